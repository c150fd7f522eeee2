//! Each gate as flips, phases and Hadamard gates.
//!
//! A gate V·D·V† under a condition is V, then D under that condition, then V†. So the Hadamard
//! gates need no condition, and a guard is one more control.

use std::f64::consts::PI;

use num_integer::Integer;
use num_traits::{Signed, ToPrimitive};

use super::Paths;
use crate::budget::Partial;
use crate::core::{Base, Gate, Pauli, Qubit};
use crate::number::{Matrix, Num};
use crate::verify::symbolic::logic::{Bit, Logic};
use crate::verify::symbolic::{Angles, declined};

/// A phase on a product of up to this many bits is written as phases on their parities, which is
/// the form that a transpiled circuit has.
const MOST_EXPANDED: usize = 3;
const HIGHEST_POWER: usize = 64;

fn pi_over(denominator: i64) -> Num {
    Num::pi() * Num::ratio(1, denominator)
}

impl Paths {
    pub(super) fn apply_gate(
        &mut self,
        logic: &mut Logic,
        gate: &Gate,
        guard: &Bit,
    ) -> Partial<()> {
        let (unitary, targets) = (&*gate.unitary, &*gate.targets);
        let arguments = unitary
            .arguments
            .iter()
            .map(|argument| argument.value(&Angles));
        let arguments: Vec<Num> = arguments.collect::<Partial<_>>()?;
        let raised = |angle: &Num| angle * &Num::from(unitary.power.clone());
        let mut at = Conditional {
            paths: self,
            logic,
            guard: guard.clone(),
            controls: &gate.controls,
        };
        if at.condition().iter().any(|factor| factor.is(false)) {
            return Ok(());
        }
        match &unitary.base {
            Base::Identity => {}
            Base::X | Base::Y | Base::H | Base::Swap if unitary.power.is_even() => {}
            Base::GlobalPhase => at.phase(&raised(&arguments[0]), None),
            Base::Z => at.shift(targets[0], &raised(&Num::pi())),
            Base::S => at.shift(targets[0], &raised(&pi_over(2))),
            Base::T => at.shift(targets[0], &raised(&pi_over(4))),
            Base::Phase => at.shift(targets[0], &raised(&arguments[0])),
            Base::X => at.flip(targets[0], &true.into()),
            Base::Y => {
                at.shift(targets[0], &Num::pi());
                at.flip(targets[0], &true.into());
                at.phase(&pi_over(2), None);
            }
            Base::Swap => {
                let differ = &at.paths.wire(targets[0]) ^ &at.paths.wire(targets[1]);
                targets.iter().for_each(|&target| at.flip(target, &differ));
            }
            Base::H => at.hadamard(targets[0])?,
            Base::Sx => {
                at.rotate(&[Pauli::X], targets, &raised(&pi_over(2)))?;
                at.phase(&raised(&pi_over(4)), None);
            }
            Base::Rx => at.rotate(&[Pauli::X], targets, &raised(&arguments[0]))?,
            Base::Ry => at.rotate(&[Pauli::Y], targets, &raised(&arguments[0]))?,
            Base::Rz => at.rotate(&[Pauli::Z], targets, &raised(&arguments[0]))?,
            Base::Rxx => at.rotate(&[Pauli::X; 2], targets, &raised(&arguments[0]))?,
            Base::Ryy => at.rotate(&[Pauli::Y; 2], targets, &raised(&arguments[0]))?,
            Base::Rzz => at.rotate(&[Pauli::Z; 2], targets, &raised(&arguments[0]))?,
            Base::Rzx => at.rotate(&[Pauli::Z, Pauli::X], targets, &raised(&arguments[0]))?,
            Base::U => {
                let times = unitary.power.magnitude().to_usize();
                let times = (times.filter(|&times| times <= HIGHEST_POWER))
                    .ok_or_else(|| declined("a high power of a gate"))?;
                let [theta, phi, lambda] = [0, 1, 2].map(|index| arguments[index].clone());
                let (first, turn, last) = if unitary.power.is_negative() {
                    (-phi, -theta, -lambda)
                } else {
                    (lambda, theta, phi)
                };
                for _ in 0..times {
                    at.shift(targets[0], &first);
                    at.rotate(&[Pauli::Y], targets, &turn)?;
                    at.shift(targets[0], &last);
                }
            }
            Base::Matrix { .. } => at.permute(targets, &*unitary.matrix(&Angles)?)?,
        }
        Ok(())
    }
}

/// Operations that act where the guard holds and the controls have their values. The wires are
/// read anew each time, since a Hadamard gate may rewrite the path variables in them.
struct Conditional<'a> {
    paths: &'a mut Paths,
    logic: &'a mut Logic,
    guard: Bit,
    controls: &'a [(Qubit, bool)],
}

impl Conditional<'_> {
    fn condition(&self) -> Vec<Bit> {
        let controls = self.controls.iter();
        let values = controls.map(|&(qubit, wanted)| self.paths.wire(qubit) ^ !wanted);
        let factors = [self.guard.clone()].into_iter().chain(values);
        factors.filter(|factor| !factor.is(true)).collect()
    }

    fn always(&mut self) -> Conditional<'_> {
        Conditional {
            paths: self.paths,
            logic: self.logic,
            guard: true.into(),
            controls: &[],
        }
    }

    fn flip(&mut self, qubit: Qubit, also: &Bit) {
        let condition = self.logic.all(&self.condition());
        let flipped = self.logic.and(&condition, also);
        self.paths.add_to_wire(self.logic, qubit, &flipped);
    }

    /// The phase gate.
    fn shift(&mut self, qubit: Qubit, angle: &Num) {
        self.phase(angle, Some(self.paths.wire(qubit)));
    }

    fn phase(&mut self, angle: &Num, also: Option<Bit>) {
        let mut factors = self.condition();
        factors.extend(also.filter(|bit| !bit.is(true)));
        if factors.iter().any(|factor| factor.is(false)) {
            return;
        }
        if factors.len() < 2 || factors.len() > MOST_EXPANDED || *angle == Num::pi() {
            let product = self.logic.all(&factors);
            return self.paths.add_phase(self.logic, &product, angle);
        }
        // A product of k bits is 2^(1-k) times the alternating sum of their parities.
        let share = angle * &Num::ratio(2, 1 << factors.len());
        for subset in 1..1_usize << factors.len() {
            let members = (0..factors.len()).filter(|index| subset >> index & 1 == 1);
            let parity = members.fold(Bit::from(false), |sum, index| &sum ^ &factors[index]);
            let signed = if subset.count_ones() % 2 == 1 {
                share.clone()
            } else {
                -&share
            };
            self.paths.add_phase(self.logic, &parity, &signed);
        }
    }

    fn hadamard(&mut self, qubit: Qubit) -> Partial<()> {
        if self.condition().is_empty() {
            return self.paths.hadamard(self.logic, qubit);
        }
        self.always().rotate(&[Pauli::Y], &[qubit], &pi_over(-4))?;
        self.shift(qubit, &Num::pi());
        self.always().rotate(&[Pauli::Y], &[qubit], &pi_over(4))
    }

    /// exp(-i·angle·P/2) for a product P of Pauli operators.
    fn rotate(&mut self, axes: &[Pauli], qubits: &[Qubit], angle: &Num) -> Partial<()> {
        let turned = || {
            axes.iter()
                .zip(qubits)
                .filter(|&(&axis, _)| axis != Pauli::Z)
        };
        for (&axis, &qubit) in turned() {
            if axis == Pauli::Y {
                self.always().shift(qubit, &pi_over(-2));
            }
            self.paths.hadamard(self.logic, qubit)?;
        }
        let parity = (qubits.iter()).fold(Bit::from(false), |sum, &qubit| {
            &sum ^ &self.paths.wire(qubit)
        });
        self.phase(&(angle * &Num::ratio(-1, 2)), None);
        self.phase(angle, Some(parity));
        for (&axis, &qubit) in turned() {
            self.paths.hadamard(self.logic, qubit)?;
            if axis == Pauli::Y {
                self.always().shift(qubit, &pi_over(2));
            }
        }
        Ok(())
    }

    /// A matrix that takes each basis vector to another, times a root of unity.
    fn permute(&mut self, qubits: &[Qubit], matrix: &Matrix) -> Partial<()> {
        let unsupported = || declined("a matrix that is not a permutation with simple phases");
        let wires: Vec<Bit> = qubits
            .iter()
            .rev()
            .map(|&qubit| self.paths.wire(qubit))
            .collect();
        for column in 0..matrix.cols() {
            let row = (0..matrix.rows()).find(|&row| !matrix[(row, column)].is_zero());
            let row = row.ok_or_else(unsupported)?;
            // The column has length 1, so an entry of modulus 1 is its only one.
            let angle = argument(&matrix[(row, column)])?.ok_or_else(unsupported)?;
            let literals = wires.iter().enumerate();
            let literals = literals.map(|(place, wire)| wire.clone() ^ (column >> place & 1 == 0));
            let here = self.logic.all(&literals.collect::<Vec<_>>());
            for (place, &qubit) in qubits.iter().rev().enumerate() {
                if (row ^ column) >> place & 1 == 1 {
                    self.flip(qubit, &here);
                }
            }
            self.phase(&angle, Some(here));
        }
        Ok(())
    }
}

/// The t for which `entry` is e^{it}, if that is a multiple of π/1024. It is guessed in floating
/// point and checked exactly.
fn argument(entry: &Num) -> Partial<Option<Num>> {
    const STEPS: i64 = 1024;
    let guess = (entry.to_c64().arg() / PI * STEPS as f64).round() as i64;
    let angle = Num::pi() * Num::ratio(guess, STEPS);
    Ok((entry - &angle.cis()?).vanishes()?.then_some(angle))
}
