use num_bigint::BigInt;
use num_traits::CheckedEuclid;
use proptest::prelude::*;
use rstest::rstest;

use super::*;
use crate::number::Rational;

fn int(name: &str) -> Term {
    Term::symbol(name, Sort::Int)
}

fn model(formula: Term) -> Option<Model> {
    Query::new("test").assume(formula, "").check().unwrap()
}

/// An integer expression over two variables, built once as a term and once as a number.
#[derive(Clone, Debug)]
enum Tree {
    Constant(i8),
    Variable(usize),
    Node(u8, Box<Tree>, Box<Tree>),
}

impl Tree {
    fn term(&self) -> Term {
        let (op, a, b) = match self {
            Tree::Constant(value) => return Term::int(*value),
            Tree::Variable(index) => return int(["x", "y"][*index]),
            Tree::Node(op, a, b) => (op, a.term(), b.term()),
        };
        let flag = |condition| Term::ite(condition, Term::int(1), Term::int(0));
        match op {
            0 => a + b,
            1 => a - b,
            2 => a * b,
            3 => a.div_euclid(b),
            4 => a.rem_euclid(b),
            5 => flag(a.equals(b)),
            6 => flag(a.at_most(b)),
            7 => flag(a.less(b).xor(b.equals(Term::int(1)))),
            _ => flag(a.over(Term::int(2)).at_most(b.over(Term::int(-3)))),
        }
    }

    fn value(&self, at: [i8; 2]) -> BigInt {
        let (op, a, b) = match self {
            Tree::Constant(value) => return (*value).into(),
            Tree::Variable(index) => return at[*index].into(),
            Tree::Node(op, a, b) => (op, a.value(at), b.value(at)),
        };
        match op {
            0 => a + b,
            1 => a - b,
            2 => a * b,
            3 => CheckedEuclid::checked_div_euclid(&a, &b).unwrap_or_default(),
            4 => CheckedEuclid::checked_rem_euclid(&a, &b).unwrap_or(a),
            5 => u8::from(a == b).into(),
            6 => u8::from(a <= b).into(),
            7 => u8::from((a < b) != (b == 1.into())).into(),
            _ => u8::from(3 * a <= -2 * b).into(),
        }
    }
}

fn trees() -> impl Strategy<Value = Tree> {
    let leaf = prop_oneof![
        (-4..5i8).prop_map(Tree::Constant),
        (0..2usize).prop_map(Tree::Variable)
    ];
    leaf.prop_recursive(4, 24, 2, |inner| {
        (0..9u8, inner.clone(), inner).prop_map(|(op, a, b)| Tree::Node(op, a.into(), b.into()))
    })
}

fn seeded(cases: u32) -> ProptestConfig {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(7);
    ProptestConfig {
        cases,
        rng_seed,
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

proptest! {
    #![proptest_config(seeded(3000))]
    #[test]
    fn simplification_keeps_the_value(tree in trees(), at in [-7..8i8, -7..8i8]) {
        let values = [(int("x"), Term::int(at[0])), (int("y"), Term::int(at[1]))];
        let value = tree.term().substitute(&|term| values.iter().find(|v| v.0 == term).map(|v| v.1));
        prop_assert_eq!(value.as_integer(), Some(tree.value(at)));
    }
}

proptest! {
    #![proptest_config(seeded(150))]
    #[test]
    fn z3_reads_a_term_as_we_do(tree in trees(), at in [-7..8i8, -7..8i8]) {
        let fixed = [int("x").equals(Term::int(at[0])), int("y").equals(Term::int(at[1]))];
        let found = model(Term::and(fixed.into_iter().chain([int("z").equals(tree.term())])));
        prop_assert_eq!(found.unwrap().integer(int("z")).unwrap(), tree.value(at));
    }
}

#[rstest]
#[case("and")]
#[case("e[2]")]
#[case("θ|) (assert false)\n\\")]
fn any_text_is_a_name(#[case] name: &str) {
    let query = Query::new(name).assume(int(name).equals(Term::int(-5)), name);
    assert_eq!(
        query.check().unwrap().unwrap().integer(int(name)).unwrap(),
        BigInt::from(-5)
    );
}

#[test]
fn shared_terms_stay_under_their_quantifier() {
    let (k, x) = (
        Term::fresh("k", Sort::Int),
        int("a_variable_with_a_long_name"),
    );
    let shared = (k + k - x).abs();
    let odd = Term::forall(
        k,
        Term::and([!shared.equals(Term::int(0)), Term::int(0).at_most(shared)]),
    );
    assert!(model(Term::and([odd, x.equals(Term::int(4))])).is_none());
    assert!(model(Term::and([odd, x.equals(Term::int(5))])).is_some());
}

#[test]
fn an_irrational_model_is_only_a_candidate() {
    let r = Term::symbol("r", Sort::Real);
    assert!(!model((r * r).equals(Term::int(2))).unwrap().is_exact());
    let third = model(
        r.scaled(Rational::from_integer((-3).into()))
            .equals(Term::int(1)),
    )
    .unwrap();
    assert!(third.is_exact());
    assert_eq!(
        third.rational(r).unwrap(),
        Rational::new((-1).into(), 3.into())
    );
}

#[rstest]
#[case(10, true)]
#[case(9, false)]
fn horn_clauses_give_an_invariant_when_there_is_one(#[case] most: i32, #[case] safe: bool) {
    let i = int("i");
    let reached = |value| Term::call("reached", Sort::Bool, vec![value]);
    let step = Term::and([reached(i), i.less(Term::int(10))]).implies(reached(i + Term::int(1)));
    let beyond = Term::and([reached(i), Term::int(most).less(i)]);
    let query = Query::new("loop")
        .assume(reached(Term::int(0)), "")
        .assume(step, "")
        .assume(!beyond, "");
    let answer = query.solve_horn(&[reached(i)]).unwrap();
    assert_eq!(answer.is_some(), safe);
    if let Some(formulas) = answer {
        assert!(model(Term::and([formulas[0].unwrap(), Term::int(10).less(i)])).is_none());
    }
}
