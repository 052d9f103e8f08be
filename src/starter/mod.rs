//! A first rule file for a model or a log: its names, ready to copy, and a few rules in those names.
//!
//! The rules that are in force are tried first and kept only if they hold, so the file passes as written.

mod follow;
mod log;
mod model;
mod rules;

use std::fmt::Write as _;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use crate::syntax::spelled;
use crate::text::counted;
pub(crate) use follow::{Draft, follow_section};
pub(crate) use log::for_log;
pub(crate) use model::for_model;

/// Names of one kind that a file lists.
const LISTED: usize = 2_000;

/// The name of the rule file that goes beside a model or a log.
pub(crate) fn path_beside(source: &Path) -> PathBuf {
    let is_inner = |path: &Path| {
        let extension = path.extension().unwrap_or_default();
        ["bpmn", "bpmn20", "xes", "csv"].iter().any(|known| extension.eq_ignore_ascii_case(known))
    };
    let bare = source.with_extension("");
    if is_inner(&bare) { bare.with_extension("bpc") } else { source.with_extension("bpc") }
}

pub(crate) fn is_rule_file(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("bpc"))
}

/// Bytes of a file from which [`is_model`] can tell.
const HEAD: usize = 1 << 16;

/// Whether a file is a model and not a log: by the root element if it is XML, and else by its name.
pub(crate) fn is_model(path: &Path, opened: io::Result<impl Read>) -> bool {
    use quick_xml::events::Event;
    let mut head = Vec::new();
    _ = opened.and_then(|file| file.take(HEAD as u64).read_to_end(&mut head));
    let mut reader = quick_xml::Reader::from_reader(&head[..]);
    let mut events =
        std::iter::from_fn(|| reader.read_event().ok().filter(|event| *event != Event::Eof));
    let root = events.find_map(|event| match event {
        Event::Start(tag) | Event::Empty(tag) => Some(tag.local_name().as_ref().to_owned()),
        _ => None,
    });
    match root.as_deref() {
        Some("definitions" | "ptml") => true,
        Some("log") => false,
        _ => crate::import::is_model(path),
    }
}

/// A comment with a title and a line for each item; nothing if there are none.
fn list(text: &mut String, title: &str, items: impl IntoIterator<Item = String>) {
    let mut items = items.into_iter().peekable();
    if items.peek().is_some() {
        _ = writeln!(text, "\n// {title}");
    }
    items.by_ref().take(LISTED).for_each(|item| _ = writeln!(text, "//     {item}"));
    if let more @ 1.. = items.count() {
        _ = writeln!(text, "//     and {}", counted(more, "other"));
    }
}

fn at(step: &str) -> String {
    format!("@{}", spelled(step))
}

fn role(name: &str) -> String {
    format!("role({})", spelled(name))
}
