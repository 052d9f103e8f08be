//! The days that are no workdays: reads them from a file, and adds up those of all statements.

use jiff::civil::Date;

use super::calendar;
use super::load::Scoped;
use super::scope::Scope;
use crate::diagnostic::{Code, Diagnostic};
use crate::ir::Holidays;
use crate::limits;
use crate::source::{SourceFile, Span};
use crate::syntax::ast::{self, StatementKind};
use crate::syntax::rule::{Condition, Test};
use crate::syntax::value::{Day, ValueTest, written_date};
use crate::text::{code, grouped};

/// The days in a file that has a date on each line, or is iCalendar.
pub(super) fn read(
    file: &SourceFile,
    named_at: Span,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<Date> {
    let days = if calendar::is_calendar(&file.text) {
        calendar::days(file, diagnostics)
    } else {
        listed_days(file)
    };
    match days {
        Ok(days) if days.len() > limits::HOLIDAYS => {
            let message =
                format!("a file of holidays names at most {} days", grouped(limits::HOLIDAYS));
            diagnostics
                .push(Diagnostic::new(Code::Limit, message).at(named_at, "this one names more"));
        }
        Ok(days) if days.is_empty() => {
            let message = format!("there is no holiday in {}", code(&file.name));
            let warning = Diagnostic::new(Code::NoEffect, message).at(named_at, "named here");
            diagnostics
                .push(warning.help("write a date such as 2026-12-25 on each line of the file"));
        }
        Ok(days) => return days,
        Err(error) => diagnostics.push(*error),
    }
    Vec::new()
}

fn listed_days(file: &SourceFile) -> Result<Vec<Date>, Box<Diagnostic>> {
    let mut days = Vec::new();
    for line in calendar::lines(file) {
        let text = line.text.trim();
        let Some(day) = written_date(text) else {
            let error = Diagnostic::new(Code::Syntax, format!("{} is no date", code(text)));
            let help = "a file of holidays has one date such as 2026-12-25 on each line, or is iCalendar (`.ics`)";
            return Err(error.at(line.span, "here").help(help).into());
        };
        days.push(day);
    }
    Ok(days)
}

pub(super) fn gather(statements: &[Scoped]) -> Holidays {
    let mut all = Holidays::default();
    for Scoped { statement, .. } in statements {
        if let StatementKind::Holidays(holidays) = &statement.kind
            && let ast::Holidays::Days(days) = &**holidays
        {
            all.days.extend(days);
            all.span.get_or_insert(statement.span);
        }
    }
    all
}

/// Without any holiday, `on(holiday)` would never hold, and a rule would pass for that reason alone.
pub(super) fn check_uses(
    holidays: &Holidays,
    scope: &Scope<'_>,
    diagnostics: &mut Vec<Diagnostic>,
) {
    if !holidays.days.is_empty() {
        return;
    }
    for part in scope.conditions().flat_map(Condition::tests) {
        if let Test::Values(test) = &part.test
            && matches!(**test, ValueTest::On(Day::Holiday))
        {
            let error = Diagnostic::new(Code::UnknownName, "no day is named as a holiday");
            let help =
                "add `holidays \"2026-12-25\", \"2026-12-26\"` or `holidays from \"holidays.ics\"`";
            diagnostics.push(error.at(part.span, "so this could never hold").help(help));
        }
    }
}
