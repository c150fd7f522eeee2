//! Proofs by inferred invariants: classes for the qubits, and Horn clauses for the integers.

use std::ops::ControlFlow;
use std::time::Duration;

use super::graph::{Class, Explored, Graph, Precision};
use super::integers::{self, Answer, Clauses, Solver};
use super::region::Region;
use super::wording::{self, Names};
use crate::budget::{self, Partial};
use crate::core::{Assertion, Footprint, Loop};
use crate::smt::{Query, Term};
use crate::verify::Proof;
use crate::verify::deterministic::{Instance, Point, Shape, Violation, start};

pub enum Outcome {
    Proved(Proof),
    /// A start from which the classes fail. They may hold more than the loops reach.
    Suspected(Violation),
    Open,
}

/// What a goal comes to at one precision. `engine` is for [`Solver::solve`].
pub fn attempt(
    instance: &Instance,
    goal: &Assertion,
    precision: Precision,
    solver: &mut Solver,
    engine: Duration,
) -> Partial<Outcome> {
    let mut footprint = Footprint::of_assertion(goal);
    footprint.add_assertion(&instance.requires);
    let symbols = &instance.setting.store;
    let changing: Vec<Term> = footprint
        .written
        .iter()
        .map(|&var| symbols.get(var))
        .collect();
    let mut found = Vec::new();
    let failure = instance.on_each_subspace(
        &instance.requires,
        goal,
        |evaluator, implication, start, point| {
            let lasts = |fact: &Term| {
                !Term::subterms([*fact])
                    .iter()
                    .any(|part| changing.contains(part))
            };
            let lasting = Term::and(start.conjuncts().into_iter().filter(lasts));
            let graph = Graph::new(
                precision,
                lasting,
                footprint.parameters.iter().copied().collect(),
            );
            let explored = graph.explore(evaluator, implication, start, &point)?;
            let clauses = clauses(&explored, start, lasting)?;
            let mut formulas = match solver.solve(&clauses, engine)? {
                Answer::Solved(formulas) => formulas,
                Answer::Fails(values) => {
                    return suspicion(instance, Term::and([start, values]), point)
                        .map(ControlFlow::Break);
                }
                Answer::Open => return Ok(ControlFlow::Break(Outcome::Open)),
            };
            if instance.settings.tidy_invariants {
                formulas = integers::tidied(&clauses, formulas);
            }
            let cases = explored.classes.into_iter().zip(formulas);
            found.extend(cases.map(|(class, formula)| (class, Term::and([lasting, formula]))));
            Ok(ControlFlow::Continue(explored.risks))
        },
    )?;
    if let Some(failure) = failure {
        return Ok(failure);
    }
    let invariants = super::loops(instance)
        .into_iter()
        .filter_map(|(span, repeated)| {
            let invariant = budget::share(2, || invariant(instance, repeated, &found))?;
            Some((span, invariant))
        });
    Ok(Outcome::Proved(Proof {
        invariants: invariants.collect(),
        ..Proof::by("wp, with inferred invariants")
    }))
}

fn suspicion(instance: &Instance, start: Term, point: Point) -> Partial<Outcome> {
    let query = Query::new("A start from which a run of the inferred classes breaks a claim")
        .assume(start, "the precondition, and the run's values");
    let Some(model) = query.check()? else {
        return Ok(Outcome::Open);
    };
    let lead = instance.lead(&model, &point.store, point.state)?;
    Ok(Outcome::Suspected(Violation { lead, doubt: None }))
}

fn clauses(explored: &Explored, start: Term, lasting: Term) -> Partial<Clauses> {
    let mut clauses = Clauses::new(
        explored
            .classes
            .iter()
            .map(|class| class.predicate)
            .collect(),
    );
    clauses.demand(None, start, explored.goal)?;
    for (index, class) in explored.classes.iter().enumerate() {
        clauses.demand(Some(index), lasting, class.round)?;
    }
    Ok(clauses)
}

/// The disjunction of a loop's classes, if the language can say it.
fn invariant(instance: &Instance, repeated: &Loop, found: &[(Class, Term)]) -> Option<Assertion> {
    let names = Names::new(instance);
    // Classes that differ only in their integers share one disjunct.
    let mut cases: Vec<(Vec<_>, Vec<Term>)> = Vec::new();
    for (class, formula) in found {
        let is_here =
            matches!(Shape::of(&class.node), Shape::Loop(own, _) if std::ptr::eq(own, repeated));
        if !is_here || *formula == Term::boolean(false) {
            continue;
        }
        let region = match &class.region {
            Some(region) => region.clone(),
            None => Region::around(&class.point.state, &class.seen).ok()?,
        };
        let atoms = wording::atoms(&region)?;
        let constants = class
            .constants
            .iter()
            .map(|&(var, value)| instance.setting.store.get(var).equals(value));
        let condition = Term::and(constants.chain([*formula]));
        match cases.iter_mut().find(|(known, _)| *known == atoms) {
            Some((_, conditions)) => conditions.push(condition),
            None => cases.push((atoms, vec![condition])),
        }
    }
    let (fixed, _) = start::classical_start(&instance.requires, &instance.setting).ok()?;
    let cases = cases.into_iter().map(|(atoms, conditions)| {
        let condition = names.assertion(Term::or(conditions))?;
        Some(Assertion::and(
            condition
                .conjuncts()
                .into_iter()
                .chain(atoms.into_iter().map(wording::atom)),
        ))
    });
    let cases = Assertion::or(cases.collect::<Option<Vec<_>>>()?);
    Some(Assertion::and(
        names.fixed(&fixed).into_iter().chain([cases]),
    ))
}
