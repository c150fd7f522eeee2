//! Gate applications: definitions expanded, modifiers applied and registers broadcast.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::bit::Bit;
use super::call::called_from;
use super::memory::Content;
use super::place::{Cases, Grid, Place, Shape, repeats};
use super::real::Real;
use super::value::Sort;
use super::{Lowered, Lowering};
use crate::core::{Base, CommandKind, Expr, Gate, Qubit, Unitary};
use crate::number::Num;
use crate::qasm::tree::{Application, Callee, GateDefinition, Modifier, check_count};

/// The gates in the templates that are kept.
const MOST_KEPT: usize = 1 << 17;

/// A gate at its arguments, as base gates on the qubits 0, 1, ….
#[derive(Clone)]
pub struct Template {
    pub gates: Rc<[Gate]>,
    /// Whether OpenQASM 3's `U` is among them.
    has_primitive_u: bool,
}

/// The address of a gate's definition, which lives as long as the program's names, and its arguments.
type Key = (usize, Vec<Expr>);

/// Recent templates, so that equal gates are expanded once and share their unitaries.
#[derive(Default)]
pub struct Templates {
    known: FxHashMap<Key, Template>,
    gates: usize,
}

impl Templates {
    fn keep(&mut self, key: Key, template: Template) {
        if self.gates >= MOST_KEPT {
            self.known.clear();
            self.gates = 0;
        }
        self.gates += template.gates.len() + 1;
        self.known.insert(key, template);
    }
}

impl Lowering {
    pub(super) fn apply(&mut self, application: &Application) -> Lowered<()> {
        let Application {
            modifiers,
            gate,
            arguments,
            operands,
        } = application;
        let arguments = arguments
            .iter()
            .map(|node| self.real_of(node).and_then(|real| self.rounded(real)));
        let arguments = arguments.collect::<Lowered<_>>()?;
        let Template {
            mut gates,
            has_primitive_u,
        } = self.template(gate, arguments)?;
        let mut controls = Vec::new();
        for modifier in modifiers.iter().rev() {
            self.work(gates.len())?;
            match modifier {
                Modifier::Inverse => gates = inverse(&gates).into(),
                Modifier::Power(exponent) => {
                    let exponent = self.real_of(exponent)?;
                    gates = self.gate_power(&gates, exponent)?.into();
                }
                Modifier::Control(value, number) => {
                    let number = number
                        .as_ref()
                        .map_or(Ok(1), |number| self.size(number, "the number of controls"))?;
                    if number == 0 || number > operands.len() {
                        return Err(self.error(format!(
                            "the number of controls is {number}, and there are {} operands",
                            operands.len()
                        )));
                    }
                    controls.extend(std::iter::repeat_n(*value, number));
                }
            }
        }
        controls.reverse();
        check_count(
            gate.name(),
            "qubit",
            gate.qubits() + controls.len(),
            operands.len(),
            self.span,
        )?;
        self.met_primitive_u |= has_primitive_u;
        if has_primitive_u && !controls.is_empty() {
            self.warn(
                "a control makes the phase of `U` visible: in OpenQASM 3 it is e^{iθ/2} times Qiskit's U(θ, φ, λ)",
                "the specification's phase is used; write `u3` or `cu` for Qiskit's",
            );
        }
        let operands: Vec<Cases<Place>> = operands
            .iter()
            .map(|node| self.qubits(node))
            .collect::<Lowered<_>>()?;
        let split = operands.iter().any(|cases| cases.len() > 1);
        self.in_each_case(&operands, &mut |this, places| {
            this.broadcast(&gates, &controls, places, split)
        })
    }

    /// A register stands for each of its qubits in turn.
    fn broadcast(
        &mut self,
        gates: &[Gate],
        controls: &[bool],
        operands: &[&Place],
        split: bool,
    ) -> Lowered<()> {
        let mut sizes = operands
            .iter()
            .filter_map(|place| place.grid.shape.first().copied());
        let rounds = sizes.next().unwrap_or(1);
        if let Some(other) = sizes.find(|&size| size != rounds) {
            return Err(self.error(format!(
                "registers of different sizes, {rounds} and {other}, are in one gate"
            )));
        }
        self.check_room((rounds as u64).saturating_mul(gates.len() as u64))?;
        for round in 0..rounds {
            let pick = |place: &&Place| {
                place.grid.items[if place.grid.shape.is_empty() {
                    0
                } else {
                    round
                }]
            };
            let qubits: SmallVec<[Qubit; 4]> = operands.iter().map(pick).collect();
            self.work(qubits.len() + controls.len() * gates.len())?;
            if repeats(&qubits) {
                return self.repeated_qubit(split);
            }
            let (controlling, targets) = qubits.split_at(controls.len());
            for gate in gates {
                let mut gate = gate.on(targets);
                gate.controls
                    .insert_many(0, controlling.iter().copied().zip(controls.iter().copied()));
                self.emit(CommandKind::Apply(gate))?;
            }
        }
        Ok(())
    }

    /// An error, or in one case of a run-time index the claim that this case never comes up.
    pub(super) fn repeated_qubit(&mut self, split: bool) -> Lowered<()> {
        if split {
            return self.emit(CommandKind::Assert(Bit::Known(false).at(self.span)));
        }
        Err(self.error("the same qubit is named twice here"))
    }

    fn template(&mut self, callee: &Callee, arguments: Vec<Real>) -> Lowered<Template> {
        let address = match callee {
            Callee::Library(builtin) => std::ptr::from_ref(*builtin).addr(),
            Callee::Defined(definition) => Rc::as_ptr(definition).addr(),
            Callee::PrimitiveU => 0,
            Callee::Delay => 1,
        };
        let key = (
            address,
            arguments
                .iter()
                .map(|real| real.expr.clone())
                .collect::<Vec<Expr>>(),
        );
        if let Some(template) = self.templates.known.get(&key) {
            return Ok(template.clone());
        }
        let outer = std::mem::take(&mut self.met_primitive_u);
        let gates = match callee {
            Callee::Library(builtin) => {
                builtin.expand(key.1.clone(), &[0, 1, 2, 3, 4][..builtin.qubits])
            }
            Callee::Defined(definition) => self.gate_body(definition, arguments)?,
            Callee::PrimitiveU => {
                self.met_primitive_u = true;
                let half = self.times(arguments[0].clone(), Real::exact(Num::ratio(1, 2)))?;
                vec![
                    global_phase(half),
                    Gate::new(Unitary::new(Base::U, key.1.clone()), &[0]),
                ]
            }
            Callee::Delay => Vec::new(),
        };
        let has_primitive_u = std::mem::replace(&mut self.met_primitive_u, outer);
        let template = Template {
            gates: gates.into(),
            has_primitive_u,
        };
        self.templates.keep(key, template.clone());
        Ok(template)
    }

    fn gate_body(
        &mut self,
        definition: &GateDefinition,
        arguments: Vec<Real>,
    ) -> Lowered<Vec<Gate>> {
        self.check_room(definition.weight)?;
        let (height, expansion, site) = (self.memory.height(), self.expansion, self.span);
        for (name, real) in definition.parameters.iter().zip(arguments) {
            let grid = Grid::new(self.memory.push(Content::Real(real), None), Shape::new());
            self.bind(
                name,
                Place {
                    writable: false,
                    ..Place::new(Sort::Float, grid)
                },
            );
        }
        for (qubit, name) in definition.qubits.iter().enumerate() {
            self.bind(
                name,
                Place::new(Sort::Qubit, Grid::new(qubit, Shape::new())),
            );
        }
        let body = self.capture(|this| this.block(&definition.body));
        let ((), commands) = body.map_err(|error| called_from(error, site, &definition.name))?;
        self.memory.truncate(height);
        // The gates count where they are used.
        self.expansion = expansion;
        let gates = commands.into_iter().map(|command| match command.kind {
            CommandKind::Apply(gate) => Ok(gate),
            _ => Err(self
                .not_static("the control flow of a gate")
                .with_note(command.span, "this is known only at run time")),
        });
        gates.collect()
    }
}

pub fn inverse(gates: &[Gate]) -> Vec<Gate> {
    gates.iter().rev().map(Gate::inverse).collect()
}

pub fn global_phase(angle: Real) -> Gate {
    Gate::new(Unitary::new(Base::GlobalPhase, vec![angle.expr]), &[])
}
