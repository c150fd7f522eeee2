//! Names for the parts that a formula shares.

use rustc_hash::FxHashMap;

use super::Part;
use super::writer::{Level, Writer};
use crate::core::{Assertion, Formula, FormulaKind, Term, TermKind};

/// A shared part that is at most this long is clearer than its name.
const LONGEST_REPEATED: usize = 32;

/// A part this deep is named too, so that the text stays within the limit on nesting.
const DEEPEST: usize = 500;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Node {
    Assertion(Assertion),
    Term(Term),
}

#[derive(Default)]
pub(super) struct Sharing {
    uses: FxHashMap<Node, usize>,
    /// What stands for each part that has been written and is still in scope.
    written: FxHashMap<Node, (String, Level)>,
    /// One for the whole formula, and one for each binder that is open.
    scopes: Vec<Definitions>,
    depth: usize,
}

#[derive(Default)]
struct Definitions {
    nodes: Vec<Node>,
    /// Names with what they stand for.
    texts: Vec<(String, String)>,
}

impl Sharing {
    fn is_first_use(&mut self, node: Node) -> bool {
        let uses = self.uses.entry(node).or_default();
        *uses += 1;
        *uses == 1
    }

    pub fn is_shared(&self, node: &Node) -> bool {
        self.uses.get(node).is_some_and(|&uses| uses > 1)
    }

    pub fn count(&mut self, part: &Part) {
        match part {
            Part::Assertion(assertion) => self.count_assertion(assertion),
            Part::Term(term) => self.count_term(term),
            Part::Formula(formula) => self.count_formula(formula),
        }
    }

    pub fn count_assertion(&mut self, assertion: &Assertion) {
        if self.is_first_use(Node::Assertion(assertion.clone())) {
            assertion
                .operands()
                .into_iter()
                .for_each(|operand| self.count_assertion(operand));
        }
    }

    fn count_term(&mut self, term: &Term) {
        if !self.is_first_use(Node::Term(term.clone())) {
            return;
        }
        match term.kind() {
            TermKind::Value(_) | TermKind::Expectation(_) => {}
            TermKind::Probability(condition) | TermKind::Observation(_, condition) => {
                self.count_assertion(condition);
            }
            TermKind::Sum(summands) => summands.iter().for_each(|summand| self.count_term(summand)),
            TermKind::Binary(_, left, right) => [left, right]
                .into_iter()
                .for_each(|side| self.count_term(side)),
            TermKind::Call(_, inner)
            | TermKind::Series { summand: inner, .. }
            | TermKind::After(_, inner) => self.count_term(inner),
        }
    }

    fn count_formula(&mut self, formula: &Formula) {
        match &formula.kind {
            FormulaKind::Constant(_) => {}
            FormulaKind::Compare(_, left, right) => [left, right]
                .into_iter()
                .for_each(|side| self.count_term(side)),
            FormulaKind::Surely(assertion) => self.count_assertion(assertion),
            FormulaKind::Not(inner) | FormulaKind::Forall(_, inner) => self.count_formula(inner),
            FormulaKind::And(parts) | FormulaKind::Or(parts) => {
                parts.iter().for_each(|part| self.count_formula(part));
            }
            FormulaKind::Iff(left, right) => [left, right]
                .into_iter()
                .for_each(|side| self.count_formula(side)),
        }
    }
}

impl Writer<'_> {
    /// Writes a formula after the definitions of the parts that are first met in it. A binder's
    /// body is written so too, since those parts may mention the bound name.
    pub fn with_definitions(&mut self, separator: &str, write: impl FnOnce(&mut Self)) {
        let start = self.text.len();
        let texts = self.definitions(write);
        let definitions = self.aside(|writer| {
            for (name, text) in &texts {
                writer.between("let ", " = ", |writer| writer.text.push_str(name));
                writer.text.push_str(text);
                writer.put(";");
                writer.put(separator);
            }
        });
        if !definitions.is_empty() {
            self.text.insert_str(start, &definitions);
        }
    }

    /// The names that `write` makes up, with what they stand for. They end with it.
    pub fn definitions(&mut self, write: impl FnOnce(&mut Self)) -> Vec<(String, String)> {
        self.sharing.scopes.push(Definitions::default());
        write(self);
        let Definitions { nodes, texts } = self.sharing.scopes.pop().unwrap_or_default();
        for node in &nodes {
            self.sharing.written.remove(node);
        }
        texts
    }

    /// Writes a node of level `own`, or its name.
    pub fn part(&mut self, node: Node, own: Level, needed: Level, write: impl FnOnce(&mut Self)) {
        let sharing = &mut self.sharing;
        if sharing.scopes.is_empty() || sharing.depth < DEEPEST && !sharing.is_shared(&node) {
            sharing.depth += 1;
            self.form(own, needed, write);
            self.sharing.depth -= 1;
            return;
        }
        let known = sharing.written.get(&node).cloned();
        let (text, level) = known.unwrap_or_else(|| self.define(node, own, write));
        self.form(level, needed, |writer| writer.text.push_str(&text));
    }

    fn define(&mut self, node: Node, own: Level, write: impl FnOnce(&mut Self)) -> (String, Level) {
        let depth = std::mem::take(&mut self.sharing.depth);
        let text = self.aside(write);
        self.sharing.depth = depth;
        let (stand_in, definition) = if text.len() <= LONGEST_REPEATED {
            ((text, own), None)
        } else {
            let name = self.fresh(match node {
                Node::Assertion(_) => "phi",
                Node::Term(_) => "r",
            });
            let name = self.aside(|writer| writer.name(&name));
            ((name.clone(), Level::Closed), Some((name, text)))
        };
        if let Some(scope) = self.sharing.scopes.last_mut() {
            scope.nodes.push(node.clone());
            scope.texts.extend(definition);
        }
        self.sharing.written.insert(node, stand_in.clone());
        stand_in
    }
}
