//! The amplitudes of one factor, in the representation that suits them.

use super::bits::Bits;
use super::operation::Operation;
use super::scalar;
use super::sparse::Sparse;
use super::split::{self, Pieces};
use crate::budget::Partial;
use crate::number::Num;

/// A vector on the positions `0..width`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Body {
    Sparse(Sparse),
}

impl Body {
    pub fn is_zero(&self) -> bool {
        let Body::Sparse(sparse) = self;
        sparse.entries().is_empty()
    }

    pub fn is_symbolic(&self) -> bool {
        let Body::Sparse(sparse) = self;
        sparse
            .entries()
            .iter()
            .any(|(_, amplitude)| amplitude.is_symbolic())
    }

    /// The number of non-zero amplitudes, or `usize::MAX`.
    pub fn count(&self) -> usize {
        let Body::Sparse(sparse) = self;
        sparse.entries().len()
    }

    /// The work of one gate, or something above `limit`.
    pub fn weight(&self, limit: usize) -> usize {
        let Body::Sparse(sparse) = self;
        sparse
            .entries()
            .iter()
            .take(limit + 1)
            .map(|(_, amplitude)| scalar::weight(amplitude))
            .sum()
    }

    pub fn to_sparse(&self) -> Partial<Sparse> {
        let Body::Sparse(sparse) = self;
        Ok(sparse.clone())
    }

    /// An entry that is certainly not zero, and as simple as can be found quickly.
    pub fn pivot(&self) -> Partial<(Bits, Num)> {
        let Body::Sparse(sparse) = self;
        scalar::best_pivot(
            sparse
                .entries()
                .iter()
                .map(|(label, amplitude)| (label, amplitude)),
        )
        .map(|(label, amplitude)| (label.clone(), amplitude.clone()))
    }

    pub fn kron(self, other: &Body) -> Partial<Body> {
        let (Body::Sparse(left), Body::Sparse(right)) = (&self, other);
        left.kron(right).map(Body::Sparse)
    }

    /// `factor · self + other_factor · other`.
    pub fn combine(&self, factor: &Num, other: &Body, other_factor: &Num) -> Partial<Body> {
        let (Body::Sparse(left), Body::Sparse(right)) = (self, other);
        Ok(Body::Sparse(
            left.scaled(factor).plus(&right.scaled(other_factor)),
        ))
    }

    /// The vector whose position i is the position `order[i]` of this one.
    pub fn permuted(&self, order: &[usize]) -> Partial<Body> {
        let Body::Sparse(sparse) = self;
        Ok(Body::Sparse(sparse.select(order, |_| true)))
    }

    pub fn apply(&self, operation: &Operation) -> Partial<Body> {
        let Body::Sparse(sparse) = self;
        sparse.apply(operation).map(Body::Sparse)
    }

    /// ⟨ket| on `positions` times this vector, on the other positions in order.
    pub fn contract(&self, positions: &[usize], ket: &Body) -> Partial<Body> {
        let (Body::Sparse(sparse), Body::Sparse(ket)) = (self, ket);
        sparse
            .contract(positions, |label| ket.amplitude(label).cloned())
            .map(Body::Sparse)
    }

    pub fn map(&self, change: &dyn Fn(&Num) -> Partial<Num>) -> Partial<Body> {
        let Body::Sparse(sparse) = self;
        sparse.map(change).map(Body::Sparse)
    }

    /// Divides by the first amplitude if `inverse` gives its inverse, and returns what was taken out.
    pub fn divide(&mut self, inverse: fn(&Num) -> Option<Num>) -> Option<Num> {
        let Body::Sparse(sparse) = self;
        let first = sparse.entries().first()?.1.clone();
        if first.is_one() {
            return None;
        }
        *sparse = sparse.scaled(&inverse(&first)?);
        Some(first)
    }

    /// See [`split::split`].
    pub fn split(&self, touched: Option<&[usize]>) -> Option<Pieces<Body>> {
        let Body::Sparse(sparse) = self;
        let Pieces {
            scalars,
            bits,
            parts,
        } = split::split(sparse, touched)?;
        let parts = parts
            .into_iter()
            .map(|(at, part)| (at, Body::Sparse(part)))
            .collect();
        Some(Pieces {
            scalars,
            bits,
            parts,
        })
    }
}
