//! `qhl run`.

use std::collections::BTreeSet;
use std::path::PathBuf;

use clap::Args;

use super::flags::{LimitFlags, Premises, Reporting, Selection, binding};
use super::session::Session;
use crate::budget::Stop;
use crate::core::{AssertionKind, Atom, Ket, Param, ParameterKind, Qubit, Triple, Var};
use crate::driver::Context;
use crate::report::{Execution, Status};
use crate::semantics::{self, Given, Value};
use crate::source::{Diagnostic, Span};
use crate::state::{self, State};

/// Print the distribution that the body of a triple, or a circuit, produces from one start
///
/// The start is what --set gives, else what `requires` pins down, else 0 and |0>.
#[derive(Debug, Args)]
pub struct Run {
    /// A .qhl or OpenQASM file
    file: PathBuf,
    /// Start a variable, a parameter or a list of qubits with a value, as in x=3, psi='|+>' or
    /// '(a, b)=|00> + |11>'; may be repeated
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = binding)]
    bindings: Vec<(String, String)>,
    /// Compute in floating point, for circuits whose exact amplitudes are too long
    #[arg(long)]
    float: bool,
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    premises: Premises,
    #[command(flatten)]
    reporting: Reporting,
    #[command(flatten)]
    limits: LimitFlags,
}

impl Run {
    pub fn run(self) -> Status {
        let batch = self
            .selection
            .without_claim(self.file, self.premises, &self.limits);
        let mut session = Session::new(self.reporting);
        session.run(batch, |triple, context| {
            let start = semantics::default_start(triple, &given(&self.bindings, triple, context)?)?;
            let (parameters, states) = (&start.parameters, &start.states);
            let execution = Execution::starting(&start, triple);
            Ok(match self.float {
                true => execution.rounded(
                    &semantics::run_in_floats(&triple.body, parameters, states)?,
                    triple,
                ),
                false => execution.exact(
                    &semantics::run(&triple.body, parameters, states.clone())?,
                    triple,
                )?,
            })
        });
        session.finish()
    }
}

fn given(
    bindings: &[(String, String)],
    triple: &Triple,
    context: &mut Context,
) -> Result<Given, Diagnostic> {
    let mut given = Given::default();
    let mut taken = BTreeSet::new();
    for (name, text) in bindings {
        let mut binding = Binding {
            name,
            text,
            triple,
            context,
        };
        let parameter = triple
            .parameters
            .iter()
            .position(|known| known.name == *name);
        let variable = triple
            .signature
            .variables
            .iter()
            .position(|known| known.name == *name);
        if let Some(at) = parameter {
            given
                .parameters
                .push((Param(at), binding.value(triple.parameters[at].kind)?));
        } else if let Some(at) = variable {
            given.variables.push((Var(at), binding.integer()?));
        } else {
            let (qubits, vector) = binding.qubits()?;
            if !qubits.iter().all(|&qubit| taken.insert(qubit)) {
                return Err(binding.refusal("one of these qubits is set twice"));
            }
            given.qubits.push((qubits, vector));
        }
    }
    Ok(given)
}

/// One `--set`.
struct Binding<'a> {
    name: &'a str,
    text: &'a str,
    triple: &'a Triple,
    context: &'a mut Context,
}

impl Binding<'_> {
    fn refusal(&self, fault: &str) -> Diagnostic {
        Diagnostic::new(
            Span::NONE,
            format!("--set {}={}: {fault}", self.name, self.text),
        )
    }

    fn not_constant(&self, _: Stop) -> Diagnostic {
        self.refusal("the value is not a constant")
    }

    fn value(&mut self, kind: ParameterKind) -> Result<Value, Diagnostic> {
        let Context { scope, sources, .. } = &mut self.context;
        match kind {
            ParameterKind::Int => Ok(Value::Number(self.integer()?.into())),
            ParameterKind::State(width) => {
                let ket = scope.ket(sources, self.triple, self.text, width)?;
                self.vector(&ket).map(Value::State)
            }
            ParameterKind::Real | ParameterKind::Angle => {
                let number = scope.number(sources, self.triple, self.text)?.value(&());
                let number = number.map_err(|stop| self.not_constant(stop))?;
                match number.is_real() {
                    Ok(true) => Ok(Value::Number(number)),
                    _ => Err(self.refusal("the value is not real")),
                }
            }
        }
    }

    fn integer(&mut self) -> Result<num_bigint::BigInt, Diagnostic> {
        let Context { scope, sources, .. } = &mut self.context;
        let value = scope.number(sources, self.triple, self.text)?.integer(&());
        value.map_err(|_| self.refusal("the value is not a constant integer"))
    }

    fn qubits(&mut self) -> Result<(Vec<Qubit>, State), Diagnostic> {
        let Context { scope, sources, .. } = &mut self.context;
        let claim = scope.assertion(
            sources,
            self.triple,
            &format!("{} is {}", self.name, self.text),
        )?;
        match claim.kind() {
            AssertionKind::Atom(Atom::Span(qubits, kets)) if kets.len() == 1 => {
                Ok((qubits.to_vec(), self.vector(&kets[0])?))
            }
            _ => Err(self.refusal("this is not a list of qubits and a state")),
        }
    }

    fn vector(&self, ket: &Ket) -> Result<State, Diagnostic> {
        state::vector(ket, &()).map_err(|stop| self.not_constant(stop))
    }
}
