//! Counters: variables with infinitely many values, of which only a little matters.
//!
//! The *class* of a state keeps of each counter its residue and, up to a threshold, its value. The
//! analysis sees to it that states of one class take the same branches and stay in one class, that
//! counters change by affine maps with polynomial growth, and that the observable is a polynomial
//! in the counters on each class. A variable that is used in any other way is no counter.

use std::collections::{BTreeMap, BTreeSet};

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::ToPrimitive;

use super::ranges::Ranges;
use crate::budget::{self, Partial};
use crate::core::{Assertion, AssertionKind, Expr, Footprint, Function, Operator, Relation, Var};
use crate::semantics::Amount;
use crate::semantics::flow::Flow;
use crate::semantics::observable::Observable;
use crate::semantics::program::Op;

const LARGEST_MODULUS: i64 = 1 << 12;
const THRESHOLDS: [i64; 14] = [0, 1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096];
const HIGHEST_DEGREE: u32 = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
struct Precision {
    modulus: i64,
    threshold: Option<i64>,
}

#[derive(Clone, Default, PartialEq, Eq)]
pub struct Counters {
    precisions: BTreeMap<Var, Precision>,
    /// Of the observable, as a polynomial in the counters.
    pub degree: u32,
}

/// What the class of a state keeps of one variable.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Kept {
    Value(BigInt),
    Residue(BigInt),
}

impl Counters {
    pub fn new(flow: &Flow, observable: &Observable, ranges: &Ranges) -> Partial<Counters> {
        let written = flow.program.ops().filter_map(|(_, op)| op.written());
        let unbounded = written.filter(|&var| !ranges.of(&Expr::Var(var)).is_bounded());
        let coarsest = Precision {
            modulus: 1,
            threshold: None,
        };
        let mut analysis = Analysis {
            counters: Counters {
                precisions: unbounded.map(|var| (var, coarsest)).collect(),
                degree: 0,
            },
            ranges,
            feeds: BTreeSet::new(),
        };
        loop {
            budget::check()?;
            let before = analysis.counters.clone();
            analysis.sweep(flow, observable);
            if analysis.counters == before {
                return Ok(before);
            }
        }
    }

    pub fn contains(&self, var: Var) -> bool {
        self.precisions.contains_key(&var)
    }

    pub fn kept(&self, var: Var, value: &BigInt) -> Kept {
        match self.precisions.get(&var) {
            Some(precision) if precision.threshold.is_none_or(|t| *value > t.into()) => {
                Kept::Residue(value.mod_floor(&precision.modulus.into()))
            }
            _ => Kept::Value(value.clone()),
        }
    }
}

/// How an expression depends on the counters within one class.
#[derive(Default)]
struct Polynomial {
    degree: u32,
    counters: BTreeSet<Var>,
}

impl Polynomial {
    fn join(mut self, other: Polynomial, degree: fn(u32, u32) -> u32) -> Polynomial {
        self.degree = degree(self.degree, other.degree);
        self.counters.extend(other.counters);
        self
    }
}

struct Analysis<'a> {
    counters: Counters,
    ranges: &'a Ranges<'a>,
    /// Pairs of a counter and another one that it is added to.
    feeds: BTreeSet<(Var, Var)>,
}

impl Analysis<'_> {
    fn sweep(&mut self, flow: &Flow, observable: &Observable) {
        self.feeds.clear();
        for (place, op) in flow.program.ops() {
            match (op, op.written()) {
                (Op::Test { guard, .. }, _) => self.condition(guard),
                (Op::Apply(gate), _) => gate.unitary.arguments.iter().for_each(|argument| {
                    self.constant(argument);
                }),
                (_, Some(var)) if flow.liveness.is_live(place + 1, var) => {
                    for value in op.assigned() {
                        self.assignment(var, value);
                    }
                }
                _ => {}
            }
        }
        self.demote(observable.projector_footprint().read);
        self.condition(&observable.condition);
        let factor = self.polynomial(&observable.factor);
        self.counters.degree = factor.degree;
        if factor.degree > HIGHEST_DEGREE {
            self.demote(factor.counters);
        }
        self.demote_cycles();
    }

    fn demote(&mut self, variables: impl IntoIterator<Item = Var>) {
        for var in variables {
            self.counters.precisions.remove(&var);
        }
    }

    /// Counters that feed each other in a circle can grow exponentially.
    fn demote_cycles(&mut self) {
        let mut feeds = self.feeds.clone();
        loop {
            let fed: BTreeSet<Var> = feeds.iter().map(|&(_, to)| to).collect();
            let count = feeds.len();
            feeds.retain(|(from, _)| fed.contains(from));
            if feeds.len() == count {
                return self.demote(fed);
            }
        }
    }

    /// Makes the expression constant on each class.
    fn constant(&mut self, expr: &Expr) -> Polynomial {
        let counters = self.polynomial(expr).counters;
        self.demote(counters);
        Polynomial::default()
    }

    fn polynomial(&mut self, expr: &Expr) -> Polynomial {
        match expr {
            Expr::Var(var) if self.counters.contains(*var) => Polynomial {
                degree: 1,
                counters: [*var].into(),
            },
            Expr::Int(_) | Expr::Constant(_) | Expr::Var(_) | Expr::Param(_) | Expr::Bound(_) => {
                Polynomial::default()
            }
            Expr::Sum(summands) => summands.iter().fold(Polynomial::default(), |sum, summand| {
                sum.join(self.polynomial(summand), u32::max)
            }),
            Expr::Call(Function::Negate, argument) => self.polynomial(argument),
            Expr::Call(_, argument) => self.constant(argument),
            Expr::Binary(operator, left, right) => self.operation(*operator, left, right),
            Expr::Choice(guard, first, second) => {
                self.condition(guard);
                let first = self.polynomial(first);
                first.join(self.polynomial(second), u32::max)
            }
        }
    }

    fn operation(&mut self, operator: Operator, left: &Expr, right: &Expr) -> Polynomial {
        let mut base = self.polynomial(left);
        if operator == Operator::Times {
            return base.join(self.polynomial(right), u32::saturating_add);
        }
        self.constant(right);
        let fixed = self.ranges.of(right);
        let small = fixed.exact().and_then(|value| value.as_integer()?.to_u16());
        match (operator, small) {
            (Operator::Over, _) => return base,
            (Operator::Power, Some(exponent)) => {
                base.degree = base.degree.saturating_mul(exponent.into());
                return base;
            }
            (Operator::Mod, Some(modulus @ 1..)) if is_integral(left) => {
                self.keep_residues(base.counters, modulus.into());
            }
            (Operator::Bit, Some(place @ ..16)) if is_integral(left) => {
                self.keep_residues(base.counters, 2 << place);
            }
            _ => self.demote(base.counters),
        }
        Polynomial::default()
    }

    fn keep_residues(&mut self, counters: impl IntoIterator<Item = Var>, modulus: i64) {
        for var in counters {
            if let Some(precision) = self.counters.precisions.get_mut(&var) {
                precision.modulus = precision.modulus.lcm(&modulus);
                if precision.modulus > LARGEST_MODULUS {
                    self.demote([var]);
                }
            }
        }
    }

    /// Keeps the value of `var` up to a threshold beyond which `settled` holds, if there is one.
    fn keep_values(&mut self, var: Var, settled: impl Fn(&Ranges) -> bool) -> bool {
        let mut thresholds = THRESHOLDS.into_iter();
        let found = thresholds.find(|&threshold| settled(&self.ranges.beyond(var, threshold)));
        if let Some(precision) = self.counters.precisions.get_mut(&var) {
            precision.threshold = precision.threshold.max(found);
        }
        found.is_some()
    }

    /// Makes the truth of the condition constant on each class.
    fn condition(&mut self, condition: &Assertion) {
        match condition.kind() {
            AssertionKind::Compare(relation, left, right) => {
                let sides = self.polynomial(left).join(self.polynomial(right), u32::max);
                let settled = |ranges: &Ranges| {
                    let truth = ranges.of(left).relates(*relation, &ranges.of(right));
                    matches!(truth, Ok(Some(_)))
                };
                for var in sides.counters {
                    if !self.keep_values(var, settled) {
                        self.demote([var]);
                    }
                }
            }
            AssertionKind::Atom(_) | AssertionKind::Forall(..) | AssertionKind::After(..) => {
                self.demote(Footprint::of_assertion(condition).read);
            }
            _ => condition.operands().into_iter().for_each(|operand| {
                self.condition(operand);
            }),
        }
    }

    fn assignment(&mut self, var: Var, value: &Expr) {
        let Some(&precision) = self.counters.precisions.get(&var) else {
            self.constant(value);
            return;
        };
        let mut added = summands(value);
        let own = added.iter().position(|&part| *part == Expr::Var(var));
        if let Some(index) = own {
            added.swap_remove(index);
        }
        let added = self.polynomial(&Expr::sum(added.into_iter().cloned()));
        let affine = added.degree <= 1 && is_integral(value);
        if !affine {
            return self.demote([var]);
        }
        self.feeds
            .extend(added.counters.iter().map(|&from| (from, var)));
        let sources = added.counters.into_iter().chain(own.map(|_| var));
        for source in sources {
            self.keep_residues([source], precision.modulus);
            let stays_beyond = |threshold: i64, ranges: &Ranges| {
                let threshold = Amount::Exact(threshold.into());
                ranges.of(value).relates(Relation::Greater, &threshold) == Ok(Some(true))
            };
            if let Some(threshold) = precision.threshold
                && !self.keep_values(source, |ranges| stays_beyond(threshold, ranges))
            {
                self.demote([var]);
            }
        }
    }
}

fn summands(expr: &Expr) -> Vec<&Expr> {
    match expr {
        Expr::Sum(parts) => parts.iter().flat_map(summands).collect(),
        _ => vec![expr],
    }
}

/// Whether nothing in it divides, so that residues of the parts give the residue of the whole.
pub fn is_integral(expr: &Expr) -> bool {
    match expr {
        Expr::Int(_) | Expr::Var(_) | Expr::Param(_) | Expr::Bound(_) => true,
        Expr::Sum(summands) => summands.iter().all(is_integral),
        Expr::Call(Function::Negate | Function::Abs, argument) => is_integral(argument),
        Expr::Binary(Operator::Power, base, exponent) => {
            is_integral(base) && matches!(&**exponent, Expr::Int(whole) if *whole >= BigInt::ZERO)
        }
        Expr::Constant(_) | Expr::Call(..) | Expr::Binary(Operator::Over, ..) => false,
        Expr::Binary(_, left, right) | Expr::Choice(_, left, right) => {
            is_integral(left) && is_integral(right)
        }
    }
}
