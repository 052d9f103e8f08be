//! Completion, symbols, formatting and semantic tokens.

use indexmap::IndexMap;
use lsp_types::{
    CompletionItem, CompletionItemKind, CompletionParams, CompletionResponse,
    DocumentFormattingParams, DocumentSymbol, DocumentSymbolParams, DocumentSymbolResponse,
    Location, Position, SemanticToken, SemanticTokens, SemanticTokensParams, SemanticTokensResult,
    SymbolInformation, SymbolKind, TextEdit,
};
use rustc_hash::FxHashSet;

use super::project::Project;
use super::transport::Fault;
use super::workspace::Workspace;
use crate::syntax::format::format;
use crate::syntax::outline::{Definition, Expected, Section, TokenClass, at_cursor};
use crate::syntax::spelled;
use crate::syntax::tokens::{TokenKind, tokens};
use crate::text::clip;

pub(super) const TOKEN_TYPES: [&str; 9] = [
    "keyword", "function", "class", "property", "macro", "string", "comment", "operator", "number",
];

pub(super) fn completion(
    workspace: &mut Workspace,
    params: CompletionParams,
) -> Result<Option<CompletionResponse>, Fault> {
    let at = params.text_document_position;
    let document = workspace.document(&at.text_document.uri)?;
    let (text, cursor) = (&document.file.text, document.offset(at.position));
    let Some((start, expected)) = at_cursor(text, cursor) else { return Ok(None) };
    let mut offers: IndexMap<String, CompletionItemKind> = IndexMap::new();
    let project = Project::below(workspace, document.clone());
    match expected {
        Expected::PoolName => offers.extend(
            project.pools(&document).into_iter().map(|pool| (pool.name, CompletionItemKind::CLASS)),
        ),
        Expected::Variable | Expected::Key => offers.extend(
            project
                .variables(&document)
                .into_iter()
                .map(|name| (name, CompletionItemKind::PROPERTY)),
        ),
        _ if expected.takes_labels() || expected == Expected::Role => {
            // A file of effects is served the labels of the files that import it.
            let around = Project::around(workspace, document.clone());
            let pools = around
                .sharing(|index| around.documents[index].uri == document.uri)
                .into_iter()
                .flat_map(|index| around.pools(&around.documents[index]));
            let labels = pools
                .flat_map(|pool| if expected == Expected::Role { pool.roles } else { pool.labels });
            offers.extend(labels.map(|label| (label, CompletionItemKind::FUNCTION)));
        }
        _ => {}
    }
    for other in &project.documents {
        let is_being_typed = |offset| offset == start && other.uri == document.uri;
        for item in other.items().filter(|item| {
            item.token.kind != TokenKind::OpenQuote && !is_being_typed(item.token.start)
        }) {
            let kind = match item.class {
                class if !expected.takes(class) => continue,
                TokenClass::Atom | TokenClass::Property => CompletionItemKind::PROPERTY,
                TokenClass::Defines(Definition::Block) => CompletionItemKind::CLASS,
                _ => CompletionItemKind::FUNCTION,
            };
            let known = offers.entry(item.name().into()).or_insert(kind);
            if item.class != TokenClass::Step {
                *known = kind;
            }
        }
    }
    let mut offers: Vec<_> =
        offers.into_iter().map(|(name, kind)| (spelled(&name).into_owned(), kind)).collect();
    if expected == Expected::Path {
        let paths = crate::disk::paths_beginning(
            &document.resolve("."),
            text[start..cursor].trim_start_matches('"'),
        );
        let is_other = |path: &str| document.path.as_ref() != Some(&document.resolve(path));
        let useful = paths.iter().filter(|path| {
            is_other(path)
                && (path.ends_with(".bpc")
                    || path.ends_with('/')
                    || crate::import::is_model(path.as_ref()))
        });
        offers.extend(useful.map(|path| (crate::syntax::quoted(path), CompletionItemKind::FILE)));
    }
    offers.extend(
        expected
            .keywords()
            .into_iter()
            .map(|keyword| (keyword.into(), CompletionItemKind::KEYWORD)),
    );
    // An editor may have closed the quote already.
    let closed = tokens(text, start)
        .next()
        .filter(|token| token.kind == TokenKind::Quoted && token.start < cursor);
    let range = document.range(start..closed.map_or(cursor, |token| token.end().max(cursor)));
    let is_in_quotes = text[start..cursor].starts_with('"');
    let edit = |spelling: &str| match spelling.strip_suffix("/\"") {
        // A folder leaves the cursor inside the quotes.
        Some(folder) => TextEdit::new(document.range(start..cursor), format!("{folder}/")),
        None => TextEdit::new(range, spelling.into()),
    };
    let items = offers.into_iter().map(|(spelling, kind)| CompletionItem {
        kind: Some(kind),
        filter_text: Some(format!(
            "{}{}",
            if is_in_quotes { "\"" } else { "" },
            spelling.trim_matches('"')
        )),
        text_edit: Some(edit(&spelling).into()),
        label: spelling,
        ..CompletionItem::default()
    });
    Ok(Some(items.collect::<Vec<_>>().into()))
}

pub(super) fn symbols(
    workspace: &mut Workspace,
    params: DocumentSymbolParams,
) -> Result<Option<DocumentSymbolResponse>, Fault> {
    let document = workspace.document(&params.text_document.uri)?;
    let symbol = |section: &Section<'_>| {
        let definition = section.kind?;
        let kind = match definition {
            Definition::Task => SymbolKind::FUNCTION,
            Definition::Block => SymbolKind::STRUCT,
            Definition::Process => SymbolKind::CLASS,
            Definition::Obligation => SymbolKind::EVENT,
            Definition::Variable => SymbolKind::VARIABLE,
        };
        // The kinds past `Array` came later, and a client must list them.
        let is_known =
            workspace.client.lists("/documentSymbol/symbolKind/valueSet", &serde_json::json!(kind));
        let kind = match kind {
            SymbolKind::STRUCT if !is_known => SymbolKind::MODULE,
            SymbolKind::EVENT if !is_known => SymbolKind::PROPERTY,
            kind => kind,
        };
        let name = match section.name() {
            Some(name) => name.name().into_owned(),
            None if section.items[0].class != TokenClass::Keyword => "main".into(),
            None => {
                document.file.text[section.items.get(1)?.token.start..section.range().end].into()
            }
        };
        #[expect(deprecated, reason = "the struct has a deprecated field, and no default")]
        Some(DocumentSymbol {
            name: Some(clip(&name, 200).split_whitespace().collect::<Vec<_>>().join(" "))
                .filter(|name| !name.is_empty())?,
            detail: Some(definition.keyword().into()),
            kind,
            tags: None,
            deprecated: None,
            range: document.range(section.range()),
            selection_range: document
                .range(section.name().unwrap_or(&section.items[0]).token.range()),
            children: None,
        })
    };
    let symbols: Vec<DocumentSymbol> = document.sections().iter().filter_map(symbol).collect();
    if workspace.client.supports("/documentSymbol/hierarchicalDocumentSymbolSupport") {
        return Ok(Some(symbols.into()));
    }
    #[expect(deprecated, reason = "the struct has a deprecated field, and no default")]
    let flat = |DocumentSymbol { name, kind, range, .. }| SymbolInformation {
        name,
        kind,
        tags: None,
        deprecated: None,
        location: Location::new(document.uri.clone(), range),
        container_name: None,
    };
    Ok(Some(symbols.into_iter().map(flat).collect::<Vec<_>>().into()))
}

pub(super) fn formatting(
    workspace: &mut Workspace,
    params: DocumentFormattingParams,
) -> Result<Option<Vec<TextEdit>>, Fault> {
    let document = workspace.document(&params.text_document.uri)?;
    let text = &document.file.text;
    let edit = |formatted: String| {
        (formatted != *text).then(|| TextEdit::new(document.range(0..text.len()), formatted))
    };
    Ok(format(&document.file).ok().map(|formatted| edit(formatted).into_iter().collect()))
}

pub(super) fn semantic_tokens(
    workspace: &mut Workspace,
    params: SemanticTokensParams,
) -> Result<Option<SemanticTokensResult>, Fault> {
    let document = workspace.document(&params.text_document.uri)?;
    let project = Project::below(workspace, document.clone());
    let definitions = project.documents.iter().flat_map(|document| document.items());
    let blocks: FxHashSet<String> = definitions
        .filter(|item| item.class == TokenClass::Defines(Definition::Block))
        .map(|item| item.name().into())
        .collect();
    let (mut data, mut last) = (Vec::new(), Position::default());
    for item in document.items() {
        let kind = match item.class {
            TokenClass::Keyword | TokenClass::Operator => "keyword",
            TokenClass::Step if blocks.contains(&*item.name()) => "class",
            TokenClass::Step | TokenClass::Defines(Definition::Task) => "function",
            TokenClass::Defines(Definition::Obligation) => "macro",
            TokenClass::Defines(_) => "class",
            TokenClass::Atom => "property",
            TokenClass::Path | TokenClass::Pool | TokenClass::Property => "string",
            TokenClass::Number => "number",
            TokenClass::Comment => "comment",
            TokenClass::Negation => "operator",
            TokenClass::Mark | TokenClass::Invalid => continue,
        };
        // A token may not span lines, and a comment does.
        let (file, token) = (&document.file, item.token);
        for line in (file.line_at(token.start)..=file.line_at(token.end()))
            .map(|line| file.line_range(line))
        {
            let bytes = line.start.max(token.start)..line.end.min(token.end());
            if bytes.is_empty() {
                continue;
            }
            let lsp_types::Range { start, end } = document.range(bytes);
            data.push(SemanticToken {
                delta_line: start.line - last.line,
                delta_start: start.character
                    - if start.line == last.line { last.character } else { 0 },
                length: end.character - start.character,
                token_type: TOKEN_TYPES.iter().take_while(|&&other| other != kind).count() as u32,
                token_modifiers_bitset: matches!(item.class, TokenClass::Defines(_)).into(),
            });
            last = start;
        }
    }
    Ok(Some(SemanticTokens { result_id: None, data }.into()))
}
