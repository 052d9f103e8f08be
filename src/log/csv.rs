//! CSV logs. Rows may come in any order, so all are held, each in a few words, until the file ends.

use csv::StringRecord;

use super::columns::{Columns, reader};
use super::dates::{self, Clue, First, Stamp};
use super::stream::Text;
use super::values::{Evidence, Interner, evidence};
use super::{Decimal, Dictionary, Place, Problem, Query, Record, Sink, Summary, ValueId};
use crate::diagnostic::Code;
use crate::text::{code, counted};

/// A last row that no file has. The csv crate takes an open quote at the end for closed, but then this
/// is swallowed too.
const TRAILER: &[u8] = b"\n\x01\n";

struct Row {
    stamp: Stamp,
    start: u64,
    length: u32,
    line: u32,
    case: ValueId,
    activity: u32,
    /// Decides between equal times.
    rank: i32,
    is_ambiguous: bool,
}

/// The first value that showed something, as the problem to report if that turns out to matter.
type Witness = Option<Box<Problem>>;

struct Table<'a> {
    query: &'a Query<'a>,
    columns: Columns,
    dates: dates::Reader<'a>,
    rows: Vec<Row>,
    cases: Interner,
    /// For each row, one for each column that holds a key.
    values: Vec<Option<ValueId>>,
    order: Option<First>,
    unsure_date: Witness,
    unsure_number: Witness,
}

pub(super) fn read(
    text: &mut Text<'_>,
    query: &Query<'_>,
    dictionary: &mut Dictionary,
    sink: &mut dyn Sink,
    summary: &mut Summary,
) -> Result<(), Box<Problem>> {
    let columns = Columns::of(text.ahead(), query)?;
    summary.columns = columns.chosen(query);
    summary.has_key =
        columns.keys.iter().map(|columns| columns.iter().any(Option::is_some)).collect();
    summary.other_keys = columns.names.iter().cloned().collect();
    (dictionary.decimal, text.trailer) = (query.layout.decimal, TRAILER);
    let (rows, cases, values, order, unsure_date, unsure_number) = Default::default();
    let dates = dates::Reader::new(query.layout.date_format.as_deref());
    let mut table =
        Table { query, columns, dates, rows, cases, values, order, unsure_date, unsure_number };
    table.read_rows(text, dictionary, summary)?;
    let doubts = [
        table.unsure_date.take().filter(|_| table.order.is_none()),
        table.unsure_number.take().filter(|_| dictionary.decimal.is_none()),
    ];
    doubts.into_iter().flatten().next().map_or_else(|| table.hand_over(dictionary, sink), Err)
}

fn field(row: &StringRecord, column: usize) -> &str {
    let text = row.get(column).unwrap_or_default();
    if text
        .bytes()
        .next()
        .zip(text.bytes().next_back())
        .is_none_or(|(first, last)| first.is_ascii_graphic() && last.is_ascii_graphic())
    {
        return text;
    }
    let text = text.trim();
    // After a space, as in `a, "b"`, quotes are not the reader's.
    text.strip_prefix('"')
        .and_then(|rest| rest.strip_suffix('"'))
        .filter(|_| row[column].starts_with(' '))
        .unwrap_or(text)
}

impl Table<'_> {
    fn spell(&self, row: &StringRecord) -> String {
        Vec::from_iter(row).join(&char::from(self.columns.delimiter).to_string())
    }

    fn read_rows(
        &mut self,
        text: &mut Text<'_>,
        dictionary: &mut Dictionary,
        summary: &mut Summary,
    ) -> Result<(), Box<Problem>> {
        let (mut rows, mut row) = (
            reader(Lines { text, ahead: Default::default() }, self.columns.delimiter),
            StringRecord::new(),
        );
        let (mut last, mut short): (Witness, Witness) = (None, None);
        for number in 0.. {
            let has_row = rows.read_record(&mut row);
            let after = rows.position().byte();
            let (place, lines) = rows.get_mut().claim(after);
            let text = &mut *rows.get_mut().text;
            text.mark();
            match has_row.map_err(csv::Error::into_kind) {
                Err(csv::ErrorKind::Io(error)) => {
                    return Err(text.failure(&error).at(place, &self.spell(&row)));
                }
                Err(_) | Ok(false) => break,
                Ok(true) if row.as_slice() == "\x01" => {
                    return short.filter(|_| !text.ends_in_line_break).map_or(Ok(()), Err);
                }
                Ok(true) if row.as_slice().as_bytes().ends_with(TRAILER) => {
                    last = Some(
                        Problem::new(
                            Code::InvalidLog,
                            "a quote is opened in this row, and never closed",
                        )
                        .at(place, &self.spell(&row)),
                    );
                    break;
                }
                Ok(true)
                    if number < self.columns.skipped || row.as_slice().trim_ascii().is_empty() =>
                {
                    continue;
                }
                Ok(true) => {}
            }
            let located =
                |table: &Self, problem: Box<Problem>| problem.at(place, &table.spell(&row));
            short = (row.len() < self.columns.names.len()).then(|| {
                located(
                    self,
                    Problem::new(Code::InvalidLog, "the file ends in the middle of a row"),
                )
            });
            if lines > 1
                && summary.warnings.is_empty()
                && row.iter().any(|field| self.looks_like_rows(field.as_bytes()))
            {
                let warning = Problem::new(
                    Code::SuspectLog,
                    "a quoted field here takes in lines that look like rows",
                );
                summary.warnings.push(*located(
                    self,
                    warning.help("if they are rows, close or double the quote"),
                ));
            }
            self.add(&row, place, dictionary).map_err(|problem| located(self, problem))?;
        }
        Err(last
            .unwrap_or_else(|| {
                Problem::new(Code::InvalidLog, "the file ends in the middle of a row")
            })
            .help("the file may have been cut short"))
    }

    fn looks_like_rows(&self, field: &[u8]) -> bool {
        field.split(|&byte| byte == b'\n').skip(1).any(|line| {
            line.iter().filter(|&&byte| byte == self.columns.delimiter).count() + 1
                >= self.columns.names.len()
        })
    }

    fn add(
        &mut self,
        row: &StringRecord,
        place: Place,
        dictionary: &mut Dictionary,
    ) -> Result<(), Box<Problem>> {
        let columns = &self.columns;
        if row.len() > columns.names.len()
            && row.iter().skip(columns.names.len()).any(|extra| !extra.trim_ascii().is_empty())
        {
            let message = format!(
                "this row has {}, and the header has {}",
                counted(row.len(), "field"),
                columns.names.len()
            );
            return Err(Problem::new(Code::InvalidLog, message)
                .help("put quotes around a field that holds the delimiter"));
        }
        let required = |part: &str, column: usize| match field(row, column) {
            "" => Err(Problem::new(Code::InvalidLog, format!("this row has no {part}")).help(
                format!(
                    "fill in {} or delete the row; `--{part}` names another column",
                    code(&columns.names[column])
                ),
            )),
            text => Ok(text),
        };
        let (case, activity, time) = (
            required("case", columns.case)?,
            required("activity", columns.activity)?,
            required("time", columns.time)?,
        );
        let with_date = || self.dates.read(&format!("{} {time}", field(row, columns.date?)));
        let Some((stamp, clue)) = self.dates.read(time).or_else(with_date) else {
            // Files that were joined repeat their header.
            if [case, time] == [columns.case, columns.time].map(|column| &columns.names[column][..])
            {
                return Ok(());
            }
            return Err(unreadable_time(time));
        };
        match clue {
            Clue::Only(order) if *self.order.get_or_insert(order) != order => {
                let problem = Problem::new(
                    Code::InvalidLog,
                    format!(
                        "{} has its day and month in another order than an earlier row",
                        code(time)
                    ),
                );
                return Err(problem
                    .help("write all dates alike; `--date-format` says which order is meant"));
            }
            Clue::Either if self.unsure_date.is_none() => {
                let problem = Problem::new(
                    Code::InvalidLog,
                    format!(
                        "no date in the file shows whether {} has its day or its month first",
                        code(time)
                    ),
                );
                self.unsure_date = Some(
                    problem
                        .help("say so with `--date-format %d/%m/%Y` or `--date-format %m/%d/%Y`")
                        .at(place, &self.spell(row)),
                );
            }
            _ => {}
        }
        let rank = columns
            .sorting
            .and_then(|column| field(row, column).parse::<f64>().ok())
            .map_or(0, |rank| rank as i32);
        let Place { start, length, line, .. } = place;
        let same = self
            .rows
            .last()
            .map(|last| last.case)
            .filter(|&last| self.cases.resolve(last) == Some(case));
        let (case, activity) = (
            same.unwrap_or_else(|| self.cases.get_or_intern(case)),
            dictionary.activity(activity)?,
        );
        self.rows.push(Row {
            stamp,
            start,
            length,
            line,
            case,
            activity,
            rank,
            is_ambiguous: clue == Clue::Either,
        });
        for key in 0..self.query.keys.len() {
            for text in
                self.columns.keys[key].into_iter().flatten().map(|column| field(row, column))
            {
                if self.query.keys[key].1 && !text.bytes().all(|byte| byte.is_ascii_digit()) {
                    self.weigh(text, row, place, dictionary)?;
                }
                self.values.push(dictionary.value(text));
            }
        }
        Ok(())
    }

    /// Learns the decimal sign from a number.
    fn weigh(
        &mut self,
        text: &str,
        row: &StringRecord,
        place: Place,
        dictionary: &mut Dictionary,
    ) -> Result<(), Box<Problem>> {
        match evidence(text, dictionary.decimal)? {
            Evidence::For(decimal) => dictionary.decimal = Some(decimal),
            // Where commas part the fields, a point is a decimal point.
            Evidence::Ambiguous if self.columns.delimiter == b',' && !text.contains(',') => {
                dictionary.decimal = Some(Decimal::Point)
            }
            Evidence::Ambiguous if self.unsure_number.is_none() => {
                let problem = Problem::new(
                    Code::InvalidLog,
                    format!(
                        "no number in the file shows whether {} has a fraction or thousands",
                        code(text)
                    ),
                );
                self.unsure_number = Some(
                    problem
                        .help("say so with `--decimal point` or `--decimal comma`")
                        .at(place, &self.spell(row)),
                );
            }
            _ => {}
        }
        Ok(())
    }

    /// Cases in the order of their first rows, and their events by time.
    fn hand_over(&self, dictionary: &Dictionary, sink: &mut dyn Sink) -> Result<(), Box<Problem>> {
        let mut order = Vec::from_iter(0..self.rows.len() as u32);
        order.sort_unstable_by_key(|&index| (self.rows[index as usize].case, index));
        // For each stored value of a row: whether it is the case's, and its key.
        let slots =
            Vec::from_iter(self.columns.keys.iter().enumerate().flat_map(|(key, columns)| {
                (0..2).filter(|&side| columns[side].is_some()).map(move |side| (side == 1, key))
            }));
        let stored = |index: u32| slots.iter().zip(&self.values[index as usize * slots.len()..]);
        let (mut events, mut values) = (Vec::new(), vec![None; self.query.keys.len()]);
        for case in
            order.chunk_by(|&a, &b| self.rows[a as usize].case == self.rows[b as usize].case)
        {
            events.clear();
            events.extend(case.iter().map(|&index| {
                let row = &self.rows[index as usize];
                let stamp = if row.is_ambiguous && self.order == Some(First::Month) {
                    row.stamp.swapped()
                } else {
                    row.stamp
                };
                (stamp.moment(self.query.layout.timezone.as_ref()), index)
            }));
            events.sort_unstable_by_key(|&(time, index)| {
                (time.seconds, time.nanos, self.rows[index as usize].rank, index)
            });
            values.fill(None);
            for (&(_, key), &value) in case
                .iter()
                .flat_map(|&index| stored(index))
                .filter(|((is_of_case, _), _)| *is_of_case)
            {
                values[key] = values[key].or(value);
            }
            sink.begin(&values, dictionary);
            values.fill(None);
            for &(time, index) in &events {
                let Row { start, length, line, activity, .. } = self.rows[index as usize];
                stored(index)
                    .filter(|((is_of_case, _), _)| !is_of_case)
                    .for_each(|(&(_, key), &value)| values[key] = value);
                sink.event(
                    Record {
                        activity,
                        time: Some(time),
                        place: Place { start, length, line, column: 1 },
                    },
                    &values,
                    dictionary,
                )?;
            }
            sink.end(
                self.cases.resolve(self.rows[case[0] as usize].case).unwrap_or_default(),
                dictionary,
            )?;
        }
        Ok(())
    }
}

pub(super) fn unreadable_time(text: &str) -> Box<Problem> {
    Problem::new(Code::InvalidLog, format!("cannot read the time {}", code(text)))
        .help("if it is right, give its pattern, as in `--date-format \"%d/%m/%y %H:%M\"`")
}

/// Notes where the lines lie that pass through to the csv crate, whose own positions count the line
/// breaks before a row as part of it.
struct Lines<'a, 't> {
    text: &'a mut Text<'t>,
    /// Those that are not empty, and that no row has claimed yet.
    ahead: std::collections::VecDeque<Place>,
}

impl Lines<'_, '_> {
    /// The place of the row that ends at an offset, and how many lines it has.
    fn claim(&mut self, end: u64) -> (Place, usize) {
        let count = self.ahead.iter().take_while(|line| line.start < end).count();
        let mut lines = self.ahead.drain(..count);
        (lines.next().unwrap_or_default(), count)
    }
}

impl std::io::Read for Lines<'_, '_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let mut place = self.text.place();
        let count = self.text.read(buffer)?;
        let mut from = 0;
        for to in memchr::memchr_iter(b'\n', &buffer[..count]).chain([count]) {
            let length = buffer[from..to].strip_suffix(b"\r").map_or(to - from, <[u8]>::len) as u32;
            match self.ahead.back_mut() {
                Some(begun) if begun.line == place.line => begun.length += length,
                _ if length > 0 => self.ahead.push_back(Place { length, column: 1, ..place }),
                _ => {}
            }
            (place.start, place.line, from) =
                (place.start + (to + 1 - from) as u64, place.line.saturating_add(1), to + 1);
        }
        Ok(count)
    }
}
