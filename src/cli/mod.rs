//! The `bpc` command. Each subcommand turns its flags into a call of the public library, prints the
//! result and chooses an exit status.

mod args;
mod audit;
mod check;
mod destination;
mod fmt;
mod idle_flags;
mod import;
mod init;
mod inspect;
mod man;
mod output;
mod render;
mod repl;
mod watch;

use std::io;
use std::path::Path;
use std::process::ExitCode;

use clap::error::{ContextKind, ContextValue};
use clap::{ColorChoice, CommandFactory, FromArgMatches};

use crate::api::{Error, FileKind, Model, Problem, Source};
use crate::terminal::with_progress;
use args::{Cli, Command};
use output::{complain, print_bytes, shell_word};

/// From best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Exit {
    Success,
    Undecided,
    Failure,
    BadInput,
}

/// Runs the command line of this process.
pub fn main() -> ExitCode {
    let matches = Cli::command().try_get_matches().unwrap_or_else(|error| with_hint(error).exit());
    let cli = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    match cli.color {
        ColorChoice::Auto => {}
        ColorChoice::Always => anstream::ColorChoice::Always.write_global(),
        ColorChoice::Never => anstream::ColorChoice::Never.write_global(),
    }
    let command = cli.command.unwrap_or(Command::Repl { files: Vec::new() });
    let has_warned = idle_flags::warn(&command, &matches);
    let mut exit = run(&command);
    if has_warned && command.denies_warnings() {
        exit = exit.max(Exit::Failure);
    }
    ExitCode::from(match exit {
        Exit::Success => 0,
        Exit::Failure => 1,
        Exit::BadInput => 2,
        Exit::Undecided => 3,
    })
}

fn run(command: &Command) -> Exit {
    match command {
        Command::Repl { files } => repl::run(files),
        Command::Check(args) if args.watch => watch::run(args),
        Command::Check(args) => check::run(args),
        Command::Traces(args) if args.count => inspect::count_traces(&args.inspect),
        Command::Traces(args) => inspect::traces(args),
        Command::Explain(args) => inspect::explain(args),
        Command::Ir(args) => inspect::ir(args),
        Command::Draw { render, log, .. } if log.is_empty() => render::draw(render),
        Command::Draw { render, log, budget, layout } => {
            render::draw_logs(render, log, *budget, layout)
        }
        Command::Audit(args) => audit::run(args),
        Command::Report { render, levels, log, .. } if log.is_empty() => {
            render::report(render, levels)
        }
        Command::Report { render, levels, log, counting, layout } => {
            render::report_with_logs(render, levels, log, counting, layout)
        }
        Command::Init(args) => init::run(args),
        Command::Man { folder } => man::run(folder),
        Command::Import(args) => import::run(args),
        Command::Fmt(args) => fmt::run(args),
        Command::Lsp { .. } => serve_editor(),
        Command::Completions { shell } => completions(*shell),
    }
}

fn serve_editor() -> Exit {
    let ended_in_order = crate::lsp::serve();
    if ended_in_order { Exit::Success } else { Exit::Failure }
}

fn completions(shell: clap_complete::Shell) -> Exit {
    // clap_complete panics if it cannot write, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "bpc", &mut script);
    print_bytes(&script)
}

/// Adds a tip to clap's error where a file stands in place of a command.
fn with_hint(mut error: clap::Error) -> clap::Error {
    let Some(ContextValue::String(word)) = error.get(ContextKind::InvalidSubcommand) else {
        return error;
    };
    let path = Path::new(word);
    if !path.is_file() && path.extension().is_none() {
        return error;
    }
    let tip = if FileKind::by_name(path) == Some(FileKind::Model) {
        format!("to begin rules for that model, run `bpc init {}`", shell_word(path))
    } else {
        format!("to check that file, run `bpc check {}`", shell_word(path))
    };
    error.remove(ContextKind::SuggestedSubcommand);
    error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![tip.into()]));
    error
}

/// A file named on the command line, which may also be `-` or a pipe such as `<(make-model)`.
fn source(path: &Path) -> Source {
    if path == "-" { Source::stream("<stdin>", io::stdin()) } else { Source::file(path) }
}

fn compile(path: &Path, scope: &args::Scope) -> Result<Model, Error> {
    // Someone may be typing the input, so progress waits until it is read.
    let source = source(path);
    let model = with_progress(|_| scope.compiler().compile_source(source))?;
    // A warning without a place in any file is about the flags, such as a `--model` that is left out.
    let mut warnings = model.warnings();
    warnings.retain(|warning| warning.code() == "no-effect" && warning.location().is_none());
    complain(&warnings, Problem::DRAWN);
    Ok(model)
}
