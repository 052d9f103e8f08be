//! The `bpc` command.

mod args;
mod check;
mod fmt;
mod import;
mod inspect;
mod render;
mod repl;
mod watch;

use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::process::ExitCode;
use std::sync::Arc;

use clap::{ColorChoice, CommandFactory, Parser};

use crate::lower::{Compilation, Input, compile_with_models};
use crate::source::{Disk, read_limited};
use args::{Cli, Command};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Exit {
    Success = 0,
    Failure = 1,
    BadInput = 2,
}

/// Runs the command line of this process.
pub fn main() -> ExitCode {
    let cli = Cli::parse();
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
        Command::Report { render, levels } => render::report(render, levels.budget()),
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
    ExitCode::from(exit as u8)
}

/// Writes to standard output, without colour where none is wanted. A closed pipe is no error.
fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Exit {
    // The buffer lies below the stream that strips colour, which writes in small pieces.
    let choice = anstream::AutoStream::choice(&io::stdout());
    let buffered: Box<dyn Write> = Box::new(BufWriter::with_capacity(1 << 16, io::stdout().lock()));
    let mut out = anstream::AutoStream::new(buffered, choice);
    printed(write(&mut out).and_then(|()| out.flush()))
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
    use crate::report::style::{BAD, paint};
    _ = writeln!(
        anstream::stderr(),
        "{}: {}",
        paint(BAD, "error"),
        crate::text::printable(message)
    );
    Exit::BadInput
}

/// Compiles a file with the models that were asked for. A model in its place has no rules.
fn compile(mut input: Input, scope: &args::Scope) -> Arc<Compilation> {
    let mut models = scope.model.clone();
    if let Some(model) = input.path.take_if(|path| crate::import::is_model(path)) {
        models.insert(0, model);
        input.bytes = Ok(Vec::new());
    }
    let selection = scope.selection();
    compile_with_models(input, &models, &|name| selection.wants_process(name), &Disk).into()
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
