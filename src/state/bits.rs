//! Labels of basis vectors.

use smallvec::SmallVec;

/// One bit to a position. Labels of one width sort as in a dense vector: position 0 comes first.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Bits(SmallVec<[u64; 2]>);

fn mask(position: usize) -> u64 {
    1 << (63 - position % 64)
}

impl Bits {
    pub fn zeros(width: usize) -> Bits {
        Bits(SmallVec::from_elem(0, width.div_ceil(64)))
    }

    pub fn from_fn(width: usize, bit: impl Fn(usize) -> bool) -> Bits {
        let mut bits = Bits::zeros(width);
        (0..width).for_each(|position| bits.set(position, bit(position)));
        bits
    }

    /// The label of an index into a dense vector.
    pub fn of_index(width: usize, index: usize) -> Bits {
        Bits::from_fn(width, |position| index >> (width - 1 - position) & 1 == 1)
    }

    pub fn get(&self, position: usize) -> bool {
        self.0[position / 64] & mask(position) != 0
    }

    pub fn set(&mut self, position: usize, bit: bool) {
        let word = &mut self.0[position / 64];
        *word = *word & !mask(position) | (mask(position) * u64::from(bit));
    }

    pub fn gather(&self, positions: &[usize]) -> Bits {
        Bits::from_fn(positions.len(), |at| self.get(positions[at]))
    }

    /// The bits at a few positions as a number, the first most significant.
    pub fn index(&self, positions: &[usize]) -> usize {
        positions
            .iter()
            .fold(0, |index, &at| 2 * index + usize::from(self.get(at)))
    }

    pub fn set_index(&mut self, positions: &[usize], index: usize) {
        for (place, &position) in positions.iter().rev().enumerate() {
            self.set(position, index >> place & 1 == 1);
        }
    }

    /// This label of `width` bits, followed by another.
    pub fn followed_by(&self, width: usize, other: &Bits, other_width: usize) -> Bits {
        let mut bits = self.clone();
        bits.0.resize((width + other_width).div_ceil(64), 0);
        other
            .ones()
            .for_each(|position| bits.set(width + position, true));
        bits
    }

    pub fn combine(&self, other: &Bits, words: impl Fn(u64, u64) -> u64) -> Bits {
        Bits(
            self.0
                .iter()
                .zip(&other.0)
                .map(|(&a, &b)| words(a, b))
                .collect(),
        )
    }

    pub fn xor(&self, other: &Bits) -> Bits {
        self.combine(other, |a, b| a ^ b)
    }

    pub fn distance(&self, other: &Bits) -> u32 {
        self.0
            .iter()
            .zip(&other.0)
            .map(|(a, b)| (a ^ b).count_ones())
            .sum()
    }

    pub fn first_difference(&self, other: &Bits) -> Option<usize> {
        self.xor(other).ones().next()
    }

    /// The positions that are set, in order.
    pub fn ones(&self) -> impl Iterator<Item = usize> + '_ {
        self.0.iter().enumerate().flat_map(|(at, &word)| {
            let mut left = word;
            std::iter::from_fn(move || {
                let offset = (left != 0).then(|| left.leading_zeros() as usize)?;
                left ^= mask(offset);
                Some(at * 64 + offset)
            })
        })
    }
}

/// The positions below `width` that are not among `taken`, in order.
pub fn others(width: usize, taken: &[usize]) -> Vec<usize> {
    let mut free = vec![true; width];
    taken.iter().for_each(|&position| free[position] = false);
    (0..width).filter(|&position| free[position]).collect()
}
