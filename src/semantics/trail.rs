//! The record of a run. Runs share their beginnings, and probabilities wait until one fails.

use std::rc::Rc;

use super::program::{Op, Place, Program, Successor};
use super::{Choice, Event, Step};
use crate::budget::Partial;
use crate::number::Num;
use crate::state::State;

/// A list from the latest mark backwards.
#[derive(Clone, Default)]
pub struct Trail(Option<Rc<(Place, Mark, Trail)>>);

enum Mark {
    Round,
    Leave,
    Sampled(Event),
    Measured(bool, Odds),
}

/// What gives the probability of a measured outcome.
#[derive(Clone)]
pub enum Odds {
    Certain,
    Even,
    /// The vector that was measured.
    Of(State),
}

impl Trail {
    fn with(&self, place: Place, mark: Mark) -> Trail {
        Trail(Some(Rc::new((place, mark, self.clone()))))
    }

    pub fn round(&self, test: Place) -> Trail {
        self.with(test, Mark::Round)
    }

    pub fn leave(&self, test: Place) -> Trail {
        self.with(test, Mark::Leave)
    }

    pub fn chosen<V>(
        &self,
        program: &Program,
        place: Place,
        successor: &Successor<V>,
        odds: Odds,
    ) -> Trail {
        let mark = match (program.op(place), successor.weight) {
            (Op::Sample(variable, _), Some(weight)) => Mark::Sampled(Event::Sample {
                variable,
                value: successor.state.variables[variable.0].clone(),
                probability: weight.clone(),
            }),
            _ => Mark::Measured(successor.choice == Some(Choice::Bit(true)), odds),
        };
        self.with(place, mark)
    }

    pub fn steps(&self, program: &Program) -> Partial<Vec<Step>> {
        let links = std::iter::successors(self.0.as_deref(), |link| link.2.0.as_deref());
        let links: Vec<_> = links.collect();
        let mut loops = OpenLoops::default();
        let mut steps = Vec::new();
        for &(place, ref mark, _) in links.into_iter().rev() {
            let event = match mark {
                Mark::Round => Some(loops.round(place)),
                Mark::Leave => Some(loops.leave(place)),
                Mark::Sampled(event) => Some(event.clone()),
                Mark::Measured(outcome, odds) => measured(program.op(place), *outcome, odds)?,
            };
            let span = program.instructions[place].span;
            steps.extend(event.map(|event| Step { span, event }));
        }
        Ok(steps)
    }
}

/// A trail can be longer than the stack is deep.
impl Drop for Trail {
    fn drop(&mut self) {
        while let Some((_, _, mut earlier)) = self.0.take().and_then(Rc::into_inner) {
            self.0 = earlier.0.take();
        }
    }
}

fn measured(op: Op, outcome: bool, odds: &Odds) -> Partial<Option<Event>> {
    let probability = |qubit| match odds {
        Odds::Certain => Ok(Num::one()),
        Odds::Even => Ok(Num::ratio(1, 2)),
        Odds::Of(vector) => vector.probability(qubit, outcome),
    };
    Ok(match op {
        Op::Measure { into, bit, qubit } => Some(Event::Measure {
            variable: into,
            place: bit,
            qubit,
            outcome,
            probability: probability(qubit)?,
        }),
        Op::Reset(qubit) => Some(Event::Reset {
            qubit,
            outcome,
            probability: probability(qubit)?,
        }),
        _ => None,
    })
}

/// The loops that a run is in, outermost first: the place of the test and the rounds so far.
#[derive(Default)]
struct OpenLoops(Vec<(Place, usize)>);

impl OpenLoops {
    fn close(&mut self, test: Place) -> usize {
        let innermost = self.0.pop_if(|(place, _)| *place == test);
        innermost.map_or(0, |(_, rounds)| rounds)
    }

    fn round(&mut self, test: Place) -> Event {
        let (number, depth) = (self.close(test) + 1, self.0.len());
        self.0.push((test, number));
        Event::Round { number, depth }
    }

    fn leave(&mut self, test: Place) -> Event {
        let (rounds, depth) = (self.close(test), self.0.len());
        Event::Leave { rounds, depth }
    }
}
