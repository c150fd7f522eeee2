//! Symbolic truth values.

use std::ops::{BitXor, BitXorAssign, Not};

use crate::verify::symbolic::set::Set;

/// A node of a [`Logic`](super::Logic). Operands come before the nodes that use them.
pub type Node = usize;

/// The exclusive or of some nodes and a constant. The form is canonical over the nodes, so all
/// that is linear cancels as it is built.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Bit {
    pub nodes: Set,
    pub negated: bool,
}

impl Bit {
    pub fn node(node: Node) -> Bit {
        Bit {
            nodes: Set::of(node),
            negated: false,
        }
    }

    pub fn as_constant(&self) -> Option<bool> {
        self.nodes.is_empty().then_some(self.negated)
    }

    /// Whether this is that very constant; a function may be constant without looking so.
    pub fn is(&self, constant: bool) -> bool {
        self.as_constant() == Some(constant)
    }

    /// This or its negation: the one that is false when all its nodes are.
    pub fn positive(&self) -> Bit {
        Bit {
            nodes: self.nodes.clone(),
            negated: false,
        }
    }
}

impl From<bool> for Bit {
    fn from(negated: bool) -> Bit {
        Bit {
            nodes: Set::default(),
            negated,
        }
    }
}

impl BitXorAssign<&Bit> for Bit {
    fn bitxor_assign(&mut self, other: &Bit) {
        self.nodes ^= &other.nodes;
        self.negated ^= other.negated;
    }
}

impl BitXor for &Bit {
    type Output = Bit;

    fn bitxor(self, other: &Bit) -> Bit {
        let mut sum = self.clone();
        sum ^= other;
        sum
    }
}

impl BitXor<bool> for Bit {
    type Output = Bit;

    fn bitxor(mut self, flip: bool) -> Bit {
        self.negated ^= flip;
        self
    }
}

impl Not for Bit {
    type Output = Bit;

    fn not(self) -> Bit {
        self ^ true
    }
}

impl Not for &Bit {
    type Output = Bit;

    fn not(self) -> Bit {
        !self.clone()
    }
}
