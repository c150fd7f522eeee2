//! Random assertions, terms, formulas and triples.

use super::programs::QUBITS;
use super::{Features, Generator};

impl Generator {
    fn letters(&mut self, width: usize, alphabet: &[char]) -> String {
        (0..width).map(|_| self.pick(alphabet)).collect()
    }

    /// A constant vector that is not zero.
    pub fn ket(&mut self, width: usize) -> String {
        if !self.one_in(3) {
            return format!("|{}>", self.letters(width, &['0', '0', '1', '1', '+', '-']));
        }
        let rests = [0, 1].map(|_| self.letters(width - 1, &['0', '1']));
        let sign = self.pick(&["+", "+", "-", "+ im *", "+ exp(im * pi / 4) *", "- 2 *"]);
        format!("|0{}> {sign} |1{}>", rests[0], rests[1])
    }

    /// An `is`, `span` or `stab` atom without variables.
    pub fn subspace(&mut self) -> String {
        let width = self.pick(&[1, 1, 1, 2, 2, 3]).min(self.features.qubits);
        let qubits = self.qubit_list(width);
        match self.below(6) {
            0 if width > 1 => {
                let kets = self.several((2, 3), ", ", |this| this.ket(width));
                format!("({qubits}) in span({kets})")
            }
            1 => {
                let strings = self.several((1, width), ", ", |this| {
                    let letters = this.letters(width, &['X', 'Z', 'Z', 'Y', 'I']);
                    format!("\"{}{letters}\"", this.pick(&["", "", "-"]))
                });
                format!("({qubits}) in stab({strings})")
            }
            _ => format!("({qubits}) is {}", self.ket(width)),
        }
    }

    pub fn atom(&mut self) -> String {
        if !self.one_in(5) {
            return self.subspace();
        }
        let width = 1 + self.below(self.features.qubits.min(2));
        format!(
            "({}) is basis({})",
            self.qubit_list(width),
            self.expression()
        )
    }

    /// A deterministic assertion whose connectives and modalities nest at most so deep.
    pub fn assertion(&mut self, depth: usize) -> String {
        if depth == 0 {
            return if self.one_in(3) {
                self.guard()
            } else {
                self.atom()
            };
        }
        let Features {
            negation,
            modalities,
            ..
        } = self.features;
        let (first, second) = (self.assertion(depth - 1), self.assertion(depth - 1));
        match self.below(12) {
            0 | 1 => format!("({first} && {second})"),
            2 | 3 => format!("({first} || {second})"),
            4 => format!("({} ==> {first})", self.guard()),
            5 | 6 if negation => format!("!({first})"),
            7 if negation => format!("({first} {} {second})", self.pick(&["==>", "<==>"])),
            8 if negation => format!("[project {} to {}] ({first})", self.qubit(), self.below(2)),
            9 if modalities => format!("[{}] ({first})", self.plain_block(3)),
            9 | 10 => format!("[{}] ({first})", self.gates(2)),
            _ => first,
        }
    }

    /// What may stand in `Obs(…)`.
    pub fn projector(&mut self) -> String {
        match self.below(6) {
            0 => format!("{} && {}", self.subspace(), self.subspace()),
            1 => format!("[{}] ({})", self.gates(2), self.subspace()),
            _ => self.subspace(),
        }
    }

    fn condition(&mut self) -> String {
        match self.below(6) {
            0 | 1 if self.features.quantum_conditions => self.assertion(1),
            2 => format!(
                "({} {} {})",
                self.guard(),
                self.pick(&["&&", "||"]),
                self.guard()
            ),
            3 if self.features.counters => {
                let counter = self.pick(&["n", "n", "n % 2", "n + x"]);
                format!("{counter} {} {}", self.relation(), self.below(4))
            }
            _ => self.guard(),
        }
    }

    /// One `Pr`, `Obs` or `E`.
    pub fn observable(&mut self) -> String {
        match self.below(9) {
            0 | 1 => format!("Obs({})", self.projector()),
            2 | 3 => format!("Obs({} when {})", self.projector(), self.condition()),
            4 if self.features.counters => format!("E({})", self.pick(&["n", "n * n", "n * x"])),
            4 => format!("E({})", self.expression()),
            5 if self.features.loops => "Pr(true)".into(),
            _ => format!("Pr({})", self.condition()),
        }
    }

    /// A real term with at least one probability in it.
    pub fn term(&mut self, depth: usize) -> String {
        if depth == 0 {
            return self.observable();
        }
        let (first, second) = (self.term(depth - 1), self.term(depth - 1));
        match self.below(7) {
            0 => format!("({first} + {second})"),
            1 => format!("({first} - {second})"),
            2 => format!("{} * {first}", self.pick(&["2", "1/2", "3"])),
            3 if self.features.products => format!("{first} * {second}"),
            4 if self.features.modalities => {
                format!("after {{ {} }} ({first})", self.plain_block(2))
            }
            _ => first,
        }
    }

    /// A probabilistic formula with at least one probability in it.
    pub fn formula(&mut self, depth: usize) -> String {
        if depth == 0 {
            let bound = match self.one_in(6) {
                true => self.observable(),
                false => self.pick(&["0", "1/4", "1/2", "1/2", "3/4", "1"]).into(),
            };
            return format!("{} {} {bound}", self.term(1), self.relation());
        }
        let (first, second) = (self.formula(depth - 1), self.formula(depth - 1));
        match self.below(6) {
            0 => format!("({first} && {second})"),
            1 => format!("({first} || {second})"),
            2 => format!("({first} ==> {second})"),
            _ => first,
        }
    }

    /// A precondition that fixes some of the qubits and variables.
    pub fn pins(&mut self) -> String {
        let mut pins = vec!["true".to_owned()];
        for qubit in &QUBITS[..self.features.qubits] {
            if !self.one_in(3) {
                pins.push(format!("{qubit} is {}", self.ket(1)));
            }
        }
        for variable in ["x", "y"] {
            if !self.one_in(3) {
                pins.push(format!("{variable} == {}", self.below(2)));
            }
        }
        pins.join(" && ")
    }

    /// A file with one deterministic triple. Valid and invalid ones are both common.
    pub fn deterministic_triple(&mut self) -> String {
        let (body, ensures) = (self.program(5), self.assertion(2));
        let features = self.features;
        let requires = match self.below(5) {
            0 if features.modalities && !features.asserts && !features.loops => {
                let slip = if self.one_in(2) {
                    self.gate()
                } else {
                    String::new()
                };
                format!("[{slip} {body}] ({ensures})")
            }
            1 => self.assertion(2),
            2 => format!("{} && ({ensures})", self.pins()),
            _ => self.pins(),
        };
        self.file(&requires, &ensures, &body)
    }

    /// A file with one probabilistic triple. Valid and invalid ones are both common.
    pub fn probabilistic_triple(&mut self) -> String {
        let (body, ensures) = (self.program(4), self.formula(1));
        let requires = match self.below(4) {
            0 => self.formula(0),
            1 => format!("{} && {}", self.pins(), self.formula(0)),
            _ => self.pins(),
        };
        self.file(&requires, &ensures, &body)
    }
}
