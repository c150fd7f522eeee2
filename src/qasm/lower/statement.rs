//! Statements, but for loops and gates.

use rustc_hash::FxHashSet;

use super::bit::Bit;
use super::control::Jump;
use super::integer::Int;
use super::memory::Content;
use super::place::{Cases, Place};
use super::value::{Sort, Value};
use super::{Lowered, Lowering};
use crate::core::CommandKind;
use crate::qasm::tree::{Binary, Node, NodeKind, Statement, StatementKind};
use crate::source::counted;

impl Lowering {
    pub fn statement(&mut self, statement: &Statement) -> Lowered<()> {
        let outer = std::mem::replace(&mut self.statement, statement.span);
        let (height, loaded) = (self.memory.height(), std::mem::take(&mut self.loaded));
        self.at(statement.span, |this| this.perform(&statement.kind))?;
        self.loaded = loaded;
        if !matches!(
            statement.kind,
            StatementKind::Declare(_) | StatementKind::Alias(..)
        ) {
            self.memory.truncate(height);
        }
        self.statement = outer;
        Ok(())
    }

    fn perform(&mut self, kind: &StatementKind) -> Lowered<()> {
        match kind {
            // The reader follows an `include`, and the parser keeps a definition.
            StatementKind::Include(_) | StatementKind::Definition => Ok(()),
            StatementKind::Declare(parts) => {
                self.declare(&parts.0, parts.1, &parts.2, parts.3.as_ref())
            }
            StatementKind::Alias(name, original) => self.alias(name, original),
            StatementKind::Assign(parts) => {
                let target = self.place(&parts.0)?;
                match parts.1 {
                    Some(operator) => self.update(target, operator, &parts.2),
                    None => self.assign(target, &parts.2),
                }
            }
            StatementKind::Apply(application) => self.apply(application),
            StatementKind::Reset(qubits) => self.on_each_qubit(qubits, CommandKind::Reset),
            StatementKind::Evaluate(nodes) => nodes.iter().try_for_each(|node| self.discard(node)),
            StatementKind::Scope(body) => self.block(body),
            StatementKind::If(guard, first, second) => {
                let guard = self.condition(guard)?;
                self.branch(vec![guard], &mut |this, arm| {
                    this.block([first, second][arm])
                })
            }
            StatementKind::Switch(subject, cases, default) => self.switch(subject, cases, default),
            StatementKind::For(header, body) => {
                self.for_loop(&header.0, &header.1, &header.2, body)
            }
            StatementKind::While(guard, body) => self.while_loop(guard, body),
            StatementKind::Break => self.set_jump(Jump::Break, true),
            StatementKind::Continue => self.set_jump(Jump::Continue, true),
            StatementKind::Return(value) => {
                if let (Some(value), Some(result)) = (value, self.result.clone()) {
                    self.assign(vec![(Bit::Known(true), result)], value)?;
                }
                self.set_jump(Jump::Return, true)
            }
        }
    }

    fn discard(&mut self, node: &Node) -> Lowered<()> {
        match &node.kind {
            NodeKind::Measure(qubits) => {
                self.on_each_qubit(qubits, |qubit| CommandKind::Measure(None, [qubit].into()))
            }
            NodeKind::Name(_) | NodeKind::Physical(_) | NodeKind::Index(..) => {
                self.place(node).map(drop)
            }
            NodeKind::Binary(Binary::Compare(_), ..) => {
                self.warn(
                    "this comparison neither assigns nor claims anything",
                    "assign with `=`, or claim with `// @ensures`",
                );
                self.evaluate(node).map(drop)
            }
            _ => self.evaluate(node).map(drop),
        }
    }

    fn on_each_qubit(&mut self, qubits: &Node, command: fn(usize) -> CommandKind) -> Lowered<()> {
        let cases = self.qubits(qubits)?;
        self.in_each_case(&[cases], &mut |this, places| {
            places[0]
                .grid
                .items
                .iter()
                .try_for_each(|&qubit| this.emit(command(qubit)))
        })
    }

    pub(super) fn assign(&mut self, target: Cases<Place>, value: &Node) -> Lowered<()> {
        let Place { sort, digits, .. } = &target[0].1;
        if let (NodeKind::Measure(qubits), Sort::Bit, None) = (&value.kind, sort, digits) {
            let qubits = self.qubits(qubits)?;
            return self.measure(qubits, target);
        }
        // A subroutine in the value may write what chooses the target, so the target is chosen first.
        self.in_each_case(&[target], &mut |this, places| {
            let value = this.evaluate_for(places[0].sort, value)?;
            this.store(places[0], value)
        })
    }

    fn update(&mut self, target: Cases<Place>, operator: Binary, operand: &Node) -> Lowered<()> {
        self.in_each_case(&[target], &mut |this, places| {
            let left = this.load(places[0])?;
            let right = this.evaluate_for(places[0].sort, operand)?;
            let value = this.binary(operator, left, right)?;
            this.store(places[0], value)
        })
    }

    /// The value of `measure qubits`.
    pub(super) fn outcome(&mut self, qubits: &Node) -> Lowered<Value> {
        let qubits = self.qubits(qubits)?;
        let bits = self.allocate(Sort::Bit, qubits[0].1.grid.shape.clone(), None)?;
        self.measure(qubits, vec![(Bit::Known(true), bits.clone())])?;
        self.load(&bits)
    }

    fn measure(&mut self, qubits: Cases<Place>, bits: Cases<Place>) -> Lowered<()> {
        self.check_writable(&bits[0].1)?;
        let [measured, written] = [&qubits, &bits].map(|cases| cases[0].1.grid.items.len());
        if measured != written {
            return Err(self.error(format!(
                "cannot measure {} into {}",
                counted(measured, "qubit"),
                counted(written, "bit")
            )));
        }
        self.in_each_case(&[qubits, bits], &mut |this, places| {
            for (&qubit, &cell) in places[0].grid.items.iter().zip(places[1].grid.items.iter()) {
                let var = this.memory.variable(cell);
                this.emit(CommandKind::Measure(Some(var), [qubit].into()))?;
                this.memory.set(cell, Content::Stored);
            }
            Ok(())
        })
    }

    fn switch(
        &mut self,
        subject: &Node,
        cases: &[(Vec<Node>, Vec<Statement>)],
        default: &[Statement],
    ) -> Lowered<()> {
        let subject = match self.evaluate(subject)? {
            Value::Int(int) => Value::Int(self.named(int)?),
            bits if bits.is_integral() => bits,
            other => return Err(self.mismatch("an integer", &other)),
        };
        let (mut seen, mut guards) = (FxHashSet::default(), Vec::new());
        for (labels, _) in cases {
            let mut values = Vec::new();
            for label in labels {
                let value = self.static_integer(label, "the label of a `case`")?;
                if !seen.insert(value.clone()) {
                    return self.at(label.span, |this| {
                        Err(this.error(format!("there is already a case for {value}")))
                    });
                }
                values.push(Value::Int(Int::known(value)));
            }
            guards.push(self.is_among(subject.clone(), Value::Array(values))?);
        }
        self.branch(guards, &mut |this, arm| {
            this.block(cases.get(arm).map_or(default, |(_, body)| body))
        })
    }
}
