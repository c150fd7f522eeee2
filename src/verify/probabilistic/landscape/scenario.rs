//! The cells that exist for some values of the parameters, with independent coordinates.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Site, Survey};
use crate::budget::{self, Partial};
use crate::calculus::pt::Preterm;
use crate::number::{Num, Subspace};
use crate::smt::{Sort, Term};
use crate::verify::probabilistic::convex::{Cell, real_entries};
use crate::verify::probabilistic::polynomial::{Pins, Polynomial};

pub struct Scenario {
    /// The values of the parameters for which it stands.
    pub condition: Term,
    /// The cells of actual states come first, then the limits of [hulls](super::hull).
    pub cells: Vec<Cell>,
    /// One for each cell of actual states.
    pub sites: Vec<Site>,
    /// A symbol for each form of a cell.
    pub coordinates: Vec<Term>,
    pub values: FxHashMap<Preterm, Polynomial>,
    pub weight: Polynomial,
    /// The coordinate that is the total weight, where that is 1.
    pub pins: Pins,
    /// What ties coordinates to `int` parameters.
    pub links: Term,
}

impl Survey<'_> {
    /// Takes cells with a form for each slot. Identities between the operators become definitions
    /// of some slots by the others, which are the coordinates.
    pub(super) fn scenario(
        &self,
        condition: Term,
        found: &[&(Cell, Option<Site>)],
    ) -> Partial<Scenario> {
        let mut relations = Subspace::zero(self.slots.all.len());
        for entries in found.iter().flat_map(|(cell, _)| real_entries(&cell.forms)) {
            budget::check()?;
            if relations.dim() == relations.ambient() {
                break;
            }
            relations.insert(entries)?;
        }
        let coordinates = self.symbols(relations.pivots());
        let value = |owner: usize| -> Partial<Polynomial> {
            let slots = self
                .slots
                .all
                .iter()
                .enumerate()
                .filter(|(_, slot)| slot.owner == owner);
            let summands = slots.map(|(at, slot)| {
                let factors = relations.basis().iter().map(|row| &row[at] * &slot.wave);
                Polynomial::linear(&coordinates, factors).times(&slot.multiplier.into())
            });
            Ok(Polynomial::total(summands.collect::<Partial<Vec<_>>>()?))
        };
        let weight = value(0)?;
        let pins = self.pins(&weight);
        let values = self
            .leaves
            .iter()
            .zip(1..)
            .map(|(leaf, owner)| Ok((leaf.preterm.clone(), value(owner)?)));
        let links = self
            .linked
            .iter()
            .zip(1 + self.leaves.len()..)
            .map(|(&parameter, owner)| {
                let difference = value(owner)?.minus(&weight.times(&parameter.into())?);
                Ok(difference.pinned(&pins).term()?.equals(Term::int(0)))
            });
        let (values, links) = (
            values.collect::<Partial<_>>()?,
            Term::and(links.collect::<Partial<Vec<_>>>()?),
        );
        let (cells, sites) = distinct(found, relations.pivots());
        Ok(Scenario {
            condition,
            cells,
            sites,
            coordinates,
            values,
            weight,
            pins,
            links,
        })
    }

    fn symbols(&self, slots: &[usize]) -> Vec<Term> {
        let mut taken = FxHashSet::default();
        let symbol = |&at: &usize| {
            let slot = &self.slots.all[at];
            let leaf = slot.owner.checked_sub(1).map(|leaf| self.leaves.get(leaf));
            let whole = leaf.map_or("the total weight", |leaf| {
                leaf.map_or("the mean of a parameter", |leaf| &leaf.name)
            });
            let is_whole =
                slot.wave.is_one() && slot.multiplier == Term::int(1) && taken.insert(whole);
            let name = if is_whole {
                whole.to_owned()
            } else {
                format!("part {at} of {whole}")
            };
            Term::symbol(&name, Sort::Real)
        };
        slots.iter().map(symbol).collect()
    }

    fn pins(&self, weight: &Polynomial) -> Pins {
        match weight.monomials().collect::<Vec<_>>()[..] {
            [(&[symbol], factor)] if factor.is_one() && !self.subdistribution => {
                Pins::from_iter([(symbol, Num::one())])
            }
            _ => Pins::default(),
        }
    }
}

/// The cells on the coordinates, each once, and without those that add nothing to any.
fn distinct(found: &[&(Cell, Option<Site>)], coordinates: &[usize]) -> (Vec<Cell>, Vec<Site>) {
    let (mut cells, mut sites, mut seen) = (Vec::new(), Vec::new(), FxHashSet::default());
    let (actual, limits): (Vec<&&(Cell, Option<Site>)>, Vec<_>) =
        found.iter().partition(|(_, site)| site.is_some());
    for (cell, site) in actual.into_iter().chain(limits) {
        let forms = coordinates
            .iter()
            .map(|&at| cell.forms[at].clone())
            .collect();
        let cell = cell.with_forms(forms);
        if !cell.forms.iter().all(|form| form.is_zero()) && seen.insert(cell.clone()) {
            cells.push(cell);
            sites.extend(site.clone());
        }
    }
    (cells, sites)
}
