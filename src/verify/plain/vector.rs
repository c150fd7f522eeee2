//! Gates, projections and quantum atoms as linear constraints on named amplitudes.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::field::{Amplitude, Field};
use crate::budget::{self, Partial, Stop};
use crate::core::{Atom, Base, Gate, Pauli, PauliString, Qubit, Unitary, Valuation};
use crate::number::{Num, Subspace};
use crate::smt::{Model, Query, Sort, Term};
use crate::state::{self, Arguments, State};

/// One amplitude to a basis state; the first qubit is the most significant bit of the index.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Vector(Rc<[Amplitude]>);

impl Vector {
    pub fn is_zero(&self) -> Term {
        all_zero(self.0.iter())
    }
}

fn all_zero<'a>(amplitudes: impl Iterator<Item = &'a Amplitude>) -> Term {
    let coordinates = amplitudes.flat_map(|amplitude| amplitude.iter());
    Term::and(coordinates.map(|coordinate| coordinate.equals(Term::int(0))))
}

/// The amplitudes of one query, with the equations that define them.
pub struct Amplitudes<'a> {
    pub field: Field,
    qubits: &'a [String],
    /// The variable that stands for each sum.
    names: FxHashMap<Term, Term>,
    /// For each gate that mixes amplitudes, what it is and its equations.
    steps: Vec<(String, Vec<Term>)>,
}

impl<'a> Amplitudes<'a> {
    pub fn new(field: Field, qubits: &'a [String]) -> Amplitudes<'a> {
        Amplitudes {
            field,
            qubits,
            names: FxHashMap::default(),
            steps: Vec::new(),
        }
    }

    pub fn legend(&self, triple: &str) -> String {
        format!(
            "Triple {triple}: a model is a start from which a claim fails.\n\
             r.v<step>.<bits>.<k> is the factor of z^k in the amplitude of |bits> after that step,\n\
             where z = exp(2 pi i / {}) and the bits are those of: {}.",
            self.field.order,
            self.qubits.join(", ")
        )
    }

    pub fn define(&self, query: Query) -> Query {
        self.steps.iter().fold(query, |query, (step, equations)| {
            let comments = std::iter::once(step.as_str()).chain(std::iter::repeat(""));
            equations
                .iter()
                .zip(comments)
                .fold(query, |query, (&equation, comment)| {
                    query.assume(equation, comment)
                })
        })
    }

    /// The initial vector.
    pub fn unknown(&self) -> Vector {
        let amplitude = |index| {
            self.field
                .basis
                .iter()
                .map(|&exponent| self.variable(0, index, exponent))
                .collect()
        };
        Vector((0..1 << self.qubits.len()).map(amplitude).collect())
    }

    pub fn read(&self, vector: &Vector, model: &Model) -> Partial<State> {
        let number = |amplitude: &Amplitude| {
            let coordinates: Vec<_> = amplitude
                .iter()
                .map(|&term| model.rational(term))
                .collect::<Partial<_>>()?;
            Ok(self.field.number(coordinates.into_iter()))
        };
        let numbers: Vec<Num> = vector.0.iter().map(number).collect::<Partial<_>>()?;
        Ok(State::from_dense(self.qubits.len(), &numbers))
    }

    pub fn project(&self, vector: &Vector, qubit: Qubit, bit: bool) -> Vector {
        let zero = self.field.zero();
        let kept = |(index, amplitude)| {
            if self.bit(index, qubit) == bit {
                amplitude
            } else {
                &zero
            }
        };
        Vector(vector.0.iter().enumerate().map(kept).cloned().collect())
    }

    /// The image under a gate. Each new sum of amplitudes gets a variable and an equation.
    pub fn apply(&mut self, vector: &Vector, gate: &Gate, at: &dyn Valuation) -> Partial<Vector> {
        let matrix = gate.unitary.matrix(at)?;
        let (mut image, mut equations) = (vector.0.to_vec(), Vec::new());
        for fibre in self.fibres(&gate.targets) {
            budget::check()?;
            if gate
                .controls
                .iter()
                .all(|&(qubit, value)| self.bit(fibre[0], qubit) == value)
            {
                for (row, &index) in fibre.iter().enumerate() {
                    let sum = self.field.combine(
                        matrix
                            .row(row)
                            .iter()
                            .zip(fibre.iter().map(|&from| &vector.0[from])),
                    )?;
                    image[index] = (0..sum.len())
                        .map(|at| self.name(sum[at], index, at, &mut equations))
                        .collect();
                }
            }
        }
        if !equations.is_empty() {
            self.steps.push((
                format!("step {}: {}", self.steps.len() + 1, self.describe(gate)),
                equations,
            ));
        }
        Ok(Vector(image.into()))
    }

    pub fn satisfies(&mut self, vector: &Vector, atom: &Atom, at: &dyn Arguments) -> Partial<Term> {
        match atom {
            // Each vector that is orthogonal to the span gives one equation to a fibre.
            Atom::Span(qubits, kets) => {
                let spanning: Vec<Vec<Num>> = kets
                    .iter()
                    .map(|ket| state::vector(ket, at)?.to_dense())
                    .collect::<Partial<_>>()?;
                // At special angles such vectors span something else than at generic ones.
                if spanning.iter().flatten().any(Num::is_symbolic) {
                    return Err(Stop::undecided(
                        "the plain mode takes no state that depends on an angle parameter; leave out --plain",
                    ));
                }
                let mut overlaps = Vec::new();
                for normal in Subspace::span(1 << qubits.len(), spanning)?
                    .complement()?
                    .basis()
                {
                    let bra: Vec<Num> = normal.iter().map(Num::conj).collect();
                    for fibre in self.fibres(qubits) {
                        overlaps.push(self.field.combine(
                            bra.iter().zip(fibre.iter().map(|&index| &vector.0[index])),
                        )?);
                    }
                }
                Ok(all_zero(overlaps.iter()))
            }
            Atom::Stabilised(qubits, strings) => {
                let fixed = strings
                    .iter()
                    .map(|string| self.is_fixed(vector, qubits, string));
                Ok(Term::and(fixed.collect::<Partial<Vec<_>>>()?))
            }
        }
    }

    fn is_fixed(
        &mut self,
        vector: &Vector,
        qubits: &[Qubit],
        string: &PauliString,
    ) -> Partial<Term> {
        let mut image = vector.clone();
        for (&qubit, letter) in qubits.iter().zip(&string.letters) {
            let base = match letter {
                Pauli::I => continue,
                Pauli::X => Base::X,
                Pauli::Y => Base::Y,
                Pauli::Z => Base::Z,
            };
            image = self.apply(
                &image,
                &Gate::new(Unitary::new(base, Vec::new()), &[qubit]),
                &(),
            )?;
        }
        let factors = [Num::one(), Num::from(if string.negative { 1 } else { -1 })];
        let pairs = vector.0.iter().zip(image.0.iter());
        let differences =
            pairs.map(|(old, new)| self.field.combine(factors.iter().zip([old, new])));
        Ok(all_zero(differences.collect::<Partial<Vec<_>>>()?.iter()))
    }

    /// For each value of the other qubits, the indices that run through the values of these.
    fn fibres(&self, qubits: &[Qubit]) -> Vec<Vec<usize>> {
        let offsets = qubits.iter().fold(vec![0], |offsets, &qubit| {
            offsets
                .into_iter()
                .flat_map(|offset| [offset, offset | self.mask(qubit)])
                .collect::<Vec<usize>>()
        });
        let bases = (0..1 << self.qubits.len())
            .filter(|&index| !qubits.iter().any(|&qubit| self.bit(index, qubit)));
        bases
            .map(|base| offsets.iter().map(|offset| base | offset).collect())
            .collect()
    }

    fn mask(&self, qubit: Qubit) -> usize {
        1 << (self.qubits.len() - 1 - qubit)
    }

    fn bit(&self, index: usize, qubit: Qubit) -> bool {
        index & self.mask(qubit) != 0
    }

    /// A multiple of one variable is short enough as it is.
    fn name(
        &mut self,
        sum: Term,
        index: usize,
        coordinate: usize,
        equations: &mut Vec<Term>,
    ) -> Term {
        if sum.operands().len() <= 1 {
            return sum;
        }
        let variable = self.variable(self.steps.len() + 1, index, self.field.basis[coordinate]);
        *self.names.entry(sum).or_insert_with(|| {
            equations.push(variable.equals(sum));
            variable
        })
    }

    fn variable(&self, step: usize, index: usize, exponent: u64) -> Term {
        let bits: String = (0..self.qubits.len())
            .map(|qubit| if self.bit(index, qubit) { '1' } else { '0' })
            .collect();
        Term::symbol(&format!("v{step}.{bits}.{exponent}"), Sort::Real)
    }

    fn describe(&self, gate: &Gate) -> String {
        let base = match &gate.unitary.base {
            Base::Matrix { name, .. } => name.to_string(),
            base => format!("{base:?}"),
        };
        let targets: Vec<&str> = gate
            .targets
            .iter()
            .map(|&qubit| self.qubits[qubit].as_str())
            .collect();
        let controls = gate
            .controls
            .iter()
            .map(|&(qubit, value)| format!(" where {} is {}", self.qubits[qubit], u8::from(value)));
        format!(
            "{base} on {}{}",
            targets.join(", "),
            controls.collect::<String>()
        )
    }
}
