//! How the evaluator reads a node of a wp formula.

use crate::core::{
    Assertion, AssertionKind, Atom, Bound, Command, CommandKind, Expr, Ket, Letter, Loop, Qubit,
    Relation, Var,
};

/// Whether a subformula's truth helps the goal or harms it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Polarity {
    Positive,
    Negative,
}

impl Polarity {
    pub fn flipped(self) -> Polarity {
        match self {
            Polarity::Positive => Polarity::Negative,
            Polarity::Negative => Polarity::Positive,
        }
    }
}

/// A node, with the patterns that wp writes for `if` and for measurement recognised.
pub enum Shape<'a> {
    Constant(bool),
    Compare(Relation, &'a Expr, &'a Expr),
    Atom(&'a Atom),
    Not(&'a Assertion),
    And(&'a [Assertion]),
    Or(&'a [Assertion]),
    Iff(&'a Assertion, &'a Assertion),
    Forall(&'a Bound, &'a Assertion),
    /// (B ∧ φ) ∨ (¬B ∧ ψ).
    Branch(&'a Assertion, &'a Assertion, &'a Assertion),
    /// \[𝔓ⁱ\]φ.
    Project(Qubit, bool, &'a Assertion),
    /// \[𝔓ⁱ\]φ ∨ P¹⁻ⁱ: φ holds after this outcome, if it is possible.
    Outcome(Qubit, bool, &'a Assertion),
    Assign(Var, &'a Expr, &'a Assertion),
    /// Commands that are all gates.
    Gates(&'a [Command], &'a Assertion),
    Loop(&'a Loop, &'a Assertion),
    /// `[C] φ` for any other commands; it stands for wp(C, φ).
    Program(&'a [Command], &'a Assertion),
}

impl<'a> Shape<'a> {
    pub fn of(assertion: &'a Assertion) -> Shape<'a> {
        match assertion.kind() {
            AssertionKind::Constant(truth) => Shape::Constant(*truth),
            AssertionKind::Compare(relation, left, right) => Shape::Compare(*relation, left, right),
            AssertionKind::Atom(atom) => Shape::Atom(atom),
            AssertionKind::Not(operand) => Shape::Not(operand),
            AssertionKind::And(operands) => Shape::And(operands),
            AssertionKind::Or(operands) => branch(operands)
                .or_else(|| outcome(operands))
                .unwrap_or(Shape::Or(operands)),
            AssertionKind::Iff(left, right) => Shape::Iff(left, right),
            AssertionKind::Forall(bound, body) => Shape::Forall(bound, body),
            AssertionKind::Project(qubit, bit, post) => Shape::Project(*qubit, *bit, post),
            AssertionKind::After(block, post) => match &block[..] {
                [
                    Command {
                        kind: CommandKind::Assign(var, value),
                        ..
                    },
                ] => Shape::Assign(*var, value, post),
                [
                    Command {
                        kind: CommandKind::While(repeated),
                        ..
                    },
                ] => Shape::Loop(repeated, post),
                _ if block.iter().all(|command| command.gate().is_some()) => {
                    Shape::Gates(block, post)
                }
                _ => Shape::Program(block, post),
            },
        }
    }
}

fn branch(operands: &[Assertion]) -> Option<Shape<'_>> {
    let [first, second] = operands else {
        return None;
    };
    let (AssertionKind::And(first), AssertionKind::And(second)) = (first.kind(), second.kind())
    else {
        return None;
    };
    let ([guard, first], [otherwise, second]) = (&first[..], &second[..]) else {
        return None;
    };
    let opposite = matches!(otherwise.kind(), AssertionKind::Not(negated) if negated == guard);
    opposite.then_some(Shape::Branch(guard, first, second))
}

fn outcome(operands: &[Assertion]) -> Option<Shape<'_>> {
    let [possible, impossible] = operands else {
        return None;
    };
    let (AssertionKind::Project(qubit, bit, post), AssertionKind::Atom(Atom::Span(qubits, kets))) =
        (possible.kind(), impossible.kind())
    else {
        return None;
    };
    let other = if *bit { Letter::Zero } else { Letter::One };
    let is_other = matches!(&kets[..], [Ket::Literal(letters)] if letters[..] == [other]);
    (is_other && qubits[..] == [*qubit]).then_some(Shape::Outcome(*qubit, *bit, post))
}
