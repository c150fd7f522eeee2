//! Floating-point search for multipliers y that make Y = Σ yᵢ·formᵢ semidefinite on every part.
//!
//! Newton's method raises log det(I + Y). Either that is bounded, and then the equations have a
//! solution of full rank, or y runs off along the middle of the cone of good multipliers. When
//! that cone is flat, a rounded y has to stay in its span, so the span is made exact first.

use nalgebra::{DMatrix, DVector, Dyn, SymmetricEigen};
use num_complex::Complex64;

use super::system::{Part, System};
use super::{dot, real_entries};
use crate::budget::{self, Partial};
use crate::number::recognise;
use crate::number::{Matrix, Num, Subspace};

pub type Floats = DMatrix<Complex64>;
type Multipliers = DVector<f64>;

const MOST_STEPS: usize = 200;
/// How long y gets. Its direction is then good to about the inverse of this.
const FAR: f64 = 1e11;
const TOLERANCE: f64 = 1e-8;

pub fn floats(matrix: &Matrix) -> Floats {
    Floats::from_fn(matrix.rows(), matrix.cols(), |row, col| {
        matrix[(row, col)].to_c64()
    })
}

pub fn reals(numbers: &[Num]) -> Vec<f64> {
    numbers.iter().map(|number| number.to_c64().re).collect()
}

pub fn combination(forms: &[Floats], factors: &[f64]) -> Floats {
    let zero = Floats::zeros(forms[0].nrows(), forms[0].ncols());
    forms
        .iter()
        .zip(factors)
        .fold(zero, |sum, (form, &factor)| sum + form.scale(factor))
}

pub fn eigen(matrix: &Floats) -> Option<SymmetricEigen<Complex64, Dyn>> {
    let finite = matrix.iter().all(|entry| entry.is_finite());
    finite.then(|| {
        matrix
            .clone()
            .try_symmetric_eigen(f64::EPSILON, 100 * matrix.len())
    })?
}

/// A quick way to turn down multipliers. It never accepts any.
pub fn looks_indefinite(parts: &[Part], multipliers: &[Num]) -> bool {
    let factors = reals(multipliers);
    parts.iter().any(|part| {
        let size: f64 = part
            .floats
            .iter()
            .zip(&factors)
            .map(|(form, y)| form.norm() * y.abs())
            .sum();
        let least =
            eigen(&combination(&part.floats, &factors)).map(|eigen| eigen.eigenvalues.min());
        least.is_some_and(|least| least < -1e-9 * size - 1e-13)
    })
}

/// Exact multipliers that are worth checking, short ones first.
pub fn multipliers(system: &System) -> Partial<Vec<Vec<Num>>> {
    let entries = system
        .parts
        .iter()
        .flat_map(|part| real_entries(&part.cell.forms));
    let independent = Subspace::span(system.rows(), entries)?.pivots().to_vec();
    let Some((direction, span)) = Ascent::new(system, &independent).escape()? else {
        return Ok(Vec::new());
    };
    let unit = |&row: &usize| Matrix::identity(system.rows()).row(row).to_vec();
    let all = Subspace::span(system.rows(), independent.iter().map(unit))?;
    let mut guesses = Vec::new();
    for space in [
        with_kernels(system, &direction, all.clone(), span.len())?,
        all,
    ] {
        guesses.extend(roundings(&space, &direction, &span));
    }
    Ok(guesses)
}

/// The search, in a basis of each part in which the current I + Y is the identity.
struct Ascent {
    /// For each direction of search, its form on each part.
    forms: Vec<Vec<Floats>>,
    /// For each direction of search, its multipliers.
    directions: Vec<DVector<f64>>,
    position: DVector<f64>,
}

impl Ascent {
    fn new(system: &System, rows: &[usize]) -> Ascent {
        let forms = |&row: &usize| {
            system
                .parts
                .iter()
                .map(|part| part.floats[row].clone())
                .collect()
        };
        let unit = |&row: &usize| DVector::from_fn(system.rows(), |at, _| f64::from(at == row));
        Ascent {
            forms: rows.iter().map(forms).collect(),
            directions: rows.iter().map(unit).collect(),
            position: DVector::zeros(system.rows()),
        }
    }

    /// The direction in which y escapes, if it does, and a basis for the span of all such.
    fn escape(mut self) -> Partial<Option<(Multipliers, Vec<Multipliers>)>> {
        for _ in 0..MOST_STEPS {
            budget::check()?;
            self.orthonormalise();
            let length = self.position.norm();
            if length > FAR {
                break;
            }
            if self.advance().is_none() {
                return Ok(None);
            }
        }
        // Along the cone a unit step has grown in proportion to y; across it, at most as the root.
        let length = self.position.norm();
        let decomposed =
            DMatrix::from_columns(&self.directions).try_svd(true, false, f64::EPSILON, 1000);
        let Some((Some(axes), sizes)) = decomposed.map(|svd| (svd.u, svd.singular_values)) else {
            return Ok(None);
        };
        let long = axes
            .column_iter()
            .zip(&sizes)
            .filter(|(_, size)| **size > length.powf(0.7));
        Ok(Some((
            self.position / length,
            long.map(|(axis, _)| axis.into_owned()).collect(),
        )))
    }

    fn orthonormalise(&mut self) {
        let inner =
            |a: &[Floats], b: &[Floats]| a.iter().zip(b).map(|(a, b)| a.dotc(b).re).sum::<f64>();
        for at in 0..self.forms.len() {
            let (done, rest) = self.forms.split_at_mut(at);
            for earlier in (0..at).chain(0..at) {
                let overlap = inner(&done[earlier], &rest[0]);
                rest[0]
                    .iter_mut()
                    .zip(&done[earlier])
                    .for_each(|(form, other)| *form -= other.scale(overlap));
                let change = &self.directions[earlier] * overlap;
                self.directions[at] -= change;
            }
            let norm = inner(&rest[0], &rest[0]).sqrt();
            rest[0].iter_mut().for_each(|form| form.unscale_mut(norm));
            self.directions[at] /= norm;
        }
    }

    /// One Newton step. `None` once it is short, which shows that the ascent is bounded.
    fn advance(&mut self) -> Option<()> {
        let trace = |forms: &Vec<Floats>| forms.iter().map(|form| form.trace().re).sum::<f64>();
        let slopes: Vec<f64> = self.forms.iter().map(trace).collect();
        (slopes.iter().map(|slope| slope * slope).sum::<f64>() > 0.5).then_some(())?;
        let change = |part: usize| {
            let forms: Vec<Floats> = self.forms.iter().map(|forms| forms[part].clone()).collect();
            eigen(&combination(&forms, &slopes))
        };
        let changes: Vec<_> = (0..self.forms[0].len())
            .map(change)
            .collect::<Option<_>>()?;
        let gain = |step: f64| -> f64 {
            let values = changes.iter().flat_map(|change| &change.eigenvalues);
            values.map(|value| (1.0 + step * value).max(0.0).ln()).sum()
        };
        let steps = (0..20).map(|halvings| 0.5f64.powi(halvings));
        let (step, _) = steps
            .map(|step| (step, gain(step)))
            .max_by(|a, b| a.1.total_cmp(&b.1))?;
        for (part, change) in changes.into_iter().enumerate() {
            let mut basis = change.eigenvectors;
            for (mut column, value) in basis.column_iter_mut().zip(&change.eigenvalues) {
                column.unscale_mut((1.0 + step * value).sqrt());
            }
            for forms in &mut self.forms {
                forms[part] = basis.ad_mul(&(&forms[part] * &basis)).hermitian_part();
            }
        }
        for (direction, slope) in self.directions.iter().zip(slopes) {
            self.position += direction * (step * slope);
        }
        self.position.iter().all(|y| y.is_finite()).then_some(())
    }
}

/// The multipliers in `space` that annihilate those null vectors of Y that look exact.
fn with_kernels(
    system: &System,
    direction: &DVector<f64>,
    mut space: Subspace,
    dim: usize,
) -> Partial<Subspace> {
    for part in &system.parts {
        budget::check()?;
        if space.dim() <= dim {
            break;
        }
        let Some(eigen) = eigen(&combination(&part.floats, direction.as_slice())) else {
            continue;
        };
        let pairs = eigen.eigenvectors.column_iter().zip(&eigen.eigenvalues);
        let null = pairs.filter(|(_, value)| value.abs() < TOLERANCE);
        for (_, vector) in echelon(null.map(|(vector, _)| vector.into_owned()).collect()) {
            let exact = |z: &Complex64| {
                Some(recognise(z.re, TOLERANCE)? + Num::i() * recognise(z.im, TOLERANCE)?)
            };
            let Some(vector) = vector.iter().map(exact).collect::<Option<Vec<Num>>>() else {
                continue;
            };
            let images: Vec<Vec<Num>> = part
                .cell
                .forms
                .iter()
                .map(|form| form.apply(&vector))
                .collect();
            let entry = |row: usize, col: usize| [Num::re, Num::im][row % 2](&images[col][row / 2]);
            space = space
                .intersect(&Matrix::from_fn(2 * vector.len(), images.len(), entry).kernel()?)?;
        }
    }
    Ok(space)
}

/// Multipliers of `space` close to `direction`, inside an exact guess at `span`.
fn roundings(space: &Subspace, direction: &DVector<f64>, span: &[DVector<f64>]) -> Vec<Vec<Num>> {
    let local = |y: &DVector<f64>| {
        DVector::from_iterator(space.dim(), space.pivots().iter().map(|&at| y[at].into()))
    };
    let axes = echelon(span.iter().map(local).collect());
    let exact = |z: &Complex64| recognise(z.re, TOLERANCE).unwrap_or_else(|| dyadic(z.re, 45));
    let exact_axes: Vec<Vec<Num>> = axes
        .iter()
        .map(|(_, axis)| axis.iter().map(exact).collect())
        .collect();
    let amounts: Vec<f64> = axes
        .iter()
        .map(|(pivot, _)| direction[space.pivots()[*pivot]])
        .collect();
    let largest = amounts.iter().fold(f64::MIN_POSITIVE, |largest, amount| {
        amount.abs().max(largest)
    });
    let combine = |factors: &[Num], vectors: &[Vec<Num>], len: usize| -> Vec<Num> {
        let column = |at: usize| {
            vectors
                .iter()
                .map(|vector| vector[at].clone())
                .collect::<Vec<Num>>()
        };
        (0..len).map(|at| dot(factors, &column(at))).collect()
    };
    let guess = |bits: i32| {
        let factors: Vec<Num> = amounts
            .iter()
            .map(|amount| dyadic(amount / largest, bits))
            .collect();
        combine(
            &combine(&factors, &exact_axes, space.dim()),
            space.basis(),
            space.ambient(),
        )
    };
    let mut guesses: Vec<Vec<Num>> = [2, 4, 7, 10, 14, 20, 28, 36, 45].map(guess).into();
    guesses.dedup();
    guesses
}

fn dyadic(value: f64, bits: i32) -> Num {
    Num::ratio((value * 2f64.powi(bits)).round() as i64, 1 << bits)
}

/// A basis of the span in which each vector has a 1 at its pivot, where the others have 0.
fn echelon(mut vectors: Vec<DVector<Complex64>>) -> Vec<(usize, DVector<Complex64>)> {
    let mut basis: Vec<(usize, DVector<Complex64>)> = Vec::new();
    vectors.retain(|vector| !vector.is_empty());
    while let Some(at) =
        (0..vectors.len()).max_by(|&a, &b| vectors[a].camax().total_cmp(&vectors[b].camax()))
    {
        let vector = vectors.swap_remove(at);
        let pivot = vector.icamax();
        if vector[pivot].norm() < 1e-5 {
            break;
        }
        let vector = &vector / vector[pivot];
        for other in vectors
            .iter_mut()
            .chain(basis.iter_mut().map(|(_, other)| other))
        {
            let change = &vector * other[pivot];
            *other -= change;
        }
        basis.push((pivot, vector));
    }
    basis
}
