//! `qhl wp`, `qhl prove` and `qhl check`.

#[path = "../common/mod.rs"]
pub mod common;

mod forged;
mod mutations;
mod prove;
mod tampered;
mod wp;

use common::{Folder, Run};
use serde_json::Value;

/// Uses every rule.
const DETERMINISTIC: &str = "qubit a, b; int x, n;
triple t requires b is |1> ensures a is |0> && n == 2 && b is |1> {
  n := 0;
  x := sample {1/2: 0, 1/2: 1};
  reset a;
  while n < 2 invariant n <= 2 && a is |0> && b is |1> {
    H a;
    x := measure a;
    if x == 1 { X a; }
    assert a is |0>;
    n := n + 1;
  }
}";

/// Uses every rule but SKIP.
const PROBABILISTIC: &str = "qubit a; int x, y;
triple t ensures Pr(x == 1 && y == 0) == 1/2 {
  y := sample {1/2: 0, 1/2: 1};
  reset a;
  H a;
  x := measure a;
  assert x < 2;
  if x == 1 { X a; }
  while y > 0 { y := y - 1; }
  x := x + y;
}";

/// A folder with the source as `t.qhl`, and the report of `qhl prove` on it.
fn proved(source: &str) -> (Folder, Value) {
    let folder = Folder::with(&[("t.qhl", source)]);
    let report = folder.qhl(&["prove", "--json", "t.qhl"]).exits(0).json();
    (folder, report)
}

fn check(folder: &Folder, report: &Value) -> Run {
    folder.write("proof.json", report.to_string());
    folder.qhl(&["check", "proof.json"])
}

/// Checks several derivations of `t` in one run, and gives what is said of each.
fn check_all(folder: &Folder, derivations: &[Value]) -> Vec<Value> {
    let entry = |saved| serde_json::json!({"file": "t.qhl", "name": "t", "derivation": saved});
    let triples: Vec<Value> = derivations.iter().map(entry).collect();
    let report = serde_json::json!({"format": 1, "triples": triples});
    folder.write("proof.json", report.to_string());
    let run = folder.qhl(&["check", "--json", "proof.json"]);
    let entries = run.json()["triples"].as_array().unwrap().clone();
    assert_eq!(entries.len(), derivations.len(), "{run:?}");
    entries
}
