//! The last resort: a triple that is too open to decide may be refuted at a few small values.

use super::{Decision, confirmed};
use crate::budget::{self, Partial};
use crate::core::{
    Assertion, Claim, Expr, Formula, FormulaKind, Param, ParameterKind, Relation, Triple, Var,
};
use crate::number::Num;

/// A triple with more integers than this is left alone.
const MOST_INTEGERS: usize = 256;

/// The least and the greatest value of each integer, and two numerators over 5 for the reals in turn.
const ATTEMPTS: [([i64; 2], [i64; 2]); 4] = [
    ([0, 1], [5, 0]),
    ([1, 2], [3, 4]),
    ([-1, 3], [0, 5]),
    ([0, 8], [1, 2]),
];

/// A refutation of the triple, from what `decide` says of narrower ones.
pub fn refutation(
    triple: &Triple,
    decide: impl Fn(&Triple) -> Partial<Decision>,
) -> Option<Decision> {
    let of_kind = |kind| {
        let parameters = triple.parameters.iter().enumerate();
        parameters
            .filter(move |(_, parameter)| parameter.kind == kind)
            .map(|(at, _)| Expr::Param(Param(at)))
    };
    let variables = (0..triple.signature.variables.len()).map(|at| Expr::Var(Var(at)));
    let integers: Vec<Expr> = variables.chain(of_kind(ParameterKind::Int)).collect();
    // The probabilistic strategy has its own values for those.
    let reals = of_kind(ParameterKind::Real).filter(|_| triple.assertions().is_some());
    let reals: Vec<Expr> = reals.collect();
    if integers.len() > MOST_INTEGERS || integers.len() + reals.len() == 0 {
        return None;
    }
    ATTEMPTS
        .into_iter()
        .find_map(|([least, greatest], fifths)| {
            let bounds = integers.iter().flat_map(|name| {
                [
                    (Relation::GreaterOrEqual, least),
                    (Relation::LessOrEqual, greatest),
                ]
                .map(|(relation, bound)| {
                    Assertion::compare(relation, name.clone(), Expr::int(bound))
                })
            });
            let values = reals
                .iter()
                .zip(fifths.into_iter().cycle())
                .map(|(name, fifths)| {
                    Assertion::compare(
                        Relation::Equal,
                        name.clone(),
                        Expr::constant(Num::ratio(fifths, 5)),
                    )
                });
            let narrower = assuming(triple, Assertion::and(bounds.chain(values)));
            let Ok(Decision::Refuted(found)) = budget::share(3, || decide(&narrower)) else {
                return None;
            };
            confirmed(triple, &found)
        })
}

fn assuming(triple: &Triple, assumption: Assertion) -> Triple {
    let mut narrower = triple.clone();
    match &mut narrower.claim {
        Claim::Deterministic { requires, .. } => {
            *requires = Assertion::and([requires.clone(), assumption])
        }
        Claim::Probabilistic { requires, .. } => {
            let span = requires.span;
            let kind = FormulaKind::Surely(assumption);
            requires.kind = FormulaKind::And(vec![requires.clone(), Formula { kind, span }]);
        }
    }
    narrower
}
