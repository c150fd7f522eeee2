use rstest::rstest;

use super::{refusal, triple};
use crate::budget::on_deep_stack;

/// `first`, then definitions 1 to `levels`, in which `$` is the number and `#` the one before.
fn tower(first: &str, next: &str, levels: usize, last: &str) -> String {
    let step = |level: usize| {
        next.replace('$', &level.to_string())
            .replace('#', &(level - 1).to_string())
    };
    format!(
        "{first} {} {last}",
        (1..=levels).map(step).collect::<String>()
    )
}

fn claiming(claim: String) -> String {
    format!("triple t ensures {claim} {{}}")
}

#[rstest]
#[case::parentheses(claiming(format!("{}true{}", "(".repeat(200_000), ")".repeat(200_000))), "nesting")]
#[case::negations(claiming("!".repeat(200_000) + "true"), "nesting")]
#[case::implications(claiming("x == 0 ==> ".repeat(200_000) + "true"), "nesting")]
#[case::modalities(claiming("[H a] ".repeat(200_000) + "true"), "nesting")]
#[case::blocks(format!("triple t {{ {} }}", "if x == 0 {".repeat(200_000)), "nesting")]
#[case::product(claiming("x * ".repeat(50_001) + "1 == 0"), "nesting after expansion")]
#[case::else_if(format!("triple t {{ {} {{}} }}", "if x == 0 {} else ".repeat(50_001)), "nesting after expansion")]
#[case::long_loop("triple t { for i in 0..10^12 { } }".into(), "expansion")]
#[case::nested_loops("triple t { for i in 0..10^4 { for j in 0..10^4 { H a; } } }".into(), "expansion")]
#[case::long_sum(claiming("sum(i in 0..10^12 :: i) == 0".into()), "expansion")]
#[case::repeated_gate("gate G u { H u; T u; } triple t { pow(10^12) @ G a; }".into(), "expansion")]
#[case::procedures(
    tower(
        "proc P0() { H a; }",
        "proc P$() { P#(); P#(); }",
        60,
        "triple t { P60(); }"
    ),
    "expansion"
)]
#[case::gates(
    tower(
        "gate G0 u { H u; }",
        "gate G$ u { G# u; G# u; }",
        60,
        "triple t { G60 a; }"
    ),
    "expansion"
)]
#[case::functions(
    tower(
        "let f0(v) = v;",
        "let f$(v) = f#(v) + f#(v);",
        60,
        "triple t { x := f60(1); }"
    ),
    "expansion"
)]
#[case::assertions(
    tower(
        "let p0 = x == 0;",
        "let p$ = p# && p#;",
        60,
        "triple t ensures p60 {}"
    ),
    "nodes"
)]
#[case::states(
    tower(
        "let s0 = |0>;",
        "let s$ = s# + s#;",
        60,
        "triple t ensures a is s60 {}"
    ),
    "nodes"
)]
#[case::arguments(format!("let f(v) = v + v; triple t {{ x := {}x{}; }}", "f(".repeat(60), ")".repeat(60)), "nodes")]
#[case::lists(
    tower("let l0 = q;", "let l$ = (l#, l#);", 60, "triple t { H l60; }"),
    "length"
)]
#[case::power_tower("const c = 9^9^9^9;".into(), "bits")]
#[case::irrational_power("const c = (1 + sqrt(2))^(10^12);".into(), "bits")]
#[case::squares(tower("const c0 = 3;", "const c$ = c# * c#;", 60, ""), "bits")]
#[case::exponent("const c = 1e999999999999;".into(), "digits")]
#[case::digits(format!("const c = {};", "9".repeat(100_000)), "digits")]
#[case::qubits("qubit w[10^12];".into(), "1000000")]
#[case::variables("int v[600000], w[600000];".into(), "variables")]
#[case::controls("triple t { ctrl(10^12) @ X q; }".into(), "controls")]
#[case::tensor_power(claiming("a is |0>^(10^12)".into()), "tensor power")]
fn past_a_limit(#[case] text: String, #[case] limit: &str) {
    let (_, complaint) = refusal(&text);
    assert!(
        complaint.contains("over the limit") && complaint.contains(limit),
        "{complaint}"
    );
}

#[rstest]
#[case::long_sum(format!("triple t {{ x := {}1; }}", "y + ".repeat(200_000)), 1)]
#[case::long_conjunction(format!("triple t {{ assert {}true; }}", "y > 0 && ".repeat(20_000)), 1)]
#[case::deep_parentheses(format!("triple t {{ x := {}1{}; }}", "(".repeat(9_000), ")".repeat(9_000)), 1)]
#[case::doubling_constants(
    tower("let c0 = 1;", "let c$ = c# + c#;", 60, "triple t { x := c60; }"),
    1
)]
#[case::layers(
    tower(
        "proc P0() { H a; }",
        "proc P$() { P#(); }",
        5_000,
        "triple t { P5000(); }"
    ),
    1
)]
#[case::alternatives(
    tower(
        "proc P0() { H a; }",
        "proc P$() { if n > 0 { P#(); } else { P#(); } }",
        60,
        "triple t { P60(); }"
    ),
    1
)]
#[case::wide("qubit w[100000]; triple t { H w; x := 2^100000; }".into(), 100_001)]
fn within_the_limits(#[case] text: String, #[case] commands: usize) {
    assert_eq!(on_deep_stack(|| triple(&text).body.len()), commands);
}
