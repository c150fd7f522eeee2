//! Constraints as homogeneous equations over cells and slack variables.
//!
//! The constant 1 becomes a positive unknown, each inequality gets a slack, and the free reals
//! are eliminated. A slack is a cell of dimension 1, so what is left treats all alike.

use super::guide::{self, Floats};
use super::{Cell, Constraint, Mixture, Point, Sense, Simplex, Tie, columns, dot, form};
use crate::budget::{self, Partial, Stop};
use crate::number::{Matrix, Num, Semidefinite};

/// What is left of a cell or a slack. Its forms are those of the equations.
#[derive(Clone)]
pub struct Part {
    pub role: Role,
    pub cell: Cell,
    pub floats: Vec<Floats>,
    /// Its basis, as columns in the basis of the cell that it comes from.
    embedding: Matrix,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Cell(usize),
    Slack { index: usize, strict: bool },
}

/// A vector of a part.
#[derive(Clone)]
pub struct Column {
    pub part: usize,
    pub vector: Vec<Num>,
}

/// Coefficients of the unknowns, in this order: 1, the free reals, the slacks, the coordinates.
type Row = Vec<Num>;

pub struct System<'a> {
    cells: &'a [Cell],
    /// The slacks come first.
    pub parts: Vec<Part>,
    equations: Vec<Row>,
    /// Each eliminated unknown, with the row that has coefficient 1 there.
    definitions: Vec<(usize, Row)>,
    first_slack: usize,
    first_coordinate: usize,
}

impl Part {
    fn new(role: Role, cell: Cell, embedding: Matrix) -> Part {
        let floats = cell.forms.iter().map(guide::floats).collect();
        Part {
            role,
            cell,
            floats,
            embedding,
        }
    }

    fn is_strict(&self) -> bool {
        matches!(self.role, Role::Slack { strict: true, .. })
    }
}

impl<'a> System<'a> {
    pub fn new(cells: &'a [Cell], constraints: &[Constraint]) -> Partial<System<'a>> {
        let zeros = |like: &[Num]| vec![Num::zero(); like.len()];
        let unit = Constraint {
            coordinates: zeros(&constraints[0].coordinates),
            free: zeros(&constraints[0].free),
            constant: Num::one(),
            sense: Sense::Positive,
        };
        let all = || constraints.iter().chain([&unit]);
        let (equalities, inequalities): (Vec<_>, Vec<_>) =
            all().partition(|c| c.sense == Sense::Zero);
        let row = |constraint: &Constraint, slack: Option<usize>| -> Row {
            let slacks =
                (0..inequalities.len()).map(|index| Num::from(-i64::from(slack == Some(index))));
            let front = [&constraint.constant]
                .into_iter()
                .chain(&constraint.free)
                .cloned();
            front
                .chain(slacks)
                .chain(constraint.coordinates.iter().cloned())
                .collect()
        };
        let with_slack = inequalities
            .iter()
            .enumerate()
            .map(|(index, c)| row(c, Some(index)));
        let first_slack = 1 + unit.free.len();
        let mut system = System {
            cells,
            parts: Vec::new(),
            equations: equalities
                .iter()
                .map(|c| row(c, None))
                .chain(with_slack)
                .collect(),
            definitions: Vec::new(),
            first_slack,
            first_coordinate: first_slack + inequalities.len(),
        };
        (0..first_slack).try_for_each(|unknown| system.eliminate(unknown))?;
        if system.equations.is_empty() {
            system.equations.push(zeros(&row(&unit, None)));
        }
        for (index, constraint) in inequalities.iter().enumerate() {
            system.add_slack(index, constraint.sense == Sense::Positive);
        }
        (0..cells.len()).try_for_each(|index| system.add_cell(index))?;
        Ok(system)
    }

    /// Solves the first equation that has the unknown for it. The others keep their scale, so
    /// that simple multipliers of the constraints stay simple.
    fn eliminate(&mut self, unknown: usize) -> Partial<()> {
        for at in 0..self.equations.len() {
            if self.equations[at][unknown].vanishes()? {
                continue;
            }
            let row = self.equations.remove(at);
            let scale = row[unknown].inv()?;
            let row: Row = row.iter().map(|entry| entry * &scale).collect();
            for equation in &mut self.equations {
                let factor = equation[unknown].clone();
                equation
                    .iter_mut()
                    .zip(&row)
                    .for_each(|(entry, other)| *entry -= &factor * other);
            }
            self.definitions.push((unknown, row));
            break;
        }
        Ok(())
    }

    fn add_slack(&mut self, index: usize, strict: bool) {
        let scalar =
            |row: &Row| Matrix::from_rows(vec![vec![row[self.first_slack + index].clone()]]);
        let cell = Cell::whole(self.equations.iter().map(scalar).collect());
        self.parts.push(Part::new(
            Role::Slack { index, strict },
            cell,
            Matrix::identity(1),
        ));
    }

    fn add_cell(&mut self, index: usize) -> Partial<()> {
        budget::check()?;
        let whole = &self.cells[index];
        let forms = self
            .equations
            .iter()
            .map(|row| whole.combination(&row[self.first_coordinate..]));
        let cell = whole.with_forms(forms.collect());
        self.parts.push(Part::new(
            Role::Cell(index),
            cell,
            Matrix::identity(whole.dim()),
        ));
        Ok(())
    }

    pub fn has_directions(&self) -> bool {
        self.parts
            .iter()
            .any(|part| matches!(part.cell.tie, Tie::Direction(_)))
    }

    pub fn rows(&self) -> usize {
        self.equations.len()
    }

    /// The multipliers that pick one equation, with either sign.
    pub fn single_equations(&self) -> impl Iterator<Item = Vec<Num>> + '_ {
        let pick = |at: usize, sign: i64| {
            (0..self.rows())
                .map(|row| (sign * i64::from(row == at)).into())
                .collect()
        };
        (0..self.rows()).flat_map(move |at| [pick(at, -1), pick(at, 1)])
    }

    /// A combination of the equations, as a function of the coordinates.
    pub fn function(&self, multipliers: &[Num]) -> Vec<Num> {
        let entry = |at: usize| {
            self.equations
                .iter()
                .zip(multipliers)
                .map(|(row, y)| &row[at] * y)
                .sum()
        };
        (self.first_coordinate..self.equations[0].len())
            .map(entry)
            .collect()
    }

    /// If a combination of the equations is semidefinite on every part and not zero on all, the
    /// parts within its kernel. Every solution lies there.
    pub fn kernels(&self, multipliers: &[Num]) -> Partial<Option<Vec<Part>>> {
        if guide::looks_indefinite(&self.parts, multipliers) {
            return Ok(None);
        }
        let mut kernels = Vec::new();
        for part in &self.parts {
            budget::check()?;
            match part.cell.combination(multipliers).semidefinite()? {
                Semidefinite::Yes { kernel } => kernels.push(kernel),
                Semidefinite::No { .. } => return Ok(None),
            }
        }
        if kernels
            .iter()
            .all(|kernel| kernel.dim() == kernel.ambient())
        {
            return Ok(None);
        }
        let mut parts = Vec::new();
        for (part, kernel) in self.parts.iter().zip(kernels) {
            let basis = columns(&kernel);
            if kernel.dim() == kernel.ambient() {
                parts.push(part.clone());
            } else if let Some(cell) = part.cell.within(&basis)? {
                parts.push(Part::new(part.role, cell, &part.embedding * &basis));
            }
        }
        Ok(Some(parts))
    }

    /// Keeps these parts, and tells whether every strict slack is still among them.
    pub fn confine(&mut self, parts: Vec<Part>) -> bool {
        let strict = |parts: &[Part]| parts.iter().filter(|part| part.is_strict()).count();
        let before = strict(&self.parts);
        let ties: Vec<Tie> = parts.iter().map(|part| part.cell.tie).collect();
        self.parts = parts;
        self.parts.retain(|part| !matches!(part.cell.tie, Tie::Direction(group) if !ties.contains(&Tie::Anchor(group))));
        strict(&self.parts) == before
    }

    fn slacks(&self) -> impl Iterator<Item = (usize, &Part)> {
        self.parts.iter().map_while(|part| match part.role {
            Role::Slack { index, .. } => Some((index, part)),
            Role::Cell(_) => None,
        })
    }

    /// The equations over the slacks alone. They are homogeneous, so a strict slack may be taken
    /// to be 1 plus something that is not negative.
    pub fn simplex(&self) -> Simplex {
        let entry = |part: &Part, row: usize| part.cell.forms[row][(0, 0)].clone();
        let strict = || self.parts.iter().filter(|part| part.is_strict());
        let target =
            (0..self.rows()).map(|row| -strict().map(|part| entry(part, row)).sum::<Num>());
        let mut simplex = Simplex::new(target.collect());
        for (_, part) in self.slacks() {
            simplex.add((0..self.rows()).map(|row| entry(part, row)).collect());
        }
        simplex
    }

    /// What a vector adds to each equation.
    pub fn image(&self, Column { part, vector }: &Column) -> Vec<Num> {
        self.parts[*part]
            .cell
            .forms
            .iter()
            .map(|matrix| form(vector, matrix, vector))
            .collect()
    }

    /// Weights of the slacks and of the columns that solve the equations, if there are any.
    pub fn weights(&self, columns: &[Column]) -> Partial<Option<(Vec<Num>, Vec<Num>)>> {
        let mut simplex = self.simplex();
        columns
            .iter()
            .for_each(|column| simplex.add(self.image(column)));
        if simplex.obstacle()?.is_some() {
            return Ok(None);
        }
        let mut slacks = simplex.solution();
        let weights = slacks.split_off(self.slacks().count());
        Ok(Some((slacks, weights)))
    }

    /// The solution of the constraints that these columns give.
    pub fn mixture(&self, columns: &[Column]) -> Partial<Mixture> {
        let lost =
            || Stop::undecided("a mixture that was found could not be rebuilt; please report this");
        let (slacks, weights) = self.weights(columns)?.ok_or_else(lost)?;
        let mut unknowns = vec![Num::zero(); self.equations[0].len()];
        for ((index, part), value) in self.slacks().zip(slacks) {
            unknowns[self.first_slack + index] = value + Num::from(i64::from(part.is_strict()));
        }
        let mut points = Vec::new();
        for (column, weight) in columns.iter().zip(weights) {
            let part = &self.parts[column.part];
            let Role::Cell(cell) = part.role else {
                continue;
            };
            let vector = part.embedding.apply(&column.vector);
            for (total, matrix) in unknowns[self.first_coordinate..]
                .iter_mut()
                .zip(&self.cells[cell].forms)
            {
                *total += form(&vector, matrix, &vector) * &weight;
            }
            if !weight.vanishes()? {
                points.push(Point {
                    cell,
                    vector,
                    weight,
                });
            }
        }
        for (unknown, row) in self.definitions.iter().rev() {
            unknowns[*unknown] = -dot(row, &unknowns);
        }
        let scale = unknowns[0].inv()?;
        points.iter_mut().for_each(|point| point.weight *= &scale);
        let free = unknowns[1..self.first_slack]
            .iter()
            .map(|value| value * &scale)
            .collect();
        Ok(Mixture { points, free })
    }
}
