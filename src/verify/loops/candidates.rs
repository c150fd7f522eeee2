//! Assertions of a triple that may be part of an invariant.

use crate::core::{Assertion, AssertionKind, CommandKind, Expr, Footprint, Loop, Relation, walk};
use crate::verify::deterministic::Instance;

/// The most guesses that are taken from the assignments of a program.
const MOST_ASSIGNMENTS: usize = 8;

/// The conjuncts of `requires` whose variables and qubits the program never changes.
pub fn frame(instance: &Instance) -> Vec<Assertion> {
    let body = &instance.referenced.triple.body;
    let mut changed = Footprint::default();
    walk(body, &mut |command| {
        if !matches!(
            command.kind,
            CommandKind::If(..) | CommandKind::While(_) | CommandKind::Assert(_)
        ) {
            changed.add_block(std::slice::from_ref(command));
        }
    });
    let mut conjuncts = instance.requires.conjuncts();
    conjuncts.retain(|conjunct| {
        let own = Footprint::of_assertion(conjunct);
        own.read.is_disjoint(&changed.written) && own.qubits.is_disjoint(&changed.qubits)
    });
    conjuncts
}

/// The triple's own assertions, what its assignments establish, and variants along the loop's guard.
pub fn guesses(instance: &Instance, repeated: &Loop) -> Vec<Assertion> {
    let mut claims = [instance.requires.conjuncts(), instance.ensures.conjuncts()].concat();
    let mut assigned = Vec::new();
    walk(
        &instance.referenced.triple.body,
        &mut |command| match &command.kind {
            CommandKind::Assert(claim) => claims.extend(claim.conjuncts()),
            CommandKind::While(other) if !std::ptr::eq(&**other, repeated) => {
                claims.extend(
                    other
                        .invariants
                        .iter()
                        .chain([&other.guard])
                        .flat_map(Assertion::conjuncts),
                );
            }
            CommandKind::Assign(var, value) if !Footprint::of_expr(value).read.contains(var) => {
                assigned.push((Expr::Var(*var), value))
            }
            _ => {}
        },
    );
    let mut guesses = claims.clone();
    for (name, value) in assigned.into_iter().take(MOST_ASSIGNMENTS) {
        let bounds = [Relation::LessOrEqual, Relation::GreaterOrEqual];
        guesses.extend(
            bounds.map(|relation| Assertion::compare(relation, name.clone(), value.clone())),
        );
    }
    for conjunct in repeated.guard.conjuncts() {
        if let AssertionKind::Compare(_, left, right) = conjunct.kind() {
            for (first, second) in [(left, right), (right, left)] {
                guesses.push(Assertion::compare(
                    Relation::LessOrEqual,
                    first.clone(),
                    second.clone(),
                ));
                guesses.extend(
                    claims
                        .iter()
                        .filter_map(|claim| moved(claim, first, second)),
                );
            }
        }
    }
    guesses
}

/// A comparison about the bound of a loop, said of its counter instead.
fn moved(claim: &Assertion, old: &Expr, new: &Expr) -> Option<Assertion> {
    let AssertionKind::Compare(relation, left, right) = claim.kind() else {
        return None;
    };
    let sides = (replaced(left, old, new), replaced(right, old, new));
    (sides.0 != *left || sides.1 != *right).then(|| Assertion::compare(*relation, sides.0, sides.1))
}

fn replaced(expr: &Expr, old: &Expr, new: &Expr) -> Expr {
    let inner = |expr: &Expr| replaced(expr, old, new);
    match expr {
        _ if expr == old => new.clone(),
        Expr::Sum(summands) => Expr::sum(summands.iter().map(inner)),
        Expr::Binary(operator, left, right) => Expr::binary(*operator, inner(left), inner(right)),
        Expr::Call(function, argument) => Expr::call(*function, inner(argument)),
        _ => expr.clone(),
    }
}
