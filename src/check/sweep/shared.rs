//! Rules that have a long list of tasks in common, such as their triggers, sweep it once.
//!
//! A group of them has one skeleton, with the tasks of all. Its summaries are made as if only the common
//! lists gave bearings. Each rule then gives its own tasks their bearings, and redoes the terms above those.

use std::collections::BTreeMap;
use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use super::chain::Chain;
use super::facts::{Facts, GOAL};
use super::skeleton::{Term, TermId, skeleton};
use super::{Shortcuts, summaries, summary};
use crate::check::bearings::{BearingLists, Bearings, Form, Past, RelevantTasks, merge};
use crate::ir::{NodeId, Tree};

/// A list is worth sharing from this length on, among so many rules.
pub(crate) const WORTH_SHARING: (usize, usize) = (64, 8);

type List<'l> = (&'l [NodeId], Bearings);

/// A list by where it lies in the index, which spares reading it.
type ListId = (usize, usize, Bearings);

pub(crate) struct SharedSweeps<'a> {
    tree: &'a Tree,
    is_common: rustc_hash::FxHashSet<ListId>,
    groups: FxHashMap<(Form, Vec<ListId>), Group>,
}

struct Group {
    /// With the bearings of the common lists, not yet settled.
    terms: Vec<Term>,
    /// By term.
    wholes: Vec<TermId>,
    leaves: FxHashMap<NodeId, TermId>,
    /// By chain: for the rules as they are, and without the past.
    summaries: [OnceLock<Vec<Vec<Facts>>>; 2],
}

fn id_of(&(tasks, bearing): &List<'_>) -> ListId {
    (tasks.as_ptr().addr(), tasks.len(), bearing)
}

impl<'a> SharedSweeps<'a> {
    pub fn new(
        tree: &'a Tree,
        rules: &[&BearingLists<'_>],
        shortcuts: &Shortcuts,
        (length, users): (usize, usize),
    ) -> Self {
        let mut uses = FxHashMap::<ListId, usize>::default();
        for list in rules.iter().flat_map(|rule| &rule.lists).filter(|list| list.0.len() >= length)
        {
            *uses.entry(id_of(list)).or_default() += 1;
        }
        let common = uses.into_iter().filter_map(|(list, uses)| (uses >= users).then_some(list));
        let mut shared = Self { tree, is_common: common.collect(), groups: FxHashMap::default() };
        let mut members = FxHashMap::<_, Vec<_>>::default();
        for &rule in rules {
            shared.key(rule).into_iter().for_each(|key| members.entry(key).or_default().push(rule));
        }
        members.retain(|_, rules| rules.len() >= users);
        let groups = members.into_iter().map(|(key, rules)| (key, shared.group(&rules, shortcuts)));
        shared.groups = groups.collect();
        shared
    }

    fn key(&self, rule: &BearingLists<'_>) -> Option<(Form, Vec<ListId>)> {
        let lists = rule.lists.iter().map(id_of);
        let common = Vec::from_iter(lists.filter(|list| self.is_common.contains(list)));
        (!common.is_empty()).then(|| (rule.form.clone(), common))
    }

    /// A rule's common lists, and its own.
    fn split<'l>(&self, rule: &BearingLists<'l>) -> (Vec<List<'l>>, Vec<List<'l>>) {
        rule.lists.iter().partition(|list| self.is_common.contains(&id_of(list)))
    }

    fn group(&self, rules: &[&BearingLists<'_>], shortcuts: &Shortcuts) -> Group {
        let Form { modality, is_after, .. } = rules[0].form;
        let (mut lists, _) = self.split(rules[0]);
        let own = rules.iter().flat_map(|rule| self.split(rule).1);
        lists.extend(own.map(|(tasks, _)| (tasks, Bearings::NONE)));
        let tasks = merge(&lists);
        let terms =
            skeleton(&RelevantTasks { process: self.tree, modality, is_after, tasks }, shortcuts);
        let (mut wholes, mut leaves) = (vec![0; terms.len()], FxHashMap::default());
        for (&term, id) in terms.iter().zip(0..) {
            match term {
                Term::Quiet | Term::Task(None, _) => {}
                Term::Task(Some(task), _) => _ = leaves.insert(task, id),
                Term::Seq(a, b)
                | Term::And(a, b)
                | Term::Xor(a, b)
                | Term::Or(a, b)
                | Term::Loop { body: a, redo: b, .. } => {
                    (wholes[a as usize], wholes[b as usize]) = (id, id)
                }
            }
        }
        Group { terms, wholes, leaves, summaries: Default::default() }
    }

    /// `None` if the rule shares nothing.
    pub fn is_violated(&self, rule: &BearingLists<'_>, past: Past) -> Option<bool> {
        let (group, process) = (self.groups.get(&self.key(rule)?)?, self.tree);
        let form = rule.form.with(past);
        let chains = Chain::all_for(form.modality, form.is_after);
        let common = group.summaries[past as usize].get_or_init(|| {
            let settled =
                group.terms.iter().map(|&term| as_seen(term, Bearings::NONE, &form, process));
            let terms = Vec::from_iter(settled);
            chains.iter().map(|chain| summaries(&terms, chain)).collect()
        });
        let own = merge(&self.split(rule).1).into_iter().map(|(task, bearings)| {
            let leaf = group.leaves[&task];
            (leaf, as_seen(group.terms[leaf as usize], bearings, &form, process))
        });
        let own = BTreeMap::from_iter(own);
        let mut roots = chains.iter().zip(common);
        Some(roots.any(|(chain, common)| group.root(chain, common, own.clone()).has(GOAL)))
    }
}

/// A term as a rule sees it, which gives a task these bearings besides the common ones.
fn as_seen(term: Term, own: Bearings, form: &Form, process: &Tree) -> Term {
    let Term::Task(Some(task), common) = term else { return term };
    Term::Task(Some(task), form.settle(common | own, task == process.last()))
}

impl Group {
    /// The summary of the whole, once the `stale` terms and all that they change are made again.
    fn root(&self, chain: &Chain, common: &[Facts], mut stale: BTreeMap<TermId, Term>) -> Facts {
        let (root, mut changed) = (self.terms.len() as TermId - 1, FxHashMap::default());
        // Parts come before their wholes.
        while let Some((id, term)) = stale.pop_first() {
            let of = |part| changed.get(&part).copied().unwrap_or(common[part as usize]);
            let facts = summary(term, chain, of);
            if id == root {
                return facts;
            } else if facts != common[id as usize] {
                changed.insert(id, facts);
                let whole = self.wholes[id as usize];
                stale.insert(whole, self.terms[whole as usize]);
            }
        }
        common[root as usize]
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::super::Sweep;
    use super::*;
    use crate::check::bearings::TasksByLiteral;
    use crate::check::random::{
        ALL_OPERATORS, compare_at_least, model, program, rich_model, seeded, tree_of,
    };

    #[test]
    fn sharing_changes_no_verdict() {
        let sources = prop_oneof![model(ALL_OPERATORS, 24, 30), rich_model(ALL_OPERATORS, 30)];
        let cases = (sources, 1..5usize, 1..3usize);
        compare_at_least(seeded(200), cases, 1000, |(source, length, users)| {
            let program = program(&source);
            let (process, obligations) = (tree_of(&program), Vec::from_iter(&program.obligations));
            let (index, shortcuts) =
                (TasksByLiteral::new(process, &obligations), Shortcuts::new(process));
            let rules =
                Vec::from_iter(obligations.iter().filter_map(|one| index.lists_for(&one.rule)));
            let shared =
                SharedSweeps::new(process, &Vec::from_iter(&rules), &shortcuts, (length, users));
            let mut compared = 0;
            for (rule, past) in
                rules.iter().flat_map(|rule| [(rule, Past::Counts), (rule, Past::Forgotten)])
            {
                let form = rule.form.with(past);
                let plain =
                    Sweep::new(&BearingLists { form, ..rule.clone() }.merged(process), &shortcuts)
                        .is_violated();
                let is_shared = users == 1 && rule.lists.iter().any(|list| list.0.len() >= length);
                let found = shared.is_violated(rule, past);
                prop_assert!(found == Some(plain) || found.is_none() && !is_shared);
                compared += usize::from(found.is_some());
            }
            Ok(compared)
        });
    }
}
