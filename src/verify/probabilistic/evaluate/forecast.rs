//! Whether the classical state already settles a preterm, whatever is measured from here on.
//! This is what keeps `Pr(c == 5)` from visiting every outcome.

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_traits::{One, Zero};
use rustc_hash::FxHashMap;

use super::estimate::{Estimate, Knowledge};
use super::slice::Slices;
use crate::calculus::pt::{Preterm, PretermKind};
use crate::core::Var;
use crate::encode::Store;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Forecast {
    Nothing,
    /// The term is the whole weight.
    Everything,
    Open,
}

/// The variables that no longer have the value of the store.
pub type Changes = FxHashMap<Var, Option<Estimate>>;

/// Forecasts of nodes that see no variable, which therefore hold for every store.
#[derive(Default)]
pub struct Forecasts(FxHashMap<Preterm, Forecast>);

/// A walk down a preterm in which paths that meet go on as one.
struct Walk<'a> {
    slices: &'a Slices,
    store: &'a Store,
    pending: BTreeMap<usize, (&'a Preterm, Changes)>,
    /// What the paths that have ended agree on.
    ended: Option<Forecast>,
}

impl Forecasts {
    pub fn of(
        &mut self,
        node: &Preterm,
        store: &Store,
        changes: Changes,
        slices: &Slices,
    ) -> Forecast {
        let mut walk = Walk {
            slices,
            store,
            pending: BTreeMap::new(),
            ended: None,
        };
        walk.reach(node, changes);
        let mut blind = Vec::new();
        while let Some((_, (node, changes))) = walk.pending.pop_last() {
            if walk.ended == Some(Forecast::Open) {
                break;
            }
            if walk.pending.is_empty()
                && walk.ended.is_none()
                && slices.sight(node).variables.is_empty()
            {
                if let Some(&known) = self.0.get(node) {
                    walk.end(known);
                    break;
                }
                blind.push(node);
            }
            walk.step(node, changes);
        }
        let forecast = walk.ended.unwrap_or(Forecast::Nothing);
        self.0
            .extend(blind.into_iter().map(|node| (node.clone(), forecast)));
        forecast
    }
}

fn estimate(var: Var, changes: &Changes, store: &Store) -> Option<Estimate> {
    let stored = || store.get(var).as_integer().map(Estimate::exactly);
    changes.get(&var).map_or_else(stored, Option::clone)
}

impl<'a> Walk<'a> {
    fn end(&mut self, forecast: Forecast) {
        let agreed = self.ended.is_none_or(|earlier| earlier == forecast);
        self.ended = Some(if agreed { forecast } else { Forecast::Open });
    }

    fn reach(&mut self, node: &'a Preterm, mut changes: Changes) {
        let sight = self.slices.sight(node);
        if let Some((_, other)) = self.pending.remove(&sight.rank) {
            let live = changes
                .keys()
                .chain(other.keys())
                .filter(|var| sight.variables.contains(var.0));
            let joined = |var| {
                Some(estimate(var, &changes, self.store)?.join(&estimate(var, &other, self.store)?))
            };
            changes = live.map(|&var| (var, joined(var))).collect();
        }
        self.pending.insert(sight.rank, (node, changes));
    }

    fn step(&mut self, node: &'a Preterm, mut changes: Changes) {
        let store = self.store;
        let known = Knowledge {
            variable: &|var| estimate(var, &changes, store),
            names: store,
        };
        let (var, value, next) = match node.kind() {
            PretermKind::Observation(condition, projector) => {
                return self.end(match (known.truth(condition), projector) {
                    (Some(false), _) => Forecast::Nothing,
                    (Some(true), None) => Forecast::Everything,
                    _ => Forecast::Open,
                });
            }
            PretermKind::Expectation(_)
            | PretermKind::Sum(_)
            | PretermKind::Rounds(..)
            | PretermKind::Picked(..) => {
                return self.end(Forecast::Open);
            }
            PretermKind::Conditional(guard, next) => {
                let truth = known.truth(guard);
                if truth != Some(true) {
                    self.end(Forecast::Nothing);
                }
                if truth != Some(false) {
                    self.reach(next, changes);
                }
                return;
            }
            PretermKind::Cases(guard, first, second) => {
                let truth = known.truth(guard);
                if truth.is_none() {
                    self.reach(first, changes.clone());
                }
                return self.reach(if truth == Some(true) { first } else { second }, changes);
            }
            PretermKind::Rotated(_, next)
            | PretermKind::Reset(_, next)
            | PretermKind::Measured(None, _, next) => {
                return self.reach(next, changes);
            }
            PretermKind::Substituted(var, value, next) => (var, known.number(value), next),
            PretermKind::Sampled(var, outcomes, next) => {
                let values = outcomes.iter().map(|(_, value)| known.number(value));
                (
                    var,
                    values.reduce(|a, b| Some(a?.join(&b?))).flatten(),
                    next,
                )
            }
            PretermKind::Measured(Some(var), qubits, next) => {
                let bits = (BigInt::one() << qubits.len()) - 1;
                (var, Some(Estimate::with_bits(BigInt::zero(), bits)), next)
            }
        };
        changes.insert(*var, value);
        self.reach(next, changes);
    }
}
