//! Holds event logs against obligations, with the monitor that the engines use. Plain data comes out.

pub(crate) mod case;
mod event;
mod lifecycle;
mod names;
pub(crate) mod rules;
pub(crate) mod tally;

use std::collections::BTreeMap;
use std::io::{self, Read};
use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::analysis::{Conclusion, Progress, Selection};
use crate::check::{Caveat, Outcome};
use crate::diagnostic::{Code, Diagnostic};
use crate::ir::{Condition, Modality, Obligation, Program, Test};
use crate::log::{self, Layout, Place, Problem, Query, Summary};
use crate::lower::Compilation;
use crate::source::Sources;
use crate::text::code;
pub use case::Standing;
use case::{Breach, Judge, Step, What};
use lifecycle::Auditor;
pub(crate) use lifecycle::Reading;
use rules::Rules;
use tally::{Count, Tally};

#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub layout: Layout,
    pub selection: Selection,
    /// The value that counts, or `all`.
    pub lifecycle: Option<String>,
    /// Cases may be unfinished.
    pub is_open: bool,
    /// The most violations that are kept of each obligation.
    pub limit: usize,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            layout: Layout::default(),
            selection: Selection::default(),
            lifecycle: None,
            is_open: false,
            limit: 10,
        }
    }
}

pub(crate) type Activities = IndexSet<String, FxBuildHasher>;

/// A violation as it is found. It stands only if its log ends with this reading.
pub(crate) struct Told<'a> {
    pub reading: Reading,
    pub obligation: &'a Obligation,
    pub case: &'a str,
    pub breach: &'a Breach,
    pub activities: &'a Activities,
}

pub(crate) struct Audit {
    pub compilation: Arc<Compilation>,
    pub settings: Settings,
    /// The indexes of the obligations that were asked for.
    obligations: Vec<usize>,
    pub logs: Vec<LogReport>,
    pub problems: Vec<(Arc<Sources>, Diagnostic)>,
}

pub(crate) struct LogReport {
    pub file: String,
    pub summary: Summary,
    pub reading: Reading,
    pub tally: Tally,
    pub activities: Activities,
    /// Those that the rules name, and some thousands of others; none unless a rule asks for a role.
    pub roles: rustc_hash::FxHashSet<String>,
    /// By monitor: its obligation, and any caveat.
    judged: Vec<(usize, Option<Caveat>)>,
    /// The lifecycle value that counts, how many events have another, and the activities that only do.
    pub left_out: Option<(String, u64, Vec<String>)>,
    /// The activities that count and that the rule file does not have, so that no rule can name them.
    pub strangers: Vec<String>,
    /// The text at the places of some violations, where the log could be read again.
    pub lines: BTreeMap<Place, String>,
}

/// One obligation in one log.
#[derive(Clone, Copy)]
pub(crate) struct Finding<'a> {
    pub log: &'a LogReport,
    pub obligation: &'a Obligation,
    /// `None` for a `permit`.
    pub count: Option<&'a Count>,
    pub caveat: Option<Caveat>,
}

impl Audit {
    pub fn new(compilation: Arc<Compilation>, settings: Settings) -> Self {
        // What a process lacks says nothing of a log.
        let bears_on_logs = |problem: &&Diagnostic| {
            problem.is_error()
                || matches!(
                    problem.code,
                    Code::LegacyEncoding
                        | Code::LetterCase
                        | Code::NearMiss
                        | Code::LoneTask
                        | Code::SuspectComment
                        | Code::WeakRule
                        | Code::NeverAsserted
                ) && (problem.code != Code::NeverAsserted || problem.fix.is_some())
        };
        let mut problems =
            Vec::from_iter(compilation.diagnostics.iter().filter(bears_on_logs).cloned());
        problems.extend(settings.selection.unknown_names(std::slice::from_ref(&compilation)));
        let obligations = settings.selection.obligation_indexes(&compilation.program);
        if !problems.iter().any(Diagnostic::is_error)
            && obligations
                .iter()
                .all(|&index| compilation.program.obligations[index].modality() == Modality::Permit)
        {
            problems.push(Diagnostic::new(
                Code::NothingChecked,
                "there is no obligation that a case could violate",
            ));
        }
        if let Some(format) = settings
            .layout
            .date_format
            .as_deref()
            .filter(|format| !log::dates::Reader::new(Some(format)).is_understood())
        {
            problems.push(
                Diagnostic::new(Code::InvalidLog, format!("{} is no date format", code(format)))
                    .help("write one such as `%d/%m/%Y %H:%M`"),
            );
        }
        let problems =
            problems.into_iter().map(|problem| (compilation.sources.clone(), problem)).collect();
        Self { compilation, settings, obligations, logs: Vec::new(), problems }
    }

    fn program(&self) -> &Program {
        &self.compilation.program
    }

    pub fn has_errors(&self) -> bool {
        self.problems.iter().any(|(_, problem)| problem.is_error())
    }

    /// Audits one more log, unless there has been an error.
    pub fn add(
        &mut self,
        file: &str,
        input: io::Result<impl Read>,
        tell: Option<&mut dyn FnMut(Told<'_>)>,
        progress: &Progress,
    ) {
        if self.has_errors() {
            return;
        }
        let input = input.map_err(|error| {
            Problem::new(
                Code::Unreadable,
                format!("cannot read it: {}", crate::lower::why_unreadable(&error)),
            )
        });
        let problems = match input.and_then(|mut input| self.read(file, &mut input, tell, progress))
        {
            Ok(mut log) => {
                let warnings = std::mem::take(&mut log.summary.warnings);
                self.logs.push(log);
                warnings
            }
            Err(error) => vec![*error],
        };
        self.problems.extend(
            problems
                .into_iter()
                .map(|problem| problem.located(file))
                .map(|(sources, problem)| (sources.into(), problem)),
        );
    }

    fn read(
        &self,
        file: &str,
        input: &mut dyn Read,
        tell: Option<&mut dyn FnMut(Told<'_>)>,
        progress: &Progress,
    ) -> Result<LogReport, Box<Problem>> {
        let (rules, layout) =
            (Rules::new(self.program(), &self.obligations), &self.settings.layout);
        let (keys, needs_time) = (rules.keys.clone(), rules.needs_time);
        let judge = Judge::new(rules, layout.timezone.is_some());
        let mut dictionary = judge.dictionary();
        let mut auditor =
            Auditor::new(judge, self.program(), &self.settings, tell.map(|tell| tell as _));
        let summary = log::read(
            input,
            &Query { layout, keys: &keys, needs_time },
            &mut dictionary,
            &mut auditor,
            progress,
        )?;
        let (reading, tally) = auditor.finish(&dictionary);
        let left_out = auditor
            .activities
            .iter()
            .map(|[_, others]| others)
            .filter(|_| reading == Reading::Chosen)
            .sum();
        if tally.events == 0 {
            let problem = |text| Problem::new(Code::NothingChecked, text);
            return Err(match left_out {
                0 => problem("no case in the log has an event".into()),
                _ => problem(format!(
                    "no event has the lifecycle value {}",
                    code(auditor.chosen_value())
                ))
                .help("`--lifecycle` names the value that counts, or `all`"),
            });
        }
        let counts = |activity: usize| {
            reading == Reading::All
                || auditor.activities.get(activity).is_some_and(|[own, _]| *own > 0)
        };
        let judged =
            auditor.judge.rules.monitors.iter().zip(&tally.counts).map(|(&(index, _), count)| {
                let clause = self.program().obligations[index].rule.first();
                let never_holds = || {
                    clause.modality == Modality::Forbid
                        && !can_hold(&clause.requirement, &|part| {
                            auditor.judge.has_seen(counts, part)
                        })
                };
                (
                    index,
                    if count.of(Standing::Untriggered) == tally.cases {
                        Some(Caveat::NeverTriggered)
                    } else {
                        never_holds().then_some(Caveat::NeverHolds)
                    },
                )
            });
        let gone = dictionary
            .activities
            .iter()
            .enumerate()
            .filter(|&(index, _)| !counts(index))
            .map(|(_, name)| name.clone());
        let (judged, left_out) = (
            judged.collect(),
            (left_out > 0).then(|| (auditor.chosen_value().into(), left_out, gone.collect())),
        );
        let is_stranger = |&(index, name): &(usize, &String)| {
            counts(index) && !auditor.judge.rules.tasks.contains_key(name)
        };
        let strangers = dictionary.activities.iter().enumerate().filter(is_stranger);
        let strangers = strangers.map(|(_, name)| name.clone()).collect();
        Ok(LogReport {
            strangers,
            file: file.into(),
            summary,
            reading,
            tally,
            activities: dictionary.activities,
            roles: auditor.roles,
            judged,
            left_out,
            lines: BTreeMap::new(),
        })
    }

    /// After the last log. A name need be in only one of them, since they may be shards.
    pub fn finish(&mut self) {
        if !self.has_errors() {
            let rules = Rules::new(self.program(), &self.obligations);
            let found = [names::unknown, names::lookalikes, names::unrelated]
                .map(|find| find(self.program(), &rules, &self.logs))
                .concat();
            self.problems.extend(
                found.into_iter().map(|problem| (self.compilation.sources.clone(), problem)),
            );
        }
        if self.has_errors() {
            self.logs.clear();
        }
    }

    /// Whether a log has an attribute that some rule reads.
    pub fn has_key(&self, log: &LogReport, key: &log::Key) -> bool {
        let keys = Rules::new(self.program(), &self.obligations).keys;
        keys.iter().zip(&log.summary.has_key).any(|((own, _), &has)| own == key && has)
    }

    pub fn findings<'a>(&'a self, log: &'a LogReport) -> impl Iterator<Item = Finding<'a>> + Clone {
        self.obligations.iter().map(move |&index| {
            let place = log.judged.binary_search_by_key(&index, |&(own, _)| own).ok();
            let (count, caveat) = (
                place.map(|place| &log.tally.counts[place]),
                place.and_then(|place| log.judged[place].1),
            );
            Finding { log, obligation: &self.program().obligations[index], count, caveat }
        })
    }

    pub fn all_findings(&self) -> impl Iterator<Item = Finding<'_>> + Clone {
        self.logs.iter().flat_map(|log| self.findings(log))
    }

    pub fn diagnostics(&self) -> impl Iterator<Item = (&Sources, &Diagnostic)> + Clone {
        self.problems.iter().map(|(sources, problem)| (&**sources, problem))
    }

    pub fn conclusion(&self) -> Conclusion {
        if self.has_errors() {
            Conclusion::Error
        } else {
            Conclusion::Checked(Outcome::of_all(self.all_findings().filter_map(Finding::outcome)))
        }
    }
}

/// Whether the log has the events that a condition would need.
fn can_hold(condition: &Condition, is_seen: &dyn Fn(&Condition) -> bool) -> bool {
    match &condition.test {
        Test::Literal(_) | Test::At(_) | Test::Done(_) => is_seen(condition),
        Test::Count(_, comparison, number) => comparison.holds(0.cmp(number)) || is_seen(condition),
        Test::And(parts) => parts.iter().all(|part| can_hold(part, is_seen)),
        Test::Or(parts) => parts.iter().any(|part| can_hold(part, is_seen)),
        _ => true,
    }
}

impl LogReport {
    /// Fetches the lines of the first `most` violations of each rule from the same log again.
    pub fn quote(&mut self, mut input: impl Read, most: usize) {
        let breaches = self
            .tally
            .counts
            .iter()
            .flat_map(|count| count.violations.iter().take(most))
            .map(|violation| violation.breach);
        let places = std::collections::BTreeSet::from_iter(
            breaches.flat_map(|breach| [breach.trigger.place, breach.step.place]),
        );
        let places = Vec::from_iter(places.into_iter().filter(|place| place.line > 0));
        self.lines = places.iter().copied().zip(log::lines_at(&mut input, &places)).collect();
    }
}

impl Finding<'_> {
    pub fn outcome(self) -> Option<Outcome> {
        Some(if self.count?.of(Standing::Violated) > 0 {
            Outcome::Violated
        } else {
            Outcome::Compliant
        })
    }
}

impl Step {
    pub fn name<'a>(&self, activities: &'a Activities) -> &'a str {
        match self.what {
            What::Start => "start",
            What::Activity(index) => &activities[index as usize],
            What::End => "end",
        }
    }
}
