//! The claim that a circuit W moves no state far: `Obs(r is psi) >= 1 - ε²` from `r is psi`.
//! It is what `equiv --tolerance` asks.
//!
//! For any number λ, the distance from Wψ to the ray of ψ is at most ‖W − λI‖. That norm is bounded
//! through nearby exact gates, through small pieces, or through an enclosure of the whole matrix.

use num_traits::{Signed, ToPrimitive};

use super::distance::{self, WIDEST_MATRIX, WIDEST_SQUARE};
use super::peeling;
use crate::budget::{Partial, Stop};
use crate::core::{
    Assertion, AssertionKind, Claim, Command, CommandKind, Expr, FormulaKind, Gate, Ket, Projector,
    Relation, TermKind, Triple, Unitary,
};
use crate::number::{Num, Rational};
use crate::qasm::Rounding;
use crate::verify::{Decision, Proof, Settings, portfolio};

pub struct Fidelity<'a> {
    triple: &'a Triple,
    /// `r is psi`, where `r` is all the qubits.
    unchanged: Assertion,
    /// ε².
    allowed: Rational,
}

impl<'a> Fidelity<'a> {
    /// `None` for any other triple.
    pub fn of(triple: &'a Triple) -> Option<Fidelity<'a>> {
        let Claim::Probabilistic {
            requires,
            ensures,
            subdistribution: false,
        } = &triple.claim
        else {
            return None;
        };
        let ([requires], [ensures]) = (&requires.conjuncts()[..], &ensures.conjuncts()[..]) else {
            return None;
        };
        let (
            FormulaKind::Surely(unchanged),
            FormulaKind::Compare(Relation::GreaterOrEqual, left, right),
        ) = (&requires.kind, &ensures.kind)
        else {
            return None;
        };
        let (
            AssertionKind::Atom(atom),
            TermKind::Observation(Projector::Atom(observed), condition),
            TermKind::Value(least),
        ) = (unchanged.kind(), left.kind(), right.kind())
        else {
            return None;
        };
        let fits = atom == observed
            && matches!(atom.kets(), [Ket::Param { .. }])
            && atom.qubits().len() == triple.signature.qubits.len()
            && condition.conjuncts().is_empty()
            && triple.body.iter().all(|command| command.gate().is_some());
        let allowed = (Num::one() - least.value(&()).ok()?).as_rational()?;
        (fits && allowed.is_positive()).then(|| Fidelity {
            triple,
            unchanged: unchanged.clone(),
            allowed,
        })
    }

    /// Whether the matrix is small enough to be tried before anything else.
    pub fn is_narrow(&self) -> bool {
        self.triple.signature.qubits.len() <= WIDEST_SQUARE
    }

    /// By the triangle inequality: no gate moves by more than its angles do.
    pub fn by_nearby_gates(&self) -> Partial<Decision> {
        let mut rounding = Rounding::new(Some(Rational::new(1.into(), 1_000_000.into())));
        let mut moved = Rational::default();
        let mut body = Vec::new();
        for command in self.triple.body.iter() {
            let gate = command
                .gate()
                .map(|gate| nearby(gate, &mut rounding, &mut moved))
                .transpose()?;
            body.extend(gate.map(|gate| Command {
                kind: CommandKind::Apply(gate),
                span: command.span,
            }));
        }
        let proof = self.proof(
            &(&moved * &moved),
            "exact equivalence after rounding the angles",
        )?;
        let claim = Claim::Deterministic {
            requires: self.unchanged.clone(),
            ensures: self.unchanged.clone(),
        };
        let exact = Triple {
            claim,
            body: body.into(),
            ..self.triple.clone()
        };
        match portfolio::exactly(&exact, &Settings::default())? {
            Decision::Verified(_) => Ok(proof),
            Decision::Refuted(_) => Err(unproved(None)),
        }
    }

    pub fn by_pieces(&self) -> Partial<Decision> {
        let _phase = tracing::info_span!("enclose").entered();
        let moved = peeling::distance(
            self.gates(),
            self.triple.signature.qubits.len(),
            &self.allowed,
        )?;
        self.proof(&(&moved * &moved), "enclosures of small pieces")
    }

    fn gates(&self) -> Vec<Gate> {
        self.triple
            .body
            .iter()
            .filter_map(Command::gate)
            .cloned()
            .collect()
    }

    pub fn by_matrix(&self) -> Partial<Decision> {
        if self.triple.signature.qubits.len() > WIDEST_MATRIX {
            return Err(Stop::too_large(format!(
                "on more than {WIDEST_MATRIX} qubits, a tolerance is proved only if the circuits agree piece by piece, or \
                 exactly once their angles are rounded to multiples of pi; compare them in parts"
            )));
        }
        let _phase = tracing::info_span!("enclose").entered();
        let square = distance::squared(
            &self.gates(),
            self.triple.signature.qubits.len(),
            &self.allowed,
        )?;
        self.proof(&square, "an enclosure of the whole matrix")
    }

    fn proof(&self, squared_distance: &Rational, method: &str) -> Partial<Decision> {
        if *squared_distance > self.allowed {
            return Err(unproved(Some(squared_distance)));
        }
        Ok(Decision::Verified(Proof::by(format!(
            "{method}: no state moves by more than {}",
            root(squared_distance)
        ))))
    }
}

/// The gate with its angles rounded to multiples of π. `moved` grows by a bound on the change.
fn nearby(gate: &Gate, rounding: &mut Rounding, moved: &mut Rational) -> Partial<Gate> {
    let mut arguments = gate.unitary.arguments.clone();
    for argument in &mut arguments {
        if let Some(angle) = argument.as_constant() {
            let rounded = rounding.read(angle.clone())?;
            let change = (&angle - &rounded).enclose(100)?.re;
            *moved += change.low.abs().max(change.high.abs()) * gate.unitary.power.abs();
            *argument = Expr::constant(rounded);
        }
    }
    Ok(Gate {
        unitary: Unitary::new(gate.unitary.base.clone(), arguments),
        ..gate.clone()
    }
    .pow(&gate.unitary.power))
}

/// The square root, for display, rounded up.
fn root(square: &Rational) -> String {
    format!(
        "{:.1e}",
        square.to_f64().unwrap_or(f64::INFINITY).sqrt() * 1.05
    )
}

fn unproved(squared_distance: Option<&Rational>) -> Stop {
    let bound =
        squared_distance.map(|square| format!("; the best bound found is {}", root(square)));
    Stop::undecided(format!(
        "the tolerance is neither proved nor seen to fail{}; raise it",
        bound.unwrap_or_default()
    ))
}
