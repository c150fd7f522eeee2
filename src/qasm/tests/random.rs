//! Seeded random programs.

use std::time::Duration;

use super::{THREE, TWO, circuit, read_with, results};
use crate::budget;
use crate::qasm::Options;
use crate::testing::{Features, Generator};

const INPUTS: [(&str, &str, i64); 4] = [
    ("int[4]", "a", -8),
    ("uint[4]", "b", 0),
    ("bit[4]", "c", 0),
    ("int[4]", "d", -8),
];

/// Makes programs whose every operation is defined and whose every loop ends.
struct Writer {
    random: Generator,
    in_loop: bool,
    in_subroutine: bool,
    names: usize,
}

impl Writer {
    fn expression(&mut self, depth: usize) -> String {
        if depth == 0 {
            return self
                .random
                .pick(&["a", "b", "c", "d", "1", "2", "5", "c[0]", "a[3]", "c[1:2]"])
                .into();
        }
        let (left, right) = (self.expression(depth - 1), self.expression(depth - 1));
        let operators = [
            "+", "-", "*", "&", "|", "^", "==", "!=", "<", ">=", "&&", "||",
        ];
        match self.random.below(12) {
            0 => format!(
                "({left} {} (uint[2]({right}) + 1))",
                self.random.pick(&["/", "%"])
            ),
            1 => format!(
                "(int[5]({left}) {} uint[2]({right}))",
                self.random.pick(&["<<", ">>"])
            ),
            2 => format!(
                "{}({left})",
                self.random
                    .pick(&["-", "~", "!", "int[3]", "uint[3]", "bit[4]", "bool"])
            ),
            3 => format!("c[int[3]({left})]"),
            4 if !self.in_subroutine => format!("f({left}, {right}, c, d)"),
            5 | 6 => left,
            _ => format!("({left} {} {right})", self.random.pick(&operators)),
        }
    }

    fn block(&mut self, depth: usize) -> String {
        (0..=self.random.below(3))
            .map(|_| self.statement(depth))
            .collect()
    }

    fn loop_body(&mut self, depth: usize) -> String {
        let outer = std::mem::replace(&mut self.in_loop, true);
        let body = self.block(depth);
        self.in_loop = outer;
        body
    }

    fn statement(&mut self, depth: usize) -> String {
        let size = self.random.below(3);
        let (value, target) = (self.expression(size), self.random.pick(&["a", "b", "d"]));
        self.names += 1;
        let name = format!("v{}", self.names);
        match self.random.below(if depth == 0 { 6 } else { 12 }) {
            0 if self.in_loop => format!(
                "if ({value}) {};\n",
                self.random.pick(&["break", "continue"])
            ),
            1 if self.in_subroutine => format!("if ({value}) return {target};\n"),
            2 => format!("c[uint[2]({target})] = bool({value});\n"),
            3 => format!("c = bit[4](int[4]({value}));\n"),
            0..=5 => format!(
                "{target} {} {value};\n",
                self.random.pick(&["=", "+=", "^="])
            ),
            6 | 7 => format!(
                "if ({value}) {{ {} }} else {{ {} }}\n",
                self.block(depth - 1),
                self.block(depth - 1)
            ),
            8 => format!(
                "for int[4] {name} in [0:uint[2]({value})] {{ {target} += {name}; {} }}\n",
                self.loop_body(depth - 1)
            ),
            9 => format!(
                "int {name} = 0; while ({name} < 3 && ({value} || {name} == 0)) {{ {name} += 1; {} }}\n",
                self.loop_body(depth - 1)
            ),
            10 => format!(
                "switch ({value}) {{ case 0, 2 {{ {} }} case 1 {{ }} default {{ {} }} }}\n",
                self.block(depth - 1),
                self.block(depth - 1)
            ),
            _ => format!(
                "{{ int[4] {name} = {target}; {target} = 3; {} {target} -= {name}; }}\n",
                self.block(depth - 1)
            ),
        }
    }

    fn program(&mut self) -> String {
        self.in_subroutine = true;
        let subroutine = self.block(2);
        self.in_subroutine = false;
        format!(
            "def f(int[4] a, uint[4] b, bit[4] c, int[4] d) -> int[4] {{ {subroutine} return a + b + c + d; }}
             {} int r = a + 16 * (b + 16 * (int(c) + 16 * d));",
            self.block(2)
        )
    }
}

fn writer(seed: u64) -> Writer {
    Writer {
        random: Generator::new(seed, Features::default()),
        in_loop: false,
        in_subroutine: false,
        names: 0,
    }
}

/// With every start value known, the reader just runs the program. With some of them inputs, it
/// has to compile it, flags and all, and the interpreter must come to the same result.
#[test]
fn compiling_a_program_agrees_with_running_it() {
    for seed in 0..100 {
        let mut writer = writer(seed);
        let program = writer.program();
        let (mut known, mut open, mut start) = (String::new(), String::new(), Vec::new());
        for (declared, name, least) in INPUTS {
            let value = least + writer.random.below(16) as i64;
            let given = format!("{declared} {name} = {value};\n");
            open += &if writer.random.one_in(3) {
                given.clone()
            } else {
                format!("input {declared} {name};\n")
            };
            known += &given;
            start.push((name, value));
        }
        let expected = results(&circuit(&(known + &program)), &[]);
        let text = open + &program;
        assert_eq!(
            results(&circuit(&text), &start),
            expected,
            "seed {seed}, from {start:?}:\n{text}"
        );
    }
}

const SAMPLES: [(&str, &str); 3] = [
    (
        TWO,
        "gate g ( t ) a , b { U ( t / 2 , 0.5 , - pi ^ 2 ) a ; CX a , b ; } qreg q [ 2 ] ; creg c [ 2 ] ; \
           g ( sin ( 1e-3 ) ) q [ 0 ] , q [ 1 ] ; barrier q ; measure q -> c ; if ( c == 1 ) reset q ; // @ensures c == 0 \n",
    ),
    (
        THREE,
        "const int n = 2 ; input angle t ; qubit [ n + 1 ] q ; bit [ 3 ] c = \"010\" ; let p = q [ 0 : 1 ] ++ q [ { 2 } ] ; \
             def f ( qubit a , uint [ 2 ] k ) -> bit { negctrl @ pow ( k ) @ s a , $1 ; return measure a ; } \
             for int i in [ 0 : 2 ] { c [ i ] = f ( p [ - 1 ] , c [ 0 : 1 ] ) ; if ( c [ i ] ) break ; else inv @ rz ( t * i ) q ; }",
    ),
    (
        THREE,
        "array [ float , 2 , 1 ] m = { { 1.5 } , { 2 } } ; angle [ 4 ] w = m [ 1 , 0 ] ; uint [ 4 ] k ; qubit q ; \
             while ( k % 3 != 0 && popcount ( k ) < 4 ) { k <<= 1 ; w [ k ] = measure q ; delay [ 2 ns ] q ; } \
             switch ( int [ 4 ] ( rotl ( k , 1 ) ) ) { case 0 , 1 { gphase ( w / 2 ) ; } default { k [ 0 : 1 ] ^= ~ sizeof ( m ) ; } }",
    ),
];

#[test]
fn a_mutated_program_is_read_or_refused_at_a_place() {
    let words: Vec<&str> = SAMPLES
        .iter()
        .flat_map(|(_, sample)| sample.split(' '))
        .chain(["é", "\"", "/*", "@", "0x", "1.2.3", "$"])
        .collect();
    let mut random = Generator::new(0, Features::default());
    for (header, sample) in SAMPLES {
        circuit(&format!("{header}{sample}"));
        for _ in 0..500 {
            let mut mutant: Vec<&str> = sample.split(' ').collect();
            for _ in 0..=random.below(2) {
                let place = random.below(mutant.len());
                match random.below(4) {
                    0 => drop(mutant.remove(place)),
                    1 => mutant.insert(place, random.pick(&words)),
                    _ => mutant[place] = random.pick(&words),
                }
            }
            let text = format!("{header}{}", mutant.join(" "));
            let (sources, circuit) = budget::within(Duration::from_secs(5), || {
                read_with(&text, &Options::default())
            });
            assert!(
                circuit
                    .err()
                    .is_none_or(|error| sources.locate(error.span).is_some()),
                "{text}"
            );
        }
    }
}
