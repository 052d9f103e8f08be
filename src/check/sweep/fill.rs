//! Turns the chosen tasks into a whole execution, by adding the fewest tasks that have no bearing.

use super::Shortcuts;
use super::witness::Visit;
use crate::check::Run;
use crate::check::bearings::RelevantTasks;
use crate::ir::{Kind, NodeId, Operator, Process, Tree};
use crate::limits::{self, descend};

/// Branches of one choice that are compared for the shortest.
const CANDIDATES: usize = 64;

/// A task, its place in the chain, and whether it is the trigger.
type Placed = (NodeId, u8, bool);

/// Stops at the length past which a run is cut, so that a run costs what is printed of it.
pub(super) fn run(
    relevant: &RelevantTasks<'_>,
    shortcuts: &Shortcuts,
    visits: &[Visit],
    full_trace: bool,
) -> Run {
    let room = if full_trace { usize::MAX } else { limits::RUN_STEPS };
    let mut filler =
        Filler { relevant, process: relevant.process, shortcuts, room, steps: Vec::new() };
    let complete = filler.node(Process::ROOT, visits, 0).is_some();
    let mut steps = filler.steps;
    if !complete {
        steps.clear();
        chosen(visits, &mut steps);
        if steps.first().is_none_or(|step| step.0 != Process::START) {
            steps.insert(0, (Process::START, 0, false));
        }
        if steps.last().is_none_or(|step| step.0 != relevant.process.last()) {
            steps.push((relevant.process.last(), u8::MAX, false));
        }
    }
    steps.sort_by_key(|&(_, place, _)| place);
    let trigger =
        steps.iter().position(|&(_, _, is_trigger)| is_trigger).expect("a chain has a trigger");
    Run {
        tasks: steps.into_iter().map(|(task, ..)| task).collect(),
        trigger,
        complete,
        times: Vec::new(),
    }
}

fn chosen(visits: &[Visit], steps: &mut Vec<Placed>) {
    for visit in visits {
        match visit {
            &Visit::Task { node, place, is_trigger } => steps.push((node, place, is_trigger)),
            Visit::Repeat { passes, .. } => {
                descend(|| passes.iter().for_each(|pass| chosen(pass, steps)))
            }
        }
    }
}

struct Filler<'a> {
    relevant: &'a RelevantTasks<'a>,
    process: &'a Tree,
    shortcuts: &'a Shortcuts,
    room: usize,
    steps: Vec<Placed>,
}

impl Filler<'_> {
    /// Runs a node with exactly these visits, no earlier than `place`. Returns the latest place
    /// used, or `None` once the run is too long.
    fn node(&mut self, node: NodeId, visits: &[Visit], place: u8) -> Option<u8> {
        if visits.is_empty() && self.process.may_be_empty(node) {
            return Some(place);
        }
        descend(|| match (self.process.kind(node), visits) {
            (Kind::Group(Operator::Loop), _) => self.passes(node, visits, place),
            (Kind::Group(Operator::Xor | Operator::Or), []) => {
                self.node(self.quiet_branch(node), &[], place)
            }
            (Kind::Group(operator), _) => self.children(node, operator, visits, place),
            (_, &[Visit::Task { place, is_trigger, .. }]) => self.push((node, place, is_trigger)),
            _ => self.push((node, place, false)),
        })
    }

    fn push(&mut self, step: Placed) -> Option<u8> {
        self.steps.push(step);
        (self.steps.len() <= self.room).then_some(step.1)
    }

    fn children(
        &mut self,
        node: NodeId,
        operator: Operator,
        mut visits: &[Visit],
        place: u8,
    ) -> Option<u8> {
        let process = self.process;
        let end = process.end_of(node);
        let (mut from, mut latest) = (node + 1, place);
        while from < end {
            let runs_all = matches!(operator, Operator::Seq | Operator::And);
            let mandatory = if runs_all { self.shortcuts.of(from).next_mandatory } else { end };
            let visited =
                visits.first().map_or(end, |visit| process.child_toward(node, visit.node()));
            let child = mandatory.min(visited);
            if child == end {
                break;
            }
            from = process.end_of(child);
            let inside;
            (inside, visits) = visits.split_at(visits.partition_point(|visit| visit.node() < from));
            let earliest = if operator == Operator::Seq { latest } else { place };
            latest = latest.max(self.node(child, inside, earliest)?);
        }
        Some(latest)
    }

    fn passes(&mut self, node: NodeId, visits: &[Visit], mut place: u8) -> Option<u8> {
        let body = node + 1;
        let redo = self.process.children(node).nth(1);
        let passes: Vec<&[Visit]> = match visits {
            [Visit::Repeat { node: repeated, passes }] if *repeated == node => {
                passes.iter().map(Vec::as_slice).collect()
            }
            [first, ..] if !self.process.contains(body, first.node()) => vec![&[], visits, &[]],
            _ => vec![visits],
        };
        for (pass, child) in passes.iter().zip([Some(body), redo].into_iter().cycle()) {
            if let Some(child) = child {
                place = self.node(child, pass, place)?;
            }
        }
        Some(place)
    }

    /// A short branch that can run without any task that has a bearing.
    fn quiet_branch(&self, choice: NodeId) -> NodeId {
        let quiet = self.process.children(choice).filter(|&child| self.can_be_quiet(child));
        let shortest = quiet.take(CANDIDATES).min_by_key(|&child| self.process.shortest(child));
        shortest.expect("the skeleton offered a quiet branch")
    }

    fn can_be_quiet(&self, node: NodeId) -> bool {
        let process = self.process;
        let mut touched = self.relevant.within(node);
        if touched.is_empty() || process.may_be_empty(node) {
            return true;
        }
        descend(|| match process.kind(node) {
            Kind::Task | Kind::Skip => false,
            Kind::Group(Operator::Loop) => self.can_be_quiet(node + 1),
            Kind::Group(Operator::Xor | Operator::Or) => {
                process.children(node).any(|child| self.can_be_quiet(child))
            }
            Kind::Group(Operator::Seq | Operator::And) => {
                while let Some(&(task, _)) = touched.first() {
                    let child = process.child_toward(node, task);
                    if !self.can_be_quiet(child) {
                        return false;
                    }
                    touched = &touched[self.relevant.within(child).len()..];
                }
                true
            }
        })
    }
}
