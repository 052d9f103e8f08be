//! Warns where a waiver, a list of holidays or a `per` does not reach as far as the user may think.

use std::collections::BTreeSet;

use super::LogReport;
use crate::audit::Rules;
use crate::diagnostic::{Code, Diagnostic};
use crate::ir::value::{Day, GroupBy, ValueTest};
use crate::ir::{Program, Waiver};
use crate::text::{code, listed};

pub(super) fn check(program: &Program, rules: &Rules<'_>, logs: &[LogReport]) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    for (number, rule) in rules.judged.iter().enumerate() {
        let is_used =
            |name: &str| logs.iter().any(|log| log.tally.rules[number].waived_cases.contains(name));
        warnings.extend(
            rule.obligation.waivers.iter().filter_map(|waiver| idle_waiver(waiver, &is_used)),
        );
    }
    warnings.extend(years_without_holidays(program, rules, logs));
    if logs.len() > 1 {
        warnings.extend(groups_across_logs(rules));
    }
    warnings
}

fn idle_waiver(waiver: &Waiver, is_used: &dyn Fn(&str) -> bool) -> Option<Diagnostic> {
    let idle: BTreeSet<&str> =
        waiver.names.iter().map(|name| &**name).filter(|name| !is_used(name)).collect();
    if idle.is_empty() {
        return None;
    }
    let message =
        format!("there is no finding to waive for {}", listed(idle.into_iter().map(code), "or"));
    let warning = Diagnostic::new(Code::NoEffect, message).at(waiver.span, "waived here");
    Some(
        warning
            .help("see that it is spelled as the log has it; if it is no longer needed, remove it"),
    )
}

fn years_without_holidays(
    program: &Program,
    rules: &Rules<'_>,
    logs: &[LogReport],
) -> Option<Diagnostic> {
    let span = program.holidays.span?;
    if !depends_on_holidays(rules) {
        return None;
    }
    let mut years = BTreeSet::new();
    for period in logs.iter().filter_map(|log| log.tally.period) {
        years.extend(period.first.wall_clock()?.year()..=period.last.wall_clock()?.year());
    }
    for holiday in &program.holidays.days {
        years.remove(&holiday.year());
    }
    if years.is_empty() {
        return None;
    }
    let years = listed(years.iter().map(i16::to_string), "and");
    let message = format!("the log reaches into {years}, and no holiday does");
    let warning =
        Diagnostic::new(Code::SuspectLog, message).at(span, "the holidays are named here");
    Some(warning.help(
        "add the missing holidays; until then, every day from Monday to Friday is a workday there",
    ))
}

fn depends_on_holidays(rules: &Rules<'_>) -> bool {
    let tests_day = |test: &ValueTest| matches!(test, ValueTest::On(Day::Workday | Day::Holiday));
    rules.value_tests().any(|test| tests_day(test) || test.adds_workdays())
        || rules.judged.iter().any(|rule| rule.obligation.rule.counts_workdays())
}

fn groups_across_logs(rules: &Rules<'_>) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    for rule in &rules.judged {
        let keys = &rule.obligation.rule.per;
        if let Some(first) = keys.first()
            && keys.iter().all(|key| key.by != GroupBy::Case)
        {
            let message = format!(
                "the groups of {} do not reach from one log into another",
                code(rule.obligation.title())
            );
            let warning = Diagnostic::new(Code::SuspectLog, message).at(first.span, "grouped here");
            warnings.push(warning.help("to find what spans the logs, put them into one file"));
        }
    }
    warnings
}
