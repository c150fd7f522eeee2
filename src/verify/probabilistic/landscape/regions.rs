//! The ways in which some classical conditions can be true and false together.

use rustc_hash::FxHashSet;

use crate::budget::{Partial, Stop};
use crate::smt::{Query, Sort, Term};

const MOST_REGIONS: usize = 2048;

/// The stores in which exactly some of the guards hold.
pub struct Region {
    holding: FxHashSet<Term>,
    pub formula: Term,
}

impl Region {
    pub fn satisfies(&self, guard: Term) -> bool {
        guard
            .as_boolean()
            .unwrap_or_else(|| self.holding.contains(&guard))
    }
}

/// Regions that together cover `known`.
pub fn regions(
    known: Term,
    guards: impl IntoIterator<Item = Term>,
    title: &str,
) -> Partial<Vec<Region>> {
    let mut guards: Vec<Term> = guards
        .into_iter()
        .filter(|guard| guard.as_boolean().is_none())
        .collect();
    guards.sort_unstable();
    guards.dedup();
    if let (Some(truth), []) = (known.as_boolean(), &guards[..]) {
        return Ok(truth
            .then(|| Region {
                holding: FxHashSet::default(),
                formula: known,
            })
            .into_iter()
            .collect());
    }
    // A model gives no value to a quantified guard, but it does to a flag.
    let flags: Vec<Term> = guards
        .iter()
        .map(|_| Term::fresh("guard", Sort::Bool))
        .collect();
    let definitions = Term::and(
        flags
            .iter()
            .zip(&guards)
            .map(|(flag, &guard)| flag.iff(guard)),
    );
    let mut query = Query::new(title)
        .assume(known, "what `requires` says")
        .assume(definitions, "the guards");
    let mut regions = Vec::new();
    while let Some(model) = query.check()? {
        let truths: Vec<bool> = flags
            .iter()
            .map(|&flag| model.boolean(flag))
            .collect::<Partial<_>>()?;
        let pattern = |terms: &[Term]| {
            Term::and(
                terms
                    .iter()
                    .zip(&truths)
                    .map(|(&term, &truth)| if truth { term } else { !term }),
            )
        };
        let holding = guards
            .iter()
            .zip(&truths)
            .filter(|(_, truth)| **truth)
            .map(|(guard, _)| *guard);
        regions.push(Region {
            holding: holding.collect(),
            formula: Term::and([known, pattern(&guards)]),
        });
        if guards.is_empty() {
            break;
        }
        if regions.len() > MOST_REGIONS {
            return Err(Stop::too_large(
                "the probabilities depend on the initial variables in too many ways; fix some in `requires`",
            ));
        }
        query = query.assume(!pattern(&flags), "a case that has been found");
    }
    Ok(regions)
}

/// That some values of the variables lie in a region which is not empty. Other symbols stay free.
pub fn inhabited(region: Term, variables: &FxHashSet<Term>) -> Term {
    let own = |term: Term| -> Vec<Term> {
        Term::subterms([term])
            .into_iter()
            .filter(|part| variables.contains(part))
            .collect()
    };
    let (outside, inside): (Vec<Term>, Vec<Term>) = region
        .conjuncts()
        .into_iter()
        .partition(|&part| own(part).is_empty());
    let (outside, inside) = (Term::and(outside), Term::and(inside));
    if !has_parameters(inside, variables) {
        return outside;
    }
    let nowhere = own(inside).into_iter().fold(!inside, |body, variable| {
        let bound = Term::fresh("some", variable.sort());
        Term::forall(
            bound,
            body.substitute(&|part| (part == variable).then_some(bound)),
        )
    });
    Term::and([outside, !nowhere])
}

/// Whether a term has a free symbol besides the variables.
pub fn has_parameters(term: Term, variables: &FxHashSet<Term>) -> bool {
    let parts = Term::subterms([term]);
    let binder = |part: &Term| {
        matches!(*part.node(), crate::smt::Node::Forall(..)).then(|| part.operands()[0])
    };
    let bound: Vec<Term> = parts.iter().filter_map(binder).collect();
    parts
        .iter()
        .any(|part| part.is_variable() && !variables.contains(part) && !bound.contains(part))
}
