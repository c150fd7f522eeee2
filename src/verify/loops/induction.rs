//! The paper's WHILE rule: an invariant holds on entry, each round keeps it, and on exit it gives
//! what follows. All three are implications between formulas, so the plain mode can decide them.

use super::assumed::Assumed;
use super::candidates;
use super::unrolling::{Reach, Unrolling};
use crate::budget::{self, Partial, Stop};
use crate::calculus::{branch, wp};
use crate::core::{Assertion, Command, CommandKind, Footprint, Loop};
use crate::print;
use crate::source::Span;
use crate::verify::Proof;
use crate::verify::deterministic::Instance;

/// The points to which a loop inside an assertion is followed.
const POINTS: usize = 8;

/// One implication of the rule.
struct Step {
    /// The loop that it starts from, and whether its guard holds; `None` is the start of the triple.
    from: Option<(usize, bool)>,
    goal: Assertion,
}

pub struct Induction<'a> {
    instance: &'a Instance<'a>,
    loops: Vec<(Span, &'a Loop)>,
    /// For each loop, the conjuncts of its invariant beside the given ones.
    added: Vec<Vec<Assertion>>,
}

/// What the paths between loops must establish.
struct Targets<'a> {
    at_loop: &'a dyn Fn(usize) -> Assertion,
    /// `ensures`. With `None`, neither it nor any `assert` counts.
    at_end: Option<&'a Assertion>,
}

impl<'a> Induction<'a> {
    /// The given invariants, with the conjuncts of `requires` that the program leaves alone.
    pub fn given(instance: &'a Instance<'a>) -> Self {
        let loops = super::loops(instance);
        let added = vec![candidates::frame(instance); loops.len()];
        Induction {
            instance,
            loops,
            added,
        }
    }

    /// The given invariants, with all guesses that are inductive together. One guess is the paper's
    /// ψₖ for k = `rounds`, which survives where the chain is stationary.
    pub fn guessed(instance: &'a Instance<'a>, rounds: usize) -> Partial<Self> {
        let mut induction = Induction::given(instance);
        let (exits, chain) = (induction.exits(), induction.chain(rounds));
        for (index, (exits, link)) in exits.into_iter().zip(chain).enumerate() {
            let guesses = candidates::guesses(instance, induction.loops[index].1);
            induction.added[index] = guesses.into_iter().chain(exits).chain([link]).collect();
        }
        while induction.sift()? {}
        Ok(induction)
    }

    /// A proof, or the step that fails as the reason for unknown.
    pub fn prove(mut self) -> Partial<Proof> {
        if let Some(step) = self.failing_step()? {
            return Err(self.explain(&step));
        }
        if self.instance.settings.tidy_invariants {
            self.tidy();
        }
        let method = match self.instance.settings.plain {
            true => "wp, with invariants, expanded in full for Z3",
            false => "wp, with invariants",
        };
        let invariants = self
            .loops
            .iter()
            .enumerate()
            .map(|(index, (span, _))| (*span, self.invariant(index)));
        Ok(Proof {
            invariants: invariants.collect(),
            ..Proof::by(method)
        })
    }

    fn failing_step(&self) -> Partial<Option<Step>> {
        let invariants: Vec<Assertion> = (0..self.loops.len())
            .map(|index| self.invariant(index))
            .collect();
        let targets = Targets {
            at_loop: &|index| invariants[index].clone(),
            at_end: Some(&self.instance.ensures),
        };
        for step in self.steps(&targets) {
            if !self.holds(&step)? {
                return Ok(Some(step));
            }
        }
        Ok(None)
    }

    fn invariant(&self, index: usize) -> Assertion {
        Assertion::and(
            self.loops[index]
                .1
                .invariants
                .iter()
                .chain(&self.added[index])
                .cloned(),
        )
    }

    fn holds(&self, step: &Step) -> Partial<bool> {
        let assumption = step
            .from
            .map_or(self.instance.requires.clone(), |(index, repeats)| {
                let guard = &self.loops[index].1.guard;
                Assertion::and([
                    if repeats {
                        guard.clone()
                    } else {
                        guard.negated()
                    },
                    self.invariant(index),
                ])
            });
        let has_loop = Footprint::of_assertion(&assumption.implies(step.goal.clone())).has_loop;
        let rule = Unrolling::assuming(Assumed::new(self.instance), Reach::points(POINTS)).rule();
        Ok(self
            .instance
            .violation(&assumption, &step.goal, rule.filter(|_| has_loop))?
            .is_none())
    }

    /// In the order of the program.
    fn steps(&self, targets: &Targets) -> Vec<Step> {
        let mut steps = Vec::new();
        let post = targets.at_end.cloned().unwrap_or(Assertion::constant(true));
        let goal = self.cut(
            &self.instance.referenced.triple.body,
            post,
            targets,
            &mut steps,
        );
        steps.push(Step { from: None, goal });
        steps.reverse();
        steps
    }

    /// wp, with its target in the place of each loop. The loops' own steps are noted, the last first.
    fn cut(
        &self,
        block: &[Command],
        mut post: Assertion,
        targets: &Targets,
        steps: &mut Vec<Step>,
    ) -> Assertion {
        let is_plain = |command: &Command| {
            !matches!(
                command.kind,
                CommandKind::If(..) | CommandKind::While(_) | CommandKind::Assert(_)
            )
        };
        for run in block
            .chunk_by(|first, second| is_plain(first) && is_plain(second))
            .rev()
        {
            post = match &run[0].kind {
                CommandKind::Assert(_) if targets.at_end.is_none() => post,
                CommandKind::If(guard, first, second) => {
                    let second = self.cut(second, post.clone(), targets, steps);
                    branch(guard, self.cut(first, post, targets, steps), second)
                }
                CommandKind::While(repeated) => {
                    let is_here = |(_, known): &(Span, &Loop)| std::ptr::eq(*known, &**repeated);
                    let index = self
                        .loops
                        .iter()
                        .position(is_here)
                        .expect("all loops are listed");
                    let target = (targets.at_loop)(index);
                    steps.push(Step {
                        from: Some((index, false)),
                        goal: post,
                    });
                    let goal = self.cut(&repeated.body, target.clone(), targets, steps);
                    steps.push(Step {
                        from: Some((index, true)),
                        goal,
                    });
                    target
                }
                _ => wp(run, post),
            };
        }
        post
    }

    /// For each loop, what each conjunct of `ensures` asks of it if later loops leave that alone.
    fn exits(&self) -> Vec<Vec<Assertion>> {
        let mut exits = vec![Vec::new(); self.loops.len()];
        for claim in self.instance.ensures.conjuncts() {
            for step in self.steps(&Targets {
                at_loop: &|_| claim.clone(),
                at_end: Some(&claim),
            }) {
                if let Some((index, false)) = step.from {
                    exits[index].push(step.goal);
                }
            }
        }
        exits
    }

    /// ψ₀ is true, and ψₖ₊₁ = (B ∧ wp(C, ψₖ)) ∨ (¬B ∧ φ), for all loops at once.
    fn chain(&self, rounds: usize) -> Vec<Assertion> {
        let mut chain = vec![Assertion::constant(true); self.loops.len()];
        for _ in 0..rounds {
            let steps = self.steps(&Targets {
                at_loop: &|index| chain[index].clone(),
                at_end: Some(&self.instance.ensures),
            });
            let goal = |from| {
                Assertion::and(
                    steps
                        .iter()
                        .filter(|step| step.from == Some(from))
                        .map(|step| step.goal.clone()),
                )
            };
            let link = |(index, (_, repeated)): (usize, &(Span, &Loop))| {
                branch(&repeated.guard, goal((index, true)), goal((index, false)))
            };
            chain = self.loops.iter().enumerate().map(link).collect();
        }
        chain
    }

    /// Drops the guesses that some step does not establish, and tells whether there were any.
    fn sift(&mut self) -> Partial<bool> {
        let mut has_dropped = false;
        for index in 0..self.loops.len() {
            for at in (0..self.added[index].len()).rev() {
                let guess = &self.added[index][at];
                let at_loop = |other| {
                    if other == index {
                        guess.clone()
                    } else {
                        Assertion::constant(true)
                    }
                };
                let steps = self.steps(&Targets {
                    at_loop: &at_loop,
                    at_end: None,
                });
                if !steps.iter().all(|step| self.holds(step) == Ok(true)) {
                    budget::check()?;
                    self.added[index].remove(at);
                    has_dropped = true;
                }
            }
        }
        Ok(has_dropped)
    }

    /// Drops the guesses that the proof does not need.
    fn tidy(&mut self) {
        for index in (0..self.loops.len()).rev() {
            for at in (0..self.added[index].len()).rev() {
                let guess = self.added[index].remove(at);
                if !matches!(self.failing_step(), Ok(None)) {
                    self.added[index].insert(at, guess);
                }
            }
        }
    }

    fn explain(&self, step: &Step) -> Stop {
        let (index, _) = step.from.unwrap_or_default();
        let Some((_, repeated)) = self.loops.get(index) else {
            return Stop::undecided("the triple has no loop to give an invariant to");
        };
        let name = format!(
            "`while {}`",
            print::assertion(&self.instance.referenced.triple, &repeated.guard)
        );
        Stop::undecided(match step.from {
            _ if repeated.invariants.is_empty() => format!(
                "no invariant was found for {name}, and no counterexample; give one with `invariant`"
            ),
            None => format!(
                "the entry step fails: `requires` is not seen to give the invariant of {name}, though no counterexample was found; strengthen `requires`, or weaken the invariant"
            ),
            Some((_, true)) => format!(
                "the preservation step fails: the invariant of {name} is too weak to carry itself and the claims in the body through one round, though no counterexample was found; strengthen it"
            ),
            Some((_, false)) => format!(
                "the exit step fails: the invariant of {name} is too weak to give what is claimed after the loop, though no counterexample was found; strengthen it"
            ),
        })
    }
}
