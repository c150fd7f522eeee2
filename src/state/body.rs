//! The amplitudes of one factor, in the representation that suits them.

use std::borrow::Cow;

use super::bits::Bits;
use super::diagram::Diagram;
use super::operation::Operation;
use super::scalar;
use super::sparse::Sparse;
use super::split::{self, Pieces};
use crate::budget::Partial;
use crate::number::Num;

/// A list becomes a diagram if it has this many entries, and this many times the nodes.
const LONG_LIST: usize = 256;
const GAIN: usize = 8;
/// The most entries of a list that a diagram turns into, and the most nodes of a diagram.
const LARGEST: usize = 1 << 21;

/// A vector on the positions `0..width`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Body {
    Sparse(Sparse),
    Diagram(Diagram),
}

impl Body {
    /// Tries a diagram whenever the length of a list passes a power of two.
    pub fn grown(sparse: Sparse, count_before: usize) -> Body {
        let count = sparse.entries().len();
        let worth_trying =
            count >= LONG_LIST && count.leading_zeros() < count_before.leading_zeros();
        let diagram = worth_trying
            .then(|| Diagram::of(&sparse, count / GAIN))
            .flatten();
        diagram.map_or(Body::Sparse(sparse), Body::Diagram)
    }

    /// Goes back to a list once the diagram has lost half the advantage for which it is chosen.
    pub fn of_diagram(diagram: Diagram) -> Partial<Body> {
        let (count, nodes) = (diagram.count(), diagram.nodes());
        if count < LONG_LIST / 2 || (count < GAIN / 2 * nodes && count <= LARGEST) {
            return diagram.to_sparse().map(Body::Sparse);
        }
        if nodes > LARGEST {
            return Err(scalar::too_many_amplitudes());
        }
        Ok(Body::Diagram(diagram))
    }

    pub fn vanishes(&self) -> Partial<bool> {
        match self {
            Body::Diagram(diagram) if diagram.weights().all(|weight| weight.size() == 1) => {
                Ok(diagram.root.is_zero())
            }
            _ => Ok(self.pivot()?.is_none()),
        }
    }

    pub fn is_symbolic(&self) -> bool {
        match self {
            Body::Sparse(sparse) => sparse.amplitudes().any(Num::is_symbolic),
            Body::Diagram(diagram) => diagram.weights().any(Num::is_symbolic),
        }
    }

    /// The number of non-zero amplitudes, or `usize::MAX`.
    pub fn count(&self) -> usize {
        match self {
            Body::Sparse(sparse) => sparse.entries().len(),
            Body::Diagram(diagram) => diagram.count(),
        }
    }

    /// The work of one gate, or something above `limit`.
    pub fn weight(&self, limit: usize) -> usize {
        match self {
            Body::Sparse(sparse) => sparse
                .amplitudes()
                .take(limit + 1)
                .map(scalar::weight)
                .sum(),
            Body::Diagram(diagram) => GAIN * diagram.nodes(),
        }
    }

    pub fn to_sparse(&self) -> Partial<Cow<'_, Sparse>> {
        match self {
            Body::Sparse(sparse) => Ok(Cow::Borrowed(sparse)),
            Body::Diagram(diagram) => diagram.to_sparse().map(Cow::Owned),
        }
    }

    fn to_diagram(&self) -> Partial<Cow<'_, Diagram>> {
        match self {
            Body::Sparse(sparse) => Diagram::of(sparse, LARGEST)
                .map(Cow::Owned)
                .ok_or_else(scalar::too_many_amplitudes),
            Body::Diagram(diagram) => Ok(Cow::Borrowed(diagram)),
        }
    }

    /// A simple entry that is certainly not zero, as a product; `None` if the vector is zero.
    pub fn pivot(&self) -> Partial<Option<(Bits, Vec<Num>)>> {
        match self {
            Body::Sparse(sparse) => Ok(sparse
                .pivot()?
                .map(|(label, amplitude)| (label.clone(), vec![amplitude.clone()]))),
            Body::Diagram(diagram) => diagram.pivot(),
        }
    }

    pub fn kron(self, other: &Body) -> Partial<Body> {
        let stays_list = |a: usize, b: usize| a.min(b) <= 4 || a * b < LONG_LIST;
        match (self, other) {
            (Body::Diagram(left), _) => left.kron(&*other.to_diagram()?).map(Body::Diagram),
            (Body::Sparse(left), Body::Sparse(right))
                if stays_list(left.entries().len(), right.entries().len()) =>
            {
                Ok(Body::grown(left.kron(right)?, left.entries().len()))
            }
            (left, _) => Body::Diagram(left.to_diagram()?.into_owned()).kron(other),
        }
    }

    /// `factor · self + other_factor · other`.
    pub fn combine(&self, factor: &Num, other: &Body, other_factor: &Num) -> Partial<Body> {
        if self == other && (factor + other_factor).is_zero() {
            return Ok(Body::Sparse(Sparse::new(self.width(), Vec::new())));
        }
        if let (Body::Sparse(left), Body::Sparse(right)) = (self, other) {
            let sum = left.scaled(factor)?.plus(&right.scaled(other_factor)?);
            return Ok(Body::grown(sum, left.entries().len()));
        }
        Body::of_diagram(
            self.to_diagram()?
                .combine(factor, &*other.to_diagram()?, other_factor)?,
        )
    }

    fn width(&self) -> usize {
        match self {
            Body::Sparse(sparse) => sparse.width(),
            Body::Diagram(diagram) => diagram.width(),
        }
    }

    /// The vector whose position i is the position `order[i]` of this one.
    pub fn permuted(&self, order: &[usize]) -> Partial<Body> {
        match self {
            _ if order.is_sorted() => Ok(self.clone()),
            Body::Sparse(sparse) => Ok(Body::Sparse(sparse.select(order, |_| true))),
            Body::Diagram(diagram) => diagram.permuted(order).map(Body::Diagram),
        }
    }

    pub fn apply(&self, operation: &Operation) -> Partial<Body> {
        match self {
            Body::Sparse(sparse) => Ok(Body::grown(
                sparse.apply(operation)?,
                sparse.entries().len(),
            )),
            Body::Diagram(diagram) => Body::of_diagram(diagram.apply(operation)?),
        }
    }

    /// ⟨ket| on `positions` times this vector, on the other positions in order.
    pub fn contract(&self, positions: &[usize], ket: &Body) -> Partial<Body> {
        let rest = match (self, ket) {
            (Body::Sparse(sparse), Body::Sparse(ket)) => {
                sparse.contract(positions, |label| ket.amplitude(label).cloned())
            }
            (Body::Sparse(sparse), Body::Diagram(ket)) => {
                sparse.contract(positions, |label| ket.amplitude(label))
            }
            (Body::Diagram(diagram), _) => {
                let mut order: Vec<usize> = (0..positions.len()).collect();
                order.sort_by_key(|&at| positions[at]);
                let ascending: Vec<usize> = order.iter().map(|&at| positions[at]).collect();
                return Body::of_diagram(
                    diagram.contract(&ascending, &*ket.permuted(&order)?.to_diagram()?)?,
                );
            }
        };
        rest.map(Body::Sparse)
    }

    /// ⟨self|other⟩.
    pub fn inner(&self, other: &Body) -> Partial<Num> {
        let scalar = other.contract(&(0..self.width()).collect::<Vec<_>>(), self)?;
        Ok(scalar.to_sparse()?.amplitudes().sum())
    }

    /// The image under a ring homomorphism.
    pub fn map(&self, change: &dyn Fn(&Num) -> Partial<Num>) -> Partial<Body> {
        match self {
            Body::Sparse(sparse) => sparse.map(change).map(Body::Sparse),
            Body::Diagram(diagram) => Body::of_diagram(diagram.map(change)?),
        }
    }

    /// Takes out a scalar and returns it. Only short lists are worth a `thorough` attempt.
    pub fn shrink(&mut self, thorough: bool) -> Option<Num> {
        match self {
            Body::Sparse(sparse) => sparse.shrink(thorough && sparse.entries().len() < LONG_LIST),
            Body::Diagram(diagram) => Some(std::mem::replace(&mut diagram.root, Num::one())),
        }
    }

    /// See [`split::split`].
    pub fn split(&self, touched: Option<&[usize]>) -> Option<Pieces<Body>> {
        match self {
            Body::Sparse(sparse) => Some(split::split(sparse, touched)?.map(Body::Sparse)),
            Body::Diagram(diagram) => {
                let suitable =
                    |part: Diagram| Body::of_diagram(part.clone()).unwrap_or(Body::Diagram(part));
                Some(diagram.split()?.map(suitable))
            }
        }
    }
}
