//! Random circuits and programs over `a`, `b`, `c`, with every kind of gate that an engine knows.

use crate::testing::{Features, Generator};

pub const DECLARATIONS: &str = "qubit a, b, c; int x, y;
gate Cycle u, v = matrix [[0, 0, im, 0], [1, 0, 0, 0], [0, -1, 0, 0], [0, 0, 0, 1]];
gate Twist u = matrix [[0, exp(im * pi / 4)], [im, 0]];
";

const CLIFFORD: [&[&str]; 2] = [
    &[
        "H",
        "H",
        "X",
        "Y",
        "Z",
        "S",
        "Sdg",
        "SX",
        "RY(pi/2)",
        "RX(-pi/2)",
        "U(pi/2, pi, -pi/2)",
        "pow(3) @ SX",
    ],
    &[
        "CX",
        "CX",
        "CZ",
        "CY",
        "SWAP",
        "negctrl @ X",
        "negctrl @ Z",
        "RXX(pi/2)",
        "RZX(pi/2)",
        "iswap",
        "CRZ(pi)",
    ],
];

const OTHERS: [&[&str]; 3] = [
    &[
        "T",
        "Tdg",
        "RZ(pi/8)",
        "RX(pi/4)",
        "RY(pi/3)",
        "inv @ U(pi/4, pi/2, pi/8)",
        "Twist",
        "ctrl @ gphase(pi/4)",
    ],
    &[
        "CH",
        "CP(pi/2)",
        "CRY(pi/2)",
        "CSX",
        "RYY(pi/4)",
        "RZZ(pi/4)",
        "Cycle",
        "ctrl @ Twist",
        "ctrl @ U(pi, 0, pi/2)",
    ],
    &[
        "CCX",
        "CCX",
        "CCZ",
        "CSWAP",
        "rccx",
        "negctrl @ CY",
        "ctrl(2) @ S",
        "ctrl @ Cycle",
    ],
];

pub fn generator(seed: u64) -> Generator {
    let features = Features {
        qubits: 3,
        asserts: true,
        ..Features::default()
    };
    Generator::new(seed, features)
}

/// One gate in `odds` is not a Clifford gate; with `None`, none.
pub fn gate(random: &mut Generator, odds: Option<usize>) -> String {
    let table: &[&[&str]] = if odds.is_some_and(|odds| random.one_in(odds)) {
        &OTHERS
    } else {
        &CLIFFORD
    };
    let width = 1 + random.below(table.len());
    format!(
        "{} {};",
        random.pick(table[width - 1]),
        random.qubit_list(width)
    )
}

pub fn gates(random: &mut Generator, most: usize, odds: Option<usize>) -> String {
    (0..=random.below(most))
        .map(|_| gate(random, odds) + " ")
        .collect()
}

pub fn program(random: &mut Generator, most: usize, odds: Option<usize>) -> String {
    let statement = |random: &mut Generator| match random.below(14) {
        0 | 1 => format!("{} := measure {};", random.variable(), random.qubit()),
        2 => format!("reset {};", random.qubit()),
        3 => format!("{} := {};", random.variable(), random.expression()),
        4 => format!(
            "{} := sample {{1/3: 0, 2/3: {}}};",
            random.variable(),
            random.expression()
        ),
        5 | 6 => format!("if {} {{ {} }}", random.guard(), gate(random, odds)),
        7 if most > 2 => {
            let [first, second] = [0, 1].map(|_| program(random, 2, odds));
            format!("if {} {{ {first} }} else {{ {second} }}", random.guard())
        }
        8 => {
            let (first, second) = (random.qubit(), random.qubit());
            let (turn, back) = random.pick(&[("H", "H"), ("S", "Sdg"), ("SX", "SXdg"), ("S", "S")]);
            let (guard, core) = (random.guard(), gate(random, odds));
            format!(
                "if {guard} {{ H {first}; {turn} {second}; {core} {back} {second}; H {first}; }}"
            )
        }
        _ => gate(random, odds),
    };
    (0..=random.below(most))
        .map(|_| statement(random) + " ")
        .collect()
}

/// A stabiliser code, under some gates, with signs that depend on two bits.
pub fn precondition(random: &mut Generator) -> String {
    let mut conjuncts = vec!["true".to_owned()];
    for qubit in ["a", "b", "c"] {
        if !random.one_in(5) {
            let ket = random.pick(&["|0>", "|0>", "|1>", "|+>", "|->", "basis(x)", "basis(y)"]);
            conjuncts.push(format!("{qubit} is {ket}"));
        }
    }
    let gates = gates(random, 2, None);
    format!(
        "0 <= x <= 1 && -1 <= y <= 1 && [{gates}] ({})",
        conjuncts.join(" && ")
    )
}

/// A claim so small that it is often true.
pub fn small_claim(random: &mut Generator) -> String {
    let sign = random.pick(&["", "-"]);
    let width = random.pick(&[1, 1, 2, 3]);
    let letters: String = (0..width)
        .map(|_| random.pick(&['X', 'Y', 'Z', 'Z']))
        .collect();
    let atom = format!(
        "({}) in stab(\"{sign}{letters}\")",
        random.qubit_list(width)
    );
    match random.below(5) {
        0 => random.guard(),
        1 => format!("{} is basis({})", random.qubit(), random.expression()),
        2 => atom,
        _ => format!(
            "x == {} && y == {} ==> {atom}",
            random.below(2),
            random.below(2)
        ),
    }
}
