//! A preterm that is written out has on Θ the value that its term has on ⟦C⟧Θ.

use super::{Features, Generator, triple};
use crate::calculus::preterm;
use crate::core::{Claim, FormulaKind, Term, TermKind};
use crate::print;
use crate::semantics::{run, value};

fn left_side(claim: &Claim) -> &Term {
    let Claim::Probabilistic { ensures, .. } = claim else {
        panic!("the triple is deterministic");
    };
    match &ensures.kind {
        FormulaKind::Compare(_, term, _) => term,
        other => panic!("{other:?} is no comparison"),
    }
}

#[test]
fn a_written_preterm_has_the_final_value() {
    let features = Features {
        qubits: 3,
        quantum_conditions: true,
        ..Features::default()
    };
    let mut written_out = 0;
    for seed in 0..120 {
        let mut random = Generator::new(seed, features);
        let (term, body) = (random.observable(), random.program(3));
        let text = random.file("true", &format!("{term} == 0"), &body);
        let triple = triple(&text);
        let term = left_side(&triple.claim);
        let before = preterm(&triple.body, term);
        written_out += usize::from(!matches!(before.kind(), TermKind::After(..)));
        let start = random.mixture(&triple.signature);
        let end = run(&triple.body, &[], start.clone()).unwrap().ended;
        let difference = value(&before, &[], &start).unwrap() - value(term, &[], &end).unwrap();
        let shown = print::term(&triple, &before);
        assert_eq!(difference.vanishes(), Ok(true), "{text}\n{shown}");
    }
    assert!(written_out > 60, "{written_out}");
}
