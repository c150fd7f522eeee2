//! Exact state vectors of many qubits, and the subspaces that assertions speak of.
//!
//! A [`State`] is a scalar times independent factors, under unitary gates that wait until something
//! depends on them. Vectors are not normalised. In a dense list, qubit 0 is the most significant bit.
//!
//! With symbolic angles every vector is the true one at each value of the angles, and "not zero"
//! means "not at all values". A zero test that the numbers do not decide is an `Err`.

mod agenda;
mod batch;
mod bits;
mod body;
mod dense;
mod diagram;
pub mod enclosed;
mod factor;
mod ket;
mod key;
mod lazy;
mod linear;
mod operation;
mod product;
mod scalar;
mod space;
mod span;
mod sparse;
mod split;
pub mod stabiliser;
mod table;
#[cfg(test)]
mod tests;
mod trace;

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use agenda::Agenda;
use bits::Bits;
use body::Body;
pub use ket::{Arguments, vector};
pub use key::Key;
use lazy::Lazy;
use operation::Operation;
use product::Product;
pub use space::Space;
use sparse::Sparse;

use crate::budget::{Partial, Stop};
use crate::core::{Base, Gate, Qubit, Valuation};
use crate::number::{Matrix, Num, Subspace};

/// The most qubits whose amplitudes are written out in full.
const WIDEST_DENSE: usize = 22;

/// A vector. Clones share the work of running the gates that wait, which never changes the vector.
#[derive(Clone, Debug)]
pub struct State(Arc<Mutex<Lazy>>);

impl From<Product> for State {
    fn from(product: Product) -> State {
        State::from(Lazy {
            product,
            agenda: Agenda::default(),
        })
    }
}

impl From<Lazy> for State {
    fn from(lazy: Lazy) -> State {
        State(Arc::new(Mutex::new(lazy)))
    }
}

/// Ways to make a vector.
impl State {
    /// |0…0>.
    pub fn zeros(qubits: usize) -> State {
        Product::zeros(qubits).into()
    }

    pub fn basis(bits: &[bool]) -> State {
        let mut product = Product::zeros(bits.len());
        (0..bits.len())
            .filter(|&qubit| bits[qubit])
            .for_each(|qubit| product.set_bit(qubit, true));
        product.into()
    }

    pub fn from_dense(qubits: usize, amplitudes: &[Num]) -> State {
        let label = |index| Bits::of_index(qubits, index);
        let entries = amplitudes
            .iter()
            .enumerate()
            .filter(|(_, amplitude)| !amplitude.is_zero());
        State::from_entries(
            qubits,
            entries.map(|(index, amplitude)| (label(index), amplitude.clone())),
        )
    }

    /// Amplitudes of one basis state add up.
    pub fn from_amplitudes(qubits: usize, amplitudes: Vec<(Vec<bool>, Num)>) -> State {
        let entry = |(bits, amplitude): (Vec<bool>, Num)| {
            (Bits::from_fn(qubits, |qubit| bits[qubit]), amplitude)
        };
        State::from_entries(qubits, amplitudes.into_iter().map(entry))
    }

    fn from_entries(qubits: usize, entries: impl Iterator<Item = (Bits, Num)>) -> State {
        let mut product = Product::zeros(qubits);
        let body = Body::Sparse(Sparse::new(qubits, entries.collect()));
        product.replace(&(0..qubits).collect::<Vec<_>>(), body, None);
        product.into()
    }

    /// The tensor product of vectors on disjoint lists. Qubits that are not named are |0>.
    pub fn product(qubits: usize, parts: Vec<(Vec<Qubit>, State)>) -> State {
        let mut whole = Lazy {
            product: Product::zeros(qubits),
            agenda: Agenda::default(),
        };
        for (names, part) in parts {
            let part = part.lazy();
            whole.product.insert(&names, &part.product);
            part.agenda
                .iter()
                .for_each(|(_, gate)| whole.agenda.push(gate.renamed(|qubit| names[qubit])));
        }
        whole.into()
    }
}

/// Linear maps.
impl State {
    pub fn plus(&self, other: &State) -> Partial<State> {
        Ok(self.settled()?.plus(&other.settled()?)?.into())
    }

    pub fn scaled(&self, factor: &Num) -> State {
        let mut scaled = self.clone();
        scaled.edit(|lazy| lazy.product.scale.times(factor));
        scaled
    }

    /// The unit vector in the same direction; zero stays zero.
    pub fn normalised(&self) -> Partial<State> {
        if self.is_null()? {
            return Ok(self.clone());
        }
        let norm_sqr = self.norm_sqr()?;
        if norm_sqr.is_symbolic() {
            return Err(Stop::undecided(
                "the length of a state depends on an angle parameter; write it with a constant length",
            ));
        }
        Ok(self.scaled(&norm_sqr.inv()?.sqrt()?))
    }

    /// The same ray with small numbers. Symbolic scalars stay, since they vanish at some angles.
    pub fn forget_scale(&mut self) {
        self.edit(|lazy| lazy.product.scale.forget());
    }

    /// Applies any matrix where the controls match. The first target is its most significant bit.
    pub fn apply(
        &mut self,
        controls: &[(Qubit, bool)],
        targets: &[Qubit],
        matrix: &Matrix,
    ) -> Partial<()> {
        let operation = Operation::new(controls, targets, Arc::new(matrix.clone()));
        *self = self.changed_on(&operation.qubits().collect::<Vec<_>>(), |product| {
            let mut image = product.clone();
            image.apply(&operation, false).map(|()| image)
        })?;
        Ok(())
    }

    /// A gate that waits may fail later, in the call that needs it.
    pub fn apply_gate(&mut self, gate: &Gate, at: &dyn Valuation) -> Partial<()> {
        if gate.unitary.base == Base::Swap && gate.controls.is_empty() {
            if gate.unitary.power.bit(0) {
                self.edit(|lazy| lazy.swap(gate.targets[0], gate.targets[1]));
            }
            return Ok(());
        }
        let operation = operation_of(gate, at)?;
        self.edit(|lazy| lazy.apply_unitary(operation))
    }

    /// The projection on one outcome, not renormalised, or `None` if it is zero.
    pub fn projected(&self, qubit: Qubit, bit: bool) -> Partial<Option<State>> {
        let projection = self.projection(qubit, bit)?;
        Ok((!projection.is_null()?).then_some(projection))
    }

    /// ⟨ket|self⟩, on the other qubits in order.
    pub fn contract(&self, qubits: &[Qubit], ket: &State) -> Partial<State> {
        let mut whole = self.settled()?;
        whole.contract(qubits, &ket.settled()?)?;
        let mut rest = whole.part(&bits::others(whole.qubits(), qubits));
        rest.scale = whole.scale;
        Ok(rest.into())
    }

    /// The vector at these values of the symbolic angles.
    pub fn substitute(&self, angles: &dyn Fn(u32) -> Option<Num>) -> Partial<State> {
        Ok(self
            .settled()?
            .map(&|number| number.substitute(angles))?
            .into())
    }
}

/// Questions.
impl State {
    pub fn qubits(&self) -> usize {
        self.lazy().product.qubits()
    }

    /// How far into the waiting gates a measurement of this qubit reaches.
    pub fn delay(&self, qubit: Qubit) -> usize {
        self.lazy()
            .agenda
            .last_change(qubit)
            .map_or(0, |serial| serial + 1)
    }

    pub fn is_null(&self) -> Partial<bool> {
        self.lazy().product.scale.vanishes()
    }

    pub fn norm_sqr(&self) -> Partial<Num> {
        self.lazy().product.norm_sqr()
    }

    /// ⟨self|other⟩.
    pub fn inner(&self, other: &State) -> Partial<Num> {
        self.settled()?.inner(&other.settled()?)
    }

    /// The probability of an outcome in the normalised state; 0 for the zero vector.
    pub fn probability(&self, qubit: Qubit, bit: bool) -> Partial<Num> {
        if self.is_null()? {
            return Ok(Num::zero());
        }
        let product = self.settled_on(&[qubit], true)?.product;
        let holder = &product.holders([qubit])[0];
        let (mut part, position) = (product.part(&holder.qubits), holder.positions(&[qubit])[0]);
        let total = part.norm_sqr()?;
        part.project(position, bit)?;
        part.norm_sqr()?.div(&total)
    }

    /// The outcome of measuring a qubit, if it is certain.
    pub fn basis_value(&self, qubit: Qubit) -> Partial<Option<bool>> {
        match (self.excludes(qubit, false), self.excludes(qubit, true)) {
            (Ok(true), _) => Ok(Some(true)),
            (_, Ok(true)) => Ok(Some(false)),
            (zero, one) => zero.and(one).map(|_| None),
        }
    }

    pub fn to_dense(&self) -> Partial<Vec<Num>> {
        let qubits: Vec<Qubit> = (0..self.qubits()).collect();
        if qubits.len() > WIDEST_DENSE {
            return Err(scalar::too_many_amplitudes());
        }
        let mut dense = vec![Num::zero(); 1 << qubits.len()];
        for (label, amplitude) in self.settled()?.listed(usize::MAX)?.entries() {
            dense[label.index(&qubits)] = amplitude.clone();
        }
        Ok(dense)
    }

    /// The non-zero amplitudes in dense order, unless they are more than `limit` or too costly.
    pub fn amplitudes(&self, limit: usize) -> Option<Vec<(Vec<bool>, Num)>> {
        let listed = self.settled().ok()?.listed(limit).ok()?;
        let bits = |label: &Bits| (0..listed.width()).map(|qubit| label.get(qubit)).collect();
        Some(
            listed
                .entries()
                .iter()
                .map(|(label, amplitude)| (bits(label), amplitude.clone()))
                .collect(),
        )
    }

    /// The partial trace of |self⟩⟨self| over all other qubits.
    pub fn reduced(&self, qubits: &[Qubit]) -> Partial<Matrix> {
        self.settled_on(qubits, false)?.product.reduced(qubits)
    }

    /// The range of [`State::reduced`].
    pub fn support(&self, qubits: &[Qubit]) -> Partial<Subspace> {
        self.settled_on(qubits, false)?.product.support(qubits)
    }

    /// Vectors whose [`State::product`] is this one, as many as are cheap to find. Each list ascends,
    /// and so do their first qubits; the first vector carries the scalar.
    pub fn factors(&self) -> Vec<(Vec<Qubit>, State)> {
        let all = 0..self.qubits();
        let Some(product) = self.settled().ok().filter(|_| !all.is_empty()) else {
            return vec![(all.collect(), self.clone())];
        };
        let mut scale = Some(product.scale.clone());
        let factor = |factor: Arc<factor::Factor>| {
            let mut qubits = factor.qubits.clone();
            qubits.sort_unstable();
            let mut part = product.part(&qubits);
            part.scale = scale.take().unwrap_or_default();
            (qubits, part.into())
        };
        product.holders(all).into_iter().map(factor).collect()
    }

    pub fn key(&self, visible: &dyn Fn(Qubit) -> bool) -> Partial<Key> {
        let mut lazy = self.lazy().clone();
        if !lazy.agenda.is_empty() {
            lazy.run_cheap()?;
            *self.lazy() = lazy.clone();
        }
        Key::of(&lazy, visible)
    }
}

/// Access to the representation.
impl State {
    fn lazy(&self) -> MutexGuard<'_, Lazy> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn edit<T>(&mut self, change: impl FnOnce(&mut Lazy) -> T) -> T {
        if Arc::strong_count(&self.0) > 1 {
            let own = self.lazy().clone();
            *self = own.into();
        }
        change(&mut self.lazy())
    }

    /// Runs the chosen gates, and gives the result. A failure leaves the state as it was.
    fn run(&self, choose: impl FnOnce(&Agenda) -> BTreeSet<usize>) -> Partial<Lazy> {
        let mut lazy = self.lazy().clone();
        if !lazy.agenda.is_empty() {
            lazy.run(&choose(&lazy.agenda))?;
            *self.lazy() = lazy.clone();
        }
        Ok(lazy)
    }

    fn settled(&self) -> Partial<Product> {
        Ok(self
            .run(|agenda| agenda.iter().map(|(serial, _)| serial).collect())?
            .product)
    }

    /// See [`Agenda::cone`].
    fn settled_on(&self, qubits: &[Qubit], only_basis: bool) -> Partial<Lazy> {
        self.run(|agenda| agenda.cone(qubits, only_basis))
    }

    /// The image under a linear map on these qubits.
    fn changed_on(
        &self,
        qubits: &[Qubit],
        map: impl FnOnce(&Product) -> Partial<Product>,
    ) -> Partial<State> {
        let mut lazy = self.settled_on(qubits, false)?;
        lazy.product = map(&lazy.product)?;
        Ok(lazy.into())
    }

    fn projection(&self, qubit: Qubit, bit: bool) -> Partial<State> {
        let mut lazy = self.settled_on(&[qubit], true)?;
        lazy.project(qubit, bit)?;
        Ok(lazy.into())
    }

    /// Whether the factors rule an outcome out.
    fn excludes(&self, qubit: Qubit, bit: bool) -> Partial<bool> {
        self.settled_on(&[qubit], true)?
            .product
            .excludes(qubit, bit)
    }
}

fn operation_of(gate: &Gate, at: &dyn Valuation) -> Partial<Operation> {
    Ok(Operation::new(
        &gate.controls,
        &gate.targets,
        gate.unitary.matrix(at)?,
    ))
}

/// The renaming that exchanges two qubits.
fn exchange(first: Qubit, second: Qubit) -> impl Fn(Qubit) -> Qubit + Copy {
    move |qubit| match qubit {
        _ if qubit == first => second,
        _ if qubit == second => first,
        _ => qubit,
    }
}
