//! Gate applications: the paper's U[q̄].
//!
//! Composite gates are expanded and controlled gates are split, so `CX a, b` is the unitary X on
//! `b` under the control `a`.

use std::hash::{Hash, Hasher};
use std::sync::{Arc, OnceLock};

use num_bigint::BigInt;
use num_traits::{One, Signed};
use smallvec::SmallVec;

use super::{Expr, Qubit, Valuation};
use crate::budget::{self, Partial};
use crate::number::{Matrix, Num};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Gate {
    pub unitary: Arc<Unitary>,
    /// The unitary acts where each of these qubits has the value beside it.
    pub controls: SmallVec<[(Qubit, bool); 1]>,
    /// The first target is the most significant bit of the matrix's row index.
    pub targets: SmallVec<[Qubit; 2]>,
}

/// An integer power of a base gate at its arguments.
#[derive(Clone, Debug)]
pub struct Unitary {
    pub base: Base,
    pub arguments: Vec<Expr>,
    pub power: BigInt,
    constant_matrix: OnceLock<Arc<Matrix>>,
}

/// The gates that all others are made of. Their matrices are in [`builtin`](super::builtin).
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Base {
    /// e^{it} on no qubit; a control makes it visible.
    GlobalPhase,
    Identity,
    X,
    Y,
    Z,
    H,
    S,
    T,
    Sx,
    Phase,
    Rx,
    Ry,
    Rz,
    /// Qiskit's U(θ, φ, λ).
    U,
    Swap,
    Rxx,
    Ryy,
    Rzz,
    Rzx,
    /// A user's unitary matrix.
    Matrix {
        name: Arc<str>,
        entries: Arc<Matrix>,
    },
}

impl Gate {
    pub fn new(unitary: Arc<Unitary>, targets: &[Qubit]) -> Gate {
        Gate {
            unitary,
            controls: SmallVec::new(),
            targets: targets.into(),
        }
    }

    /// Controls, then targets.
    pub fn qubits(&self) -> impl Iterator<Item = Qubit> + '_ {
        let controls = self.controls.iter().map(|&(qubit, _)| qubit);
        controls.chain(self.targets.iter().copied())
    }

    /// The same gate with each qubit `q` replaced by `qubits[q]`.
    pub fn on(&self, qubits: &[Qubit]) -> Gate {
        let controls = self.controls.iter();
        Gate {
            unitary: self.unitary.clone(),
            controls: controls.map(|&(qubit, on)| (qubits[qubit], on)).collect(),
            targets: self.targets.iter().map(|&qubit| qubits[qubit]).collect(),
        }
    }

    pub fn pow(&self, exponent: &BigInt) -> Gate {
        let Unitary {
            base,
            arguments,
            power,
            ..
        } = &*self.unitary;
        Gate {
            unitary: Unitary::raised(base.clone(), arguments.clone(), power * exponent),
            ..self.clone()
        }
    }

    pub fn inverse(&self) -> Gate {
        match self.unitary.base {
            Base::Identity | Base::X | Base::Y | Base::Z | Base::H | Base::Swap => self.clone(),
            _ => self.pow(&BigInt::from(-1)),
        }
    }
}

impl Unitary {
    pub fn new(base: Base, arguments: Vec<Expr>) -> Arc<Unitary> {
        Unitary::raised(base, arguments, BigInt::one())
    }

    fn raised(base: Base, arguments: Vec<Expr>, power: BigInt) -> Arc<Unitary> {
        Arc::new(Unitary {
            base,
            arguments,
            power,
            constant_matrix: OnceLock::new(),
        })
    }

    /// Whether every argument is a literal.
    pub fn is_constant(&self) -> bool {
        let literal = |argument: &Expr| matches!(argument, Expr::Int(_) | Expr::Constant(_));
        self.arguments.iter().all(literal)
    }

    pub fn matrix(&self, at: &dyn Valuation) -> Partial<Arc<Matrix>> {
        if let Some(matrix) = self.constant_matrix.get() {
            return Ok(matrix.clone());
        }
        let arguments = self.arguments.iter().map(|argument| argument.value(at));
        let arguments: Vec<Num> = arguments.collect::<Partial<_>>()?;
        let matrix = Arc::new(power(self.base.matrix(&arguments)?, &self.power)?);
        if self.is_constant() {
            self.constant_matrix.get_or_init(|| matrix.clone());
        }
        Ok(matrix)
    }
}

fn power(unitary: Matrix, exponent: &BigInt) -> Partial<Matrix> {
    if exponent.is_one() {
        return Ok(unitary);
    }
    let step = if exponent.is_negative() {
        unitary.adjoint()
    } else {
        unitary
    };
    let mut product = Matrix::identity(step.rows());
    for place in (0..exponent.bits()).rev() {
        budget::check()?;
        product = &product * &product;
        if exponent.magnitude().bit(place) {
            product = &product * &step;
        }
    }
    Ok(product)
}

impl PartialEq for Unitary {
    fn eq(&self, other: &Unitary) -> bool {
        (&self.base, &self.arguments, &self.power) == (&other.base, &other.arguments, &other.power)
    }
}

impl Eq for Unitary {}

impl Hash for Unitary {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        (&self.base, &self.arguments, &self.power).hash(hasher);
    }
}
