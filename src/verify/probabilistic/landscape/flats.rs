//! The subspace of a start, split by the truth of the quantum atoms in the guards.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::budget::{self, Partial, Stop};
use crate::number::Matrix;
use crate::smt::Term;
use crate::verify::probabilistic::convex::{Cell, columns};

/// How many flats stand in for all, where those are too many.
const SAMPLES: usize = 128;

pub fn too_many_flats() -> Stop {
    Stop::too_large(
        "the quantum conditions inside `Pr` tell too many kinds of initial state apart; \
         use `Obs`, or fix more qubits in `requires`",
    )
}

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
    /// Flats that cover this one and whose guards are classical, unless they are more than `most`.
    /// An atom holds on the kernel of its matrix. A flat comes before those in its holes.
    pub fn split(
        &self,
        atoms: &FxHashMap<Term, Matrix>,
        most: usize,
    ) -> Partial<Option<Vec<Flat>>> {
        let (mut pending, mut flats) = (Vec::from_iter(self.clone().if_useful()), Vec::new());
        while let Some(flat) = pending.pop() {
            match flat.next_atom(atoms) {
                Some(atom) => pending.extend(flat.by(atom, &atoms[&atom])?),
                None if flats.len() == most => return Ok(None),
                None => flats.push(flat),
            }
        }
        Ok(Some(flats))
    }

    /// Some of those flats, from the generic one to ones on which many atoms hold.
    pub fn samples(&self, atoms: &FxHashMap<Term, Matrix>) -> Partial<Vec<Flat>> {
        let mut flats = Vec::new();
        for sample in 0..SAMPLES {
            let (mut current, mut depth) = (self.clone().if_useful(), 0usize);
            while let Some(flat) = current.take() {
                let Some(atom) = flat.next_atom(atoms) else {
                    flats.push(flat);
                    break;
                };
                depth += 1;
                let goes_inside =
                    sample > 0 && FxBuildHasher.hash_one((sample, depth)) % 4 <= sample as u64 % 4;
                let mut parts = flat.by(atom, &atoms[&atom])?.into_iter();
                current = if goes_inside {
                    parts.next()
                } else {
                    parts.next_back()
                };
            }
        }
        Ok(flats)
    }

    /// The part on which an atom holds and the part on which it fails, as far as they exist.
    fn by(self, atom: Term, equations: &Matrix) -> Partial<Vec<Flat>> {
        budget::check()?;
        let equations = equations * &self.embedding;
        let kernel = equations.kernel()?;
        let parts = if kernel.dim() == kernel.ambient() {
            [Some(self.with(atom, true)), None]
        } else if kernel.dim() == 0 {
            [None, Some(self.with(atom, false))]
        } else {
            let (inside, mut outside) = (self.clone().with(atom, true), self.with(atom, false));
            outside.cell.holes.push(equations);
            [inside.within(&columns(&kernel))?, Some(outside)]
        };
        Ok(parts
            .into_iter()
            .flatten()
            .filter_map(Flat::if_useful)
            .collect())
    }

    fn if_useful(self) -> Option<Flat> {
        (self.admissible != Term::boolean(false) && !self.pieces.is_empty()).then_some(self)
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
