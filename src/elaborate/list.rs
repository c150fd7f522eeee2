//! Lists of qubits or of variables, by number. A slice of a register costs nothing.

use std::ops::Range;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub(super) enum List {
    Run(Range<usize>),
    Listed(Arc<[usize]>),
}

impl List {
    pub fn one(item: usize) -> List {
        List::Run(item..item + 1)
    }

    pub fn len(&self) -> usize {
        match self {
            List::Run(run) => run.len(),
            List::Listed(items) => items.len(),
        }
    }

    pub fn at(&self, place: usize) -> usize {
        match self {
            List::Run(run) => run.start + place,
            List::Listed(items) => items[place],
        }
    }

    pub fn slice(&self, places: Range<usize>) -> List {
        match self {
            List::Run(run) => List::Run(run.start + places.start..run.start + places.end),
            List::Listed(items) => List::Listed(items[places].into()),
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.len()).map(|place| self.at(place))
    }
}

impl FromIterator<usize> for List {
    fn from_iter<Items: IntoIterator<Item = usize>>(items: Items) -> List {
        List::Listed(items.into_iter().collect())
    }
}

/// An item that occurs twice.
pub(super) fn repeated(items: &[usize]) -> Option<usize> {
    let mut sorted = smallvec::SmallVec::<[usize; 8]>::from_slice(items);
    sorted.sort_unstable();
    let twins = sorted.windows(2).find(|pair| pair[0] == pair[1]);
    twins.map(|pair| pair[0])
}
