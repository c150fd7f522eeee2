//! Integers made of bits against exact arithmetic, at every value of their variables.

use num_bigint::BigInt;

use super::random;
use super::soundness::seeds;
use crate::core::{CommandKind, Expr, Valuation, Var};
use crate::number::Num;
use crate::testing::{Generator, triple};
use crate::verify::symbolic::bounds::Bounds;
use crate::verify::symbolic::logic::Logic;
use crate::verify::symbolic::store::Store;

struct At([i64; 2]);

impl Valuation for At {
    fn variable(&self, var: Var) -> Option<Num> {
        Some(self.0[var.0].into())
    }
}

fn expression(random: &mut Generator, depth: usize) -> String {
    if depth == 0 {
        return random.pick(&["x", "y", "x", "y", "3", "(-5)", "8"]).into();
    }
    let [left, right] = [0, 1].map(|_| expression(random, depth - 1));
    let constant = 1 + random.below(9);
    match random.below(9) {
        0 | 1 => format!("({left} + {right})"),
        2 => format!("({left} - {right})"),
        3 => format!("({left} * {right})"),
        4 => format!("({left} div {constant})"),
        5 => format!("({left} % {constant})"),
        6 => format!("bit({left}, {})", constant - 1),
        7 => format!("abs({left})"),
        _ => format!("({left} ^ 2)"),
    }
}

#[test]
fn bounded_expressions_have_their_values() {
    for seed in seeds(60) {
        let random = &mut random::generator(seed);
        let [value, left, right] = [3, 2, 1].map(|depth| expression(random, depth));
        let relation = random.pick(&["==", "!=", "<", "<=", ">", ">="]);
        let text = format!(
            "int x, y; triple t requires -3 <= x < 3 && 1 < y <= 4 \
             ensures {left} {relation} {right} + 1 {{ x := {value}; }}"
        );
        let triple = triple(&text);
        let (requires, ensures) = triple.assertions().unwrap();
        let CommandKind::Assign(_, expr) = &triple.body[0].kind else {
            panic!("{text}");
        };
        let (bounds, logic) = (Bounds::of(requires, &[]), &mut Logic::default());
        let mut store = Store::new(&triple, &bounds, None);
        let value = store.integer(logic, expr).unwrap();
        let truth = store.condition(logic, ensures).unwrap();
        for point in (-3..3).flat_map(|x| (2..=4).map(move |y| [x, y])) {
            let here = [0, 1].map(|index| {
                let variable = store.integer(logic, &Expr::Var(Var(index))).unwrap();
                logic.is_zero(&variable.plus(BigInt::from(-point[index])))
            });
            let here = logic.all(&here);
            let found = logic.satisfy(&[here]).unwrap().unwrap();
            assert_eq!(
                Ok(found.integer(&value)),
                expr.integer(&At(point)),
                "{point:?} {text}"
            );
            assert_eq!(
                Ok(found.bit(&truth)),
                ensures.truth(&At(point)),
                "{point:?} {text}"
            );
        }
    }
}
