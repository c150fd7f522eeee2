//! Pauli operators, and what a Clifford gate does to them.

use crate::budget::Partial;
use crate::core::{Pauli, PauliString, Qubit};
use crate::number::{Matrix, Num};

/// i^`phase` · X^`flips` · Z^`signs`, on the qubits that these list.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Operator {
    pub phase: u8,
    pub flips: Vec<Qubit>,
    pub signs: Vec<Qubit>,
}

impl Operator {
    /// The operator that fixes the vectors in which the qubit has this value.
    pub fn of_bit(qubit: Qubit, bit: bool) -> Operator {
        Operator {
            phase: 2 * u8::from(bit),
            flips: Vec::new(),
            signs: vec![qubit],
        }
    }

    pub fn of_string(qubits: &[Qubit], string: &PauliString) -> Operator {
        let having = |wanted: &[Pauli]| -> Vec<Qubit> {
            let letters = qubits.iter().zip(&string.letters);
            letters
                .filter(|(_, letter)| wanted.contains(letter))
                .map(|(&qubit, _)| qubit)
                .collect()
        };
        // Y is i·X·Z.
        Operator {
            phase: (having(&[Pauli::Y]).len() % 4) as u8 + 2 * u8::from(string.negative),
            flips: having(&[Pauli::X, Pauli::Y]),
            signs: having(&[Pauli::Z, Pauli::Y]),
        }
    }

    /// Whether a Hermitian operator has a minus sign, and its letters other than I.
    pub fn spelt(&self) -> (bool, Vec<(Qubit, Pauli)>) {
        let mut letters: std::collections::BTreeMap<Qubit, Pauli> =
            self.flips.iter().map(|&qubit| (qubit, Pauli::X)).collect();
        let mut phase = self.phase;
        for &qubit in &self.signs {
            let is_flipped = letters.contains_key(&qubit);
            letters.insert(qubit, if is_flipped { Pauli::Y } else { Pauli::Z });
            phase = (phase + 3 * u8::from(is_flipped)) % 4;
        }
        (phase % 4 == 2, letters.into_iter().collect())
    }

    /// The same operator between two layers of Hadamard gates.
    pub fn turned(&self) -> Operator {
        let both = self.flips.iter().filter(|qubit| self.signs.contains(qubit));
        Operator {
            phase: (self.phase + 2 * (both.count() % 2) as u8) % 4,
            flips: self.signs.clone(),
            signs: self.flips.clone(),
        }
    }

    /// With `qubits[k]` in the place of k.
    pub fn placed(&self, qubits: &[Qubit]) -> Operator {
        let placed = |list: &[Qubit]| list.iter().map(|&place| qubits[place]).collect();
        Operator {
            phase: self.phase,
            flips: placed(&self.flips),
            signs: placed(&self.signs),
        }
    }

    /// Qubit 0 is the most significant bit of an index.
    fn matrix(&self, width: usize) -> Matrix {
        let mask = |list: &[Qubit]| list.iter().map(|qubit| 1 << (width - 1 - qubit)).sum();
        let (flips, signs): (usize, usize) = (mask(&self.flips), mask(&self.signs));
        Matrix::from_fn(1 << width, 1 << width, |row, column| {
            match row ^ column == flips {
                true => power_of_i(self.phase + 2 * ((column & signs).count_ones() % 2) as u8),
                false => Num::zero(),
            }
        })
    }

    /// The operator with this unitary matrix, if there is one.
    fn of_matrix(matrix: &Matrix, width: usize) -> Partial<Option<Operator>> {
        let mut flips = 0;
        while flips + 1 < matrix.rows() && matrix[(flips, 0)].vanishes()? {
            flips += 1;
        }
        let Some(phase) = quarter_turns(&matrix[(flips, 0)], &Num::one())? else {
            return Ok(None);
        };
        let mut operator = Operator {
            phase,
            ..Operator::default()
        };
        for qubit in 0..width {
            let index = 1 << (width - 1 - qubit);
            let turns = quarter_turns(&matrix[(flips ^ index, index)], &Num::one())?;
            operator.flips.extend((flips & index != 0).then_some(qubit));
            operator
                .signs
                .extend((turns != Some(phase)).then_some(qubit));
        }
        Ok((matrix - &operator.matrix(width))
            .vanishes()?
            .then_some(operator))
    }
}

/// For a gate G, the operators G†·X·G and G†·Z·G of each of its qubits, if it is a Clifford gate.
pub fn action(gate: &Matrix) -> Partial<Option<Vec<[Operator; 2]>>> {
    let (width, adjoint) = (gate.rows().ilog2() as usize, gate.adjoint());
    let image = |operator: Operator| {
        Operator::of_matrix(&(&(&adjoint * &operator.matrix(width)) * gate), width)
    };
    let images = (0..width).map(|qubit| {
        let flip = Operator {
            flips: vec![qubit],
            ..Operator::default()
        };
        Ok(image(flip)?
            .zip(image(Operator::of_bit(qubit, false))?)
            .map(Into::into))
    });
    images.collect()
}

fn power_of_i(exponent: u8) -> Num {
    let unit = if exponent % 2 == 1 {
        Num::i()
    } else {
        Num::one()
    };
    if exponent % 4 >= 2 { -unit } else { unit }
}

/// The k below 4 with `value` = iᵏ · `unit`, if there is one.
pub fn quarter_turns(value: &Num, unit: &Num) -> Partial<Option<u8>> {
    for turns in 0..4 {
        if (value - power_of_i(turns) * unit).vanishes()? {
            return Ok(Some(turns));
        }
    }
    Ok(None)
}
