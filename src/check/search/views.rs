//! Sorts the tasks of a process by how some rules and the guards see them.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::check::guarded::TaskGuards;
use crate::ir::{NodeId, Process, Steps};
use crate::monitor::Monitor;

/// Tasks of one view are the same to all that watch.
pub(super) type ViewId = u32;

pub(super) struct View {
    pub example: NodeId,
    pub guard: Option<usize>,
    /// Whether its tasks are steps of the slice. At first, those that touch a rule or a guard.
    pub is_kept: bool,
}

pub(super) struct Views {
    pub all: Vec<View>,
    /// By node; meaningless for what is no task.
    of_tasks: Vec<ViewId>,
}

impl Views {
    pub fn new(process: &Steps, monitors: &[&Monitor], guards: &TaskGuards) -> Self {
        let mut all = IndexMap::<Vec<i64>, View, FxBuildHasher>::default();
        let (mut of_tasks, mut marks) = (vec![0; process.size() as usize], Vec::new());
        for task in process.tasks() {
            let (event, guard) = (process.event(task), guards.on(process, task));
            let edge = [Process::START, process.last()].iter().position(|&edge| edge == task);
            marks.clear();
            marks.extend([edge, guard].map(|mark| mark.map_or(-1, |mark| mark as i64)));
            let mut is_kept =
                edge.is_some() | guard.is_some() | guards.meaning.describe(&event, &mut marks);
            monitors.iter().for_each(|monitor| is_kept |= monitor.describe(&event, &mut marks));
            let known = all.get_index_of(&marks);
            let view = known.unwrap_or_else(|| {
                all.insert_full(marks.clone(), View { example: task, guard, is_kept }).0
            });
            of_tasks[task as usize] = view as ViewId;
        }
        Self { all: all.into_values().collect(), of_tasks }
    }

    pub fn of(&self, task: NodeId) -> ViewId {
        self.of_tasks[task as usize]
    }

    pub fn get(&self, view: ViewId) -> &View {
        &self.all[view as usize]
    }

    /// Those that are not kept.
    pub fn quiet(&self) -> impl Iterator<Item = ViewId> {
        (0..self.all.len() as ViewId).filter(|&view| !self.get(view).is_kept)
    }

    pub fn keep(&mut self, view: ViewId) {
        self.all[view as usize].is_kept = true;
    }
}
