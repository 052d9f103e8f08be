//! The state of one REPL, and the changes to it. A change that fails leaves everything as it was.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use rustc_hash::{FxHashMap, FxHashSet};

use super::model::{Entry, Inputs, Model};
use super::stepper::Run;
use super::{Done, Failure, changes, commands, completion, lines, write_remark};
use crate::analysis::{Progress, unknown};
use crate::disk::{Overlay, is_same_file};
use crate::lower::Key;
use crate::report::markup::{Markup, Output, Style};
use crate::report::{human, snippet};
use crate::syntax::keywords::{Class, Keyword};
use crate::syntax::outline::{Definition, TokenClass, outline};
use crate::syntax::{bare_or_quoted, quoted, spelled};
use crate::text::{code, listed};

pub(crate) struct Session {
    pub(super) model: Rc<Model>,
    /// For `:undo`, oldest first.
    earlier: Vec<Inputs>,
    typed_count: usize,
    /// Comments that wait for the statement under them.
    pub(super) comments: String,
    pub(super) run: Option<Run>,
    /// The process and obligation of the violation that was shown last.
    pub(super) last_violation: Option<(String, String)>,
    /// The files that this session saved, as it saved them.
    pub(super) saved: Overlay,
    pub(super) last_saved: Option<PathBuf>,
    /// The model as source text, when it was last saved.
    pub(super) saved_text: String,
    pub(super) progress: Arc<Progress>,
    pub(super) has_quit: bool,
}

impl Session {
    pub fn new() -> Self {
        let progress = Arc::<Progress>::default();
        Self {
            model: Rc::new(Model::new(Inputs::default(), &progress)),
            earlier: Vec::new(),
            typed_count: 0,
            comments: String::new(),
            run: None,
            last_violation: None,
            saved: Overlay::default(),
            last_saved: None,
            saved_text: String::new(),
            progress,
            has_quit: false,
        }
    }

    /// Loads the files named on the command line, and says whether all were sound.
    pub fn open(&mut self, paths: &[PathBuf], out: &mut dyn Output) -> io::Result<bool> {
        let mut are_sound = true;
        for path in paths {
            are_sound &= self.attempt(out, |session, out| session.load(path, out))?;
        }
        Ok(are_sound)
    }

    /// Answers one command, or some statements.
    pub(super) fn enter(&mut self, text: &str, out: &mut dyn Output) -> io::Result<()> {
        let job = |session: &mut Self, out: &mut dyn Output| match text.trim_end() {
            "" => Ok(()),
            text if lines::is_command(text) => commands::run(session, text, out),
            text => session.define(text, out),
        };
        self.attempt(out, job).map(drop)
    }

    fn attempt(
        &mut self,
        out: &mut dyn Output,
        job: impl FnOnce(&mut Self, &mut dyn Output) -> Done,
    ) -> io::Result<bool> {
        let progress = self.progress.clone();
        let result = job(self, &mut Interruptible { out, progress: &progress });
        match result {
            Ok(()) => return Ok(true),
            Err(Failure::Output(error)) if progress.go_on().is_ok() => return Err(error),
            Err(Failure::Refused(text)) => out.print(&text)?,
            Err(_) => say!(out, markup![].end_line(), Style::Faint.on("interrupted"))?,
        }
        Ok(false)
    }

    fn define(&mut self, text: &str, out: &mut dyn Output) -> Done {
        let Some(first) = outline(text).find(|item| item.class != TokenClass::Comment) else {
            self.comments += &format!("{text}\n");
            return Ok(());
        };
        self.refuse_lone_task(text)?;
        let mut inputs = self.model.inputs.clone();
        let mut text = format!("{}{text}", self.comments);
        // Line breaks mean nothing, so a clause may follow an obligation that looked whole.
        let is_detail = first.token.is_of(Class::Detail) && !text.contains('{');
        if (first.token.is_of(Class::Clause)
            || is_detail
            || first.token.keyword() == Some(Keyword::Pool))
            && let Some(Entry::Typed { text: before, .. }) =
                inputs.entries.pop_if(|last| matches!(last, Entry::Typed { .. }))
        {
            text = format!("{before}\n{text}");
        }
        self.typed_count += 1;
        let typed =
            |text: &str| inputs.with(Entry::Typed { number: self.typed_count, text: text.into() });
        let (old, mut model) = (self.model.clone(), self.build(typed(&text))?);
        if let Some(text) = with_earlier_docs(&text, &old, &model) {
            model = self.build(typed(&text))?;
        }
        self.comments.clear();
        self.earlier.push(old.inputs.clone());
        self.adopt(model, |model| changes::defined(&old, model), out)
    }

    /// A stray word would otherwise replace the process `main`.
    fn refuse_lone_task(&self, text: &str) -> Done {
        let mut items = outline(text).filter(|item| item.class != TokenClass::Comment);
        let Some(first) = items.next().filter(|item| item.class == TokenClass::Step) else {
            return Ok(());
        };
        let (word, second) = (first.token.text, items.next().map(|item| item.token.text));
        let block = Key { kind: Definition::Block, name: spelled(&first.name()).into() };
        let refusal = Failure::new(format!("{} is not a statement", code(word)));
        Err(match (commands::meant_by(word), second) {
            _ if self.model.definitions().any(|record| record.key == block) => return Ok(()),
            (_, Some("{")) => {
                refusal.help(format!("to give it effects, write `task {word} {{ … }}`"))
            }
            (Some(command), _) if !matches!(second, Some("(" | "=")) => {
                refusal.help(format!("did you mean the command `:{command}`?"))
            }
            (_, None) => {
                refusal.help(format!("a process of one task is `seq({word})`; `:help` shows more"))
            }
            _ => return Ok(()),
        })
    }

    /// Makes a new model current if it is sound, and says what differs.
    pub(super) fn change(
        &mut self,
        inputs: Inputs,
        heading: impl FnOnce(&Model) -> String,
        out: &mut dyn Output,
    ) -> Done {
        let model = self.build(inputs)?;
        self.earlier.push(self.model.inputs.clone());
        self.adopt(model, heading, out)
    }

    pub(super) fn build(&self, inputs: Inputs) -> Done<Model> {
        let model = crate::terminal::showing(&self.progress, || Model::new(inputs, &self.progress));
        self.progress.go_on().map_err(|_| Failure::Interrupted)?;
        let compilation = model.compilation();
        if !compilation.has_errors() {
            return Ok(model);
        }
        let errors = compilation.diagnostics.iter().filter(|diagnostic| diagnostic.is_error());
        let mut errors: Vec<_> =
            errors.map(|error| snippet::draw(&compilation.sources, error)).collect();
        let left_out = human::left_out(errors.len().saturating_sub(human::DRAWN), "problem");
        errors.truncate(human::DRAWN);
        let drawn =
            errors.into_iter().fold(Markup::default(), |all, error| all.then(error).end_line());
        Err(Failure::Refused(drawn.then(left_out).trimmed_end().end_line()))
    }

    fn adopt(
        &mut self,
        model: Model,
        heading: impl FnOnce(&Model) -> String,
        out: &mut dyn Output,
    ) -> Done {
        let old = std::mem::replace(&mut self.model, Rc::new(model));
        // A file that is no longer part of the model is not this model's to overwrite.
        if old.inputs.files().any(|file| !self.model.inputs.has_loaded(file)) {
            (self.saved, self.last_saved) = Default::default();
        }
        let ends_run = self.run.take().is_some_and(|run| !run.is_over());
        let remark = if ends_run { "; the run has ended" } else { "" };
        write_remark(heading(&self.model) + remark, out)?;
        if let Some(shown) = changes::write(&old, &self.model, out)? {
            self.last_violation = Some(shown);
        }
        Ok(())
    }

    pub(super) fn load(&mut self, path: &Path, out: &mut dyn Output) -> Done {
        if crate::import::is_model(path) {
            let (name, path) = (crate::import::stem(path), quoted(&path.to_string_lossy()));
            return self.define(&format!("process {} from {path}", spelled(&name)), out);
        }
        if crate::disk::is_named_like_log(path) {
            let name = path.display().to_string();
            let failure =
                Failure::new(format!("{} is an event log, and holds no rules", code(&name)));
            let command = code(format!(":audit {name}"));
            return Err(failure.help(format!("{command} holds it against the obligations")));
        }
        let mut inputs = self.model.inputs.clone();
        if inputs.has_loaded(path) {
            inputs.snapshot = Overlay::default();
            inputs
                .entries
                .retain(|entry| !matches!(entry, Entry::File(file) if is_same_file(file, path)));
        }
        let heading = |model: &Model| {
            format!(
                "loaded {}: {}",
                path.display(),
                changes::census(model) + &changes::replaced(model)
            )
        };
        self.change(inputs.with(Entry::File(path.into())), heading, out)
    }

    pub(super) fn reload(&mut self, out: &mut dyn Output) -> Done {
        let paths = &self.model.compilation().paths;
        if paths.is_empty() {
            return Err(Failure::new("no file is loaded").help("`:load FILE` loads one"));
        }
        let names =
            listed(paths.iter().map(|path| crate::source::tidy(path).display().to_string()), "and");
        let inputs = Inputs { entries: self.model.inputs.entries.clone(), ..Inputs::default() };
        self.change(inputs, |_| format!("reloaded {names}"), out)
    }

    /// Takes `NAME`, or `KIND NAME` where several things have that name.
    pub(super) fn remove(&mut self, argument: &str, out: &mut dyn Output) -> Done {
        let keys = completion::droppable(&self.model);
        let is_named = |key: &Key, typed: &str| {
            key.name == typed || bare_or_quoted(&key.name) == bare_or_quoted(typed)
        };
        let is_meant = |key: &&Key| {
            let after_kind =
                argument.strip_prefix(key.kind.keyword()).and_then(|rest| rest.strip_prefix(' '));
            is_named(key, argument) || after_kind.is_some_and(|name| is_named(key, name.trim()))
        };
        match keys.iter().filter(is_meant).collect::<Vec<_>>()[..] {
            [] => {
                Err(unknown("definition of", argument, keys.iter().map(|key| &key.name[..])).into())
            }
            [key] => {
                let heading = format!("dropped {}", changes::describe(key));
                self.change(self.model.inputs.with(Entry::Drop(key.clone())), |_| heading, out)
            }
            ref several => {
                let choices = several
                    .iter()
                    .map(|key| code(format!(":drop {} {}", key.kind.keyword(), key.name)));
                Err(Failure::new(format!("{} names several things", code(argument)))
                    .help(format!("write {}", listed(choices, "or"))))
            }
        }
    }

    pub(super) fn undo(&mut self, out: &mut dyn Output) -> Done {
        let inputs = self.earlier.last().ok_or_else(|| Failure::new("there is nothing to undo"))?;
        let model = self.build(inputs.clone())?;
        self.earlier.pop();
        let gone = self.model.inputs.files().find(|file| !model.inputs.has_loaded(file));
        let heading = gone.map_or("undone".into(), |file| {
            format!("undone: {} is no longer loaded", file.display())
        });
        self.adopt(model, |_| heading, out)
    }

    pub(super) fn reset(&mut self, out: &mut dyn Output) -> Done {
        (self.saved, self.last_saved, self.comments) = Default::default();
        self.change(Inputs::default(), |_| "the model is empty; `:undo` brings it back".into(), out)
    }

    pub(super) fn clear_interrupt(&self) {
        self.progress.cancelled.store(false, Ordering::Relaxed);
    }
}

/// The typed text, in which each obligation without a doc comment has that of the one it replaces.
fn with_earlier_docs(text: &str, old: &Model, new: &Model) -> Option<String> {
    let rules = old.program().obligations.iter();
    let docs: FxHashMap<&str, &String> =
        rules.filter_map(|rule| Some((rule.title(), rule.doc.as_ref()?))).collect();
    let last = new.inputs.entries.len() - 1;
    let typed: FxHashSet<_> =
        new.definitions().filter(|record| record.layer == last).map(|record| record.span).collect();
    let mut documented = text.to_owned();
    for rule in new
        .program()
        .obligations
        .iter()
        .rev()
        .filter(|rule| rule.doc.is_none() && typed.contains(&rule.span))
    {
        let file = new.compilation().sources.file_of(rule.span);
        if let Some(doc) =
            docs.get(rule.title()).filter(|_| file.path.is_none() && file.text == text)
        {
            let at = file.range(rule.span).start;
            let own_line = if text[..at].ends_with('\n') || at == 0 { "" } else { "\n" };
            let lines: String = doc.lines().map(|line| format!("/// {line}\n")).collect();
            documented.insert_str(at, &format!("{own_line}{lines}"));
        }
    }
    (documented != text).then_some(documented)
}

/// Lets Ctrl-C stop a long listing.
struct Interruptible<'a> {
    out: &'a mut dyn Output,
    progress: &'a Progress,
}

impl Interruptible<'_> {
    fn go_on(&self) -> io::Result<()> {
        self.progress.go_on().map_err(|_| io::Error::other("interrupted"))
    }
}

impl Output for Interruptible<'_> {
    fn print(&mut self, markup: &Markup) -> io::Result<()> {
        self.go_on().and_then(|()| self.out.print(markup))
    }
}

impl Write for Interruptible<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.go_on()?;
        self.out.write_all(bytes).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
