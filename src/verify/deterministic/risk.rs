//! The special vectors at which a generic evaluation may be too kind, and the descent to them.
//!
//! If a vector breaks the goal and a generic one of its subspace does not, then it lies in one of
//! the risks that the generic evaluation noted, each a smaller subspace. So evaluating again on
//! each risk, and on theirs in turn, ends and misses nothing.

use std::collections::VecDeque;
use std::ops::ControlFlow;
use std::rc::Rc;

use rustc_hash::FxHashSet;

use crate::budget::{Partial, Stop};
use crate::core::Qubit;
use crate::number::Num;
use crate::state::State;

/// The most entangled reference qubits over which a kernel is worked out.
const MOST_REFERENCES: usize = 10;

/// A set of linear maps on a subspace, each given by its image of the whole. The risk is the kernel.
#[derive(Clone, Default)]
pub struct Risks(Option<Rc<Tree>>);

enum Tree {
    Image(State),
    Union(Rc<Tree>, Rc<Tree>),
}

impl Risks {
    pub fn of(image: State) -> Risks {
        Risks(Some(Rc::new(Tree::Image(image))))
    }

    pub fn add(&mut self, other: Risks) {
        self.0 = match (self.0.take(), other.0) {
            (Some(own), Some(other)) if !Rc::ptr_eq(&own, &other) => {
                Some(Rc::new(Tree::Union(own, other)))
            }
            (own, other) => own.or(other),
        };
    }

    fn images(&self) -> Vec<&State> {
        let (mut images, mut seen) = (Vec::new(), FxHashSet::default());
        let mut pending: Vec<&Rc<Tree>> = self.0.iter().collect();
        while let Some(tree) = pending.pop() {
            match &**tree {
                _ if !seen.insert(Rc::as_ptr(tree)) => {}
                Tree::Image(image) => images.push(image),
                Tree::Union(first, second) => pending.extend([second, first]),
            }
        }
        images
    }
}

/// Visits a subspace, then the risks that each visit reports, until a visit breaks off.
/// Qubits from `first_reference` on are references.
pub fn descend<T>(
    whole: State,
    first_reference: Qubit,
    mut visit: impl FnMut(&State) -> Partial<ControlFlow<T, Risks>>,
) -> Partial<Option<T>> {
    let mut pending = VecDeque::from([whole]);
    let mut seen = FxHashSet::default();
    while let Some(subspace) = pending.pop_front() {
        let risks = match visit(&subspace)? {
            ControlFlow::Break(found) => return Ok(Some(found)),
            ControlFlow::Continue(risks) => risks,
        };
        for image in risks.images() {
            if let Some(smaller) = kernel(&subspace, image, first_reference)?
                && seen.insert(smaller.key(&|_| true)?)
            {
                pending.push_back(smaller);
            }
        }
    }
    Ok(None)
}

/// The members that a map takes to zero, if there are any: those whose vector on the references
/// is orthogonal to the image's support there.
fn kernel(subspace: &State, image: &State, first_reference: Qubit) -> Partial<Option<State>> {
    let mut kept = None;
    for (qubits, factor) in image.factors() {
        let places = references(&qubits, first_reference)?;
        if places.is_empty() {
            continue;
        }
        let support = factor.support(&places)?;
        if support.dim() < support.ambient() {
            let targets: Vec<Qubit> = places.iter().map(|&place| qubits[place]).collect();
            kept.get_or_insert_with(|| subspace.clone()).apply(
                &[],
                &targets,
                &support.projector()?,
            )?;
        }
    }
    let Some(kept) = kept else { return Ok(None) };
    let lost = subspace.plus(&kept.scaled(&-Num::one()))?;
    Ok((!lost.is_null()?).then_some(lost))
}

/// The places of the references among a factor's qubits.
pub(super) fn references(qubits: &[Qubit], first_reference: Qubit) -> Partial<Vec<usize>> {
    let places: Vec<usize> = (0..qubits.len())
        .filter(|&place| qubits[place] >= first_reference)
        .collect();
    if places.len() > MOST_REFERENCES {
        return Err(Stop::too_large(format!(
            "a negated or assumed quantum atom depends on over {MOST_REFERENCES} unconstrained qubits; \
             fix more of them with `is` in `requires`"
        )));
    }
    Ok(places)
}
