//! `bpc init`.

use std::io;
use std::path::Path;

use super::args::Init;
use super::{Exit, complain, fail, print};
use crate::analysis::Progress;
use crate::disk::{self, Disk};
use crate::report::human::DRAWN;
use crate::report::markup::Style;
use crate::source::Files;
use crate::starter;
use crate::terminal::showing;
use crate::text::{code, printable};

pub(super) fn run(args: &Init) -> Result<Exit, Exit> {
    let source = &args.source;
    let beside = starter::path_beside(source);
    let output = args.output.as_deref().unwrap_or(&beside);
    let exists = || {
        fail(&format!(
            "{} exists already, and is not overwritten; `--output` names another file",
            code(output.display().to_string())
        ))
    };
    if source == "-" || source.exists() && !source.is_file() && !source.is_dir() {
        return Err(fail("`init` needs a file that it can name and read twice, and not a pipe"));
    } else if starter::is_rule_file(source) {
        return Err(fail(
            "`init` takes a BPMN or PTML model, or an event log, and writes the `.bpc` file",
        ));
    } else if output != "-" && output.symlink_metadata().is_ok() {
        return Err(exists());
    }
    let is_model = starter::is_model(source, disk::open(source));
    let text = if is_model {
        for_model(source, if output == "-" { &beside } else { output })?
    } else {
        for_log(args)?
    };
    if output == "-" {
        return Ok(print(|out| {
            text.lines().try_for_each(|line| writeln!(out, "{}", printable(line)))
        }));
    }
    disk::create_file(output, text.as_bytes()).map_err(|error| match error.kind() {
        io::ErrorKind::AlreadyExists => exists(),
        _ => fail(&format!("cannot write {}: {error}", code(output.display().to_string()))),
    })?;
    let [rules, log] = [output, source].map(|path| super::shell_word(&path.display().to_string()));
    let next =
        if is_model { format!("bpc check {rules}") } else { format!("bpc audit {rules} {log}") };
    Ok(print(|out| {
        say!(out, Style::Good.on("wrote"), " ", output.display().to_string())?;
        say!(out, "put your own rules in it, and run ", code(next))
    }))
}

fn for_model(model: &Path, output: &Path) -> Result<String, Exit> {
    let folder = |path: &Path| {
        Disk.identify(path.parent().filter(|folder| *folder != "").unwrap_or(Path::new(".")))
    };
    if !folder(output).is_dir() && folder(model).is_dir() {
        return Err(fail(&format!(
            "cannot write {}: its folder does not exist",
            code(output.display().to_string())
        )));
    }
    let way = pathdiff::diff_paths(folder(model), folder(output)).unwrap_or_else(|| folder(model));
    let reference = way.join(model.file_name().unwrap_or_default());
    let reference = reference.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
    let starter =
        showing(&Progress::default(), || starter::for_model(model, output, &reference, &Disk));
    complain(&starter.sources, &starter.errors, DRAWN);
    starter.text.ok_or(Exit::BadInput)
}

fn for_log(Init { source, layout, .. }: &Init) -> Result<String, Exit> {
    let (name, progress) = (source.display().to_string(), Progress::default());
    let text = showing(&progress, || {
        starter::for_log(&name, || disk::open(source), &layout.settings(), &progress)
    });
    text.map_err(|audit| {
        super::audit::complain_of(&audit);
        Exit::BadInput
    })
}
