//! The `qhl` command as users meet it.

#[path = "../common/mod.rs"]
pub mod common;

mod bad_input;
mod bench;
mod counterexamples;
mod html;
mod limits;
mod mutations;
mod other_commands;
mod replay;
mod verify;

const TRUE: &str = "qubit a;\ntriple flips requires a is |0> ensures a is |1> { X a; }\n";
const FALSE: &str = "qubit a;\ntriple stays requires a is |0> ensures a is |0> { H a; }\n";

/// The first triple is false, but its smallest counterexample has sixteen digits.
const HARD: &str = "int x, y, z;
triple cubes ensures x^3 + y^3 + z^3 != 33 { skip; }
triple easy requires x == 1 ensures x == 2 { x := x + 1; }
";

const BELL: &str = "OPENQASM 2.0;
include \"qelib1.inc\";
qreg q[2];
h q[0];
cx q[0], q[1];
";

/// A name for a file that is markup, a formula, several cells and a terminal's escape sequence.
const HOSTILE: &str = "=1+1,\"<script>&é \u{1b}[31m'.qhl";
