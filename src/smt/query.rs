//! Satisfiability questions, their answers, and the record of what was asked.

use std::cell::RefCell;
use std::time::{Duration, Instant};

use num_bigint::BigInt;
use rustc_hash::{FxHashMap, FxHashSet};

use super::script::Writer;
use super::{Node, Sort, Term, solver};
use crate::budget::{Partial, Stop};
use crate::number::Rational;

/// Whether some formulas can hold together.
#[derive(Clone, Debug)]
pub struct Query {
    title: String,
    assumptions: Vec<(Term, String)>,
}

/// Values for the variables of a query.
#[derive(Clone, Debug, Default)]
pub struct Model {
    values: FxHashMap<Term, Term>,
    rough: bool,
}

/// What the solver was asked during [`record`].
#[derive(Clone, Debug, Default)]
pub struct Transcript {
    pub calls: usize,
    pub time: Duration,
    pub scripts: Vec<Script>,
}

/// A query as a stand-alone SMT-LIB file, with its answer in a comment.
#[derive(Clone, Debug)]
pub struct Script {
    pub text: String,
}

thread_local! {
    /// The transcript so far, and whether it keeps the scripts.
    static RECORD: RefCell<(Transcript, bool)> = RefCell::default();
}

/// Runs `work` and reports the queries that it made on this thread.
pub fn record<T>(keep_scripts: bool, work: impl FnOnce() -> T) -> (T, Transcript) {
    let outer = RECORD.replace((Transcript::default(), keep_scripts));
    let result = work();
    (result, RECORD.replace(outer).0)
}

impl Query {
    /// The title says what a model would mean.
    pub fn new(title: impl Into<String>) -> Query {
        Query {
            title: title.into(),
            assumptions: Vec::new(),
        }
    }

    pub fn assume(mut self, formula: Term, comment: impl Into<String>) -> Query {
        self.assumptions.push((formula, comment.into()));
        self
    }

    /// A model, or `None` if there is none.
    pub fn check(&self) -> Partial<Option<Model>> {
        let (formulas, subterms) = self.with_facts();
        let whole = Term::and(formulas.iter().map(|(formula, _)| *formula));
        if let Some(truth) = whole.as_boolean() {
            let answer = if truth { "sat" } else { "unsat" };
            self.keep(|| script(&formulas, &subterms, None), answer);
            return Ok(truth.then(Model::default));
        }
        let text = script(&formulas, &subterms, None);
        let writer = Writer::new(&subterms);
        let free = |term: &Term| term.is_variable() && !writer.is_open(*term);
        let variables: Vec<Term> = subterms.iter().copied().filter(free).collect();
        let found = self.ask(&text, || solver::solve(&text, &variables))?;
        Ok(found.map(|(values, rounded)| Model {
            values: variables.into_iter().zip(values).collect(),
            rough: rounded || subterms.iter().any(|term| term.is_rough()),
        }))
    }

    /// A model whose integers among `small` are close to 0, as far as that is quick to find.
    pub fn check_small(&self, small: &[Term]) -> Partial<Option<Model>> {
        const EFFORT: Duration = Duration::from_millis(300);
        let Some(model) = self.check()? else {
            return Ok(None);
        };
        for (low, high) in [(0, 1), (-4, 8), (-64, 64), (-4096, 4096)] {
            let inside =
                |&x: &Term| Term::and([Term::int(low).at_most(x), x.at_most(Term::int(high))]);
            let bounds = Term::and(small.iter().map(inside));
            if model.value(bounds).as_boolean() == Some(true) {
                break;
            }
            let narrowed = self
                .clone()
                .assume(bounds, "small values, for a readable counterexample");
            if let Ok(Some(smaller)) = crate::budget::within(EFFORT, || narrowed.check()) {
                return Ok(Some(smaller));
            }
        }
        Ok(Some(model))
    }

    /// Reads the formulas as Horn clauses over their predicates, with every variable universally
    /// quantified. Each is `body.implies(head)`, where the head is one predicate or `false`.
    ///
    /// `predicates` are applications to distinct variables. The answer has a formula in those
    /// variables for each, `None` where the solver's formula has no counterpart among our terms.
    /// It is `None` as a whole if the clauses derive `false`.
    pub fn solve_horn(&self, predicates: &[Term]) -> Partial<Option<Vec<Option<Term>>>> {
        let close = |(clause, comment): &(Term, String)| {
            let variables = Term::subterms([*clause])
                .into_iter()
                .filter(|term| term.is_variable());
            let closed = variables.fold(*clause, |body, variable| {
                Term::intern(Node::Forall(variable, body))
            });
            (closed, comment.clone())
        };
        let clauses: Vec<(Term, String)> = self.assumptions.iter().map(close).collect();
        let subterms = Term::subterms(clauses.iter().map(|(clause, _)| *clause));
        if subterms
            .iter()
            .any(|term| term.is_rough() || !term.facts().is_empty())
        {
            return Err(Stop::undecided(
                "no invariant is inferred for powers or irrational numbers; give one",
            ));
        }
        let text = script(&clauses, &subterms, Some("HORN"));
        self.ask(&text, || solver::solve_horn(&text, predicates))
    }

    /// The assumptions with the facts about their terms, and all terms inside those.
    fn with_facts(&self) -> (Vec<(Term, String)>, Vec<Term>) {
        let mut formulas = self.assumptions.clone();
        let mut known = FxHashSet::default();
        loop {
            let subterms = Term::subterms(formulas.iter().map(|(formula, _)| *formula));
            let mut defined = subterms
                .iter()
                .filter(|term| !term.facts().is_empty())
                .peekable();
            if defined.peek().is_none() {
                return (formulas, subterms);
            }
            let writer = Writer::new(&subterms);
            let facts = defined
                .filter(|term| !writer.is_open(**term))
                .flat_map(|term| term.facts());
            let before = formulas.len();
            let new = facts.filter(|fact| known.insert(*fact));
            formulas
                .extend(new.map(|fact| (fact, "what is known of a constant or function".into())));
            if formulas.len() == before {
                return (formulas, subterms);
            }
        }
    }

    fn ask<T>(&self, text: &str, solve: impl FnOnce() -> Partial<Option<T>>) -> Partial<Option<T>> {
        let _span = tracing::info_span!("solve").entered();
        let start = Instant::now();
        let answer = solve();
        RECORD.with_borrow_mut(|(transcript, _)| {
            transcript.calls += 1;
            transcript.time += start.elapsed();
        });
        let word = answer.as_ref().map_or(
            "unknown",
            |found| if found.is_some() { "sat" } else { "unsat" },
        );
        self.keep(|| text.to_owned(), word);
        answer
    }

    fn keep(&self, text: impl FnOnce() -> String, answer: &str) {
        if !RECORD.with_borrow(|(_, keep)| *keep) {
            return;
        }
        let mut header = Writer::new(&[]);
        header.comment(&self.title);
        header.comment(&format!("answer: {answer}"));
        let text = format!("{}{}(check-sat)\n", header.finish(), text());
        let script = Script { text };
        RECORD.with_borrow_mut(|(transcript, _)| transcript.scripts.push(script));
    }
}

fn script(formulas: &[(Term, String)], subterms: &[Term], logic: Option<&str>) -> String {
    let mut writer = Writer::new(subterms);
    if let Some(logic) = logic {
        writer.line(&format!("(set-logic {logic})"));
    }
    for (formula, comment) in formulas {
        if !comment.is_empty() {
            writer.line("");
            writer.comment(comment);
        }
        writer.assert(*formula);
    }
    writer.finish()
}

impl Model {
    /// Whether the values are known to satisfy the query as it was meant. They are only a
    /// candidate if a term was [rough](Term::roughly) or an irrational value was rounded.
    pub fn is_exact(&self) -> bool {
        !self.rough
    }

    /// A term at these values. A variable that the query does not mention is 0 or false.
    /// The result is a constant unless the term has a quantifier or an uninterpreted function.
    pub fn value(&self, term: Term) -> Term {
        let binders = Term::subterms([term])
            .into_iter()
            .filter_map(|term| match *term.node() {
                Node::Forall(variable, _) => Some(variable),
                _ => None,
            });
        let bound: FxHashSet<Term> = binders.collect();
        term.substitute(&|part| {
            let default = || {
                if part.sort() == Sort::Bool {
                    Term::boolean(false)
                } else {
                    Term::int(0)
                }
            };
            let free = part.is_variable() && !bound.contains(&part);
            free.then(|| self.values.get(&part).copied().unwrap_or_else(default))
        })
    }

    pub fn boolean(&self, term: Term) -> Partial<bool> {
        self.value(term).as_boolean().ok_or_else(no_value)
    }

    pub fn rational(&self, term: Term) -> Partial<Rational> {
        self.value(term).as_rational().ok_or_else(no_value)
    }

    pub fn integer(&self, term: Term) -> Partial<BigInt> {
        self.value(term).as_integer().ok_or_else(no_value)
    }
}

fn no_value() -> Stop {
    Stop::undecided(
        "the solver's model gives no value to a quantified formula or a power; simplify it",
    )
}
