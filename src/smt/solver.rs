//! The calls into Z3, and its values read back as terms.

use num_bigint::BigInt;
use rustc_hash::FxHashMap;
use z3::ast::{Ast, Dynamic};
use z3::{AstKind, DeclKind, FuncDecl, Params, SatResult, Solver};

use super::script::bare_name;
use super::{Sort, Term};
use crate::budget::{self, Partial, Stop};
use crate::number::Rational;

/// The decimal places to which an irrational value in a model is rounded.
const PLACES: usize = 30;

/// The values of the variables in a model of the script, and whether any was rounded.
pub(super) fn solve(script: &str, variables: &[Term]) -> Partial<Option<(Vec<Term>, bool)>> {
    let Some(model) = check(&Solver::new(), script, Params::new())? else {
        return Ok(None);
    };
    let mut reader = Reader::default();
    let values = variables.iter().map(|&variable| {
        let value = model.eval(&to_z3(variable), true)?;
        reader.term(&value)
    });
    let values: Option<Vec<Term>> = values.collect();
    let values = values.ok_or_else(|| Stop::undecided("Z3 gave a model that cannot be read"))?;
    Ok(Some((values, reader.rounded)))
}

/// A formula for each predicate that makes the script's Horn clauses true.
pub(super) fn solve_horn(script: &str, predicates: &[Term]) -> Partial<Option<Vec<Option<Term>>>> {
    let solver = Solver::new_for_logic("HORN")
        .ok_or_else(|| Stop::undecided("this Z3 has no Horn-clause engine; give an invariant"))?;
    // Predicates that Z3 inlines come back with quantifiers, which no invariant can show.
    let mut parameters = Params::new();
    for transformation in ["inline_linear", "inline_eager", "slice"] {
        parameters.set_bool(format!("xform.{transformation}"), false);
    }
    let Some(model) = check(&solver, script, parameters)? else {
        return Ok(None);
    };
    let formula = |&predicate: &Term| {
        let variables = predicate
            .operands()
            .into_iter()
            .map(|variable| (to_z3(variable), variable));
        let mut reader = Reader {
            known: variables.collect(),
            rounded: false,
        };
        reader.term(&model.eval(&to_z3(predicate), false)?)
    };
    Ok(Some(predicates.iter().map(formula).collect()))
}

fn check(solver: &Solver, script: &str, mut parameters: Params) -> Partial<Option<z3::Model>> {
    budget::check()?;
    if let Some(left) = budget::remaining() {
        let milliseconds = u32::try_from(left.as_millis() + 1).unwrap_or(u32::MAX);
        parameters.set_u32("timeout", milliseconds);
    }
    // Ctrl-C is the process's business: Z3 would swallow it.
    z3::set_global_param("ctrl_c", "false");
    solver.set_params(&parameters);
    solver.from_string(script);
    // Z3 reports a script that it cannot read only by asserting none of it.
    if solver.get_assertions().is_empty() {
        return Err(Stop::undecided(
            "Z3 could not read a query; please report this with --emit-smt",
        ));
    }
    match (solver.check(), solver.get_model()) {
        (SatResult::Unsat, _) => Ok(None),
        (SatResult::Sat, Some(model)) => Ok(Some(model)),
        _ => {
            budget::check()?;
            let reason = solver.get_reason_unknown().unwrap_or_default();
            if reason.contains("timeout") || reason.contains("canceled") {
                return Err(Stop::Timeout);
            }
            Err(Stop::undecided(
                "Z3 cannot decide the arithmetic; bound the integers in `requires`, \
                 or avoid products of variables and quantifiers",
            ))
        }
    }
}

/// A variable, or a predicate applied to variables.
fn to_z3(symbol: Term) -> Dynamic {
    let sort = |term: Term| match term.sort() {
        Sort::Bool => z3::Sort::bool(),
        Sort::Int => z3::Sort::int(),
        Sort::Real => z3::Sort::real(),
    };
    let domain: Vec<z3::Sort> = symbol.operands().into_iter().map(sort).collect();
    let arguments: Vec<Dynamic> = symbol.operands().into_iter().map(to_z3).collect();
    let domain: Vec<&z3::Sort> = domain.iter().collect();
    let arguments: Vec<&dyn Ast> = arguments
        .iter()
        .map(|argument| argument as &dyn Ast)
        .collect();
    FuncDecl::new(bare_name(symbol), &domain, &sort(symbol)).apply(&arguments)
}

#[derive(Default)]
struct Reader {
    known: FxHashMap<Dynamic, Term>,
    rounded: bool,
}

impl Reader {
    fn term(&mut self, ast: &Dynamic) -> Option<Term> {
        if let Some(&term) = self.known.get(ast) {
            return Some(term);
        }
        let term = self.read(ast)?;
        self.known.insert(ast.clone(), term);
        Some(term)
    }

    fn read(&mut self, ast: &Dynamic) -> Option<Term> {
        if ast.kind() == AstKind::Numeral && ast.as_bool().is_none() {
            return numeral(&ast.to_string()).map(Term::rational);
        }
        let kind = ast.safe_decl().ok()?.kind();
        if kind == DeclKind::Agnum {
            self.rounded = true;
            return decimal(&ast.as_real()?.approx(PLACES)).map(Term::rational);
        }
        let operands = ast.children().into_iter().map(|child| self.term(&child));
        let operands: Vec<Term> = operands.collect::<Option<_>>()?;
        Some(match (kind, &operands[..]) {
            (DeclKind::True, _) => Term::boolean(true),
            (DeclKind::False, _) => Term::boolean(false),
            (DeclKind::Not, &[operand]) => !operand,
            (DeclKind::And, _) => Term::and(operands),
            (DeclKind::Or, _) => Term::or(operands),
            (DeclKind::Implies, &[left, right]) => left.implies(right),
            (DeclKind::Ite, &[condition, first, second]) => Term::ite(condition, first, second),
            (DeclKind::Eq, &[left, right]) if left.sort() == Sort::Bool => left.iff(right),
            (DeclKind::Eq, &[left, right]) => left.equals(right),
            (DeclKind::Le, &[left, right]) | (DeclKind::Ge, &[right, left]) => left.at_most(right),
            (DeclKind::Lt, &[left, right]) | (DeclKind::Gt, &[right, left]) => left.less(right),
            (DeclKind::Add, _) => Term::sum(operands),
            (DeclKind::Sub, &[left, right]) => left - right,
            (DeclKind::Uminus, &[operand]) => -operand,
            (DeclKind::Mul, _) => operands
                .into_iter()
                .reduce(|product, factor| product * factor)?,
            (DeclKind::Idiv, &[left, right]) => left.div_euclid(right),
            (DeclKind::Mod, &[left, right]) => left.rem_euclid(right),
            _ => return None,
        })
    }
}

/// A numeral as Z3 prints it: `3`, `(- 3.0)`, `(- (/ 1.0 3.0))`.
fn numeral(text: &str) -> Option<Rational> {
    let parts = text.split(|c: char| !c.is_ascii_digit() && c != '.');
    let mut parts = parts.filter(|part| !part.is_empty()).map(decimal);
    let numerator = parts.next()??;
    let magnitude = match parts.next() {
        Some(denominator) => numerator / denominator?,
        None => numerator,
    };
    Some(if text.contains('-') {
        -magnitude
    } else {
        magnitude
    })
}

fn decimal(text: &str) -> Option<Rational> {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    let digits: BigInt = format!("{whole}{fraction}").parse().ok()?;
    Some(Rational::new(
        digits,
        BigInt::from(10).pow(fraction.len() as u32),
    ))
}
