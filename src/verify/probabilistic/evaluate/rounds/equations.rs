//! The value at each node of a graph: Σₘ m(counters)·Aₘ, over monomials m.
//!
//! Vectors from which nothing can be gained have the value 0 in the least solution. On the quotient
//! by them the weight in the loop dies out geometrically, so there the solution is unique, and
//! counters that grow like polynomials have convergent sums.

use std::collections::BTreeSet;
use std::hash::Hash;

use rustc_hash::FxHashMap;

use super::graph::{Edge, Graph, Node, Vectors};
use super::plan::Plan;
use super::sparse::{self, Equation, Vector, add_entry};
use super::{Obstacle, Tried};
use crate::budget::{self, Partial, Stop};
use crate::number::{Matrix, Num, Semidefinite, Subspace};
use crate::smt::{Query, Term, algebraic};
use crate::verify::probabilistic::evaluate::{
    Expansion, Monomial, Operators, diverges, is_symbolic,
};

const MOST_UNKNOWNS: usize = 1 << 18;
const MOST_MONOMIALS: usize = 256;

/// An edge, by its source and its place there.
type Arrow = (usize, usize);

/// Things that are numbered as they come.
struct Numbered<T> {
    all: Vec<T>,
    numbers: FxHashMap<T, usize>,
}

impl<T: Clone + Eq + Hash> Numbered<T> {
    fn new() -> Self {
        Numbered {
            all: Vec::new(),
            numbers: FxHashMap::default(),
        }
    }

    fn number(&mut self, item: T) -> usize {
        *self.numbers.entry(item).or_insert_with_key(|item| {
            self.all.push(item.clone());
            self.all.len() - 1
        })
    }
}

/// The operator of `source` has the summand coefficient·K†AK, for the operator A of `target`.
struct Link {
    source: usize,
    target: usize,
    arrow: Arrow,
    coefficient: Num,
}

struct System<'a> {
    graph: &'a Graph,
    plan: &'a Plan,
    /// The matrix of each edge, with the edges by their targets.
    maps: FxHashMap<Arrow, Matrix>,
    incoming: Vec<Vec<Arrow>>,
    /// The unknown operators: a node and a monomial.
    blocks: Numbered<(usize, Monomial)>,
    /// The number of rows of each.
    sides: Vec<usize>,
    links: Vec<Link>,
    /// A unit of gain is a guard, and between rays an operator on the start.
    units: Numbered<(Term, Matrix)>,
    /// A block, a unit, and the form that says how much of it is gained.
    gains: Vec<(usize, usize, Matrix)>,
    /// Whether some counter may outgrow every polynomial.
    may_explode: bool,
}

/// The value of the start.
pub fn value(graph: &Graph, plan: &Plan) -> Tried<Operators> {
    let mut system = System {
        graph,
        plan,
        maps: FxHashMap::default(),
        incoming: vec![Vec::new(); graph.nodes.len()],
        blocks: Numbered::new(),
        sides: Vec::new(),
        links: Vec::new(),
        units: Numbered::new(),
        gains: Vec::new(),
        may_explode: false,
    };
    system.list_gains()?;
    system.link()?;
    system.drop_barren_vectors()?;
    Ok(system.solve()?)
}

impl System<'_> {
    fn edge(&self, (source, place): Arrow) -> &Edge {
        &self.graph.nodes[source].edges[place]
    }

    fn dim(&self, node: &Node) -> usize {
        match &node.vectors {
            Vectors::Span(span) => span.dim(),
            Vectors::Image(_) if self.plan.by_rays => 1,
            Vectors::Image(state) => 1 << (state.qubits() - self.plan.qubits),
        }
    }

    fn block(&mut self, node: usize, monomial: &Monomial) -> Tried<usize> {
        match monomial.atoms().find(|&atom| self.plan.hides_counter(atom)) {
            Some(term) => Err(Obstacle::Open {
                known: self.graph.nodes[node].known,
                term,
            }),
            None => Ok(self.blocks.number((node, monomial.clone()))),
        }
    }

    fn list_gains(&mut self) -> Tried<()> {
        let one = Matrix::identity(1);
        for (at, node) in self.graph.nodes.iter().enumerate() {
            let dim = self.dim(node);
            for gain in &node.gains {
                let (unit, form) = if self.plan.by_rays {
                    (&gain.form, &one)
                } else {
                    (&one, &gain.form)
                };
                let unit = self.units.number((gain.guard, unit.clone()));
                for (monomial, coefficient) in gain.amount.summands() {
                    let block = self.block(at, monomial)?;
                    self.gains.push((
                        block,
                        unit,
                        Matrix::from_fn(dim, dim, |row, col| &form[(row, col)] * coefficient),
                    ));
                }
            }
            for (place, edge) in node.edges.iter().enumerate() {
                let map = match (&edge.map, &self.graph.nodes[edge.target].vectors) {
                    (Some(map), Vectors::Span(span)) => span.matrix(map, dim),
                    _ => one.clone(),
                };
                self.maps.insert((at, place), map);
                self.incoming[edge.target].push((at, place));
            }
        }
        Ok(())
    }

    /// Pulls the monomials of each node back along the edges, until no new ones turn up.
    fn link(&mut self) -> Tried<()> {
        let (mut counts, mut target) = (vec![0; self.graph.nodes.len()], 0);
        while let Some((node, monomial)) = self.blocks.all.get(target).cloned() {
            budget::check()?;
            counts[node] += 1;
            if counts[node] > MOST_MONOMIALS || monomial.is_too_high() {
                let counter = monomial
                    .atoms()
                    .find(|&atom| !self.plan.counters_in(atom).is_empty());
                if let Some(term) = counter {
                    return Err(Obstacle::Open {
                        known: self.graph.nodes[node].known,
                        term,
                    });
                }
            }
            for arrow in self.incoming[node].clone() {
                let counters = &self.edge(arrow).counters;
                let earlier = |atom: Term| {
                    Ok::<_, Stop>(
                        counters
                            .iter()
                            .find(|pair| pair.0 == atom)
                            .map_or(atom, |pair| pair.1),
                    )
                };
                for (part, coefficient) in Expansion::from(monomial.clone())
                    .substituted(&earlier)?
                    .summands()
                {
                    let is_tame = part.rank() < monomial.rank()
                        || (*part == monomial && is_at_most_one(coefficient));
                    self.may_explode |= !is_tame && arrow.0 >= self.plan.cases.len();
                    let source = self.block(arrow.0, part)?;
                    self.links.push(Link {
                        source,
                        target,
                        arrow,
                        coefficient: coefficient.clone(),
                    });
                }
            }
            target += 1;
        }
        Ok(())
    }

    /// Changes each node's coordinates to the functionals that some gain depends on.
    fn drop_barren_vectors(&mut self) -> Partial<()> {
        let nodes = &self.graph.nodes;
        let space = |(at, node)| {
            if at < self.plan.cases.len() {
                Subspace::full(self.dim(node))
            } else {
                Subspace::zero(self.dim(node))
            }
        };
        let mut fertile: Vec<Subspace> = nodes.iter().enumerate().map(space).collect();
        for (block, _, form) in &self.gains {
            take_rows(&mut fertile[self.blocks.all[*block].0], form)?;
        }
        let mut pending: BTreeSet<usize> = (0..nodes.len()).collect();
        while let Some(node) = pending.pop_last() {
            let functionals = rows(&fertile[node]);
            for arrow in &self.incoming[node] {
                if take_rows(&mut fertile[arrow.0], &(&functionals * &self.maps[arrow]))? {
                    pending.insert(arrow.0);
                }
            }
        }
        for (&(source, place), map) in &mut self.maps {
            budget::check()?;
            let (image, pivots) = (
                &rows(&fertile[nodes[source].edges[place].target]) * &*map,
                fertile[source].pivots(),
            );
            *map = Matrix::from_fn(image.rows(), pivots.len(), |row, col| {
                image[(row, pivots[col])].clone()
            });
        }
        for (block, _, form) in &mut self.gains {
            let pivots = fertile[self.blocks.all[*block].0].pivots();
            *form = Matrix::from_fn(pivots.len(), pivots.len(), |row, col| {
                form[(pivots[row], pivots[col])].clone()
            });
        }
        self.sides = self
            .blocks
            .all
            .iter()
            .map(|(node, _)| fertile[*node].dim())
            .collect();
        Ok(())
    }

    /// The operator of each block for each unit, when each coefficient is changed by `scale`.
    fn operators(
        &self,
        scale: &dyn Fn(&Num) -> Partial<Num>,
        gains: &[(usize, usize, Matrix)],
    ) -> Partial<Option<Solution>> {
        let mut offsets = vec![0];
        for side in &self.sides {
            offsets.push(offsets[offsets.len() - 1] + side * side);
        }
        let count = offsets[self.sides.len()];
        if count > MOST_UNKNOWNS {
            return Err(Stop::too_large(
                "the linear system of a loop is too large; give more qubits a state in `requires`",
            ));
        }
        let unknown =
            |block: usize, row: usize, col: usize| offsets[block] + row * self.sides[block] + col;
        let itself = |at| Equation {
            left: Vector::from([(at, Num::one())]),
            right: Vector::new(),
        };
        let mut equations: Vec<Equation> = (0..count).map(itself).collect();
        for (block, unit, form) in gains {
            for (row, col, entry) in entries(form) {
                add_entry(
                    &mut equations[unknown(*block, row, col)].right,
                    *unit,
                    entry.clone(),
                )?;
            }
        }
        for link in &self.links {
            let (map, factor) = (
                entries(&self.maps[&link.arrow]),
                -(scale(&link.coefficient)? * &self.edge(link.arrow).weight),
            );
            for &(from_row, row, left) in &map {
                budget::check()?;
                let left = left.conj() * &factor;
                for &(from_col, col, right) in &map {
                    let equation = &mut equations[unknown(link.source, row, col)];
                    add_entry(
                        &mut equation.left,
                        unknown(link.target, from_row, from_col),
                        &left * right,
                    )?;
                }
            }
        }
        let values = sparse::solve(equations, &|pivot| self.is_never_zero(pivot))?;
        Ok(values.map(|values| Solution {
            values,
            offsets,
            sides: self.sides.clone(),
        }))
    }

    fn is_never_zero(&self, pivot: &Num) -> Partial<bool> {
        if !pivot.is_symbolic() {
            return Ok(true);
        }
        let mut query = Query::new("Angles at which the equations of a loop are singular")
            .assume(self.plan.known, "what `requires` says");
        for part in [pivot.re(), pivot.im()] {
            query = query.assume(
                algebraic::real(&part)?.equals(Term::int(0)),
                "a pivot is zero",
            );
        }
        Ok(budget::share(4, || query.check()).is_ok_and(|model| model.is_none()))
    }

    /// With absolute coefficients the equations are A = 1 + g(A) for a positive map g, and
    /// Σₖ gᵏ converges exactly when they have a positive semidefinite solution.
    fn converges(&self) -> Partial<bool> {
        let ones: Vec<_> = self
            .sides
            .iter()
            .enumerate()
            .map(|(block, &side)| (block, 0, Matrix::identity(side)))
            .collect();
        let Some(solution) = self.operators(&Num::abs, &ones)? else {
            return Ok(false);
        };
        for block in 0..self.sides.len() {
            if let Semidefinite::No { .. } = solution.operator(block, 0).semidefinite()? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn solve(&self) -> Partial<Operators> {
        if self.may_explode && !self.converges()? {
            return Err(diverges());
        }
        let solution = self
            .operators(&|coefficient| Ok(coefficient.clone()), &self.gains)?
            .ok_or_else(|| {
                match self.maps.values().any(is_symbolic)
                    || self
                        .links
                        .iter()
                        .any(|link| self.edge(link.arrow).weight.is_symbolic())
                {
                    true => Stop::undecided(
                        "at some angle the loop may never end, and no one formula gives its sum; \
                     exclude that angle in `requires`",
                    ),
                    false => diverges(),
                }
            })?;
        let mut sum = Operators::default();
        for (block, (node, monomial)) in self.blocks.all.iter().enumerate() {
            let Some(case) = self.plan.cases.get(*node) else {
                continue;
            };
            for unit in solution.units(block) {
                let (guard, start) = &self.units.all[unit];
                let operator = solution.operator(block, unit).kron(start);
                sum.add(Operators::single(
                    Term::and([case.condition, *guard]),
                    monomial.term()?,
                    operator,
                ))?;
            }
        }
        Ok(sum)
    }
}

struct Solution {
    values: Vec<Vector<usize>>,
    /// Where the entries of each block begin.
    offsets: Vec<usize>,
    sides: Vec<usize>,
}

impl Solution {
    fn units(&self, block: usize) -> BTreeSet<usize> {
        let entries = &self.values[self.offsets[block]..self.offsets[block + 1]];
        entries
            .iter()
            .flat_map(|value| value.keys().copied())
            .collect()
    }

    fn operator(&self, block: usize, unit: usize) -> Matrix {
        let side = self.sides[block];
        let entry = |row: usize, col: usize| {
            self.values[self.offsets[block] + row * side + col]
                .get(&unit)
                .cloned()
        };
        Matrix::from_fn(side, side, |row, col| entry(row, col).unwrap_or_default())
    }
}

fn is_at_most_one(number: &Num) -> bool {
    number
        .norm_sqr()
        .compare(&Num::one())
        .is_ok_and(|order| order.is_le())
}

fn entries(matrix: &Matrix) -> Vec<(usize, usize, &Num)> {
    let all = (0..matrix.rows())
        .flat_map(|row| (0..matrix.cols()).map(move |col| (row, col, &matrix[(row, col)])));
    all.filter(|(.., entry)| !entry.is_zero()).collect()
}

fn rows(space: &Subspace) -> Matrix {
    Matrix::from_fn(space.dim(), space.ambient(), |row, col| {
        space.basis()[row][col].clone()
    })
}

/// Tells whether the space grew. Rows that depend on an angle are covered by unit vectors.
fn take_rows(space: &mut Subspace, matrix: &Matrix) -> Partial<bool> {
    let before = space.dim();
    for row in (0..matrix.rows()).map(|row| matrix.row(row)) {
        if space.dim() == space.ambient() {
            break;
        }
        if !row.iter().any(Num::is_symbolic) {
            space.insert(row.to_vec())?;
            continue;
        }
        for place in (0..row.len()).filter(|&place| !row[place].is_zero()) {
            space.insert(
                (0..row.len())
                    .map(|other| i64::from(other == place).into())
                    .collect(),
            )?;
        }
    }
    Ok(space.dim() > before)
}
