//! A wp formula evaluated exactly at a generic vector of a subspace. The modalities and quantum
//! atoms go; a classical formula for the solver remains.
//!
//! The subspace is one [`State`] with reference qubits: its members are the contractions of that
//! state with any vector on the references. Every quantum atom is linear, so it holds of a generic
//! member exactly when it holds of that state. Where an atom fails generically and its holding
//! would harm the goal, the members at which it holds are noted as a [risk](super::risk).

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::atom::vanishes_alone;
use super::cases::{self, Case};
use super::facts::{Facts, Uses};
use super::outlook::Outlooks;
use super::risk::Risks;
use super::setting::Setting;
use super::shape::{Polarity, Shape};
use crate::budget::{self, Partial, Stop};
use crate::core::{Assertion, Command, Qubit};
use crate::encode::Store;
use crate::smt::{Sort, Term};
use crate::state::{Key, State};

/// A symbolic classical state beside a subspace.
#[derive(Clone)]
pub struct Point {
    pub store: Store,
    pub state: State,
}

/// What is left of a subformula.
///
/// At every member of the subspace outside `risks`, and where `uses` hold, `formula` implies the
/// subformula if its polarity is positive, and follows from it if negative. Without symbolic
/// angles and loops, the two are equivalent at a generic member.
#[derive(Clone)]
pub struct Truth {
    pub formula: Term,
    pub risks: Risks,
    pub uses: Uses,
}

impl From<Term> for Truth {
    fn from(formula: Term) -> Truth {
        Truth {
            formula,
            risks: Risks::default(),
            uses: Uses::new(),
        }
    }
}

impl Truth {
    /// Takes over what another result depends on, and returns its formula.
    pub fn absorb(&mut self, other: Truth) -> Term {
        self.risks.add(other.risks);
        self.uses.extend(other.uses);
        other.formula
    }
}

/// What stands for the infinite conjunction `[while …] φ`.
pub trait LoopRule {
    fn at_loop(
        &self,
        evaluator: &mut Evaluator,
        node: &Assertion,
        point: Point,
        polarity: Polarity,
    ) -> Partial<Truth>;

    /// Whether what stands for a loop may differ between the members of a subspace.
    fn tells_members_apart(&self, _: Polarity) -> bool {
        false
    }
}

/// All that the value of a node depends on, but for the facts.
#[derive(PartialEq, Eq, Hash)]
struct Situation {
    node: Assertion,
    polarity: Polarity,
    values: Vec<Term>,
    state: Option<Key>,
}

pub struct Evaluator<'a, 'rule> {
    pub setting: &'a Setting,
    pub outlooks: &'a mut Outlooks,
    pub facts: Facts,
    pub loop_rule: Option<Rc<dyn LoopRule + 'rule>>,
    /// Why an atom was taken at its worst value, if one was.
    pub doubt: Option<Stop>,
    /// Whether the angles at which an atom holds, though it does not at all, count in its favour.
    /// That is unsound where a state stands for others at generic angles only.
    pub uses_special_angles: bool,
    memo: FxHashMap<Situation, Vec<Truth>>,
}

impl<'a> Evaluator<'a, '_> {
    pub fn new(setting: &'a Setting, outlooks: &'a mut Outlooks) -> Self {
        Evaluator {
            setting,
            outlooks,
            facts: Facts::default(),
            loop_rule: None,
            doubt: None,
            uses_special_angles: setting.has_symbolic_angles(),
            memo: FxHashMap::default(),
        }
    }

    pub fn evaluate(
        &mut self,
        node: &Assertion,
        point: Point,
        polarity: Polarity,
    ) -> Partial<Truth> {
        budget::check()?;
        let Some(situation) = self.situation(node, &point, polarity)? else {
            return self.work_out(node, point, polarity);
        };
        let mut known = self.memo.get(&situation).into_iter().flatten();
        if let Some(truth) = known.find(|truth| self.facts.hold(&truth.uses)) {
            return Ok(truth.clone());
        }
        let truth = self.work_out(node, point, polarity)?;
        self.memo.entry(situation).or_default().push(truth.clone());
        Ok(truth)
    }

    /// The memo key, for the nodes that are worth one.
    fn situation(
        &mut self,
        node: &Assertion,
        point: &Point,
        polarity: Polarity,
    ) -> Partial<Option<Situation>> {
        let outlook = self.outlooks.of(node)?;
        let is_iff = matches!(Shape::of(node), Shape::Iff(..));
        if !is_iff && (!self.outlooks.is_join(node) || node.operands().is_empty()) {
            return Ok(None);
        }
        let bindings = point.store.bindings().iter();
        let mut values = self.seen_values(node, point)?;
        values.extend(bindings.flat_map(|&(id, value)| [Term::int(id), value]));
        let apart = self.tells_members_apart(node, polarity)?;
        let state = (!outlook.qubits.is_empty())
            .then(|| self.seen_state(node, &point.state, apart))
            .transpose()?;
        Ok(Some(Situation {
            node: node.clone(),
            polarity,
            values,
            state,
        }))
    }

    fn work_out(
        &mut self,
        node: &Assertion,
        mut point: Point,
        polarity: Polarity,
    ) -> Partial<Truth> {
        let mut truth = match Shape::of(node) {
            Shape::Constant(truth) => Term::boolean(truth).into(),
            Shape::Compare(relation, left, right) => {
                point.store.compare(relation, left, right)?.into()
            }
            Shape::Atom(atom) => self.atom(atom, &point, polarity)?,
            Shape::Not(operand) => {
                let truth = self.evaluate(operand, point, polarity.flipped())?;
                Truth {
                    formula: !truth.formula,
                    ..truth
                }
            }
            Shape::Branch(guard, first, second) if self.is_classical(guard)? => {
                self.branch(guard, [first, second], point, polarity)?
            }
            Shape::And(_) => self.junction(node, true, point, polarity)?,
            Shape::Or(_) | Shape::Branch(..) => self.junction(node, false, point, polarity)?,
            Shape::Iff(left, right) => self.iff([left, right], &point, polarity)?,
            Shape::Forall(bound, body) => {
                let variable = Term::fresh(&bound.name, Sort::Int);
                point.store.bind(bound, variable);
                let truth = self.evaluate(body, point, polarity)?;
                Truth {
                    formula: Term::forall(variable, truth.formula),
                    ..truth
                }
            }
            Shape::Project(qubit, bit, post) => {
                self.projected(qubit, bit, post, false, point, polarity)?
            }
            Shape::Outcome(qubit, bit, post) => {
                self.projected(qubit, bit, post, true, point, polarity)?
            }
            Shape::Assign(var, value, post) => {
                if self.outlooks.of(post)?.variables.contains(var.0) {
                    point.store.set(var, point.store.integer(value)?);
                }
                self.evaluate(post, point, polarity)?
            }
            Shape::Gates(gates, post) => self.gates(gates, post, point, polarity)?,
            Shape::Program(..) => {
                let expansion = self.outlooks.expansion(node);
                self.evaluate(&expansion, point, polarity)?
            }
            Shape::Loop(..) => match self.loop_rule.clone() {
                Some(rule) => rule.at_loop(self, node, point, polarity)?,
                None => return Err(Stop::undecided("a loop needs an invariant here; give one")),
            },
        };
        // Nothing is worse than the worst value.
        if truth.formula.as_boolean() == Some(polarity == Polarity::Negative) {
            truth.risks = Risks::default();
        }
        truth.uses.sort_unstable();
        truth.uses.dedup();
        Ok(truth)
    }

    /// Whether the node's value is exact, and the same at every vector.
    fn is_classical(&mut self, node: &Assertion) -> Partial<bool> {
        let outlook = self.outlooks.of(node)?;
        Ok(outlook.qubits.is_empty() && !outlook.has_loop)
    }

    /// The value where a condition holds. It may be anything elsewhere.
    fn assuming(
        &mut self,
        condition: Term,
        node: &Assertion,
        point: Point,
        polarity: Polarity,
    ) -> Partial<Truth> {
        let mark = self.facts.assume(condition);
        let mut truth = self.evaluate(node, point, polarity);
        self.facts.retract(
            mark,
            truth
                .as_mut()
                .map_or(&mut Uses::new(), |truth| &mut truth.uses),
        );
        truth
    }

    fn branch(
        &mut self,
        guard: &Assertion,
        arms: [&Assertion; 2],
        point: Point,
        polarity: Polarity,
    ) -> Partial<Truth> {
        let mut truth = self.evaluate(guard, point.clone(), polarity)?;
        let guard = truth.formula;
        truth.formula = match self.facts.settle(guard, &mut truth.uses) {
            Some(taken) => {
                truth.absorb(self.evaluate(arms[usize::from(!taken)], point, polarity)?)
            }
            None => {
                let first = truth.absorb(self.assuming(guard, arms[0], point.clone(), polarity)?);
                let second = truth.absorb(self.assuming(!guard, arms[1], point, polarity)?);
                Term::ite(guard, first, second)
            }
        };
        Ok(truth)
    }

    /// A conjunction, or with `neutral` false a disjunction. The leading classical operands guard
    /// the others, and an operand that settles the whole is all that the result depends on.
    fn junction(
        &mut self,
        node: &Assertion,
        neutral: bool,
        point: Point,
        polarity: Polarity,
    ) -> Partial<Truth> {
        let join = |formulas: Vec<Term>| {
            if neutral {
                Term::and(formulas)
            } else {
                Term::or(formulas)
            }
        };
        let mut whole = Truth::from(Term::boolean(neutral));
        let (mut formulas, mut guard) = (Vec::new(), None);
        for operand in node.operands() {
            if guard.is_none() && !self.is_classical(operand)? {
                let leading = join(formulas.clone());
                guard = Some(if neutral { leading } else { !leading });
            }
            let guard = guard.unwrap_or(Term::boolean(true));
            let mut truth = self.assuming(guard, operand, point.clone(), polarity)?;
            if truth.formula.as_boolean() == Some(!neutral) {
                truth.uses.extend(whole.uses);
                return Ok(truth);
            }
            formulas.push(whole.absorb(truth));
        }
        whole.formula = join(formulas);
        Ok(whole)
    }

    fn iff(&mut self, sides: [&Assertion; 2], point: &Point, polarity: Polarity) -> Partial<Truth> {
        let mut truth = Truth::from(Term::boolean(true));
        let mut both = |polarity| -> Partial<[Term; 2]> {
            let left = truth.absorb(self.evaluate(sides[0], point.clone(), polarity)?);
            Ok([
                left,
                truth.absorb(self.evaluate(sides[1], point.clone(), polarity)?),
            ])
        };
        let (holding, failing) = (both(polarity)?, both(polarity.flipped())?);
        truth.formula = match holding == failing {
            true => holding[0].iff(holding[1]),
            false => Term::or([Term::and(holding), !Term::or(failing)]),
        };
        Ok(truth)
    }

    /// `post` after a projection, and `if_impossible` where the projection gives zero.
    fn projected(
        &mut self,
        qubit: Qubit,
        bit: bool,
        post: &Assertion,
        if_impossible: bool,
        mut point: Point,
        polarity: Polarity,
    ) -> Partial<Truth> {
        let Some(projected) = point.state.projected(qubit, bit)? else {
            return Ok(Term::boolean(if_impossible).into());
        };
        let harms = if_impossible == (polarity == Polarity::Negative);
        let mut impossible = match harms && point.state.basis_value(qubit)?.is_none() {
            true => self.vanishing(&projected)?,
            false => Term::boolean(false).into(),
        };
        let helps =
            (!harms && self.uses_special_angles).then(|| (point.state.clone(), projected.clone()));
        point.state = projected;
        point.state.forget_scale();
        let mut truth = self.evaluate(post, point, polarity)?;
        if let Some((state, image)) =
            helps.filter(|_| truth.formula != Term::boolean(if_impossible))
        {
            impossible.formula = vanishes_alone(&image, &state);
        }
        let impossible = truth.absorb(impossible);
        truth.formula = Term::ite(impossible, Term::boolean(if_impossible), truth.formula);
        Ok(truth)
    }

    fn gates(
        &mut self,
        gates: &[Command],
        post: &Assertion,
        point: Point,
        polarity: Polarity,
    ) -> Partial<Truth> {
        let gates = self.outlooks.needed(gates, post)?;
        let mut truth = Truth::from(Term::boolean(true));
        let cases = cases::of_gates(&gates, &point.store, &mut self.facts, &mut truth.uses)?;
        let mut formulas = Vec::new();
        for (
            Case {
                condition,
                store,
                value: gates,
            },
            mut point,
        ) in cases.iter().zip(std::iter::repeat_n(point, cases.len()))
        {
            for gate in gates {
                budget::check()?;
                point.state.apply_gate(gate, store)?;
            }
            let formula = truth.absorb(self.assuming(*condition, post, point, polarity)?);
            formulas.push(condition.implies(formula));
        }
        truth.formula = Term::and(formulas);
        Ok(truth)
    }
}
