//! Copies of assertions and commands with their atoms replaced.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Assertion, AssertionKind, Atom, Block, Command, CommandKind, Loop};
use crate::source::Span;

/// Replaces atoms, and keeps shared what was shared.
pub struct AtomRewriter<F> {
    replacement: F,
    images: FxHashMap<Assertion, Assertion>,
}

impl<F: FnMut(&Atom, Span) -> Option<Assertion>> AtomRewriter<F> {
    pub fn new(replacement: F) -> Self {
        AtomRewriter {
            replacement,
            images: FxHashMap::default(),
        }
    }

    pub fn assertion(&mut self, assertion: &Assertion) -> Assertion {
        if let Some(image) = self.images.get(assertion) {
            return image.clone();
        }
        let span = assertion.span();
        let mut image = |operand: &Assertion| self.assertion(operand);
        let kind = match assertion.kind() {
            AssertionKind::Constant(_) | AssertionKind::Compare(..) => return assertion.clone(),
            AssertionKind::Atom(atom) => {
                return (self.replacement)(atom, span).unwrap_or_else(|| assertion.clone());
            }
            AssertionKind::Not(operand) => AssertionKind::Not(image(operand)),
            AssertionKind::And(operands) => {
                AssertionKind::And(operands.iter().map(image).collect())
            }
            AssertionKind::Or(operands) => AssertionKind::Or(operands.iter().map(image).collect()),
            AssertionKind::Iff(left, right) => AssertionKind::Iff(image(left), image(right)),
            AssertionKind::Forall(bound, body) => AssertionKind::Forall(bound.clone(), image(body)),
            // The commands of an assertion hold no claims, and so no atoms.
            AssertionKind::After(block, post) => AssertionKind::After(block.clone(), image(post)),
            AssertionKind::Project(qubit, bit, post) => {
                AssertionKind::Project(*qubit, *bit, image(post))
            }
        };
        let image = Assertion::new(kind, span);
        self.images.insert(assertion.clone(), image.clone());
        image
    }

    /// Rewrites the `assert`s and invariants.
    pub fn block(&mut self, block: &Block) -> Block {
        let has_claims = |command: &Command| {
            matches!(
                command.kind,
                CommandKind::If(..) | CommandKind::While(_) | CommandKind::Assert(_)
            )
        };
        if !block.iter().any(has_claims) {
            return block.clone();
        }
        block
            .iter()
            .map(|command| Command {
                kind: self.command(&command.kind),
                span: command.span,
            })
            .collect()
    }

    fn command(&mut self, kind: &CommandKind) -> CommandKind {
        match kind {
            CommandKind::If(guard, first, second) => {
                CommandKind::If(guard.clone(), self.block(first), self.block(second))
            }
            CommandKind::While(repeated) => CommandKind::While(Arc::new(Loop {
                guard: repeated.guard.clone(),
                invariants: repeated
                    .invariants
                    .iter()
                    .map(|invariant| self.assertion(invariant))
                    .collect(),
                body: self.block(&repeated.body),
            })),
            CommandKind::Assert(claim) => CommandKind::Assert(self.assertion(claim)),
            other => other.clone(),
        }
    }
}
