//! The declarations of a file, in order, and of the files that it imports.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::elaborator::{Elaborator, Ledger};
use super::list::List;
use super::resolve::Resolver;
use super::scope::{Item, Procedure, Scope, UserGate, declared_twice};
use super::value::{Kind, Value};
use super::{Checked, Loaded, Options};
use crate::core::{Claim, Module, Triple, Var, Variable};
use crate::number::Rational;
use crate::source::{Diagnostic, FileId, Sources, Span, limits};
use crate::syntax::Parser;
use crate::syntax::tree::{self, Declaration, Definition, Expr, GateAction, GateBody, Name};

const MOST_ERRORS: usize = 20;

pub(super) struct Loader<'a> {
    pub sources: &'a mut Sources,
    pub options: &'a Options,
    pub scope: Scope,
    pub ledger: Ledger,
    pub triples: Vec<Triple>,
    pub warnings: Vec<Diagnostic>,
    pub assumptions: Vec<String>,
    pub roundable: Option<Rational>,
    /// The OpenQASM files that have been imported, with the names of their procedures.
    pub circuits: Vec<(PathBuf, Arc<str>, FileId)>,
    triple_names: FxHashMap<Arc<str>, Span>,
    /// Faulty triples. The others are still checked.
    errors: Vec<Diagnostic>,
    /// The files that are being read, outermost first, and those that have been.
    open: Vec<PathBuf>,
    finished: FxHashMap<PathBuf, FileId>,
}

/// One spelling for each file.
pub(super) fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

impl<'a> Loader<'a> {
    pub fn new(sources: &'a mut Sources, options: &'a Options) -> Self {
        Loader {
            sources,
            options,
            scope: Scope::default(),
            ledger: Ledger::default(),
            triples: Vec::new(),
            warnings: Vec::new(),
            assumptions: Vec::new(),
            roundable: None,
            circuits: Vec::new(),
            triple_names: FxHashMap::default(),
            errors: Vec::new(),
            open: Vec::new(),
            finished: FxHashMap::default(),
        }
    }

    pub fn load(
        mut self,
        read: impl FnOnce(&mut Self) -> Checked<()>,
    ) -> Result<Loaded, Vec<Diagnostic>> {
        if let Err(error) = read(&mut self) {
            self.errors.push(error);
        }
        if !self.errors.is_empty() {
            return Err(self.errors);
        }
        for triple in &mut self.triples {
            triple.signature = self.scope.signature.clone();
            triple.assumptions = self.assumptions.clone();
        }
        Ok(Loaded {
            module: Module {
                triples: self.triples,
            },
            warnings: self.warnings,
            scope: self.scope,
            roundable: self.roundable,
        })
    }

    pub fn path(&self, file: FileId) -> PathBuf {
        self.sources
            .file(file)
            .map(|read| read.path.clone())
            .unwrap_or_default()
    }

    pub fn root(&mut self, file: FileId) -> Checked<()> {
        self.open.push(identity(&self.path(file)));
        self.declarations(file)
    }

    fn declarations(&mut self, file: FileId) -> Checked<()> {
        let extent = self.sources.extent(file);
        // An import adds to the sources while this text is being read.
        let text = self.sources.text(extent).to_owned();
        let mut parser = Parser::new(&text, extent);
        self.scope.imports.entry(file).or_default();
        while let Some(declaration) = parser.declaration()? {
            let is_import = matches!(declaration, Declaration::Import(..));
            self.declare(declaration)?;
            if is_import {
                parser.release(&self.scope.released_in(file));
            }
        }
        Ok(())
    }

    fn declare(&mut self, declaration: Declaration) -> Checked<()> {
        let horizon = self.scope.horizon();
        match declaration {
            Declaration::Constants(all) => all
                .iter()
                .try_for_each(|(name, value)| self.constant(name, value)),
            Declaration::Qubits(all) => all.iter().try_for_each(|(name, size)| {
                let size = self.size(size.as_ref(), limits::QUBITS)?;
                self.add_qubits(name, size).map(drop)
            }),
            Declaration::Variables(all) => all.iter().try_for_each(|(name, size)| {
                let size = self.size(size.as_ref(), limits::VARIABLES)?;
                self.add_variables(name, size, Kind::Array).map(drop)
            }),
            Declaration::Let(definition) => {
                let mut resolver = self.resolver(&definition)?;
                let calls = resolver.expression(&definition.body)?;
                let name = definition.name.clone();
                if resolver.has_met_term {
                    self.scope.probabilistic.insert(name.text.clone());
                }
                self.scope
                    .values
                    .declare(&name, Item::Let(Arc::new(definition)), horizon, calls)
            }
            Declaration::Procedure(definition) => {
                let calls = self.resolver(&definition)?.block(&definition.body)?;
                let name = definition.name.clone();
                let item = Procedure::Written(Arc::new(definition));
                self.scope.procedures.declare(&name, item, horizon, calls)
            }
            Declaration::Gate(definition) => self.gate(definition),
            Declaration::Import(path, alias) => self.import(&path, alias.as_ref()),
            Declaration::Triple(_) if self.open.len() > 1 => Ok(()),
            Declaration::Triple(written) => self.triple(&written).or_else(|error| self.note(error)),
        }
    }

    /// Keeps the error of a triple and goes on, unless there is no use in that.
    fn note(&mut self, error: Diagnostic) -> Checked<()> {
        if self.ledger.exhausted || self.errors.len() + 1 >= MOST_ERRORS {
            return Err(error);
        }
        if self.errors.iter().all(|known| known.span != error.span) {
            self.errors.push(error);
        }
        Ok(())
    }

    fn resolver<'d, Body>(&'d self, definition: &'d Definition<Body>) -> Checked<Resolver<'d>> {
        let mut resolver = Resolver::new(&self.scope, Some(&definition.name));
        resolver.parameters(&definition.parameters)?;
        Ok(resolver)
    }

    fn evaluate(&mut self, expr: &Expr, defining: Option<&Name>) -> Checked<Value> {
        Resolver::new(&self.scope, defining).expression(expr)?;
        Elaborator::new(self.sources, &self.scope, &mut self.ledger).value(expr)
    }

    fn constant(&mut self, name: &Name, written: &Expr) -> Checked<()> {
        let definitions = &self.options.definitions;
        let value = match definitions.iter().rfind(|(known, _)| *known == *name.text) {
            None => self.evaluate(written, Some(name))?,
            Some((known, text)) => {
                Resolver::new(&self.scope, Some(name)).expression(written)?;
                let file = self.sources.add(format!("-D {known}"), text);
                let extent = self.sources.extent(file);
                let expr =
                    Parser::new(self.sources.text(extent), extent).whole(Parser::expression)?;
                self.evaluate(&expr, Some(name))?
            }
        };
        let is_constant = matches!(value.kind, Kind::Number(..)) || value.truth().is_some();
        if value.facts.open || !is_constant {
            return Err(Diagnostic::new(
                value.span,
                "a `const` is a number that is known at compile time",
            )
            .with_help(format!("name anything else with `let {} = …;`", name.text)));
        }
        self.add_value(name, Item::Constant(value))
    }

    pub fn add_value(&mut self, name: &Name, item: Item) -> Checked<()> {
        let horizon = self.scope.horizon();
        self.scope.values.declare(name, item, horizon, 0)
    }

    fn size(&mut self, written: Option<&Expr>, limit: usize) -> Checked<Option<usize>> {
        let size = written.map(|size| self.evaluate(size, None)?.count("this size", limit));
        size.transpose()
    }

    /// Without a size, one qubit that has no index.
    pub fn add_qubits(&mut self, name: &Name, size: Option<usize>) -> Checked<List> {
        let qubits = &mut Arc::make_mut(&mut self.scope.signature).qubits;
        let list = room(qubits.len(), size, limits::QUBITS, "qubits", name.span)?;
        qubits.extend(element_names(name, size));
        self.add_value(name, Item::Storage(Kind::Qubits(list.clone())))?;
        Ok(list)
    }

    /// Without a size, one variable; with one, the list that `array` makes.
    pub fn add_variables(
        &mut self,
        name: &Name,
        size: Option<usize>,
        array: fn(List) -> Kind,
    ) -> Checked<List> {
        let variables = &mut Arc::make_mut(&mut self.scope.signature).variables;
        let list = room(
            variables.len(),
            size,
            limits::VARIABLES,
            "variables",
            name.span,
        )?;
        let hidden = false;
        variables.extend(element_names(name, size).map(|name| Variable { name, hidden }));
        let kind = size.map_or_else(|| Kind::Variable(Var(list.at(0))), |_| array(list.clone()));
        self.add_value(name, Item::Storage(kind))?;
        Ok(list)
    }

    fn gate(&mut self, definition: Definition<GateBody>) -> Checked<()> {
        let Definition {
            name,
            parameters,
            body,
        } = &definition;
        let calls = Resolver::new(&self.scope, Some(name)).gate(parameters, body)?;
        let unitary = match &body.action {
            GateAction::Matrix(rows, span) if parameters.is_empty() => {
                let mut elaborator = Elaborator::new(self.sources, &self.scope, &mut self.ledger);
                Some(elaborator.matrix(name.text.clone(), body.operands.len(), rows, *span)?)
            }
            _ => None,
        };
        let (name, horizon) = (name.clone(), self.scope.horizon());
        let definition = Arc::new(definition);
        self.scope.gates.declare(
            &name,
            UserGate {
                definition,
                unitary,
            },
            horizon,
            calls,
        )
    }

    fn triple(&mut self, written: &tree::Triple) -> Checked<()> {
        let name = &written.name;
        if let Some(first) = self.triple_names.insert(name.text.clone(), name.span) {
            return Err(declared_twice(name, first));
        }
        let mut elaborator = Elaborator::new(self.sources, &self.scope, &mut self.ledger);
        elaborator.enter(written)?;
        let clauses = [
            elaborator.clauses(&written.requires)?,
            elaborator.clauses(&written.ensures)?,
        ];
        let body = elaborator.block(&written.body)?;
        let triple = elaborator.triple(written, clauses, body)?;
        if let (Some(span), Claim::Deterministic { .. }) = (written.subdistribution, &triple.claim)
        {
            let warning = Diagnostic::new(span, "`@subdistribution` has no effect here")
                .with_help("it applies to triples with `Pr`, `Obs` or `E`; remove it");
            self.warnings.push(warning);
        }
        self.triples.push(triple);
        Ok(())
    }

    fn import(&mut self, written: &Name, alias: Option<&Name>) -> Checked<()> {
        let importer = written.span.file;
        let path = self.path(importer).with_file_name(&*written.text);
        let has_extension = |wanted| {
            path.extension()
                .is_some_and(|found| found.eq_ignore_ascii_case(wanted))
        };
        let imported = match alias {
            Some(alias) if has_extension("qhl") => {
                return Err(Diagnostic::new(
                    alias.span,
                    "only an OpenQASM file is imported under a name",
                )
                .with_help("remove `as` and the name"));
            }
            Some(alias) => self.import_circuit(&path, written.span, alias)?,
            None if has_extension("qasm") => {
                return Err(
                    Diagnostic::new(written.span, "an OpenQASM program needs a name").with_help(
                        format!("write `import \"{}\" as C;`, and call `C();`", written.text),
                    ),
                );
            }
            None => self.import_library(&path, written.span)?,
        };
        let further = self.scope.imports.get(&imported).cloned();
        let reached = self.scope.imports.entry(importer).or_default();
        for file in further.unwrap_or_default().into_keys().chain([imported]) {
            reached.entry(file).or_insert(written.span.start);
        }
        Ok(())
    }

    /// A file that several others import is read once.
    fn import_library(&mut self, path: &Path, asked_at: Span) -> Checked<FileId> {
        let identity = identity(path);
        if let Some(&file) = self.finished.get(&identity) {
            return Ok(file);
        }
        if self.open.contains(&identity) {
            let message = format!(
                "{} imports itself, directly or through other files",
                path.display()
            );
            return Err(Diagnostic::new(asked_at, message)
                .with_help("move what the files share to one that imports neither"));
        }
        if self.open.len() > limits::IMPORT_DEPTH {
            let message = format!(
                "the imports are over the limit of {} levels",
                limits::IMPORT_DEPTH
            );
            return Err(
                Diagnostic::new(asked_at, message).with_help("import the files side by side")
            );
        }
        let file = self.sources.read(path, asked_at)?;
        self.open.push(identity.clone());
        let outcome = self.declarations(file);
        self.open.pop();
        self.finished.insert(identity, file);
        outcome
            .map(|()| file)
            .map_err(|error| match error.notes.len() {
                0..3 => error.with_note(asked_at, "imported here"),
                _ => error,
            })
    }
}

/// The numbers that a declaration takes after `used` others.
pub(super) fn room(
    used: usize,
    size: Option<usize>,
    limit: usize,
    what: &str,
    span: Span,
) -> Checked<List> {
    let end = used + size.unwrap_or(1);
    if end > limit {
        let message = format!("with this the file is over the limit of {limit} {what}");
        return Err(Diagnostic::new(span, message).with_help("use smaller sizes"));
    }
    Ok(List::Run(used..end))
}

fn element_names(name: &Name, size: Option<usize>) -> impl Iterator<Item = String> {
    (0..size.unwrap_or(1)).map(move |index| match size {
        Some(_) => format!("{}[{index}]", name.text),
        None => name.text.to_string(),
    })
}
