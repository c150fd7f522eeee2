//! A stabiliser state U|0…0>, kept as the operators U†XU and U†ZU of each qubit.
//!
//! In this direction a gate multiplies a few rows, a guarded Pauli changes one sign, and a
//! determined outcome is read off one row. Only a random outcome visits them all.

use super::action::{Local, Phased};
use crate::core::Qubit;
use crate::verify::symbolic::logic::Bit;
use crate::verify::symbolic::set::Set;

/// ±X^x Z^z, times i if `imaginary`. Only the sign is symbolic.
#[derive(Clone, Default)]
struct Row {
    x: Set,
    z: Set,
    imaginary: bool,
    negative: Bit,
}

impl Row {
    fn turn(&mut self, turns: u8) {
        let total = turns + u8::from(self.imaginary);
        self.imaginary = total & 1 == 1;
        self.negative.negated ^= total & 2 == 2;
    }

    /// Multiplies on the right.
    fn multiply(&mut self, other: &Row) {
        self.turn(u8::from(other.imaginary) + 2 * u8::from(self.z.dot(&other.x)));
        self.negative ^= &other.negative;
        self.x ^= &other.x;
        self.z ^= &other.z;
    }

    fn anticommutes(&self, other: &Row) -> bool {
        self.z.dot(&other.x) != self.x.dot(&other.z)
    }
}

/// X of qubit q at 2q, and Z at 2q + 1.
#[derive(Clone)]
pub struct Rows(Vec<Row>);

impl Rows {
    pub fn zeros(qubits: usize) -> Rows {
        let mut rows = vec![Row::default(); 2 * qubits];
        for qubit in 0..qubits {
            rows[2 * qubit].x = Set::of(qubit);
            rows[2 * qubit + 1].z = Set::of(qubit);
        }
        Rows(rows)
    }

    /// Applies a Pauli operator where `guard` holds.
    pub fn apply_pauli(&mut self, qubits: &[Qubit], pauli: Local, guard: &Bit) {
        for factor in factors(qubits, pauli) {
            self.0[factor ^ 1].negative ^= guard;
        }
    }

    pub fn apply_clifford(&mut self, qubits: &[Qubit], images: &[(Local, Phased)]) {
        let rows: Vec<Row> = (images.iter())
            .map(|&(_, image)| self.row(qubits, image))
            .collect();
        for (&(pauli, _), row) in images.iter().zip(rows) {
            if let Some(index) = factors(qubits, pauli).next() {
                self.0[index] = row;
            }
        }
    }

    pub fn is_eigenstate(&self, qubits: &[Qubit], pauli: Local) -> bool {
        self.row(qubits, Phased { turns: 0, pauli }).x.is_empty()
    }

    /// Where the eigenvalue is -1, if the state is an eigenstate with a real eigenvalue.
    pub fn eigenvalue(&self, qubits: &[Qubit], operator: Phased) -> Option<Bit> {
        let row = self.row(qubits, operator);
        (row.x.is_empty() && !row.imaginary).then_some(row.negative)
    }

    pub fn value(&self, qubit: Qubit) -> Option<&Bit> {
        let row = &self.0[2 * qubit + 1];
        row.x.is_empty().then_some(&row.negative)
    }

    /// Projects a qubit without a value on `outcome`.
    ///
    /// If M is the signed row of its Z, the new state is U(1 + M)|0…0>, which is UV|0…0> for the
    /// Clifford involution V = (Z_p + M)/√2, with p any place where M has an X. Of M's Z part only
    /// as much is kept as makes it Hermitian, since the rest fixes |0…0>.
    pub fn project(&mut self, qubit: Qubit, outcome: &Bit) {
        let mut measured = self.0[2 * qubit + 1].clone();
        let Some(pivot) = measured.x.last() else {
            return;
        };
        let pivot_z = Row {
            z: Set::of(pivot),
            ..Row::default()
        };
        measured.negative ^= outcome;
        measured.z = if measured.imaginary {
            Set::of(pivot)
        } else {
            Set::default()
        };
        let mut both = pivot_z;
        both.multiply(&measured);
        for row in &mut self.0 {
            match (row.x.contains(pivot), row.anticommutes(&measured)) {
                (false, false) => {}
                (true, true) => row.turn(2),
                // VRV is ±Z_p·M·R, and Z_p·M anticommutes with R.
                (against_z, _) => {
                    row.multiply(&both);
                    row.negative.negated ^= against_z;
                }
            }
        }
    }

    fn row(&self, qubits: &[Qubit], operator: Phased) -> Row {
        let mut factors = factors(qubits, operator.pauli).map(|index| &self.0[index]);
        let mut product = factors.next().cloned().unwrap_or_default();
        factors.for_each(|factor| product.multiply(factor));
        product.turn(operator.turns);
        product
    }
}

/// The rows of the operator's factors, each X before its Z.
fn factors(qubits: &[Qubit], pauli: Local) -> impl Iterator<Item = usize> + '_ {
    qubits
        .iter()
        .rev()
        .enumerate()
        .flat_map(move |(place, &qubit)| {
            let present = [pauli.x, pauli.z].map(|mask| mask >> place & 1 == 1);
            (0..2)
                .filter(move |&part| present[part])
                .map(move |part| 2 * qubit + part)
        })
}
