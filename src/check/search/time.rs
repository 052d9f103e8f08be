//! The worst delay of a one-clause `achieve`, on a process without guards.
//!
//! All that precedes the trigger may take no time. From there on, the states form a graph whose
//! edges take time, and the worst delay is its longest path.

use indexmap::{IndexMap, IndexSet};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, EdgeIndex, NodeIndex};
use petgraph::visit::EdgeRef;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::automaton::{Automaton, Fate, Watch};
use super::schedule::{Durations, FOREVER, Scheduler, later, running};
use super::slice::{Quiet, Slice};
use super::terms::{Derivative, EMPTY, Letter, Term, TermId};
use super::triggers::STATE;
use super::views::Views;
use super::{Stop, Subject, widening};
use crate::check::run::{Run, in_source_order};
use crate::check::{Delay, Refusal};
use crate::ir::{Kind, Millis, NodeId};
use crate::monitor::Monitor;

/// The longest run that is made to show a loop missing a limit.
const PUMPED: usize = 20_000;

#[derive(Clone, Copy)]
pub(in crate::check) struct Question<'a> {
    pub monitor: &'a Monitor,
    pub limit: Millis,
    /// Whether to count what is only possible: a task without a time lasts forever, and a condition
    /// that may hold does not. Otherwise such a task takes no time, and such a condition holds.
    pub is_wary: bool,
    /// Whether to keep every task, as the reference does.
    pub is_plain: bool,
}

#[derive(Default)]
pub(in crate::check) struct Delays {
    /// The triggers after which the limit can be missed, in source order.
    pub triggers: Vec<NodeId>,
    /// After the first of those; if there is none, after any trigger.
    pub worst: Option<Delay>,
    pub run: Option<Run>,
    /// The tasks without a time that can run while an instance waits.
    pub undated: Vec<NodeId>,
    pub is_cut: bool,
}

pub(in crate::check) fn delays(
    subject: Subject<'_>,
    question: Question<'_>,
) -> Result<Delays, Refusal> {
    let durations =
        Durations::new(subject.runs, if question.is_wary { FOREVER } else { 0 }, question.limit);
    let mut views = Views::new(subject.runs, &[question.monitor], subject.guards);
    views.all.iter_mut().for_each(|view| view.is_kept |= question.is_plain);
    widening(&mut views, |views| {
        let slice = &mut subject.slice(views, Quiet::Timed)?;
        let automaton = Automaton::new(question.monitor, slice);
        let (before, states, graph, openings) = Default::default();
        let mut search = Search {
            question,
            automaton,
            scheduler: Scheduler::new(&durations),
            before,
            states,
            graph,
            openings,
        };
        search.explore(slice)?;
        Ok(search.delays(slice))
    })
}

type State = (TermId, Watch);

#[derive(Clone, Copy)]
struct Move {
    letter: Letter,
    /// The time that the step's own task had left.
    left: Millis,
    /// The time that passes first, and the task that runs out of it.
    passed: Millis,
    tightest: Letter,
    next: TermId,
    /// Silent tasks that are cut short, to let the step come.
    skipped: TermId,
}

/// A trigger's step, from one of the states before any.
struct Opening {
    from: usize,
    step: Derivative,
    into: NodeIndex,
}

struct Search<'a> {
    question: Question<'a>,
    automaton: Automaton<'a>,
    scheduler: Scheduler<'a>,
    /// Breadth first, each with the state and the letter that first led to it.
    before: IndexMap<State, Option<(usize, Derivative)>, FxBuildHasher>,
    /// The graph's nodes. The first stands for an instance that is decided.
    states: IndexSet<Option<State>, FxBuildHasher>,
    graph: DiGraph<(), Move>,
    openings: Vec<Opening>,
}

impl Search<'_> {
    fn node(&mut self, state: Option<State>) -> NodeIndex {
        let (index, is_new) = self.states.insert_full(state);
        if is_new { self.graph.add_node(()) } else { NodeIndex::new(index) }
    }

    fn waiting(&self, fate: Fate) -> Option<Watch> {
        let Fate::Open(watch) = fate else { return None };
        Some(watch).filter(|_| {
            self.question.is_wary
                || self.automaton.instance(watch).is_some_and(|instance| instance.is_certain())
        })
    }

    fn explore(&mut self, slice: &mut Slice<'_>) -> Result<(), Stop> {
        self.node(None);
        self.before.insert((slice.whole, Automaton::FIRST), None);
        let mut from = 0;
        while let Some((&(term, watch), _)) = self.before.get_index(from) {
            slice.terms.budget.spend(2 * STATE)?;
            for index in slice.moves(term)? {
                let (step, view) = slice.step_at(index);
                let change = self.automaton.step(watch, view, slice)?;
                if let Fate::Open(next) = change.next {
                    self.before.entry((step.next, next)).or_insert(Some((from, step)));
                }
                let Some(opened) = self.waiting(change.opened) else { continue };
                for &way in self.scheduler.launch(slice, step.next)?.iter() {
                    slice.terms.budget.spend(4)?;
                    let into = self.node(Some((way, opened)));
                    self.openings.push(Opening { from, step, into });
                }
            }
            from += 1;
        }
        let mut from = 1;
        while let Some(&Some(state)) = self.states.get_index(from) {
            self.add_moves(slice, NodeIndex::new(from), state)?;
            from += 1;
        }
        Ok(())
    }

    fn add_moves(
        &mut self,
        slice: &mut Slice<'_>,
        from: NodeIndex,
        (term, watch): State,
    ) -> Result<(), Stop> {
        let steps = running(slice, term);
        slice.terms.budget.spend(4 * STATE + steps.len())?;
        let Some(&(tightest, passed)) = steps.iter().min_by_key(|&&(_, left)| left) else {
            return Ok(());
        };
        // Silent tasks end early only to let a step come, since they can but lengthen a delay.
        let (term, ended) = (
            later(self.scheduler.durations, slice, term, passed, None)?,
            later(self.scheduler.durations, slice, term, passed, Some(tightest))?,
        );
        if ended != term {
            let step =
                Move { letter: tightest, left: 0, passed, tightest, next: ended, skipped: EMPTY };
            self.add_edges(slice, from, step, Some(watch))?;
        }
        for index in slice.moves(term)? {
            let (step, view) = slice.step_at(index);
            let left = steps
                .iter()
                .find(|&&(letter, _)| letter == step.letter)
                .map_or(0, |&(_, left)| left - passed);
            let fate = self.automaton.step(watch, view, slice)?.next;
            let step = Move {
                letter: step.letter,
                left,
                passed,
                tightest,
                next: step.next,
                skipped: step.skipped,
            };
            self.add_edges(slice, from, step, self.waiting(fate))?;
        }
        Ok(())
    }

    /// One for each way to go on, or one to the first node if the instance waits no more.
    fn add_edges(
        &mut self,
        slice: &mut Slice<'_>,
        from: NodeIndex,
        step: Move,
        watch: Option<Watch>,
    ) -> Result<(), Stop> {
        slice.terms.budget.spend(8)?;
        let Some(watch) = watch else {
            self.graph.add_edge(from, NodeIndex::new(0), step);
            return Ok(());
        };
        for &next in self.scheduler.launch(slice, step.next)?.iter() {
            slice.terms.budget.spend(8)?;
            let to = self.node(Some((next, watch)));
            self.graph.add_edge(from, to, Move { next, ..step });
        }
        Ok(())
    }

    /// By node, the longest time until the instance is decided.
    fn longest(&self) -> Vec<Millis> {
        let mut longest = vec![0; self.graph.node_count()];
        let mut component_of = vec![0; self.graph.node_count()];
        // Each component comes after those that it leads to.
        for (number, component) in kosaraju_scc(&self.graph).into_iter().enumerate() {
            component.iter().for_each(|node| component_of[node.index()] = number);
            let times = component.iter().flat_map(|&node| self.graph.edges(node)).map(|edge| {
                match edge.weight().passed {
                    passed if passed > 0 && component_of[edge.target().index()] == number => {
                        FOREVER
                    }
                    passed => passed.saturating_add(longest[edge.target().index()]),
                }
            });
            let time = times.max().unwrap_or(0);
            component.iter().for_each(|node| longest[node.index()] = time);
        }
        longest
    }

    fn delays(&self, slice: &Slice<'_>) -> Delays {
        let (process, longest) = (slice.process, self.longest());
        let task = |opening: &Opening| slice.leaf(opening.step.letter).nodes[0];
        let late = self
            .openings
            .iter()
            .filter(|opening| longest[opening.into.index()] > self.question.limit);
        let triggers = in_source_order(process, late.map(task).collect());
        let own = self
            .openings
            .iter()
            .filter(|opening| triggers.first().is_none_or(|&first| first == task(opening)));
        let mut delays = Delays { is_cut: self.automaton.findings.is_cut, ..Delays::default() };
        if self.question.is_wary {
            let letters: IndexSet<Letter> =
                self.graph.edge_weights().map(|step| step.letter).collect();
            let nodes = letters
                .into_iter()
                .flat_map(|letter| &slice.leaf(letter).nodes)
                .flat_map(|&node| node..process.end_of(node));
            let undated = nodes.filter(|&node| {
                !matches!(process.kind(node), Kind::Group(_)) && process.takes(node).is_none()
            });
            delays.undated = in_source_order(process, undated.collect());
        }
        let is_shown = !self.question.is_wary || triggers.is_empty();
        if let Some(opening) =
            own.rev().max_by_key(|opening| longest[opening.into.index()]).filter(|_| is_shown)
        {
            let moves = self.slowest(opening.into, &longest);
            let (parts, drags_on) = self.parts(slice, &moves);
            let total = Some(longest[opening.into.index()])
                .filter(|&total| total != FOREVER && !(drags_on && total > self.question.limit));
            delays.worst = Some(Delay { total, parts });
            delays.run = (!triggers.is_empty()).then(|| self.run(slice, opening, &moves));
        }
        Delays { triggers, ..delays }
    }

    /// The moves of a longest path. Where there is none, of one that is long enough.
    fn slowest(&self, mut node: NodeIndex, longest: &[Millis]) -> Vec<Move> {
        let (mut moves, mut total) = (Vec::new(), 0);
        while node.index() != 0 {
            let (wanted, is_enough) =
                (longest[node.index()], total > self.question.limit || moves.len() > PUMPED);
            let keeps_up = |step: &Move, to: NodeIndex| {
                step.passed.saturating_add(longest[to.index()]) == wanted
            };
            let edges = match wanted {
                FOREVER if is_enough => self.nearest(node, |_, _| true, |_, to| to.index() == 0),
                _ => self.nearest(node, keeps_up, |step, to| step.passed > 0 || to.index() == 0),
            };
            for edge in edges {
                total = self.graph[edge].passed.saturating_add(total);
                moves.push(self.graph[edge]);
                node = self.graph.edge_endpoints(edge).map_or(node, |(_, to)| to);
            }
        }
        moves
    }

    /// The fewest allowed edges that end in a wanted one. Every instance can be decided, so there are some.
    fn nearest(
        &self,
        first: NodeIndex,
        is_allowed: impl Fn(&Move, NodeIndex) -> bool,
        is_wanted: impl Fn(&Move, NodeIndex) -> bool,
    ) -> Vec<EdgeIndex> {
        let mut seen = IndexMap::<NodeIndex, Option<(usize, EdgeIndex)>, FxBuildHasher>::from_iter(
            [(first, None)],
        );
        for from in 0.. {
            let (&node, _) = seen.get_index(from).expect("a longest path goes on");
            for edge in
                self.graph.edges(node).filter(|edge| is_allowed(edge.weight(), edge.target()))
            {
                if is_wanted(edge.weight(), edge.target()) {
                    let back =
                        std::iter::successors(Some((from, edge.id())), |&(from, _)| seen[from]);
                    return back
                        .map(|(_, edge)| edge)
                        .collect::<Vec<_>>()
                        .into_iter()
                        .rev()
                        .collect();
                }
                seen.entry(edge.target()).or_insert(Some((from, edge.id())));
            }
        }
        Vec::new()
    }

    /// Back from the last step: the task that ran out of time then, the one that did as that began, and so on.
    /// Also says whether a loop is among them.
    fn parts(&self, slice: &Slice<'_>, moves: &[Move]) -> (Vec<(NodeId, Millis)>, bool) {
        let (durations, mut now) = (self.scheduler.durations, 0);
        let ends = moves.iter().filter(|step| step.passed > 0).map(|step| {
            now = step.passed.saturating_add(now);
            (now, step.tightest)
        });
        let ends: FxHashMap<Millis, Letter> = ends.collect();
        let mut chain = Vec::new();
        while let Some(&letter) = ends.get(&now) {
            chain.push(&slice.leaf(letter).nodes);
            now = now.saturating_sub(durations.of(&slice.leaf(letter).nodes));
        }
        let drags_on = chain.iter().any(|nodes| durations.drags_on(nodes));
        let (mut leaves, mut parts) = (Vec::new(), IndexMap::<NodeId, Millis>::new());
        chain
            .into_iter()
            .rev()
            .for_each(|nodes| durations.add_slowest(nodes, 0, true, &mut leaves));
        leaves
            .into_iter()
            .for_each(|(leaf, _)| *parts.entry(leaf).or_default() += durations.of(&[leaf]));
        (parts.into_iter().filter(|&(_, time)| time > 0).collect(), drags_on)
    }

    fn run(&self, slice: &Slice<'_>, opening: &Opening, moves: &[Move]) -> Run {
        let (durations, mut steps) = (self.scheduler.durations, Vec::new());
        let begun =
            |steps: &mut Vec<(NodeId, Millis)>, letter: Letter, now: Millis, left: Millis| {
                let (nodes, first) = (&slice.leaf(letter).nodes, steps.len());
                durations.add_slowest(
                    nodes,
                    now.saturating_add(left).saturating_sub(durations.of(nodes)),
                    false,
                    steps,
                );
                steps[first..].iter_mut().for_each(|(_, time)| *time = now.min(*time));
            };
        let at_once = |steps: &mut Vec<(NodeId, Millis)>, term: TermId, now: Millis| {
            let (mut leaves, mut tasks) = (Vec::new(), Vec::new());
            slice.terms.finish(term, &mut leaves);
            for leaf in leaves {
                match *slice.terms.get(leaf) {
                    Term::Running(letter, left) | Term::Idle(letter, left) => {
                        begun(steps, letter, now, left)
                    }
                    _ => slice.add_tasks(leaf, &mut tasks),
                }
                steps.extend(tasks.drain(..).map(|task| (task, now)));
            }
        };
        let back = Vec::from_iter(std::iter::successors(
            Some((opening.from, opening.step)),
            |&(from, _)| self.before[from],
        ));
        for (_, step) in back.into_iter().rev() {
            at_once(&mut steps, step.skipped, 0);
            begun(&mut steps, step.letter, 0, 0);
        }
        let (opened, mut now) = (steps.len(), 0);
        for step in moves {
            now = step.passed.saturating_add(now);
            at_once(&mut steps, step.skipped, now);
            begun(&mut steps, step.letter, now, step.left);
        }
        at_once(&mut steps, moves.last().map_or(EMPTY, |last| last.next), now);
        // Tasks that no rule sees are told at their own times, and not when their block ends.
        steps.sort_by_key(|&(_, time)| time);
        let is_task = |&(node, _): &(NodeId, Millis)| slice.process.kind(node) == Kind::Task;
        let trigger = steps[..opened].iter().filter(|step| is_task(step)).count() - 1;
        let (tasks, times) = steps.into_iter().filter(is_task).unzip();
        Run {
            tasks,
            trigger,
            complete: now > self.question.limit && !durations.is_abridged.get(),
            times,
        }
    }
}
