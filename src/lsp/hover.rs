//! What a task asserts, and what an obligation says and whether it holds.

use indexmap::IndexSet;
use lsp_types::{Hover, HoverContents, HoverParams, MarkupContent, MarkupKind};

use super::document::Document;
use super::navigate::Target;
use super::project::Project;
use super::transport::Fault;
use super::workspace::Workspace;
use crate::analysis::{Finding, names_process};
use crate::check::Verdict;
use crate::report::human::{FOLLOW_NOT_JUDGED, verdict_line};
use crate::report::violation::ViolationText;
use crate::source::SourceFile;
use crate::syntax::ast::{Ast, StatementKind};
use crate::syntax::keywords::Keyword;
use crate::syntax::outline::{Definition, Expected, Item, Section, TokenClass};
use crate::text::{clip, code, listed, printable};

/// Verdicts, and lines of a definition, that one hover shows.
const SHOWN: usize = 12;

pub(super) fn hover(
    workspace: &mut Workspace,
    params: HoverParams,
) -> Result<Option<Hover>, Fault> {
    workspace.check();
    let at = params.text_document_position_params;
    let document = workspace.document(&at.text_document.uri)?;
    let Some(item) = document.item_at(at.position).filter(|item| item.class != TokenClass::Comment)
    else {
        return Ok(None);
    };
    let project = || Project::below(workspace, document.clone());
    let sections = document.sections();
    let section = sections.iter().find(|section| section.range().contains(&item.token.start));
    let mut paragraphs =
        match section.filter(|section| section.kind == Some(Definition::Obligation)) {
            Some(section) => obligation(workspace, &document, section),
            None => Vec::new(),
        };
    match Target::at(&document, &item) {
        Some(target) if target.space == TokenClass::Step => {
            paragraphs.extend(step(&target, &project()))
        }
        Some(target) if target.space == TokenClass::Atom => {
            drop(paragraphs.splice(..0, atom(&target, &project())))
        }
        Some(target) if target.space == TokenClass::Defines(Definition::Process) => {
            let checked =
                workspace.buffer(&document.uri).into_iter().flat_map(|buffer| &buffer.checked);
            let findings = checked.flat_map(|checked| checked.findings());
            let own = findings.filter(|finding| names_process(&target.name, &finding.process.name));
            paragraphs
                .extend(own.take(SHOWN).map(|finding| prose(&verdict_line(&finding).to_string())));
        }
        // Inside the rule itself, its paragraphs are there already.
        Some(target)
            if target.space == TokenClass::Defines(Definition::Obligation)
                && paragraphs.is_empty() =>
        {
            paragraphs = named_obligation(workspace, &target, &project())
        }
        None if item.class == TokenClass::Operator => {
            paragraphs.extend(operator(item.token.text).map(prose))
        }
        _ => {}
    }
    let is_markdown = workspace.client.lists("/hover/contentFormat", &"markdown".into());
    let texts = paragraphs.iter().map(|paragraph| paragraph.text(is_markdown));
    let kind = if is_markdown { MarkupKind::Markdown } else { MarkupKind::PlainText };
    let contents = MarkupContent { kind, value: Vec::from_iter(texts).join("\n\n") };
    let range = Some(document.range(item.token.range()));
    Ok((!paragraphs.is_empty())
        .then_some(Hover { contents: HoverContents::Markup(contents), range }))
}

/// For the name of a rule in a `waive`.
fn named_obligation(
    workspace: &Workspace,
    target: &Target,
    project: &Project<'_>,
) -> Vec<Paragraph> {
    let occurrences = target.everywhere(project);
    let Some(definition) = occurrences.iter().find(|occurrence| occurrence.defines) else {
        return Vec::new();
    };
    let sections = definition.document.sections();
    let section =
        sections.iter().find(|section| section.range().contains(&definition.item.token.start));
    section.map_or(Vec::new(), |section| obligation(workspace, definition.document, section))
}

fn obligation(workspace: &Workspace, document: &Document, section: &Section<'_>) -> Vec<Paragraph> {
    // Parsed alone, the rule can be put in words whatever else is half typed or cannot be read.
    let alone = SourceFile::alone(document.file.text[section.range()].into());
    let mut ast = Ast::default();
    let statements = crate::syntax::parse(&alone, &mut ast, &mut Vec::new());
    let Some(StatementKind::Obligation(written)) = statements.first().map(|first| &first.kind)
    else {
        return Vec::new();
    };
    let words = crate::report::words::in_plain_words(&written.rule, &ast.names);
    let name = written.name.map(|name| format!("{}: ", ast.names.text(name.symbol)));
    let heading = name.unwrap_or_default() + &written.rule.text(&ast.names);
    let mut paragraphs = vec![fenced(&format!("obligation {heading}"))];
    paragraphs.push(prose(&format!("{}{}.", words[..1].to_uppercase(), &words[1..])));
    paragraphs.extend(doc(section));
    if written.rule.follow.is_some() {
        paragraphs.push(prose(&format!("It is {FOLLOW_NOT_JUDGED}.")));
        return paragraphs;
    }
    let mut verdicts = Vec::new();
    for buffer in workspace.buffers.values() {
        let is_this = |finding: &Finding<'_>| {
            let (span, file) =
                (finding.obligation.span, finding.sources.file_of(finding.obligation.span));
            let uri = || {
                if finding.sources.index_of(span) == 0 {
                    Some(buffer.document.uri.clone())
                } else {
                    workspace.uri_of(file)
                }
            };
            file.range(span).start == section.range().start && uri().as_ref() == Some(&document.uri)
        };
        verdicts
            .extend(buffer.checked.iter().flat_map(|checked| checked.findings()).filter(is_this));
    }
    verdicts.sort_by_key(|finding| !finding.is_violated());
    if verdicts.is_empty() {
        paragraphs.push(prose("No verdict: that needs an open file with a process and no errors."));
    }
    paragraphs.extend(verdicts.into_iter().take(SHOWN).map(verdict));
    paragraphs
}

fn verdict(finding: Finding<'_>) -> Paragraph {
    let process = code(&finding.process.name);
    let details: String =
        finding.details().into_iter().map(|(_, text)| format!(": {text}")).collect();
    let (mark, rest) = match (finding.verdict, finding.caveat_text()) {
        (Verdict::Violated(violation), _) if violation.counterexample.is_none() => {
            ("✗", String::new())
        }
        (Verdict::Violated(violation), _) => {
            ("✗", format!(", by the run {}{details}", ViolationText { finding, violation }.run()))
        }
        (Verdict::Undecided { .. }, _) => ("?", details),
        (Verdict::Compliant(_), _) if finding.verdict.passes_by_waiver() => ("!", details),
        (Verdict::Compliant(_), Some(text)) => ("!", format!(": {}; {}", text.reason, text.help)),
        (Verdict::Compliant(_), None) => ("✓", details),
    };
    Paragraph::Verdict { mark, word: finding.standing(), rest: format!("in {process}{rest}") }
}

fn step(target: &Target, project: &Project<'_>) -> Vec<Paragraph> {
    let mut inline = None;
    for occurrence in target.everywhere(project).into_iter().filter(|occurrence| occurrence.defines)
    {
        let (text, start) = (&occurrence.document.file.text, occurrence.item.token.start);
        if occurrence.item.class == TokenClass::Step {
            inline.get_or_insert_with(|| {
                let closer =
                    crate::syntax::tokens::tokens(text, start).find(|token| token.text == "}");
                format!("task {}", &text[start..closer.map_or(text.len(), |token| token.end())])
            });
        } else if let Some(section) =
            occurrence.document.sections().iter().find(|section| section.range().contains(&start))
        {
            return std::iter::once(fenced(&text[section.range()])).chain(doc(section)).collect();
        }
    }
    vec![inline.map_or_else(
        || prose(&format!("{} is a task without effects.", code(&target.name))),
        |text| fenced(&text),
    )]
}

fn atom(target: &Target, project: &Project<'_>) -> Vec<Paragraph> {
    let mut asserters: [IndexSet<String>; 2] = Default::default();
    for document in &project.documents {
        let (mut task, mut is_negated): (Option<Item<'_>>, bool) = (None, false);
        for item in document.items().filter(|item| item.class != TokenClass::Comment) {
            match item.class {
                TokenClass::Step | TokenClass::Operator | TokenClass::Defines(Definition::Task) => {
                    task = Some(item)
                }
                TokenClass::Keyword => task = None,
                TokenClass::Atom if item.next == Expected::Mark && item.name() == target.name => {
                    asserters[usize::from(is_negated)].extend(task.map(|task| code(task.name())));
                }
                _ => {}
            }
            is_negated = item.class == TokenClass::Negation;
        }
    }
    let sentences = asserters.into_iter().zip(["", "-"]).filter(|(tasks, _)| !tasks.is_empty());
    let sentences = sentences.map(|(tasks, sign)| {
        format!(
            "{} is asserted by {}.",
            code(format!("{sign}{}", target.name)),
            listed(tasks, "and")
        )
    });
    sentences.map(|sentence| prose(&sentence)).collect()
}

fn operator(keyword: &str) -> Option<&'static str> {
    Some(match Keyword::spelt(keyword)? {
        Keyword::Seq => "Runs each child in turn.",
        Keyword::Xor => "Runs exactly one child.",
        Keyword::And => "Runs all children, with their steps interleaved in any order.",
        Keyword::Or => "Runs at least one child, interleaved.",
        Keyword::Loop => {
            "Runs the first child, and then the second and the first any number of times."
        }
        Keyword::Skip => "Does nothing.",
        _ => return None,
    })
}

fn doc(section: &Section<'_>) -> Option<Paragraph> {
    (!section.doc.is_empty()).then(|| prose(&clip(&section.doc.join(" "), 2000)))
}

enum Paragraph {
    Prose(String),
    Source(String),
    Verdict { mark: &'static str, word: &'static str, rest: String },
}

impl Paragraph {
    fn text(&self, is_markdown: bool) -> String {
        match self {
            Self::Prose(text) if is_markdown => escaped_prose(text),
            Self::Prose(text) => printable(text).into(),
            Self::Source(text) if is_markdown => {
                let fence = "`".repeat(3 + text.matches('`').count());
                format!("{fence}bpc\n{text}\n{fence}")
            }
            Self::Source(text) => text.clone(),
            Self::Verdict { mark, word, rest } if is_markdown => {
                format!("{mark} **{word}** {}", escaped_prose(rest))
            }
            Self::Verdict { mark, word, rest } => format!("{mark} {word} {}", printable(rest)),
        }
    }
}

fn fenced(source: &str) -> Paragraph {
    let mut lines: Vec<String> =
        source.lines().take(SHOWN).map(|line| printable(&clip(line, 300)).into()).collect();
    lines.extend(source.lines().nth(SHOWN).map(|_| "…".into()));
    Paragraph::Source(lines.join("\n"))
}

fn prose(text: &str) -> Paragraph {
    Paragraph::Prose(text.into())
}

/// Markdown in which text between backticks is code, and nothing else is markup.
fn escaped_prose(text: &str) -> String {
    let text = printable(text);
    let escaped = |part: &str| -> String {
        let escape = |c: char| "\\`*_[]<>&#~|".contains(c).then_some('\\').into_iter().chain([c]);
        part.chars().flat_map(escape).collect()
    };
    if text.matches('`').count() % 2 == 1 || text.contains("``") {
        return escaped(&text);
    }
    let parts = text.split('`').enumerate();
    parts
        .map(|(index, part)| if index % 2 == 1 { format!("`{part}`") } else { escaped(part) })
        .collect()
}
