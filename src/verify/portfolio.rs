//! Which strategy gets a triple first, and for how long.

use std::time::Duration;

use super::enclosure::fidelity::Fidelity;
use super::{
    Decision, Settings, confirmed, counted, deterministic, enclosure, narrowed, probabilistic,
    symbolic,
};
use crate::budget::{self, Partial, Stop};
use crate::core::{Claim, CommandKind, Triple, walk};
use crate::semantics::{self, Precision};

/// Up to so many qubits and branchings, explicit states are quick and give the smallest counterexamples.
const FEW_QUBITS: usize = 8;
const FEW_BRANCHINGS: usize = 16;

/// What exact arithmetic gets on a deep circuit before enclosures are tried.
const GLANCE: Duration = Duration::from_millis(500);

const LAST_RESORT: Duration = Duration::from_secs(3);

/// The verdict on a triple; `Err` is unknown, with the reason. The caller sets the clock and
/// provides a deep stack.
pub fn decide(triple: &Triple, settings: &Settings) -> Partial<Decision> {
    as_a_whole(triple, settings).or_else(|reason| {
        let narrow = || narrowed::refutation(triple, |narrower| as_a_whole(narrower, settings));
        let refuted = is_small(triple).then(|| budget::within(LAST_RESORT, narrow));
        refuted.flatten().ok_or(reason)
    })
}

/// The same without the search among small values.
pub fn as_a_whole(triple: &Triple, settings: &Settings) -> Partial<Decision> {
    let as_it_is = || by_its_numbers(triple, settings);
    if settings.plain {
        return as_it_is();
    }
    let written_out = || budget::share(4, || counted::written_out(triple));
    let by_way_of = |flat: Triple| match by_its_numbers(&flat, settings).ok()? {
        Decision::Refuted(found) => confirmed(triple, &found),
        verified => Some(verified),
    };
    // The methods for loops find invariants, and those without loops scale further.
    if triple.signature.qubits.len() <= FEW_QUBITS || settings.tidy_invariants {
        return as_it_is().or_else(|reason| written_out().and_then(by_way_of).ok_or(reason));
    }
    let Some(flat) = written_out() else {
        return as_it_is();
    };
    let by_invariants = has_invariant(triple).then(|| budget::within(GLANCE / 2, as_it_is).ok());
    let decided = (by_invariants.flatten()).or_else(|| budget::share(2, || by_way_of(flat)));
    decided.map_or_else(as_it_is, Ok)
}

/// Exact arithmetic or enclosures, whichever suits the angles.
fn by_its_numbers(triple: &Triple, settings: &Settings) -> Partial<Decision> {
    let exact = || exactly(triple, settings);
    let enclosed = |precision| budget::share(3, || enclosure::decide(triple, precision));
    if settings.plain {
        return exact();
    }
    if let Some(fidelity) = Fidelity::of(triple) {
        return within_tolerance(triple, &fidelity).or_else(|reason| exact().map_err(|_| reason));
    }
    if !semantics::is_deep(&triple.body) {
        return exact().or_else(|reason| match reason {
            Stop::TooLarge(_) => enclosed(Precision::Coarse).map_err(|_| reason),
            _ => Err(reason),
        });
    }
    let first = match triple.claim {
        Claim::Deterministic { .. } => {
            budget::within(GLANCE, exact).or_else(|_| enclosed(Precision::Coarse))
        }
        Claim::Probabilistic { .. } => {
            enclosed(Precision::Coarse).or_else(|_| budget::within(GLANCE, exact))
        }
    };
    first
        .or_else(|_| enclosed(Precision::Fine))
        .or_else(|_| exact())
        .map_err(|reason| match reason {
            Stop::Undecided(_) => reason,
            Stop::Timeout | Stop::TooLarge(_) => enclosure::open(),
        })
}

/// The cheap attempts come first: the matrix of a narrow circuit, or the pieces and single runs of a
/// wide one.
fn within_tolerance(triple: &Triple, fidelity: &Fidelity) -> Partial<Decision> {
    let refuted = |precision| budget::share(4, || enclosure::decide(triple, precision));
    let nearby = || budget::share(2, || fidelity.by_nearby_gates());
    let slow = |reason| {
        refuted(Precision::Fine)
            .or_else(|_| nearby())
            .map_err(|_| reason)
    };
    budget::within(GLANCE, nearby).or_else(|_| match fidelity.is_narrow() {
        true => fidelity
            .by_matrix()
            .or_else(|reason| refuted(Precision::Coarse).or_else(|_| slow(reason))),
        false => budget::share(2, || fidelity.by_pieces())
            .or_else(|_| refuted(Precision::Coarse))
            .or_else(|_| fidelity.by_matrix().or_else(slow)),
    })
}

/// The strategies that work in exact arithmetic.
pub fn exactly(triple: &Triple, settings: &Settings) -> Partial<Decision> {
    match triple.claim {
        Claim::Deterministic { .. } => deterministic(triple, settings),
        Claim::Probabilistic { .. } => probabilistic::decide(triple, settings),
    }
}

fn deterministic(triple: &Triple, settings: &Settings) -> Partial<Decision> {
    let explicit = || deterministic::decide(triple, settings);
    if settings.plain || branchings(triple).1 {
        return explicit();
    }
    if !is_small(triple) {
        match budget::share(4, || symbolic::decide(triple)) {
            Ok(decision) => return Ok(decision),
            Err(Stop::Timeout) => {}
            Err(_) => return explicit(),
        }
    }
    // The symbolic engines have not had their full say.
    budget::share(2, explicit).or_else(|reason| {
        symbolic::decide(triple).or_else(|_| match reason {
            Stop::Timeout => explicit(),
            _ => Err(reason),
        })
    })
}

fn has_invariant(triple: &Triple) -> bool {
    let mut found = false;
    walk(&triple.body, &mut |command| {
        found |= matches!(&command.kind, CommandKind::While(repeated) if !repeated.invariants.is_empty());
    });
    found
}

pub fn is_small(triple: &Triple) -> bool {
    triple.signature.qubits.len() <= FEW_QUBITS && branchings(triple).0 <= FEW_BRANCHINGS
}

/// The number of places at which a run forks, and whether there is a loop.
fn branchings(triple: &Triple) -> (usize, bool) {
    let (mut count, mut has_loop) = (0, false);
    walk(&triple.body, &mut |command| match &command.kind {
        CommandKind::Measure(_, qubits) => count += qubits.len(),
        CommandKind::Reset(_) | CommandKind::Sample(..) | CommandKind::If(..) => count += 1,
        CommandKind::While(_) => has_loop = true,
        CommandKind::Assign(..) | CommandKind::Apply(_) | CommandKind::Assert(_) => {}
    });
    (count, has_loop)
}
