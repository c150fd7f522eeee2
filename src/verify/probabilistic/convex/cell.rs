//! A subspace minus smaller ones, with Hermitian forms on it.

use crate::budget::{self, Partial};
use crate::number::{Matrix, Num, Subspace};

/// The vectors of ℂᵈ that lie in no hole.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Cell {
    /// One for each coordinate; there is at least one.
    pub forms: Vec<Matrix>,
    /// A hole is the kernel of a matrix that does not vanish.
    pub holes: Vec<Matrix>,
    pub tie: Tie,
}

/// A direction in which the integers under `E` go on has no weight of its own. It counts only
/// together with some anchor of its group.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Tie {
    #[default]
    None,
    Anchor(usize),
    Direction(usize),
}

impl Cell {
    /// All of its space.
    pub fn whole(forms: Vec<Matrix>) -> Cell {
        Cell {
            forms,
            holes: Vec::new(),
            tie: Tie::None,
        }
    }

    /// The same vectors with other forms.
    pub fn with_forms(&self, forms: Vec<Matrix>) -> Cell {
        Cell {
            forms,
            holes: self.holes.clone(),
            tie: self.tie,
        }
    }

    pub fn dim(&self) -> usize {
        self.forms[0].rows()
    }

    /// The part of the cell in the span of the independent columns of `basis`, if there is any.
    pub fn within(&self, basis: &Matrix) -> Partial<Option<Cell>> {
        let mut holes = Vec::new();
        for hole in &self.holes {
            let hole = hole * basis;
            if hole.vanishes()? {
                return Ok(None);
            }
            holes.push(hole);
        }
        let adjoint = basis.adjoint();
        let forms = self
            .forms
            .iter()
            .map(|form| &adjoint * &(form * basis))
            .collect();
        Ok((basis.cols() > 0).then_some(Cell {
            forms,
            holes,
            tie: self.tie,
        }))
    }

    /// Whether a vector that is not zero lies in no hole.
    pub fn admits(&self, vector: &[Num]) -> Partial<bool> {
        for hole in &self.holes {
            if Matrix::from_rows(vec![hole.apply(vector)]).vanishes()? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// A vector of the cell that `accept` takes, where it takes all that are close to `vector`.
    pub fn near(
        &self,
        vector: &[Num],
        accept: &dyn Fn(&[Num]) -> Partial<bool>,
    ) -> Partial<Vec<Num>> {
        // No hole holds more than d − 1 points of the curve (1, s, s², …), nor a line that leaves it.
        let mut offset = vec![Num::one(); self.dim()];
        let mut slope = 1;
        while !self.admits(&offset)? {
            slope += 1;
            let powers =
                std::iter::successors(Some(Num::one()), |power| Some(power * Num::from(slope)));
            offset = powers.take(self.dim()).collect();
        }
        let mut scale = Num::from(2);
        loop {
            budget::check()?;
            let moved: Vec<Num> = vector
                .iter()
                .zip(&offset)
                .map(|(v, o)| v * &scale + o)
                .collect();
            if self.admits(&moved)? && accept(&moved)? {
                return Ok(moved);
            }
            scale *= Num::from(2);
        }
    }

    /// Σ factorⱼ·formⱼ.
    pub fn combination(&self, factors: &[Num]) -> Matrix {
        let summands = self
            .forms
            .iter()
            .zip(factors)
            .filter(|(_, factor)| !factor.is_zero());
        let zero = Matrix::zeros(self.dim(), self.dim());
        summands.fold(zero, |sum, (form, factor)| &sum + &form.scale(factor))
    }
}

/// The matrix whose columns are the basis of a subspace.
pub fn columns(space: &Subspace) -> Matrix {
    Matrix::from_fn(space.ambient(), space.dim(), |row, col| {
        space.basis()[col][row].clone()
    })
}

/// Σ aⱼ·bⱼ, without conjugation.
pub fn dot(left: &[Num], right: &[Num]) -> Num {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}

/// u†Mv.
pub fn form(left: &[Num], matrix: &Matrix, right: &[Num]) -> Num {
    let image = matrix.apply(right);
    left.iter().zip(&image).map(|(u, v)| u.conj() * v).sum()
}

/// For each real degree of freedom of some Hermitian matrices, its value in each of them.
/// Those that are zero in all are left out.
pub fn real_entries(forms: &[Matrix]) -> impl Iterator<Item = Vec<Num>> + '_ {
    let dim = forms.first().map_or(0, Matrix::rows);
    let places = (0..dim).flat_map(move |row| (row..dim).map(move |col| (row, col)));
    let used = places.filter(|&place| forms.iter().any(|form| !form[place].is_zero()));
    used.flat_map(|place| {
        let part = |part: fn(&Num) -> Num| forms.iter().map(|form| part(&form[place])).collect();
        if place.0 == place.1 {
            vec![part(Num::clone)]
        } else {
            vec![part(Num::re), part(Num::im)]
        }
    })
}
