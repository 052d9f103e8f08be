//! `bpc draw` and `bpc report`.

use std::path::{Path, PathBuf};

use super::args::{Counting, Layout, Levels, Render};
use super::output::{complain, fail, print_bytes, quoted, refuse, warn_of_flag};
use super::{Exit, compile, source};
use crate::api::{Cancellation, Error, Model, Options, Problem};
use crate::disk::{is_same_file, write_file};
use crate::terminal::with_progress;

/// Extensions that promise something other than SVG or HTML.
const MISLEADING: [&str; 7] = ["png", "jpg", "jpeg", "pdf", "bpc", "bpmn", "ptml"];

pub(super) fn draw(args: &Render) -> Exit {
    render(args, args.scope.options(), |model, options, _| model.draw(options))
}

pub(super) fn draw_logs(args: &Render, logs: &[PathBuf], budget: u32, layout: &Layout) -> Exit {
    if logs.iter().chain([&args.file]).filter(|path| *path == "-").count() > 1 {
        return fail("standard input can be read only once");
    }
    let options = layout.options(&args.scope.obligation).budget(budget).limit(0);
    let audit = with_progress(|progress| {
        let options = options.cancellation(progress);
        args.scope.compiler().follow_all(source(&args.file), super::audit::logs(logs), &options)
    });
    complain(&audit.problems(), Problem::DRAWN);
    let Some(document) = audit.draw() else { return Exit::BadInput };
    let read = audit.paths().chain(logs.iter().map(PathBuf::as_path));
    deliver(read, &document, args.output.as_deref())
}

pub(super) fn report(args: &Render, levels: &Levels) -> Exit {
    render(args, levels.add_to(args.scope.options()), |model, options, _| {
        model.html_report(options)
    })
}

fn render(
    args: &Render,
    options: Options,
    make_document: impl FnOnce(&Model, &Options, &Cancellation) -> Result<String, Error>,
) -> Exit {
    let model = match compile(&args.file, &args.scope) {
        Ok(model) => model,
        Err(error) => return refuse(&error),
    };
    match with_progress(|progress| make_document(&model, &options.cancellation(progress), progress))
    {
        Ok(document) => deliver(model.paths(), &document, args.output.as_deref()),
        Err(error) => refuse(&error),
    }
}

pub(super) fn report_with_logs(
    args: &Render,
    levels: &Levels,
    logs: &[PathBuf],
    counting: &Counting,
    layout: &Layout,
) -> Exit {
    if args.output.iter().any(|output| logs.iter().any(|log| is_same_file(log, output))) {
        return fail("the output is one of the logs, so it is not overwritten");
    }
    render(args, levels.add_to(args.scope.options()), |model, options, progress| {
        if model.processes().next().is_none() {
            warn_of_flags_for_processes(levels);
        }
        let audit_options = counting.add_to(layout.options(&args.scope.obligation));
        let audit_options =
            audit_options.for_html_report().budget(levels.budget).cancellation(progress);
        let audit = model.audit_logs(super::audit::logs(logs), &audit_options)?;
        model.html_report_with(options, &audit)
    })
}

fn warn_of_flags_for_processes(levels: &Levels) {
    let when = "on a file without a process";
    if levels.is_asked {
        warn_of_flag("levels", when);
    }
    if levels.budget != Options::DEFAULT_BUDGET {
        warn_of_flag("budget", when);
    }
}

/// Writes the document to `output`, or else to standard output. It spares the files that were `read`.
fn deliver<'a>(
    mut read: impl Iterator<Item = &'a Path>,
    document: &str,
    output: Option<&Path>,
) -> Exit {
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
    if read.any(|source| is_same_file(source, path)) {
        return fail(&format!(
            "{name} is one of the files that were read, so it is not overwritten"
        ));
    }
    match write_file(path, document.as_bytes()) {
        Ok(()) => Exit::Success,
        Err(error) => fail(&format!("cannot write {name}: {error}")),
    }
}
