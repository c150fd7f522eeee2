//! Loops: written out where their rounds are known at compile time, and `while` otherwise.

use std::sync::Arc;

use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};

use super::bit::Bit;
use super::control::Jump;
use super::integer::{Int, IntType};
use super::memory::{Changes, Content};
use super::place::{Shape, progression};
use super::value::{Sort, Value};
use super::{Lowered, Lowering};
use crate::core::{CommandKind, Loop, Relation};
use crate::qasm::tree::{Index, Name, Node, Statement, Type};

/// A `while` loop that goes on for longer than this stays a loop.
const MOST_ROUNDS: usize = 10_000;
const MOST_STEPS: u64 = 1_000_000;

type Guard<'a> = &'a dyn Fn(&mut Lowering) -> Lowered<Bit>;
type Round<'a> = &'a dyn Fn(&mut Lowering) -> Lowered<()>;

impl Lowering {
    pub(super) fn for_loop(
        &mut self,
        name: &Name,
        declared: &Type,
        values: &Index,
        body: &[Statement],
    ) -> Lowered<()> {
        let (sort, shape) = self.layout(declared)?;
        let round = |this: &mut Lowering, value: Value| {
            let height = this.memory.height();
            let place = this.allocate(sort, shape.clone(), None)?;
            this.store(&place, value)?;
            this.bind(name, place);
            this.round(body)?;
            this.memory.truncate(height);
            Ok(())
        };
        let members = match values {
            Index::Range(parts) => return self.count_through(parts, &round),
            Index::Set(members) => members
                .iter()
                .map(|member| self.evaluate_for(sort, member))
                .collect::<Lowered<_>>()?,
            Index::One(collection) => match self.evaluate(collection)? {
                Value::Bits(bits) => bits.into_iter().map(Value::Bit).collect(),
                Value::Array(members) => members,
                other => {
                    return Err(self.mismatch("a range, a set, a bit register or an array", &other));
                }
            },
        };
        // The body may write what the values are read from.
        let held = members
            .into_iter()
            .map(|member| self.hold(member).and_then(|place| self.load(&place)));
        let held: Vec<Value> = held.collect::<Lowered<_>>()?;
        self.write_out(held.into_iter(), &round)
    }

    pub(super) fn while_loop(&mut self, guard: &Node, body: &[Statement]) -> Lowered<()> {
        let guard = |this: &mut Lowering| {
            this.loaded.clear();
            this.condition(guard)
        };
        let round = |this: &mut Lowering| this.round(body);
        if self.endless.contains(&self.statement) || !self.write_out_while(&guard, &round)? {
            self.repeat(&guard, &round)?;
        }
        self.set_jump(Jump::Break, false)
    }

    fn round(&mut self, body: &[Statement]) -> Lowered<()> {
        self.expand(1)?;
        self.block(body)?;
        self.set_jump(Jump::Continue, false)
    }

    fn write_out(
        &mut self,
        values: impl Iterator<Item = Value>,
        round: &dyn Fn(&mut Lowering, Value) -> Lowered<()>,
    ) -> Lowered<()> {
        for value in values {
            if matches!(self.running(), Bit::Known(false)) {
                break;
            }
            self.if_running(&mut |this| round(this, value.clone()))?;
        }
        self.set_jump(Jump::Break, false)
    }

    fn count_through(
        &mut self,
        range: &[Option<Node>; 3],
        round: &dyn Fn(&mut Lowering, Value) -> Lowered<()>,
    ) -> Lowered<()> {
        let [Some(start), step, Some(stop)] = range else {
            return Err(self.error("the range of a `for` loop needs both of its ends"));
        };
        let (start, step, stop) = (
            self.integer_of(start)?,
            self.step(step.as_ref())?,
            self.integer_of(stop)?,
        );
        if let (Some(start), Some(stop)) = (start.value(), stop.value()) {
            let rounds: BigInt = ((stop - start) / &step).max(BigInt::ZERO);
            self.check_room(rounds.to_u64().unwrap_or(u64::MAX))?;
            return self.write_out(
                progression(start, &step, stop).map(|value| Value::Int(Int::known(value))),
                round,
            );
        }
        let (stop, counter) = (
            self.hold(Value::Int(stop))?,
            self.allocate(Sort::Int(IntType::PLAIN), Shape::new(), None)?,
        );
        self.store(&counter, Value::Int(start))?;
        let relation = if step.is_positive() {
            Relation::LessOrEqual
        } else {
            Relation::GreaterOrEqual
        };
        let guard = |this: &mut Lowering| {
            let (counter, stop) = (this.load(&counter)?, this.load(&stop)?);
            this.compare(relation, counter, stop)
        };
        self.repeat(&guard, &|this| {
            let value = this.load(&counter)?;
            let next = this.integer(value.clone())?.plus(&Int::known(step.clone()));
            round(this, value)?;
            this.store(&counter, Value::Int(next))
        })?;
        self.set_jump(Jump::Break, false)
    }

    /// Writes out every round of a loop whose guard is known each time. Otherwise it does nothing.
    fn write_out_while(&mut self, guard: Guard, round: Round) -> Lowered<bool> {
        let (trial, expansion) = (self.memory.begin(), self.expansion);
        let (ended, mut commands) = self.capture(|this| {
            let height = this.memory.height();
            for _ in 0..MOST_ROUNDS {
                let goes_on = match this.running() {
                    Bit::Known(true) => guard(this)?,
                    stopped => stopped,
                };
                match goes_on {
                    Bit::Known(true) if this.expansion - expansion > MOST_STEPS => break,
                    Bit::Known(true) => round(this)?,
                    known => return Ok(matches!(known, Bit::Known(false))),
                }
                this.memory.truncate(height);
            }
            this.endless.insert(this.statement);
            Ok(false)
        })?;
        if ended {
            self.memory.keep(trial);
            self.commands.append(&mut commands);
        } else {
            self.memory.undo(trial);
            self.expansion = expansion;
        }
        Ok(ended)
    }

    /// Emits a loop. What a round changes is not known at its start, so the round is lowered again
    /// with less known, until what is known at its start still holds at its end.
    fn repeat(&mut self, guard: Guard, round: Round) -> Lowered<()> {
        loop {
            let (running, expansion) = (self.running(), self.expansion);
            let attempt = self.try_out(|this| this.guarded_round(guard, round))?;
            let used = std::mem::replace(&mut self.expansion, expansion) - expansion;
            if self.forget(&attempt.changes)? {
                continue;
            }
            self.expand(used)?;
            let mut body = attempt.commands;
            for (&cell, content) in &attempt.changes {
                if *self.memory.content(cell) == Content::Stored {
                    body.extend(self.capture(|this| this.flush(cell, content))?.1);
                }
            }
            let guard = Bit::all([running, attempt.result]).at(self.statement);
            return self.emit(CommandKind::While(Arc::new(Loop {
                guard,
                invariants: Vec::new(),
                body: body.into(),
            })));
        }
    }

    /// Emits one round, and gives the guard to test before it. A guard that needs commands of its
    /// own is tested inside the round instead, which breaks out if it fails.
    fn guarded_round(&mut self, guard: Guard, round: Round) -> Lowered<Bit> {
        self.clear_jumps()?;
        let test = self.try_out(guard)?;
        if test.commands.is_empty() && test.changes.is_empty() {
            round(self)?;
            return Ok(test.result);
        }
        let goes_on = guard(self)?;
        self.branch(vec![goes_on], &mut |this, arm| {
            if arm == 0 {
                round(this)
            } else {
                this.set_jump(Jump::Break, true)
            }
        })?;
        Ok(Bit::Known(true))
    }

    /// Gives up what is known now and not after these changes. Tells whether there was any.
    fn forget(&mut self, changes: &Changes) -> Lowered<bool> {
        let mut forgot = false;
        for (&cell, after) in changes {
            let before = self.memory.content(cell).clone();
            let joined = before.join(after);
            if joined != before {
                self.flush(cell, &before)?;
                self.memory.set(cell, joined);
                forgot = true;
            }
        }
        Ok(forgot)
    }
}
