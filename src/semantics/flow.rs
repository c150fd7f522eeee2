//! The semantics of commands on distributions, from one loop head to the next.

use std::collections::BTreeMap;
use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::PureState;
use super::interpretation::Interpretation;
use super::liveness::Liveness;
use super::program::{Op, Place, Program};
use crate::budget::{Partial, Stop};
use crate::core::Footprint;
use crate::number::Num;

const MOST_BRANCHES: usize = 300_000;

/// A pure state whose probability is `scale` times the squared length of its vector, so that a
/// measurement needs no division.
#[derive(Clone)]
pub struct Branch {
    pub scale: Num,
    pub state: PureState,
}

impl Branch {
    pub fn new(probability: &Num, mut state: PureState) -> Partial<Branch> {
        state.vector.forget_scale();
        Ok(Branch {
            scale: probability.div(&state.vector.norm_sqr()?)?,
            state,
        })
    }

    pub fn all(distribution: &[(Num, PureState)]) -> Partial<Vec<Branch>> {
        let branch = |(weight, state): &(Num, PureState)| Branch::new(weight, state.clone());
        distribution.iter().map(branch).collect()
    }

    pub fn probability(&self) -> Partial<Num> {
        Ok(&self.scale * self.state.vector.norm_sqr()?)
    }
}

pub fn total<'a>(branches: impl IntoIterator<Item = &'a Branch>) -> Partial<Num> {
    branches.into_iter().map(Branch::probability).sum()
}

/// Branches by the place at which they stand.
pub type Front = BTreeMap<Place, Vec<Branch>>;

#[derive(Default)]
pub struct Arrivals {
    /// At the heads of loops.
    pub waiting: Front,
    pub ended: Vec<Branch>,
}

/// Removes branches, at a place, that the caller accounts for by itself.
pub type Prune<'a> = dyn FnMut(Place, &mut Vec<Branch>) -> Partial<()> + 'a;

pub struct Flow<'a> {
    pub program: Program<'a>,
    pub interpretation: &'a Interpretation<'a>,
    pub liveness: Liveness,
    /// Where branches count as ended. It is outside every `if` and `while`.
    pub stop: Place,
}

impl<'a> Flow<'a> {
    /// Branches are merged when they agree on all that is `observed` at the end.
    pub fn new(
        program: Program<'a>,
        interpretation: &'a Interpretation<'a>,
        observed: &Footprint,
    ) -> Partial<Self> {
        Ok(Flow {
            liveness: Liveness::new(&program, observed)?,
            stop: program.end(),
            program,
            interpretation,
        })
    }

    /// Runs every branch until it ends or comes to the head of a loop. One that stands at a head
    /// sets out from it.
    pub fn advance(&self, front: Front) -> Partial<Arrivals> {
        self.advance_pruning(front, &mut |_, _| Ok(()))
    }

    pub fn advance_pruning(&self, mut front: Front, prune: &mut Prune) -> Partial<Arrivals> {
        let mut arrivals = Arrivals::default();
        while let Some((place, mut branches)) = front.pop_first() {
            if place == self.stop {
                arrivals.ended = self.merged(place, branches)?;
                break;
            }
            if self.program.op(place).is_random() {
                branches = self.merged(place, branches)?;
                prune(place, &mut branches)?;
            }
            for Branch { scale, state } in branches {
                for next in self.program.step(place, state, self.interpretation)? {
                    let target = match self.program.op(next.place) {
                        Op::Head => &mut arrivals.waiting,
                        _ => &mut front,
                    };
                    target.entry(next.place).or_default().push(Branch {
                        scale: next.weight.map_or(scale.clone(), |weight| weight * &scale),
                        state: next.state,
                    });
                }
            }
        }
        for (&place, branches) in &mut arrivals.waiting {
            *branches = self.merged(place, std::mem::take(branches))?;
        }
        Ok(arrivals)
    }

    /// One branch for each future, in the order of first appearance.
    pub fn merged(&self, place: Place, branches: Vec<Branch>) -> Partial<Vec<Branch>> {
        if branches.len() < 2 {
            return Ok(branches);
        }
        let mut groups: Vec<Vec<Branch>> = Vec::new();
        let mut indices = FxHashMap::default();
        for branch in branches {
            match indices.entry(self.liveness.future(place, &branch.state)?) {
                Entry::Vacant(entry) => {
                    entry.insert(groups.len());
                    groups.push(vec![branch]);
                }
                Entry::Occupied(entry) => groups[*entry.get()].push(branch),
            }
        }
        if groups.len() > MOST_BRANCHES {
            return Err(Stop::too_large(format!(
                "the distribution has over {MOST_BRANCHES} different states; \
                 measure fewer qubits, or try a smaller size"
            )));
        }
        let join = |mut group: Vec<Branch>| match group.len() {
            1 => Ok(group.swap_remove(0)),
            _ => Branch::new(&total(&group)?, group.swap_remove(0).state),
        };
        groups.into_iter().map(join).collect()
    }
}

/// The paper's sum over the rounds of a loop, taken one summand at a time.
pub struct Unrolling<'a> {
    flow: &'a Flow<'a>,
    waiting: Front,
}

impl<'a> Unrolling<'a> {
    pub fn new(flow: &'a Flow<'a>, start: Vec<Branch>) -> Self {
        let waiting = Front::from([(0, start)]);
        Unrolling { flow, waiting }
    }

    /// The branches that end before they come to the head of a loop again.
    pub fn round(&mut self) -> Partial<Vec<Branch>> {
        let arrivals = self.flow.advance(std::mem::take(&mut self.waiting))?;
        self.waiting = arrivals.waiting;
        Ok(arrivals.ended)
    }

    /// Keeps only the branches that pass a test, which is given the head at which they stand.
    pub fn retain(&mut self, keeps: impl Fn(Place, &Branch) -> bool) {
        for (&head, branches) in &mut self.waiting {
            branches.retain(|branch| keeps(head, branch));
        }
        self.waiting.retain(|_, branches| !branches.is_empty());
    }

    pub fn is_over(&self) -> bool {
        self.waiting.is_empty()
    }

    /// The weight that is still inside a loop.
    pub fn running(&self) -> Partial<Num> {
        total(self.waiting.values().flatten())
    }

    pub fn width(&self) -> usize {
        self.waiting.values().map(Vec::len).sum()
    }
}
