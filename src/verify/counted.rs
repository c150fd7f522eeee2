//! Loops whose guard has a known value in every round, written out in full.
//!
//! No round is left out, so the result means the same as the triple.

use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use crate::budget;
use crate::core::{
    Assertion, AssertionKind, Claim, Command, CommandKind, Expr, Footprint, FormulaKind, Loop,
    Relation, Triple, Valuation, Var, walk,
};
use crate::number::Num;

const MOST_COMMANDS: usize = 1_000_000;
const MOST_ROUNDS: usize = 100_000;
/// A longer integer counts as unknown.
const LONGEST_VALUE: u64 = 1 << 12;

/// The triple without loops, if it has some and all can be written out.
pub fn written_out(triple: &Triple) -> Option<Triple> {
    let mut steering = Footprint::default();
    walk(&triple.body, &mut |command| {
        if let CommandKind::While(repeated) = &command.kind {
            steering.add_assertion(&repeated.guard);
            steering.has_loop = true;
        }
    });
    steering.has_loop.then_some(())?;
    let mut count = 0;
    while std::mem::replace(&mut count, steering.read.len()) < steering.read.len() {
        budget::check().ok()?;
        walk(&triple.body, &mut |command| match &command.kind {
            CommandKind::Assign(var, value) if steering.read.contains(var) => {
                steering.add_expr(value)
            }
            _ => {}
        });
    }
    let mut known = Known(steering.read.iter().map(|&var| (var, None)).collect());
    for conjunct in certainties(&triple.claim) {
        if let AssertionKind::Compare(Relation::Equal, Expr::Var(var), value @ Expr::Int(_)) =
            conjunct.kind()
        {
            known.assign(*var, Some(value));
        }
    }
    let (mut writer, mut body) = (Writer::default(), Vec::new());
    writer.block(&triple.body, &mut known, &mut body)?;
    Some(Triple {
        body: body.into(),
        ..triple.clone()
    })
}

/// What `requires` says of every start.
fn certainties(claim: &Claim) -> Vec<Assertion> {
    match claim {
        Claim::Deterministic { requires, .. } => requires.conjuncts(),
        Claim::Probabilistic { requires, .. } => (requires.conjuncts().into_iter())
            .flat_map(|conjunct| match &conjunct.kind {
                FormulaKind::Surely(claim) => claim.conjuncts(),
                _ => Vec::new(),
            })
            .collect(),
    }
}

/// The variables that steer a loop, each with its value if all runs agree on one.
#[derive(Clone)]
struct Known(FxHashMap<Var, Option<BigInt>>);

impl Valuation for Known {
    fn variable(&self, var: Var) -> Option<Num> {
        self.0.get(&var)?.clone().map(Num::from)
    }
}

impl Known {
    fn assign(&mut self, var: Var, value: Option<&Expr>) {
        if self.0.contains_key(&var) {
            let value = value.and_then(|value| value.integer(self).ok());
            self.0
                .insert(var, value.filter(|value| value.bits() <= LONGEST_VALUE));
        }
    }
}

#[derive(Default)]
struct Writer {
    commands: usize,
    rounds: usize,
}

impl Writer {
    fn block(
        &mut self,
        block: &[Command],
        known: &mut Known,
        out: &mut Vec<Command>,
    ) -> Option<()> {
        for command in block {
            self.commands += 1;
            (self.commands <= MOST_COMMANDS && budget::check().is_ok()).then_some(())?;
            match &command.kind {
                CommandKind::While(repeated) => {
                    self.rounds_of(repeated, known, out)?;
                    continue;
                }
                CommandKind::If(guard, first, second) => {
                    if let Ok(truth) = guard.truth(known) {
                        self.block(if truth { first } else { second }, known, out)?;
                        continue;
                    }
                    let (mut other, mut arms) = (known.clone(), [Vec::new(), Vec::new()]);
                    self.block(first, known, &mut arms[0])?;
                    self.block(second, &mut other, &mut arms[1])?;
                    known.0.iter_mut().for_each(|(var, value)| {
                        _ = value.take_if(|value| other.0[var].as_ref() != Some(value))
                    });
                    let [first, second] = arms.map(Into::into);
                    let kind = CommandKind::If(guard.clone(), first, second);
                    out.push(Command { kind, ..*command });
                    continue;
                }
                CommandKind::Assign(var, value) => known.assign(*var, Some(value)),
                CommandKind::Sample(var, _) | CommandKind::Measure(Some(var), _) => {
                    known.assign(*var, None)
                }
                CommandKind::Measure(None, _)
                | CommandKind::Apply(_)
                | CommandKind::Reset(_)
                | CommandKind::Assert(_) => {}
            }
            out.push(command.clone());
        }
        Some(())
    }

    fn rounds_of(
        &mut self,
        repeated: &Loop,
        known: &mut Known,
        out: &mut Vec<Command>,
    ) -> Option<()> {
        loop {
            self.rounds += 1;
            self.commands += repeated.invariants.len();
            (self.rounds <= MOST_ROUNDS).then_some(())?;
            out.extend(repeated.invariants.iter().map(|claim| Command {
                kind: CommandKind::Assert(claim.clone()),
                span: claim.span(),
            }));
            if !repeated.guard.truth(known).ok()? {
                return Some(());
            }
            self.block(&repeated.body, known, out)?;
        }
    }
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;
    use crate::print;
    use crate::testing::triple;

    #[rstest]
    #[case(
        "k := 0; while k < 2 { H a; k := k + 1; }",
        Some("k := 0; H a; k := k + 1; H a; k := k + 1;")
    )]
    #[case(
        "while n > 0 invariant n >= 0 { n := n - 1; }",
        Some("assert n >= 0; n := n - 1; assert n >= 0;")
    )]
    #[case(
        "x := 0; k := x; while k < 1 { if k == 0 { X a; } k := k + 1; }",
        Some("x := 0; k := x; X a; k := k + 1;")
    )]
    #[case(
        "if x > 0 { k := 1; } else { k := 1; } while k < 1 { }",
        Some("if x > 0 { k := 1; } else { k := 1; }")
    )]
    #[case("if x > 0 { k := 0; } else { k := 1; } while k < 1 { k := 1; }", None)]
    #[case("k := 0; while k < 1 { k := measure a; }", None)]
    #[case("k := 0; while k < 1 { k := sample {1/2: 1, 1/2: 0}; }", None)]
    #[case("k := 0; while k < 2 { if x > 0 { k := 2; } k := k + 1; }", None)]
    #[case("while k < 2 { k := k + 1; }", None)]
    #[case("while true { }", None)]
    #[case("H a;", None)]
    fn only_loops_with_known_guards_are_written_out(
        #[case] body: &str,
        #[case] wanted: Option<&str>,
    ) {
        let of = |body| {
            triple(&format!(
                "qubit a; int k, n, x; triple t requires n == 1 {{ {body} }}"
            ))
        };
        let text = |triple: Triple| print::block(&triple, &triple.body);
        assert_eq!(written_out(&of(body)).map(text), wanted.map(of).map(text));
    }
}
