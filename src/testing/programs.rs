//! Random statements. Every assignment but that to the counter `n` gives one of a few values.

use super::{Features, Generator};

pub const QUBITS: [&str; 3] = ["a", "b", "c"];

impl Generator {
    pub fn qubit(&mut self) -> &'static str {
        self.pick(&QUBITS[..self.features.qubits])
    }

    /// So many different qubits, in any order.
    pub fn qubit_list(&mut self, count: usize) -> String {
        let mut left = QUBITS[..self.features.qubits].to_vec();
        let chosen = (0..count).map(|_| left.swap_remove(self.below(left.len())));
        chosen.collect::<Vec<_>>().join(", ")
    }

    pub fn variable(&mut self) -> &'static str {
        self.pick(&["x", "y"])
    }

    /// An integer expression.
    pub fn expression(&mut self) -> String {
        let (variable, constant) = (self.variable(), self.below(3));
        match self.below(7) {
            0 => constant.to_string(),
            1 => format!("{variable} + {constant}"),
            2 => format!("{constant} - {variable}"),
            3 => "x + y".into(),
            4 => format!("{variable} % 2"),
            _ => variable.into(),
        }
    }

    pub(super) fn relation(&mut self) -> &'static str {
        self.pick(&["==", "==", "!=", "<", "<=", ">", ">="])
    }

    /// A classical comparison.
    pub fn guard(&mut self) -> String {
        match self.below(4) {
            0 => format!(
                "{} {} {}",
                self.expression(),
                self.relation(),
                self.expression()
            ),
            1 => format!("{} {} {}", self.variable(), self.relation(), self.below(3)),
            _ => format!("{} == {}", self.variable(), self.below(2)),
        }
    }

    pub fn gate(&mut self) -> String {
        let width = self.pick(&[1, 1, 1, 1, 2, 2, 3]).min(self.features.qubits);
        let name = match width {
            1 if self.features.rotations && self.one_in(4) => {
                self.pick(&["G", "RY(pi/3)", "P(2*pi/3)", "inv @ G"])
            }
            1 => self.pick(&["H", "H", "H", "X", "Y", "Z", "S", "Sdg", "T", "Tdg", "SX"]),
            2 => self.pick(&["CX", "CX", "CX", "CZ", "SWAP", "CH", "negctrl @ Y"]),
            _ => self.pick(&["CCX", "CSWAP"]),
        };
        format!("{name} {};", self.qubit_list(width))
    }

    /// From 1 to `most` gates.
    pub fn gates(&mut self, most: usize) -> String {
        self.several((1, most), " ", Generator::gate)
    }

    /// From 1 to `most` statements, not counting those inside them. With the feature `loops`,
    /// one of them is a loop.
    pub fn program(&mut self, most: usize) -> String {
        if !self.features.loops {
            return self.block(most, 2);
        }
        let clear = if self.features.counters {
            "n := 0; "
        } else {
            ""
        };
        let around = |this: &mut Self| this.several((0, most / 2), " ", |this| this.statement(1));
        format!(
            "{clear}{} {} {}",
            around(self),
            self.repetition(2),
            around(self)
        )
    }

    /// Statements for the inside of `[…]` and `after`: no claims and no loops.
    pub(super) fn plain_block(&mut self, most: usize) -> String {
        let plain = Features {
            asserts: false,
            loops: false,
            ..self.features
        };
        self.with(plain, |this| this.block(most, 1))
    }

    fn block(&mut self, most: usize, depth: usize) -> String {
        self.several((1, most), " ", |this| this.statement(depth))
    }

    fn statement(&mut self, depth: usize) -> String {
        let variable = self.variable();
        match self.below(16) {
            0..=2 => format!("{variable} := measure {};", self.qubit()),
            3 if self.features.qubits > 1 && self.one_in(2) => {
                format!("{variable} := measure ({});", self.qubit_list(2))
            }
            4 => format!("reset {};", self.qubit()),
            5 => self.sample(variable),
            6 if self.features.loops => format!("{variable} := ({}) % 3;", self.expression()),
            6 => format!("{variable} := {};", self.expression()),
            7 if depth > 0 => format!("if {} {{ {} }}", self.guard(), self.block(2, depth - 1)),
            8 if depth > 0 => {
                let (first, second) = (self.block(2, depth - 1), self.block(2, depth - 1));
                format!("if {} {{ {first} }} else {{ {second} }}", self.guard())
            }
            9 if self.features.asserts => {
                format!("assert {} || {};", self.assertion(1), self.guard())
            }
            10 if depth > 0 && self.features.loops && self.one_in(2) => self.repetition(depth),
            _ => self.gate(),
        }
    }

    fn sample(&mut self, variable: &str) -> String {
        let outcomes = self.pick(&[
            "1/2: 0, 1/2: 1",
            "1/3: 0, 2/3: 1",
            "1/4: 2, 1/4: 0, 1/2: 1",
            "1/2: x % 2, 1/2: 1 - y % 2",
        ]);
        format!("{variable} := sample {{{outcomes}}};")
    }

    fn repetition(&mut self, depth: usize) -> String {
        let (variable, value) = (self.variable(), self.below(2));
        let draw = match self.below(5) {
            0 => self.sample(variable),
            1 | 2 => format!("{variable} := measure {};", self.qubit()),
            _ => format!("H {0}; {variable} := measure {0};", self.qubit()),
        };
        let first = match self.one_in(2) {
            true => format!("{variable} := {value};"),
            false => draw.clone(),
        };
        let count = if self.features.counters {
            " n := n + 1;"
        } else {
            ""
        };
        let body = self.block(3, depth - 1);
        format!("{first} while {variable} == {value} {{ {body} {draw}{count} }}")
    }
}
