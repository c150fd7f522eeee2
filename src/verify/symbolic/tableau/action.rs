//! What a small unitary does to Pauli operators, read off its matrix.

use crate::budget::Partial;
use crate::number::{Matrix, Num};

/// X^x Z^z on the qubits of a gate. The first qubit has the most significant bit of each mask.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Local {
    pub x: usize,
    pub z: usize,
}

impl Local {
    pub const X: Local = Local { x: 1, z: 0 };
    pub const Z: Local = Local { x: 0, z: 1 };

    pub fn shifted(self, places: usize) -> Local {
        Local {
            x: self.x << places,
            z: self.z << places,
        }
    }

    /// The product, up to a sign.
    fn times(self, other: Local) -> Local {
        Local {
            x: self.x ^ other.x,
            z: self.z ^ other.z,
        }
    }

    fn sign(self, column: usize) -> Num {
        Num::from(if (self.z & column).count_ones() % 2 == 1 {
            -1
        } else {
            1
        })
    }

    fn matrix(self, size: usize) -> Matrix {
        Matrix::from_fn(size, size, |row, column| {
            if row == column ^ self.x {
                self.sign(column)
            } else {
                Num::zero()
            }
        })
    }
}

/// i^`turns` times a Pauli operator.
#[derive(Clone, Copy, Debug)]
pub struct Phased {
    pub turns: u8,
    pub pauli: Local,
}

#[derive(Debug)]
pub struct Action {
    /// The unitary is `offset` times a linear combination of products of the `generators`.
    pub offset: Local,
    pub generators: Vec<Local>,
    /// The unitary itself, if it is a Pauli operator times a power of i.
    pub pauli: Option<Phased>,
    /// For a Clifford unitary U, each single X or Z that it changes, with U†PU.
    pub images: Option<Vec<(Local, Phased)>>,
}

impl Action {
    /// With symbolic angles, each finding holds for all their values.
    pub fn of(unitary: &Matrix) -> Partial<Action> {
        let terms = expansion(unitary)?;
        let offset = terms
            .first()
            .map_or(Local { x: 0, z: 0 }, |&(pauli, _)| pauli);
        let mut generators = Vec::new();
        let mut reached = vec![offset];
        for &(pauli, _) in &terms {
            if !reached.contains(&pauli) {
                let generator = pauli.times(offset);
                generators.push(generator);
                reached.extend(reached.clone().iter().map(|old| old.times(generator)));
            }
        }
        Ok(Action {
            offset,
            generators,
            pauli: as_phased(&terms)?,
            images: images(unitary)?,
        })
    }

    pub fn is_diagonal(&self) -> bool {
        self.offset.x == 0 && self.generators.iter().all(|pauli| pauli.x == 0)
    }
}

/// The matrix on the controls and then the targets.
pub fn controlled(unitary: &Matrix, controls: &[bool]) -> Matrix {
    let size = unitary.rows();
    let active = (controls.iter()).fold(0, |index, &value| 2 * index + usize::from(value));
    let whole = size << controls.len();
    Matrix::from_fn(whole, whole, |row, column| {
        if row / size == active && column / size == active {
            unitary[(row % size, column % size)].clone()
        } else {
            i64::from(row == column).into()
        }
    })
}

/// The k for which `value` is i^k times `unit`.
pub fn quarter_turns(value: &Num, unit: &Num) -> Partial<Option<u8>> {
    let mut turned = unit.clone();
    for turns in 0..4 {
        if (value - &turned).vanishes()? {
            return Ok(Some(turns));
        }
        turned = &turned * &Num::i();
    }
    Ok(None)
}

/// The non-zero terms of a matrix in the basis of Pauli operators.
fn expansion(matrix: &Matrix) -> Partial<Vec<(Local, Num)>> {
    let size = matrix.rows();
    let scale = Num::ratio(1, size as i64);
    let mut terms = Vec::new();
    for x in 0..size {
        let entry = |column: usize| &matrix[(column ^ x, column)];
        if (0..size).all(|column| entry(column).is_zero()) {
            continue;
        }
        for z in 0..size {
            let pauli = Local { x, z };
            let trace: Num = (0..size)
                .map(|column| entry(column) * &pauli.sign(column))
                .sum();
            if !trace.vanishes()? {
                terms.push((pauli, &trace * &scale));
            }
        }
    }
    Ok(terms)
}

fn as_phased(terms: &[(Local, Num)]) -> Partial<Option<Phased>> {
    let &[(pauli, ref factor)] = terms else {
        return Ok(None);
    };
    Ok(quarter_turns(factor, &Num::one())?.map(|turns| Phased { turns, pauli }))
}

fn images(unitary: &Matrix) -> Partial<Option<Vec<(Local, Phased)>>> {
    let (size, adjoint) = (unitary.rows(), unitary.adjoint());
    let mut changed = Vec::new();
    for place in 0..size.ilog2() as usize {
        for pauli in [Local::X.shifted(place), Local::Z.shifted(place)] {
            let conjugate = &adjoint * &(&pauli.matrix(size) * unitary);
            match as_phased(&expansion(&conjugate)?)? {
                None => return Ok(None),
                Some(image) if image.pauli == pauli && image.turns == 0 => {}
                Some(image) => changed.push((pauli, image)),
            }
        }
    }
    Ok(Some(changed))
}
