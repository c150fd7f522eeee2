//! What a derivation is made of.

use std::fmt;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::calculus::{wp, wp_formula};
use crate::core::{
    Assertion, AssertionKind, Block, Claim, Command, CommandKind, Formula, FormulaKind, Triple,
    walk,
};
use crate::print::Part;
use crate::source::Span;

/// The last step concludes the triple. A step holds no commands: they are those of the source.
#[derive(Clone, Debug, Default)]
pub struct Derivation {
    pub steps: Vec<Step>,
}

/// ⊢ {pre} C {post}, by a rule from other steps.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Step<C = Condition> {
    pub rule: Rule,
    pub pre: C,
    pub post: C,
    /// The number of commands in C, not counting those inside others.
    pub length: usize,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub premises: Vec<usize>,
}

/// The paper's rules, and one each for `reset` and `assert`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
pub enum Rule {
    Skip,
    As,
    Pas,
    Unitary,
    Measure,
    Reset,
    Assert,
    Seq,
    If,
    While,
    Cons,
}

/// A precondition or a postcondition.
#[derive(Clone, Debug)]
pub enum Condition {
    Assertion(Assertion),
    Formula(Rc<Formula>),
    /// WP(C, Φ) for a probabilistic Φ: the claims in C hold, and so does Φ afterwards.
    Wp(Rc<(Block, Condition)>),
}

impl Rule {
    /// The rule for a command.
    pub fn of(command: &Command) -> Rule {
        match command.kind {
            CommandKind::Assign(..) => Rule::As,
            CommandKind::Sample(..) => Rule::Pas,
            CommandKind::Apply(_) => Rule::Unitary,
            CommandKind::Measure(..) => Rule::Measure,
            CommandKind::Reset(_) => Rule::Reset,
            CommandKind::If(..) => Rule::If,
            CommandKind::While(_) => Rule::While,
            CommandKind::Assert(_) => Rule::Assert,
        }
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_uppercase())
    }
}

impl Condition {
    /// `requires` and `ensures`.
    pub fn ends(triple: &Triple) -> [Condition; 2] {
        match &triple.claim {
            Claim::Deterministic { requires, ensures } => {
                [requires, ensures].map(|clause| Condition::Assertion(clause.clone()))
            }
            Claim::Probabilistic {
                requires, ensures, ..
            } => [requires, ensures].map(|clause| Condition::Formula(Rc::new(clause.clone()))),
        }
    }

    pub fn assertion(&self) -> Option<&Assertion> {
        match self {
            Condition::Assertion(assertion) => Some(assertion),
            _ => None,
        }
    }

    /// wp(C, φ) or WP(C, Φ).
    pub fn before(&self, block: &[Command]) -> Condition {
        match self {
            Condition::Assertion(post) => Condition::Assertion(wp(block, post.clone())),
            _ => Condition::Wp(Rc::new((block.into(), self.clone()))),
        }
    }

    /// Tells apart the conditions that are alive.
    pub fn address(&self) -> *const () {
        match self {
            Condition::Assertion(assertion) => std::ptr::from_ref(assertion.kind()).cast(),
            Condition::Formula(formula) => Rc::as_ptr(formula).cast(),
            Condition::Wp(parts) => Rc::as_ptr(parts).cast(),
        }
    }
}

/// Conditions with each WP worked out, and none twice.
#[derive(Default)]
pub struct Expansions<'a> {
    known: FxHashMap<*const (), (&'a Condition, Expansion)>,
}

/// A formula, and an assertion that holds of every state beside it.
#[derive(Clone, Default)]
struct Expansion {
    formula: Option<Formula>,
    claims: Option<Assertion>,
}

impl<'a> Expansions<'a> {
    pub fn of(&mut self, condition: &'a Condition) -> Part {
        let formula = |kind| Formula {
            kind,
            span: Span::NONE,
        };
        let expansion = self.expansion(condition);
        match (expansion.formula, expansion.claims) {
            (Some(plain), None) => Part::Formula(plain),
            (Some(plain), Some(claims)) => {
                let claims = formula(FormulaKind::Surely(claims));
                Part::Formula(formula(FormulaKind::And(vec![claims, plain])))
            }
            (None, claims) => Part::Assertion(Assertion::and(claims)),
        }
    }

    fn expansion(&mut self, condition: &'a Condition) -> Expansion {
        if let Some((_, known)) = self.known.get(&condition.address()) {
            return known.clone();
        }
        let mut expansion = Expansion::default();
        match condition {
            Condition::Assertion(assertion) => expansion.claims = Some(assertion.clone()),
            Condition::Formula(formula) => expansion.formula = Some(Formula::clone(formula)),
            Condition::Wp(parts) => {
                let (block, later) = (&parts.0, self.expansion(&parts.1));
                expansion.formula = later.formula.map(|later| wp_formula(block, &later));
                expansion.claims = (later.claims.is_some() || has_claim(block))
                    .then(|| wp(block, Assertion::and(later.claims)));
            }
        }
        (self.known).insert(condition.address(), (condition, expansion.clone()));
        expansion
    }
}

/// The `while` commands, in source order.
pub fn loops(block: &[Command]) -> Vec<&Command> {
    let mut loops = Vec::new();
    walk(block, &mut |command| {
        loops.extend((Rule::of(command) == Rule::While).then_some(command));
    });
    loops
}

/// Whether there is an `assert` or an `invariant`.
pub fn has_claim(block: &[Command]) -> bool {
    let mut found = false;
    walk(block, &mut |command| match &command.kind {
        CommandKind::Assert(_) => found = true,
        CommandKind::While(repeated) => found |= !repeated.invariants.is_empty(),
        _ => {}
    });
    found
}

/// φ ∧ B or φ ∧ ¬B, as the rules IF and WHILE write it.
pub fn guarded(condition: &Assertion, guard: &Assertion, holds: bool) -> Condition {
    let test = match holds {
        true => guard.clone(),
        false => Assertion::new(AssertionKind::Not(guard.clone()), guard.span()),
    };
    Condition::Assertion(Assertion::and([condition.clone(), test]))
}
