//! An audit that asks only how the cases follow the processes, as a picture of a log needs.

use std::path::PathBuf;
use std::sync::Arc;

use super::super::{Selection, with_model_in_place};
use super::{Audit, AuditRequest, LogInput, Progress};
use crate::diagnostic::{Code, Diagnostic};
use crate::lower::{self, Compilation, Input};
use crate::source::Files;

/// Compiles a file, or a model in its place. Without a `follow` in it, each selected process gets one.
pub(crate) fn compile(
    mut input: Input,
    models: &[PathBuf],
    selection: &Selection,
    files: &dyn Files,
) -> Arc<Compilation> {
    let models = with_model_in_place(&mut input, models);
    lower::compile_to_follow(input, &models, &|name| selection.wants_process(name), files).into()
}

/// Judges each `follow` that the request selects, if its process is among `processes`.
pub(crate) fn run<'a>(
    compilation: Arc<Compilation>,
    processes: &Selection,
    logs: impl IntoIterator<Item = LogInput<'a>>,
    request: &AuditRequest,
    progress: &Progress,
) -> Audit {
    let program = &compilation.program;
    let mut follows = request.selection.obligation_indexes(program);
    follows.retain(|&index| {
        let followed = program.obligations[index].followed.as_ref();
        followed.is_some_and(|process| processes.wants_process(&process.name))
    });
    let mut errors = processes.unknown_names(std::slice::from_ref(&compilation));
    if follows.is_empty() && errors.is_empty() && !compilation.has_errors() {
        let error =
            Diagnostic::new(Code::NothingChecked, "there is no `follow` to draw the log on");
        errors.push(error.help(
            "name a file with a process, and select only obligations that are a `follow` of it",
        ));
    }
    super::run_on(compilation, follows, errors, logs, request, progress)
}
