//! Subspaces of ℂⁿ, by Gaussian elimination.
//!
//! With symbolic angles every answer is the generic one: it holds for almost all their values, and
//! can fail where a pivot vanishes.

use super::matrix::{Matrix, add_multiple, first_nonzero};
use super::num::Num;
use crate::budget::{Partial, Stop, check};

/// An entry with more terms than this ends the elimination.
const LONGEST_ENTRY: usize = 1 << 12;

/// A subspace, as the rows of its reduced row echelon form. `==` implies equal subspaces.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Subspace {
    ambient: usize,
    basis: Vec<Vec<Num>>,
    pivots: Vec<usize>,
}

impl Subspace {
    pub fn zero(ambient: usize) -> Subspace {
        Subspace {
            ambient,
            basis: Vec::new(),
            pivots: Vec::new(),
        }
    }

    pub fn full(ambient: usize) -> Subspace {
        Subspace {
            ambient,
            basis: (0..ambient).map(|k| unit(ambient, k)).collect(),
            pivots: (0..ambient).collect(),
        }
    }

    pub fn span(ambient: usize, vectors: impl IntoIterator<Item = Vec<Num>>) -> Partial<Subspace> {
        let mut span = Subspace::zero(ambient);
        for vector in vectors {
            span.insert(vector)?;
        }
        Ok(span)
    }

    /// The vectors v with Σ rₖ·vₖ = 0 for each of the rows r.
    pub(super) fn annihilated_by(
        ambient: usize,
        rows: impl Iterator<Item = Vec<Num>>,
    ) -> Partial<Subspace> {
        // Eliminating from the right leaves the solutions in echelon form from the left.
        let mirrored = rows.map(|row| row.into_iter().rev().collect());
        let equations = Subspace::span(ambient, mirrored)?;
        let mirror = |k: usize| ambient - 1 - k;
        let is_free = |k: &usize| equations.pivots.binary_search(&mirror(*k)).is_err();
        let pivots: Vec<usize> = (0..ambient).filter(is_free).collect();
        let solution = |&free: &usize| {
            let mut vector = unit(ambient, free);
            for (equation, &pivot) in equations.basis.iter().zip(&equations.pivots) {
                vector[mirror(pivot)] = -&equation[mirror(free)];
            }
            vector
        };
        let basis = pivots.iter().map(solution).collect();
        Ok(Subspace {
            ambient,
            basis,
            pivots,
        })
    }

    /// The dimension of the surrounding space.
    pub fn ambient(&self) -> usize {
        self.ambient
    }

    pub fn dim(&self) -> usize {
        self.basis.len()
    }

    /// The echelon basis. It is not orthogonal in general.
    pub fn basis(&self) -> &[Vec<Num>] {
        &self.basis
    }

    /// For each basis vector, the place of its leading 1, where all the others are 0.
    pub fn pivots(&self) -> &[usize] {
        &self.pivots
    }

    /// What is left of a vector once its entries at the pivots are cleared.
    fn residue(&self, mut vector: Vec<Num>) -> Partial<Vec<Num>> {
        assert_eq!(vector.len(), self.ambient, "the vector fits the space");
        check()?;
        for (row, &pivot) in self.basis.iter().zip(&self.pivots) {
            if !vector[pivot].is_zero() {
                clear(&mut vector, row, pivot)?;
            }
        }
        Ok(vector)
    }

    /// Adds a vector and tells whether the subspace grew. After an error it is unchanged.
    pub fn insert(&mut self, vector: Vec<Num>) -> Partial<bool> {
        let mut vector = self.residue(vector)?;
        let Some(pivot) = first_nonzero(&vector)? else {
            return Ok(false);
        };
        let leading = std::mem::replace(&mut vector[pivot], Num::one());
        vector[..pivot].fill(Num::zero());
        if vector[pivot + 1..].iter().any(|entry| !entry.is_zero()) {
            let inverse = leading.inv()?;
            vector[pivot + 1..].iter_mut().for_each(|x| *x *= &inverse);
        }
        let mut changed = Vec::new();
        for (place, row) in self.basis.iter().enumerate() {
            if !row[pivot].is_zero() {
                let mut row = row.clone();
                clear(&mut row, &vector, pivot)?;
                changed.push((place, row));
            }
        }
        for (place, row) in changed {
            self.basis[place] = row;
        }
        let place = self.pivots.partition_point(|&other| other < pivot);
        self.pivots.insert(place, pivot);
        self.basis.insert(place, vector);
        Ok(true)
    }

    pub fn contains(&self, vector: &[Num]) -> Partial<bool> {
        Ok(first_nonzero(&self.residue(vector.to_vec())?)?.is_none())
    }

    /// Whether `other` lies inside this subspace.
    pub fn includes(&self, other: &Subspace) -> Partial<bool> {
        if other.dim() > self.dim() {
            return Ok(false);
        }
        for vector in &other.basis {
            if !self.contains(vector)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub fn intersect(&self, other: &Subspace) -> Partial<Subspace> {
        if other.dim() < self.dim() {
            return other.intersect(self);
        }
        // The combinations of this basis whose residues cancel are the ones inside `other`.
        let residues = self.basis.iter().map(|row| other.residue(row.clone()));
        let residues: Vec<Vec<Num>> = residues.collect::<Partial<_>>()?;
        let equations = (0..self.ambient).map(|k| residues.iter().map(|r| r[k].clone()).collect());
        let combine = |weights: &Vec<Num>| {
            let mut vector = vec![Num::zero(); self.ambient];
            for (weight, row) in weights.iter().zip(&self.basis) {
                add_multiple(&mut vector, weight, row);
            }
            vector
        };
        let weights = Subspace::annihilated_by(self.dim(), equations)?;
        Subspace::span(self.ambient, weights.basis.iter().map(combine))
    }

    pub fn sum(&self, other: &Subspace) -> Partial<Subspace> {
        let mut sum = self.clone();
        for vector in &other.basis {
            sum.insert(vector.clone())?;
        }
        Ok(sum)
    }

    /// The orthogonal complement.
    pub fn complement(&self) -> Partial<Subspace> {
        Subspace::annihilated_by(self.ambient, self.basis.iter().map(|row| conjugate(row)))
    }

    /// The orthogonal projector, from a Gram–Schmidt basis that is left unnormalised.
    pub fn projector(&self) -> Partial<Matrix> {
        let n = self.ambient;
        if 2 * self.dim() > n {
            return Ok(&Matrix::identity(n) - &self.complement()?.projector()?);
        }
        let mut projector = vec![vec![Num::zero(); n]; n];
        // Pairs of a vector u and the functional u† / u†u.
        let mut orthogonal: Vec<(Vec<Num>, Vec<Num>)> = Vec::new();
        for row in &self.basis {
            let mut vector = row.clone();
            for (earlier, dual) in &orthogonal {
                check()?;
                let overlap: Num = dual.iter().zip(row).map(|(a, b)| a * b).sum();
                add_multiple(&mut vector, &-overlap, earlier);
            }
            let scale = vector.iter().map(Num::norm_sqr).sum::<Num>().inv()?;
            let dual: Vec<Num> = vector.iter().map(|x| x.conj() * &scale).collect();
            for (target, factor) in projector.iter_mut().zip(&vector) {
                check()?;
                add_multiple(target, factor, &dual);
            }
            orthogonal.push((vector, dual));
        }
        Ok(Matrix::from_rows(projector))
    }
}

fn unit(ambient: usize, k: usize) -> Vec<Num> {
    let mut vector = vec![Num::zero(); ambient];
    vector[k] = Num::one();
    vector
}

fn conjugate(vector: &[Num]) -> Vec<Num> {
    vector.iter().map(Num::conj).collect()
}

/// Subtracts the multiple of `row`, which leads with a 1 at `pivot`, that clears that place.
fn clear(vector: &mut [Num], row: &[Num], pivot: usize) -> Partial<()> {
    check()?;
    let factor = -std::mem::take(&mut vector[pivot]);
    add_multiple(&mut vector[pivot + 1..], &factor, &row[pivot + 1..]);
    if vector.iter().any(|entry| entry.size() > LONGEST_ENTRY) {
        return Err(Stop::too_large(
            "exact numbers grow too long in a linear system",
        ));
    }
    Ok(())
}
