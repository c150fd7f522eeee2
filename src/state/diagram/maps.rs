//! Gates, sums and contractions of diagrams, as automata.

use std::sync::Arc;

use smallvec::smallvec;

use super::Diagram;
use super::level::{Edge, Node};
use super::rewrite::{self, Automaton, DONE, MOST_TERMS, Move, Moves};
use crate::budget::{self, Partial};
use crate::number::{Matrix, Num};
use crate::state::operation::Operation;

#[derive(Clone, Copy)]
enum Role {
    Idle,
    Control(bool),
    /// With its bit in an index of the matrix.
    Target(usize),
}

impl Diagram {
    /// Until a control fails, the state is 1 + the row and column of the matrix as far as known.
    pub fn apply(&self, operation: &Operation) -> Partial<Diagram> {
        let side = operation.matrix.rows();
        let first = operation.qubits().min().unwrap_or(0);
        let last = operation.qubits().max().unwrap_or(0);
        let mut roles = vec![Role::Idle; last + 1 - first];
        operation
            .controls
            .iter()
            .for_each(|&(position, bit)| roles[position - first] = Role::Control(bit));
        for (place, &position) in operation.targets.iter().rev().enumerate() {
            roles[position - first] = Role::Target(1 << place);
        }
        let moves = |position: usize, state: usize, input: bool| -> Moves {
            let Some(known) = state.checked_sub(1) else {
                return Move::copying(input, DONE);
            };
            let (row, column) = (known / side, known % side);
            let step = |output, row, column| match position == last {
                true => Move {
                    output,
                    weight: operation.matrix[(row, column)].clone(),
                    next: DONE,
                },
                false => Move {
                    output,
                    weight: Num::one(),
                    next: 1 + row * side + column,
                },
            };
            match roles[position - first] {
                Role::Control(bit) if bit != input && row == column => Move::copying(input, DONE),
                Role::Control(bit) if bit != input => Moves::new(),
                Role::Control(_) | Role::Idle => smallvec![step(input, row, column)],
                Role::Target(bit) => {
                    let column = column + bit * usize::from(input);
                    smallvec![step(false, row, column), step(true, row + bit, column)]
                }
            }
        };
        self.rewrite(&Automaton {
            levels: first..last + 1,
            start: 1,
            moves,
            limit: MOST_TERMS,
        })
    }

    /// Applies 2×2 matrices to distinct positions in one pass, unless the pass outgrows the diagram.
    pub fn apply_layer(&self, layer: &[(usize, Arc<Matrix>)]) -> Partial<Diagram> {
        let mut matrices: Vec<Option<&Matrix>> = vec![None; self.width()];
        layer
            .iter()
            .for_each(|(position, matrix)| matrices[*position] = Some(matrix));
        let moves = |position: usize, _, input: bool| match matrices[position] {
            None => Move::copying(input, DONE),
            Some(matrix) => Moves::from([false, true].map(|output| Move {
                output,
                weight: matrix[(output.into(), input.into())].clone(),
                next: DONE,
            })),
        };
        let positions = layer.iter().map(|&(position, _)| position);
        let levels = positions.clone().min().unwrap_or(0)..positions.max().unwrap_or(0) + 1;
        let limit = MOST_TERMS.min(16 * self.nodes());
        self.rewrite(&Automaton {
            levels,
            start: DONE,
            moves,
            limit,
        })
    }

    /// ⟨ket| on the ascending `positions`, of which there is at least one, times this vector.
    /// The state is the node of the ket.
    pub fn contract(&self, positions: &[usize], ket: &Diagram) -> Partial<Diagram> {
        let moves =
            |position: usize, state: usize, input: bool| match positions.binary_search(&position) {
                Err(_) => Move::copying(input, state),
                Ok(at) => {
                    let edge = &ket.levels[at][state][usize::from(input)];
                    smallvec![Move {
                        output: false,
                        weight: edge.weight.conj(),
                        next: edge.child
                    }]
                }
            };
        let levels = positions[0]..positions[positions.len() - 1] + 1;
        let mut image = self.rewrite(&Automaton {
            levels,
            start: 0,
            moves,
            limit: MOST_TERMS,
        })?;
        image.root *= ket.root.conj();
        let mut dropped = vec![false; self.width()];
        positions
            .iter()
            .for_each(|&position| dropped[position] = true);
        if image.root.is_zero() {
            image.levels.truncate(self.width() - positions.len());
            return Ok(image);
        }
        Ok(image.without(&dropped))
    }

    /// `factor · self + other_factor · other`: (⟨0| + ⟨1|) on a new top level that chooses between them.
    pub fn combine(&self, factor: &Num, other: &Diagram, other_factor: &Num) -> Partial<Diagram> {
        let choice = [
            Edge::new(&self.root * factor, 0),
            Edge::new(&other.root * other_factor, 1),
        ];
        let mut levels = vec![Arc::new(vec![choice])];
        for (position, (left, right)) in self.levels.iter().zip(&other.levels).enumerate() {
            let offset = self.levels.get(position + 1).map_or(0, |below| below.len());
            let moved = |node: &Node| {
                node.clone()
                    .map(|edge| Edge::new(edge.weight, edge.child + offset))
            };
            levels.push(Arc::new(
                left.iter()
                    .cloned()
                    .chain(right.iter().map(moved))
                    .collect(),
            ));
        }
        let moves = |position: usize, _, input: bool| Move::copying(input && position > 0, DONE);
        let map = Automaton {
            levels: 0..levels.len(),
            start: DONE,
            moves,
            limit: MOST_TERMS,
        };
        let mut sum = Diagram {
            root: Num::one(),
            levels,
        }
        .rewrite(&map)?;
        sum.levels.remove(0);
        Ok(sum)
    }

    /// The vector whose position i is the position `order[i]` of this one, by exchanges of neighbours.
    pub fn permuted(&self, order: &[usize]) -> Partial<Diagram> {
        let swap = Arc::new(Matrix::from_fn(4, 4, |row, column| {
            i64::from([0, 2, 1, 3][row] == column).into()
        }));
        let mut goal = vec![0; order.len()];
        order
            .iter()
            .enumerate()
            .for_each(|(new, &old)| goal[old] = new);
        let mut image = self.clone();
        for sorted in 1..goal.len() {
            let mut position = sorted;
            while position > 0 && goal[position - 1] > goal[position] {
                budget::check()?;
                image = image.apply(&Operation::new(
                    &[],
                    &[position - 1, position],
                    swap.clone(),
                ))?;
                goal.swap(position - 1, position);
                position -= 1;
            }
        }
        Ok(image)
    }

    /// The image under a ring homomorphism.
    pub fn map(&self, change: &dyn Fn(&Num) -> Partial<Num>) -> Partial<Diagram> {
        let changed = |edge: &Edge| Ok(Edge::new(change(&edge.weight)?, edge.child));
        let mut levels = self.levels.clone();
        let mut edges = vec![Edge::new(Num::one(), 0)];
        for level in levels.iter_mut().rev() {
            let nodes = level
                .iter()
                .map(|[zero, one]| Ok([changed(zero)?, changed(one)?]));
            (*level, edges) = rewrite::rebuild(&nodes.collect::<Partial<Vec<Node>>>()?, &edges)?;
        }
        let image = Diagram {
            root: change(&self.root)? * &edges[0].weight,
            levels,
        };
        if image.root.is_zero() || image.levels.is_empty() {
            return Ok(image);
        }
        // A weight that has become zero may have cut nodes off; copying the diagram drops them.
        let moves = |_, _, input| Move::copying(input, DONE);
        image.rewrite(&Automaton {
            levels: 0..image.width(),
            start: DONE,
            moves,
            limit: MOST_TERMS,
        })
    }
}
