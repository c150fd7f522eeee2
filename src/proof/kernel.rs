//! The rules of the two proof systems, one function each, and the walk that applies them.
//!
//! The walk starts with the triple as the source has it, and hands each step its part of the
//! program. A triple ⊢ {φ} C {ψ} also says that no `assert` or `invariant` in C is broken.

use super::derivation::{Condition, Derivation, Rule, Step, guarded, loops};
use super::sameness::Sameness;
use super::side::{self, Discharge, Implication};
use crate::budget::{self, Stop};
use crate::core::{Assertion, Command, CommandKind, Triple};
use crate::source::Span;

/// Why a derivation is not accepted.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Objection {
    /// It is no derivation of this triple. The span is that of the commands in question.
    Invalid {
        step: Option<usize>,
        span: Span,
        fault: String,
    },
    /// It may be one.
    Stopped(Stop),
}

impl Objection {
    pub(super) fn general(fault: impl Into<String>) -> Objection {
        Objection::Invalid {
            step: None,
            span: Span::NONE,
            fault: fault.into(),
        }
    }
}

impl From<Stop> for Objection {
    fn from(stop: Stop) -> Objection {
        Objection::Stopped(stop)
    }
}

/// One use of a rule.
struct Inference<'a> {
    step: &'a Step,
    program: &'a [Command],
    premises: Vec<&'a Step>,
}

/// What is left to show: each premise for its program, and the side conditions.
#[derive(Default)]
struct Duties<'a> {
    programs: Vec<&'a [Command]>,
    implications: Vec<Implication<'a>>,
}

type Fault = &'static str;
type Ruling<'a> = Result<Duties<'a>, Fault>;

/// {φ} skip {φ}.
fn skip<'a>(at: &Inference<'a>, same: &mut Sameness) -> Ruling<'a> {
    let [] = at.premises()?;
    require(at.program.is_empty(), OTHER_COMMAND)?;
    let is_kept = same.conditions(&at.step.pre, &at.step.post);
    require(is_kept, "its precondition is not its postcondition")?;
    Ok(Duties::default())
}

/// {φ[X/E]} X ← E {φ}.
fn assignment<'a>(at: &Inference<'a>, same: &mut Sameness) -> Ruling<'a> {
    let is_one = matches!(at.command()?, CommandKind::Assign(..));
    axiom(is_one, at, same)
}

/// {φ[X/k₁] ∧ … ∧ φ[X/kₙ]} X ←$ {a₁: k₁, …, aₙ: kₙ} {φ}.
fn random_assignment<'a>(at: &Inference<'a>, same: &mut Sameness) -> Ruling<'a> {
    let is_one = matches!(at.command()?, CommandKind::Sample(..));
    axiom(is_one, at, same)
}

/// {\[U\]φ} U {φ}, where U is the product of one or more gates.
fn unitary<'a>(at: &Inference<'a>, same: &mut Sameness) -> Ruling<'a> {
    let are_gates = at.program.iter().all(|command| command.gate().is_some());
    axiom(are_gates && !at.program.is_empty(), at, same)
}

/// {(\[𝔓⁰\]φ[X/0] ∨ P¹) ∧ (\[𝔓¹\]φ[X/1] ∨ P⁰)} X ⇇ q {φ}.
fn measurement<'a>(at: &Inference<'a>, same: &mut Sameness) -> Ruling<'a> {
    let is_one = matches!(at.command()?, CommandKind::Measure(..));
    axiom(is_one, at, same)
}

/// {(\[𝔓⁰\]φ ∨ P¹) ∧ (\[𝔓¹\]\[X\]φ ∨ P⁰)} reset q {φ}.
fn reset<'a>(at: &Inference<'a>, same: &mut Sameness) -> Ruling<'a> {
    let is_one = matches!(at.command()?, CommandKind::Reset(_));
    axiom(is_one, at, same)
}

/// {χ ∧ φ} assert χ {φ}.
fn assertion<'a>(at: &Inference<'a>, same: &mut Sameness) -> Ruling<'a> {
    let is_one = matches!(at.command()?, CommandKind::Assert(_));
    axiom(is_one, at, same)
}

/// From {φ₀} C₁ {φ₁}, …, {φₙ₋₁} Cₙ {φₙ}: {φ₀} C₁; …; Cₙ {φₙ}.
fn sequence<'a>(at: &Inference<'a>, same: &mut Sameness) -> Ruling<'a> {
    const UNCOVERED: Fault = "its premises do not cover its commands";
    let (mut duties, mut rest, mut between) = (Duties::default(), at.program, &at.step.pre);
    for &premise in &at.premises {
        let is_joined = same.conditions(between, &premise.pre);
        require(is_joined, "a premise does not start where it should")?;
        let (own, later) = rest.split_at_checked(premise.length).ok_or(UNCOVERED)?;
        duties.programs.push(own);
        (rest, between) = (later, &premise.post);
    }
    require(rest.is_empty(), UNCOVERED)?;
    require(same.conditions(between, &at.step.post), OTHER_END)?;
    Ok(duties)
}

/// From {φ ∧ B} C₁ {ψ} and {φ ∧ ¬B} C₂ {ψ}: {φ} if B then C₁ else C₂ {ψ}.
/// With probabilistic formulas it is an axiom.
fn conditional<'a>(at: &Inference<'a>, same: &mut Sameness) -> Ruling<'a> {
    let CommandKind::If(guard, first, second) = at.command()? else {
        return Err(OTHER_COMMAND);
    };
    let Some(pre) = at.step.pre.assertion() else {
        return axiom(true, at, same);
    };
    for (premise, holds) in at.premises::<2>()?.into_iter().zip([true, false]) {
        let starts = same.conditions(&premise.pre, &guarded(pre, guard, holds));
        require(starts, "a branch does not start from φ ∧ B or φ ∧ ¬B")?;
        require(same.conditions(&premise.post, &at.step.post), OTHER_END)?;
    }
    Ok(Duties {
        programs: vec![first, second],
        implications: Vec::new(),
    })
}

/// From {φ ∧ B} C {φ}: {φ} while B do C {φ ∧ ¬B}, if φ implies the loop's `invariant` clauses.
/// With probabilistic formulas it is an axiom.
fn repetition<'a>(at: &Inference<'a>, same: &mut Sameness) -> Ruling<'a> {
    let CommandKind::While(repeated) = at.command()? else {
        return Err(OTHER_COMMAND);
    };
    let Some(invariant) = at.step.pre.assertion() else {
        return axiom(true, at, same);
    };
    let [body] = at.premises()?;
    let starts = same.conditions(&body.pre, &guarded(invariant, &repeated.guard, true));
    require(starts, "the body does not start from φ ∧ B")?;
    let is_kept = same.conditions(&body.post, &at.step.pre);
    require(is_kept, "the body does not end in the invariant")?;
    let ends = same.conditions(&at.step.post, &guarded(invariant, &repeated.guard, false));
    require(ends, "its postcondition is not φ ∧ ¬B")?;
    let claims = Condition::Assertion(Assertion::and(repeated.invariants.iter().cloned()));
    let claimed = Implication::between(&at.step.pre, &claims);
    Ok(Duties {
        programs: vec![&repeated.body],
        implications: Vec::from_iter(repeated.invariants.first().map(|_| claimed)),
    })
}

/// From ⊨ φ′ → φ, {φ} C {ψ} and ⊨ ψ → ψ′: {φ′} C {ψ′}.
fn consequence<'a>(at: &Inference<'a>, same: &mut Sameness) -> Ruling<'a> {
    let [inner] = at.premises()?;
    let mut implications = vec![
        Implication {
            ahead: Some((at.program, &inner.post)),
            ..Implication::between(&at.step.pre, &inner.pre)
        },
        Implication {
            is_after_loop: at.step.pre.assertion().is_none() && !loops(at.program).is_empty(),
            ..Implication::between(&inner.post, &at.step.post)
        },
    ];
    implications.retain(|side| !same.conditions(&side.premise, &side.conclusion));
    Ok(Duties {
        programs: vec![at.program],
        implications,
    })
}

/// {wp(C, φ)} C {φ}, or {WP(C, Φ)} C {Φ}, for commands of the rule's kind.
fn axiom<'a>(is_of_kind: bool, at: &Inference<'a>, same: &mut Sameness) -> Ruling<'a> {
    require(is_of_kind, OTHER_COMMAND)?;
    let [] = at.premises()?;
    require(
        same.conditions(&at.step.pre, &at.step.post.before(at.program)),
        "its precondition is not what the rule gives for the command in the source",
    )?;
    Ok(Duties::default())
}

const OTHER_COMMAND: Fault = "the source has another kind of command here";
const OTHER_END: Fault = "a premise does not end in its postcondition";

fn require(holds: bool, fault: Fault) -> Result<(), Fault> {
    holds.then_some(()).ok_or(fault)
}

impl<'a> Inference<'a> {
    fn command(&self) -> Result<&'a CommandKind, Fault> {
        match self.program {
            [only] => Ok(&only.kind),
            _ => Err("the rule is for exactly one command"),
        }
    }

    fn premises<const N: usize>(&self) -> Result<[&'a Step; N], Fault> {
        let premises = self.premises[..].try_into();
        premises.map_err(|_| "the rule has another number of premises")
    }

    fn ruling(&self, same: &mut Sameness) -> Ruling<'a> {
        let fits = self.step.length == self.program.len();
        require(fits, "the source has another number of commands here")?;
        let rule = match self.step.rule {
            Rule::Skip => skip,
            Rule::As => assignment,
            Rule::Pas => random_assignment,
            Rule::Unitary => unitary,
            Rule::Measure => measurement,
            Rule::Reset => reset,
            Rule::Assert => assertion,
            Rule::Seq => sequence,
            Rule::If => conditional,
            Rule::While => repetition,
            Rule::Cons => consequence,
        };
        rule(self, same)
    }
}

/// A step at its place in the program.
#[derive(Clone, Copy)]
struct Site<'a> {
    number: usize,
    program: &'a [Command],
    /// Whether a loop may have run before a probabilistic step.
    is_after_loop: bool,
}

struct Kernel<'a> {
    steps: &'a [Step],
    is_used: Vec<bool>,
    same: Sameness,
    implications: Vec<(Site<'a>, Implication<'a>)>,
}

/// Accepts a derivation of the triple, and says how each side condition was discharged.
/// It needs the clock and the deep stack.
pub fn check(triple: &Triple, derivation: &Derivation) -> Result<Vec<Discharge>, Objection> {
    let _phase = tracing::info_span!("check").entered();
    let mut kernel = Kernel {
        steps: &derivation.steps,
        is_used: vec![false; derivation.steps.len()],
        same: Sameness::default(),
        implications: Vec::new(),
    };
    kernel.conclude(triple)?;
    if let Some(idle) = kernel.is_used.iter().position(|is_used| !is_used) {
        return Err(Objection::general(format!("step {idle} is never used")));
    }
    kernel.discharge(triple)
}

impl<'a> Kernel<'a> {
    fn conclude(&mut self, triple: &'a Triple) -> Result<(), Objection> {
        let Some(last) = self.steps.last() else {
            return Err(Objection::general("it has no steps"));
        };
        let ends = [("requires", &last.pre), ("ensures", &last.post)];
        for ((clause, own), wanted) in ends.into_iter().zip(Condition::ends(triple)) {
            if !self.same.conditions(own, &wanted) {
                let fault = format!("it concludes a triple with another `{clause}`");
                return Err(Objection::general(fault));
            }
        }
        self.visit(Site {
            number: self.steps.len() - 1,
            program: &triple.body,
            is_after_loop: false,
        })
    }

    fn visit(&mut self, site: Site<'a>) -> Result<(), Objection> {
        budget::check()?;
        let steps = self.steps;
        let step = &steps[site.number];
        let duties = (self.duties(step, site)).map_err(|fault| self.objection(site, fault))?;
        for mut implication in duties.implications {
            implication.is_after_loop |= site.is_after_loop;
            self.implications.push((site, implication));
        }
        let mut is_after_loop = site.is_after_loop;
        for (&number, program) in step.premises.iter().zip(duties.programs) {
            self.visit(Site {
                number,
                program,
                is_after_loop,
            })?;
            is_after_loop |= step.pre.assertion().is_none() && !loops(program).is_empty();
        }
        Ok(())
    }

    fn duties(&mut self, step: &'a Step, site: Site<'a>) -> Ruling<'a> {
        let was_used = std::mem::replace(&mut self.is_used[site.number], true);
        require(!was_used, "it is used twice")?;
        let earlier = &self.steps[..site.number];
        let premises = step.premises.iter().map(|&number| earlier.get(number));
        let premises: Option<_> = premises.collect();
        let inference = Inference {
            step,
            program: site.program,
            premises: premises.ok_or("a premise is no earlier step")?,
        };
        inference.ruling(&mut self.same)
    }

    /// A side condition that fails counts for more than an earlier one that is open.
    fn discharge(mut self, triple: &Triple) -> Result<Vec<Discharge>, Objection> {
        let (mut discharges, mut doubt) = (Vec::new(), None);
        for (site, implication) in std::mem::take(&mut self.implications) {
            budget::check()?;
            match side::discharge(&implication, triple, &mut self.same) {
                Ok(Some((ground, method))) => discharges.push(Discharge {
                    step: site.number,
                    ground,
                    method,
                }),
                Ok(None) => return Err(self.objection(site, "a side condition is false")),
                Err(Stop::Timeout) => return Err(Stop::Timeout.into()),
                Err(stop) => {
                    let open = format!("a side condition of step {} is open", site.number);
                    doubt.get_or_insert(Stop::undecided(format!("{open}: {stop}")));
                }
            }
        }
        doubt.map_or(Ok(discharges), |stop| Err(stop.into()))
    }

    fn objection(&self, site: Site, fault: Fault) -> Objection {
        let rule = self.steps[site.number].rule;
        Objection::Invalid {
            step: Some(site.number),
            span: site.program.first().map_or(Span::NONE, |first| first.span),
            fault: format!("step {} ({rule}): {fault}", site.number),
        }
    }
}
