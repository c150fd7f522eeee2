//! Solver terms and regions as assertions, where the language can say them.

use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};
use rustc_hash::FxHashMap;

use super::region::Factor;
use crate::core::{
    Assertion, AssertionKind, Atom, Expr, Ket, Letter, Operator, Param, Qubit, Relation, Var,
};
use crate::number::{Num, Rational};
use crate::smt::{Node, Op, Sort, Term};
use crate::source::Span;
use crate::state::State;
use crate::verify::deterministic::Instance;

/// The most summands of a ket.
const MOST_AMPLITUDES: usize = 256;
/// The most subterms of a formula that is written out.
const LARGEST_FORMULA: usize = 20_000;

/// The variable or parameter that each symbol stands for.
pub struct Names(FxHashMap<Term, Expr>);

impl Names {
    pub fn new(instance: &Instance) -> Names {
        let store = &instance.setting.store;
        let variables = store
            .variables()
            .iter()
            .enumerate()
            .map(|(index, &symbol)| (symbol, Expr::Var(Var(index))));
        let parameters = (0..instance.original.parameters.len()).map(Param);
        let parameters =
            parameters.filter_map(|param| Some((store.open_parameter(param)?, Expr::Param(param))));
        Names(variables.chain(parameters).collect())
    }

    pub fn assertion(&self, formula: Term) -> Option<Assertion> {
        // An assertion is written as a tree, which may be far larger than the shared term.
        let mut sizes: FxHashMap<Term, usize> = FxHashMap::default();
        for term in Term::subterms([formula]) {
            let size = term.operands().iter().fold(1, |size: usize, operand| {
                size.saturating_add(sizes[operand])
            });
            sizes.insert(term, size);
        }
        (sizes[&formula] <= LARGEST_FORMULA).then(|| self.formula(formula, true))?
    }

    /// The assertion that a formula has this value.
    fn formula(&self, term: Term, value: bool) -> Option<Assertion> {
        let node = term.node();
        let Node::Apply(op, operands) = &*node else {
            return Some(Assertion::constant(term.as_boolean()? == value));
        };
        Some(match (op, &operands[..]) {
            (Op::Not, &[operand]) => self.formula(operand, !value)?,
            (Op::And | Op::Or, _) => {
                let parts: Vec<Assertion> = operands
                    .iter()
                    .map(|&part| self.formula(part, value))
                    .collect::<Option<_>>()?;
                if (*op == Op::And) == value {
                    Assertion::and(parts)
                } else {
                    Assertion::or(parts)
                }
            }
            (Op::Iff, &[left, right]) => Assertion::new(
                AssertionKind::Iff(self.formula(left, true)?, self.formula(right, value)?),
                Span::NONE,
            ),
            (Op::Ite, &[condition, first, second]) => self.formula(
                Term::or([
                    Term::and([condition, first]),
                    Term::and([!condition, second]),
                ]),
                value,
            )?,
            (Op::Zero, &[side]) => self.comparison(
                if value {
                    Relation::Equal
                } else {
                    Relation::NotEqual
                },
                side,
            )?,
            (Op::NonPositive, &[side]) if value => self.comparison(Relation::LessOrEqual, side)?,
            (Op::NonPositive, &[side]) if side.sort() == Sort::Int => {
                self.comparison(Relation::GreaterOrEqual, side - Term::int(1))?
            }
            (Op::NonPositive, &[side]) => self.comparison(Relation::Greater, side)?,
            _ => return None,
        })
    }

    /// Compares a sum with 0, each summand on the side where it is positive.
    fn comparison(&self, relation: Relation, side: Term) -> Option<Assertion> {
        let (constant, summands) = side.linear_parts();
        let (left, right): (Vec<_>, Vec<_>) = summands
            .into_iter()
            .partition(|(_, factor)| factor.is_positive());
        let (left, right) = (
            Term::combination(Rational::zero(), left),
            -Term::combination(constant, right),
        );
        Some(Assertion::compare(
            relation,
            self.expr(left)?,
            self.expr(right)?,
        ))
    }

    fn expr(&self, term: Term) -> Option<Expr> {
        Some(match &*term.node() {
            Node::Linear(constant, summands) => {
                let number = |value: &Rational| Expr::constant(value.clone().into());
                let summand = |(term, factor): &(Term, Rational)| match factor.is_one() {
                    true => self.expr(*term),
                    false => Some(Expr::binary(
                        Operator::Times,
                        number(factor),
                        self.expr(*term)?,
                    )),
                };
                let summands: Vec<Expr> = summands.iter().map(summand).collect::<Option<_>>()?;
                Expr::sum(
                    summands
                        .into_iter()
                        .chain((!constant.is_zero()).then(|| number(constant))),
                )
            }
            Node::Apply(Op::Ite, operands) => Expr::choice(
                self.formula(operands[0], true)?,
                self.expr(operands[1])?,
                self.expr(operands[2])?,
            ),
            Node::Apply(op, operands) => {
                let operator = match op {
                    Op::Times => Operator::Times,
                    Op::Over => Operator::Over,
                    Op::Div => Operator::Div,
                    Op::Mod => Operator::Mod,
                    _ => return None,
                };
                Expr::binary(operator, self.expr(operands[0])?, self.expr(operands[1])?)
            }
            _ => self.0.get(&term)?.clone(),
        })
    }
}

pub fn atom(atom: Atom) -> Assertion {
    Assertion::new(AssertionKind::Atom(atom), Span::NONE)
}

/// Atoms whose conjunction is the product of the factors. The qubits that are |0>, |1>, |+> or |-> share one.
pub fn atoms(factors: &[Factor]) -> Option<Vec<Atom>> {
    let (mut qubits, mut letters): (Vec<Qubit>, Vec<Letter>) = Default::default();
    let mut atoms = Vec::new();
    for factor in factors {
        let kets = factor
            .vectors
            .iter()
            .map(|vector| ket(vector).or_else(|| simpler(vector, &factor.vectors[0])));
        match &kets.collect::<Option<Vec<Ket>>>()?[..] {
            [Ket::Literal(own)] => {
                qubits.extend(&factor.qubits);
                letters.extend(own);
            }
            kets => atoms.push(Atom::Span(factor.qubits[..].into(), kets.to_vec())),
        }
    }
    if !qubits.is_empty() {
        atoms.insert(0, Atom::Span(qubits.into(), vec![Ket::Literal(letters)]));
    }
    Some(atoms)
}

/// A wide vector with many amplitudes may be another one plus a few. Then those span as well.
fn simpler(vector: &State, other: &State) -> Option<Ket> {
    let width = vector.qubits();
    let labels: [fn(usize) -> bool; 3] = [|_| false, |_| true, |place| place % 2 == 0];
    labels.into_iter().find_map(|label| {
        let unit = State::basis(&(0..width).map(label).collect::<Vec<_>>());
        let ratio = unit
            .inner(vector)
            .ok()?
            .div(&unit.inner(other).ok()?)
            .ok()?;
        let rest = vector.plus(&other.scaled(&-ratio)).ok()?;
        (!rest.is_null().ok()?).then(|| ket(&rest))?
    })
}

/// A ket for a vector's ray: a product of letters, or a short sum.
fn ket(vector: &State) -> Option<Ket> {
    let letter = |(_, factor): &(Vec<Qubit>, State)| {
        let amplitudes = (factor.qubits() == 1).then(|| ray(factor))??;
        match &amplitudes[..] {
            [(bits, _)] => Some(if bits[0] { Letter::One } else { Letter::Zero }),
            [_, (_, second)] if second.is_one() => Some(Letter::Plus),
            [_, (_, second)] if second.as_integer() == Some(BigInt::from(-1)) => {
                Some(Letter::Minus)
            }
            _ => None,
        }
    };
    if let Some(letters) = vector.factors().iter().map(letter).collect() {
        return Some(Ket::Literal(letters));
    }
    let summand = |(bits, amplitude): (Vec<bool>, Num)| {
        let unit = Ket::Literal(
            bits.into_iter()
                .map(|bit| if bit { Letter::One } else { Letter::Zero })
                .collect(),
        );
        if amplitude.is_one() {
            unit
        } else {
            Ket::Scale(Expr::constant(amplitude), Box::new(unit))
        }
    };
    let mut summands: Vec<Ket> = ray(vector)?.into_iter().map(summand).collect();
    if summands.len() == 1 {
        summands.pop()
    } else {
        Some(Ket::Sum(summands))
    }
}

/// The amplitudes over the first one, if they are few and constant.
fn ray(vector: &State) -> Option<Vec<(Vec<bool>, Num)>> {
    let amplitudes = vector.amplitudes(MOST_AMPLITUDES)?;
    let first = amplitudes.first()?.1.clone();
    let relative = |(bits, amplitude): (Vec<bool>, Num)| {
        Some((
            bits,
            amplitude
                .div(&first)
                .ok()
                .filter(|ratio| !ratio.is_symbolic())?,
        ))
    };
    amplitudes.into_iter().map(relative).collect()
}
