//! The columns of a table of findings, which the HTML report and the working paper share.

use rust_decimal::Decimal;

use super::deviations::distance_text;
use super::lateness::seconds_late;
use crate::analysis::audit::AuditFinding;
use crate::audit::{Step, Violation};
use crate::log::dates::{self, DateFormat};
use crate::monitor::Moment;

pub(super) struct Column {
    pub heading: String,
    pub field: Field,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Field {
    Case,
    /// The value of one key of `per`.
    Group(usize),
    Remark,
    Activity,
    Time,
    Resource,
    Line,
    Due,
    Came,
    Lateness,
    /// What one value in the rule was at the breach.
    Value(usize),
    Amount,
    Trigger,
    TriggerCase,
    TriggerTime,
    TriggerResource,
    TriggerLine,
    Doubt,
    Distance,
    /// How the case stands to the file's one followed process.
    Model,
}

#[derive(Debug, PartialEq)]
pub(super) enum Cell {
    Empty,
    Text(String),
    Number(Decimal),
    Date(jiff::civil::Date),
    Time(Moment),
    Seconds(i64),
    /// From 0 to 1.
    #[cfg(feature = "xlsx")]
    Rate(f64),
}

/// Those that the findings of this rule can fill.
pub(super) fn columns(finding: AuditFinding<'_>, amount_key: Option<&str>) -> Vec<Column> {
    let mut columns = Vec::new();
    let mut add = |heading: &str, field| columns.push(Column { heading: heading.into(), field });
    add("Case", Field::Case);
    let group_keys = finding.group_keys();
    for (index, key) in group_keys.iter().enumerate() {
        add(&format!("Per {key}"), Field::Group(index));
    }
    add("What happened", Field::Remark);
    if finding.obligation.is_follow() {
        add("Distance", Field::Distance);
    }
    add("Step", Field::Activity);
    add("When", Field::Time);
    add("Who", Field::Resource);
    if finding.obligation.rule.clauses.iter().any(|clause| clause.limit.is_some()) {
        add("Due", Field::Due);
        add("Came", Field::Came);
        add("Late by", Field::Lateness);
    }
    for (index, name) in finding.value_names().iter().enumerate() {
        add(name, Field::Value(index));
    }
    if let Some(key) = amount_key {
        let is_plain = key.eq_ignore_ascii_case("amount");
        add(&if is_plain { "Amount".into() } else { format!("Amount ({key})") }, Field::Amount);
    }
    add("Line", Field::Line);
    if finding.obligation.rule.trigger.is_some() {
        add("Trigger", Field::Trigger);
        if !group_keys.is_empty() {
            add("Trigger's case", Field::TriggerCase);
        }
        add("Triggered on", Field::TriggerTime);
        add("Triggered by", Field::TriggerResource);
        add("Trigger's line", Field::TriggerLine);
    }
    if finding.model.is_some() {
        add("The model", Field::Model);
    }
    add("Doubt", Field::Doubt);
    columns
}

impl Field {
    pub fn cell(self, finding: AuditFinding<'_>, violation: &Violation) -> Cell {
        let breach = &violation.breach;
        // A missed limit is noticed at whatever event comes next, which has no part in it.
        let step = if breach.missed.is_some() { None } else { Some(&breach.step) };
        let cell = match self {
            Self::Case => Some(text(&violation.case)),
            Self::Group(index) => violation.group.get(index).map(|value| text(value)),
            Self::Remark => Some(Cell::Text(finding.remarks(violation).on_breach)),
            Self::Activity => step.map(|step| text(step.name())),
            Self::Time => step.and_then(|step| step.time).map(Cell::Time),
            Self::Resource => breach.resource().map(text),
            Self::Line => match &breach.missed {
                Some(missed) => missed.came.as_ref().and_then(line),
                None => line(&breach.step),
            },
            Self::Due => breach.missed.as_ref().map(|missed| Cell::Time(missed.due)),
            Self::Came => breach.missed.as_ref().and_then(|missed| match &missed.came {
                Some(came) => came.time.map(Cell::Time),
                None => Some(text("never")),
            }),
            Self::Lateness => breach.missed.as_ref().and_then(seconds_late).map(Cell::Seconds),
            Self::Value(index) => violation.values.get(index).map(|value| typed(value.as_deref())),
            Self::Amount => Some(typed(violation.amount.as_deref())),
            Self::Trigger => Some(text(breach.trigger.name())),
            Self::TriggerCase => breach.trigger.case.as_deref().map(text),
            Self::TriggerTime => breach.trigger.time.map(Cell::Time),
            Self::TriggerResource => breach.trigger.resource.as_deref().map(text),
            Self::TriggerLine => line(&breach.trigger),
            Self::Distance => violation.departure.as_ref().map(|own| match own.is_exact {
                true => Cell::Number(own.deviations.len().into()),
                false => Cell::Text(distance_text(own)),
            }),
            Self::Model => finding.model_text(violation).map(Cell::Text),
            Self::Doubt => violation
                .turns_on_tie
                .then(|| text("turns on the order of events at the same time")),
        };
        cell.unwrap_or(Cell::Empty)
    }
}

pub(super) fn text(text: &str) -> Cell {
    Cell::Text(text.into())
}

fn line(step: &Step) -> Option<Cell> {
    step.place.is_in_log().then(|| Cell::Number(step.place.line.into()))
}

/// A value is a number or a time only if it would be written the same again. So `007` stays text.
fn typed(value: Option<&str>) -> Cell {
    let Some(value) = value else { return text("(missing)") };
    if let Ok(number) = Decimal::from_str_exact(value)
        && number.to_string() == value
    {
        return Cell::Number(number);
    }
    if let Some(read) = DateFormat::USUAL.read(value) {
        if read.stamp.date().to_string() == value {
            return Cell::Date(read.stamp.date());
        }
        let moment = read.stamp.moment(None);
        if dates::spell(moment) == value {
            return Cell::Time(moment);
        }
    }
    text(value)
}

/// Such as `+01:00`. A time on UTC, as one without an offset is, needs none.
pub(super) fn offset_of(moment: Moment) -> Option<String> {
    let sign = if moment.offset < 0 { '-' } else { '+' };
    let minutes = moment.offset.abs() / 60;
    (minutes != 0).then(|| format!("{sign}{:02}:{:02}", minutes / 60, minutes % 60))
}

#[test]
fn only_what_reads_back_the_same_is_a_number_or_a_time() {
    assert_eq!(typed(Some("-12.50")), Cell::Number(Decimal::new(-1250, 2)));
    assert_eq!(typed(Some("2026-01-05")), Cell::Date(jiff::civil::date(2026, 1, 5)));
    assert!(matches!(typed(Some("2026-01-05T09:00:00+01:00")), Cell::Time(_)));
    for value in ["007", "+1", "1e3", "1_000", "=1+1", "03/04/2026", ""] {
        assert_eq!(typed(Some(value)), text(value));
    }
}
