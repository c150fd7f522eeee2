//! Single runs on a stabiliser state, for Clifford circuits whose vectors are too large to hold.

use std::rc::Rc;

use super::interpretation::Interpretation;
use super::program::{Op, Program, Vector};
use super::satisfaction::find;
use super::trail::{Odds, Trail};
use super::{BrokenClaim, Choice, Miss, PureState, Witness};
use crate::budget::{self, Partial, Stop};
use crate::core::{Assertion, AssertionKind, Atom, Gate, Qubit, Valuation};
use crate::source::Span;
use crate::state::stabiliser::{Operator, Stabiliser, generators_of_ket};

/// The runs that are tried: the first follows the hint, and chance decides the others.
const RUNS: u64 = 4;
/// A run is left after so many rounds of loops.
const MOST_ROUNDS: usize = 10_000;

/// A stabiliser state. What happens to it at a measurement waits, so that only the outcome that is
/// followed costs anything.
#[derive(Clone)]
struct Waiting {
    state: Rc<Stabiliser>,
    /// The qubit and its outcome, and whether it is flipped afterwards.
    measured: Option<(Qubit, bool, bool)>,
}

impl Waiting {
    fn settled(&mut self) -> Partial<&mut Stabiliser> {
        let state = Rc::make_mut(&mut self.state);
        if let Some((qubit, bit, is_flipped)) = self.measured.take() {
            state.project(&Operator::of_bit(qubit, bit))?;
            if is_flipped {
                state.flip(qubit);
            }
        }
        Ok(state)
    }
}

impl Vector for Waiting {
    fn rotate(&mut self, gate: &Gate, at: &dyn Valuation) -> Partial<()> {
        self.settled()?.apply_gate(gate, at)
    }

    fn part(&self, qubit: Qubit, bit: bool) -> Partial<Option<Waiting>> {
        let mut part = self.clone();
        if part.measured.is_some() {
            part.settled()?;
        }
        part.measured = Some((qubit, bit, false));
        Ok((part.state.sign(&Operator::of_bit(qubit, bit)) != Some(false)).then_some(part))
    }

    fn flip(&mut self, qubit: Qubit) -> Partial<()> {
        match &mut self.measured {
            Some((measured, _, is_flipped)) if *measured == qubit => *is_flipped ^= true,
            _ => self.settled()?.flip(qubit),
        }
        Ok(())
    }
}

/// `None` means that no run from the witness's state number `start` breaks a claim, which is seen
/// only if there is just one.
pub fn violation(
    program: &Program,
    witness: &Witness,
    start: usize,
) -> Partial<Option<BrokenClaim>> {
    let PureState { variables, vector } = &witness.states[start].1;
    let interpretation = Interpretation::new(&witness.parameters);
    for number in 0..RUNS {
        let vector = Waiting {
            state: Rc::new(Stabiliser::of(vector)?),
            measured: None,
        };
        let mut run = Run {
            program,
            interpretation: &interpretation,
            hint: if number == 0 {
                witness.path.iter()
            } else {
                [].iter()
            },
            chance: number,
            has_branched: false,
        };
        let variables = variables.clone();
        let broken = run.follow(PureState { variables, vector })?;
        if broken.is_some() || !run.has_branched {
            return Ok(broken.map(|broken| BrokenClaim { start, ..broken }));
        }
    }
    Err(beyond("all runs"))
}

struct Run<'a> {
    program: &'a Program<'a>,
    interpretation: &'a Interpretation<'a>,
    hint: std::slice::Iter<'a, Choice>,
    /// The state of a generator of outcomes. From 0 it always takes the first.
    chance: u64,
    has_branched: bool,
}

impl Run<'_> {
    /// To the first claim that is false, or to the end.
    fn follow(&mut self, mut state: PureState<Waiting>) -> Partial<Option<BrokenClaim>> {
        let (program, mut place, mut trail, mut rounds) = (self.program, 0, Trail::default(), 0);
        while rounds < MOST_ROUNDS {
            state.vector.settled()?;
            let op = program.op(place);
            if let Op::Claim(kind, claim) = op
                && let Some((conjunct, miss)) = self.false_part(claim, &state)?
            {
                return Ok(Some(BrokenClaim {
                    start: 0,
                    path: trail.steps(program)?,
                    state: PureState {
                        variables: state.variables,
                        vector: None,
                    },
                    kind,
                    conjunct,
                    miss,
                }));
            }
            let mut successors = program.step(place, state, self.interpretation)?;
            let count = successors.len();
            if count == 0 {
                return Ok(None);
            }
            let hinted = op.is_random().then(|| self.hint.next()).flatten();
            let hinted = successors
                .iter()
                .position(|next| hinted.is_some() && next.choice.as_ref() == hinted);
            let next = successors.swap_remove(hinted.unwrap_or_else(|| self.pick(count)));
            self.has_branched |= count > 1;
            trail = match op {
                Op::Test { of_loop: true, .. } if next.place == place + 1 => {
                    rounds += 1;
                    trail.round(place)
                }
                Op::Test { of_loop: true, .. } => trail.leave(place),
                _ if !op.is_random() => trail,
                _ if count > 1 => trail.chosen(program, place, &next, Odds::Even),
                _ => trail.chosen(program, place, &next, Odds::Certain),
            };
            (place, state) = (next.place, next.state);
        }
        Err(beyond("so long a run"))
    }

    fn pick(&mut self, count: usize) -> usize {
        self.chance = self.chance.wrapping_mul(0xD134_2543_DE82_EF95);
        (self.chance >> 33) as usize % count
    }

    /// For a false assertion, the conjunct to show and how it fails.
    fn false_part(
        &self,
        assertion: &Assertion,
        state: &PureState<Waiting>,
    ) -> Partial<Option<(Assertion, Option<Miss>)>> {
        budget::check()?;
        let names = self.interpretation.at(&state.variables);
        let holds = |operand: &Assertion| Ok(self.false_part(operand, state)?.is_none());
        let false_if = |is_false: bool, miss| is_false.then(|| (assertion.clone(), miss));
        Ok(match assertion.kind() {
            AssertionKind::Constant(truth) => false_if(!truth, None),
            AssertionKind::Compare(_, left, right) => {
                let miss = Miss::Sides(left.value(&names)?, right.value(&names)?);
                false_if(!assertion.truth(&names)?, Some(miss))
            }
            AssertionKind::Atom(atom) => match self.fixing(atom, state)? {
                None => false_if(true, None),
                Some(operators) => operators.into_iter().find_map(|operator| {
                    let sign = state.vector.state.sign(&operator);
                    let miss = || Miss::Stabiliser {
                        operator,
                        is_opposite: sign.is_some(),
                    };
                    (sign != Some(true)).then(|| (assertion.clone(), Some(miss())))
                }),
            },
            AssertionKind::Not(operand) => false_if(holds(operand)?, None),
            AssertionKind::And(operands) => match find(operands, |each| Ok(!holds(each)?))? {
                Some(conjunct) => self
                    .false_part(conjunct, state)?
                    .map(|found| within(assertion, found)),
                None => None,
            },
            AssertionKind::Or(operands) => {
                false_if(find(operands, |each| holds(each))?.is_none(), None)
            }
            AssertionKind::Iff(left, right) => false_if(holds(left)? != holds(right)?, None),
            AssertionKind::After(commands, body) => {
                let program = Program::claiming(commands, std::slice::from_ref(body));
                let mut inner = Run {
                    program: &program,
                    hint: [].iter(),
                    has_branched: false,
                    ..*self
                };
                match inner.follow(state.clone())? {
                    None if inner.has_branched => return Err(beyond("all runs")),
                    // An operator would be one of the state after the commands.
                    broken => false_if(broken.is_some(), None),
                }
            }
            AssertionKind::Project(qubit, bit, body) => {
                let Some(mut vector) = state.vector.part(*qubit, *bit)? else {
                    return Ok(false_if(true, None));
                };
                vector.settled()?;
                let variables = state.variables.clone();
                false_if(
                    self.false_part(body, &PureState { variables, vector })?
                        .is_some(),
                    None,
                )
            }
            AssertionKind::Forall(..) => return Err(beyond("a quantifier")),
        })
    }

    /// The operators that fix the stabiliser states in an atom, or `None` if it holds none.
    fn fixing(&self, atom: &Atom, state: &PureState<Waiting>) -> Partial<Option<Vec<Operator>>> {
        match atom {
            Atom::Stabilised(qubits, strings) => Ok(Some(
                strings
                    .iter()
                    .map(|string| Operator::of_string(qubits, string))
                    .collect(),
            )),
            Atom::Span(qubits, kets) if kets.len() == 1 => {
                let names = self.interpretation.at(&state.variables);
                let placed =
                    |all: Vec<Operator>| all.iter().map(|each| each.placed(qubits)).collect();
                Ok(generators_of_ket(&kets[0], &names)?.map(placed))
            }
            Atom::Span(..) => Err(beyond("a `span`")),
        }
    }
}

/// A conjunct that no user wrote is shown as the assertion around it.
fn within(
    whole: &Assertion,
    (conjunct, miss): (Assertion, Option<Miss>),
) -> (Assertion, Option<Miss>) {
    (
        if conjunct.span() == Span::NONE {
            whole.clone()
        } else {
            conjunct
        },
        miss,
    )
}

fn beyond(what: &str) -> Stop {
    Stop::undecided(format!(
        "a run on a stabiliser state does not decide {what}; try a smaller size"
    ))
}
