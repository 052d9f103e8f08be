//! Gathers the warnings that come from the XML itself, whether a process is read as a tree or a net.

use indexmap::IndexSet;
use roxmltree::Node;
use rustc_hash::FxHashMap;

use super::elements::Model;
use super::lanes::Lanes;
use super::{Run, assignments, calls, decisions, engines, is_bpmn, lane_layout, lanes, unread};
use crate::diagnostic::Diagnostic;
use crate::import::Wanted;

pub(super) struct Doubts<'m, 'a, 'x> {
    model: &'m Model<'a, 'x>,
    wanted: &'m Wanted<'m>,
    run: Run,
    /// By process or root, since many pools may share either.
    unread: FxHashMap<Node<'a, 'x>, Vec<Diagnostic>>,
}

impl<'m, 'a, 'x> Doubts<'m, 'a, 'x> {
    pub fn new(model: &'m Model<'a, 'x>, wanted: &'m Wanted<'m>, run: Run) -> Self {
        Self { model, wanted, run, unread: FxHashMap::default() }
    }

    /// About some processes, those that they call, and what else their files hold.
    pub fn about(&mut self, checked: &[Node<'a, 'x>]) -> Vec<Diagnostic> {
        let (model, run) = (self.model, self.run);
        let processes = with_callees(model, checked);
        let roots: IndexSet<_> =
            processes.iter().map(|process| process.document().root_element()).collect();
        let mut warnings = Vec::new();
        for &top in roots.iter().chain(&processes) {
            let found = self.unread.entry(top).or_insert_with(|| unread::warnings(model, top, run));
            warnings.extend_from_slice(found);
        }

        let all_lanes: Vec<_> =
            processes.iter().map(|&process| Lanes::of(model, process)).collect();
        warnings.extend(lanes::warnings_of_lookalikes(model, &all_lanes));
        for (&process, lanes) in processes.iter().zip(&all_lanes) {
            warnings.extend(lanes.warning_of_overlap(model, process));
            warnings.extend(decisions::warnings(model, process, self.wanted.variables));
            if self.wanted.roles {
                warnings.extend(assignments::warning(model, process, lanes));
                warnings.extend(lanes.warning_of_undivided(model, process));
                warnings.extend(lane_layout::warning(model, process, lanes));
            }
            for element in process.descendants().filter(|&element| is_bpmn(element)) {
                warnings.extend(calls::warning(model, element));
                if self.wanted.time {
                    warnings.extend(engines::warning_of_late_timer(model, element));
                }
            }
        }
        if self.wanted.roles {
            warnings.extend(lanes::warnings_of_plurals(model, &all_lanes));
        }
        warnings
    }
}

pub(super) fn with_callees<'a, 'x>(
    model: &Model<'a, 'x>,
    checked: &[Node<'a, 'x>],
) -> IndexSet<Node<'a, 'x>> {
    let mut processes: IndexSet<_> = checked.iter().copied().collect();
    let mut next = 0;
    while let Some(&process) = processes.get_index(next) {
        let calls = process
            .descendants()
            .filter(|&element| element.tag_name().name() == "callActivity" && is_bpmn(element));
        processes.extend(calls.filter_map(|call| model.content(call)));
        next += 1;
    }
    processes
}
