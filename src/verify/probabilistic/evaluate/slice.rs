//! A preterm without the commands that cannot change it, and what each of its nodes can see.
//!
//! An operator that is the identity on some qubits stays so under a gate or a measurement on them.
//! A quantum condition is different: measuring any qubit changes which pure states there are.

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::budget::{self, Partial};
use crate::calculus::pt::{Preterm, PretermKind, pt_linear};
use crate::core::{Assertion, Expr, Footprint, Gate, Loop, Projector, Qubit, Var};
use crate::verify::deterministic::Indices;

#[derive(Clone, Default)]
pub struct Sight {
    /// The variables on which the value may depend.
    pub variables: Indices,
    /// Those of them, and others, that a command on the way may read or write.
    pub busy: Indices,
    pub qubits: Indices,
    /// Qubits that are next reset, which a quantum condition notices if they are entangled.
    pub discarded: Indices,
    pub has_quantum_condition: bool,
    pub ending: Option<Ending>,
    /// Greater than that of every node below.
    pub rank: usize,
}

/// What stands at the end of every path, if that is one thing and classical.
#[derive(Clone, PartialEq)]
pub enum Ending {
    Condition(Assertion),
    /// The integer of an `E`, which all the weight reaches.
    Mean(Expr),
}

#[derive(Default)]
pub struct Slices {
    sliced: FxHashMap<Preterm, Preterm>,
    sights: FxHashMap<Preterm, Rc<Sight>>,
    rounds: FxHashMap<Preterm, Preterm>,
}

impl Slices {
    /// The sight of a node of a slice.
    pub fn sight(&self, node: &Preterm) -> &Sight {
        &self.sights[node]
    }

    /// A preterm with the same value on every distribution.
    pub fn slice(&mut self, node: &Preterm) -> Partial<Preterm> {
        if let Some(known) = self.sliced.get(node) {
            return Ok(known.clone());
        }
        budget::check()?;
        let below = node
            .operands()
            .into_iter()
            .map(|operand| self.slice(operand));
        let below: Vec<Preterm> = below.collect::<Partial<_>>()?;
        let mut sight = self.joined(&below);
        let sliced = match sight.step(node.kind(), &below) {
            None => below[0].clone(),
            Some(PretermKind::Rounds(repeated, after)) => self.repeat(&repeated, &after, sight)?,
            Some(kind) => {
                let sliced = Preterm::new(kind);
                sight.rank = self.sights.len();
                self.sights.insert(sliced.clone(), Rc::new(sight));
                sliced
            }
        };
        self.sliced.insert(node.clone(), sliced.clone());
        Ok(sliced)
    }

    /// The slice of a loop's body, followed by the loop itself.
    pub fn round(&self, head: &Preterm) -> &Preterm {
        &self.rounds[head]
    }

    /// A loop sees what one round, followed by the loop, sees.
    fn repeat(
        &mut self,
        repeated: &Arc<Loop>,
        after: &Preterm,
        mut sight: Sight,
    ) -> Partial<Preterm> {
        let size = |sight: &Sight| {
            [
                &sight.variables,
                &sight.busy,
                &sight.qubits,
                &sight.discarded,
            ]
            .map(|set| set.iter().count())
        };
        loop {
            let head = Preterm::new(PretermKind::Rounds(repeated.clone(), after.clone()));
            sight.rank = self.sights.len();
            self.sights.insert(head.clone(), Rc::new(sight.clone()));
            self.sliced.insert(head.clone(), head.clone());
            let round = self.slice(&pt_linear(&repeated.body, head.clone()))?;
            let wider = self.joined(&[head.clone(), round.clone()]);
            if size(&wider) == size(&sight) {
                self.rounds.insert(head.clone(), round);
                return Ok(head);
            }
            sight = wider;
        }
    }

    fn joined(&self, nodes: &[Preterm]) -> Sight {
        let mut sights = nodes.iter().map(|node| self.sight(node));
        let mut joined = sights.next().cloned().unwrap_or_default();
        for sight in sights {
            joined.variables.add(&sight.variables);
            joined.busy.add(&sight.busy);
            joined.qubits.add(&sight.qubits);
            joined.discarded.add(&sight.discarded);
            joined.has_quantum_condition |= sight.has_quantum_condition;
            joined
                .ending
                .take_if(|ending| sight.ending.as_ref() != Some(ending));
        }
        joined
    }
}

impl Sight {
    /// Goes from the sight of a node's operands to its own. `None` if the node changes nothing.
    fn step(&mut self, kind: &PretermKind, below: &[Preterm]) -> Option<PretermKind> {
        let operand = |at: usize| below[at].clone();
        if matches!(
            kind,
            PretermKind::Sum(_) | PretermKind::Conditional(..) | PretermKind::Rounds(..)
        ) {
            self.ending
                .take_if(|ending| matches!(ending, Ending::Mean(_)));
        }
        Some(match kind {
            PretermKind::Observation(condition, projector) => {
                self.observe(condition, projector.as_ref());
                kind.clone()
            }
            PretermKind::Expectation(value) => {
                self.see(&Footprint::of_expr(value));
                self.ending = Some(Ending::Mean(value.clone()));
                kind.clone()
            }
            PretermKind::Sum(_) => PretermKind::Sum(below.to_vec()),
            PretermKind::Cases(..) if below[0] == below[1] => return None,
            PretermKind::Cases(guard, ..) => {
                self.read(&Footprint::of_assertion(guard));
                PretermKind::Cases(guard.clone(), operand(0), operand(1))
            }
            PretermKind::Conditional(guard, _) => {
                self.read(&Footprint::of_assertion(guard));
                PretermKind::Conditional(guard.clone(), operand(0))
            }
            PretermKind::Substituted(var, value, _) => {
                self.assign(*var, [value])?;
                PretermKind::Substituted(*var, value.clone(), operand(0))
            }
            PretermKind::Sampled(var, outcomes, _) => {
                self.assign(*var, outcomes.iter().map(|(_, value)| value))?;
                PretermKind::Sampled(*var, outcomes.clone(), operand(0))
            }
            PretermKind::Rotated(gate, _) => {
                self.rotate(gate)?;
                PretermKind::Rotated(gate.clone(), operand(0))
            }
            PretermKind::Measured(var, qubits, _) => {
                let var = var.filter(|&var| self.assign(var, []).is_some());
                let qubits = self.measure(qubits, var.is_some())?;
                PretermKind::Measured(var, qubits.into(), operand(0))
            }
            PretermKind::Reset(qubit, _) => {
                (self.has_quantum_condition || self.qubits.contains(*qubit)).then_some(())?;
                self.qubits.set(*qubit, false);
                self.discarded.set(*qubit, self.has_quantum_condition);
                PretermKind::Reset(*qubit, operand(0))
            }
            PretermKind::Rounds(repeated, _) => {
                self.read(&Footprint::of_assertion(&repeated.guard));
                PretermKind::Rounds(repeated.clone(), operand(0))
            }
            PretermKind::Picked(pick, _) => {
                self.ending = None;
                [&pick.value, &pick.weight]
                    .into_iter()
                    .for_each(|expr| self.see(&Footprint::of_expr(expr)));
                PretermKind::Picked(pick.clone(), operand(0))
            }
        })
    }

    fn see(&mut self, names: &Footprint) {
        names
            .read
            .iter()
            .for_each(|var| self.variables.set(var.0, true));
        names
            .qubits
            .iter()
            .for_each(|&qubit| self.qubits.set(qubit, true));
    }

    fn read(&mut self, names: &Footprint) {
        self.see(names);
        names.read.iter().for_each(|var| self.busy.set(var.0, true));
    }

    fn observe(&mut self, condition: &Assertion, projector: Option<&Projector>) {
        let names = Footprint::of_assertion(condition);
        self.see(&names);
        self.has_quantum_condition = !names.qubits.is_empty();
        let is_plain = names.written.is_empty() && !names.has_quantifier && !names.has_loop;
        self.ending =
            (is_plain && names.qubits.is_empty()).then(|| Ending::Condition(condition.clone()));
        if let Some(projector) = projector {
            let mut names = Footprint::default();
            names.add_projector(projector);
            self.read(&names);
        }
    }

    fn assign<'a>(&mut self, var: Var, values: impl IntoIterator<Item = &'a Expr>) -> Option<()> {
        self.variables.contains(var.0).then_some(())?;
        self.variables.set(var.0, false);
        self.busy.set(var.0, true);
        values
            .into_iter()
            .for_each(|value| self.read(&Footprint::of_expr(value)));
        Some(())
    }

    fn rotate(&mut self, gate: &Gate) -> Option<()> {
        gate.qubits()
            .find(|&qubit| self.qubits.contains(qubit) || self.discarded.contains(qubit))?;
        gate.qubits().for_each(|qubit| self.qubits.set(qubit, true));
        if !gate.unitary.is_constant() {
            gate.unitary
                .arguments
                .iter()
                .for_each(|argument| self.read(&Footprint::of_expr(argument)));
        }
        Some(())
    }

    /// The qubits whose measurement matters.
    fn measure(&mut self, qubits: &[Qubit], is_read: bool) -> Option<Vec<Qubit>> {
        let matters =
            |&qubit: &Qubit| is_read || self.has_quantum_condition || self.qubits.contains(qubit);
        let kept: Vec<Qubit> = qubits.iter().copied().filter(matters).collect();
        kept.iter().for_each(|&qubit| self.qubits.set(qubit, true));
        (is_read || !kept.is_empty()).then_some(kept)
    }
}
