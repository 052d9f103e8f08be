//! Reads what is wanted from a row of any format, shows it to the survey, and packs it.

use super::Table;
use super::columns::{Columns, KeyColumn};
use super::notation::DecimalConvention;
use super::survey::Survey;
use crate::log::cases::{Grouped, PackedEvent, PackedTime, Unpacking};
use crate::log::dates::{Clue, DateFormat, ReadTime};
use crate::log::readers::{Cell, Row};
use crate::log::store::pack;
use crate::log::{LogResult, Problem, Query};
use crate::text::code;

pub(super) struct Packer<'a> {
    query: &'a Query<'a>,
    pub columns: Columns,
    date_format: DateFormat<'a>,
    survey: Survey<'a>,
}

impl<'a> Packer<'a> {
    pub fn new(query: &'a Query<'a>, columns: Columns, convention: DecimalConvention) -> Self {
        Self {
            query,
            columns,
            date_format: DateFormat::new(query.layout.date_format.as_deref()),
            survey: Survey::new(query, convention),
        }
    }

    pub fn time_of(&mut self, row: &impl Row) -> LogResult<PackedTime> {
        let column = self.columns.time;
        let Cell::Text(text) = row.cell(column) else { return Ok(PackedTime::Missing) };
        let Some(ReadTime { stamp, clue }) = self.read_time(text, row) else {
            let problem = Problem::invalid(format!("cannot read the time {}", code(text)))
                .help("if it is right, give its pattern, as in `--date-format \"%d/%m/%y %H:%M\"`");
            return Err(row.blame(column, problem));
        };
        self.survey.dates.note(clue, row, column)?;
        let zone = self.query.zone;
        let moment = stamp.moment(zone);
        let time = match clue {
            Clue::Either => PackedTime::Ambiguous {
                day_first: moment,
                month_first: stamp.swapped().moment(zone),
            },
            Clue::Only(_) | Clue::None => PackedTime::Known(moment),
        };
        self.survey.note_time(time);
        Ok(time)
    }

    /// A time of day alone is read with the date from another column.
    fn read_time(&self, text: &str, row: &impl Row) -> Option<ReadTime> {
        self.date_format.read(text).or_else(|| {
            let date = row.cell(self.columns.date?).text();
            self.date_format.read(&format!("{date} {text}"))
        })
    }

    /// Appends the event and its own values. The row must have an activity.
    pub fn pack_event(
        &mut self,
        row: &impl Row,
        time: PackedTime,
        bytes: &mut Vec<u8>,
    ) -> LogResult<()> {
        let text_of = |column: Option<usize>| column.map_or("", |column| row.cell(column).text());
        let column = self.columns.activity;
        let activity = self.survey.activities.id_of(row.cell(column).text());
        let activity = activity.map_err(|problem| row.blame(column, problem))?;
        let event = PackedEvent {
            activity,
            time,
            place: row.place_of(column),
            rank: text_of(self.columns.ties).parse::<f64>().map_or(0, |rank| rank as i32),
            has_chosen_lifecycle: self
                .survey
                .lifecycle
                .note(activity, text_of(self.columns.lifecycle)),
        };
        pack(&event, bytes);
        pack_values(&self.columns.keys.of_event, row, self.query, &mut self.survey, bytes)
    }

    /// Appends the values that a row gives to its case.
    pub fn pack_case_values(&mut self, row: &impl Row, bytes: &mut Vec<u8>) -> LogResult<()> {
        pack_values(&self.columns.keys.of_case, row, self.query, &mut self.survey, bytes)
    }

    pub fn into_table(self, rows: Grouped) -> LogResult<Table<'a>> {
        let (meaning, summary) = self.survey.settle()?;
        let unpacking = Unpacking { query: self.query, keys: self.columns.keys };
        Ok(Table { summary, meaning, rows, unpacking })
    }
}

fn pack_values(
    columns: &[KeyColumn],
    row: &impl Row,
    query: &Query<'_>,
    survey: &mut Survey<'_>,
    bytes: &mut Vec<u8>,
) -> LogResult<()> {
    for &KeyColumn { key, column } in columns {
        let wanted = &query.keys[key];
        let text = row.cell(column).text();
        if wanted.is_number {
            survey.numbers.note(row, column)?;
        }
        if wanted.key.gives_roles() {
            survey.note_role(text);
        }
        pack(&text, bytes);
    }
    Ok(())
}
