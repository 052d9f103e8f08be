//! `bpc init`.

use std::io::{self, Write};
use std::path::Path;

use super::Exit;
use super::args::Init;
use super::output::{complain, fail, print, print_text, quoted, refuse, shell_word};
use crate::api::{Compiler, FileKind, Problem, Starter, rules_for_log};
use crate::disk::{self, folder_of};
use crate::terminal::{Style, with_progress};

pub(super) fn run(args: &Init) -> Exit {
    let source = &args.source;
    let beside = Starter::path_beside(source);
    let output = args.output.as_deref().unwrap_or(&beside);
    if source == "-" || disk::is_pipe(source) {
        return fail("`init` needs a file that it can name and read twice, and not a pipe");
    }
    let kind = kind_of(source);
    if kind == FileKind::Rules {
        return fail(
            "`init` takes a BPMN or PTML model, or an event log, and writes the `.bpc` file",
        );
    }
    if args.log.is_some() && kind != FileKind::Model {
        return fail("`--log` goes with a model, as in `bpc init order.bpmn --log orders.csv`");
    }
    if output != "-" && output.symlink_metadata().is_ok() {
        return refuse_to_overwrite(output);
    }

    // Rules that go to standard output name the model as a file beside it would.
    let destination = if output == "-" { &beside } else { output };
    let text = if kind == FileKind::Model { for_model(args, destination) } else { for_log(args) };
    match text {
        Ok(text) if output == "-" => print_text(&text),
        Ok(text) => save(&text, output, &next_command(kind, args, output)),
        Err(exit) => exit,
    }
}

pub(super) fn is_for_model(Init { source, .. }: &Init) -> bool {
    // Opening a pipe could wait forever.
    source != "-" && !disk::is_pipe(source) && kind_of(source) == FileKind::Model
}

/// A file that cannot be opened goes by its name, and its reader then says what is wrong.
fn kind_of(path: &Path) -> FileKind {
    match disk::open(path) {
        Ok(file) => FileKind::by_content(path, file),
        Err(_) => FileKind::by_content(path, io::empty()),
    }
}

fn for_model(
    Init { source: model, log, layout, .. }: &Init,
    destination: &Path,
) -> Result<String, Exit> {
    let has_folder = |path: &Path| disk::identify(folder_of(path)).is_dir();
    if !has_folder(destination) && has_folder(model) {
        let name = quoted(destination);
        return Err(fail(&format!("cannot write {name}: its folder does not exist")));
    }
    let starter = with_progress(|progress| match super::audit::logs(log.as_slice()).next() {
        Some(log) => {
            let options = layout.options(&[]).cancellation(progress);
            Compiler::new().starter_with_log(model, destination, log, &options)
        }
        None => Compiler::new().starter(model, destination),
    });
    let starter = starter.map_err(|error| refuse(&error))?;
    complain(starter.errors(), Problem::DRAWN);
    Ok(starter.text().to_owned())
}

fn for_log(Init { source, layout, .. }: &Init) -> Result<String, Exit> {
    let name = source.display().to_string();
    let text = with_progress(|progress| {
        rules_for_log(&name, || disk::open(source), &layout.options(&[]).cancellation(progress))
    });
    text.map_err(|error| refuse(&error))
}

/// The command that uses the new file.
fn next_command(kind: FileKind, args: &Init, rules: &Path) -> String {
    if kind == FileKind::Model && args.log.is_none() {
        format!("bpc check {}", shell_word(rules))
    } else {
        format!(
            "bpc audit {} {}{}",
            shell_word(rules),
            shell_word(args.log.as_ref().unwrap_or(&args.source)),
            args.layout.as_typed()
        )
    }
}

fn save(text: &str, output: &Path, next_command: &str) -> Exit {
    match disk::create_file(output, text.as_bytes()) {
        Ok(()) => print(|out| {
            out.announce(Style::Good, "wrote", &format!(" {}", output.display()))?;
            // The command is not cut short, however long it is, since it is to be copied.
            writeln!(out, "put your own rules in it, and run `{next_command}`")
        }),
        Err(error) if error.kind() == io::ErrorKind::AlreadyExists => refuse_to_overwrite(output),
        Err(error) => fail(&format!("cannot write {}: {error}", quoted(output))),
    }
}

fn refuse_to_overwrite(output: &Path) -> Exit {
    let name = quoted(output);
    fail(&format!("{name} exists already, and is not overwritten; `--output` names another file"))
}
