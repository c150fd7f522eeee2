//! Infinite sums. One that is linear in its probabilities is summed state by state:
//! Σₖ c(k)·Pr(e == k) is the expected value of c(e).

use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};

use super::evaluation::{Context, Evaluator, Source};
use super::observable::Observable;
use super::{Amount, geometric};
use crate::budget::Partial;
use crate::core::{
    Assertion, AssertionKind, Bound, Expr, Footprint, Function, Operator, Relation, Term, TermKind,
};
use crate::number::Num;

/// A summand of the summand, already summed over the index if it has a probability in it.
enum Piece<'a> {
    Plain(Expr),
    Summed(Box<Observable>, Context<'a>),
}

#[derive(Clone, Copy)]
struct Index<'a> {
    name: &'a Bound,
    from: &'a BigInt,
}

impl Evaluator {
    pub fn series(
        &mut self,
        series: &Term,
        name: &Bound,
        from: &BigInt,
        summand: &Term,
        context: &Context,
    ) -> Partial<Amount> {
        let mut pieces = Vec::new();
        if !self.split(
            Index { name, from },
            summand,
            Expr::int(1),
            context,
            &mut pieces,
        )? {
            return self.sparse_series(name, from, summand, context);
        }
        let (mut total, mut plain) = (Amount::Exact(Num::zero()), Vec::new());
        for (number, piece) in pieces.into_iter().enumerate() {
            match piece {
                Piece::Plain(expr) => plain.push(expr),
                Piece::Summed(observable, context) => {
                    let source = Source::Term(series.clone(), number);
                    total = total.plus(&self.sum(source, &observable, &context)?);
                }
            }
        }
        let names = context.interpretation.at(&[]);
        match geometric::sum(&Expr::sum(plain), name, from, &names)? {
            Some(plain) => Ok(total.plus(&Amount::Exact(plain))),
            None => self.sparse_series(name, from, summand, context),
        }
    }

    /// Lists the pieces of `factor · term`, and tells whether that has worked.
    fn split<'a>(
        &mut self,
        index: Index,
        term: &Term,
        factor: Expr,
        context: &Context<'a>,
        pieces: &mut Vec<Piece<'a>>,
    ) -> Partial<bool> {
        if let Some(expr) = self.as_expr(index, term, context)? {
            pieces.push(Piece::Plain(Expr::times(factor, expr)));
            return Ok(true);
        }
        let (inner, factor) = match term.kind() {
            TermKind::Sum(summands) => {
                for summand in summands {
                    if !self.split(index, summand, factor.clone(), context, pieces)? {
                        return Ok(false);
                    }
                }
                return Ok(true);
            }
            TermKind::After(commands, inner) if !index.is_in(&Footprint::of_block(commands)) => {
                return self.split(index, inner, factor, &context.after(term, commands), pieces);
            }
            TermKind::Call(Function::Negate, inner) => (inner, Expr::negated(factor)),
            TermKind::Binary(operator @ (Operator::Times | Operator::Over), left, right) => {
                let first = self.as_expr(index, left, context)?;
                match (first, self.as_expr(index, right, context)?) {
                    (_, Some(second)) => (left, Expr::binary(*operator, factor, second)),
                    (Some(first), _) if *operator == Operator::Times => {
                        (right, Expr::times(factor, first))
                    }
                    _ => return Ok(false),
                }
            }
            kind => {
                let summed = Observable::of(kind).and_then(|each| index.summed(factor, each));
                let piece =
                    summed.map(|observable| Piece::Summed(observable.into(), context.clone()));
                return Ok(piece.map(|piece| pieces.push(piece)).is_some());
            }
        };
        self.split(index, inner, factor, context, pieces)
    }

    /// The term as an expression, if the index is outside all its probabilities and those are exact.
    fn as_expr(&mut self, index: Index, term: &Term, context: &Context) -> Partial<Option<Expr>> {
        if !index.is_in_term(term) {
            let amount = self.amount(term, context)?;
            return Ok(amount.exact().cloned().map(Expr::constant));
        }
        let mut inside = |operand| self.as_expr(index, operand, context);
        Ok(match term.kind() {
            TermKind::Value(expr) => Some(expr.clone()),
            TermKind::Sum(summands) => {
                let summands = summands.iter().map(inside);
                summands
                    .collect::<Partial<Option<Vec<_>>>>()?
                    .map(Expr::sum)
            }
            TermKind::Binary(operator, left, right) => {
                let both = inside(left)?.zip(inside(right)?);
                both.map(|(left, right)| Expr::binary(*operator, left, right))
            }
            TermKind::Call(function, argument) => {
                inside(argument)?.map(|argument| Expr::call(*function, argument))
            }
            _ => None,
        })
    }
}

impl Index<'_> {
    fn is_in(self, footprint: &Footprint) -> bool {
        footprint.bounds.contains(self.name)
    }

    fn is_in_expr(self, expr: &Expr) -> bool {
        self.is_in(&Footprint::of_expr(expr))
    }

    fn is_in_term(self, term: &Term) -> bool {
        match term.kind() {
            TermKind::Value(expr) => self.is_in_expr(expr),
            TermKind::Sum(summands) => summands.iter().any(|summand| self.is_in_term(summand)),
            TermKind::Binary(_, left, right) => self.is_in_term(left) || self.is_in_term(right),
            TermKind::Call(_, inner) | TermKind::Series { summand: inner, .. } => {
                self.is_in_term(inner)
            }
            TermKind::After(commands, inner) => {
                self.is_in(&Footprint::of_block(commands)) || self.is_in_term(inner)
            }
            kind => Observable::of(kind).is_some_and(|each| self.is_in(&each.footprint())),
        }
    }

    /// Σₖ `factor` · `observable`, where one comparison in the condition picks out the k that count.
    fn summed(self, factor: Expr, observable: Observable) -> Option<Observable> {
        let conjuncts = observable.condition.conjuncts().into_iter();
        let (picking, mut others): (Vec<_>, Vec<_>) =
            conjuncts.partition(|conjunct| self.is_in(&Footprint::of_assertion(conjunct)));
        let [picking] = picking.as_slice() else {
            return None;
        };
        let AssertionKind::Compare(relation, left, right) = picking.kind() else {
            return None;
        };
        let difference = Expr::sum([left.clone(), Expr::negated(right.clone())]);
        let (slope, offset) = (
            self.slope(&difference)?,
            self.at(&difference, &Expr::int(0))?,
        );
        if slope.is_zero() || !offset_is_whole(&offset) {
            return None;
        }
        // The comparison is now: |slope|·k `relation` limit.
        let (relation, limit) = match slope.is_positive() {
            true => (*relation, Expr::negated(offset)),
            false => (relation.mirrored(), offset),
        };
        let (factor, condition) = self.picked(factor, slope.abs(), relation, limit)?;
        others.extend(condition);
        let fixed = !self.is_in(&observable.projector_footprint());
        fixed.then(|| Observable::new(factor, Assertion::and(others), observable.projector))
    }

    /// The sum of `factor` over the k with `slope`·k `relation` `limit`, and when there are any.
    fn picked(
        self,
        factor: Expr,
        slope: BigInt,
        relation: Relation,
        limit: Expr,
    ) -> Option<(Expr, Vec<Assertion>)> {
        let first = Expr::Int(&slope * self.from);
        let reached = |relation| Assertion::compare(relation, limit.clone(), first.clone());
        let count = |last_counts: u8| {
            let count = Expr::sum([limit.clone(), Expr::Int(last_counts - self.from)]);
            let constant = slope.is_one() && !self.is_in_expr(&factor);
            constant.then(|| Expr::times(factor.clone(), count))
        };
        match relation {
            Relation::Less => Some((count(0)?, vec![reached(Relation::Greater)])),
            Relation::LessOrEqual => Some((count(1)?, vec![reached(Relation::GreaterOrEqual)])),
            Relation::Equal => {
                let by_slope = |op| Expr::binary(op, limit.clone(), Expr::Int(slope.clone()));
                let divisible =
                    Assertion::compare(Relation::Equal, by_slope(Operator::Mod), Expr::int(0));
                let index = match slope.is_one() {
                    true => limit.clone(),
                    false => by_slope(Operator::Over),
                };
                let conditions = vec![divisible, reached(Relation::GreaterOrEqual)];
                Some((self.at(&factor, &index)?, conditions))
            }
            _ => None,
        }
    }

    /// The integer a, if the expression is a·k plus something without k.
    fn slope(self, expr: &Expr) -> Option<BigInt> {
        match expr {
            _ if !self.is_in_expr(expr) => Some(BigInt::ZERO),
            Expr::Bound(_) => Some(BigInt::one()),
            Expr::Sum(summands) => summands.iter().map(|summand| self.slope(summand)).sum(),
            Expr::Call(Function::Negate, argument) => Some(-self.slope(argument)?),
            Expr::Binary(Operator::Times, left, right) => match (&**left, &**right) {
                (Expr::Int(factor), other) | (other, Expr::Int(factor)) => {
                    Some(factor * self.slope(other)?)
                }
                _ => None,
            },
            _ => None,
        }
    }

    /// The expression with `value` for the index, unless a guard in it mentions the index.
    fn at(self, expr: &Expr, value: &Expr) -> Option<Expr> {
        let inside = |part: &Expr| self.at(part, value);
        Some(match expr {
            _ if !self.is_in_expr(expr) => expr.clone(),
            Expr::Bound(_) => value.clone(),
            Expr::Sum(summands) => Expr::Sum(summands.iter().map(inside).collect::<Option<_>>()?),
            Expr::Binary(operator, left, right) => {
                Expr::binary(*operator, inside(left)?, inside(right)?)
            }
            Expr::Call(function, argument) => Expr::call(*function, inside(argument)?),
            _ => return None,
        })
    }
}

/// A `real` parameter is the one name that may be a fraction, and it looks like any other.
fn offset_is_whole(offset: &Expr) -> bool {
    super::limit::is_integral(offset) && Footprint::of_expr(offset).parameters.is_empty()
}
