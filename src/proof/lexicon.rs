//! The texts by which a saved derivation names the pieces of its triple.
//!
//! Not all that is printed reads back as the same tree: a front end has temporaries, and two gates
//! may share a name. So the printed form of a piece stands for that very piece, and a comment with
//! a number tells apart those that print alike. Any other text is parsed.

use rustc_hash::{FxHashMap, FxHashSet};

use super::derivation::{Condition, Expansions};
use super::sameness::Sameness;
use crate::budget::{self, Partial};
use crate::calculus::wp_command;
use crate::core::{Assertion, AssertionKind, Command, CommandKind, Triple, walk};
use crate::print::{Printer, Style};

#[derive(Clone)]
pub enum Piece {
    Condition(Condition),
    Command(Command),
}

pub struct Lexicon<'a> {
    printer: Printer<'a>,
    same: Sameness,
    pieces: FxHashMap<String, Vec<Piece>>,
    /// The assertions that the source has as such.
    clauses: FxHashSet<Assertion>,
}

impl<'a> Lexicon<'a> {
    pub fn of(triple: &'a Triple) -> Partial<Lexicon<'a>> {
        let mut lexicon = Lexicon {
            printer: Printer::new(triple, Style::Qhl),
            same: Sameness::default(),
            pieces: FxHashMap::default(),
            clauses: FxHashSet::default(),
        };
        for end in Condition::ends(triple) {
            lexicon.clauses.extend(end.assertion().cloned());
            lexicon.add(Piece::Condition(end));
        }
        let mut commands = Vec::new();
        match triple.assertions() {
            Some(_) => walk(&triple.body, &mut |command| commands.push(command)),
            None => commands.extend(triple.body.iter()),
        }
        for command in commands {
            budget::check()?;
            match triple.assertions() {
                Some(_) => lexicon.add_parts(command),
                None => lexicon.add(Piece::Command(command.clone())),
            }
        }
        Ok(lexicon)
    }

    /// What the deterministic rule for a command puts into a precondition.
    fn add_parts(&mut self, command: &Command) {
        let clauses = match &command.kind {
            CommandKind::If(clause, ..) | CommandKind::Assert(clause) => vec![clause],
            CommandKind::While(own) => own.invariants.iter().chain([&own.guard]).collect(),
            _ => return self.add_leaves(&wp_command(command, Assertion::constant(true))),
        };
        for clause in clauses {
            self.clauses.insert(clause.clone());
            self.add(Piece::Condition(Condition::Assertion(clause.clone())));
        }
    }

    fn add_leaves(&mut self, precondition: &Assertion) {
        let (mut pending, mut seen) = (vec![precondition], FxHashSet::default());
        while let Some(node) = pending.pop() {
            match node.kind() {
                _ if !seen.insert(node) => continue,
                AssertionKind::Atom(_) => {
                    self.add(Piece::Condition(Condition::Assertion(node.clone())));
                }
                AssertionKind::After(block, _) => {
                    (block.iter()).for_each(|command| self.add(Piece::Command(command.clone())));
                }
                _ => {}
            }
            pending.extend(node.operands());
        }
    }

    fn add(&mut self, piece: Piece) {
        let text = self.printed(&piece);
        if self.variant(&text, &piece).is_none() {
            self.pieces.entry(text).or_default().push(piece);
        }
    }

    fn printed(&self, piece: &Piece) -> String {
        match piece {
            Piece::Condition(condition) => self.printer.part(&Expansions::default().of(condition)),
            Piece::Command(command) => self.printer.statements(std::slice::from_ref(command)),
        }
    }

    fn variant(&mut self, text: &str, piece: &Piece) -> Option<usize> {
        (self.pieces.get(text)?.iter()).position(|known| match (known, piece) {
            (Piece::Condition(a), Piece::Condition(b)) => self.same.conditions(a, b),
            (Piece::Command(a), Piece::Command(b)) => self.same.commands(a, b),
            _ => false,
        })
    }

    pub fn is_clause(&self, assertion: &Assertion) -> bool {
        self.clauses.contains(assertion)
    }

    pub fn text(&mut self, piece: &Piece) -> String {
        let text = self.printed(piece);
        match self.variant(&text, piece) {
            None | Some(0) => text,
            Some(variant) => format!("{text} /* {variant} */"),
        }
    }

    pub fn piece(&self, text: &str) -> Option<Piece> {
        let numbered = || {
            let (text, variant) = text.strip_suffix(" */")?.rsplit_once(" /* ")?;
            Some((text, variant.parse().ok()?))
        };
        let (text, variant): (&str, usize) = numbered().unwrap_or((text, 0));
        self.pieces.get(text)?.get(variant).cloned()
    }

    /// The first condition that prints like this one, so that spacing and `let`s do not matter.
    pub fn canonical(&mut self, condition: Condition) -> Condition {
        let piece = Piece::Condition(condition.clone());
        let alike = self.pieces.entry(self.printed(&piece));
        match alike.or_insert_with(|| vec![piece]).first() {
            Some(Piece::Condition(first)) => first.clone(),
            _ => condition,
        }
    }
}
