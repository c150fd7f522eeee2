//! Declarations: they give names their places, and the top-level ones a meaning in claims.

use super::access::element_name;
use super::bit::Bit;
use super::integer::IntType;
use super::memory::Content;
use super::place::{Grid, Place, Shape};
use super::real::Real;
use super::value::{Sort, UNROUNDED, Value};
use super::{Lowered, Lowering};
use crate::core::{Expr, Param, Parameter, ParameterKind, Qubit};
use crate::qasm::tree::{Element, Mode, Name, Node, NodeKind, Type};
use crate::qasm::{Declaration, Entity};
use crate::source::limits;

/// The widest integer or angle, and the widest register that can be read as a number.
const WIDEST: usize = 1 << 14;

impl Lowering {
    pub(super) fn bind(&mut self, name: &Name, place: Place) {
        if self.bindings.len() <= name.id.0 {
            self.bindings.resize(name.id.0 + 1, None);
        }
        self.bindings[name.id.0] = Some(place);
    }

    pub(super) fn check_width(&self, width: usize) -> Lowered<()> {
        if width > WIDEST {
            return Err(self.error(format!("a number has at most {WIDEST} bits")));
        }
        Ok(())
    }

    pub(super) fn layout(&mut self, declared: &Type) -> Lowered<(Sort, Shape)> {
        let width = declared
            .width
            .as_ref()
            .map(|width| self.size(width, "the size of a type"))
            .transpose()?;
        let sizes = declared
            .dimensions
            .iter()
            .flatten()
            .map(|size| self.size(size, "the size of an array"));
        let shape: Shape = sizes.collect::<Lowered<_>>()?;
        if shape
            .iter()
            .fold(1, |total: usize, &size| total.saturating_mul(size.max(1)))
            > limits::VARIABLES
        {
            return Err(self.error(format!(
                "an array has at most {} elements",
                limits::VARIABLES
            )));
        }
        let sort = match declared.element {
            Element::Qubit => return Ok((Sort::Qubit, width.into_iter().collect())),
            Element::Bit => return Ok((Sort::Bit, width.into_iter().collect())),
            Element::Bool => Sort::Bit,
            Element::Int | Element::Uint => {
                Sort::Int(IntType::new(declared.element == Element::Int, width))
            }
            Element::Angle => Sort::Angle(width),
            Element::Float => Sort::Float,
            Element::Duration => Sort::Duration,
        };
        if width == Some(0) {
            return Err(self.error("a number has at least one bit"));
        }
        self.check_width(width.unwrap_or(0))?;
        Ok((sort, shape))
    }

    pub(super) fn declare(
        &mut self,
        name: &Name,
        mode: Mode,
        declared: &Type,
        value: Option<&Node>,
    ) -> Lowered<()> {
        let (sort, shape) = self.layout(declared)?;
        if declared.dimensions.is_some() && shape.is_empty() {
            return Err(self.error("an array that is declared needs the size of each dimension"));
        }
        if sort == Sort::Qubit {
            let place = self.add_qubits(name, shape)?;
            self.bind(name, place);
            return Ok(());
        }
        let visible = name.global
            && match sort {
                Sort::Bit | Sort::Int(_) => mode != Mode::Constant,
                // Only a hidden angle can hold what is computed from an input.
                Sort::Angle(Some(_)) => {
                    mode == Mode::Variable
                        && value.is_none_or(|value| self.inputs.is_empty() && value.is_literal())
                }
                _ => false,
            };
        let mut place = self.allocate(sort, shape, visible.then_some(&*name.text))?;
        let height = self.memory.height();
        match value {
            Some(value) => self.assign(vec![(Bit::Known(true), place.clone())], value)?,
            None if mode == Mode::Input && !visible => self.add_inputs(name, &place),
            None if mode == Mode::Variable && declared.element == Element::Bit => {
                place
                    .grid
                    .items
                    .iter()
                    .try_for_each(|&cell| self.write(cell, Expr::int(0)))?;
            }
            None if visible => self.leave_arbitrary(&place),
            None => {}
        }
        self.memory.truncate(height);
        place.writable = mode == Mode::Variable || visible;
        let stored = |&cell: &usize| *self.memory.content(cell) == Content::Stored;
        if mode == Mode::Constant && place.grid.items.iter().any(stored) {
            return Err(self.not_static("the value of a `const`"));
        }
        if name.global
            && let Some(entity) = self.entity(mode, &place)?
        {
            self.publish(name, entity);
        }
        self.bind(name, place);
        Ok(())
    }

    pub(super) fn alias(&mut self, name: &Name, original: &Node) -> Lowered<()> {
        // Qiskit writes a register of loose qubits as a list.
        let place = match &original.kind {
            NodeKind::List(parts) if !parts.is_empty() => self.concatenation(parts)?,
            _ => self.fixed_place(original)?,
        };
        if name.global && place.sort == Sort::Qubit {
            self.publish(name, Entity::Alias(place.grid.items.to_vec()));
        }
        self.bind(name, place);
        Ok(())
    }

    /// Physical qubits are `$0` up to the highest that is used, in that order.
    pub(super) fn physical(&mut self, number: usize) -> Lowered<Place> {
        self.check_qubits(number.saturating_add(1).saturating_sub(self.physical.len()))?;
        while self.physical.len() <= number {
            let (name, qubit) = (format!("${}", self.physical.len()), self.qubits.len());
            self.qubits.push(name.clone());
            self.physical.push(qubit);
            self.declarations.push(Declaration {
                name,
                span: self.span,
                entity: Entity::Qubit(qubit),
            });
        }
        Ok(Place::new(
            Sort::Qubit,
            Grid::new(self.physical[number], Shape::new()),
        ))
    }

    fn check_qubits(&self, more: usize) -> Lowered<()> {
        if self.qubits.len().saturating_add(more) > limits::QUBITS {
            return Err(self.error(format!(
                "the program has more than {} qubits",
                limits::QUBITS
            )));
        }
        Ok(())
    }

    fn add_qubits(&mut self, name: &Name, shape: Shape) -> Lowered<Place> {
        self.check_qubits(shape.iter().product())?;
        let grid = Grid::new(self.qubits.len(), shape);
        self.qubits.extend(
            (0..grid.items.len()).map(|number| element_name(&name.text, &grid.shape, number)),
        );
        let qubits: Vec<Qubit> = grid.items.to_vec();
        self.publish(
            name,
            if grid.shape.is_empty() {
                Entity::Qubit(qubits[0])
            } else {
                Entity::Register(qubits)
            },
        );
        Ok(Place::new(Sort::Qubit, grid))
    }

    fn add_inputs(&mut self, name: &Name, place: &Place) {
        if matches!(place.sort, Sort::Angle(_)) {
            self.assume(UNROUNDED);
        }
        for (number, &cell) in place
            .grid
            .items
            .iter()
            .enumerate()
            .filter(|_| place.sort != Sort::Duration)
        {
            self.memory.set(
                cell,
                Content::Real(Real::of(Expr::Param(Param(self.inputs.len())))),
            );
            let name = element_name(&name.text, &place.grid.shape, number);
            self.inputs.push(Parameter {
                name,
                kind: ParameterKind::Angle,
            });
        }
    }

    fn leave_arbitrary(&mut self, place: &Place) {
        let content = match place.sort {
            Sort::Int(IntType::PLAIN) => Content::Stored,
            Sort::Int(declared) => Content::Initial(declared),
            Sort::Angle(Some(width)) => Content::Initial(IntType::unsigned(width)),
            _ => Content::Initial(IntType::unsigned(1)),
        };
        for &cell in place.grid.items.iter() {
            self.memory.set(cell, content.clone());
            if let Content::Initial(declared) = content {
                self.note_domain(cell, declared);
            }
        }
    }

    /// What a top-level name means in a claim, if it can stand in one.
    fn entity(&mut self, mode: Mode, place: &Place) -> Lowered<Option<Entity>> {
        let Grid { items, shape } = &place.grid;
        if place.writable {
            let visible = items.iter().all(|&cell| self.memory.is_visible(cell));
            return Ok(visible.then(|| {
                let variables: Vec<_> = items
                    .iter()
                    .map(|&cell| self.memory.variable(cell))
                    .collect();
                match (place.sort, shape.len()) {
                    (_, 0) => Entity::Variable(variables[0]),
                    (Sort::Bit, 1) => Entity::Bits(variables),
                    _ => Entity::Array(variables),
                }
            }));
        }
        let value = self.load(place)?;
        if matches!(value, Value::Duration | Value::Array(_)) {
            return Ok(None);
        }
        let real = self.real(value)?;
        Ok(match self.rounded(real)?.expr {
            Expr::Param(_) if mode == Mode::Input => Some(Entity::Input),
            literal @ (Expr::Int(_) | Expr::Constant(_)) => Some(Entity::Constant(literal)),
            _ => None,
        })
    }

    fn publish(&mut self, name: &Name, entity: Entity) {
        self.declarations.push(Declaration {
            name: name.text.to_string(),
            span: name.span,
            entity,
        });
    }
}
