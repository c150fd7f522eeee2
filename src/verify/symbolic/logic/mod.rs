//! The classical side: circuits of exclusive ors and conjunctions, integers made of their bits,
//! and the search for inputs that make a bit true.

mod bdd;
mod bit;
mod cases;
mod integer;
mod solve;
mod word;

use rustc_hash::FxHashMap;

pub use bit::{Bit, Node};
pub use integer::Integer;
pub use solve::Assignment;

use super::set::Set;
use crate::smt::Term;

enum Definition {
    Input,
    /// A condition on unbounded integers. Only the solver looks inside; to all else it is an input.
    Opaque(Term),
    /// The operand of higher [`Rank`] comes first.
    And(Bit, Bit),
}

/// A bit's values at 256 points. They only ever show that a proof is not worth trying, or suggest
/// an input. For an input the last word is the sum of the others, and so for any affine function.
type Samples = [u64; 4];

/// Which of two operands has the first say in the order of a decision diagram's inputs. A plain
/// conjunction is small in any order, and a chain is cheap if its inner end comes first.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    has_sums: bool,
    depth: usize,
}

/// How the vectors of an engine stand to those of the program.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Precision {
    /// They are the same.
    #[default]
    Exact,
    /// The program's are linear combinations of them.
    Summands,
    /// Likewise, and a gate or a measurement was split to get there.
    Approximate,
}

/// A shared circuit, and what is assumed of its inputs.
#[derive(Default)]
pub struct Logic {
    definitions: Vec<Definition>,
    samples: Vec<Samples>,
    ranks: Vec<Rank>,
    /// For each node, the path variables below it.
    paths: Vec<Set>,
    /// See [`Logic::and`].
    products: FxHashMap<(Set, Set), Bit>,
    opaque: FxHashMap<Term, Node>,
    terms: FxHashMap<Node, Term>,
    diagrams: bdd::Diagrams,
    assumptions: Vec<Bit>,
    /// Bits that are false by assumption, each under its last node.
    falsehoods: FxHashMap<Node, Bit>,
    pivots: Set,
    precision: Precision,
    cases: cases::Cases,
}

impl Logic {
    pub fn input(&mut self) -> Bit {
        Bit::node(self.push_input(Definition::Input))
    }

    /// An input that tells the summands of the vector apart: no run of the program fixes it.
    pub fn summand(&mut self) -> Bit {
        self.split();
        self.input()
    }

    /// Notes that some input tells summands apart.
    pub fn split(&mut self) {
        self.precision = self.precision.max(Precision::Summands);
    }

    /// A [`Logic::summand`] for summands that may cancel, and so fail where the vector does not.
    pub fn approximation(&mut self) -> Bit {
        self.precision = Precision::Approximate;
        self.input()
    }

    /// A path variable: a [`Logic::summand`] whose occurrences can be found and replaced.
    pub fn path(&mut self) -> Node {
        self.summand();
        let node = self.size() - 1;
        self.paths[node] = Set::of(node);
        node
    }

    pub fn precision(&self) -> Precision {
        self.precision
    }

    /// The number of nodes.
    fn size(&self) -> usize {
        self.definitions.len()
    }

    /// Products of two among u, v, u ⊕ v and their negations differ by linear terms alone. They
    /// share one node, so that every spelling of a Toffoli gate or a majority gives the same bit.
    pub fn and(&mut self, left: &Bit, right: &Bit) -> Bit {
        if left.is(true) || right.is(false) || left == right {
            return right.clone();
        }
        if right.is(true) || left.is(false) {
            return left.clone();
        }
        if left.nodes == right.nodes {
            return false.into();
        }
        let (key, linear) = canonical_product(left, right);
        if let Some(product) = self.products.get(&key) {
            return product ^ &linear;
        }
        let (first, second) = (self.samples(left), self.samples(right));
        let mut operands = [left, right].map(|operand| (self.rank(operand), operand.clone()));
        operands.sort_by_key(|&(rank, _)| std::cmp::Reverse(rank));
        let [(rank, higher), (_, lower)] = operands;
        let node = self.push(
            Definition::And(higher, lower),
            std::array::from_fn(|word| first[word] & second[word]),
        );
        self.ranks[node] = Rank {
            depth: rank.depth + 1,
            ..rank
        };
        self.paths[node] = self.support(left).union(&self.support(right));
        self.products.insert(key, &Bit::node(node) ^ &linear);
        Bit::node(node)
    }

    pub fn or(&mut self, left: &Bit, right: &Bit) -> Bit {
        !self.and(&!left, &!right)
    }

    pub fn implies(&mut self, premise: &Bit, conclusion: &Bit) -> Bit {
        !self.and(premise, &!conclusion)
    }

    pub fn all(&mut self, bits: &[Bit]) -> Bit {
        (bits.iter()).fold(true.into(), |so_far, bit| self.and(&so_far, bit))
    }

    pub fn select(&mut self, condition: &Bit, first: &Bit, second: &Bit) -> Bit {
        &self.and(condition, &(first ^ second)) ^ second
    }

    fn is_product(&self, node: Node) -> bool {
        matches!(self.definitions[node], Definition::And(..))
    }

    /// The path variables that occur in `bit`, at any depth.
    pub fn support(&self, bit: &Bit) -> Set {
        self.paths_below(bit.nodes.iter())
    }

    /// The path variables y for which `bit` is y plus something in which y does not occur.
    pub fn linear_support(&self, bit: &Bit) -> Set {
        let inside = self.paths_below(bit.nodes.iter().filter(|&node| self.is_product(node)));
        let is_linear = |&node: &Node| self.paths[node].contains(node) && !inside.contains(node);
        bit.nodes.iter().filter(is_linear).collect()
    }

    fn paths_below(&self, nodes: impl Iterator<Item = Node>) -> Set {
        let mut paths = Set::default();
        for below in nodes.map(|node| &self.paths[node]) {
            match below.only() {
                Some(path) if !paths.contains(path) => paths.toggle(path),
                None if !below.is_empty() => paths = paths.union(below),
                _ => {}
            }
        }
        paths
    }

    pub fn substitute(&mut self, bit: &Bit, substitution: &mut Substitution) -> Bit {
        let mut result = bit.clone();
        for node in bit.nodes.iter() {
            if self.paths[node].contains(substitution.input) {
                result.nodes.toggle(node);
                result ^= &self.image(node, substitution);
            }
        }
        result
    }

    fn image(&mut self, node: Node, substitution: &mut Substitution) -> Bit {
        let Definition::And(left, right) = &self.definitions[node] else {
            return substitution.value.clone();
        };
        if let Some(image) = substitution.images.get(&node) {
            return image.clone();
        }
        let operands = [left.clone(), right.clone()];
        let [left, right] = operands.map(|operand| self.substitute(&operand, substitution));
        let image = self.and(&left, &right);
        substitution.images.insert(node, image.clone());
        image
    }

    /// From now on only inputs that make `bit` true count.
    pub fn assume(&mut self, bit: &Bit) {
        let falsehood = !self.reduce(bit);
        if falsehood.is(false) {
            return;
        }
        self.assumptions.push(bit.clone());
        if let Some(pivot) = falsehood.nodes.last() {
            self.pivots.toggle(pivot);
            self.falsehoods.insert(pivot, falsehood);
        }
        if let (Some(node), false) = (bit.nodes.only(), bit.negated)
            && let Definition::And(left, right) = &self.definitions[node]
        {
            for operand in [left.clone(), right.clone()] {
                self.assume(&operand);
            }
        }
    }

    /// A bit that equals this one under the assumptions, by Gaussian elimination.
    pub fn reduce(&self, bit: &Bit) -> Bit {
        let mut reduced = bit.clone();
        while let Some(pivot) = reduced.nodes.intersection(&self.pivots).last() {
            reduced ^= &self.falsehoods[&pivot];
        }
        reduced
    }

    fn opaque(&mut self, condition: Term) -> Bit {
        if let Some(truth) = condition.as_boolean() {
            return truth.into();
        }
        if let Some(opposite) = condition.under_not() {
            return !self.opaque(opposite);
        }
        if let Some(&node) = self.opaque.get(&condition) {
            return Bit::node(node);
        }
        let node = self.push_input(Definition::Opaque(condition));
        self.opaque.insert(condition, node);
        Bit::node(node)
    }

    fn rank(&self, bit: &Bit) -> Rank {
        let mut rank = bit
            .nodes
            .iter()
            .map(|node| self.ranks[node])
            .max()
            .unwrap_or_default();
        rank.has_sums |= bit.nodes.only().is_none();
        rank
    }

    fn samples(&self, bit: &Bit) -> Samples {
        let start = [if bit.negated { !0 } else { 0 }; 4];
        bit.nodes.iter().fold(start, |sum, node| {
            std::array::from_fn(|word| sum[word] ^ self.samples[node][word])
        })
    }

    fn push_input(&mut self, definition: Definition) -> Node {
        let [a, b, c] = [0, 1, 2].map(|word| scramble(3 * self.size() as u64 + word));
        self.push(definition, [a, b, c, a ^ b ^ c])
    }

    fn push(&mut self, definition: Definition, samples: Samples) -> Node {
        self.definitions.push(definition);
        self.samples.push(samples);
        self.ranks.push(Rank::default());
        self.paths.push(Set::default());
        self.size() - 1
    }
}

/// A value for a path variable, and what has become of the nodes above it so far.
pub struct Substitution {
    input: Node,
    value: Bit,
    images: FxHashMap<Node, Bit>,
}

impl Substitution {
    pub fn new(input: Node, value: Bit) -> Substitution {
        Substitution {
            input,
            value,
            images: FxHashMap::default(),
        }
    }

    /// The number of nodes that were rebuilt.
    pub fn work(&self) -> usize {
        self.images.len()
    }
}

/// Two sums of nodes and a linear term, such that `left ∧ right` is their product plus that term.
fn canonical_product(left: &Bit, right: &Bit) -> ((Set, Set), Bit) {
    let mut linear = Bit::from(left.negated && right.negated);
    for (factor, other) in [(left, right), (right, left)] {
        if factor.negated {
            linear.nodes ^= &other.nodes;
        }
    }
    let (low, high) = (
        (&left.nodes).min(&right.nodes),
        (&left.nodes).max(&right.nodes),
    );
    let sum = (left ^ right).nodes;
    if *high < sum {
        return ((low.clone(), high.clone()), linear);
    }
    // u·v = u·(u ⊕ v) ⊕ u
    linear.nodes ^= low;
    let key = if *low < sum {
        (low.clone(), sum)
    } else {
        (sum, low.clone())
    };
    (key, linear)
}

/// The output function of SplitMix64.
fn scramble(index: u64) -> u64 {
    let mut word = index.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    word = (word ^ word >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    word = (word ^ word >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    word ^ word >> 31
}
