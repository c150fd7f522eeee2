//! Loops in the limit: the exact sum over all rounds where it is a finite linear system, and
//! bounds from partial sums elsewhere.

mod chain;
mod counters;
mod ranges;
mod system;

use super::Amount;
use super::flow::{Branch, Flow, Unrolling};
use super::readout::Readout;
use crate::budget::{Partial, Stop};
use crate::number::Num;
use chain::{Chain, Likeness};
use counters::Counters;
pub use counters::is_integral;
use ranges::Ranges;

/// The most unknowns of a linear system.
pub const MOST_NODES: usize = 1 << 14;
/// The same where every end state is listed, each as a column of its own.
const MOST_LISTED: usize = 1 << 11;
/// Limits on partial sums: the branches in all rounds together, and the bits of a sum.
const MOST_UNROLLED: usize = 400_000;
const LONGEST_SUM: u64 = 1 << 12;

pub fn unsettled() -> Stop {
    Stop::undecided(
        "running the loop forwards gives only bounds, which do not settle the claim; \
         an infinite sum in it may diverge, or an inequality may need more slack",
    )
}

/// The sum of the observable over all runs that end; `None` if it takes more than `nodes` unknowns.
pub fn exact(readout: &Readout, start: &[Branch], nodes: usize) -> Partial<Option<Num>> {
    let (flow, observable) = (&readout.flow, readout.observable);
    let ranges = Ranges::new(flow, start)?;
    // Only a sum of values that are bounded on one side converges absolutely as soon as it converges.
    let values = ranges.of_observable(observable)?;
    let is_one_sided = values.low().is_some() || values.high().is_some();
    let counters = Counters::new(flow, observable, &ranges, is_one_sided)?;
    let explore = |likeness| Chain::explore(flow, &counters, likeness, start.to_vec(), nodes);
    let chain = match observable.is_linear() {
        true => explore(Likeness::FewRays).or_else(|_| explore(Likeness::Density))?,
        false => explore(Likeness::Rays)?,
    };
    let Some(chain) = chain else {
        return Ok(None);
    };
    let gains = |ended: &[Branch]| Ok(vec![(0, readout.sum(ended)?)]);
    let mut totals = chain.totals(gains, counters.may_explode())?;
    Ok(Some(totals.remove(&0).unwrap_or_default()))
}

/// The final distribution, if the loops meet finitely many pure states.
pub fn ends(flow: &Flow, start: &[Branch]) -> Partial<Vec<Branch>> {
    let counters = Counters::default();
    let chain = Chain::explore(flow, &counters, Likeness::Rays, start.to_vec(), MOST_LISTED)?;
    let chain = chain.ok_or_else(chain::infinite)?;
    let mut states = Vec::new();
    let mut indices = rustc_hash::FxHashMap::default();
    let mut exit = |branch: &Branch| {
        let future = flow.liveness.future(flow.stop, &branch.state)?;
        let index = *indices.entry(future).or_insert_with(|| {
            states.push(branch.state.clone());
            states.len() - 1
        });
        Ok((index, branch.probability()?))
    };
    let totals = chain.totals(|ended| ended.iter().map(&mut exit).collect(), false)?;
    let branch = |(index, weight): (usize, Num)| Branch::new(&weight, states[index].clone());
    totals.into_iter().map(branch).collect()
}

/// Bounds on the same sum: what has ended within so many rounds, plus the least and the most that
/// the rest can add. `ending` is the weight of all runs that end, if that is known.
pub fn bounds(
    readout: &Readout,
    start: &[Branch],
    rounds: usize,
    ending: Option<&Num>,
) -> Partial<Amount> {
    let mut unrolling = Unrolling::new(&readout.flow, start.to_vec());
    let (mut sum, mut ended) = (Num::zero(), Num::zero());
    let mut work = 0;
    for _ in 0..rounds {
        work += unrolling.width();
        if work > MOST_UNROLLED || sum.bits().max(ended.bits()) > LONGEST_SUM {
            return Err(unsettled());
        }

        let branches = unrolling.round()?;
        sum += readout.sum(&branches)?;
        ended += super::flow::total(&branches)?;
        if unrolling.is_over() {
            return Ok(Amount::Exact(sum));
        }
    }
    unrolling.retain(|head, branch| Ranges::is_trapped(&readout.flow, head, branch) != Ok(true));
    if unrolling.is_over() {
        return Ok(Amount::Exact(sum));
    }
    let rest = match ending {
        Some(ending) => Amount::Exact(ending - ended),
        None => Amount::up_to(unrolling.running()?),
    };
    let values = Ranges::new(&readout.flow, start)?.of_observable(readout.observable)?;
    let tail = values.times(&rest)?;
    // A bound on one side holds of a divergent sum too, on which no verdict may depend.
    Ok(match tail.is_bounded() {
        true => tail.plus(&Amount::Exact(sum)),
        false => Amount::ANY,
    })
}
