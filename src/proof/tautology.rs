//! Implications that hold by the form of their two sides, such as those around IF and WHILE.

use rustc_hash::{FxHashMap, FxHashSet};

use super::sameness::Sameness;
use crate::calculus::unfold;
use crate::core::{Assertion, AssertionKind, Command, CommandKind};

/// What follows from an assumption by taking it apart.
pub struct Facts<'a> {
    same: &'a mut Sameness,
    holding: Vec<Assertion>,
    seen: FxHashSet<Assertion>,
    given: FxHashMap<Assertion, bool>,
    is_absurd: bool,
}

impl<'a> Facts<'a> {
    pub fn of(assumption: &Assertion, same: &'a mut Sameness) -> Facts<'a> {
        let mut facts = Facts {
            same,
            holding: Vec::new(),
            seen: FxHashSet::default(),
            given: FxHashMap::default(),
            is_absurd: false,
        };
        facts.add(assumption);
        facts
    }

    /// `[while B do C] φ` is a fixpoint: it implies (B ∧ wp(C, itself)) ∨ (¬B ∧ φ).
    pub fn unfold_loops(&mut self) {
        for fact in self.holding.clone() {
            if let AssertionKind::After(block, post) = fact.kind()
                && let [Command { kind, .. }] = &block[..]
                && let CommandKind::While(repeated) = kind
            {
                self.add(&unfold(repeated, post, fact.clone()));
            }
        }
    }

    pub fn imply(&mut self, goal: &Assertion) -> bool {
        self.given.clear();
        for fact in self.holding.clone() {
            let AssertionKind::Or(cases) = fact.kind() else {
                continue;
            };
            let open: Vec<_> = cases.iter().filter(|case| !self.exclude(case)).collect();
            match open[..] {
                [] => self.is_absurd = true,
                [only] => self.add(only),
                _ => {}
            }
        }
        self.is_absurd || self.give(goal)
    }

    fn add(&mut self, fact: &Assertion) {
        if !self.seen.insert(fact.clone()) {
            return;
        }
        self.holding.push(fact.clone());
        if let AssertionKind::And(conjuncts) = fact.kind() {
            conjuncts.iter().for_each(|conjunct| self.add(conjunct));
        }
    }

    fn hold(&mut self, claim: &Assertion) -> bool {
        self.seen.contains(claim)
            || (self.holding.iter()).any(|fact| self.same.assertions(fact, claim))
    }

    /// Whether the facts contradict a case, or the test that it starts with.
    fn exclude(&mut self, case: &Assertion) -> bool {
        let test = match case.kind() {
            AssertionKind::And(conjuncts) => conjuncts.first().unwrap_or(case),
            _ => case,
        };
        matches!(test.kind(), AssertionKind::Not(opposite) if self.hold(opposite))
            || self.hold(&Assertion::new(
                AssertionKind::Not(test.clone()),
                test.span(),
            ))
    }

    fn give(&mut self, goal: &Assertion) -> bool {
        if let Some(&known) = self.given.get(goal) {
            return known;
        }
        let is_given = self.hold(goal)
            || match goal.kind() {
                AssertionKind::Constant(truth) => *truth,
                AssertionKind::And(parts) => parts.iter().all(|part| self.give(part)),
                AssertionKind::Or(parts) => parts.iter().any(|part| self.give(part)),
                _ => false,
            };
        self.given.insert(goal.clone(), is_given);
        is_given
    }
}
