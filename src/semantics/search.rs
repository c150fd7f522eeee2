//! The search for a run that breaks a claim.
//!
//! Within a round of a loop it goes depth first; rounds take turns, so that every finite run comes
//! up. A state whose future has been met before is dropped, which merges branches and ends cycles.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use super::interpretation::Interpretation;
use super::liveness::{Future, Liveness};
use super::program::{Op, Place, Program};
use super::satisfaction::satisfied;
use super::trail::{Odds, Trail};
use super::{Choice, ClaimKind, PureState};
use crate::budget::{Partial, Stop};
use crate::core::{Assertion, Footprint};

const MOST_STATES: usize = 400_000;
/// So many rounds are taken strictly in turn, which finds a shortest run first.
const FAIR_ROUNDS: usize = 2048;
/// A dive leaves a round that has led to so many others.
const WIDEST_ROUND: usize = 64;

/// A claim, and a reachable state in which it is false.
pub struct Violation {
    pub kind: ClaimKind,
    pub claim: Assertion,
    pub state: PureState,
    pub trail: Trail,
}

/// `None` means that no run from `start` breaks a claim of the program.
pub fn violation(
    program: &Program,
    interpretation: &Interpretation,
    start: &PureState,
    hint: &[Choice],
) -> Partial<Option<Violation>> {
    if !hint.is_empty() {
        match Search::new(program, interpretation, hint).run(start) {
            Ok(None) | Err(Stop::TooLarge(_) | Stop::Undecided(_)) => {}
            settled => return settled,
        }
    }
    Search::new(program, interpretation, &[]).run(start)
}

struct Run {
    place: Place,
    state: PureState,
    trail: Trail,
    /// How much of the hint is used up.
    followed: usize,
}

struct Search<'a> {
    program: &'a Program<'a>,
    interpretation: &'a Interpretation<'a>,
    hint: &'a [Choice],
    /// Straight-line code never needs it.
    liveness: Option<Liveness>,
    seen: FxHashSet<(Place, usize, Future)>,
    this_round: Vec<Run>,
    later: VecDeque<Run>,
    rounds: usize,
}

impl<'a> Search<'a> {
    fn new(program: &'a Program, interpretation: &'a Interpretation, hint: &'a [Choice]) -> Self {
        Search {
            program,
            interpretation,
            hint,
            liveness: None,
            seen: FxHashSet::default(),
            this_round: Vec::new(),
            later: VecDeque::new(),
            rounds: 0,
        }
    }

    fn run(mut self, start: &PureState) -> Partial<Option<Violation>> {
        self.this_round.push(Run {
            place: 0,
            state: start.clone(),
            trail: Trail::default(),
            followed: 0,
        });
        // One run that cannot be followed does not hide the failure of another.
        let mut doubt = None;
        while let Some(run) = self.next() {
            match self.advance(run) {
                Ok(None) => {}
                Ok(found) => return Ok(found),
                Err(Stop::Timeout) => return Err(Stop::Timeout),
                Err(stop) => doubt = doubt.or(Some(stop)),
            }
            if self.seen.len() > MOST_STATES {
                return Err(Stop::too_large(format!(
                    "running the program forwards meets over {MOST_STATES} different states; \
                     narrow the input with `requires`, or try a smaller size"
                )));
            }
        }
        doubt.map_or(Ok(None), Err)
    }

    /// Where branches multiply, taking turns never gets far. So phases of doubling length
    /// alternate between that and diving after the newest round.
    fn is_diving(&self) -> bool {
        self.rounds >= FAIR_ROUNDS && self.rounds.ilog2() % 2 == 1
    }

    fn next(&mut self) -> Option<Run> {
        self.this_round.pop().or_else(|| match self.is_diving() {
            true => self.later.pop_back(),
            false => self.later.pop_front(),
        })
    }

    fn postpone(&mut self, run: Run) {
        self.rounds += 1;
        if self.is_diving() && self.rounds.is_multiple_of(WIDEST_ROUND) {
            for suspended in self.this_round.drain(..) {
                self.later.push_front(suspended);
            }
        }
        self.later.push_back(run);
    }

    fn is_new(&mut self, run: &Run) -> Partial<bool> {
        let liveness = match &mut self.liveness {
            Some(liveness) => liveness,
            none => none.insert(Liveness::new(self.program, &Footprint::default())?),
        };
        let future = liveness.future(run.place, &run.state)?;
        Ok(self.seen.insert((run.place, run.followed, future)))
    }

    /// Executes one instruction.
    fn advance(&mut self, mut run: Run) -> Partial<Option<Violation>> {
        let op = self.program.op(run.place);
        match op {
            Op::Claim(kind, claim) if !satisfied(claim, self.interpretation, &run.state)? => {
                return Ok(Some(Violation {
                    kind,
                    claim: claim.clone(),
                    state: run.state,
                    trail: run.trail,
                }));
            }
            Op::Head => {
                run.state.vector.forget_scale();
                if !self.is_new(&run)? {
                    return Ok(None);
                }
            }
            _ => {}
        }
        if op.is_random() {
            self.branch(run)?;
            return Ok(None);
        }
        let (from, program) = (run.place, self.program);
        let Some(next) = program.step(from, run.state, self.interpretation)?.pop() else {
            return Ok(None);
        };
        (run.place, run.state) = (next.place, next.state);
        match op {
            Op::Test { of_loop: true, .. } if run.place == from + 1 => {
                run.trail = run.trail.round(from);
                self.postpone(run);
            }
            Op::Test { of_loop: true, .. } => {
                run.trail = run.trail.leave(from);
                self.this_round.push(run);
            }
            _ => self.this_round.push(run),
        }
        Ok(None)
    }

    fn branch(&mut self, run: Run) -> Partial<()> {
        let program = self.program;
        let before = run.state.vector.clone();
        let mut successors = program.step(run.place, run.state, self.interpretation)?;
        let odds = match successors.len() {
            1 => Odds::Certain,
            _ => Odds::Of(before),
        };
        let hinted = self.hint.get(run.followed).copied();
        if hinted.is_some() {
            successors.retain(|successor| successor.choice == hinted);
        }
        // The head of a loop looks for repetitions by itself.
        let forks = successors.len() > 1 && !matches!(program.op(run.place + 1), Op::Head);
        for successor in successors.into_iter().rev() {
            let trail = run
                .trail
                .chosen(program, run.place, &successor, odds.clone());
            let next = Run {
                place: successor.place,
                state: successor.state,
                trail,
                followed: run.followed + usize::from(hinted.is_some()),
            };
            if !forks || self.is_new(&next)? {
                self.this_round.push(next);
            }
        }
        Ok(())
    }
}
