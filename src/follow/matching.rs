//! Which steps of a process each activity of a log can be, and which steps must be logged.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Activity;
use crate::import::tidy_label;
use crate::ir::{Kind, NodeId, Process, Program, Steps};

/// What the events of one activity are to a `follow`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Treatment {
    /// Each may be one of some steps.
    Step,
    /// The process lacks it, so each is extra.
    Foreign,
    /// `ignoring` takes it out of the cases.
    Ignored,
    /// It names only a gateway, and is left out.
    Gateway,
}

/// What a rule file says of the names in a log, for one `follow`.
#[derive(Default)]
pub(crate) struct Naming {
    /// By activity, the names of the steps that blocks bind it to.
    bound: FxHashMap<String, Vec<String>>,
    ignored: FxHashSet<String>,
}

pub(crate) struct Matching {
    /// By activity.
    treatments: Vec<Treatment>,
    steps_of: Vec<Vec<NodeId>>,
    /// By node: whether a run that has it deviates unless the case has it too.
    is_required: Vec<bool>,
    /// The ignored names that some step or activity has.
    useful_ignored: FxHashSet<String>,
}

impl Naming {
    /// `obligation` is the index of the `follow`.
    pub fn new(program: &Program, obligation: usize) -> Self {
        let tidy = |symbol| tidy_label(program.catalog.names.text(symbol));
        let mut naming = Self::default();
        for alias in &program.aliases {
            naming.bound.entry(tidy(alias.activity)).or_default().push(tidy(alias.step));
        }
        let follow = program.obligations[obligation].rule.follow.iter();
        naming.ignored.extend(follow.flat_map(|own| &own.ignored).map(|name| tidy(name.symbol)));
        naming
    }

    pub fn ignored_names(&self) -> impl Iterator<Item = &str> {
        self.ignored.iter().map(String::as_str)
    }

    pub fn bound_to(&self, activity: &str) -> &[String] {
        self.bound.get(activity).map_or(&[], Vec::as_slice)
    }

    /// The name under `ignoring` that reaches an activity: its own, or that of a block that lists it.
    fn ignored_as<'a>(&'a self, activity: &'a str) -> Option<&'a str> {
        let blocks = self.bound_to(activity).iter().map(String::as_str);
        std::iter::once(activity).chain(blocks).find(|name| self.ignored.contains(*name))
    }
}

/// The steps of a process by their labels and ids.
struct StepsByName<'a> {
    process: &'a Steps,
    by_name: FxHashMap<String, Vec<NodeId>>,
}

impl<'a> StepsByName<'a> {
    fn new(process: &'a Steps) -> Self {
        let mut by_name: FxHashMap<String, Vec<NodeId>> = FxHashMap::default();
        for task in process.tasks() {
            for name in process.names_of(task) {
                by_name.entry(tidy_label(process.names().text(name))).or_default().push(task);
            }
        }
        Self { process, by_name }
    }

    /// In the order of their ids.
    fn matched_by(&self, activity: &str, naming: &Naming) -> Vec<NodeId> {
        let bound = naming.bound_to(activity).iter().map(String::as_str);
        let names = std::iter::once(activity).chain(bound);
        let mut steps =
            Vec::from_iter(names.filter_map(|name| self.by_name.get(name)).flatten().copied());
        // These two are keywords, which may be written in any letter case.
        for edge in [Process::START, self.process.last()] {
            if steps.is_empty() && activity.eq_ignore_ascii_case(self.process.name_of(edge)) {
                steps.push(edge);
            }
        }
        steps.sort_unstable();
        steps.dedup();
        steps
    }
}

impl Matching {
    /// `activities` are the names of all those of a log, in the order of their ids.
    pub fn new<'a>(
        process: &Steps,
        naming: &Naming,
        activities: impl Iterator<Item = &'a str>,
    ) -> Self {
        let steps = StepsByName::new(process);
        let is_task = |node| process.kind(node) == Kind::Task && !process.site(node).is_event;
        let mut matching = Self {
            treatments: Vec::new(),
            steps_of: Vec::new(),
            is_required: (0..process.size()).map(is_task).collect(),
            useful_ignored: FxHashSet::default(),
        };
        let ignored_steps = matching.excuse_ignored_steps(&steps, naming);
        let origin = process.origin.iter();
        let gateways =
            FxHashSet::from_iter(origin.flat_map(|origin| &origin.gateways).map(String::as_str));
        for activity in activities {
            let own_steps = steps.matched_by(activity, naming);
            let ignored_as = naming.ignored_as(activity);
            matching.useful_ignored.extend(ignored_as.map(String::from));
            let treatment = match &own_steps[..] {
                _ if ignored_as.is_some() => Treatment::Ignored,
                [] if gateways.contains(activity) => Treatment::Gateway,
                [] => Treatment::Foreign,
                all if all.iter().all(|step| ignored_steps.contains(step)) => Treatment::Ignored,
                _ => Treatment::Step,
            };
            matching.treatments.push(treatment);
            matching.steps_of.push(if treatment == Treatment::Step {
                own_steps
            } else {
                Vec::new()
            });
        }
        matching
    }

    /// Lets the steps go unlogged that an ignored name can be. Gives those that are ignored by a name of
    /// their own, and so under all their names.
    fn excuse_ignored_steps(
        &mut self,
        steps: &StepsByName<'_>,
        naming: &Naming,
    ) -> FxHashSet<NodeId> {
        let mut ignored_steps = FxHashSet::default();
        for name in naming.ignored.iter().chain(naming.bound.keys()) {
            let Some(ignored_as) = naming.ignored_as(name) else { continue };
            for step in steps.matched_by(name, naming) {
                self.is_required[step as usize] = false;
                self.useful_ignored.insert(ignored_as.into());
            }
            ignored_steps.extend(steps.by_name.get(name).into_iter().flatten());
        }
        ignored_steps
    }

    #[inline]
    pub fn treatment(&self, activity: Activity) -> Treatment {
        self.treatments[activity as usize]
    }

    /// In the order of their ids. Only an activity that is treated as a step has any.
    #[inline]
    pub fn steps_of(&self, activity: Activity) -> &[NodeId] {
        &self.steps_of[activity as usize]
    }

    #[inline]
    pub fn can_be(&self, activity: Activity, step: NodeId) -> bool {
        self.steps_of(activity).binary_search(&step).is_ok()
    }

    #[inline]
    pub fn is_required(&self, step: NodeId) -> bool {
        self.is_required[step as usize]
    }

    /// Whether a name under `ignoring` is that of some step or activity.
    pub fn uses_ignored(&self, name: &str) -> bool {
        self.useful_ignored.contains(name)
    }
}
