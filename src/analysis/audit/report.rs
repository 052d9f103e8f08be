//! All that one audit found.

use std::collections::BTreeMap;
use std::io;
use std::sync::Arc;

use jiff::civil::Date;
use rust_decimal::Decimal;
use rustc_hash::FxHashMap;

use super::Mismatches;
use crate::analysis::Conclusion;
use crate::audit::{
    BreakdownKey, CourseTally, FollowedProcess, Listing, PackedViolation, RuleTally, Standing,
    Tally, Violation,
};
use crate::check::{Caveat, Outcome};
use crate::diagnostic::Diagnostic;
use crate::ir::{Names, Obligation, Rule};
use crate::log::{Place, Problem, Summary};
use crate::lower::Compilation;
use crate::source::{Checksum, Sources};

/// A problem with the sources that it points into, which are those of the rules or a piece of a log.
pub(crate) type Located = (Arc<Sources>, Diagnostic);

pub(crate) struct Audit {
    pub compilation: Arc<Compilation>,
    /// The indexes of the obligations that were asked for.
    pub(super) obligations: Vec<usize>,
    pub logs: Vec<LogReport>,
    pub problems: Vec<Located>,
    /// Whether the rule file has none of the activities of some log that could be read.
    pub has_unrelated_log: bool,
    /// The first day on which a breach counts.
    pub since: Option<Date>,
    /// The attribute that is totalled.
    pub amount_key: Option<String>,
    /// By the index of an obligation, whether the file's one followed process obeys it.
    pub(super) model_outcomes: FxHashMap<usize, Outcome>,
}

pub(crate) struct LogReport {
    pub file: String,
    /// `None` unless it was asked for.
    pub checksum: Option<Checksum>,
    pub summary: Summary,
    pub tally: Tally,
    /// In step with the rules of the tally.
    pub(super) judged: Vec<Judged>,
    /// One for each `follow` that its cases were held against.
    pub follows: Vec<FollowReport>,
    /// In step with the breakdowns of each rule.
    pub(super) breakdown_keys: Vec<BreakdownKey>,
    /// The activities that count and that the rule file does not mention.
    pub undeclared_activities: Vec<String>,
    /// The text at the places of the violations, if it was asked for and could be read again.
    pub lines: BTreeMap<Place, String>,
    /// Every violation, if that was asked for.
    pub(super) listing: Option<Listing>,
}

/// The process of one `follow`, as one log has it.
pub(crate) struct FollowReport {
    pub followed: FollowedProcess,
    pub mismatches: Mismatches,
    /// Whether the process is a net with more runs than the cases were held against.
    pub may_lack_runs: bool,
}

pub(super) struct Judged {
    /// Its index in the program.
    pub obligation: usize,
    pub caveat: Option<Caveat>,
    pub value_names: Vec<String>,
    /// An index into [`LogReport::follows`].
    pub follow: Option<usize>,
}

/// What the cases of one log did about one obligation.
#[derive(Clone, Copy)]
pub(crate) struct AuditFinding<'a> {
    pub log: &'a LogReport,
    pub obligation: &'a Obligation,
    pub names: &'a Names,
    /// `None` for a `permit`, which is not judged.
    pub tally: Option<&'a RuleTally>,
    value_names: &'a [String],
    pub caveat: Option<Caveat>,
    /// That of its own `follow`, or else of the file's only one unless the rule has `per`.
    pub follow: Option<&'a FollowReport>,
    /// Whether that process obeys the rule. A `follow` itself has none.
    pub model: Option<Outcome>,
}

pub(super) fn located(problem: Problem, file: &str) -> Located {
    let (sources, diagnostic) = problem.located(file);
    (sources.into(), diagnostic)
}

impl Audit {
    pub(super) fn add_problems_of_rules(&mut self, problems: Vec<Diagnostic>) {
        let sources = &self.compilation.sources;
        self.problems.extend(problems.into_iter().map(|problem| (sources.clone(), problem)));
    }

    pub(super) fn add_problems_of_log(&mut self, file: &str, problems: Vec<Problem>) {
        self.problems.extend(problems.into_iter().map(|problem| located(problem, file)));
    }

    pub fn has_errors(&self) -> bool {
        self.problems.iter().any(|(_, problem)| problem.is_error())
    }

    pub fn diagnostics(&self) -> impl Iterator<Item = (&Sources, &Diagnostic)> + Clone {
        self.problems.iter().map(|(sources, problem)| (&**sources, problem))
    }

    /// One for each obligation that was asked for.
    pub fn findings<'a>(
        &'a self,
        log: &'a LogReport,
    ) -> impl Iterator<Item = AuditFinding<'a>> + Clone {
        self.obligations.iter().map(move |&index| self.finding(log, index))
    }

    fn finding<'a>(&'a self, log: &'a LogReport, obligation: usize) -> AuditFinding<'a> {
        let program = &self.compilation.program;
        let rule = log.judged.binary_search_by_key(&obligation, |judged| judged.obligation).ok();
        AuditFinding {
            log,
            obligation: &program.obligations[obligation],
            names: &program.catalog.names,
            tally: rule.map(|rule| &log.tally.rules[rule]),
            value_names: rule.map_or(&[], |rule| &log.judged[rule].value_names),
            caveat: rule.and_then(|rule| log.judged[rule].caveat),
            follow: rule.and_then(|rule| Some(&log.follows[log.judged[rule].follow?])),
            model: self.model_outcomes.get(&obligation).copied(),
        }
    }

    pub fn all_findings(&self) -> impl Iterator<Item = AuditFinding<'_>> + Clone {
        self.logs.iter().flat_map(|log| self.findings(log))
    }

    pub fn caveats(&self) -> usize {
        self.all_findings().filter(|finding| finding.caveat.is_some()).count()
    }

    pub fn conclusion(&self) -> Conclusion {
        if self.has_errors() {
            return Conclusion::Error;
        }
        Conclusion::Checked(Outcome::of_all(self.all_findings().filter_map(AuditFinding::outcome)))
    }

    /// Whether [`Self::visit_all_violations`] can be used.
    pub fn lists_all_violations(&self) -> bool {
        self.logs.iter().all(|log| log.listing.is_some())
    }

    /// Visits every violation by log, then by case, and then by obligation.
    pub fn visit_all_violations(
        &self,
        mut visit: impl FnMut(AuditFinding<'_>, &Violation) -> io::Result<()>,
    ) -> io::Result<()> {
        for log in &self.logs {
            let Some(listing) = &log.listing else { continue };
            listing.visit(|listed| {
                visit(self.finding(log, log.judged[listed.rule].obligation), &listed.violation)
            })?;
        }
        Ok(())
    }
}

/// Whether so many violations among so many tested are more than a rule tolerates.
pub(super) fn are_too_many(violated: u64, tested: u64, rule: &Rule) -> bool {
    let percent = rule.tolerance.map_or(Decimal::ZERO, |tolerance| tolerance.percent);
    Decimal::from(violated) * Decimal::ONE_HUNDRED > percent * Decimal::from(tested)
}

impl<'a> AuditFinding<'a> {
    /// `None` for a `permit`.
    pub fn outcome(self) -> Option<Outcome> {
        let tally = self.tally?;
        let undecided = tally.cases(Standing::Undecided);
        // It is violated only if it would be so although every undecided case had passed.
        let could_be_tested = tally.tested + undecided;
        Some(
            if are_too_many(tally.cases(Standing::Violated), could_be_tested, &self.obligation.rule)
            {
                Outcome::Violated
            } else if undecided > 0 {
                Outcome::Undecided
            } else {
                Outcome::Compliant
            },
        )
    }

    /// `None` unless it is a `follow`.
    pub fn courses(self) -> Option<&'a CourseTally> {
        Some(&self.tally.filter(|_| self.obligation.is_follow())?.courses)
    }

    /// The names of the first ones.
    pub fn undecided_cases(self) -> impl Iterator<Item = &'a str> + use<'a> {
        self.tally.into_iter().flat_map(|tally| tally.undecided.iter()).map(String::as_str)
    }

    /// Whether the distance of every case is known, and none is only an upper bound.
    pub fn is_exact(self) -> bool {
        self.cases(Standing::Undecided) == 0 && self.courses().is_none_or(|own| own.bounded == 0)
    }

    pub fn cases(self, standing: Standing) -> u64 {
        self.tally.map_or(0, |tally| tally.cases(standing))
    }

    /// How many of them put the rule to the test.
    pub fn tested(self) -> u64 {
        self.tally.map_or(0, |tally| tally.tested)
    }

    /// Whether it has violations, and no more than its `tolerate` allows.
    pub fn is_tolerated(self) -> bool {
        self.cases(Standing::Violated) > 0 && self.outcome() == Some(Outcome::Compliant)
    }

    /// What its counts are of.
    pub fn unit(self) -> &'static str {
        if self.obligation.rule.per.is_empty() { "case" } else { "group" }
    }

    /// How the rule writes each of [`Violation::values`].
    pub fn value_names(self) -> &'a [String] {
        self.value_names
    }

    /// The name of the key for each value of [`Violation::group`].
    pub fn group_keys(self) -> Vec<String> {
        self.obligation.rule.per.iter().map(|key| key.by.name(self.names).into()).collect()
    }

    /// The first of those that a waiver accepts.
    pub fn waived_violations(self) -> impl Iterator<Item = Violation> + Clone + use<'a> {
        self.tally.into_iter().flat_map(|tally| tally.waived.iter()).map(PackedViolation::unpacked)
    }

    /// Why a violation is waived, if it is.
    pub fn reason_for(self, violation: &Violation) -> Option<&'a str> {
        let waiver = self
            .obligation
            .waivers
            .iter()
            .find(|waiver| waiver.names.contains(&violation.case[..]))?;
        Some(&waiver.reason)
    }

    /// The first ones, up to the limit that was asked for.
    pub fn violations(self) -> impl Iterator<Item = Violation> + Clone + use<'a> {
        self.packed_violations().map(PackedViolation::unpacked)
    }

    pub fn packed_violations(self) -> impl Iterator<Item = &'a PackedViolation> + Clone + use<'a> {
        self.tally.into_iter().flat_map(|tally| tally.violations.iter())
    }

    /// How many violations are counted and not held.
    pub fn violations_left_out(self) -> u64 {
        self.tally
            .map_or(0, |tally| tally.cases(Standing::Violated) - tally.violations.len() as u64)
    }
}
