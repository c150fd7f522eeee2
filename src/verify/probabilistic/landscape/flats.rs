//! The subspace of a start, split by the truth of the quantum atoms in the guards.

use rustc_hash::FxHashMap;

use crate::budget::{self, Partial, Stop};
use crate::number::Matrix;
use crate::smt::Term;
use crate::verify::probabilistic::convex::{Cell, columns};

const MOST_FLATS: usize = 1 << 15;

/// A summand of one slot, beside its matrix.
#[derive(Clone, Copy)]
pub struct Piece {
    pub slot: usize,
    pub guard: Term,
    pub factor: Term,
}

/// The vectors on which some atoms hold and some others fail.
#[derive(Clone)]
pub struct Flat {
    /// That a state satisfies the deterministic part of `requires`.
    pub admissible: Term,
    pub pieces: Vec<Piece>,
    /// It has a form for each piece.
    pub cell: Cell,
    /// The cell's basis, as columns of coordinates of the start.
    pub embedding: Matrix,
}

impl Flat {
    /// Flats that cover this one, and whose guards are classical. An atom holds on the kernel of
    /// its matrix. A flat comes before those that lie in its holes.
    pub fn split(self, atoms: &FxHashMap<Term, Matrix>) -> Partial<Vec<Flat>> {
        let (mut pending, mut flats) = (vec![self], Vec::new());
        while let Some(flat) = pending.pop() {
            budget::check()?;
            if flat.admissible == Term::boolean(false) || flat.pieces.is_empty() {
                continue;
            }
            let Some(atom) = flat.next_atom(atoms) else {
                flats.push(flat);
                continue;
            };
            if flats.len() > MOST_FLATS {
                return Err(Stop::too_large(
                    "the quantum conditions inside `Pr` tell too many kinds of initial state apart; \
                     use `Obs`, or fix more qubits in `requires`",
                ));
            }
            let equations = &atoms[&atom] * &flat.embedding;
            let kernel = equations.kernel()?;
            if kernel.dim() == kernel.ambient() {
                pending.push(flat.with(atom, true));
                continue;
            }
            let (inside, mut outside) = (flat.clone().with(atom, true), flat.with(atom, false));
            if kernel.dim() > 0 {
                pending.extend(inside.within(&columns(&kernel))?);
                outside.cell.holes.push(equations);
            }
            pending.push(outside);
        }
        Ok(flats)
    }

    fn next_atom(&self, atoms: &FxHashMap<Term, Matrix>) -> Option<Term> {
        let mut guards = [self.admissible]
            .into_iter()
            .chain(self.pieces.iter().map(|piece| piece.guard));
        guards.find_map(|guard| {
            Term::subterms([guard])
                .into_iter()
                .find(|part| atoms.contains_key(part))
        })
    }

    fn with(mut self, atom: Term, truth: bool) -> Flat {
        let settle = |guard: &mut Term| {
            if guard.as_boolean().is_none() {
                *guard = guard.substitute(&|part| (part == atom).then(|| Term::boolean(truth)));
            }
        };
        settle(&mut self.admissible);
        self.pieces
            .iter_mut()
            .for_each(|piece| settle(&mut piece.guard));
        self.pruned()
    }

    fn within(self, basis: &Matrix) -> Partial<Option<Flat>> {
        if self.admissible == Term::boolean(false) {
            return Ok(None);
        }
        let cell = self.cell.within(basis)?;
        Ok(cell.map(|cell| {
            Flat {
                cell,
                embedding: &self.embedding * basis,
                ..self
            }
            .pruned()
        }))
    }

    /// Without the pieces that add nothing, and with those of one slot that are sure added up.
    fn pruned(mut self) -> Flat {
        let forms = std::mem::take(&mut self.cell.forms);
        for (piece, form) in std::mem::take(&mut self.pieces).into_iter().zip(forms) {
            let alike = |other: &Piece| {
                (other.slot, other.guard, other.factor) == (piece.slot, piece.guard, piece.factor)
            };
            if piece.guard == Term::boolean(false) || form.is_zero() {
                continue;
            }
            match self.pieces.iter().position(alike) {
                Some(at) => self.cell.forms[at] = &self.cell.forms[at] + &form,
                None => {
                    self.pieces.push(piece);
                    self.cell.forms.push(form);
                }
            }
        }
        self
    }
}
