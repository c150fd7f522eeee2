//! One goal of a probabilistic triple, with the precondition taken apart.

use std::collections::BTreeSet;

use super::evaluate::Reach;
use crate::calculus::pt::Preterm;
use crate::core::{
    Assertion, AssertionKind, Claim, Command, CommandKind, Expr, Footprint, Formula, FormulaKind,
    Param, Projector, Relation, Term, TermKind, Triple,
};
use crate::number::Num;
use crate::source::Span;

#[derive(Clone)]
pub enum Goal {
    Ensures(Formula),
    /// That no `assert` or `invariant` is broken; the preterm is the weight that breaks one.
    Claims(Preterm),
}

impl Goal {
    /// That the program ends with probability 1.
    pub fn whole_weight(span: Span) -> Goal {
        let weight = TermKind::Probability(Assertion::constant(true));
        let [weight, one] =
            [weight, TermKind::Value(Expr::int(1))].map(|kind| Term::new(kind, span));
        let kind = FormulaKind::Compare(Relation::GreaterOrEqual, weight, one);
        Goal::Ensures(Formula { kind, span })
    }
}

#[derive(Clone)]
pub struct Question<'a> {
    pub triple: &'a Triple,
    pub subdistribution: bool,
    /// What `requires` says of every state of the distribution.
    pub certainties: Vec<Assertion>,
    /// The rest of it.
    pub hypotheses: Vec<Formula>,
    pub goal: Goal,
    pub reach: Reach,
}

/// The names in some formulas.
#[derive(Default)]
pub struct Mentions {
    /// Those that decide which cells there are: inside linear terms, and in programs.
    pub inner: Footprint,
    pub outer: Footprint,
    /// Whether there is an `E` or an infinite sum.
    pub has_means: bool,
}

impl<'a> Question<'a> {
    pub fn new(triple: &'a Triple, goal: Goal) -> Question<'a> {
        let mut question = Question {
            triple,
            subdistribution: false,
            certainties: Vec::new(),
            hypotheses: Vec::new(),
            reach: Reach::default(),
            goal,
        };
        match &triple.claim {
            Claim::Deterministic { requires, .. } => question.certainties = requires.conjuncts(),
            Claim::Probabilistic {
                requires,
                subdistribution,
                ..
            } => {
                question.subdistribution = *subdistribution;
                requires
                    .conjuncts()
                    .into_iter()
                    .for_each(|conjunct| question.assume(conjunct));
            }
        }
        question
    }

    /// The precondition alone.
    pub fn without_goal(triple: &'a Triple) -> Question<'a> {
        let (kind, span) = (FormulaKind::Constant(true), triple.span);
        Question::new(triple, Goal::Ensures(Formula { kind, span }))
    }

    fn assume(&mut self, conjunct: &Formula) {
        let Some(certainty) = Certainty::of(conjunct) else {
            return self.hypotheses.push(conjunct.clone());
        };
        self.certainties.extend(certainty.claim.conjuncts());
        self.subdistribution &= !certainty.has_whole_weight;
    }

    pub fn assumption(&self) -> Assertion {
        Assertion::and(self.certainties.iter().cloned())
    }

    /// A claim about every end state, under the part of `requires` that speaks of every start.
    pub fn of_every_state(&self, ensures: Assertion) -> Triple {
        let of_parameters = self.hypotheses.iter().filter_map(stateless);
        let requires = Assertion::and(self.certainties.iter().cloned().chain(of_parameters));
        Triple {
            claim: Claim::Deterministic { requires, ensures },
            ..self.triple.clone()
        }
    }

    pub fn goal_mentions(&self) -> Mentions {
        let mut mentions = Mentions {
            inner: Footprint::of_block(&self.triple.body),
            ..Mentions::default()
        };
        if let Goal::Ensures(formula) = &self.goal {
            mentions.add_formula(formula);
        }
        mentions
    }

    pub fn mentions(&self) -> Mentions {
        let mut mentions = self.goal_mentions();
        mentions.inner.add_assertion(&self.assumption());
        self.hypotheses
            .iter()
            .for_each(|hypothesis| mentions.add_formula(hypothesis));
        mentions
    }

    /// The question without the parts of `requires` that mention these parameters.
    pub fn without(&self, parameters: &BTreeSet<Param>) -> Question<'a> {
        let mut weaker = self.clone();
        weaker.certainties.retain(|claim| {
            Footprint::of_assertion(claim)
                .parameters
                .is_disjoint(parameters)
        });
        weaker.hypotheses.retain(|hypothesis| {
            let mut mentions = Mentions::default();
            mentions.add_formula(hypothesis);
            !parameters.iter().any(|&param| mentions.has(param))
        });
        weaker
    }
}

/// A formula that says something of every state of a distribution.
pub struct Certainty {
    pub claim: Assertion,
    /// Whether it also says that the total weight is 1.
    pub has_whole_weight: bool,
}

impl Certainty {
    /// Recognises a deterministic conjunct, `Pr(φ) == 0`, `Pr(φ) == 1` and `Obs(Q) == 1`.
    pub fn of(formula: &Formula) -> Option<Certainty> {
        if let FormulaKind::Surely(claim) = &formula.kind {
            return Some(Certainty {
                claim: claim.clone(),
                has_whole_weight: false,
            });
        }
        let (term, relation, bound) = bounded_term(formula)?;
        let admits = |sign: i8| relation.admits(sign.cmp(&0));
        match admits(0) {
            true if bound.is_zero() && !admits(1) => Certainty::at_extreme(term, false),
            true if bound.is_one() && !admits(-1) => Certainty::at_extreme(term, true),
            _ => None,
        }
    }

    /// One that implies a bound such as `Pr(φ) > 0.99`.
    pub fn enough_for(formula: &Formula) -> Option<Certainty> {
        let (term, relation, bound) = bounded_term(formula)?;
        let holds_at =
            |&is_all: &bool| relation.holds(&i64::from(is_all).into(), &bound) == Ok(true);
        Certainty::at_extreme(term, [true, false].into_iter().find(holds_at)?)
    }

    /// That the term is 1, or else that it is 0.
    fn at_extreme(term: &Term, is_all: bool) -> Option<Certainty> {
        let claim = match term.kind() {
            TermKind::Probability(condition) if is_all => condition.clone(),
            TermKind::Probability(condition) => condition.negated(),
            TermKind::Observation(projector, condition) if is_all => {
                Assertion::and([condition.clone(), inside(projector, term)])
            }
            _ => return None,
        };
        Some(Certainty {
            claim,
            has_whole_weight: is_all,
        })
    }
}

/// A comparison with a constant, turned so that the constant is on the right.
fn bounded_term(formula: &Formula) -> Option<(&Term, Relation, Num)> {
    let FormulaKind::Compare(relation, left, right) = &formula.kind else {
        return None;
    };
    let constant = |side: &Term| match side.kind() {
        TermKind::Value(value) => value.as_constant(),
        _ => None,
    };
    match constant(right) {
        Some(bound) => Some((left, *relation, bound)),
        None => Some((right, relation.mirrored(), constant(left)?)),
    }
}

/// That the vector lies in the range of a projector.
fn inside(projector: &Projector, source: &Term) -> Assertion {
    let span = source.span();
    match projector {
        Projector::Atom(atom) => Assertion::new(AssertionKind::Atom(atom.clone()), span),
        Projector::And(parts) => Assertion::and(parts.iter().map(|part| inside(part, source))),
        Projector::Under(gates, inner) => {
            let commands = gates.iter().map(|gate| Command {
                kind: CommandKind::Apply(gate.clone()),
                span,
            });
            inside(inner, source).after(commands.collect::<Vec<_>>())
        }
    }
}

/// A formula that speaks of parameters alone, as an assertion.
pub fn stateless(formula: &Formula) -> Option<Assertion> {
    let all = |operands: &[Formula]| operands.iter().map(stateless).collect::<Option<Vec<_>>>();
    let value = |term: &Term| -> Option<Expr> {
        if let TermKind::Value(value) = term.kind() {
            Some(value.clone())
        } else {
            None
        }
    };
    let kind = match &formula.kind {
        FormulaKind::Constant(truth) => AssertionKind::Constant(*truth),
        FormulaKind::Compare(relation, left, right) => {
            AssertionKind::Compare(*relation, value(left)?, value(right)?)
        }
        FormulaKind::Surely(_) => return None,
        FormulaKind::Not(operand) => AssertionKind::Not(stateless(operand)?),
        FormulaKind::And(operands) => AssertionKind::And(all(operands)?),
        FormulaKind::Or(operands) => AssertionKind::Or(all(operands)?),
        FormulaKind::Iff(left, right) => AssertionKind::Iff(stateless(left)?, stateless(right)?),
        FormulaKind::Forall(bound, body) => AssertionKind::Forall(bound.clone(), stateless(body)?),
    };
    Some(Assertion::new(kind, formula.span))
}

impl Mentions {
    pub fn has(&self, param: Param) -> bool {
        self.inner.parameters.contains(&param) || self.outer.parameters.contains(&param)
    }

    fn add_formula(&mut self, formula: &Formula) {
        match &formula.kind {
            FormulaKind::Constant(_) => {}
            FormulaKind::Compare(_, left, right) => [left, right]
                .into_iter()
                .for_each(|side| self.add_term(side)),
            FormulaKind::Surely(claim) => self.inner.add_assertion(claim),
            FormulaKind::Not(operand) | FormulaKind::Forall(_, operand) => {
                self.add_formula(operand)
            }
            FormulaKind::And(operands) | FormulaKind::Or(operands) => operands
                .iter()
                .for_each(|operand| self.add_formula(operand)),
            FormulaKind::Iff(left, right) => [left, right]
                .into_iter()
                .for_each(|side| self.add_formula(side)),
        }
    }

    pub fn add_term(&mut self, term: &Term) {
        self.has_means |= matches!(
            term.kind(),
            TermKind::Expectation(_) | TermKind::Series { .. }
        );
        match term.kind() {
            TermKind::Value(value) => self.outer.add_expr(value),
            TermKind::Probability(condition) => self.inner.add_assertion(condition),
            TermKind::Observation(projector, condition) => {
                self.inner.add_projector(projector);
                self.inner.add_assertion(condition);
            }
            TermKind::Expectation(value) => self.inner.add_expr(value),
            TermKind::Sum(summands) => summands.iter().for_each(|summand| self.add_term(summand)),
            TermKind::Binary(_, left, right) => [left, right]
                .into_iter()
                .for_each(|side| self.add_term(side)),
            TermKind::Call(_, operand)
            | TermKind::Series {
                summand: operand, ..
            } => self.add_term(operand),
            TermKind::After(block, later) => {
                self.inner.add_block(block);
                self.add_term(later);
            }
        }
    }
}
