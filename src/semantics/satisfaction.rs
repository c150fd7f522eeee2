//! The semantics of deterministic assertions: θ ⊨ φ.

use super::interpretation::Interpretation;
use super::program::Program;
use super::search::violation;
use super::{Miss, PureState, Value, quantifier};
use crate::budget::{self, Partial, Stop};
use crate::core::{Assertion, AssertionKind, Atom, Command, Qubit};
use crate::source::Span;

/// Whether the assertion holds of the state, at these values of the parameters.
pub fn satisfies(assertion: &Assertion, parameters: &[Value], state: &PureState) -> Partial<bool> {
    satisfied(assertion, &Interpretation::new(parameters), state)
}

pub fn satisfied(
    assertion: &Assertion,
    interpretation: &Interpretation,
    state: &PureState,
) -> Partial<bool> {
    budget::check()?;
    let names = interpretation.at(&state.variables);
    let here = |operand: &Assertion| satisfied(operand, interpretation, state);
    match assertion.kind() {
        AssertionKind::Constant(_) | AssertionKind::Compare(..) => assertion.truth(&names),
        AssertionKind::Atom(atom) => names.space(atom)?.contains(&state.vector),
        AssertionKind::Not(operand) => Ok(!here(operand)?),
        AssertionKind::And(operands) => Ok(find(operands, |each| Ok(!here(each)?))?.is_none()),
        AssertionKind::Or(operands) => Ok(find(operands, |each| here(each))?.is_some()),
        AssertionKind::Iff(left, right) => Ok(here(left)? == here(right)?),
        AssertionKind::Forall(bound, body) => {
            quantifier::holds_for_all(bound, body, interpretation, state)
        }
        AssertionKind::After(commands, body) => {
            Ok(bad_end(commands, body, interpretation, state)?.is_none())
        }
        AssertionKind::Project(qubit, bit, body) => match projected(state, *qubit, *bit)? {
            Some(state) => satisfied(body, interpretation, &state),
            None => Ok(false),
        },
    }
}

/// An item that passes the test. One that cannot be tested matters only if no other passes.
pub fn find<T>(
    items: impl IntoIterator<Item = T>,
    mut test: impl FnMut(&T) -> Partial<bool>,
) -> Partial<Option<T>> {
    let mut doubt = None;
    for item in items {
        match test(&item) {
            Ok(true) => return Ok(Some(item)),
            Ok(false) => {}
            Err(Stop::Timeout) => return Err(Stop::Timeout),
            Err(stop) => doubt = doubt.or(Some(stop)),
        }
    }
    doubt.map_or(Ok(None), Err)
}

pub fn projected(state: &PureState, qubit: Qubit, bit: bool) -> Partial<Option<PureState>> {
    let vector = state.vector.projected(qubit, bit)?;
    Ok(vector.map(|vector| PureState {
        variables: state.variables.clone(),
        vector,
    }))
}

/// A state in which the commands can end and `body` is false.
fn bad_end(
    commands: &[Command],
    body: &Assertion,
    interpretation: &Interpretation,
    state: &PureState,
) -> Partial<Option<PureState>> {
    let program = Program::claiming(commands, std::slice::from_ref(body));
    let found = violation(&program, interpretation, state, &[])?;
    Ok(found.map(|violation| violation.state))
}

/// The part of a false assertion to show to the user, and by how much it fails.
pub struct Blame {
    pub conjunct: Assertion,
    pub miss: Option<Miss>,
}

impl Blame {
    pub fn new(claim: &Assertion, interpretation: &Interpretation, state: &PureState) -> Blame {
        let mut blame = Blame {
            conjunct: claim.clone(),
            miss: None,
        };
        // The failure is established; if narrowing it down gives up, what it has reached will do.
        let narrowed = budget::share(2, || blame.narrow(claim, interpretation, state));
        blame.miss = narrowed.ok().flatten();
        blame
    }

    fn narrow(
        &mut self,
        false_part: &Assertion,
        interpretation: &Interpretation,
        state: &PureState,
    ) -> Partial<Option<Miss>> {
        let names = interpretation.at(&state.variables);
        let (inner, state) = match false_part.kind() {
            AssertionKind::Compare(_, left, right) => {
                return Ok(Some(Miss::Sides(left.value(&names)?, right.value(&names)?)));
            }
            AssertionKind::Atom(atom) => return distance(atom, interpretation, state).map(Some),
            AssertionKind::And(operands) => {
                let is_false = |each: &&Assertion| Ok(!satisfied(each, interpretation, state)?);
                let Some(conjunct) = find(operands, is_false)? else {
                    return Ok(None);
                };
                if conjunct.span() != Span::NONE {
                    self.conjunct = conjunct.clone();
                }
                (conjunct, Some(state.clone()))
            }
            AssertionKind::After(commands, body) => {
                (body, bad_end(commands, body, interpretation, state)?)
            }
            AssertionKind::Project(qubit, bit, body) => (body, projected(state, *qubit, *bit)?),
            _ => return Ok(None),
        };
        state.map_or(Ok(None), |state| self.narrow(inner, interpretation, &state))
    }
}

fn distance(atom: &Atom, interpretation: &Interpretation, state: &PureState) -> Partial<Miss> {
    let space = interpretation.at(&state.variables).space(atom)?;
    let whole = state.vector.norm_sqr()?;
    let outside = &whole - space.project(&state.vector)?.norm_sqr()?;
    Ok(Miss::Distance(outside.div(&whole)?.to_c64().re.sqrt()))
}
