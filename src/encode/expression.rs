//! Expressions and classical assertions as terms over a [`Store`].

use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};

use super::Store;
use super::store::Setting;
use crate::budget::{Partial, Stop};
use crate::core::{Assertion, AssertionKind, Expr, Function, Operator, Relation};
use crate::number::{Num, Rational};
use crate::smt::{Sort, Term, algebraic};

/// The largest constant exponent of a term that is not constant, and the largest place of a bit.
const LARGEST_EXPONENT: u64 = 1 << 20;

/// A value that stays an exact number for as long as it can: irrational constants then cancel
/// before the solver, which knows them only roughly, sees them.
enum Value {
    Known(Num),
    Open(Term),
}

impl Value {
    fn of(term: Term) -> Value {
        term.as_rational()
            .map_or(Value::Open(term), |value| Value::Known(value.into()))
    }

    fn term(&self) -> Partial<Term> {
        match self {
            Value::Known(value) => algebraic::real(value),
            Value::Open(term) => Ok(*term),
        }
    }

    /// In a place for integers. Only a negative power can make the value a fraction; the place
    /// then gets an integer of which nothing is known.
    fn integer(&self) -> Partial<Term> {
        let term = self.term()?;
        if term.sort() == Sort::Int {
            return Ok(term);
        }
        let undefined = Term::call("undefined@", Sort::Int, vec![term]).roughly();
        Ok(Term::ite(
            term.floor().equals(term),
            term.floor(),
            undefined,
        ))
    }
}

impl Store {
    /// A real expression.
    pub fn number(&self, expr: &Expr) -> Partial<Term> {
        self.evaluate(expr)?.term()
    }

    /// An expression of integer type.
    pub fn integer(&self, expr: &Expr) -> Partial<Term> {
        match expr {
            Expr::Binary(Operator::Power, base, exponent) => {
                match (self.integer(base)?, self.integer(exponent)?) {
                    (base, exponent) if exponent.as_integer().is_none() => {
                        Ok(natural_power(base, exponent))
                    }
                    _ => self.evaluate(expr)?.integer(),
                }
            }
            _ => self.evaluate(expr)?.integer(),
        }
    }

    /// A classical assertion. It is walked as a tree.
    pub fn condition(&self, assertion: &Assertion) -> Partial<Term> {
        let all = |operands: &[Assertion]| -> Partial<Vec<Term>> {
            operands
                .iter()
                .map(|operand| self.condition(operand))
                .collect()
        };
        Ok(match assertion.kind() {
            AssertionKind::Constant(truth) => Term::boolean(*truth),
            AssertionKind::Compare(relation, left, right) => {
                self.compare(*relation, left, right)?
            }
            AssertionKind::Not(operand) => !self.condition(operand)?,
            AssertionKind::And(operands) => Term::and(all(operands)?),
            AssertionKind::Or(operands) => Term::or(all(operands)?),
            AssertionKind::Iff(left, right) => self.condition(left)?.iff(self.condition(right)?),
            AssertionKind::Forall(bound, body) => {
                let (variable, mut inner) = (Term::fresh(&bound.name, Sort::Int), self.clone());
                inner.bind(bound, variable);
                Term::forall(variable, inner.condition(body)?)
            }
            AssertionKind::Atom(_) | AssertionKind::After(..) | AssertionKind::Project(..) => {
                return Err(Stop::undecided("a classical assertion is needed here"));
            }
        })
    }

    pub fn compare(&self, relation: Relation, left: &Expr, right: &Expr) -> Partial<Term> {
        match (self.evaluate(left)?, self.evaluate(right)?) {
            (Value::Known(left), Value::Known(right)) => {
                let difference = &left - &right;
                if difference.is_symbolic() {
                    Ok(relation.on_terms(algebraic::real(&difference)?, Term::int(0)))
                } else {
                    Ok(Term::boolean(relation.holds(&left, &right)?))
                }
            }
            (left, right) => Ok(relation.on_terms(left.term()?, right.term()?)),
        }
    }

    fn evaluate(&self, expr: &Expr) -> Partial<Value> {
        let unbound = || Stop::undecided("an expression mentions a name that has no value here");
        Ok(match expr {
            Expr::Int(value) => Value::Known(value.clone().into()),
            Expr::Constant(value) => Value::Known(value.clone()),
            Expr::Var(var) => Value::of(self.get(*var)),
            Expr::Bound(bound) => Value::of(self.binding(bound).ok_or_else(unbound)?),
            Expr::Param(param) => match self.setting(*param) {
                Setting::Open(term) => Value::Open(*term),
                Setting::Known(value) => Value::Known(value.clone()),
                Setting::Absent => return Err(unbound()),
            },
            Expr::Sum(summands) => {
                let (mut known, mut open) = (Num::zero(), Vec::new());
                for summand in summands.iter() {
                    match self.evaluate(summand)? {
                        Value::Known(value) => known += value,
                        Value::Open(term) => open.push(term),
                    }
                }
                if open.is_empty() {
                    return Ok(Value::Known(known));
                }
                open.push(algebraic::real(&known)?);
                Value::of(Term::sum(open))
            }
            Expr::Binary(operator, left, right) => {
                match (self.evaluate(left)?, self.evaluate(right)?) {
                    (Value::Known(left), Value::Known(right)) => {
                        Value::Known(operator.apply(&left, &right)?)
                    }
                    (left, right) => Value::of(binary(*operator, &left, &right)?),
                }
            }
            Expr::Call(function, argument) => match self.evaluate(argument)? {
                Value::Known(value)
                    if *function == Function::Abs && value.is_symbolic() && value.is_real()? =>
                {
                    Value::of(algebraic::real(&value)?.abs())
                }
                Value::Known(value) => Value::Known(function.apply(&value)?),
                Value::Open(term) => Value::of(function.on_term(term)?),
            },
            Expr::Choice(condition, first, second) => {
                let condition = self.condition(condition)?;
                match condition.as_boolean() {
                    Some(truth) => self.evaluate(if truth { first } else { second })?,
                    None => Value::of(Term::ite(
                        condition,
                        self.number(first)?,
                        self.number(second)?,
                    )),
                }
            }
        })
    }
}

impl Relation {
    pub fn on_terms(self, left: Term, right: Term) -> Term {
        match self {
            Relation::Equal => left.equals(right),
            Relation::NotEqual => !left.equals(right),
            Relation::Less => left.less(right),
            Relation::LessOrEqual => left.at_most(right),
            Relation::Greater => right.less(left),
            Relation::GreaterOrEqual => right.at_most(left),
        }
    }
}

impl Function {
    pub fn on_term(self, argument: Term) -> Partial<Term> {
        match self {
            Function::Negate => Ok(-argument),
            Function::Abs => Ok(argument.abs()),
            _ => Err(Stop::undecided(format!(
                "`{}` of a variable is not decided; state the claim without it",
                format!("{self:?}").to_lowercase()
            ))),
        }
    }
}

impl Operator {
    pub fn on_terms(self, left: Term, right: Term) -> Partial<Term> {
        binary(self, &Value::Open(left), &Value::Open(right))
    }
}

fn binary(operator: Operator, left: &Value, right: &Value) -> Partial<Term> {
    Ok(match operator {
        Operator::Times => left.term()? * right.term()?,
        Operator::Over => left.term()?.over(right.term()?),
        Operator::Div => left.integer()?.div_euclid(right.integer()?),
        Operator::Mod => left.integer()?.rem_euclid(right.integer()?),
        Operator::Power => power(left.term()?, right.term()?)?,
        Operator::Bit => {
            let (place, zero, two) = (right.integer()?, Term::int(0), Term::int(2));
            let weight = match place.as_integer() {
                Some(place) => Term::int(BigInt::from(1) << small_exponent(&place)?),
                None => natural_power(two, place),
            };
            Term::ite(
                place.less(zero),
                zero,
                left.integer()?.div_euclid(weight).rem_euclid(two),
            )
        }
    })
}

/// The magnitude of an exponent.
fn small_exponent(exponent: &BigInt) -> Partial<u64> {
    let magnitude = exponent
        .magnitude()
        .to_u64()
        .filter(|&small| small <= LARGEST_EXPONENT);
    magnitude.ok_or_else(|| Stop::too_large(format!("the exponent {exponent} is too large")))
}

fn power(base: Term, exponent: Term) -> Partial<Term> {
    if exponent.sort() != Sort::Int {
        return Err(Stop::undecided(
            "a fractional power of a variable is not decided; raise both sides to a whole power",
        ));
    }
    let one = Term::int(1);
    Ok(match exponent.as_integer() {
        Some(constant) if constant.is_negative() => one.over(base.pow(small_exponent(&constant)?)),
        Some(constant) => base.pow(small_exponent(&constant)?),
        None => {
            let inverse = one.over(natural_power(base, -exponent));
            Term::ite(
                exponent.less(Term::int(0)),
                inverse,
                natural_power(base, exponent),
            )
        }
    })
}

/// `base^exponent` where the exponent is not negative, and an arbitrary number elsewhere.
/// The solver sees an uninterpreted function, with one step of its recursion and a short table.
fn natural_power(base: Term, exponent: Term) -> Term {
    const TABLE: u64 = 64;
    let (zero, one, sort) = (Term::int(0), Term::int(1), base.sort());
    match base.as_integer().and_then(|base| base.to_i8()) {
        Some(1) => return one,
        Some(0) => return Term::ite(exponent.equals(zero), one, zero),
        Some(-1) => return one - Term::int(2) * exponent.rem_euclid(Term::int(2)),
        _ => {}
    }
    let name = if sort == Sort::Int {
        "power@"
    } else {
        "real.power@"
    };
    let raised = |exponent| Term::call(name, sort, vec![base, exponent]).roughly();
    let value = raised(exponent);
    let natural = zero.at_most(exponent);
    let mut facts = vec![
        zero.less(exponent)
            .implies(value.equals(base * raised(exponent - one))),
        Term::and([natural, zero.less(base)]).implies(zero.less(value)),
        Term::and([natural, Term::int(2).at_most(base)]).implies(exponent.less(value)),
    ];
    let rows = if base
        .as_rational()
        .is_some_and(|base: Rational| base.numer().bits() < 16)
    {
        TABLE
    } else {
        2
    };
    facts.extend((0..=rows).map(|k| {
        exponent
            .equals(Term::int(k))
            .implies(value.equals(base.pow(k)))
    }));
    value.with_fact(Term::and(facts))
}
