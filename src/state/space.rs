//! The subspaces that atoms and projectors denote.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::State;
use super::ket::{self, Arguments};
use super::operation::Operation;
use super::product::Product;
use super::span::Span;
use super::trace;
use crate::budget::{self, Partial, Stop};
use crate::core::{Atom, Ket, Pauli, PauliString, Projector, Qubit};
use crate::number::{Matrix, Num};

/// A subspace on some qubits, tensored with all the others.
///
/// With symbolic angles, `contains` is true if the state is inside at every angle, and false if it
/// is outside at some angle; `project` is right at every angle.
#[derive(Clone, Debug)]
pub struct Space {
    qubits: Vec<Qubit>,
    kind: Kind,
}

#[derive(Clone, Debug)]
enum Kind {
    Bit(bool),
    Span(Span),
    /// The vectors that a Pauli string fixes.
    Fixed {
        negative: bool,
        letters: Vec<Pauli>,
    },
    /// The intersection.
    All(Vec<Space>),
    /// The vectors that the gates take into the space.
    Under(Vec<Operation>, Box<Space>),
}

impl Space {
    pub fn of_atom(atom: &Atom, at: &dyn Arguments) -> Partial<Space> {
        let parts = match atom {
            Atom::Span(qubits, kets) => Space::spans(qubits, kets, at)?,
            Atom::Stabilised(qubits, strings) => strings
                .iter()
                .map(|string| Space::fixed(qubits, string))
                .collect(),
        };
        Ok(Space {
            qubits: atom.qubits().to_vec(),
            kind: Kind::All(parts),
        })
    }

    pub fn of_projector(projector: &Projector, at: &dyn Arguments) -> Partial<Space> {
        let (mut qubits, kind): (Vec<Qubit>, Kind) = match projector {
            Projector::Atom(atom) => return Space::of_atom(atom, at),
            Projector::And(parts) => {
                let parts = parts.iter().map(|part| Space::of_projector(part, at));
                let parts: Vec<Space> = parts.collect::<Partial<_>>()?;
                (
                    parts.iter().flat_map(|part| part.qubits.clone()).collect(),
                    Kind::All(parts),
                )
            }
            Projector::Under(gates, inner) => {
                let inner = Space::of_projector(inner, at)?;
                let gates: Vec<Operation> = gates
                    .iter()
                    .map(|gate| super::operation_of(gate, at))
                    .collect::<Partial<_>>()?;
                let qubits = gates
                    .iter()
                    .flat_map(Operation::qubits)
                    .chain(inner.qubits.iter().copied());
                (qubits.collect(), Kind::Under(gates, Box::new(inner)))
            }
        };
        qubits.sort_unstable();
        qubits.dedup();
        Ok(Space { qubits, kind })
    }

    /// A span as an intersection: a single vector gives one part for each of its factors.
    fn spans(qubits: &[Qubit], kets: &[Ket], at: &dyn Arguments) -> Partial<Vec<Space>> {
        let vectors = kets.iter().map(|ket| ket::vector(ket, at)?.settled());
        let vectors: Vec<Product> = vectors.collect::<Partial<_>>()?;
        let single = match &*vectors {
            [single] if !single.scale.vanishes()? && !single.scale.is_symbolic() => single,
            _ => return Ok(vec![Space::span(qubits.to_vec(), vectors)?]),
        };
        let bits = single.bits().map(|(at, bit)| {
            Ok(Space {
                qubits: vec![qubits[at]],
                kind: Kind::Bit(bit),
            })
        });
        let factors = single.factors().map(|factor| {
            let held = factor.qubits.iter().map(|&at| qubits[at]).collect();
            Space::span(held, vec![single.part(&factor.qubits)])
        });
        bits.chain(factors).collect()
    }

    fn span(qubits: Vec<Qubit>, vectors: Vec<Product>) -> Partial<Space> {
        Ok(Space {
            kind: Kind::Span(Span::new(qubits.clone(), vectors)?),
            qubits,
        })
    }

    fn fixed(qubits: &[Qubit], string: &PauliString) -> Space {
        let letters = qubits
            .iter()
            .zip(&string.letters)
            .filter(|(_, letter)| **letter != Pauli::I);
        let (qubits, letters) = letters.unzip();
        Space {
            qubits,
            kind: Kind::Fixed {
                negative: string.negative,
                letters,
            },
        }
    }

    /// For an atom, its own list; otherwise in ascending order.
    pub fn qubits(&self) -> &[Qubit] {
        &self.qubits
    }

    pub fn contains(&self, state: &State) -> Partial<bool> {
        budget::check()?;
        if state.lazy().product.scale.is_zero() {
            return Ok(true);
        }
        Ok(self.contains_factors(state)? || state.is_null()?)
    }

    /// Whether the state is inside, given that it is not zero.
    fn contains_factors(&self, state: &State) -> Partial<bool> {
        match &self.kind {
            Kind::Bit(bit) => state.excludes(self.qubits[0], !bit),
            Kind::Span(span) => span.contains(&state.settled_on(&self.qubits, false)?.product),
            Kind::Fixed { negative, letters } => {
                let product = state.settled_on(&self.qubits, false)?.product.bare();
                product
                    .plus(&pauli_image(&product, &self.qubits, letters, !negative)?)?
                    .scale
                    .vanishes()
            }
            Kind::All(parts) => {
                let mut answer = Ok(true);
                for part in earliest_first(parts, state) {
                    match budget::check().and_then(|()| part.contains_factors(state)) {
                        Ok(true) => {}
                        Err(doubt @ Stop::Undecided(_)) => answer = Err(doubt),
                        settled => return settled,
                    }
                }
                answer
            }
            Kind::Under(gates, inner) => {
                inner.contains_factors(&after(state, gates.iter().cloned())?)
            }
        }
    }

    /// The orthogonal projection.
    pub fn project(&self, state: &State) -> Partial<State> {
        budget::check()?;
        match &self.kind {
            Kind::Bit(bit) => state.projection(self.qubits[0], *bit),
            Kind::Span(span) => state.changed_on(&self.qubits, |product| span.project(product)),
            Kind::Fixed { negative, letters } => state.changed_on(&self.qubits, |product| {
                let bare = product.bare();
                let mut sum = bare.plus(&pauli_image(&bare, &self.qubits, letters, *negative)?)?;
                sum.scale.times(&Num::ratio(1, 2));
                sum.scale.absorb(&product.scale);
                Ok(sum)
            }),
            Kind::All(parts) => self.project_on_all(parts, state),
            Kind::Under(gates, inner) => {
                let inverse = |gate: &Operation| Operation {
                    matrix: Arc::new(gate.matrix.adjoint()),
                    ..gate.clone()
                };
                after(
                    &inner.project(&after(state, gates.iter().cloned())?)?,
                    gates.iter().rev().map(inverse),
                )
            }
        }
    }

    /// The projector P on an intersection absorbs those on its parts. So if the parts in turn take
    /// ψ to a vector in the intersection, as they do if they commute, that vector is Pψ.
    fn project_on_all(&self, parts: &[Space], state: &State) -> Partial<State> {
        if self.has_anticommuting_strings() {
            return Ok(state.scaled(&Num::zero()));
        }
        let image = parts
            .iter()
            .try_fold(state.clone(), |state, part| part.project(&state))?;
        let mut seen = BTreeSet::new();
        let disjoint = parts
            .iter()
            .flat_map(Space::qubits)
            .all(|qubit| seen.insert(qubit));
        let strings = parts
            .iter()
            .all(|part| matches!(part.kind, Kind::Fixed { .. }));
        if disjoint || strings || self.contains(&image)? {
            return Ok(image);
        }
        self.intersection(parts, state.qubits())?.project(&image)
    }

    fn strings(&self) -> Vec<(&[Qubit], &[Pauli])> {
        match &self.kind {
            Kind::Fixed { letters, .. } => vec![(&self.qubits, letters)],
            Kind::All(parts) => parts.iter().flat_map(Space::strings).collect(),
            _ => Vec::new(),
        }
    }

    /// Two strings that anticommute fix only the zero vector.
    fn has_anticommuting_strings(&self) -> bool {
        let strings = self.strings();
        strings.iter().enumerate().any(|(at, (qubits, letters))| {
            let letter: rustc_hash::FxHashMap<&Qubit, &Pauli> =
                qubits.iter().zip(*letters).collect();
            strings[..at].iter().any(|(qubits, letters)| {
                let clashes = qubits
                    .iter()
                    .zip(*letters)
                    .filter(|(qubit, other)| letter.get(qubit).is_some_and(|own| own != other));
                clashes.count() % 2 == 1
            })
        })
    }

    /// The intersection as the kernel of Σ (I − Pᵢ), written out on this space's qubits.
    fn intersection(&self, parts: &[Space], qubits: usize) -> Partial<Space> {
        let (width, side) = (self.qubits.len(), trace::side(self.qubits.len())?);
        let mut columns = Vec::new();
        for index in 0..side {
            let bits: Vec<bool> = (0..width)
                .rev()
                .map(|place| index >> place & 1 == 1)
                .collect();
            let unit = State::product(qubits, vec![(self.qubits.clone(), State::basis(&bits))]);
            let start = unit.scaled(&Num::ratio(-(parts.len() as i64), 1));
            let sum = parts
                .iter()
                .try_fold(start, |sum, part| sum.plus(&part.project(&unit)?))?
                .settled()?;
            let mut column = sum.part(&self.qubits);
            column.scale = sum.scale;
            if column.is_symbolic() {
                return Err(Stop::undecided(
                    "an intersection of subspaces that do not commute depends on an angle parameter; \
                     write it as one `span`",
                ));
            }
            columns.push(State::from(column).to_dense()?);
        }
        let kernel =
            Matrix::from_fn(side, side, |row, column| columns[column][row].clone()).kernel()?;
        let vectors = kernel
            .basis()
            .iter()
            .map(|vector| State::from_dense(width, vector).settled());
        Space::span(self.qubits.clone(), vectors.collect::<Partial<_>>()?)
    }
}

/// A part that needs few of the waiting gates may fail before the others become too costly.
fn earliest_first<'a>(parts: &'a [Space], state: &State) -> Vec<&'a Space> {
    let lazy = state.lazy();
    let mut parts: Vec<&Space> = parts.iter().collect();
    if !lazy.agenda.is_empty() {
        parts.sort_by_cached_key(|part| {
            part.qubits
                .iter()
                .map(|&qubit| lazy.agenda.last_change(qubit))
                .max()
        });
    }
    parts
}

fn after(state: &State, gates: impl IntoIterator<Item = Operation>) -> Partial<State> {
    let mut state = state.clone();
    gates
        .into_iter()
        .try_for_each(|gate| state.edit(|lazy| lazy.apply_unitary(gate)))?;
    Ok(state)
}

fn pauli_image(
    product: &Product,
    qubits: &[Qubit],
    letters: &[Pauli],
    negative: bool,
) -> Partial<Product> {
    let mut image = product.clone();
    if negative {
        image.scale.times(&-Num::one());
    }
    for (&qubit, letter) in qubits.iter().zip(letters) {
        let (zero, one) = (Num::zero, Num::one);
        let rows = match letter {
            Pauli::I => continue,
            Pauli::X => vec![vec![zero(), one()], vec![one(), zero()]],
            Pauli::Y => vec![vec![zero(), -Num::i()], vec![Num::i(), zero()]],
            Pauli::Z => vec![vec![one(), zero()], vec![zero(), -one()]],
        };
        image.apply(
            &Operation::new(&[], &[qubit], Arc::new(Matrix::from_rows(rows))),
            true,
        )?;
    }
    Ok(image)
}
