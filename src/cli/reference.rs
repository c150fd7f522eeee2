//! `qhl completions` and `qhl manual`: descriptions of the command line for other programs.

use std::io::{self, Write};

use clap::{Args, CommandFactory};
use clap_complete::Shell;
use clap_mangen::Man;

use super::{Cli, output};
use crate::report::Status;

/// Print the completion script for a shell
#[derive(Debug, Args)]
pub struct Completions {
    /// The shell
    shell: Shell,
}

/// Print the manual page, for `qhl manual | man -l -`
#[derive(Debug, Args)]
pub struct Manual {}

impl Completions {
    pub fn run(self) -> Status {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "qhl", &mut script);
        output::print(script);
        Status::Success
    }
}

impl Manual {
    pub fn run(self) -> Status {
        output::print(manual_page().expect("a vector takes every write"));
        Status::Success
    }
}

/// One page, with a section for each subcommand.
fn manual_page() -> io::Result<Vec<u8>> {
    let mut page = Vec::new();
    let top = Man::new(Cli::command());
    top.render_title(&mut page)?;
    top.render_name_section(&mut page)?;
    top.render_synopsis_section(&mut page)?;
    top.render_options_section(&mut page)?;
    for command in subcommands() {
        let name = command.get_bin_name().unwrap_or_default().to_uppercase();
        let about = command.get_about().map(ToString::to_string);
        writeln!(page, ".SH \"{name}\"\n{}.", about.unwrap_or_default())?;
        let (man, mut sections) = (Man::new(command), Vec::new());
        man.render_synopsis_section(&mut sections)?;
        man.render_options_section(&mut sections)?;
        write!(
            page,
            "{}",
            String::from_utf8_lossy(&sections).replace(".SH ", ".SS ")
        )?;
    }
    writeln!(page, ".SH \"EXIT STATUS\"\n{}", super::EXIT_STATUSES)?;
    Ok(page)
}

/// Every subcommand, each before those below it.
pub fn subcommands() -> Vec<clap::Command> {
    fn below(command: &clap::Command) -> Vec<clap::Command> {
        let with_own = |child: &clap::Command| [vec![child.clone()], below(child)].concat();
        command.get_subcommands().flat_map(with_own).collect()
    }
    let mut top = Cli::command().disable_help_subcommand(true);
    top.build();
    below(&top)
}
