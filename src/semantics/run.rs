//! The distribution that a program produces: the paper's ⟦C⟧Θ. Claims in it are not looked at.

use super::flow::{self, Branch, Flow, Unrolling};
use super::interpretation::Interpretation;
use super::observable::Observable;
use super::program::Program;
use super::readout::{Readout, Reordered};
use super::{Distribution, PureState, Value, limit};
use crate::budget::{self, Partial};
use crate::core::{Assertion, Command, Footprint, Var};
use crate::number::Num;

/// A loop with infinitely many end states is followed until at most one part in so many is still
/// to end, or until the branches of all its rounds are so many.
const PRECISION: i64 = 1_000_000;
const MOST_UNROLLED: usize = 1_000_000;
/// A loop in which chance has a say is not followed for more rounds than this.
const MOST_RANDOM_ROUNDS: usize = 1000;

/// What becomes of a distribution. The three weights add up to the initial one.
#[derive(Clone, Debug)]
pub struct Outcome {
    /// Equal states are merged.
    pub ended: Distribution,
    /// The weight that is proved never to leave a loop.
    pub diverging: Num,
    /// The weight that was still inside a loop when the run stopped; with 0, `ended` is complete.
    pub running: Num,
}

/// The final distribution: all of it if loops meet finitely many states, and else most of it.
pub fn run(commands: &[Command], parameters: &[Value], start: Distribution) -> Partial<Outcome> {
    let interpretation = Interpretation::new(parameters);
    let flow = observing_all(commands, &interpretation, &start)?;
    let start = Branch::all(&start)?;
    if !flow.program.has_loop() {
        return follow(&flow, start, Num::zero(), |_, _| Ok(true));
    }
    let initial = flow::total(&start)?;
    if let Ok(ended) = budget::share(4, || limit::ends(&flow, &start)) {
        let diverging = initial - flow::total(&ended)?;
        return outcome(ended, diverging, Num::zero());
    }
    let ending = budget::share(4, || ending(commands, &interpretation, &start));
    let diverging = ending
        .ok()
        .flatten()
        .map_or(Num::zero(), |ending| &initial - ending);
    let negligible = &diverging + initial * Num::ratio(1, PRECISION);
    let mut work = 0;
    follow(&flow, start, diverging, |round, unrolling| {
        work += unrolling.width();
        let running = unrolling.running()?;
        let certain = unrolling.width() == 1 && running.bits() < 64;
        let tired = work > MOST_UNROLLED || round > MOST_RANDOM_ROUNDS && !certain;
        Ok(!tired && running.compare(&negligible)?.is_gt())
    })
}

/// The partial sum of the paper's series: what ends before it comes to the head of a loop for more
/// than `rounds` times.
#[cfg(test)]
pub fn unroll(
    commands: &[Command],
    parameters: &[Value],
    start: Distribution,
    rounds: usize,
) -> Partial<Outcome> {
    let interpretation = Interpretation::new(parameters);
    let flow = observing_all(commands, &interpretation, &start)?;
    let start = Branch::all(&start)?;
    follow(&flow, start, Num::zero(), |round, _| Ok(round <= rounds))
}

fn observing_all<'a>(
    commands: &'a [Command],
    interpretation: &'a Interpretation,
    start: &[(Num, PureState)],
) -> Partial<Flow<'a>> {
    let mut everything = Footprint::default();
    if let Some((_, state)) = start.first() {
        everything.read.extend((0..state.variables.len()).map(Var));
        everything.qubits.extend(0..state.vector.qubits());
    }
    Flow::new(Program::new(commands), interpretation, &everything)
}

/// The weight of all runs that end, if it is found.
fn ending(
    commands: &[Command],
    interpretation: &Interpretation,
    start: &[Branch],
) -> Partial<Option<Num>> {
    let anything = Observable::probability(Assertion::constant(true));
    let reordered = Reordered::new(commands, &anything);
    limit::exact(
        &Readout::new(&reordered, &anything, interpretation)?,
        start,
        limit::MOST_NODES,
    )
}

fn follow(
    flow: &Flow,
    start: Vec<Branch>,
    diverging: Num,
    mut goes_on: impl FnMut(usize, &Unrolling) -> Partial<bool>,
) -> Partial<Outcome> {
    let mut unrolling = Unrolling::new(flow, start);
    let mut ended = unrolling.round()?;
    let mut round = 1;
    while !unrolling.is_over() && goes_on(round, &unrolling)? {
        ended.extend(unrolling.round()?);
        round += 1;
    }
    if round > 1 {
        ended = flow.merged(flow.stop, ended)?;
    }
    let running = unrolling.running()? - &diverging;
    outcome(ended, diverging, running)
}

fn outcome(ended: Vec<Branch>, diverging: Num, running: Num) -> Partial<Outcome> {
    let weighted = |mut branch: Branch| {
        let probability = branch.probability()?;
        branch.state.vector.forget_scale();
        Ok((probability, branch.state))
    };
    Ok(Outcome {
        ended: ended.into_iter().map(weighted).collect::<Partial<_>>()?,
        diverging,
        running,
    })
}
