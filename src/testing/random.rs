//! The seeded generator, and what it may use.

/// Which parts of the language a [`Generator`] uses.
#[derive(Clone, Copy, Debug)]
pub struct Features {
    /// From 1 to 3.
    pub qubits: usize,
    /// Rotations by π/3 and by the angle of a 3-4-5 triangle, besides Clifford+T.
    pub rotations: bool,
    pub asserts: bool,
    /// Loops whose guard sees finitely many classical states. They need not end.
    pub loops: bool,
    /// Loops count their rounds in `n`, and terms look at it.
    pub counters: bool,
    /// Quantum atoms in negative positions, and `[project …]`.
    pub negation: bool,
    /// `[statements] φ` and `after { statements } (r)`; without it, only gates stand in `[…]`.
    pub modalities: bool,
    /// Quantum atoms in the conditions of `Pr` and `Obs`.
    pub quantum_conditions: bool,
    /// Products of probabilities.
    pub products: bool,
}

impl Default for Features {
    /// Loop-free Clifford+T programs on two qubits, with all assertions and linear terms.
    fn default() -> Features {
        Features {
            qubits: 2,
            rotations: false,
            asserts: false,
            loops: false,
            counters: false,
            negation: true,
            modalities: true,
            quantum_conditions: true,
            products: false,
        }
    }
}

/// Makes source text over the declarations of [`Generator::file`], and states for it.
/// The same seed and features give the same output.
pub struct Generator {
    pub features: Features,
    state: u64,
}

impl Generator {
    pub fn new(seed: u64, features: Features) -> Generator {
        Generator {
            features,
            state: seed,
        }
    }

    /// A number in `0..bound`, by SplitMix64.
    pub fn below(&mut self, bound: usize) -> usize {
        self.state = self.state.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mut mixed = self.state;
        mixed = (mixed ^ mixed >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ mixed >> 31) % bound as u64) as usize
    }

    pub fn one_in(&mut self, odds: usize) -> bool {
        self.below(odds) == 0
    }

    pub fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }

    /// Between `least` and `most` texts, joined by `separator`.
    pub(super) fn several(
        &mut self,
        (least, most): (usize, usize),
        separator: &str,
        mut make: impl FnMut(&mut Generator) -> String,
    ) -> String {
        let count = least + self.below(most - least + 1);
        let parts: Vec<String> = (0..count).map(|_| make(self)).collect();
        parts.join(separator)
    }

    /// Runs `make` with other features.
    pub fn with<T>(&mut self, features: Features, make: impl FnOnce(&mut Generator) -> T) -> T {
        let outer = std::mem::replace(&mut self.features, features);
        let made = make(self);
        self.features = outer;
        made
    }

    /// A whole file with one triple.
    pub fn file(&self, requires: &str, ensures: &str, body: &str) -> String {
        let qubits = super::programs::QUBITS[..self.features.qubits].join(", ");
        let gate = match self.features.rotations {
            true => "gate G t = matrix [[3/5, -4/5], [4/5, 3/5]];\n",
            false => "",
        };
        format!(
            "qubit {qubits};\nint x, y, n;\n{gate}\
             triple random\n  requires {requires}\n  ensures {ensures}\n{{ {body} }}\n"
        )
    }
}
