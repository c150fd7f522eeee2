//! Reading and writing classical places.

use rustc_hash::{FxHashMap, FxHashSet};

use super::bit::Bit;
use super::integer::{Int, IntType};
use super::memory::{Cell, Content};
use super::place::{Cases, Grid, Place, Shape};
use super::real::Real;
use super::value::{Sort, Value};
use super::{Lowered, Lowering};
use crate::core::{CommandKind, Expr, Footprint, Relation, Var};
use crate::qasm::placement::rename;
use crate::source::{counted, limits};

impl Lowering {
    /// New cells that hold nothing yet. With a name they are variables that claims can mention.
    pub(super) fn allocate(
        &mut self,
        sort: Sort,
        shape: Shape,
        name: Option<&str>,
    ) -> Lowered<Place> {
        let total: usize = shape.iter().product();
        let used = self.memory.height().max(self.memory.variables.len());
        if total.saturating_add(used) > limits::VARIABLES {
            return Err(self.error(format!(
                "the program has more than {} classical variables",
                limits::VARIABLES
            )));
        }
        self.work(total)?;
        let grid = Grid::new(self.memory.height(), shape);
        for number in 0..total {
            self.memory.push(
                Content::Unset,
                name.map(|name| element_name(name, &grid.shape, number)),
            );
        }
        Ok(Place::new(sort, grid))
    }

    /// A copy of a value that later assignments leave alone.
    pub(super) fn hold(&mut self, value: Value) -> Lowered<Place> {
        let (sort, shape) = match &value {
            Value::Bit(_) => (Sort::Bit, Shape::new()),
            Value::Bits(bits) => (Sort::Bit, [bits.len()][..].into()),
            Value::Int(int) if int.fits(int.declared) => (Sort::Int(int.declared), Shape::new()),
            Value::Int(_) => (Sort::Int(IntType::PLAIN), Shape::new()),
            Value::Angle(steps) => (Sort::Angle(steps.declared.width), Shape::new()),
            Value::Real(_) => (Sort::Float, Shape::new()),
            Value::Duration => (Sort::Duration, Shape::new()),
            Value::Array(_) | Value::Nothing => {
                return Err(self.mismatch("a variable or a number", &value));
            }
        };
        let place = self.allocate(sort, shape, None)?;
        self.store(&place, value)?;
        Ok(Place {
            writable: false,
            ..place
        })
    }

    /// The same integer as a literal or a variable, so that it can be repeated at no cost.
    pub(super) fn named(&mut self, int: Int) -> Lowered<Int> {
        match int.expr {
            Expr::Int(_) | Expr::Var(_) => Ok(int),
            expr => Ok(Int {
                expr: self.copy(expr)?,
                ..int
            }),
        }
    }

    fn copy(&mut self, integer: Expr) -> Lowered<Expr> {
        let cell = self.memory.push(Content::Stored, None);
        let var = self.memory.variable(cell);
        self.emit(CommandKind::Assign(var, integer))?;
        Ok(Expr::Var(var))
    }

    pub(super) fn load_cases(&mut self, cases: Cases<Place>) -> Lowered<Value> {
        let first = &cases[0].1;
        if cases.len() == 1 || first.sort == Sort::Qubit {
            return self.load(first);
        }
        let sort = if first.digits.is_some() {
            Sort::Bit
        } else {
            first.sort
        };
        let chosen = self.allocate(sort, first.outline().shape.clone(), None)?;
        self.in_each_case(&[cases], &mut |this, places| {
            let value = this.load(places[0])?;
            this.store(&chosen, value)
        })?;
        self.load(&chosen)
    }

    pub(super) fn load(&mut self, place: &Place) -> Lowered<Value> {
        let Grid { items, shape } = &place.grid;
        self.work(items.len())?;
        let Some(digits) = &place.digits else {
            return self.load_grid(place.sort, items, shape);
        };
        let whole = self.load_steps(place)?;
        Ok(match (&*digits.items, digits.shape.is_empty()) {
            (&[only], true) => Value::Bit(whole.bit(only)),
            (places, _) => Value::Bits(places.iter().map(|&place| whole.bit(place)).collect()),
        })
    }

    /// The integer whose bits a place selects.
    fn load_steps(&mut self, place: &Place) -> Lowered<Int> {
        match self.load_cell(place.sort, place.grid.items[0])? {
            Value::Int(int) | Value::Angle(int) => Ok(int),
            _ => Err(self.error("the bits of an angle that depends on an input are not supported")),
        }
    }

    fn load_grid(&mut self, sort: Sort, cells: &[Cell], shape: &[usize]) -> Lowered<Value> {
        match (sort, shape) {
            (Sort::Qubit, _) => Err(self
                .error("expected a classical value, found qubits")
                .with_help("`measure` them first")),
            (_, []) => self.load_cell(sort, cells[0]),
            (Sort::Bit, [_]) => {
                let bits = cells
                    .iter()
                    .map(|&cell| self.load_cell(sort, cell).and_then(|bit| self.truth(bit)));
                bits.collect::<Lowered<_>>().map(Value::Bits)
            }
            (_, [_, inner @ ..]) => {
                let rows = cells.chunks(inner.iter().product::<usize>().max(1));
                rows.map(|row| self.load_grid(sort, row, inner))
                    .collect::<Lowered<_>>()
                    .map(Value::Array)
            }
        }
    }

    pub(super) fn load_cell(&mut self, sort: Sort, cell: Cell) -> Lowered<Value> {
        self.loaded.push(cell);
        let expr = match self.memory.content(cell).clone() {
            _ if sort == Sort::Duration => return Ok(Value::Duration),
            Content::Known(value) => Expr::Int(value),
            Content::Stored => Expr::Var(self.memory.variable(cell)),
            Content::Initial(declared) => self.initial_value(cell, declared),
            Content::Real(real) => return Ok(Value::Real(real)),
            Content::Unset => {
                return Err(self
                    .error("this variable may be read before it is given a value")
                    .with_help("give it one where it is declared"));
            }
            Content::Lost => {
                return Err(self.error("a `float` or `angle` whose value depends on a run-time branch or loop is not supported")
                    .with_help("apply the gate in each branch, or keep an integer or an `angle[n]` instead"));
            }
        };
        Ok(match (sort, expr) {
            (Sort::Bit, Expr::Int(value)) => Value::Bit(Bit::Known(value.bit(0))),
            (Sort::Bit, expr) => Value::Bit(Bit::Digit(expr)),
            (Sort::Int(declared), expr) => Value::Int(Int::of_type(expr, declared)),
            (Sort::Angle(Some(width)), expr) => {
                Value::Angle(Int::of_type(expr, IntType::unsigned(width)))
            }
            (_, expr) => Value::Real(Real::of(expr)),
        })
    }

    /// The core's variables are unbounded, so the start value is wrapped.
    fn initial_value(&mut self, cell: Cell, declared: IntType) -> Expr {
        let start = Int::of_type(Expr::Var(self.memory.variable(cell)), IntType::PLAIN);
        start.wrapped(declared).expr
    }

    /// A claim may assume that the start value lies in its type.
    pub(super) fn note_domain(&mut self, cell: Cell, declared: IntType) {
        let var = self.memory.variable(cell);
        let start = Int::of_type(Expr::Var(var), IntType::PLAIN);
        if let Some((least, greatest)) = declared.bounds() {
            let above = start.compare(Relation::GreaterOrEqual, &Int::known(least));
            let below = start.compare(Relation::LessOrEqual, &Int::known(greatest));
            self.domain
                .entry(var)
                .or_insert(Bit::all([above, below]).at(self.span));
        }
    }

    /// The command, if one is needed, that leaves this content in the cell's variable.
    pub(super) fn flush(&mut self, cell: Cell, content: &Content) -> Lowered<()> {
        let value = match content {
            Content::Known(value) if !self.memory.is_visible(cell) => Expr::Int(value.clone()),
            Content::Initial(declared) => self.initial_value(cell, *declared),
            _ => return Ok(()),
        };
        let var = self.memory.variable(cell);
        self.emit(CommandKind::Assign(var, value))
    }

    pub(super) fn check_writable(&self, place: &Place) -> Lowered<()> {
        match place.sort {
            Sort::Qubit => Err(self.error("qubits cannot be assigned")),
            _ if !place.writable => Err(self.error("this is read-only and cannot be assigned")),
            Sort::Int(IntType::PLAIN) if place.digits.is_some() => {
                Err(self.error("the bits of an `int` without a width cannot be assigned"))
            }
            _ => Ok(()),
        }
    }

    pub(super) fn store(&mut self, place: &Place, value: Value) -> Lowered<()> {
        self.check_writable(place)?;
        let value = match &place.digits {
            Some(digits) => self.with_digits(place, digits, value)?,
            None => value,
        };
        let mut elements = Vec::with_capacity(place.grid.items.len());
        self.flatten(value, place.sort, &place.grid.shape, &mut elements)?;
        // The cells are written at once, so a value that reads an earlier one is copied first.
        let mut earlier: FxHashSet<Var> = FxHashSet::default();
        let mut integers = Vec::with_capacity(elements.len());
        for (&cell, element) in place.grid.items.iter().zip(elements) {
            let integer = match element {
                Value::Bit(bit) => bit.digit(),
                Value::Int(int) | Value::Angle(int) => int.expr,
                Value::Real(_) if self.memory.is_visible(cell) => {
                    return Err(self
                        .not_static("a real number that is assigned to this `angle[n]`")
                        .with_help("give it this value where it is declared"));
                }
                Value::Real(real) => {
                    let real = self.snapshot(real)?;
                    self.memory.set(cell, Content::Real(real));
                    continue;
                }
                _ => continue,
            };
            let clash = !earlier.is_empty()
                && Footprint::of_expr(&integer)
                    .read
                    .iter()
                    .any(|var| earlier.contains(var));
            integers.push((cell, if clash { self.copy(integer)? } else { integer }));
            earlier.extend(self.memory.existing_variable(cell));
        }
        integers
            .into_iter()
            .try_for_each(|(cell, integer)| self.write(cell, integer))
    }

    pub(super) fn write(&mut self, cell: Cell, integer: Expr) -> Lowered<()> {
        let content = match &integer {
            Expr::Int(value) => Content::Known(value.clone()),
            _ => Content::Stored,
        };
        if content == Content::Stored || self.memory.is_visible(cell) {
            let var = self.memory.variable(cell);
            self.emit(CommandKind::Assign(var, integer))?;
        }
        self.memory.set(cell, content);
        Ok(())
    }

    /// The bits of the place's integer, with the selected ones replaced.
    fn with_digits(&mut self, place: &Place, digits: &Grid, value: Value) -> Lowered<Value> {
        let new = if digits.shape.is_empty() {
            vec![self.truth(value)?]
        } else {
            self.register(value, digits.items.len())?
        };
        let whole = self.load_steps(place)?;
        let mut bits = self.bits(Value::Int(whole))?;
        for (&digit, bit) in digits.items.iter().zip(new) {
            bits[digit] = bit;
        }
        Ok(Value::Bits(bits))
    }

    /// Appends the value's elements, converted, if it has this shape.
    fn flatten(
        &mut self,
        value: Value,
        sort: Sort,
        shape: &[usize],
        elements: &mut Vec<Value>,
    ) -> Lowered<()> {
        match (value, shape) {
            (Value::Bits(bits), []) if sort == Sort::Bit && bits.len() != 1 => {
                return Err(self
                    .error(format!("expected 1 bit, found {}", bits.len()))
                    .with_help("select one, or cast with `bool(…)`"));
            }
            (value, []) => elements.push(self.convert(value, sort)?),
            (Value::Array(rows), [size, inner @ ..]) if rows.len() == *size => {
                rows.into_iter()
                    .try_for_each(|row| self.flatten(row, sort, inner, elements))?;
            }
            (value, &[width]) if sort == Sort::Bit => {
                if let Value::Int(int) = &value
                    && int.value().is_some_and(|value| value.bits() > width as u64)
                {
                    self.warn(
                        "this number does not fit the bit register, which keeps its low bits",
                        "widen the register, or cast the number to its type",
                    );
                }
                elements.extend(self.register(value, width)?.into_iter().map(Value::Bit))
            }
            (_, [size, ..]) => {
                return Err(self.error(format!(
                    "expected an array of {}",
                    counted(*size, "element")
                )));
            }
        }
        Ok(())
    }

    /// The same number over copies of its variables that nothing else writes.
    fn snapshot(&mut self, real: Real) -> Lowered<Real> {
        let mut copies = FxHashMap::default();
        for var in Footprint::of_expr(&real.expr).read {
            let copy = self.memory.fresh_variable();
            self.emit(CommandKind::Assign(copy, Expr::Var(var)))?;
            copies.insert(var, copy);
        }
        if copies.is_empty() {
            return Ok(real);
        }
        Ok(real.with_expr(rename(&real.expr, &mut |name| match name {
            Expr::Var(var) => Expr::Var(copies[var]),
            _ => name.clone(),
        })))
    }
}

/// `c`, `c[3]`; an array is numbered row after row.
pub fn element_name(name: &str, shape: &[usize], number: usize) -> String {
    if shape.is_empty() {
        name.into()
    } else {
        format!("{name}[{number}]")
    }
}
