//! What there is to say beside a verdict: why it is undecided, its delay, and a run that shows a pass.

use super::pass::names_of;
use super::violation::spell_example;
use crate::analysis::{Finding, ProcessReport};
use crate::check::{LimitCause, Undecided, Verdict};
use crate::ir::{DataTest, Length, NodeId};
use crate::limits::INSTANCES;
use crate::text::{code, listed, nearest};

impl Finding<'_> {
    /// A clause on why, and one on what would settle it.
    pub fn undecided_text(&self) -> Option<String> {
        let (process, rule) = (self.process, &self.obligation.rule);
        Some(match self.verdict.undecided()? {
            Undecided::Stopped => "the check was stopped".into(),
            Undecided::Limit(cause) => self.limit_text(*cause),
            Undecided::NeedsDetail(tasks) => {
                let lacks_time = |&task: &NodeId| rule.has_limit() && process.takes(task).is_none();
                let (what, detail) = if tasks.iter().all(lacks_time) { ("the time of", "takes 2h") } else { ("the role of", "by clerk") };
                let example = tasks.first().map(|&task| format!(", as in {}", code(format!("task {} {detail}", process.spell(task)))));
                format!("it turns on {what} {}; say so{}", names_of(process, tasks, "and"), example.unwrap_or_default())
            }
            Undecided::NeedsRate => format!(
                "some run violates it, and only an event log shows whether more than {}% of the tested cases do; `bpc audit` holds a log against it",
                rule.tolerance?.percent
            ),
            Undecided::NeedsLog if !rule.per.is_empty() => "`per` makes it a rule about groups of events, which only an event log has; `bpc audit` holds a log against it".into(),
            Undecided::NeedsLog => self.unfollowed_variable_text().unwrap_or_else(|| {
                "it turns on people, data or times that only an event log records; `bpc audit` holds a log against it".into()
            }),
        })
    }

    /// For a rule that tests something like a declared variable, which the model yet cannot decide.
    fn unfollowed_variable_text(&self) -> Option<String> {
        let decisions = self.process.decisions.as_ref()?;
        let declared = || decisions.declared().map(|own| &decisions.plan.variables[own].name[..]);
        let tests = self.obligation.rule.conditions().flat_map(|condition| condition.tests());
        let mut names =
            tests.filter_map(DataTest::of).map(|test| self.process.names().text(test.key));
        let name = names.find(|name| decisions.variable_named(name).is_none())?;
        if declared().any(|own| own == name) {
            return Some(format!(
                "several pools have their own {}; check each pool by itself",
                code(name)
            ));
        }
        let meant = nearest(name, declared())?;
        Some(format!("{} is not a declared variable; did you mean {}?", code(name), code(meant)))
    }

    fn limit_text(&self, cause: LimitCause) -> String {
        match cause {
            LimitCause::Budget => format!("the search ran out of budget; {} raises it", self.hints.budget),
            LimitCause::Instances => format!(
                "it may turn on more than {INSTANCES} instances, repeats or waiting messages at once, and bpc follows no more"
            ),
            LimitCause::CountsDrift => {
                "a loop lets two counts drift apart without bound, and bpc cannot follow them that far".into()
            }
            LimitCause::Size => "the process is too large for the exhaustive engine; the default engine may decide it".into(),
            LimitCause::NoWholeRun => "the beginning of a run violates it, but bpc found no way to finish that run".into(),
        }
    }

    pub fn delay_text(&self) -> Option<String> {
        let delay = self.verdict.delay()?;
        let parts = delay.parts.iter().map(|&(task, time)| {
            format!("{} ({})", code(self.process.name_of(task)), Length(time))
        });
        let parts = listed(parts, "and");
        Some(match delay.total {
            None => format!("a loop can make it any length; in this run it is made up of {parts}"),
            Some(total) if parts.is_empty() => format!("at worst {}", Length(total)),
            Some(total) => format!("at worst {}, made up of {parts}", Length(total)),
        })
    }

    /// Each with its code. A violation and a caveat are told apart.
    pub fn details(&self) -> Vec<(&'static str, String)> {
        let waivers = self.waiver_texts().into_iter().map(|text| ("waived", text));
        waivers.chain(self.details_of_unwaived()).collect()
    }

    fn details_of_unwaived(&self) -> Vec<(&'static str, String)> {
        let Some(pass) = self.verdict.pass() else {
            return Vec::from_iter(self.undecided_text().map(|text| ("undecided", text)));
        };
        let run = |example| spell_example(*self, example);
        let compensation = pass.compensation.as_ref().map(|example| match pass.evidence {
            Some(_) => format!("this run reaches an `otherwise`: {}", run(example)),
            None => format!("some run reaches an `otherwise`; {} shows one", self.hints.evidence),
        });
        let details = [
            ("compensated", compensation),
            (
                "witness",
                pass.witness.as_ref().map(|example| format!("as in the run {}", run(example))),
            ),
            ("delay", self.delay_text().map(|text| format!("the delay is {text}"))),
        ];
        details.into_iter().filter_map(|(code, text)| Some((code, text?))).collect()
    }

    /// A detail in a sentence that stands alone.
    pub fn detail_sentence(&self, detail: &str) -> String {
        let (rule, process) = (code(self.obligation.title()), code(&self.process.name));
        let standing = match self.verdict {
            Verdict::Compliant(_) if self.verdict.passes_by_waiver() => "passes only by a waiver",
            Verdict::Compliant(_) => "holds",
            Verdict::Violated(_) => "is violated",
            Verdict::Undecided { .. } => "is undecided",
        };
        format!("{rule} {standing} in {process}: {detail}")
    }
}

impl ProcessReport<'_> {
    pub fn unresolved_text(self) -> Option<String> {
        let names: indexmap::IndexSet<&str> =
            self.process.origin.as_ref()?.unresolved.iter().map(|(name, _)| &name[..]).collect();
        let text = format!(
            "calls that are not resolved, and so are one step: {}; `import \"folder/\"` brings what they call",
            listed(names.iter().map(code), "and")
        );
        (!names.is_empty()).then_some(text)
    }
}
