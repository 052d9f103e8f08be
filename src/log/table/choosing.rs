//! Chooses the columns of a log that has a header: by the user's flags, by their names, and by their values.

use super::columns::{Columns, KeyColumn, KeyColumns, TimeColumns};
use super::header::Header;
use super::lifecycle::{self, LooksLike};
use super::missing_columns::missing_columns;
use super::sample::Sample;
use super::{ChosenColumn, Remarks};
use crate::diagnostic::Code;
use crate::limits;
use crate::log::cases::Rank;
use crate::log::{Key, Layout, LogResult, Problem, Purpose, Query, flag_with};
use crate::text::{code, grouped};

/// With this as its `--time`, a log is read in the order of its rows, whatever columns it has.
pub(super) const NO_TIME: &str = "none";

/// What a column of times of day is called, without letter case and punctuation.
const CLOCK_NAMES: [&str; 12] = [
    "time",
    "hour",
    "clock",
    "timeofday",
    "clocktime",
    "eventtime",
    "uhrzeit",
    "zeit",
    "heure",
    "hora",
    "ora",
    "tijd",
];

/// With one of these in its name, a column with values such as `01:30` has lengths of time.
const DURATION_WORDS: [&str; 10] = [
    "spent", "duration", "hours", "minutes", "elapsed", "effort", "worked", "wait", "length",
    "dauer",
];

/// How the name of a column of dates ends, and that of the times of day beside it. The last two are SAP's.
const PAIRED_ENDINGS: [(&str, &str); 3] = [("date", "time"), ("dat", "zet"), ("dt", "tm")];

pub(super) struct Chooser<'a> {
    pub header: &'a Header,
    pub sample: &'a Sample<'a>,
    pub query: &'a Query<'a>,
}

impl Chooser<'_> {
    pub fn layout(&self) -> &Layout {
        self.query.layout
    }

    pub fn all_columns(&self) -> std::ops::Range<usize> {
        0..self.header.names.len()
    }

    pub fn name(&self, column: usize) -> &str {
        &self.header.names[column]
    }

    /// The error has no place yet.
    pub fn columns(&self, remarks: &mut Remarks) -> LogResult<Columns> {
        if self.header.names.len() > limits::LOG_ATTRIBUTES {
            let most = grouped(limits::LOG_ATTRIBUTES);
            return Err(Problem::new(Code::Limit, format!("the log has over {most} columns")));
        }
        if let Some(problem) = missing_columns(self) {
            return Err(problem);
        }
        let first_for = |purpose| self.header.column_for(purpose, self.layout());
        let time = self.time_columns(remarks);
        let mut columns = Columns {
            case: self.header.columns_for(Purpose::Case, self.layout()),
            activity: first_for(Purpose::Activity).expect("no needed column is missing"),
            time,
            start: self.start_column(time),
            ties: first_for(Purpose::Ties).filter(|&column| self.may_have_ranks(column)),
            lifecycle: first_for(Purpose::Lifecycle),
            keys: self.key_columns(),
        };
        if columns.lifecycle.is_none() {
            columns.lifecycle = self.lifecycle_by_values(&columns, remarks);
        }
        let of_keys = columns
            .keys
            .all()
            .filter(|found| !self.query.keys[found.key].is_optional)
            .map(|found| found.column);
        for column in columns.essential().chain(columns.lifecycle).chain(of_keys) {
            self.header.refuse_if_repeated(column)?;
        }
        if columns.case == [columns.activity] {
            let message =
                format!("{} is both the case and the activity", code(self.name(columns.activity)));
            remarks
                .warnings
                .push(*Problem::suspect(message).help("then no case has two different activities"));
        }
        Ok(columns)
    }

    fn time_columns(&self, remarks: &mut Remarks) -> Option<TimeColumns> {
        match self.header.columns_for(Purpose::Time, self.layout())[..] {
            [] => {
                let note = if self.layout().time.is_empty() {
                    "the log has no times, so its events count in the order of its rows"
                } else {
                    "under `--time none`, events count in the order of their rows, whatever their times"
                };
                remarks.notes.push(note.into());
                None
            }
            [one, other, ..] if self.sample.has_clocks(one) => {
                Some(TimeColumns::Pair { date: other, clock: one })
            }
            [date, clock, ..] => Some(TimeColumns::Pair { date, clock }),
            [time] => Some(self.with_other_half(time, remarks).unwrap_or(TimeColumns::Whole(time))),
        }
    }

    /// Finds the dates that go with a column of times of day, or the other way round.
    fn with_other_half(&self, time: usize, remarks: &mut Remarks) -> Option<TimeColumns> {
        let others = || self.all_columns().filter(move |&other| other != time);
        if self.sample.has_clocks(time) {
            let dates: Vec<usize> =
                others().filter(|&other| self.sample.has_bare_dates(other)).collect();
            let paired = dates.iter().find(|&&date| self.are_named_as_pair(date, time));
            let usual = || {
                dates
                    .iter()
                    .find(|&&date| matches!(self.header.folded(date), "date" | "day" | "datum"))
            };
            return Some(TimeColumns::Pair { date: *paired.or_else(usual)?, clock: time });
        }
        if !self.sample.has_bare_dates(time) {
            return None;
        }
        let clocks: Vec<usize> = others().filter(|&other| self.sample.has_clocks(other)).collect();
        let paired = others().find(|&other| {
            self.are_named_as_pair(time, other)
                && (clocks.contains(&other) || self.sample.has_clocks_as_numbers(other))
        });
        let usual = || {
            clocks.iter().copied().find(|&clock| CLOCK_NAMES.contains(&self.header.folded(clock)))
        };
        if let Some(clock) = paired.or_else(usual) {
            return Some(TimeColumns::Pair { date: time, clock });
        }
        let is_duration =
            |column| DURATION_WORDS.iter().any(|word| self.header.folded(column).contains(word));
        let clock = clocks
            .into_iter()
            .find(|&clock| self.sample.has_written_clocks(clock) && !is_duration(clock))?;
        let flags = [time, clock].map(|column| flag_with("--time", self.name(column))).join(" ");
        let message = format!(
            "{} has only dates, and {} looks like times of day",
            code(self.name(time)),
            code(self.name(clock))
        );
        remarks.warnings.push(
            *Problem::suspect(message)
                .help(format!("if they are the events' times, give `{flags}`")),
        );
        None
    }

    fn are_named_as_pair(&self, date: usize, clock: usize) -> bool {
        PAIRED_ENDINGS.iter().any(|(of_date, of_clock)| {
            let stem = self.header.folded(date).strip_suffix(of_date);
            stem.is_some() && stem == self.header.folded(clock).strip_suffix(of_clock)
        })
    }

    /// A column called `sort order` may also hold words, such as `asc`.
    fn may_have_ranks(&self, column: usize) -> bool {
        let mut values = self.sample.values(column).peekable();
        values.peek().is_none() || values.any(|value| Rank::parse(value).is_some())
    }

    fn start_column(&self, time: Option<TimeColumns>) -> Option<usize> {
        let Some(TimeColumns::Whole(time)) = time else { return None };
        let start = self.header.column_for(Purpose::Start, self.layout())?;
        (start != time && self.sample.has_times(start)).then_some(start)
    }

    fn lifecycle_by_values(&self, chosen: &Columns, remarks: &mut Remarks) -> Option<usize> {
        let given_value = self.layout().lifecycle.as_deref();
        let mut doubtful = None;
        for column in
            self.all_columns().filter(|&column| chosen.essential().all(|own| own != column))
        {
            match lifecycle::look_of(self.sample.values(column), given_value) {
                LooksLike::Lifecycle => {
                    if given_value.is_some() || self.has_both_ends_of_some_work(column, chosen) {
                        return Some(column);
                    }
                    remarks.notes.push(format!(
                        "{} is not taken for a lifecycle, since no activity begins and completes in the first rows; {} makes it one",
                        code(self.name(column)),
                        code(flag_with("--lifecycle-column", self.name(column)))
                    ));
                }
                LooksLike::LifecycleInOtherWords { end } => {
                    doubtful = doubtful.or(Some((column, end)))
                }
                LooksLike::SomethingElse => {}
            }
        }
        let (column, end) = doubtful?;
        let name = self.name(column);
        let flags =
            [flag_with("--lifecycle-column", name), flag_with("--lifecycle", &end)].join(" ");
        let message =
            format!("{} looks like a lifecycle, and all its rows count as events", code(name));
        let help =
            format!("if one piece of work has several rows, count only its last with `{flags}`");
        remarks.warnings.push(*Problem::suspect(message).help(help));
        None
    }

    /// Whether some case has one activity with both a beginning and `complete` in this column. A case's
    /// own status may have those words too, but at different activities.
    fn has_both_ends_of_some_work(&self, column: usize, chosen: &Columns) -> bool {
        let work = [&chosen.case[..], &[chosen.activity]].concat();
        let values_by_work = self.sample.values_by_group(column, &work);
        values_by_work.iter().any(|values| lifecycle::has_both_ends(values.iter().copied()))
    }

    fn key_columns(&self) -> KeyColumns {
        let mut columns = KeyColumns::default();
        for (key, wanted) in self.query.keys.iter().enumerate() {
            let found = |column| KeyColumn { key, column };
            if let Key::Named(name) = &wanted.key {
                columns.of_event.extend(self.header.named(name).map(found));
                columns.of_case.extend(self.header.named(&format!("case:{name}")).map(found));
            } else if let Some(purpose) = wanted.key.purpose() {
                columns.of_event.extend(self.header.column_for(purpose, self.layout()).map(found));
            }
        }
        columns
    }

    /// What each column that was chosen stands for, so that the report can say so.
    pub fn describe(&self, columns: &Columns) -> Vec<ChosenColumn> {
        let case_names: Vec<&str> = columns.case.iter().map(|&column| self.name(column)).collect();
        let case = ChosenColumn { purpose: Purpose::Case, name: case_names.join(" / ") };
        let mut others = vec![(Purpose::Activity, columns.activity)];
        match columns.time {
            Some(TimeColumns::Whole(time)) => others.push((Purpose::Time, time)),
            Some(TimeColumns::Pair { date, clock }) => {
                others.extend([(Purpose::Date, date), (Purpose::Time, clock)])
            }
            None => {}
        }
        others.extend(columns.start.map(|column| (Purpose::Start, column)));
        others.extend(columns.ties.map(|column| (Purpose::Ties, column)));
        others.extend(columns.lifecycle.map(|column| (Purpose::Lifecycle, column)));
        for &KeyColumn { key, column } in &columns.keys.of_event {
            others.extend(self.query.keys[key].key.purpose().map(|purpose| (purpose, column)));
        }
        let named = |(purpose, column)| ChosenColumn { purpose, name: self.name(column).into() };
        std::iter::once(case).chain(others.into_iter().map(named)).collect()
    }
}
