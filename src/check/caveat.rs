//! Passes that prove less than they seem to.

use super::roles::{Roles, TasksWithRoles};
use super::sweep::{Shortcuts, Sweep};
use crate::ir::Modality;

/// Why a pass may prove less than it seems to. A pass has the first of these that fits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Caveat {
    /// No step of the process triggers the rule.
    NeverTriggered,
    /// No step of the process asserts what is forbidden.
    NeverHolds,
    /// Some step asserts what is to be maintained, and none its opposite.
    NeverWithdrawn,
    /// The rule would fail if what was asserted before its trigger did not count.
    LeftOver,
}

impl Caveat {
    /// Its spelling in reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::NeverTriggered => "never-triggered",
            Self::NeverHolds => "never-holds",
            Self::NeverWithdrawn => "never-withdrawn",
            Self::LeftOver => "left-over",
        }
    }
}

/// For an obligation that holds.
pub(super) fn of(relevant: &TasksWithRoles<'_>, shortcuts: &Shortcuts) -> Option<Caveat> {
    let has = |role| relevant.with(role).next().is_some();
    match relevant.obligation.modality {
        _ if !has(Roles::TRIGGER) => Some(Caveat::NeverTriggered),
        Modality::Forbid if !has(Roles::BAD) => Some(Caveat::NeverHolds),
        Modality::Maintain if !has(Roles::BAD) && has(Roles::GOOD) => Some(Caveat::NeverWithdrawn),
        _ => leans_on_the_past(relevant, shortcuts).then_some(Caveat::LeftOver),
    }
}

/// Checks the rule again as if each trigger took back the literal that helps it: the requirement of
/// an `achieve`, or else the deadline. An instance that is still open loses nothing by that.
fn leans_on_the_past(relevant: &TasksWithRoles<'_>, shortcuts: &Shortcuts) -> bool {
    let (helps, takes_back) = match relevant.obligation.modality {
        Modality::Achieve => (Roles::GOOD, Roles::BAD),
        Modality::Maintain | Modality::Forbid => (Roles::DEADLINE, Roles::NO_DEADLINE),
    };
    let is_silent =
        |roles: Roles| roles.has_any(Roles::TRIGGER) && !roles.has_any(helps | takes_back);
    if relevant.obligation.trigger.is_none()
        || !relevant.tasks.iter().any(|&(_, roles)| is_silent(roles))
    {
        return false;
    }
    let tasks = relevant
        .tasks
        .iter()
        .map(|&(task, roles)| (task, if is_silent(roles) { roles | takes_back } else { roles }));
    Sweep::new(&TasksWithRoles { tasks: tasks.collect(), ..*relevant }, shortcuts).is_violated()
}
