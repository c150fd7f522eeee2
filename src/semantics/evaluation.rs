//! The semantics of real terms and probabilistic formulas: ⟦r⟧Θ and Θ ⊨ Φ.

use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use super::enclosure::{self, Precision};
use super::flow::{Branch, Flow, Front};
use super::interpretation::Interpretation;
use super::observable::Observable;
use super::program::Program;
use super::readout::{Readout, Reordered};
use super::{Amount, PureState, Value, limit};
use crate::budget::{self, Partial, Stop};
use crate::core::{
    Assertion, Block, Bound, Command, CommandKind, Footprint, Formula, FormulaKind, Relation, Term,
    TermKind,
};
use crate::number::Num;

/// Loops that are not solved exactly are unrolled for so many rounds, at first and at most.
const FEWEST_ROUNDS: usize = 16;
const MOST_ROUNDS: usize = 1 << 18;
/// The linear system of a loop may be this large at first. It grows with the rounds.
const FEWEST_NODES: usize = 256;

/// The exact value of a term on a distribution.
#[cfg(test)]
pub fn value(term: &Term, parameters: &[Value], states: &[(Num, PureState)]) -> Partial<Num> {
    let (mut evaluator, context) = Evaluator::new(&[], parameters, states)?;
    evaluator.refining(|evaluator| Ok(evaluator.amount(term, &context)?.exact().cloned()))
}

/// The value of a term on the distribution that the commands produce. Where that is not found
/// exactly, the bounds are those after `rounds` tests of loop guards.
#[cfg(test)]
pub fn value_after(
    commands: &[Command],
    term: &Term,
    parameters: &[Value],
    states: &[(Num, PureState)],
    rounds: usize,
) -> Partial<Amount> {
    let (mut evaluator, context) = Evaluator::new(commands, parameters, states)?;
    (evaluator.rounds, evaluator.nodes) = (rounds, limit::MOST_NODES);
    evaluator.amount(term, &context)
}

/// Whether a formula holds of a distribution.
pub fn holds(
    formula: &Formula,
    parameters: &[Value],
    states: &[(Num, PureState)],
) -> Partial<bool> {
    let (mut evaluator, context) = Evaluator::new(&[], parameters, states)?;
    evaluator.refining(|evaluator| evaluator.truth(formula, &context))
}

/// Where a term stands: under which binders, and after which commands.
#[derive(Clone)]
pub struct Context<'a> {
    pub interpretation: Interpretation<'a>,
    /// What runs between the evaluator's start and the term.
    pub commands: Block,
    /// The `after` terms that these commands come from, outermost first.
    afters: Vec<Term>,
}

impl Context<'_> {
    /// The context inside `term`, which is `after { commands } (…)`.
    pub fn after(&self, term: &Term, commands: &[Command]) -> Self {
        let mut inner = self.clone();
        inner.commands = self.commands.iter().chain(commands).cloned().collect();
        inner.afters.push(term.clone());
        inner
    }

    pub fn with(&self, bound: &Bound, value: BigInt) -> Self {
        Context {
            interpretation: self.interpretation.with(bound, value),
            ..self.clone()
        }
    }
}

/// Which observable of a context a sum belongs to.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Source {
    /// A `Pr`, `Obs` or `E` term, or a part of an infinite sum, by its number.
    Term(Term, usize),
    Breaking(Assertion),
    Ending,
}

type Memo = (Source, Vec<Term>, Vec<(Bound, BigInt)>);

/// Evaluates terms on what one program makes of one distribution.
pub struct Evaluator {
    pub start: Vec<Branch>,
    /// If set, sums are bounded on enclosures, and not worked out exactly.
    precision: Option<Precision>,
    rounds: usize,
    nodes: usize,
    /// Whether more rounds could tighten a bound that has been used.
    refinable: bool,
    /// Why a part of a formula has no truth value.
    doubt: Option<Stop>,
    /// `None` where a loop needs more nodes, and an error where more would not help.
    exact: FxHashMap<Memo, Partial<Option<Num>>>,
    bounded: FxHashMap<Memo, Amount>,
}

impl Evaluator {
    /// The gates with which the commands begin are run once, for all terms.
    pub fn new<'a>(
        commands: &[Command],
        parameters: &'a [Value],
        states: &[(Num, PureState)],
    ) -> Partial<(Evaluator, Context<'a>)> {
        let is_shared = |command: &&Command| {
            use CommandKind::{Apply, Assert, Assign};
            matches!(command.kind, Apply(_) | Assign(..) | Assert(_))
        };
        let (shared, rest) = commands.split_at(commands.iter().take_while(is_shared).count());
        let interpretation = Interpretation::new(parameters);
        let mut start = Vec::new();
        let flow = Flow::new(Program::new(shared), &interpretation, &Footprint::default())?;
        // One at a time, or they would merge: nothing is observed yet.
        for branch in Branch::all(states)? {
            start.extend(flow.advance(Front::from([(0, vec![branch])]))?.ended);
        }
        let evaluator = Evaluator {
            start,
            precision: None,
            rounds: FEWEST_ROUNDS,
            nodes: FEWEST_NODES,
            refinable: false,
            doubt: None,
            exact: FxHashMap::default(),
            bounded: FxHashMap::default(),
        };
        let context = Context {
            interpretation,
            commands: rest.into(),
            afters: Vec::new(),
        };
        Ok((evaluator, context))
    }

    /// An evaluator that gives bounds. No gate may run on the exact vectors.
    pub fn enclosing<'a>(
        precision: Precision,
        commands: &[Command],
        parameters: &'a [Value],
        states: &[(Num, PureState)],
    ) -> Partial<(Evaluator, Context<'a>)> {
        let (mut evaluator, mut context) = Evaluator::new(&[], parameters, states)?;
        (evaluator.precision, context.commands) = (Some(precision), commands.into());
        Ok((evaluator, context))
    }

    /// Repeats a question with tighter bounds until it has an answer.
    pub fn refining<T>(
        &mut self,
        mut ask: impl FnMut(&mut Evaluator) -> Partial<Option<T>>,
    ) -> Partial<T> {
        loop {
            (self.refinable, self.doubt) = (false, None);
            if let Some(answer) = ask(self)? {
                return Ok(answer);
            }
            if !self.refinable || self.rounds >= MOST_ROUNDS {
                return Err(self.doubt.take().unwrap_or_else(limit::unsettled));
            }
            self.rounds *= 4;
            self.bounded.clear();
            if self.nodes < limit::MOST_NODES {
                self.nodes *= 4;
                self.exact.retain(|_, known| *known != Ok(None));
            }
        }
    }

    pub fn amount(&mut self, term: &Term, context: &Context) -> Partial<Amount> {
        match term.kind() {
            TermKind::Value(expr) => {
                let value = expr.value(&context.interpretation.at(&[]))?;
                Ok(Amount::Exact(value))
            }
            TermKind::Probability(_) | TermKind::Observation(..) | TermKind::Expectation(_) => {
                let observable = Observable::of(term.kind()).ok_or_else(limit::unsettled)?;
                self.sum(Source::Term(term.clone(), 0), &observable, context)
            }
            TermKind::Sum(summands) => {
                let mut total = Amount::Exact(Num::zero());
                for summand in summands {
                    total = total.plus(&self.amount(summand, context)?);
                }
                Ok(total)
            }
            TermKind::Binary(operator, left, right) => {
                let left = self.amount(left, context)?;
                left.combined(*operator, &self.amount(right, context)?)
            }
            TermKind::Call(function, argument) => self.amount(argument, context)?.mapped(*function),
            TermKind::Series {
                index,
                from,
                summand,
            } => self.series(term, index, from, summand, context),
            TermKind::After(commands, inner) => self.amount(inner, &context.after(term, commands)),
        }
    }

    /// The sum of an observable over all runs that end.
    pub fn sum(
        &mut self,
        source: Source,
        observable: &Observable,
        context: &Context,
    ) -> Partial<Amount> {
        if let Some(precision) = self.precision {
            let memo = memo(source, context);
            if !self.bounded.contains_key(&memo) {
                let Context {
                    commands,
                    interpretation,
                    ..
                } = context;
                let bounds =
                    enclosure::sum(precision, commands, observable, interpretation, &self.start)?;
                self.bounded.insert(memo.clone(), bounds);
            }
            return Ok(self.bounded[&memo].clone());
        }
        if let Some(value) = self.exact_sum(source.clone(), observable, context)? {
            return Ok(Amount::Exact(value));
        }
        let memo = memo(source, context);
        if !self.bounded.contains_key(&memo) {
            let anything = Observable::probability(Assertion::constant(true));
            let ending = self.exact_sum(Source::Ending, &anything, context)?;
            let reordered = Reordered::new(&context.commands, observable);
            let readout = Readout::new(&reordered, observable, &context.interpretation)?;
            let bounds = limit::bounds(&readout, &self.start, self.rounds, ending.as_ref())?;
            self.bounded.insert(memo.clone(), bounds);
        }
        let bounds = self.bounded[&memo].clone();
        self.refinable |= bounds.exact().is_none();
        Ok(bounds)
    }

    /// `None` for a loop whose limit is not solved.
    fn exact_sum(
        &mut self,
        source: Source,
        observable: &Observable,
        context: &Context,
    ) -> Partial<Option<Num>> {
        let memo = memo(source, context);
        if let Some(known) = self.exact.get(&memo) {
            return Ok(known.clone().ok().flatten());
        }
        let reordered = Reordered::new(&context.commands, observable);
        let readout = Readout::new(&reordered, observable, &context.interpretation)?;
        let value = match readout.flow.program.has_loop() {
            true => budget::share(2, || limit::exact(&readout, &self.start, self.nodes)),
            false => Ok(Some(readout.loop_free(self.start.clone())?)),
        };
        self.exact.insert(memo, value.clone());
        Ok(value.ok().flatten())
    }

    /// `None` if the bounds reached so far leave it open.
    pub fn truth(&mut self, formula: &Formula, context: &Context) -> Partial<Option<bool>> {
        match self.attempt(formula, context) {
            Err(stop) if stop != Stop::Timeout => {
                self.doubt.get_or_insert(stop);
                Ok(None)
            }
            outcome => outcome,
        }
    }

    fn attempt(&mut self, formula: &Formula, context: &Context) -> Partial<Option<bool>> {
        Ok(match &formula.kind {
            FormulaKind::Constant(truth) => Some(*truth),
            FormulaKind::Compare(relation, left, right) => {
                let left = self.amount(left, context)?;
                left.relates(*relation, &self.amount(right, context)?)?
            }
            FormulaKind::Surely(claim) => {
                let breaking = Observable::probability(claim.negated());
                let weight = self.sum(Source::Breaking(claim.clone()), &breaking, context)?;
                weight.relates(Relation::Equal, &Amount::Exact(Num::zero()))?
            }
            FormulaKind::Not(operand) => self.truth(operand, context)?.map(|truth| !truth),
            FormulaKind::And(operands) => {
                let found = self.first_that_is(false, operands, context)?;
                found.map(|found| found.is_none())
            }
            FormulaKind::Or(operands) => {
                let found = self.first_that_is(true, operands, context)?;
                found.map(|found| found.is_some())
            }
            FormulaKind::Iff(left, right) => {
                let both = self.truth(left, context)?.zip(self.truth(right, context)?);
                both.map(|(left, right)| left == right)
            }
            FormulaKind::Forall(bound, body) => Some(self.holds_for_all(bound, body, context)?),
        })
    }

    /// A formula with this truth value, or that there is none; `None` if that is open.
    pub fn first_that_is<'f>(
        &mut self,
        wanted: bool,
        formulas: impl IntoIterator<Item = &'f Formula>,
        context: &Context,
    ) -> Partial<Option<Option<&'f Formula>>> {
        let mut settled = true;
        for formula in formulas {
            match self.truth(formula, context)? {
                Some(truth) if truth == wanted => return Ok(Some(Some(formula))),
                truth => settled &= truth.is_some(),
            }
        }
        Ok(settled.then_some(None))
    }
}

fn memo(source: Source, context: &Context) -> Memo {
    let bounds = context.interpretation.bounds.clone();
    (source, context.afters.clone(), bounds)
}
