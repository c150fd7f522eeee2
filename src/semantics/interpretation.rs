//! The paper's interpretation I: values for parameters and bound names.

use num_bigint::BigInt;

use super::Value;
use crate::budget::Partial;
use crate::core::{Atom, Bound, Ket, Param, Projector, Valuation, Var};
use crate::number::Num;
use crate::state::{Arguments, Space, State};

#[derive(Clone)]
pub struct Interpretation<'a> {
    pub parameters: &'a [Value],
    /// Innermost last.
    pub bounds: Vec<(Bound, BigInt)>,
}

/// An interpretation together with values for the program variables.
#[derive(Clone, Copy)]
pub struct Names<'a> {
    interpretation: &'a Interpretation<'a>,
    variables: &'a [BigInt],
    /// Whether `state` parameters are scaled to length 1, which takes a square root.
    normalising: bool,
}

impl<'a> Interpretation<'a> {
    pub fn new(parameters: &'a [Value]) -> Self {
        Interpretation {
            parameters,
            bounds: Vec::new(),
        }
    }

    /// I[bound ↦ value].
    pub fn with(&self, bound: &Bound, value: BigInt) -> Self {
        let mut extended = self.clone();
        extended.bounds.push((bound.clone(), value));
        extended
    }

    pub fn at<'b>(&'b self, variables: &'b [BigInt]) -> Names<'b> {
        Names {
            interpretation: self,
            variables,
            normalising: true,
        }
    }
}

impl Names<'_> {
    pub fn space(self, atom: &Atom) -> Partial<Space> {
        let normalising = adds_a_parameter(atom);
        Space::of_atom(
            atom,
            &Names {
                normalising,
                ..self
            },
        )
    }

    pub fn range(self, projector: &Projector) -> Partial<Space> {
        let mut normalising = false;
        visit_atoms(projector, &mut |atom| normalising |= adds_a_parameter(atom));
        Space::of_projector(
            projector,
            &Names {
                normalising,
                ..self
            },
        )
    }
}

/// Whether the length of a `state` parameter matters: outside a sum it only scales the vector.
fn adds_a_parameter(atom: &Atom) -> bool {
    let mut found = false;
    for ket in atom.kets() {
        ket.walk(&mut |part| {
            if let Ket::Sum(_) = part {
                part.walk(&mut |inner| found |= matches!(inner, Ket::Param { .. }));
            }
        });
    }
    found
}

fn visit_atoms(projector: &Projector, visit: &mut impl FnMut(&Atom)) {
    match projector {
        Projector::Atom(atom) => visit(atom),
        Projector::And(parts) => parts.iter().for_each(|part| visit_atoms(part, visit)),
        Projector::Under(_, inner) => visit_atoms(inner, visit),
    }
}

impl Valuation for Names<'_> {
    fn variable(&self, var: Var) -> Option<Num> {
        self.variables.get(var.0).cloned().map(Num::from)
    }

    fn parameter(&self, param: Param) -> Option<Num> {
        match self.interpretation.parameters.get(param.0)? {
            Value::Number(number) => Some(number.clone()),
            Value::State(_) => None,
        }
    }

    fn bound(&self, bound: &Bound) -> Option<Num> {
        let mut bounds = self.interpretation.bounds.iter().rev();
        let (_, value) = bounds.find(|(name, _)| name == bound)?;
        Some(value.clone().into())
    }
}

impl Arguments for Names<'_> {
    fn state(&self, param: Param) -> Option<State> {
        match self.interpretation.parameters.get(param.0)? {
            Value::State(vector) if self.normalising => vector.normalised().ok(),
            Value::State(vector) => Some(vector.clone()),
            Value::Number(_) => None,
        }
    }
}
