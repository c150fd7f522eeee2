//! The value of an expression: names, lists and binders, and the way to every other form.

use std::sync::Arc;

use num_bigint::BigInt;

use super::Checked;
use super::elaborator::Elaborator;
use super::list::List;
use super::logic::Connective;
use super::scope::{Callable, Declared, Item};
use super::states::Vector;
use super::value::{Facts, Kind, Sort, Value};
use crate::core::{self, Bound, Function, Ket, Var};
use crate::number::Num;
use crate::source::{Diagnostic, Span, counted, limits};
use crate::syntax::tree::{
    Binder, BinderKind, Call, Chain, Definition, Expr, ExprKind, Infix, Name,
};

impl<'a> Elaborator<'a> {
    pub fn value(&mut self, expr: &'a Expr) -> Checked<Value> {
        let mut value = self.deeper(expr.span, |this| this.form(expr))?;
        value.span = expr.span;
        Ok(value)
    }

    pub fn values(&mut self, exprs: &'a [Expr]) -> Checked<Vec<Value>> {
        exprs.iter().map(|expr| self.value(expr)).collect()
    }

    fn form(&mut self, expr: &'a Expr) -> Checked<Value> {
        let span = expr.span;
        match &expr.kind {
            ExprKind::Integer(value) => Ok(Value::int(*value, span)),
            ExprKind::Number(value) => {
                Ok(Value::constant((**value).clone().into(), Sort::Real, span))
            }
            ExprKind::Pi => Ok(Value::constant(Num::pi(), Sort::Real, span)),
            ExprKind::Imaginary => Ok(Value::constant(Num::i(), Sort::Complex, span)),
            ExprKind::Truth(truth) => Ok(Value::boolean(*truth, span)),
            ExprKind::Ket(letters) => {
                self.work(letters.len() as u64 / 64, span)?;
                Ok(Value::leaf(
                    Vector::leaf(Ket::Literal(letters.to_vec())),
                    span,
                ))
            }
            ExprKind::Text(text) => Ok(Value::leaf(Kind::Text(Arc::from(&**text)), span)),
            ExprKind::Name(name) => self.name(name, span),
            ExprKind::Global(name) => self.global(name, span),
            ExprKind::Call(call) => self.call(call, span),
            ExprKind::Index(parts) => self.element(parts),
            ExprKind::Tuple(parts) => self.tuple(parts, span),
            ExprKind::Range(from, to) => self.range([from, to], span),
            ExprKind::Negate(operand) => {
                let operand = self.value(operand)?;
                self.function(Function::Negate, &operand, span)
            }
            ExprKind::Not(operand) => {
                let operand = self.value(operand)?;
                self.connect(Connective::Not, vec![operand], span)
            }
            ExprKind::Chain(chain) => self.chain(chain, span),
            ExprKind::Binder(binder) => self.binder(binder, span),
            ExprKind::Modality(parts) => self.modality(&parts.0, &parts.1, span),
            ExprKind::Project(parts) => self.projection(parts, span),
            ExprKind::After(parts) => self.term_after(&parts.0, &parts.1, span),
            ExprKind::When(_) => Err(Diagnostic::new(span, "`when` belongs to `Obs` alone")
                .with_help("join the two with `&&`, as in `Pr(x == 0 && y == 1)`")),
            ExprKind::Choice(parts) => self.choice(parts, span),
            ExprKind::Let(parts) => self.local_definitions(&parts.0, &parts.1),
        }
    }

    fn chain(&mut self, chain: &'a Chain, span: Span) -> Checked<Value> {
        match chain.rest[0].0 {
            Infix::Iff | Infix::Implies | Infix::Or | Infix::And => self.connectives(chain, span),
            Infix::Compare(_) | Infix::Is | Infix::In => self.comparisons(chain, span),
            Infix::Plus | Infix::Minus => self.summands(chain, span),
            Infix::Arithmetic(_) => self.factors(chain),
        }
    }

    fn name(&mut self, name: &'a str, span: Span) -> Checked<Value> {
        let Some(local) = self.locals.get(name) else {
            return self.global(name, span);
        };
        local.used = true;
        let mut value = local.value.clone()?;
        if value.facts.real.is_some() && value.facts.size == 1 {
            value.facts.real = Some(span);
        }
        Ok(value)
    }

    fn global(&mut self, name: &'a str, span: Span) -> Checked<Value> {
        let scope = self.scope;
        if let Some(declared) = scope.values.get(name, self.horizon)
            && let Item::Let(definition) = &declared.item
        {
            return self.named_expression(declared, definition, span);
        }
        match scope.item(name, self.horizon) {
            Some(Item::Constant(value)) => Ok(value.clone()),
            Some(Item::Storage(kind)) => Ok(Value::stored(kind.clone(), span)),
            Some(Item::Input) => self.input(name, span),
            _ => Err(scope.undeclared(name, span, self.locals.names())),
        }
    }

    /// A `let` without parameters is evaluated once, so that its uses share one formula.
    fn named_expression(
        &mut self,
        declared: &Declared<Item>,
        definition: &'a Definition<Expr>,
        site: Span,
    ) -> Checked<Value> {
        let name = &*definition.name.text;
        if let Some(value) = self.lets.get(name) {
            return value.clone();
        }
        let value = self.expand(declared, [], site, |this| this.value(&definition.body));
        self.lets.insert(name, value.clone());
        value
    }

    fn call(&mut self, call: &'a Call, span: Span) -> Checked<Value> {
        let shadowed = self.locals.get(&call.name.text).is_some();
        match self.scope.callable(call, self.horizon, shadowed)? {
            Callable::Library(function) => self.library(function, &call.arguments, span),
            Callable::Let(declared, definition) => {
                let bindings = definition
                    .parameters
                    .iter()
                    .zip(self.arguments(&call.arguments)?);
                self.expand(declared, bindings, span, |this| {
                    this.value(&definition.body)
                })
            }
        }
    }

    fn local_definitions(
        &mut self,
        definitions: &'a [(Name, Expr)],
        body: &'a Expr,
    ) -> Checked<Value> {
        self.scoped(|this| {
            for (name, expr) in definitions {
                let mut value = this.value(expr)?;
                if this.reads_printed && matches!(value.kind, Kind::Term(_) | Kind::Truth(_)) {
                    this.charge(value.facts.size, expr.span)?;
                    value.facts.size = 1;
                }
                this.bind(&name.text, Ok(value));
            }
            this.value(body)
        })
    }

    fn range(&mut self, ends: [&'a Option<Box<Expr>>; 2], span: Span) -> Checked<Value> {
        let mut end = |expr: &'a Option<Box<Expr>>| match expr {
            Some(expr) => self
                .value(expr)?
                .known_integer("the end of a range")
                .map(Some),
            None => Ok(None),
        };
        let ends = [end(ends[0])?, end(ends[1])?];
        Ok(Value::leaf(Kind::Range(Box::new(ends)), span))
    }

    fn element(&mut self, parts: &'a [Expr]) -> Checked<Value> {
        let mut whole = self.value(&parts[0])?;
        for subscript in &parts[1..] {
            let subscript = self.value(subscript)?;
            let list = whole.list()?;
            let places = self.places(&whole, list.len(), &subscript)?;
            self.work(places.len() as u64 / 64, subscript.span)?;
            let part = list.slice(places);
            let kind = match (&whole.kind, &subscript.kind) {
                (Kind::Qubits(_), _) => Kind::Qubits(part),
                (Kind::Bits(_), Kind::Range(_)) => Kind::Bits(part),
                (_, Kind::Range(_)) => Kind::Array(part),
                _ => Kind::Variable(Var(part.at(0))),
            };
            whole = Value::stored(kind, whole.span.to(subscript.span));
        }
        Ok(whole)
    }

    fn places(
        &self,
        whole: &Value,
        length: usize,
        subscript: &Value,
    ) -> Checked<std::ops::Range<usize>> {
        let (from, to) = match &subscript.kind {
            Kind::Range(ends) => {
                let [from, to] = (**ends).clone();
                (from.unwrap_or_default(), to.unwrap_or(length.into()))
            }
            _ => {
                let index = subscript.known_integer("an index")?;
                let next = &index + 1u8;
                (index, next)
            }
        };
        if let (Ok(from), Ok(to)) = (usize::try_from(&from), usize::try_from(&to))
            && from <= to
            && to <= length
        {
            return Ok(from..to);
        }
        let name = self.sources.text(whole.span);
        let message = match subscript.kind {
            Kind::Range(_) => format!("`{name}` has no slice {from}..{to}"),
            _ => format!("`{name}` has no index {from}"),
        };
        let help = format!(
            "it has {}, counted from 0; a range leaves out its upper end",
            counted(length, "element")
        );
        Err(Diagnostic::new(subscript.span, message).with_help(help))
    }

    fn tuple(&mut self, parts: &'a [Expr], span: Span) -> Checked<Value> {
        let parts = self.values(parts)?;
        let of_variables = |part: &Value| !matches!(part.kind, Kind::Qubits(_));
        let of_variables = parts.first().is_some_and(of_variables);
        let lists = parts.iter().map(|part| match &part.kind {
            Kind::Variable(var) if of_variables => Ok(List::one(var.0)),
            Kind::Array(list) | Kind::Bits(list) if of_variables => Ok(list.clone()),
            _ if of_variables => Err(part.mismatch("qubits or variables", "a list holds one kind")),
            _ => part.qubits().cloned(),
        });
        let lists: Vec<List> = lists.collect::<Checked<_>>()?;
        let length: usize = lists.iter().map(List::len).sum();
        Value::int(length, span).count("the length of this list", limits::QUBITS)?;
        self.work(length as u64, span)?;
        let list = lists.iter().flat_map(List::iter).collect();
        let kind = if of_variables {
            Kind::Array(list)
        } else {
            Kind::Qubits(list)
        };
        Ok(Value::stored(kind, span))
    }

    fn choice(&mut self, [condition, first, second]: &'a [Expr; 3], span: Span) -> Checked<Value> {
        let condition = self.value(condition)?;
        let guard = condition.guard()?;
        if let Some(truth) = condition.truth() {
            return self.value(if truth { first } else { second });
        }
        let (first, second) = (self.value(first)?, self.value(second)?);
        let ((then, then_sort), (otherwise, otherwise_sort)) = (first.number()?, second.number()?);
        let expr = core::Expr::choice(guard, then, otherwise);
        let facts = Facts::of([&condition, &first, &second]);
        self.node(
            Kind::Number(expr, then_sort.max(otherwise_sort)),
            facts,
            span,
        )
    }

    fn binder(&mut self, binder: &'a Binder, span: Span) -> Checked<Value> {
        let range = binder.range.as_ref().map(|range| self.value(range));
        let Some(range) = range.transpose()? else {
            return self.over_all_integers(binder, span);
        };
        if let (BinderKind::Sum, Kind::Range(ends)) = (binder.kind, &range.kind)
            && let [Some(from), None] = &**ends
        {
            return self.series(binder, from, span);
        }
        let (mut instances, mut size) = (Vec::new(), 0);
        self.unroll(&binder.name, &range, |this| {
            let instance = this.value(&binder.body)?;
            size += instance.facts.size;
            instances.push(instance);
            this.check_size(size, span)
        })?;
        match binder.kind {
            BinderKind::Forall => self.connect(Connective::And, instances, span),
            BinderKind::Exists => self.connect(Connective::Or, instances, span),
            BinderKind::Sum => self.sum(&instances, span),
        }
    }

    /// The body of a binder, with its name standing for any integer.
    pub fn open_body(&mut self, binder: &'a Binder) -> Checked<(Bound, Value)> {
        let bound = Bound::fresh(&binder.name.text);
        let kind = Kind::Number(core::Expr::Bound(bound.clone()), Sort::Integer);
        let index = Value::new(kind, Facts::logical(), binder.name.span);
        let body = self.scoped(|this| {
            this.bind(&binder.name.text, Ok(index));
            this.value(&binder.body)
        })?;
        Ok((bound, body))
    }
}

impl Value {
    /// A mention of qubits or program variables.
    pub fn stored(kind: Kind, span: Span) -> Value {
        let mut facts = Facts::of_state(span);
        if let Kind::Bits(bits) = &kind {
            facts.size += bits.len() as u64;
        }
        Value::new(kind, facts, span)
    }

    pub fn list(&self) -> Checked<&List> {
        match &self.kind {
            Kind::Qubits(list) | Kind::Array(list) | Kind::Bits(list) => Ok(list),
            _ => Err(self.mismatch(
                "a register or an array",
                "declare it with a size, as in `int e[3];`; bit i of a number is `bit(x, i)`",
            )),
        }
    }
}

pub(super) fn finite_range(range: &Value) -> Checked<(BigInt, BigInt)> {
    let Kind::Range(ends) = &range.kind else {
        return Err(range.mismatch("a range", "write `0..n`, or `0..size(r)` for a list `r`"));
    };
    match (**ends).clone() {
        [Some(from), Some(to)] => Ok((from, to)),
        _ => Err(
            Diagnostic::new(range.span, "this range needs both its ends")
                .with_help("write `0..n`; only `sum` may run without end, as `sum(k in 0.. :: …)`"),
        ),
    }
}
