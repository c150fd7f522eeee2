//! The pure initial states, sorted into cells on which every linear term is one Hermitian form.
//!
//! A cell lies in one [family], one [flat](flats) of its subspace and one [region](regions) of its
//! stores, at one value of the integers under `E`. Which regions are inhabited may depend on the
//! parameters; each way that can be is a [`Scenario`].

mod family;
mod flats;
mod hull;
mod regions;
mod scenario;
mod slots;

use std::rc::Rc;

use num_traits::Zero;
use rustc_hash::{FxHashMap, FxHashSet};

pub use flats::too_many_flats;
pub use scenario::Scenario;

use family::Family;
use flats::{Flat, Piece};
use hull::Hull;
use regions::Region;
use slots::Slots;

use super::convex::{Cell, Point, Tie};
use super::evaluate::{Evaluator, Opening, Operators, Reach, Slices};
use super::sentence::Leaf;
use crate::budget::{self, Partial, Stop};
use crate::calculus::pt::Preterm;
use crate::core::Assertion;
use crate::number::{Matrix, Num, Rational};
use crate::semantics::PureState;
use crate::smt::{Query, Term};
use crate::verify::deterministic::Indices;
use crate::verify::deterministic::Setting;

/// Where the states of a cell come from.
#[derive(Clone)]
pub struct Site {
    family: Rc<Family>,
    embedding: Matrix,
    /// What the symbols of the family's store satisfy.
    store: Term,
}

/// What the cells are made for.
pub struct Terrain<'a> {
    pub setting: &'a Setting,
    pub subdistribution: bool,
    /// What every state satisfies.
    pub assumption: &'a Assertion,
    /// What the parameters satisfy.
    pub context: Term,
    pub integers: &'a [Term],
    pub leaves: &'a [Leaf],
    pub reach: &'a Reach,
    pub most_flats: usize,
}

pub struct Landscape {
    pub scenarios: Vec<Scenario>,
    /// Whether every state lies in some cell. If not, the cells are good for refuting only.
    pub is_complete: bool,
}

/// The cells of a region.
struct Area {
    /// When the region is inhabited.
    inhabited: Term,
    cells: Vec<(Cell, Option<Site>)>,
}

/// The owners of slots are the total weight, the leaves, and the means of the linked parameters.
struct Survey<'a> {
    leaves: &'a [Leaf],
    subdistribution: bool,
    slots: Slots,
    /// Parameters that may bound the integers under `E`.
    linked: Vec<Term>,
    /// The symbols that may differ between the states of a mixture.
    variables: FxHashSet<Term>,
    /// How many groups of cells have been numbered.
    groups: std::cell::Cell<usize>,
    is_complete: bool,
}

impl Terrain<'_> {
    pub fn landscape(&self, opening: &mut Opening) -> Partial<Landscape> {
        let mut slices = Slices::default();
        let sliced: Vec<Preterm> = self
            .leaves
            .iter()
            .map(|leaf| slices.slice(&leaf.preterm))
            .collect::<Partial<_>>()?;
        let (mut seen, mut discarded) = (Indices::default(), Indices::default());
        for sight in sliced.iter().map(|preterm| slices.sight(preterm)) {
            seen.add(&sight.qubits);
            discarded.add(&sight.discarded);
        }
        let has_means = self.leaves.iter().any(|leaf| !leaf.is_probability);
        let mut survey = Survey {
            leaves: self.leaves,
            subdistribution: self.subdistribution,
            slots: Slots::default(),
            groups: 0.into(),
            is_complete: true,
            linked: if has_means {
                self.integers.to_vec()
            } else {
                Vec::new()
            },
            variables: self.setting.store.variables().iter().copied().collect(),
        };
        let mut split = Vec::new();
        for family in family::families(self.assumption, seen, &discarded, self.setting)? {
            let flats = self.flats(&family, &sliced, &slices, &mut survey, opening)?;
            split.push((Rc::new(family), flats));
        }
        let _span = tracing::info_span!("cells").entered();
        let mut areas = Vec::new();
        for (family, flats) in &split {
            areas.extend(self.areas(family, flats, &survey)?);
        }
        Ok(Landscape {
            scenarios: self.by_parameters(&areas, &survey)?,
            is_complete: survey.is_complete,
        })
    }

    fn flats(
        &self,
        family: &Family,
        sliced: &[Preterm],
        slices: &Slices,
        survey: &mut Survey,
        opening: &mut Opening,
    ) -> Partial<Vec<Flat>> {
        let _span = tracing::info_span!("preterms").entered();
        let (known, always) = (
            Term::and([self.context, family.condition]),
            Term::boolean(true),
        );
        let mut evaluator = Evaluator::new(self.setting, slices, &family.state, known);
        evaluator.reach = self.reach.clone();
        let admissible = evaluator.guard(self.assumption, &family.store, &family.state)?;
        let weight = evaluator.weight(&family.state)?;
        let mut pieces = survey.slots.pieces(
            0,
            &Operators::single(always, Term::int(1), weight.clone()),
            &survey.variables,
        )?;
        for (owner, (leaf, preterm)) in (1..).zip(self.leaves.iter().zip(sliced)) {
            let mut store = family.store.clone();
            leaf.bindings
                .iter()
                .for_each(|(bound, value)| store.bind(bound, *value));
            let operators = evaluator.operators(preterm, &store, &family.state, opening)?;
            pieces.extend(survey.slots.pieces(owner, &operators, &survey.variables)?);
        }
        for (owner, &parameter) in (1 + self.leaves.len()..).zip(&survey.linked) {
            let mean = Operators::single(always, parameter, weight.clone());
            pieces.extend(
                survey
                    .slots
                    .pieces(owner, &mean, &FxHashSet::from_iter([parameter]))?,
            );
        }
        survey.variables.extend(&evaluator.atoms.moving);
        let admissible = Term::and([
            admissible,
            evaluator.selected(pieces.iter().map(|(piece, _)| piece.guard)),
        ]);
        let (pieces, forms) = pieces.into_iter().unzip();
        let cell = Cell::whole(forms);
        let whole = Flat {
            admissible,
            pieces,
            cell,
            embedding: Matrix::identity(weight.rows()),
        };
        let flats = whole.split(&evaluator.atoms.equations, self.most_flats)?;
        survey.is_complete &= flats.is_some();
        flats.map_or_else(|| whole.samples(&evaluator.atoms.equations), Ok)
    }

    fn areas(&self, family: &Rc<Family>, flats: &[Flat], survey: &Survey) -> Partial<Vec<Area>> {
        let admissible = Term::or(flats.iter().map(|flat| flat.admissible));
        let guards = flats.iter().flat_map(|flat| {
            flat.pieces
                .iter()
                .map(|piece| piece.guard)
                .chain([flat.admissible])
        });
        let guards: Vec<Term> = guards.filter(|&guard| guard != admissible).collect();
        let known = Term::and([self.context, family.condition, admissible]);
        let mut areas = Vec::new();
        for region in regions::regions(known, guards, "A further case of the initial variables")? {
            let (mut hulls, mut cells) = (FxHashMap::default(), Vec::new());
            let holds = |guard: Term| guard == admissible || region.satisfies(guard);
            for flat in flats.iter().filter(|flat| holds(flat.admissible)) {
                let counted: Vec<_> = flat
                    .pieces
                    .iter()
                    .zip(&flat.cell.forms)
                    .filter(|(piece, _)| holds(piece.guard))
                    .collect();
                cells.extend(survey.cells(family, flat, &counted, &region, &mut hulls)?);
            }
            areas.push(Area {
                inhabited: self
                    .beyond_context(regions::inhabited(region.formula, &survey.variables)),
                cells,
            });
        }
        Ok(areas)
    }

    fn beyond_context(&self, condition: Term) -> Term {
        let known = self.context.conjuncts();
        Term::and(
            condition
                .conjuncts()
                .into_iter()
                .filter(|conjunct| !known.contains(conjunct)),
        )
    }

    fn by_parameters(&self, areas: &[Area], survey: &Survey) -> Partial<Vec<Scenario>> {
        let scenario = |condition: Term, exists: &dyn Fn(&Area) -> bool| {
            let cells: Vec<_> = areas
                .iter()
                .filter(|area| exists(area))
                .flat_map(|area| &area.cells)
                .collect();
            survey.scenario(condition, &cells)
        };
        let doubtful = |area: &&Area| area.inhabited != Term::boolean(true);
        let guards: Vec<Term> = areas
            .iter()
            .filter(doubtful)
            .map(|area| area.inhabited)
            .collect();
        if guards.is_empty() {
            return Ok(vec![scenario(self.context, &|_| true)?]);
        }
        match budget::share(4, || {
            regions::regions(self.context, guards, "A further case of the parameters")
        }) {
            Ok(cases) => {
                let of_case =
                    |case: &Region| scenario(case.formula, &|area| case.satisfies(area.inhabited));
                cases.iter().map(of_case).collect()
            }
            // More cells than there are can only keep a proof from being found.
            Err(_) => Ok(vec![scenario(self.context, &|_| true)?]),
        }
    }
}

impl Survey<'_> {
    /// The cells of a flat in a region: one for each generator of the hull of the pieces' factors.
    fn cells(
        &self,
        family: &Rc<Family>,
        flat: &Flat,
        pieces: &[(&Piece, &Matrix)],
        region: &Region,
        hulls: &mut FxHashMap<Vec<Term>, Hull>,
    ) -> Partial<Vec<(Cell, Option<Site>)>> {
        budget::check()?;
        let mut factors: Vec<Term> = pieces
            .iter()
            .map(|(piece, _)| piece.factor)
            .filter(|&factor| factor != Term::int(1))
            .collect();
        factors.sort_unstable();
        factors.dedup();
        if !hulls.contains_key(&factors) {
            hulls.insert(factors.clone(), hull::hull(region.formula, &factors)?);
        }
        let Hull { points, limits } = &hulls[&factors];
        let hull_has_directions = limits.iter().any(|limit| limit[0].is_zero());
        let group = self.groups.replace(self.groups.get() + 1);
        let cell = |generator: &[Rational]| {
            let dim = flat.embedding.cols();
            let mut forms = vec![Matrix::zeros(dim, dim); self.slots.all.len()];
            for (piece, form) in pieces {
                let at = factors.binary_search(&piece.factor).map_or(0, |at| at + 1);
                forms[piece.slot] = &forms[piece.slot] + &form.scale(&generator[at].clone().into());
            }
            let tie = match (hull_has_directions, generator[0].is_zero()) {
                (false, _) => Tie::None,
                (true, false) => Tie::Anchor(group),
                (true, true) => Tie::Direction(group),
            };
            Cell {
                tie,
                ..flat.cell.with_forms(forms)
            }
        };
        let site = |point: &[Rational]| {
            let values = factors
                .iter()
                .zip(&point[1..])
                .map(|(factor, value)| factor.equals(Term::rational(value.clone())));
            Site {
                family: family.clone(),
                embedding: flat.embedding.clone(),
                store: Term::and(values.chain([region.formula])),
            }
        };

        let actual = points.iter().map(|point| (cell(point), Some(site(point))));
        Ok(actual
            .chain(limits.iter().map(|limit| (cell(limit), None)))
            .collect())
    }
}

impl Scenario {
    /// A point of a mixture as a pure state with its probability.
    pub fn state(&self, point: &Point) -> Partial<(Num, PureState)> {
        let Site {
            family,
            embedding,
            store,
        } = &self.sites[point.cell];
        let vector = family.member(&embedding.apply(&point.vector))?;
        let values = family.store.variables();
        let model = match store.as_boolean() {
            Some(true) => Default::default(),
            _ => Query::new("The variables of a state of the counterexample")
                .assume(*store, "its case")
                .check_small(values)?
                .ok_or_else(|| {
                    Stop::undecided(
                        "the solver finds no variables for a counterexample; simplify the guards",
                    )
                })?,
        };
        let variables = values
            .iter()
            .map(|&value| model.integer(value))
            .collect::<Partial<_>>()?;
        Ok((
            &point.weight * vector.norm_sqr()?,
            PureState { variables, vector },
        ))
    }
}
