//! Quantum atoms as claims about single qubits after Clifford gates.
//!
//! Product states, basis states of integers and stabiliser codes have this form, however they are
//! written: a sum of kets is expanded, and its stabilisers are worked out.

mod amplitudes;
mod span;

pub use self::span::Compressed;
use self::span::of_span;
use super::logic::{Bit, Logic};
use super::store::Store;
use crate::budget::Partial;
use crate::core::{Atom, Base, Gate, Ket, Letter, Pauli, PauliString, Qubit, Unitary};

pub enum Shape {
    /// The qubit is in this basis state.
    At(Qubit, Bit),
    All(Vec<Shape>),
    After(Vec<Gate>, Box<Shape>),
    /// A further condition that has no such form. A precondition can do without it.
    Unknown,
}

impl Shape {
    pub fn of(atom: &Atom, store: &mut Store, logic: &mut Logic) -> Partial<Shape> {
        match atom {
            Atom::Span(qubits, kets) if kets.len() == 1 => of_ket(qubits, &kets[0], store, logic),
            Atom::Span(qubits, kets) => of_span(qubits, kets),
            Atom::Stabilised(qubits, strings) => Ok(Shape::All(
                strings
                    .iter()
                    .map(|string| of_string(qubits, string))
                    .collect(),
            )),
        }
    }

    fn after(self, gates: Vec<Gate>) -> Shape {
        if gates.is_empty() {
            self
        } else {
            Shape::After(gates, Box::new(self))
        }
    }
}

fn gate(base: Base, qubit: Qubit) -> Gate {
    Gate::new(Unitary::new(base, Vec::new()), &[qubit])
}

fn cx(control: Qubit, target: Qubit) -> Gate {
    let mut gate = gate(Base::X, target);
    gate.controls.push((control, true));
    gate
}

fn is_diagonal(letter: Letter) -> bool {
    matches!(letter, Letter::Plus | Letter::Minus)
}

fn is_second(letter: Letter) -> bool {
    matches!(letter, Letter::One | Letter::Minus)
}

fn of_ket(qubits: &[Qubit], ket: &Ket, store: &mut Store, logic: &mut Logic) -> Partial<Shape> {
    let parts = match ket {
        Ket::Literal(letters) => {
            let single = |(&qubit, &letter): (&Qubit, &Letter)| {
                let turn = is_diagonal(letter).then(|| gate(Base::H, qubit));
                Shape::At(qubit, is_second(letter).into()).after(turn.into_iter().collect())
            };
            qubits.iter().zip(letters).map(single).collect()
        }
        Ket::Basis { value, width } => {
            let value = store.integer(logic, value)?;
            let digits = qubits.iter().zip(logic.digits(&value, *width));
            digits
                .map(|(&qubit, digit)| Shape::At(qubit, digit))
                .collect()
        }
        Ket::Kron(factors) => {
            let (mut rest, mut parts) = (qubits, Vec::new());
            for factor in factors {
                let own;
                (own, rest) = rest.split_at(factor.width());
                parts.push(of_ket(own, factor, store, logic)?);
            }
            parts
        }
        Ket::Scale(factor, inner) if !factor.value(&())?.vanishes()? => {
            return of_ket(qubits, inner, store, logic);
        }
        _ => return of_span(qubits, std::slice::from_ref(ket)),
    };
    Ok(Shape::All(parts))
}

fn of_string(qubits: &[Qubit], string: &PauliString) -> Shape {
    let factors = qubits.iter().zip(&string.letters);
    let factors: Vec<_> = factors.filter(|&(_, &letter)| letter != Pauli::I).collect();
    let Some((&(&last, _), others)) = factors.split_last() else {
        return if string.negative {
            Shape::Unknown
        } else {
            Shape::All(Vec::new())
        };
    };
    let mut gates = Vec::new();
    for &(&qubit, &letter) in &factors {
        gates.extend((letter == Pauli::Y).then(|| gate(Base::S, qubit).inverse()));
        gates.extend((letter != Pauli::Z).then(|| gate(Base::H, qubit)));
    }
    gates.extend(others.iter().map(|&(&qubit, _)| cx(qubit, last)));
    Shape::At(last, string.negative.into()).after(gates)
}
