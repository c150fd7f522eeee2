//! Which variables and qubits can still matter at each place of a program.
//!
//! Two states that agree on these have the same future, so a search visits one of them and a
//! distribution adds their weights.

use num_bigint::{BigInt, BigUint};
use rustc_hash::FxHashMap;

use super::PureState;
use super::program::{Op, Place, Program};
use crate::budget::{self, Partial};
use crate::core::{Footprint, Qubit, Var};
use crate::state::{Key, State};

pub struct Liveness {
    /// For each place, a set of variables as bits.
    variables: Vec<BigUint>,
    horizons: Vec<Place>,
    last_use: FxHashMap<Qubit, Place>,
}

/// All that can still matter of a pure state at some place.
#[derive(PartialEq, Eq, Hash)]
pub struct Future(Vec<BigInt>, Key);

impl Liveness {
    /// `observed` is what is looked at once the program has ended.
    pub fn new(program: &Program, observed: &Footprint) -> Partial<Liveness> {
        let mut last_use = FxHashMap::default();
        let mut reads = Vec::new();
        for (place, op) in program.ops() {
            let footprint = footprint(op, observed);
            last_use.extend(footprint.qubits.iter().map(|&qubit| (qubit, place)));
            reads.push(footprint.read.into_iter().collect::<Vec<Var>>());
        }
        let horizons = program.instructions.iter().map(|each| each.horizon);
        let mut liveness = Liveness {
            variables: vec![BigUint::ZERO; reads.len()],
            horizons: horizons.collect(),
            last_use,
        };
        let has_loop = program.has_loop();
        while liveness.sweep(program, &reads) && has_loop {
            budget::check()?;
        }
        Ok(liveness)
    }

    /// One pass backwards; tells whether anything changed.
    fn sweep(&mut self, program: &Program, reads: &[Vec<Var>]) -> bool {
        let mut changed = false;
        for place in (0..=program.end()).rev() {
            let op = program.op(place);
            let mut live = match op {
                Op::End => BigUint::ZERO,
                Op::Jump(target) => self.variables[target].clone(),
                Op::Test { otherwise, .. } => {
                    &self.variables[place + 1] | &self.variables[otherwise]
                }
                _ => self.variables[place + 1].clone(),
            };
            let overwritten = match op {
                Op::Assign(var, _) | Op::Sample(var, _) => Some(var),
                Op::Measure { into, bit: 0, .. } => into,
                _ => None,
            };
            // What only feeds a variable that does not matter does not matter either.
            if overwritten.is_none_or(|var| live.bit(var.0 as u64)) {
                if let Some(var) = overwritten {
                    live.set_bit(var.0 as u64, false);
                }
                for var in &reads[place] {
                    live.set_bit(var.0 as u64, true);
                }
            }
            changed |= live != self.variables[place];
            self.variables[place] = live;
        }
        changed
    }

    pub fn is_live(&self, place: Place, var: Var) -> bool {
        self.variables[place].bit(var.0 as u64)
    }

    /// The live variables with their values.
    pub fn values<'a>(
        &'a self,
        place: Place,
        variables: &'a [BigInt],
    ) -> impl Iterator<Item = (Var, &'a BigInt)> {
        let all = (0..).map(Var).zip(variables);
        all.filter(move |&(var, _)| self.is_live(place, var))
    }

    /// Equal for two vectors only if they differ in nothing but their scale and in factors that
    /// are never used again.
    pub fn ray(&self, place: Place, vector: &State) -> Partial<Key> {
        let horizon = self.horizons[place];
        vector.key(&|qubit| self.last_use.get(&qubit) >= Some(&horizon))
    }

    pub fn future(&self, place: Place, state: &PureState) -> Partial<Future> {
        let values = self.values(place, &state.variables);
        let values = values.map(|(_, value)| value.clone()).collect();
        Ok(Future(values, self.ray(place, &state.vector)?))
    }
}

fn footprint(op: Op, observed: &Footprint) -> Footprint {
    let mut footprint = Footprint::default();
    match op {
        Op::Assign(..) | Op::Sample(..) => {
            for value in op.assigned() {
                footprint.add_expr(value);
            }
        }
        Op::Apply(gate) => footprint.add_gate(gate),
        Op::Measure { qubit, .. } | Op::Reset(qubit) => footprint.qubits.extend([qubit]),
        Op::Test { guard: claim, .. } | Op::Claim(_, claim) => footprint.add_assertion(claim),
        Op::End => return observed.clone(),
        Op::Jump(_) | Op::Head => {}
    }
    footprint
}
