//! Hash-consed terms. They live in an arena of the thread that made them.

use std::cell::RefCell;
use std::marker::PhantomData;
use std::rc::Rc;

use num_bigint::BigInt;
use rustc_hash::{FxHashMap, FxHashSet};

use super::arithmetic::Range;
use crate::number::Rational;

/// Equal terms are the same term, and a term is greater than its operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Term(u32, PhantomData<*const ()>);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    Bool,
    Int,
    Real,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Boolean(bool),
    /// An uninterpreted function at its arguments; without any, a variable.
    Symbol(Rc<str>, Sort, Vec<Term>),
    /// A constant plus non-zero multiples of distinct terms, in order, none of them `Linear`.
    Linear(Rational, Vec<(Term, Rational)>),
    Apply(Op, Vec<Term>),
    /// A variable and the formula that binds it.
    Forall(Term, Term),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Not,
    And,
    Or,
    Iff,
    Ite,
    /// The one operand is 0.
    Zero,
    /// The one operand is at most 0.
    NonPositive,
    Times,
    /// `Over`, `Div` and `Mod` are SMT-LIB's, and stand only where the divisor is not 0.
    Over,
    Div,
    Mod,
    Floor,
}

struct Entry {
    node: Rc<Node>,
    sort: Sort,
    range: Rc<Range>,
}

#[derive(Default)]
struct Arena {
    entries: Vec<Entry>,
    index: FxHashMap<Rc<Node>, Term>,
    facts: FxHashMap<Term, Vec<Term>>,
    rough: FxHashSet<Term>,
    fresh: usize,
}

thread_local! {
    static ARENA: RefCell<Arena> = RefCell::default();
}

impl Term {
    pub(super) fn intern(node: Node) -> Term {
        if let Some(known) = ARENA.with_borrow(|arena| arena.index.get(&node).copied()) {
            return known;
        }
        let (sort, range) = (node.sort(), Rc::new(Range::of(&node)));
        let node = Rc::new(node);
        ARENA.with_borrow_mut(|arena| {
            let term = Term(arena.entries.len() as u32, PhantomData);
            arena.index.insert(node.clone(), term);
            arena.entries.push(Entry { node, sort, range });
            term
        })
    }

    pub fn node(self) -> Rc<Node> {
        ARENA.with_borrow(|arena| arena.entries[self.0 as usize].node.clone())
    }

    pub fn sort(self) -> Sort {
        ARENA.with_borrow(|arena| arena.entries[self.0 as usize].sort)
    }

    /// Bounds that follow from the shape of a numeric term alone.
    pub fn range(self) -> Rc<Range> {
        ARENA.with_borrow(|arena| arena.entries[self.0 as usize].range.clone())
    }

    /// The variable with this name and sort. Any text will do as a name.
    pub fn symbol(name: &str, sort: Sort) -> Term {
        Term::call(name, sort, Vec::new())
    }

    /// An uninterpreted function or predicate.
    pub fn call(name: &str, sort: Sort, arguments: Vec<Term>) -> Term {
        Term::intern(Node::Symbol(name.into(), sort, arguments))
    }

    /// A variable unlike any other. No name of a user contains `!`.
    pub fn fresh(name: &str, sort: Sort) -> Term {
        let serial = ARENA.with_borrow_mut(|arena| {
            arena.fresh += 1;
            arena.fresh
        });
        Term::symbol(&format!("{name}!{serial}"), sort)
    }

    /// Records a truth about this term, which every query that mentions the term assumes.
    /// It must be satisfiable whatever the other symbols are, or queries become vacuous.
    pub fn with_fact(self, fact: Term) -> Term {
        ARENA.with_borrow_mut(|arena| {
            let facts = arena.facts.entry(self).or_default();
            if !facts.contains(&fact) {
                facts.push(fact);
            }
        });
        self
    }

    /// Records that the facts about this term admit values other than the true one.
    pub fn roughly(self) -> Term {
        ARENA.with_borrow_mut(|arena| arena.rough.insert(self));
        self
    }

    pub(super) fn facts(self) -> Vec<Term> {
        ARENA.with_borrow(|arena| arena.facts.get(&self).cloned().unwrap_or_default())
    }

    pub fn is_rough(self) -> bool {
        ARENA.with_borrow(|arena| arena.rough.contains(&self))
    }

    pub fn as_boolean(self) -> Option<bool> {
        match *self.node() {
            Node::Boolean(truth) => Some(truth),
            _ => None,
        }
    }

    pub fn as_rational(self) -> Option<Rational> {
        match &*self.node() {
            Node::Linear(constant, summands) if summands.is_empty() => Some(constant.clone()),
            _ => None,
        }
    }

    pub fn as_integer(self) -> Option<BigInt> {
        let value = self.as_rational()?;
        value.is_integer().then(|| value.to_integer())
    }

    pub fn is_variable(self) -> bool {
        matches!(&*self.node(), Node::Symbol(_, _, arguments) if arguments.is_empty())
    }

    pub fn operands(self) -> Vec<Term> {
        match &*self.node() {
            Node::Boolean(_) => Vec::new(),
            Node::Symbol(_, _, operands) | Node::Apply(_, operands) => operands.clone(),
            Node::Linear(_, summands) => summands.iter().map(|(term, _)| *term).collect(),
            Node::Forall(variable, body) => vec![*variable, *body],
        }
    }

    /// Every term inside the roots, the roots included, operands first.
    pub fn subterms(roots: impl IntoIterator<Item = Term>) -> Vec<Term> {
        let mut seen = FxHashSet::default();
        let mut pending: Vec<Term> = roots.into_iter().collect();
        while let Some(term) = pending.pop() {
            if seen.insert(term) {
                pending.extend(term.operands());
            }
        }
        let mut subterms: Vec<Term> = seen.into_iter().collect();
        subterms.sort_unstable();
        subterms
    }

    /// Replaces subterms and simplifies. Bound variables are fresh, so nothing is captured.
    pub fn substitute(self, replacement: &dyn Fn(Term) -> Option<Term>) -> Term {
        let mut images: FxHashMap<Term, Term> = FxHashMap::default();
        for term in Term::subterms([self]) {
            let image = replacement(term).unwrap_or_else(|| {
                let old = term.operands();
                let new: Vec<Term> = old.iter().map(|operand| images[operand]).collect();
                if new == old {
                    term
                } else {
                    term.with_operands(new)
                }
            });
            images.insert(term, image);
        }
        images[&self]
    }

    fn with_operands(self, operands: Vec<Term>) -> Term {
        let (first, last) = (operands[0], operands[operands.len() - 1]);
        match &*self.node() {
            Node::Boolean(_) => self,
            Node::Symbol(name, sort, _) => {
                let call = Term::call(name, *sort, operands);
                if self.is_rough() {
                    call.roughly()
                } else {
                    call
                }
            }
            Node::Linear(constant, summands) => {
                let factors = summands.iter().map(|(_, factor)| factor.clone());
                Term::combination(constant.clone(), operands.into_iter().zip(factors))
            }
            Node::Forall(..) => Term::forall(first, last),
            Node::Apply(op, _) => match op {
                Op::Not => !first,
                Op::And => Term::and(operands),
                Op::Or => Term::or(operands),
                Op::Iff => first.iff(last),
                Op::Ite => Term::ite(first, operands[1], last),
                Op::Zero => first.equals(Term::int(0)),
                Op::NonPositive => first.at_most(Term::int(0)),
                Op::Times => first * last,
                Op::Over | Op::Div | Op::Mod => Term::quotient(*op, first, last),
                Op::Floor => first.floor(),
            },
        }
    }
}

impl Node {
    fn sort(&self) -> Sort {
        let whole = |term: &Term| term.sort() == Sort::Int;
        let numeric = |whole: bool| if whole { Sort::Int } else { Sort::Real };
        match self {
            Node::Symbol(_, sort, _) => *sort,
            Node::Linear(constant, summands) => numeric(
                constant.is_integer()
                    && summands
                        .iter()
                        .all(|(term, factor)| factor.is_integer() && whole(term)),
            ),
            Node::Apply(Op::Ite, operands) if operands[1].sort() != Sort::Bool => {
                numeric(operands[1..].iter().all(whole))
            }
            Node::Apply(Op::Times, operands) => numeric(operands.iter().all(whole)),
            Node::Apply(Op::Over, _) => Sort::Real,
            Node::Apply(Op::Div | Op::Mod | Op::Floor, _) => Sort::Int,
            Node::Boolean(_) | Node::Apply(..) | Node::Forall(..) => Sort::Bool,
        }
    }
}
