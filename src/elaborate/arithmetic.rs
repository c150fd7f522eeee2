//! Operators and functions on numbers, with constants folded exactly, and on terms.

use num_traits::Signed;

use super::Checked;
use super::elaborator::Elaborator;
use super::value::{Facts, Kind, Sort, Value};
use crate::budget::Stop;
use crate::core::{Expr, Function, Operator, Term, TermKind};
use crate::number::Num;
use crate::source::{Diagnostic, Span, limits};
use crate::syntax::tree::{Chain, Infix};

fn too_large(span: Span) -> Diagnostic {
    let (bits, terms) = (limits::CONSTANT_BITS, limits::CONSTANT_TERMS);
    let message = format!("this constant is over the limit of {bits} bits or {terms} terms");
    Diagnostic::new(span, message).with_help("use smaller numbers; `^` groups to the right")
}

/// A root, a logarithm or a complex operand can give a real number or not: the value decides.
fn tested_sort(value: &Num, presumed: Sort) -> Sort {
    match value.im().vanishes() {
        Ok(true) => Sort::Real,
        Ok(false) => Sort::Complex,
        Err(_) => presumed,
    }
}

fn is_constant_zero(value: &Value) -> bool {
    match &value.kind {
        Kind::Number(expr, _) => expr
            .as_constant()
            .is_some_and(|number| number.vanishes() == Ok(true)),
        _ => false,
    }
}

/// A lower bound on the bits of a power of a fraction, and 0 for any other power.
fn least_bits_of_power(base: &Num, exponent: &Num) -> u64 {
    let (Some(base), Some(exponent)) = (base.as_rational(), exponent.as_rational()) else {
        return 0;
    };
    let times = u64::try_from(exponent.to_integer().abs()).unwrap_or(u64::MAX);
    let bits = base.numer().bits().max(base.denom().bits());
    (bits - 1).saturating_mul(times)
}

impl<'a> Elaborator<'a> {
    pub fn summands(&mut self, chain: &'a Chain, span: Span) -> Checked<Value> {
        let mut summands = Vec::with_capacity(chain.rest.len() + 1);
        summands.push(self.value(&chain.first)?);
        for (sign, operand) in &chain.rest {
            let value = self.value(operand)?;
            summands.push(match sign {
                Infix::Minus => self.function(Function::Negate, &value, operand.span)?,
                _ => value,
            });
        }
        self.sum(&summands, span)
    }

    pub fn factors(&mut self, chain: &'a Chain) -> Checked<Value> {
        let mut product = self.value(&chain.first)?;
        for (infix, operand) in &chain.rest {
            let Infix::Arithmetic(operator) = infix else {
                unreachable!("a chain holds operators of one precedence");
            };
            let factor = self.value(operand)?;
            product =
                self.operation(*operator, &product, &factor, product.span.to(operand.span))?;
        }
        Ok(product)
    }

    pub fn sum(&mut self, summands: &[Value], span: Span) -> Checked<Value> {
        if summands.iter().any(Value::is_vector) {
            return self.superposition(summands, span);
        }
        if summands.iter().any(Value::is_term) {
            let terms = summands.iter().map(Value::term).collect::<Checked<_>>()?;
            return self.term_node(TermKind::Sum(terms), Facts::of(summands), span);
        }
        let (mut whole, mut other) = (num_bigint::BigInt::ZERO, Num::zero());
        let (mut open, mut open_sort, mut other_sort) = (Vec::new(), Sort::Integer, Sort::Integer);
        for summand in summands {
            match summand.number()? {
                (Expr::Int(value), _) => whole += value,
                (Expr::Constant(value), sort) => {
                    other = &other + &value;
                    other_sort = other_sort.max(sort);
                    self.admit(&other, span)?;
                }
                (expr, sort) => {
                    open.push(expr);
                    open_sort = open_sort.max(sort);
                }
            }
        }
        let constant = match other_sort {
            Sort::Integer => self.whole(whole, span)?,
            sort => self.folded(other + Num::from(whole), sort, sort == Sort::Complex, span)?,
        };
        if open.is_empty() {
            return Ok(constant);
        }
        let (constant, sort) = constant.number()?;
        open.extend(Some(constant).filter(|constant| *constant != Expr::int(0)));
        let kind = Kind::Number(Expr::sum(open), open_sort.max(sort));
        self.node(kind, Facts::of(summands), span)
    }

    pub fn operation(
        &mut self,
        operator: Operator,
        left: &Value,
        right: &Value,
        span: Span,
    ) -> Checked<Value> {
        if operator == Operator::Over && is_constant_zero(right) {
            return Err(Diagnostic::new(right.span, "division by the constant 0")
                .with_help("check the divisor, or guard this place with a compile-time `if`"));
        }
        if left.is_vector() || right.is_vector() {
            return self.vector_operation(operator, left, right, span);
        }
        let on_integers = matches!(operator, Operator::Div | Operator::Mod | Operator::Bit);
        let facts = Facts::of([left, right]);
        if (left.is_term() || right.is_term()) && !on_integers {
            let kind = TermKind::Binary(operator, left.term()?, right.term()?);
            return self.term_node(kind, facts, span);
        }
        if on_integers {
            left.integer().and(right.integer())?;
        }
        let ((first, first_sort), (second, second_sort)) = (left.number()?, right.number()?);
        let sort = match (operator, &second) {
            (Operator::Over, _) => Sort::Real,
            (Operator::Power, Expr::Int(exponent)) if exponent.is_negative() => Sort::Real,
            _ => Sort::Integer,
        };
        let sort = sort.max(first_sort).max(second_sort);
        if let (Operator::Times, Expr::Int(first), Expr::Int(second)) = (operator, &first, &second)
        {
            return self.whole(first * second, span);
        }
        if let (Some(first), Some(second)) = (first.as_constant(), second.as_constant())
            && let Some(value) = self.fold(operator, &first, &second, span)?
        {
            let is_root = operator == Operator::Power && second_sort != Sort::Integer;
            return self.folded(value, sort, is_root || sort == Sort::Complex, span);
        }
        self.node(
            Kind::Number(Expr::binary(operator, first, second), sort),
            facts,
            span,
        )
    }

    /// `None` for a value that has no exact form. It stays an expression, for the engines to try.
    fn fold(
        &mut self,
        operator: Operator,
        left: &Num,
        right: &Num,
        span: Span,
    ) -> Checked<Option<Num>> {
        let terms = left.size().saturating_mul(right.size());
        let is_power = operator == Operator::Power;
        if terms > limits::CONSTANT_TERMS
            || is_power && least_bits_of_power(left, right) > limits::CONSTANT_BITS
        {
            return Err(too_large(span));
        }
        self.work(terms as u64, span)?;
        match operator.apply(left, right) {
            Err(Stop::TooLarge(_)) if is_power && right.as_integer().is_some() => {
                Err(too_large(span))
            }
            outcome => Ok(outcome.ok()),
        }
    }

    pub fn function(&mut self, function: Function, argument: &Value, span: Span) -> Checked<Value> {
        match (&argument.kind, function) {
            (Kind::Number(Expr::Int(value), _), Function::Negate) => {
                return Ok(Value::int(-value, span));
            }
            (Kind::Vector(_), Function::Negate) => {
                return self.operation(Operator::Times, &Value::int(-1, span), argument, span);
            }
            (Kind::Term(term), _) => {
                let kind = TermKind::Call(function, term.clone());
                return self.term_node(kind, argument.facts, span);
            }
            _ => {}
        }
        let (expr, sort) = argument.number()?;
        let (sort, may_leave_reals) = match function {
            Function::Negate => (sort, false),
            Function::Abs => (sort.min(Sort::Real), false),
            Function::Sqrt | Function::Ln | Function::Arcsin | Function::Arccos => {
                (sort.max(Sort::Real), true)
            }
            _ => (sort.max(Sort::Real), sort == Sort::Complex),
        };
        match expr.as_constant().map(|value| function.apply(&value)) {
            Some(Ok(value)) => self.folded(value, sort, may_leave_reals, span),
            _ => self.node(
                Kind::Number(Expr::call(function, expr), sort),
                argument.facts,
                span,
            ),
        }
    }

    /// Checks the size of a constant, and counts the work that it took.
    fn admit(&mut self, value: &Num, span: Span) -> Checked<()> {
        if value.bits() > limits::CONSTANT_BITS || value.size() > limits::CONSTANT_TERMS {
            return Err(too_large(span));
        }
        let thousands = value.bits() / 1024;
        self.work(value.size() as u64 * (1 + thousands * thousands / 16), span)
    }

    fn whole(&mut self, value: num_bigint::BigInt, span: Span) -> Checked<Value> {
        if value.bits() > limits::CONSTANT_BITS {
            return Err(too_large(span));
        }
        self.work(value.bits() / 1024, span)?;
        Ok(Value::int(value, span))
    }

    fn folded(&mut self, value: Num, sort: Sort, test_sort: bool, span: Span) -> Checked<Value> {
        if let Some(whole) = value.as_integer() {
            return self.whole(whole, span);
        }
        self.admit(&value, span)?;
        let sort = if test_sort {
            tested_sort(&value, sort)
        } else {
            sort
        };
        Ok(Value::constant(value, sort, span))
    }

    /// A term speaks of the whole distribution, whatever its parts mention.
    pub fn term_node(&mut self, kind: TermKind, parts: Facts, span: Span) -> Checked<Value> {
        let facts = Facts {
            state: None,
            open: true,
            ..parts
        };
        self.node(Kind::Term(Term::new(kind, span)), facts, span)
    }
}
