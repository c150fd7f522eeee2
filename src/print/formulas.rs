//! Assertions, real terms and probabilistic formulas.

use super::numbers::{self, expr_level, function_level, operator_level};
use super::sharing::Node;
use super::writer::{Level, Writer};
use super::{Style, latex};
use crate::core::{
    Assertion, AssertionKind, Atom, Bound, Footprint, Formula, FormulaKind, Function, Pauli,
    PauliString, Projector, Qubit, Relation, Term, TermKind,
};

/// `!` and `[…]` bind like a comparison, and need no parentheses after one another.
const PREFIX: Level = Level::Comparison;

fn relation_sign(relation: Relation) -> &'static str {
    match relation {
        Relation::Equal => " == ",
        Relation::NotEqual => " != ",
        Relation::Less => " < ",
        Relation::LessOrEqual => " <= ",
        Relation::Greater => " > ",
        Relation::GreaterOrEqual => " >= ",
    }
}

impl Writer<'_> {
    /// An assertion that is no part of a formula, with its own definitions.
    pub fn whole_assertion(&mut self, assertion: &Assertion, separator: &str) {
        let outer = std::mem::take(&mut self.sharing);
        self.sharing.count_assertion(assertion);
        self.with_definitions(separator, |writer| {
            writer.assertion(assertion, Level::Loosest)
        });
        self.sharing = outer;
    }

    /// The form of a node that has no name, so that it can be looked into.
    fn unshared<'n>(&self, assertion: &'n Assertion) -> Option<&'n AssertionKind> {
        let is_shared = self.sharing.is_shared(&Node::Assertion(assertion.clone()));
        (!is_shared).then(|| assertion.kind())
    }

    /// `φ`, if the assertion is `!φ`.
    fn denied<'n>(&self, assertion: &'n Assertion) -> Option<&'n Assertion> {
        match self.unshared(assertion)? {
            AssertionKind::Not(operand) => Some(operand),
            _ => None,
        }
    }

    fn as_implication<'n>(&self, assertion: &'n Assertion) -> Option<[&'n Assertion; 2]> {
        match assertion.kind() {
            AssertionKind::Or(parts) if parts.len() == 2 => {
                Some([self.denied(&parts[0])?, &parts[1]])
            }
            _ => None,
        }
    }

    fn as_existence<'n>(&self, assertion: &'n Assertion) -> Option<(&'n Bound, &'n Assertion)> {
        let AssertionKind::Not(never) = assertion.kind() else {
            return None;
        };
        match self.unshared(never)? {
            AssertionKind::Forall(bound, fails) => Some((bound, self.denied(fails)?)),
            _ => None,
        }
    }

    pub fn assertion(&mut self, assertion: &Assertion, needed: Level) {
        let node = Node::Assertion(assertion.clone());
        if let Some([premise, conclusion]) = self.as_implication(assertion) {
            return self.part(node, Level::Implies, needed, |writer| {
                writer.assertion(premise, Level::Or);
                writer.put(" ==> ");
                writer.assertion(conclusion, Level::Implies);
            });
        }
        if let Some((bound, body)) = self.as_existence(assertion) {
            return self.part(node, Level::Loosest, needed, |writer| {
                writer.quantified("exists ", bound, body, Self::assertion);
            });
        }
        let own = match assertion.kind() {
            AssertionKind::Constant(_) => Level::Closed,
            AssertionKind::Compare(..) | AssertionKind::Atom(_) => Level::Comparison,
            AssertionKind::Not(_) | AssertionKind::After(..) | AssertionKind::Project(..) => PREFIX,
            AssertionKind::And(_) => Level::And,
            AssertionKind::Or(_) => Level::Or,
            AssertionKind::Iff(..) => Level::Iff,
            AssertionKind::Forall(..) => Level::Loosest,
        };
        self.part(node, own, needed, |writer| {
            writer.assertion_form(assertion.kind())
        });
    }

    fn assertion_form(&mut self, kind: &AssertionKind) {
        match kind {
            AssertionKind::Constant(truth) => self.truth(*truth),
            AssertionKind::Compare(relation, left, right) => {
                self.comparison(*relation, [left, right], Self::expr);
            }
            AssertionKind::Atom(atom) => self.atom(atom),
            AssertionKind::Not(operand) => self.negation(operand, Self::assertion),
            AssertionKind::And(parts) => self.junction(parts, true, Self::assertion),
            AssertionKind::Or(parts) => self.junction(parts, false, Self::assertion),
            AssertionKind::Iff(left, right) => self.equivalence([left, right], Self::assertion),
            AssertionKind::Forall(bound, body) => {
                self.quantified("forall ", bound, body, Self::assertion)
            }
            AssertionKind::After(block, body) => {
                self.between("[", "] ", |writer| writer.commands(block, None));
                self.assertion(body, PREFIX);
            }
            AssertionKind::Project(qubit, outcome, body) => {
                self.between("[", "] ", |writer| writer.projection(*qubit, *outcome));
                self.assertion(body, PREFIX);
            }
        }
    }

    fn projection(&mut self, qubit: Qubit, outcome: bool) {
        let outcome = u8::from(outcome);
        let (open, close) = match self.style {
            Style::Qhl => ("project ", format!(" to {outcome}")),
            Style::Latex => ("\\mathfrak{P}_{", format!("}}^{{{outcome}}}")),
        };
        self.raw(open, &close, |writer| writer.qubit_list(&[qubit]));
    }

    fn truth(&mut self, truth: bool) {
        self.put(if truth { "true" } else { "false" });
    }

    fn comparison<T>(
        &mut self,
        relation: Relation,
        sides: [&T; 2],
        write: fn(&mut Self, &T, Level),
    ) {
        self.joined(sides, relation_sign(relation), |writer, side| {
            write(writer, side, Level::Sum)
        });
    }

    fn negation<T>(&mut self, operand: &T, write: fn(&mut Self, &T, Level)) {
        self.put("!");
        write(self, operand, Level::Closed);
    }

    /// A conjunction if `neutral` is true, and else a disjunction, whose conjunctions get
    /// parentheses for the reader's sake.
    fn junction<T>(&mut self, parts: &[T], neutral: bool, write: fn(&mut Self, &T, Level)) {
        let (sign, needed) = if neutral {
            (" && ", Level::And)
        } else {
            (" || ", PREFIX)
        };
        if parts.is_empty() {
            self.truth(neutral);
        }
        self.joined(parts, sign, |writer, part| write(writer, part, needed));
    }

    fn equivalence<T>(&mut self, sides: [&T; 2], write: fn(&mut Self, &T, Level)) {
        self.joined(sides, " <==> ", |writer, side| {
            write(writer, side, Level::Implies)
        });
    }

    fn quantified<T>(
        &mut self,
        word: &str,
        bound: &Bound,
        body: &T,
        write: fn(&mut Self, &T, Level),
    ) {
        self.binding(bound, |writer| {
            writer.between(word, ": int :: ", |writer| writer.bound(bound));
            writer.with_definitions(" ", |writer| write(writer, body, Level::Loosest));
        });
    }

    fn atom(&mut self, atom: &Atom) {
        self.qubit_list(atom.qubits());
        match atom {
            Atom::Span(_, kets) if kets.len() == 1 => {
                self.put(" is ");
                self.ket(&kets[0], Level::Sum);
            }
            Atom::Span(_, kets) => {
                self.put(" in ");
                self.call("span", |writer| {
                    writer.joined(kets, ", ", |writer, ket| writer.ket(ket, Level::Loosest));
                });
            }
            Atom::Stabilised(_, strings) => {
                self.put(" in ");
                self.call("stab", |writer| {
                    writer.joined(strings, ", ", Self::pauli_string)
                });
            }
        }
    }

    fn pauli_string(&mut self, string: &PauliString) {
        let spelling = |letter: &Pauli| match letter {
            Pauli::I => 'I',
            Pauli::X => 'X',
            Pauli::Y => 'Y',
            Pauli::Z => 'Z',
        };
        let letters: String = string.letters.iter().map(spelling).collect();
        let sign = if string.negative { "-" } else { "" };
        self.text.push_str(&match self.style {
            Style::Qhl => format!("\"{sign}{letters}\""),
            Style::Latex => format!("{{{sign}}}{}", latex::upright(&letters)),
        });
    }

    pub fn term(&mut self, term: &Term, needed: Level) {
        let own = match term.kind() {
            TermKind::Value(expr) => expr_level(expr),
            TermKind::Sum(_) => Level::Sum,
            TermKind::Binary(operator, ..) => operator_level(*operator),
            TermKind::Call(function, _) => function_level(*function),
            _ => Level::Closed,
        };
        self.part(Node::Term(term.clone()), own, needed, |writer| {
            writer.term_form(term.kind())
        });
    }

    fn term_form(&mut self, kind: &TermKind) {
        match kind {
            TermKind::Value(expr) => self.expr(expr, Level::Loosest),
            TermKind::Probability(event) => {
                self.call("Pr", |writer| writer.assertion(event, Level::Loosest))
            }
            TermKind::Expectation(expr) => {
                self.call("E", |writer| writer.expr(expr, Level::Loosest))
            }
            TermKind::Observation(projector, condition) => self.call("Obs", |writer| {
                writer.projector(projector, Level::Loosest);
                if !matches!(condition.kind(), AssertionKind::Constant(true)) {
                    writer.put(" when ");
                    writer.assertion(condition, Level::Loosest);
                }
            }),
            TermKind::Sum(summands) => {
                let subtracted = |term: &Term| match term.kind() {
                    TermKind::Call(Function::Negate, operand) => Some(operand.clone()),
                    TermKind::Value(expr) => numbers::subtracted(expr)
                        .map(|expr| Term::new(TermKind::Value(expr), term.span())),
                    _ => None,
                };
                // A term that is looked into here could be written out once for each use.
                let is_shared = |term: &Term| self.sharing.is_shared(&Node::Term(term.clone()));
                let any_shared = summands
                    .iter()
                    .any(|term| subtracted(term).is_some() && is_shared(term));
                self.sum(
                    summands,
                    |term| subtracted(term).filter(|_| !any_shared),
                    Self::term,
                );
            }
            TermKind::Binary(operator, left, right) => {
                self.binary(*operator, [left, right], Self::term)
            }
            TermKind::Call(function, argument) => self.function(*function, argument, Self::term),
            TermKind::Series {
                index,
                from,
                summand,
            } => self.binding(index, |writer| {
                let (open, range) = match writer.style {
                    Style::Qhl => ("sum(", format!(" in {from}.. :: ")),
                    Style::Latex => ("\\sum_{", format!("={from}}}^{{\\infty}}(")),
                };
                writer.raw(open, &range, |writer| writer.bound(index));
                writer.with_definitions(" ", |writer| writer.term(summand, Level::Loosest));
                writer.put(")");
            }),
            TermKind::After(block, inner) => {
                self.put("after");
                self.between(" { ", " } ", |writer| writer.commands(block, None));
                self.between("(", ")", |writer| writer.term(inner, Level::Loosest));
            }
        }
    }

    fn projector(&mut self, projector: &Projector, needed: Level) {
        match projector {
            Projector::Atom(atom) => self.atom(atom),
            Projector::And(parts) => {
                self.form(Level::And, needed, |writer| {
                    writer.junction(parts, true, Self::projector)
                });
            }
            Projector::Under(gates, inner) => {
                self.between("[", "] ", |writer| {
                    writer.joined(gates.iter(), "; ", Self::gate)
                });
                self.projector(inner, PREFIX);
            }
        }
    }

    /// A formula in the place of a conjunct, where a claim about the state needs no `Pr`.
    pub fn clause(&mut self, formula: &Formula, needed: Level) {
        let speaks_of_state = |assertion| {
            let names = Footprint::of_assertion(assertion);
            !(names.read.is_empty() && names.written.is_empty() && names.qubits.is_empty())
        };
        match &formula.kind {
            FormulaKind::And(parts) => {
                self.form(Level::And, needed, |writer| {
                    writer.junction(parts, true, Self::clause)
                });
            }
            FormulaKind::Surely(claim)
                if !matches!(claim.kind(), AssertionKind::And(_)) && speaks_of_state(claim) =>
            {
                self.assertion(claim, needed);
            }
            _ => self.formula(formula, needed),
        }
    }

    fn formula(&mut self, formula: &Formula, needed: Level) {
        let own = match &formula.kind {
            FormulaKind::Constant(_) => Level::Closed,
            FormulaKind::Compare(..) | FormulaKind::Surely(_) | FormulaKind::Not(_) => PREFIX,
            FormulaKind::And(_) => Level::And,
            FormulaKind::Or(_) => Level::Or,
            FormulaKind::Iff(..) => Level::Iff,
            FormulaKind::Forall(..) => Level::Loosest,
        };
        self.form(own, needed, |writer| match &formula.kind {
            FormulaKind::Constant(truth) => writer.truth(*truth),
            FormulaKind::Compare(relation, left, right) => {
                writer.comparison(*relation, [left, right], Self::term)
            }
            FormulaKind::Surely(claim) => {
                writer.call("Pr", |writer| writer.negation(claim, Self::assertion));
                writer.put(" == ");
                writer.put("0");
            }
            FormulaKind::Not(operand) => writer.negation(&**operand, Self::formula),
            FormulaKind::And(parts) => writer.junction(parts, true, Self::formula),
            FormulaKind::Or(parts) => writer.junction(parts, false, Self::formula),
            FormulaKind::Iff(left, right) => writer.equivalence([&**left, right], Self::formula),
            FormulaKind::Forall(bound, body) => {
                writer.quantified("forall ", bound, &**body, Self::formula)
            }
        });
    }
}
