//! OpenQASM programs: as procedures of a `.qhl` file, and as triples of their own.

use std::path::Path;
use std::sync::Arc;

use super::elaborator::Elaborator;
use super::file::{Loader, identity, room};
use super::list::List;
use super::logic::simple;
use super::scope::{Item, Procedure, declared_twice};
use super::statement::Commands;
use super::value::{Facts, Kind, Sort, Value};
use super::{Checked, Clauses};
use crate::core::{self, Assertion, AssertionKind, Atom, Expectation, Ket, Letter, Qubit, Var};
use crate::qasm::{self, Circuit, ClauseKind, Entity, Placement};
use crate::source::{Diagnostic, FileId, Span, limits};
use crate::syntax::tree::{self, Name};
use crate::syntax::{Parser, is_reserved};

/// A circuit, and where its qubits and variables lie among the importer's.
#[derive(Debug)]
pub(super) struct Imported {
    circuit: Circuit,
    qubits: Vec<Qubit>,
    variables: Vec<Var>,
    commands: u64,
}

impl Imported {
    pub fn inputs(&self) -> usize {
        self.circuit.inputs.len()
    }
}

impl Loader<'_> {
    pub fn import_circuit(&mut self, path: &Path, asked_at: Span, alias: &Name) -> Checked<FileId> {
        let identity = identity(path);
        let same = |(path, name, _): &&(_, _, _)| *path == identity && *name == alias.text;
        if let Some(&(_, _, file)) = self.circuits.iter().find(same) {
            return Ok(file);
        }
        let file = self.sources.read(path, asked_at)?;
        let imported = self
            .read_circuit(file)
            .map_err(|error| error.with_note(asked_at, "imported here"))?;
        self.circuits.push((identity, alias.text.clone(), file));
        let (item, horizon) = (Procedure::Circuit(Arc::new(imported)), self.scope.horizon());
        self.scope.procedures.declare(alias, item, horizon, 0)?;
        Ok(file)
    }

    /// Declares the circuit's names.
    fn read_circuit(&mut self, file: FileId) -> Checked<Imported> {
        let mut circuit = qasm::read(self.sources, file, &self.options.qasm)?;
        self.warnings.append(&mut circuit.warnings);
        self.assumptions.append(&mut circuit.assumptions);
        self.roundable = self.roundable.take().max(circuit.roundable.take());
        let mut qubits = vec![None; circuit.signature.qubits.len()];
        let mut variables = vec![None; circuit.signature.variables.len()];
        for declaration in &circuit.declarations {
            self.declare_storage(file, declaration, &mut qubits, &mut variables)?;
        }
        let mut imported = Imported {
            qubits: self.place_other_qubits(&circuit, qubits)?,
            variables: self.place_other_variables(&circuit, variables)?,
            commands: 0,
            circuit,
        };
        core::walk(&imported.circuit.body, &mut |_| imported.commands += 1);
        for declaration in &imported.circuit.declarations {
            self.borrow(declaration, &imported.qubits);
        }
        Ok(imported)
    }

    /// Registers of one name, kind and size are the same register.
    fn declare_storage(
        &mut self,
        file: FileId,
        declaration: &qasm::Declaration,
        qubits: &mut [Option<usize>],
        variables: &mut [Option<usize>],
    ) -> Checked<()> {
        let name = Name {
            text: declaration.name.as_str().into(),
            span: declaration.span,
        };
        let numbers = |vars: &[Var]| vars.iter().map(|var| var.0).collect();
        let (own, size, places): (Vec<usize>, _, _) = match &declaration.entity {
            Entity::Qubit(qubit) => (vec![*qubit], None, qubits),
            Entity::Register(all) => (all.clone(), Some(all.len()), qubits),
            Entity::Variable(var) => (vec![var.0], None, variables),
            Entity::Bits(all) | Entity::Array(all) => (numbers(all), Some(all.len()), variables),
            Entity::Alias(_) | Entity::Input | Entity::Constant(_) => return Ok(()),
        };
        let list = match (
            self.scope.values.get(&name.text, usize::MAX),
            &declaration.entity,
        ) {
            (Some(first), entity) => same_storage(&first.item, entity)
                .filter(|list| list.len() == own.len())
                .ok_or_else(|| {
                    declared_twice(&name, first.span)
                        .with_help("registers of one name are shared, and need one kind and size")
                })?,
            (None, Entity::Qubit(_) | Entity::Register(_)) => self.add_qubits(&name, size)?,
            (None, Entity::Bits(_)) => self.add_variables(&name, size, Kind::Bits)?,
            (None, _) => self.add_variables(&name, size, Kind::Array)?,
        };
        for (own, place) in own.into_iter().zip(list.iter()) {
            places[own] = Some(place);
        }
        if is_reserved(&name.text) {
            self.scope.released.push((file, name.text));
        }
        Ok(())
    }

    fn place_other_qubits(
        &mut self,
        circuit: &Circuit,
        places: Vec<Option<usize>>,
    ) -> Checked<Vec<Qubit>> {
        let all = &mut Arc::make_mut(&mut self.scope.signature).qubits;
        let placed = places
            .into_iter()
            .zip(&circuit.signature.qubits)
            .map(|(place, name)| {
                place.map_or_else(
                    || {
                        let fresh = room(all.len(), None, limits::QUBITS, "qubits", circuit.span)?;
                        all.push(name.clone());
                        Ok(fresh.at(0))
                    },
                    Ok,
                )
            });
        placed.collect()
    }

    /// A temporary gets a name that no file would use, by which a printed formula can mention it.
    fn place_other_variables(
        &mut self,
        circuit: &Circuit,
        places: Vec<Option<usize>>,
    ) -> Checked<Vec<Var>> {
        let mut placed = Vec::with_capacity(places.len());
        for place in places {
            let fresh = self.scope.signature.variables.len();
            if place.is_none() {
                let (text, span) = (format!("$t{fresh}").into(), circuit.span);
                self.add_variables(&Name { text, span }, None, Kind::Array)?;
                Arc::make_mut(&mut self.scope.signature).variables[fresh].hidden = true;
            }
            placed.push(Var(place.unwrap_or(fresh)));
        }
        Ok(placed)
    }

    fn borrow(&mut self, declaration: &qasm::Declaration, qubits: &[Qubit]) {
        let item = match &declaration.entity {
            Entity::Input => Item::Input,
            Entity::Alias(own) => {
                Item::Storage(Kind::Qubits(own.iter().map(|&at| qubits[at]).collect()))
            }
            Entity::Constant(expr) => {
                let sort = match expr {
                    core::Expr::Int(_) => Sort::Integer,
                    _ => Sort::Real,
                };
                Item::Constant(Value::leaf(
                    Kind::Number(expr.clone(), sort),
                    declaration.span,
                ))
            }
            _ => return,
        };
        self.scope
            .borrowed
            .entry(declaration.name.as_str().into())
            .and_modify(|known| *known = known.take().filter(|known| agree(known, &item)))
            .or_insert(Some(item));
    }

    /// One triple around the circuit, from its comments and from `flags`.
    pub fn claimed_circuit(&mut self, file: FileId, flags: &Clauses) -> Checked<()> {
        let imported = self.read_circuit(file)?;
        let circuit = &imported.circuit;
        let words = self.scope.borrowed.keys().filter(|name| is_reserved(name));
        self.scope
            .released
            .extend(words.map(|word| (file, word.clone())));
        let written = self.claim(file, circuit, flags)?;
        for tree::Parameter { name, .. } in &written.parameters {
            if let Some(hidden) = self.scope.values.get(&name.text, usize::MAX) {
                let message = format!("this parameter hides the circuit's `{}`", name.text);
                let warning = Diagnostic::new(name.span, message)
                    .with_note(hidden.span, "which is declared here")
                    .with_help("a claim is about all start values anyway; to name one, choose another name");
                self.warnings.push(warning);
            }
        }
        let mut elaborator = Elaborator::new(self.sources, &self.scope, &mut self.ledger);
        elaborator.enter(&written)?;
        let placement = elaborator.placement(&imported, &[], circuit.span)?;
        let mut requires = elaborator.clauses(&written.requires)?;
        if requires.is_empty() {
            requires.extend(all_zero(imported.qubits.len()));
        }
        let domain = circuit
            .domain
            .iter()
            .map(|condition| placement.condition(condition));
        requires.extend(domain.map(state_claim));
        let ensures = elaborator.clauses(&written.ensures)?;
        let triple = elaborator.triple(
            &written,
            [requires, ensures],
            placement.block(&circuit.body),
        )?;
        self.triples.push(triple);
        Ok(())
    }

    fn claim(&mut self, file: FileId, circuit: &Circuit, flags: &Clauses) -> Checked<tree::Triple> {
        let mut texts = |kind, flag: &str, given: &[String]| -> Vec<Span> {
            if given.is_empty() {
                let comments = circuit.clauses.iter().filter(|clause| clause.kind == kind);
                return comments.map(|clause| clause.text).collect();
            }
            let files: Vec<FileId> = given
                .iter()
                .map(|text| self.sources.add(flag, text))
                .collect();
            files
                .into_iter()
                .map(|file| self.sources.extent(file))
                .collect()
        };
        let forall = texts(ClauseKind::Forall, "--forall", &flags.forall);
        let requires = texts(ClauseKind::Requires, "--requires", &flags.requires);
        let ensures = texts(ClauseKind::Ensures, "--ensures", &flags.ensures);
        let expect = texts(ClauseKind::Expect, "--expect", &[]);
        if ensures.is_empty() {
            return Err(Diagnostic::new(circuit.span, "this file makes no claim")
                .with_help("add a line such as `// @ensures c == 0`, or pass --ensures"));
        }
        let verdicts = self.parse_all(&expect, |parser| parser.expectation())?;
        if let Some(place) = verdicts.iter().position(|verdict| *verdict != verdicts[0]) {
            let message = "this file is expected to be both verified and refuted";
            return Err(Diagnostic::new(expect[place], message).with_help("keep one `@expect`"));
        }
        let path = self.path(file);
        let parameters = self.parse_all(&forall, |parser| parser.parameters())?;
        Ok(tree::Triple {
            name: Name {
                text: path
                    .file_stem()
                    .unwrap_or_default()
                    .to_string_lossy()
                    .into(),
                span: circuit.span,
            },
            parameters: parameters.into_iter().flatten().collect(),
            requires: self.parse_all(&requires, |parser| parser.expression())?,
            ensures: self.parse_all(&ensures, |parser| parser.expression())?,
            body: Vec::new(),
            expectation: (flags.expect.or(verdicts.first().copied()))
                .unwrap_or(Expectation::Verified),
            subdistribution: None,
        })
    }

    fn parse_all<T>(
        &self,
        texts: &[Span],
        rule: impl Fn(&mut Parser) -> Checked<T>,
    ) -> Checked<Vec<T>> {
        let parse = |&span| self.scope.parser(self.sources, span).whole(&rule);
        texts.iter().map(parse).collect()
    }
}

fn same_storage(first: &Item, entity: &Entity) -> Option<List> {
    let Item::Storage(kind) = first else {
        return None;
    };
    match (kind, entity) {
        (Kind::Qubits(list), Entity::Qubit(_) | Entity::Register(_))
        | (Kind::Bits(list), Entity::Bits(_))
        | (Kind::Array(list), Entity::Bits(_) | Entity::Array(_)) => Some(list.clone()),
        (Kind::Variable(var), Entity::Variable(_)) => Some(List::one(var.0)),
        _ => None,
    }
}

/// Whether two circuits mean the same by a name.
fn agree(first: &Item, second: &Item) -> bool {
    match (first, second) {
        (Item::Input, Item::Input) => true,
        (Item::Constant(first), Item::Constant(second)) => first.number() == second.number(),
        (Item::Storage(Kind::Qubits(first)), Item::Storage(Kind::Qubits(second))) => {
            first.iter().eq(second.iter())
        }
        _ => false,
    }
}

fn state_claim(assertion: Assertion) -> Value {
    let span = assertion.span();
    Value::new(simple(assertion), Facts::of_state(span), span)
}

fn all_zero(qubits: usize) -> Option<Value> {
    let atom = Atom::Span(
        (0..qubits).collect(),
        vec![Ket::Literal(vec![Letter::Zero; qubits])],
    );
    (qubits > 0).then(|| state_claim(Assertion::new(AssertionKind::Atom(atom), Span::NONE)))
}

impl<'a> Elaborator<'a> {
    /// Without arguments, each input is the triple's parameter of its name.
    fn placement(
        &mut self,
        imported: &Imported,
        arguments: &'a [tree::Expr],
        span: Span,
    ) -> Checked<Placement> {
        let inputs =
            imported
                .circuit
                .inputs
                .iter()
                .enumerate()
                .map(|(place, input)| match arguments.get(place) {
                    Some(argument) => self.kept(argument)?.angle(),
                    None => self.input(&input.name, span)?.angle(),
                });
        Ok(Placement {
            inputs: inputs.collect::<Checked<_>>()?,
            qubits: imported.qubits.clone(),
            variables: imported.variables.clone(),
        })
    }

    pub fn call_circuit(
        &mut self,
        imported: &Imported,
        arguments: &'a [tree::Expr],
        span: Span,
        out: &mut Commands,
    ) -> Checked<()> {
        self.charge(imported.commands, span)?;
        self.work(
            (imported.qubits.len() + imported.variables.len()) as u64 / 64,
            span,
        )?;
        let placement = self.placement(imported, arguments, span)?;
        out.extend(placement.block(&imported.circuit.body).iter().cloned());
        Ok(())
    }
}
