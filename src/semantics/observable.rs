//! `Pr`, `Obs` and `E` as one thing: the sum, over a distribution, of a function of pure states.

use std::cell::OnceCell;

use super::flow::Branch;
use super::interpretation::Interpretation;
use super::satisfaction::satisfied;
use crate::budget::Partial;
use crate::core::{Assertion, AssertionKind, Expr, Footprint, Projector, TermKind};
use crate::number::Num;
use crate::state::Space;

/// The function θ ↦ `factor`(θ) · ⟨θ|`projector`|θ⟩ where θ ⊨ `condition`, and 0 elsewhere.
pub struct Observable {
    pub factor: Expr,
    pub condition: Assertion,
    pub projector: Option<Projector>,
    /// The projector's range, if no variable or bound name has a say in it.
    fixed_range: OnceCell<Space>,
}

impl Observable {
    pub fn new(factor: Expr, condition: Assertion, projector: Option<Projector>) -> Observable {
        Observable {
            factor,
            condition,
            projector,
            fixed_range: OnceCell::new(),
        }
    }

    pub fn probability(condition: Assertion) -> Observable {
        Observable::new(Expr::int(1), condition, None)
    }

    /// `None` for a term that is no `Pr`, `Obs` or `E`.
    pub fn of(term: &TermKind) -> Option<Observable> {
        Some(match term {
            TermKind::Probability(condition) => Observable::probability(condition.clone()),
            TermKind::Observation(projector, condition) => {
                Observable::new(Expr::int(1), condition.clone(), Some(projector.clone()))
            }
            TermKind::Expectation(value) => {
                Observable::new(value.clone(), Assertion::constant(true), None)
            }
            _ => return None,
        })
    }

    pub fn footprint(&self) -> Footprint {
        let mut footprint = self.projector_footprint();
        footprint.add_expr(&self.factor);
        footprint.add_assertion(&self.condition);
        footprint
    }

    pub fn projector_footprint(&self) -> Footprint {
        let mut footprint = Footprint::default();
        if let Some(projector) = &self.projector {
            footprint.add_projector(projector);
        }
        footprint
    }

    /// Whether it depends on a vector only through the density operator, and linearly.
    pub fn is_linear(&self) -> bool {
        Footprint::of_assertion(&self.condition).qubits.is_empty()
    }

    /// Whether it depends on the variables alone, through plain arithmetic.
    pub fn is_classical(&self) -> bool {
        self.projector.is_none() && is_guard(&self.condition)
    }

    /// What one branch adds to the sum.
    pub fn share(&self, interpretation: &Interpretation, branch: &Branch) -> Partial<Num> {
        if !satisfied(&self.condition, interpretation, &branch.state)? {
            return Ok(Num::zero());
        }
        let names = interpretation.at(&branch.state.variables);
        Ok(self.factor.value(&names)? * self.observed(interpretation, branch)?)
    }

    /// The probability of the branch and of observing the projector in it.
    pub fn observed(&self, interpretation: &Interpretation, branch: &Branch) -> Partial<Num> {
        let Some(projector) = &self.projector else {
            return branch.probability();
        };
        let vector = &branch.state.vector;
        let inside = match self.fixed_range.get() {
            Some(range) => range.project(vector)?,
            None => {
                let range = interpretation
                    .at(&branch.state.variables)
                    .range(projector)?;
                let inside = range.project(vector)?;
                let footprint = self.projector_footprint();
                if footprint.read.is_empty() && footprint.bounds.is_empty() {
                    self.fixed_range.get_or_init(|| range);
                }
                inside
            }
        };
        Ok(&branch.scale * inside.norm_sqr()?)
    }
}

fn is_guard(assertion: &Assertion) -> bool {
    let allowed = !matches!(
        assertion.kind(),
        AssertionKind::Atom(_)
            | AssertionKind::Forall(..)
            | AssertionKind::After(..)
            | AssertionKind::Project(..)
    );
    allowed && assertion.operands().into_iter().all(is_guard)
}
