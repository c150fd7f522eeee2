//! Runs of the transition system. Their points suggest invariants, and their failures counterexamples.

use std::collections::{BTreeSet, VecDeque};

use rustc_hash::{FxHashMap, FxHashSet};

use super::clauses::{Clause, Clauses};
use super::machine::{Compiled, small};
use crate::budget::{self, Partial};
use crate::smt::{Sort, Term};

/// The starts that are drawn at random, and the ranges that they take in turn.
const STARTS: usize = 64;
const RANGES: [(i128, i128); 8] = [
    (0, 3),
    (1, 5),
    (0, 9),
    (2, 8),
    (-8, 17),
    (0, 40),
    (0, 600),
    (-600, 1200),
];
/// A broad run is followed to so many points of each predicate. Beyond the first few, it keeps a part.
const POINTS_OF_A_RUN: usize = 40;
const FIRST_FEW: usize = 4;
/// The steps of one long run at the least, and of all together at the most.
const FEWEST_STEPS: usize = 500;
const MOST_STEPS: usize = 200_000;
const MOST_CONSTANTS: usize = 4;

/// A predicate, and values for its variables.
pub type Sample = (usize, Vec<i128>);

/// The clauses from one source: each condition, followed by the values for its target.
struct Exits {
    compiled: Compiled,
    targets: Vec<Option<(usize, usize)>>,
}

pub struct Runs {
    /// The variables that a start gives values to.
    inputs: Vec<Term>,
    /// The constants of the clauses that random starts would miss.
    constants: BTreeSet<i128>,
    exits: FxHashMap<Option<usize>, Exits>,
    /// The smallest start that the precondition allows.
    smallest: Option<Vec<i128>>,
    seed: u64,
    has_failed: bool,
}

/// Equations for a start from which a run breaks a claim.
pub type Failure = Term;

impl Runs {
    pub fn new(clauses: &Clauses) -> Runs {
        let mut leaving: FxHashMap<_, Vec<&Clause>> = FxHashMap::default();
        for clause in &clauses.clauses {
            leaving.entry(clause.source).or_default().push(clause);
        }
        let mut inputs = Term::subterms(terms(leaving.entry(None).or_default()));
        inputs.retain(|term| term.is_variable() && term.sort() == Sort::Int);
        let exits = |(&source, leaving): (&Option<usize>, &Vec<&Clause>)| {
            let variables = source.map_or(inputs.clone(), |source| {
                clauses.predicates[source].operands()
            });
            let targets = leaving.iter().map(|clause| {
                clause
                    .target
                    .as_ref()
                    .map(|(target, values)| (*target, values.len()))
            });
            (
                source,
                Exits {
                    compiled: Compiled::new(&terms(leaving), &variables),
                    targets: targets.collect(),
                },
            )
        };
        let numbers = Term::subterms(clauses.clauses.iter().map(|clause| clause.condition));
        let constants = numbers
            .iter()
            .filter_map(|term| small(&term.linear_parts().0)?.checked_abs());
        Runs {
            exits: leaving.iter().map(exits).collect(),
            constants: constants
                .filter(|constant| (8..MOST_STEPS as i128 / 4).contains(constant))
                .collect(),
            inputs,
            smallest: None,
            seed: 0x9E37_79B9_7F4A_7C15,
            has_failed: false,
        }
    }

    /// The points of runs from a fixed series of starts, unless one of them breaks a claim.
    pub fn survey(&mut self) -> Partial<Result<Vec<Sample>, Failure>> {
        let (mut seen, mut samples) = (FxHashSet::default(), Vec::new());
        let mut starts: Vec<Vec<i128>> = Vec::new();
        for (low, count) in RANGES.into_iter().cycle().take(STARTS) {
            starts.push(
                (0..self.inputs.len())
                    .map(|_| low + self.below(count as usize) as i128)
                    .collect(),
            );
        }
        starts.sort_by_key(|start| start.iter().map(|value| value.abs()).sum::<i128>());
        for start in &starts {
            for sample in self.step(None, start) {
                self.smallest.get_or_insert_with(|| start.clone());
                samples.extend(self.broad(sample, &mut seen)?);
            }
            if self.has_failed {
                return Ok(Err(self.failure(start)));
            }
        }
        Ok(Ok(samples))
    }

    /// The same for long runs, which may end just at a constant of the program, or far beyond it.
    pub fn expedition(&mut self) -> Partial<Result<Vec<Sample>, Failure>> {
        let constants = self.constants.iter().rev().take(MOST_CONSTANTS);
        let mut values: BTreeSet<i128> = constants
            .flat_map(|&constant| (constant - 1..=constant + 2).chain([2 * constant]))
            .collect();
        values.extend([64, FEWEST_STEPS as i128 / 2]);
        let steps = FEWEST_STEPS.max(2 * values.last().copied().unwrap_or_default() as usize);
        let mut starts: Vec<Vec<i128>> = values
            .into_iter()
            .filter_map(|value| self.start_at(value))
            .collect();
        starts.dedup();
        let (mut samples, mut left) = (Vec::new(), MOST_STEPS);
        self.has_failed = false;
        for start in &starts {
            let first = self.step(None, start);
            left -= self.long(first, steps.min(left), &mut samples)?;
            if self.has_failed {
                return Ok(Err(self.failure(start)));
            }
        }
        Ok(Ok(samples))
    }

    /// A start with this value for all inputs, or else for the first one that the precondition allows.
    fn start_at(&self, value: i128) -> Option<Vec<i128>> {
        let smallest = self.smallest.as_deref().unwrap_or_default();
        let single = |at: usize| [&smallest[..at], &[value], &smallest[at + 1..]].concat();
        let mut choices = [vec![value; self.inputs.len()]]
            .into_iter()
            .chain((0..smallest.len()).map(single));
        choices.find(|start| !self.exits[&None].successors(start).0.is_empty())
    }

    fn failure(&self, start: &[i128]) -> Failure {
        Term::and(
            self.inputs
                .iter()
                .zip(start)
                .map(|(input, &value)| input.equals(Term::int(value))),
        )
    }

    /// The nearest points from this one that are not `seen`.
    pub fn broad(&mut self, sample: Sample, seen: &mut FxHashSet<Sample>) -> Partial<Vec<Sample>> {
        let (mut pending, mut samples) = (VecDeque::from([sample]), Vec::new());
        let mut counts: FxHashMap<usize, usize> = FxHashMap::default();
        while let Some(sample) = pending.pop_front() {
            budget::check()?;
            let count = counts.entry(sample.0).or_default();
            if *count < POINTS_OF_A_RUN && seen.insert(sample.clone()) {
                *count += 1;
                pending.extend(self.step(Some(sample.0), &sample.1));
                if *count <= FIRST_FEW || self.below(FIRST_FEW) == 0 {
                    samples.push(sample);
                }
            }
        }
        Ok(samples)
    }

    /// Follows the first and the last branch that go on, keeps ever fewer points, and counts its steps.
    fn long(
        &mut self,
        mut points: Vec<Sample>,
        steps: usize,
        samples: &mut Vec<Sample>,
    ) -> Partial<usize> {
        for taken in 0..steps {
            budget::check()?;
            if points.is_empty() || self.has_failed {
                return Ok(taken);
            }
            let mut branches: Vec<Vec<Sample>> = points
                .iter()
                .map(|(source, point)| self.step(Some(*source), point))
                .collect();
            branches.retain(|successors| !successors.is_empty());
            if taken.is_power_of_two() || branches.is_empty() {
                samples.append(&mut points);
            }
            if branches.len() > 2 {
                branches.drain(1..branches.len() - 1);
            }
            branches.dedup();
            points = branches.concat();
        }
        Ok(steps)
    }

    fn step(&mut self, source: Option<usize>, point: &[i128]) -> Vec<Sample> {
        let (successors, fails) = self
            .exits
            .get(&source)
            .map(|exits| exits.successors(point))
            .unwrap_or_default();
        self.has_failed |= fails;
        successors
    }

    fn below(&mut self, bound: usize) -> usize {
        self.seed = self
            .seed
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1_442_695_040_888_963_407);
        (self.seed >> 33) as usize % bound
    }
}

impl Exits {
    /// The next points, and whether a claim fails at this one.
    fn successors(&self, point: &[i128]) -> (Vec<Sample>, bool) {
        let values = self.compiled.at(point);
        let (mut rest, mut successors, mut fails) = (&values[..], Vec::new(), false);
        for target in &self.targets {
            let (own, later) = rest.split_at(1 + target.map_or(0, |(_, arity)| arity));
            rest = later;
            match target {
                _ if own[0] != Some(1) => {}
                Some((target, _)) => {
                    let next: Option<Vec<i128>> = own[1..].iter().copied().collect();
                    successors.extend(next.map(|next| (*target, next)));
                }
                None => fails = true,
            }
        }
        (successors, fails)
    }
}

fn terms(clauses: &[&Clause]) -> Vec<Term> {
    let own = |clause: &&Clause| {
        let values = clause
            .target
            .iter()
            .flat_map(|(_, values)| values.iter().copied());
        [clause.condition]
            .into_iter()
            .chain(values)
            .collect::<Vec<_>>()
    };
    clauses.iter().flat_map(own).collect()
}
