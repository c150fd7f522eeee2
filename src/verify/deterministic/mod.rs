//! Deterministic triples: `requires` implies wp, at every vector and every value of the integers.

mod atom;
pub mod cases;
mod evaluate;
pub mod facts;
mod instance;
mod outlook;
mod residues;
mod risk;
mod samples;
mod setting;
mod shape;
mod sight;
pub mod start;
#[cfg(test)]
mod tests;

pub use evaluate::{Evaluator, LoopRule, Point, Truth};
pub use instance::{Instance, Violation};
pub use outlook::{Indices, Outlooks};
pub use risk::{Risks, descend};
pub use setting::Setting;
pub use shape::{Polarity, Shape};

use super::{Decision, Settings, loops, reference};
use crate::budget::{self, Partial, Stop};
use crate::core::{Footprint, Triple};

/// Decides a deterministic triple on explicit states.
pub fn decide(triple: &Triple, settings: &Settings) -> Partial<Decision> {
    let referenced = reference::rewrite(triple);
    let instance = Instance::new(triple, &referenced, settings)
        .ok_or_else(|| Stop::undecided("the triple is probabilistic"))?;
    if referenced.remaining.is_empty() && !instance.setting.has_symbolic_angles() {
        return decide_instance(&instance);
    }
    // A few simple values refute most false triples, and far sooner than a proof can fail.
    const FIRST_SAMPLES: usize = 8;
    let first = samples::concrete(&instance).into_iter().take(FIRST_SAMPLES);
    if let Some(refuted) = budget::share(8, || refute(&instance, first)) {
        return Ok(refuted);
    }
    let general = samples::symbolic(&instance);
    let failure = match budget::share(2, || {
        decide_instance(general.as_ref().map_err(Stop::clone)?)
    }) {
        Ok(decision) => return Ok(decision),
        Err(failure) => failure,
    };
    let hints = budget::share(4, || {
        let general = general.ok()?;
        let violation =
            general.violation(&general.requires, &general.goal(), loops::first_rounds());
        Some(violation.ok()??.angles)
    });
    let suggested = hints
        .into_iter()
        .flatten()
        .flat_map(|values| samples::at_angles(&instance, values));
    refute(&instance, suggested.chain(samples::concrete(&instance))).ok_or(failure)
}

fn decide_instance(instance: &Instance) -> Partial<Decision> {
    let mut footprint = Footprint::of_block(&instance.referenced.triple.body);
    footprint.add_assertion(&instance.requires);
    footprint.add_assertion(&instance.ensures);
    if footprint.has_loop {
        loops::decide(instance)
    } else {
        instance.decide_by(&instance.goal())
    }
}

/// A refutation at one of these settings. That the triple holds at the others says nothing.
fn refute(instance: &Instance, settings: impl Iterator<Item = Setting>) -> Option<Decision> {
    let attempt = |setting| {
        budget::share(4, || {
            decide_instance(&Instance {
                setting,
                ..instance.clone()
            })
            .ok()
        })
    };
    let mut decisions = settings
        .take_while(|_| budget::check().is_ok())
        .filter_map(attempt);
    decisions.find(|decision| matches!(decision, Decision::Refuted(_)))
}
