//! Gates that are given by their matrix.

use std::sync::Arc;

use super::Checked;
use super::elaborator::Elaborator;
use super::value::Value;
use crate::core::{Base, Unitary};
use crate::number::{Matrix, Num};
use crate::source::{Diagnostic, Span, counted, limits};
use crate::syntax::tree::Expr;

/// The name of a matrix gate with its arguments, as in `G(1/2)`.
pub(super) fn label(name: &str, arguments: &[Checked<Value>]) -> Checked<String> {
    let constant = |argument: &Checked<Value>| {
        let value = argument
            .clone()?
            .known_number("the argument of a matrix gate")?;
        Ok(value.to_string())
    };
    let constants: Vec<String> = arguments.iter().map(constant).collect::<Checked<_>>()?;
    Ok(format!("{name}({})", constants.join(", ")))
}

impl<'a> Elaborator<'a> {
    pub fn matrix(
        &mut self,
        name: Arc<str>,
        qubits: usize,
        rows: &'a [Vec<Expr>],
        span: Span,
    ) -> Checked<Arc<Unitary>> {
        if qubits > limits::MATRIX_QUBITS {
            let message = format!(
                "this matrix is over the limit of {} qubits",
                limits::MATRIX_QUBITS
            );
            return Err(
                Diagnostic::new(span, message).with_help("build the gate from smaller ones")
            );
        }
        let side = 1 << qubits;
        if rows.len() != side || rows.iter().any(|row| row.len() != side) {
            let message = format!(
                "a gate on {} needs {side} rows of {side} entries",
                counted(qubits, "qubit")
            );
            return Err(Diagnostic::new(span, message).with_help("check the operands and the rows"));
        }
        self.work((side * side * side) as u64 / 8, span)?;
        let mut entry = |expr| self.value(expr)?.known_number("an entry of a matrix");
        let rows = rows.iter().map(|row| row.iter().map(&mut entry).collect());
        let entries = Matrix::from_rows(rows.collect::<Checked<_>>()?);
        check_unitary(&entries, span)?;
        let base = Base::Matrix {
            name,
            entries: Arc::new(entries),
        };
        Ok(Unitary::new(base, Vec::new()))
    }
}

fn check_unitary(matrix: &Matrix, span: Span) -> Checked<()> {
    let message = match matrix.is_unitary() {
        Ok(true) => return Ok(()),
        Ok(false) => format!(
            "this matrix is not unitary{}",
            first_fault(matrix).unwrap_or_default()
        ),
        Err(stop) => format!("this matrix cannot be shown to be unitary: {stop}"),
    };
    Err(Diagnostic::new(span, message).with_help(
        "entries are exact: write `1/sqrt(2)` rather than `0.7071`, with its factor in each entry",
    ))
}

fn first_fault(matrix: &Matrix) -> Option<String> {
    let mut pairs = (0..matrix.rows()).flat_map(|row| (0..=row).map(move |other| (other, row)));
    pairs.find_map(|(first, second)| {
        let products = matrix.row(first).iter().zip(matrix.row(second));
        let inner = products.fold(Num::zero(), |sum, (a, b)| sum + a * &b.conj());
        let excess = &inner - &Num::from(i64::from(first == second));
        (excess.vanishes() == Ok(false)).then(|| match first == second {
            true => format!(": row {} has squared length {inner}", first + 1),
            false => format!(": rows {} and {} are not orthogonal", first + 1, second + 1),
        })
    })
}
