//! Warns where a test of the time of day can find nothing.

use jiff::civil::Time;

use super::LogReport;
use crate::audit::Rules;
use crate::diagnostic::{Code, Diagnostic};
use crate::ir::value::{EventKey, Field, Form, ValueTest, written_clock};
use crate::ir::{Comparison, Condition, Test};
use crate::text::code;

pub(super) fn check(rules: &Rules<'_>, logs: &[LogReport]) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    for condition in rules.judged.iter().flat_map(|rule| rule.obligation.rule.conditions()) {
        find_empty_hours(condition, &mut warnings);
    }
    warnings.extend(clock_on_dates(rules, logs));
    warnings
}

/// Night hours reach across midnight, so their two bounds need `or`.
fn find_empty_hours(condition: &Condition, warnings: &mut Vec<Diagnostic>) {
    match &condition.test {
        Test::Not(inner) => find_empty_hours(inner, warnings),
        Test::Or(parts) => parts.iter().for_each(|part| find_empty_hours(part, warnings)),
        Test::And(parts) => {
            parts.iter().for_each(|part| find_empty_hours(part, warnings));
            let bounds =
                |signs: [Comparison; 2]| parts.iter().filter_map(move |part| bound(part, signs));
            let from = bounds([Comparison::Greater, Comparison::AtLeast]).max();
            let to = bounds([Comparison::Less, Comparison::AtMost]).min();
            if from.zip(to).is_some_and(|(from, to)| from > to) {
                let warning = Diagnostic::new(
                    Code::NoEffect,
                    "no time of day is within both of these bounds",
                );
                let help =
                    "for hours that reach across midnight, join the bounds with `or`, in brackets";
                warnings.push(warning.at(condition.span, "this never holds").help(help));
            }
        }
        _ => {}
    }
}

/// The time in `this(clock) > "22:00"`, if the comparison has one of these signs.
fn bound(condition: &Condition, signs: [Comparison; 2]) -> Option<Time> {
    let Test::Values(test) = &condition.test else { return None };
    let ValueTest::Compare(left, sign, right) = &**test else { return None };
    match (&left.form, &right.form) {
        (Form::This(EventKey { field: Field::Clock, .. }), Form::Text(text))
            if signs.contains(sign) =>
        {
            written_clock(text)
        }
        _ => None,
    }
}

/// Many exports write a bare date as its midnight.
fn clock_on_dates(rules: &Rules<'_>, logs: &[LogReport]) -> Option<Diagnostic> {
    let readings = rules.value_tests().flat_map(|test| test.readings());
    let clock =
        readings.filter_map(|reading| reading.event_key()).find(|key| key.field == Field::Clock)?;
    let log = logs.iter().find(|log| !log.tally.has_times_of_day)?;
    let message = format!("no event in {} has another time of day than 00:00", code(&log.file));
    let warning = Diagnostic::new(Code::SuspectLog, message).at(clock.span, "read here");
    Some(warning.help("export the times of day too"))
}
