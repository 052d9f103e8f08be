//! The `bpc` command.

fn main() -> std::process::ExitCode {
    bpc::run_command_line()
}
