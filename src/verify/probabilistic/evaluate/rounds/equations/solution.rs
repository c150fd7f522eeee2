//! The equations entry by entry, their solution, and the test that it is the value of the sum.

use std::collections::BTreeSet;

use super::System;
use crate::budget::{self, Partial, Stop};
use crate::number::{Matrix, Num, Semidefinite};
use crate::smt::{Query, Term, algebraic};
use crate::verify::probabilistic::evaluate::rounds::sparse::{self, Equation, Vector, add_entry};
use crate::verify::probabilistic::evaluate::{Operators, diverges, is_symbolic};

const MOST_UNKNOWNS: usize = 1 << 18;

impl System<'_> {
    /// The operator of each block for each unit, when each coefficient is changed by `scale`.
    fn operators(
        &self,
        scale: &dyn Fn(&Num) -> Partial<Num>,
        gains: &[(usize, usize, Matrix)],
    ) -> Partial<Option<Solution>> {
        let mut offsets = vec![0];
        for side in &self.sides {
            offsets.push(offsets[offsets.len() - 1] + side * side);
        }
        let count = offsets[self.sides.len()];
        if count > MOST_UNKNOWNS {
            return Err(Stop::too_large(
                "the linear system of a loop is too large; give more qubits a state in `requires`",
            ));
        }
        let unknown =
            |block: usize, row: usize, col: usize| offsets[block] + row * self.sides[block] + col;
        let itself = |at| Equation {
            left: Vector::from([(at, Num::one())]),
            right: Vector::new(),
        };
        let mut equations: Vec<Equation> = (0..count).map(itself).collect();
        for (block, unit, form) in gains {
            for (row, col, entry) in entries(form) {
                add_entry(
                    &mut equations[unknown(*block, row, col)].right,
                    *unit,
                    entry.clone(),
                )?;
            }
        }
        for link in &self.links {
            let (map, factor) = (
                entries(&self.maps[&link.arrow]),
                -(scale(&link.coefficient)? * &self.edge(link.arrow).weight),
            );
            for &(from_row, row, left) in &map {
                budget::check()?;
                let left = left.conj() * &factor;
                for &(from_col, col, right) in &map {
                    let equation = &mut equations[unknown(link.source, row, col)];
                    add_entry(
                        &mut equation.left,
                        unknown(link.target, from_row, from_col),
                        &left * right,
                    )?;
                }
            }
        }
        let values = sparse::solve(equations, &|pivot| self.is_never_zero(pivot))?;
        Ok(values.map(|values| Solution {
            values,
            offsets,
            sides: self.sides.clone(),
        }))
    }

    fn is_never_zero(&self, pivot: &Num) -> Partial<bool> {
        if !pivot.is_symbolic() {
            return Ok(true);
        }
        let mut query = Query::new("Angles at which the equations of a loop are singular")
            .assume(self.plan.known, "what `requires` says");
        for part in [pivot.re(), pivot.im()] {
            query = query.assume(
                algebraic::real(&part)?.equals(Term::int(0)),
                "a pivot is zero",
            );
        }
        Ok(budget::share(4, || query.check()).is_ok_and(|model| model.is_none()))
    }

    /// With absolute coefficients the equations are A = 1 + g(A) for a positive map g, and
    /// Σₖ gᵏ converges exactly when they have a positive semidefinite solution.
    fn converges(&self) -> Partial<bool> {
        let ones: Vec<_> = self
            .sides
            .iter()
            .enumerate()
            .map(|(block, &side)| (block, 0, Matrix::identity(side)))
            .collect();
        let Some(solution) = self.operators(&Num::abs, &ones)? else {
            return Ok(false);
        };
        for block in 0..self.sides.len() {
            if let Semidefinite::No { .. } = solution.operator(block, 0).semidefinite()? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub(super) fn solve(&self) -> Partial<Operators> {
        if self.may_explode && !self.converges()? {
            return Err(diverges());
        }
        let solution = self
            .operators(&|coefficient| Ok(coefficient.clone()), &self.gains)?
            .ok_or_else(|| {
                match self.maps.values().any(is_symbolic)
                    || self
                        .links
                        .iter()
                        .any(|link| self.edge(link.arrow).weight.is_symbolic())
                {
                    true => Stop::undecided(
                        "at some angle the loop may never end, and no one formula gives its sum; \
                     exclude that angle in `requires`",
                    ),
                    false => diverges(),
                }
            })?;
        let mut sum = Operators::default();
        for (block, (node, monomial)) in self.blocks.all.iter().enumerate() {
            let Some(case) = self.plan.cases.get(*node) else {
                continue;
            };
            for unit in solution.units(block) {
                let (guard, start) = &self.units.all[unit];
                let operator = solution.operator(block, unit).kron(start);
                sum.add(Operators::single(
                    Term::and([case.condition, *guard]),
                    monomial.term()?,
                    operator,
                ))?;
            }
        }
        Ok(sum)
    }
}

struct Solution {
    values: Vec<Vector<usize>>,
    /// Where the entries of each block begin.
    offsets: Vec<usize>,
    sides: Vec<usize>,
}

impl Solution {
    fn units(&self, block: usize) -> BTreeSet<usize> {
        let entries = &self.values[self.offsets[block]..self.offsets[block + 1]];
        entries
            .iter()
            .flat_map(|value| value.keys().copied())
            .collect()
    }

    fn operator(&self, block: usize, unit: usize) -> Matrix {
        let side = self.sides[block];
        let entry = |row: usize, col: usize| {
            self.values[self.offsets[block] + row * side + col]
                .get(&unit)
                .cloned()
        };
        Matrix::from_fn(side, side, |row, col| entry(row, col).unwrap_or_default())
    }
}

fn entries(matrix: &Matrix) -> Vec<(usize, usize, &Num)> {
    let all = (0..matrix.rows())
        .flat_map(|row| (0..matrix.cols()).map(move |col| (row, col, &matrix[(row, col)])));
    all.filter(|(.., entry)| !entry.is_zero()).collect()
}
