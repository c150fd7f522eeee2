//! The `qhl` command.

fn main() -> std::process::ExitCode {
    qhl::command_line()
}
