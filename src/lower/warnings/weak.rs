//! Rules that say less than their authors can have meant, whatever the process.

use rust_decimal::Decimal;

use super::{Usage, Written};
use crate::diagnostic::{Code, Diagnostic};
use crate::lower::load::Loaded;
use crate::syntax::ast::{Modality, NodeKind, Operator, StatementKind, WrittenLiteral};
use crate::syntax::rule::{Rule, Test};
use crate::syntax::{Literal, Names, Symbol};
use crate::text::code;

impl Usage<'_> {
    /// At most one warning for each rule, since the later tests would often repeat the earlier.
    pub(super) fn weakness_of(&self, rule: &Rule) -> Option<Diagnostic> {
        Written::of(rule)
            .and_then(|written| self.weakness(&written))
            .or_else(|| richer_weakness(rule, &self.ast.names))
            .or_else(|| self.idle_clause(rule))
            .or_else(|| tolerates_all(rule))
    }

    fn weakness(&self, rule: &Written) -> Option<Diagnostic> {
        let WrittenLiteral { literal: required, span } = rule.requirement;
        let [trigger, deadline] =
            [rule.trigger, rule.deadline].map(|part| part.map(|written| written.literal));
        let (name, opposite) = (code(self.spell(required)), self.spell(required.complement()));
        let weak = |message: String| Diagnostic::new(Code::WeakRule, message);
        Some(match rule.modality {
            Modality::Achieve if trigger == Some(required) => {
                weak(format!("the trigger {name} is the requirement, so the rule cannot fail")).at(span, "holds as soon as it is required")
            }
            Modality::Achieve if trigger.is_none() && self.holds_at_first(required) => {
                weak(format!("`start` asserts {name}, so the rule cannot fail")).at(span, "holds from the start").help("say from which step it is required, with `when`")
            }
            // Under `maintain`, this is the way to say "at that step".
            Modality::Forbid if deadline.is_some() && trigger == deadline => {
                weak("the trigger is the deadline, so the rule is in force for that step alone".into()).at(rule.deadline?.span, "holds as soon as the rule is triggered")
            }
            Modality::Maintain | Modality::Forbid if trigger.is_none() && deadline.is_some_and(|due| self.holds_at_first(due)) => {
                weak("`start` asserts the deadline, so the rule is in force for that step alone".into()).at(rule.deadline?.span, "holds from the start")
            }
            Modality::Forbid if required.is_negated() && self.asserts(required) && !self.holds_at_first(required) && !self.holds_at_first(required.complement()) => {
                weak(format!("{name} does not hold until a step asserts it, so a run that never asserts {} obeys", code(&opposite)))
                    .at(span, "does not hold by default")
                    .help(format!("to require {}, write {}; or say in `task start {{ … }}` which holds at first", code(&opposite), code(format!("maintain {opposite}"))))
            }
            _ => return None,
        })
    }

    pub(super) fn holds_at_first(&self, literal: Literal) -> bool {
        let effects =
            self.scope.effects(Symbol::START).map_or(&[][..], |effects| self.ast.literals(effects));
        effects.iter().any(|effect| effect.literal == literal)
    }
}

fn tolerates_all(rule: &Rule) -> Option<Diagnostic> {
    let tolerance = rule.tolerance.filter(|share| share.percent == Decimal::ONE_HUNDRED)?;
    let warning =
        Diagnostic::new(Code::WeakRule, "every violation is tolerated, so the rule cannot fail");
    Some(warning.at(tolerance.span, "this is the share that may violate it"))
}

fn richer_weakness(rule: &Rule, names: &Names) -> Option<Diagnostic> {
    let weak = |message: &str| Diagnostic::new(Code::WeakRule, message);
    let first = rule.first();
    let mut takeovers = rule.clauses.windows(2);
    if let Some(pair) = takeovers.find(|pair| {
        pair[0].modality == Modality::Achieve
            && pair[0].deadline.is_none()
            && pair[0].limit.is_none()
    }) {
        let late = weak("this `otherwise` takes over only as the process ends")
            .at(pair[1].requirement.span, "too late for any later step");
        return Some(late.help(
            "give the `achieve` before it an `until` or a `within`, or join both with `or`",
        ));
    }
    if let Test::And(parts) = &first.requirement.test
        && first.modality == Modality::Forbid
    {
        let mut steps = parts.iter().filter_map(|part| {
            if let Test::At(task) = part.test { Some(task.symbol) } else { None }
        });
        let one = steps.next()?;
        let [one, other] = [one, steps.find(|&other| other != one)?].map(|task| names.spell(task));
        let never = weak("no step is two tasks at once, so the rule cannot fail")
            .at(first.requirement.span, "never holds");
        return Some(never.help(format!(
            "write `done({one}) and done({other})` to forbid both together, or `or` to forbid each"
        )));
    }
    let trigger = rule
        .trigger
        .as_ref()
        .filter(|trigger| !rule.is_after && matches!(trigger.test, Test::At(_)))?;
    let repeats = |part: &&crate::ir::Condition| part.text(names) == trigger.text(names);
    let own = if first.modality == Modality::Achieve {
        Some(&first.requirement)
    } else {
        first.deadline.as_ref()
    };
    let own = own.filter(repeats).filter(|_| first.modality != Modality::Maintain)?;
    Some(
        weak("under `when`, the trigger's own step settles this rule")
            .at(own.span, "holds at the trigger")
            .help("to begin with the next step, write `after`"),
    )
}

/// `… when a or (b)` is a rule that ends at `a`, and then a process.
pub(super) fn bare_processes(loaded: &Loaded) -> impl Iterator<Item = Diagnostic> {
    let ast = &loaded.ast;
    loaded.statements.windows(2).filter_map(|pair| {
        let (before, bare) = (&pair[0].statement, &pair[1].statement);
        let StatementKind::Process { name: None, body } = bare.kind else { return None };
        let last = match &before.kind {
            StatementKind::Obligation(obligation) => {
                obligation.rule.conditions().max_by_key(|part| part.span)?
            }
            StatementKind::Task { details, .. } => details.as_ref()?.guard.as_ref()?,
            _ => return None,
        };
        let NodeKind::Group(operator @ (Operator::And | Operator::Or)) = ast.nodes[body].kind
        else {
            return None;
        };
        let is_next = last.span.end == before.span.end
            && last.span < bare.span
            && loaded.sources.index_of(last.span) == loaded.sources.index_of(bare.span);
        if !is_next || ast.children(body).nth(1).is_some() {
            return None;
        }
        let meant = format!(
            "({} {} {})",
            last.bracketed(&ast.names),
            operator.keyword(),
            loaded.sources.text(ast.nodes[body + 1].span)
        );
        let warning = Diagnostic::new(
            Code::LoneTask,
            "this is read as a process, and not as part of the condition before it",
        );
        Some(
            warning
                .at(bare.span, "read as the process `main`")
                .suggest(last.span.to(bare.span), &meant),
        )
    })
}
