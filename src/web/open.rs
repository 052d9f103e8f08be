//! Files that are dropped on the page. Each gives a rule file, or the problems that stop that.

use std::path::Path;

use serde_json::{Value, json};

use super::Log;
use super::check::problems;
use super::files::Held;
use crate::analysis::Progress;
use crate::lower::{Input, read_alone};
use crate::starter;

pub(super) fn kind(path: &str, files: Held<'_>) -> &'static str {
    match Path::new(path) {
        path if starter::is_rule_file(path) => "rules",
        path if starter::is_model(path, files.open(path)) => "model",
        _ => "log",
    }
}

pub(super) fn rules(path: &str, files: Held<'_>) -> Value {
    let read = read_alone(Input::file(Path::new(path), &files), false);
    let text = read.sources.files().first().filter(|_| !read.has_errors()).map(|file| &file.text);
    let found = read.diagnostics.iter().map(|problem| (&*read.sources, problem));
    json!({ "name": path, "text": text, "problems": problems(found, None) })
}

pub(super) fn model(path: &str, files: Held<'_>) -> Value {
    let name = starter::path_beside(Path::new(path));
    let starter = starter::for_model(Path::new(path), &name, path, &files);
    let found = starter.errors.iter().map(|error| (&*starter.sources, error));
    json!({ "name": name, "text": starter.text, "problems": problems(found, None) })
}

pub(super) fn log(log: &Log, files: Held<'_>) -> Result<Value, String> {
    let text = starter::for_log(
        &log.path,
        || files.open(&log.path),
        &log.request()?,
        &Progress::default(),
    );
    let found =
        text.as_ref().err().into_iter().flatten().map(|(sources, problem)| (&**sources, problem));
    let name = starter::path_beside(Path::new(&log.path));
    Ok(json!({ "name": name, "text": text.as_ref().ok(), "problems": problems(found, None) }))
}
