//! Calls of subroutines, expanded in place. Qubits and arrays are passed by reference, and all else
//! by value.

use rustc_hash::FxHashSet;

use super::bit::Bit;
use super::control::Jump;
use super::memory::Cell;
use super::place::{Cases, Place, repeats};
use super::value::{Sort, Value};
use super::{Lowered, Lowering};
use crate::core::Expr;
use crate::qasm::tree::{Mode, Node, Subroutine, Type};
use crate::source::{Diagnostic, Span, counted};

/// The most calls that an error lists.
const MOST_NOTES: usize = 4;

/// The work that a call counts as, so that calls which multiply are refused within seconds.
const CALL_WORK: usize = 64;

impl Lowering {
    pub(super) fn call(&mut self, subroutine: &Subroutine, arguments: &[Node]) -> Lowered<Value> {
        self.check_room(subroutine.weight)?;
        self.expand(1)?;
        self.work(CALL_WORK)?;
        let result = subroutine
            .result
            .as_ref()
            .map(|declared| self.result_place(declared))
            .transpose()?;
        let (height, read_before) = (self.memory.height(), self.loaded.len());
        let passed = subroutine.parameters.iter().zip(arguments);
        let passed = passed.map(|((_, mode, declared), node)| {
            self.at(node.span, |this| this.argument(*mode, declared, node))
        });
        let passed: Vec<Cases<Place>> = passed.collect::<Lowered<_>>()?;
        self.check_order(&passed, height, read_before)?;
        let outer = (
            std::mem::replace(&mut self.result, result.clone()),
            std::mem::take(&mut self.in_angle),
        );
        let split = passed.iter().any(|cases| cases.len() > 1);
        self.in_each_case(&passed, &mut |this, places| {
            let qubits = places.iter().filter(|place| place.sort == Sort::Qubit);
            let qubits: Vec<usize> = qubits
                .flat_map(|place| place.grid.items.iter().copied())
                .collect();
            this.work(qubits.len())?;
            if repeats(&qubits) {
                return this.repeated_qubit(split);
            }
            for ((name, ..), &place) in subroutine.parameters.iter().zip(places) {
                this.bind(name, place.clone());
            }
            let site = this.span;
            this.block(&subroutine.body)
                .map_err(|error| called_from(error, site, &subroutine.name))?;
            this.set_jump(Jump::Return, false)
        })?;
        (self.result, self.in_angle) = outer;
        self.memory.truncate(height);
        result.map_or(Ok(Value::Nothing), |result| self.load(&result))
    }

    /// A value that was read earlier in the statement is a name for its cell, and not a copy.
    fn check_order(
        &self,
        passed: &[Cases<Place>],
        height: Cell,
        read_before: usize,
    ) -> Lowered<()> {
        let places = passed.iter().flatten().map(|(_, place)| place);
        let mutable = places.filter(|place| place.sort != Sort::Qubit && place.writable);
        let cells = mutable.flat_map(|place| place.grid.items.iter().copied());
        let cells: FxHashSet<Cell> = cells.filter(|&cell| cell < height).collect();
        if !cells.is_empty()
            && self.loaded[..read_before]
                .iter()
                .any(|cell| cells.contains(cell))
        {
            return Err(self
                .error("this call may change an array that the same statement reads before it")
                .with_help("make the call in a statement of its own"));
        }
        Ok(())
    }

    /// The parser has checked that every path returns a value, so the zeros are never read.
    fn result_place(&mut self, declared: &Type) -> Lowered<Place> {
        let (sort, shape) = self.layout(declared)?;
        let place = self.allocate(sort, shape, None)?;
        place
            .grid
            .items
            .iter()
            .try_for_each(|&cell| self.write(cell, Expr::int(0)))?;
        Ok(place)
    }

    fn argument(&mut self, mode: Mode, declared: &Type, node: &Node) -> Lowered<Cases<Place>> {
        let (sort, shape) = self.layout(declared)?;
        if sort != Sort::Qubit && declared.dimensions.is_none() {
            let copy = vec![(Bit::Known(true), self.allocate(sort, shape, None)?)];
            self.assign(copy.clone(), node)?;
            return Ok(copy);
        }
        let mut cases = if sort == Sort::Qubit {
            self.qubits(node)?
        } else {
            self.place(node)?
        };
        let (given, taken) = (&cases[0].1, shape.iter().product());
        if sort == Sort::Qubit && given.grid.items.len() != taken {
            return Err(self.error(format!(
                "expected {}, found {}",
                counted(taken, "qubit"),
                given.grid.items.len()
            )));
        }
        let alike = given.sort == sort
            && !given.grid.shape.is_empty()
            && (shape.is_empty() || shape == given.grid.shape);
        if sort != Sort::Qubit && !alike {
            return Err(self.error("expected an array of the parameter's type and shape"));
        }
        for (_, place) in &mut cases {
            place.writable &= mode == Mode::Variable;
            if sort == Sort::Qubit {
                place.grid.shape = shape.clone();
            }
        }
        Ok(cases)
    }
}

/// Adds the place of a call to an error in the body that it expands.
pub fn called_from(error: Diagnostic, site: Span, name: &str) -> Diagnostic {
    if error.notes.len() >= MOST_NOTES {
        return error;
    }
    error.with_note(site, format!("in this use of `{name}`"))
}
