//! The classical memory, and what is known of it at compile time.
//!
//! A cell that no report shows costs no command while its value is known: it gets a hidden
//! variable only when it comes to depend on a measurement. Cells form a stack, and a hidden
//! variable belongs to a place on that stack, so calls and loop rounds reuse the same few.

use std::collections::BTreeMap;

use num_bigint::BigInt;

use super::integer::IntType;
use super::real::Real;
use crate::core::{Var, Variable};

/// A place on the stack.
pub type Cell = usize;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Content {
    /// On some path nothing has been written.
    Unset,
    /// The variable of a visible cell holds the value too; that of a hidden one need not.
    Known(BigInt),
    /// The cell's variable holds the value.
    Stored,
    /// The value is that which the cell's variable starts with, wrapped into this type.
    Initial(IntType),
    Real(Real),
    /// A real number that differs from path to path. The core has no variables for those.
    Lost,
}

impl Content {
    /// What is known where two paths meet, once both have stored what differs.
    pub fn join(&self, other: &Content) -> Content {
        match (self, other) {
            _ if self == other => self.clone(),
            (Content::Unset, _) | (_, Content::Unset) => Content::Unset,
            (Content::Real(_) | Content::Lost, _) | (_, Content::Real(_) | Content::Lost) => {
                Content::Lost
            }
            _ => Content::Stored,
        }
    }
}

/// The cells that a piece of code wrote, with what they held at its end.
pub type Changes = BTreeMap<Cell, Content>;

#[derive(Default)]
pub struct Memory {
    pub variables: Vec<Variable>,
    cells: Vec<(Content, Option<Var>)>,
    hidden: BTreeMap<Cell, Var>,
    /// Earlier contents of the cells below `floor`.
    journal: Vec<(Cell, Content)>,
    /// The height of the stack when the innermost trial began.
    floor: Cell,
}

/// The start of a trial: a stretch of lowering whose writes can be taken back.
pub struct Trial {
    journal: usize,
    outer_floor: Cell,
}

impl Memory {
    pub fn height(&self) -> Cell {
        self.cells.len()
    }

    pub fn truncate(&mut self, height: Cell) {
        self.cells.truncate(height);
    }

    /// A new cell. With a name it is a variable that claims can mention.
    pub fn push(&mut self, content: Content, name: Option<String>) -> Cell {
        let visible = name.map(|name| self.add_variable(name, false));
        self.cells.push((content, visible));
        self.cells.len() - 1
    }

    /// A hidden variable that no cell will use.
    pub fn fresh_variable(&mut self) -> Var {
        self.add_variable(format!("__t{}", self.variables.len()), true)
    }

    fn add_variable(&mut self, name: String, hidden: bool) -> Var {
        self.variables.push(Variable { name, hidden });
        Var(self.variables.len() - 1)
    }

    pub fn content(&self, cell: Cell) -> &Content {
        &self.cells[cell].0
    }

    pub fn is_visible(&self, cell: Cell) -> bool {
        self.cells[cell].1.is_some()
    }

    /// The cell's variable, if it has needed one.
    pub fn existing_variable(&self, cell: Cell) -> Option<Var> {
        self.cells[cell]
            .1
            .or_else(|| self.hidden.get(&cell).copied())
    }

    pub fn variable(&mut self, cell: Cell) -> Var {
        self.existing_variable(cell).unwrap_or_else(|| {
            let var = self.fresh_variable();
            self.hidden.insert(cell, var);
            var
        })
    }

    pub fn set(&mut self, cell: Cell, content: Content) {
        let earlier = std::mem::replace(&mut self.cells[cell].0, content);
        if cell < self.floor && earlier != self.cells[cell].0 {
            self.journal.push((cell, earlier));
        }
    }

    pub fn begin(&mut self) -> Trial {
        let outer_floor = std::mem::replace(&mut self.floor, self.cells.len());
        Trial {
            journal: self.journal.len(),
            outer_floor,
        }
    }

    /// Ends the innermost trial and keeps what it wrote.
    pub fn keep(&mut self, trial: Trial) {
        self.floor = trial.outer_floor;
    }

    /// Ends the innermost trial and takes back what it wrote.
    pub fn undo(&mut self, trial: Trial) -> Changes {
        let mut changes = Changes::new();
        self.cells.truncate(self.floor);
        for (cell, earlier) in self.journal.drain(trial.journal..).rev() {
            if let Some((content, _)) = self.cells.get_mut(cell) {
                changes
                    .entry(cell)
                    .or_insert(std::mem::replace(content, earlier));
            }
        }
        self.floor = trial.outer_floor;
        changes
    }
}
