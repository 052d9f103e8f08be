//! Definitions, references and renaming.

use lsp_server::ErrorCode;
use lsp_types::{
    GotoDefinitionParams, GotoDefinitionResponse, Location, PrepareRenameResponse, ReferenceParams,
    RenameParams, TextDocumentPositionParams, TextEdit, WorkspaceEdit,
};

use super::document::Document;
use super::project::Project;
use super::transport::Fault;
use super::workspace::Workspace;
use crate::syntax::outline::{Definition, Expected, Item, TokenClass, outline};
use crate::syntax::{bare_or_quoted, spelled};
use crate::text::code;

/// A name in its name space.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct Target {
    /// Tasks and blocks are all [`TokenClass::Step`].
    pub space: TokenClass,
    pub name: String,
}

pub(super) struct Occurrence<'a> {
    pub document: &'a Document,
    pub item: Item<'a>,
    /// A declaration, a task with inline effects, or an atom among effects.
    pub defines: bool,
}

/// A document with the occurrences of one name in it, which may be none.
struct Searched<'a> {
    document: &'a Document,
    occurrences: Vec<Occurrence<'a>>,
}

impl Target {
    /// What an item of a document names.
    pub fn at(document: &Document, item: &Item<'_>) -> Option<Self> {
        let before = document.items().take_while(|other| other.token.start < item.token.start);
        Self::of(item, before.filter(|other| other.class != TokenClass::Comment).last().as_ref())
    }

    fn of(item: &Item<'_>, previous: Option<&Item<'_>>) -> Option<Self> {
        let follows_waive = previous.is_some_and(|previous| {
            previous.class == TokenClass::Keyword
                && previous.token.text.eq_ignore_ascii_case("waive")
        });
        let is_followed =
            previous.is_some_and(|previous| previous.next == Expected::FollowedProcess);
        let space = match item.class {
            _ if follows_waive => TokenClass::Defines(Definition::Obligation),
            TokenClass::Property if is_followed => TokenClass::Defines(Definition::Process),
            TokenClass::Step | TokenClass::Defines(Definition::Task | Definition::Block) => {
                TokenClass::Step
            }
            TokenClass::Atom | TokenClass::Defines(_) => item.class,
            _ => return None,
        };
        Some(Self { space, name: item.name().into() })
    }

    pub fn occurrences<'a>(&self, document: &'a Document) -> Vec<Occurrence<'a>> {
        let mut items =
            document.items().filter(|item| item.class != TokenClass::Comment).peekable();
        let mut found = Vec::new();
        let mut previous = None;
        while let Some(item) = items.next() {
            if item.name() == self.name && Self::of(&item, previous.as_ref()).as_ref() == Some(self)
            {
                let defines = match item.class {
                    TokenClass::Step => items.peek().is_some_and(|next| next.token.text == "{"),
                    TokenClass::Atom => item.next == Expected::Mark,
                    class => matches!(class, TokenClass::Defines(_)),
                };
                found.push(Occurrence { document, item, defines });
            }
            previous = Some(item);
        }
        found
    }

    /// The documents in which this name means the same, each with its occurrences there.
    fn scope<'a>(&self, project: &'a Project<'_>) -> Vec<Searched<'a>> {
        let search =
            |document: &'a Document| Searched { document, occurrences: self.occurrences(document) };
        // A process is not imported.
        if self.space == TokenClass::Defines(Definition::Process) {
            return vec![search(&project.documents[0])];
        }
        let searched: Vec<_> = project.documents.iter().map(|document| search(document)).collect();
        let sharing = project.sharing(|index| !searched[index].occurrences.is_empty());
        let mut searched: Vec<_> = searched.into_iter().map(Some).collect();
        sharing.into_iter().filter_map(|index| searched[index].take()).collect()
    }

    pub fn everywhere<'a>(&self, project: &'a Project<'_>) -> Vec<Occurrence<'a>> {
        self.scope(project).into_iter().flat_map(|searched| searched.occurrences).collect()
    }
}

impl Occurrence<'_> {
    fn location(&self) -> Location {
        self.document.location(self.item.token.range())
    }
}

fn target_at<'a>(
    workspace: &'a Workspace,
    at: &TextDocumentPositionParams,
) -> Result<Option<(Target, Project<'a>)>, Fault> {
    let document = workspace.document(&at.text_document.uri)?;
    let target = document.item_at(at.position).and_then(|item| Target::at(&document, &item));
    Ok(target.map(|target| (target, Project::around(workspace, document))))
}

pub(super) fn definition(
    workspace: &mut Workspace,
    params: GotoDefinitionParams,
) -> Result<Option<GotoDefinitionResponse>, Fault> {
    let at = params.text_document_position_params;
    let document = workspace.document(&at.text_document.uri)?;
    let Some(item) = document.item_at(at.position) else { return Ok(None) };
    if item.class == TokenClass::Path {
        return Ok(workspace
            .read(&document.resolve(&item.name()))
            .map(|file| vec![file.location(0..0)].into()));
    }
    let Some(target) = Target::at(&document, &item) else { return Ok(None) };
    // A library's literals are asserted only in the files that import it.
    let found = [Project::below, Project::around].into_iter().find_map(|gather| {
        let project = gather(workspace, document.clone());
        let mut definitions = target.everywhere(&project);
        definitions.retain(|occurrence| occurrence.defines);
        if definitions
            .iter()
            .any(|occurrence| matches!(occurrence.item.class, TokenClass::Defines(_)))
        {
            definitions.retain(|occurrence| occurrence.item.class != TokenClass::Step);
        }
        (!definitions.is_empty())
            .then(|| definitions.iter().map(Occurrence::location).collect::<Vec<_>>())
    });
    Ok(found.map(Into::into))
}

pub(super) fn references(
    workspace: &mut Workspace,
    params: ReferenceParams,
) -> Result<Option<Vec<Location>>, Fault> {
    let Some((target, project)) = target_at(workspace, &params.text_document_position)? else {
        return Ok(None);
    };
    let is_wanted = |occurrence: &&Occurrence<'_>| {
        params.context.include_declaration
            || !matches!(occurrence.item.class, TokenClass::Defines(_))
    };
    Ok(Some(
        target.everywhere(&project).iter().filter(is_wanted).map(Occurrence::location).collect(),
    ))
}

pub(super) fn prepare_rename(
    workspace: &mut Workspace,
    at: TextDocumentPositionParams,
) -> Result<Option<PrepareRenameResponse>, Fault> {
    let document = workspace.document(&at.text_document.uri)?;
    let item = document.item_at(at.position).filter(|item| Target::at(&document, item).is_some());
    Ok(item.map(|item| PrepareRenameResponse::RangeWithPlaceholder {
        range: document.range(item.token.range()),
        placeholder: item.name().into(),
    }))
}

pub(super) fn rename(
    workspace: &mut Workspace,
    params: RenameParams,
) -> Result<Option<WorkspaceEdit>, Fault> {
    let refused = |why: String| Err((ErrorCode::RequestFailed, why));
    let Some((target, project)) = target_at(workspace, &params.text_document_position)? else {
        return refused("there is no name here".into());
    };
    let spelling = spelled(&bare_or_quoted(params.new_name.trim())).into_owned();
    let name = outline(&spelling).next().map(|item| item.name().into_owned()).unwrap_or_default();
    if name.is_empty() || spelling.contains(['\n', '\r', '\0']) {
        return refused("a name is one line of text".into());
    }
    let scope = target.scope(&project);
    let mut labels = scope
        .iter()
        .flat_map(|searched| project.pools(searched.document))
        .flat_map(|pool| pool.labels);
    if target.space == TokenClass::Step && labels.any(|label| label == target.name) {
        return refused(format!(
            "{} is a label in a model; rename it in the modeller",
            code(&target.name)
        ));
    }
    let renamed = Target { name, ..target.clone() };
    // Merging two names would change verdicts without a word.
    if renamed != target
        && scope.iter().any(|searched| !renamed.occurrences(searched.document).is_empty())
    {
        return refused(format!("{} is in use already", code(&renamed.name)));
    }
    let changes = scope.into_iter().filter_map(|Searched { document, occurrences }| {
        let edit = |occurrence: &Occurrence<'_>| {
            TextEdit::new(occurrence.location().range, spelling.clone())
        };
        let edits: Vec<TextEdit> = occurrences.iter().map(edit).collect();
        (!edits.is_empty()).then(|| (document.uri.clone(), edits))
    });
    Ok(Some(WorkspaceEdit::new(changes.collect())))
}
