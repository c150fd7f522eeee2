//! Controlled matrices, and the normal form in which gates wait and cancel.

use std::sync::Arc;

use smallvec::SmallVec;

use super::scalar;
use crate::core::Qubit;
use crate::number::{Matrix, Num};

/// A matrix on the targets where the controls match, and the identity elsewhere.
/// Without targets it multiplies the matching amplitudes by a number.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Operation {
    pub controls: SmallVec<[(Qubit, bool); 2]>,
    pub targets: SmallVec<[Qubit; 2]>,
    pub matrix: Arc<Matrix>,
}

impl Operation {
    pub fn new(controls: &[(Qubit, bool)], targets: &[Qubit], matrix: Arc<Matrix>) -> Operation {
        Operation {
            controls: controls.into(),
            targets: targets.into(),
            matrix,
        }
    }

    pub fn phase(controls: &[(Qubit, bool)], factor: Num) -> Operation {
        Operation::new(
            controls,
            &[],
            Arc::new(Matrix::from_rows(vec![vec![factor]])),
        )
    }

    /// Controls, then targets.
    pub fn qubits(&self) -> impl Iterator<Item = Qubit> + '_ {
        let controls = self.controls.iter().map(|&(qubit, _)| qubit);
        controls.chain(self.targets.iter().copied())
    }

    pub fn arity(&self) -> usize {
        self.controls.len() + self.targets.len()
    }

    pub fn renamed(&self, name: impl Fn(Qubit) -> Qubit) -> Operation {
        Operation {
            controls: self
                .controls
                .iter()
                .map(|&(qubit, bit)| (name(qubit), bit))
                .collect(),
            targets: self.targets.iter().map(|&qubit| name(qubit)).collect(),
            matrix: self.matrix.clone(),
        }
    }

    /// The operation without the controls whose values are known, or `None` if one rules it out.
    pub fn specialised(&self, known: impl Fn(Qubit) -> Option<bool>) -> Option<Operation> {
        if self
            .controls
            .iter()
            .any(|&(qubit, bit)| known(qubit) == Some(!bit))
        {
            return None;
        }
        let mut rest = self.clone();
        rest.controls
            .retain(|&mut (qubit, _)| known(qubit).is_none());
        Some(rest)
    }

    pub fn entries(&self) -> impl Iterator<Item = &Num> {
        let side = self.matrix.rows();
        (0..side * side).map(move |at| &self.matrix[(at / side, at % side)])
    }

    fn is_diagonal(&self) -> bool {
        let side = self.matrix.rows();
        self.entries()
            .enumerate()
            .all(|(at, entry)| at / side == at % side || entry.is_zero())
    }

    /// A unitary as a product of commuting operations, in which a diagonal matrix has become phases
    /// under controls. So gates commute where they share only controls, and a measurement commutes
    /// with the gates that its qubit controls. The identity becomes nothing.
    pub fn normal_form(self) -> SmallVec<[Operation; 2]> {
        const WIDEST_DIAGONAL: usize = 4;
        let mut parts = SmallVec::new();
        if self.targets.len() > WIDEST_DIAGONAL || !self.is_diagonal() {
            parts.push(self);
            return parts;
        }
        let corner = &self.matrix[(0, 0)];
        for index in 0..self.matrix.rows() {
            let entry = &self.matrix[(index, index)];
            let mut controls = self.controls.clone();
            let mut factor = entry.clone();
            if index > 0 {
                let places = self.targets.iter().rev().enumerate();
                controls.extend(places.map(|(place, &qubit)| (qubit, index >> place & 1 == 1)));
                factor = entry * corner.conj();
            }
            if !factor.is_one() {
                parts.push(Operation::phase(&controls, factor));
            }
        }
        parts
    }

    /// The control and the target of a CX.
    pub fn as_controlled_not(&self) -> Option<(Qubit, Qubit)> {
        let (&[(control, true)], &[target]) = (&*self.controls, &*self.targets) else {
            return None;
        };
        let (zero, one) = (Num::zero(), Num::one());
        self.entries()
            .eq([&zero, &one, &one, &zero])
            .then_some((control, target))
    }

    /// The qubit and the 2×2 matrix of an operation on one qubit.
    pub fn on_one_qubit(&self) -> Option<(Qubit, Arc<Matrix>)> {
        match (&*self.controls, &*self.targets) {
            ([], &[qubit]) => Some((qubit, self.matrix.clone())),
            (&[(qubit, bit)], []) => {
                let entry =
                    |row: usize, column: usize| match (row == column, row == usize::from(bit)) {
                        (false, _) => Num::zero(),
                        (true, false) => Num::one(),
                        (true, true) => self.matrix[(0, 0)].clone(),
                    };
                Some((qubit, Arc::new(Matrix::from_fn(2, 2, entry))))
            }
            _ => None,
        }
    }

    /// This operation and then `next` as one, if they have one shape and the numbers stay small.
    pub fn then(&self, next: &Operation) -> Option<Operation> {
        let same_shape = self.targets == next.targets
            && self.controls.len() == next.controls.len()
            && (self.controls == next.controls || self.sorted_controls() == next.sorted_controls());
        let both = if same_shape && self.targets.len() <= 3 {
            Operation::new(
                &self.controls,
                &self.targets,
                Arc::new(&*next.matrix * &*self.matrix),
            )
        } else if self.arity() == 1 && self.qubits().eq(next.qubits()) {
            let ((qubit, first), (_, second)) = (self.on_one_qubit()?, next.on_one_qubit()?);
            Operation::new(&[], &[qubit], Arc::new(&*second * &*first))
        } else {
            return None;
        };
        let small = both.entries().all(scalar::is_short);
        small.then_some(both)
    }

    fn sorted_controls(&self) -> Vec<(Qubit, bool)> {
        let mut controls = self.controls.to_vec();
        controls.sort_unstable();
        controls
    }
}
