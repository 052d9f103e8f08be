//! The `bpc` command.

mod args;
mod audit;
mod check;
mod fmt;
mod import;
mod init;
mod inspect;
mod man;
mod render;
mod repl;
mod watch;

use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;
use std::sync::Arc;

use clap::{ColorChoice, CommandFactory, Parser};

use crate::diagnostic::Diagnostic;
use crate::disk::{Disk, read_limited};
use crate::lower::{Compilation, Input};
use crate::report::human::write_diagnostics;
use crate::report::markup::{Output, Style};
use crate::source::Sources;
use crate::{analysis, terminal};
use args::{Cli, Command};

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
    let cli = Cli::try_parse().unwrap_or_else(|error| with_hint(error).exit());
    match cli.color {
        ColorChoice::Auto => {}
        ColorChoice::Always => anstream::ColorChoice::Always.write_global(),
        ColorChoice::Never => anstream::ColorChoice::Never.write_global(),
    }
    let exit = match &cli.command.unwrap_or(Command::Repl { files: Vec::new() }) {
        Command::Repl { files } => Ok(repl::run(files)),
        Command::Check(args) if args.watch => Ok(watch::run(args)),
        Command::Check(args) => Ok(check::run(args)),
        Command::Traces(args) => inspect::traces(args),
        Command::Explain(args) => inspect::explain(args),
        Command::Ir(args) => inspect::ir(args),
        Command::Draw(args) => render::draw(args),
        Command::Audit(args) => Ok(audit::run(args)),
        Command::Report { render, levels, log, layout } => {
            render::report(render, levels.request(), log, layout.settings())
        }
        Command::Init(args) => init::run(args),
        Command::Man { folder } => Ok(man::run(folder)),
        Command::Import(args) => Ok(import::run(args)),
        Command::Fmt(args) => Ok(fmt::run(args)),
        Command::Lsp { .. } => Ok(if crate::lsp::serve() { Exit::Success } else { Exit::Failure }),
        Command::Completions { shell } => {
            // clap_complete panics if it cannot write.
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Cli::command(), "bpc", &mut script);
            Ok(print_bytes(&script))
        }
    };
    let (Ok(exit) | Err(exit)) = exit;
    ExitCode::from(match exit {
        Exit::Success => 0,
        Exit::Failure => 1,
        Exit::BadInput => 2,
        Exit::Undecided => 3,
    })
}

/// A file in place of a command is most likely one to check.
fn with_hint(mut error: clap::Error) -> clap::Error {
    use clap::error::{ContextKind, ContextValue};
    if let Some(ContextValue::String(word)) = error.get(ContextKind::InvalidSubcommand)
        && (Path::new(word).is_file() || Path::new(word).extension().is_some())
    {
        let tip = match crate::import::is_model(Path::new(word)) {
            true => format!("to begin rules for that model, run `bpc init {}`", shell_word(word)),
            false => format!("to check that file, run `bpc check {}`", shell_word(word)),
        };
        error.remove(ContextKind::SuggestedSubcommand);
        error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![tip.into()]));
    }
    error
}

/// A path as it would be typed in a command.
fn shell_word(path: &str) -> String {
    let path = crate::text::printable(path);
    let is_plain = path
        .chars()
        .all(|c| c.is_alphanumeric() || "/._-+@:,".contains(c) || c == std::path::MAIN_SEPARATOR);
    if is_plain { path.into() } else { format!("'{}'", path.replace('\'', r"'\''")) }
}

/// Writes to standard output, in colour where that is wanted. A closed pipe is no error.
fn print(write: impl FnOnce(&mut dyn Output) -> io::Result<()>) -> Exit {
    let mut out = terminal::buffered_stdout();
    printed(write(&mut *out).and_then(|()| out.flush()))
}

/// Writes a document, in which nothing may be taken for a colour code.
fn print_bytes(bytes: &[u8]) -> Exit {
    printed(io::stdout().write_all(bytes).and_then(|()| io::stdout().flush()))
}

fn printed(result: io::Result<()>) -> Exit {
    match result {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            fail(&format!("cannot write the output: {error}"))
        }
        _ => Exit::Success,
    }
}

/// Says what went wrong outside any source.
fn fail(message: &str) -> Exit {
    _ = say!(terminal::stderr(), Style::Bad.on("error"), ": ", message);
    Exit::BadInput
}

/// Draws at most `most` problems on standard error.
fn complain(sources: &Sources, problems: &[Diagnostic], most: usize) {
    let problems = problems.iter().map(|problem| (sources, problem));
    _ = write_diagnostics(problems, most, &mut *terminal::stderr());
}

fn compile(input: Input, scope: &args::Scope) -> Arc<Compilation> {
    analysis::compile(input, &scope.model, &scope.selection(), &Disk)
}

/// A file named on the command line, which may also be a pipe such as `<(make-model)`.
fn input(path: &Path) -> Input {
    if path == Path::new("-") {
        return Input { name: "<stdin>".into(), path: None, bytes: read_limited(io::stdin()) };
    }
    let mut input = Input::file(path, &Disk);
    if path.metadata().is_ok_and(|metadata| !metadata.is_file() && !metadata.is_dir()) {
        (input.path, input.bytes) = (None, std::fs::File::open(path).and_then(read_limited));
    }
    input
}
