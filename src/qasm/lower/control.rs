//! Branches and jumps. What is known at compile time leaves no trace in the core.
//!
//! `continue`, `break` and `return` each set a flag, and a statement runs only while all three
//! are clear. A loop or a call starts with them clear and clears its own at its end, so one set
//! of flags serves every level.

use std::collections::BTreeSet;

use super::bit::Bit;
use super::memory::{Cell, Changes, Content};
use super::{Lowered, Lowering};
use crate::core::{Command, CommandKind, Expr};
use crate::qasm::tree::Statement;

/// The flags, which are the first cells of memory.
#[derive(Clone, Copy, Debug)]
pub enum Jump {
    Continue,
    Break,
    Return,
}

pub const JUMPS: [Jump; 3] = [Jump::Continue, Jump::Break, Jump::Return];

/// What a piece of code would do, had it been kept.
pub struct Attempt<T> {
    pub result: T,
    pub commands: Vec<Command>,
    pub changes: Changes,
}

impl Lowering {
    /// The commands that `lower` emits, apart from those before.
    pub(super) fn capture<T>(
        &mut self,
        lower: impl FnOnce(&mut Lowering) -> Lowered<T>,
    ) -> Lowered<(T, Vec<Command>)> {
        let outer = std::mem::take(&mut self.commands);
        let result = lower(self)?;
        Ok((result, std::mem::replace(&mut self.commands, outer)))
    }

    /// Lowers a piece of code and leaves the memory as it was.
    pub(super) fn try_out<T>(
        &mut self,
        lower: impl FnOnce(&mut Lowering) -> Lowered<T>,
    ) -> Lowered<Attempt<T>> {
        let trial = self.memory.begin();
        let (result, commands) = self.capture(lower)?;
        Ok(Attempt {
            result,
            commands,
            changes: self.memory.undo(trial),
        })
    }

    /// Runs the arm of the first guard that holds, or else the one more arm after them.
    pub(super) fn branch(
        &mut self,
        guards: Vec<Bit>,
        arm: &mut dyn FnMut(&mut Lowering, usize) -> Lowered<()>,
    ) -> Lowered<()> {
        let certain = guards
            .iter()
            .position(|guard| matches!(guard, Bit::Known(true)))
            .unwrap_or(guards.len());
        let open: Vec<usize> = (0..certain)
            .filter(|&number| !matches!(guards[number], Bit::Known(false)))
            .collect();
        if open.is_empty() {
            return arm(self, certain);
        }
        let arms = open
            .iter()
            .chain([&certain])
            .map(|&number| self.try_out(|this| arm(this, number)));
        let mut arms: Vec<Attempt<()>> = arms.collect::<Lowered<_>>()?;
        self.join(&mut arms)?;
        let mut rest = arms.pop().map_or(Vec::new(), |last| last.commands);
        for (number, arm) in open.into_iter().zip(arms).rev() {
            if !arm.commands.is_empty() || !rest.is_empty() {
                let kind = CommandKind::If(
                    guards[number].at(self.statement),
                    arm.commands.into(),
                    rest.into(),
                );
                rest = self.capture(|this| this.emit(kind))?.1;
            }
        }
        self.commands.append(&mut rest);
        Ok(())
    }

    /// Sets the memory to what all arms agree on, and makes each store the rest.
    fn join(&mut self, arms: &mut [Attempt<()>]) -> Lowered<()> {
        let written: BTreeSet<Cell> = arms
            .iter()
            .flat_map(|arm| arm.changes.keys().copied())
            .collect();
        for cell in written {
            self.work(arms.len())?;
            let before = self.memory.content(cell).clone();
            let after = |arm: &Attempt<()>| arm.changes.get(&cell).unwrap_or(&before).clone();
            let joined = arms
                .iter()
                .fold(after(&arms[0]), |joined, arm| joined.join(&after(arm)));
            if joined == Content::Stored {
                for arm in arms.iter_mut() {
                    let content = after(arm);
                    arm.commands
                        .extend(self.capture(|this| this.flush(cell, &content))?.1);
                }
            }
            self.memory.set(cell, joined);
        }
        Ok(())
    }

    pub(super) fn set_jump(&mut self, jump: Jump, taken: bool) -> Lowered<()> {
        self.write(jump as Cell, Expr::int(u8::from(taken)))
    }

    pub(super) fn clear_jumps(&mut self) -> Lowered<()> {
        JUMPS
            .into_iter()
            .try_for_each(|jump| self.set_jump(jump, false))
    }

    /// Whether no jump is under way.
    pub(super) fn running(&mut self) -> Bit {
        let clear = |jump| match self.memory.content(jump as Cell) {
            Content::Known(taken) => Bit::Known(!taken.bit(0)),
            _ => Bit::Digit(Expr::Var(self.memory.variable(jump as Cell))).negated(),
        };
        Bit::all(JUMPS.map(clear))
    }

    pub(super) fn if_running(
        &mut self,
        action: &mut dyn FnMut(&mut Lowering) -> Lowered<()>,
    ) -> Lowered<()> {
        let running = self.running();
        self.branch(vec![running], &mut |this, arm| {
            if arm == 0 {
                this.clear_jumps()?;
                action(this)?;
            }
            Ok(())
        })
    }

    /// Statements in a scope of their own.
    pub(super) fn block(&mut self, statements: &[Statement]) -> Lowered<()> {
        let height = self.memory.height();
        for (done, statement) in statements.iter().enumerate() {
            if !matches!(self.running(), Bit::Known(true)) {
                self.at(statement.span, |this| {
                    this.if_running(&mut |this| this.block(&statements[done..]))
                })?;
                break;
            }
            self.statement(statement)?;
        }
        self.memory.truncate(height);
        Ok(())
    }

    /// Claims what an operation needs in order to be defined. A run that breaks it refutes the triple.
    pub(super) fn require(&mut self, needed: Bit, fault: &str) -> Lowered<()> {
        match needed {
            Bit::Known(true) => Ok(()),
            Bit::Known(false) => Err(self.error(fault)),
            _ => self.emit(CommandKind::Assert(needed.at(self.span))),
        }
    }
}
