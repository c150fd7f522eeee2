//! Weakest preterms, and the WP of a probabilistic formula, in the terms of the language.
//!
//! The language has no operator PAP that is not a projector, and no sum over the rounds of a loop.
//! There, and where writing a preterm out would make it long, `after { C } (r)` stands for pt(C, r).

use std::sync::Arc;

use super::pt::{Preterm, PretermKind, pt_linear};
use super::wp;
use crate::core::{
    Assertion, AssertionKind, Atom, Base, Block, Command, CommandKind, Expr, Footprint, Formula,
    FormulaKind, Gate, Ket, Letter, Loop, Operator, Projector, Qubit, Term, TermKind, Unitary, Var,
};
use crate::number::Num;
use crate::source::Span;

/// The most terms, atoms and gates in a preterm that is written out.
const LONGEST: usize = 96;

/// WP(C, Φ): each term becomes its preterm. The claims in the commands play no part.
pub fn wp_formula(block: &[Command], formula: &Formula) -> Formula {
    formula_before(&without_claims(block), formula)
}

/// pt(C, r).
pub fn preterm(block: &[Command], term: &Term) -> Term {
    term_before(&without_claims(block), term)
}

/// The commands without their `assert`s and invariants.
pub fn without_claims(block: &[Command]) -> Block {
    let plain = |command: &Command| {
        let kind = match &command.kind {
            CommandKind::Assert(_) => return None,
            CommandKind::If(guard, first, second) => {
                CommandKind::If(guard.clone(), without_claims(first), without_claims(second))
            }
            CommandKind::While(repeated) => CommandKind::While(Arc::new(Loop {
                guard: repeated.guard.clone(),
                invariants: Vec::new(),
                body: without_claims(&repeated.body),
            })),
            other => other.clone(),
        };
        Some(Command { kind, ..*command })
    };
    block.iter().filter_map(plain).collect()
}

fn formula_before(block: &Block, formula: &Formula) -> Formula {
    let one = |operand: &Formula| Box::new(formula_before(block, operand));
    let all = |operands: &[Formula]| operands.iter().map(|operand| *one(operand)).collect();
    let kind = match &formula.kind {
        FormulaKind::Constant(truth) => FormulaKind::Constant(*truth),
        FormulaKind::Compare(relation, left, right) => FormulaKind::Compare(
            *relation,
            term_before(block, left),
            term_before(block, right),
        ),
        FormulaKind::Surely(claim) => FormulaKind::Surely(wp(block, claim.clone())),
        FormulaKind::Not(operand) => FormulaKind::Not(one(operand)),
        FormulaKind::And(operands) => FormulaKind::And(all(operands)),
        FormulaKind::Or(operands) => FormulaKind::Or(all(operands)),
        FormulaKind::Iff(left, right) => FormulaKind::Iff(one(left), one(right)),
        FormulaKind::Forall(bound, body) => FormulaKind::Forall(bound.clone(), one(body)),
    };
    Formula { kind, ..*formula }
}

fn term_before(block: &Block, term: &Term) -> Term {
    if block.is_empty() || matches!(term.kind(), TermKind::Value(_)) {
        return term.clone();
    }
    let written = (size(term) <= LONGEST).then(|| passed_through(block, term));
    written
        .filter(|written| size(written) <= LONGEST)
        .unwrap_or_else(|| delayed(block, term))
}

fn delayed(block: &Block, term: &Term) -> Term {
    Term::new(TermKind::After(block.clone(), term.clone()), term.span())
}

/// pt passes through constants and arithmetic.
fn passed_through(block: &Block, term: &Term) -> Term {
    let inner = |operand: &Term| passed_through(block, operand);
    let linear = |condition: &Assertion, projector: Option<&Projector>| {
        let own = PretermKind::Observation(condition.clone(), projector.cloned());
        let summands = summands(&pt_linear(block, Preterm::new(own)));
        summands.map_or_else(|| delayed(block, term), |all| sum(all, term.span()))
    };
    let kind = match term.kind() {
        TermKind::Value(_) => return term.clone(),
        TermKind::Probability(condition) => return linear(condition, None),
        TermKind::Observation(projector, condition) => return linear(condition, Some(projector)),
        TermKind::Expectation(_) | TermKind::After(..) => return delayed(block, term),
        TermKind::Sum(parts) => TermKind::Sum(parts.iter().map(inner).collect()),
        TermKind::Binary(operator, left, right) => {
            TermKind::Binary(*operator, inner(left), inner(right))
        }
        TermKind::Call(function, argument) => TermKind::Call(*function, inner(argument)),
        TermKind::Series {
            index,
            from,
            summand,
        } => TermKind::Series {
            index: index.clone(),
            from: from.clone(),
            summand: inner(summand),
        },
    };
    Term::new(kind, term.span())
}

/// What the printer cannot give a name to, and so writes out at each step.
fn size(term: &Term) -> usize {
    fn of_projector(projector: &Projector) -> usize {
        match projector {
            Projector::Atom(_) => 1,
            Projector::And(parts) => parts.iter().map(of_projector).sum(),
            Projector::Under(gates, inner) => gates.len() + of_projector(inner),
        }
    }
    1 + match term.kind() {
        TermKind::Observation(projector, _) => of_projector(projector),
        TermKind::Sum(parts) => parts.iter().map(size).sum(),
        TermKind::Binary(_, left, right) => size(left) + size(right),
        TermKind::Call(_, inner) | TermKind::Series { summand: inner, .. } => size(inner),
        _ => 0,
    }
}

/// weight · (condition ⇒ projector), where no projector is the identity.
#[derive(Clone)]
struct Summand {
    weight: Num,
    condition: Assertion,
    projector: Option<Projector>,
}

fn sum(summands: Vec<Summand>, span: Span) -> Term {
    let term = |kind| Term::new(kind, span);
    let written = |summand: Summand| {
        let plain = term(match summand.projector {
            Some(projector) => TermKind::Observation(projector, summand.condition),
            None => TermKind::Probability(summand.condition),
        });
        if summand.weight == Num::one() {
            return plain;
        }
        let weight = term(TermKind::Value(Expr::constant(summand.weight)));
        term(TermKind::Binary(Operator::Times, weight, plain))
    };
    let terms: Vec<Term> = summands.into_iter().map(written).collect();
    match terms.as_slice() {
        [only] => only.clone(),
        _ => term(TermKind::Sum(terms)),
    }
}

/// Carries out what the nodes of a preterm stand for, if the result can be written and is short.
fn summands(preterm: &Preterm) -> Option<Vec<Summand>> {
    let each = |r: &Preterm, image: &dyn Fn(Summand) -> Summand| {
        Some(summands(r)?.into_iter().map(image).collect::<Vec<_>>())
    };
    let all = match preterm.kind() {
        PretermKind::Observation(condition, projector) => vec![Summand {
            weight: Num::one(),
            condition: condition.clone(),
            projector: projector.clone(),
        }],
        PretermKind::Cases(guard, first, second) => {
            let first = each(first, &|r| r.given(guard.clone()))?;
            [first, each(second, &|r| r.given(guard.negated()))?].concat()
        }
        PretermKind::Substituted(var, value, r) => each(r, &|r| r.substituted(*var, value))?,
        PretermKind::Sampled(var, outcomes, r) => sampled(*var, outcomes, &summands(r)?)?,
        PretermKind::Rotated(..) => {
            let (mut gates, mut r) = (Vec::new(), preterm);
            while let PretermKind::Rotated(gate, later) = r.kind() {
                gates.push(gate.clone());
                r = later;
            }
            each(r, &|r| r.rotated(&gates))?
        }
        PretermKind::Measured(var, qubits, r) => measured(*var, qubits, &summands(r)?)?,
        PretermKind::Reset(qubit, r) => reset(*qubit, &summands(r)?)?,
        PretermKind::Expectation(_)
        | PretermKind::Sum(_)
        | PretermKind::Conditional(..)
        | PretermKind::Picked(..)
        | PretermKind::Rounds(..) => return None,
    };
    (all.len() <= LONGEST).then_some(all)
}

/// Σ aᵢ·r[X/kᵢ].
fn sampled(var: Var, outcomes: &[(Num, Expr)], r: &[Summand]) -> Option<Vec<Summand>> {
    let weighted = outcomes.iter().flat_map(|(weight, value)| {
        r.iter().map(move |summand| Summand {
            weight: weight * &summand.weight,
            ..summand.clone().substituted(var, value)
        })
    });
    (outcomes.len() <= LONGEST).then(|| weighted.collect())
}

/// Σᵢ (\[𝔓ⁱ\]φ[X/i] ⇒ PⁱAPⁱ).
fn measured(var: Option<Var>, qubits: &[Qubit], r: &[Summand]) -> Option<Vec<Summand>> {
    if qubits.len() > LONGEST.ilog2() as usize {
        return None;
    }
    let at = |outcome: usize, summand: &Summand| {
        let assigned = var.iter().fold(summand.clone(), |summand, var| {
            summand.substituted(*var, &Expr::int(outcome))
        });
        let mut places = qubits.iter().enumerate();
        places.try_rfold(assigned, |summand, (place, &qubit)| {
            summand.projected(qubit, outcome >> place & 1 == 1)
        })
    };
    (0..1 << qubits.len())
        .flat_map(|outcome| r.iter().map(move |summand| at(outcome, summand)))
        .collect()
}

/// (\[𝔓⁰\]φ ⇒ P⁰AP⁰) + (\[𝔓¹\]\[X\]φ ⇒ P¹AP¹), for an A that leaves the qubit alone.
fn reset(qubit: Qubit, r: &[Summand]) -> Option<Vec<Summand>> {
    let flip = Gate::new(Unitary::new(Base::X, Vec::new()), &[qubit]);
    let flipped = |summand: &Summand| summand.clone().under([CommandKind::Apply(flip.clone())]);
    let kept = r.iter().map(|r| r.clone().projected(qubit, false));
    kept.chain(r.iter().map(|r| flipped(r).projected(qubit, true)))
        .collect()
}

impl Summand {
    fn given(self, guard: Assertion) -> Summand {
        Summand {
            condition: Assertion::and([guard, self.condition]),
            ..self
        }
    }

    fn under(self, commands: impl IntoIterator<Item = CommandKind>) -> Summand {
        if matches!(self.condition.kind(), AssertionKind::Constant(_)) {
            return self;
        }
        let span = self.condition.span();
        let block: Block = (commands.into_iter())
            .map(|kind| Command { kind, span })
            .collect();
        Summand {
            condition: self.condition.after(block),
            ..self
        }
    }

    fn substituted(self, var: Var, value: &Expr) -> Summand {
        self.under([CommandKind::Assign(var, value.clone())])
    }

    fn rotated(mut self, gates: &[Gate]) -> Summand {
        self.projector = (self.projector).map(|inner| Projector::Under(gates.into(), inner.into()));
        self.under(gates.iter().cloned().map(CommandKind::Apply))
    }

    /// PAP is the projector P ∧ A if A leaves the qubit alone.
    fn projected(self, qubit: Qubit, bit: bool) -> Option<Summand> {
        let mut touched = Footprint::default();
        (self.projector.iter()).for_each(|projector| touched.add_projector(projector));
        if touched.qubits.contains(&qubit) {
            return None;
        }
        let outcome = Ket::Literal(vec![if bit { Letter::One } else { Letter::Zero }]);
        let outcome = Projector::Atom(Atom::Span([qubit].into(), vec![outcome]));
        let span = self.condition.span();
        Some(Summand {
            weight: self.weight,
            condition: Assertion::new(AssertionKind::Project(qubit, bit, self.condition), span),
            projector: Some(match self.projector {
                Some(projector) => Projector::And(vec![outcome, projector]),
                None => outcome,
            }),
        })
    }
}
