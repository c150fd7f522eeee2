//! The paper's weakest precondition, one rule to a command.
//!
//! The result shares its subformulas and delays substitution, so its size is linear in the
//! program. In it, `[…] φ` holds only gates (the paper's \[U\]φ), one assignment (φ[X/E]) or one
//! loop (the infinite conjunction).

use num_bigint::BigInt;

use crate::core::{
    Assertion, AssertionKind, Atom, Base, Command, CommandKind, Expr, Gate, Ket, Letter, Loop,
    Qubit, Unitary, Var,
};
use crate::source::Span;

/// wp(C₁; C₂, φ) = wp(C₁, wp(C₂, φ)), and wp(skip, φ) = φ. A run of gates is one modality.
pub fn wp(block: &[Command], post: Assertion) -> Assertion {
    pieces(block).rev().fold(post, |post, piece| match piece {
        [command] => wp_command(command, post),
        gates => post.after(gates),
    })
}

/// The commands that one rule covers: a run of gates, or any other command.
pub fn pieces(block: &[Command]) -> impl DoubleEndedIterator<Item = &[Command]> {
    block.chunk_by(|first, second| first.gate().and(second.gate()).is_some())
}

pub fn wp_command(command: &Command, post: Assertion) -> Assertion {
    let span = command.span;
    match &command.kind {
        CommandKind::Assign(..) | CommandKind::Apply(_) | CommandKind::While(_) => {
            post.after([command.clone()])
        }
        CommandKind::Sample(var, outcomes) => Assertion::and(
            outcomes
                .iter()
                .map(|(_, value)| substituted(&post, *var, value.clone(), span)),
        ),
        CommandKind::If(guard, first, second) => {
            branch(guard, wp(first, post.clone()), wp(second, post))
        }
        CommandKind::Measure(None, qubits) => qubits.iter().rfold(post, |post, &qubit| {
            measured(qubit, post.clone(), post, span)
        }),
        CommandKind::Measure(Some(var), qubits) => measured_into(*var, qubits, post, span),
        CommandKind::Reset(qubit) => {
            let flip = CommandKind::Apply(Gate::new(Unitary::new(Base::X, Vec::new()), &[*qubit]));
            let flipped = post.after([Command { kind: flip, span }]);
            measured(*qubit, post, flipped, span)
        }
        CommandKind::Assert(claim) => Assertion::and([claim.clone(), post]),
    }
}

/// One step of the chain whose conjunction is wp(while B do C, φ):
/// ψᵢ₊₁ = (B ∧ wp(C, ψᵢ)) ∨ (¬B ∧ φ), together with the invariants, which are claims.
pub fn unfold(repeated: &Loop, post: &Assertion, previous: Assertion) -> Assertion {
    let step = branch(&repeated.guard, wp(&repeated.body, previous), post.clone());
    Assertion::and(repeated.invariants.iter().cloned().chain([step]))
}

/// φ[X/E].
fn substituted(post: &Assertion, var: Var, value: Expr, span: Span) -> Assertion {
    post.after([Command {
        kind: CommandKind::Assign(var, value),
        span,
    }])
}

/// (B ∧ φ) ∨ (¬B ∧ ψ).
pub fn branch(guard: &Assertion, first: Assertion, second: Assertion) -> Assertion {
    let otherwise = Assertion::new(AssertionKind::Not(guard.clone()), guard.span());
    Assertion::or([
        Assertion::and([guard.clone(), first]),
        Assertion::and([otherwise, second]),
    ])
}

/// (\[𝔓⁰\]φ₀ ∨ P¹) ∧ (\[𝔓¹\]φ₁ ∨ P⁰).
fn measured(qubit: Qubit, after_zero: Assertion, after_one: Assertion, span: Span) -> Assertion {
    let outcome = |bit: bool, post| {
        let other = Ket::Literal(vec![if bit { Letter::Zero } else { Letter::One }]);
        let impossible = AssertionKind::Atom(Atom::Span([qubit].into(), vec![other]));
        let possible = AssertionKind::Project(qubit, bit, post);
        Assertion::or([
            Assertion::new(possible, span),
            Assertion::new(impossible, span),
        ])
    };
    Assertion::and([outcome(false, after_zero), outcome(true, after_one)])
}

/// The first qubit sets the variable, and each later one adds its power of two.
fn measured_into(var: Var, qubits: &[Qubit], post: Assertion, span: Span) -> Assertion {
    let Some((&first, later)) = qubits.split_first() else {
        return substituted(&post, var, Expr::int(0), span);
    };
    let post = later
        .iter()
        .enumerate()
        .rfold(post, |post, (index, &qubit)| {
            let raised = Expr::sum([Expr::Var(var), Expr::Int(BigInt::from(2) << index)]);
            let after_one = substituted(&post, var, raised, span);
            measured(qubit, post, after_one, span)
        });
    let after = |bit: u8| substituted(&post, var, Expr::int(bit), span);
    measured(first, after(0), after(1), span)
}
