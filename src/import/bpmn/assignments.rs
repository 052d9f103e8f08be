//! Compares the lanes of tasks with whom an engine gives them to. Engines ignore lanes.
//!
//! A group is often named unlike its lane, as `acct` is for `Accounting`, so a different name alone
//! is no contradiction.

use roxmltree::Node;
use rustc_hash::{FxHashMap, FxHashSet};

use super::elements::{Kind, Model, kind};
use super::lanes::Lanes;
use super::{children, engines};
use crate::diagnostic::{Code, Diagnostic};
use crate::import::tree::Roles;
use crate::import::xml::{self, Element as _};
use crate::text::{code, counted, folded};

/// One user or group that an engine may give a task to.
struct Assignment<'a, 'x> {
    task: Node<'a, 'x>,
    /// Never empty.
    roles: Roles,
    owner: Owner,
}

struct Owner {
    name: String,
    kind: OwnerKind,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum OwnerKind {
    User,
    Group,
}

impl Assignment<'_, '_> {
    fn is_to_own_role(&self) -> bool {
        let owner = folded(&self.owner.name);
        self.roles.names.iter().any(|role| folded(role) == owner)
    }

    fn is_to_fixed_group(&self) -> bool {
        self.owner.kind == OwnerKind::Group && !is_expression(&self.owner.name)
    }
}

/// Points at the first task of a process whose lane is contradicted, and counts the others.
pub(super) fn warning<'a, 'x>(
    model: &Model<'a, 'x>,
    process: Node<'a, 'x>,
    lanes: &Lanes<'a, 'x>,
) -> Option<Diagnostic> {
    let assignments = assignments(model, process, lanes);
    let all_roles: FxHashSet<String> = lanes.names().iter().map(|name| folded(name)).collect();
    // These are the roles that the engine knows as groups, under the same name.
    let groups: FxHashSet<String> = assignments
        .iter()
        .filter(|assignment| assignment.is_to_fixed_group() && assignment.is_to_own_role())
        .map(|assignment| folded(&assignment.owner.name))
        .collect();

    let confirmed: FxHashSet<Node<'a, 'x>> = assignments
        .iter()
        .filter(|assignment| assignment.is_to_own_role())
        .map(|assignment| assignment.task)
        .collect();

    let mut first_by_owner = FxHashMap::default();
    let mut first_message = None;
    let mut contradicted = FxHashSet::default();
    for assignment in assignments.iter().filter(|assignment| !assignment.is_to_own_role()) {
        let Assignment { task, roles, owner } = assignment;
        let earlier = *first_by_owner.entry(&owner.name).or_insert(assignment);
        let is_other_role = !is_expression(&owner.name) && all_roles.contains(&folded(&owner.name));
        let is_other_group = assignment.is_to_fixed_group()
            && !confirmed.contains(task)
            && roles.innermost().iter().any(|role| groups.contains(&folded(role)));
        let shares_lane =
            roles.innermost().iter().any(|role| earlier.roles.innermost().contains(role));
        let ending = if is_other_role || is_other_group {
            String::new()
        } else if !shares_lane {
            let (task, role) = (model.describe(earlier.task), code(&earlier.roles.names[0]));
            format!(", as it does {task} of the role {role}")
        } else {
            continue;
        };
        contradicted.insert(*task);
        first_message.get_or_insert_with(|| {
            let (name, role, owner) =
                (model.describe(*task), code(&roles.names[0]), code(&owner.name));
            (
                *task,
                format!("{name} has the role {role}, but an engine gives it to {owner}{ending}"),
            )
        });
    }

    let (task, message) = first_message?;
    let label = match contradicted.len() - 1 {
        0 => "rules go by its lane".into(),
        others => {
            format!("rules go by its lane; the same goes for {}", counted(others, "other task"))
        }
    };
    let warning = Diagnostic::new(Code::EngineSpecific, message).at(model.span(task), label);
    Some(
        warning.help("engines ignore lanes; change the lane or the assignment, so that they agree"),
    )
}

fn assignments<'a, 'x>(
    model: &Model<'a, 'x>,
    process: Node<'a, 'x>,
    lanes: &Lanes<'a, 'x>,
) -> Vec<Assignment<'a, 'x>> {
    let mut assignments = Vec::new();
    for task in process.descendants().filter(|&element| kind(element) == Some(Kind::Activity)) {
        let roles = lanes.roles(model, task);
        if !roles.names.is_empty() {
            let assign = |owner| Assignment { task, roles: roles.clone(), owner };
            assignments.extend(owners(model, task).into_iter().map(assign));
        }
    }
    assignments
}

fn owners<'a, 'x>(model: &Model<'a, 'x>, task: Node<'a, 'x>) -> Vec<Owner> {
    let mut owners = Vec::new();
    // Zeebe has in an extension element the attributes that the others have on the task.
    for holder in std::iter::once(task).chain(engines::extensions(task)) {
        for (key, kind) in [
            ("assignee", OwnerKind::User),
            ("candidateUsers", OwnerKind::User),
            ("candidateGroups", OwnerKind::Group),
        ] {
            owners.extend(owners_in(holder.any(key).unwrap_or_default(), kind));
        }
    }
    if let Some(groups) = engines::jbpm_input(task, "GroupId") {
        owners.extend(owners_in(&groups, OwnerKind::Group));
    }
    for (tag, kind) in [
        ("potentialOwner", OwnerKind::Group),
        ("humanPerformer", OwnerKind::User),
        ("performer", OwnerKind::User),
        ("resourceRole", OwnerKind::User),
    ] {
        for role in children(task, tag) {
            for expression in children(role, "resourceAssignmentExpression") {
                owners.extend(owners_in(&expression.whole_text(), kind));
            }
            let resources = children(role, "resourceRef")
                .filter_map(|reference| model.resolve(task, &reference.whole_text()));
            owners.extend(resources.filter_map(xml::label).map(|name| Owner { name, kind }));
        }
    }
    owners
}

/// Splits a list such as `clerks, group(managers), user(ann)`. An expression stays whole.
fn owners_in(list: &str, usual: OwnerKind) -> Vec<Owner> {
    if is_expression(list) {
        return vec![Owner { name: list.into(), kind: usual }];
    }
    let owner = |item: &str| {
        let inside = |opening| item.strip_prefix(opening)?.strip_suffix(')');
        let (name, kind) = match (inside("user("), inside("group(")) {
            (Some(user), _) => (user, OwnerKind::User),
            (_, Some(group)) => (group, OwnerKind::Group),
            _ => (item, usual),
        };
        Owner { name: xml::tidy_label(name), kind }
    };
    list.split(',').map(str::trim).filter(|item| !item.is_empty()).map(owner).collect()
}

fn is_expression(text: &str) -> bool {
    text.starts_with('=') || text.contains('{')
}
