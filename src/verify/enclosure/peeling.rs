//! A wide circuit followed by the inverse of its compiled form, taken apart from the middle.
//!
//! A piece on a few qubits that entangles nothing is replaced by one gate on each of them, which
//! may open up the next piece. Floating point finds the pieces and their replacements. What each
//! replacement changes is bounded by an enclosure.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Bound;

use nalgebra::DMatrix;
use num_complex::Complex64;
use num_traits::ToPrimitive;

use super::distance::{self, WIDEST_MATRIX};
use crate::budget::{self, Partial, Stop};
use crate::core::{Base, Expr, Gate, Qubit, Unitary};
use crate::number::Rational;

/// The most qubits of a piece, and the most of its gates that act on several.
const WIDEST_PIECE: usize = 5;
const LONGEST_PIECE: usize = 64;

/// The number of a gate in the circuit, and for a replacement also one more than its qubit.
type Place = (usize, usize);

/// A proved bound on ‖W − λI‖ for some λ of modulus 1. `allowed` is the square of the aim.
pub fn distance(mut gates: Vec<Gate>, width: usize, allowed: &Rational) -> Partial<Rational> {
    // A piece grows forwards from a gate. The inverse, which is as far from I, gives the other way.
    let (mut moved, mut idle_passes) = (Rational::default(), 0);
    while idle_passes < 2 {
        let mut circuit = Circuit::new(gates, width, allowed);
        let has_shrunk = circuit.peel(&mut moved)?;
        idle_passes = if has_shrunk { 0 } else { idle_passes + 1 };
        gates = circuit.gates.values().rev().map(Gate::inverse).collect();
    }
    for (qubits, part) in independent_parts(gates, width) {
        if qubits.len() > WIDEST_MATRIX {
            return Err(Stop::too_large("the circuits do not agree piece by piece"));
        }
        moved += distance::from_a_phase(&localised(&part, &qubits), qubits.len(), allowed)?;
    }
    Ok(moved)
}

struct Circuit<'a> {
    gates: BTreeMap<Place, Gate>,
    wires: Vec<BTreeSet<Place>>,
    allowed: &'a Rational,
}

impl<'a> Circuit<'a> {
    fn new(gates: Vec<Gate>, width: usize, allowed: &'a Rational) -> Self {
        let mut circuit = Circuit {
            gates: BTreeMap::new(),
            wires: vec![BTreeSet::new(); width],
            allowed,
        };
        for (number, gate) in gates.into_iter().enumerate() {
            circuit.insert((number, 0), gate);
        }
        circuit
    }

    /// A gate on no qubit is a global phase, and is dropped.
    fn insert(&mut self, place: Place, gate: Gate) {
        for qubit in gate.qubits() {
            self.wires[qubit].insert(place);
        }
        if gate.qubits().next().is_some() {
            self.gates.insert(place, gate);
        }
    }

    fn remove(&mut self, place: Place) -> Option<Gate> {
        let gate = self.gates.remove(&place)?;
        for qubit in gate.qubits() {
            self.wires[qubit].remove(&place);
        }
        Some(gate)
    }

    /// One pass from the last gate to the first. It tells whether any piece was replaced.
    fn peel(&mut self, moved: &mut Rational) -> Partial<bool> {
        let seeds = self.gates.iter().filter(|(_, gate)| is_wide(gate));
        let seeds: Vec<Place> = seeds.map(|(&place, _)| place).collect();
        let mut has_shrunk = false;
        for &seed in seeds.iter().rev() {
            for qubits in self.supports(seed) {
                if let Some((places, replacement)) = self.piece(seed, &qubits)? {
                    let mut change: Vec<Gate> = places
                        .into_iter()
                        .filter_map(|place| self.remove(place))
                        .collect();
                    change.extend(replacement.iter().map(Gate::inverse));
                    *moved += distance::from_a_phase(
                        &localised(&change, &qubits),
                        qubits.len(),
                        self.allowed,
                    )?;
                    for (gate, qubit) in replacement.into_iter().zip(qubits) {
                        self.insert((seed.0, qubit + 1), gate);
                    }
                    has_shrunk = true;
                    break;
                }
            }
        }
        Ok(has_shrunk)
    }

    /// The qubits of a gate, alone and with those of the next wide gate on each of them.
    fn supports(&self, seed: Place) -> Vec<Vec<Qubit>> {
        let Some(gate) = self.gates.get(&seed) else {
            return Vec::new();
        };
        let next = |qubit: Qubit| {
            let later = self.wires[qubit].range(after(seed));
            later
                .map(|place| &self.gates[place])
                .find(|gate| is_wide(gate))
        };
        let mut supports = Vec::new();
        for other in [gate].into_iter().chain(gate.qubits().filter_map(next)) {
            let qubits =
                Vec::from_iter(gate.qubits().chain(other.qubits()).collect::<BTreeSet<_>>());
            if qubits.len() <= WIDEST_PIECE && !supports.contains(&qubits) {
                supports.push(qubits);
            }
        }
        supports
    }

    /// The shortest run from `seed` on these qubits that entangles nothing, and a gate for each
    /// qubit. No other gate on a wire stands between the seed's place and a gate of the run.
    fn piece(&self, seed: Place, qubits: &[Qubit]) -> Partial<Option<(Vec<Place>, Vec<Gate>)>> {
        let slack = self.allowed.to_f64().unwrap_or_default().sqrt().min(1e-3) / 4.0;
        let mut matrix = DMatrix::identity(1 << qubits.len(), 1 << qubits.len());
        let (mut open, mut places, mut wide) = (qubits.to_vec(), Vec::new(), 0);
        let mut next = Some(seed);
        while let Some(place) = next.filter(|_| wide < LONGEST_PIECE) {
            budget::check()?;
            let gate = &self.gates[&place];
            if gate.qubits().all(|qubit| open.contains(&qubit)) {
                matrix = floats(
                    &localised(std::slice::from_ref(gate), qubits)[0],
                    qubits.len(),
                )? * matrix;
                places.push(place);
                if is_wide(gate) {
                    wide += 1;
                    if let Some(gates) = product_of_gates(&matrix, qubits, slack) {
                        return Ok(Some((places, gates)));
                    }
                }
            } else {
                open.retain(|&qubit| gate.qubits().all(|own| own != qubit));
            }
            let first = |&qubit: &Qubit| self.wires[qubit].range(after(place)).next().copied();
            next = open.iter().filter_map(first).min();
        }
        Ok(None)
    }
}

fn after(place: Place) -> (Bound<Place>, Bound<Place>) {
    (Bound::Excluded(place), Bound::Unbounded)
}

fn is_wide(gate: &Gate) -> bool {
    gate.qubits().nth(1).is_some()
}

/// The gates, with each qubit replaced by its place among the sorted `qubits`.
fn localised(gates: &[Gate], qubits: &[Qubit]) -> Vec<Gate> {
    let mut places = vec![0; qubits.last().map_or(0, |last| last + 1)];
    for (place, &qubit) in qubits.iter().enumerate() {
        places[qubit] = place;
    }
    gates.iter().map(|gate| gate.on(&places)).collect()
}

/// The matrix of a gate among `width` qubits. Qubit j is bit j of an index.
fn floats(gate: &Gate, width: usize) -> Partial<DMatrix<Complex64>> {
    let own = gate.unitary.matrix(&())?;
    let own = DMatrix::from_fn(own.rows(), own.cols(), |row, col| own[(row, col)].to_c64());
    let mask: usize = gate.targets.iter().map(|target| 1 << target).sum();
    let local = |index: usize| {
        gate.targets
            .iter()
            .fold(0, |local, target| 2 * local + (index >> target & 1))
    };
    let acts = |index: usize| {
        gate.controls
            .iter()
            .all(|&(qubit, on)| (index >> qubit & 1 == 1) == on)
    };
    Ok(DMatrix::from_fn(
        1 << width,
        1 << width,
        |row, col| match acts(col) && row & !mask == col & !mask {
            true => own[(local(row), local(col))],
            false => f64::from(row == col).into(),
        },
    ))
}

/// One gate on each qubit, if their product is within `slack` of the matrix up to a phase.
fn product_of_gates(
    matrix: &DMatrix<Complex64>,
    qubits: &[Qubit],
    slack: f64,
) -> Option<Vec<Gate>> {
    let (row, col) = matrix.map(|entry| entry.norm_sqr()).iamax_full();
    let factor = |bit: usize| {
        let with = |index: usize, value: usize| index & !(1 << bit) | value << bit;
        let factor = DMatrix::from_fn(2, 2, |a, b| matrix[(with(row, a), with(col, b))]);
        let determinant = factor[(0, 0)] * factor[(1, 1)] - factor[(0, 1)] * factor[(1, 0)];
        factor / determinant.sqrt()
    };
    let factors: Vec<_> = (0..qubits.len()).map(factor).collect();
    let product = factors
        .iter()
        .fold(DMatrix::identity(1, 1), |low, high| high.kronecker(&low));
    let miss = matrix - &product * (matrix[(row, col)] / product[(row, col)]);
    miss.iter()
        .all(|entry| entry.norm() <= slack)
        .then_some(())?;
    let gate = |(factor, &qubit): (&DMatrix<Complex64>, &Qubit)| {
        let (top, bottom) = (factor[(0, 0)], factor[(1, 0)]);
        let angles = [
            2.0 * bottom.norm().atan2(top.norm()),
            bottom.arg() - top.arg(),
            -bottom.arg() - top.arg(),
        ];
        let exact = |angle| Some(Expr::constant(Rational::from_float(angle)?.into()));
        let arguments = angles.into_iter().map(exact).collect::<Option<_>>()?;
        Some(Gate::new(Unitary::new(Base::U, arguments), &[qubit]))
    };
    factors.iter().zip(qubits).map(gate).collect()
}

/// The gates in groups that share no qubit, each with its qubits in order.
fn independent_parts(
    gates: Vec<Gate>,
    width: usize,
) -> impl Iterator<Item = (Vec<Qubit>, Vec<Gate>)> {
    fn root(parents: &mut [Qubit], mut qubit: Qubit) -> Qubit {
        while parents[qubit] != qubit {
            parents[qubit] = parents[parents[qubit]];
            qubit = parents[qubit];
        }
        qubit
    }
    let mut parents: Vec<Qubit> = (0..width).collect();
    for gate in &gates {
        for (first, second) in gate.qubits().zip(gate.qubits().skip(1)) {
            let (first, second) = (root(&mut parents, first), root(&mut parents, second));
            parents[first] = second;
        }
    }
    let mut parts: BTreeMap<Qubit, (Vec<Qubit>, Vec<Gate>)> = BTreeMap::new();
    for qubit in 0..width {
        parts
            .entry(root(&mut parents, qubit))
            .or_default()
            .0
            .push(qubit);
    }
    for gate in gates {
        let first = gate.qubits().next().unwrap_or_default();
        parts
            .entry(root(&mut parents, first))
            .or_default()
            .1
            .push(gate);
    }
    parts.into_values().filter(|(_, gates)| !gates.is_empty())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::core::Command;
    use crate::testing::{Features, Generator, triple};

    /// The bound through the pieces is never below the distance that the whole matrix shows.
    #[test]
    fn pieces_bound_the_whole_matrix() {
        let allowed = Rational::new(1.into(), 100.into());
        for seed in 0..24 {
            let mut random = Generator::new(
                seed,
                Features {
                    qubits: 3,
                    ..Features::default()
                },
            );
            let (before, after) = (random.gates(5), random.gates(5));
            let slip = ["", "CRY(0.0001) a, c;", "RZ(0.01) b;", "CX b, a;"][seed as usize % 4];
            let text = format!(
                "qubit a, b, c; proc B() {{ {before} }} proc A() {{ {after} }}
                 triple t {{ B(); CX a, b; A(); inv @ A(); {slip} H b; CZ a, b; H b; inv @ B(); }}"
            );
            let gates: Vec<Gate> = triple(&text)
                .body
                .iter()
                .filter_map(Command::gate)
                .cloned()
                .collect();
            let float = |bound: Rational| bound.to_f64().unwrap();
            let whole = float(distance::squared(&gates, 3, &allowed).unwrap()).sqrt();
            let pieces = float(super::distance(gates, 3, &allowed).unwrap());
            // The whole matrix gives the distance to within a factor of 4.
            assert!(
                whole / 4.0 <= pieces + 1e-15,
                "{whole} and {pieces} in\n{text}"
            );
            assert!(!slip.is_empty() || pieces < 1e-12, "{pieces} in\n{text}");
        }
    }
}
