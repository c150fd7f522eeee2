//! The triple that says two circuits agree on every input, up to a global phase.

use std::sync::Arc;

use super::{Circuit, Placement};
use crate::core::{
    Assertion, AssertionKind, Atom, Claim, Command, CommandKind, Expectation, Expr, Footprint,
    Formula, FormulaKind, Ket, Param, Parameter, ParameterKind, Projector, Relation, Signature,
    Term, TermKind, Triple,
};
use crate::number::{Num, Rational};
use crate::source::{Diagnostic, Sources, Span};

/// `{all is psi} first; second⁻¹ {all is psi}`, with qubits matched in declaration order and
/// `input` angles by name. The state is the first parameter.
pub fn equivalence(first: &Circuit, second: &Circuit) -> Result<Triple, Diagnostic> {
    let qubits = common_qubits(first, second)?;
    let width = qubits.len();
    let inputs = || first.inputs.iter().chain(&second.inputs);
    let mut name = String::from("psi");
    while inputs().any(|input| input.name == name) {
        name.push('_');
    }
    let kind = ParameterKind::State(width);
    let mut parameters = vec![Parameter { name, kind }];
    let mut body = gates(first, &mut parameters)?;
    for mut command in gates(second, &mut parameters)?.into_iter().rev() {
        if let CommandKind::Apply(gate) = &mut command.kind {
            *gate = gate.inverse();
        }
        body.push(command);
    }
    let param = Param(0);
    let unchanged = Atom::Span((0..width).collect(), vec![Ket::Param { param, width }]);
    let unchanged = Assertion::new(AssertionKind::Atom(unchanged), first.span);
    Ok(Triple {
        name: "equiv".into(),
        span: first.span,
        signature: Arc::new(Signature {
            qubits,
            variables: Vec::new(),
        }),
        parameters,
        claim: Claim::Deterministic {
            requires: unchanged.clone(),
            ensures: unchanged,
        },
        body: body.into(),
        expectation: Expectation::Verified,
        assumptions: [&first.assumptions[..], &second.assumptions].concat(),
    })
}

/// The names of the qubits. Physical qubits are not declared, so a circuit on those has as many
/// more idle ones as the other needs.
fn common_qubits(first: &Circuit, second: &Circuit) -> Result<Vec<String>, Diagnostic> {
    let [left, right] = [first, second].map(|circuit| &circuit.signature.qubits);
    let (fewer, more) = if left.len() < right.len() {
        (left, right)
    } else {
        (right, left)
    };
    if more.is_empty() {
        return Err(Diagnostic::new(
            first.span,
            "the circuits have no qubits to compare",
        ));
    }
    if fewer.len() == more.len()
        || (!fewer.is_empty() && fewer.iter().all(|name| name.starts_with('$')))
    {
        return Ok(more.clone());
    }
    let (left, right) = (left.len(), right.len());
    let message = format!("the circuits have different numbers of qubits: {left} and {right}");
    Err(Diagnostic::new(second.span, message)
        .with_note(first.span, format!("the first circuit has {left}"))
        .with_help("qubits are matched in declaration order; declare the same number in both"))
}

/// The circuit's gates, with its inputs found among `parameters` or added to them.
fn gates(circuit: &Circuit, parameters: &mut Vec<Parameter>) -> Result<Vec<Command>, Diagnostic> {
    let mut gates = Vec::new();
    for command in circuit.body.iter() {
        let obstacle = match &command.kind {
            CommandKind::Apply(gate) if gate.unitary.is_constant() || !reads_variables(command) => {
                gates.push(command.clone());
                continue;
            }
            // No gate that is kept depends on a variable.
            CommandKind::Assign(..) | CommandKind::Sample(..) => continue,
            CommandKind::Apply(_) => "a gate whose angle is known only at run time",
            CommandKind::Measure(..) => "a measurement",
            CommandKind::Reset(_) => "a reset",
            CommandKind::If(..) | CommandKind::Assert(_) => "a run-time condition",
            CommandKind::While(_) => "a loop whose length is not known at compile time",
        };
        let message = format!("`equiv` compares circuits of gates alone, and this is {obstacle}");
        return Err(Diagnostic::new(command.span, message)
            .with_help("remove it, or state what the circuit should do with `qhl verify`"));
    }
    let inputs = circuit.inputs.iter().map(|input| {
        let shared = parameters.iter().position(|known| known.name == input.name);
        Expr::Param(Param(shared.unwrap_or_else(|| {
            parameters.push(input.clone());
            parameters.len() - 1
        })))
    });
    let placement = Placement {
        qubits: (0..circuit.signature.qubits.len()).collect(),
        variables: Vec::new(),
        inputs: inputs.collect(),
    };
    Ok(placement.block(&gates).to_vec())
}

fn reads_variables(command: &Command) -> bool {
    !Footprint::of_block(std::slice::from_ref(command))
        .read
        .is_empty()
}

/// An [`equivalence`] weakened to `Obs(all is psi) >= 1 - distance^2`: the output of one circuit is
/// at most `distance` from the ray of the other's.
pub fn within_tolerance(exact: Triple, distance: &Rational, sources: &mut Sources) -> Triple {
    let Some((unchanged, _)) = exact.assertions() else {
        return exact;
    };
    let AssertionKind::Atom(atom) = unchanged.kind() else {
        return exact;
    };
    let overlap = "Obs(the outputs agree)";
    let text = format!("{overlap} >= 1 - ({distance})^2");
    let span = Span {
        end: text.len() as u32,
        start: 0,
        file: sources.add("--tolerance", text),
    };
    let observed = TermKind::Observation(Projector::Atom(atom.clone()), Assertion::constant(true));
    let observed = Term::new(
        observed,
        Span {
            end: overlap.len() as u32,
            ..span
        },
    );
    let least = Term::new(
        TermKind::Value(Expr::constant(Num::one() - Num::from(distance * distance))),
        span,
    );
    let claim = Claim::Probabilistic {
        requires: Formula {
            kind: FormulaKind::Surely(unchanged.clone()),
            span: exact.span,
        },
        ensures: Formula {
            kind: FormulaKind::Compare(Relation::GreaterOrEqual, observed, least),
            span,
        },
        subdistribution: false,
    };
    Triple { claim, ..exact }
}
