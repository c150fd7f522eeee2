//! Derivations as a LaTeX document: numbered steps, which break across lines and pages as a tree
//! cannot. All that users wrote goes through the printer, and so stays text.

use super::derivation::{Derivation, Rule};
use super::outline::{Captions, premises};
use crate::core::{Command, CommandKind, Triple};
use crate::print::{Printer, Style, latex_text};

const PREAMBLE: &str = r"\documentclass{article}
\usepackage{amsmath,amssymb}
\setlength{\textwidth}{16cm}
\setlength{\oddsidemargin}{0cm}
\setlength{\parindent}{0pt}
\newcommand{\entry}[2]{\par\smallskip\hangindent=4em\makebox[4em][l]{#1}#2\par}
\newcommand{\step}[5]{\entry{(#1)}{$\vdash\{#2\}$\quad$#3$\quad$\{#4\}$\quad\hspace*{\fill}#5}}
\begin{document}
\raggedright
";

/// TeX reads no line beyond a fixed length, so lines end at the first space after this column.
const WIDTH: usize = 100;

pub fn document<'a>(sections: impl IntoIterator<Item = &'a str>) -> String {
    let mut body: String = sections.into_iter().collect();
    if body.is_empty() {
        body = "No triple was verified.\n".into();
    }
    format!("{PREAMBLE}{body}\\end{{document}}\n")
}

/// For a valid derivation.
pub fn section(derivation: &Derivation, triple: &Triple) -> String {
    let printer = Printer::new(triple, Style::Latex);
    let captions = Captions::of(derivation, printer);
    let mut lines = vec![format!("\\section*{{${}$}}", latex_text(&triple.name))];
    lines.extend(triple.assumptions.iter().map(|assumption| {
        let words: Vec<String> = assumption.split(' ').map(latex_text).collect();
        format!("\\entry{{Given}}{{${}$}}", words.join("$ $"))
    }));
    let programs = programs(derivation, triple, printer);
    for (number, (step, program)) in derivation.steps.iter().zip(programs).enumerate() {
        let [pre, post] = [&step.pre, &step.post].map(|end| captions.text(end));
        let from: Vec<String> = step.premises.iter().map(usize::to_string).collect();
        let reason = format!("\\textsf{{{}}} {}", step.rule, from.join(", "));
        lines.push(format!(
            "\\step{{{number}}}{{{pre}}}{{{program}}}{{{post}}}{{{}}}",
            reason.trim_end()
        ));
    }
    lines.push("\\medskip Here $C_n$ is the program of step $n$.".into());
    let definition =
        |(name, text): &(String, String)| format!("\\entry{{${name}$}}{{$\\equiv {text}$}}");
    lines.extend(captions.definitions.iter().map(definition));
    lines.iter().map(|line| wrapped(line) + "\n").collect()
}

/// The program of each step, in terms of those of its premises.
fn programs(derivation: &Derivation, triple: &Triple, printer: Printer) -> Vec<String> {
    let mut texts = vec![String::new(); derivation.steps.len()];
    let mut pending: Vec<(usize, &[Command])> = vec![(texts.len() - 1, &triple.body)];
    while let Some((number, program)) = pending.pop() {
        let step = &derivation.steps[number];
        let parts: Vec<String> = step.premises.iter().map(|n| format!("C_{{{n}}}")).collect();
        let command = program.first().map(|first| &first.kind);
        texts[number] = match (step.rule, command, &parts[..]) {
            (_, _, []) => printer.statements(program),
            (Rule::If, Some(CommandKind::If(guard, ..)), [first, second]) => format!(
                "\\mathrm{{if}}\\ {}\\ \\mathrm{{then}}\\ {first}\\ \\mathrm{{else}}\\ {second}",
                printer.assertion(guard)
            ),
            (Rule::While, Some(CommandKind::While(repeated)), [body]) => format!(
                "\\mathrm{{while}}\\ {}\\ \\mathrm{{do}}\\ {body}",
                printer.assertion(&repeated.guard)
            ),
            _ => parts.join(";\\allowbreak\\ "),
        };
        pending.extend(premises(step, program, derivation));
    }
    texts
}

fn wrapped(line: &str) -> String {
    let mut column = 0;
    let placed = |character: char| {
        let breaks = character == ' ' && column > WIDTH;
        column = if breaks { 0 } else { column + 1 };
        if breaks { '\n' } else { character }
    };
    line.chars().map(placed).collect()
}
