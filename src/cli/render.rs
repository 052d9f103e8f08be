//! `bpc draw` and `bpc report`.

use std::path::{Path, PathBuf};

use super::args::{Layout, Levels, Render};
use super::output::{fail, print_bytes, quoted, refuse};
use super::{Exit, compile};
use crate::api::{Error, Model, Options};
use crate::disk::{is_same_file, write_file};
use crate::terminal::with_progress;

/// Extensions that promise something other than SVG or HTML.
const MISLEADING: [&str; 7] = ["png", "jpg", "jpeg", "pdf", "bpc", "bpmn", "ptml"];

pub(super) fn draw(args: &Render) -> Exit {
    render(args, args.scope.options(), Model::draw)
}

pub(super) fn report(args: &Render, levels: &Levels) -> Exit {
    render(args, levels.add_to(args.scope.options()), Model::html_report)
}

fn render(
    args: &Render,
    options: Options,
    make_document: fn(&Model, &Options) -> Result<String, Error>,
) -> Exit {
    let model = match compile(&args.file, &args.scope) {
        Ok(model) => model,
        Err(error) => return refuse(&error),
    };
    match with_progress(|progress| make_document(&model, &options.cancellation(progress))) {
        Ok(document) => deliver(&model, &document, args.output.as_deref()),
        Err(error) => refuse(&error),
    }
}

/// The model is checked first, so that its errors are shown before any log is read.
pub(super) fn report_with_logs(
    args: &Render,
    levels: &Levels,
    logs: &[PathBuf],
    layout: &Layout,
) -> Exit {
    use crate::audit::{Audit, Settings};

    let model = match compile(&args.file, &args.scope) {
        Ok(model) => model,
        Err(error) => return refuse(&error),
    };
    let options = levels.add_to(args.scope.options());
    let checked =
        with_progress(|progress| model.check_beside_audit(&options.cancellation(progress)));
    let report = match checked {
        Ok(report) => report,
        Err(error) => return refuse(&error),
    };
    if args.output.iter().any(|output| logs.iter().any(|log| is_same_file(log, output))) {
        return fail("the output is one of the logs, so it is not overwritten");
    }
    let settings = Settings { selection: report.request.selection.clone(), ..layout.settings() };
    let mut audit = Audit::new(report.compilation().clone(), settings);
    super::audit::add_all(&mut audit, logs);
    if audit.has_errors() {
        super::audit::complain_of(&audit);
        return Exit::BadInput;
    }
    let page = with_progress(|_| crate::report::html::page(&report, Some(&audit)));
    deliver(&model, &page, args.output.as_deref())
}

/// Writes the document to `output`, or else to standard output.
fn deliver(model: &Model, document: &str, output: Option<&Path>) -> Exit {
    let path = match output {
        Some(path) if path != "-" => path,
        _ => return print_bytes(document.as_bytes()),
    };
    let name = quoted(path);
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    if MISLEADING.contains(&extension.as_str()) {
        return fail(&format!(
            "{name} would not hold what its name says: `draw` writes SVG, and `report` HTML"
        ));
    }
    if model.paths().any(|source| is_same_file(source, path)) {
        return fail(&format!(
            "{name} is one of the files that were read, so it is not overwritten"
        ));
    }
    match write_file(path, document.as_bytes()) {
        Ok(()) => Exit::Success,
        Err(error) => fail(&format!("cannot write {name}: {error}")),
    }
}
