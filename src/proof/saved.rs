//! A derivation as flat data, in which each shared condition stands once.

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::Objection;
use super::derivation::{Condition, Derivation, Step, loops};
use super::lexicon::{Lexicon, Piece};
use crate::budget::{self, Partial};
use crate::core::{Assertion, AssertionKind, Command, CommandKind, Loop, Qubit, Triple};
use crate::elaborate::Scope;
use crate::report::text::shortened;
use crate::source::{Diagnostic, Sources, Span};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Saved {
    conditions: Vec<Node>,
    steps: Vec<Step<usize>>,
}

/// A condition, with the numbers of earlier ones for its operands.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Node {
    Text(String),
    Not(usize),
    And(Vec<usize>),
    Or(Vec<usize>),
    After(Vec<String>, usize),
    Project(String, u8, usize),
    /// `[while …] φ`, for the loop of the source with this number.
    Loop(usize, usize),
    Wp(Vec<String>, usize),
}

impl Saved {
    pub fn of(derivation: &Derivation, triple: &Triple) -> Partial<Saved> {
        let numbered = loops(&triple.body).into_iter().zip(0..);
        let mut writer = Writer {
            triple,
            lexicon: Lexicon::of(triple)?,
            loops: (numbered.filter_map(|(command, n)| Some((identity(command)?, n)))).collect(),
            numbers: FxHashMap::default(),
            nodes: FxHashMap::default(),
        };
        let saved = |step: &Step| {
            budget::check()?;
            Ok(Step {
                rule: step.rule,
                post: writer.condition(&step.post),
                pre: writer.condition(&step.pre),
                length: step.length,
                premises: step.premises.clone(),
            })
        };
        let steps = derivation.steps.iter().map(saved).collect::<Partial<_>>()?;
        let mut nodes = Vec::from_iter(writer.nodes);
        nodes.sort_by_key(|&(_, number)| number);
        let conditions = nodes.into_iter().map(|(node, _)| node).collect();
        Ok(Saved { conditions, steps })
    }

    /// The derivation among the names of a triple. Nothing is checked but that it can be read.
    pub fn read(
        &self,
        triple: &Triple,
        scope: &Scope,
        sources: &mut Sources,
    ) -> Result<Derivation, Objection> {
        let names = triple.signature.qubits.iter().map(String::as_str);
        let mut reader = Reader {
            triple,
            scope,
            sources,
            lexicon: Lexicon::of(triple)?,
            loops: loops(&triple.body),
            qubits: names.zip(0..).collect(),
            conditions: Vec::new(),
        };
        for (number, node) in self.conditions.iter().enumerate() {
            budget::check()?;
            let refusal = |fault| Objection::general(format!("condition {number}: {fault}"));
            let condition = reader.node(node).map_err(refusal)?;
            reader.conditions.push(condition);
        }
        let step = |(number, step): (usize, &Step<usize>)| {
            let refusal = |fault| Objection::general(format!("step {number}: {fault}"));
            Ok(Step {
                rule: step.rule,
                pre: reader.condition(step.pre).map_err(refusal)?,
                post: reader.condition(step.post).map_err(refusal)?,
                length: step.length,
                premises: step.premises.clone(),
            })
        };
        let steps: Result<_, Objection> = self.steps.iter().enumerate().map(step).collect();
        Ok(Derivation { steps: steps? })
    }
}

fn identity(command: &Command) -> Option<*const Loop> {
    match &command.kind {
        CommandKind::While(repeated) => Some(Arc::as_ptr(repeated)),
        _ => None,
    }
}

struct Writer<'a> {
    triple: &'a Triple,
    lexicon: Lexicon<'a>,
    loops: FxHashMap<*const Loop, usize>,
    /// By the address of a condition of the derivation.
    numbers: FxHashMap<*const (), usize>,
    nodes: FxHashMap<Node, usize>,
}

impl Writer<'_> {
    fn condition(&mut self, condition: &Condition) -> usize {
        if let Some(&number) = self.numbers.get(&condition.address()) {
            return number;
        }
        let compound = match condition {
            Condition::Assertion(assertion) => self.compound(assertion),
            Condition::Formula(_) => None,
            Condition::Wp(parts) => Some(Node::Wp(self.texts(&parts.0), self.condition(&parts.1))),
        };
        let node = compound
            .unwrap_or_else(|| Node::Text(self.lexicon.text(&Piece::Condition(condition.clone()))));
        let next = self.nodes.len();
        let number = *self.nodes.entry(node).or_insert(next);
        self.numbers.insert(condition.address(), number);
        number
    }

    fn compound(&mut self, assertion: &Assertion) -> Option<Node> {
        Some(match assertion.kind() {
            _ if self.lexicon.is_clause(assertion) => return None,
            AssertionKind::Not(operand) => Node::Not(self.operand(operand)),
            AssertionKind::And(parts) => Node::And(parts.iter().map(|a| self.operand(a)).collect()),
            AssertionKind::Or(parts) => Node::Or(parts.iter().map(|a| self.operand(a)).collect()),
            AssertionKind::After(block, post) => match self.loop_number(block) {
                Some(number) => Node::Loop(number, self.operand(post)),
                None => Node::After(self.texts(block), self.operand(post)),
            },
            AssertionKind::Project(qubit, bit, post) => {
                let name = self.triple.signature.qubits[*qubit].clone();
                Node::Project(name, u8::from(*bit), self.operand(post))
            }
            _ => return None,
        })
    }

    fn operand(&mut self, operand: &Assertion) -> usize {
        self.condition(&Condition::Assertion(operand.clone()))
    }

    fn loop_number(&self, block: &[Command]) -> Option<usize> {
        let [only] = block else { return None };
        self.loops.get(&identity(only)?).copied()
    }

    fn texts(&mut self, block: &[Command]) -> Vec<String> {
        let text = |command: &Command| self.lexicon.text(&Piece::Command(command.clone()));
        block.iter().map(text).collect()
    }
}

struct Reader<'a> {
    triple: &'a Triple,
    scope: &'a Scope,
    sources: &'a mut Sources,
    lexicon: Lexicon<'a>,
    loops: Vec<&'a Command>,
    qubits: FxHashMap<&'a str, Qubit>,
    conditions: Vec<Condition>,
}

impl Reader<'_> {
    fn node(&mut self, node: &Node) -> Result<Condition, String> {
        let new = |kind| Assertion::new(kind, Span::NONE);
        Ok(Condition::Assertion(match node {
            Node::Text(text) => return self.text(text),
            Node::Wp(texts, post) => return Ok(self.condition(*post)?.before(&self.block(texts)?)),
            Node::Not(operand) => new(AssertionKind::Not(self.assertion(*operand)?)),
            Node::And(parts) => Assertion::and(self.assertions(parts)?),
            Node::Or(parts) => Assertion::or(self.assertions(parts)?),
            Node::After(texts, post) => match self.block(texts)? {
                block if block.is_empty() => self.assertion(*post)?,
                block => self.assertion(*post)?.after(block),
            },
            Node::Project(name, outcome @ (0 | 1), post) => {
                let qubit = self.qubits.get(name.as_str());
                let qubit = qubit.ok_or_else(|| format!("the source has no qubit `{name}`"))?;
                let post = self.assertion(*post)?;
                new(AssertionKind::Project(*qubit, *outcome == 1, post))
            }
            Node::Project(..) => return Err("an outcome is 0 or 1".into()),
            Node::Loop(number, post) => {
                let command = self.loops.get(*number).copied();
                let command = command.ok_or_else(|| format!("the source has no loop {number}"))?;
                self.assertion(*post)?.after([command.clone()])
            }
        }))
    }

    fn condition(&self, number: usize) -> Result<Condition, String> {
        let known = self.conditions.get(number).cloned();
        known.ok_or_else(|| format!("there is no condition {number} before it"))
    }

    fn assertion(&self, number: usize) -> Result<Assertion, String> {
        let assertion = self.condition(number)?.assertion().cloned();
        assertion.ok_or_else(|| "it is an assertion, and the triple is probabilistic".into())
    }

    fn assertions(&self, numbers: &[usize]) -> Result<Vec<Assertion>, String> {
        numbers.iter().map(|&n| self.assertion(n)).collect()
    }

    fn text(&mut self, text: &str) -> Result<Condition, String> {
        if let Some(Piece::Condition(known)) = self.lexicon.piece(text) {
            return Ok(known);
        }
        let (scope, triple) = (self.scope, self.triple);
        let parsed = match triple.assertions() {
            Some(_) => (scope.assertion(self.sources, triple, text)).map(Condition::Assertion),
            None => (scope.formula(self.sources, triple, text))
                .map(|formula| Condition::Formula(Rc::new(formula))),
        };
        let parsed = parsed.map_err(|error| unreadable(text, &error))?;
        Ok(self.lexicon.canonical(parsed))
    }

    fn block(&mut self, texts: &[String]) -> Result<Vec<Command>, String> {
        let mut block = Vec::new();
        for text in texts {
            if let Some(Piece::Command(known)) = self.lexicon.piece(text) {
                block.push(known);
                continue;
            }
            let modality = format!("[{text}\n] 0 == 0");
            let parsed = self.scope.assertion(self.sources, self.triple, &modality);
            match parsed.map_err(|error| unreadable(text, &error))?.kind() {
                AssertionKind::After(own, post) if post.operands().is_empty() => {
                    block.extend_from_slice(own);
                }
                _ => return Err(format!("`{}` is no command", shortened(text, 60))),
            }
        }
        Ok(block)
    }
}

fn unreadable(text: &str, error: &Diagnostic) -> String {
    let text = shortened(text, 60);
    format!("`{text}` does not fit the source: {}", error.message)
}
