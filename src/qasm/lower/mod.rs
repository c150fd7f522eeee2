//! Turns statements into commands of the core, by running all that is known at compile time.

mod access;
mod angle;
mod bit;
mod bitwise;
mod call;
mod control;
mod declaration;
mod expression;
mod gate;
mod integer;
mod loops;
mod memory;
mod operator;
mod place;
mod power;
mod real;
mod rounding;
mod statement;
mod value;

use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;

use super::{Circuit, Declaration, Options};
use crate::budget::{self, Partial};
use crate::core::{Assertion, Command, CommandKind, Parameter, Qubit, Signature, Var};
use crate::source::{Diagnostic, Span, limits};
use memory::{Content, Memory};
use place::Place;
pub use rounding::Rounding;

type Lowered<T> = Result<T, Diagnostic>;

/// Evaluation that leaves no command behind is limited too, at this many times the expansion.
const WORK_PER_STEP: u64 = 16;

/// The work between two looks at the clock.
const WORK_PER_CHECK: u64 = 1 << 12;

pub struct Lowering {
    qubits: Vec<String>,
    /// `$0`, `$1`, ….
    physical: Vec<Qubit>,
    inputs: Vec<Parameter>,
    declarations: Vec<Declaration>,
    domain: BTreeMap<Var, Assertion>,
    warnings: Vec<Diagnostic>,
    assumptions: BTreeSet<&'static str>,
    rounding: Rounding,
    /// Those of the innermost block that is being lowered.
    commands: Vec<Command>,
    memory: Memory,
    /// The place of each declaration that has run, by its id.
    bindings: Vec<Option<Place>>,
    /// Where the innermost call leaves its result.
    result: Option<Place>,
    templates: gate::Templates,
    /// The `while` loops that were too long to write out.
    endless: FxHashSet<Span>,
    /// The innermost statement, and the innermost statement or expression.
    statement: Span,
    span: Span,
    /// The cells that the innermost statement has read so far.
    loaded: Vec<memory::Cell>,
    /// Whether the expression is on its way to becoming an angle.
    in_angle: bool,
    /// Whether the gate definition being expanded has used OpenQASM 3's `U`.
    met_primitive_u: bool,
    depth: usize,
    expansion: u64,
    work: Cell<u64>,
}

impl Lowering {
    pub fn new(options: &Options, start: Span) -> Lowering {
        let mut memory = Memory::default();
        for _ in control::JUMPS {
            memory.push(Content::Known(0.into()), None);
        }
        Lowering {
            qubits: Vec::new(),
            physical: Vec::new(),
            inputs: Vec::new(),
            declarations: Vec::new(),
            domain: BTreeMap::new(),
            warnings: Vec::new(),
            assumptions: BTreeSet::new(),
            rounding: Rounding::new(options.round_angles.clone()),
            commands: Vec::new(),
            memory,
            bindings: Vec::new(),
            result: None,
            templates: gate::Templates::default(),
            endless: FxHashSet::default(),
            statement: start,
            span: start,
            loaded: Vec::new(),
            in_angle: false,
            met_primitive_u: false,
            depth: 0,
            expansion: 0,
            work: Cell::new(0),
        }
    }

    /// The circuit of the file with this name, but for its clauses.
    pub fn finish(mut self, file: &str) -> Lowered<Circuit> {
        for cell in 0..self.memory.height() {
            if self.memory.is_visible(cell) {
                self.flush(cell, &self.memory.content(cell).clone())?;
            }
        }
        let assumptions = self.assumptions.into_iter().map(String::from);
        Ok(Circuit {
            span: self.span,
            signature: Signature {
                qubits: self.qubits,
                variables: self.memory.variables,
            },
            inputs: self.inputs,
            declarations: self.declarations,
            body: self.commands.into(),
            domain: self.domain.into_values().collect(),
            clauses: Vec::new(),
            warnings: self.warnings,
            assumptions: assumptions.chain(self.rounding.assumption(file)).collect(),
            roundable: self.rounding.suggestion(),
        })
    }

    /// Lowers a part of the program. Its errors are reported at `span`.
    fn at<T>(&mut self, span: Span, lower: impl FnOnce(&mut Lowering) -> Lowered<T>) -> Lowered<T> {
        let outer = std::mem::replace(&mut self.span, span);
        self.depth += 1;
        if self.depth > limits::EXPANDED_NESTING {
            return Err(self.error(format!(
                "once expanded, this is nested more than {} levels deep",
                limits::EXPANDED_NESTING
            )));
        }
        self.work(1)?;
        let lowered = lower(self)?;
        self.depth -= 1;
        self.span = outer;
        Ok(lowered)
    }

    fn emit(&mut self, kind: CommandKind) -> Lowered<()> {
        self.expand(1)?;
        self.commands.push(Command {
            kind,
            span: self.statement,
        });
        Ok(())
    }

    fn expand(&mut self, steps: u64) -> Lowered<()> {
        self.check_room(steps)?;
        self.expansion += steps;
        self.work(steps as usize)
    }

    fn check_room(&self, steps: u64) -> Lowered<()> {
        if self.expansion.saturating_add(steps) > limits::EXPANSION {
            return Err(self.too_long());
        }
        Ok(())
    }

    fn work(&self, amount: usize) -> Lowered<()> {
        let before = self
            .work
            .replace(self.work.get().saturating_add(amount as u64));
        if self.work.get() > WORK_PER_STEP * limits::EXPANSION {
            return Err(self.too_long());
        }
        if before / WORK_PER_CHECK != self.work.get() / WORK_PER_CHECK {
            self.settled(budget::check())?;
        }
        Ok(())
    }

    fn too_long(&self) -> Diagnostic {
        self.error(format!(
            "the program expands to more than {} steps",
            limits::EXPANSION
        ))
        .with_help(
            "`for` loops, gates and subroutines are written out in full; verify a smaller instance",
        )
    }

    fn check_length(&self, bits: u64) -> Lowered<()> {
        if bits > limits::CONSTANT_BITS {
            return Err(self.error(format!(
                "this number has more than {} bits",
                limits::CONSTANT_BITS
            )));
        }
        self.work(bits as usize / 64)
    }

    fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(self.span, message)
    }

    fn not_static(&self, what: &str) -> Diagnostic {
        self.error(format!("{what} must be known at compile time"))
    }

    /// A constant that cannot be worked out is an error of the input.
    fn settled<T>(&self, result: Partial<T>) -> Lowered<T> {
        result.map_err(|stop| self.error(stop.to_string()))
    }

    /// Each kind of warning is given at its first place only.
    fn warn(&mut self, message: &str, help: &str) {
        if self
            .warnings
            .iter()
            .all(|warning| warning.message != message)
        {
            self.warnings.push(self.error(message).with_help(help));
        }
    }

    fn assume(&mut self, assumption: &'static str) {
        self.assumptions.insert(assumption);
    }
}
