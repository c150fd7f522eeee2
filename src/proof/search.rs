//! The derivation of a verified triple, from its postcondition backwards.

use std::time::Duration;

use rustc_hash::FxHashMap;

use super::derivation::{Condition, Derivation, Rule, Step, guarded, loops};
use super::{Saved, check};
use crate::budget::{self, Partial};
use crate::calculus::{branch, pieces};
use crate::core::{Assertion, Command, CommandKind, Footprint, Loop, Triple};
use crate::elaborate::Scope;
use crate::source::Sources;
use crate::verify::Proof;

/// The most time for the side conditions of one choice of invariants.
const TRIAL: Duration = Duration::from_secs(10);

/// For each loop, by its place in memory. A loop that has none gets `[while …] φ`.
type Invariants = FxHashMap<*const Command, Assertion>;

/// Takes the invariants of the source, or else those of the proof, if the kernel accepts the
/// result as it is saved. Otherwise it follows the paper's proof of completeness, in which the one
/// side condition that does not hold by its form says that the triple is valid.
pub fn derive(
    triple: &Triple,
    proof: &Proof,
    scope: &Scope,
    sources: &mut Sources,
) -> Partial<Derivation> {
    let _phase = tracing::info_span!("derive").entered();
    for invariants in choices(triple, proof) {
        let derivation = Builder::derivation(triple, &invariants)?;
        let read = Saved::of(&derivation, triple)?.read(triple, scope, sources);
        let trial = || budget::within(TRIAL, || check(triple, &read?));
        if budget::share(3, trial).is_ok() {
            return Ok(derivation);
        }
    }
    Builder::derivation(triple, &Invariants::default())
}

fn choices(triple: &Triple, proof: &Proof) -> Vec<Invariants> {
    let loops = loops(&triple.body);
    if loops.is_empty() || triple.assertions().is_none() {
        return Vec::new();
    }
    let places = || loops.iter().map(|&command| std::ptr::from_ref(command));
    let given = loops.iter().filter_map(|command| match &command.kind {
        CommandKind::While(repeated) => Some(Assertion::and(repeated.invariants.iter().cloned())),
        _ => None,
    });
    // An invariant may speak of the reference qubits that stand for a `state` parameter.
    let is_expressible = |invariant: &&Assertion| {
        let qubits = Footprint::of_assertion(invariant).qubits;
        qubits
            .last()
            .is_none_or(|&last| last < triple.signature.qubits.len())
    };
    let found = proof.invariants.iter().map(|(_, invariant)| invariant);
    let found: Vec<Assertion> = found.filter(is_expressible).cloned().collect();
    let found = (found.len() == loops.len()).then(|| places().zip(found).collect());
    let given: Invariants = places().zip(given).collect();
    [given].into_iter().chain(found).collect()
}

/// Each method adds the steps for some commands, and returns the number of the last.
struct Builder<'a> {
    invariants: &'a Invariants,
    steps: Vec<Step>,
}

impl Builder<'_> {
    fn derivation(triple: &Triple, invariants: &Invariants) -> Partial<Derivation> {
        let steps = Vec::new();
        let mut builder = Builder { invariants, steps };
        let [requires, ensures] = Condition::ends(triple);
        let body = builder.block(&triple.body, &ensures)?;
        builder.consequence(requires, body, &ensures);
        Ok(Derivation {
            steps: builder.steps,
        })
    }

    fn add(
        &mut self,
        rule: Rule,
        (pre, length, post): (Condition, usize, &Condition),
        premises: Vec<usize>,
    ) -> usize {
        self.steps.push(Step {
            rule,
            pre,
            post: post.clone(),
            length,
            premises,
        });
        self.steps.len() - 1
    }

    fn consequence(&mut self, pre: Condition, inner: usize, post: &Condition) -> usize {
        let length = self.steps[inner].length;
        self.add(Rule::Cons, (pre, length, post), vec![inner])
    }

    fn block(&mut self, block: &[Command], post: &Condition) -> Partial<usize> {
        let (mut premises, mut pre) = (Vec::new(), post.clone());
        for piece in pieces(block).rev() {
            let number = self.piece(piece, &pre)?;
            pre = self.steps[number].pre.clone();
            premises.push(number);
        }
        premises.reverse();
        Ok(match premises.len() {
            0 => self.add(Rule::Skip, (pre, 0, post), premises),
            1 => premises[0],
            _ => self.add(Rule::Seq, (pre, block.len(), post), premises),
        })
    }

    fn piece(&mut self, piece: &[Command], post: &Condition) -> Partial<usize> {
        budget::check()?;
        let command = &piece[0];
        match (&command.kind, post) {
            (CommandKind::If(guard, first, second), Condition::Assertion(_)) => {
                self.conditional(guard, [first, second], post)
            }
            (CommandKind::While(repeated), Condition::Assertion(end)) => {
                let chosen = self.invariants.get(&std::ptr::from_ref(command)).cloned();
                self.repetition(repeated, chosen.unwrap_or_else(|| end.after(piece)), post)
            }
            _ => {
                let triple = (post.before(piece), piece.len(), post);
                Ok(self.add(Rule::of(command), triple, Vec::new()))
            }
        }
    }

    fn conditional(
        &mut self,
        guard: &Assertion,
        [first, second]: [&[Command]; 2],
        post: &Condition,
    ) -> Partial<usize> {
        let (first, second) = (self.block(first, post)?, self.block(second, post)?);
        let start = |number: usize| Assertion::and(self.steps[number].pre.assertion().cloned());
        let pre = branch(guard, start(first), start(second));
        let premises = vec![
            self.consequence(guarded(&pre, guard, true), first, post),
            self.consequence(guarded(&pre, guard, false), second, post),
        ];
        Ok(self.add(Rule::If, (Condition::Assertion(pre), 1, post), premises))
    }

    fn repetition(
        &mut self,
        repeated: &Loop,
        invariant: Assertion,
        post: &Condition,
    ) -> Partial<usize> {
        let [entry, exit] = [true, false].map(|holds| guarded(&invariant, &repeated.guard, holds));
        let invariant = Condition::Assertion(invariant);
        let body = self.block(&repeated.body, &invariant)?;
        let round = self.consequence(entry, body, &invariant);
        let whole = self.add(Rule::While, (invariant.clone(), 1, &exit), vec![round]);
        Ok(self.consequence(invariant, whole, post))
    }
}
