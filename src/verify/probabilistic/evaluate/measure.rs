//! Measurements: outcomes that settle the term are not followed, and branches that meet again are
//! evaluated once.

use num_bigint::BigInt;
use num_traits::{One, Zero};
use rustc_hash::FxHashMap;

use super::estimate::Estimate;
use super::forecast::{Changes, Forecast};
use super::slice::{Ending, Sight};
use super::{Evaluator, Operators};
use crate::budget::{self, Partial, Stop};
use crate::calculus::pt::Preterm;
use crate::core::{Base, Gate, Qubit, Unitary, Var};
use crate::encode::Store;
use crate::number::Num;
use crate::smt::{Sort, Term};
use crate::state::{Key, State};

/// Matrix entries that the memo may hold, counting each key as some more.
const MOST_ENTRIES: usize = 1 << 24;
const KEY_ENTRIES: usize = 32;

/// Values for a vector of squared length 1, or of the length in the key.
#[derive(Default)]
pub struct Memo {
    values: FxHashMap<(Place, Key, Option<Num>), Operators>,
    entries: usize,
}

/// A node, the measurement that has to be finished before it, and what it can see of the store.
#[derive(PartialEq, Eq, Hash)]
struct Place {
    node: Preterm,
    unfinished: Option<(Option<Var>, Vec<Qubit>, BigInt)>,
    view: Vec<Term>,
}

/// A measurement of several qubits, part of the way through.
#[derive(Clone)]
struct Reading<'a> {
    var: Option<Var>,
    qubits: &'a [Qubit],
    next: &'a Preterm,
    /// The places that gave 1, and those still to be measured.
    ones: BigInt,
    open: BigInt,
}

impl Reading<'_> {
    fn with(&self, place: usize, bit: bool) -> Self {
        let mut reading = self.clone();
        reading.open.set_bit(place as u64, false);
        reading.ones.set_bit(place as u64, bit);
        reading
    }

    fn places(&self) -> impl DoubleEndedIterator<Item = usize> + '_ {
        (0..self.qubits.len()).filter(|&place| self.open.bit(place as u64))
    }
}

impl Evaluator<'_> {
    pub(super) fn measured(
        &mut self,
        var: Option<Var>,
        qubits: &[Qubit],
        next: &Preterm,
        store: Store,
        state: State,
    ) -> Partial<Operators> {
        let open = (BigInt::one() << qubits.len()) - 1;
        self.finish(
            &Reading {
                var,
                qubits,
                next,
                ones: BigInt::zero(),
                open,
            },
            store,
            state,
        )
    }

    fn finish(&mut self, reading: &Reading, mut store: Store, state: State) -> Partial<Operators> {
        budget::check()?;
        if reading.open.is_zero() {
            reading
                .var
                .into_iter()
                .for_each(|var| store.set(var, Term::int(reading.ones.clone())));
            return self.value(reading.next, store, state);
        }
        if self.forks == 0 {
            return self.split(reading, store, state);
        }
        let mut seen = store.clone();
        if let Some(var) = reading.var {
            seen.set(
                var,
                Term::int(reading.ones.clone()) + Term::symbol("bits to come@", Sort::Int),
            );
        }
        let sight = self.slices.sight(reading.next);
        let unfinished = Some((reading.var, reading.qubits.to_vec(), reading.open.clone()));
        let (view, offset) = view(sight, seen);
        let place = Place {
            node: reading.next.clone(),
            unfinished,
            view,
        };
        let unmeasured: Vec<Qubit> = reading
            .places()
            .map(|place| reading.qubits[place])
            .collect();
        self.recall(place, &offset, &unmeasured, state, |this, state| {
            this.split(reading, store, state)
        })
    }

    /// Measures one more qubit.
    fn split(&mut self, reading: &Reading, store: Store, state: State) -> Partial<Operators> {
        let (place, forecasts) = self.next_place(reading, &store);
        let mut branches = Vec::new();
        for (bit, forecast) in [false, true].into_iter().zip(forecasts) {
            if forecast != Forecast::Nothing {
                branches.extend(
                    state
                        .projected(reading.qubits[place], bit)?
                        .map(|image| (bit, forecast, image)),
                );
            }
        }
        drop(state);
        let is_fork = branches
            .iter()
            .filter(|branch| branch.1 == Forecast::Open)
            .count()
            > 1;
        let mut sum = Operators::default();
        for (bit, forecast, image) in branches {
            let further = reading.with(place, bit);
            sum.add(match self.settled(forecast, &image)? {
                Some(value) => value,
                None if is_fork => {
                    self.forked(|this| this.finish(&further, store.clone(), image))?
                }
                None => self.finish(&further, store.clone(), image)?,
            })?;
        }
        Ok(sum)
    }

    /// A place of which one outcome settles the term, or else the lowest, with its two forecasts.
    fn next_place(&mut self, reading: &Reading, store: &Store) -> (usize, [Forecast; 2]) {
        let lowest = reading.open.trailing_zeros().unwrap_or(0) as usize;
        let Some(var) = reading.var else {
            return (lowest, [Forecast::Open; 2]);
        };
        let mut forecast = |Reading {
                                ones, open, next, ..
                            }: Reading| {
            let changes = Changes::from_iter([(var, Some(Estimate::with_bits(ones, open)))]);
            self.forecasts.of(next, store, changes, self.slices)
        };
        for place in [lowest]
            .into_iter()
            .chain(reading.places().rev().filter(|&place| place != lowest))
        {
            let forecasts = [false, true].map(|bit| forecast(reading.with(place, bit)));
            if forecasts != [Forecast::Open; 2] {
                return (place, forecasts);
            }
        }
        (lowest, [Forecast::Open; 2])
    }

    /// The value that a forecast gives, unless it is open.
    pub(super) fn settled(&self, forecast: Forecast, state: &State) -> Partial<Option<Operators>> {
        Ok(match forecast {
            Forecast::Nothing => Some(Operators::default()),
            Forecast::Everything => Some(Operators::single(
                Term::boolean(true),
                Term::int(1),
                self.weight(state)?,
            )),
            Forecast::Open => None,
        })
    }

    pub(super) fn reset(
        &mut self,
        qubit: Qubit,
        next: &Preterm,
        store: Store,
        state: State,
    ) -> Partial<Operators> {
        let (zero, mut one) = (
            state.projected(qubit, false)?,
            state.projected(qubit, true)?,
        );
        drop(state);
        if let Some(one) = &mut one {
            one.apply_gate(&Gate::new(Unitary::new(Base::X, Vec::new()), &[qubit]), &())?;
        }
        match (zero, one) {
            (Some(zero), Some(one)) => self.forked(|this| {
                let mut sum = this.value(next, store.clone(), zero)?;
                sum.add(this.value(next, store, one)?)?;
                Ok(sum)
            }),
            (Some(only), None) | (None, Some(only)) => self.value(next, store, only),
            (None, None) => Ok(Operators::default()),
        }
    }

    /// The value of a node that branches, worked out once for all that it cannot tell apart.
    pub(super) fn memoised(
        &mut self,
        node: &Preterm,
        store: Store,
        state: State,
        work: impl FnOnce(&mut Self, Store, State) -> Partial<Operators>,
    ) -> Partial<Operators> {
        if self.forks == 0 {
            return work(self, store, state);
        }
        let (view, offset) = view(self.slices.sight(node), store.clone());
        let place = Place {
            node: node.clone(),
            unfinished: None,
            view,
        };
        self.recall(place, &offset, &[], state, |this, state| {
            work(this, store, state)
        })
    }

    /// A value is homogeneous in the vector, and factors that it cannot see only scale it.
    /// The memo holds it less `offset` times the weight.
    fn recall(
        &mut self,
        place: Place,
        offset: &Num,
        also_seen: &[Qubit],
        state: State,
        work: impl FnOnce(&mut Self, State) -> Partial<Operators>,
    ) -> Partial<Operators> {
        let (seen, system) = (&self.slices.sight(&place.node).qubits, self.setting.qubits);
        let key = state
            .key(&|qubit| qubit >= system || seen.contains(qubit) || also_seen.contains(&qubit))?;
        let (length, mut ray) = (state.norm_sqr()?, state.clone());
        ray.forget_scale();
        let ray_length = ray.norm_sqr()?;
        let divisible =
            ray_length.size() == 1 && !ray_length.is_symbolic() && !ray_length.vanishes()?;
        let key = (place, key, (!divisible).then(|| length.clone()));
        let (state, length, unit) = if divisible {
            (ray, length, ray_length.inv()?)
        } else {
            (state, Num::one(), Num::one())
        };
        let mut shift = Operators::default();
        if !offset.is_zero() {
            shift = Operators::single(
                Term::boolean(true),
                Term::int(1),
                self.weight(&state)?.scale(&(offset * &unit)),
            );
        }
        let mut value = match self.memo.values.get(&key) {
            Some(known) => known.clone(),
            None => {
                let mut value = work(self, state)?.scaled(&unit);
                value.add(shift.scaled(&-Num::one()))?;
                self.memo.insert(key, value.clone())?;
                value
            }
        };
        value.add(shift)?;
        Ok(value.scaled(&length))
    }
}

impl Memo {
    fn insert(&mut self, key: (Place, Key, Option<Num>), value: Operators) -> Partial<()> {
        self.entries += KEY_ENTRIES
            + value
                .pieces()
                .map(|(.., matrix)| matrix.rows().pow(2))
                .sum::<usize>();
        if self.entries > MOST_ENTRIES {
            return Err(Stop::too_large(
                "a probability is a sum over too many different outcomes; ask about fewer of them",
            ));
        }
        self.values.insert(key, value);
        Ok(())
    }
}

/// What a node can tell of a store. Variables that only the final condition reads count for what
/// is left of that condition, so that a sum or a parity of many outcomes has few views. What is
/// known of the integer of an `E` is no part of the view, and is given beside it.
fn view(sight: &Sight, store: Store) -> (Vec<Term>, Num) {
    let values = |kept: &dyn Fn(usize) -> bool| -> Vec<Term> {
        sight
            .variables
            .iter()
            .filter(|&var| kept(var))
            .map(|var| store.get(Var(var)))
            .collect()
    };
    let idle = sight.variables.iter().any(|var| !sight.busy.contains(var));
    let residue = sight.ending.as_ref().filter(|_| idle).and_then(|ending| {
        let mut later = store.clone();
        for var in sight.busy.iter() {
            later.set(
                Var(var),
                Term::symbol(&format!("value to come@{var}"), Sort::Int),
            );
        }
        match ending {
            Ending::Condition(condition) => Some((later.condition(condition).ok()?, Num::zero())),
            Ending::Mean(value) => {
                let (known, rest) = later.integer(value).ok()?.linear_parts();
                Some((Term::combination(Default::default(), rest), known.into()))
            }
        }
    });
    match residue {
        Some((residue, offset)) => (
            [values(&|var| sight.busy.contains(var)), vec![residue]].concat(),
            offset,
        ),
        None => (values(&|_| true), Num::zero()),
    }
}
