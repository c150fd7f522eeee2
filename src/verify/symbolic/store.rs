//! The classical state, and expressions over it.

use std::collections::{BTreeMap, BTreeSet};

use num_bigint::BigInt;
use num_traits::{One, Signed, ToPrimitive};
use rustc_hash::FxHashMap;

use super::bounds::{Bounds, Name};
use super::declined;
use super::logic::{Assignment, Bit, Integer, Logic};
use crate::budget::{self, Partial, Stop};
use crate::core::{
    Assertion, AssertionKind, Bound, Expr, Function, Operator, ParameterKind, Relation, Triple, Var,
};
use crate::smt::{Sort, Term};

/// The most digits of an integer. Their weights take quadratic space.
pub const WIDEST: usize = 1 << 15;
const HIGHEST_POWER: usize = 8;

/// What one branch has assigned.
pub type Layer = BTreeMap<Var, Integer>;

pub struct Store<'a> {
    triple: &'a Triple,
    bounds: &'a Bounds,
    /// The initial values of the names that were read.
    inputs: FxHashMap<Name, Integer>,
    /// One for each open branch, the innermost last. The first is the program's own.
    layers: Vec<Layer>,
    quantified: FxHashMap<u32, Integer>,
    /// The digits to which a name without bounds is cut. Then nothing can be proved.
    confinement: Option<usize>,
}

impl<'a> Store<'a> {
    pub fn new(triple: &'a Triple, bounds: &'a Bounds, confinement: Option<usize>) -> Store<'a> {
        Store {
            triple,
            bounds,
            inputs: FxHashMap::default(),
            layers: vec![Layer::new()],
            quantified: FxHashMap::default(),
            confinement,
        }
    }

    pub fn initial(&self, name: Name, assignment: &Assignment) -> BigInt {
        match self.inputs.get(&name) {
            Some(value) => assignment.integer(value),
            None => self
                .bounds
                .range(name)
                .map(|(low, _)| low)
                .unwrap_or_default(),
        }
    }

    pub fn has_unbounded_input(&self) -> bool {
        self.inputs.values().any(|value| value.range().is_none())
    }

    pub fn assign(&mut self, var: Var, value: Integer) {
        if let Some(layer) = self.layers.last_mut() {
            layer.insert(var, value);
        }
    }

    /// Gives the name an arbitrary value.
    pub fn quantify(&mut self, bound: &Bound) {
        self.quantified
            .insert(bound.id, Term::fresh(&bound.name, Sort::Int).into());
    }

    pub fn open_branch(&mut self) {
        self.layers.push(Layer::new());
    }

    /// Takes back the assignments since the branch was opened.
    pub fn close_branch(&mut self) -> Layer {
        self.layers.pop().unwrap_or_default()
    }

    /// Makes the assignments of `first` where the condition holds, and of `second` elsewhere.
    pub fn join(
        &mut self,
        logic: &mut Logic,
        condition: &Bit,
        first: &Layer,
        second: &Layer,
    ) -> Partial<()> {
        for &var in first.keys().chain(second.keys()).collect::<BTreeSet<_>>() {
            let mut value = |layer: &Layer| match layer.get(&var) {
                Some(value) => Ok(value.clone()),
                None => self.read(logic, var),
            };
            let (first, second) = (value(first)?, value(second)?);
            self.assign(var, logic.choose(condition, &first, &second));
        }
        Ok(())
    }

    pub fn integer(&mut self, logic: &mut Logic, expr: &Expr) -> Partial<Integer> {
        Ok(match expr {
            Expr::Int(value) => value.clone().into(),
            Expr::Var(var) => self.read(logic, *var)?,
            Expr::Param(param) => self.input(logic, Name::Parameter(*param))?,
            Expr::Bound(bound) => self
                .quantified
                .get(&bound.id)
                .ok_or_else(not_integer)?
                .clone(),
            Expr::Sum(summands) => {
                let summands = summands.iter().map(|summand| self.integer(logic, summand));
                Integer::sum(&summands.collect::<Partial<Vec<_>>>()?)
            }
            Expr::Binary(operator, left, right) => {
                let (left, right) = (self.integer(logic, left)?, self.integer(logic, right)?);
                budget::check()?;
                let value = binary(logic, *operator, &left, &right)?;
                if value.is_wider_than(WIDEST) {
                    return Err(declined("a huge integer"));
                }
                value
            }
            Expr::Call(Function::Negate, argument) => negated(&self.integer(logic, argument)?),
            Expr::Call(Function::Abs, argument) => {
                let value = self.integer(logic, argument)?;
                let negative = logic.is_negative(&value);
                logic.choose(&negative, &negated(&value), &value)
            }
            Expr::Choice(condition, first, second) => {
                let condition = self.condition(logic, condition)?;
                let (first, second) = (self.integer(logic, first)?, self.integer(logic, second)?);
                logic.choose(&condition, &first, &second)
            }
            Expr::Constant(_) | Expr::Call(..) => return Err(not_integer()),
        })
    }

    /// An assertion that is classical and quantifier-free.
    pub fn condition(&mut self, logic: &mut Logic, assertion: &Assertion) -> Partial<Bit> {
        let mut all = |operands: &[Assertion], negated: bool| -> Partial<Bit> {
            let bits = operands
                .iter()
                .map(|operand| Ok(self.condition(logic, operand)? ^ negated));
            let bits = bits.collect::<Partial<Vec<_>>>()?;
            Ok(logic.all(&bits))
        };
        Ok(match assertion.kind() {
            AssertionKind::Constant(truth) => (*truth).into(),
            AssertionKind::Compare(relation, left, right) => {
                self.compare(logic, *relation, left, right)?
            }
            AssertionKind::Not(operand) => !self.condition(logic, operand)?,
            AssertionKind::And(operands) => all(operands, false)?,
            AssertionKind::Or(operands) => !all(operands, true)?,
            AssertionKind::Iff(left, right) => {
                !(&self.condition(logic, left)? ^ &self.condition(logic, right)?)
            }
            _ => return Err(declined("a condition that is not classical")),
        })
    }

    fn compare(
        &mut self,
        logic: &mut Logic,
        relation: Relation,
        left: &Expr,
        right: &Expr,
    ) -> Partial<Bit> {
        let (left, right) = (self.fraction(logic, left)?, self.fraction(logic, right)?);
        let excess = left.0.scaled(&right.1).minus(&right.0.scaled(&left.1));
        Ok(match relation {
            Relation::Equal => logic.is_zero(&excess),
            Relation::NotEqual => !logic.is_zero(&excess),
            Relation::Less => logic.is_negative(&excess),
            Relation::GreaterOrEqual => !logic.is_negative(&excess),
            Relation::LessOrEqual => logic.is_negative(&excess.plus((-1).into())),
            Relation::Greater => !logic.is_negative(&excess.plus((-1).into())),
        })
    }

    /// A numerator and a positive denominator, for comparisons such as `weight > n / 2`.
    fn fraction(&mut self, logic: &mut Logic, expr: &Expr) -> Partial<(Integer, BigInt)> {
        if let Expr::Constant(value) = expr {
            let (numerator, denominator) = value.as_rational().ok_or_else(not_integer)?.into_raw();
            return Ok((numerator.into(), denominator));
        }
        Ok((self.integer(logic, expr)?, BigInt::one()))
    }

    fn read(&mut self, logic: &mut Logic, var: Var) -> Partial<Integer> {
        match self.layers.iter().rev().find_map(|layer| layer.get(&var)) {
            Some(value) => Ok(value.clone()),
            None => self.input(logic, Name::Variable(var)),
        }
    }

    /// The bits cover the name's range and perhaps more; the precondition excludes the rest.
    fn input(&mut self, logic: &mut Logic, name: Name) -> Partial<Integer> {
        let text = match name {
            Name::Variable(var) => &self.triple.signature.variables[var.0].name,
            Name::Parameter(param) => match &self.triple.parameters[param.0] {
                parameter if parameter.kind == ParameterKind::Int => &parameter.name,
                _ => return Err(not_integer()),
            },
        };
        let value = self.inputs.entry(name).or_insert_with(|| {
            match self
                .bounds
                .range(name)
                .or_else(|| Some(self.bounds.confined(name, self.confinement?)))
            {
                Some((low, high)) if (&high - &low).bits() <= WIDEST as u64 => {
                    Integer::from_digits((0..(high - &low).bits()).map(|_| logic.input())).plus(low)
                }
                _ => Term::fresh(text, Sort::Int).into(),
            }
        });
        Ok(value.clone())
    }
}

fn binary(
    logic: &mut Logic,
    operator: Operator,
    left: &Integer,
    right: &Integer,
) -> Partial<Integer> {
    let small = |limit| {
        right
            .as_constant()?
            .to_usize()
            .filter(|&value| value <= limit)
    };
    Ok(match operator {
        Operator::Times => logic.product(left, right),
        Operator::Div => logic.divide(left, right).0,
        Operator::Mod => logic.remainder(left, right),
        Operator::Bit => {
            let place = small(WIDEST).ok_or_else(|| declined("a bit at a variable place"))?;
            Integer::from_digits([logic.digit(left, place)])
        }
        Operator::Power
            if left
                .as_constant()
                .is_some_and(|base| base.is_negative() && base.abs().is_one()) =>
        {
            Integer::from_digits([logic.digit(right, 0)])
                .scaled(&(-2).into())
                .plus(BigInt::one())
        }
        Operator::Power => {
            let exponent =
                small(HIGHEST_POWER).ok_or_else(|| declined("a high or variable power"))?;
            (0..exponent).fold(BigInt::one().into(), |power, _| logic.product(&power, left))
        }
        Operator::Over => return Err(not_integer()),
    })
}

fn negated(value: &Integer) -> Integer {
    value.scaled(&(-1).into())
}

fn not_integer() -> Stop {
    declined("an expression that is not an integer")
}
