//! Adders over words of symbolic bits, the least significant first.

use super::{Bit, Logic};

impl Logic {
    /// The sum of the columns' bits, those of column j with weight 2^j, modulo 2^columns.
    ///
    /// The tree is balanced and keeps neighbours together. So each partial count speaks of one
    /// stretch of the inputs, which keeps its decision diagram quadratic.
    pub fn add_columns(&mut self, columns: &[Vec<Bit>]) -> Vec<Bit> {
        let rows = columns.iter().map(Vec::len).max().unwrap_or(0);
        self.add_rows(columns, 0, rows.max(1))
    }

    fn add_rows(&mut self, columns: &[Vec<Bit>], start: usize, end: usize) -> Vec<Bit> {
        if end - start == 1 {
            let entry = |column: &Vec<Bit>| column.get(start).cloned().unwrap_or_default();
            return columns.iter().map(entry).collect();
        }
        let middle = start.midpoint(end);
        let first = self.add_rows(columns, start, middle);
        let second = self.add_rows(columns, middle, end);
        self.add_words(&first, &second)
    }

    pub(super) fn add_words(&mut self, first: &[Bit], second: &[Bit]) -> Vec<Bit> {
        let mut carry = Bit::from(false);
        let digits = first.iter().zip(second).map(|(left, right)| {
            let digit;
            (digit, carry) = self.full_adder(left, right, &carry);
            digit
        });
        digits.collect()
    }

    /// The sum's digit and its carry.
    pub fn full_adder(&mut self, first: &Bit, second: &Bit, third: &Bit) -> (Bit, Bit) {
        let differ = first ^ second;
        let carry = &self.and(first, second) ^ &self.and(&differ, third);
        (&differ ^ third, carry)
    }
}
