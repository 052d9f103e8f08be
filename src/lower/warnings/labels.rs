//! Labels that stand for more elements of a model than their user can have meant, or for fewer.

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::spelling::letters;
use crate::diagnostic::{Code, Diagnostic};
use crate::ir::{Clause, Condition, Modality, Test};
use crate::lower::load::Loaded;
use crate::lower::scope::Scope;
use crate::source::Span;
use crate::syntax::Symbol;
use crate::syntax::ast::{Element, NodeKind};
use crate::text::code;

/// An element of a model, where it stands in a process.
#[derive(Clone, Copy)]
struct Step<'a> {
    span: Span,
    is_event: bool,
    element: &'a Element,
}

/// The names that rules and `task` lines give a meaning, each with one of its places.
#[derive(Default)]
struct Uses {
    all: IndexMap<Symbol, Span>,
    /// A step too many with such a name can make a rule hold.
    helpful: FxHashMap<Symbol, Span>,
    /// The helpful names in rules that say nothing of roles.
    helpful_in_any_role: FxHashSet<Symbol>,
}

pub(super) fn warn(
    loaded: &Loaded,
    scope: &Scope<'_>,
    bodies: &[usize],
    out: &mut Vec<Diagnostic>,
) {
    if loaded.ast.elements.is_empty() {
        return;
    }
    let uses = Uses::of(scope);
    let mut shared = IndexMap::new();
    let mut step_names = FxHashSet::default();
    for &body in bodies {
        let mut first_by_label = FxHashMap::default();
        for node in &loaded.ast.nodes[loaded.ast.subtree(body)] {
            let NodeKind::Element { name, index, is_event, .. } = node.kind else { continue };
            let element = &loaded.ast.elements[index as usize];
            let step = Step { span: node.span, is_event, element };
            step_names.insert(name);
            if !uses.helpful.contains_key(&name) || shared.contains_key(&name) {
                continue;
            }
            let first = *first_by_label.entry(name).or_insert(step);
            if let Some(warning) = shared_label(loaded, &uses, name, [first, step]) {
                shared.insert(name, warning);
            }
        }
    }
    out.extend(shared.into_values());
    out.extend(missed_labels(loaded, &uses, &step_names));
}

impl Uses {
    fn of(scope: &Scope<'_>) -> Self {
        let mut uses = Self::default();
        for task in scope.conditions().flat_map(Condition::tests).flat_map(Condition::tasks) {
            uses.all.entry(task.symbol).or_insert(task.span);
        }
        for task in scope.tasks.iter().map(|declared| declared.name) {
            uses.all.entry(task.symbol).or_insert(task.span);
            if scope.effects(task.symbol).is_some_and(|effects| effects.first < effects.end) {
                uses.helpful.entry(task.symbol).or_insert(task.span);
            }
        }
        for (_, obligation) in &scope.obligations {
            let rule = &obligation.rule;
            let reads_roles =
                rule.tests().any(|part| matches!(part.test, Test::Role(_) | Test::Same(_)));
            let conditions = rule.clauses.iter().flat_map(helpful_conditions);
            for task in conditions.flat_map(Condition::tests).flat_map(Condition::tasks) {
                uses.helpful.entry(task.symbol).or_insert(task.span);
                if !reads_roles {
                    uses.helpful_in_any_role.insert(task.symbol);
                }
            }
        }
        uses
    }
}

/// The conditions that meet a clause, excuse a step, or end a prohibition.
fn helpful_conditions(clause: &Clause) -> impl Iterator<Item = &Condition> {
    let own = match clause.modality {
        Modality::Forbid | Modality::Maintain => clause.deadline.as_ref(),
        _ => Some(&clause.requirement),
    };
    own.into_iter().chain(&clause.exception)
}

/// Two tasks with one label are usually the same work. A task and an event are not, and nor is the
/// work of two lanes.
fn shared_label(
    loaded: &Loaded,
    uses: &Uses,
    label: Symbol,
    [one, other]: [Step<'_>; 2],
) -> Option<Diagnostic> {
    let names = &loaded.ast.names;
    let difference = if one.is_true_event() != other.is_true_event() {
        "an activity and an event"
    } else if uses.helpful_in_any_role.contains(&label) && one.is_in_other_lane(other) {
        "steps in different lanes"
    } else {
        return None;
    };
    let [one_id, other_id] = [one, other].map(|step| code(names.spell(step.element.id)));
    let message = format!("{} is the label of {difference}", code(names.text(label)));
    let warning = Diagnostic::new(Code::AmbiguousModel, message)
        .at(uses.helpful[&label], "either of them counts here")
        .label(one.span, "one of them")
        .label(other.span, "the other")
        .help(format!("relabel one, or name what you mean by id: {one_id} or {other_id}"));
    Some(warning)
}

impl Step<'_> {
    /// `is_event` is also set for the step that follows the content of a subprocess.
    fn is_true_event(self) -> bool {
        self.is_event && !self.element.has_content
    }

    fn is_in_other_lane(self, other: Step<'_>) -> bool {
        let [own, other] = [self.element, other.element];
        let is_shared = |lane| other.roles[..other.innermost_roles].contains(lane);
        own.id != other.id
            && !self.is_event
            && own.is_in_lane
            && other.is_in_lane
            && !own.roles[..own.innermost_roles].iter().any(is_shared)
    }
}

/// Labels that nothing names, and that are a variant of one that is named.
fn missed_labels(loaded: &Loaded, uses: &Uses, step_names: &FxHashSet<Symbol>) -> Vec<Diagnostic> {
    let names = &loaded.ast.names;
    let mut named_by_letters = FxHashMap::default();
    for &name in uses.all.keys().filter(|name| step_names.contains(name)) {
        named_by_letters.entry(letters(names.text(name))).or_insert(name);
    }
    let mut warnings = IndexMap::new();
    for label in &loaded.labels {
        let symbol = names.get(label);
        let is_named = symbol.is_some_and(|symbol| uses.all.contains_key(&symbol));
        // Other warnings compare the spelling of steps, but an unnamed branch or subprocess is no step.
        let is_step = symbol.is_some_and(|symbol| step_names.contains(&symbol));
        let original = without_copy_mark(label);
        if is_named || is_step && original.is_none() {
            continue;
        }
        let key = letters(original.unwrap_or(label));
        if key.is_empty() {
            continue;
        }
        let Some(&named) = named_by_letters.get(&key) else { continue };
        let message =
            format!("the model has {} as well as {}", code(label), code(names.text(named)));
        let declaration = code(format!("task {} {{}}", crate::syntax::quoted(label)));
        let warning = Diagnostic::new(Code::NearMiss, message)
            .at(uses.all[&named], "this names only one of them")
            .help(format!("if they are the same, label them alike; if not, write {declaration}"));
        warnings.entry(label).or_insert(warning);
    }
    warnings.into_values().collect()
}

/// What a label was before its element was copied, as `Ship` for `Ship (2)`.
fn without_copy_mark(label: &str) -> Option<&str> {
    let is_mark = |mark: &str| mark.eq_ignore_ascii_case("copy") || mark.parse::<u8>().is_ok();
    match label.strip_suffix(')').and_then(|rest| rest.rsplit_once(" (")) {
        Some((original, mark)) if is_mark(mark) => Some(original),
        _ => label.strip_prefix("Copy of "),
    }
}
