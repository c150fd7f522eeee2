//! A vector on some of the qubits.

use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::{Arc, OnceLock};

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::body::Body;
use super::operation::Operation;
use super::scalar;
use super::sparse::Sparse;
use crate::budget::Partial;
use crate::core::Qubit;

const FORMAL_ENTRIES: usize = 64;

#[derive(Clone, Debug)]
pub struct Factor {
    /// The qubit at each position of the body, in the order in which they were joined.
    pub qubits: Vec<Qubit>,
    pub body: Body,
    ray: OnceLock<Arc<Ray>>,
}

/// A factor up to a scalar and the order of its qubits, as far as that is cheap.
#[derive(Debug, PartialEq, Eq)]
pub struct Ray {
    hash: u64,
    qubits: Vec<Qubit>,
    body: Body,
}

impl Hash for Ray {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u64(self.hash);
    }
}

impl Factor {
    pub fn new(qubits: Vec<Qubit>, body: Body) -> Factor {
        Factor {
            qubits,
            body,
            ray: OnceLock::new(),
        }
    }

    pub fn basis(qubits: &[Qubit], bits: &[bool]) -> Factor {
        Factor::new(qubits.to_vec(), Body::Sparse(Sparse::basis(bits)))
    }

    pub fn renamed(&self, name: impl Fn(Qubit) -> Qubit) -> Factor {
        Factor::new(
            self.qubits.iter().map(|&qubit| name(qubit)).collect(),
            self.body.clone(),
        )
    }

    pub fn positions(&self, qubits: &[Qubit]) -> Vec<usize> {
        qubits
            .iter()
            .copied()
            .map(locator(&self.qubits, qubits.len()))
            .collect()
    }

    /// An operation on qubits of this factor, as one on positions.
    pub fn localised(&self, operation: &Operation) -> Operation {
        operation.renamed(locator(&self.qubits, operation.arity()))
    }

    pub fn kron(mut self, other: &Factor) -> Partial<Factor> {
        self.qubits.extend(&other.qubits);
        Ok(Factor::new(self.qubits, self.body.kron(&other.body)?))
    }

    /// The body with its positions in the order of `qubits`.
    pub fn arranged(&self, qubits: &[Qubit]) -> Partial<Body> {
        if self.qubits == qubits {
            return Ok(self.body.clone());
        }
        self.body.permuted(&self.positions(qubits))
    }

    pub fn ray(&self) -> Partial<Arc<Ray>> {
        if let Some(ray) = self.ray.get() {
            return Ok(ray.clone());
        }
        let mut qubits = self.qubits.clone();
        if matches!(self.body, Body::Sparse(_)) {
            qubits.sort_unstable();
        }
        let mut body = self.arranged(&qubits)?;
        if let Body::Sparse(sparse) = &mut body
            && let Some(inverse) = sparse
                .entries()
                .first()
                .and_then(|first| scalar::formal_inverse(&first.1))
        {
            // A formal quotient searches every amplitude for factors, which only a short list can afford.
            if inverse.size() == 1 || sparse.entries().len() <= FORMAL_ENTRIES {
                *sparse = sparse.scaled(&inverse)?;
            }
        }
        let hash = FxBuildHasher.hash_one((&qubits, &body));
        Ok(self
            .ray
            .get_or_init(|| Arc::new(Ray { hash, qubits, body }))
            .clone())
    }
}

/// A function that finds members of a list, prepared for so many calls.
pub fn locator(list: &[Qubit], calls: usize) -> impl Fn(Qubit) -> usize + '_ {
    let places = list.iter().enumerate().map(|(at, &qubit)| (qubit, at));
    let index: Option<FxHashMap<Qubit, usize>> = (calls > 32).then(|| places.collect());
    move |qubit| match &index {
        Some(index) => index[&qubit],
        None => list
            .iter()
            .rposition(|&held| held == qubit)
            .expect("the list holds the qubit"),
    }
}
