//! The days of the events in an iCalendar file (RFC 5545).

use jiff::civil::{Date, DateTime, Time, time};

use crate::diagnostic::{Code, Diagnostic};
use crate::limits;
use crate::source::{SourceFile, Span};
use crate::text::code;

type Read<T> = Result<T, Box<Diagnostic>>;

/// A line that is not blank.
pub(super) struct Line<'a> {
    pub text: &'a str,
    pub span: Span,
}

/// `NAME;PARAMETER=…:VALUE`, from a line and those that continue it.
struct Property {
    /// In capitals.
    name: String,
    value: String,
    span: Span,
}

pub(super) fn is_calendar(text: &str) -> bool {
    const OPENING: &str = "BEGIN:VCALENDAR";
    text.trim_start().get(..OPENING.len()).is_some_and(|start| start.eq_ignore_ascii_case(OPENING))
}

pub(super) fn lines(file: &SourceFile) -> impl Iterator<Item = Line<'_>> {
    let mut start = 0;
    file.text.split(['\n', '\r']).filter_map(move |text| {
        let span = file.span(start..start + text.len());
        start += text.len() + 1;
        (!text.trim().is_empty()).then_some(Line { text, span })
    })
}

/// Every day of every event. It stops once there are more than [`limits::HOLIDAYS`].
pub(super) fn days(file: &SourceFile, warnings: &mut Vec<Diagnostic>) -> Read<Vec<Date>> {
    let mut days = Vec::new();
    let mut open: Vec<Property> = Vec::new();
    let mut event = Vec::new();
    for property in properties(file) {
        let property = property?;
        // Time zones and alarms have starts, durations and repeats of their own.
        let is_in_event = open.last().is_some_and(|begin| begin.is("VEVENT"));
        match property.name.as_str() {
            "BEGIN" => open.push(property),
            "END" => {
                let Some(begin) = open.pop_if(|begin| begin.is(&property.value)) else {
                    return Err(damaged(property.span, "this ends something that is not open"));
                };
                if is_in_event {
                    let event = Event { begin: begin.span, properties: std::mem::take(&mut event) };
                    days.extend(event.days(warnings)?);
                }
            }
            _ if is_in_event => event.push(property),
            _ => {}
        }
        if days.len() > limits::HOLIDAYS {
            return Ok(days);
        }
    }
    match open.last() {
        Some(begin) => Err(damaged(begin.span, "the file ends before the `END` of this")),
        None => Ok(days),
    }
}

/// A line that begins with a space or a tab continues the one before it.
fn properties(file: &SourceFile) -> impl Iterator<Item = Read<Property>> {
    let mut lines = lines(file).peekable();
    std::iter::from_fn(move || {
        let first = lines.next()?;
        let mut text = first.text.trim_start().to_owned();
        while let Some(more) = lines.next_if(|line| line.text.starts_with([' ', '\t'])) {
            text += &more.text[1..];
        }
        Some(Property::read(&text, first.span))
    })
}

fn mistake(message: impl Into<String>, span: Span, label: &str, help: &str) -> Box<Diagnostic> {
    Diagnostic::new(Code::Syntax, message).at(span, label).help(help).into()
}

fn damaged(span: Span, label: &str) -> Box<Diagnostic> {
    mistake(
        "this calendar is damaged",
        span,
        label,
        "export it again, or list one date on each line of a plain file",
    )
}

impl Property {
    fn read(text: &str, span: Span) -> Read<Self> {
        // A parameter in quotes may have a colon in it, as in `TZID="(UTC+01:00) Berlin"`.
        let mut is_in_quotes = false;
        let parts = text.split_once(|c| {
            is_in_quotes ^= c == '"';
            c == ':' && !is_in_quotes
        });
        let (head, value) = parts.ok_or_else(|| damaged(span, "this line has no `:`"))?;
        let name = head.split(';').next().unwrap_or(head).trim().to_ascii_uppercase();
        Ok(Self { name, value: value.trim().into(), span })
    }

    fn is(&self, value: &str) -> bool {
        self.value.eq_ignore_ascii_case(value)
    }

    /// As it is written, whatever its time zone. A date stands for its 00:00.
    fn moment(&self) -> Read<DateTime> {
        self.value.trim_end_matches(['Z', 'z']).parse().map_err(|_| {
            let help = "iCalendar writes a date as 20261225, and a time as 20261225T090000";
            mistake(format!("{} is no date", code(&self.value)), self.span, "here", help)
        })
    }
}

struct Event {
    begin: Span,
    properties: Vec<Property>,
}

impl Event {
    fn get(&self, name: &str) -> Read<Option<&Property>> {
        let mut found = self.properties.iter().filter(|property| property.name == name);
        match (found.next(), found.next()) {
            (_, Some(second)) => Err(damaged(second.span, "the event has this twice")),
            (first, None) => Ok(first),
        }
    }

    fn days(&self, warnings: &mut Vec<Diagnostic>) -> Read<Vec<Date>> {
        let repeats = |property: &&Property| matches!(property.name.as_str(), "RRULE" | "RDATE");
        if let Some(repeat) = self.properties.iter().find(repeats) {
            let help = "give each year's holiday an event of its own, or list one date on each line of a plain file";
            return Err(mistake("a holiday cannot repeat", repeat.span, "this event does", help));
        }
        if let Some(status) = self.get("STATUS")?.filter(|status| status.is("CANCELLED")) {
            let warning = Diagnostic::new(Code::Unread, "a cancelled event is no holiday");
            warnings.push(
                warning
                    .at(status.span, "so this one is left out")
                    .help("if it is one, remove this line"),
            );
            return Ok(Vec::new());
        }
        let written_start = self
            .get("DTSTART")?
            .ok_or_else(|| damaged(self.begin, "this event has no `DTSTART`"))?;
        let start = written_start.moment()?;
        let end = self.end(start)?;
        // Some calendars end a whole day at 23:59.
        let ends_with_day = end.time() == Time::midnight() || end.time() >= time(23, 59, 0, 0);
        if start.time() != Time::midnight() || !ends_with_day {
            let warning = Diagnostic::new(
                Code::Unread,
                "this event has a time of day, and a holiday is a whole day",
            );
            let help = "give the event dates without times, as in `DTSTART;VALUE=DATE:20261225`";
            warnings.push(
                warning
                    .at(written_start.span, "each day that it touches counts, as written")
                    .help(help),
            );
        }
        let dates = std::iter::successors(Some(start.date()), |day| day.tomorrow().ok());
        let touched = dates.take_while(|&day| day == start.date() || DateTime::from(day) < end);
        Ok(touched.take(limits::HOLIDAYS + 1).collect())
    }

    /// The first moment after the event, or its start if it gives no end.
    fn end(&self, start: DateTime) -> Read<DateTime> {
        let (end, span) = match (self.get("DTEND")?, self.get("DURATION")?) {
            (None, None) => return Ok(start),
            (Some(end), None) => (end.moment()?, end.span),
            (None, Some(duration)) => {
                let end = duration
                    .value
                    .parse::<jiff::Span>()
                    .and_then(|length| start.checked_add(length));
                (
                    end.map_err(|_| damaged(duration.span, "this is no duration such as `P2D`"))?,
                    duration.span,
                )
            }
            (Some(_), Some(duration)) => {
                return Err(damaged(duration.span, "the event has a `DTEND` too"));
            }
        };
        if end < start {
            return Err(damaged(span, "the event ends before it starts"));
        }
        Ok(end)
    }
}
