//! States and the atoms that speak of them. The width of `basis(e)` comes from the qubits that it
//! is claimed of, so a state becomes a [`Ket`] only in an atom.

use std::sync::Arc;

use super::Checked;
use super::elaborator::Elaborator;
use super::list::repeated;
use super::logic::simple;
use super::value::{Facts, Kind, Value};
use crate::core::{Assertion, AssertionKind, Atom, Expr, Ket, Operator, Pauli, PauliString, Qubit};
use crate::source::{Diagnostic, Span, counted, limits, plain_char};

#[derive(Debug)]
pub(super) struct Vector {
    shape: Shape,
    /// `None` while it depends on the context.
    width: Option<usize>,
}

#[derive(Debug)]
enum Shape {
    Leaf(Ket),
    Basis(Expr),
    Sum(Vec<Arc<Vector>>),
    Scale(Expr, Arc<Vector>),
    Kron(Vec<Arc<Vector>>),
    Power(Arc<Vector>, usize),
}

/// The right side of `in`.
#[derive(Debug)]
pub(super) enum Space {
    Spanned(Vec<Value>),
    Stabilised(Vec<(PauliString, Span)>),
}

impl Vector {
    fn kind(shape: Shape, width: Option<usize>) -> Kind {
        Kind::Vector(Arc::new(Vector { shape, width }))
    }

    pub fn leaf(ket: Ket) -> Kind {
        let width = Some(ket.width());
        Vector::kind(Shape::Leaf(ket), width)
    }
}

impl Value {
    fn vector(&self) -> Checked<&Arc<Vector>> {
        let help = match &self.kind {
            Kind::Vector(vector) => return Ok(vector),
            Kind::Space(_) => "a subspace goes with `in`, as in `q in span(…)`",
            Kind::Qubits(_) => "name their state with a parameter: `a is psi && b is psi`",
            _ => "write a ket such as `|0>`, or `basis(e)` for the basis state of an integer",
        };
        Err(self.mismatch("a state", help))
    }
}

fn vectors(values: &[Value]) -> Checked<Vec<Arc<Vector>>> {
    values.iter().map(|value| value.vector().cloned()).collect()
}

fn width_mismatch(span: Span, what: &str, found: usize, wanted: usize) -> Diagnostic {
    let (found, wanted) = (counted(found, "qubit"), counted(wanted, "qubit"));
    Diagnostic::new(
        span,
        format!("this {what} is of {found}, where one of {wanted} is needed"),
    )
    .with_help("give it one letter for each qubit; `|0>^n` repeats a ket")
}

/// A tensor product, with neighbouring literals joined.
fn kron(factors: Vec<Ket>) -> Ket {
    let mut joined: Vec<Ket> = Vec::new();
    for factor in factors {
        match (joined.last_mut(), factor) {
            (_, Ket::Literal(letters)) if letters.is_empty() => {}
            (Some(Ket::Literal(last)), Ket::Literal(letters)) => last.extend(letters),
            (_, factor) => joined.push(factor),
        }
    }
    match joined.len() {
        0 => Ket::Literal(Vec::new()),
        1 => joined.remove(0),
        _ => Ket::Kron(joined),
    }
}

/// Whether a constant vector is known to be zero.
fn is_zero(ket: &Ket) -> bool {
    match ket {
        Ket::Literal(_) | Ket::Basis { .. } | Ket::Param { .. } => false,
        Ket::Kron(factors) => factors.iter().any(is_zero),
        Ket::Scale(factor, ket) => {
            factor.value(&()).and_then(|factor| factor.vanishes()) == Ok(true) || is_zero(ket)
        }
        Ket::Sum(_) => crate::state::vector(ket, &()).and_then(|sum| sum.is_null()) == Ok(true),
    }
}

impl Elaborator<'_> {
    pub fn basis(&mut self, arguments: &[Value], span: Span) -> Checked<Value> {
        let width = arguments
            .get(1)
            .map(|width| width.count("the width", limits::QUBITS));
        let kind = Vector::kind(Shape::Basis(arguments[0].integer()?), width.transpose()?);
        self.node(kind, Facts::of(arguments), span)
    }

    pub fn kron(&mut self, factors: &[Value], span: Span) -> Checked<Value> {
        let parts = vectors(factors)?;
        let add = |sum: usize, part: &Arc<Vector>| Some(sum.saturating_add(part.width?));
        let width = parts.iter().try_fold(0, add);
        self.node(
            Vector::kind(Shape::Kron(parts), width),
            Facts::of(factors),
            span,
        )
    }

    pub fn superposition(&mut self, summands: &[Value], span: Span) -> Checked<Value> {
        let parts = vectors(summands)?;
        let mut width = None;
        for (part, summand) in parts.iter().zip(summands) {
            match (width, part.width) {
                (Some(wanted), Some(found)) if found != wanted => {
                    return Err(width_mismatch(summand.span, "state", found, wanted));
                }
                _ => width = width.or(part.width),
            }
        }
        self.node(
            Vector::kind(Shape::Sum(parts), width),
            Facts::of(summands),
            span,
        )
    }

    /// An operator with a state on one side at least.
    pub fn vector_operation(
        &mut self,
        operator: Operator,
        left: &Value,
        right: &Value,
        span: Span,
    ) -> Checked<Value> {
        let (factor, vector) = match (operator, &left.kind, &right.kind) {
            (Operator::Times, Kind::Vector(_), Kind::Vector(_)) => {
                return Err(right.mismatch("a number", "a tensor product is written `kron(s, t)`"));
            }
            (Operator::Times, Kind::Vector(vector), _) => (right.clone(), vector),
            (Operator::Times, _, Kind::Vector(vector)) => (left.clone(), vector),
            (Operator::Over, Kind::Vector(vector), _) if !right.is_vector() => (
                self.operation(operator, &Value::int(1, span), right, span)?,
                vector,
            ),
            (Operator::Power, Kind::Vector(vector), _) => {
                let times = right.count("the exponent of a tensor power", limits::QUBITS)?;
                let width = vector.width.map(|width| width.saturating_mul(times));
                let width = width.or((times == 0).then_some(0));
                let kind = Vector::kind(Shape::Power(vector.clone(), times), width);
                return self.node(kind, left.facts, span);
            }
            _ => {
                let message = "this operator does not apply to states";
                return Err(Diagnostic::new(span, message)
                    .with_help("states are added, scaled by numbers, and joined by `kron`"));
            }
        };
        let shape = Shape::Scale(factor.number()?.0, vector.clone());
        self.node(
            Vector::kind(shape, vector.width),
            Facts::of([left, right]),
            span,
        )
    }

    /// A state on `width` qubits. A constant one is not zero.
    pub fn ket(&mut self, state: &Value, width: usize) -> Checked<Ket> {
        let ket = self.fit(state.vector()?, width, state.span)?;
        if !state.facts.open && is_zero(&ket) {
            return Err(
                Diagnostic::new(state.span, "this is the zero vector, which is no state")
                    .with_help("check the signs and the factors"),
            );
        }
        Ok(ket)
    }

    fn fit(&mut self, vector: &Vector, width: usize, span: Span) -> Checked<Ket> {
        if let Some(found) = vector.width.filter(|&found| found != width) {
            return Err(width_mismatch(span, "state", found, width));
        }
        self.charge(1 + width as u64 / 64, span)?;
        Ok(match &vector.shape {
            Shape::Leaf(ket) => ket.clone(),
            Shape::Basis(_) if width == 0 => Ket::Literal(Vec::new()),
            Shape::Basis(value) => Ket::Basis {
                value: value.clone(),
                width,
            },
            Shape::Sum(parts) => {
                let kets = parts.iter().map(|part| self.fit(part, width, span));
                Ket::Sum(kets.collect::<Checked<_>>()?)
            }
            Shape::Scale(factor, vector) => {
                Ket::Scale(factor.clone(), Box::new(self.fit(vector, width, span)?))
            }
            Shape::Kron(parts) => self.fit_factors(parts, width, span)?,
            Shape::Power(_, 0) => Ket::Literal(Vec::new()),
            Shape::Power(_, times) if !width.is_multiple_of(*times) => {
                return Err(unclear_widths(span, width));
            }
            Shape::Power(base, times) => {
                let before = self.expanded();
                match self.fit(base, width / times, span)? {
                    Ket::Literal(letters) => Ket::Literal(letters.repeat(*times)),
                    factor => {
                        self.charge(
                            (self.expanded() - before).saturating_mul(*times as u64),
                            span,
                        )?;
                        kron(vec![factor; *times])
                    }
                }
            }
        })
    }

    /// One open factor takes the qubits that are left; several can only take one each.
    fn fit_factors(&mut self, parts: &[Arc<Vector>], width: usize, span: Span) -> Checked<Ket> {
        let fixed = parts
            .iter()
            .filter_map(|part| part.width)
            .fold(0, usize::saturating_add);
        let open = parts.iter().filter(|part| part.width.is_none()).count();
        let share = match width.checked_sub(fixed) {
            None => return Err(width_mismatch(span, "state", fixed, width)),
            Some(left) if open <= 1 => left,
            Some(left) if left == open => 1,
            Some(_) => return Err(unclear_widths(span, width)),
        };
        let kets = parts
            .iter()
            .map(|part| self.fit(part, part.width.unwrap_or(share), span));
        Ok(kron(kets.collect::<Checked<_>>()?))
    }

    pub fn spanned(&mut self, states: Vec<Value>, span: Span) -> Checked<Value> {
        vectors(&states)?;
        let facts = Facts::of(&states);
        self.node(Kind::Space(Arc::new(Space::Spanned(states))), facts, span)
    }

    pub fn stabilised(&mut self, texts: &[Value], span: Span) -> Checked<Value> {
        let strings = texts
            .iter()
            .map(|text| Ok((pauli_string(text)?, text.span)));
        let space = Space::Stabilised(strings.collect::<Checked<_>>()?);
        self.node(Kind::Space(Arc::new(space)), Facts::of(texts), span)
    }

    /// The qubits of a list that names none twice.
    pub fn distinct(&mut self, list: &Value) -> Checked<Arc<[Qubit]>> {
        let qubits = list.qubits()?;
        self.charge(qubits.len() as u64 / 8, list.span)?;
        let qubits: Arc<[Qubit]> = qubits.iter().collect();
        self.check_distinct(&qubits, list.span)?;
        Ok(qubits)
    }

    pub fn check_distinct(&self, qubits: &[Qubit], span: Span) -> Checked<()> {
        let Some(twice) = repeated(qubits) else {
            return Ok(());
        };
        let name = &self.scope.signature.qubits[twice];
        Err(
            Diagnostic::new(span, format!("the qubit `{name}` is named twice"))
                .with_help("name each qubit once"),
        )
    }

    /// `list is state`.
    pub fn state_atom(&mut self, list: &Value, state: &Value, span: Span) -> Checked<Value> {
        let space = Space::Spanned(vec![state.clone()]);
        self.atom(list, &space, state.facts, span)
    }

    /// `list in space`.
    pub fn subspace_atom(&mut self, list: &Value, space: &Value, span: Span) -> Checked<Value> {
        match &space.kind {
            Kind::Space(subspace) => self.atom(list, subspace, space.facts, span),
            _ => Err(space.mismatch(
                "a subspace",
                "write `r in span(s, t)` or `r in stab(\"XX\")`, and for one state `r is s`",
            )),
        }
    }

    fn atom(&mut self, list: &Value, space: &Space, facts: Facts, span: Span) -> Checked<Value> {
        let qubits = self.distinct(list)?;
        let width = qubits.len();
        let atom = match space {
            Space::Spanned(states) => {
                let kets = states.iter().map(|state| self.ket(state, width));
                Atom::Span(qubits, kets.collect::<Checked<_>>()?)
            }
            Space::Stabilised(strings) => {
                self.charge((strings.len() * width) as u64 / 64, span)?;
                let fitted = strings
                    .iter()
                    .map(|(string, span)| match string.letters.len() {
                        found if found == width => Ok(string.clone()),
                        found => Err(width_mismatch(*span, "Pauli string", found, width)
                            .with_help(
                                "give it one letter for each qubit, with `I` for the idle ones",
                            )),
                    });
                Atom::Stabilised(qubits, fitted.collect::<Checked<_>>()?)
            }
        };
        let kind = match &atom {
            Atom::Span(..) if width == 0 && !facts.open => AssertionKind::Constant(true),
            _ => AssertionKind::Atom(atom),
        };
        let facts = Facts {
            quantum: true,
            ..list.facts.with(facts)
        };
        self.node(simple(Assertion::new(kind, span)), facts, span)
    }
}

fn unclear_widths(span: Span, width: usize) -> Diagnostic {
    let message = format!(
        "it is not clear how these factors share {}",
        counted(width, "qubit")
    );
    Diagnostic::new(span, message).with_help("give each basis state its width: `basis(e, 2)`")
}

fn pauli_string(value: &Value) -> Checked<PauliString> {
    const HELP: &str = "a Pauli string is a sign, if any, and letters from `IXYZ`, as in \"-XZI\"";
    let Kind::Text(text) = &value.kind else {
        return Err(value.mismatch("a string", HELP));
    };
    let mut characters = text
        .chars()
        .map(plain_char)
        .filter(|&c| c != ' ')
        .peekable();
    let negative = characters.next_if(|&sign| sign == '+' || sign == '-') == Some('-');
    let letters = characters.map(|letter| match letter {
        'I' | '_' => Ok(Pauli::I),
        'X' | 'x' => Ok(Pauli::X),
        'Y' | 'y' => Ok(Pauli::Y),
        'Z' | 'z' => Ok(Pauli::Z),
        _ => Err(
            Diagnostic::new(value.span, format!("`{letter}` is not a Pauli letter"))
                .with_help(HELP),
        ),
    });
    let letters = letters.collect::<Checked<_>>()?;
    Ok(PauliString { negative, letters })
}
