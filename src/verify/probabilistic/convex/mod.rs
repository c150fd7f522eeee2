//! Whether some mixture of pure states meets a system of linear constraints.
//!
//! Each coordinate of a mixture is a sum of Hermitian forms of its vectors, so this is a
//! semidefinite program. A mixture comes from an exact simplex over vectors that are added on
//! demand. That there is none follows from combinations of the constraints that are exactly
//! semidefinite: each confines the vectors to its kernel (facial reduction), until a strict
//! constraint has no room left. Floating point only proposes vectors and combinations.

mod cell;
mod guide;
mod pricing;
mod shrink;
mod simplex;
mod system;

pub use cell::{Cell, Tie, columns, dot, form, real_entries};

use simplex::Simplex;
use system::{Column, Role, System};

use crate::budget::{self, Partial, Stop};
use crate::number::Num;

/// Vectors that are tried before the numerical search for a proof, and after it.
const QUICK_ROUNDS: usize = 4;
const PATIENT_ROUNDS: usize = 300;

/// `coordinates·t + free·p + constant` compared with 0, for free reals p.
#[derive(Clone, Debug)]
pub struct Constraint {
    pub coordinates: Vec<Num>,
    pub free: Vec<Num>,
    pub constant: Num,
    pub sense: Sense,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sense {
    Zero,
    NonNegative,
    Positive,
}

pub enum Answer {
    Possible(Mixture),
    /// Linear functions of the coordinates that contradict the constraints. Each is at least 0
    /// on every mixture on which those before it are 0.
    Impossible(Vec<Vec<Num>>),
}

#[derive(Clone, Debug)]
pub struct Mixture {
    pub points: Vec<Point>,
    pub free: Vec<Num>,
}

/// A vector of a cell, whose forms count `weight` times.
#[derive(Clone, Debug)]
pub struct Point {
    pub cell: usize,
    /// In the basis that the cell has.
    pub vector: Vec<Num>,
    pub weight: Num,
}

enum Step {
    Solved(Vec<Column>),
    /// Multipliers of the equations, and the cells that they leave.
    Confined(Vec<Num>, Vec<system::Part>),
}

/// There is at least one constraint, and all have the same numbers of coefficients.
pub fn solve(cells: &[Cell], constraints: &[Constraint]) -> Partial<Answer> {
    let mut system = System::new(cells, constraints)?;
    let mut facts = Vec::new();
    loop {
        match step(&system)? {
            Step::Solved(columns) => {
                let columns = shrink::fewest(&system, columns)?;
                return system.mixture(&columns).map(Answer::Possible);
            }
            Step::Confined(multipliers, parts) => {
                facts.push(system.function(&multipliers));
                if !system.confine(parts) {
                    return Ok(Answer::Impossible(facts));
                }
            }
        }
    }
}

fn step(system: &System) -> Partial<Step> {
    let confined = |multipliers: Vec<Num>| -> Partial<Option<Step>> {
        Ok(system
            .kernels(&multipliers)?
            .map(|parts| Step::Confined(multipliers, parts)))
    };
    for multipliers in system.single_equations() {
        if let Some(step) = confined(multipliers)? {
            return Ok(step);
        }
    }
    // A solution may use a direction that the next reduction would have removed.
    let quick_rounds = if system.has_directions() {
        0
    } else {
        QUICK_ROUNDS
    };
    let mut simplex = system.simplex();
    let mut columns = Vec::new();
    for round in 0..QUICK_ROUNDS + PATIENT_ROUNDS {
        budget::check()?;
        let obstacle = simplex.obstacle()?;
        if round == quick_rounds && obstacle.is_some() {
            for guess in guide::multipliers(system)? {
                if let Some(step) = confined(guess)? {
                    return Ok(step);
                }
            }
        }
        let Some(multipliers) = obstacle else {
            return Ok(Step::Solved(columns));
        };
        match pricing::violator(system, &multipliers)? {
            Some(column) => {
                simplex.add(system.image(&column));
                columns.push(column);
            }
            None => return confined(multipliers)?.ok_or_else(too_close),
        }
    }
    Err(too_close())
}

fn too_close() -> Stop {
    Stop::undecided(
        "the claim lies too close to the edge of what quantum states can do to be settled \
         exactly; loosen or tighten one of its bounds a little",
    )
}
