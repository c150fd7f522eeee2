//! Partial traces of factorised vectors, factor by factor.

use std::sync::Arc;

use super::bits::Bits;
use super::body::Body;
use super::factor::Factor;
use super::product::Product;
use super::scalar::{self, Meter};
use super::sparse::Sparse;
use crate::budget::{self, Partial, Stop};
use crate::core::Qubit;
use crate::number::{Matrix, Num, Subspace};

/// The most qubits whose operators are written out as matrices.
const WIDEST_MATRIX: usize = 10;

/// The side of a matrix on so many qubits.
pub fn side(qubits: usize) -> Partial<usize> {
    if qubits > WIDEST_MATRIX {
        return Err(Stop::too_large(format!(
            "a matrix on {qubits} qubits is too large to write out; state the claim on fewer qubits at a time"
        )));
    }
    Ok(1 << qubits)
}

impl Product {
    /// Each factor that holds some of `qubits`, with their places in the list and in the factor.
    fn sections(&self, qubits: &[Qubit]) -> Vec<Section> {
        let section = |factor: Arc<Factor>| {
            let held = |(place, qubit)| {
                Some((place, factor.qubits.iter().position(|held| held == qubit)?))
            };
            let (places, positions) = qubits.iter().enumerate().filter_map(held).unzip();
            Section {
                factor,
                places,
                positions,
            }
        };
        self.holders(qubits.iter().copied())
            .into_iter()
            .map(section)
            .collect()
    }

    /// The partial trace of |self⟩⟨self| over all other qubits.
    pub fn reduced(&self, qubits: &[Qubit]) -> Partial<Matrix> {
        let (width, side) = (qubits.len(), side(qubits.len())?);
        let mut whole = Matrix::identity(1).scale(&self.norm_sqr_outside(qubits)?.value()?);
        let sections = self.sections(qubits);
        for section in &sections {
            budget::check()?;
            whole = whole.kron(&section.reduced()?);
        }
        let index = joined_indices(&sections, width);
        Ok(Matrix::from_fn(side, side, |row, column| {
            whole[(index[row], index[column])].clone()
        }))
    }

    /// The range of [`Product::reduced`].
    pub fn support(&self, qubits: &[Qubit]) -> Partial<Subspace> {
        let side = side(qubits.len())?;
        if self.scale.vanishes()? {
            return Ok(Subspace::zero(side));
        }
        let sections = self.sections(qubits);
        let mut vectors = vec![vec![Num::one()]];
        for section in &sections {
            let range = section.range()?;
            let kron = |left: &Vec<Num>, right: &Vec<Num>| {
                left.iter()
                    .flat_map(|a| right.iter().map(move |b| a * b))
                    .collect()
            };
            vectors = vectors
                .iter()
                .flat_map(|left| range.basis().iter().map(move |right| kron(left, right)))
                .collect();
        }
        let index = joined_indices(&sections, qubits.len());
        let in_order = |vector: &Vec<Num>| index.iter().map(|&at| vector[at].clone()).collect();
        Subspace::span(side, vectors.iter().map(in_order).collect::<Vec<_>>())
    }
}

/// The qubits of a list that one factor holds.
struct Section {
    factor: Arc<Factor>,
    places: Vec<usize>,
    positions: Vec<usize>,
}

impl Section {
    fn reduced(&self) -> Partial<Matrix> {
        let side = 1 << self.places.len();
        let mut rows = vec![vec![Num::zero(); side]; side];
        let Body::Sparse(sparse) = &self.factor.body else {
            return self.gram();
        };
        for column in sparse.columns(&self.positions) {
            let mut meter = Meter::default();
            for &(right, other) in &column {
                let other = other.conj();
                for &(left, amplitude) in &column {
                    rows[left][right] =
                        &rows[left][right] + &scalar::checked_product(amplitude, &other)?;
                    meter.charge(&rows[left][right], 0)?;
                }
            }
            budget::check()?;
        }
        Ok(Matrix::from_rows(rows))
    }

    /// [`Section::reduced`] as the inner products of the slices.
    fn gram(&self) -> Partial<Matrix> {
        let (width, side) = (self.positions.len(), 1 << self.positions.len());
        let slice = |index| {
            let ket = Sparse::new(width, vec![(Bits::of_index(width, index), Num::one())]);
            self.factor
                .body
                .contract(&self.positions, &Body::Sparse(ket))
        };
        let slices: Vec<Body> = (0..side).map(slice).collect::<Partial<_>>()?;
        let mut gram = Matrix::zeros(side, side);
        let present: Vec<usize> = (0..side)
            .filter(|&index| slices[index].count() > 0)
            .collect();
        for (done, &row) in present.iter().enumerate() {
            budget::check()?;
            for &column in &present[..=done] {
                let entry = slices[column].inner(&slices[row])?;
                gram[(column, row)] = entry.conj();
                gram[(row, column)] = entry;
            }
        }
        Ok(gram)
    }

    /// The range of [`Section::reduced`].
    fn range(&self) -> Partial<Subspace> {
        let side = 1 << self.places.len();
        let Body::Sparse(sparse) = &self.factor.body else {
            let gram = self.gram()?;
            let column = |column| (0..side).map(|row| gram[(row, column)].clone()).collect();
            return Subspace::span(side, (0..side).map(column));
        };
        let mut range = Subspace::zero(side);
        for column in sparse.columns(&self.positions) {
            if range.dim() == side {
                break;
            }
            budget::check()?;
            let mut vector = vec![Num::zero(); side];
            column
                .into_iter()
                .for_each(|(index, amplitude)| vector[index] = amplitude.clone());
            range.insert(vector)?;
        }
        Ok(range)
    }
}

/// For each index over a list of qubits, the index over the same qubits section by section.
fn joined_indices(sections: &[Section], width: usize) -> Vec<usize> {
    let order: Vec<usize> = sections
        .iter()
        .flat_map(|section| section.places.iter().copied())
        .collect();

    (0..1 << width)
        .map(|index| Bits::of_index(width, index).index(&order))
        .collect()
}
