//! The first phase of the simplex method, in exact arithmetic, with columns added on demand.

use super::dot;
use crate::budget::{self, Partial};
use crate::number::{Matrix, Num};

/// Looks for x ≥ 0 with Σ xⱼ·columnⱼ = target.
pub struct Simplex {
    columns: Vec<Vec<Num>>,
    rows: Vec<Row>,
    started: bool,
}

struct Row {
    /// The basic column; `None` is the row's artificial variable.
    basic: Option<usize>,
    value: Num,
    /// This row of the inverse of the basis.
    inverse: Vec<Num>,
}

impl Simplex {
    pub fn new(target: Vec<Num>) -> Simplex {
        let identity = Matrix::identity(target.len());
        let row = |(at, value)| Row {
            basic: None,
            value,
            inverse: identity.row(at).to_vec(),
        };
        Simplex {
            columns: Vec::new(),
            rows: target.into_iter().enumerate().map(row).collect(),
            started: false,
        }
    }

    pub fn add(&mut self, column: Vec<Num>) {
        self.columns.push(column);
    }

    /// `None` if there is a solution. Otherwise y with y·target < 0 ≤ y·column for every column.
    pub fn obstacle(&mut self) -> Partial<Option<Vec<Num>>> {
        if !std::mem::replace(&mut self.started, true) {
            for row in &mut self.rows {
                if row.value.sign()?.is_lt() {
                    row.scale(&Num::from(-1));
                }
            }
        }
        loop {
            budget::check()?;
            let artificial = || self.rows.iter().filter(|row| row.basic.is_none());
            if artificial().map(|row| &row.value).sum::<Num>().vanishes()? {
                return Ok(None);
            }
            let price = |at: usize| -artificial().map(|row| &row.inverse[at]).sum::<Num>();
            let prices: Vec<Num> = (0..self.rows.len()).map(price).collect();
            match self.entering(&prices)? {
                Some(column) => self.pivot(column)?,
                None => return Ok(Some(prices)),
            }
        }
    }

    /// The weight of each column, once there is no obstacle.
    pub fn solution(&self) -> Vec<Num> {
        let mut weights = vec![Num::zero(); self.columns.len()];
        for row in &self.rows {
            if let Some(column) = row.basic {
                weights[column] = row.value.clone();
            }
        }
        weights
    }

    /// Bland's rule, here and in `pivot`, rules out cycles and prefers early columns.
    fn entering(&self, prices: &[Num]) -> Partial<Option<usize>> {
        for (at, column) in self.columns.iter().enumerate() {
            let basic = self.rows.iter().any(|row| row.basic == Some(at));
            if !basic && dot(prices, column).sign()?.is_lt() {
                return Ok(Some(at));
            }
        }
        Ok(None)
    }

    fn pivot(&mut self, column: usize) -> Partial<()> {
        let steps: Vec<Num> = self
            .rows
            .iter()
            .map(|row| dot(&row.inverse, &self.columns[column]))
            .collect();
        let mut leaving: Option<usize> = None;
        for (at, row) in self.rows.iter().enumerate() {
            if steps[at].sign()?.is_le() {
                continue;
            }
            let sooner = match leaving {
                None => true,
                Some(best) => {
                    let ratios = (&row.value * &steps[best])
                        .compare(&(&self.rows[best].value * &steps[at]))?;
                    ratios.then(row.basic.cmp(&self.rows[best].basic)).is_lt()
                }
            };
            if sooner {
                leaving = Some(at);
            }
        }
        let leaving =
            leaving.expect("a column with a negative price lowers an artificial variable");
        self.rows[leaving].scale(&steps[leaving].inv()?);
        self.rows[leaving].basic = Some(column);
        let (value, inverse) = (
            self.rows[leaving].value.clone(),
            self.rows[leaving].inverse.clone(),
        );
        for (at, (row, step)) in self.rows.iter_mut().zip(&steps).enumerate() {
            if at != leaving && !step.is_zero() {
                budget::check()?;
                row.value -= step * &value;
                row.inverse
                    .iter_mut()
                    .zip(&inverse)
                    .for_each(|(entry, other)| *entry -= step * other);
            }
        }
        Ok(())
    }
}

impl Row {
    fn scale(&mut self, factor: &Num) {
        self.value *= factor;
        self.inverse.iter_mut().for_each(|entry| *entry *= factor);
    }
}
