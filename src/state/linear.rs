//! Sums and inner products of factorised vectors.

use rustc_hash::FxHashSet;

use super::body::Body;
use super::product::{Place, Product};
use super::scalar::{self, Scale};
use super::sparse::Sparse;
use crate::budget::Partial;
use crate::core::Qubit;
use crate::number::Num;

impl Product {
    /// The sum. Factors that the summands share stay outside it.
    pub fn plus(&self, other: &Product) -> Partial<Product> {
        if self.scale.is_zero() || other.scale.is_zero() {
            return Ok(if self.scale.is_zero() { other } else { self }.clone());
        }
        let qubits = self.closure(other, self.differences(other));
        let (mine, theirs) = (self.joined(qubits.iter().copied())?, other.joined(qubits)?);
        let (order, left, right) = match (&mine.body, &theirs.body) {
            (Body::Sparse(_), _) => (
                &theirs.qubits,
                mine.arranged(&theirs.qubits)?,
                theirs.body.clone(),
            ),
            _ => (
                &mine.qubits,
                mine.body.clone(),
                theirs.arranged(&mine.qubits)?,
            ),
        };
        let mut sum = self.bare();
        let (shared, [a, b]) = self.scale.common(&other.scale)?;
        sum.scale = shared;
        sum.replace(order, left.combine(&a, &right, &b)?, None);
        if !sum.scale.is_zero() {
            // The doubt may be about a factor that the summands share.
            self.scale
                .vanishes()
                .err()
                .into_iter()
                .for_each(|doubt| sum.scale.doubt(doubt));
        }
        Ok(sum)
    }

    /// The least set around `qubits` that no factor of either vector reaches beyond.
    fn closure(&self, other: &Product, mut qubits: Vec<Qubit>) -> Vec<Qubit> {
        let mut seen: FxHashSet<Qubit> = qubits.iter().copied().collect();
        let mut opened = FxHashSet::default();
        let mut next = 0;
        while let Some(&qubit) = qubits.get(next) {
            next += 1;
            for (side, vector) in [self, other].into_iter().enumerate() {
                if let Place::In(factor) = vector.place(qubit)
                    && opened.insert((side, factor.qubits[0]))
                {
                    qubits.extend(factor.qubits.iter().filter(|&&held| seen.insert(held)));
                }
            }
        }
        qubits
    }

    /// Multiplies by ⟨ket| on `qubits`, and leaves them in |0>.
    pub fn contract(&mut self, qubits: &[Qubit], ket: &Product) -> Partial<()> {
        self.scale
            .absorb(&ket.scale.map(&|factor| Ok(factor.conj()))?);
        let bits: Vec<(Qubit, bool)> = ket.bits().map(|(at, bit)| (qubits[at], bit)).collect();
        self.contract_bits(&bits)?;
        for factor in ket.factors() {
            if self.scale.is_zero() {
                break;
            }
            let held: Vec<Qubit> = factor.qubits.iter().map(|&at| qubits[at]).collect();
            self.contract_factor(&held, &factor.body)?;
        }
        if self.scale.is_zero() {
            self.annihilate();
        }
        Ok(())
    }

    /// Multiplies by the bra of a basis state, and leaves its qubits in |0>.
    pub fn contract_bits(&mut self, bits: &[(Qubit, bool)]) -> Partial<()> {
        let mut entangled = Vec::new();
        for &(qubit, bit) in bits {
            match self.place(qubit) {
                Place::In(factor) => entangled.push((factor.qubits[0], qubit, bit)),
                Place::Basis(_) => {
                    self.project(qubit, bit)?;
                    self.set_bit(qubit, false);
                }
            }
        }
        entangled.sort_by_key(|&(owner, ..)| owner);
        for group in entangled.chunk_by(|a, b| a.0 == b.0) {
            let (qubits, bits): (Vec<Qubit>, Vec<bool>) =
                group.iter().map(|&(_, qubit, bit)| (qubit, bit)).unzip();
            self.contract_factor(&qubits, &Body::Sparse(Sparse::basis(&bits)))?;
        }
        Ok(())
    }

    /// ⟨self|other⟩.
    pub fn inner(&self, other: &Product) -> Partial<Num> {
        let mut rest = other.clone();
        rest.contract(&(0..self.qubits()).collect::<Vec<_>>(), self)?;
        rest.scale.value()
    }

    /// The squared norm of the scale and of the factors that hold none of `qubits`.
    pub fn norm_sqr_outside(&self, qubits: &[Qubit]) -> Partial<Scale> {
        let holders = self.holders(qubits.iter().copied());
        let left_out: FxHashSet<Qubit> = holders.iter().map(|factor| factor.qubits[0]).collect();
        let mut total = self
            .scale
            .map(&|factor| scalar::checked_product(factor, &factor.conj()))?;
        for factor in self
            .factors()
            .filter(|factor| !left_out.contains(&factor.qubits[0]))
        {
            total.times(&factor.body.inner(&factor.body)?);
        }
        Ok(total)
    }

    pub fn norm_sqr(&self) -> Partial<Num> {
        self.norm_sqr_outside(&[])?.value()
    }

    /// The non-zero amplitudes in the order of the qubits, if they are at most `limit`.
    pub fn listed(&self, limit: usize) -> Partial<Sparse> {
        if self.scale.is_zero() {
            return Ok(Sparse::new(self.qubits(), Vec::new()));
        }
        let counts = self.factors().map(|factor| factor.body.count());
        if counts.fold(1, usize::saturating_mul) > limit {
            return Err(scalar::too_many_amplitudes());
        }
        let (mut qubits, bits): (Vec<Qubit>, Vec<bool>) = self.bits().unzip();
        let mut whole = Sparse::basis(&bits).scaled(&self.scale.value()?)?;
        for factor in self.factors() {
            qubits.extend(&factor.qubits);
            whole = whole.kron(&*factor.body.to_sparse()?)?;
        }
        let mut order: Vec<usize> = (0..qubits.len()).collect();
        order.sort_by_key(|&position| qubits[position]);
        Ok(whole.select(&order, |_| true))
    }

    pub fn map(&self, change: &dyn Fn(&Num) -> Partial<Num>) -> Partial<Product> {
        let mut image = self.bare();
        image.scale = self.scale.map(change)?;
        for factor in self.factors() {
            image.replace(&factor.qubits, factor.body.map(change)?, None);
        }
        Ok(image)
    }
}
