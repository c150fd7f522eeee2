//! A derivation as its program, with a condition between each two steps.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::derivation::{Condition, Derivation, Expansions, Rule, Step};
use crate::core::{Command, CommandKind, Triple};
use crate::print::{Printer, Style};

/// Deeper blocks are not indented further, so that the text stays linear.
const DEEPEST_INDENT: usize = 16;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Line {
    /// The rule that the line uses, `where` for a definition, or nothing.
    pub label: String,
    pub text: String,
}

/// The texts of some conditions, with a name for each long part that they share.
pub struct Captions {
    texts: FxHashMap<*const (), String>,
    pub definitions: Vec<(String, String)>,
}

impl Captions {
    pub fn of(derivation: &Derivation, printer: Printer) -> Captions {
        let (mut expansions, mut places) = (Expansions::default(), FxHashMap::default());
        let mut parts = Vec::new();
        for end in (derivation.steps.iter()).flat_map(|step| [&step.post, &step.pre]) {
            places.entry(end.address()).or_insert_with(|| {
                parts.push(expansions.of(end));
                parts.len() - 1
            });
        }
        let (mut texts, definitions) = printer.listing(&parts);
        let text = |(address, place): (_, usize)| (address, std::mem::take(&mut texts[place]));
        Captions {
            texts: places.into_iter().map(text).collect(),
            definitions,
        }
    }

    pub fn text(&self, condition: &Condition) -> &str {
        &self.texts[&condition.address()]
    }
}

/// The definitions that have not been shown yet.
pub struct Glossary<'a> {
    order: &'a [(String, String)],
    pending: FxHashMap<&'a str, &'a str>,
}

impl<'a> Glossary<'a> {
    pub fn new(order: &'a [(String, String)]) -> Glossary<'a> {
        let pending = order.iter().map(|(name, text)| (&name[..], &text[..]));
        let pending = pending.collect();
        Glossary { order, pending }
    }

    /// A name comes with its definition the first time.
    pub fn introduce(&mut self, text: &str) -> String {
        match self.pending.remove(text) {
            Some(definition) => format!("{text} = {definition}"),
            None => text.to_owned(),
        }
    }

    pub fn rest(&self) -> impl Iterator<Item = Line> {
        let is_pending = |(name, _): &&(String, String)| self.pending.contains_key(&name[..]);
        let line = |(name, text): &(String, String)| Line {
            label: "where".into(),
            text: format!("{name} = {text}"),
        };
        self.order.iter().filter(is_pending).map(line)
    }
}

/// The steps that a valid step follows from, each with its part of the program.
pub fn premises<'a>(
    step: &Step,
    program: &'a [Command],
    derivation: &Derivation,
) -> Vec<(usize, &'a [Command])> {
    let (numbers, mut rest) = (step.premises.iter().copied(), program);
    let next = |number: usize| {
        let (own, later) = rest.split_at(derivation.steps[number].length);
        rest = later;
        (number, own)
    };
    match (step.rule, program.first().map(|first| &first.kind)) {
        (Rule::If, Some(CommandKind::If(_, first, second))) => {
            numbers.zip([&first[..], second]).collect()
        }
        (Rule::While, Some(CommandKind::While(own))) => numbers.zip([&own.body[..]]).collect(),
        _ => numbers.map(next).collect(),
    }
}

/// For a valid derivation.
pub fn outline(derivation: &Derivation, triple: &Triple) -> Vec<Line> {
    let printer = Printer::new(triple, Style::Qhl);
    let captions = Captions::of(derivation, printer);
    let mut outline = Outline {
        derivation,
        printer,
        captions: &captions,
        glossary: Glossary::new(&captions.definitions),
        depth: 0,
        lines: Vec::new(),
    };
    outline.whole(derivation.steps.len() - 1, &triple.body);
    outline.lines.extend(outline.glossary.rest());
    outline.lines
}

struct Outline<'a> {
    derivation: &'a Derivation,
    printer: Printer<'a>,
    captions: &'a Captions,
    glossary: Glossary<'a>,
    depth: usize,
    lines: Vec<Line>,
}

impl Outline<'_> {
    fn line(&mut self, rule: Option<Rule>, text: &str) {
        self.lines.push(Line {
            label: rule.map_or(String::new(), |rule| rule.to_string()),
            text: "  ".repeat(self.depth.min(DEEPEST_INDENT)) + text,
        });
    }

    fn condition(&mut self, rule: Option<Rule>, condition: &Condition) {
        let text = self.glossary.introduce(self.captions.text(condition));
        self.line(rule, &format!("{{ {text} }}"));
    }

    fn implied(&mut self, premise: &Condition, conclusion: &Condition) {
        if premise.address() != conclusion.address() {
            self.condition(Some(Rule::Cons), conclusion);
        }
    }

    fn whole(&mut self, number: usize, program: &[Command]) {
        self.condition(None, &self.derivation.steps[number].pre);
        self.after_start(number, program);
    }

    fn nested(&mut self, (number, program): (usize, &[Command])) {
        self.depth += 1;
        self.whole(number, program);
        self.depth -= 1;
    }

    /// All of a step but its precondition, which is the line before.
    fn after_start(&mut self, number: usize, program: &[Command]) {
        let steps = &self.derivation.steps;
        let step = &steps[number];
        let command = program.first().map(|first| &first.kind);
        let premises = premises(step, program, self.derivation);
        match (step.rule, command, &premises[..]) {
            (Rule::Seq, ..) => {
                return (premises.iter()).for_each(|&(number, own)| self.after_start(number, own));
            }
            (Rule::Cons, _, &[(inner, _)]) => {
                self.implied(&step.pre, &steps[inner].pre);
                self.after_start(inner, program);
                return self.implied(&steps[inner].post, &step.post);
            }
            (Rule::If, Some(CommandKind::If(guard, ..)), &[first, second]) => {
                let guard = self.printer.assertion(guard);
                self.line(Some(Rule::If), &format!("if {guard} {{"));
                self.nested(first);
                self.line(None, "} else {");
                self.nested(second);
                self.line(None, "}");
            }
            (Rule::While, Some(CommandKind::While(repeated)), &[body]) => {
                let guard = self.printer.assertion(&repeated.guard);
                self.line(Some(Rule::While), &format!("while {guard} {{"));
                self.nested(body);
                self.line(None, "}");
            }
            _ => {
                for (place, line) in self.printer.block(program).lines().enumerate() {
                    self.line((place == 0).then_some(step.rule), line);
                }
            }
        }
        self.condition(None, &step.post);
    }
}
