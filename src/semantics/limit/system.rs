//! The solution Σₙ Tⁿe of y = e + T·y, for a system in which that sum converges.
//!
//! Weight that never leaves a loop makes the system singular; this solution is the one that
//! counts only what is gained after finitely many steps.

use std::collections::{BTreeMap, BTreeSet};

use super::chain::check_size;
use crate::budget::{self, Partial, Stop};
use crate::number::{Matrix, Num, Subspace};

/// Gains come first, so the last unknown of a row is a node if it has one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Unknown {
    /// One unit of one kind of gain: a column of e.
    Gain(usize),
    Node(usize),
}

/// The right-hand side of one equation, without zeros.
#[derive(Clone, Default)]
pub struct Row(BTreeMap<Unknown, Num>);

impl Row {
    pub fn add(&mut self, unknown: Unknown, coefficient: Num) -> Partial<()> {
        let sum = self.0.remove(&unknown).unwrap_or_default() + coefficient;
        check_size(&sum)?;
        if !sum.vanishes()? {
            self.0.insert(unknown, sum);
        }
        Ok(())
    }

    fn nodes(&self) -> impl Iterator<Item = (usize, &Num)> {
        self.0.iter().filter_map(|(unknown, c)| match unknown {
            Unknown::Node(node) => Some((*node, c)),
            Unknown::Gain(_) => None,
        })
    }

    fn gains(&self) -> impl Iterator<Item = (usize, &Num)> {
        self.0.iter().filter_map(|(unknown, c)| match unknown {
            Unknown::Gain(kind) => Some((*kind, c)),
            Unknown::Node(_) => None,
        })
    }
}

/// The value of node 0, for each kind of gain.
pub fn least_solution(mut rows: Vec<Row>, may_diverge: bool) -> Partial<BTreeMap<usize, Num>> {
    drop_barren_nodes(&mut rows);
    if !may_diverge && let Some(first) = eliminate(rows.clone())? {
        return Ok(first.gains().map(|(kind, c)| (kind, c.clone())).collect());
    }
    let gains = rows.iter().flat_map(Row::gains);
    let kinds: BTreeSet<usize> = gains.map(|(kind, _)| kind).collect();
    let total = |kind| Ok((kind, by_recurrence(&rows, kind, may_diverge)?));
    kinds.into_iter().map(total).collect()
}

/// A node from which no gain can be reached has the value 0.
fn drop_barren_nodes(rows: &mut [Row]) {
    let mut predecessors = vec![Vec::new(); rows.len()];
    for (index, row) in rows.iter().enumerate() {
        row.nodes()
            .for_each(|(node, _)| predecessors[node].push(index));
    }
    let mut fertile = vec![false; rows.len()];
    let gains = |&index: &usize| rows[index].gains().next().is_some();
    let mut pending: Vec<usize> = (0..rows.len()).filter(gains).collect();
    while let Some(node) = pending.pop() {
        if !std::mem::replace(&mut fertile[node], true) {
            pending.extend(&predecessors[node]);
        }
    }
    for row in rows {
        let keep = |unknown: &Unknown| !matches!(unknown, Unknown::Node(node) if !fertile[*node]);
        row.0.retain(|unknown, _| keep(unknown));
    }
}

/// Solves each row for its node, from the last, in terms of earlier nodes. If no pivot is zero the
/// solution is unique, and the first row then holds only gains.
fn eliminate(mut rows: Vec<Row>) -> Partial<Option<Row>> {
    for index in (0..rows.len()).rev() {
        let mut row = std::mem::take(&mut rows[index]);
        while let Some(last) = row.0.last_entry()
            && let Unknown::Node(later) = *last.key()
            && later > index
        {
            let factor = last.remove();
            for (&unknown, coefficient) in &rows[later].0 {
                row.add(unknown, &factor * coefficient)?;
            }
        }
        let pivot = Num::one() - row.0.remove(&Unknown::Node(index)).unwrap_or_default();
        if pivot.vanishes()? {
            return Ok(None);
        }
        let inverse = pivot.inv()?;
        row.0.values_mut().for_each(|entry| *entry *= &inverse);
        rows[index] = row;
    }
    Ok(rows.into_iter().next())
}

/// The vectors Tⁿe obey a shortest recurrence Tᵐe = Σⱼ aⱼ·Tʲe. Summing it over all shifts gives
/// S − Sₘ = Σⱼ aⱼ·(S − Sⱼ), for the sum S and its partial sums; and Σⱼ aⱼ ≠ 1, since Tⁿe → 0.
fn by_recurrence(rows: &[Row], kind: usize, may_diverge: bool) -> Partial<Num> {
    let gain = |row: &Row| row.0.get(&Unknown::Gain(kind)).cloned().unwrap_or_default();
    let mut latest: Vec<Num> = rows.iter().map(gain).collect();
    let (mut span, mut powers) = (Subspace::zero(rows.len()), Vec::new());
    while span.insert(latest.clone())? {
        budget::check()?;
        let entry = |row: &Row| row.nodes().map(|(node, c)| c * &latest[node]).sum();
        let next = rows.iter().map(entry).collect();
        powers.push(std::mem::replace(&mut latest, next));
    }
    let columns = Matrix::from_fn(rows.len(), powers.len(), |row, j| powers[j][row].clone());
    let recurrence = columns.solve(&latest)?.ok_or_else(|| {
        Stop::undecided("the linear system of a loop has no solution; please report this")
    })?;
    if may_diverge && !dies_out(&recurrence)? {
        return Err(super::unsettled());
    }
    let (mut partial, mut shifted) = (Num::zero(), Num::zero());
    for (coefficient, power) in recurrence.iter().zip(&powers) {
        shifted += coefficient * &partial;
        partial += &power[0];
    }
    (partial - shifted).div(&(Num::one() - recurrence.iter().sum::<Num>()))
}

/// Whether all roots of zᵐ − Σⱼ aⱼ·zʲ lie inside the unit circle, by the test of Schur and Cohn.
fn dies_out(recurrence: &[Num]) -> Partial<bool> {
    let mut monic: Vec<Num> = recurrence.iter().map(|a| -a).chain([Num::one()]).collect();
    while let [constant, _, ..] = &monic[..] {
        let leading = Num::one() - constant.norm_sqr();
        check_size(&leading)?;
        if leading.sign()?.is_le() {
            return Ok(false);
        }
        let pairs = monic.iter().zip(monic.iter().rev()).skip(1);
        let lower = pairs.map(|(own, mirrored)| (own - constant * mirrored.conj()).div(&leading));
        monic = lower.collect::<Partial<_>>()?;
    }
    Ok(true)
}
