//! Seeded damage to a derivation never crashes the checker, and never proves a false triple.

use proptest::prelude::*;
use proptest::sample::Index;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;
use rstest::rstest;
use serde_json::{Value, json};

use crate::{DETERMINISTIC, PROBABILISTIC, check_all, proved};

/// The JSON pointers of the numbers and the strings.
fn leaves(value: &Value, path: String) -> Vec<String> {
    let below = |(key, inner): (String, &Value)| leaves(inner, format!("{path}/{key}"));
    match value {
        Value::Array(items) => ((0..).map(|n: usize| n.to_string()).zip(items))
            .flat_map(below)
            .collect(),
        Value::Object(fields) => (fields.keys().cloned().zip(fields.values()))
            .flat_map(below)
            .collect(),
        _ => vec![path],
    }
}

/// A leaf becomes another of the same kind, so that the file still has the shape of a derivation.
fn mutate(derivation: &mut Value, place: Index, choice: Index) {
    const TEXTS: [&str; 6] = ["", "true", "false", "] [", "9^9^9^9", "X a /* 7 */"];
    let all = leaves(derivation, String::new());
    let place = place.get(&all);
    let at = |path: &String| derivation.pointer(path).unwrap().clone();
    let kind = |path: &String| (at(path).is_number(), path.ends_with("rule"));
    let mut others: Vec<Value> = (all.iter().filter(|path| kind(path) == kind(place)))
        .map(at)
        .collect();
    match kind(place) {
        (true, _) => others.push(json!(255)),
        (false, false) => others.extend(TEXTS.map(Value::from)),
        (false, true) => {}
    }
    *derivation.pointer_mut(place).unwrap() = choice.get(&others).clone();
}

/// The false twin's derivation is right in all but a side condition.
#[rstest]
#[case::deterministic(DETERMINISTIC, "n == 2", "n == 3")]
#[case::probabilistic(PROBABILISTIC, "== 1/2", "== 1/3")]
fn no_mutant_proves_a_false_triple(#[case] source: &str, #[case] old: &str, #[case] new: &str) {
    let (folder, report) = proved(source);
    folder.write("t.qhl", source.replace(old, new));
    let text = report["triples"][0]["derivation"].to_string();
    let twin: Value = serde_json::from_str(&text.replace(old, new)).unwrap();
    let edits = prop::collection::vec(any::<(Index, Index)>(), 1..4);
    let mut runner = TestRunner::deterministic();
    let mut derivations = vec![twin; 100];
    for derivation in &mut derivations[1..] {
        for (place, choice) in edits.new_tree(&mut runner).unwrap().current() {
            mutate(derivation, place, choice);
        }
    }
    let entries = check_all(&folder, &derivations);
    assert!(entries[0]["fault"].to_string().contains("side condition"));
    for (entry, derivation) in entries.iter().zip(&derivations) {
        assert_eq!(entry["accepted"], false, "{entry} for {derivation}");
    }
}
