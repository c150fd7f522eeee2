//! Which strategy gets a triple first, and for how long.

use super::{Decision, Settings, deterministic, symbolic};
use crate::budget::{self, Partial, Stop};
use crate::core::{CommandKind, Triple, walk};

/// Up to so many qubits and branchings, explicit states are quick and give the smallest counterexamples.
const FEW_QUBITS: usize = 8;
const FEW_BRANCHINGS: usize = 16;

pub fn deterministic(triple: &Triple, settings: &Settings) -> Partial<Decision> {
    let explicit = || deterministic::decide(triple, settings);
    let (branchings, has_loop) = branchings(triple);
    if settings.plain || has_loop {
        return explicit();
    }
    let is_small = triple.signature.qubits.len() <= FEW_QUBITS && branchings <= FEW_BRANCHINGS;
    let first = match is_small {
        true => Err(Stop::Timeout),
        false => budget::share(4, || symbolic::decide(triple)),
    };
    match first {
        Ok(decision) => Ok(decision),
        // The symbolic engines have not had their full say.
        Err(Stop::Timeout) => budget::share(2, explicit).or_else(|reason| {
            symbolic::decide(triple).or_else(|_| {
                if reason == Stop::Timeout {
                    explicit()
                } else {
                    Err(reason)
                }
            })
        }),
        Err(_) => explicit(),
    }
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
