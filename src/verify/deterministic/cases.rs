//! Splitting on the integers that a state or a gate depends on, so that each case is concrete.

use std::borrow::Cow;

use num_bigint::BigInt;

use super::facts::{Facts, MOST_CASES, Uses};
use super::residues::{self, Replacement, Residues};
use crate::budget::{Partial, Stop};
use crate::core::{Atom, Expr, Footprint, Gate, Ket};
use crate::encode::Store;
use crate::smt::{Sort, Term};

/// The most combinations of values that one atom or run of gates is split into.
const MOST_COMBINATIONS: usize = 4096;

/// Something made concrete, and the condition under which it is that.
pub struct Case<T> {
    pub condition: Term,
    pub store: Store,
    pub value: T,
}

/// The gates with arguments that have values in the case's store. Where the facts hold, exactly one
/// condition does.
pub fn of_gates<'g>(
    gates: &[&'g Gate],
    store: &Store,
    facts: &mut Facts,
    uses: &mut Uses,
) -> Partial<Vec<Case<Vec<Cow<'g, Gate>>>>> {
    let open = gates.iter().filter(|gate| !gate.unitary.is_constant());
    let arguments: Vec<&Expr> = open.flat_map(|gate| &gate.unitary.arguments).collect();
    let case = |case: Case<Residues>| Case {
        value: gates.iter().map(|gate| case.value.gate(gate)).collect(),
        condition: case.condition,
        store: case.store,
    };
    Ok(of_exprs(
        &arguments,
        residues::replaced_in_argument,
        store,
        facts,
        uses,
    )?
    .into_iter()
    .map(case)
    .collect())
}

/// The same for an atom. A `basis(e)` is split on its residue, so `e` need not be bounded.
pub fn of_atom(
    atom: &Atom,
    store: &Store,
    facts: &mut Facts,
    uses: &mut Uses,
) -> Partial<Vec<Case<Atom>>> {
    let (mut factors, mut indices) = (Vec::new(), Vec::new());
    for ket in atom.kets() {
        ket.walk(&mut |part| match part {
            Ket::Scale(factor, _) => factors.push(factor),
            Ket::Basis { value, width } => indices.push((value, *width)),
            _ => {}
        });
    }
    let mut cases = Vec::new();
    for Case {
        condition,
        store,
        value: fixed,
    } in of_exprs(&factors, residues::replaced, store, facts, uses)?
    {
        let residues = indices
            .iter()
            .map(|(value, width)| residue(value, *width, &store));
        let residues: Vec<Term> = residues.collect::<Partial<_>>()?;
        for (chosen, values) in combinations(&residues, MOST_CASES, facts, uses)? {
            let value = with_indices(atom, &fixed, &mut values.into_iter());
            cases.push(Case {
                condition: Term::and([condition, chosen]),
                store: store.clone(),
                value,
            });
        }
    }
    Ok(cases)
}

/// The index of `basis(value)` on `width` qubits.
pub fn residue(value: &Expr, width: usize, store: &Store) -> Partial<Term> {
    Ok(store
        .integer(value)?
        .rem_euclid(Term::int(BigInt::from(1) << width)))
}

/// Splits on the names in some expressions, or where those are more than bits, on their residues.
fn of_exprs(
    exprs: &[&Expr],
    replacement: Replacement,
    store: &Store,
    facts: &mut Facts,
    uses: &mut Uses,
) -> Partial<Vec<Case<Residues>>> {
    let mut names = Footprint::default();
    exprs.iter().for_each(|expr| names.add_expr(expr));
    match of_names(&names, None, 2, store, facts, uses) {
        Err(Stop::TooLarge(_)) => {}
        split => return split,
    }
    let (mut others, mut parts) = (Footprint::default(), Vec::new());
    for expr in exprs {
        others.add_expr(&replacement(expr, &mut |part| {
            let Expr::Binary(_, whole, _) = part else {
                return None;
            };
            (store.number(whole).ok()?.sort() == Sort::Int).then(|| {
                if !parts.contains(part) {
                    parts.push(part.clone());
                }
                Expr::int(0)
            })
        }));
    }
    // Many residues of one integer cost more than its own values, if those are few.
    let count = names.read.len() + names.parameters.len() + names.bounds.len();
    if parts.len() > count
        && let Ok(split) = of_names(
            &names,
            None,
            MOST_CASES.min(32 * parts.len()),
            store,
            facts,
            uses,
        )
    {
        return Ok(split);
    }
    match of_names(&others, Some(&parts), MOST_CASES, store, facts, uses) {
        Err(_) if !parts.is_empty() => of_names(&names, None, MOST_CASES, store, facts, uses),
        split => split,
    }
}

/// Each name and each part may have `most` values.
fn of_names(
    names: &Footprint,
    parts: Option<&[Expr]>,
    most: usize,
    store: &Store,
    facts: &mut Facts,
    uses: &mut Uses,
) -> Partial<Vec<Case<Residues>>> {
    let parameters = names
        .parameters
        .iter()
        .filter_map(|&param| Some((param, store.open_parameter(param)?)));
    let parameters: Vec<_> = parameters.collect();
    let bounds: Vec<_> = names
        .bounds
        .iter()
        .filter_map(|bound| Some((bound, store.binding(bound)?)))
        .collect();
    let terms = names.read.iter().map(|&var| store.get(var));
    let terms: Vec<Term> = terms
        .chain(parameters.iter().map(|p| p.1))
        .chain(bounds.iter().map(|b| b.1))
        .map(Ok)
        .chain(parts.into_iter().flatten().map(|part| store.integer(part)))
        .collect::<Partial<_>>()?;
    if terms.iter().any(|term| term.sort() != Sort::Int) {
        return Err(Stop::undecided(
            "a state or a gate depends on a `real` parameter; use a `state` parameter, or the cosine and sine of an `angle`",
        ));
    }
    let case = |(condition, values): (Term, Vec<BigInt>)| {
        let (mut store, mut values) = (store.clone(), values.into_iter());
        names
            .read
            .iter()
            .zip(values.by_ref())
            .for_each(|(&var, value)| store.set(var, Term::int(value)));
        parameters
            .iter()
            .zip(values.by_ref())
            .for_each(|(p, value)| store.fix(p.0, value.into()));
        bounds
            .iter()
            .zip(values.by_ref())
            .for_each(|(b, value)| store.bind(b.0, Term::int(value)));
        Case {
            condition,
            store,
            value: Residues(parts.map(|parts| parts.iter().cloned().zip(values).collect())),
        }
    };
    Ok(combinations(&terms, most, facts, uses)?
        .into_iter()
        .map(case)
        .collect())
}

/// The tuples of values that the terms can take together.
fn combinations(
    terms: &[Term],
    most: usize,
    facts: &mut Facts,
    uses: &mut Uses,
) -> Partial<Vec<(Term, Vec<BigInt>)>> {
    let mut tuples = vec![(Term::boolean(true), Vec::new())];
    for &term in terms {
        let mut longer = Vec::new();
        for (condition, tuple) in tuples {
            let mark = facts.assume(condition);
            let mut values = facts.values_up_to(most, term, uses);
            if let Ok(values) = &mut values {
                values.retain(|value| {
                    facts.settle(term.equals(Term::int(value.clone())), uses) != Some(false)
                });
            }
            facts.retract(mark, uses);
            for value in values? {
                let condition = Term::and([condition, term.equals(Term::int(value.clone()))]);
                longer.push((condition, tuple.iter().cloned().chain([value]).collect()));
            }
            if longer.len() > MOST_COMBINATIONS {
                return Err(Stop::too_large(
                    "a state or a gate depends on too many combinations of integers; fix some in `requires`",
                ));
            }
        }
        tuples = longer;
    }
    Ok(tuples)
}

/// The atom with these values for its `basis` indices, in the order of [`Ket::walk`].
fn with_indices(atom: &Atom, fixed: &Residues, values: &mut impl Iterator<Item = BigInt>) -> Atom {
    fn replace(ket: &mut Ket, fixed: &Residues, values: &mut impl Iterator<Item = BigInt>) {
        match ket {
            Ket::Basis { value, .. } => {
                *value = values.next().map_or_else(|| value.clone(), Expr::Int)
            }
            Ket::Sum(parts) | Ket::Kron(parts) => parts
                .iter_mut()
                .for_each(|part| replace(part, fixed, values)),
            Ket::Scale(factor, ket) => {
                *factor = fixed.expr(factor);
                replace(ket, fixed, values);
            }
            Ket::Literal(_) | Ket::Param { .. } => {}
        }
    }
    let mut atom = atom.clone();
    if let Atom::Span(_, kets) = &mut atom {
        kets.iter_mut().for_each(|ket| replace(ket, fixed, values));
    }
    atom
}
