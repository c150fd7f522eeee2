//! Dense exact matrices. Operands of mismatched shapes are a bug in the caller.

use std::cmp::Ordering;
use std::ops::{Add, Index, IndexMut, Mul, Sub};

use super::num::Num;
use super::subspace::Subspace;
use crate::budget::{Partial, Stop, check};

/// A matrix, stored by rows.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Matrix {
    rows: usize,
    cols: usize,
    entries: Vec<Num>,
}

/// Whether a Hermitian matrix M is positive semidefinite.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Semidefinite {
    /// It is, and v†Mv = 0 exactly on `kernel`.
    Yes { kernel: Subspace },
    /// It is not: `direction`† M `direction` < 0.
    No { direction: Vec<Num> },
}

impl Matrix {
    pub fn zeros(rows: usize, cols: usize) -> Matrix {
        Matrix::from_fn(rows, cols, |_, _| Num::zero())
    }

    pub fn identity(n: usize) -> Matrix {
        Matrix::from_fn(n, n, |row, col| i64::from(row == col).into())
    }

    /// The matrix with these rows; short ones are filled up with zeros.
    pub fn from_rows(rows: Vec<Vec<Num>>) -> Matrix {
        let cols = rows.iter().map(Vec::len).fold(0, usize::max);
        let entry = |row: usize, col: usize| rows[row].get(col).cloned().unwrap_or_default();
        Matrix::from_fn(rows.len(), cols, entry)
    }

    pub fn from_fn(rows: usize, cols: usize, mut entry: impl FnMut(usize, usize) -> Num) -> Matrix {
        let entries = (0..rows * cols)
            .map(|k| entry(k / cols, k % cols))
            .collect();
        Matrix {
            rows,
            cols,
            entries,
        }
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn cols(&self) -> usize {
        self.cols
    }

    pub fn row(&self, row: usize) -> &[Num] {
        &self.entries[row * self.cols..][..self.cols]
    }

    pub fn scale(&self, factor: &Num) -> Matrix {
        Matrix::from_fn(self.rows, self.cols, |row, col| &self[(row, col)] * factor)
    }

    /// The conjugate transpose.
    pub fn adjoint(&self) -> Matrix {
        Matrix::from_fn(self.cols, self.rows, |row, col| self[(col, row)].conj())
    }

    /// The tensor product, with `self` on the more significant digit of an index.
    pub fn kron(&self, other: &Matrix) -> Matrix {
        let Matrix { rows, cols, .. } = *other;
        Matrix::from_fn(self.rows * rows, self.cols * cols, |row, col| {
            &self[(row / rows, col / cols)] * &other[(row % rows, col % cols)]
        })
    }

    pub fn trace(&self) -> Num {
        (0..self.rows.min(self.cols)).map(|k| &self[(k, k)]).sum()
    }

    /// The product with a column vector.
    pub fn apply(&self, vector: &[Num]) -> Vec<Num> {
        assert_eq!(vector.len(), self.cols, "the vector fits the matrix");
        let dot = |row: usize| self.row(row).iter().zip(vector).map(|(a, b)| a * b).sum();
        (0..self.rows).map(dot).collect()
    }

    /// Whether the form of every entry is 0.
    pub fn is_zero(&self) -> bool {
        self.entries.iter().all(Num::is_zero)
    }

    /// Decides whether every entry is zero, as [`Num::vanishes`] does.
    pub fn vanishes(&self) -> Partial<bool> {
        Ok(first_nonzero(&self.entries)?.is_none())
    }

    /// Whether the matrix is unitary, for all values of its angles.
    pub fn is_unitary(&self) -> Partial<bool> {
        if self.rows != self.cols {
            return Ok(false);
        }
        (&(self * &self.adjoint()) - &Matrix::identity(self.rows)).vanishes()
    }

    /// The vectors that the matrix maps to zero.
    pub fn kernel(&self) -> Partial<Subspace> {
        let rows = (0..self.rows).map(|row| self.row(row).to_vec());
        Subspace::annihilated_by(self.cols, rows)
    }

    /// A vector that the matrix maps to `target`, with its free coordinates at zero.
    pub fn solve(&self, target: &[Num]) -> Partial<Option<Vec<Num>>> {
        assert_eq!(target.len(), self.rows, "the target fits the matrix");
        let augmented = (0..self.rows).map(|row| [self.row(row), &target[row..=row]].concat());
        let equations = Subspace::span(self.cols + 1, augmented)?;
        let mut solution = vec![Num::zero(); self.cols];
        for (equation, &pivot) in equations.basis().iter().zip(equations.pivots()) {
            match solution.get_mut(pivot) {
                Some(unknown) => *unknown = equation[self.cols].clone(),
                None => return Ok(None),
            }
        }
        Ok(Some(solution))
    }

    /// Decides whether a Hermitian matrix of constants is positive semidefinite, by LDL†.
    pub fn semidefinite(&self) -> Partial<Semidefinite> {
        if self.rows != self.cols || !(self - &self.adjoint()).vanishes()? {
            return Err(Stop::undecided("an operator is not Hermitian"));
        }
        let n = self.rows;
        // Rows before `k` hold L†, and the upper triangle of the rest is the Schur complement.
        let mut work = self.clone();
        let mut kernel = Subspace::zero(n);
        for k in 0..n {
            let mut vector = vec![Num::zero(); n];
            vector[k] = Num::one();
            match work[(k, k)].sign()? {
                Ordering::Greater => {
                    work.eliminate(k)?;
                    continue;
                }
                Ordering::Less => {}
                Ordering::Equal => match first_nonzero(&work.row(k)[k + 1..])? {
                    None => {
                        kernel.insert(work.lift(k, vector))?;
                        work.entries[k * n..][..n].fill(Num::zero());
                        continue;
                    }
                    Some(offset) => {
                        // On the block [[0, b], [b̄, d]], the vector (−(d + 1)/2b̄, 1) gives −1.
                        let j = k + 1 + offset;
                        let top = (&work[(j, j)] + Num::one()) * Num::ratio(-1, 2);
                        vector[k] = top.div(&work[(k, j)].conj())?;
                        vector[j] = Num::one();
                    }
                },
            }
            let direction = work.lift(k, vector);
            return Ok(Semidefinite::No { direction });
        }
        Ok(Semidefinite::Yes { kernel })
    }

    /// One step of LDL† on the upper triangle, at a positive pivot.
    fn eliminate(&mut self, k: usize) -> Partial<()> {
        let pivot_row = self.row(k).to_vec();
        let support: Vec<usize> = (k + 1..self.cols)
            .filter(|&j| !pivot_row[j].is_zero())
            .collect();
        if support.is_empty() {
            return Ok(());
        }
        let inverse = pivot_row[k].inv()?;
        for &col in &support {
            self[(k, col)] *= &inverse;
        }
        for (at, &row) in support.iter().enumerate() {
            check()?;
            let factor = pivot_row[row].conj();
            for &col in &support[at..] {
                let change = &factor * &self[(k, col)];
                self[(row, col)] -= change;
            }
        }
        Ok(())
    }

    /// Completes a vector on the coordinates from `k` on, so that the earlier pivots add nothing.
    fn lift(&self, k: usize, mut vector: Vec<Num>) -> Vec<Num> {
        for row in (0..k).rev() {
            let later = row + 1..self.cols;
            vector[row] = -later
                .map(|col| &self[(row, col)] * &vector[col])
                .sum::<Num>();
        }
        vector
    }

    fn zip(&self, other: &Matrix, combine: impl Fn(&Num, &Num) -> Num) -> Matrix {
        let (rows, cols) = (self.rows, self.cols);
        assert_eq!((rows, cols), (other.rows, other.cols), "the shapes agree");
        Matrix::from_fn(rows, cols, |r, c| combine(&self[(r, c)], &other[(r, c)]))
    }
}

/// The place of the first entry that is not zero.
pub(super) fn first_nonzero(entries: &[Num]) -> Partial<Option<usize>> {
    for (place, entry) in entries.iter().enumerate() {
        if !entry.vanishes()? {
            return Ok(Some(place));
        }
    }
    Ok(None)
}

/// Adds `factor` times `source` to `target`.
pub(super) fn add_multiple(target: &mut [Num], factor: &Num, source: &[Num]) {
    if factor.is_zero() {
        return;
    }
    for (entry, term) in target.iter_mut().zip(source) {
        if !term.is_zero() {
            *entry += factor * term;
        }
    }
}

impl Index<(usize, usize)> for Matrix {
    type Output = Num;

    fn index(&self, (row, col): (usize, usize)) -> &Num {
        &self.row(row)[col]
    }
}

impl IndexMut<(usize, usize)> for Matrix {
    fn index_mut(&mut self, (row, col): (usize, usize)) -> &mut Num {
        &mut self.entries[row * self.cols..][..self.cols][col]
    }
}

impl Add for &Matrix {
    type Output = Matrix;

    fn add(self, other: &Matrix) -> Matrix {
        self.zip(other, |a, b| a + b)
    }
}

impl Sub for &Matrix {
    type Output = Matrix;

    fn sub(self, other: &Matrix) -> Matrix {
        self.zip(other, |a, b| a - b)
    }
}

impl Mul for &Matrix {
    type Output = Matrix;

    fn mul(self, other: &Matrix) -> Matrix {
        assert_eq!(self.cols, other.rows, "the inner dimensions agree");
        let mut product = Matrix::zeros(self.rows, other.cols);
        for (row, target) in product.entries.chunks_mut(other.cols.max(1)).enumerate() {
            for (inner, factor) in self.row(row).iter().enumerate() {
                add_multiple(target, factor, other.row(inner));
            }
        }
        product
    }
}
