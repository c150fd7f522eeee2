//! Sums, inner products and partial traces of factorised vectors.

use rustc_hash::FxHashSet;

use super::bits::Bits;
use super::body::Body;
use super::factor::Factor;
use super::product::{Place, Product};
use super::scalar::{self, Meter, Scale};
use super::sparse::Sparse;
use crate::budget::{self, Partial, Stop};
use crate::core::Qubit;
use crate::number::{Matrix, Num, Subspace};

/// The most qubits whose operators are written out as matrices.
const WIDEST_MATRIX: usize = 11;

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
    /// The sum. Factors that the summands share stay outside it.
    pub fn plus(&self, other: &Product) -> Partial<Product> {
        if self.scale.is_zero() || other.scale.is_zero() {
            return Ok(if self.scale.is_zero() { other } else { self }.clone());
        }
        let qubits = self.closure(other, self.differences(other));
        let (mine, theirs) = (self.joined(qubits.iter().copied())?, other.joined(qubits)?);
        let (order, left, right) = match (&mine.body, &theirs.body) {
            (Body::Sparse(_), _) => (
                &theirs.qubits,
                mine.arranged(&theirs.qubits)?,
                theirs.body.clone(),
            ),
            _ => (
                &mine.qubits,
                mine.body.clone(),
                theirs.arranged(&mine.qubits)?,
            ),
        };
        let mut sum = self.bare();
        sum.replace(
            order,
            left.combine(&self.scale.value()?, &right, &other.scale.value()?)?,
            None,
        );
        if !sum.scale.is_zero() {
            // The doubt may be about a factor that the summands share.
            self.scale
                .vanishes()
                .err()
                .into_iter()
                .for_each(|doubt| sum.scale.doubt(doubt));
        }
        Ok(sum)
    }

    /// The least set around `qubits` that no factor of either vector reaches beyond.
    fn closure(&self, other: &Product, mut qubits: Vec<Qubit>) -> Vec<Qubit> {
        let mut seen: FxHashSet<Qubit> = qubits.iter().copied().collect();
        let mut opened = FxHashSet::default();
        let mut next = 0;
        while let Some(&qubit) = qubits.get(next) {
            next += 1;
            for (side, vector) in [self, other].into_iter().enumerate() {
                if let Place::In(factor) = vector.place(qubit)
                    && opened.insert((side, factor.qubits[0]))
                {
                    qubits.extend(factor.qubits.iter().filter(|&&held| seen.insert(held)));
                }
            }
        }
        qubits
    }

    /// Multiplies by ⟨ket| on `qubits`, and leaves them in |0>.
    pub fn contract(&mut self, qubits: &[Qubit], ket: &Product) -> Partial<()> {
        self.scale
            .absorb(&ket.scale.map(&|factor| Ok(factor.conj()))?);
        let bits: Vec<(Qubit, bool)> = ket.bits().map(|(at, bit)| (qubits[at], bit)).collect();
        self.contract_bits(&bits)?;
        for factor in ket.factors() {
            if self.scale.is_zero() {
                break;
            }
            let held: Vec<Qubit> = factor.qubits.iter().map(|&at| qubits[at]).collect();
            self.contract_factor(&held, &factor.body)?;
        }
        if self.scale.is_zero() {
            self.annihilate();
        }
        Ok(())
    }

    /// Multiplies by the bra of a basis state, and leaves its qubits in |0>.
    pub fn contract_bits(&mut self, bits: &[(Qubit, bool)]) -> Partial<()> {
        let mut entangled = Vec::new();
        for &(qubit, bit) in bits {
            match self.place(qubit) {
                Place::In(factor) => entangled.push((factor.qubits[0], qubit, bit)),
                Place::Basis(_) => {
                    self.project(qubit, bit)?;
                    self.set_bit(qubit, false);
                }
            }
        }
        entangled.sort_by_key(|&(owner, ..)| owner);
        for group in entangled.chunk_by(|a, b| a.0 == b.0) {
            let (qubits, bits): (Vec<Qubit>, Vec<bool>) =
                group.iter().map(|&(_, qubit, bit)| (qubit, bit)).unzip();
            self.contract_factor(&qubits, &Body::Sparse(Sparse::basis(&bits)))?;
        }
        Ok(())
    }

    /// ⟨self|other⟩.
    pub fn inner(&self, other: &Product) -> Partial<Num> {
        let mut rest = other.clone();
        rest.contract(&(0..self.qubits()).collect::<Vec<_>>(), self)?;
        rest.scale.value()
    }

    /// The squared norm of the scale and of the factors that hold none of `qubits`.
    pub fn norm_sqr_outside(&self, qubits: &[Qubit]) -> Partial<Scale> {
        let holders = self.holders(qubits.iter().copied());
        let left_out: FxHashSet<Qubit> = holders.iter().map(|factor| factor.qubits[0]).collect();
        let mut total = self
            .scale
            .map(&|factor| scalar::checked_product(factor, &factor.conj()))?;
        for factor in self
            .factors()
            .filter(|factor| !left_out.contains(&factor.qubits[0]))
        {
            total.times(&factor.body.inner(&factor.body)?);
        }
        Ok(total)
    }

    pub fn norm_sqr(&self) -> Partial<Num> {
        self.norm_sqr_outside(&[])?.value()
    }

    /// The non-zero amplitudes in the order of the qubits, if they are at most `limit`.
    pub fn listed(&self, limit: usize) -> Partial<Sparse> {
        if self.scale.is_zero() {
            return Ok(Sparse::new(self.qubits(), Vec::new()));
        }
        let counts = self.factors().map(|factor| factor.body.count());
        if counts.fold(1, usize::saturating_mul) > limit {
            return Err(scalar::too_many_amplitudes());
        }
        let (mut qubits, bits): (Vec<Qubit>, Vec<bool>) = self.bits().unzip();
        let mut whole = Sparse::basis(&bits).scaled(&self.scale.value()?)?;
        for factor in self.factors() {
            qubits.extend(&factor.qubits);
            whole = whole.kron(&*factor.body.to_sparse()?)?;
        }
        let mut order: Vec<usize> = (0..qubits.len()).collect();
        order.sort_by_key(|&position| qubits[position]);
        Ok(whole.select(&order, |_| true))
    }

    /// Each factor that holds some of `qubits`, with their places in the list and in the factor.
    fn sections(&self, qubits: &[Qubit]) -> Vec<Section> {
        let section = |factor: std::sync::Arc<Factor>| {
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
            let range = Subspace::span(1 << section.places.len(), section.spanning()?)?;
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

    pub fn map(&self, change: &dyn Fn(&Num) -> Partial<Num>) -> Partial<Product> {
        let mut image = self.bare();
        image.scale = self.scale.map(change)?;
        for factor in self.factors() {
            image.replace(&factor.qubits, factor.body.map(change)?, None);
        }
        Ok(image)
    }
}

/// The qubits of a list that one factor holds.
struct Section {
    factor: std::sync::Arc<Factor>,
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

    /// Vectors that span the range of [`Section::reduced`].
    fn spanning(&self) -> Partial<Vec<Vec<Num>>> {
        let side = 1 << self.places.len();
        let Body::Sparse(sparse) = &self.factor.body else {
            let gram = self.gram()?;
            return Ok((0..side)
                .map(|column| (0..side).map(|row| gram[(row, column)].clone()).collect())
                .collect());
        };
        let dense = |column: Vec<(usize, &Num)>| {
            let mut vector = vec![Num::zero(); side];
            column
                .into_iter()
                .for_each(|(index, amplitude)| vector[index] = amplitude.clone());
            vector
        };
        Ok(sparse
            .columns(&self.positions)
            .into_iter()
            .map(dense)
            .collect())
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
