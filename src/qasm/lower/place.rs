//! What a name with its indices refers to: qubits, cells, or bits of a cell.

use std::rc::Rc;

use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive, Zero};
use smallvec::SmallVec;

use super::bit::Bit;
use super::integer::{Int, IntType};
use super::value::Sort;
use super::{Lowered, Lowering};
use crate::core::Relation;
use crate::qasm::tree::{Index, Node, NodeKind};
use crate::source::counted;

/// The most cases that the run-time indices of one statement are split into.
const MOST_CASES: usize = 4096;

pub type Shape = SmallVec<[usize; 2]>;

/// Numbers laid out row after row. One number alone has the empty shape.
#[derive(Clone, Debug)]
pub struct Grid {
    pub items: Rc<[usize]>,
    pub shape: Shape,
}

#[derive(Clone, Debug)]
pub struct Place {
    pub sort: Sort,
    /// Qubits or cells.
    pub grid: Grid,
    /// Places of bits in the one integer or angle of `grid`, if only those are meant.
    pub digits: Option<Grid>,
    pub writable: bool,
}

/// Alternatives with their conditions, of which exactly one holds. Each has the same shape.
pub type Cases<T> = Vec<(Bit, T)>;

impl Grid {
    pub fn new(first: usize, shape: Shape) -> Grid {
        Grid {
            items: (first..first + shape.iter().product::<usize>()).collect(),
            shape,
        }
    }

    /// The layers at these places along an axis. Unless `keep_axis`, there is one, and the axis goes.
    fn select(&self, axis: usize, places: &[usize], keep_axis: bool) -> Grid {
        let layer: usize = self.shape[axis + 1..].iter().product();
        let blocks = self.items.chunks((layer * self.shape[axis]).max(1));
        let items = blocks.flat_map(|block| {
            places
                .iter()
                .flat_map(move |place| &block[place * layer..][..layer])
        });
        let mut shape = self.shape.clone();
        if keep_axis {
            shape[axis] = places.len();
        } else {
            shape.remove(axis);
        }
        Grid {
            items: items.copied().collect(),
            shape,
        }
    }
}

impl Place {
    pub fn new(sort: Sort, grid: Grid) -> Place {
        Place {
            sort,
            grid,
            digits: None,
            writable: true,
        }
    }

    /// What an index selects from.
    pub fn outline(&self) -> &Grid {
        self.digits.as_ref().unwrap_or(&self.grid)
    }

    pub fn select(&self, axis: usize, places: &[usize], keep_axis: bool) -> Place {
        let selected = self.outline().select(axis, places, keep_axis);
        match self.digits {
            Some(_) => Place {
                digits: Some(selected),
                ..self.clone()
            },
            None => Place {
                grid: selected,
                ..self.clone()
            },
        }
    }
}

impl Lowering {
    /// The place that an expression names. Any other expression gets a place that cannot be written.
    pub(super) fn place(&mut self, node: &Node) -> Lowered<Cases<Place>> {
        self.at(node.span, |this| {
            let only = match &node.kind {
                NodeKind::Name(id) => this.bindings[id.0]
                    .clone()
                    .expect("a declaration runs before its uses"),
                NodeKind::Physical(number) => this.physical(*number)?,
                NodeKind::Index(base, indices) => {
                    let cases = this.place(base)?;
                    return this.indexed(cases, indices);
                }
                NodeKind::Concatenate(parts) => this.concatenation(parts)?,
                _ => {
                    let value = this.evaluate(node)?;
                    this.hold(value)?
                }
            };
            Ok(vec![(Bit::Known(true), only)])
        })
    }

    /// A place whose indices are known at compile time.
    pub(super) fn fixed_place(&mut self, node: &Node) -> Lowered<Place> {
        match self.place(node)?.as_slice() {
            [(_, only)] => Ok(only.clone()),
            _ => Err(self.not_static("an index in an alias or a concatenation")),
        }
    }

    pub(super) fn qubits(&mut self, node: &Node) -> Lowered<Cases<Place>> {
        let cases = self.place(node)?;
        if cases[0].1.sort != Sort::Qubit {
            return self.at(node.span, |this| {
                Err(this.error("expected qubits, found a classical value"))
            });
        }
        Ok(cases)
    }

    /// Runs `action` on one place of each list, under the conditions that choose them.
    pub(super) fn in_each_case(
        &mut self,
        lists: &[Cases<Place>],
        action: &mut dyn FnMut(&mut Lowering, &[&Place]) -> Lowered<()>,
    ) -> Lowered<()> {
        let total = lists
            .iter()
            .fold(1, |total: usize, cases| total.saturating_mul(cases.len()));
        self.check_cases(total)?;
        let chosen = |mut number: usize| {
            lists.iter().map(move |cases| {
                let case = &cases[number % cases.len()];
                number /= cases.len();
                case
            })
        };
        let guards =
            (0..total - 1).map(|number| Bit::all(chosen(number).map(|(guard, _)| guard.clone())));
        self.branch(guards.collect(), &mut |this, number| {
            let places: SmallVec<[&Place; 4]> = chosen(number).map(|(_, place)| place).collect();
            action(this, &places)
        })
    }

    fn check_cases(&self, total: usize) -> Lowered<()> {
        if total <= MOST_CASES {
            return Ok(());
        }
        Err(self
            .error(format!(
                "run-time indices split this into more than {MOST_CASES} cases"
            ))
            .with_help("index a smaller slice, or declare the index with a smaller width"))
    }

    pub(super) fn concatenation(&mut self, parts: &[Node]) -> Lowered<Place> {
        let places: Vec<Place> = parts
            .iter()
            .map(|part| self.fixed_place(part))
            .collect::<Lowered<_>>()?;
        let flat = |place: &Place| {
            place.sort == places[0].sort && place.digits.is_none() && place.grid.shape.len() <= 1
        };
        if !places.iter().all(flat) {
            return Err(self.error("`++` joins registers or one-dimensional arrays of one type"));
        }
        self.work(places.iter().map(|place| place.grid.items.len()).sum())?;
        let items: Rc<[usize]> = places
            .iter()
            .flat_map(|place| place.grid.items.iter().copied())
            .collect();
        if places[0].sort == Sort::Qubit && repeats(&items) {
            return Err(self.error("a register cannot be joined with a part of itself"));
        }
        let grid = Grid {
            shape: [items.len()][..].into(),
            items,
        };
        Ok(Place {
            writable: places.iter().all(|place| place.writable),
            ..Place::new(places[0].sort, grid)
        })
    }

    fn indexed(&mut self, mut cases: Cases<Place>, indices: &[Index]) -> Lowered<Cases<Place>> {
        for (_, place) in cases
            .iter_mut()
            .filter(|(_, place)| place.grid.shape.is_empty() && place.digits.is_none())
        {
            let width = match place.sort {
                Sort::Int(declared) => Some(declared.bits().unwrap_or(IntType::MACHINE_WIDTH)),
                Sort::Angle(width) => width,
                _ => None,
            };
            place.digits = width.map(|width| Grid::new(0, [width][..].into()));
        }
        let mut axis = 0;
        for index in indices {
            let Some(&size) = cases[0].1.outline().shape.get(axis) else {
                return Err(
                    self.error("this index has no register, array or integer to select from")
                );
            };
            let (choices, keep_axis) =
                (self.choices(index, size)?, !matches!(index, Index::One(_)));
            self.check_cases(cases.len() * choices.len())?;
            let mut selected = Vec::with_capacity(choices.len());
            for (outer, place) in &cases {
                for (inner, places) in &choices {
                    let part = place.select(axis, places, keep_axis);
                    self.work(part.outline().items.len())?;
                    selected.push((Bit::all([outer.clone(), inner.clone()]), part));
                }
            }
            cases = selected;
            axis += usize::from(keep_axis);
        }
        Ok(cases)
    }

    fn choices(&mut self, index: &Index, size: usize) -> Lowered<Cases<Vec<usize>>> {
        let places = match index {
            Index::One(Node {
                kind: NodeKind::Integer(value),
                ..
            }) => vec![self.position(value, size)?],
            Index::One(node) => {
                let int = self.integer_of(node)?;
                match int.value() {
                    Some(value) => vec![self.position(value, size)?],
                    None => return self.split(int, size),
                }
            }
            Index::Set(members) => {
                let position = |member| {
                    let value = self.static_integer(member, "an index in a set")?;
                    self.position(&value, size)
                };
                members.iter().map(position).collect::<Lowered<_>>()?
            }
            Index::Range(parts) => self.slice(parts, size)?,
        };
        if places.is_empty() {
            return Err(self
                .error("this selects nothing")
                .with_help("a range includes both ends; write `[a:-1:b]` to count down"));
        }
        Ok(vec![(Bit::Known(true), places)])
    }

    /// A negative index counts from the end.
    fn position(&self, index: &BigInt, size: usize) -> Lowered<usize> {
        let position = if index.is_negative() {
            (index + size).to_usize()
        } else {
            index.to_usize()
        };
        position.filter(|&position| position < size).ok_or_else(|| {
            self.error(format!(
                "index {index} is out of range: there {} {}",
                if size == 1 { "is" } else { "are" },
                counted(size, "element")
            ))
        })
    }

    fn slice(
        &mut self,
        [start, step, stop]: &[Option<Node>; 3],
        size: usize,
    ) -> Lowered<Vec<usize>> {
        let step = self.step(step.as_ref())?;
        let mut ends = [BigInt::zero(), BigInt::from(size) - 1];
        if step.is_negative() {
            ends.reverse();
        }
        for (end, node) in ends.iter_mut().zip([start, stop]) {
            if let Some(node) = node {
                *end = self.static_integer(node, "the end of a slice")?;
            }
        }
        let passes_zero = ends[0].is_negative() != ends[1].is_negative()
            && ends[0].is_negative() != step.is_negative();
        if passes_zero && start.is_some() && stop.is_some() {
            return Err(self
                .error("this slice runs from one sign to the other, which tools read differently")
                .with_help("count both ends from the same side"));
        }
        for end in ends.iter_mut().filter(|end| end.is_negative()) {
            *end = self.position(end, size)?.into();
        }
        progression(&ends[0], &step, &ends[1])
            .map(|index| self.position(&index, size))
            .collect()
    }

    pub(super) fn step(&mut self, step: Option<&Node>) -> Lowered<BigInt> {
        let step = step.map_or(Ok(1.into()), |node| {
            self.static_integer(node, "the step of a range")
        })?;
        if step.is_zero() {
            return Err(self.error("the step of a range is zero"));
        }
        Ok(step)
    }

    /// One case for each position that a run-time index can select. That it selects one is claimed.
    fn split(&mut self, index: Int, size: usize) -> Lowered<Cases<Vec<usize>>> {
        self.work(size)?;
        let index = self.named(index)?;
        let against = |relation, bound: i64| index.compare(relation, &Int::known(bound));
        let size = size as i64;
        let selects = |place: i64| {
            Bit::any([
                against(Relation::Equal, place),
                against(Relation::Equal, place - size),
            ])
        };
        let cases = (0..size).map(|place| (selects(place), vec![place as usize]));
        let cases: Cases<Vec<usize>> = cases
            .filter(|(guard, _)| !matches!(guard, Bit::Known(false)))
            .collect();
        let bounds = [
            against(Relation::GreaterOrEqual, -size),
            against(Relation::Less, size),
        ];
        self.require(
            Bit::all(bounds.into_iter().chain([Bit::Known(!cases.is_empty())])),
            "this index is always out of range",
        )?;
        Ok(cases)
    }
}

/// `start`, `start + step`, … as far as `stop`, which is included.
pub fn progression<'a>(
    start: &BigInt,
    step: &'a BigInt,
    stop: &'a BigInt,
) -> impl Iterator<Item = BigInt> + use<'a> {
    let values = std::iter::successors(Some(start.clone()), move |value| Some(value + step));
    values.take_while(move |value| {
        if step.is_positive() {
            value <= stop
        } else {
            value >= stop
        }
    })
}

pub fn repeats(items: &[usize]) -> bool {
    let mut sorted: SmallVec<[usize; 8]> = items.into();
    sorted.sort_unstable();
    sorted.windows(2).any(|pair| pair[0] == pair[1])
}
