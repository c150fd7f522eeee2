//! The names of qubits, variables and bound integers, such that none hides another.

use rustc_hash::{FxHashMap, FxHashSet};

use super::writer::Writer;
use super::{Style, latex};
use crate::core::{Bound, Param, Qubit, Var};
use crate::syntax::is_reserved;

#[derive(Default)]
pub(super) struct Names {
    /// The names in use. It is filled when a name is first made up.
    taken: Option<FxHashSet<String>>,
    /// The last number that each stem was given.
    numbers: FxHashMap<String, usize>,
    bound: FxHashMap<Bound, String>,
}

/// `q[3]` as `q` and 3.
pub(super) fn split(name: &str) -> (&str, Option<usize>) {
    let element = name.strip_suffix(']').and_then(|name| name.split_once('['));
    let parsed = element.and_then(|(list, index)| Some((list, Some(index.parse().ok()?))));
    parsed.unwrap_or((name, None))
}

impl Writer<'_> {
    pub fn name(&mut self, name: &str) {
        match self.style {
            Style::Qhl => self.text.push_str(name),
            Style::Latex => self.text.push_str(&latex::name(name)),
        }
    }

    fn declared(&mut self, name: &str) {
        let (list, _) = split(name);
        if self
            .triple
            .parameters
            .iter()
            .any(|parameter| parameter.name == list)
        {
            self.put("::");
        }
        self.name(name);
    }

    pub fn variable(&mut self, var: Var) {
        self.declared(&self.triple.signature.variables[var.0].name);
    }

    pub fn parameter(&mut self, param: Param) {
        self.name(&self.triple.parameters[param.0].name);
    }

    pub fn bound(&mut self, bound: &Bound) {
        let name = self.names.bound.get(bound).cloned();
        self.name(name.as_deref().unwrap_or(&bound.name));
    }

    /// Qubits with commas between them, three neighbours or more as a slice or a register.
    pub fn operands(&mut self, qubits: &[Qubit]) {
        let runs = self.runs(qubits);
        self.joined(runs, ", ", Self::run);
    }

    /// Qubits as one expression.
    pub fn qubit_list(&mut self, qubits: &[Qubit]) {
        match self.runs(qubits).as_slice() {
            [only] => self.run(only),
            _ => self.between("(", ")", |writer| writer.operands(qubits)),
        }
    }

    fn runs<'q>(&self, qubits: &'q [Qubit]) -> Vec<&'q [Qubit]> {
        let names = &self.triple.signature.qubits;
        let follows = |&first: &Qubit, &second: &Qubit| match split(&names[first]) {
            (list, Some(index)) => split(&names[second]) == (list, Some(index + 1)),
            _ => false,
        };
        let pieces = |run: &'q [Qubit]| run.chunks(if run.len() < 3 { 1 } else { run.len() });
        qubits.chunk_by(follows).flat_map(pieces).collect()
    }

    fn run(&mut self, run: &[Qubit]) {
        let names = &self.triple.signature.qubits;
        let ((list, Some(from)), [_, .., last]) = (split(&names[run[0]]), run) else {
            return self.declared(&names[run[0]]);
        };
        self.declared(list);
        if from > 0
            || names
                .get(last + 1)
                .is_some_and(|next| split(next).0 == list)
        {
            self.put(&format!("[{from}..{}]", from + run.len()));
        }
    }

    fn taken(&mut self) -> &mut FxHashSet<String> {
        let (signature, parameters) = (&self.triple.signature, &self.triple.parameters);
        self.names.taken.get_or_insert_with(|| {
            let variables = signature.variables.iter().map(|variable| &variable.name);
            let parameters = parameters.iter().map(|parameter| &parameter.name);
            let all = signature.qubits.iter().chain(variables).chain(parameters);
            let lists: FxHashSet<&str> = all.map(|name| split(name).0).collect();
            lists.into_iter().map(str::to_owned).collect()
        })
    }

    /// The stem with a number, unlike every name so far.
    pub fn fresh(&mut self, stem: &str) -> String {
        loop {
            let number = self.names.numbers.entry(stem.to_owned()).or_default();
            *number += 1;
            let name = format!("{stem}{number}");
            if self.taken().insert(name.clone()) {
                return name;
            }
        }
    }

    /// Runs `write` with a name for the bound integer.
    pub fn binding(&mut self, bound: &Bound, write: impl FnOnce(&mut Self)) {
        let own = &*bound.name;
        let is_free = !is_reserved(own) && self.taken().insert(own.to_owned());
        let name = if is_free {
            own.to_owned()
        } else {
            self.fresh(own)
        };
        let outer = self.names.bound.insert(bound.clone(), name.clone());
        write(self);
        self.taken().remove(&name);
        self.names.bound.remove(bound);
        self.names
            .bound
            .extend(outer.map(|outer| (bound.clone(), outer)));
    }
}
