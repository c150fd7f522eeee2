//! One stabiliser state of many qubits, up to a scalar.
//!
//! The state is U|0…0> for a Clifford circuit U, of which U†·X·U and U†·Z·U are kept for each qubit.
//! Unlike the tableau that proves triples, it has no unknowns, and the two share no code.

mod generators;
mod pauli;
#[cfg(test)]
mod tests;

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use self::generators::generators;
pub use self::generators::generators_of_ket;
pub use self::pauli::Operator;
use super::State;
use crate::budget::{self, Partial, Stop};
use crate::core::{Gate, Qubit, Valuation};
use crate::number::Matrix;

/// The rows take half the square of this many bytes.
const MOST_QUBITS: usize = 30_000;
/// The most qubits of a gate whose matrix is examined.
const WIDEST_GATE: usize = 3;

/// What [`pauli::action`] gives for a matrix under controls with these values.
type Actions = FxHashMap<(Vec<bool>, std::sync::Arc<Matrix>), Option<Rc<[[Operator; 2]]>>>;

#[derive(Clone)]
pub struct Stabiliser {
    /// For each qubit, the images of X and of Z.
    rows: Vec<[Row; 2]>,
    actions: Rc<RefCell<Actions>>,
}

/// i^`phase` · X^`x` · Z^`z`, with one bit to a qubit.
#[derive(Clone)]
struct Row {
    phase: u8,
    x: Vec<u64>,
    z: Vec<u64>,
}

impl Row {
    fn scalar(phase: u8, qubits: usize) -> Row {
        let zeros = vec![0; qubits.div_ceil(64)];
        Row {
            phase: phase % 4,
            x: zeros.clone(),
            z: zeros,
        }
    }

    fn multiply(&mut self, right: &Row) {
        let mut crossings = 0;
        for (at, (x, z)) in self.x.iter_mut().zip(&mut self.z).enumerate() {
            crossings ^= *z & right.x[at];
            *x ^= right.x[at];
            *z ^= right.z[at];
        }
        self.phase = (self.phase + right.phase + 2 * (crossings.count_ones() % 2) as u8) % 4;
    }
}

impl Stabiliser {
    /// It is an error if the vector is not seen to be a stabiliser state.
    pub fn of(vector: &State) -> Partial<Stabiliser> {
        let qubits = vector.qubits();
        if qubits > MOST_QUBITS {
            return Err(Stop::too_large(
                "a stabiliser state has too many qubits; try a smaller size",
            ));
        }
        let wanted = generators(vector)?.ok_or_else(|| not_clifford("an input"))?;
        let rows = (0..qubits).map(|qubit| {
            let (mut flip, mut sign) = (Row::scalar(0, qubits), Row::scalar(0, qubits));
            flip.x[qubit / 64] = 1 << (qubit % 64);
            sign.z[qubit / 64] = 1 << (qubit % 64);
            [flip, sign]
        });
        let mut state = Stabiliser {
            rows: rows.collect(),
            actions: Rc::default(),
        };
        // Each operator without flips has its own first qubit, so flipping that suits it alone.
        for operator in &wanted {
            match state.sign(operator) {
                None => state.project(operator)?,
                Some(false) => state.flip(operator.signs[0]),
                Some(true) => {}
            }
        }
        Ok(state)
    }

    /// Whether the operator fixes the state or negates it. `None` if measuring it is a fair coin.
    pub fn sign(&self, operator: &Operator) -> Option<bool> {
        let image = self.image(operator);
        image
            .x
            .iter()
            .all(|&word| word == 0)
            .then_some(image.phase == 0)
    }

    fn image(&self, operator: &Operator) -> Row {
        let mut image = Row::scalar(operator.phase, self.rows.len());
        for (kind, qubits) in [&operator.flips, &operator.signs].into_iter().enumerate() {
            qubits
                .iter()
                .for_each(|&qubit| image.multiply(&self.rows[qubit][kind]));
        }
        image
    }

    pub fn flip(&mut self, qubit: Qubit) {
        self.rows[qubit][1].phase ^= 2;
    }

    /// Keeps the part that the operator fixes. It must not negate the state.
    ///
    /// That part is U·(|0> + iᵉ|x>), where the operator's image is iᵉ·Xˣ·Zᶻ. So U gets, in front, H
    /// and Sᵉ on one qubit of x and then a CX from there to each other one.
    pub fn project(&mut self, operator: &Operator) -> Partial<()> {
        budget::check()?;
        let Row {
            phase: turns, x, ..
        } = self.image(operator);
        let mut others: Vec<(usize, u64)> = x
            .into_iter()
            .enumerate()
            .filter(|&(_, word)| word != 0)
            .collect();
        let Some((place, word)) = others.first_mut() else {
            return Ok(());
        };
        let (place, pivot) = (*place, 1 << word.trailing_zeros());
        *word ^= pivot;
        for row in self.rows.iter_mut().flatten() {
            let (flips, mut signs) = (row.x[place] & pivot != 0, row.z[place] & pivot != 0);
            for &(at, word) in &others {
                signs ^= (row.z[at] & word).count_ones() % 2 == 1;
                row.x[at] ^= word * u64::from(flips);
            }
            if flips {
                signs ^= turns % 2 == 1;
                row.phase = (row.phase + 3 * turns + 2 * u8::from(signs)) % 4;
            }
            row.x[place] = row.x[place] & !pivot | (pivot * u64::from(signs));
            row.z[place] = row.z[place] & !pivot | (pivot * u64::from(flips));
        }
        Ok(())
    }

    /// It is an error unless this is a Clifford gate once the controls with a certain value are gone.
    pub fn apply_gate(&mut self, gate: &Gate, at: &dyn Valuation) -> Partial<()> {
        let (mut values, mut qubits) = (Vec::new(), Vec::new());
        for &(qubit, bit) in &gate.controls {
            match self.sign(&Operator::of_bit(qubit, bit)) {
                Some(false) => return Ok(()),
                Some(true) => {}
                None => {
                    values.push(bit);
                    qubits.push(qubit);
                }
            }
        }
        qubits.extend(&gate.targets);
        if qubits.len() > WIDEST_GATE {
            return Err(not_clifford("a gate"));
        }
        let key = (values, gate.unitary.matrix(at)?);
        let known = self.actions.borrow().get(&key).cloned();
        let action = match known {
            Some(action) => action,
            None => {
                let action = pauli::action(&controlled(&key.0, &key.1))?.map(Rc::from);
                self.actions.borrow_mut().insert(key, action.clone());
                action
            }
        };
        let image = |operator: &Operator| self.image(&operator.placed(&qubits));
        let images = action.ok_or_else(|| not_clifford("a gate"))?;
        let rows: Vec<[Row; 2]> = images
            .iter()
            .map(|pair| pair.each_ref().map(image))
            .collect();
        qubits
            .iter()
            .zip(rows)
            .for_each(|(&qubit, pair)| self.rows[qubit] = pair);
        Ok(())
    }
}

/// The controls are the most significant bits.
fn controlled(values: &[bool], matrix: &Matrix) -> Matrix {
    let side = matrix.rows();
    let first = side
        * values
            .iter()
            .fold(0, |index, &bit| 2 * index + usize::from(bit));
    let mut whole = Matrix::identity(side << values.len());
    for (row, column) in (0..side * side).map(|at| (at / side, at % side)) {
        whole[(first + row, first + column)] = matrix[(row, column)].clone();
    }
    whole
}

fn not_clifford(what: &str) -> Stop {
    Stop::undecided(format!(
        "{what} leaves the stabiliser states; try a smaller size"
    ))
}
