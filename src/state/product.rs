//! A vector as a scalar times independent factors, which join and split as operations demand.

use std::cmp::Reverse;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::body::Body;
use super::factor::{self, Factor};
use super::operation::Operation;
use super::scalar::{self, Scale};
use super::table::Table;
use crate::budget::{self, Partial};
use crate::core::Qubit;
use crate::number::Num;

#[derive(Clone, Debug)]
enum Slot {
    Basis(bool),
    /// A factor is kept by its first qubit.
    Owner(Arc<Factor>),
    Member(Qubit),
}

/// Where a qubit is.
#[derive(Clone, Copy)]
pub enum Place<'a> {
    Basis(bool),
    In(&'a Arc<Factor>),
}

/// No factor is zero: that is recorded in the scale, and so is any doubt about it.
#[derive(Clone, Debug)]
pub struct Product {
    pub scale: Scale,
    slots: Table<Slot>,
}

impl Product {
    pub fn zeros(qubits: usize) -> Product {
        Product {
            scale: Scale::default(),
            slots: Table::filled(qubits, Slot::Basis(false)),
        }
    }

    pub fn qubits(&self) -> usize {
        self.slots.len()
    }

    /// The factors without the scale.
    pub fn bare(&self) -> Product {
        Product {
            scale: Scale::default(),
            slots: self.slots.clone(),
        }
    }

    pub fn place(&self, qubit: Qubit) -> Place<'_> {
        match self.slots.get(qubit) {
            Slot::Basis(bit) => Place::Basis(*bit),
            Slot::Owner(factor) => Place::In(factor),
            Slot::Member(owner) => self.place(*owner),
        }
    }

    /// The value of a qubit that is kept as a basis state.
    pub fn bit(&self, qubit: Qubit) -> Option<bool> {
        match self.slots.get(qubit) {
            Slot::Basis(bit) => Some(*bit),
            _ => None,
        }
    }

    pub fn bits(&self) -> impl Iterator<Item = (Qubit, bool)> + '_ {
        (0..self.qubits()).filter_map(|qubit| Some((qubit, self.bit(qubit)?)))
    }

    /// The factors, but for the qubits that are kept as basis states.
    pub fn factors(&self) -> impl Iterator<Item = &Arc<Factor>> {
        self.slots.iter().filter_map(|slot| match slot {
            Slot::Owner(factor) => Some(factor),
            _ => None,
        })
    }

    /// The factors that hold these qubits, each once.
    pub fn holders(&self, qubits: impl IntoIterator<Item = Qubit>) -> Vec<Arc<Factor>> {
        let mut seen = FxHashSet::default();
        let holder = |qubit| match self.place(qubit) {
            Place::Basis(bit) => Some(Arc::new(Factor::basis(&[qubit], &[bit]))),
            Place::In(factor) => seen.insert(factor.qubits[0]).then(|| factor.clone()),
        };
        qubits.into_iter().filter_map(holder).collect()
    }

    /// Qubits outside which two vectors have the same factors.
    pub fn differences(&self, other: &Product) -> Vec<Qubit> {
        let mut qubits = Vec::new();
        for qubit in self.slots.unshared(&other.slots) {
            match (self.slots.get(qubit), other.slots.get(qubit)) {
                (Slot::Basis(a), Slot::Basis(b)) if a == b => {}
                (Slot::Member(a), Slot::Member(b)) if a == b => {}
                (Slot::Owner(a), Slot::Owner(b))
                    if Arc::ptr_eq(a, b) || (&a.qubits, &a.body) == (&b.qubits, &b.body) => {}
                _ => qubits.push(qubit),
            }
        }
        qubits
    }

    /// The product of the factors that hold these qubits.
    pub fn joined(&self, qubits: impl IntoIterator<Item = Qubit>) -> Partial<Arc<Factor>> {
        let mut factors = self.holders(qubits);
        let widest = (0..factors.len()).min_by_key(|&at| Reverse(factors[at].qubits.len()));
        let mut joined = widest.map_or_else(
            || Arc::new(Factor::basis(&[], &[])),
            |at| factors.remove(at),
        );
        for factor in factors {
            budget::check()?;
            joined = Arc::new(Arc::unwrap_or_clone(joined).kron(&factor)?);
        }
        Ok(joined)
    }

    pub fn set_bit(&mut self, qubit: Qubit, bit: bool) {
        *self.slots.get_mut(qubit) = Slot::Basis(bit);
    }

    /// Stores a non-zero factor in place of those that held its qubits.
    pub fn store(&mut self, factor: Arc<Factor>) {
        let owner = factor.qubits[0];
        for &qubit in &factor.qubits[1..] {
            if !matches!(self.slots.get(qubit), Slot::Member(old) if *old == owner) {
                *self.slots.get_mut(qubit) = Slot::Member(owner);
            }
        }
        *self.slots.get_mut(owner) = Slot::Owner(factor);
    }

    /// Stores the pieces of any vector in place of the factors that held its qubits.
    /// `touched` may be given after a unitary: the positions on which it acted.
    pub fn replace(&mut self, qubits: &[Qubit], body: Body, touched: Option<&[usize]>) {
        match touched.map_or_else(|| body.vanishes(), |_| Ok(false)) {
            Ok(false) => {}
            Ok(true) => return self.annihilate(),
            Err(doubt) => self.scale.doubt(doubt),
        }
        let Some(pieces) = body.split(touched) else {
            return self.store_small(qubits.to_vec(), body, touched.is_none());
        };
        pieces
            .scalars
            .iter()
            .for_each(|factor| self.scale.times(factor));
        pieces
            .bits
            .iter()
            .for_each(|&(position, bit)| self.set_bit(qubits[position], bit));
        for (positions, part) in pieces.parts {
            let held: Vec<Qubit> = positions.iter().map(|&at| qubits[at]).collect();
            match (&body, &part) {
                // A list shows factors that the order of a diagram hides.
                (Body::Diagram(_), Body::Sparse(_)) => self.replace(&held, part, None),
                _ => self.store_small(held, part, true),
            }
        }
    }

    /// Becomes the zero vector, with no factors.
    pub fn annihilate(&mut self) {
        *self = Product::zeros(self.qubits());
        self.scale.times(&Num::zero());
    }

    fn store_small(&mut self, qubits: Vec<Qubit>, mut body: Body, thorough: bool) {
        if let Some(factor) = body.shrink(thorough) {
            self.scale.times(&factor);
        }
        self.store(Arc::new(Factor::new(qubits, body)));
    }

    /// Multiplies by a vector on `qubits`, which are in basis states that are dropped.
    pub fn insert(&mut self, qubits: &[Qubit], vector: &Product) {
        self.scale.absorb(&vector.scale);
        vector
            .bits()
            .for_each(|(qubit, bit)| self.set_bit(qubits[qubit], bit));
        for factor in vector.factors() {
            self.store(Arc::new(factor.renamed(|qubit| qubits[qubit])));
        }
    }

    /// The factors on `qubits`, which no factor reaches beyond, renumbered and without the scale.
    pub fn part(&self, qubits: &[Qubit]) -> Product {
        let position = factor::locator(qubits, qubits.len());
        let mut part = Product::zeros(qubits.len());
        for (at, &qubit) in qubits.iter().enumerate() {
            match self.slots.get(qubit) {
                Slot::Basis(bit) => part.set_bit(at, *bit),
                Slot::Owner(factor) => part.store(Arc::new(factor.renamed(&position))),
                Slot::Member(_) => {}
            }
        }
        part
    }

    pub fn swap(&mut self, first: Qubit, second: Qubit) {
        let exchange = super::exchange(first, second);
        let bits = [first, second].map(|qubit| (exchange(qubit), self.bit(qubit)));
        let entangled = [first, second]
            .into_iter()
            .filter(|&qubit| self.bit(qubit).is_none());
        for factor in self.holders(entangled) {
            self.store(Arc::new(factor.renamed(exchange)));
        }
        for (qubit, bit) in bits {
            bit.into_iter().for_each(|bit| self.set_bit(qubit, bit));
        }
    }

    pub fn apply(&mut self, operation: &Operation, unitary: bool) -> Partial<()> {
        budget::check()?;
        let Some(operation) = operation.specialised(|qubit| self.bit(qubit)) else {
            return Ok(());
        };
        if operation.arity() == 0 {
            self.scale.times(&operation.matrix[(0, 0)]);
            return Ok(());
        }
        if unitary && self.flip(&operation) {
            return Ok(());
        }
        if let Some(eigenvalue) = self.kickback(&operation) {
            return match eigenvalue.is_one() {
                true => Ok(()),
                false => self.apply(&Operation::phase(&operation.controls, eigenvalue), unitary),
            };
        }
        let factor = self.joined(operation.qubits())?;
        let local = factor.localised(&operation);
        let touched: Vec<usize> = local.qubits().collect();
        let was_whole = unitary && matches!(factor.body, Body::Sparse(_));
        self.replace(
            &factor.qubits,
            factor.body.apply(&local)?,
            was_whole.then_some(&touched),
        );
        Ok(())
    }

    /// Applies a unitary that takes a qubit from one basis state to the other, if it is one.
    fn flip(&mut self, operation: &Operation) -> bool {
        let ([], &[qubit]) = (&*operation.controls, &*operation.targets) else {
            return false;
        };
        let Some(column) = self.bit(qubit).map(usize::from) else {
            return false;
        };
        let flips = operation.matrix[(column, column)].is_zero();
        if flips {
            self.scale.times(&operation.matrix[(1 - column, column)]);
            self.set_bit(qubit, column == 0);
        }
        flips
    }

    /// The eigenvalue, if the targets of a controlled matrix hold an eigenvector of it by themselves.
    pub fn kickback(&self, operation: &Operation) -> Option<Num> {
        let targets = &operation.targets;
        let alone = |&qubit: &Qubit| match self.place(qubit) {
            Place::Basis(_) => true,
            Place::In(factor) => factor.qubits.iter().all(|held| targets.contains(held)),
        };
        if operation.controls.is_empty() || targets.is_empty() || !targets.iter().all(alone) {
            return None;
        }
        let factor = self.joined(targets.iter().copied()).ok()?;
        let local = Operation::new(&[], &factor.positions(targets), operation.matrix.clone());
        let before = factor.body.to_sparse().ok()?;
        let after = before.apply(&local).ok()?;
        let (label, amplitude) = &before.entries()[0];
        let eigenvalue = after.amplitude(label)? * scalar::unit_inverse(amplitude)?;
        (before.scaled(&eigenvalue).ok()? == after).then_some(eigenvalue)
    }

    /// Whether the factor that an operation would act on takes at most `limit` of work for a gate.
    pub fn is_cheap(&self, operation: &Operation, limit: usize) -> bool {
        let entangled = operation
            .qubits()
            .filter(|&qubit| self.bit(qubit).is_none());
        let weights = self
            .holders(entangled)
            .into_iter()
            .map(|factor| factor.body.weight(limit));
        weights.fold(1, usize::saturating_mul) <= limit
    }

    /// Multiplies by ⟨ket| on `qubits`, and leaves them in |0>.
    pub fn contract_factor(&mut self, qubits: &[Qubit], ket: &Body) -> Partial<()> {
        let factor = self.joined(qubits.iter().copied())?;
        let positions = factor.positions(qubits);
        let rest = super::bits::others(factor.qubits.len(), &positions);
        let rest: Vec<Qubit> = rest.iter().map(|&at| factor.qubits[at]).collect();
        qubits.iter().for_each(|&qubit| self.set_bit(qubit, false));
        self.replace(&rest, factor.body.contract(&positions, ket)?, None);
        Ok(())
    }

    /// Whether the factors rule an outcome out.
    pub fn excludes(&self, qubit: Qubit, bit: bool) -> Partial<bool> {
        match self.place(qubit) {
            Place::Basis(held) => Ok(held != bit),
            Place::In(factor) => {
                let rest = factor.body.contract(
                    &factor.positions(&[qubit]),
                    &Factor::basis(&[qubit], &[bit]).body,
                )?;
                rest.vanishes()
            }
        }
    }

    pub fn is_symbolic(&self) -> bool {
        self.scale.is_symbolic() || self.factors().any(|factor| factor.body.is_symbolic())
    }

    /// Projects on a basis state of one qubit.
    pub fn project(&mut self, qubit: Qubit, bit: bool) -> Partial<()> {
        match self.bit(qubit) {
            Some(held) if held == bit => {}
            Some(_) => self.scale.times(&Num::zero()),
            None => {
                self.contract_factor(&[qubit], &Factor::basis(&[qubit], &[bit]).body)?;
                self.set_bit(qubit, bit);
            }
        }
        Ok(())
    }
}
