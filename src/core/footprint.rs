//! The names that a piece of the core mentions.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::{
    Assertion, AssertionKind, Atom, Bound, Command, CommandKind, Expr, Formula, FormulaKind, Gate,
    Ket, Param, Projector, Qubit, Term, TermKind, Var, walk,
};

#[derive(Clone, Debug, Default)]
pub struct Footprint {
    /// Variables that are read anywhere, whether or not they are written first.
    pub read: BTreeSet<Var>,
    pub written: BTreeSet<Var>,
    pub parameters: BTreeSet<Param>,
    /// Bound names, whether or not their binder is inside.
    pub bounds: BTreeSet<Bound>,
    pub qubits: BTreeSet<Qubit>,
    pub has_loop: bool,
    pub has_quantifier: bool,
    /// The small integer constants, if there is a set to collect them in.
    pub integers: Option<BTreeSet<i64>>,
    seen: FxHashSet<Assertion>,
}

impl Footprint {
    /// An empty one that will also collect the integer constants.
    pub fn with_integers() -> Footprint {
        Footprint {
            integers: Some(BTreeSet::new()),
            ..Footprint::default()
        }
    }

    pub fn of_expr(expr: &Expr) -> Footprint {
        let mut footprint = Footprint::default();
        footprint.add_expr(expr);
        footprint
    }

    pub fn of_assertion(assertion: &Assertion) -> Footprint {
        let mut footprint = Footprint::default();
        footprint.add_assertion(assertion);
        footprint
    }

    pub fn of_block(block: &[Command]) -> Footprint {
        let mut footprint = Footprint::default();
        footprint.add_block(block);
        footprint
    }

    pub fn add_expr(&mut self, expr: &Expr) {
        match expr {
            Expr::Int(value) => {
                if let Some(integers) = &mut self.integers {
                    integers.extend(i64::try_from(value));
                }
            }
            Expr::Constant(_) => {}
            Expr::Var(var) => self.read.extend([var]),
            Expr::Param(param) => self.parameters.extend([param]),
            Expr::Bound(bound) => self.bounds.extend([bound.clone()]),
            Expr::Sum(summands) => summands.iter().for_each(|summand| self.add_expr(summand)),
            Expr::Binary(_, left, right) => {
                self.add_expr(left);
                self.add_expr(right);
            }
            Expr::Call(_, argument) => self.add_expr(argument),
            Expr::Choice(condition, first, second) => {
                self.add_assertion(condition);
                self.add_expr(first);
                self.add_expr(second);
            }
        }
    }

    pub fn add_ket(&mut self, ket: &Ket) {
        ket.walk(&mut |part| match part {
            Ket::Basis { value: expr, .. } | Ket::Scale(expr, _) => self.add_expr(expr),
            Ket::Param { param, .. } => self.parameters.extend([param]),
            Ket::Literal(_) | Ket::Sum(_) | Ket::Kron(_) => {}
        });
    }

    pub fn add_atom(&mut self, atom: &Atom) {
        self.qubits.extend(atom.qubits());
        atom.kets().iter().for_each(|ket| self.add_ket(ket));
    }

    pub fn add_gate(&mut self, gate: &Gate) {
        self.qubits.extend(gate.qubits());
        for argument in &gate.unitary.arguments {
            self.add_expr(argument);
        }
    }

    pub fn add_assertion(&mut self, assertion: &Assertion) {
        let mut pending = vec![assertion];
        while let Some(assertion) = pending.pop() {
            if !self.seen.insert(assertion.clone()) {
                continue;
            }
            match assertion.kind() {
                AssertionKind::Compare(_, left, right) => {
                    self.add_expr(left);
                    self.add_expr(right);
                }
                AssertionKind::Atom(atom) => self.add_atom(atom),
                AssertionKind::Forall(..) => self.has_quantifier = true,
                AssertionKind::After(block, _) => self.add_block(block),
                AssertionKind::Project(qubit, ..) => self.qubits.extend([qubit]),
                _ => {}
            }
            pending.extend(assertion.operands());
        }
    }

    pub fn add_projector(&mut self, projector: &Projector) {
        match projector {
            Projector::Atom(atom) => self.add_atom(atom),
            Projector::And(parts) => parts.iter().for_each(|part| self.add_projector(part)),
            Projector::Under(gates, inner) => {
                gates.iter().for_each(|gate| self.add_gate(gate));
                self.add_projector(inner);
            }
        }
    }

    pub fn add_term(&mut self, term: &Term) {
        match term.kind() {
            TermKind::Value(expr) | TermKind::Expectation(expr) => self.add_expr(expr),
            TermKind::Probability(condition) => self.add_assertion(condition),
            TermKind::Observation(projector, condition) => {
                self.add_projector(projector);
                self.add_assertion(condition);
            }
            TermKind::Sum(summands) => summands.iter().for_each(|summand| self.add_term(summand)),
            TermKind::Binary(_, left, right) => {
                self.add_term(left);
                self.add_term(right);
            }
            TermKind::Call(_, inner) | TermKind::Series { summand: inner, .. } => {
                self.add_term(inner)
            }
            TermKind::After(block, inner) => {
                self.add_block(block);
                self.add_term(inner);
            }
        }
    }

    pub fn add_formula(&mut self, formula: &Formula) {
        match &formula.kind {
            FormulaKind::Constant(_) => {}
            FormulaKind::Compare(_, left, right) => {
                self.add_term(left);
                self.add_term(right);
            }
            FormulaKind::Surely(assertion) => self.add_assertion(assertion),
            FormulaKind::Not(operand) | FormulaKind::Forall(_, operand) => {
                self.add_formula(operand)
            }
            FormulaKind::And(operands) | FormulaKind::Or(operands) => {
                operands
                    .iter()
                    .for_each(|operand| self.add_formula(operand));
            }
            FormulaKind::Iff(left, right) => {
                self.add_formula(left);
                self.add_formula(right);
            }
        }
    }

    pub fn add_block(&mut self, block: &[Command]) {
        walk(block, &mut |command| match &command.kind {
            CommandKind::Assign(var, value) => {
                self.written.insert(*var);
                self.add_expr(value);
            }
            CommandKind::Sample(var, outcomes) => {
                self.written.insert(*var);
                outcomes.iter().for_each(|(_, value)| self.add_expr(value));
            }
            CommandKind::Apply(gate) => self.add_gate(gate),
            CommandKind::Measure(var, qubits) => {
                self.written.extend(var);
                self.qubits.extend(qubits.iter());
            }
            CommandKind::Reset(qubit) => self.qubits.extend([qubit]),
            CommandKind::If(assertion, ..) | CommandKind::Assert(assertion) => {
                self.add_assertion(assertion);
            }
            CommandKind::While(repeated) => {
                self.has_loop = true;
                self.add_assertion(&repeated.guard);
                for invariant in &repeated.invariants {
                    self.add_assertion(invariant);
                }
            }
        });
    }
}
