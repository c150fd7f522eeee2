//! What an initial distribution has to satisfy to refute a goal: `requires`, and the negation of
//! the goal's weakest precondition. Negations are pushed down to the comparisons.

use std::collections::BTreeSet;

use super::infinite::series::{no_closed_form, summed};
use super::instance::Instance;
use super::polynomial::{Pins, Polynomial};
use super::question::{Goal, Question};
use crate::budget::{self, Partial};
use crate::calculus::pt::{Preterm, Real, pt};
use crate::core::{
    self, Assertion, Bound, Command, Expr, Footprint, Formula, FormulaKind, Relation, TermKind,
    Triple,
};
use crate::encode::Store;
use crate::print;
use crate::smt::{Sort, Term};

/// The constants at which a `forall` that has to hold is assumed, besides the integers at hand.
const INSTANCES: std::ops::RangeInclusive<i64> = -1..=3;
/// The most that it gets from the goal, and from its own body.
const MORE_INSTANCES: usize = 20;

pub enum Sentence {
    Compare(Box<Comparison>),
    And(Vec<Sentence>),
    Or(Vec<Sentence>),
}

pub struct Comparison {
    pub relation: Relation,
    pub left: Real,
    pub right: Real,
    /// It gives the parameters and the bound names.
    pub store: Store,
    pub has_leaves: bool,
    pub text: String,
}

/// A linear term of a sentence.
pub struct Leaf {
    pub preterm: Preterm,
    pub bindings: Vec<(Bound, Term)>,
    pub name: String,
    /// Whether it is known to lie between 0 and the total weight.
    pub is_probability: bool,
}

pub struct Translation {
    /// The goal's part comes first.
    pub conjuncts: Vec<Sentence>,
    pub leaves: Vec<Leaf>,
    /// Symbols for the integers that `exists` speaks of.
    pub witnesses: Vec<Term>,
}

struct Translator<'a> {
    triple: &'a Triple,
    goal: &'a Goal,
    instance: &'a Instance,
    store: Store,
    bindings: Vec<(Bound, Term)>,
    /// The program whose preterms are taken, and the word for that moment.
    body: (&'a [Command], &'static str),
    leaves: Vec<Leaf>,
    witnesses: Vec<Term>,
}

pub fn translate(question: &Question, instance: &Instance) -> Partial<Translation> {
    let triple = question.triple;
    let mut translator = Translator {
        triple,
        goal: &question.goal,
        instance,
        store: instance.setting.store.clone(),
        bindings: Vec::new(),
        body: (&triple.body, "at the end"),
        leaves: Vec::new(),
        witnesses: Vec::new(),
    };
    let mut conjuncts = vec![match &question.goal {
        Goal::Ensures(formula) => translator.formula(formula, false)?,
        Goal::Claims(breaches) => translator.breaches(breaches),
    }];
    translator.body = (&[], "at the start");
    for hypothesis in &question.hypotheses {
        conjuncts.push(translator.formula(hypothesis, true)?);
    }
    Ok(Translation {
        conjuncts,
        leaves: translator.leaves,
        witnesses: translator.witnesses,
    })
}

impl Translator<'_> {
    /// That the formula has this truth value, or for a `forall` that holds, something weaker.
    fn formula(&mut self, formula: &Formula, truth: bool) -> Partial<Sentence> {
        budget::check()?;
        let junction = |all: bool, parts| {
            if all {
                Sentence::And(parts)
            } else {
                Sentence::Or(parts)
            }
        };
        Ok(match &formula.kind {
            FormulaKind::Constant(value) => junction(*value == truth, Vec::new()),
            FormulaKind::Compare(relation, left, right) => {
                self.compare(*relation, left, right, formula, truth)?
            }
            FormulaKind::Surely(claim) => {
                let term = |kind| core::Term::new(kind, formula.span);
                let (broken, zero) = (
                    term(TermKind::Probability(claim.negated())),
                    term(TermKind::Value(Expr::int(0))),
                );
                self.compare(Relation::LessOrEqual, &broken, &zero, formula, truth)?
            }
            FormulaKind::Not(operand) => self.formula(operand, !truth)?,
            FormulaKind::And(operands) | FormulaKind::Or(operands) => {
                let parts = operands.iter().map(|operand| self.formula(operand, truth));
                junction(
                    matches!(formula.kind, FormulaKind::And(_)) == truth,
                    parts.collect::<Partial<_>>()?,
                )
            }
            FormulaKind::Iff(left, right) => {
                let case = |first| {
                    Ok(Sentence::And(vec![
                        self.formula(left, first)?,
                        self.formula(right, first == truth)?,
                    ]))
                };
                Sentence::Or(
                    [true, false]
                        .into_iter()
                        .map(case)
                        .collect::<Partial<_>>()?,
                )
            }
            FormulaKind::Forall(bound, body) => {
                let values = if truth {
                    self.integers_at_hand(body)
                } else {
                    vec![self.witness(bound)]
                };
                let instances = values
                    .into_iter()
                    .map(|value| self.bound(bound, value, body, truth));
                Sentence::And(instances.collect::<Partial<_>>()?)
            }
        })
    }

    fn bound(
        &mut self,
        bound: &Bound,
        value: Term,
        body: &Formula,
        truth: bool,
    ) -> Partial<Sentence> {
        self.store.bind(bound, value);
        self.bindings.push((bound.clone(), value));
        let sentence = self.formula(body, truth);
        self.bindings.pop();
        sentence
    }

    /// The same symbols come out for every instance of a question.
    fn witness(&mut self, bound: &Bound) -> Term {
        let symbol = Term::symbol(
            &format!("{}@{}", bound.name, self.witnesses.len()),
            Sort::Int,
        );
        self.witnesses.push(symbol);
        self.instance.value_of(symbol)
    }

    /// The open integers, the constants of the goal and the program, and a short range that the
    /// constants of `body` mark out.
    fn integers_at_hand(&self, body: &Formula) -> Vec<Term> {
        let (mut own, mut others) = (Footprint::with_integers(), Footprint::with_integers());
        own.add_formula(body);
        others.add_block(&self.triple.body);
        if let Goal::Ensures(goal) = self.goal {
            others.add_formula(goal);
        }
        let [own, others] = [own, others].map(|names| names.integers.unwrap_or_default());
        let mut constants: BTreeSet<i64> = INSTANCES.collect();
        // Instances multiply under nested quantifiers.
        if self.bindings.is_empty() {
            let range = own.first().zip(own.last()).map(|(&low, &high)| low..=high);
            constants.extend(range.into_iter().flatten().take(MORE_INSTANCES));
            constants.extend(others.into_iter().take(MORE_INSTANCES));
        }
        let parameters = self.instance.integers.iter().copied();
        let symbols = parameters.chain(self.witnesses.iter().copied());
        let open = symbols.map(|symbol| self.instance.value_of(symbol));
        open.chain(constants.into_iter().map(Term::int)).collect()
    }

    fn compare(
        &mut self,
        relation: Relation,
        left: &core::Term,
        right: &core::Term,
        whole: &Formula,
        truth: bool,
    ) -> Partial<Sentence> {
        let (left, right, before) = (
            summed(pt(self.body.0, left), &self.store)?,
            summed(pt(self.body.0, right), &self.store)?,
            self.leaves.len(),
        );
        [&left, &right]
            .into_iter()
            .try_for_each(|side| self.collect(side))?;
        let verb = if truth { "holds" } else { "fails" };
        Ok(Sentence::Compare(Box::new(Comparison {
            relation: if truth { relation } else { relation.opposite() },
            left,
            right,
            store: self.store.clone(),
            has_leaves: self.leaves.len() > before,
            text: format!(
                "{} {verb} {}",
                shortened(print::formula(self.triple, whole)),
                self.body.1
            ),
        })))
    }

    fn breaches(&mut self, preterm: &Preterm) -> Sentence {
        let name = "the weight that breaks an assert or an invariant".to_owned();
        let source = core::Term::new(
            TermKind::Probability(Assertion::constant(true)),
            self.triple.span,
        );
        let text = format!("{name} is positive");
        self.leaves.push(Leaf {
            preterm: preterm.clone(),
            bindings: Vec::new(),
            name,
            is_probability: false,
        });
        Sentence::Compare(Box::new(Comparison {
            relation: Relation::Greater,
            left: Real::Linear(preterm.clone(), source),
            right: Real::Value(Expr::int(0)),
            store: self.store.clone(),
            has_leaves: true,
            text,
        }))
    }

    fn collect(&mut self, real: &Real) -> Partial<()> {
        match real {
            Real::Value(_) => {}
            Real::Linear(preterm, source) => self.leaves.push(Leaf {
                preterm: preterm.clone(),
                bindings: self.bindings.clone(),
                name: format!(
                    "{} {}",
                    shortened(print::term(self.triple, source)),
                    self.body.1
                ),
                is_probability: matches!(
                    source.kind(),
                    TermKind::Probability(_) | TermKind::Observation(..)
                ),
            }),
            Real::Sum(summands) => summands
                .iter()
                .try_for_each(|summand| self.collect(summand))?,
            Real::Binary(_, left, right) => [left, right]
                .into_iter()
                .try_for_each(|side| self.collect(side))?,
            Real::Call(_, argument) => self.collect(argument)?,
            Real::Series { .. } => return Err(no_closed_form()),
        }
        Ok(())
    }
}

fn shortened(text: String) -> String {
    const LONGEST: usize = 100;
    match text.char_indices().nth(LONGEST) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text,
    }
}

impl Sentence {
    pub fn has_leaves(&self) -> bool {
        match self {
            Sentence::Compare(comparison) => comparison.has_leaves,
            Sentence::And(parts) | Sentence::Or(parts) => parts.iter().any(Sentence::has_leaves),
        }
    }
}

/// Values for the leaves and for some symbols.
pub struct Reading<'a> {
    pub leaf: &'a dyn Fn(&Preterm) -> Polynomial,
    pub pins: &'a Pins,
}

impl Reading<'_> {
    pub fn real(&self, real: &Real, store: &Store) -> Partial<Polynomial> {
        match real {
            Real::Value(expr) => self.expr(expr, store),
            Real::Linear(preterm, _) => Ok((self.leaf)(preterm).pinned(self.pins)),
            Real::Sum(summands) => {
                let summands = summands.iter().map(|summand| self.real(summand, store));
                Ok(Polynomial::total(summands.collect::<Partial<Vec<_>>>()?))
            }
            Real::Binary(operator, left, right) => self
                .real(left, store)?
                .binary(*operator, &self.real(right, store)?),
            Real::Call(function, argument) => self.real(argument, store)?.call(*function),
            Real::Series { .. } => Err(no_closed_form()),
        }
    }

    fn expr(&self, expr: &Expr, store: &Store) -> Partial<Polynomial> {
        match expr {
            Expr::Sum(summands) => {
                let summands = summands.iter().map(|summand| self.expr(summand, store));
                Ok(Polynomial::total(summands.collect::<Partial<Vec<_>>>()?))
            }
            Expr::Binary(operator, left, right) => self
                .expr(left, store)?
                .binary(*operator, &self.expr(right, store)?),
            Expr::Call(function, argument) => self.expr(argument, store)?.call(*function),
            _ => match expr.value(store) {
                Ok(value) => Ok(value.into()),
                Err(_) => Ok(Polynomial::from(store.number(expr)?).pinned(self.pins)),
            },
        }
    }
}
