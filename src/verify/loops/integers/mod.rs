//! Invariants for the integers: formulas for the predicates of Horn clauses that make all of them true.
//!
//! Runs and guesses only propose. Every solution, Z3's own included, is checked by plain queries.

mod clauses;
mod guesses;
mod hull;
mod lattice;
mod machine;
mod polynomials;
mod runs;

use std::time::Duration;

use num_traits::ToPrimitive;
use rustc_hash::{FxHashMap, FxHashSet};

pub use self::clauses::Clauses;
use self::clauses::{Clause, at};
use self::guesses::{Hints, Repertoire};
use self::hull::Hull;
use self::runs::{Runs, Sample};
use crate::budget::{self, Partial, Stop};
use crate::smt::{Query, Term};

pub enum Answer {
    /// A formula for each predicate.
    Solved(Vec<Term>),
    /// From a start at which this holds, the clauses derive `false`.
    Fails(Term),
    Open,
}

/// Remembers what was in vain, since different precisions often give the same clauses.
#[derive(Default)]
pub struct Solver {
    /// The time that a repertoire had for some clauses, or `Duration::MAX` if it needed no more.
    tried: FxHashMap<(Vec<Clause>, Repertoire), Duration>,
}

impl Solver {
    /// `engine` is the time for Z3's Horn-clause engine.
    pub fn solve(&mut self, clauses: &Clauses, engine: Duration) -> Partial<Answer> {
        let _span = tracing::info_span!("integers").entered();
        if clauses.clauses.iter().all(|clause| clause.target.is_some()) {
            return Ok(Answer::Solved(vec![
                Term::boolean(true);
                clauses.predicates.len()
            ]));
        }
        let mut search = Search {
            clauses,
            runs: Runs::new(clauses),
            reached: Vec::new(),
        };
        let mut answer = Ok(Answer::Open);
        for repertoire in Repertoire::ALL {
            let points = match repertoire {
                Repertoire::Linear => search.runs.survey()?,
                Repertoire::Quadratic => search.runs.expedition()?,
                _ => Ok(Vec::new()),
            };
            match points {
                Ok(points) => search.reached.extend(points),
                Err(start) => return Ok(Answer::Fails(start)),
            }
            let time = budget::remaining().unwrap_or(Duration::MAX / 4);
            let had = self
                .tried
                .entry((clauses.clauses.clone(), repertoire))
                .or_default();
            if *had < time / 2 {
                match budget::within(time * 2 / 3, || search.hulls(repertoire, true)) {
                    Ok(Some(formulas)) => return Ok(Answer::Solved(formulas)),
                    Err(Stop::Timeout) => *had = time,
                    Ok(None) | Err(_) => *had = Duration::MAX,
                }
            }
            if *had < Duration::MAX {
                answer = Err(Stop::Timeout);
            }
        }
        match budget::within(engine, || search.by_engine()) {
            Ok(Some(formulas)) => Ok(Answer::Solved(formulas)),
            _ => budget::check().and(answer),
        }
    }
}

struct Search<'a> {
    clauses: &'a Clauses,
    runs: Runs,
    /// Points that runs from the start get to.
    reached: Vec<Sample>,
}

impl Search<'_> {
    /// The strongest hulls that no step leaves: each step that does leave them gives new points.
    /// With `claims`, this ends as soon as they are too weak for a claim.
    fn hulls(&mut self, repertoire: Repertoire, claims: bool) -> Partial<Option<Vec<Term>>> {
        let (clauses, hints) = (self.clauses, Hints::new(self.clauses, repertoire));
        let mut wanted: Vec<&Clause> = clauses
            .clauses
            .iter()
            .filter(|clause| claims || clause.target.is_some())
            .collect();
        wanted.sort_by_key(|clause| clause.target.is_some());
        let mut hulls: Vec<Option<Hull>> = clauses.predicates.iter().map(|_| None).collect();
        let mut formulas = vec![Term::boolean(false); hulls.len()];
        let (mut samples, mut escaped) = (self.reached.clone(), FxHashSet::default());
        loop {
            samples.sort();
            for group in samples.chunk_by(|first, second| first.0 == second.0) {
                budget::check()?;
                let (index, points) = (
                    group[0].0,
                    group
                        .iter()
                        .map(|(_, point)| point.clone())
                        .collect::<Vec<_>>(),
                );
                match &mut hulls[index] {
                    Some(hull) => points.iter().for_each(|point| hull.add(point)),
                    none => {
                        *none = Some(Hull::new(
                            clauses.predicates[index].operands(),
                            &hints,
                            &points,
                        ))
                    }
                }
                formulas[index] = hulls[index].as_ref().map_or(formulas[index], Hull::formula);
            }
            let Some((clause, model)) = clauses.broken(&wanted, &formulas)? else {
                return Ok(Some(formulas));
            };
            let next = clause.target.as_ref().and_then(|(target, values)| {
                let point = values
                    .iter()
                    .map(|&value| model.integer(value).ok()?.to_i128());
                Some((*target, point.collect::<Option<_>>()?))
            });
            // A point that comes twice is one that the hull cannot be brought to hold.
            let Some(next) = next.filter(|next| escaped.insert(next.clone())) else {
                return Ok(None);
            };
            samples = self.runs.broad(next, &mut FxHashSet::default())?;
            if clause.source.is_none() {
                self.reached.extend(samples.iter().cloned());
            }
        }
    }

    /// Asks Z3's Horn-clause engine, which is told the linear invariants that are known.
    fn by_engine(&mut self) -> Partial<Option<Vec<Term>>> {
        budget::check()?;
        let clauses = self.clauses;
        if !clauses.clauses.iter().all(Clause::is_linear) {
            return Ok(None);
        }
        let known = budget::share(2, || self.hulls(Repertoire::Linear, false)).unwrap_or_default();
        let known = known.unwrap_or_else(|| vec![Term::boolean(true); clauses.predicates.len()]);
        let both = |formulas: &[Term]| -> Vec<Term> {
            formulas
                .iter()
                .zip(&known)
                .map(|(&formula, &known)| Term::and([formula, known]))
                .collect()
        };
        let sources = both(&clauses.predicates);
        let mut query =
            Query::new("Horn clauses: a solution is an invariant for the integers of each loop");
        for clause in &clauses.clauses {
            let body = Term::and(
                clause
                    .source
                    .map(|source| sources[source])
                    .into_iter()
                    .chain([clause.condition]),
            );
            let head = clause
                .target
                .as_ref()
                .map_or(Term::boolean(false), |(target, values)| {
                    let predicate = clauses.predicates[*target];
                    at(predicate, &predicate.operands(), values)
                });
            query = query.assume(body.implies(head), "");
        }
        let Some(solution) = query.solve_horn(&clauses.predicates)? else {
            return Ok(None);
        };
        let solution: Vec<Term> = solution
            .into_iter()
            .map(|formula| formula.unwrap_or(Term::boolean(true)))
            .collect();
        let formulas = both(&solution);
        Ok(clauses.are_solved_by(&formulas)?.then_some(formulas))
    }
}

/// A solution without the conjuncts that it can do without, the longest going first.
pub fn tidied(clauses: &Clauses, mut formulas: Vec<Term>) -> Vec<Term> {
    const EFFORT: Duration = Duration::from_millis(500);
    let own = |(index, formula): (usize, &Term)| {
        formula
            .conjuncts()
            .into_iter()
            .map(move |conjunct| (conjunct, index))
    };
    let mut conjuncts: Vec<(Term, usize)> = formulas.iter().enumerate().flat_map(own).collect();
    conjuncts.sort_by_cached_key(|&(conjunct, _)| {
        std::cmp::Reverse((Term::subterms([conjunct]).len(), conjunct))
    });
    // Most conjuncts are not needed, so they are tried in runs, which are halved where they are.
    let mut pending = vec![&conjuncts[..]];
    while let Some(run) = pending.pop().filter(|_| budget::check().is_ok()) {
        let without = |(index, formula): (usize, &Term)| {
            Term::and(
                formula
                    .conjuncts()
                    .into_iter()
                    .filter(|&part| !run.contains(&(part, index))),
            )
        };
        let weaker: Vec<Term> = formulas.iter().enumerate().map(without).collect();
        if budget::within(EFFORT, || clauses.are_solved_by(&weaker)) == Ok(true) {
            formulas = weaker;
        } else if run.len() > 1 {
            let (first, second) = run.split_at(run.len() / 2);
            pending.extend([second, first]);
        }
    }
    formulas
}
