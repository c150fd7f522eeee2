//! Counters: variables with infinitely many values, of which only a little matters.
//!
//! The *class* of a state keeps of each counter its residue and, up to a threshold, its value. The
//! analysis sees to it that states of one class take the same branches and stay in one class, that
//! counters change by affine maps, and that the observable is a polynomial in the counters and in
//! exponentials of them on each class. A variable that is used in any other way is no counter.
//! Growth is polynomial, unless [`Counters::may_explode`].

use std::collections::{BTreeMap, BTreeSet};

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::ToPrimitive;

use super::ranges::Ranges;
use crate::budget::{self, Partial};
use crate::core::{Assertion, AssertionKind, Expr, Footprint, Function, Operator, Relation, Var};
use crate::number::Num;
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
    /// A counter n and a λ for each factor λⁿ in the observable.
    pub exponentials: Vec<(Var, Num)>,
    /// Whether counters feed each other in a circle.
    is_circular: bool,
}

/// What the class of a state keeps of one variable.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Kept {
    Value(BigInt),
    Residue(BigInt),
}

impl Counters {
    pub fn new(
        flow: &Flow,
        observable: &Observable,
        ranges: &Ranges,
        allows_explosion: bool,
    ) -> Partial<Counters> {
        let written = flow.program.ops().filter_map(|(_, op)| op.written());
        let unbounded = written.filter(|&var| !ranges.of(&Expr::Var(var)).is_bounded());
        let coarsest = Precision {
            modulus: 1,
            threshold: None,
        };
        let mut analysis = Analysis {
            counters: Counters {
                precisions: unbounded.map(|var| (var, coarsest)).collect(),
                ..Counters::default()
            },
            ranges,
            allows_explosion,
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

    pub fn may_explode(&self) -> bool {
        self.is_circular || !self.exponentials.is_empty()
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
    allows_explosion: bool,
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
        self.counters.exponentials.clear();
        let factor = self.factor(&observable.factor);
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

    /// Like [`Analysis::polynomial`], but a constant may be raised to a counter that only counts.
    fn factor(&mut self, expr: &Expr) -> Polynomial {
        match expr {
            Expr::Binary(Operator::Times, left, right) => self
                .factor(left)
                .join(self.factor(right), u32::saturating_add),
            Expr::Binary(Operator::Over, left, right) => {
                self.constant(right).join(self.factor(left), u32::max)
            }
            Expr::Binary(Operator::Power, base, exponent) => match self.exponential(base, exponent)
            {
                Some(exponential) => {
                    self.counters.exponentials.push(exponential);
                    Polynomial::default()
                }
                None => self.polynomial(expr),
            },
            _ => self.polynomial(expr),
        }
    }

    fn exponential(&self, base: &Expr, exponent: &Expr) -> Option<(Var, Num)> {
        let base = base
            .as_constant()
            .filter(|base| base.sign().is_ok_and(|sign| sign.is_ne()))?;
        let var = Footprint::of_expr(exponent).read.pop_first()?;
        let only_counts =
            self.counters.contains(var) && self.feeds.iter().all(|&(_, to)| to != var);
        (self.allows_explosion && only_counts).then_some(())?;
        Some((
            var,
            Operator::Power
                .apply(&base, &slope(exponent, var)?.into())
                .ok()?,
        ))
    }

    /// Counters that feed each other in a circle can grow exponentially.
    fn demote_cycles(&mut self) {
        let mut feeds = self.feeds.clone();
        loop {
            let fed: BTreeSet<Var> = feeds.iter().map(|&(_, to)| to).collect();
            let count = feeds.len();
            feeds.retain(|(from, _)| fed.contains(from));
            if feeds.len() == count {
                self.counters.is_circular = !fed.is_empty();
                if !self.allows_explosion {
                    self.demote(fed);
                }
                return;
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

/// The a of a·`var` + b, for integers a and b.
fn slope(expr: &Expr, var: Var) -> Option<BigInt> {
    match expr {
        Expr::Int(_) => Some(BigInt::ZERO),
        Expr::Var(own) => (*own == var).then(|| 1.into()),
        Expr::Sum(summands) => summands.iter().map(|summand| slope(summand, var)).sum(),
        Expr::Call(Function::Negate, argument) => Some(-slope(argument, var)?),
        Expr::Binary(Operator::Times, left, right) => match (&**left, &**right) {
            (Expr::Int(factor), other) | (other, Expr::Int(factor)) => {
                Some(factor * slope(other, var)?)
            }
            _ => None,
        },
        _ => None,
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
