//! Reads and parses a file and everything it imports.

mod lists;

use std::io;
use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use super::input::{Input, Key, Layer};
use crate::diagnostic::{Code, Diagnostic};
use crate::limits;
use crate::source::{
    Checksum, Decoded, Files, Flaw, NoFiles, SourceFile, Sources, Span, decode, tidy,
};
use crate::syntax::ast::{Ast, Statement, StatementKind};
use crate::syntax::{Names, Symbol, parse, suspect_comments};
use crate::text::{code, grouped};

#[derive(Default)]
pub(super) struct Loaded {
    pub name: Option<String>,
    pub sources: Sources,
    pub ast: Ast,
    /// With each import's statements in place of the `import`.
    pub statements: Vec<Scoped>,
    pub paths: Vec<PathBuf>,
    pub links: Vec<Link>,
    /// The models that no statement names, each with a name for its processes and its source.
    pub models: Vec<(String, usize)>,
    /// The sources of the models that `import` brings, whose processes may be called.
    pub callable: Vec<usize>,
    /// What a `task` line may call the steps and branches of all models.
    pub labels: Vec<String>,
    /// Their lanes and pools.
    pub roles: Vec<String>,
    /// By the root in `ast` of each process that comes from a model.
    pub imported: super::models::ImportedByRoot,
    /// The processes of imported files.
    pub ignored: Vec<Span>,
    /// The logs, and not the processes, say which names there are.
    pub is_for_logs: bool,
    /// Names that make steps of a model's elements, although no condition has them.
    pub wanted_steps: Vec<Symbol>,
    pub variables: super::variables::Variables,
    /// Each model gets its marked process, even if no variable is declared.
    pub wants_marks: bool,
    /// Each with its layer.
    pub drops: Vec<(usize, Key)>,
}

#[derive(Clone, Debug)]
pub(super) struct Scoped {
    pub statement: Statement,
    pub imported: bool,
    pub layer: usize,
}

/// A statement that names another file: of rules, a model, a list or holidays.
#[derive(Clone, Debug)]
pub(crate) struct Link {
    pub statement: Span,
    /// The quoted path in it.
    pub span: Span,
    /// From the working folder.
    pub path: PathBuf,
    /// The index of the source that it names; `None` for an import that an earlier one repeats.
    pub source: Option<usize>,
    pub target: Target,
}

/// What a linked file holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Target {
    /// Statements or models.
    Definitions,
    /// Values, cases or holidays.
    List,
}

pub(super) fn load(
    layers: Vec<Layer>,
    files: &dyn Files,
    diagnostics: &mut Vec<Diagnostic>,
) -> Loaded {
    let mut loader = Loader::new(files, diagnostics);
    for layer in layers {
        match layer {
            Layer::Source(input) => _ = loader.file(input, None),
            Layer::Model { name, path } => {
                let source = loader.model(&path, None);
                loader.loaded.models.extend(source.map(|source| (name, source)));
            }
            Layer::Drop(key) => loader.loaded.drops.push((loader.layer, key)),
        }
        loader.layer += 1;
    }
    loader.loaded
}

pub(super) fn read_alone(
    input: Input,
    is_model: bool,
    diagnostics: &mut Vec<Diagnostic>,
) -> Sources {
    let mut loader = Loader::new(&NoFiles, diagnostics);
    loader.source(input, None, is_model);
    loader.loaded.sources
}

struct Loader<'a> {
    files: &'a dyn Files,
    diagnostics: &'a mut Vec<Diagnostic>,
    loaded: Loaded,
    seen: FxHashSet<PathBuf>,
    models: FxHashMap<PathBuf, Option<usize>>,
    lists: lists::Lists,
    /// The files being imported, outermost first: identity and name.
    chain: Vec<(Option<PathBuf>, String)>,
    layer: usize,
}

impl<'a> Loader<'a> {
    fn new(files: &'a dyn Files, diagnostics: &'a mut Vec<Diagnostic>) -> Self {
        let (loaded, seen, models, chain) = Default::default();
        Self {
            files,
            diagnostics,
            loaded,
            seen,
            models,
            lists: lists::Lists::default(),
            chain,
            layer: 0,
        }
    }

    /// Returns the file's index among the sources.
    fn file(&mut self, input: Input, import: Option<Span>) -> Option<usize> {
        let identity = input.path.as_deref().map(|path| self.files.identify(path));
        let folder =
            input.path.as_deref().and_then(Path::parent).unwrap_or(Path::new("")).to_owned();
        let name = input.name.clone();
        let index = self.source(input, import, false)?;
        if index == 0 {
            self.loaded.ast.names = Names::for_source(self.loaded.sources.total_bytes());
        }
        self.seen.extend(identity.clone());
        self.chain.push((identity, name));
        let file = &self.loaded.sources.files()[index];
        let known = self.diagnostics.len();
        let statements = parse(file, &mut self.loaded.ast, self.diagnostics);
        if self.diagnostics.len() == known {
            self.diagnostics.extend(suspect_comments(file, &statements));
        }
        for mut statement in statements {
            self.read_lists(&mut statement, &folder);
            if let (StatementKind::Model(model), None) = (&statement.kind, import) {
                let path = folder.join(&model.path);
                let source = self.model(&path, Some(model.path_span));
                self.loaded.links.push(Link {
                    statement: statement.span,
                    span: model.path_span,
                    path,
                    source,
                    target: Target::Definitions,
                });
            }
            match &statement.kind {
                StatementKind::Import { path, span } => {
                    let path = folder.join(path);
                    let source = limits::descend(|| self.import(&path, *span));
                    self.loaded.links.push(Link {
                        statement: statement.span,
                        span: *span,
                        path,
                        source,
                        target: Target::Definitions,
                    });
                }
                StatementKind::Process { .. } | StatementKind::Model(_) if import.is_some() => {
                    self.loaded.ignored.push(statement.span)
                }
                _ => self.loaded.statements.push(Scoped {
                    statement,
                    imported: import.is_some(),
                    layer: self.layer,
                }),
            }
        }
        self.chain.pop();
        Some(index)
    }

    fn import(&mut self, path: &Path, span: Span) -> Option<usize> {
        if crate::import::is_model(path) {
            return self.callable(path, span);
        } else if path.to_string_lossy().ends_with('/') {
            self.folder(path, span);
            return None;
        }
        let identity = self.files.identify(path);
        let name = tidy(path).display().to_string();
        if let Some(at) = self.chain.iter().position(|(open, _)| open.as_ref() == Some(&identity)) {
            let names = self.chain[at..].iter().chain([&self.chain[at]]).map(|(_, name)| &name[..]);
            self.diagnostics.push(
                Diagnostic::new(Code::CircularImport, format!("{} imports itself", code(&name)))
                    .at(span, "this import closes the circle")
                    .help("move what the files share into one that imports neither")
                    .note("circle", crate::text::clip(&names.collect::<Vec<_>>().join(" → "), 500)),
            );
        } else if self.chain.len() > limits::NESTING {
            let message = format!("imports are nested more than {} deep", grouped(limits::NESTING));
            self.diagnostics
                .push(Diagnostic::new(Code::Limit, message).at(span, "the limit is passed here"));
        } else if !self.seen.contains(&identity) {
            // The short spelling keeps a long chain of `../` within what the system can open.
            let short = Some(tidy(path)).filter(|short| self.files.identify(short) == identity);
            let input = Input::file(short.as_deref().unwrap_or(path), self.files);
            return self.file(Input { name, ..input }, Some(span));
        }
        None
    }

    fn callable(&mut self, path: &Path, span: Span) -> Option<usize> {
        let source = self.model(path, Some(span));
        self.loaded.callable.extend(source.filter(|source| !self.loaded.callable.contains(source)));
        source
    }

    /// Brings the BPMN files in a folder and in those below it.
    fn folder(&mut self, path: &Path, span: Span) {
        let name = tidy(path).display().to_string() + "/";
        self.loaded.paths.push(path.into());
        let is_bpmn = |path: &PathBuf| {
            [".bpmn", ".bpmn2", ".bpmn.xml", ".bpmn20.xml"]
                .iter()
                .any(|ending| path.to_string_lossy().to_lowercase().ends_with(ending))
        };
        match self
            .files
            .list(path)
            .map(|paths| std::collections::BTreeSet::from_iter(paths.into_iter().filter(is_bpmn)))
        {
            Ok(models) if models.is_empty() => {
                let error = Diagnostic::new(
                    Code::MissingImport,
                    format!("there is no BPMN file in {}", code(name)),
                )
                .at(span, "named here");
                self.diagnostics.push(error.help("a folder brings the processes that call activities name; import each `.bpc` file by itself"));
            }
            Ok(models) => models.iter().for_each(|model| _ = self.callable(model, span)),
            Err(error) => self.diagnostics.push(unreadable(&name, &error, Some(span))),
        }
    }

    /// Reads a model once, however many statements name it.
    fn model(&mut self, path: &Path, named_at: Option<Span>) -> Option<usize> {
        let identity = self.files.identify(path);
        if let Some(&known) = self.models.get(&identity) {
            return known;
        }
        let input =
            Input { name: tidy(path).display().to_string(), ..Input::file(path, self.files) };
        let source = self.source(input, named_at, true);
        self.models.insert(identity, source);
        source
    }

    /// Decodes and stores a file. `None` if it cannot be parsed.
    fn source(&mut self, input: Input, import: Option<Span>, is_model: bool) -> Option<usize> {
        self.loaded.name.get_or_insert_with(|| input.name.clone());
        self.loaded.paths.extend(input.path.clone());
        let room = limits::SOURCE_BYTES.saturating_sub(self.loaded.sources.total_bytes());
        let checksum = input.bytes.as_deref().ok().map(Checksum::of);
        let decoded = input
            .bytes
            .map(if is_model { crate::import::decode } else { decode })
            .and_then(|decoded| {
                if decoded.text.len() > room {
                    Err(io::ErrorKind::FileTooLarge.into())
                } else {
                    Ok(decoded)
                }
            });
        let Decoded { text, flaw, encoding } = match decoded {
            Ok(decoded) => decoded,
            Err(error) => {
                self.diagnostics.push(unreadable(&input.name, &error, import));
                return None;
            }
        };
        let mut file = SourceFile::new(input.name, input.path, text, encoding);
        file.is_model = is_model;
        file.checksum = checksum;
        let index = self.loaded.sources.add(file);
        let Some((flaw, offset)) = flaw else { return Some(index) };
        let file = &self.loaded.sources.files()[index];
        let length = file.text[offset..].chars().next().map_or(0, char::len_utf8);
        let span = file.span(offset..offset + length);
        self.diagnostics.push(badly_encoded(&file.name, flaw, span, import));
        (flaw == Flaw::Guessed).then_some(index)
    }
}

pub(crate) fn why_unreadable(error: &io::Error) -> String {
    match error.kind() {
        io::ErrorKind::NotFound => "there is no such file".into(),
        io::ErrorKind::IsADirectory => "it is a folder".into(),
        io::ErrorKind::PermissionDenied => "permission is denied".into(),
        io::ErrorKind::FileTooLarge => {
            format!("a file and its imports may hold at most {} MiB", limits::SOURCE_BYTES >> 20)
        }
        _ => error.to_string(),
    }
}

fn unreadable(name: &str, error: &io::Error, import: Option<Span>) -> Diagnostic {
    let kind = match error.kind() {
        io::ErrorKind::FileTooLarge => Code::Limit,
        _ if import.is_some() => Code::MissingImport,
        _ => Code::Unreadable,
    };
    let diagnostic =
        Diagnostic::new(kind, format!("cannot read {}: {}", code(name), why_unreadable(error)));
    match import {
        Some(span) if error.kind() == io::ErrorKind::NotFound => {
            diagnostic.at(span, "named here").help("a path is relative to the file that names it")
        }
        Some(span) if error.kind() == io::ErrorKind::IsADirectory => diagnostic
            .at(span, "named here")
            .help("to import the models in a folder, end its path with `/`"),
        Some(span) => diagnostic.at(span, "named here"),
        None => diagnostic,
    }
}

fn badly_encoded(name: &str, flaw: Flaw, span: Span, import: Option<Span>) -> Diagnostic {
    let about = |kind, problem| Diagnostic::new(kind, format!("{} {problem}", code(name)));
    let whole_file = |problem| match import {
        Some(import) => about(Code::Encoding, problem).at(import, "named here"),
        None => about(Code::Encoding, problem),
    };
    match flaw {
        Flaw::Guessed => about(Code::LegacyEncoding, "is not UTF-8, and was read as windows-1252")
            .at(span, "check that this is the character you wrote"),
        Flaw::Damaged => about(Code::Encoding, "mixes encodings, or is damaged")
            .at(span, "these bytes are not a character"),
        Flaw::Binary => whole_file("is a binary file, not text"),
        Flaw::Utf32 => whole_file("is in UTF-32"),
    }
    .help("save it as plain text in UTF-8")
}
