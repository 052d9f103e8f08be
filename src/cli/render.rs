//! `bpc draw` and `bpc report`.

use std::path::Path;

use super::args::{DataFormat, Render};
use super::inspect::Subject;
use super::{Exit, fail, print_bytes};
use crate::check::Progress;
use crate::diagnostic::Diagnostic;
use crate::report::{self, Outcome, Report, Request, diagram, html};
use crate::source::{is_same_file, write_atomically};
use crate::text::code;
use crate::waiting::showing;

pub(super) fn draw(args: &Render) -> Result<Exit, Exit> {
    let subject = Subject::new(&args.file, &args.scope, DataFormat::Human)?;
    let processes: Vec<_> = subject
        .each(|_| Ok(()), report::refused)?
        .into_iter()
        .map(|(process, ())| process)
        .collect();
    let obligations =
        if args.scope.obligation.is_empty() { Vec::new() } else { subject.obligations() };
    let svg = showing(&Progress::default(), || {
        diagram::document(&subject.compilation.sources, &processes, &obligations)
    });
    Ok(deliver(&subject, &svg, args.output.as_deref()))
}

pub(super) fn report(args: &Render, level_budget: Option<u32>) -> Result<Exit, Exit> {
    let subject = Subject::new(&args.file, &args.scope, DataFormat::Human)?;
    let (request, progress) = (
        Request { selection: args.scope.selection(), level_budget, ..Request::default() },
        Progress::default(),
    );
    let report =
        showing(&progress, || Report::new(vec![subject.compilation.clone()], &request, &progress));
    if report.outcome() == Outcome::Error {
        return Err(subject.refuse(
            &report.diagnostics().map(|(_, problem)| problem.clone()).collect::<Vec<Diagnostic>>(),
        ));
    }
    Ok(deliver(&subject, &showing(&progress, || html::page(&report)), args.output.as_deref()))
}

fn deliver(subject: &Subject, document: &str, output: Option<&Path>) -> Exit {
    let Some(path) = output.filter(|&path| path != "-") else {
        return print_bytes(document.as_bytes());
    };
    let name = code(path.display().to_string());
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    if matches!(&*extension, "png" | "jpg" | "jpeg" | "pdf" | "bpc" | "bpmn" | "ptml") {
        return fail(&format!(
            "{name} would not hold what its name says: `draw` writes SVG, and `report` HTML"
        ));
    }
    if subject.compilation.paths.iter().any(|source| is_same_file(source, path)) {
        return fail(&format!(
            "{name} is one of the files that were read, so it is not overwritten"
        ));
    }
    write_atomically(path, document.as_bytes())
        .map_or_else(|error| fail(&format!("cannot write {name}: {error}")), |()| Exit::Success)
}
