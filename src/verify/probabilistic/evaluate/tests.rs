//! pt(C, r) has on Θ the value that r has on ⟦C⟧Θ, for mixed Θ whose variables are correlated with
//! their vectors. The operators are made once, for an open input, and then read at each state.

use rstest::rstest;

use super::{Atoms, Evaluator, Opening, Operators, Slices};
use crate::calculus::pt::{Real, pt};
use crate::core::Triple;
use crate::number::Num;
use crate::semantics::{self, Distribution, PureState};
use crate::smt::Term;
use crate::state::State;
use crate::testing::{Features, Generator, triple};
use crate::verify::deterministic::Setting;
use crate::verify::probabilistic::convex::form;
use crate::verify::probabilistic::tests::sides;

fn on_mixture(real: &Real, triple: &Triple, mixture: &Distribution) -> Num {
    let operand = |real: &Real| on_mixture(real, triple, mixture);
    let preterm = match real {
        Real::Value(value) => return value.value(&()).unwrap(),
        Real::Sum(summands) => return summands.iter().map(operand).sum(),
        Real::Binary(operator, left, right) => {
            return operator.apply(&operand(left), &operand(right)).unwrap();
        }
        Real::Call(function, argument) => return function.apply(&operand(argument)).unwrap(),
        Real::Series { .. } => panic!("no series is generated"),
        Real::Linear(preterm, _) => preterm,
    };
    let (setting, mut slices) = (Setting::arbitrary(triple), Slices::default());
    let (sliced, qubits) = (slices.slice(preterm).unwrap(), setting.qubits);
    let pair = State::from_dense(2, &[1, 0, 0, 1].map(Num::from));
    let open = State::product(
        2 * qubits,
        (0..qubits)
            .map(|qubit| (vec![qubit, qubits + qubit], pair.clone()))
            .collect(),
    );
    let mut evaluator = Evaluator::new(&setting, &slices, &open, Term::boolean(true));
    let operators = evaluator
        .operators(&sliced, &setting.store, &open, &mut Opening::default())
        .unwrap();
    let at = |state| on_state(&operators, &evaluator.atoms, &setting, state);
    mixture
        .iter()
        .map(|(weight, state)| weight * at(state))
        .sum()
}

fn on_state(operators: &Operators, atoms: &Atoms, setting: &Setting, state: &PureState) -> Num {
    let vector = state.vector.to_dense().unwrap();
    let value = |symbol: Term| match atoms.equations.get(&symbol) {
        Some(equations) => Some(Term::boolean(
            equations
                .apply(&vector)
                .iter()
                .all(|entry| entry.vanishes().unwrap()),
        )),
        None => Some(Term::int(
            state.variables[setting
                .store
                .variables()
                .iter()
                .position(|&own| own == symbol)?]
            .clone(),
        )),
    };
    let counted = operators
        .pieces()
        .filter(|(guard, ..)| guard.substitute(&value).as_boolean().unwrap());
    let values = counted.map(|(_, factor, matrix)| {
        Num::from(factor.substitute(&value).as_integer().unwrap()) * form(&vector, matrix, &vector)
    });
    values
        .sum::<Num>()
        .div(&state.vector.norm_sqr().unwrap())
        .unwrap()
}

#[rstest]
#[case::one_qubit(1, false, 120)]
#[case::two_qubits_with_rotations(2, true, 80)]
#[case::three_qubits(3, false, 50)]
fn a_preterm_has_the_value_of_its_term_after_the_program(
    #[case] qubits: usize,
    #[case] rotations: bool,
    #[case] seeds: u64,
) {
    let mut fractions = 0;
    for seed in 0..seeds {
        let mut random = Generator::new(
            seed,
            Features {
                qubits,
                rotations,
                products: true,
                ..Features::default()
            },
        );
        let (term, body) = (random.term(1), random.program(6));
        let text = random.file("true", &format!("{term} >= 0"), &body);
        let triple = triple(&text);
        let (term, _) = sides(&triple);
        let mixture = random.mixture(&triple.signature);
        let ended = semantics::run(&triple.body, &[], mixture.clone())
            .unwrap()
            .ended;
        let expected = semantics::value(term, &[], &ended).unwrap();
        let found = on_mixture(&pt(&triple.body, term), &triple, &mixture);
        assert!(
            (&found - &expected).vanishes().unwrap(),
            "seed {seed}: {found} for {expected} in\n{text}"
        );
        fractions += u64::from(expected.as_integer().is_none());
    }
    assert!(fractions > seeds / 4, "{fractions}");
}
