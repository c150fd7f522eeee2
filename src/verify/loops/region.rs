//! Subspaces that hold the states at the head of a loop, kept factor by factor so that they may be wide.
//!
//! Every operation may err on the side of a larger subspace, and none on the other.

use std::collections::BTreeSet;

use crate::budget::{self, Partial};
use crate::core::{Atom, Bound, Ket, Param, Qubit, Valuation, Var};
use crate::number::{Num, Subspace};
use crate::state::{Arguments, Space, State};

/// A factor on at most so many qubits has its vectors written out, and any dimension.
const NARROW: usize = 8;
/// The largest dimension of a wider factor. Beyond it, its qubits are taken to be in any state.
const MOST_VECTORS: usize = 32;

/// The tensor product of subspaces on disjoint qubits, and of the whole space on all others.
#[derive(Clone)]
pub struct Region {
    pub factors: Vec<Factor>,
}

/// A subspace that is not the whole space.
#[derive(Clone)]
pub struct Factor {
    /// In ascending order.
    pub qubits: Vec<Qubit>,
    /// A basis.
    pub vectors: Vec<State>,
    span: Span,
}

#[derive(Clone)]
enum Span {
    Narrow(Subspace),
    Wide(Space),
}

/// How two regions are joined.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Join {
    /// (A₁ + B₁) ⊗ (A₂ + B₂), which stays in factors.
    ByFactor,
    /// A₁ ⊗ A₂ + B₁ ⊗ B₂, which keeps their correlation.
    Together,
}

impl Region {
    /// The support of a state on some of its qubits.
    pub fn around(state: &State, seen: &BTreeSet<Qubit>) -> Partial<Region> {
        let mut factors = Vec::new();
        for (qubits, mut vector) in state.factors() {
            let (inside, outside): (Vec<usize>, Vec<usize>) =
                (0..qubits.len()).partition(|&place| seen.contains(&qubits[place]));
            let names: Vec<Qubit> = inside.iter().map(|&place| qubits[place]).collect();
            vector.forget_scale();
            factors.extend(match inside.len() {
                0 => None,
                1..=NARROW => Factor::narrow(names, vector.support(&inside)?),
                _ => match slices(vector, &outside)? {
                    Some(slices) => Factor::spanned(names, slices)?,
                    None => None,
                },
            });
        }
        Ok(Region { factors })
    }

    pub fn contains(&self, state: &State) -> Partial<bool> {
        contain(&self.factors, state)
    }

    /// The region as one state with references after the first `qubits`. Those not `seen` are |0>.
    pub fn generic(&self, seen: &BTreeSet<Qubit>, qubits: usize) -> Partial<State> {
        let (mut parts, mut total) = (Vec::new(), qubits);
        let mut place = |own: &[Qubit], vectors: &[State]| -> Partial<()> {
            let state = labelled(vectors)?;
            let references = total..total + state.qubits() - own.len();
            total = references.end;
            parts.push((own.iter().copied().chain(references).collect(), state));
            Ok(())
        };
        for factor in &self.factors {
            place(&factor.qubits, &factor.vectors)?;
        }
        for qubit in self.free(seen) {
            place(&[qubit], &both_bits())?;
        }
        Ok(State::product(total, parts))
    }

    /// A region that holds both, each given with a state that fills it.
    pub fn join(both: [(&Region, &State); 2], how: Join) -> Partial<Region> {
        let [(first, first_state), (second, second_state)] = both;
        let (mut factors, mut differing) = (Vec::new(), Vec::new());
        for group in groups(first.factors.iter().chain(&second.factors)) {
            let (own, other) = (first.within(&group), second.within(&group));
            match (
                contain(&own.factors, second_state)?,
                contain(&other.factors, first_state)?,
            ) {
                (true, true) => factors.extend(own.factors),
                (true, _) if how == Join::ByFactor => factors.extend(own.factors),
                (_, true) if how == Join::ByFactor => factors.extend(other.factors),
                _ => differing.push(group),
            }
        }
        if how == Join::Together && !differing.is_empty() {
            differing = vec![differing.into_iter().flatten().collect()];
        }
        for group in differing {
            if let (Some(own), Some(other)) = (first.basis(&group), second.basis(&group)) {
                factors.extend(Factor::spanned(
                    group.into_iter().collect(),
                    [own, other].concat(),
                )?);
            }
        }
        factors.sort_by_key(|factor| factor.qubits[0]);
        Ok(Region { factors })
    }

    fn within(&self, group: &BTreeSet<Qubit>) -> Region {
        let inside = self
            .factors
            .iter()
            .filter(|factor| group.contains(&factor.qubits[0]));
        Region {
            factors: inside.cloned().collect(),
        }
    }

    fn free(&self, among: &BTreeSet<Qubit>) -> BTreeSet<Qubit> {
        let held = self
            .factors
            .iter()
            .flat_map(|factor| factor.qubits.iter().copied());
        among - &held.collect()
    }

    /// A basis on a group of qubits that splits no factor, unless it is too long.
    fn basis(&self, group: &BTreeSet<Qubit>) -> Option<Vec<State>> {
        let most = if group.len() <= NARROW {
            1 << NARROW
        } else {
            MOST_VECTORS
        };
        let held = self
            .within(group)
            .factors
            .into_iter()
            .map(|factor| (factor.qubits, factor.vectors));
        let free = self
            .free(group)
            .into_iter()
            .map(|qubit| (vec![qubit], both_bits().to_vec()));
        let mut products: Vec<Vec<(Vec<usize>, State)>> = vec![Vec::new()];
        for (qubits, vectors) in held.chain(free) {
            if products.len() * vectors.len() > most {
                return None;
            }
            let places: Vec<usize> = qubits
                .iter()
                .map(|&qubit| group.range(..qubit).count())
                .collect();
            let longer = |parts: &Vec<_>, vector: &State| {
                [&parts[..], &[(places.clone(), vector.clone())]].concat()
            };
            products = products
                .iter()
                .flat_map(|parts| vectors.iter().map(|vector| longer(parts, vector)))
                .collect();
        }
        Some(
            products
                .into_iter()
                .map(|parts| State::product(group.len(), parts))
                .collect(),
        )
    }
}

impl Factor {
    fn narrow(qubits: Vec<Qubit>, subspace: Subspace) -> Option<Factor> {
        let vectors = subspace
            .basis()
            .iter()
            .map(|vector| State::from_dense(qubits.len(), vector));
        (subspace.dim() < subspace.ambient()).then_some(Factor {
            vectors: vectors.collect(),
            qubits,
            span: Span::Narrow(subspace),
        })
    }

    /// `None` stands for the whole space.
    fn spanned(qubits: Vec<Qubit>, spanning: Vec<State>) -> Partial<Option<Factor>> {
        if qubits.len() <= NARROW {
            let dense: Vec<Vec<Num>> = spanning
                .iter()
                .map(State::to_dense)
                .collect::<Partial<_>>()?;
            let subspace = Subspace::span(1 << qubits.len(), dense)?;
            return Ok(Factor::narrow(qubits, subspace));
        }
        let places: Vec<Qubit> = (0..qubits.len()).collect();
        let mut vectors = Vec::new();
        for vector in spanning {
            if vectors.is_empty() || !space(&places, &vectors)?.contains(&vector)? {
                vectors.push(vector);
            }
            if vectors.len() > MOST_VECTORS {
                return Ok(None);
            }
        }
        let span = Span::Wide(space(&qubits, &vectors)?);
        Ok(Some(Factor {
            qubits,
            vectors,
            span,
        }))
    }
}

fn contain(factors: &[Factor], state: &State) -> Partial<bool> {
    for factor in factors {
        let is_inside = match &factor.span {
            Span::Narrow(subspace) => subspace.includes(&state.support(&factor.qubits)?)?,
            Span::Wide(space) => space.contains(state)?,
        };
        if !is_inside {
            return Ok(false);
        }
    }
    Ok(true)
}

/// The finest groups of qubits that split none of the factors.
fn groups<'a>(factors: impl Iterator<Item = &'a Factor>) -> Vec<BTreeSet<Qubit>> {
    let mut groups: Vec<BTreeSet<Qubit>> = Vec::new();
    for factor in factors {
        let mut merged: BTreeSet<Qubit> = factor.qubits.iter().copied().collect();
        groups.retain_mut(|group| {
            let is_apart = group.is_disjoint(&merged);
            if !is_apart {
                merged.append(group);
            }
            is_apart
        });
        groups.push(merged);
    }
    groups
}

/// The vectors that remain at each value of some qubits, unless they are too many.
fn slices(vector: State, qubits: &[Qubit]) -> Partial<Option<Vec<State>>> {
    let mut slices = vec![(Vec::new(), vector)];
    for &qubit in qubits {
        let mut finer = Vec::new();
        for (bits, slice) in &slices {
            budget::check()?;
            for bit in [false, true] {
                let projected = slice.projected(qubit, bit)?;
                finer.extend(projected.map(|slice| ([&bits[..], &[bit]].concat(), slice)));
            }
        }
        if finer.len() > 2 * MOST_VECTORS {
            return Ok(None);
        }
        slices = finer;
    }
    let rest = |(bits, slice): &(Vec<bool>, State)| slice.contract(qubits, &State::basis(bits));
    slices.iter().map(rest).collect::<Partial<_>>().map(Some)
}

fn both_bits() -> [State; 2] {
    [false, true].map(|bit| State::basis(&[bit]))
}

/// Σ vᵢ ⊗ |i>, for at least one vector.
fn labelled(vectors: &[State]) -> Partial<State> {
    let width = vectors[0].qubits();
    let labels = vectors.len().next_power_of_two().trailing_zeros() as usize;
    let summand = |index: usize| {
        let label: Vec<bool> = (0..labels).map(|place| index >> place & 1 == 1).collect();
        let parts = vec![
            ((0..width).collect(), vectors[index].clone()),
            ((width..width + labels).collect(), State::basis(&label)),
        ];
        State::product(width + labels, parts)
    };
    (1..vectors.len()).try_fold(summand(0), |sum, index| sum.plus(&summand(index)))
}

/// The span of vectors, as the atom whose kets are parameters with those values.
fn space(qubits: &[Qubit], vectors: &[State]) -> Partial<Space> {
    let ket = |index| Ket::Param {
        param: Param(index),
        width: qubits.len(),
    };
    let atom = Atom::Span(qubits.into(), (0..vectors.len()).map(ket).collect());
    Space::of_atom(&atom, &Listed(vectors))
}

struct Listed<'a>(&'a [State]);

impl Valuation for Listed<'_> {
    fn variable(&self, _: Var) -> Option<Num> {
        None
    }

    fn parameter(&self, _: Param) -> Option<Num> {
        None
    }

    fn bound(&self, _: &Bound) -> Option<Num> {
        None
    }
}

impl Arguments for Listed<'_> {
    fn state(&self, param: Param) -> Option<State> {
        self.0.get(param.0).cloned()
    }
}
