//! What each name stands for at the place that the parser has reached.
//!
//! Gates have a namespace of their own, since files do call a register `x` or `s`.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::core::builtin::{self, BUILTINS};
use crate::qasm::tree::{Callee, Id, Name, Subroutine};
use crate::source::{Diagnostic, Span, did_you_mean};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Version {
    Two,
    Three,
}

/// Which definitions can see a global name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reach {
    /// A variable.
    None,
    /// Qubits.
    Subroutines,
    /// A constant or an input angle.
    All,
}

#[derive(Clone, Debug)]
pub enum Operation {
    Gate(Callee),
    Subroutine(Rc<Subroutine>),
}

#[derive(Clone, Copy, Debug)]
pub struct Entry {
    pub id: Id,
    /// The number of scopes around the declaration.
    pub level: usize,
    pub reach: Reach,
    span: Span,
}

/// The names of a program, shared by all its files.
pub struct Names {
    pub version: Version,
    /// Whether using a library gate needs no remark: it is included, or the remark is made.
    pub library_settled: bool,
    /// The innermost declaration is last.
    values: FxHashMap<Rc<str>, Vec<Entry>>,
    scopes: Vec<Vec<Rc<str>>>,
    operations: FxHashMap<Rc<str>, (Operation, Span)>,
    declared: usize,
}

impl Names {
    pub fn new(version: Version) -> Names {
        Names {
            version,
            library_settled: false,
            values: FxHashMap::default(),
            scopes: Vec::new(),
            operations: FxHashMap::default(),
            declared: 0,
        }
    }

    pub fn at_top(&self) -> bool {
        self.scopes.is_empty()
    }

    pub fn enter(&mut self) {
        self.scopes.push(Vec::new());
    }

    pub fn leave(&mut self) {
        for name in self.scopes.pop().into_iter().flatten() {
            self.values.get_mut(&name).and_then(Vec::pop);
        }
    }

    pub fn declare(&mut self, text: &str, span: Span, reach: Reach) -> Result<Name, Diagnostic> {
        let (level, id) = (self.scopes.len(), Id(self.declared));
        if let Some(earlier) = self.value(text).filter(|earlier| earlier.level == level) {
            return Err(declared_twice(text, span, earlier.span));
        }
        let text: Rc<str> = text.into();
        self.declared += 1;
        self.values.entry(text.clone()).or_default().push(Entry {
            id,
            level,
            reach,
            span,
        });
        if let Some(scope) = self.scopes.last_mut() {
            scope.push(text.clone());
        }
        Ok(Name {
            id,
            text,
            span,
            global: level == 0,
        })
    }

    pub fn value(&self, text: &str) -> Option<Entry> {
        self.values.get(text)?.last().copied()
    }

    /// A file's own definition hides the library's from here on.
    pub fn define(
        &mut self,
        text: &str,
        span: Span,
        operation: Operation,
    ) -> Result<(), Diagnostic> {
        if self.primitive(text).is_some() {
            return Err(Diagnostic::new(
                span,
                format!("`{text}` is built in and cannot be defined"),
            ));
        }
        match self.operations.insert(text.into(), (operation, span)) {
            Some((_, earlier)) => Err(declared_twice(text, span, earlier)),
            None => Ok(()),
        }
    }

    pub fn operation(&self, text: &str) -> Option<Operation> {
        if let Some((operation, _)) = self.operations.get(text) {
            return Some(operation.clone());
        }
        let library =
            || builtin::lookup(if text == "CX" { "cx" } else { text }).map(Callee::Library);
        self.primitive(text).or_else(library).map(Operation::Gate)
    }

    /// The gates that need no `include`.
    pub fn primitive(&self, text: &str) -> Option<Callee> {
        let library = match (self.version, text) {
            (Version::Two, "U") => "u",
            (Version::Two, "CX") => "cx",
            (Version::Three, "U") => return Some(Callee::PrimitiveU),
            (Version::Three, "gphase") => "gphase",
            _ => return None,
        };
        builtin::lookup(library).map(Callee::Library)
    }

    pub fn unknown_value(&self, text: &str, span: Span) -> Diagnostic {
        let in_scope = self
            .values
            .iter()
            .filter(|(_, entries)| !entries.is_empty());
        let candidates = in_scope.map(|(name, _)| &**name).chain(["pi"]);
        let mut error = Diagnostic::new(span, format!("`{text}` is not defined in this scope"));
        error.help = did_you_mean(text, candidates);
        error
    }

    pub fn unknown_operation(&self, text: &str, span: Span, noun: &str) -> Diagnostic {
        let library = BUILTINS.iter().map(|builtin| builtin.name);
        let candidates = self.operations.keys().map(|name| &**name).chain(library);
        let help = did_you_mean(text, candidates).unwrap_or_else(|| {
            "define it before its first use; no definition may use itself".into()
        });
        Diagnostic::new(span, format!("unknown {noun} `{text}`")).with_help(help)
    }
}

fn declared_twice(text: &str, span: Span, earlier: Span) -> Diagnostic {
    Diagnostic::new(span, format!("`{text}` is already declared"))
        .with_note(earlier, "first declared here")
}
