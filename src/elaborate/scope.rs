//! The top-level names of a file and of what it imports.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Checked;
use super::circuit::Imported;
use super::functions::{self, Library};
use super::value::{Kind, Value};
use crate::core::builtin::{self, BUILTINS, Builtin};
use crate::core::{Signature, Unitary};
use crate::source::{Diagnostic, FileId, Span, counted, did_you_mean};
use crate::syntax::tree::{Application, Call, Definition, Expr, GateBody, Name, Statement};

/// How many declarations are visible: those made before the text that is being read.
pub(super) type Horizon = usize;

/// The names that a file declares. Values, procedures and gates have a namespace each.
#[derive(Clone, Debug, Default)]
pub struct Scope {
    pub(super) signature: Arc<Signature>,
    pub(super) values: Table<Item>,
    pub(super) procedures: Table<Procedure>,
    pub(super) gates: Table<UserGate>,
    /// The constants, aliases and inputs of OpenQASM files, which yield to every other name.
    /// `None` where two files disagree.
    pub(super) borrowed: FxHashMap<Arc<str>, Option<Item>>,
    /// For each `.qhl` file, the files that it imports, directly or not, and from which offset on.
    pub(super) imports: FxHashMap<FileId, FxHashMap<FileId, u32>>,
    /// The `let`s in which a probabilistic term is written.
    pub(super) probabilistic: FxHashSet<Arc<str>>,
    /// Reserved words that are names, each with its OpenQASM file.
    pub(super) released: Vec<(FileId, Arc<str>)>,
}

#[derive(Clone, Debug)]
pub(super) struct Table<T>(FxHashMap<Arc<str>, Declared<T>>);

#[derive(Clone, Debug)]
pub(super) struct Declared<T> {
    pub item: T,
    pub span: Span,
    pub horizon: Horizon,
    /// The calls that one expansion makes, with each loop taken once.
    pub calls: u64,
}

#[derive(Clone, Debug)]
pub(super) enum Item {
    Constant(Value),
    /// Qubits or program variables.
    Storage(Kind),
    Let(Arc<Definition<Expr>>),
    /// An `input` angle of OpenQASM: the triple's parameter of this name.
    Input,
}

#[derive(Clone, Debug)]
pub(super) enum Procedure {
    Written(Arc<Definition<Vec<Statement>>>),
    Circuit(Arc<Imported>),
}

#[derive(Clone, Debug)]
pub(super) struct UserGate {
    pub definition: Arc<Definition<GateBody>>,
    /// Of a gate that is a matrix without parameters.
    pub unitary: Option<Arc<Unitary>>,
}

/// What `name(…)` means in an expression.
pub(super) enum Callable<'a> {
    Let(&'a Declared<Item>, &'a Definition<Expr>),
    Library(Library),
}

/// What `name(…) operands` means as a statement.
#[derive(Clone, Copy)]
pub(super) enum Callee<'a> {
    Procedure(&'a Declared<Procedure>),
    Gate(GateName<'a>),
}

#[derive(Clone, Copy)]
pub(super) enum GateName<'a> {
    User(&'a Declared<UserGate>),
    Builtin(&'static Builtin),
}

impl<T> Default for Table<T> {
    fn default() -> Self {
        Table(FxHashMap::default())
    }
}

impl<T> Table<T> {
    pub fn get(&self, name: &str, horizon: Horizon) -> Option<&Declared<T>> {
        self.0.get(name).filter(|found| found.horizon < horizon)
    }

    pub fn declare(&mut self, name: &Name, item: T, horizon: Horizon, calls: u64) -> Checked<()> {
        if let Some(first) = self.0.get(&name.text) {
            return Err(declared_twice(name, first.span));
        }
        let declared = Declared {
            item,
            span: name.span,
            horizon,
            calls,
        };
        self.0.insert(name.text.clone(), declared);
        Ok(())
    }

    fn names(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(|name| &**name)
    }
}

pub(super) fn declared_twice(name: &Name, first: Span) -> Diagnostic {
    Diagnostic::new(name.span, format!("`{}` is declared twice", name.text))
        .with_note(first, "the first declaration")
        .with_help("rename one of the two")
}

impl Scope {
    /// What a declaration that is made now can see.
    pub(super) fn horizon(&self) -> Horizon {
        self.values.0.len() + self.procedures.0.len() + self.gates.0.len()
    }

    /// A declaration hides a built-in name only in its own file and after an import of that.
    fn reaches(&self, declared: FileId, reader: FileId, offset: u32) -> bool {
        let is_imported = |files: &FxHashMap<FileId, u32>| {
            files.get(&declared).is_some_and(|&from| from <= offset)
        };
        declared == reader || self.imports.get(&reader).is_none_or(is_imported)
    }

    pub(super) fn released_in(&self, reader: FileId) -> Vec<Arc<str>> {
        let words = self.released.iter();
        let reached = words.filter(|(file, _)| self.reaches(*file, reader, u32::MAX));
        reached.map(|(_, word)| word.clone()).collect()
    }

    pub(super) fn item(&self, name: &str, horizon: Horizon) -> Option<&Item> {
        let declared = self.values.get(name, horizon).map(|found| &found.item);
        declared.or_else(|| self.borrowed.get(name)?.as_ref())
    }

    pub(super) fn undeclared<'a>(
        &'a self,
        name: &str,
        span: Span,
        locals: impl Iterator<Item = &'a str>,
    ) -> Diagnostic {
        let known = locals.chain(self.values.names());
        let help = match name {
            _ if self.borrowed.contains_key(name) => {
                "two imported circuits give it different meanings; declare it here".to_owned()
            }
            _ if self.procedures.0.contains_key(name) => {
                format!("`{name}` is a procedure; call it as a statement: `{name}(…);`")
            }
            _ if functions::lookup(name).is_some() => format!("write `{name}(…)`"),
            "psi" | "phi" => format!("make it a parameter, as in `triple name({name}: state(1))`"),
            "after" => "write `after { statements } (term)`, with both brackets".to_owned(),
            _ => did_you_mean(name, known.chain(["pi", "true", "false"])).unwrap_or_else(|| {
                let first = "declare it before this line with `qubit`, `int`, `const` or `let`";
                match name {
                    "i" | "j" => format!("{first}; the imaginary unit is `im`"),
                    "e" => format!("{first}; a power of e is `exp(…)`"),
                    _ => format!("{first}, or make it a parameter"),
                }
            }),
        };
        Diagnostic::new(span, format!("`{name}` is not declared")).with_help(help)
    }

    /// `shadowed` says that a parameter or a bound name has the same spelling.
    pub(super) fn callable(
        &self,
        call: &Call,
        horizon: Horizon,
        shadowed: bool,
    ) -> Checked<Callable<'_>> {
        let Name { text, span } = &call.name;
        let library = functions::lookup(text);
        let declared = self.values.get(text, horizon).filter(|_| !shadowed);
        if let Some(declared) = declared
            && let Item::Let(definition) = &declared.item
            && (library.is_none()
                || !definition.parameters.is_empty()
                    && self.reaches(declared.span.file, span.file, span.start))
        {
            check_arguments(call, definition.parameters.len(), declared.span)?;
            return Ok(Callable::Let(declared, definition));
        }
        if let Some(library) = library {
            library.check_arguments(call)?;
            return Ok(Callable::Library(library));
        }
        if shadowed || declared.is_some() {
            let help = format!("an element is written `{text}[i]`, and a product `{text} * (…)`");
            return Err(
                Diagnostic::new(*span, format!("`{text}` takes no arguments")).with_help(help),
            );
        }
        let known = functions::names().chain(self.values.names());
        let help = functions::respelling(text).map(str::to_owned);
        let help = help.or_else(|| did_you_mean(text, known));
        Err(Diagnostic::new(*span, format!("`{text}` is not declared"))
            .with_help(help.unwrap_or(format!("define it first: `let {text}(…) = …;`"))))
    }

    pub(super) fn callee(&self, applied: &Application, horizon: Horizon) -> Checked<Callee<'_>> {
        let call = &applied.call;
        let procedure = self.procedures.get(&call.name.text, horizon);
        if let Some(declared) = procedure.filter(|_| applied.operands.is_empty()) {
            let expected = match &declared.item {
                Procedure::Written(definition) => definition.parameters.len(),
                Procedure::Circuit(_) if call.arguments.is_empty() => 0,
                Procedure::Circuit(imported) => imported.inputs(),
            };
            check_arguments(call, expected, declared.span)?;
            return Ok(Callee::Procedure(declared));
        }
        let Some(gate) = self.gate(&call.name, horizon) else {
            return Err(self.unknown_callee(applied, procedure.is_some()));
        };
        if applied.operands.is_empty() && gate.qubits() > 0 {
            let Name { text, span } = &call.name;
            let angles = if gate.parameters() > 0 { "(…)" } else { "" };
            let message =
                format!("`{text}` is not a declared procedure, and as a gate it lacks qubits");
            let operands = ["a", "b", "c", "…"][..gate.qubits().min(4)].join(", ");
            let help = format!(
                "a gate's qubits follow without parentheses: `{text}{angles} {operands};`; a procedure is declared above its use"
            );
            let help = match (gate.parameters(), gate.qubits(), call.arguments.len()) {
                (0, 1, 2..) => {
                    format!("write `{text} a; {text} b;`, or for a list `{text}() (a, b);`")
                }
                _ => help,
            };
            return Err(Diagnostic::new(*span, message).with_help(help));
        }
        let declared_at = match gate {
            GateName::User(declared) => declared.span,
            GateName::Builtin(_) => Span::NONE,
        };
        check_arguments(call, gate.parameters(), declared_at)?;
        Ok(Callee::Gate(gate))
    }

    fn gate(&self, name: &Name, horizon: Horizon) -> Option<GateName<'_>> {
        let builtin = || builtin::lookup(&name.text.to_ascii_lowercase()).map(GateName::Builtin);
        match self.gates.get(&name.text, horizon) {
            Some(own) if self.reaches(own.span.file, name.span.file, name.span.start) => {
                Some(GateName::User(own))
            }
            other => builtin().or(other.map(GateName::User)),
        }
    }

    fn unknown_callee(&self, applied: &Application, is_procedure: bool) -> Diagnostic {
        let Name { text, span } = &applied.call.name;
        let gates = self
            .gates
            .names()
            .chain(BUILTINS.iter().map(|gate| gate.name));
        let words = ["skip", "reset", "measure", "assert"];
        let (what, near) = if applied.operands.is_empty() {
            (
                "procedure",
                did_you_mean(text, self.procedures.names().chain(words)),
            )
        } else {
            ("gate", did_you_mean(text, gates.chain(words)))
        };
        let help = match text.to_lowercase().as_str() {
            _ if is_procedure => format!("`{text}` is a procedure: write `{text}(a, b);`"),
            "measure" => "a measurement is written `x := measure a;`".to_owned(),
            "toffoli" | "ccnot" => "the Toffoli gate is `CCX`".to_owned(),
            "hadamard" => "the Hadamard gate is `H`".to_owned(),
            "inv" | "ctrl" | "negctrl" | "pow" => {
                format!("a modifier ends in `@`: `{text} @ G a;`")
            }
            "barrier" => "a barrier has no meaning here; remove it".to_owned(),
            _ => near.unwrap_or(format!("a {what} is declared before it is used")),
        };
        Diagnostic::new(*span, format!("the {what} `{text}` is not declared")).with_help(help)
    }

    /// The built-in gates and functions whose spelling means something else here, in order.
    pub fn hidden_builtins(&self) -> Vec<String> {
        let gates = self
            .gates
            .names()
            .filter(|name| builtin::lookup(&name.to_ascii_lowercase()).is_some());
        let functions = functions::names().filter(|&name| {
            let declared = self.values.0.get(name).map(|declared| &declared.item);
            matches!(declared, Some(Item::Let(definition)) if !definition.parameters.is_empty())
        });
        let words = self.released.iter().map(|(_, word)| &**word);
        let constants = words.filter(|word| matches!(*word, "im" | "pi"));
        let mut names: Vec<String> = gates
            .chain(functions)
            .chain(constants)
            .map(str::to_owned)
            .collect();
        names.sort();
        names
    }

    /// The names that `-D` can override, in no order.
    pub fn constants(&self) -> impl Iterator<Item = &str> {
        let is_constant = |name: &&str| matches!(self.values.0[*name].item, Item::Constant(_));
        self.values.names().filter(is_constant)
    }
}

impl GateName<'_> {
    fn parameters(self) -> usize {
        match self {
            GateName::User(declared) => declared.item.definition.parameters.len(),
            GateName::Builtin(builtin) => builtin.parameters,
        }
    }

    pub fn qubits(self) -> usize {
        match self {
            GateName::User(declared) => declared.item.definition.body.operands.len(),
            GateName::Builtin(builtin) => builtin.qubits,
        }
    }
}

fn check_arguments(call: &Call, expected: usize, declared_at: Span) -> Checked<()> {
    let (Name { text, span }, given) = (&call.name, call.arguments.len());
    if given == expected {
        return Ok(());
    }
    let message = format!(
        "`{text}` takes {}, not {given}",
        counted(expected, "argument")
    );
    let form = match expected {
        0 => format!("give `{text}` no arguments"),
        _ => format!("write `{text}({})`", vec!["…"; expected.min(8)].join(", ")),
    };
    let error = Diagnostic::new(*span, message).with_help(form);
    Err(match declared_at {
        Span::NONE => error,
        _ => error.with_note(declared_at, "it is declared here"),
    })
}
