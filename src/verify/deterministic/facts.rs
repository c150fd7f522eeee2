//! The classical conditions that hold on the way to a subformula.

use std::collections::hash_map::Entry;

use num_bigint::BigInt;
use num_traits::ToPrimitive;
use rustc_hash::FxHashMap;

use crate::budget::{Partial, Stop};
use crate::smt::{Node, Op, Query, Term};

/// The most values that one integer is split into.
pub const MOST_CASES: usize = 1024;
/// After so many, the solver is asked whether there is one far away.
const SOME_CASES: usize = 16;
/// Up to this many values are all taken, without asking which are possible.
const FEW_CASES: usize = 8;

/// Literals that a result relies on. It may be reused wherever they all hold.
pub type Uses = Vec<Term>;

#[derive(Default)]
pub struct Facts {
    /// In the order in which they were assumed.
    literals: Vec<Term>,
    /// Where each stands in that order.
    places: FxHashMap<Term, usize>,
    /// Possible values by term and by the conjunction of the facts.
    values: FxHashMap<(Term, Term), Vec<BigInt>>,
}

impl Facts {
    /// Assumes a formula. The mark is for [`Facts::retract`].
    pub fn assume(&mut self, formula: Term) -> usize {
        let mark = self.literals.len();
        let mut pending = formula.conjuncts();
        while let Some(literal) = pending.pop() {
            if let Some(Node::Apply(Op::Or, refuted)) =
                literal.under_not().map(Term::node).as_deref()
            {
                pending.extend(refuted.iter().flat_map(|&disjunct| (!disjunct).conjuncts()));
            } else if !self.places.contains_key(&literal) {
                self.places.insert(literal, self.literals.len());
                self.literals.push(literal);
            }
        }
        mark
    }

    /// Takes back what was assumed since the mark, and strikes it from `uses`: the caller has made
    /// its result conditional on it.
    pub fn retract(&mut self, mark: usize, uses: &mut Uses) {
        for literal in self.literals.drain(mark..) {
            self.places.remove(&literal);
        }
        uses.retain(|literal| self.places.contains_key(literal));
    }

    pub fn hold(&self, uses: &Uses) -> bool {
        uses.iter().all(|literal| self.places.contains_key(literal))
    }

    /// The truth of a condition, if it follows from the facts without a solver.
    pub fn settle(&self, condition: Term, uses: &mut Uses) -> Option<bool> {
        for (literal, truth) in [(condition, true), (!condition, false)] {
            if self.places.contains_key(&literal) {
                uses.push(literal);
                return Some(truth);
            }
        }
        match &*condition.node() {
            Node::Boolean(truth) => Some(*truth),
            Node::Apply(Op::Not, operands) => self.settle(operands[0], uses).map(|truth| !truth),
            Node::Apply(op @ (Op::And | Op::Or), operands) if operands.len() <= FEW_CASES => {
                let (absorbing, mut relied) = (*op == Op::Or, Uses::new());
                let shallow =
                    |operand: &Term| operand.under_not().unwrap_or(*operand).operands().len() <= 1;
                let truths = operands
                    .iter()
                    .map(|o| shallow(o).then(|| self.settle(*o, &mut relied))?);
                let truths: Vec<Option<bool>> = truths.collect();
                let absorbed = truths.contains(&Some(absorbing));
                (absorbed || !truths.contains(&None)).then(|| {
                    uses.append(&mut relied);
                    absorbed == absorbing
                })
            }
            Node::Apply(Op::Zero, operands) => {
                // `x == 1` excludes `x == 2`. Only the latest facts are searched, to stay linear.
                let excludes = |literal: &&Term| match &*literal.node() {
                    Node::Apply(Op::Zero, other) => {
                        (other[0] - operands[0]).as_rational().is_some()
                    }
                    _ => false,
                };
                uses.push(*self.literals.iter().rev().take(FEW_CASES).find(excludes)?);
                Some(false)
            }
            _ => None,
        }
    }

    /// A list that holds every value that an integer term can have where the facts hold.
    pub fn values(&mut self, term: Term, uses: &mut Uses) -> Partial<Vec<BigInt>> {
        self.values_up_to(MOST_CASES, term, uses)
    }

    /// The same, but it may give up after `most` values.
    pub fn values_up_to(
        &mut self,
        most: usize,
        term: Term,
        uses: &mut Uses,
    ) -> Partial<Vec<BigInt>> {
        let range = term.range();
        if let (Some(low), Some(high)) = (&range.low, &range.high)
            && let Some(count) = (high - low)
                .to_integer()
                .to_usize()
                .filter(|&count| count < FEW_CASES)
        {
            return Ok((0..=count).map(|step| low.to_integer() + step).collect());
        }
        uses.extend(&self.literals);
        let facts = Term::and(self.literals.iter().copied());
        Ok(match self.values.entry((term, facts)) {
            Entry::Occupied(known) => known.get().clone(),
            Entry::Vacant(slot) => slot.insert(enumerate(term, facts, most)?).clone(),
        })
    }
}

fn enumerate(term: Term, facts: Term, most: usize) -> Partial<Vec<BigInt>> {
    let too_many = || {
        Stop::too_large(format!(
            "a state or a gate depends on an integer with over {most} possible values; \
             bound it more tightly in `requires`"
        ))
    };
    let query = Query::new("A further value of an integer on which a state or a gate depends");
    let mut query = query.assume(facts, "what is known at that point");
    let mut values: Vec<BigInt> = Vec::new();
    while let Some(model) = query.check()? {
        let value = model.integer(term)?;
        let distance = (term - Term::int(value.clone())).abs();
        let far = || {
            query
                .clone()
                .assume(Term::int(MOST_CASES * 64).less(distance), "")
                .check()
        };
        if values.len() == most
            || values.contains(&value)
            || (values.len() == SOME_CASES && far()?.is_some())
        {
            return Err(too_many());
        }
        query = query.assume(!term.equals(Term::int(value.clone())), "");
        values.push(value);
    }
    values.sort();
    Ok(values)
}
