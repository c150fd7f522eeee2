//! The interpreter and its shortcuts against the paper's definitions, on random input.

use num_bigint::BigInt;
use rstest::rstest;

use crate::core::{
    Assertion, Claim, Command, CommandKind, FormulaKind, Function, Operator, Qubit, Term, TermKind,
    Triple,
};
use crate::number::Num;
use crate::semantics::evaluation::Evaluator;
use crate::semantics::flow::Branch;
use crate::semantics::interpretation::Interpretation;
use crate::semantics::observable::Observable;
use crate::semantics::program::Vector;
use crate::semantics::{
    Amount, Distribution, PureState, Witness, replay, run, run_in_floats, satisfies, unroll,
    value_after,
};
use crate::testing::{Features, Generator, triple};

/// The semantics of loop-free commands as the paper has it: every path by itself.
fn paths(commands: &[Command], start: Distribution) -> Distribution {
    commands.iter().fold(start, |states, command| {
        let each = states.into_iter();
        each.flat_map(|(weight, state)| step(command, weight, state))
            .collect()
    })
}

fn step(command: &Command, weight: Num, mut state: PureState) -> Distribution {
    let (interpretation, variables) = (Interpretation::new(&[]), state.variables.clone());
    let names = interpretation.at(&variables);
    match &command.kind {
        CommandKind::Assign(var, value) => state.variables[var.0] = value.integer(&names).unwrap(),
        CommandKind::Apply(gate) => state.vector.apply_gate(gate, &names).unwrap(),
        CommandKind::Sample(var, outcomes) => {
            let each = outcomes.iter().map(|(chance, value)| {
                state.variables[var.0] = value.integer(&names).unwrap();
                (chance * &weight, state.clone())
            });
            return each.collect();
        }
        CommandKind::Measure(var, qubits) => {
            let each = outcomes(qubits, &weight, &state).map(|(outcome, weight, mut state)| {
                var.inspect(|var| state.variables[var.0] = BigInt::from(outcome));
                (weight, state)
            });
            return each.collect();
        }
        CommandKind::Reset(qubit) => {
            let qubits = [*qubit];
            let each = outcomes(&qubits, &weight, &state).map(|(outcome, weight, mut state)| {
                (0..outcome).for_each(|_| state.vector.flip(*qubit).unwrap());
                (weight, state)
            });
            return each.collect();
        }
        CommandKind::If(guard, first, second) => {
            let taken = if guard.truth(&names).unwrap() {
                first
            } else {
                second
            };
            return paths(taken, vec![(weight, state)]);
        }
        CommandKind::While(_) | CommandKind::Assert(_) => panic!("not a plain command"),
    }
    vec![(weight, state)]
}

fn outcomes<'a>(
    qubits: &'a [Qubit],
    weight: &'a Num,
    state: &'a PureState,
) -> impl Iterator<Item = (usize, Num, PureState)> + 'a {
    (0..1 << qubits.len()).filter_map(move |outcome: usize| {
        let (mut weight, mut state) = (weight.clone(), state.clone());
        for (place, &qubit) in qubits.iter().enumerate() {
            let bit = outcome >> place & 1 == 1;
            weight *= state.vector.probability(qubit, bit).unwrap();
            state.vector = state.vector.projected(qubit, bit).unwrap()?;
        }
        Some((outcome, weight, state))
    })
}

/// A `Pr`, `Obs` or `E`, summed state by state.
fn plain_sum(term: &Term, states: &[(Num, PureState)]) -> Num {
    let observable = Observable::of(term.kind()).unwrap();
    let share = |branch| observable.share(&Interpretation::new(&[]), branch).unwrap();
    Branch::all(states).unwrap().iter().map(share).sum()
}

/// A random program and observable, with their text.
fn observed(random: &mut Generator, length: usize) -> (String, Triple, Term) {
    let (term, body) = (random.observable(), random.program(length));
    let text = random.file("true", &format!("{term} == 0"), &body);
    let triple = triple(&text);
    let term = left_side(&triple);
    (text, triple, term)
}

fn left_side(triple: &Triple) -> Term {
    match &triple.claim {
        Claim::Probabilistic { ensures, .. } => match &ensures.conjuncts()[0].kind {
            FormulaKind::Compare(_, term, _) => term.clone(),
            other => panic!("{other:?}"),
        },
        other => panic!("{other:?}"),
    }
}

fn ensures(triple: &Triple) -> &Assertion {
    match &triple.claim {
        Claim::Deterministic { ensures, .. } => ensures,
        other => panic!("{other:?}"),
    }
}

fn lies_within(value: &Num, amount: &Amount) -> bool {
    let is_ordered = |low: &Num, high: &Num| low.compare(high).unwrap().is_le();
    amount.low().is_none_or(|low| is_ordered(low, value))
        && amount.high().is_none_or(|high| is_ordered(value, high))
}

fn three_qubits() -> Features {
    Features {
        qubits: 3,
        rotations: true,
        ..Features::default()
    }
}

#[test]
fn merging_and_deferring_keep_every_sum() {
    for seed in 0..100 {
        let mut random = Generator::new(seed, three_qubits());
        let (text, triple, term) = observed(&mut random, 12);
        let start = random.mixture(&triple.signature);
        let expected = plain_sum(&term, &paths(&triple.body, start.clone()));
        let direct = value_after(&triple.body, &term, &[], &start, 1).unwrap();
        let merged = plain_sum(&term, &run(&triple.body, &[], start).unwrap().ended);
        for value in [direct.exact().unwrap(), &merged] {
            assert!(
                (value - &expected).vanishes().unwrap(),
                "seed {seed}:\n{text}"
            );
        }
    }
}

#[test]
fn forecasts_keep_every_sum() {
    let parts = [
        "x",
        "y",
        "x + y",
        "x - 2 * y",
        "3 * x % 5",
        "x div 3",
        "bit(x - y, 1)",
        "x * y",
    ];
    for seed in 0..100 {
        let mut random = Generator::new(seed, three_qubits());
        let (left, right) = (random.pick(&parts), random.pick(&parts));
        let relation = random.pick(&["==", "!=", "<", ">="]);
        let term = match random.below(4) {
            0 => format!("E({left} - 2 * ({right}))"),
            1 => format!("Pr({left} {relation} {right})"),
            _ => format!("Pr({left} {relation} {} || {right} == 3)", random.below(8)),
        };
        let tail = random.pick(&["", "reset a; reset b; reset c;", "x := x - y;"]);
        let body = "H a; H b; x := measure (a, b, c); H a; H c; y := measure (c, b, a);";
        let text = random.file("true", &format!("{term} == 0"), &format!("{body} {tail}"));
        let triple = triple(&text);
        let (term, start) = (left_side(&triple), random.mixture(&triple.signature));
        let expected = plain_sum(&term, &paths(&triple.body, start.clone()));
        let found = value_after(&triple.body, &term, &[], &start, 1).unwrap();
        assert_eq!(found, Amount::Exact(expected), "seed {seed}:\n{text}");
    }
}

#[test]
fn the_search_misses_no_path() {
    for seed in 0..250 {
        let mut random = Generator::new(seed, three_qubits());
        let (claim, body) = (random.assertion(1), random.program(12));
        let text = random.file("true", &claim, &body);
        let triple = triple(&text);
        let witness = Witness {
            parameters: Vec::new(),
            states: vec![(Num::one(), random.pure_state(&triple.signature))],
            path: Vec::new(),
        };
        let ends = paths(&triple.body, witness.states.clone());
        let valid = ends
            .iter()
            .all(|(_, end)| satisfies(ensures(&triple), &[], end).unwrap());
        assert_eq!(
            replay(&triple, &witness).unwrap().is_none(),
            valid,
            "seed {seed}:\n{text}"
        );
    }
}

#[test]
fn floats_follow_the_exact_run() {
    for seed in 0..100 {
        let mut random = Generator::new(seed, three_qubits());
        let (text, triple, _) = observed(&mut random, 12);
        let start = random.mixture(&triple.signature);
        let rounded = run_in_floats(&triple.body, &[], &start).unwrap().ended;
        let exact = run(&triple.body, &[], start).unwrap().ended;
        assert_eq!(rounded.len(), exact.len(), "seed {seed}:\n{text}");
        for (weight, state) in exact {
            let amplitudes = state.vector.to_dense().unwrap();
            let vector = nalgebra::DVector::from_iterator(8, amplitudes.iter().map(Num::to_c64));
            let found = rounded.iter().any(|(near_weight, near)| {
                near.variables == state.variables
                    && (near_weight - weight.to_c64().re).abs() < 1e-9
                    && near.vector.dotc(&vector.normalize()).norm() > 1.0 - 1e-9
            });
            assert!(found, "seed {seed}:\n{text}");
        }
    }
}

#[rstest]
#[case(1, 60)]
#[case(2, 40)]
fn limits_lie_within_the_partial_sums(#[case] qubits: usize, #[case] seeds: u64) {
    let features = Features {
        qubits,
        loops: true,
        counters: true,
        quantum_conditions: false,
        ..Features::default()
    };
    for seed in 0..seeds {
        let mut random = Generator::new(seed, features);
        let (text, triple, term) = observed(&mut random, 3);
        let start = random.mixture(&triple.signature);
        let limit = value_after(&triple.body, &term, &[], &start, 1).unwrap();
        let limit = limit
            .exact()
            .unwrap_or_else(|| panic!("seed {seed}:\n{text}"));
        let partial = unroll(&triple.body, &[], start, 7).unwrap();
        let values = match term.kind() {
            TermKind::Expectation(_) => Amount::ANY,
            _ => Amount::up_to(Num::one()),
        };
        let tail = Amount::Exact(partial.running).times(&values).unwrap();
        let bounds = tail.plus(&Amount::Exact(plain_sum(&term, &partial.ended)));
        assert!(lies_within(limit, &bounds), "seed {seed}:\n{text}");
    }
}

/// Every round ends the loop with probability 7/8, so fourteen of them leave next to nothing.
#[test]
fn counters_keep_every_sum() {
    let updates = [
        "n := n + 1;",
        "n := n + x;",
        "n := n - 1;",
        "n := 2;",
        "m := m + n;",
        "m := n - 1;",
        "m := m + x * n + 2;",
        "n := m + 1;",
        "m := -m;",
        "m := m + n % 3;",
        "if n % 2 == 0 { H a; n := n + 3; }",
        "if m > 2 { x := 1; }",
        "H a; x := measure a;",
    ];
    let terms = [
        "E(n)",
        "E(m)",
        "E(n * m - x)",
        "Pr(n <= 2)",
        "Pr(m == 3)",
        "Pr(n + m < 5)",
        "Pr(n > m)",
        "Pr((n + 2 * m) % 3 == 1)",
        "Obs(a is |0> when m != 1)",
        "E(m * bit(n, 1))",
    ];
    let mut solved = 0;
    for seed in 0..40 {
        let mut random = Generator::new(seed, Features::default());
        let body: String = (0..3).map(|_| random.pick(&updates)).collect();
        let text = format!(
            "qubit a; int x, y, n, m; triple t ensures {} == 0
             {{ y := 0; while y == 0 {{ {body} y := sample {{1/8: 0, 7/8: 1}}; }} }}",
            random.pick(&terms)
        );
        let triple = triple(&text);
        let (term, start) = (left_side(&triple), random.mixture(&triple.signature));
        let Some(limit) = quick_limit(&triple, &term, &start) else {
            continue;
        };
        let partial = plain_sum(&term, &unroll(&triple.body, &[], start, 14).unwrap().ended);
        assert!(
            (limit - partial).to_c64().norm() < 1e-5,
            "seed {seed}:\n{text}"
        );
        solved += 1;
    }
    assert!(solved > 22, "{solved}");
}

fn quick_limit(triple: &Triple, term: &Term, start: &[(Num, PureState)]) -> Option<Num> {
    let (mut evaluator, context) = Evaluator::new(&triple.body, &[], start).unwrap();
    evaluator.amount(term, &context).unwrap().exact().cloned()
}

#[test]
fn bounds_hold_every_result() {
    let mut random = Generator::new(0, Features::default());
    let mut around = || {
        let value = Num::ratio(random.below(13) as i64 - 6, random.pick(&[1, 1, 2]));
        let mut slack = || {
            random
                .pick(&[None, Some(0), Some(0), Some(1), Some(4)])
                .map(Num::from)
        };
        let (low, high) = (slack().map(|s| &value - s), slack().map(|s| &value + s));
        (value, Amount::between(low, high))
    };
    use Operator::{Bit, Div, Mod, Over, Power, Times};
    for _ in 0..600 {
        let ((x, xs), (y, ys)) = (around(), around());
        for operator in [Times, Over, Div, Mod, Power, Bit] {
            match (operator.apply(&x, &y), xs.combined(operator, &ys)) {
                (Ok(value), Ok(Amount::Exact(exact))) => assert_eq!(value, exact),
                (Ok(value), Ok(bounds)) => assert!(
                    value.is_real().unwrap() && lies_within(&value, &bounds),
                    "{xs:?} {operator:?} {ys:?}"
                ),
                (Ok(_), Err(_)) => assert_eq!(operator, Power),
                (Err(_), _) => {}
            }
        }
        for function in [Function::Negate, Function::Abs, Function::Exp] {
            let (value, bounds) = (function.apply(&x).unwrap(), xs.mapped(function).unwrap());
            assert!(lies_within(&value, &bounds), "{function:?} {xs:?}");
        }
    }
}
