//! The convex hull of the values that some integer terms take together in a region: all that
//! matters of it for their expectations.
//!
//! A generator is (1, v) for a point and (0, v) for a direction without end.

use std::collections::BTreeSet;
use std::time::Duration;

use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};

use crate::budget::{self, Partial, Stop};
use crate::number::Rational;
use crate::number::simplest_between;
use crate::smt::{Query, Term};

type Vector = Vec<Rational>;

const MOST_ROUNDS: usize = 32;
/// A curved hull is followed as far as numbers of this length.
const CURVED_BITS: u64 = 6;
/// The solver may fail on products of variables. The hull then has fewer faces.
const MOST_ABANDONED: usize = 3;
const PATIENCE: Duration = Duration::from_secs(2);
/// A face that is overstepped by 2 to each of these powers is taken to be overstepped without end.
const DISTANCES: [u32; 4] = [3, 10, 24, 80];

pub struct Hull {
    /// Values that are taken.
    pub points: Vec<Vector>,
    /// Further generators. With them, the hull holds every value.
    pub limits: Vec<Vector>,
}

struct Search<'a> {
    region: Term,
    terms: &'a [Term],
    points: Vec<Vector>,
    /// Some of the points, and directions in which they seem to go on.
    generators: Vec<Vector>,
}

/// The region is not empty.
pub fn hull(region: Term, terms: &[Term]) -> Partial<Hull> {
    let size = terms.len() + 1;
    let unit: Vector = (0..size)
        .map(|at| Rational::from_integer(u8::from(at == 0).into()))
        .collect();
    if terms.is_empty() {
        return Ok(Hull {
            points: vec![unit],
            limits: Vec::new(),
        });
    }
    let mut search = Search {
        region,
        terms,
        points: Vec::new(),
        generators: Vec::new(),
    };
    // Only the solver's word makes a face true, so a wrong guess at a direction is harmless.
    let (mut faces, mut abandoned) = (vec![unit], Vec::new());
    let mut rounds = 0;
    while rounds < MOST_ROUNDS && abandoned.len() < MOST_ABANDONED {
        let open = dual(&search.generators, size)?
            .into_iter()
            .filter(|face| !faces.contains(face) && !abandoned.contains(face));
        let length = |face: &Vector| face.iter().map(|entry| entry.denom().bits()).max();
        let Some(face) = open.min_by_key(length) else {
            break;
        };
        match search.overstep(&face) {
            Ok(true) => rounds += 1,
            Ok(false) => faces.push(face),
            Err(_) => abandoned.push(face),
        }
    }
    let scaled = |generator: Vector| match generator[0].clone() {
        first if first.is_zero() => generator,
        first => generator.iter().map(|entry| entry / &first).collect(),
    };
    let limits = dual(&faces, size)?
        .into_iter()
        .map(scaled)
        .filter(|generator| !search.points.contains(generator));
    Ok(Hull {
        limits: limits.collect(),
        points: search.points,
    })
}

impl Search<'_> {
    /// A point at which the face is below `-distance`.
    fn beyond(&self, face: &Vector, distance: &BigInt, small: bool) -> Partial<Option<Vector>> {
        let height = Term::combination(
            face[0].clone(),
            self.terms.iter().copied().zip(face[1..].iter().cloned()),
        );
        let query = Query::new("A value of the integers under `E` beyond those found so far")
            .assume(self.region, "the case at hand")
            .assume(
                height.less(Term::int(-distance)),
                "beyond a face of their hull",
            );
        // A model gives values to variables, but none to a power.
        let names: Vec<Term> = self
            .terms
            .iter()
            .map(|term| match term.is_rough() {
                true => Term::fresh("value", term.sort()),
                false => *term,
            })
            .collect();
        let named = names
            .iter()
            .zip(self.terms)
            .map(|(name, &term)| name.equals(term));
        let query = query.assume(Term::and(named), "the integers under `E`");
        let Some(model) = budget::within(PATIENCE, || {
            query.check_small(if small { &names } else { &[] })
        })?
        else {
            return Ok(None);
        };
        let values = names.iter().map(|&term| model.rational(term));
        [Ok(Rational::one())]
            .into_iter()
            .chain(values)
            .collect::<Partial<_>>()
            .map(Some)
    }

    /// Adds a generator beyond a face, as far out as there is one. `false` if the face is true.
    fn overstep(&mut self, face: &Vector) -> Partial<bool> {
        let Some(near) = self.beyond(face, &BigInt::zero(), true)? else {
            return Ok(false);
        };
        self.keep(near.clone());
        let (mut far, mut reached) = (near.clone(), BigInt::zero());
        for mut missed in DISTANCES.map(|power| BigInt::one() << power) {
            if let Some(point) = self.beyond(face, &missed, false)? {
                self.keep(point.clone());
                (far, reached) = (point, missed);
                continue;
            }
            while &missed - &reached > BigInt::one() {
                let middle: BigInt = (&missed + &reached) / 2;
                match self.beyond(face, &middle, false)? {
                    Some(point) => (far, reached) = (point, middle),
                    None => missed = middle,
                }
            }
            self.keep(far.clone());
            self.generators.push(far);
            return Ok(true);
        }
        let blur = Rational::new(1.into(), 1000.into());
        let rounded = |entry: &Rational| simplest_between(&(entry - &blur), &(entry + &blur));
        let direction: Vector = normalised(far).iter().map(rounded).collect();
        let is_past = product(face, &direction).is_negative();
        if !is_past && near.iter().any(|entry| entry.numer().bits() > CURVED_BITS) {
            return Err(Stop::too_large(
                "a hull is curved, and has faces without end",
            ));
        }
        self.generators.push(near);
        self.generators.extend(is_past.then_some(direction));
        Ok(true)
    }

    fn keep(&mut self, point: Vector) {
        if !self.points.contains(&point) {
            self.points.push(point);
        }
    }
}

fn product(left: &Vector, right: &Vector) -> Rational {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}

fn normalised(vector: Vector) -> Vector {
    let largest = vector
        .iter()
        .map(Signed::abs)
        .max()
        .filter(|largest| !largest.is_zero());
    largest.map_or_else(
        || vector.clone(),
        |largest| vector.iter().map(|entry| entry / &largest).collect(),
    )
}

/// Generators of the vectors whose product with each given one is at least 0, by the method of
/// double description.
fn dual(constraints: &[Vector], size: usize) -> Partial<Vec<Vector>> {
    let unit = |at: usize| {
        (0..size)
            .map(|k| Rational::from_integer(u8::from(k == at).into()))
            .collect()
    };
    let mut lines: Vec<Vector> = (0..size).map(unit).collect();
    // Each ray with the constraints that it meets with equality.
    let mut rays: Vec<(Vector, BTreeSet<usize>)> = Vec::new();
    for (at, constraint) in constraints.iter().enumerate() {
        budget::check()?;
        let height = |vector: &Vector| product(constraint, vector);
        let levelled = |vector: &Vector, up: &Vector| {
            let ratio = height(vector) / height(up);
            normalised(vector.iter().zip(up).map(|(v, u)| v - u * &ratio).collect())
        };
        if let Some(crossing) = lines.iter().position(|line| !height(line).is_zero()) {
            let line = lines.remove(crossing);
            let up: Vector = line
                .iter()
                .map(|entry| entry * height(&line).signum())
                .collect();
            lines
                .iter_mut()
                .for_each(|line| *line = levelled(line, &up));
            for (ray, tight) in &mut rays {
                *ray = levelled(ray, &up);
                tight.insert(at);
            }
            rays.push((up, (0..at).collect()));
            continue;
        }
        let mut kept = Vec::new();
        for (ray, tight) in rays.iter().filter(|(ray, _)| !height(ray).is_negative()) {
            let level = height(ray).is_zero();
            kept.push((
                ray.clone(),
                tight.iter().copied().chain(level.then_some(at)).collect(),
            ));
            for (below, other) in rays
                .iter()
                .filter(|(below, _)| !level && height(below).is_negative())
            {
                budget::check()?;
                let common: BTreeSet<usize> = tight & other;
                if rays
                    .iter()
                    .filter(|(_, third)| common.is_subset(third))
                    .count()
                    == 2
                {
                    kept.push((
                        levelled(below, ray),
                        common.into_iter().chain([at]).collect(),
                    ));
                }
            }
        }
        rays = kept;
    }
    let opposite = |line: &Vector| line.iter().map(|entry| -entry).collect();
    let both_ways = lines.iter().flat_map(|line| [line.clone(), opposite(line)]);
    Ok(rays
        .into_iter()
        .map(|(ray, _)| ray)
        .chain(both_ways)
        .collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::smt::Sort;

    fn vector<const N: usize>(entries: [i64; N]) -> Vector {
        entries
            .map(|entry| Rational::from_integer(entry.into()))
            .into()
    }

    #[test]
    fn a_triangle_has_its_corners_and_no_limits() {
        let [x, y] = ["x", "y"].map(|name| Term::symbol(name, Sort::Int));
        let region = Term::and([
            Term::int(0).at_most(x),
            x.at_most(y),
            y.at_most(Term::int(100)),
        ]);
        let Hull { points, limits } = hull(region, &[x, y]).unwrap();
        assert!(
            [[1, 0, 0], [1, 0, 100], [1, 100, 100]]
                .iter()
                .all(|&corner| points.contains(&vector(corner)))
        );
        assert_eq!(limits, Vec::<Vector>::new());
    }

    #[test]
    fn a_half_line_has_its_end_and_its_direction() {
        let x = Term::symbol("x", Sort::Int);
        let Hull { points, limits } = hull(Term::int(7).less(x), &[x]).unwrap();
        assert!(points.contains(&vector([1, 8])));
        assert_eq!(limits, [vector([0, 1])]);
    }
}
