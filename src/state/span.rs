//! The span of some vectors on a list of qubits, tensored with all other qubits.

use std::sync::OnceLock;

use super::product::Product;
use super::scalar::{self, Scale};
use crate::budget::{self, Partial, Stop};
use crate::core::Qubit;
use crate::number::Num;

#[derive(Clone, Debug)]
pub struct Span {
    pub qubits: Vec<Qubit>,
    vectors: Vec<Product>,
    echelon: Vec<Row>,
    orthogonal: OnceLock<Vec<(Product, Num)>>,
}

/// A vector with a non-zero entry at which all later rows are zero.
#[derive(Clone, Debug)]
struct Row {
    vector: Product,
    label: Vec<bool>,
    entry: Scale,
}

impl Span {
    /// The vectors may be zero or dependent.
    pub fn new(qubits: Vec<Qubit>, mut vectors: Vec<Product>) -> Partial<Span> {
        let own: Vec<Qubit> = (0..qubits.len()).collect();
        let mut echelon = Vec::new();
        for vector in &mut vectors {
            vector.scale.forget();
            let rest = eliminate(&echelon, &own, vector.clone())?;
            if !rest.scale.vanishes()? {
                echelon.push(Row::new(rest.bare())?);
            }
        }
        Ok(Span {
            qubits,
            vectors,
            echelon,
            orthogonal: OnceLock::new(),
        })
    }

    pub fn contains(&self, state: &Product) -> Partial<bool> {
        let inside = eliminate(&self.echelon, &self.qubits, state.bare())?
            .scale
            .vanishes()?;
        if inside && self.vectors.iter().any(Product::is_symbolic) {
            let constant = self.vectors.iter().filter(|vector| !vector.is_symbolic());
            if Span::new(self.qubits.clone(), constant.cloned().collect())?.contains(state)? {
                return Ok(true);
            }
            self.orthogonal()?
                .iter()
                .try_for_each(|(_, norm)| never_zero(norm))?;
        }
        Ok(inside)
    }

    pub fn project(&self, state: &Product) -> Partial<Product> {
        let mut sum = state.bare();
        sum.scale.times(&Num::zero());
        for (vector, norm) in self.orthogonal()? {
            if norm.is_symbolic() {
                return Err(depends_on_angle());
            }
            let mut part = along(vector, &self.qubits, state.bare())?;
            part.scale.times(&norm.inv()?);
            sum = sum.plus(&part)?;
        }
        sum.scale.absorb(&state.scale);
        Ok(sum)
    }

    /// An orthogonal basis with its squared norms, by Gram–Schmidt without division.
    fn orthogonal(&self) -> Partial<&[(Product, Num)]> {
        if let Some(basis) = self.orthogonal.get() {
            return Ok(basis);
        }
        let own: Vec<Qubit> = (0..self.qubits.len()).collect();
        let mut basis: Vec<(Product, Num)> = Vec::new();
        for vector in &self.vectors {
            let mut rest = vector.clone();
            for (earlier, norm) in &basis {
                let mut part = along(earlier, &own, rest.clone())?;
                if !part.scale.is_zero() {
                    part.scale.times(&-Num::one());
                    rest.scale.times(norm);
                    rest = rest.plus(&part)?;
                    rest.scale.forget();
                }
            }
            if !rest.scale.vanishes()? {
                let norm = rest.norm_sqr()?;
                basis.push((rest, norm));
            }
        }
        Ok(self.orthogonal.get_or_init(|| basis))
    }
}

impl Row {
    fn new(vector: Product) -> Partial<Row> {
        let mut label = vec![false; vector.qubits()];
        let mut entry = Scale::default();
        vector.bits().for_each(|(qubit, bit)| label[qubit] = bit);
        for factor in vector.factors() {
            let (bits, weights) = factor.body.pivot()?.expect("no factor is zero");
            bits.ones()
                .for_each(|position| label[factor.qubits[position]] = true);
            weights.iter().for_each(|weight| entry.times(weight));
        }
        Ok(Row {
            vector,
            label,
            entry,
        })
    }
}

/// A multiple of what is left of `state` after Gaussian elimination: zero just if it is in the span.
fn eliminate(echelon: &[Row], qubits: &[Qubit], mut state: Product) -> Partial<Product> {
    for row in echelon {
        budget::check()?;
        if state.scale.vanishes()? {
            break;
        }
        state = state.bare();
        let mut part = state.clone();
        let label: Vec<(Qubit, bool)> = qubits
            .iter()
            .copied()
            .zip(row.label.iter().copied())
            .collect();
        part.contract_bits(&label)?;
        if !part.scale.is_zero() {
            part.insert(qubits, &row.vector);
            part.scale.times(&-Num::one());
            state.scale.absorb(&row.entry);
            state = state.plus(&part)?;
        }
    }
    Ok(state)
}

/// |vector⟩⟨vector| on `qubits`, times `state`.
fn along(vector: &Product, qubits: &[Qubit], mut state: Product) -> Partial<Product> {
    state.contract(qubits, vector)?;
    state.insert(qubits, vector);
    Ok(state)
}

/// At an angle where a norm vanishes the span shrinks, so what holds elsewhere may fail there.
fn never_zero(norm: &Num) -> Partial<()> {
    if scalar::is_nowhere_zero(norm) {
        Ok(())
    } else {
        Err(depends_on_angle())
    }
}

fn depends_on_angle() -> Stop {
    Stop::undecided(
        "the length of a state, or the dimension of a span, depends on an angle parameter; \
         write the states with a constant length and orthogonal to each other",
    )
}
