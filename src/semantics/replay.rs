//! Running a triple on a suspected input, to see it fail.

use std::time::Duration;

use super::enclosure::{Precision, is_deep};
use super::evaluation::{Context, Evaluator};
use super::interpretation::Interpretation;
use super::program::Program;
use super::satisfaction::Blame;
use super::{
    BrokenClaim, BrokenFormula, Comparison, Counterexample, Failure, Miss, PureState, TermValues,
    Witness, clifford, holds, satisfies, search,
};
use crate::budget::{self, Partial, Stop};
use crate::core::{
    Assertion, AssertionKind, Claim, Formula, FormulaKind, Projector, Term, TermKind, Triple,
};

/// The failure of the triple on this input. `None` means that there is none: the input does not
/// meet `requires`, or every claim holds. It is an error if the witness is malformed.
pub fn replay(triple: &Triple, witness: &Witness) -> Partial<Option<Counterexample>> {
    /// What exact arithmetic gets on a deep circuit before enclosures are tried.
    const GLANCE: Duration = Duration::from_millis(300);
    let enclosed = || {
        let within = |precision| budget::share(2, || replay_within(precision, triple, witness));
        within(Precision::Coarse).or_else(|_| within(Precision::Fine))
    };
    let exactly = || replay_exactly(triple, witness);
    if is_deep(&triple.body) {
        return budget::within(GLANCE, exactly)
            .or_else(|_| enclosed())
            .or_else(|_| exactly());
    }
    exactly().or_else(|stop| match stop {
        Stop::TooLarge(_) => enclosed().map_err(|_| stop),
        _ => Err(stop),
    })
}

/// The same by enclosures alone.
pub fn replay_within(
    precision: Precision,
    triple: &Triple,
    witness: &Witness,
) -> Partial<Option<Counterexample>> {
    let _phase = tracing::info_span!("replay").entered();
    if !meets_precondition(triple, witness)? {
        return Ok(None);
    }
    let surely = |claim: Assertion| Formula {
        span: claim.span(),
        kind: FormulaKind::Surely(claim),
    };
    let conjuncts: Vec<Formula> = match &triple.claim {
        Claim::Deterministic { ensures, .. } => {
            ensures.conjuncts().into_iter().map(surely).collect()
        }
        Claim::Probabilistic { ensures, .. } => ensures.conjuncts().into_iter().cloned().collect(),
    };
    let last = Evaluator::enclosing(
        precision,
        &triple.body,
        &witness.parameters,
        &witness.states,
    )?;
    let failure = broken_formula(last, &conjuncts.iter().collect::<Vec<_>>(), witness)?;
    if failure.is_none() && Program::claiming(&triple.body, &[]).has_claim() {
        return Err(Stop::undecided(
            "enclosures do not decide an `assert` or an invariant; move it to `ensures`",
        ));
    }
    Ok(failure.map(|failure| Counterexample {
        witness: witness.clone(),
        failure,
    }))
}

fn replay_exactly(triple: &Triple, witness: &Witness) -> Partial<Option<Counterexample>> {
    let _phase = tracing::info_span!("replay").entered();
    if !meets_precondition(triple, witness)? {
        return Ok(None);
    }
    let failure = match &triple.claim {
        Claim::Deterministic { ensures, .. } => {
            let program = Program::claiming(&triple.body, std::slice::from_ref(ensures));
            broken_claim(&program, witness)?
        }
        Claim::Probabilistic { ensures, .. } => probabilistic_failure(triple, ensures, witness)?,
    };
    Ok(failure.map(|failure| Counterexample {
        witness: witness.clone(),
        failure,
    }))
}

/// Whether `requires` holds of the input. It is an error if the witness is malformed.
pub fn meets_precondition(triple: &Triple, witness: &Witness) -> Partial<bool> {
    witness.validate(triple).map_err(|stop| match stop {
        Stop::Undecided(fault) => Stop::undecided(format!(
            "a suspected counterexample is no input of the triple: {fault}; please report this"
        )),
        _ => stop,
    })?;
    let (parameters, states) = (&witness.parameters, &witness.states);
    match &triple.claim {
        Claim::Deterministic { requires, .. } => satisfies(requires, parameters, &states[0].1),
        Claim::Probabilistic { requires, .. } => holds(requires, parameters, states),
    }
}

fn broken_claim(program: &Program, witness: &Witness) -> Partial<Option<Failure>> {
    let mut outcome = Ok(None);
    for start in 0..witness.states.len() {
        let starts_left = u32::try_from(witness.states.len() - start).unwrap_or(u32::MAX);
        match budget::share(starts_left, || broken_from(program, witness, start)) {
            Ok(Some(broken)) => return Ok(Some(Failure::Claim(broken))),
            Ok(None) => {}
            Err(stop) => outcome = Err(stop),
        }
    }
    outcome
}

/// Amplitudes explain a failure best, so a stabiliser state stands in only where they are slow.
fn broken_from(program: &Program, witness: &Witness, start: usize) -> Partial<Option<BrokenClaim>> {
    const GLANCE: Duration = Duration::from_millis(200);
    /// Up to this many qubits, any vector can be held.
    const NARROW: usize = 16;
    let (interpretation, state) = (
        Interpretation::new(&witness.parameters),
        &witness.states[start].1,
    );
    let on_amplitudes = || {
        let Some(violation) = search::violation(program, &interpretation, state, &witness.path)?
        else {
            return Ok(None);
        };
        let path = violation.trail.steps(program)?;
        Ok(Some((violation, path)))
    };
    let mut found: Partial<_> = Err(Stop::Timeout);
    if state.vector.qubits() > NARROW {
        found = budget::within(GLANCE, on_amplitudes);
        if found.is_err()
            && let Ok(settled) = clifford::violation(program, witness, start)
        {
            return Ok(settled);
        }
    }
    Ok(found
        .or_else(|_| on_amplitudes())?
        .map(|(violation, path)| {
            let blame = Blame::new(&violation.claim, &interpretation, &violation.state);
            BrokenClaim {
                start,
                path,
                state: PureState {
                    variables: violation.state.variables,
                    vector: Some(violation.state.vector),
                },
                kind: violation.kind,
                conjunct: blame.conjunct,
                miss: blame.miss,
            }
        }))
}

/// Deterministic conjuncts are claims, like `assert`: one run that breaks them is enough.
fn probabilistic_failure(
    triple: &Triple,
    ensures: &Formula,
    witness: &Witness,
) -> Partial<Option<Failure>> {
    let (mut claims, mut formulas): (Vec<Assertion>, _) = (Vec::new(), Vec::new());
    for conjunct in ensures.conjuncts() {
        match &conjunct.kind {
            FormulaKind::Surely(claim) => claims.push(claim.clone()),
            _ => formulas.push(conjunct),
        }
    }
    let program = Program::claiming(&triple.body, &claims);
    let formula_failure = || {
        let last = Evaluator::new(&triple.body, &witness.parameters, &witness.states)?;
        broken_formula(last, &formulas, witness)
    };
    if !program.has_claim() {
        return formula_failure();
    }
    // Either may run for ever where the other finds a failure.
    match budget::share(2, formula_failure) {
        Ok(Some(failure)) => Ok(Some(failure)),
        other => broken_claim(&program, witness)?.map_or(other, |failure| Ok(Some(failure))),
    }
}

fn broken_formula(
    (mut last, end): (Evaluator, Context),
    conjuncts: &[&Formula],
    witness: &Witness,
) -> Partial<Option<Failure>> {
    let (parameters, states) = (&witness.parameters, &witness.states);
    let broken =
        last.refining(|last| last.first_that_is(false, conjuncts.iter().copied(), &end))?;
    let Some(conjunct) = broken else {
        return Ok(None);
    };
    let comparison = match &conjunct.kind {
        FormulaKind::Compare(_, left, right) => Some(Comparison {
            left: last.amount(left, &end)?,
            right: last.amount(right, &end)?,
        }),
        _ => None,
    };
    let miss = distance(conjunct, &mut last, &end).map(Miss::Distance);
    let (mut first, beginning) = Evaluator::new(&[], parameters, states)?;
    let mut terms = Vec::new();
    list_terms(conjunct, &mut terms);
    let shown = |evaluator: &mut Evaluator, term: &Term, context: &Context| {
        budget::share(4, || evaluator.amount(term, context)).ok()
    };
    let values = terms.into_iter().map(|term| TermValues {
        after: shown(&mut last, &term, &end),
        before: shown(&mut first, &term, &beginning),
        term,
    });
    Ok(Some(Failure::Formula(BrokenFormula {
        conjunct: conjunct.clone(),
        comparison,
        terms: values.collect(),
        miss,
    })))
}

/// For a conjunct that is a quantum atom, the root of the final weight outside its subspace.
fn distance(conjunct: &Formula, last: &mut Evaluator, end: &Context) -> Option<f64> {
    let FormulaKind::Surely(claim) = &conjunct.kind else {
        return None;
    };
    let AssertionKind::Atom(atom) = claim.kind() else {
        return None;
    };
    let mut amount = |kind| last.amount(&Term::new(kind, claim.span()), end).ok();
    let whole = amount(TermKind::Probability(Assertion::constant(true)))?;
    let inside = amount(TermKind::Observation(
        Projector::Atom(atom.clone()),
        Assertion::constant(true),
    ))?;
    Some(whole.plus(&inside.negated()).high()?.to_c64().re.sqrt())
}

/// Terms under a quantifier have no single value, and are left out.
fn list_terms(formula: &Formula, terms: &mut Vec<Term>) {
    match &formula.kind {
        FormulaKind::Compare(_, left, right) => {
            list_parts(left, terms);
            list_parts(right, terms);
        }
        FormulaKind::Not(operand) => list_terms(operand, terms),
        FormulaKind::And(operands) | FormulaKind::Or(operands) => {
            operands.iter().for_each(|each| list_terms(each, terms));
        }
        FormulaKind::Iff(left, right) => {
            list_terms(left, terms);
            list_terms(right, terms);
        }
        FormulaKind::Constant(_) | FormulaKind::Surely(_) | FormulaKind::Forall(..) => {}
    }
}

fn list_parts(term: &Term, terms: &mut Vec<Term>) {
    match term.kind() {
        TermKind::Value(_) => {}
        TermKind::Sum(summands) => summands.iter().for_each(|each| list_parts(each, terms)),
        TermKind::Binary(_, left, right) => {
            list_parts(left, terms);
            list_parts(right, terms);
        }
        TermKind::Call(_, argument) => list_parts(argument, terms),
        _ if terms.contains(term) => {}
        _ => terms.push(term.clone()),
    }
}
