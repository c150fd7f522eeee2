//! The stated limits on input, for both languages. `docs/language.md` has the same table.

/// Bytes in one file.
pub const FILE_BYTES: u64 = 256 << 20;

/// Levels of brackets, blocks and operators inside one another, as written.
pub const NESTING: usize = 10_000;

/// Levels of nesting once names, calls and gates are expanded.
pub const EXPANDED_NESTING: usize = 50_000;

/// Files that import or include one another in a chain.
pub const IMPORT_DEPTH: usize = 64;

/// Commands, loop rounds and nodes of formulas that one file expands to.
pub const EXPANSION: u64 = 10_000_000;

/// Nodes in one expression or formula, with every name expanded.
pub const FORMULA_NODES: u64 = 4_000_000;

/// Operations on compile-time values in one file.
pub const EVALUATIONS: u64 = 100_000_000;

/// Qubits in one file.
pub const QUBITS: usize = 1_000_000;

/// Program variables in one file.
pub const VARIABLES: usize = 1_000_000;

/// Bits in the numerator or the denominator of a constant.
pub const CONSTANT_BITS: u64 = 1 << 18;

/// Unlike terms in a constant, such as the three of `1 + sqrt(3) + pi`.
pub const CONSTANT_TERMS: usize = 100_000;

/// Qubits of a gate that is given by its matrix.
pub const MATRIX_QUBITS: usize = 8;
