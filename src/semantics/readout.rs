//! The sum of an observable over the ends of a program, without listing every outcome.
//!
//! Measurements on which nothing else depends move to the end. There they commute, so only those
//! that the observable needs are made, the most telling one first.

use std::collections::BTreeMap;

use super::flow::{Branch, Flow, Front};
use super::forecast::{Forecast, Open, Shape};
use super::interpretation::Interpretation;
use super::observable::Observable;
use super::program::{Op, Place, Program};
use crate::budget::{Partial, Stop};
use crate::core::{Command, CommandKind, Footprint};
use crate::number::Num;
use crate::state::State;

/// Fewer branches than this are cheaper to run than to prune.
const FEW_BRANCHES: usize = 8;

/// Commands in an order that has the same meaning.
pub struct Reordered {
    commands: Vec<Command>,
    /// From here on there are only measurements and assignments.
    readout: usize,
}

impl Reordered {
    pub fn new(commands: &[Command], observable: &Observable) -> Reordered {
        let (mut kept, mut deferred) = (Vec::new(), Vec::new());
        let mut later = Footprint::default();
        let classical = observable.is_classical();
        for command in commands.iter().rev() {
            match command.kind {
                CommandKind::Assert(_) => {}
                CommandKind::Measure(..) | CommandKind::Assign(..)
                    if classical && commutes(command, &later) =>
                {
                    deferred.push(command.clone());
                }
                _ => {
                    later.add_block(std::slice::from_ref(command));
                    kept.push(command.clone());
                }
            }
        }
        Reordered {
            readout: kept.len(),
            commands: deferred.into_iter().chain(kept).rev().collect(),
        }
    }
}

fn commutes(command: &Command, later: &Footprint) -> bool {
    let own = Footprint::of_block(std::slice::from_ref(command));
    own.qubits.is_disjoint(&later.qubits)
        && own.read.is_disjoint(&later.written)
        && own.written.is_disjoint(&later.read)
        && own.written.is_disjoint(&later.written)
}

/// A flow that stops in front of the readout, and the observable at its end.
pub struct Readout<'a> {
    pub flow: Flow<'a>,
    pub observable: &'a Observable,
}

impl<'a> Readout<'a> {
    pub fn new(
        reordered: &'a Reordered,
        observable: &'a Observable,
        interpretation: &'a Interpretation,
    ) -> Partial<Self> {
        let program = Program::new(&reordered.commands);
        let mut flow = Flow::new(program, interpretation, &observable.footprint())?;
        flow.stop -= Program::new(&reordered.commands[reordered.readout..]).end();
        Ok(Readout { flow, observable })
    }

    /// The whole sum, for a program without loops.
    pub fn loop_free(&self, start: Vec<Branch>) -> Partial<Num> {
        let mut settled = Num::zero();
        let mut prune = |place, branches: &mut Vec<Branch>| {
            if branches.len() >= FEW_BRANCHES {
                for branch in std::mem::take(branches) {
                    match self.foregone_share(place, &branch)? {
                        Some(share) => settled += share,
                        None => branches.push(branch),
                    }
                }
            }
            Ok(())
        };
        let front = Front::from([(0, start)]);
        let ended = self.flow.advance_pruning(front, &mut prune)?.ended;
        Ok(settled + self.sum(&ended)?)
    }

    /// What these branches, which stand in front of the readout, add to the sum.
    pub fn sum(&self, ended: &[Branch]) -> Partial<Num> {
        let share = |branch| match self.flow.stop == self.flow.program.end() {
            true => self.observable.share(self.flow.interpretation, branch),
            false => self.read(branch, &branch.state.vector, &mut BTreeMap::new()),
        };
        ended.iter().map(share).sum()
    }

    fn forecast<'b>(
        &'b self,
        place: Place,
        branch: &'b Branch,
        outcomes: &BTreeMap<Place, bool>,
    ) -> Partial<Forecast<'b>> {
        let (flow, variables) = (&self.flow, &branch.state.variables);
        Forecast::new(
            &flow.program,
            place,
            flow.interpretation,
            variables,
            outcomes,
        )
    }

    /// The share of a branch that is sure to end, if the rest of the program cannot change it.
    fn foregone_share(&self, place: Place, branch: &Branch) -> Partial<Option<Num>> {
        let forecast = self.forecast(place, branch, &BTreeMap::new())?;
        Ok(match forecast.truth(&self.observable.condition)? {
            Ok(false) => Some(Num::zero()),
            Ok(true) if self.observable.projector.is_none() => {
                match forecast.shape(&self.observable.factor)? {
                    Shape::Known(factor) => Some(factor * branch.probability()?),
                    _ => None,
                }
            }
            _ => None,
        })
    }

    /// The share of the part `vector` of a branch, in which measurements have these outcomes.
    fn read(
        &self,
        branch: &Branch,
        vector: &State,
        outcomes: &mut BTreeMap<Place, bool>,
    ) -> Partial<Num> {
        let shape = {
            let delay = |place| match self.flow.program.op(place) {
                Op::Measure { qubit, .. } => vector.delay(qubit),
                _ => 0,
            };
            let mut forecast = self.forecast(self.flow.stop, branch, outcomes)?;
            forecast.delay = &delay;
            match forecast.truth(&self.observable.condition)? {
                Ok(false) => return Ok(Num::zero()),
                Ok(true) => forecast.shape(&self.observable.factor)?,
                Err(open) => Shape::Open(open),
            }
        };
        let probability = |part: &State| Ok(&branch.scale * part.norm_sqr()?);
        let mut share = Num::zero();
        match shape {
            Shape::Known(factor) => share += factor * probability(vector)?,
            Shape::Digits(digits) => {
                share += Num::from(digits.constant) * probability(vector)?;
                for (place, coefficient) in digits.coefficients {
                    if let Some(part) = self.part(vector, place, true)? {
                        share += Num::from(coefficient) * probability(&part)?;
                    }
                }
            }
            Shape::Open(Open(place)) => {
                let place = place.ok_or_else(unreadable)?;
                for outcome in [false, true] {
                    if let Some(part) = self.part(vector, place, outcome)? {
                        outcomes.insert(place, outcome);
                        share += self.read(branch, &part, outcomes)?;
                    }
                }
                outcomes.remove(&place);
            }
        }
        Ok(share)
    }

    fn part(&self, vector: &State, measurement: Place, outcome: bool) -> Partial<Option<State>> {
        match self.flow.program.op(measurement) {
            Op::Measure { qubit, .. } => vector.projected(qubit, outcome),
            _ => Err(unreadable()),
        }
    }
}

fn unreadable() -> Stop {
    Stop::undecided("a variable gets a value that is no integer; check the powers in the program")
}
