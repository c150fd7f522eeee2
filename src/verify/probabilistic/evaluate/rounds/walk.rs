//! The paths from one node of the graph, each up to the next round or to the end of the preterm.

use num_bigint::BigInt;

use super::graph::{Edge, Gain, Graph};
use super::plan::Scope;
use super::{Evaluator, Obstacle, Tried};
use crate::budget::{self, Partial, Stop};
use crate::calculus::pt::{Preterm, PretermKind};
use crate::core::{Base, Expr, Footprint, Gate, Qubit, Unitary, Var};
use crate::encode::Store;
use crate::number::{Matrix, Num};
use crate::smt::{Sort, Term};
use crate::state::State;
use crate::verify::probabilistic::evaluate::Expansion;

const MOST_PATHS: usize = 1 << 16;

#[derive(Clone)]
pub struct Path {
    pub node: Preterm,
    pub store: Store,
    pub state: State,
    /// The product of the weights of the random assignments on the way.
    pub weight: Num,
}

pub struct Walker<'a, 'e> {
    pub graph: &'a mut Graph,
    pub outer: &'a mut Evaluator<'e>,
    /// For a node that is a subspace, and so has references of its own.
    pub local: Option<&'a mut Evaluator<'e>>,
    pub scope: Scope<'a>,
    /// The preterm that is being summed.
    pub whole: &'a Preterm,
    pub edges: Vec<Edge>,
    pub gains: Vec<Gain>,
    pub paths: Vec<Path>,
}

impl<'e> Walker<'_, 'e> {
    /// With `enters`, the path stands at a loop and starts a round of it.
    pub fn follow(mut self, mut path: Path, enters: bool) -> Tried<(Vec<Edge>, Vec<Gain>)> {
        if enters {
            let round = self.outer.slices.round(&path.node).clone();
            self.paths.push(Path {
                node: round,
                ..path.clone()
            });
            path.node = path.node.operands()[0].clone();
        }
        self.paths.push(path);
        while let Some(mut path) = self.paths.pop() {
            match self.run(&mut path) {
                Err(Obstacle::Open { known, term })
                    if self.scope.plan.is_exhausted(known, term) =>
                {
                    self.abandon(&path)?
                }
                outcome => outcome?,
            }
            if self.paths.len() + self.edges.len() + self.gains.len() > MOST_PATHS {
                return Err(Stop::too_large(
                    "one round of a loop has too many outcomes; measure fewer qubits in it",
                )
                .into());
            }
        }
        Ok((self.edges, self.gains))
    }

    fn evaluator(&mut self) -> &mut Evaluator<'e> {
        self.local.as_deref_mut().unwrap_or(&mut *self.outer)
    }

    /// Runs a path until it ends or forks. After an obstacle it stands at the node that raised it.
    fn run(&mut self, path: &mut Path) -> Tried<()> {
        loop {
            budget::check()?;
            let node = path.node.clone();
            let holds = |guard| self.scope.truth(path.store.condition(guard)?);
            let next = match node.kind() {
                PretermKind::Substituted(var, value, next) => {
                    path.store.set(*var, path.store.integer(value)?);
                    next
                }
                PretermKind::Rotated(gate, next) => {
                    self.rotate(gate, path)?;
                    next
                }
                PretermKind::Cases(guard, first, second) => {
                    if holds(guard)? {
                        first
                    } else {
                        second
                    }
                }
                PretermKind::Conditional(guard, next) if holds(guard)? => next,
                PretermKind::Conditional(..) => return Ok(()),
                PretermKind::Rounds(repeated, next) if !holds(&repeated.guard)? => next,
                PretermKind::Rounds(..) => return self.arrive(path),
                PretermKind::Observation(..) => {
                    return self.observe(&node, &Expr::int(1), &path.store, path);
                }
                PretermKind::Picked(pick, next) => {
                    return self.observe(next, &pick.weight, &pick.bound(&path.store)?, path);
                }
                PretermKind::Expectation(value) => return self.expect(value, path),
                PretermKind::Sum(summands) => {
                    self.paths.extend(summands.iter().map(|summand| Path {
                        node: summand.clone(),
                        ..path.clone()
                    }));
                    return Ok(());
                }
                PretermKind::Sampled(var, outcomes, next) => {
                    return Ok(self.sample(*var, outcomes, next, path)?);
                }
                PretermKind::Measured(var, qubits, next) => {
                    return Ok(self.measure(*var, qubits, next, path)?);
                }
                PretermKind::Reset(qubit, next) => return Ok(self.reset(*qubit, next, path)?),
            };
            path.node = next.clone();
        }
    }

    fn rotate(&self, gate: &Gate, path: &mut Path) -> Tried<()> {
        if gate.unitary.is_constant() {
            return Ok(path.state.apply_gate(gate, &())?);
        }
        let (mut names, mut store) = (Footprint::default(), path.store.clone());
        names.add_gate(gate);
        for &var in &names.read {
            store.set(var, Term::int(self.scope.value(store.get(var))?));
        }
        Ok(path.state.apply_gate(gate, &store)?)
    }

    fn sample(
        &mut self,
        var: Var,
        outcomes: &[(Num, Expr)],
        next: &Preterm,
        path: &Path,
    ) -> Partial<()> {
        for (weight, value) in outcomes {
            let mut branch = Path {
                node: next.clone(),
                weight: weight * &path.weight,
                ..path.clone()
            };
            branch.store.set(var, path.store.integer(value)?);
            self.paths.push(branch);
        }
        Ok(())
    }

    fn measure(
        &mut self,
        var: Option<Var>,
        qubits: &[Qubit],
        next: &Preterm,
        path: &Path,
    ) -> Partial<()> {
        for (outcome, state) in outcomes(&path.state, qubits)? {
            let mut branch = Path {
                node: next.clone(),
                state,
                ..path.clone()
            };
            if let Some(var) = var {
                branch.store.set(var, Term::int(outcome));
            }
            self.paths.push(branch);
        }
        Ok(())
    }

    fn reset(&mut self, qubit: Qubit, next: &Preterm, path: &Path) -> Partial<()> {
        for (outcome, mut state) in outcomes(&path.state, &[qubit])? {
            if outcome.bit(0) {
                state.apply_gate(&Gate::new(Unitary::new(Base::X, Vec::new()), &[qubit]), &())?;
            }
            self.paths.push(Path {
                node: next.clone(),
                state,
                ..path.clone()
            });
        }
        Ok(())
    }

    fn arrive(&mut self, path: &Path) -> Tried<()> {
        match self.graph.arrive(path, self.scope, self.outer)? {
            Some(edges) => self.edges.extend(edges),
            None => self.abandon(path)?,
        }
        Ok(())
    }

    /// A φ ⇒ Q is linear on a subspace only if its atoms are the same all over it.
    fn observe(&mut self, leaf: &Preterm, factor: &Expr, store: &Store, path: &Path) -> Tried<()> {
        let value = self
            .evaluator()
            .value(leaf, store.clone(), path.state.clone())?;
        let mut gains = Vec::new();
        for (guard, _, form) in value.pieces() {
            let guard = self.scope.settled(guard)?;
            if let Some(local) = &self.local {
                let is_atom = |part: &Term| {
                    local.atoms.equations.contains_key(part) || local.atoms.moving.contains(part)
                };
                if Term::subterms([guard]).iter().any(is_atom) {
                    return Err(Obstacle::Nonlinear);
                }
            }
            if guard != Term::boolean(false) {
                gains.push(Gain {
                    guard,
                    amount: self.amount(factor, store)?,
                    form: form.scale(&path.weight),
                });
            }
        }
        self.gains.extend(gains);
        Ok(())
    }

    fn expect(&mut self, value: &Expr, path: &Path) -> Tried<()> {
        let (amount, form) = (self.amount(value, &path.store)?, self.weight(path)?);
        self.gains.push(Gain {
            guard: Term::boolean(true),
            amount,
            form,
        });
        Ok(())
    }

    fn amount(&self, value: &Expr, store: &Store) -> Tried<Expansion> {
        Expansion::of(value, store)?.substituted(&|atom| self.scope.settled(atom))
    }

    fn weight(&mut self, path: &Path) -> Partial<Matrix> {
        Ok(self.evaluator().weight(&path.state)?.scale(&path.weight))
    }

    /// Leaves a path unexplored. It adds the least that it can, and where a new symbol holds, the
    /// most. That symbol is free in each state of a mixture, so all values in between are met.
    fn abandon(&mut self, path: &Path) -> Partial<()> {
        self.outer.reach.exceeded.set(true);
        if !self.outer.reach.allows_bounds {
            return Err(Stop::too_large(
                "a `[while …]` inside `Pr` meets too many states; bound its variables in `requires`, \
                 or use `after { while … } (…)`",
            ));
        }
        let (least, most) = extremes(&path.node, &self.outer.setting.store).ok_or_else(|| {
            Stop::undecided(
                "an expectation or an infinite sum ranges over more states of a loop than can be solved, \
                 and may diverge; bound the loop's variables, or ask for a probability",
            )
        })?;
        let rank = self.outer.slices.sight(self.whole).rank;
        let counts = Term::symbol(&format!("unexplored weight counts@{rank}"), Sort::Bool);
        if !self.outer.atoms.moving.contains(&counts) {
            self.outer.atoms.moving.push(counts);
        }
        let form = self.weight(path)?;
        for (guard, amount) in [(counts, most - &least), (Term::boolean(true), least)] {
            self.gains.push(Gain {
                guard,
                amount: amount.into(),
                form: form.clone(),
            });
        }
        Ok(())
    }
}

/// The outcomes of measuring some qubits, each with its projection.
fn outcomes(state: &State, qubits: &[Qubit]) -> Partial<Vec<(BigInt, State)>> {
    let mut branches = vec![(BigInt::ZERO, state.clone())];
    for (place, &qubit) in qubits.iter().enumerate() {
        for (outcome, state) in std::mem::take(&mut branches) {
            budget::check()?;
            for bit in [false, true] {
                let longer = &outcome + (BigInt::from(u8::from(bit)) << place);
                branches.extend(state.projected(qubit, bit)?.map(|image| (longer, image)));
            }
        }
        if branches.len() > MOST_PATHS {
            return Err(Stop::too_large(
                "a measurement in or after a loop has too many outcomes; measure fewer qubits",
            ));
        }
    }
    Ok(branches)
}

/// Bounds on the value of a preterm for each unit of weight. Of the number of broken claims only
/// the sign is ever asked for, so it counts as a probability.
fn extremes(mut node: &Preterm, arbitrary: &Store) -> Option<(Num, Num)> {
    loop {
        node = match node.kind() {
            PretermKind::Observation(..) => return Some((Num::zero(), Num::one())),
            PretermKind::Picked(..) => return None,
            PretermKind::Expectation(value) => {
                let range = arbitrary.integer(value).ok()?.range();
                let (low, high) = (range.low.clone()?, range.high.clone()?);
                return Some((
                    low.min(Default::default()).into(),
                    high.max(Default::default()).into(),
                ));
            }
            _ => node.operands()[0],
        };
    }
}
