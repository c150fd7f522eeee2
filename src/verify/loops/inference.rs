//! Proofs by inferred invariants: classes for the qubits, and Horn clauses for the integers.

use std::ops::ControlFlow;
use std::time::Duration;

use super::graph::{Class, Explored, Graph, Precision};
use super::integers::{self, Answer, Clauses, Solver};
use super::parameters::Describer;
use super::region::Region;
use super::wording::{self, Names};
use crate::budget::{self, Partial};
use crate::core::{Assertion, Atom, Expr, Footprint, Loop, Param, Qubit, Relation, Valuation};
use crate::number::Num;
use crate::smt::{Query, Term};
use crate::verify::Proof;
use crate::verify::deterministic::{Instance, Point, Shape, Violation};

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
                formulas = budget::share(2, || integers::tidied(&clauses, formulas));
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
    Ok(Outcome::Suspected(Violation::at(lead)))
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

/// What the classes of one disjunct have in common: fixed parameters, atoms, and `state` parameters.
type Common = (Vec<(Param, Num)>, Vec<Atom>, Vec<Assertion>);

/// The disjunction of a loop's classes, if the language can say it.
fn invariant(instance: &Instance, repeated: &Loop, found: &[(Class, Term)]) -> Option<Assertion> {
    let mut describer = Describer::new(instance);
    let mut cases: Vec<(Common, Vec<Term>)> = Vec::new();
    for (class, formula) in found {
        let is_here =
            matches!(Shape::of(&class.node), Shape::Loop(own, _) if std::ptr::eq(own, repeated));
        if !is_here || *formula == Term::boolean(false) {
            continue;
        }
        let common = common(instance, class, &mut describer)?;
        let constants = class
            .constants
            .iter()
            .map(|&(var, value)| instance.setting.store.get(var).equals(value));
        let condition = Term::and(constants.chain([*formula]));
        match cases.iter_mut().find(|(known, _)| *known == common) {
            Some((_, conditions)) => conditions.push(condition),
            None => cases.push((common, vec![condition])),
        }
    }
    disjunction(&Names::new(instance), cases)
}

/// The cases, with the conditions that all of them have in front.
fn disjunction(names: &Names, cases: Vec<(Common, Vec<Term>)>) -> Option<Assertion> {
    let mut conditions = cases
        .iter()
        .flat_map(|(_, conditions)| conditions)
        .map(|condition| condition.conjuncts());
    let mut shared = conditions.next().unwrap_or_default();
    conditions.for_each(|own| shared.retain(|conjunct| own.contains(conjunct)));
    let rest = |condition: Term| {
        Term::and(
            condition
                .conjuncts()
                .into_iter()
                .filter(|part| !shared.contains(part)),
        )
    };
    let case = |((fixed, atoms, states), conditions): (Common, Vec<Term>)| {
        let equation = |(param, value)| {
            Assertion::compare(Relation::Equal, Expr::Param(param), Expr::constant(value))
        };
        let condition = names.assertion(Term::or(conditions.into_iter().map(rest)))?;
        let classical = fixed.into_iter().map(equation).chain(condition.conjuncts());
        Some(Assertion::and(
            classical
                .chain(atoms.into_iter().map(wording::atom))
                .chain(states),
        ))
    };
    let cases = Assertion::or(cases.into_iter().map(case).collect::<Option<Vec<_>>>()?);
    let shared = names.assertion(Term::and(shared))?;
    Some(Assertion::and(
        [shared.conjuncts(), cases.conjuncts()].concat(),
    ))
}

fn common(instance: &Instance, class: &Class, describer: &mut Describer) -> Option<Common> {
    let region = match &class.region {
        Some(region) => region.clone(),
        // The loop may hold at some members of the state's subspace only, which no region says.
        None if class.is_risky && class.point.state.qubits() > instance.setting.qubits => {
            return None;
        }
        None => Region::around(&class.point.state, &class.seen).ok()?,
    };
    let is_read = |qubit: &Qubit| class.read.contains(*qubit);
    let mut factors = region.factors;
    factors.retain(|factor| factor.qubits.iter().any(is_read));
    factors
        .iter()
        .all(|factor| factor.qubits.iter().all(is_read))
        .then_some(())?;
    let (paired, plain): (Vec<_>, Vec<_>) = factors
        .into_iter()
        .partition(|factor| describer.has_reference(factor));
    let value = |param| {
        Some((
            param,
            class
                .point
                .store
                .parameter(param)
                .filter(|value| !value.is_symbolic())?,
        ))
    };
    let fixed = (0..instance.original.parameters.len())
        .map(Param)
        .filter_map(value);
    Some((
        fixed.collect(),
        wording::atoms(&plain)?,
        describer.describe(class, &paired)?,
    ))
}
