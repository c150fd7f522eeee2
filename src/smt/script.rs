//! Terms as SMT-LIB text. The solver reads the very text that `--emit-smt` writes.

use num_traits::{One, Signed, Zero};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Node, Op, Sort, Term};
use crate::number::Rational;

/// A term that is used once is written in place, unless its text is longer than this.
const INLINE_BYTES: usize = 160;

/// Writes the declarations, definitions and assertions of one query.
pub(super) struct Writer {
    text: String,
    /// How each term is written where it is used.
    spelling: FxHashMap<Term, String>,
    /// The bound variables that are free in each term; absent where there are none.
    open: FxHashMap<Term, Vec<Term>>,
    uses: FxHashMap<Term, usize>,
    declared: FxHashSet<String>,
    definitions: usize,
}

impl Writer {
    pub(super) fn new(subterms: &[Term]) -> Writer {
        let mut uses = FxHashMap::default();
        let mut open: FxHashMap<Term, Vec<Term>> = FxHashMap::default();
        for term in subterms {
            if let Node::Forall(variable, _) = *term.node() {
                open.insert(variable, vec![variable]);
            }
        }
        for &term in subterms {
            let mut free: Vec<Term> = Vec::new();
            for operand in term.operands() {
                *uses.entry(operand).or_default() += 1;
                free.extend(open.get(&operand).into_iter().flatten());
            }
            if let Node::Forall(variable, _) = *term.node() {
                free.retain(|other| *other != variable);
            }
            free.sort_unstable();
            free.dedup();
            if !free.is_empty() {
                open.insert(term, free);
            }
        }
        let (spelling, declared) = Default::default();
        Writer {
            text: String::new(),
            spelling,
            open,
            uses,
            declared,
            definitions: 0,
        }
    }

    /// Whether a term mentions a variable that only a quantifier gives a meaning.
    pub(super) fn is_open(&self, term: Term) -> bool {
        self.open.contains_key(&term)
    }

    pub(super) fn line(&mut self, line: &str) {
        self.text.push_str(line);
        self.text.push('\n');
    }

    /// Any text, as comment lines.
    pub(super) fn comment(&mut self, comment: &str) {
        for line in comment
            .split(char::is_control)
            .filter(|line| !line.is_empty())
        {
            self.line(&format!("; {line}"));
        }
    }

    pub(super) fn assert(&mut self, formula: Term) {
        let mut unspelt = Vec::new();
        let mut seen = FxHashSet::default();
        let mut pending = vec![formula];
        while let Some(term) = pending.pop() {
            if !self.spelling.contains_key(&term) && seen.insert(term) {
                unspelt.push(term);
                pending.extend(term.operands());
            }
        }
        unspelt.sort_unstable();
        for term in unspelt {
            let spelling = self.define(term);
            self.spelling.insert(term, spelling);
        }
        self.line(&format!("(assert {})", self.spelling[&formula]));
    }

    pub(super) fn finish(self) -> String {
        self.text
    }

    /// Writes what a term needs before its first use, and returns its spelling.
    fn define(&mut self, term: Term) -> String {
        if let Node::Symbol(name, sort, arguments) = &*term.node() {
            let name = symbol_name(name, *sort);
            if !(arguments.is_empty() && self.is_open(term)) && self.declared.insert(name.clone()) {
                let domain: Vec<String> = arguments
                    .iter()
                    .map(|a| format!("{:?}", a.sort()))
                    .collect();
                self.line(&format!(
                    "(declare-fun {name} ({}) {sort:?})",
                    domain.join(" ")
                ));
            }
        }
        let body = self.spell(term);
        let shared = self.uses.get(&term).is_some_and(|&uses| uses > 1) && body.len() > 24;
        if term.operands().is_empty() || !(shared || body.len() > INLINE_BYTES) {
            return body;
        }
        self.definitions += 1;
        let name = format!("${}", self.definitions);
        let free = self.open.get(&term).cloned().unwrap_or_default();
        let binders: Vec<String> = free.iter().map(|&variable| binder(variable)).collect();
        let sort = term.sort();
        self.line(&format!(
            "(define-fun {name} ({}) {sort:?} {body})",
            binders.join(" ")
        ));
        application(
            &name,
            free.iter().map(|variable| self.spelling[variable].clone()),
        )
    }

    fn spell(&self, term: Term) -> String {
        let plain = |operand: &Term| self.spelling[operand].clone();
        let sort = term.sort();
        match &*term.node() {
            Node::Boolean(truth) => truth.to_string(),
            Node::Symbol(name, _, arguments) => {
                application(&symbol_name(name, sort), arguments.iter().map(plain))
            }
            Node::Linear(constant, summands) => self.sum(constant, summands, sort),
            Node::Forall(variable, body) => {
                format!("(forall ({}) {})", binder(*variable), plain(body))
            }
            Node::Apply(Op::Zero, operands) => self.comparison("=", operands[0]),
            Node::Apply(Op::NonPositive, operands) => self.comparison("<=", operands[0]),
            Node::Apply(op, operands) => {
                let name = match op {
                    Op::Not => "not",
                    Op::And => "and",
                    Op::Or => "or",
                    Op::Iff | Op::Zero => "=",
                    Op::NonPositive => "<=",
                    Op::Ite => "ite",
                    Op::Times => "*",
                    Op::Over => "/",
                    Op::Div => "div",
                    Op::Mod => "mod",
                    Op::Floor => "to_int",
                };
                application(
                    name,
                    operands.iter().map(|&operand| self.as_sort(operand, sort)),
                )
            }
        }
    }

    /// `difference ~ 0`, with the negative summands moved to the right.
    fn comparison(&self, relation: &str, difference: Term) -> String {
        let (constant, summands) = difference.linear_parts();
        let (left, right): (Vec<_>, Vec<_>) =
            summands.into_iter().partition(|(_, f)| f.is_positive());
        let right: Vec<_> = right
            .into_iter()
            .map(|(term, factor)| (term, -factor))
            .collect();
        let sort = difference.sort();
        let left = self.sum(&Rational::zero(), &left, sort);
        format!("({relation} {left} {})", self.sum(&-constant, &right, sort))
    }

    fn sum(&self, constant: &Rational, summands: &[(Term, Rational)], sort: Sort) -> String {
        let mut parts: Vec<String> = Vec::new();
        for (term, factor) in summands {
            let term = self.as_sort(*term, sort);
            parts.push(match factor {
                _ if factor.is_one() => term,
                _ if (-factor).is_one() => format!("(- {term})"),
                _ => format!("(* {} {term})", numeral(factor, sort)),
            });
        }
        if parts.is_empty() || !constant.is_zero() {
            parts.push(numeral(constant, sort));
        }
        if parts.len() == 1 {
            parts.remove(0)
        } else {
            application("+", parts)
        }
    }

    fn as_sort(&self, term: Term, sort: Sort) -> String {
        match term.as_rational() {
            Some(value) => numeral(&value, sort),
            None if sort == Sort::Real && term.sort() == Sort::Int => {
                format!("(to_real {})", self.spelling[&term])
            }
            None => self.spelling[&term].clone(),
        }
    }
}

fn application(name: &str, operands: impl IntoIterator<Item = String>) -> String {
    let operands: Vec<String> = operands.into_iter().collect();
    if operands.is_empty() {
        name.to_owned()
    } else {
        format!("({name} {})", operands.join(" "))
    }
}

fn binder(variable: Term) -> String {
    format!("({} {:?})", variable_name(variable), variable.sort())
}

fn numeral(value: &Rational, sort: Sort) -> String {
    match sort {
        _ if value.is_negative() => format!("(- {})", numeral(&-value, sort)),
        Sort::Real if value.is_integer() => format!("{value}.0"),
        Sort::Real => format!("(/ {}.0 {}.0)", value.numer(), value.denom()),
        Sort::Int | Sort::Bool => value.to_string(),
    }
}

/// The name of a symbol inside Z3, which is its spelling without the bars.
pub(super) fn bare_name(symbol: Term) -> String {
    variable_name(symbol).trim_matches('|').to_owned()
}

fn variable_name(variable: Term) -> String {
    match &*variable.node() {
        Node::Symbol(name, sort, _) => symbol_name(name, *sort),
        _ => unreachable!("only symbols are bound or read from a model"),
    }
}

/// A distinct symbol for each name and sort. The prefix keeps it clear of SMT-LIB's own words,
/// and `#` escapes every character that a quoted symbol cannot hold.
fn symbol_name(name: &str, sort: Sort) -> String {
    let mut symbol = String::from(match sort {
        Sort::Bool => "b.",
        Sort::Int => "i.",
        Sort::Real => "r.",
    });
    for character in name.chars() {
        match character {
            ' '..='~' if !"|\\#".contains(character) => symbol.push(character),
            _ => symbol.push_str(&format!("#{:x}#", u32::from(character))),
        }
    }
    let is_simple = symbol
        .chars()
        .all(|c| c.is_ascii_alphanumeric() || "_.!@".contains(c));
    if is_simple {
        symbol
    } else {
        format!("|{symbol}|")
    }
}
