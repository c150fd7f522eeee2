//! A pure state as people read it: its variables, and its vector factor by factor.

use std::collections::{BTreeMap, BTreeSet};

use num_bigint::BigInt;
use num_complex::Complex64;
use num_traits::Zero;
use serde::{Deserialize, Serialize};

use super::dirac::{self, Amplitudes, MOST_AMPLITUDES};
use super::number::Number;
use super::text::{counted, shortened};
use crate::budget;
use crate::core::{Qubit, Signature};
use crate::number::Num;
use crate::semantics::PureState;
use crate::state::State;

const MOST_FACTORS: usize = 12;
const MOST_VARIABLES: usize = 16;
const MOST_BARS: usize = 32;
/// The most qubits in |0>, |1>, |+> or |-> that share a line whatever their registers.
const MOST_LETTERS: usize = 8;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Picture {
    /// Within a mixture.
    pub weight: Option<Number>,
    pub variables: String,
    pub factors: Vec<Factor>,
    pub factors_left_out: usize,
}

/// A unit vector on some qubits. Without either form it has too many amplitudes to list.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Factor {
    pub qubits: String,
    pub exact: Option<String>,
    pub rounded: Option<String>,
    /// The largest amplitudes, as a label and `[re, im]`.
    pub bars: Vec<(String, [f64; 2])>,
}

/// A factor that is yet to be put in words.
struct Part {
    qubits: Vec<Qubit>,
    shape: Shape,
}

enum Shape {
    Letters(String),
    Listed(Vec<(Vec<bool>, Num)>),
    Large,
}

impl Picture {
    /// Where there are too many factors to show, those with a qubit in `focus` are kept.
    pub fn of(state: &PureState, signature: &Signature, focus: &BTreeSet<Qubit>) -> Picture {
        let mut ray = state.vector.clone();
        ray.forget_scale();
        Picture {
            variables: variables(&state.variables, signature),
            ..Picture::of_parts(parts(&ray, true), &signature.qubits, focus)
        }
    }

    /// A `state` parameter, whose phase matters. Its qubits are called `name[i]`.
    pub fn of_parameter(name: &str, vector: &State) -> Picture {
        let names: Vec<String> = (0..vector.qubits())
            .map(|at| format!("{name}[{at}]"))
            .collect();
        Picture::of_parts(parts(vector, false), &names, &BTreeSet::new())
    }

    /// A state of a floating-point run, from its amplitudes.
    pub fn of_floats(
        values: &[BigInt],
        amplitudes: &[(Vec<bool>, Complex64)],
        signature: &Signature,
    ) -> Picture {
        let all: Vec<Qubit> = (0..signature.qubits.len()).collect();
        let terms: Vec<_> = amplitudes
            .iter()
            .map(|(bits, value)| (&bits[..], *value))
            .collect();
        let factor = Factor {
            qubits: qubit_list(&all, &signature.qubits),
            ..Factor::of_floats(terms)
        };
        Picture {
            variables: variables(values, signature),
            factors: Vec::from_iter((!all.is_empty()).then_some(factor)),
            ..Picture::default()
        }
    }

    fn of_parts(parts: Vec<Part>, names: &[String], focus: &BTreeSet<Qubit>) -> Picture {
        let mut parts = join_letters(parts, names, focus);
        let is_plain = |part: &Part| !part.qubits.iter().any(|qubit| focus.contains(qubit));
        parts.sort_by_cached_key(|part| (is_plain(part), part.qubits[0]));
        let factors_left_out = parts.len().saturating_sub(MOST_FACTORS);
        parts.truncate(MOST_FACTORS);
        parts.sort_by_key(|part| part.qubits[0]);
        let factors = parts.iter().map(|part| part.factor(names)).collect();
        Picture {
            factors,
            factors_left_out,
            ..Picture::default()
        }
    }

    pub fn remainder(&self) -> Option<String> {
        let count = Some(self.factors_left_out).filter(|&count| count > 0)?;
        Some(format!("… and {}", counted(count, "more factor")))
    }

    pub fn lines(&self) -> Vec<String> {
        let mut lines =
            Vec::from_iter(Some(self.variables.clone()).filter(|text| !text.is_empty()));
        lines.extend(self.factors.iter().flat_map(Factor::lines));
        lines.extend(self.remainder());
        match &self.weight {
            None => lines,
            Some(weight) => {
                let indented = lines.iter().map(|line| format!("  {line}"));
                [format!("with probability {}", weight.text(6))]
                    .into_iter()
                    .chain(indented)
                    .collect()
            }
        }
    }
}

impl Factor {
    /// The largest amplitudes come first in the sum, if not all fit.
    fn of_floats(mut terms: Vec<(&[bool], Complex64)>) -> Factor {
        if terms.len() > dirac::MOST_TERMS {
            terms.sort_by(|a, b| (b.1.norm() as f32).total_cmp(&(a.1.norm() as f32)));
        }
        let rounded = (!terms.is_empty()).then(|| dirac::rounded(terms.iter().copied()));
        terms.truncate(MOST_BARS);
        terms.sort_by_key(|term| term.0);
        let bar = |(bits, value): &(&[bool], Complex64)| {
            (shortened(&dirac::label(bits), 13), [value.re, value.im])
        };
        Factor {
            rounded,
            bars: terms.iter().map(bar).collect(),
            ..Factor::default()
        }
    }

    fn of_amplitudes(amplitudes: &Amplitudes) -> Factor {
        let floats = dirac::unit_floats(amplitudes).unwrap_or_default();
        let terms: Vec<_> = amplitudes
            .iter()
            .map(|(bits, _)| &bits[..])
            .zip(floats)
            .collect();
        let is_even = terms
            .iter()
            .all(|term| (term.1.norm() - terms[0].1.norm()).abs() < 1e-12);
        let is_shown_whole = terms.len() <= dirac::MOST_TERMS;
        let exact = dirac::exact(amplitudes).filter(|_| is_even || is_shown_whole);
        let factor = Factor::of_floats(terms);
        Factor {
            rounded: factor.rounded.filter(|_| !is_even || exact.is_none()),
            exact,
            ..factor
        }
    }

    pub fn lines(&self) -> Vec<String> {
        let qubits = &self.qubits;
        match (&self.exact, &self.rounded) {
            (Some(exact), None) => vec![format!("{qubits} is {exact}")],
            (Some(exact), Some(rounded)) => vec![
                format!("{qubits} is {exact}"),
                format!("{}  ≈ {rounded}", " ".repeat(qubits.chars().count())),
            ],
            (None, Some(rounded)) => vec![format!("{qubits} ≈ {rounded}")],
            (None, None) => vec![format!("{qubits} has too many amplitudes to list")],
        }
    }
}

impl Part {
    fn factor(&self, names: &[String]) -> Factor {
        let factor = match &self.shape {
            Shape::Letters(letters) => Factor {
                exact: Some(dirac::product(letters)),
                bars: letter_bars(letters),
                ..Factor::default()
            },
            Shape::Listed(amplitudes) => Factor::of_amplitudes(amplitudes),
            Shape::Large => Factor::default(),
        };
        Factor {
            qubits: qubit_list(&self.qubits, names),
            ..factor
        }
    }
}

fn letter_bars(letters: &str) -> Vec<(String, [f64; 2])> {
    let half = std::f64::consts::FRAC_1_SQRT_2;
    let mut bars = vec![(String::new(), [1.0, 0.0])];
    for letter in letters.chars() {
        let branches: &[(char, f64)] = match letter {
            '+' => &[('0', half), ('1', half)],
            '-' => &[('0', half), ('1', -half)],
            _ => &[(letter, 1.0)],
        };
        if bars.len() * branches.len() > MOST_BARS || letters.len() > MOST_LETTERS {
            return Vec::new();
        }
        let extend = |(label, [re, _]): &(String, [f64; 2])| {
            Vec::from_iter(
                branches
                    .iter()
                    .map(|(bit, factor)| (format!("{label}{bit}"), [re * factor, 0.0])),
            )
        };
        bars = bars.iter().flat_map(extend).collect();
    }
    bars
}

fn parts(vector: &State, up_to_phase: bool) -> Vec<Part> {
    let part = |(qubits, factor): (Vec<Qubit>, State)| {
        let listed = budget::check()
            .ok()
            .and_then(|()| factor.amplitudes(MOST_AMPLITUDES));
        let listed = listed.map(|listed| {
            if up_to_phase {
                led_by_one(listed)
            } else {
                listed
            }
        });
        let shape = match listed {
            Some(listed) => {
                dirac::letter(&listed).map_or(Shape::Listed(listed), |l| Shape::Letters(l.into()))
            }
            None => Shape::Large,
        };
        Part { qubits, shape }
    };
    vector
        .factors()
        .into_iter()
        .filter(|(qubits, _)| !qubits.is_empty())
        .map(part)
        .collect()
}

/// The same ray with 1 for its first amplitude, if that keeps the numbers short.
fn led_by_one(mut amplitudes: Vec<(Vec<bool>, Num)>) -> Vec<(Vec<bool>, Num)> {
    match amplitudes.as_mut_slice() {
        [(_, only)] => *only = Num::one(),
        all if dirac::is_short(all) && all.iter().all(|(_, a)| a.size() == 1) => {
            if let Some(Ok(inverse)) = all.first().map(|(_, first)| first.inv()) {
                all.iter_mut()
                    .for_each(|(_, amplitude)| *amplitude = &*amplitude * &inverse);
            }
        }
        _ => {}
    }
    amplitudes
}

/// Puts qubits that have a letter on one line, or if they are many on one line to a register.
/// A few that are in focus get a line of their own.
fn join_letters(parts: Vec<Part>, names: &[String], focus: &BTreeSet<Qubit>) -> Vec<Part> {
    let is_letter = |part: &&Part| matches!(part.shape, Shape::Letters(_));
    let are_many = parts.iter().filter(is_letter).count() > MOST_LETTERS;
    let (mut joined, mut lines) = (Vec::new(), BTreeMap::<_, (Vec<Qubit>, String)>::new());
    for part in parts {
        let Shape::Letters(letter) = &part.shape else {
            joined.push(part);
            continue;
        };
        let qubit = part.qubits[0];
        let is_singled_out = focus.len() <= MOST_LETTERS && focus.contains(&qubit);
        let register = index(&names[qubit]).filter(|_| are_many && !is_singled_out);
        let line = lines
            .entry((is_singled_out, register.map(|(name, _)| name)))
            .or_default();
        line.0.push(qubit);
        line.1 += letter;
    }
    let part = |(qubits, letters)| Part {
        qubits,
        shape: Shape::Letters(letters),
    };
    joined
        .into_iter()
        .chain(lines.into_values().map(part))
        .collect()
}

/// The register and the index in a name such as `q[3]`.
fn index(name: &str) -> Option<(&str, usize)> {
    let (register, index) = name.strip_suffix(']')?.rsplit_once('[')?;
    Some((register, index.parse().ok()?))
}

/// `a`, `q`, `q[1..5]` or `(a, q[1..5])`.
fn qubit_list(qubits: &[Qubit], names: &[String]) -> String {
    let continues = |qubit: Qubit| {
        let pair = index(&names[qubit]).zip(names.get(qubit + 1).and_then(|next| index(next)));
        pair.is_some_and(|((register, at), next)| next == (register, at + 1))
    };
    let slice = |run: &[Qubit]| match index(&names[run[0]]) {
        Some((register, 0)) if !continues(run[run.len() - 1]) => register.into(),
        Some((register, at)) if run.len() > 1 => format!("{register}[{at}..{}]", at + run.len()),
        _ => names[run[0]].clone(),
    };
    let slices: Vec<String> = qubits
        .chunk_by(|&a, &b| a + 1 == b && continues(a))
        .map(slice)
        .collect();
    match slices.as_slice() {
        [only] => shortened(only, 60),
        _ => shortened(&format!("({})", slices.join(", ")), 60),
    }
}

/// The variables that reports show: all of a few, or else those that are not 0.
pub(super) fn shown<'a>(
    values: &'a [BigInt],
    signature: &'a Signature,
) -> Vec<(&'a str, &'a BigInt)> {
    let visible = signature
        .variables
        .iter()
        .zip(values)
        .filter(|(variable, _)| !variable.hidden);
    let mut shown: Vec<_> = visible
        .map(|(variable, value)| (&variable.name[..], value))
        .collect();
    if shown.len() > MOST_VARIABLES {
        shown.retain(|(_, value)| !value.is_zero());
    }
    shown
}

fn variables(values: &[BigInt], signature: &Signature) -> String {
    let shown = shown(values, signature);
    let binding =
        |(name, value): &(&str, &BigInt)| format!("{name} = {}", shortened(&value.to_string(), 60));
    let mut parts: Vec<String> = shown.iter().take(MOST_VARIABLES).map(binding).collect();
    if shown.len() > MOST_VARIABLES {
        parts.push(format!(
            "… {} more that are not 0",
            shown.len() - MOST_VARIABLES
        ));
    } else if shown.len()
        < signature
            .variables
            .iter()
            .filter(|variable| !variable.hidden)
            .count()
    {
        parts.push(
            if shown.is_empty() {
                "all variables are 0"
            } else {
                "the others are 0"
            }
            .into(),
        );
    }
    parts.join(", ")
}
