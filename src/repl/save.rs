//! Turns a model back into source text, with the user's own layout and comments.

use crate::report::markup::Output;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::commands::path_in;
use super::model::{Entry, Inputs, Model};
use super::{Done, Failure, Session, write_remark};
use crate::disk::{Disk, is_same_file, write_file};
use crate::lower::{Input, Target, compile};
use crate::report::tree;
use crate::source::{Files, Sources, Span};
use crate::syntax::quoted;
use crate::text::code;

impl Session {
    pub(super) fn save(&mut self, file: &str, overwrites: bool, out: &mut dyn Output) -> Done {
        let path = if file.is_empty() { self.usual_file()? } else { path_in(file) };
        let name = code(path.display().to_string());
        if !overwrites {
            self.refuse_to_lose(&path)?;
        }
        let folder =
            Disk.identify(path.parent().filter(|folder| *folder != "").unwrap_or(Path::new(".")));
        let expected = tree::meaning(self.model.program());
        let means_the_same = |text: &String| {
            let mut files = crate::disk::Overlay::default();
            files.insert(&path, text.as_bytes());
            let saved = compile(Input::file(&path, &files), &files);
            !saved.has_errors() && tree::meaning(&saved.program) == expected
        };
        // An import cannot stay where part of it was replaced, or where its file has changed.
        let mut texts = [false, true]
            .into_iter()
            .map(|flat| (source_text(&self.model, &folder, flat) + &self.comments, flat));
        let (text, is_flat) = texts.find(|(text, _)| means_the_same(text)).ok_or_else(|| {
            Failure::new(format!("{name} would not give the same verdicts, so it was not written"))
                .help("a file that the model reads may have changed; `:reload` reads it again")
        })?;
        write_file(&path, text.as_bytes())
            .map_err(|error| Failure::new(format!("cannot write {name}: {error}")))?;
        self.saved.insert(&path, text.as_bytes());
        // The file now holds what was typed, which must not override later edits to it.
        if self.model.inputs.has_loaded(&path) {
            self.model = self.build(Inputs::default().with(Entry::File(path.clone())))?.into();
            self.comments.clear();
        }
        let remark = if is_flat { ", with its imports copied in" } else { "" };
        let line = format!("saved {}{remark}", path.display());
        self.last_saved = Some(path);
        self.saved_text = source_text(&self.model, Path::new("."), false);
        write_remark(line, out)
    }

    /// Whether leaving would lose something that was typed.
    pub(super) fn has_unsaved_work(&self) -> bool {
        let text = source_text(&self.model, Path::new("."), false);
        self.model.inputs.files().count() < self.model.inputs.entries.len()
            && !text.is_empty()
            && text != self.saved_text
    }

    fn usual_file(&self) -> Done<PathBuf> {
        let loaded: Vec<&Path> = self.model.inputs.files().collect();
        match (&self.last_saved, &loaded[..]) {
            (Some(path), _) => Ok(path.clone()),
            (None, [only]) => Ok(only.into()),
            _ => Err(Failure::new("`:save` needs a file name").help("write `:save model.bpc`")),
        }
    }

    fn refuse_to_lose(&self, path: &Path) -> Done {
        if !path.exists() || path.is_dir() {
            return Ok(());
        }
        let inputs = &self.model.inputs;
        let loaded = inputs.snapshot.get(path).filter(|_| inputs.has_loaded(path));
        let known: Vec<&[u8]> = loaded.into_iter().chain(self.saved.get(path)).collect();
        let problem = match Disk.read(path) {
            Ok(bytes) if bytes.is_empty() || known.contains(&&bytes[..]) => return Ok(()),
            _ if known.is_empty() => "exists already",
            _ => "has changed since it was read",
        };
        Err(Failure::new(format!("{} {problem}", code(path.display().to_string())))
            .help(format!("`:save! {}` overwrites it", path.display())))
    }
}

enum Edit {
    /// A statement, with its doc comment.
    Remove,
    /// The same, with other statements in its place.
    Supplant(String),
    Replace(String),
    /// The source with this index.
    Include(usize),
}

/// The model as a file in `folder`. If it `is_flat`, imported files stand in place of their imports.
pub(super) fn source_text(model: &Model, folder: &Path, is_flat: bool) -> String {
    let (sources, replacements) = (&*model.compilation().sources, &model.replacements);
    let ended = replacements
        .records
        .iter()
        .filter(|record| record.ended_by.is_some())
        .map(|record| record.span);
    let mut edits: BTreeMap<Span, Edit> = ended
        .chain(replacements.ignored.iter().copied())
        .map(|span| (span, Edit::Remove))
        .collect();
    edits.extend(replacements.cuts.iter().map(|&span| (span, Edit::Replace(String::new()))));
    for (&span, tasks) in &replacements.kept {
        let lines = tasks.iter().map(|&[name, effects]| {
            format!("task {} {}", sources.text(name), sources.text(effects))
        });
        edits.insert(span, Edit::Supplant(lines.collect::<Vec<_>>().join("\n")));
    }
    for link in &model.compilation().links {
        let base = sources
            .file_of(link.span)
            .path
            .as_deref()
            .and_then(Path::parent)
            .filter(|base| *base != "");
        let is_model = link.source.is_some_and(|index| sources.files()[index].is_model);
        let slash = if link.path.to_string_lossy().ends_with('/') { "/" } else { "" };
        if is_flat && link.target == Target::Definitions && !is_model && slash.is_empty() {
            edits.insert(link.statement, link.source.map_or(Edit::Remove, Edit::Include));
        } else if !is_same_file(base.unwrap_or(Path::new(".")), folder) {
            let target = Disk.identify(&link.path);
            let path = pathdiff::diff_paths(&target, Disk.identify(folder)).unwrap_or(target);
            let path = if path == Path::new("") { ".".into() } else { path };
            edits.insert(
                link.span,
                Edit::Replace(quoted(&(path.to_string_lossy().replace('\\', "/") + slash))),
            );
        }
    }
    let is_imported =
        |index| model.compilation().links.iter().any(|link| link.source == Some(index));
    let roots = (0..sources.files().len())
        .filter(|&index| !is_imported(index) && !sources.files()[index].is_model);
    let texts =
        roots.map(|index| edited(sources, index, &edits)).filter(|text| !text.trim().is_empty());
    texts.map(|text| format!("{}\n", text.trim_end())).collect()
}

fn edited(sources: &Sources, index: usize, edits: &BTreeMap<Span, Edit>) -> String {
    let file = &sources.files()[index];
    let (mut text, mut copied) = (String::new(), 0);
    for (&span, edit) in edits.range(file.span(0..0)..=file.span(file.text.len()..file.text.len()))
    {
        let range = file.range(span);
        if range.start < copied {
            continue;
        }
        text += &file.text[copied..range.start];
        copied = range.end;
        match edit {
            Edit::Replace(new) if new.is_empty() => {
                text.truncate(text.trim_end_matches([' ', '\t']).len())
            }
            Edit::Replace(new) => text += new,
            Edit::Include(source) => {
                text += &(crate::limits::descend(|| edited(sources, *source, edits)) + "\n")
            }
            Edit::Supplant(new) => {
                remove_doc_comment(&mut text);
                text += new;
            }
            Edit::Remove => {
                remove_doc_comment(&mut text);
                let rest = file.text[copied..].trim_start_matches([' ', '\t', ';']);
                let is_whole_line = text.is_empty() || text.ends_with(['\n', '\r']);
                let after_line = ["\r\n", "\n", "\r"].iter().find_map(|end| rest.strip_prefix(end));
                copied =
                    file.text.len() - after_line.filter(|_| is_whole_line).unwrap_or(rest).len();
            }
        }
    }
    text + &file.text[copied..]
}

/// Left in place, it would describe the next statement.
fn remove_doc_comment(text: &mut String) {
    loop {
        let above = text.trim_end();
        let line = above.rfind(['\n', '\r']).map_or(0, |end| end + 1);
        if !above[line..].trim_start().starts_with("///") || above.ends_with("*/") {
            return;
        }
        text.truncate(line);
    }
}
