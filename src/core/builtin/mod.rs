//! The built-in gates: one table of names, and the matrices that Qiskit gives them.

mod matrices;
mod table;
#[cfg(test)]
mod tests;

use num_bigint::BigInt;

pub use table::BUILTINS;

use super::{Base, Expr, Gate, Qubit, Unitary};
use crate::number::Num;

/// A library gate.
#[derive(Debug)]
pub struct Builtin {
    /// In lower case.
    pub name: &'static str,
    pub parameters: usize,
    pub qubits: usize,
    definition: Definition,
}

#[derive(Debug)]
enum Definition {
    /// A power of a base gate under this many leading controls.
    Controlled(usize, Base, i8),
    /// Other library gates, in the order of application.
    Composite(&'static [Step]),
}

#[derive(Clone, Copy, Debug)]
struct Step {
    gate: &'static str,
    inverse: bool,
    arguments: &'static [Argument],
    /// Places among the composite's qubits. Those that `gate` does not take are leading controls.
    qubits: &'static [usize],
}

#[derive(Clone, Copy, Debug)]
enum Argument {
    /// The composite's argument at this place.
    Given(usize),
    PiOver(i64),
}

/// The gate with exactly this name.
pub fn lookup(name: &str) -> Option<&'static Builtin> {
    BUILTINS.iter().find(|builtin| builtin.name == name)
}

impl Builtin {
    /// The gate as base gates, in the order of application, global phase included.
    /// The caller has checked the number of arguments and that the qubits are distinct.
    pub fn expand(&self, arguments: Vec<Expr>, qubits: &[Qubit]) -> Vec<Gate> {
        match &self.definition {
            Definition::Controlled(controls, base, power) => {
                let (controls, targets) = qubits.split_at(*controls);
                let gate = under(
                    controls,
                    Gate::new(Unitary::new(base.clone(), arguments), targets),
                );
                vec![if *power == 1 {
                    gate
                } else {
                    gate.pow(&BigInt::from(*power))
                }]
            }
            Definition::Composite(steps) => {
                let steps = steps.iter();
                steps
                    .flat_map(|step| step.expand(&arguments, qubits))
                    .collect()
            }
        }
    }
}

impl Step {
    fn builtin(&self) -> &'static Builtin {
        lookup(self.gate).expect("a step names a gate of the table")
    }

    fn expand(&self, given: &[Expr], qubits: &[Qubit]) -> Vec<Gate> {
        let builtin = self.builtin();
        let arguments = self.arguments.iter().map(|argument| match *argument {
            Argument::Given(place) => given[place].clone(),
            Argument::PiOver(divisor) => Expr::constant(Num::pi() * Num::ratio(1, divisor)),
        });
        let qubits: Vec<Qubit> = self.qubits.iter().map(|&place| qubits[place]).collect();
        let (controls, targets) = qubits.split_at(qubits.len() - builtin.qubits);
        let mut gates = builtin.expand(arguments.collect(), targets);
        if self.inverse {
            gates = gates.iter().rev().map(Gate::inverse).collect();
        }
        gates
            .into_iter()
            .map(|gate| under(controls, gate))
            .collect()
    }
}

fn under(controls: &[Qubit], mut gate: Gate) -> Gate {
    gate.controls
        .insert_many(0, controls.iter().map(|&qubit| (qubit, true)));
    gate
}
