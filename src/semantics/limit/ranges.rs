//! For each variable, bounds on all the values that it has while it is live.

use std::ops::Range;

use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use crate::budget::{self, Partial};
use crate::core::{Assertion, AssertionKind, Expr, Operator, Var};
use crate::number::Num;
use crate::semantics::Amount;
use crate::semantics::flow::{Branch, Flow};
use crate::semantics::interpretation::Interpretation;
use crate::semantics::observable::Observable;
use crate::semantics::program::{Op, Place};

/// A bound that still moves after so many passes is given up.
const PATIENCE: usize = 3;

#[derive(Clone)]
pub struct Ranges<'a> {
    interpretation: &'a Interpretation<'a>,
    variables: FxHashMap<Var, Amount>,
}

impl<'a> Ranges<'a> {
    pub fn new(flow: &'a Flow, start: &[Branch]) -> Partial<Self> {
        Ranges::within(flow, 0..flow.program.end(), start)
    }

    /// For as long as runs from the first of these places stay among them.
    fn within(flow: &'a Flow, places: Range<Place>, start: &[Branch]) -> Partial<Self> {
        let mut ranges = Ranges {
            interpretation: flow.interpretation,
            variables: FxHashMap::default(),
        };
        for branch in start {
            for (var, value) in flow.liveness.values(places.start, &branch.state.variables) {
                ranges.include(var, Amount::Exact(value.clone().into()), false)?;
            }
        }
        let mut passes = 0;
        while ranges.sweep(flow, places.clone(), passes >= PATIENCE)? {
            passes += 1;
        }
        Ok(ranges)
    }

    /// Whether a branch at the head of a loop is seen to stay in it for ever.
    pub fn is_trapped(flow: &'a Flow, head: Place, branch: &Branch) -> Partial<bool> {
        let Op::Test {
            guard, otherwise, ..
        } = flow.program.op(head + 1)
        else {
            return Ok(false);
        };
        Ok(
            Ranges::within(flow, head..otherwise, std::slice::from_ref(branch))?
                .always(guard, true),
        )
    }

    /// Whether a condition has this truth value throughout.
    fn always(&self, condition: &Assertion, truth: bool) -> bool {
        match condition.kind() {
            AssertionKind::Constant(value) => *value == truth,
            AssertionKind::Compare(relation, left, right) => {
                self.of(left).relates(*relation, &self.of(right)) == Ok(Some(truth))
            }
            AssertionKind::Not(operand) => self.always(operand, !truth),
            AssertionKind::And(operands) | AssertionKind::Or(operands) => {
                let mut each = operands.iter().map(|operand| self.always(operand, truth));
                match matches!(condition.kind(), AssertionKind::And(_)) == truth {
                    true => each.all(|holds| holds),
                    false => each.any(|holds| holds),
                }
            }
            _ => false,
        }
    }

    /// Takes in every write to a live variable; tells whether a range grew.
    fn sweep(&mut self, flow: &Flow, places: Range<Place>, impatient: bool) -> Partial<bool> {
        budget::check()?;
        let mut grown = false;
        for (place, op) in places.map(|place| (place, flow.program.op(place))) {
            let live = |&var: &Var| flow.liveness.is_live(place + 1, var);
            let Some(var) = op.written().filter(live) else {
                continue;
            };
            let values = match op {
                Op::Measure { bit, .. } => {
                    vec![Amount::up_to(Num::from((BigInt::from(2) << bit) - 1))]
                }
                _ => op.assigned().into_iter().map(|e| self.of(e)).collect(),
            };
            for value in values {
                grown |= self.include(var, value, impatient)?;
            }
        }
        Ok(grown)
    }

    fn include(&mut self, var: Var, value: Amount, impatient: bool) -> Partial<bool> {
        let Some(old) = self.variables.get_mut(&var) else {
            self.variables.insert(var, value);
            return Ok(true);
        };
        let mut new = old.hull(&value)?;
        if impatient {
            let unmoved = |new: Option<&Num>, old| new.filter(|_| new == old).cloned();
            new = Amount::between(
                unmoved(new.low(), old.low()),
                unmoved(new.high(), old.high()),
            );
        }
        Ok(std::mem::replace(old, new) != *old)
    }

    /// The same, but for the states in which `var` is greater than `threshold`.
    pub fn beyond(&self, var: Var, threshold: i64) -> Self {
        let mut ranges = self.clone();
        let above = Amount::between(Some((threshold + 1).into()), None);
        ranges.variables.insert(var, above);
        ranges
    }

    /// Where the arithmetic gives up, nothing is known.
    pub fn of(&self, expr: &Expr) -> Amount {
        self.bounds(expr).unwrap_or(Amount::ANY)
    }

    fn bounds(&self, expr: &Expr) -> Partial<Amount> {
        match expr {
            Expr::Var(var) => Ok(self.variables.get(var).cloned().unwrap_or(Amount::ANY)),
            Expr::Int(_) | Expr::Constant(_) | Expr::Param(_) | Expr::Bound(_) => {
                expr.value(&self.interpretation.at(&[])).map(Amount::Exact)
            }
            Expr::Sum(summands) => {
                let zero = Amount::Exact(Num::zero());
                (summands.iter()).try_fold(zero, |sum, e| Ok(sum.plus(&self.bounds(e)?)))
            }
            Expr::Binary(Operator::Times, left, right) if left == right => {
                let two = Amount::Exact(2.into());
                self.bounds(left)?.combined(Operator::Power, &two)
            }
            Expr::Binary(Operator::Power, base, exponent)
                if **base == Expr::int(-1) && is_whole(exponent) =>
            {
                Ok(Amount::between(Some(-Num::one()), Some(Num::one())))
            }
            // Integers are real, whatever else is known of them.
            Expr::Binary(
                operator @ (Operator::Div | Operator::Mod | Operator::Bit),
                left,
                right,
            ) => self.of(left).combined(*operator, &self.of(right)),
            Expr::Binary(operator, left, right) => {
                self.bounds(left)?.combined(*operator, &self.bounds(right)?)
            }
            Expr::Call(function, argument) => self.bounds(argument)?.mapped(*function),
            Expr::Choice(_, first, second) => self.bounds(first)?.hull(&self.bounds(second)?),
        }
    }

    /// Bounds on what one unit of weight adds to the observable's sum when it ends.
    pub fn of_observable(&self, observable: &Observable) -> Partial<Amount> {
        let factor = self.of(&observable.factor);
        match observable.projector.is_none() && observable.condition.conjuncts().is_empty() {
            true => Ok(factor),
            false => factor.hull(&Amount::Exact(Num::zero())),
        }
    }
}

/// Whether it is a polynomial in variables with integer coefficients.
fn is_whole(expr: &Expr) -> bool {
    match expr {
        Expr::Int(_) | Expr::Var(_) => true,
        Expr::Sum(summands) => summands.iter().all(is_whole),
        Expr::Binary(Operator::Times, left, right) => is_whole(left) && is_whole(right),
        _ => false,
    }
}
