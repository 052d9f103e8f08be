//! Which engine answers a question. Limits on time are left aside here.
//!
//! On a tree the sweep, or the stem engine, goes first for each rule that it can take. Whatever it
//! leaves open goes to the search. The exhaustive engine answers everything, if it is asked for.

use std::cell::LazyCell;

use super::{Answer, Decider, Failure, Inquiry, Question};
use crate::check::bearings::{BearingLists, Past};
use crate::check::guarded::Guarded;
use crate::check::run::{Findings, in_source_order, with_growing_spread};
use crate::check::search::violations::{self, Triggers};
use crate::check::stem::Stems;
use crate::check::sweep::{SharedSweeps, Shortcuts, Sweep, WORTH_SHARING};
use crate::check::{Budget, Engine, LimitCause, Refusal, Runs, Undecided, exhaustive};
use crate::ir::{PaperRule, Symbol, Tree};
use crate::limits;
use crate::monitor::{Doubt, Monitor};

/// The sweep and the stem engine. Both need a tree, and neither looks at guards.
pub(super) struct TreeEngines<'a> {
    tree: &'a Tree,
    shortcuts: &'a Shortcuts,
    shared: SharedSweeps<'a>,
}

impl<'a> TreeEngines<'a> {
    pub fn new(
        tree: &'a Tree,
        shortcuts: &'a Shortcuts,
        rules: &[Option<BearingLists<'_>>],
        engine: Engine,
    ) -> Self {
        let swept = match engine {
            Engine::Sweep => rules.iter().flatten().collect(),
            _ => Vec::new(),
        };
        Self { tree, shortcuts, shared: SharedSweeps::new(tree, &swept, shortcuts, WORTH_SHARING) }
    }

    fn failure(
        &self,
        lists: &BearingLists<'_>,
        decider: &Decider<'_>,
        waived_names: &[Symbol],
    ) -> Result<Option<Failure>, Refusal> {
        if self.shared.is_violated(lists, Past::Counts) == Some(false) {
            return Ok(None);
        }
        let relevant = lists.merged(self.tree);
        // The stem engine needs the sweep only for the run, and so only for a violation.
        let sweep = LazyCell::new(|| Sweep::new(&relevant, self.shortcuts));
        let triggers = match decider.settings.engine {
            Engine::Stem => Stems::new(&relevant, decider.progress).violating_triggers()?,
            _ => sweep.violating_triggers(),
        };
        let mut triggers = in_source_order(self.tree, triggers);
        triggers.retain(|&task| !self.tree.names_of(task).any(|name| waived_names.contains(&name)));
        let Some(&first) = triggers.first() else { return Ok(None) };
        let run = sweep.run(first, decider.settings.full_trace);
        Ok(Some(Failure { triggers, run, delay: None }))
    }

    /// For a rule that holds while the past counts.
    fn fails_without_the_past(&self, lists: &BearingLists<'_>) -> bool {
        if let Some(is_violated) = self.shared.is_violated(lists, Past::Forgotten) {
            return is_violated;
        }
        let plain = lists.merged(self.tree);
        let mut stricter = plain.clone();
        stricter.settle(&lists.form.with(Past::Forgotten));
        stricter.tasks != plain.tasks && Sweep::new(&stricter, self.shortcuts).is_violated()
    }
}

impl Inquiry<'_> {
    pub(super) fn untimed_answer(&mut self, question: Question<'_>) -> Result<Answer, Refusal> {
        if let Some(answer) = self.by_tree_engines(question)? {
            return Ok(answer);
        }
        match self.decider.settings.engine {
            Engine::Exhaustive => self.by_exhaustive_engine(question),
            _ => self.by_search(question),
        }
    }

    /// `None` where they are not asked, or cannot tell.
    fn by_tree_engines(&self, question: Question<'_>) -> Result<Option<Answer>, Refusal> {
        let decider = self.decider;
        let (Some(engines), Some(lists)) = (&decider.tree_engines, question.lists) else {
            return Ok(None);
        };
        let failure = match question.past {
            Past::Counts => engines.failure(lists, decider, &self.waived_names)?,
            // That sweep does not say which trigger fails, and it might be a waived one.
            Past::Forgotten if !self.waived_names.is_empty() => return Ok(None),
            Past::Forgotten => engines.fails_without_the_past(lists).then(Failure::default),
        };
        // Guards only take runs away, so a pass without them stands, and a violation may not.
        Ok(match failure {
            None => {
                let is_triggered = decider.reachable_steps().first_of(lists.triggers()).is_some();
                Some(Answer::Holds { is_triggered, delay: None })
            }
            Some(failure) if decider.guards.is_empty() => Some(Answer::Fails(failure)),
            Some(_) => None,
        })
    }

    fn by_search(&mut self, question: Question<'_>) -> Result<Answer, Refusal> {
        let triggers_wanted = match question.past {
            Past::Counts => Triggers::All,
            // A caveat names no triggers, so one is proof enough.
            Past::Forgotten => Triggers::One,
        };
        let searched = violations::find(self.subject(), &self.monitor(question), triggers_wanted);
        let Some(findings) = self.within_budget(searched)? else {
            return Ok(Answer::limited_by(LimitCause::Budget));
        };
        // A search that runs out after it has found a trigger returns that, and may have missed others.
        if findings.is_cut && !findings.triggers.is_empty() {
            self.ran_out_of_budget = true;
        }
        Ok(self.answer_from(findings))
    }

    fn by_exhaustive_engine(&self, question: Question<'_>) -> Result<Answer, Refusal> {
        let Decider { runs, guards, .. } = self.decider;
        let is_as_in_paper = matches!(runs, Runs::Tree(_))
            && guards.is_empty()
            && PaperRule::of(question.rule).is_some();
        match self.exhaustive_findings(&self.monitor(question)) {
            Ok(findings) => Ok(self.answer_from(findings)),
            // The sweep is sure to decide what the paper has, so the user is sent to it by an error.
            Err(Refusal::TooLarge) if is_as_in_paper => Err(Refusal::TooLarge),
            Err(Refusal::TooLarge) => Ok(Answer::limited_by(LimitCause::Size)),
            Err(Refusal::Cancelled) => Err(Refusal::Cancelled),
        }
    }

    fn exhaustive_findings(&self, monitor: &Monitor) -> Result<Findings, Refusal> {
        let Decider { runs, progress, .. } = *self.decider;
        let guarded = Guarded::new(runs);
        with_growing_spread(runs, |spread| {
            let mut budget = Budget::new(limits::EXHAUSTIVE_WORK, progress);
            let mut search = exhaustive::Search::new(&guarded, monitor, spread, &mut budget)?;
            let triggers = in_source_order(runs, std::mem::take(&mut search.findings.triggers));
            let run = triggers.first().and_then(|&first| search.run(first));
            Ok(Findings { triggers, run, ..search.findings })
        })
    }

    fn answer_from(&self, findings: Findings) -> Answer {
        let Findings { triggers, run, is_triggered, doubt, doubtful, is_cut } = findings;
        if run.is_some() {
            Answer::Fails(Failure { triggers, run, delay: None })
        } else if !triggers.is_empty() {
            Answer::limited_by(LimitCause::NoWholeRun)
        } else if is_cut {
            Answer::limited_by(LimitCause::CountsDrift)
        } else if doubt.has(Doubt::LOG) {
            Answer::Unknown(Undecided::NeedsLog)
        } else if doubt.has(Doubt::DETAIL) {
            let tasks = in_source_order(self.decider.runs, doubtful);
            Answer::Unknown(Undecided::NeedsDetail(tasks.into()))
        } else {
            Answer::Holds { is_triggered, delay: None }
        }
    }
}
