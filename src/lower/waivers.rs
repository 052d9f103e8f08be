//! Gives each `waive` statement to the rule that it names.

use rustc_hash::FxHashMap;

use super::load::Loaded;
use super::scope::Scope;
use crate::diagnostic::{Code, Diagnostic};
use crate::ir::Waiver;
use crate::limits;
use crate::syntax::ast::{Name, StatementKind, Waived};
use crate::syntax::{Names, Symbol, spelled};
use crate::text::{code, nearest};

/// Unknown rules for which a similar name is looked for, since each search reads every name.
const SUGGESTIONS: usize = 20;

/// The waivers of each of the scope's obligations, in their order.
pub(super) fn by_obligation(
    loaded: &Loaded,
    scope: &Scope<'_>,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<Vec<Waiver>> {
    let named = scope.obligations.iter().enumerate();
    let indexes: FxHashMap<Symbol, usize> = named
        .filter_map(|(index, (_, obligation))| Some((obligation.name?.symbol, index)))
        .collect();
    let mut waivers = vec![Vec::new(); scope.obligations.len()];
    let mut unknown_rules = 0;
    for statement in loaded.statements.iter().map(|scoped| &scoped.statement) {
        let StatementKind::Waiver(waiver) = &statement.kind else { continue };
        let Some(&index) = indexes.get(&waiver.rule.symbol) else {
            unknown_rules += 1;
            let compared = if unknown_rules <= SUGGESTIONS { limits::COMPARED_NAMES } else { 0 };
            diagnostics.push(unknown_rule(waiver.rule, scope, &loaded.ast.names, compared));
            continue;
        };
        let (_, obligation) = scope.obligations[index];
        if obligation.rule.is_permit() {
            let error = Diagnostic::new(Code::Syntax, "a `permit` has no findings to waive");
            diagnostics.push(
                error.at(waiver.rule.span, "this is one").help("name the rule that is violated"),
            );
            continue;
        }
        let Some(reason) = &statement.doc else {
            let error = Diagnostic::new(Code::Syntax, "a waiver needs a reason");
            let help = "say on the line above who accepted it and why, as in `/// Approved by the CFO, ticket 4711.`";
            diagnostics.push(error.at(statement.span, "this has no `///` comment").help(help));
            continue;
        };
        let names = match &waiver.waived {
            Waived::Names(names) => names.clone(),
            Waived::File(list) => list.lines.clone(),
        };
        waivers[index].push(Waiver { reason: reason.to_string(), names, span: statement.span });
    }
    waivers
}

/// Looks for the one that was meant among the first `compared` rules.
fn unknown_rule(rule: Name, scope: &Scope<'_>, names: &Names, compared: usize) -> Diagnostic {
    let written = names.text(rule.symbol);
    let error = Diagnostic::new(Code::UnknownName, format!("there is no rule {}", code(written)))
        .at(rule.span, "named here");
    let known =
        scope.obligations.iter().take(compared).filter_map(|(_, obligation)| obligation.name);
    match nearest(written, known.map(|name| names.text(name.symbol))) {
        Some(meant) => error.suggest(rule.span, &spelled(meant)),
        None => error.help(format!(
            "a rule gets its name before a colon, as in {}",
            code(format!("obligation {}: forbid …", spelled(written)))
        )),
    }
}
