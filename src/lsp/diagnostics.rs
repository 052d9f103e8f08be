//! Errors, warnings and violations as an editor shows them, and their quick fixes.

use std::collections::BTreeMap;

use lsp_types::{
    CodeAction, CodeActionKind, CodeActionOrCommand, CodeActionParams,
    DiagnosticRelatedInformation, DiagnosticSeverity, DiagnosticTag, Location, NumberOrString,
    PublishDiagnosticsParams, TextEdit, Uri, WorkspaceEdit,
};

use super::client::Client;
use super::document::range_in;
use super::transport::Fault;
use super::workspace::{Buffer, Workspace};
use crate::analysis::{Finding, Report};
use crate::diagnostic::{Code, Diagnostic};
use crate::report::violation::ViolationText;
use crate::source::Span;
use crate::text::{code, listed, printable};

/// Of one check, the most errors and warnings, and the most violating triggers, that are sent.
const SENT: usize = 500;

/// What the client shows, by the text of each URI.
#[derive(Default)]
pub(super) struct Publisher(BTreeMap<String, PublishDiagnosticsParams>);

impl Publisher {
    /// Publishes what has changed. A file shows what any open document's check finds in it.
    pub fn update(
        &mut self,
        workspace: &mut Workspace,
        publish: impl Fn(&PublishDiagnosticsParams),
    ) {
        if !std::mem::take(&mut workspace.has_news) {
            return;
        }
        workspace.check();
        let empty = |uri: &Uri| {
            let is_wanted = workspace.client.supports("/publishDiagnostics/versionSupport");
            let version =
                workspace.buffer(uri).ok().filter(|_| is_wanted).map(|buffer| buffer.version);
            PublishDiagnosticsParams::new(uri.clone(), Vec::new(), version)
        };
        let mut now = BTreeMap::new();
        for buffer in workspace.buffers.values() {
            now.entry(buffer.document.uri.to_string())
                .or_insert_with(|| empty(&buffer.document.uri));
            for (uri, diagnostic) in View::new(workspace, buffer).iter().flat_map(View::diagnostics)
            {
                let shown =
                    &mut now.entry(uri.to_string()).or_insert_with(|| empty(&uri)).diagnostics;
                if !shown.iter().any(|other| {
                    (other.range, &other.message) == (diagnostic.range, &diagnostic.message)
                }) {
                    shown.push(diagnostic);
                }
            }
        }
        let cleared = self.0.iter().filter(|(key, _)| !now.contains_key(*key));
        cleared.for_each(|(_, old)| publish(&empty(&old.uri)));
        let changed = now.iter().filter(|(key, new)| self.0.get(*key) != Some(new));
        changed.for_each(|(_, new)| publish(new));
        self.0 = now;
    }
}

/// One buffer's check, in the protocol's terms.
struct View<'a> {
    client: &'a Client,
    checked: &'a Report,
    /// By source; the buffer's own is first.
    uris: Vec<Uri>,
}

impl<'a> View<'a> {
    fn new(workspace: &'a Workspace, buffer: &'a Buffer) -> Option<Self> {
        let (checked, own) = (buffer.checked.as_ref()?, &buffer.document.uri);
        let imported = checked.compilation().sources.files().iter().skip(1);
        let uris = imported.map(|file| workspace.uri_of(file).unwrap_or(own.clone()));
        Some(Self {
            client: &workspace.client,
            checked,
            uris: std::iter::once(own.clone()).chain(uris).collect(),
        })
    }

    fn diagnostics(&self) -> Vec<(Uri, lsp_types::Diagnostic)> {
        let problems =
            self.checked.diagnostics().filter(|(_, problem)| problem.code != Code::NothingChecked);
        let problems = problems.map(|(_, problem)| problem.clone()).take(SENT);
        let descriptions = self.checked.findings().filter_map(Finding::violation_text);
        let violations = descriptions.flat_map(|described| violations(&described)).take(SENT);
        let mut found = Vec::new();
        for diagnostic in problems.chain(violations) {
            found.push(self.convert(&diagnostic));
            // An error in a file that nobody is looking at must show in this one too.
            if let Some(import) = diagnostic
                .span
                .filter(|_| diagnostic.is_error())
                .and_then(|span| self.checked.compilation().import_of(span))
            {
                found.push(self.convert(&Diagnostic { span: Some(import), ..diagnostic }));
            }
        }
        let remarks = self
            .checked
            .findings()
            .filter_map(|finding| self.caveat(&finding).or_else(|| self.undecided(&finding)));
        found.extend(remarks.take(SENT));
        found.extend(self.checked.findings().flat_map(|finding| self.waived(finding)).take(SENT));
        found
    }

    /// One for each waived trigger. They only inform, since they fail nothing.
    fn waived(&self, finding: Finding<'_>) -> Vec<(Uri, lsp_types::Diagnostic)> {
        let each = finding.waived_triggers().map(|waived| {
            let message = printable(&finding.waived_sentence(waived)).into_owned();
            let (uri, warning) = self.warning(finding.place_of(waived.task), "waived", message);
            (
                uri,
                lsp_types::Diagnostic {
                    severity: Some(DiagnosticSeverity::INFORMATION),
                    ..warning
                },
            )
        });
        each.collect()
    }

    /// `None` too where a warning on the rule says the same.
    fn caveat(&self, finding: &Finding<'_>) -> Option<(Uri, lsp_types::Diagnostic)> {
        let (text, span) = (finding.caveat_text()?, finding.obligation.span);
        let all = &self.checked.compilation().diagnostics;
        let from =
            all.partition_point(|warning| warning.span.is_some_and(|at| at.start < span.start));
        let mut on_rule = all[from..]
            .iter()
            .take_while(|warning| warning.span.is_some_and(|at| at.end <= span.end));
        if on_rule.any(|warning| matches!(warning.code, Code::NeverTriggered | Code::NeverAsserted))
        {
            return None;
        }
        let message =
            format!("{}\n{}", printable(&finding.caveat_sentence(&text)), printable(&text.help));
        Some(self.warning(span, text.name, message))
    }

    fn undecided(&self, finding: &Finding<'_>) -> Option<(Uri, lsp_types::Diagnostic)> {
        let message = printable(&finding.detail_sentence(&finding.undecided_text()?)).into_owned();
        Some(self.warning(finding.obligation.span, "undecided", message))
    }

    fn warning(&self, span: Span, code: &str, message: String) -> (Uri, lsp_types::Diagnostic) {
        let Location { uri, range } = self.locate(span);
        let warning = lsp_types::Diagnostic {
            range,
            severity: Some(DiagnosticSeverity::WARNING),
            code: Some(NumberOrString::String(code.into())),
            source: Some("bpc".into()),
            message,
            ..lsp_types::Diagnostic::default()
        };
        (uri, warning)
    }

    fn locate(&self, span: Span) -> Location {
        let sources = &self.checked.compilation().sources;
        let file = sources.file_of(span);
        Location::new(self.uris[sources.index_of(span)].clone(), range_in(file, file.range(span)))
    }

    fn convert(&self, diagnostic: &Diagnostic) -> (Uri, lsp_types::Diagnostic) {
        let top = || Location::new(self.uris[0].clone(), lsp_types::Range::default());
        let Location { uri, range } = diagnostic.span.map_or_else(top, |span| self.locate(span));
        let notes = diagnostic.notes.iter().map(|note| format!("{}: {}", note.title, note.text));
        let lines =
            std::iter::once(diagnostic.message.clone()).chain(notes).chain(diagnostic.help.clone());
        let related = diagnostic
            .labels
            .iter()
            .filter(|label| diagnostic.labels.len() > 1 || Some(label.span) != diagnostic.span);
        let related = related.map(|label| DiagnosticRelatedInformation {
            location: self.locate(label.span),
            message: printable(&label.text).into(),
        });
        let severity = match diagnostic.code {
            // A library of rules has no process, and needs none.
            Code::NoProcess | Code::NoObligation => DiagnosticSeverity::HINT,
            _ if diagnostic.is_error() => DiagnosticSeverity::ERROR,
            _ => DiagnosticSeverity::WARNING,
        };
        let converted = lsp_types::Diagnostic {
            range,
            severity: Some(severity),
            code: Some(NumberOrString::String(diagnostic.code.name().into())),
            source: Some("bpc".into()),
            message: lines.map(|line| printable(&line).into_owned()).collect::<Vec<_>>().join("\n"),
            related_information: self
                .client
                .supports("/publishDiagnostics/relatedInformation")
                .then(|| related.collect()),
            tags: (diagnostic.code == Code::Unused
                && self.client.lists("/publishDiagnostics/tagSupport/valueSet", &1.into()))
            .then(|| vec![DiagnosticTag::UNNECESSARY]),
            ..lsp_types::Diagnostic::default()
        };
        (uri, converted)
    }
}

/// One for each trigger. The first has the counterexample, step by step.
fn violations(described: &ViolationText<'_>) -> Vec<Diagnostic> {
    let finding = described.finding;
    let each = (0..described.culprits().min(SENT)).map(|index| {
        let (place, sentence) = described.blame(index);
        let mut diagnostic = Diagnostic::new(Code::Violation, sentence);
        diagnostic.span = Some(place);
        if index == 0 && described.violation.counterexample.is_some() {
            diagnostic = diagnostic.note("run", described.run());
            diagnostic.notes.extend(described.run_notes());
            diagnostic.fix = described.variable_fix();
            diagnostic = finding
                .delay_text()
                .into_iter()
                .fold(diagnostic, |all, delay| all.note("delay", delay));
            diagnostic.labels =
                described.labels(|task| format!("{}: ", code(finding.process.name_of(task))));
        }
        diagnostic
            .label(finding.obligation.span, format!("obligation {}", finding.obligation.heading()))
    });
    each.collect()
}

pub(super) fn quick_fixes(
    workspace: &mut Workspace,
    params: CodeActionParams,
) -> Result<Option<Vec<CodeActionOrCommand>>, Fault> {
    let is_asked_for = |kinds: &Vec<CodeActionKind>| {
        kinds.contains(&CodeActionKind::QUICKFIX) || kinds.contains(&CodeActionKind::EMPTY)
    };
    if !workspace.client.supports("/codeAction/codeActionLiteralSupport")
        || !params.context.only.as_ref().is_none_or(is_asked_for)
    {
        return Ok(Some(Vec::new()));
    }
    workspace.check();
    let uri = &workspace.document(&params.text_document.uri)?.uri;
    let is_here = |at: &Location| {
        at.uri == *uri && at.range.start <= params.range.end && params.range.start <= at.range.end
    };
    let mut actions = Vec::new();
    for view in workspace.buffers.values().filter_map(|buffer| View::new(workspace, buffer)) {
        let descriptions = view.checked.findings().filter_map(Finding::violation_text);
        let mendable =
            descriptions.filter(|described| described.variable_fix().is_some()).take(SENT);
        let violations = Vec::from_iter(
            mendable.filter_map(|described| violations(&described).into_iter().next()),
        );
        for diagnostic in
            view.checked.compilation().diagnostics.iter().take(SENT).chain(&violations)
        {
            let Some(fix) = &diagnostic.fix else { continue };
            let target = view.locate(fix.span);
            // A violation may be marked in its model, and is then mended from its rule, which is its last label.
            let rule = diagnostic
                .labels
                .last()
                .filter(|_| diagnostic.code == Code::Violation)
                .map(|label| label.span);
            let is_asked = is_here(&target)
                || diagnostic.span.into_iter().chain(rule).any(|span| is_here(&view.locate(span)));
            if !is_asked {
                continue;
            }
            let title = match view.checked.compilation().sources.text(fix.span) {
                "" => format!("Add {}", listed(fix.replacement.trim().lines().map(code), "and")),
                old => format!("Replace {} with {}", code(old), code(&fix.replacement)),
            };
            let action = CodeActionOrCommand::CodeAction(CodeAction {
                title: printable(&title).into(),
                kind: Some(CodeActionKind::QUICKFIX),
                diagnostics: Some(vec![view.convert(diagnostic).1]),
                edit: Some(WorkspaceEdit::new(
                    [(
                        target.uri.clone(),
                        vec![TextEdit::new(target.range, fix.replacement.clone())],
                    )]
                    .into(),
                )),
                is_preferred: workspace
                    .client
                    .supports("/codeAction/isPreferredSupport")
                    .then_some(true),
                ..CodeAction::default()
            });
            if !actions.contains(&action) {
                actions.push(action);
            }
        }
    }
    Ok(Some(actions))
}
