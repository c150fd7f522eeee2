//! Sentences with products, quotients, or parameters that are not `real`.
//!
//! The solver gets the sentence with true facts about the coordinates. If it finds values, some
//! symbols are held to them, which leaves a linear problem. That has a mixture, or it yields new
//! facts that exclude the values.

use num_traits::ToPrimitive;
use rustc_hash::FxHashSet;

use super::convex::{Answer, Cell, Sense};
use super::linear::Findings;
use super::logic::{self, Logic};
use super::polynomial::{Pins, Polynomial};
use super::satisfy::{Candidate, Task};
use crate::budget::{Partial, Stop};
use crate::number::recognise;
use crate::number::{Matrix, Num};
use crate::smt::{Model, Query, Sort, Term, algebraic};

const MOST_ROUNDS: usize = 64;
/// With more open coordinates than this, none is tested for being forced.
const MOST_FORCED: usize = 16;
/// The most blocks of dimension 1 and 2 that are described to the solver in full.
const MOST_BLOCKS: [usize; 2] = [512, 2];

impl Task<'_> {
    pub fn nonlinear(&self, conjuncts: &[Logic]) -> Partial<Option<Candidate>> {
        let mut query = self.described(self.situated(logic::query(conjuncts, false)?))?;
        let terms = conjuncts
            .iter()
            .map(Logic::term)
            .collect::<Partial<Vec<_>>>()?;
        algebraic::mark_bounds(Term::and(terms), self.parameters)?;
        let mut known = FxHashSet::default();
        for _ in 0..MOST_ROUNDS {
            let Some(model) = query.check_small(self.integers)? else {
                return Ok(None);
            };
            let mut learnt = false;
            for tidy in [true, false]
                .into_iter()
                .skip(usize::from(model.is_exact()))
            {
                let findings = self.near(&model, tidy)?;
                if let Some(candidate) = findings.candidate {
                    return Ok(Some(Candidate { model, ..candidate }));
                }
                for chain in findings
                    .facts
                    .into_iter()
                    .filter(|chain| known.insert(chain.clone()))
                {
                    query = self.informed(query, &chain)?;
                    learnt = true;
                }
            }
            if !learnt {
                return Ok(Some(Candidate {
                    mixture: None,
                    model,
                }));
            }
        }
        Err(Stop::undecided(
            "a claim that multiplies or divides probabilities is too tight to settle; \
             loosen it, or fix one factor in `requires`",
        ))
    }

    /// The pins, with the coordinates to which the linear conjuncts leave no choice.
    pub fn forced(&self, conjuncts: &[Logic]) -> Partial<Option<Pins>> {
        let constraints = self.plain_constraints(conjuncts)?;
        let open = self
            .scenario
            .coordinates
            .iter()
            .filter(|symbol| !self.pins.contains_key(symbol));
        if constraints.len() <= self.pins.len().max(1) || open.clone().count() > MOST_FORCED {
            return Ok(None);
        }
        let Ok(Some(Answer::Possible(mixture))) = self.solve(&constraints) else {
            return Ok(None);
        };
        let (values, mut pins) = (self.values(&mixture), self.pins.clone());
        for &symbol in open {
            let offset = Polynomial::from(symbol).minus(&values[&symbol].clone().into());
            let is_excluded = |sign: i64| {
                let beyond = self.constraint(&offset.scaled(&sign.into()), Sense::Positive);
                let answer = self.solve(&[&constraints, beyond.as_slice()].concat());
                matches!(answer, Ok(Some(Answer::Impossible(_))))
            };
            if is_excluded(1) && is_excluded(-1) {
                pins.insert(symbol, values[&symbol].clone());
            }
        }
        Ok(Some(pins))
    }

    /// Looks for a mixture that agrees with the model on enough symbols to be linear in the rest.
    /// With `tidy`, a rounded value is taken for the short number that it seems to be.
    fn near(&self, model: &Model, tidy: bool) -> Partial<Findings> {
        let value = |symbol: Term| {
            let value = model.rational(symbol)?;
            let short = value
                .to_f64()
                .filter(|_| tidy)
                .and_then(|float| recognise(float, 1e-13));
            Ok((symbol, short.unwrap_or_else(|| value.into())))
        };
        let mut pins = self.pins.clone();
        let rounds = if self.is_concrete {
            self.symbols().count() + 1
        } else {
            0
        };
        for _ in 0..rounds {
            let conjuncts = self.conjuncts(&pins)?;
            if let Some(findings) = self.linear(&conjuncts, &pins)? {
                return Ok(findings);
            }
            let Some(symbol) = self.entangled_symbol(&conjuncts) else {
                break;
            };
            pins.extend([value(symbol)?]);
        }
        // Open parameters stay with the solver, so only the coordinates are tested.
        let mut pins: Pins = self
            .scenario
            .coordinates
            .iter()
            .map(|&symbol| value(symbol))
            .collect::<Partial<_>>()?;
        pins.extend(self.pins.clone());
        let mut findings = self.linear(&[], &pins)?.unwrap_or_default();
        findings
            .candidate
            .iter_mut()
            .for_each(|candidate| candidate.mixture = None);
        Ok(findings)
    }

    /// The symbol that stands in the most products.
    fn entangled_symbol(&self, conjuncts: &[Logic]) -> Option<Term> {
        let tests = conjuncts.iter().flat_map(Logic::tests);
        let monomials =
            tests.flat_map(|test| test.difference.monomials().map(|(factors, _)| factors));
        let products = monomials.filter(|factors| !matches!(factors, [only] if only.is_variable()));
        let products: Vec<Vec<Term>> = products
            .map(|factors| Term::subterms(factors.iter().copied()))
            .collect();
        let count = |symbol: &Term| {
            products
                .iter()
                .filter(|inside| inside.contains(symbol))
                .count()
        };
        self.symbols()
            .filter(|symbol| count(symbol) > 0)
            .max_by_key(count)
    }

    /// Adds what holds of every mixture: the ranges of the probabilities, and where the cells are
    /// few and small, the coordinates as functions of density matrices.
    fn described(&self, mut query: Query) -> Partial<Query> {
        let pinned = |value: &Polynomial| value.pinned(self.pins);
        let weight = pinned(&self.scenario.weight);
        for leaf in self.leaves.iter().filter(|leaf| leaf.is_probability) {
            let value = pinned(&self.scenario.values[&leaf.preterm]);
            if let (None, Ok(value), Ok(weight)) =
                (value.as_constant(), value.term(), weight.term())
            {
                let range = Term::and([Term::int(0).at_most(value), value.at_most(weight)]);
                query = query.assume(range, format!("the range of {}", leaf.name));
            }
        }
        let Some(blocks) = small_blocks(&self.scenario.cells) else {
            return Ok(query);
        };
        let mut totals = vec![Vec::new(); self.scenario.coordinates.len()];
        for block in &blocks {
            let (is_density, values) = density(block);
            query = query.assume(
                is_density,
                "a block of a density matrix is positive semidefinite",
            );
            totals
                .iter_mut()
                .zip(values)
                .for_each(|(total, value)| total.push(value));
        }
        for (&symbol, total) in self.scenario.coordinates.iter().zip(totals) {
            let definition = pinned(&symbol.into())
                .minus(&Polynomial::total(total))
                .term()?;
            query = query.assume(
                definition.equals(Term::int(0)),
                "a coordinate is a sum of traces",
            );
        }
        Ok(query)
    }
}

/// The distinct diagonal blocks of the cells' forms, unless they are too many or too large.
fn small_blocks(cells: &[Cell]) -> Option<Vec<Vec<Matrix>>> {
    let mut blocks: Vec<Vec<Matrix>> = Vec::new();
    for cell in cells {
        for at in 0..cell.dim() {
            let linked = |&other: &usize| {
                other == at || cell.forms.iter().any(|form| !form[(at, other)].is_zero())
            };
            let places: Vec<usize> = (0..cell.dim()).filter(linked).collect();
            let most = MOST_BLOCKS.get(places.len() - 1)?;
            let entry = |form: &Matrix| {
                Matrix::from_fn(places.len(), places.len(), |row, col| {
                    form[(places[row], places[col])].clone()
                })
            };
            let block: Vec<Matrix> = cell.forms.iter().map(entry).collect();
            if !blocks.contains(&block) {
                (blocks
                    .iter()
                    .filter(|other| other[0].rows() == places.len())
                    .count()
                    < *most)
                    .then_some(())?;
                blocks.push(block);
            }
        }
    }
    Some(blocks)
}

/// That new symbols form a density matrix ρ of the block's size, and Tr(form·ρ) for each form.
fn density(block: &[Matrix]) -> (Term, Vec<Polynomial>) {
    let entries =
        ["rho00", "rho11", "rho01.re", "rho01.im"].map(|name| Term::fresh(name, Sort::Real));
    let ([first, second, re, im], zero) = (entries, Term::int(0));
    if block[0].rows() == 1 {
        let trace = |form: &Matrix| Polynomial::linear(&[first], [form[(0, 0)].clone()]);
        return (zero.at_most(first), block.iter().map(trace).collect());
    }
    let is_real = block.iter().all(|form| form[(0, 1)].im().is_zero());
    let modulus = if is_real { re * re } else { re * re + im * im };
    let trace = |form: &Matrix| {
        let corner = &form[(0, 1)] * Num::from(2);
        Polynomial::linear(
            &entries,
            [
                form[(0, 0)].clone(),
                form[(1, 1)].clone(),
                corner.re(),
                corner.im(),
            ],
        )
    };
    let is_density = Term::and([
        zero.at_most(first),
        zero.at_most(second),
        modulus.at_most(first * second),
    ]);
    (is_density, block.iter().map(trace).collect())
}
