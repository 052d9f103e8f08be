//! Reads the times of a log's rows, and gathers what they show together.

mod clock;
mod order;
mod years;

use std::collections::BTreeSet;

use jiff::tz::TimeZone;

use super::Remarks;
use super::columns::TimeColumns;
use crate::log::cases::PackedTime;
use crate::log::dates::{self, Clue, DateFormat, DateOrder, Notation, ReadTime, Unit};
use crate::log::problem::Occurrences;
use crate::log::readers::Row;
use crate::log::spelling::means_missing;
use crate::log::{LogResult, Problem, Query};
use crate::monitor::Moment;
use crate::text::{code, listed};
use clock::ClockSurvey;
use order::OrderSurvey;
use years::YearSurvey;

/// The most times that are kept, so that advice can be tried on them.
const EXAMPLES: usize = 1_000;

pub(super) struct Times<'a> {
    query: &'a Query<'a>,
    format: DateFormat<'a>,
    examples: Vec<String>,
    order: OrderSurvey,
    years: YearSurvey,
    clock: ClockSurvey,
    /// How many times there are.
    count: usize,
    follows_format: bool,
    /// Of the event whose time was read last.
    pub latest_had_time_of_day: bool,
    /// Whether the column of the times of day has numbers, such as `90000` for 09:00:00.
    pub has_clocks_as_numbers: bool,
    units: BTreeSet<Unit>,
    /// A warning about the first attribute that is a bare number, and is read as a time.
    number_as_time: Option<Box<Problem>>,
    without_clock: Occurrences,
    without_date: Occurrences,
    without_offset: Occurrences,
}

pub(super) struct SettledTimes {
    pub order: DateOrder,
    pub latest: Option<Moment>,
    pub zone: Option<TimeZone>,
    pub has_only_dates: bool,
}

impl<'a> Times<'a> {
    pub fn new(query: &'a Query<'a>) -> Self {
        Self {
            query,
            format: query.date_format(),
            examples: Vec::new(),
            order: OrderSurvey::default(),
            years: YearSurvey::default(),
            clock: ClockSurvey::default(),
            count: 0,
            follows_format: false,
            latest_had_time_of_day: false,
            has_clocks_as_numbers: false,
            units: BTreeSet::new(),
            number_as_time: None,
            without_clock: Occurrences::default(),
            without_date: Occurrences::default(),
            without_offset: Occurrences::default(),
        }
    }

    /// Takes times that will come later in the log, so that advice on an early one fits those too.
    pub fn add_examples<'t>(&mut self, times: impl Iterator<Item = &'t str>) {
        self.examples.extend(times.take(EXAMPLES).map(String::from));
    }

    /// The time of an event.
    #[inline]
    pub fn of_event(&mut self, row: &impl Row, columns: TimeColumns) -> LogResult<PackedTime> {
        let column = columns.first();
        let text = filled(row, column);
        let clock = match columns {
            TimeColumns::Whole(_) => "",
            TimeColumns::Pair { clock, .. } => filled(row, clock),
        };
        let padded = if self.has_clocks_as_numbers { dates::padded_clock(clock) } else { None };
        let clock = padded.as_deref().unwrap_or(clock);
        let time = match (text, clock) {
            ("", "") => return Ok(PackedTime::Missing),
            (text, "") => self.format.read(text),
            (date, clock) => {
                self.format.read_pair(date, clock).or_else(|| self.whole_time_in(clock))
            }
        };
        let Some(time) = time else {
            return Err(row.blame(column, self.unreadable(format!("{text} {clock}").trim())));
        };
        if self.examples.len() < EXAMPLES {
            self.examples.push(format!("{text} {clock}").trim().into());
        }
        let packed = self.packed(time);
        self.order.note(time, row, column)?;
        self.years.note(packed, row, column);
        self.note_notation(time, packed, row, column);
        Ok(packed)
    }

    /// Notes an attribute that a rule reads as a time. A word there is a missing value.
    pub fn note_attribute(&mut self, row: &impl Row, column: usize) -> LogResult<()> {
        let text = row.cell(column).text();
        if !self.learn_if_time(row, column)? && text.contains(char::is_numeric) {
            let problem =
                Problem::invalid(format!("{} is compared with a time, and is none", code(text)))
                    .help("write it as the log's times are written, or as in `2026-03-02`");
            return Err(row.blame(column, problem));
        }
        if self.number_as_time.is_none()
            && text.bytes().all(|byte| byte.is_ascii_digit() || b".,".contains(&byte))
            && let Some(ReadTime { notation: Notation::Count(unit), .. }) = self.format.read(text)
        {
            let warning = Problem::suspect(format!(
                "{} is read as a time, in {}",
                code(text),
                unit.in_words()
            ))
            .help("if it is no time, the rule names the wrong attribute");
            self.number_as_time = Some(row.blame(column, warning));
        }
        Ok(())
    }

    /// Notes a value that need not be a time, and says whether it is one.
    pub fn learn_if_time(&mut self, row: &impl Row, column: usize) -> LogResult<bool> {
        let Some(time) = self.format.read(row.cell(column).text()) else { return Ok(false) };
        self.follows_format |= time.follows_format;
        self.order.note(time, row, column)?;
        Ok(true)
    }

    fn whole_time_in(&self, cell: &str) -> Option<ReadTime> {
        self.format.read(cell).filter(|time| time.notation == Notation::DateAndClock)
    }

    /// The time at which an event's work began. It only orders events, so one that cannot be read is
    /// missing, and the events then count as tied.
    pub fn of_start(&self, row: &impl Row, column: usize) -> PackedTime {
        self.format.read(filled(row, column)).map_or(PackedTime::Missing, |time| self.packed(time))
    }

    #[inline]
    fn packed(&self, time: ReadTime) -> PackedTime {
        let zone = self.query.zone;
        let moment = time.stamp.moment(zone);
        match time.clue {
            Clue::Either => PackedTime::Ambiguous {
                day_first: moment,
                month_first: time.stamp.swapped().moment(zone),
            },
            Clue::Only(_) | Clue::None => PackedTime::Known(moment),
        }
    }

    #[inline]
    fn note_notation(&mut self, time: ReadTime, packed: PackedTime, row: &impl Row, column: usize) {
        let locate = |warning| row.blame(column, warning);
        self.count += 1;
        self.latest_had_time_of_day = time.notation != Notation::DateAlone;
        self.follows_format |= time.follows_format;
        match time.notation {
            Notation::DateAndClock => {}
            Notation::DateAlone => self.without_clock.note(locate),
            Notation::ClockAlone => self.without_date.note(locate),
            Notation::Count(unit) => _ = self.units.insert(unit),
        }
        if !time.stamp.has_offset() {
            self.without_offset.note(locate);
        } else if let PackedTime::Known(moment) = packed
            && self.query.needs_time
        {
            self.clock.note(moment);
        }
    }

    fn unreadable(&self, text: &str) -> Box<Problem> {
        let given_format = self.query.layout.date_format.as_deref();
        let flags = dates::working_flags(text, &self.examples, given_format, self.query.zone);
        let flags = listed(flags.iter().map(code), "or");
        let help = if dates::is_clock(text) && text.contains(':') && !flags.is_empty() {
            format!(
                "it has no date; give a column of dates as a second `--time`, or, if all events are of one \
                 day, give {flags}"
            )
        } else if flags.is_empty() {
            "mend it, or write all times as in `2026-03-02 09:00`".into()
        } else {
            format!("the log's times can be read with {flags}; check that this is what they mean")
        };
        Problem::invalid(format!("cannot read the time {}", code(text))).help(help)
    }

    pub fn settle(self, remarks: &mut Remarks) -> LogResult<SettledTimes> {
        self.remark_on_notation(remarks);
        self.remark_on_flags(remarks);
        let order = self.order.settle(remarks)?;
        let latest = self.years.settle(order, remarks);
        let zone = match self.query.zone {
            Some(given) => Some(given.clone()),
            None if self.without_offset.count() == 0 => self.clock.zone(),
            None => None,
        };
        let has_only_dates = self.count > 0 && self.without_clock.count() == self.count;
        Ok(SettledTimes { order, latest, zone, has_only_dates })
    }

    fn remark_on_notation(&self, remarks: &mut Remarks) {
        if !self.units.is_empty() {
            let units = listed(self.units.iter().map(|unit| unit.in_words().to_owned()), "and");
            remarks.notes.push(format!("times are read as {units}"));
        } else {
            remarks.warnings.extend(self.number_as_time.as_deref().cloned());
        }
        remarks.warnings.extend(self.without_date.warning(
            "time",
            ["has no date", "have no date, and are taken to be of one day"],
            "a case that goes on past midnight is put in the wrong order",
        ));
        // Where all times lack the same part, they can still be compared with each other.
        if self.without_clock.count() < self.count {
            remarks.warnings.extend(self.without_clock.warning(
                "date",
                ["has no time of day, unlike the others", "have no time of day, unlike the others"],
                "such an event is taken to be at 00:00, and so before all others of its day",
            ));
        }
        if self.without_offset.count() < self.count && self.query.zone.is_none() {
            remarks.warnings.extend(self.without_offset.warning(
                "time",
                [
                    "has no offset from UTC, unlike the others",
                    "have no offset from UTC, unlike the others",
                ],
                "such a time is taken to be in UTC; `--timezone` says where it was taken",
            ));
        }
    }

    fn remark_on_flags(&self, remarks: &mut Remarks) {
        let layout = self.query.layout;
        if let Some(format) = &layout.date_format
            && !self.follows_format
        {
            let message = format!("no time in the log is written as {}", code(format));
            let help = "`--date-format` had no effect; the times were read by their own shape";
            remarks.warnings.push(*Problem::suspect(message).help(help));
        }
        if self.count == 0 && layout.timezone.is_some() {
            remarks
                .warnings
                .push(*Problem::suspect("the log has no times, so `--timezone` has no effect"));
        }
    }
}

/// The text of a cell, or none if it only says that there is no value.
#[inline]
fn filled(row: &impl Row, column: usize) -> &str {
    let text = row.cell(column).text();
    if means_missing(text) { "" } else { text }
}
