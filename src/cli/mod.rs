//! The command line. Each subcommand is a file with its arguments and a `run` method.

mod bench;
mod check;
mod equiv;
mod flags;
mod output;
mod prove;
mod reference;
mod replay;
mod run;
mod saved;
mod session;
#[cfg(test)]
mod tests;
mod value;
mod verify;
mod wp;

use std::process::ExitCode;

use clap::{ArgAction, Parser, Subcommand};

use crate::driver::{interrupt, phases};
use crate::report::{Message, Severity, Status};

const EXIT_STATUSES: &str = "Exit status: 2 if any input is unusable; else 1 if a verdict \
    contradicts what is expected; else 3 if any verdict is unknown; else 0.";

/// Verify Hoare triples over classical-quantum programs
#[derive(Debug, Parser)]
#[command(name = "qhl", version, after_help = EXIT_STATUSES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Log each phase and its time to standard error; twice for more detail
    #[arg(short, long, global = true, action = ArgAction::Count)]
    verbose: u8,
}

#[derive(Debug, Subcommand)]
enum Command {
    Verify(verify::Verify),
    Equiv(equiv::Equiv),
    Run(run::Run),
    Value(value::Value),
    Replay(replay::Replay),
    Wp(wp::Wp),
    Prove(prove::Prove),
    Check(check::Check),
    Bench(bench::Bench),
    Completions(reference::Completions),
    Manual(reference::Manual),
}

impl Command {
    fn run(self) -> Result<Status, Box<Message>> {
        match self {
            Command::Verify(command) => Ok(command.run()),
            Command::Equiv(command) => Ok(command.run()),
            Command::Run(command) => Ok(command.run()),
            Command::Value(command) => Ok(command.run()),
            Command::Replay(command) => Ok(command.run()),
            Command::Wp(command) => Ok(command.run()),
            Command::Prove(command) => Ok(command.run()),
            Command::Check(command) => Ok(command.run()),
            Command::Bench(command) => command.run(),
            Command::Completions(command) => Ok(command.run()),
            Command::Manual(command) => Ok(command.run()),
        }
    }
}

/// The whole of the `qhl` command. It forks and takes over signals, so it is for that binary alone.
pub fn command_line() -> ExitCode {
    interrupt::listen();
    let cli = Cli::parse();
    phases::listen(cli.verbose);
    let status = cli.command.run().unwrap_or_else(|error| {
        output::complain(&error, Severity::Error);
        Status::Unusable
    });
    match interrupt::received() {
        Some(signal) => ExitCode::from(128 + signal as u8),
        None => ExitCode::from(status.exit_code()),
    }
}
