//! The reference: all amplitudes in a list, and each operation by its definition.

use crate::core::{Gate, Qubit};
use crate::number::{Matrix, Num};

#[derive(Clone, Debug)]
pub struct Naive(pub Vec<Num>);

impl Naive {
    pub fn basis(width: usize, index: usize) -> Naive {
        Naive(
            (0..1 << width)
                .map(|at| i64::from(at == index).into())
                .collect(),
        )
    }

    fn mask(&self, qubit: Qubit) -> usize {
        self.0.len() >> (qubit + 1)
    }

    fn read(&self, index: usize, qubits: &[Qubit]) -> usize {
        qubits.iter().fold(0, |value, &qubit| {
            2 * value + usize::from(index & self.mask(qubit) != 0)
        })
    }

    fn write(&self, index: usize, qubits: &[Qubit], value: usize) -> usize {
        let places = qubits.iter().rev().enumerate();
        places.fold(index, |index, (place, &qubit)| {
            index & !self.mask(qubit) | (self.mask(qubit) * (value >> place & 1))
        })
    }

    pub fn is_null(&self) -> bool {
        self.0.iter().all(|amplitude| amplitude.vanishes().unwrap())
    }

    pub fn apply(&self, controls: &[(Qubit, bool)], targets: &[Qubit], matrix: &Matrix) -> Naive {
        let image = |index: usize| {
            if controls
                .iter()
                .any(|&(qubit, bit)| self.read(index, &[qubit]) != usize::from(bit))
            {
                return self.0[index].clone();
            }
            let row = matrix.row(self.read(index, targets)).iter().enumerate();
            row.map(|(column, entry)| entry * &self.0[self.write(index, targets, column)])
                .sum()
        };
        Naive((0..self.0.len()).map(image).collect())
    }

    pub fn apply_gate(&mut self, gate: &Gate) {
        *self = self.apply(
            &gate.controls,
            &gate.targets,
            &gate.unitary.matrix(&()).unwrap(),
        );
    }

    pub fn projected(&self, qubit: Qubit, bit: bool) -> Naive {
        self.apply(&[(qubit, !bit)], &[], &Matrix::zeros(1, 1))
    }

    pub fn plus(&self, factor: &Num, other: &Naive) -> Naive {
        Naive(
            self.0
                .iter()
                .zip(&other.0)
                .map(|(a, b)| a + factor * b)
                .collect(),
        )
    }

    pub fn inner(&self, other: &Naive) -> Num {
        self.0.iter().zip(&other.0).map(|(a, b)| a.conj() * b).sum()
    }

    /// For each basis state of the other qubits, in order, the vector on these.
    pub fn columns(&self, qubits: &[Qubit]) -> Vec<Naive> {
        let column = |index| {
            Naive(
                (0..1 << qubits.len())
                    .map(|value| self.0[self.write(index, qubits, value)].clone())
                    .collect(),
            )
        };
        (0..self.0.len())
            .filter(|&index| self.read(index, qubits) == 0)
            .map(column)
            .collect()
    }

    pub fn contract(&self, qubits: &[Qubit], ket: &Naive) -> Naive {
        Naive(
            self.columns(qubits)
                .iter()
                .map(|column| ket.inner(column))
                .collect(),
        )
    }

    pub fn reduced(&self, qubits: &[Qubit]) -> Matrix {
        let (columns, side) = (self.columns(qubits), 1 << qubits.len());
        Matrix::from_fn(side, side, |i, j| {
            columns
                .iter()
                .map(|column| &column.0[i] * column.0[j].conj())
                .sum()
        })
    }
}
