//! Sets of small numbers, read as vectors over GF(2).

use std::cmp::Ordering;
use std::ops::BitXorAssign;

use smallvec::SmallVec;

/// The non-zero words of a bit vector, each after its position, in ascending order. So a sparse
/// set costs its members and a dense one a word for 64 of them.
#[derive(Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Set(SmallVec<[(usize, u64); 1]>);

impl Clone for Set {
    fn clone(&self) -> Set {
        Set(SmallVec::from_slice(&self.0))
    }
}

impl Set {
    pub fn of(member: usize) -> Set {
        Set(SmallVec::from_buf([(member / 64, 1 << (member % 64))]))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn contains(&self, member: usize) -> bool {
        self.word(member / 64) >> (member % 64) & 1 == 1
    }

    pub fn toggle(&mut self, member: usize) {
        let (position, mask) = (member / 64, 1 << (member % 64));
        match self.0.binary_search_by_key(&position, |&(at, _)| at) {
            Ok(index) if self.0[index].1 == mask => drop(self.0.remove(index)),
            Ok(index) => self.0[index].1 ^= mask,
            Err(index) => self.0.insert(index, (position, mask)),
        }
    }

    /// The member, if there is exactly one.
    pub fn only(&self) -> Option<usize> {
        match *self.0 {
            [(_, word)] if word.is_power_of_two() => self.last(),
            _ => None,
        }
    }

    pub fn last(&self) -> Option<usize> {
        let &(position, word) = self.0.last()?;
        Some(position * 64 + word.ilog2() as usize)
    }

    /// In ascending order.
    pub fn iter(&self) -> impl Iterator<Item = usize> + '_ {
        self.0.iter().flat_map(|&(position, word)| {
            let rests = std::iter::successors(Some(word), |rest| {
                Some(rest & (rest - 1)).filter(|&next| next != 0)
            });
            rests.map(move |rest| position * 64 + rest.trailing_zeros() as usize)
        })
    }

    pub fn union(&self, other: &Set) -> Set {
        self.merge(other, |mine, theirs| mine | theirs)
    }

    pub fn intersection(&self, other: &Set) -> Set {
        let mut common = Set::default();
        self.overlap(other, |position, word| common.0.push((position, word)));
        common
    }

    /// Whether the sets have an odd number of members in common.
    pub fn dot(&self, other: &Set) -> bool {
        let mut folded = 0;
        self.overlap(other, |_, word| folded ^= word);
        folded.count_ones() % 2 == 1
    }

    fn word(&self, position: usize) -> u64 {
        match self.0.get(position) {
            Some(&(at, word)) if at == position => word,
            _ => (self.0.binary_search_by_key(&position, |&(at, _)| at))
                .map_or(0, |index| self.0[index].1),
        }
    }

    fn overlap(&self, other: &Set, mut visit: impl FnMut(usize, u64)) {
        let (short, long) = if self.0.len() <= other.0.len() {
            (self, other)
        } else {
            (other, self)
        };
        for &(position, word) in &short.0 {
            let common = word & long.word(position);
            if common != 0 {
                visit(position, common);
            }
        }
    }

    /// `combine` must have 0 as its neutral element.
    fn merge(&self, other: &Set, combine: impl Fn(u64, u64) -> u64) -> Set {
        let (mut mine, mut theirs) = (&*self.0, &*other.0);
        let mut words = SmallVec::with_capacity(mine.len().max(theirs.len()));
        while let ([left, after_left @ ..], [right, after_right @ ..]) = (mine, theirs) {
            let next;
            (next, mine, theirs) = match left.0.cmp(&right.0) {
                Ordering::Less => (*left, after_left, theirs),
                Ordering::Greater => (*right, mine, after_right),
                Ordering::Equal => ((left.0, combine(left.1, right.1)), after_left, after_right),
            };
            if next.1 != 0 {
                words.push(next);
            }
        }
        words.extend_from_slice(mine);
        words.extend_from_slice(theirs);
        Set(words)
    }
}

impl BitXorAssign<&Set> for Set {
    fn bitxor_assign(&mut self, other: &Set) {
        let aligned = self.0.len() == other.0.len()
            && (self.0.iter().zip(&other.0)).all(|(mine, theirs)| mine.0 == theirs.0);
        if aligned {
            let mut emptied = false;
            for (mine, theirs) in self.0.iter_mut().zip(&other.0) {
                mine.1 ^= theirs.1;
                emptied |= mine.1 == 0;
            }
            if emptied {
                self.0.retain(|&mut (_, word)| word != 0);
            }
        } else if !other.is_empty() {
            *self = self.merge(other, |mine, theirs| mine ^ theirs);
        }
    }
}

/// The members must be distinct.
impl FromIterator<usize> for Set {
    fn from_iter<I: IntoIterator<Item = usize>>(members: I) -> Set {
        let mut set = Set::default();
        members.into_iter().for_each(|member| set.toggle(member));
        set
    }
}
