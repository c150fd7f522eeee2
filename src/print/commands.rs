//! Commands as statements.

use num_traits::One;

use super::writer::{Level, Writer};
use super::{Style, latex};
use crate::core::{Base, Command, CommandKind, Gate, Loop, Qubit};

/// The indentation of a block that has a line for each statement; `None` for one in a line.
type Indent = Option<usize>;

/// Deeper blocks are not indented further, so that the text stays linear.
const DEEPEST_INDENT: usize = 16;

fn base_name(base: &Base) -> &str {
    match base {
        Base::GlobalPhase => "gphase",
        Base::Identity => "id",
        Base::X => "X",
        Base::Y => "Y",
        Base::Z => "Z",
        Base::H => "H",
        Base::S => "S",
        Base::T => "T",
        Base::Sx => "SX",
        Base::Phase => "P",
        Base::Rx => "RX",
        Base::Ry => "RY",
        Base::Rz => "RZ",
        Base::U => "U",
        Base::Swap => "SWAP",
        Base::Rxx => "RXX",
        Base::Ryy => "RYY",
        Base::Rzz => "RZZ",
        Base::Rzx => "RZX",
        Base::Matrix { name, .. } => name,
    }
}

/// The built-in name that covers the gate's controls and power too, if there is one.
fn library_name(gate: &Gate) -> Option<String> {
    let base = &gate.unitary.base;
    let name = base_name(base);
    let power = i8::try_from(&gate.unitary.power).ok()?;
    let has_controlled_form = matches!(
        base,
        Base::X
            | Base::Y
            | Base::Z
            | Base::H
            | Base::Phase
            | Base::Rx
            | Base::Ry
            | Base::Rz
            | Base::Swap
    );
    match (gate.controls.as_slice(), power, base) {
        ([], -1, Base::S | Base::T | Base::Sx) => Some(format!("{name}dg")),
        ([(_, true)], 1, _) if has_controlled_form => Some(format!("C{name}")),
        ([(_, true), (_, true)], 1, Base::X) => Some("CCX".to_owned()),
        _ => None,
    }
}

impl Writer<'_> {
    pub fn commands(&mut self, block: &[Command], indent: Indent) {
        if block.is_empty() {
            self.put("skip");
            return self.put(if indent.is_some() { ";" } else { "" });
        }
        for (place, command) in block.iter().enumerate() {
            if place > 0 {
                self.line_break(indent);
            }
            self.command(&command.kind, indent);
            let is_last_in_line = indent.is_none() && place + 1 == block.len();
            if !is_last_in_line {
                self.terminator(command);
            }
        }
    }

    fn terminator(&mut self, command: &Command) {
        if !matches!(command.kind, CommandKind::If(..) | CommandKind::While(_)) {
            self.put(";");
        }
    }

    fn line_break(&mut self, indent: Indent) {
        let Some(levels) = indent else {
            return self.put(" ");
        };
        self.put("\n");
        (0..levels.min(DEEPEST_INDENT)).for_each(|_| self.put("  "));
    }

    fn braced(&mut self, block: &[Command], indent: Indent) {
        let inner = indent.map(|levels| levels + 1);
        self.put(" {");
        for command in block {
            self.line_break(inner);
            self.command(&command.kind, inner);
            self.terminator(command);
        }
        self.line_break(indent);
        self.put("}");
    }

    fn command(&mut self, kind: &CommandKind, indent: Indent) {
        if let CommandKind::Assign(var, _)
        | CommandKind::Sample(var, _)
        | CommandKind::Measure(Some(var), _) = kind
        {
            self.variable(*var);
            self.put(" := ");
        }
        match kind {
            CommandKind::Assign(_, value) => self.expr(value, Level::Loosest),
            CommandKind::Sample(_, outcomes) => {
                self.put("sample");
                self.between(" {", "}", |writer| {
                    writer.joined(outcomes.iter(), ", ", |writer, (weight, value)| {
                        writer.constant(weight);
                        writer.put(": ");
                        writer.expr(value, Level::Loosest);
                    });
                });
            }
            CommandKind::Apply(gate) => self.gate(gate),
            CommandKind::Measure(_, qubits) => self.on_qubits("measure ", qubits),
            CommandKind::Reset(qubit) => self.on_qubits("reset ", &[*qubit]),
            CommandKind::If(guard, first, second) => {
                self.put("if ");
                self.whole_assertion(guard, " ");
                self.braced(first, indent);
                self.otherwise(second, indent);
            }
            CommandKind::While(repeated) => self.repetition(repeated, indent),
            CommandKind::Assert(claim) => {
                self.put("assert ");
                self.whole_assertion(claim, " ");
            }
        }
    }

    fn on_qubits(&mut self, word: &str, qubits: &[Qubit]) {
        self.put(word);
        self.qubit_list(qubits);
    }

    fn otherwise(&mut self, block: &[Command], indent: Indent) {
        match block {
            [] => {}
            [only] if matches!(only.kind, CommandKind::If(..)) => {
                self.put(" else ");
                self.command(&only.kind, indent);
            }
            _ => {
                self.put(" else");
                self.braced(block, indent);
            }
        }
    }

    fn repetition(&mut self, repeated: &Loop, indent: Indent) {
        self.put("while ");
        self.whole_assertion(&repeated.guard, " ");
        for invariant in &repeated.invariants {
            self.put(" invariant ");
            self.whole_assertion(invariant, " ");
        }
        self.braced(&repeated.body, indent);
    }

    pub fn gate(&mut self, gate: &Gate) {
        let name = library_name(gate).unwrap_or_else(|| {
            self.modifiers(gate);
            base_name(&gate.unitary.base).to_owned()
        });
        self.text.push_str(&match self.style {
            Style::Qhl => name,
            Style::Latex => latex::upright(&name),
        });
        if !gate.unitary.arguments.is_empty() {
            self.between("(", ")", |writer| {
                let angles = gate.unitary.arguments.iter();
                writer.joined(angles, ", ", |writer, angle| {
                    writer.expr(angle, Level::Loosest)
                });
            });
        }
        let qubits: Vec<Qubit> = gate.qubits().collect();
        if !qubits.is_empty() {
            self.put(" ");
            self.operands(&qubits);
        }
    }

    fn modifiers(&mut self, gate: &Gate) {
        let mut modifier = |word: &str, argument: Option<String>| {
            self.put(word);
            self.put(&argument.map_or(String::new(), |argument| format!("({argument})")));
            self.put(" @ ");
        };
        for run in gate.controls.chunk_by(|first, second| first.1 == second.1) {
            let word = if run[0].1 { "ctrl" } else { "negctrl" };
            modifier(word, (run.len() > 1).then(|| run.len().to_string()));
        }
        match &gate.unitary.power {
            power if power.is_one() => {}
            power if (-power).is_one() => modifier("inv", None),
            power => modifier("pow", Some(power.to_string())),
        }
    }
}
