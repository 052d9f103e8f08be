//! A process reduced to the tasks that matter to a search, as a term.

use std::ops::Range;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::net::{Place, Rules};
use super::terms::{Copies, Derivative, EMPTY, Letter, Made, Term, TermId, Terms};
use super::views::{ViewId, Views};
use crate::check::guarded::TaskGuards;
use crate::check::net::NetRuns;
use crate::check::{Budget, Refusal, Runs};
use crate::ir::{Kind, NodeId, Operator, Process, Steps};
use crate::limits::descend;
use crate::monitor::{Event, Memory};

/// What becomes of the blocks that hold no kept task.
#[derive(Clone, Copy)]
pub(super) enum Quiet {
    /// They make no move. That is exact while none of their steps would change a monitor.
    Silent,
    /// Each stretch of them is one step of this view. One step does all that several would to a rule
    /// of one clause, and commits the same choices.
    Merged(ViewId),
    /// They are silent, and each is kept for the time that it takes.
    Timed,
}

pub(super) struct Leaf {
    /// `None` if no monitor sees it.
    pub view: Option<ViewId>,
    /// One task, or blocks that run one after another. None for a leaf that stands for a class.
    pub nodes: Vec<NodeId>,
}

pub(super) struct Slice<'a> {
    pub process: &'a Steps,
    pub views: &'a Views,
    pub guards: &'a TaskGuards,
    pub terms: Terms<'a>,
    pub leaves: Vec<Leaf>,
    /// Each of its leaves stands for tasks of its own.
    pub whole: TermId,
    /// Where guards' counts are further apart than this, runs are cut.
    pub spread: u32,
    pub is_cut: bool,
    quiet: Quiet,
    kept: Vec<NodeId>,
    memories: IndexSet<Memory, FxBuildHasher>,
}

impl<'a> Slice<'a> {
    pub fn new(
        runs: &'a Runs,
        views: &'a Views,
        guards: &'a TaskGuards,
        quiet: Quiet,
        budget: Budget<'a>,
    ) -> Result<Self, Refusal> {
        let process: &Steps = runs;
        let kept = process.tasks().filter(|&task| views.get(views.of(task)).is_kept).collect();
        let (terms, memories) = (Terms::new(budget), IndexSet::from_iter([guards.meaning.blank()]));
        let spread = crate::check::run::spreads(process)[0];
        let mut slice = Self {
            process,
            views,
            guards,
            terms,
            leaves: Vec::new(),
            whole: EMPTY,
            spread,
            is_cut: false,
            quiet,
            kept,
            memories,
        };
        slice.whole = match runs {
            Runs::Net(net) => slice.net(net)?,
            Runs::Tree(_) => slice.node(Process::ROOT)?,
        };
        Ok(slice)
    }

    pub fn leaf(&self, letter: Letter) -> &Leaf {
        &self.leaves[letter as usize]
    }

    pub fn event(&self, view: ViewId) -> impl Event + use<'a> {
        self.process.event(self.views.get(view).example)
    }

    /// The views that make no move, or none that a monitor sees.
    pub fn unseen(&self) -> Vec<ViewId> {
        self.views.quiet().filter(|_| !matches!(self.quiet, Quiet::Merged(_))).collect()
    }

    pub fn add_step(&mut self, leaf: Leaf) -> Made {
        let guard = leaf.view.and_then(|view| self.views.get(view).guard);
        self.leaves.push(leaf);
        self.terms.step(self.leaves.len() as Letter - 1, guard)
    }

    /// Only blocks are sliced. The graph has a state for each single task in any case.
    fn net(&mut self, runs: &'a NetRuns) -> Made {
        let net = &runs.net;
        let (process, is_timed) = (self.process, matches!(self.quiet, Quiet::Timed));
        let is_atomic = net
            .regions
            .iter()
            .map(|&node| is_timed || !matches!(process.kind(node), Kind::Group(_)))
            .collect();
        self.terms.net = Some(Rules { graph: &runs.graph, is_atomic });
        let regions = net.regions.iter().map(|&node| match process.kind(node) {
            Kind::Task => {
                self.add_step(Leaf { view: Some(self.views.of(node)), nodes: vec![node] })
            }
            Kind::Skip if is_timed => self.add_step(Leaf { view: None, nodes: vec![node] }),
            Kind::Group(_) if is_timed => {
                let (block, end) =
                    (self.node(node)?, self.add_step(Leaf { view: None, nodes: Vec::new() })?);
                self.terms.seq(block, end)
            }
            _ => self.node(node),
        });
        let regions: Box<[TermId]> = regions.collect::<Result<_, _>>()?;
        let slots = [regions[crate::net::START]].into();
        let regions = self.terms.add(Term::Regions(regions))?;
        self.terms.place(Some(Place { regions, state: 0, slots }))
    }

    fn is_quiet(&self, node: NodeId) -> bool {
        let first = self.kept.get(self.kept.partition_point(|&task| task < node));
        first.is_none_or(|&task| !self.process.contains(node, task))
    }

    fn node(&mut self, node: NodeId) -> Made {
        let process = self.process;
        if self.is_quiet(node) {
            return self.stretch(&[node]);
        }
        let Kind::Group(operator) = process.kind(node) else {
            return self.add_step(Leaf { view: Some(self.views.of(node)), nodes: vec![node] });
        };
        let mut children: Vec<(bool, NodeId)> =
            process.children(node).map(|child| (self.is_quiet(child), child)).collect();
        let merges = operator == Operator::Seq
            || operator == Operator::And && !matches!(self.quiet, Quiet::Timed);
        if operator == Operator::And {
            children.sort_unstable();
        }
        let mut parts = Vec::new();
        for group in children.chunk_by(|a, b| merges && a.0 && b.0) {
            let part = match group {
                &[(false, child)] => descend(|| self.node(child))?,
                _ => self.stretch(&Vec::from_iter(group.iter().map(|&(_, child)| child)))?,
            };
            // Silent tasks cling to a neighbour, so that they do not change how a sequence is halved.
            let is_silent =
                |term: TermId| term == EMPTY || matches!(self.terms.get(term), Term::Silent(_));
            match parts
                .pop_if(|last| operator == Operator::Seq && (is_silent(part) || is_silent(*last)))
            {
                Some(last) => parts.push(self.terms.seq(last, part)?),
                None => parts.push(part),
            }
        }
        let each_once = parts.iter().map(|&part| Copies::one(part));
        match operator {
            Operator::Seq => self.terms.sequence(&parts),
            Operator::Xor => self.terms.xor(parts),
            Operator::And => self.terms.and(each_once),
            Operator::Or => self.terms.or(each_once),
            Operator::Loop => self.terms.repeated(parts[0], parts.get(1).copied().unwrap_or(EMPTY)),
        }
    }

    fn stretch(&mut self, nodes: &[NodeId]) -> Made {
        let process = self.process;
        let may_be_empty = nodes.iter().all(|&node| process.may_be_empty(node));
        let has_task = || {
            nodes.iter().any(|&node| {
                (node..process.end_of(node)).any(|inner| process.kind(inner) == Kind::Task)
            })
        };
        match self.quiet {
            Quiet::Merged(view) if has_task() => {
                let step = self.add_step(Leaf { view: Some(view), nodes: nodes.into() })?;
                if may_be_empty { self.terms.optional(step) } else { Ok(step) }
            }
            Quiet::Silent | Quiet::Merged(_) if may_be_empty => Ok(EMPTY),
            _ => {
                self.leaves.push(Leaf { view: None, nodes: nodes.into() });
                self.terms.add(Term::Silent(self.leaves.len() as Letter - 1))
            }
        }
    }

    /// The state in which a run of this term begins.
    pub fn first(&mut self, term: TermId) -> Made {
        if self.guards.is_empty() { Ok(term) } else { self.terms.add(Term::Guarded(term, 0)) }
    }

    /// The derivatives that the guards allow.
    pub fn moves(&mut self, state: TermId) -> Result<Range<u32>, Refusal> {
        let (&Term::Guarded(term, memory), None) =
            (self.terms.get(state), self.terms.known_derivatives(state))
        else {
            return self.terms.derive(state);
        };
        let (guards, before, mut allowed) =
            (&self.guards.meaning, self.memories[memory as usize].clone(), Vec::new());
        let is_cut = guards.spread(&before) > self.spread;
        self.is_cut |= is_cut;
        for index in self.terms.derive(term)?.filter(|_| !is_cut) {
            let (step, mut after) = (self.terms.derivative(index), before.clone());
            self.terms.budget.spend(1 + after.len())?;
            if let Some(view) = self.leaf(step.letter).view {
                let event = self.event(view);
                if self
                    .views
                    .get(view)
                    .guard
                    .is_some_and(|guard| !guards.allows(guard, &before, &event))
                {
                    continue;
                }
                guards.remember(&mut after, &event);
            }
            guards.forget_before(self.terms.first_guard(step.next) as usize, &mut after);
            let memory = self.memories.insert_full(after).0 as u32;
            allowed.push(Derivative {
                next: self.terms.add(Term::Guarded(step.next, memory))?,
                ..step
            });
        }
        self.terms.store_derivatives(state, allowed)
    }

    /// One of [`Self::moves`], with its view.
    pub fn step_at(&self, index: u32) -> (Derivative, Option<ViewId>) {
        let step = self.terms.derivative(index);
        (step, self.leaf(step.letter).view)
    }

    pub fn is_cut_at(&self, state: TermId) -> bool {
        matches!(*self.terms.get(state), Term::Guarded(_, memory) if self.guards.meaning.spread(&self.memories[memory as usize]) > self.spread)
    }

    /// A term without its silent leaves, and with each step replaced by the step `images[letter]`.
    pub fn image(
        &mut self,
        term: TermId,
        images: &[TermId],
        known: &mut FxHashMap<TermId, TermId>,
    ) -> Made {
        self.terms.mapped(term, known, &mut |terms, leaf| match *terms.get(leaf) {
            Term::Step(letter) => Ok(images[letter as usize]),
            _ => Ok(EMPTY),
        })
    }

    /// Adds a shortest run of a leaf's blocks. That of a step has a task in it.
    pub fn add_tasks(&self, leaf: TermId, tasks: &mut Vec<NodeId>) {
        let (&Term::Step(letter) | &Term::Silent(letter)) = self.terms.get(leaf) else { return };
        let (nodes, before) = (&self.leaf(letter).nodes, tasks.len());
        nodes.iter().for_each(|&node| self.run_through(node, None, tasks));
        if tasks.len() == before {
            let inner = |&node: &NodeId| {
                (node..self.process.end_of(node))
                    .find(|&inner| self.process.kind(inner) == Kind::Task)
                    .map(|task| (node, task))
            };
            nodes
                .iter()
                .find_map(inner)
                .into_iter()
                .for_each(|(node, task)| self.run_through(node, Some(task), tasks));
        }
    }

    fn run_through(&self, node: NodeId, wanted: Option<NodeId>, tasks: &mut Vec<NodeId>) {
        let process = self.process;
        let wanted = wanted.filter(|&task| process.contains(node, task));
        let toward =
            wanted.filter(|&task| task != node).map(|task| process.child_toward(node, task));
        let children: Vec<NodeId> = match process.kind(node) {
            Kind::Task => return tasks.push(node),
            Kind::Skip => return,
            Kind::Group(Operator::Seq | Operator::And) => process.children(node).collect(),
            Kind::Group(Operator::Xor | Operator::Or) => toward
                .or(process.children(node).min_by_key(|&child| process.shortest(child)))
                .into_iter()
                .collect(),
            Kind::Group(Operator::Loop) => toward
                .filter(|&redo| redo != node + 1)
                .map_or(vec![node + 1], |redo| vec![node + 1, redo, node + 1]),
        };
        children.into_iter().for_each(|child| descend(|| self.run_through(child, wanted, tasks)));
    }
}
