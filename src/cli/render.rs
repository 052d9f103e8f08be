//! `bpc draw` and `bpc report`.

use std::path::{Path, PathBuf};

use super::args::{DataFormat, Render};
use super::inspect::Subject;
use super::{Exit, fail, print_bytes};
use crate::analysis::{self, Conclusion, Progress, Report, Request};
use crate::audit::{Audit, Settings};
use crate::disk::{is_same_file, write_file};
use crate::report::{diagram, html};
use crate::terminal::showing;
use crate::text::code;

pub(super) fn draw(args: &Render) -> Result<Exit, Exit> {
    let subject = Subject::new(&args.file, &args.scope, DataFormat::Human)?;
    let processes = subject.some_processes()?;
    let svg = if args.scope.obligation.is_empty() {
        showing(&Progress::default(), || {
            diagram::of_processes(&subject.compilation.sources, &processes)
        })
    } else {
        let request = Request { whole_runs: diagram::FIGURES, ..Request::default() };
        diagram::of_findings(checked(&subject, args, request)?.findings())
    };
    Ok(deliver(&subject, &svg, args.output.as_deref()))
}

pub(super) fn report(
    args: &Render,
    request: Request,
    logs: &[PathBuf],
    settings: Settings,
) -> Result<Exit, Exit> {
    let subject = Subject::new(&args.file, &args.scope, DataFormat::Human)?;
    let request = html::request(&request, !logs.is_empty() && subject.processes().is_empty());
    let report = checked(&subject, args, request)?;
    let mut audit = (!logs.is_empty()).then(|| {
        Audit::new(
            subject.compilation.clone(),
            Settings { selection: args.scope.selection(), ..settings },
        )
    });
    if let Some(audit) = &mut audit {
        if args.output.iter().any(|output| logs.iter().any(|log| is_same_file(log, output))) {
            return Err(fail("the output is one of the logs, so it is not overwritten"));
        }
        super::audit::add_all(audit, logs);
        if audit.has_errors() {
            super::audit::complain_of(audit);
            return Err(Exit::BadInput);
        }
    }
    let page = showing(&Progress::default(), || html::page(&report, audit.as_ref()));
    Ok(deliver(&subject, &page, args.output.as_deref()))
}

fn checked(subject: &Subject, args: &Render, request: Request) -> Result<Report, Exit> {
    let (request, progress) =
        (Request { selection: args.scope.selection(), ..request }, Progress::default());
    let report = showing(&progress, || {
        analysis::run(vec![subject.compilation.clone()], &request, &progress)
    });
    if report.conclusion() == Conclusion::Error {
        return Err(subject
            .refuse(&Vec::from_iter(report.diagnostics().map(|(_, problem)| problem.clone()))));
    }
    Ok(report)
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
    write_file(path, document.as_bytes())
        .map_or_else(|error| fail(&format!("cannot write {name}: {error}")), |()| Exit::Success)
}
