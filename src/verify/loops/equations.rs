//! The greatest solution of monotone equations between Boolean unknowns.

use rustc_hash::FxHashMap;

use crate::budget::{self, Partial};
use crate::smt::Term;

/// The value of `root` in the greatest solution of `unknown = definition`. No definition has an
/// unknown under a negation or a quantifier; any other symbol in it is a parameter.
pub fn greatest(root: Term, definitions: &FxHashMap<Term, Term>) -> Partial<Term> {
    let mut solver = Solver {
        definitions,
        places: FxHashMap::default(),
        open: Vec::new(),
        values: FxHashMap::default(),
    };
    solver.visit(root)?;
    Ok(solver.values[&root])
}

/// Tarjan's search for the cycles, which solves each as it is closed.
struct Solver<'a> {
    definitions: &'a FxHashMap<Term, Term>,
    places: FxHashMap<Term, usize>,
    open: Vec<Term>,
    values: FxHashMap<Term, Term>,
}

impl Solver<'_> {
    /// The earliest place in `open` that the unknown depends on.
    fn visit(&mut self, unknown: Term) -> Partial<usize> {
        budget::check()?;
        let place = self.open.len();
        self.places.insert(unknown, place);
        self.open.push(unknown);
        let mut earliest = place;
        for other in Term::subterms([self.definitions[&unknown]]) {
            if self.definitions.contains_key(&other) && !self.values.contains_key(&other) {
                earliest = earliest.min(match self.places.get(&other) {
                    Some(&place) => place,
                    None => self.visit(other)?,
                });
            }
        }
        if earliest == place {
            let cycle = self.open.split_off(place);
            self.solve(&cycle)?;
        }
        Ok(earliest)
    }

    fn solve(&mut self, cycle: &[Term]) -> Partial<()> {
        let is_conjunctive = cycle.iter().all(|unknown| {
            let mut conjuncts = self.definitions[unknown].conjuncts();
            conjuncts.retain(|conjunct| !self.definitions.contains_key(conjunct));
            let is_open =
                |term| self.definitions.contains_key(term) && !self.values.contains_key(term);
            !Term::subterms(conjuncts).iter().any(is_open)
        });
        self.set_all(cycle, Term::boolean(true));
        if is_conjunctive {
            // Each unknown implies all the others.
            let whole = Term::and(cycle.iter().map(|unknown| self.step(unknown)));
            self.set_all(cycle, whole);
            return Ok(());
        }
        // At any values of the parameters, each pass but the last makes one more unknown false.
        for _ in cycle {
            let mut is_stable = true;
            for unknown in cycle.iter().rev() {
                budget::check()?;
                let value = self.step(unknown);
                is_stable &= self.values.insert(*unknown, value) == Some(value);
            }
            if is_stable {
                break;
            }
        }
        Ok(())
    }

    fn set_all(&mut self, cycle: &[Term], value: Term) {
        self.values
            .extend(cycle.iter().map(|&unknown| (unknown, value)));
    }

    fn step(&self, unknown: &Term) -> Term {
        self.definitions[unknown].substitute(&|term| self.values.get(&term).copied())
    }
}
