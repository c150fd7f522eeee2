//! A vector on some of the qubits.

use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::{Arc, OnceLock};

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::body::Body;
use super::scalar;
use super::sparse::Sparse;
use crate::budget::Partial;
use crate::core::Qubit;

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

    /// A function that finds qubits of this factor, prepared for so many calls.
    pub fn locator(&self, calls: usize) -> impl Fn(Qubit) -> usize + '_ {
        let places = self
            .qubits
            .iter()
            .enumerate()
            .map(|(at, &qubit)| (qubit, at));
        let index: Option<FxHashMap<Qubit, usize>> = (calls > 32).then(|| places.collect());
        move |qubit| match &index {
            Some(index) => index[&qubit],
            None => self
                .qubits
                .iter()
                .rposition(|&held| held == qubit)
                .expect("the factor holds the qubit"),
        }
    }

    pub fn positions(&self, qubits: &[Qubit]) -> Vec<usize> {
        qubits
            .iter()
            .copied()
            .map(self.locator(qubits.len()))
            .collect()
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
        body.divide(scalar::formal_inverse);
        let hash = FxBuildHasher.hash_one((&qubits, &body));
        Ok(self
            .ray
            .get_or_init(|| Arc::new(Ray { hash, qubits, body }))
            .clone())
    }
}
