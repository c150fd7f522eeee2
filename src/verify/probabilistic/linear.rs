//! Sentences that are linear in the coordinates and the `real` parameters. Each way to satisfy
//! their disjunctions is one convex problem, which is settled exactly.

use super::convex::{self, Answer, Constraint, Mixture, Sense};
use super::logic::{Logic, Test};
use super::polynomial::{Pins, Polynomial};
use super::satisfy::{Candidate, Task};
use crate::budget::{self, Partial, Stop};
use crate::core::Relation;
use crate::number::Num;
use crate::smt::{Model, Query, Term, algebraic};

/// After so many mixtures, the search for one with fewer states ends.
const MOST_MIXTURES: usize = 8;

/// A sentence sorted by who decides what.
enum Linear {
    Constraint(Constraint),
    /// It speaks of no coordinate and no `real` parameter.
    Foreign(Term),
    And(Vec<Linear>),
    Or(Vec<Linear>),
}

#[derive(Clone, Default)]
struct Branch<'a> {
    constraints: Vec<Constraint>,
    foreign: Vec<Term>,
    choices: Vec<&'a [Linear]>,
}

/// What a search has found out.
#[derive(Default)]
pub struct Findings {
    pub candidate: Option<Candidate>,
    /// Chains of facts, as [`Answer::Impossible`] gives them.
    pub facts: Vec<Vec<Vec<Num>>>,
    /// Why some branch is neither possible nor impossible.
    pub doubt: Option<Stop>,
    mixtures: usize,
}

impl Task<'_> {
    /// `None` if the conjuncts are not linear. Pinned symbols are held to their values.
    pub fn linear(&self, conjuncts: &[Logic], pins: &Pins) -> Partial<Option<Findings>> {
        let Some(sorted) = self.sorted_all(conjuncts)? else {
            return Ok(None);
        };
        let mut branch = self.branch(pins);
        sorted.iter().for_each(|conjunct| branch.add(conjunct));
        let mut findings = Findings::default();
        self.explore(branch, &mut findings)?;
        Ok(Some(findings))
    }

    /// The constraints among the conjuncts that are linear, and those of the pins.
    pub fn plain_constraints(&self, conjuncts: &[Logic]) -> Partial<Vec<Constraint>> {
        let sorted = conjuncts
            .iter()
            .map(|conjunct| self.sorted_all(std::slice::from_ref(conjunct)));
        let sorted: Vec<Option<Vec<Linear>>> = sorted.collect::<Partial<_>>()?;
        let mut branch = self.branch(self.pins);
        sorted
            .iter()
            .flatten()
            .flatten()
            .for_each(|conjunct| branch.add(conjunct));
        Ok(branch.constraints)
    }

    fn branch<'b>(&self, pins: &Pins) -> Branch<'b> {
        let mut branch = Branch {
            foreign: vec![self.scenario.condition],
            ..Branch::default()
        };
        for symbol in self.symbols() {
            let held = pins
                .get(&symbol)
                .map(|value| Polynomial::from(symbol).minus(&value.clone().into()));
            branch
                .constraints
                .extend(held.and_then(|held| self.constraint(&held, Sense::Zero)));
        }
        branch
    }

    /// The coordinates, then the `real` parameters.
    pub fn symbols(&self) -> impl Iterator<Item = Term> + '_ {
        self.scenario.coordinates.iter().chain(self.reals).copied()
    }

    fn sorted_all(&self, parts: &[Logic]) -> Partial<Option<Vec<Linear>>> {
        let sorted = |part: &Logic| match part {
            Logic::Test(test) => self.sorted_test(test),
            Logic::And(parts) => Ok(self.sorted_all(parts)?.map(Linear::And)),
            Logic::Or(parts) => Ok(self.sorted_all(parts)?.map(Linear::Or)),
        };
        parts.iter().map(sorted).collect()
    }

    fn sorted_test(&self, test: &Test) -> Partial<Option<Linear>> {
        let factors = test
            .difference
            .monomials()
            .flat_map(|(factors, _)| factors.iter().copied());
        let mentioned = Term::subterms(factors);
        if !self.symbols().any(|symbol| mentioned.contains(&symbol)) {
            return Ok(Some(Linear::Foreign(test.term()?)));
        }
        let side = |sign: i64, sense| {
            self.constraint(&test.difference.scaled(&sign.into()), sense)
                .map(Linear::Constraint)
        };
        Ok(match test.relation {
            Relation::Equal => side(1, Sense::Zero),
            Relation::GreaterOrEqual => side(1, Sense::NonNegative),
            Relation::Greater => side(1, Sense::Positive),
            Relation::LessOrEqual => side(-1, Sense::NonNegative),
            Relation::Less => side(-1, Sense::Positive),
            Relation::NotEqual => [1, -1]
                .map(|sign| side(sign, Sense::Positive))
                .into_iter()
                .collect::<Option<_>>()
                .map(Linear::Or),
        })
    }

    pub fn constraint(&self, value: &Polynomial, sense: Sense) -> Option<Constraint> {
        let mut coordinates = vec![Num::zero(); self.symbols().count()];
        let mut constant = Num::zero();
        for (factors, coefficient) in value.monomials() {
            (!coefficient.is_symbolic() && coefficient.is_real() == Ok(true)).then_some(())?;
            match factors {
                [] => constant = coefficient.clone(),
                [only] => {
                    coordinates[self.symbols().position(|symbol| symbol == *only)?] =
                        coefficient.clone()
                }
                _ => return None,
            }
        }
        let free = coordinates.split_off(self.scenario.coordinates.len());
        Some(Constraint {
            coordinates,
            free,
            constant,
            sense,
        })
    }

    fn explore(&self, mut branch: Branch, findings: &mut Findings) -> Partial<()> {
        budget::check()?;
        let Some(model) = self.foreign_model(&branch)? else {
            return Ok(());
        };
        // With one choice left, its alternatives are as quick to settle as what they share.
        if branch.choices.len() != 1 {
            match self.solve(&branch.constraints) {
                Ok(Some(Answer::Impossible(facts))) => {
                    findings.facts.push(facts);
                    return Ok(());
                }
                Err(Stop::Timeout) => return Err(Stop::Timeout),
                _ if !branch.choices.is_empty() => {}
                Ok(Some(Answer::Possible(mixture))) => findings.offer(Some(mixture), model),
                Ok(None) => findings.offer(None, model),
                Err(doubt) => findings.doubt = Some(doubt),
            }
        }
        for alternative in branch.choices.pop().unwrap_or_default() {
            if findings.is_complete() {
                break;
            }
            let mut narrower = branch.clone();
            narrower.add(alternative);
            self.explore(narrower, findings)?;
        }
        Ok(())
    }

    fn foreign_model(&self, branch: &Branch) -> Partial<Option<Model>> {
        let foreign = Term::and(branch.foreign.iter().copied());
        if let Some(truth) = foreign.as_boolean() {
            return Ok(truth.then(Model::default));
        }
        algebraic::mark_bounds(foreign, self.parameters)?;
        let query = Query::new("Values of the parameters that meet `requires` and break the claim");
        query
            .assume(foreign, "the comparisons that are free of probabilities")
            .check_small(self.integers)
    }

    /// `None` if only a limit of mixtures is known to meet the constraints.
    pub fn solve(&self, constraints: &[Constraint]) -> Partial<Option<Answer>> {
        let (cells, actual) = (&self.scenario.cells, self.scenario.sites.len());
        let nothing = self.constraint(&Polynomial::default(), Sense::Zero);
        let constraints = if constraints.is_empty() {
            nothing.as_slice()
        } else {
            constraints
        };
        let answer = convex::solve(&cells[..actual], constraints)?;
        if actual == cells.len() || matches!(answer, Answer::Possible(_)) {
            return Ok(Some(answer));
        }
        Ok(Some(convex::solve(cells, constraints)?)
            .filter(|answer| matches!(answer, Answer::Impossible(_))))
    }
}

impl<'a> Branch<'a> {
    fn add(&mut self, linear: &'a Linear) {
        match linear {
            Linear::Constraint(constraint) => self.constraints.push(constraint.clone()),
            Linear::Foreign(term) => self.foreign.push(*term),
            Linear::And(parts) => parts.iter().for_each(|part| self.add(part)),
            Linear::Or(parts) => match linear.as_foreign() {
                Some(term) => self.foreign.push(term),
                None => self.choices.push(parts),
            },
        }
    }
}

impl Linear {
    fn as_foreign(&self) -> Option<Term> {
        let all = |parts: &[Linear]| {
            parts
                .iter()
                .map(Linear::as_foreign)
                .collect::<Option<Vec<_>>>()
        };
        match self {
            Linear::Constraint(_) => None,
            Linear::Foreign(term) => Some(*term),
            Linear::And(parts) => all(parts).map(Term::and),
            Linear::Or(parts) => all(parts).map(Term::or),
        }
    }
}

impl Findings {
    fn offer(&mut self, mixture: Option<Mixture>, model: Model) {
        let size = |mixture: &Option<Mixture>| {
            mixture
                .as_ref()
                .map_or(usize::MAX, |mixture| mixture.points.len())
        };
        self.mixtures += usize::from(mixture.is_some());
        if self
            .candidate
            .as_ref()
            .is_none_or(|best| size(&mixture) < size(&best.mixture))
        {
            self.candidate = Some(Candidate { mixture, model });
        }
    }

    fn is_complete(&self) -> bool {
        let best = self
            .candidate
            .as_ref()
            .and_then(|candidate| candidate.mixture.as_ref());
        best.is_some_and(|mixture| mixture.points.len() <= 1) || self.mixtures >= MOST_MIXTURES
    }
}
