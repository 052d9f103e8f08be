//! A process reduced to the tasks that have a bearing, as a term with binary operators.
//!
//! Only those tasks and their common ancestors are visited. The stretch of tree between two of
//! them matters only by whether it can leave the lower one out, or repeat it.

use super::Shortcuts;
use crate::check::bearings::{Bearings, RelevantTasks};
use crate::ir::{Kind, NodeId, Operator, Process, Tree};

pub(super) type TermId = u32;

#[derive(Clone, Copy, Debug)]
pub(super) enum Term {
    /// Runs nothing that has a bearing.
    Quiet,
    /// `None` for the leaves imagined before `start` and after `end`.
    Task(Option<NodeId>, Bearings),
    Seq(TermId, TermId),
    And(TermId, TermId),
    Xor(TermId, TermId),
    Or(TermId, TermId),
    Loop {
        node: NodeId,
        body: TermId,
        redo: TermId,
    },
}

const QUIET: TermId = 0;

/// The terms with each part before its whole, so that the last is the root.
pub(super) fn skeleton(relevant: &RelevantTasks<'_>, shortcuts: &Shortcuts) -> Vec<Term> {
    let process = relevant.process;
    let mut terms = Vec::with_capacity(3 * relevant.tasks.len() + 6);
    terms.push(Term::Quiet);
    let mut builder =
        Builder { process, shortcuts, terms, parts: Vec::new(), open: vec![(Process::ROOT, 0)] };
    let mut previous = None;
    for &(task, bearings) in &relevant.tasks {
        if let Some(previous) = previous.replace(task) {
            builder.open(process.common_ancestor(previous, task));
        }
        let term = builder.add(Term::Task(Some(task), bearings));
        builder.parts.push((task, term));
    }
    while !builder.open.is_empty() {
        builder.close();
    }
    let whole = builder.parts[0].1;
    let before = builder.add(Term::Task(None, Bearings::before_start(relevant.modality)));
    let after = builder.add(Term::Task(None, Bearings::AFTER_END));
    let begun = builder.add(Term::Seq(before, whole));
    builder.add(Term::Seq(begun, after));
    builder.terms
}

struct Builder<'a> {
    process: &'a Tree,
    shortcuts: &'a Shortcuts,
    terms: Vec<Term>,
    /// Finished subtrees that wait for their operator.
    parts: Vec<(NodeId, TermId)>,
    /// Operators on the way to the latest task, each with where its `parts` begin.
    open: Vec<(NodeId, usize)>,
}

impl Builder<'_> {
    fn add(&mut self, term: Term) -> TermId {
        self.terms.push(term);
        self.terms.len() as TermId - 1
    }

    /// Makes `node`, an ancestor of the latest task, the innermost open operator.
    fn open(&mut self, node: NodeId) {
        while self.open.last().is_some_and(|&(open, _)| open > node) {
            self.close();
        }
        if self.open.last().is_some_and(|&(open, _)| open < node) {
            self.open.push((node, self.parts.len() - 1));
        }
    }

    fn close(&mut self) {
        let Some((node, first)) = self.open.pop() else { return };
        for index in first..self.parts.len() {
            let (lower, term) = self.parts[index];
            self.parts[index].1 = self.stretch(node, lower, term);
        }
        let term = match self.process.kind(node) {
            Kind::Group(Operator::Loop) => self.add(Term::Loop {
                node,
                body: self.parts[first].1,
                redo: self.parts[first + 1].1,
            }),
            Kind::Group(Operator::Xor) => self.choice(node, first, Term::Xor),
            Kind::Group(Operator::Or) => self.choice(node, first, Term::Or),
            Kind::Group(Operator::And) => self.balanced(first..self.parts.len(), Term::And),
            _ => self.balanced(first..self.parts.len(), Term::Seq),
        };
        self.parts.truncate(first);
        self.parts.push((node, term));
    }

    /// What becomes of `lower` on its way up to a child of `upper`.
    fn stretch(&mut self, upper: NodeId, lower: NodeId, mut term: TermId) -> TermId {
        let shortcut = self.shortcuts.of(lower);
        let node = shortcut.loop_above;
        if node > upper {
            let is_in_body = self.process.contains(node + 1, lower);
            let (body, redo) = if is_in_body { (term, QUIET) } else { (QUIET, term) };
            term = self.add(Term::Loop { node, body, redo });
        }
        if shortcut.optional_under > upper { self.add(Term::Xor(QUIET, term)) } else { term }
    }

    /// A branch in which no task has a bearing adds the choice to do nothing.
    fn choice(&mut self, node: NodeId, first: usize, join: fn(TermId, TermId) -> Term) -> TermId {
        let process = self.process;
        let has_quiet_branch = process.children(node).nth(self.parts.len() - first).is_some();
        let term = self.balanced(first..self.parts.len(), join);
        if has_quiet_branch { self.add(Term::Xor(QUIET, term)) } else { term }
    }

    /// Halving keeps the term shallow, however many children an operator has.
    fn balanced(
        &mut self,
        range: std::ops::Range<usize>,
        join: fn(TermId, TermId) -> Term,
    ) -> TermId {
        match range.len() {
            0 => QUIET,
            1 => self.parts[range.start].1,
            length => {
                let middle = range.start + length / 2;
                let (left, right) = (
                    self.balanced(range.start..middle, join),
                    self.balanced(middle..range.end, join),
                );
                self.add(join(left, right))
            }
        }
    }
}
