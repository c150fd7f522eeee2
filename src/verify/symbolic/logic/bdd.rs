//! Binary decision diagrams with complement edges, for the nodes of a circuit.
//!
//! An input gets its place in the order when it is first met, above all others. That follows the
//! circuit: the operands of an adder end up interleaved, and a chain grows at its top.

use rustc_hash::FxHashMap;

use super::{Bit, Definition, Logic, Node};

/// Twice the index of a vertex, plus one for the complement.
pub type Edge = u32;

pub const FALSE: Edge = 0;
const TRUE: Edge = 1;

/// The most results that are kept while the program runs, and in the final search.
const CASUAL_CAPACITY: usize = 500_000;
const CAPACITY: usize = 3_500_000;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Vertex {
    /// From 1; the leaf has 0.
    level: u32,
    /// Never complemented.
    low: Edge,
    high: Edge,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Operation {
    And,
    Xor,
}

pub struct Diagrams {
    vertices: Vec<Vertex>,
    unique: FxHashMap<Vertex, Edge>,
    results: FxHashMap<(Operation, Edge, Edge), Edge>,
    of_node: FxHashMap<Node, Edge>,
    /// The input at each level.
    inputs: Vec<Node>,
    /// With this many results, every operation that needs another gives `None`.
    capacity: usize,
}

impl Default for Diagrams {
    fn default() -> Diagrams {
        let leaf = Vertex {
            level: 0,
            low: FALSE,
            high: FALSE,
        };
        Diagrams {
            vertices: vec![leaf],
            unique: FxHashMap::default(),
            results: FxHashMap::default(),
            of_node: FxHashMap::default(),
            inputs: Vec::new(),
            capacity: CASUAL_CAPACITY,
        }
    }
}

impl Diagrams {
    /// Makes room for the final search. An order that has already failed is not kept.
    pub fn enlarge(&mut self) {
        if self.is_full() {
            *self = Diagrams::default();
        }
        self.capacity = CAPACITY;
    }

    fn is_full(&self) -> bool {
        self.results.len() >= self.capacity
    }

    pub fn of_bit(&mut self, logic: &[Definition], bit: &Bit) -> Option<Edge> {
        self.visit_products(logic, bit)?;
        let summands = bit.nodes.iter().map(|node| self.of_node(logic, node));
        let summands = summands.collect::<Option<_>>()?;
        self.fold(Operation::Xor, bit.negated.into(), summands)
    }

    pub fn all(&mut self, operands: Vec<Edge>) -> Option<Edge> {
        self.fold(Operation::And, TRUE, operands)
    }

    /// Values for the inputs on one path to true, with false wherever there is a choice.
    pub fn cube(&self, mut edge: Edge) -> Vec<(Node, bool)> {
        let mut cube = Vec::new();
        while edge > TRUE {
            let level = self.level(edge);
            let (low, high) = self.branches(edge, level);
            cube.push((self.inputs[level as usize - 1], low == FALSE));
            edge = if low == FALSE { high } else { low };
        }
        cube
    }

    /// The function as an exclusive or of inputs, if it is one.
    fn as_affine(&self, mut edge: Edge) -> Option<Bit> {
        let mut bit = Bit::from(false);
        while edge > TRUE {
            let level = self.level(edge);
            let (low, high) = self.branches(edge, level);
            if low != high ^ 1 {
                return None;
            }
            bit.nodes.toggle(self.inputs[level as usize - 1]);
            edge = low;
        }
        Some(bit ^ (edge == TRUE))
    }

    /// The deepest operands come first, so that their inputs lie below those that are added here.
    fn visit_products(&mut self, logic: &[Definition], bit: &Bit) -> Option<()> {
        let is_product = |&node: &Node| matches!(logic[node], Definition::And(..));
        let products: Vec<Node> = bit.nodes.iter().filter(is_product).collect();
        for &node in products.iter().rev() {
            self.of_node(logic, node)?;
        }
        Some(())
    }

    fn of_node(&mut self, logic: &[Definition], node: Node) -> Option<Edge> {
        if let Some(&edge) = self.of_node.get(&node) {
            return Some(edge);
        }
        let edge = if let Definition::And(left, right) = &logic[node] {
            let (left, right) = (self.of_bit(logic, left)?, self.of_bit(logic, right)?);
            self.apply(Operation::And, left, right)?
        } else {
            self.inputs.push(node);
            self.vertex(u32::try_from(self.inputs.len()).ok()?, FALSE, TRUE)
        };
        self.of_node.insert(node, edge);
        Some(edge)
    }

    fn fold(&mut self, operation: Operation, start: Edge, mut edges: Vec<Edge>) -> Option<Edge> {
        edges.sort_by_key(|&edge| self.level(edge));
        (edges.into_iter()).try_fold(start, |so_far, edge| self.apply(operation, so_far, edge))
    }

    fn apply(&mut self, operation: Operation, first: Edge, second: Edge) -> Option<Edge> {
        let (first, second) = (first.min(second), first.max(second));
        match operation {
            Operation::And if first == FALSE || first == second ^ 1 => Some(FALSE),
            Operation::And if first == TRUE || first == second => Some(second),
            Operation::And => self.expand(operation, first, second),
            Operation::Xor if first <= TRUE || first | 1 == second | 1 => Some(first ^ second),
            Operation::Xor => {
                Some(self.expand(operation, first & !1, second & !1)? ^ ((first ^ second) & 1))
            }
        }
    }

    fn expand(&mut self, operation: Operation, first: Edge, second: Edge) -> Option<Edge> {
        if let Some(&edge) = self.results.get(&(operation, first, second)) {
            return Some(edge);
        }
        if self.is_full() {
            return None;
        }
        let level = self.level(first).max(self.level(second));
        let (left, right) = (self.branches(first, level), self.branches(second, level));
        let low = self.apply(operation, left.0, right.0)?;
        let high = self.apply(operation, left.1, right.1)?;
        let edge = self.vertex(level, low, high);
        self.results.insert((operation, first, second), edge);
        Some(edge)
    }

    fn vertex(&mut self, level: u32, low: Edge, high: Edge) -> Edge {
        if low == high {
            return low;
        }
        let complement = low & 1;
        let vertex = Vertex {
            level,
            low: low ^ complement,
            high: high ^ complement,
        };
        let edge = *self.unique.entry(vertex).or_insert_with(|| {
            self.vertices.push(vertex);
            2 * (self.vertices.len() - 1) as Edge
        });
        edge ^ complement
    }

    fn level(&self, edge: Edge) -> u32 {
        self.vertices[edge as usize / 2].level
    }

    fn branches(&self, edge: Edge, level: u32) -> (Edge, Edge) {
        let vertex = self.vertices[edge as usize / 2];
        if vertex.level == level {
            (vertex.low ^ (edge & 1), vertex.high ^ (edge & 1))
        } else {
            (edge, edge)
        }
    }
}

impl Logic {
    /// The constant that `bit` equals on all inputs, if that can be shown cheaply.
    pub fn constant_value(&mut self, bit: &Bit) -> Option<bool> {
        let samples = self.samples(bit);
        let uniform = samples == [0; 4] || samples == [!0; 4];
        uniform.then(|| self.affine_value(bit)?.as_constant())?
    }

    /// The exclusive or of inputs that `bit` equals, if that can be shown cheaply.
    pub fn affine_value(&mut self, bit: &Bit) -> Option<Bit> {
        if !bit.nodes.iter().any(|node| self.is_product(node)) {
            return Some(bit.clone());
        }
        let [a, b, c, sum] = self.samples(bit);
        if a ^ b ^ c != sum || self.diagrams.is_full() {
            return None;
        }
        let edge = self.diagrams.of_bit(&self.definitions, bit)?;
        self.diagrams.as_affine(edge)
    }
}
