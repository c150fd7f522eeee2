//! Gate applications: modifiers, broadcasting, and gates that are made of gates.

use num_bigint::BigInt;
use num_traits::{One, Signed};

use super::Checked;
use super::elaborator::Elaborator;
use super::list::List;
use super::matrix::label;
use super::scope::{Declared, GateName, Procedure, UserGate};
use super::statement::Commands;
use super::value::{Kind, Value};
use crate::core::{self, Command, CommandKind, Gate, Qubit};
use crate::source::{Diagnostic, Span, counted, limits};
use crate::syntax::tree::{Application, GateAction, Modifier};

/// Powers commute with controls, so any row of modifiers comes to this.
struct Modification {
    /// The values that the leading operands must have.
    controls: Vec<bool>,
    exponent: BigInt,
}

pub(super) fn not_a_gate(span: Span) -> Diagnostic {
    Diagnostic::new(span, "a gate is made of gates and `for` loops alone").with_help(
        "declare a `proc` for statements that are not unitary or not known at compile time",
    )
}

/// The gates of these commands, or the place of one that is something else.
fn only_gates(commands: Commands) -> Result<Vec<(Gate, Span)>, Span> {
    let gate = |Command { kind, span }| match kind {
        CommandKind::Apply(gate) => Ok((gate, span)),
        _ => Err(span),
    };
    commands.into_iter().map(gate).collect()
}

impl Value {
    /// The argument of a built-in gate.
    pub fn angle(&self) -> Checked<core::Expr> {
        if let Some(mention) = self.facts.real {
            let message = "a `real` parameter cannot be the argument of a gate";
            return Err(Diagnostic::new(mention, message).with_help("declare it as an `angle`"));
        }
        let help = "a gate's angles stand in parentheses and are real, as in `RZ(pi/4) a;`";
        self.real().map_err(|error| error.with_help(help))
    }
}

impl<'a> Elaborator<'a> {
    fn modification(&mut self, modifiers: &'a [Modifier]) -> Checked<Modification> {
        let (mut controls, mut exponent) = (Vec::new(), BigInt::one());
        for modifier in modifiers {
            match modifier {
                Modifier::Inverse => exponent = -exponent,
                Modifier::Power(written) => {
                    let factor = self.value(written)?;
                    let help = "`pow` takes an integer; for a root, divide the gate's angle";
                    factor.integer().map_err(|error| error.with_help(help))?;
                    let (span, so_far) = (factor.span, Value::int(exponent, factor.span));
                    let product = self.operation(core::Operator::Times, &so_far, &factor, span)?;
                    exponent = product.known_integer("the exponent of `pow`")?;
                }
                Modifier::Control(value, None) => controls.push(*value),
                Modifier::Control(value, Some(written)) => {
                    let room = limits::QUBITS.saturating_sub(controls.len());
                    let count = self.value(written)?.count("the number of controls", room)?;
                    controls.resize(controls.len() + count, *value);
                }
            }
        }
        Ok(Modification { controls, exponent })
    }

    pub fn apply_gate(
        &mut self,
        name: GateName<'a>,
        applied: &'a Application,
        span: Span,
        out: &mut Commands,
    ) -> Checked<()> {
        let Modification { controls, exponent } = self.modification(&applied.modifiers)?;
        let arguments = self.arguments(&applied.call.arguments)?;
        let operands = self.values(&applied.operands)?;
        let rows = Broadcast::new(&operands, controls.len() + name.qubits(), span)?;
        for row in 0..rows.count {
            let qubits = rows.qubits(row);
            self.check_distinct(&qubits, span)?;
            let (controlling, targets) = qubits.split_at(controls.len());
            let gates = self.base_gates(name, &arguments, targets, span)?;
            let gates = self.raised(gates, &exponent, span)?;
            self.charge((gates.len() * controls.len()) as u64 / 4, span)?;
            self.work((gates.len() + qubits.len()) as u64, span)?;
            for (mut gate, _) in gates {
                let added = controlling.iter().copied().zip(controls.iter().copied());
                gate.controls.insert_many(0, added);
                self.push_gate(gate, span, out);
            }
        }
        Ok(())
    }

    fn push_gate(&mut self, mut gate: Gate, span: Span, out: &mut Commands) {
        match self.ledger.unitaries.get(&gate.unitary) {
            Some(shared) => gate.unitary = shared.clone(),
            None => {
                self.ledger.unitaries.insert(gate.unitary.clone());
            }
        }
        let kind = CommandKind::Apply(gate);
        out.push(Command { kind, span });
    }

    fn base_gates(
        &mut self,
        name: GateName<'a>,
        arguments: &[Checked<Value>],
        qubits: &[Qubit],
        span: Span,
    ) -> Checked<Vec<(Gate, Span)>> {
        let builtin = match name {
            GateName::Builtin(builtin) => builtin,
            GateName::User(declared) => return self.user_gate(declared, arguments, qubits, span),
        };
        let mut angles = Vec::with_capacity(arguments.len());
        for argument in arguments {
            let argument = argument.as_ref().map_err(Diagnostic::clone)?;
            self.charge(argument.facts.size / 4, span)?;
            angles.push(argument.angle()?);
        }
        let gates = builtin.expand(angles, qubits);
        self.charge(gates.len() as u64, span)?;
        Ok(gates.into_iter().map(|gate| (gate, span)).collect())
    }

    fn user_gate(
        &mut self,
        declared: &'a Declared<UserGate>,
        arguments: &[Checked<Value>],
        qubits: &[Qubit],
        span: Span,
    ) -> Checked<Vec<(Gate, Span)>> {
        let UserGate {
            definition,
            unitary,
        } = &declared.item;
        let operand = |&qubit| Ok(Value::stored(Kind::Qubits(List::one(qubit)), span));
        let names = definition
            .parameters
            .iter()
            .chain(&definition.body.operands);
        let bindings = names.zip(arguments.iter().cloned().chain(qubits.iter().map(operand)));
        self.expand(declared, bindings, span, |this| {
            let unitary = match (&definition.body.action, unitary) {
                (_, Some(unitary)) => unitary.clone(),
                (GateAction::Matrix(rows, written), None) => {
                    let label = label(&definition.name.text, arguments)?;
                    this.matrix(label.into(), qubits.len(), rows, *written)?
                }
                (GateAction::Statements(statements), None) => {
                    let mut commands = Vec::new();
                    this.statements(statements, &mut commands)?;
                    let gates = only_gates(commands).map_err(not_a_gate)?;
                    return this.check_operands(&gates, qubits).map(|()| gates);
                }
            };
            Ok(vec![(Gate::new(unitary, qubits), span)])
        })
    }

    /// A control could land on any other qubit.
    fn check_operands(&self, gates: &[(Gate, Span)], operands: &[Qubit]) -> Checked<()> {
        let mut operands = operands.to_vec();
        operands.sort_unstable();
        for (gate, span) in gates {
            if let Some(other) = gate
                .qubits()
                .find(|qubit| operands.binary_search(qubit).is_err())
            {
                let name = &self.scope.signature.qubits[other];
                let message =
                    format!("a gate acts on its own operands alone, and `{name}` is none");
                return Err(Diagnostic::new(*span, message)
                    .with_help("add an operand to the gate, or declare a `proc`"));
            }
        }
        Ok(())
    }

    fn raised(
        &mut self,
        mut gates: Vec<(Gate, Span)>,
        exponent: &BigInt,
        span: Span,
    ) -> Checked<Vec<(Gate, Span)>> {
        if exponent.is_negative() {
            gates.reverse();
            gates
                .iter_mut()
                .for_each(|(gate, _)| *gate = gate.inverse());
        }
        match (
            u64::try_from(exponent.magnitude()).unwrap_or(u64::MAX),
            gates.as_mut_slice(),
        ) {
            (1, _) | (_, []) => {}
            (0, _) => gates.clear(),
            (_, [(only, _)]) => *only = only.pow(&exponent.abs()),
            (times, all) => {
                let once = all.len();
                self.charge((times - 1).saturating_mul(once as u64), span)?;
                (1..times).for_each(|_| gates.extend_from_within(..once));
            }
        }
        Ok(gates)
    }

    /// `inv @ P(…)` and `pow(k) @ P(…)`.
    pub fn modified_call(
        &mut self,
        declared: &'a Declared<Procedure>,
        applied: &'a Application,
        span: Span,
        out: &mut Commands,
    ) -> Checked<()> {
        let name = &applied.call.name.text;
        let Modification { controls, exponent } = self.modification(&applied.modifiers)?;
        if !controls.is_empty() {
            return Err(
                Diagnostic::new(span, "a procedure cannot be controlled").with_help(format!(
                    "declare `{name}` as a `gate`, with its qubits as operands"
                )),
            );
        }
        let mut commands = Vec::new();
        self.call_procedure(declared, &applied.call, span, &mut commands)?;
        if let Procedure::Circuit(_) = declared.item {
            // A circuit zeroes its bit registers first, whichever way it then runs.
            let zero = core::Expr::int(0);
            let zeroes = |command: &&Command| matches!(&command.kind, CommandKind::Assign(_, value) if *value == zero);
            out.extend(commands.drain(..commands.iter().take_while(zeroes).count()));
        }
        let gates = only_gates(commands).map_err(|other| {
            Diagnostic::new(span, format!("`{name}` does not expand to gates alone"))
                .with_note(other, "this is not a gate")
                .with_help("move its gates to a procedure of their own, and modify that")
        })?;
        self.work(gates.len() as u64, span)?;
        for (gate, written) in self.raised(gates, &exponent, span)? {
            self.push_gate(gate, written, out);
        }
        Ok(())
    }
}

/// The applications that one statement stands for.
struct Broadcast<'v> {
    operands: Vec<&'v List>,
    count: usize,
    concatenated: bool,
}

impl<'v> Broadcast<'v> {
    fn new(values: &'v [Value], arity: usize, span: Span) -> Checked<Self> {
        let operands: Vec<&List> = values.iter().map(Value::qubits).collect::<Checked<_>>()?;
        let total: usize = operands.iter().map(|list| list.len()).sum();
        let concatenated = total == arity;
        let mut sizes = operands
            .iter()
            .map(|list| list.len())
            .filter(|&size| size != 1);
        let count = if concatenated {
            1
        } else {
            sizes.next().unwrap_or(1)
        };
        if !concatenated && operands.len() != arity {
            let message = format!("the gate takes {}, not {total}", counted(arity, "qubit"));
            return Err(Diagnostic::new(span, message).with_help(
                "give it exactly that many, or one register for each qubit that it takes",
            ));
        }
        if let Some(other) = sizes.find(|&size| !concatenated && size != count) {
            let message = format!("registers of {count} and of {other} qubits cannot be paired");
            return Err(
                Diagnostic::new(span, message).with_help("use registers or slices of one size")
            );
        }
        Ok(Broadcast {
            operands,
            count,
            concatenated,
        })
    }

    fn qubits(&self, row: usize) -> smallvec::SmallVec<[Qubit; 4]> {
        let operands = self.operands.iter();
        if self.concatenated {
            return operands.flat_map(|list| list.iter()).collect();
        }
        operands.map(|list| list.at(row % list.len())).collect()
    }
}
