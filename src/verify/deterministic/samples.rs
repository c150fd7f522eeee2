//! Values for the `angle` parameters, and for the `state` parameters that are not linear.
//! Symbolic ones can prove a triple; concrete ones can only refute it.

use super::instance::Instance;
use super::setting::Setting;
use crate::budget::{self, Partial};
use crate::calculus::wp;
use crate::core::{
    Assertion, AssertionKind, Atom, Expr, Footprint, Ket, Param, ParameterKind, Qubit, Triple, walk,
};
use crate::number::Num;
use crate::semantics::Value;
use crate::state::{self, State};
use crate::verify::reference::{self, Referenced};

/// The widest `state` parameter that is written with symbolic angles.
const WIDEST_SYMBOLIC: usize = 3;
/// The most concrete choices that are tried.
const MOST_SAMPLES: usize = 600;

/// The instance whose `state` parameters range over all unit vectors, in spherical coordinates.
pub fn symbolic<'a>(instance: &Instance<'a>) -> Partial<Instance<'a>> {
    let mut general = instance.clone();
    let mut angles = (instance.original.parameters.len() as u32..).map(Num::angle);
    let mut next = || angles.next().unwrap_or_default();
    for &param in &instance.referenced.remaining {
        let width = width(instance.original, param);
        if width > WIDEST_SYMBOLIC {
            return Err(budget::Stop::undecided(format!(
                "the `state` parameter `{}` is too wide to be used like this; say only `r is {0}`, once in \
                 `requires`, and negate no quantum atom",
                instance.original.parameters[param.0].name
            )));
        }
        let (mut amplitudes, mut rest) = (Vec::new(), Num::one());
        for _ in 1..1 << width {
            let polar = next();
            amplitudes.push(&rest * &polar.cos()? * next().cis()?);
            rest *= polar.sin()?;
        }
        amplitudes.push(rest * next().cis()?);
        general
            .setting
            .states
            .insert(param, State::from_dense(width, &amplitudes));
        general.setting.symbolic.insert(param);
    }
    Ok(general)
}

/// Concrete settings, the simplest first.
pub fn concrete(instance: &Instance) -> Vec<Setting> {
    let open = instance
        .setting
        .symbolic
        .iter()
        .chain(&instance.referenced.remaining);
    let candidates = |&param: &Param| -> (Param, Vec<Value>) {
        let values: Vec<Value> = match instance.original.parameters[param.0].kind {
            ParameterKind::State(width) => states(instance, param, width)
                .into_iter()
                .map(Value::State)
                .collect(),
            _ => angles(instance).into_iter().map(Value::Number).collect(),
        };
        (param, values)
    };
    let choices: Vec<(Param, Vec<Value>)> = open.map(candidates).collect();
    let setting = |indices: Vec<usize>| {
        let mut setting = instance.setting.clone();
        for ((param, values), index) in choices.iter().zip(indices) {
            setting.fix(*param, values[index % values.len()].clone());
        }
        setting
    };
    let sizes: Vec<usize> = choices.iter().map(|(_, values)| values.len()).collect();
    tuples(&sizes).into_iter().map(setting).collect()
}

/// Concrete settings with these values for the open angles.
pub fn at_angles(instance: &Instance, values: Vec<Num>) -> Vec<Setting> {
    const STATES: usize = 4;
    let mut fixed = instance.clone();
    for (id, value) in instance.open_angles().into_iter().zip(values) {
        fixed.setting.fix(Param(id as usize), Value::Number(value));
    }
    match instance.referenced.remaining.is_empty() {
        true => vec![fixed.setting],
        false => concrete(&fixed).into_iter().take(STATES).collect(),
    }
}

/// Tuples of indices below the sizes: equal ones, staggered ones, then a growing grid.
fn tuples(sizes: &[usize]) -> Vec<Vec<usize>> {
    let longest = sizes.iter().copied().max().unwrap_or(0);
    let line = |slope: usize, start: usize| {
        sizes
            .iter()
            .enumerate()
            .map(|(at, size)| (start + slope * at) % size)
            .collect()
    };
    let lines = (0..longest).flat_map(|start| [line(0, start), line(1, start)]);
    let grid = (2..=longest).flat_map(|side| {
        let count = side
            .checked_pow(sizes.len() as u32)
            .unwrap_or(usize::MAX)
            .min(MOST_SAMPLES);
        (0..count).map(move |code| {
            let digits = sizes.iter().scan(code, |rest, size| {
                Some(std::mem::replace(rest, *rest / side) % side % size)
            });
            digits.collect::<Vec<usize>>()
        })
    });
    let mut seen = rustc_hash::FxHashSet::default();
    lines
        .chain(grid)
        .filter(|tuple| seen.insert(tuple.clone()))
        .take(MOST_SAMPLES)
        .collect()
}

/// Simple multiples of π, generic angles, and angles near the constants that the triple mentions.
fn angles(instance: &Instance) -> Vec<Num> {
    let turns = [
        (1, 2),
        (0, 1),
        (1, 1),
        (1, 4),
        (1, 3),
        (2, 1),
        (-1, 2),
        (-1, 4),
        (3, 4),
        (2, 3),
        (1, 6),
        (1, 8),
        (-1, 3),
        (-1, 1),
        (3, 2),
        (1, 5),
    ];
    let mut angles: Vec<Num> = turns
        .map(|(count, parts)| Num::pi() * Num::ratio(count, parts))
        .into();
    angles.insert(5, Num::one());
    for constant in constants(instance)
        .into_iter()
        .filter(|constant| constant.is_real() == Ok(true))
        .take(12)
    {
        for multiple in [1, 2].map(|factor| &constant * &Num::from(factor)) {
            angles.extend([-&multiple, Num::pi() - &multiple, multiple]);
        }
    }
    let mut seen = rustc_hash::FxHashSet::default();
    angles.retain(|angle| seen.insert(angle.clone()));
    angles
}

/// The constants in the gates' arguments, the states and the precondition's comparisons.
fn constants(instance: &Instance) -> Vec<Num> {
    fn collect(expr: &Expr, found: &mut Vec<Num>) {
        match expr {
            Expr::Sum(summands) => summands.iter().for_each(|summand| collect(summand, found)),
            Expr::Call(_, argument) => collect(argument, found),
            Expr::Binary(_, left, right) => [left, right]
                .into_iter()
                .for_each(|side| collect(side, found)),
            _ => found.extend(expr.as_constant()),
        }
    }
    let mut found = Vec::new();
    for conjunct in instance.requires.conjuncts() {
        if let AssertionKind::Compare(_, left, right) = conjunct.kind() {
            [left, right]
                .into_iter()
                .for_each(|side| collect(side, &mut found));
        }
    }
    reference::with_atoms(instance.original, |atom: &Atom, _| {
        for ket in atom.kets() {
            ket.walk(&mut |part| {
                if let Ket::Scale(factor, _) = part {
                    collect(factor, &mut found);
                }
            });
        }
        None
    });
    walk(&instance.original.body, &mut |command| {
        let arguments = command
            .gate()
            .into_iter()
            .flat_map(|gate| &gate.unitary.arguments);
        arguments.for_each(|argument| collect(argument, &mut found));
    });
    found
}

/// Basis states, the other stabiliser states of a qubit, generic states, and the states that the
/// triple singles out.
fn states(instance: &Instance, param: Param, width: usize) -> Vec<State> {
    let (one, i) = (Num::one, Num::i);
    let qubits = [
        [one(), Num::zero()],
        [Num::zero(), one()],
        [one(), one()],
        [one(), i()],
        [Num::from(3), i() * Num::from(4)],
        [one(), -one()],
        [one(), -i()],
        [Num::from(2), Num::from(2) + i()],
        [-one(), Num::zero()],
        [Num::zero(), -one()],
        [i(), Num::zero()],
    ];
    let power = |qubit: [Num; 2]| {
        State::product(
            width,
            (0..width)
                .map(|at| (vec![at], State::from_dense(1, &qubit)))
                .collect(),
        )
    };
    let mut states: Vec<State> = qubits.into_iter().map(power).collect();
    if (2..=6).contains(&width) {
        let generic = (0..1i64 << width)
            .map(|index| Num::from(index + 1) + i() * Num::from(index * index % 5));
        states.insert(3, State::from_dense(width, &generic.collect::<Vec<_>>()));
        states.extend(states[0].plus(&states[1]));
        states.extend((0..1usize << width).map(|index| {
            State::basis(
                &(0..width)
                    .map(|at| index >> at & 1 == 1)
                    .collect::<Vec<_>>(),
            )
        }));
    }
    let singled_out = budget::share(8, || singled_out(instance, param, width));
    states.splice(3..3, singled_out);
    states
        .iter()
        .filter_map(|state| state.normalised().ok())
        .collect()
}

/// The constant states that the triple names, and those that its qubits have where the triple
/// fails once the atoms with `state` parameters are taken as true.
fn singled_out(instance: &Instance, param: Param, width: usize) -> Vec<State> {
    let (mut found, mut holders): (Vec<State>, Vec<Vec<Qubit>>) = Default::default();
    let arguments = instance.setting.arguments(&instance.setting.store);
    let relaxed = reference::with_atoms(instance.original, |atom: &Atom, _| {
        let kets = atom.kets().iter().filter(|ket| ket.width() == width);
        found.extend(kets.filter_map(|ket| state::vector(ket, &arguments).ok()));
        if matches!(atom.kets(), [Ket::Param { param: own, .. }] if *own == param) {
            holders.push(atom.qubits().to_vec());
        }
        let mut footprint = Footprint::default();
        footprint.add_atom(atom);
        let is_open = instance
            .referenced
            .remaining
            .iter()
            .any(|param| footprint.parameters.contains(param));
        is_open.then(|| Assertion::constant(true))
    });
    let referenced = Referenced {
        triple: relaxed,
        links: Vec::new(),
        remaining: Vec::new(),
    };
    let violation =
        Instance::new(instance.original, &referenced, instance.settings).and_then(|relaxed| {
            let goal = wp(&referenced.triple.body, relaxed.ensures.clone());
            relaxed
                .violation(&relaxed.requires, &goal, None)
                .ok()
                .flatten()
        });
    for support in violation.iter().flat_map(|v| {
        holders
            .iter()
            .filter_map(|qubits| v.lead.subspace.support(qubits).ok())
    }) {
        found.extend(
            support
                .basis()
                .iter()
                .take(4)
                .map(|vector| State::from_dense(width, vector)),
        );
    }
    let is_constant = |amplitudes: Vec<(Vec<bool>, Num)>| {
        !amplitudes.is_empty()
            && amplitudes
                .iter()
                .all(|(_, amplitude)| !amplitude.is_symbolic())
    };
    found.retain(|state| state.amplitudes(256).is_some_and(is_constant));
    found.truncate(24);
    found
}

fn width(triple: &Triple, param: Param) -> usize {
    match triple.parameters[param.0].kind {
        ParameterKind::State(width) => width,
        _ => 0,
    }
}
