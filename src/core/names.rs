//! Qubits, program variables and logical variables.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

/// A qubit, by its place in declaration order.
pub type Qubit = usize;

/// A program variable: an index into [`Signature::variables`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var(pub usize);

/// A parameter: an index into [`Triple::parameters`](super::Triple::parameters).
/// As a symbolic number, the `angle` parameter `Param(i)` is `Num::angle(i)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Param(pub usize);

/// An integer bound by a quantifier or an infinite sum.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Bound {
    pub id: u32,
    pub name: Arc<str>,
}

impl Bound {
    /// A variable that differs from every other, so that nothing can capture it.
    pub fn fresh(name: &str) -> Bound {
        static NEXT: AtomicU32 = AtomicU32::new(0);
        Bound {
            id: NEXT.fetch_add(1, Ordering::Relaxed),
            name: name.into(),
        }
    }
}

/// Everything that a file declares: together, the state of each of its triples.
#[derive(Clone, Debug, Default)]
pub struct Signature {
    /// Each qubit as the user writes it: `a`, `q[3]`.
    pub qubits: Vec<String>,
    pub variables: Vec<Variable>,
}

#[derive(Clone, Debug)]
pub struct Variable {
    /// As the user writes it: `x`, `e[2]`.
    pub name: String,
    /// A temporary of a front end. It is written before it is read, and no report shows it.
    pub hidden: bool,
}

#[derive(Clone, Debug)]
pub struct Parameter {
    pub name: String,
    pub kind: ParameterKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ParameterKind {
    Int,
    Real,
    Angle,
    /// A pure state of this many qubits.
    State(usize),
}
