//! The state from which `qhl run` starts: what the user gives, else what `requires` pins down,
//! else 0 and |0>.

use num_bigint::BigInt;

use super::interpretation::{Interpretation, Names};
use super::program::Vector;
use super::{PureState, Value, Witness};
use crate::budget::Partial;
use crate::core::{
    Assertion, AssertionKind, Atom, Claim, Expr, Footprint, FormulaKind, Param, Parameter,
    ParameterKind, Qubit, Relation, Triple, Var,
};
use crate::number::Num;
use crate::state::{self, Space, State};

/// Of the basis states of an atom's qubits, so many are tried for one that overlaps with it.
const MOST_ATTEMPTS: usize = 256;

/// The parts of a start that the user has chosen. The lists of qubits are disjoint.
#[derive(Clone, Debug, Default)]
pub struct Given {
    pub parameters: Vec<(Param, Value)>,
    pub variables: Vec<(Var, BigInt)>,
    pub qubits: Vec<(Vec<Qubit>, State)>,
}

/// One pure state of weight 1. It need not meet `requires`:
/// ask [`meets_precondition`](super::meets_precondition).
pub fn default_start(triple: &Triple, given: &Given) -> Partial<Witness> {
    let conjuncts = sure_conjuncts(&triple.claim);
    let mut classical = Classical::new(triple, given);
    let mut open: Vec<&Assertion> = conjuncts.iter().collect();
    while open
        .extract_if(.., |each| classical.pin(triple, each))
        .count()
        > 0
    {}
    let interpretation = Interpretation::new(&classical.parameters);
    let names = interpretation.at(&classical.variables);
    let vector = pinned_vector(triple.signature.qubits.len(), given, &conjuncts, names)?;
    let variables = classical.variables.clone();
    Ok(Witness {
        states: vec![(Num::one(), PureState { variables, vector })],
        parameters: classical.parameters,
        path: Vec::new(),
    })
}

/// Atoms on qubits that the user has chosen are passed over.
fn pinned_vector(
    width: usize,
    given: &Given,
    conjuncts: &[Assertion],
    names: Names,
) -> Partial<State> {
    let mut taken = vec![false; width];
    for &qubit in given.qubits.iter().flat_map(|(qubits, _)| qubits) {
        taken[qubit] = true;
    }
    let atoms = conjuncts.iter().filter_map(|each| match each.kind() {
        AssertionKind::Atom(atom) if atom.qubits().iter().all(|&q| !taken[q]) => Some(atom),
        _ => None,
    });
    let (mut parts, mut others) = (given.qubits.clone(), Vec::new());
    for atom in atoms.collect::<Vec<&Atom>>() {
        let part = match atom.kets() {
            [ket] if atom.qubits().iter().all(|&q| !taken[q]) => Some(state::vector(ket, &names)?),
            _ => None,
        };
        match part {
            Some(part) if !part.is_null()? => {
                atom.qubits().iter().for_each(|&qubit| taken[qubit] = true);
                parts.push((atom.qubits().to_vec(), part));
            }
            _ => others.push(atom),
        }
    }
    others
        .into_iter()
        .try_fold(State::product(width, parts), |vector, atom| {
            let free: Vec<Qubit> = atom
                .qubits()
                .iter()
                .copied()
                .filter(|&q| !taken[q])
                .collect();
            moved_into(&names.space(atom)?, vector, &free)
        })
}

/// The projection of the vector on the space, after flipping some `free` qubits if it is zero.
fn moved_into(space: &Space, vector: State, free: &[Qubit]) -> Partial<State> {
    let patterns = 1usize.checked_shl(free.len() as u32).unwrap_or(usize::MAX);
    for pattern in 0..patterns.min(MOST_ATTEMPTS) {
        let mut flipped = vector.clone();
        for (place, &qubit) in free.iter().enumerate().take(usize::BITS as usize) {
            if pattern >> place & 1 == 1 {
                flipped.flip(qubit)?;
            }
        }
        let projection = space.project(&flipped)?;
        if !projection.is_null()? {
            return Ok(projection);
        }
    }
    Ok(vector)
}

/// What `requires` says of every initial state.
fn sure_conjuncts(claim: &Claim) -> Vec<Assertion> {
    match claim {
        Claim::Deterministic { requires, .. } => requires.conjuncts(),
        Claim::Probabilistic { requires, .. } => {
            let conjuncts = requires.conjuncts().into_iter();
            let sure = conjuncts.flat_map(|conjunct| match &conjunct.kind {
                FormulaKind::Surely(claim) => claim.conjuncts(),
                _ => Vec::new(),
            });
            sure.collect()
        }
    }
}

struct Classical {
    parameters: Vec<Value>,
    variables: Vec<BigInt>,
    /// The names that have their final value.
    settled: Footprint,
}

impl Classical {
    fn new(triple: &Triple, given: &Given) -> Classical {
        let zero = |parameter: &Parameter| match parameter.kind {
            ParameterKind::State(width) => Value::State(State::zeros(width)),
            _ => Value::Number(Num::zero()),
        };
        let mut classical = Classical {
            parameters: triple.parameters.iter().map(zero).collect(),
            variables: vec![BigInt::ZERO; triple.signature.variables.len()],
            settled: Footprint::default(),
        };
        for (param, value) in &given.parameters {
            classical.parameters[param.0] = value.clone();
            classical.settled.parameters.insert(*param);
        }
        for (var, value) in &given.variables {
            classical.variables[var.0] = value.clone();
            classical.settled.read.insert(*var);
        }
        classical
    }

    /// Settles a name if the conjunct equates it with what is settled; tells whether it has.
    fn pin(&mut self, triple: &Triple, conjunct: &Assertion) -> bool {
        let AssertionKind::Compare(Relation::Equal, left, right) = conjunct.kind() else {
            return false;
        };
        self.set(triple, left, right) || self.set(triple, right, left)
    }

    fn set(&mut self, triple: &Triple, name: &Expr, value: &Expr) -> bool {
        let needs = Footprint::of_expr(value);
        let settled = &mut self.settled;
        if !needs.read.is_subset(&settled.read) || !needs.parameters.is_subset(&settled.parameters)
        {
            return false;
        }
        let Ok(value) = value.value(&Interpretation::new(&self.parameters).at(&self.variables))
        else {
            return false;
        };
        match (name, value.as_integer()) {
            (&Expr::Var(var), Some(whole)) if settled.read.insert(var) => {
                self.variables[var.0] = whole;
            }
            (&Expr::Param(param), whole)
                if (whole.is_some() || triple.parameters[param.0].kind != ParameterKind::Int)
                    && settled.parameters.insert(param) =>
            {
                self.parameters[param.0] = Value::Number(value);
            }
            _ => return false,
        }
        true
    }
}
