//! The weakest precondition of a triple, or the weakest preterm of a term, as text.

use serde::{Deserialize, Serialize};

use super::derivation::{Condition, Expansions, Rule, has_claim, loops};
use super::outline::{Glossary, Line};
use crate::calculus::{pieces, preterm, without_claims};
use crate::core::{Block, Command, CommandKind, Term, Triple};
use crate::print::{Part, Printer, Style};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Weakest {
    /// With a `let` on a line of its own for each long part that is shared.
    pub wp: Option<String>,
    /// If they were asked for: the postcondition, and backwards each command and what holds before.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub steps: Vec<Line>,
    /// Whether `assert`s or invariants inside loops were left out, as `[…]` cannot hold them.
    pub omits_claims: bool,
    /// Names that mean the built-in here, although the file gives them another meaning.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub builtins: Vec<String>,
}

impl Weakest {
    /// Of the term if there is one, and otherwise of `ensures` and the claims.
    pub fn of(triple: &Triple, term: Option<Term>, style: Style, stepwise: bool) -> Weakest {
        let printer = Printer::new(triple, style);
        let body = with_plain_loops(&triple.body);
        let backwards: Vec<&[Command]> = pieces(&body).rev().collect();
        let is_claim = term.is_none();
        let parts = match term {
            Some(term) => (stages(term, &backwards, |term, piece| preterm(piece, term))
                .into_iter())
            .map(Part::Term)
            .collect(),
            None => {
                let [_, ensures] = Condition::ends(triple);
                let conditions = stages(ensures, &backwards, Condition::before);
                let mut expansions = Expansions::default();
                Vec::from_iter(conditions.iter().map(|stage| expansions.of(stage)))
            }
        };
        let holds_claim = |command: &&Command| has_claim(std::slice::from_ref(command));
        Weakest {
            wp: parts.last().map(|part| printer.part(part)),
            steps: match stepwise {
                true => steps(&parts, &backwards, printer),
                false => Vec::new(),
            },
            omits_claims: is_claim && loops(&triple.body).iter().any(holds_claim),
            builtins: Vec::new(),
        }
    }

    /// Notes which of the built-in names that the file hides stand in the text.
    pub fn among(mut self, hidden: Vec<String>) -> Weakest {
        let words = || {
            self.wp
                .iter()
                .flat_map(|text| text.split(|next: char| !next.is_alphanumeric() && next != '_'))
        };
        self.builtins = hidden
            .into_iter()
            .filter(|name| words().any(|word| word == name))
            .collect();
        self
    }
}

/// The end, and what each piece makes of the stage before.
fn stages<T>(end: T, backwards: &[&[Command]], before: fn(&T, &[Command]) -> T) -> Vec<T> {
    let mut stages = vec![end];
    for (place, piece) in backwards.iter().enumerate() {
        stages.push(before(&stages[place], piece));
    }
    stages
}

fn steps(parts: &[Part], backwards: &[&[Command]], printer: Printer) -> Vec<Line> {
    let (texts, definitions) = printer.listing(parts);
    let mut glossary = Glossary::new(&definitions);
    let mut stage = |label: &str, text: &str| Line {
        label: label.into(),
        text: glossary.introduce(text),
    };
    let mut lines = vec![stage("at the end", &texts[0])];
    for (piece, text) in backwards.iter().zip(&texts[1..]) {
        lines.push(Line {
            label: Rule::of(&piece[0]).to_string(),
            text: printer.statements(piece),
        });
        lines.push(stage("gives", text));
    }
    lines.extend(glossary.rest());
    lines
}

fn with_plain_loops(block: &[Command]) -> Block {
    let plain = |command: &Command| match &command.kind {
        CommandKind::While(_) => without_claims(std::slice::from_ref(command))[0].clone(),
        CommandKind::If(guard, first, second) => {
            let [first, second] = [first, second].map(|branch| with_plain_loops(branch));
            Command {
                kind: CommandKind::If(guard.clone(), first, second),
                span: command.span,
            }
        }
        _ => command.clone(),
    };
    block.iter().map(plain).collect()
}
