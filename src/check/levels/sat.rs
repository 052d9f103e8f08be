//! Asks a SAT solver for a run of a tree without loops, and teaches it each mistake that it makes.

use batsat::{Callbacks, ClauseKind, Lit, SolverInterface, lbool};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Occurrence;
use super::clauses::{Key, Leaves, Pattern};
use super::ordering::{Moments, Pair};
use super::reshape::{Origin, Reshaped};
use crate::check::bearings::Bearings;
use crate::check::{Budget, Refusal};
use crate::ir::{Kind, NodeId, Obligation, Operator};

/// Each with indexes of rules that conflict.
pub(super) enum Outcome {
    Run(Vec<Occurrence>),
    Conflict(Vec<usize>),
    /// They conflict within the unrolled passes, and perhaps not beyond.
    NeedsMoreRepeats(Vec<usize>),
}

pub(super) fn solve(
    unrolled: &Reshaped<'_>,
    rules: &[&Obligation],
    budget: &mut Budget<'_>,
) -> Result<Outcome, Refusal> {
    budget.spend(unrolled.origins.len() * (10 + rules.len()))?;
    let mut problem = Problem::new(unrolled, rules);
    let mut assumed = problem.switches.clone();
    assumed.push(!problem.is_vague);
    if let Some(run) = problem.find(&assumed, budget)? {
        return Ok(Outcome::Run(run));
    }
    let bounded = problem.core();
    assumed.pop();
    if problem.solver.unsat_core_contains_var(problem.is_vague.var())
        && problem.find(&assumed, budget)?.is_some()
    {
        return Ok(Outcome::NeedsMoreRepeats(bounded));
    }
    Ok(Outcome::Conflict(problem.core()))
}

/// Stops the solver after so many conflicts.
struct Allowance(u64);

impl Callbacks for Allowance {
    fn on_new_clause(&mut self, _: &[Lit], kind: ClauseKind) {
        self.0 = self.0.saturating_sub(matches!(kind, ClauseKind::Learnt).into());
    }

    fn stop(&self) -> bool {
        self.0 == 0
    }
}

/// One way to escape a pattern: a literal, and the pairs whose order it promises.
struct Escape(Lit, Vec<Pair>);

/// How two leaves can stand to each other, if both run.
enum Order {
    Always,
    Never,
    If(Lit, Pair),
}

struct Problem<'a> {
    unrolled: &'a Reshaped<'a>,
    solver: batsat::Solver<Allowance>,
    /// By node: it runs.
    runs: Vec<Lit>,
    /// Some vague passes run.
    is_vague: Lit,
    /// By rule: it must be obeyed.
    switches: Vec<Lit>,
    leaves_by_rule: Vec<Leaves<'a>>,
    /// By rule: the leaves that have a bearing on it.
    relevant_leaves: Vec<Vec<NodeId>>,
    /// For parallel leaves in the order of the tree: the second comes first.
    swapped: FxHashMap<Pair, Lit>,
    known: FxHashSet<(usize, Pattern)>,
    /// For each known pattern that an order can break, those that need no order first.
    escapes: Vec<Vec<Escape>>,
    moments: Moments,
}

impl<'a> Problem<'a> {
    fn new(unrolled: &'a Reshaped<'a>, rules: &[&'a Obligation]) -> Self {
        let mut solver = batsat::Solver::new(batsat::SolverOpts::default(), Allowance(0));
        let mut fresh = || Lit::new(solver.new_var_default(), true);
        let (root, is_vague, switches) =
            (fresh(), fresh(), rules.iter().map(|_| fresh()).collect());
        let leaves_by_rule: Vec<Leaves<'a>> =
            rules.iter().map(|rule| Leaves::new(unrolled, rule)).collect();
        let relevant_leaves = leaves_by_rule
            .iter()
            .map(|seen| {
                (0..)
                    .zip(&seen.bearings)
                    .filter(|(_, bearings)| **bearings != Bearings::NONE)
                    .map(|(leaf, _)| leaf)
                    .collect()
            })
            .collect();
        let (swapped, known, escapes) = Default::default();
        let (runs, moments) = (vec![root; unrolled.origins.len()], Moments::new(&unrolled.tree));
        let mut problem = Self {
            unrolled,
            solver,
            runs,
            is_vague,
            switches,
            leaves_by_rule,
            relevant_leaves,
            swapped,
            known,
            escapes,
            moments,
        };
        problem.add(vec![root]);
        (0..unrolled.tree.size()).for_each(|node| problem.describe(node));
        problem
    }

    fn fresh(&mut self) -> Lit {
        Lit::new(self.solver.new_var_default(), true)
    }

    fn add(&mut self, mut clause: Vec<Lit>) {
        self.solver.add_clause_reuse(&mut clause);
    }

    fn is_vague(&self, leaf: NodeId) -> bool {
        matches!(self.unrolled.origins[leaf as usize], Origin::MorePasses(_))
    }

    /// Says which children run if a node does.
    fn describe(&mut self, node: NodeId) {
        let (tree, own) = (&self.unrolled.tree, self.runs[node as usize]);
        let Kind::Group(operator @ (Operator::Xor | Operator::Or)) = tree.kind(node) else {
            tree.children(node).for_each(|child| self.runs[child as usize] = own);
            if self.is_vague(node) {
                self.add(vec![!own, self.is_vague]);
            }
            return;
        };
        let (mut some, mut an_earlier) = (vec![!own], None::<Lit>);
        for child in tree.children(node) {
            let runs = self.fresh();
            self.runs[child as usize] = runs;
            self.add(vec![!runs, own]);
            some.push(runs);
            if operator == Operator::Xor {
                let so_far = self.fresh();
                self.add(vec![!runs, so_far]);
                if let Some(earlier) = an_earlier.replace(so_far) {
                    self.add(vec![!earlier, so_far]);
                    self.add(vec![!earlier, !runs]);
                }
            }
        }
        self.add(some);
    }

    /// With vague passes allowed, a run that this gives is only one that no pattern rules out.
    fn find(
        &mut self,
        assumed: &[Lit],
        budget: &mut Budget<'_>,
    ) -> Result<Option<Vec<Occurrence>>, Refusal> {
        while self.is_satisfiable(assumed, budget)? {
            let holds = |literal: Lit| self.solver.value_lit(literal) == lbool::TRUE;
            let taken = self
                .escapes
                .iter()
                .filter_map(|escapes| escapes.iter().find(|escape| holds(escape.0)));
            let mut pairs: Vec<Pair> = taken.flat_map(|escape| escape.1.iter().copied()).collect();
            pairs.sort_unstable();
            pairs.dedup();
            let real = |&node: &NodeId| match &self.unrolled.origins[node as usize] {
                Origin::Task(occurrence) if holds(self.runs[node as usize]) => {
                    Some((node, occurrence))
                }
                _ => None,
            };
            let size = self.runs.len() + pairs.len();
            let (leaves, run): (Vec<NodeId>, Vec<&Occurrence>) = match self.moments.arrange(&pairs)
            {
                Ok(order) => order.iter().filter_map(real).unzip(),
                Err(circles) => {
                    budget.spend(size * (1 + circles.len()) / 2)?;
                    circles.into_iter().for_each(|circle| self.forbid_circle(&circle));
                    continue;
                }
            };
            budget.spend(size * (4 + self.leaves_by_rule.len()) / 4)?;
            let patterns = self.leaves_by_rule.iter().enumerate().flat_map(|(rule, seen)| {
                seen.patterns(&leaves).into_iter().map(move |pattern| (rule, pattern))
            });
            let new: Vec<(usize, Pattern)> =
                patterns.filter(|pattern| self.known.insert(pattern.clone())).collect();
            if new.is_empty() {
                return Ok(Some(run.into_iter().cloned().collect()));
            }
            for (rule, pattern) in new {
                budget.spend(4 * self.relevant_leaves[rule].len())?;
                self.forbid(rule, &pattern);
            }
        }
        Ok(None)
    }

    fn is_satisfiable(
        &mut self,
        assumed: &[Lit],
        budget: &mut Budget<'_>,
    ) -> Result<bool, Refusal> {
        // Short turns keep the search within its budget, and let it be interrupted.
        for conflicts in (1..).map(|turn: u64| 1_000 * turn.min(20)) {
            self.solver.cb_mut().0 = conflicts;
            let work = |solver: &batsat::Solver<Allowance>| {
                solver.num_propagations() + 50 * solver.num_conflicts()
            };
            let before = work(&self.solver);
            let answer = self.solver.solve_limited(assumed);
            budget
                .spend(self.solver.num_vars() as usize + (work(&self.solver) - before) as usize)?;
            if answer != lbool::UNDEF {
                return Ok(answer == lbool::TRUE);
            }
        }
        Err(Refusal::TooLarge)
    }

    fn core(&self) -> Vec<usize> {
        (0..self.switches.len())
            .filter(|&rule| self.solver.unsat_core_contains_var(self.switches[rule].var()))
            .collect()
    }

    /// Whether `first` comes before `second`. Vague passes may be anywhere beside a parallel leaf.
    fn order(&mut self, first: Key, second: Key) -> Order {
        let (Some(first), Some(second)) = (first, second) else {
            return if first.is_none() { Order::Always } else { Order::Never };
        };
        let tree = &self.unrolled.tree;
        match tree.kind(tree.common_ancestor(first, second)) {
            Kind::Group(Operator::Seq) if first < second => Order::Always,
            Kind::Group(Operator::And | Operator::Or)
                if self.is_vague(first) || self.is_vague(second) =>
            {
                Order::Always
            }
            Kind::Group(Operator::And | Operator::Or) => {
                Order::If(self.precedes([first, second]), [first, second])
            }
            _ => Order::Never,
        }
    }

    fn precedes(&mut self, [first, second]: Pair) -> Lit {
        let solver = &mut self.solver;
        let swapped = *self
            .swapped
            .entry([first.min(second), first.max(second)])
            .or_insert_with(|| Lit::new(solver.new_var_default(), true));
        if first < second { !swapped } else { swapped }
    }

    fn forbid_circle(&mut self, circle: &[Pair]) {
        let clause = circle.iter().map(|&pair| !self.precedes(pair)).collect();
        self.add(clause);
    }

    fn forbid(&mut self, rule: usize, pattern: &Pattern) {
        let keys = pattern.orders.iter().flatten().flatten();
        let mut escapes: Vec<Escape> =
            keys.map(|&key| Escape(!self.runs[key as usize], Vec::new())).collect();
        for &[first, second] in &pattern.orders {
            if let (Order::If(reversed, pair), true) = (self.order(second, first), first != second)
            {
                escapes.push(Escape(reversed, vec![pair]));
            }
        }
        for &(bearing, [from, to]) in &pattern.bans {
            let banned = self.relevant_leaves[rule]
                .iter()
                .copied()
                .filter(|&leaf| self.leaves_by_rule[rule].bearings[leaf as usize].has_any(bearing));
            for leaf in banned.collect::<Vec<_>>() {
                escapes.extend(self.runs_between(from, leaf, to));
            }
        }
        self.add(escapes.iter().map(|escape| escape.0).chain([!self.switches[rule]]).collect());
        escapes.sort_by_key(|escape| escape.1.len());
        if escapes.last().is_some_and(|escape| !escape.1.is_empty()) {
            self.escapes.push(escapes);
        }
    }

    fn runs_between(&mut self, from: Key, leaf: NodeId, to: Key) -> Option<Escape> {
        let (mut literals, mut pairs) = (vec![self.runs[leaf as usize]], Vec::new());
        for [first, second] in [[from, Some(leaf)], [Some(leaf), to]] {
            match self.order(first, second) {
                Order::Always => {}
                Order::Never => return None,
                Order::If(literal, pair) => {
                    literals.push(literal);
                    pairs.push(pair);
                }
            }
        }
        if let [only] = literals[..] {
            return Some(Escape(only, pairs));
        }
        let all = self.fresh();
        literals.into_iter().for_each(|literal| self.add(vec![!all, literal]));
        Some(Escape(all, pairs))
    }
}
