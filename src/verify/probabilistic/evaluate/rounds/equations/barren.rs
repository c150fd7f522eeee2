//! The quotient by the vectors whose weight never gains anything.

use std::collections::BTreeSet;

use super::System;
use crate::budget::{self, Partial};
use crate::number::{Matrix, Num, Subspace};

impl System<'_> {
    /// Changes each node's coordinates to the functionals that some gain depends on.
    pub(super) fn drop_barren_vectors(&mut self) -> Partial<()> {
        let nodes = &self.graph.nodes;
        let space = |(at, node)| {
            if at < self.plan.cases.len() {
                Subspace::full(self.dim(node))
            } else {
                Subspace::zero(self.dim(node))
            }
        };
        let mut fertile: Vec<Subspace> = nodes.iter().enumerate().map(space).collect();
        for (block, _, form) in &self.gains {
            take_rows(&mut fertile[self.blocks.all[*block].0], form)?;
        }
        let mut pending: BTreeSet<usize> = (0..nodes.len()).collect();
        while let Some(node) = pending.pop_last() {
            let functionals = rows(&fertile[node]);
            for arrow in &self.incoming[node] {
                if take_rows(&mut fertile[arrow.0], &(&functionals * &self.maps[arrow]))? {
                    pending.insert(arrow.0);
                }
            }
        }
        for (&(source, place), map) in &mut self.maps {
            budget::check()?;
            let (image, pivots) = (
                &rows(&fertile[nodes[source].edges[place].target]) * &*map,
                fertile[source].pivots(),
            );
            *map = Matrix::from_fn(image.rows(), pivots.len(), |row, col| {
                image[(row, pivots[col])].clone()
            });
        }
        for (block, _, form) in &mut self.gains {
            let pivots = fertile[self.blocks.all[*block].0].pivots();
            *form = Matrix::from_fn(pivots.len(), pivots.len(), |row, col| {
                form[(pivots[row], pivots[col])].clone()
            });
        }
        self.sides = self
            .blocks
            .all
            .iter()
            .map(|(node, _)| fertile[*node].dim())
            .collect();
        Ok(())
    }
}

fn rows(space: &Subspace) -> Matrix {
    Matrix::from_fn(space.dim(), space.ambient(), |row, col| {
        space.basis()[row][col].clone()
    })
}

/// Tells whether the space grew. Rows that depend on an angle are covered by unit vectors.
fn take_rows(space: &mut Subspace, matrix: &Matrix) -> Partial<bool> {
    let before = space.dim();
    for row in (0..matrix.rows()).map(|row| matrix.row(row)) {
        if space.dim() == space.ambient() {
            break;
        }
        if !row.iter().any(Num::is_symbolic) {
            space.insert(row.to_vec())?;
            continue;
        }
        for place in (0..row.len()).filter(|&place| !row[place].is_zero()) {
            space.insert(
                (0..row.len())
                    .map(|other| i64::from(other == place).into())
                    .collect(),
            )?;
        }
    }
    Ok(space.dim() > before)
}
