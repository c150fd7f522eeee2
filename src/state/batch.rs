//! Runs a list of unitary gates, several in one pass where a factor allows it.

use std::sync::Arc;
use std::time::{Duration, Instant};

use rustc_hash::FxHashSet;

use super::body::Body;
use super::dense::{Dense, IntegerGate};
use super::diagram::Diagram;
use super::factor::{Factor, locator};
use super::operation::Operation;
use super::product::{Place, Product};
use crate::budget::{self, Partial, Stop};
use crate::core::Qubit;

/// Writing a list out pays for at least so many entries and gates, and at most so many qubits.
const DENSE_ENTRIES: usize = 64;
const DENSE_GATES: usize = 12;
const DENSE_QUBITS: usize = 21;
/// The dense vector may be 2 to this power times as long as the list.
const DENSE_SLACK: usize = 3;

pub fn run(product: &mut Product, mut gates: &[Arc<Operation>]) -> Partial<()> {
    let mut pace = Pace::new(gates.len());
    while !gates.is_empty() {
        pace.check(gates.len())?;
        let holder = gates[0]
            .qubits()
            .find_map(|qubit| match product.place(qubit) {
                Place::In(factor) => Some(factor.clone()),
                Place::Basis(_) => None,
            });
        let mut done = match holder.as_deref() {
            Some(
                factor @ Factor {
                    body: Body::Diagram(diagram),
                    ..
                },
            ) => layer(product, factor, diagram, gates)?,
            Some(factor) => dense_run(product, factor, gates)?,
            None => 0,
        };
        if done == 0 {
            product.apply(&gates[0], true)?;
            done = 1;
        }
        gates = &gates[done..];
    }
    Ok(())
}

/// Gives up on a run that has become hopelessly slow, which leaves the time to another method.
struct Pace {
    since: Instant,
    gates_then: usize,
    was_slow: bool,
}

impl Pace {
    fn new(gates: usize) -> Pace {
        Pace {
            since: Instant::now(),
            gates_then: gates,
            was_slow: false,
        }
    }

    /// One slow stretch may be the machine's fault, and a state may shrink again: hence the margins.
    fn check(&mut self, gates: usize) -> Partial<()> {
        const STRETCH: Duration = Duration::from_millis(300);
        const MARGIN: u128 = 8;
        let taken = self.since.elapsed();
        if taken < STRETCH {
            return Ok(());
        }
        let needed = taken.as_millis() * gates as u128 / (self.gates_then - gates).max(1) as u128;
        let slow = budget::remaining().is_some_and(|left| needed > MARGIN * left.as_millis());
        if slow && self.was_slow {
            return Err(Stop::too_large(
                "the state has grown too large for the remaining gates to finish in time; \
                 try a smaller instance, or raise --timeout",
            ));
        }
        *self = Pace {
            was_slow: slow,
            ..Pace::new(gates)
        };
        Ok(())
    }
}

/// Applies the leading gates on distinct single qubits, and returns their number.
fn layer(
    product: &mut Product,
    factor: &Factor,
    diagram: &Diagram,
    gates: &[Arc<Operation>],
) -> Partial<usize> {
    let mut seen = FxHashSet::default();
    let singles = gates.iter().map_while(|gate| {
        Some((
            gate,
            gate.on_one_qubit()
                .filter(|(qubit, _)| seen.insert(*qubit))?,
        ))
    });
    let (inside, mut apart): (Vec<_>, Vec<_>) = singles.partition(|(_, (qubit, _))| {
        matches!(product.place(*qubit), Place::In(holder) if holder.qubits[0] == factor.qubits[0])
    });
    let done = inside.len() + apart.len();
    if inside.is_empty() {
        return Ok(0);
    }
    let position = locator(&factor.qubits, inside.len());
    let layer: Vec<_> = inside
        .iter()
        .map(|(_, (qubit, matrix))| (position(*qubit), matrix.clone()))
        .collect();
    match diagram.apply_layer(&layer) {
        Ok(image) => product.replace(&factor.qubits, Body::of_diagram(image)?, None),
        Err(Stop::TooLarge(_)) => apart.extend(inside),
        Err(stop) => return Err(stop),
    }
    apart
        .iter()
        .try_for_each(|(gate, _)| product.apply(gate, true))?;
    Ok(done)
}

/// Applies the leading gates for as long as the factor stays small and they lie in ℚ(ζ₈), and
/// returns their number. Gates that have nothing to do with the factor act as they come.
fn dense_run(product: &mut Product, factor: &Factor, gates: &[Arc<Operation>]) -> Partial<usize> {
    let count = factor.body.count();
    let widest = DENSE_QUBITS.min(count.ilog2() as usize + DENSE_SLACK);
    if count < DENSE_ENTRIES || gates.len() < DENSE_GATES || factor.qubits.len() > widest {
        return Ok(0);
    }
    let (mut qubits, mut run, mut done) = (factor.qubits.clone(), Vec::new(), 0);
    for gate in gates {
        let known = |qubit| product.bit(qubit).filter(|_| !qubits.contains(&qubit));
        match gate.specialised(known) {
            None => {}
            Some(gate) if !gate.qubits().any(|qubit| qubits.contains(&qubit)) => {
                product.apply(&gate, true)?
            }
            Some(gate) => {
                let joining =
                    product.holders(gate.qubits().filter(|qubit| !qubits.contains(qubit)));
                let width = qubits.len()
                    + joining
                        .iter()
                        .map(|factor| factor.qubits.len())
                        .sum::<usize>();
                let Some(integers) = (width <= widest).then(|| IntegerGate::of(&gate)).flatten()
                else {
                    break;
                };
                qubits.extend(joining.iter().flat_map(|factor| &factor.qubits));
                run.push((gate, integers));
            }
        }
        done += 1;
    }
    if run.len() < DENSE_GATES || !run_written_out(product, &qubits, &run)? {
        run.iter()
            .try_for_each(|(gate, _)| product.apply(gate, true))?;
    }
    Ok(done)
}

/// Tells whether the amplitudes on these qubits could be written out as integers.
fn run_written_out(
    product: &mut Product,
    qubits: &[Qubit],
    run: &[(Operation, IntegerGate)],
) -> Partial<bool> {
    let factor = product.joined(qubits.iter().copied())?;
    let Some(mut dense) = Dense::of(&*factor.body.to_sparse()?) else {
        return Ok(false);
    };
    for (gate, integers) in run {
        dense.apply(&factor.localised(gate), integers)?;
    }
    let (scale, sparse) = dense.into_sparse()?;
    product.scale.times(&scale);
    product.replace(&factor.qubits, Body::grown(sparse, 0), None);
    Ok(true)
}
