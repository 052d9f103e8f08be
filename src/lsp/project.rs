//! Which files share names with a document.

use std::path::PathBuf;
use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::document::Document;
use super::workspace::Workspace;
use crate::disk::Disk;
use crate::import::{Pool, Wanted};
use crate::source::Files;
use crate::syntax::keywords::Keyword;
use crate::syntax::outline::{Expected, TokenClass};

/// Entries of the workspace's folders that are searched for files that import a document.
const SEARCHED: usize = 100_000;

/// Documents by index, with the first the one asked about.
pub(super) struct Project<'a> {
    workspace: &'a Workspace,
    pub documents: Vec<Rc<Document>>,
    imports: Vec<Vec<usize>>,
    indexes: FxHashMap<PathBuf, usize>,
}

impl<'a> Project<'a> {
    /// A document and all that it imports.
    pub fn below(workspace: &'a Workspace, document: Rc<Document>) -> Self {
        let mut project =
            Self { workspace, documents: vec![], imports: vec![], indexes: FxHashMap::default() };
        project.add(document);
        project.follow_imports();
        project
    }

    /// Adds every file that might import it: those open, in the workspace, or beside it.
    pub fn around(workspace: &'a Workspace, document: Rc<Document>) -> Self {
        let beside = document.path.as_deref().and_then(|path| Some((path.parent()?.to_owned(), 1)));
        let mut project = Self::below(workspace, document);
        for buffer in workspace.buffers.values() {
            if !project.documents.iter().any(|known| Rc::ptr_eq(known, &buffer.document)) {
                project.add(buffer.document.clone());
            }
        }
        for (folder, depth) in
            workspace.folders.iter().map(|folder| (folder.clone(), usize::MAX)).chain(beside)
        {
            let is_searched = |entry: &walkdir::DirEntry| {
                let name = entry.file_name().to_string_lossy();
                entry.depth() == 0
                    || !(name.starts_with('.') || name == "node_modules" || name == "target")
            };
            let entries = walkdir::WalkDir::new(folder)
                .max_depth(depth)
                .into_iter()
                .filter_entry(is_searched);
            for entry in entries.take(SEARCHED).flatten() {
                if entry.path().extension().is_some_and(|extension| extension == "bpc") {
                    project.find(entry.into_path());
                }
            }
        }
        project.follow_imports();
        project
    }

    fn add(&mut self, document: Rc<Document>) -> usize {
        let index = self.documents.len();
        self.indexes.extend(document.path.as_deref().map(|path| (Disk.identify(path), index)));
        self.documents.push(document);
        index
    }

    fn find(&mut self, path: PathBuf) -> Option<usize> {
        let known = self.indexes.get(&Disk.identify(&path)).copied();
        known.or_else(|| Some(self.add(self.workspace.read(&path)?)))
    }

    fn follow_imports(&mut self) {
        while let Some(document) = self.documents.get(self.imports.len()).cloned() {
            let sections = document.sections();
            let paths = sections
                .iter()
                .filter(|section| section.items[0].token.keyword() == Some(Keyword::Import))
                .flat_map(|section| &section.items);
            let paths = paths
                .filter(|item| item.class == TokenClass::Path)
                .map(|item| document.resolve(&item.name()));
            let imports = paths.filter_map(|path| self.find(path)).collect();
            self.imports.push(imports);
        }
    }

    /// The pools of the models that a document names, whatever state its own text is in.
    pub fn pools(&self, document: &Document) -> Vec<Pool> {
        self.read_models(document, &Wanted::NONE)
    }

    /// The variables that the gateways of those test.
    pub fn variables(&self, document: &Document) -> Vec<String> {
        let pools =
            self.read_models(document, &Wanted { marked: true, tree: false, ..Wanted::NONE });
        let plans = pools.into_iter().filter_map(|pool| Some(pool.marked?.plan));
        plans.flat_map(|plan| plan.variables).map(|variable| variable.name).collect()
    }

    fn read_models(&self, document: &Document, wanted: &Wanted<'_>) -> Vec<Pool> {
        let paths = document
            .items()
            .filter(|item| item.class == TokenClass::Path && item.next == Expected::Pool);
        let models = paths.filter_map(|path| self.workspace.read(&document.resolve(&path.name())));
        models
            .flat_map(|model| crate::import::read(&model.file, wanted).unwrap_or_default())
            .collect()
    }

    /// The documents that are compiled together when this one is checked.
    fn closure(&self, root: usize) -> IndexSet<usize> {
        let mut closure = IndexSet::from([root]);
        let mut next = 0;
        while let Some(&index) = closure.get_index(next) {
            closure.extend(&self.imports[index]);
            next += 1;
        }
        closure
    }

    /// The indexes of the documents in which a name means what it means in the first. Two models that
    /// import one library share only the names that the library mentions.
    pub fn sharing(&self, mentions_name: impl Fn(usize) -> bool) -> IndexSet<usize> {
        let mut apart: Vec<IndexSet<usize>> =
            (0..self.documents.len()).map(|root| self.closure(root)).collect();
        let mut sharing = IndexSet::from([0]);
        while let Some(at) = apart.iter().position(|closure| {
            closure.iter().any(|index| mentions_name(*index) && sharing.contains(index))
        }) {
            sharing.extend(apart.remove(at));
        }
        sharing
    }
}
