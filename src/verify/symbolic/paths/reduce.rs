//! The rules that sum a path variable out.
//!
//! For a variable y on no wire, Σ_y e^{iΦ} is e^{iΦ(0)}·(1 + e^{iΔ}) with Δ = Φ(1) - Φ(0).

use std::collections::BTreeMap;

use num_bigint::{BigInt, BigUint};
use num_traits::{Signed, Zero};

use super::{Paths, linear_paths, principal};
use crate::budget::{self, Partial};
use crate::core::Qubit;
use crate::number::Num;
use crate::verify::symbolic::declined;
use crate::verify::symbolic::logic::{Bit, Logic, Node, Substitution};

/// Where the rules succeed their work is local; where it outgrows this, they are going nowhere.
const FREE_WORK: usize = 200_000;
const WORK_PER_GATE: usize = 100;

/// Δ, as a constant, π times a bit, and other angles times bits.
#[derive(Default)]
struct Difference {
    constant: Num,
    sign: Bit,
    terms: BTreeMap<Bit, Num>,
}

impl Difference {
    fn add(&mut self, bit: &Bit, angle: &Num) {
        if bit.negated {
            self.constant = &self.constant + angle;
        }
        if !bit.nodes.is_empty() {
            let total = self.terms.entry(bit.positive()).or_default();
            *total = if bit.negated {
                &*total - angle
            } else {
                &*total + angle
            };
        }
    }

    fn has_paths(&self, logic: &Logic) -> bool {
        let counts = |(_, angle): &(&Bit, &Num)| !principal((*angle).clone()).is_zero();
        let mut bits = self
            .terms
            .iter()
            .filter(counts)
            .map(|(bit, _)| bit)
            .chain([&self.sign]);
        bits.any(|bit| !logic.support(bit).is_empty())
    }

    /// A constant c and a bit Q such that Δ is c·π/2 + Q·π, modulo 2π.
    ///
    /// The terms are added up in binary. Every digit below π/2 must be shown to be 0.
    fn as_quarter_turns(&self, logic: &mut Logic) -> Option<(bool, Bit)> {
        let mut columns = self.columns()?;
        let mut quarter = false;
        while let Some((depth, mut column)) = columns.pop_last() {
            if depth == 0 {
                let sign = column.iter().fold(self.sign.clone(), |sum, bit| &sum ^ bit);
                return Some((quarter, sign));
            }
            let mut digit = column.pop().unwrap_or_default();
            for pair in column.chunks(2) {
                let third = pair.get(1).cloned().unwrap_or_default();
                let carry;
                (digit, carry) = logic.full_adder(&digit, &pair[0], &third);
                if !carry.is(false) {
                    columns.entry(depth - 1).or_default().push(carry);
                }
            }
            quarter = logic.constant_value(&digit)?;
            if quarter && depth > 1 {
                return None;
            }
        }
        Some((quarter, self.sign.clone()))
    }

    /// Under each k, the bits that count π/2^k.
    fn columns(&self) -> Option<BTreeMap<u64, Vec<Bit>>> {
        let mut columns = BTreeMap::<u64, Vec<Bit>>::new();
        let mut enter = |bit: Bit, digits: &BigUint, depth: u64| {
            for place in (0..digits.bits()).filter(|&place| digits.bit(place)) {
                columns.entry(depth - place).or_default().push(bit.clone());
            }
        };
        let mut constant = self.constant.clone();
        for (bit, angle) in &self.terms {
            let (numerator, depth) = dyadic(angle)?;
            // -θ·b is θ·¬b - θ, which has fewer digits.
            if numerator.is_negative() {
                constant = &constant + angle;
            }
            enter(
                bit.clone() ^ numerator.is_negative(),
                numerator.magnitude(),
                depth,
            );
        }
        let (mut numerator, depth) = dyadic(&constant)?;
        if numerator.is_negative() {
            numerator += BigInt::from(2) << depth;
        }
        enter(true.into(), numerator.magnitude(), depth);
        Some(columns)
    }
}

/// The n and k for which the angle is n·π/2^k modulo 2π, with n from above -2^k to 2^k.
fn dyadic(angle: &Num) -> Option<(BigInt, u64)> {
    if angle.is_zero() {
        return Some((BigInt::zero(), 0));
    }
    let (numerator, denominator) = principal(angle.clone()).as_pi_multiple()?.into_raw();
    (denominator.magnitude().count_ones() == 1).then(|| (numerator, denominator.bits() - 1))
}

impl Paths {
    pub(super) fn hadamard(&mut self, logic: &mut Logic, qubit: Qubit) -> Partial<()> {
        self.simplify_wire(logic, qubit);
        let old = self.wires[qubit].clone();
        let path = Bit::node(logic.path());
        let both = logic.and(&old.bit, &path);
        self.set_wire(logic, qubit, path);
        self.add_phase(logic, &both, &Num::pi());
        for path in old.paths.iter() {
            self.clear_wires_of(logic, path)?;
        }
        self.reduce(logic)
    }

    /// Replaces a function that is affine, but does not look so.
    pub(super) fn simplify_wire(&mut self, logic: &mut Logic, qubit: Qubit) {
        let wire = &self.wires[qubit];
        if !wire.bare
            && !wire.paths.is_empty()
            && let Some(bit) = logic.affine_value(&wire.bit)
        {
            self.set_wire(logic, qubit, bit);
        }
    }

    /// Changes variables until `path` has a wire of its own or is on none, as far as that goes.
    fn clear_wires_of(&mut self, logic: &mut Logic, path: Node) -> Partial<()> {
        let is_loose = |paths: &Paths, path| paths.uses[&path].bare_wires == 0;
        if !is_loose(self, path) {
            return Ok(());
        }
        for qubit in self.uses[&path].wires.clone().iter() {
            self.simplify_wire(logic, qubit);
            self.spend(1)?;
            if !is_loose(self, path) {
                break;
            }
            let wire = self.wire(qubit);
            if self.wires[qubit].paths.contains(path)
                && let Some(pivot) = linear_paths(logic, &wire).find(|&pivot| is_loose(self, pivot))
            {
                // y ↦ y ⊕ g is a bijection, and turns the wire y ⊕ g into y.
                self.substitute(logic, pivot, wire)?;
            }
        }
        Ok(())
    }

    pub(super) fn reduce(&mut self, logic: &mut Logic) -> Partial<()> {
        while let Some(path) = self.changed.pop_last() {
            let uses = &self.uses[&path];
            if uses.wires.is_empty() && !uses.terms.is_empty() {
                self.sum_out(logic, path)?;
            }
        }
        Ok(())
    }

    fn sum_out(&mut self, logic: &mut Logic, path: Node) -> Partial<()> {
        let difference = self.difference(logic, path)?;
        if !difference.has_paths(logic) {
            // 1 + e^{iΔ} is a scalar. Where it is 0 a summand is kept that does not occur.
            return self.substitute(logic, path, false.into());
        }
        match difference.as_quarter_turns(logic) {
            // 1 + i·(-1)^Q is a constant times e^{-iQπ/2}.
            Some((true, sign)) => {
                self.substitute(logic, path, false.into())?;
                self.add_phase(logic, &sign, &(Num::pi() * Num::ratio(-1, 2)));
            }
            // 1 + (-1)^Q keeps the paths on which Q is false.
            Some((false, sign)) => {
                let sign = logic.affine_value(&sign).unwrap_or(sign);
                if logic.support(&sign).is_empty() {
                    self.substitute(logic, path, false.into())?;
                } else if let Some(other) = linear_paths(logic, &sign).next() {
                    self.substitute(logic, path, false.into())?;
                    self.substitute(logic, other, &sign ^ &Bit::node(other))?;
                }
            }
            None => {}
        }
        Ok(())
    }

    fn difference(&mut self, logic: &mut Logic, path: Node) -> Partial<Difference> {
        let mut difference = Difference::default();
        let mut values = [false, true].map(|value| Substitution::new(path, value.into()));
        let mut work = 0;
        for slot in self.uses[&path].terms.iter() {
            let (function, angle) = &self.terms[slot];
            let [low, high] = values
                .each_mut()
                .map(|value| logic.substitute(&function.bit, value));
            if *angle == Num::pi() {
                difference.sign ^= &(&low ^ &high);
            } else {
                difference.add(&high, angle);
                difference.add(&low, &-angle);
            }
            work += 1;
        }
        self.spend(work + values[0].work())?;
        Ok(difference)
    }

    pub(super) fn spend(&mut self, work: usize) -> Partial<()> {
        self.work += work;
        if self.work > FREE_WORK + WORK_PER_GATE * self.gates {
            return Err(declined("paths that do not cancel"));
        }
        budget::check()
    }
}
