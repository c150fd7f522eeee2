//! Programs are read from text and run by the forward interpreter.

mod claims;
mod classical;
mod gates;
mod random;
mod refusals;

use num_bigint::BigInt;

use super::{Circuit, Entity, Options, read};
use crate::budget;
use crate::core::Var;
use crate::number::Num;
use crate::semantics::{self, PureState};
use crate::source::{Diagnostic, Sources};
use crate::state::State;

const TWO: &str = "OPENQASM 2.0; include \"qelib1.inc\";\n";
const THREE: &str = "OPENQASM 3.0; include \"stdgates.inc\";\n";

fn read_with(text: &str, options: &Options) -> (Sources, Result<Circuit, Diagnostic>) {
    let mut sources = Sources::default();
    let file = sources.add("test.qasm", text);
    let circuit = budget::on_deep_stack(|| read(&mut sources, file, options));
    (sources, circuit)
}

/// In version 3 unless the text says otherwise.
fn with_header(text: &str) -> String {
    format!(
        "{}{text}",
        if text.contains("OPENQASM") { "" } else { THREE }
    )
}

fn circuit(text: &str) -> Circuit {
    let (_, circuit) = read_with(&with_header(text), &Options::default());
    circuit.unwrap_or_else(|error| panic!("{} in\n{text}", error.message))
}

/// The variables of a name, the least significant first.
fn variables(circuit: &Circuit, name: &str) -> Vec<Var> {
    let declaration = circuit
        .declarations
        .iter()
        .find(|declaration| declaration.name == name);
    match &declaration.unwrap_or_else(|| panic!("no `{name}`")).entity {
        Entity::Variable(var) => vec![*var],
        Entity::Bits(vars) => vars.clone(),
        other => panic!("`{name}` is {other:?}"),
    }
}

/// The distribution of the variable or register `r`, from all qubits 0 and these start values.
/// The other variables start as 77, so that a read of one that was never written shows.
fn results(circuit: &Circuit, start: &[(&str, i64)]) -> Vec<(i64, Num)> {
    let mut values = vec![BigInt::from(77); circuit.signature.variables.len()];
    for &(name, value) in start {
        match variables(circuit, name).as_slice() {
            [only] => values[only.0] = value.into(),
            bits => bits
                .iter()
                .enumerate()
                .for_each(|(place, bit)| values[bit.0] = (value >> place & 1).into()),
        }
    }
    let state = PureState {
        variables: values,
        vector: State::zeros(circuit.signature.qubits.len()),
    };
    let outcome = semantics::run(&circuit.body, &[], vec![(Num::one(), state)]).unwrap();
    let mut results = std::collections::BTreeMap::<i64, Num>::new();
    for (weight, state) in outcome.ended {
        let digits = variables(circuit, "r").into_iter().enumerate();
        let value: BigInt = digits
            .map(|(place, var)| &state.variables[var.0] << place)
            .sum();
        *results.entry(value.try_into().unwrap()).or_default() += weight;
    }
    results.into_iter().collect()
}
