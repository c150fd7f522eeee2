//! What a memo table may compare states by.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::bits::Bits;
use super::factor::Ray;
use super::lazy::Lazy;
use super::operation::Operation;
use super::product::Place;
use crate::budget::Partial;
use crate::core::Qubit;

/// Equal keys imply that the factors that hold a visible qubit are equal up to a scalar.
/// The converse holds as a rule, but not for large factors or costly numbers.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Key(Option<Arc<Parts>>);

#[derive(Debug, PartialEq, Eq, Hash)]
struct Parts {
    ones: Bits,
    zeros: Bits,
    factors: Vec<Arc<Ray>>,
    waiting: Vec<Arc<Operation>>,
}

impl Key {
    pub(super) fn of(state: &Lazy, visible: &dyn Fn(Qubit) -> bool) -> Partial<Key> {
        let Lazy { product, agenda } = state;
        if product.scale.vanishes()? {
            return Ok(Key(None));
        }
        let mut parts = Parts {
            ones: Bits::zeros(product.qubits()),
            zeros: Bits::zeros(product.qubits()),
            factors: Vec::new(),
            waiting: agenda.iter().map(|(_, gate)| gate.clone()).collect(),
        };
        let mut seen = FxHashSet::default();
        for qubit in (0..product.qubits()).filter(|&qubit| visible(qubit) || agenda.touches(qubit))
        {
            match product.place(qubit) {
                Place::Basis(true) => parts.ones.set(qubit, true),
                Place::Basis(false) => parts.zeros.set(qubit, true),
                Place::In(factor) if seen.insert(factor.qubits[0]) => {
                    parts.factors.push(factor.ray()?)
                }
                Place::In(_) => {}
            }
        }
        Ok(Key(Some(Arc::new(parts))))
    }
}
