//! The parts of an audit's result: its logs, their obligations, and each violation.

use std::fmt;
use std::time::SystemTime;

use crate::analysis::audit::{Audit, AuditFinding, ByValue, LogReport};
use crate::audit::{Standing, Step, StepKind, Violation};
use crate::check::{Caveat, Outcome};
use crate::log::dates;

/// What the cases of one log did.
#[derive(Clone, Copy)]
pub struct AuditedLog<'a> {
    pub(super) audit: &'a Audit,
    pub(super) log: &'a LogReport,
}

impl<'a> AuditedLog<'a> {
    /// Its path, or the name that it was given.
    pub fn name(&self) -> &'a str {
        &self.log.file
    }

    /// How many cases it has.
    pub fn cases(&self) -> u64 {
        self.log.tally.cases
    }

    /// How many of its events count.
    pub fn events(&self) -> u64 {
        self.log.tally.events
    }

    /// How it was read, in sentences: which columns were chosen, and what was left out.
    pub fn notes(&self) -> Vec<String> {
        self.log.notes()
    }

    /// In source order.
    pub fn obligations(&self) -> impl Iterator<Item = AuditedObligation<'a>> + use<'a> {
        self.audit.findings(self.log).map(AuditedObligation)
    }
}

/// What the cases of one log did about one obligation.
#[derive(Clone, Copy)]
pub struct AuditedObligation<'a>(pub(super) AuditFinding<'a>);

impl<'a> AuditedObligation<'a> {
    /// The obligation's name, or its text if it has none.
    pub fn obligation(&self) -> &'a str {
        self.0.obligation.title()
    }

    /// `None` for a `permit`, which is not judged.
    pub fn outcome(&self) -> Option<Outcome> {
        self.0.outcome()
    }

    /// Why a pass may prove less than it seems to.
    pub fn caveat(&self) -> Option<Caveat> {
        self.0.caveat
    }

    /// How many cases stand so.
    pub fn cases(&self, standing: Standing) -> u64 {
        self.0.cases(standing)
    }

    /// How many cases put the rule to the test. Under `per`, this and [`Self::cases`] count groups.
    pub fn tested(&self) -> u64 {
        self.0.tested()
    }

    /// The total that [`AuditOptions::amount`](crate::AuditOptions::amount) asked for, as in `-1234.50`.
    pub fn amount(&self) -> Option<String> {
        Some(self.0.tally?.amount.as_ref()?.total().to_string())
    }

    /// The counts for each value of a key that [`AuditOptions::by`](crate::AuditOptions::by) named, with
    /// the most violations first.
    ///
    /// ```
    /// let model = bpc::compile("rules.bpc", "obligation forbid @pay and this(sum) > 100")?;
    /// let log = "case,activity,vendor,sum\n1,pay,Acme,50\n2,pay,Bolt,150.50\n3,pay,Bolt,20\n";
    /// let options = bpc::AuditOptions::new().by("vendor").amount("sum");
    /// let audit = model.audit("log.csv", log.as_bytes(), &options)?;
    /// let rule = audit.obligations().next().unwrap();
    /// let worst = rule.by("vendor")[0];
    /// assert_eq!((worst.value(), worst.violated(), worst.tested()), (Some("Bolt"), 1, Some(2)));
    /// assert_eq!(rule.amount().unwrap(), "150.50");
    /// # Ok::<(), bpc::Error>(())
    /// ```
    pub fn by(&self, key: &str) -> Vec<CountsByValue<'a>> {
        let of_key = self.0.asked_breakdowns().filter(|breakdown| breakdown.key == key);
        of_key.flat_map(|breakdown| breakdown.rows).map(CountsByValue).collect()
    }

    /// At how many events a comparison was false because a value was missing.
    pub fn missing_values(&self) -> u64 {
        self.0.tally.map_or(0, |tally| tally.missing_values)
    }

    /// How many cases could stand otherwise if their events that have the same time were in another order.
    pub fn ties(&self) -> u64 {
        self.0.tally.map_or(0, |tally| tally.ties)
    }

    /// What there is to say besides the counts, in sentences: the caveat, ties, missing values, and for a
    /// `follow` the names that only the process or only the log has.
    pub fn notes(&self) -> Vec<String> {
        let notes = self.0.notes_on_names().into_iter().chain(self.0.notes());
        notes.map(|note| note.text).collect()
    }

    /// The names of the first ones, up to [`AuditOptions::limit`](crate::AuditOptions::limit).
    pub fn violating_cases(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        self.0.packed_violations().map(|violation| violation.case())
    }

    /// How each of those cases first broke the rule.
    ///
    /// ```
    /// let model = bpc::compile("rules.bpc", "obligation achieve @reply after @ask within 2d")?;
    /// let log = "case,activity,time\n7,ask,2026-03-02 09:00\n7,reply,2026-03-05 09:00\n";
    /// let audit = model.audit("log.csv", log.as_bytes(), &bpc::AuditOptions::new())?;
    /// let violation = audit.obligations().next().unwrap().violations().next().unwrap();
    /// assert_eq!(violation.trigger().task(), "ask");
    /// assert_eq!(violation.breach().line(), Some(3));
    /// assert_eq!(violation.breach().timestamp().unwrap(), "2026-03-05T09:00:00+00:00");
    /// assert!(violation.is_late());
    /// assert_eq!(violation.reason(), "3d later, past the limit");
    /// # Ok::<(), bpc::Error>(())
    /// ```
    pub fn violations(&self) -> impl Iterator<Item = CaseViolation<'a>> + use<'a> {
        let finding = self.0;
        finding.violations().map(move |violation| CaseViolation { finding, violation })
    }
}

/// The findings among the cases that have one value of an attribute.
#[derive(Clone, Copy, Debug)]
pub struct CountsByValue<'a>(ByValue<'a>);

impl<'a> CountsByValue<'a> {
    /// `None` stands for the cases that have no value.
    pub fn value(&self) -> Option<&'a str> {
        self.0.value
    }

    /// How many of them put the rule to the test. It is `None` by `resource`.
    pub fn tested(&self) -> Option<u64> {
        self.0.tested
    }

    /// How many of them violate it.
    pub fn violated(&self) -> u64 {
        self.0.violated
    }
}

/// How one case first broke one obligation.
#[derive(Clone)]
pub struct CaseViolation<'a> {
    pub(super) finding: AuditFinding<'a>,
    pub(super) violation: Violation,
}

impl CaseViolation<'_> {
    /// The name of the case.
    pub fn case(&self) -> &str {
        &self.violation.case
    }

    /// The step that put the obligation in force.
    pub fn trigger(&self) -> CaseStep<'_> {
        CaseStep(&self.violation.breach.trigger)
    }

    /// The step at which the obligation was found broken.
    pub fn breach(&self) -> CaseStep<'_> {
        CaseStep(&self.violation.breach.step)
    }

    /// Whether a time limit had passed by that step.
    pub fn is_late(&self) -> bool {
        self.violation.breach.is_late
    }

    /// Whether another order of events that have the same time could make it no violation.
    pub fn is_tie(&self) -> bool {
        self.violation.turns_on_tie
    }

    /// Each value as the rule writes it, with what it was at the breach, or `None` if it was missing.
    pub fn values(&self) -> Vec<(&str, Option<&str>)> {
        let names = self.finding.value_names().iter().map(String::as_str);
        names.zip(self.violation.values.iter().map(Option::as_deref)).collect()
    }

    /// Each key of `per`, with its value in the group.
    pub fn group(&self) -> Vec<(String, &str)> {
        self.finding
            .group_keys()
            .into_iter()
            .zip(self.violation.group.iter().map(String::as_str))
            .collect()
    }

    /// When a missed limit was due, as in `2026-03-04T09:00:00+01:00`.
    pub fn due(&self) -> Option<String> {
        Some(dates::spell(self.violation.breach.missed.as_ref()?.due))
    }

    /// The step that did at last what was due by a missed limit.
    pub fn came(&self) -> Option<CaseStep<'_>> {
        self.violation.breach.missed.as_ref()?.came.as_ref().map(CaseStep)
    }

    /// Its part of [`AuditedObligation::amount`].
    pub fn amount(&self) -> Option<&str> {
        self.violation.amount.as_deref()
    }

    /// What went wrong at that step, in words.
    pub fn reason(&self) -> String {
        self.finding.remarks(&self.violation).on_breach
    }
}

/// An event of a case, or the `start` or the `end` of the case.
#[derive(Clone, Copy)]
pub struct CaseStep<'a>(pub(super) &'a Step);

impl<'a> CaseStep<'a> {
    /// The event's activity, or else `start` or `end`.
    pub fn task(&self) -> &'a str {
        self.0.name()
    }

    /// Whether it is an event of the log, and not `start` or `end`.
    pub fn is_event(&self) -> bool {
        matches!(self.0.kind, StepKind::Activity(_))
    }

    /// Who did it.
    pub fn resource(&self) -> Option<&'a str> {
        self.0.resource.as_deref()
    }

    /// Under `per`, the case that it belongs to.
    pub fn case(&self) -> Option<&'a str> {
        self.0.case.as_deref()
    }

    /// `None` in a log without times.
    pub fn time(&self) -> Option<SystemTime> {
        let moment = self.0.time?;
        SystemTime::try_from(jiff::Timestamp::new(moment.seconds, moment.nanos as i32).ok()?).ok()
    }

    /// The same time on the clock of the log, as in `2026-03-02T09:00:00+01:00`.
    pub fn timestamp(&self) -> Option<String> {
        self.0.time.map(dates::spell)
    }

    /// Its line in the log, from 1. `start` and `end` have that of the event beside them, if there is one.
    pub fn line(&self) -> Option<usize> {
        self.0.place.is_in_log().then_some(self.0.place.line as usize)
    }
}

impl fmt::Debug for AuditedLog<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("AuditedLog").field(&self.name()).finish()
    }
}

impl fmt::Debug for AuditedObligation<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("AuditedObligation").field(&self.obligation()).field(&self.outcome()).finish()
    }
}

impl fmt::Debug for CaseViolation<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("CaseViolation").field(&self.case()).field(&self.breach()).finish()
    }
}

impl fmt::Debug for CaseStep<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("CaseStep").field(&self.task()).field(&self.line()).finish()
    }
}
