//! The claim that a circuit W moves no state far: `Obs(r is psi) >= 1 - ε²` from `r is psi`.
//! It is what `equiv --tolerance` asks.
//!
//! For any number λ, the distance from Wψ to the ray of ψ is at most ‖W − λI‖. That norm is bounded
//! through nearby exact gates, or through an enclosure of the whole matrix.

use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};

use crate::budget::{self, Partial, Stop};
use crate::core::{
    Assertion, AssertionKind, Claim, Command, CommandKind, Expr, FormulaKind, Gate, Ket, Projector,
    Relation, TermKind, Triple, Unitary,
};
use crate::number::{Num, Rational};
use crate::qasm::Rounding;
use crate::state::enclosed::{Enclosed, Word};
use crate::verify::{Decision, Proof, Settings, portfolio};

/// The most qubits whose matrix is enclosed, and of those, whose matrix is also squared.
const WIDEST_MATRIX: usize = 11;
const WIDEST_SQUARE: usize = 8;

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

    pub fn by_matrix(&self) -> Partial<Decision> {
        if self.triple.signature.qubits.len() > WIDEST_MATRIX {
            return Err(Stop::too_large(format!(
                "a tolerance is proved on at most {WIDEST_MATRIX} qubits, unless the circuits agree exactly once \
                 their angles are rounded to multiples of pi; compare them in parts"
            )));
        }
        let is_fine = self.allowed < Rational::new(1.into(), BigInt::from(10).pow(24));
        let square = if is_fine {
            self.squared_norm::<BigInt>()?
        } else {
            self.squared_norm::<i64>()?
        };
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

    /// An upper bound on ‖W − λI‖², for λ the mean of W's diagonal.
    fn squared_norm<W: Word>(&self) -> Partial<Rational> {
        let _phase = tracing::info_span!("enclose").entered();
        let width = self.triple.signature.qubits.len();
        let (mut columns, mut radius, mut vector) = (Vec::new(), 0, Enclosed::<W>::basis(&[]));
        for index in 0..1usize << width {
            vector = vector.restarted(
                &(0..width)
                    .rev()
                    .map(|place| index >> place & 1 == 1)
                    .collect::<Vec<_>>(),
            );
            self.triple
                .body
                .iter()
                .filter_map(Command::gate)
                .try_for_each(|gate| vector.apply_gate(gate, &()))?;
            let (column, own) = vector.units();
            radius = radius.max(own);
            columns.push(column);
        }
        for part in 0..2 {
            let mean = columns
                .iter()
                .enumerate()
                .map(|(at, column)| &column[at][part])
                .sum::<BigInt>()
                >> width;
            columns
                .iter_mut()
                .enumerate()
                .for_each(|(at, column)| column[at][part] -= &mean);
        }
        // The radii of the columns bound the Frobenius norm of the error.
        let units = norm(&columns)? + BigInt::from(radius) * (columns.len().isqrt() + 1);
        Ok(Rational::new(units, BigInt::from(1) << W::BITS).pow(2))
    }
}

/// An upper bound on the spectral norm of a square matrix E of complex integers: the Frobenius
/// norm, or where it is affordable, the root of the largest absolute row sum of E†E.
fn norm(columns: &[Vec<[BigInt; 2]>]) -> Partial<BigInt> {
    let frobenius = columns
        .iter()
        .map(|column| <BigInt as Word>::norm_sqr(column))
        .sum::<BigInt>()
        .sqrt()
        + 1;
    if columns.len() > 1 << WIDEST_SQUARE {
        return Ok(frobenius);
    }
    // Entries are cut to 24 bits, which moves the norm by less than 2 · size of the new units.
    let shift = BigInt::bits(&frobenius).saturating_sub(24);
    let cut = |entry: &[BigInt; 2]| {
        entry
            .each_ref()
            .map(|part| (part >> shift).to_i64().unwrap_or_default())
    };
    let columns: Vec<Vec<[i64; 2]>> = columns
        .iter()
        .map(|column| column.iter().map(cut).collect())
        .collect();
    let mut largest = 0;
    for left in &columns {
        budget::check()?;
        let modulus = |right: &Vec<[i64; 2]>| {
            let products = left
                .iter()
                .zip(right)
                .map(|(a, b)| (a[0] * b[0] + a[1] * b[1], a[0] * b[1] - a[1] * b[0]));
            let (re, im) = products.fold((0, 0), |sum, product| {
                (sum.0 + product.0, sum.1 + product.1)
            });
            (i128::from(re).pow(2) + i128::from(im).pow(2)).isqrt() + 1
        };
        largest = largest.max(columns.iter().map(modulus).sum::<i128>());
    }
    Ok(BigInt::min(
        frobenius,
        BigInt::from(largest.isqrt() + 1 + 2 * columns.len() as i128) << shift,
    ))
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
