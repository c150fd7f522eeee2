//! The flags are consistent, and the manual lists them as they are.

use std::path::Path;

use clap::{Arg, CommandFactory};

use super::Cli;
use super::reference::subcommands;

const MARKER: &str = "<!-- Generated from here on: `QHL_UPDATE=1 cargo test --lib cli::` -->\n";

#[test]
fn the_flags_are_consistent() {
    Cli::command().debug_assert();
}

#[test]
fn the_manual_has_the_flag_reference() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/command-line.md");
    let page = std::fs::read_to_string(&path).unwrap();
    let (prose, _) = page.split_once(MARKER).expect("the page has the marker");
    let sections: String = subcommands().iter_mut().map(section).collect();
    let wanted = format!("{prose}{MARKER}{sections}");
    if std::env::var_os("QHL_UPDATE").is_some() {
        return std::fs::write(&path, wanted).unwrap();
    }
    assert!(
        page == wanted,
        "docs/command-line.md is stale; see {MARKER}"
    );
}

fn section(command: &mut clap::Command) -> String {
    let usage = command
        .render_usage()
        .to_string()
        .replace("Usage: ", "")
        .replace("\n       ", "\n");
    let listed = command
        .get_arguments()
        .filter(|flag| flag.get_id() != "help" && !flag.is_global_set());
    let rows: String = listed.map(row).collect();
    let table = if rows.is_empty() {
        rows
    } else {
        format!("\n| Argument | Meaning |\n|---|---|\n{rows}")
    };
    let (name, about) = (
        command.get_bin_name().unwrap(),
        command.get_about().unwrap(),
    );
    format!("\n### {name}\n\n{about}.\n\n```text\n{usage}\n```\n{table}")
}

fn row(flag: &Arg) -> String {
    let short = flag
        .get_short()
        .map(|letter| format!("`-{letter}`, "))
        .unwrap_or_default();
    let mut help = flag
        .get_help()
        .expect("every argument has help")
        .to_string();
    if flag.get_action().takes_values() {
        let values: Vec<String> = flag
            .get_possible_values()
            .iter()
            .map(|v| v.get_name().into())
            .collect();
        help.extend((!values.is_empty()).then(|| format!(" [one of: {}]", values.join(", "))));
        help.extend(
            flag.get_default_values()
                .iter()
                .map(|v| format!(" [default: {}]", v.display())),
        );
    }
    format!("| {short}`{flag}` | {} |\n", help.replace('|', "\\|"))
}
