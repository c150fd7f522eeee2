//! Expressions that denote vectors.

use super::{Expr, Param};

/// A vector over a list of qubits, not normalised. The summands of a sum have one width.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Ket {
    /// A unit product vector, one letter to a qubit, in the order of the list.
    Literal(Vec<Letter>),
    /// The basis vector of `value` modulo 2^`width`; the first qubit is least significant.
    Basis {
        value: Expr,
        width: usize,
    },
    /// A `state` parameter, which is a unit vector.
    Param {
        param: Param,
        width: usize,
    },
    Sum(Vec<Ket>),
    Scale(Expr, Box<Ket>),
    /// The first factor takes the first qubits of the list.
    Kron(Vec<Ket>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Letter {
    Zero,
    One,
    Plus,
    Minus,
}

impl Ket {
    /// The number of qubits.
    pub fn width(&self) -> usize {
        match self {
            Ket::Literal(letters) => letters.len(),
            Ket::Basis { width, .. } | Ket::Param { width, .. } => *width,
            Ket::Sum(summands) => summands.first().map_or(0, Ket::width),
            Ket::Scale(_, ket) => ket.width(),
            Ket::Kron(factors) => factors.iter().map(Ket::width).sum(),
        }
    }

    /// Visits this expression and every one inside it.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Ket)) {
        visit(self);
        match self {
            Ket::Sum(parts) | Ket::Kron(parts) => parts.iter().for_each(|part| part.walk(visit)),
            Ket::Scale(_, ket) => ket.walk(visit),
            Ket::Literal(_) | Ket::Basis { .. } | Ket::Param { .. } => {}
        }
    }
}
