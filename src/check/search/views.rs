//! Groups the tasks of a process by how some rules and the guards see them.
//!
//! Tasks that none of those can tell apart share a *view*. To the rule `achieve paid when billed`, all
//! tasks that assert only `paid` are one view, and all that touch neither literal are another. A search
//! asks the monitor about one task of each view, and the answer holds for the rest.
//!
//! A view is *kept* if its tasks are steps of the slice, and *quiet* if they are left out.

use std::hash::Hash;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::check::guarded::TaskGuards;
use crate::ir::{NodeId, Process, Steps};
use crate::monitor::Monitor;

/// An index into [`Views`].
pub(super) type ViewId = u32;

pub(super) struct View {
    /// The first task that has this view.
    pub example: NodeId,
    /// The index of the guard that its tasks wait for.
    pub guard: Option<usize>,
    /// At first this is true for `start`, `end`, and the tasks that touch a rule or a guard.
    pub is_kept: bool,
}

pub(super) struct Views {
    pub all: Vec<View>,
    /// By node. The entry of a node that is no task means nothing.
    of_tasks: Vec<ViewId>,
}

impl Views {
    pub fn new(process: &Steps, monitors: &[&Monitor], guards: &TaskGuards) -> Self {
        // A task's marks are numbers that say all that can be seen of it. Equal marks make one view.
        let mut by_marks = IndexMap::<Vec<i64>, View, FxBuildHasher>::default();
        let mut marks = Vec::new();
        let mut of_tasks = vec![0; process.size() as usize];
        for task in process.tasks() {
            let event = process.event(task);
            let guard = guards.on(process, task);
            let start_or_end = [Process::START, process.last()].iter().position(|&end| end == task);

            marks.clear();
            marks.push(mark(start_or_end));
            marks.push(mark(guard));
            let mut is_kept = start_or_end.is_some() || guard.is_some();
            if let Some(facts) = process.facts(task) {
                // Each step that gives a variable a value is a view of its own.
                let gives_value = !facts.answers.is_empty();
                is_kept |= gives_value;
                marks.push(mark(gives_value.then_some(task as usize)));
                marks.push(mark(Some(facts.sets.len())));
                marks.extend(facts.sets.iter().map(|key| mark(Some(key.index()))));
            }
            is_kept |= guards.meaning.describe(&event, &mut marks);
            for monitor in monitors {
                is_kept |= monitor.describe(&event, &mut marks);
            }

            let view = by_marks.get_index_of(&marks).unwrap_or_else(|| {
                by_marks.insert(marks.clone(), View { example: task, guard, is_kept });
                by_marks.len() - 1
            });
            of_tasks[task as usize] = view as ViewId;
        }
        Self { all: by_marks.into_values().collect(), of_tasks }
    }

    /// Tasks share a view if `key` is the same for them. Those for which it is `None` are quiet.
    pub fn by_key<K: Hash + Eq>(process: &Steps, key: impl Fn(NodeId) -> Option<K>) -> Self {
        let mut by_key = IndexMap::<Option<K>, View, FxBuildHasher>::default();
        let mut of_tasks = vec![0; process.size() as usize];
        for task in process.tasks() {
            let entry = by_key.entry(key(task));
            of_tasks[task as usize] = entry.index() as ViewId;
            let is_kept = entry.key().is_some();
            entry.or_insert(View { example: task, guard: None, is_kept });
        }
        Self { all: by_key.into_values().collect(), of_tasks }
    }

    pub fn of(&self, task: NodeId) -> ViewId {
        self.of_tasks[task as usize]
    }

    pub fn get(&self, view: ViewId) -> &View {
        &self.all[view as usize]
    }

    /// The views that are not kept.
    pub fn quiet(&self) -> impl Iterator<Item = ViewId> {
        (0..self.all.len() as ViewId).filter(|&view| !self.get(view).is_kept)
    }

    pub fn keep(&mut self, view: ViewId) {
        self.all[view as usize].is_kept = true;
    }

    pub fn keep_all(&mut self) {
        for view in &mut self.all {
            view.is_kept = true;
        }
    }
}

/// An index as a mark. The lack of one is -1.
fn mark(index: Option<usize>) -> i64 {
    index.map_or(-1, |index| index as i64)
}
