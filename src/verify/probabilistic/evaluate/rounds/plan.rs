//! How much of the classical state tells the nodes of a loop apart.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};
use rustc_hash::FxHashMap;

use super::{Evaluator, Obstacle, Tried};
use crate::budget::{Partial, Stop};
use crate::core::Var;
use crate::encode::Store;
use crate::smt::{Model, Node, Op, Query, Sort, Term};
use crate::verify::deterministic::facts::Facts;

const MOST_CASES: usize = 1 << 12;
/// A counter that needs more than this is kept exactly after all.
const LARGEST_MODULUS: u32 = 1 << 12;
const LARGEST_THRESHOLD: u32 = 1 << 14;
const MOST_RAISES: u32 = 3;

/// Some of the initial stores.
#[derive(Clone)]
pub struct Case {
    /// Which they are. The conditions of a plan's cases exclude each other and cover the start.
    pub condition: Term,
    pub store: Store,
    /// What the symbols that are still open satisfy.
    pub known: Term,
    /// The tests that have led to this case.
    splits: Vec<Term>,
}

/// A variable of which only the residue is kept, and the value up to a threshold. Beyond that it
/// is `modulus`·`symbol` + the residue, and values are functions of the symbol.
pub struct Counter {
    pub symbol: Term,
    pub modulus: BigInt,
    pub threshold: Option<BigInt>,
    /// The magnitude of its first value, which a threshold has to cover.
    start: BigInt,
    raises: u32,
}

pub struct Plan {
    pub cases: Vec<Case>,
    /// `None` for a variable that has turned out to be no counter.
    counters: BTreeMap<Var, Option<Counter>>,
    /// Whether a node is a single ray, rather than a subspace.
    pub by_rays: bool,
    /// What is known of the start, and the number of qubits that are no references.
    pub known: Term,
    pub qubits: usize,
    most_splits: usize,
    /// The symbols of the initial variables.
    initial: Vec<Term>,
    /// What the solver has answered so far.
    examples: RefCell<FxHashMap<Term, Option<Rc<Model>>>>,
}

/// The stores of one node.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub plan: &'a Plan,
    pub known: Term,
    /// On which sides of their thresholds the counters are.
    pub zone: Term,
}

impl Plan {
    pub fn new(evaluator: &Evaluator, store: Store) -> Plan {
        let whole = Case {
            condition: Term::boolean(true),
            store,
            known: evaluator.known,
            splits: Vec::new(),
        };
        Plan {
            cases: vec![whole],
            counters: BTreeMap::new(),
            by_rays: false,
            known: evaluator.known,
            qubits: evaluator.setting.qubits,
            most_splits: evaluator.reach.splits(),
            initial: evaluator.setting.store.variables().to_vec(),
            examples: RefCell::default(),
        }
    }

    pub fn counter(&self, var: Var) -> Option<&Counter> {
        self.counters.get(&var)?.as_ref()
    }

    pub fn may_become_counter(&self, var: Var) -> bool {
        !self.counters.contains_key(&var)
    }

    /// The counters whose symbols occur in a term.
    pub fn counters_in(&self, term: Term) -> Vec<Var> {
        if self.counters.is_empty() {
            return Vec::new();
        }
        let parts = Term::subterms([term]);
        let occurs = |var: &Var| {
            self.counter(*var)
                .is_some_and(|counter| parts.contains(&counter.symbol))
        };
        self.counters.keys().copied().filter(occurs).collect()
    }

    /// Whether a term depends on a counter without being its symbol.
    pub fn hides_counter(&self, term: Term) -> bool {
        !term.is_variable() && !self.counters_in(term).is_empty()
    }

    /// Whether no finer plan within the reach gives the term a value.
    pub fn is_exhausted(&self, known: Term, term: Term) -> bool {
        let is_spent = |case: &Case| case.known == known && case.splits.len() >= self.most_splits;
        self.counters_in(term).is_empty() && self.cases.iter().any(is_spent)
    }

    pub fn overcome(&mut self, obstacle: Obstacle) -> Partial<()> {
        match obstacle {
            Obstacle::Stop(stop) => return Err(stop),
            Obstacle::Nonlinear => self.by_rays = true,
            Obstacle::Counter(var, first) => {
                drop(self.counters.insert(var, Some(Counter::from(first))))
            }
            Obstacle::Open { known, term } => match &self.counters_in(term)[..] {
                [] => self.divide(known, term)?,
                counters => counters.iter().for_each(|var| {
                    let counter = self.counters.entry(*var).or_default();
                    counter.take_if(|counter| !counter.refine(term));
                }),
            },
        }
        Ok(())
    }

    /// Divides the cases in which a test is open. A variable that is tested again and again is
    /// given each of its values, so that the cases share their nodes.
    fn divide(&mut self, known: Term, test: Term) -> Partial<()> {
        let (open, mut cases): (Vec<Case>, Vec<Case>) =
            self.cases.drain(..).partition(|case| case.known == known);
        let tested = Term::subterms(open.iter().flat_map(|case| case.splits.iter().copied()));
        let mut facts = Facts::default();
        facts.assume(known);
        let symbols = Term::subterms([test]).into_iter();
        let mut symbols =
            symbols.filter(|symbol| self.initial.contains(symbol) && tested.contains(symbol));
        let bounded =
            symbols.find_map(|symbol| Some((symbol, facts.values(symbol, &mut Vec::new()).ok()?)));
        for case in open {
            match &bounded {
                Some((symbol, values)) => cases.extend(
                    values
                        .iter()
                        .map(|value| case.at(*symbol, Term::int(value.clone()))),
                ),
                None => cases.extend([case.given(test), case.given(!test)]),
            }
        }
        self.cases = cases;
        if self.cases.len() > MOST_CASES {
            return Err(Stop::too_large(
                "a loop depends on the initial variables in too many ways; fix some in `requires`",
            ));
        }
        Ok(())
    }

    fn example(&self, formula: Term) -> Partial<Option<Rc<Model>>> {
        if let Some(truth) = formula.as_boolean() {
            return Ok(truth.then(Rc::default));
        }
        if let Some(known) = self.examples.borrow().get(&formula) {
            return Ok(known.clone());
        }
        let query = Query::new("A store in which a test of a loop goes this way");
        let model = query
            .assume(formula, "the test, and what is known there")
            .check()?
            .map(Rc::new);
        self.examples.borrow_mut().insert(formula, model.clone());
        Ok(model)
    }
}

impl Case {
    fn given(&self, test: Term) -> Case {
        Case {
            condition: Term::and([self.condition, test]),
            store: self.store.clone(),
            known: Term::and([self.known, test]),
            splits: [&self.splits[..], &[test]].concat(),
        }
    }

    fn at(&self, symbol: Term, value: Term) -> Case {
        let fixed = |term: Term| term.substitute(&|part| (part == symbol).then_some(value));
        let mut case = Case {
            condition: Term::and([self.condition, symbol.equals(value)]),
            known: fixed(self.known),
            ..self.clone()
        };
        for (at, &term) in self.store.variables().iter().enumerate() {
            case.store.set(Var(at), fixed(term));
        }
        case
    }
}

impl From<Term> for Counter {
    fn from(first: Term) -> Counter {
        Counter {
            symbol: Term::fresh("counter", Sort::Int),
            modulus: BigInt::one(),
            threshold: None,
            start: magnitude(first),
            raises: 0,
        }
    }
}

impl Counter {
    /// Keeps more, so that the term may get a value. `false` if that is of no use.
    fn refine(&mut self, term: Term) -> bool {
        let parts = Term::subterms([term]);
        let own = parts
            .into_iter()
            .filter(|&part| Term::subterms([part]).contains(&self.symbol));
        let (mut divisors, mut largest) = (BigInt::one(), BigInt::zero());
        for part in own {
            match &*part.node() {
                Node::Apply(Op::Mod | Op::Div, operands) => {
                    divisors = divisors.lcm(&operands[1].as_integer().unwrap_or_else(BigInt::one));
                }
                _ => largest = largest.max(magnitude(part)),
            }
        }
        if !divisors.is_one() {
            self.modulus *= divisors;
            return self.modulus <= LARGEST_MODULUS.into();
        }
        let doubled = self.threshold.take().unwrap_or_default() * 2;
        let needed = (largest + 1u8) * &self.modulus;
        let threshold = needed.max(doubled).max(self.start.clone());
        self.raises += 1;
        *self.threshold.insert(threshold) <= LARGEST_THRESHOLD.into() && self.raises <= MOST_RAISES
    }
}

/// The size of a term's constant part.
fn magnitude(term: Term) -> BigInt {
    term.linear_parts().0.abs().ceil().to_integer()
}

impl Scope<'_> {
    pub fn facts(&self) -> Term {
        Term::and([self.known, self.zone])
    }

    fn literals(&self) -> Facts {
        let mut facts = Facts::default();
        facts.assume(self.facts());
        facts
    }

    pub fn open(&self, term: Term) -> Obstacle {
        Obstacle::Open {
            known: self.known,
            term,
        }
    }

    /// The truth that a test has in all the stores.
    pub fn truth(&self, test: Term) -> Tried<bool> {
        if let Some(truth) = test
            .as_boolean()
            .or_else(|| self.literals().settle(test, &mut Vec::new()))
        {
            return Ok(truth);
        }
        for (truth, contrary) in [(true, !test), (false, test)] {
            if self
                .plan
                .example(Term::and([self.facts(), contrary]))?
                .is_none()
            {
                return Ok(truth);
            }
        }
        Err(self.open(test))
    }

    /// The value that an integer has in all the stores.
    pub fn value(&self, term: Term) -> Tried<BigInt> {
        if let Some(value) = term.as_integer() {
            return Ok(value);
        }
        let value = self
            .plan
            .example(self.facts())?
            .unwrap_or_default()
            .integer(term)?;
        let test = term.equals(Term::int(value.clone()));
        match self.truth(test)? {
            true => Ok(value),
            false => Err(Stop::undecided(
                "the solver gives no value to an integer of a loop; simplify it",
            )
            .into()),
        }
    }

    /// The term with each comparison that mentions a counter replaced by its truth.
    pub fn settled(&self, mut term: Term) -> Tried<Term> {
        if term.sort() == Sort::Bool && !self.plan.counters_in(term).is_empty() {
            match self.truth(term) {
                Err(Obstacle::Open { .. }) => {}
                truth => return truth.map(Term::boolean),
            }
        }
        let is_test = |part: &Term| {
            matches!(*part.node(), Node::Apply(Op::Zero | Op::NonPositive, _))
                && self.plan.hides_counter(*part)
        };
        while let Some(test) = Term::subterms([term]).into_iter().find(is_test) {
            let truth = Term::boolean(self.truth(test)?);
            term = term.substitute(&|part| (part == test).then_some(truth));
        }
        Ok(term)
    }
}
