//! Weakest preterms: `pt(C, r)` has on Θ the value that `r` has on ⟦C⟧Θ.
//!
//! The rules for measurement and for `while` are the corrected ones of `docs/corrections.md`.
//! No rule copies a term, so a preterm is linear in its program.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use crate::core::{
    Assertion, Bound, Command, CommandKind, Expr, Function, Gate, Loop, Operator, Projector, Qubit,
    Term, TermKind, Var,
};
use crate::number::Num;

/// A real term whose `Pr`, `Obs` and `E` have become preterms.
#[derive(Clone, Debug)]
pub enum Real {
    Value(Expr),
    /// The preterm of the `Pr`, `Obs` or `E` beside it.
    Linear(Preterm, Term),
    Sum(Vec<Real>),
    Binary(Operator, Box<Real>, Box<Real>),
    Call(Function, Box<Real>),
    Series {
        index: Bound,
        from: BigInt,
        summand: Box<Real>,
    },
}

/// A shared term that is linear in Θ: a weighted sum of terms φ ⇒ A with 0 ≤ A ≤ I.
/// Equality and hashing are by identity.
#[derive(Clone, Debug)]
pub struct Preterm(Arc<PretermKind>);

/// A node that has an operand `r` stands for what it does to each φ ⇒ A in `r`.
#[derive(Clone, Debug)]
pub enum PretermKind {
    /// φ ⇒ Q. Without a projector it is ℙ(φ), which is φ ⇒ I.
    Observation(Assertion, Option<Projector>),
    /// Σ k·ℙ(e = k).
    Expectation(Expr),
    Sum(Vec<Preterm>),
    /// r/B: (φ ∧ B) ⇒ A.
    Conditional(Assertion, Preterm),
    /// r₁/B + r₂/¬B.
    Cases(Assertion, Preterm, Preterm),
    /// Σ aᵢ·r[X/kᵢ].
    Sampled(Var, Arc<[(Num, Expr)]>, Preterm),
    /// r[X/E]: φ[X/E] ⇒ A.
    Substituted(Var, Expr, Preterm),
    /// \[U\]φ ⇒ U†AU.
    Rotated(Gate, Preterm),
    /// Σᵢ (\[𝔓ⁱ\]φ[X/i] ⇒ PⁱAPⁱ), over the outcomes i of the qubits.
    Measured(Option<Var>, Arc<[Qubit]>, Preterm),
    /// (\[𝔓⁰\]φ ⇒ P⁰AP⁰) + (\[𝔓¹\]\[X\]φ ⇒ P¹XAXP¹).
    Reset(Qubit, Preterm),
    /// Σₖ fᵏ(r), where f(r) = pt(C, r)/B for the loop's guard B and body C.
    Rounds(Arc<Loop>, Preterm),
    /// Σₖ c(k)·r(k), where each state counts in r(k) for at most one k.
    Picked(Pick, Preterm),
}

/// The k at which a state counts in a series, and c(k).
#[derive(Clone, Debug)]
pub struct Pick {
    pub index: Bound,
    pub value: Expr,
    pub weight: Expr,
}

/// The weakest preterm of a real term. It passes through constants and arithmetic.
pub fn pt(block: &[Command], term: &Term) -> Real {
    Real::of(term).before(block)
}

/// The weakest preterm of a linear term.
pub fn pt_linear(block: &[Command], term: Preterm) -> Preterm {
    let commands = block.iter().rev();
    commands.fold(term, |term, command| pt_command(command, term))
}

/// The rule of each command.
pub fn pt_command(command: &Command, r: Preterm) -> Preterm {
    Preterm::new(match &command.kind {
        CommandKind::Assign(var, value) => PretermKind::Substituted(*var, value.clone(), r),
        CommandKind::Sample(var, outcomes) => PretermKind::Sampled(*var, outcomes.clone(), r),
        CommandKind::Apply(gate) => PretermKind::Rotated(gate.clone(), r),
        CommandKind::Measure(var, qubits) => PretermKind::Measured(*var, qubits.clone(), r),
        CommandKind::Reset(qubit) => PretermKind::Reset(*qubit, r),
        CommandKind::If(guard, first, second) => PretermKind::Cases(
            guard.clone(),
            pt_linear(first, r.clone()),
            pt_linear(second, r),
        ),
        CommandKind::While(repeated) => {
            PretermKind::Rounds(repeated.clone(), r.given(repeated.guard.negated()))
        }
        CommandKind::Assert(_) => return r,
    })
}

/// The expected number of times that an `assert` or an `invariant` of the block is broken, or
/// `None` if it has none. They all hold exactly when this is 0.
pub fn breaches(block: &[Command]) -> Option<Preterm> {
    let broken = |claim: &Assertion| Preterm::probability(claim.negated());
    block.iter().rev().fold(None, |later, command| {
        let inside = match &command.kind {
            CommandKind::Assert(claim) => Some(broken(claim)),
            CommandKind::If(guard, first, second) => Preterm::sum(
                [(first, guard.clone()), (second, guard.negated())]
                    .into_iter()
                    .filter_map(|(branch, taken)| Some(breaches(branch)?.given(taken))),
            ),
            CommandKind::While(repeated) => {
                let in_body = breaches(&repeated.body).map(|r| r.given(repeated.guard.clone()));
                let in_round = Preterm::sum(repeated.invariants.iter().map(broken).chain(in_body));
                in_round.map(|r| Preterm::new(PretermKind::Rounds(repeated.clone(), r)))
            }
            _ => None,
        };
        Preterm::sum(
            inside
                .into_iter()
                .chain(later.map(|r| pt_command(command, r))),
        )
    })
}

impl Real {
    fn of(term: &Term) -> Real {
        let linear = |kind| Real::Linear(Preterm::new(kind), term.clone());
        let boxed = |operand| Box::new(Real::of(operand));
        match term.kind() {
            TermKind::Value(value) => Real::Value(value.clone()),
            TermKind::Probability(condition) => {
                linear(PretermKind::Observation(condition.clone(), None))
            }
            TermKind::Observation(projector, condition) => linear(PretermKind::Observation(
                condition.clone(),
                Some(projector.clone()),
            )),
            TermKind::Expectation(value) => linear(PretermKind::Expectation(value.clone())),
            TermKind::Sum(summands) => Real::Sum(summands.iter().map(Real::of).collect()),
            TermKind::Binary(operator, left, right) => {
                Real::Binary(*operator, boxed(left), boxed(right))
            }
            TermKind::Call(function, argument) => Real::Call(*function, boxed(argument)),
            TermKind::Series {
                index,
                from,
                summand,
            } => Real::Series {
                index: index.clone(),
                from: from.clone(),
                summand: boxed(summand),
            },
            TermKind::After(block, later) => pt(block, later),
        }
    }

    fn before(self, block: &[Command]) -> Real {
        let boxed = |operand: Box<Real>| Box::new(operand.before(block));
        match self {
            Real::Value(_) => self,
            Real::Linear(preterm, source) => Real::Linear(pt_linear(block, preterm), source),
            Real::Sum(summands) => {
                Real::Sum(summands.into_iter().map(|r| r.before(block)).collect())
            }
            Real::Binary(operator, left, right) => {
                Real::Binary(operator, boxed(left), boxed(right))
            }
            Real::Call(function, argument) => Real::Call(function, boxed(argument)),
            Real::Series {
                index,
                from,
                summand,
            } => Real::Series {
                index,
                from,
                summand: boxed(summand),
            },
        }
    }
}

impl Preterm {
    pub fn new(kind: PretermKind) -> Preterm {
        Preterm(Arc::new(kind))
    }

    pub fn kind(&self) -> &PretermKind {
        &self.0
    }

    /// ℙ(φ).
    pub fn probability(condition: Assertion) -> Preterm {
        Preterm::new(PretermKind::Observation(condition, None))
    }

    /// The conditional term `self`/B.
    pub fn given(self, guard: Assertion) -> Preterm {
        Preterm::new(PretermKind::Conditional(guard, self))
    }

    fn sum(summands: impl IntoIterator<Item = Preterm>) -> Option<Preterm> {
        let mut summands: Vec<Preterm> = summands.into_iter().collect();
        if summands.len() > 1 {
            return Some(Preterm::new(PretermKind::Sum(summands)));
        }
        summands.pop()
    }

    /// The preterm of `last` under the commands that this one was taken under.
    pub fn ending_in(&self, last: Preterm) -> Preterm {
        self.replaced(&last, &mut FxHashMap::default())
    }

    fn replaced(&self, last: &Preterm, images: &mut FxHashMap<Preterm, Preterm>) -> Preterm {
        if let Some(image) = images.get(self) {
            return image.clone();
        }
        let mut kind = self.kind().clone();
        let operands = match &mut kind {
            PretermKind::Observation(..)
            | PretermKind::Expectation(_)
            | PretermKind::Picked(..) => return last.clone(),
            PretermKind::Sum(summands) => summands.iter_mut().collect(),
            PretermKind::Cases(_, first, second) => vec![first, second],
            PretermKind::Conditional(_, r)
            | PretermKind::Sampled(_, _, r)
            | PretermKind::Substituted(_, _, r)
            | PretermKind::Rotated(_, r)
            | PretermKind::Measured(_, _, r)
            | PretermKind::Reset(_, r)
            | PretermKind::Rounds(_, r) => vec![r],
        };
        for operand in operands {
            *operand = operand.replaced(last, images);
        }
        images
            .entry(self.clone())
            .or_insert(Preterm::new(kind))
            .clone()
    }

    /// The preterms directly below this one.
    pub fn operands(&self) -> Vec<&Preterm> {
        match self.kind() {
            PretermKind::Observation(..) | PretermKind::Expectation(_) => Vec::new(),
            PretermKind::Sum(summands) => summands.iter().collect(),
            PretermKind::Cases(_, first, second) => vec![first, second],
            PretermKind::Conditional(_, r)
            | PretermKind::Sampled(_, _, r)
            | PretermKind::Substituted(_, _, r)
            | PretermKind::Rotated(_, r)
            | PretermKind::Measured(_, _, r)
            | PretermKind::Reset(_, r)
            | PretermKind::Picked(_, r)
            | PretermKind::Rounds(_, r) => vec![r],
        }
    }
}

impl PartialEq for Preterm {
    fn eq(&self, other: &Preterm) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Preterm {}

impl Hash for Preterm {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        Arc::as_ptr(&self.0).hash(hasher);
    }
}
