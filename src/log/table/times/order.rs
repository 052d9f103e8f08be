//! Learns in which order a log writes the day, the month and the year.
//!
//! `03/04/2026` can be read in two ways, and `25/03/2026` in only one, which decides for the whole log.
//! With a year of two digits there is a third way, in which the year is first.

use jiff::civil::Date;

use crate::log::dates::{Clue, DateOrder, ReadTime};
use crate::log::readers::Row;
use crate::log::table::Remarks;
use crate::log::{LogResult, Problem, flag_with};
use crate::text::code;

#[derive(Default)]
pub(super) struct OrderSurvey {
    order: Option<DateOrder>,
    /// The error to report if no date decides.
    ambiguous: Option<Box<Problem>>,
    short_years: Option<ShortYears>,
}

/// The dates whose year has two digits.
struct ShortYears {
    first_text: String,
    first: ReadTime,
    /// The error to report if the year may be first.
    doubt: Box<Problem>,
    years_if_last: Span,
    /// `None` once some date has shown that the year is not first.
    years_if_first: Option<Span>,
}

#[derive(Clone, Copy)]
struct Span {
    earliest: i16,
    latest: i16,
}

impl OrderSurvey {
    #[inline]
    pub fn note(&mut self, time: ReadTime, row: &impl Row, column: usize) -> LogResult<()> {
        if let Some(short_year) = time.short_year {
            self.note_short_year(time, short_year.if_year_first, row, column);
        }
        let text = || row.cell(column).text();
        match time.clue {
            Clue::Only(order) if self.order.is_none_or(|known| known == order) => {
                self.order = Some(order);
            }
            Clue::Only(_) => {
                let text = code(text());
                let message =
                    format!("{text} has its day and month in another order than an earlier row");
                let help = if time.short_year.is_some() {
                    "write all dates alike, with years of four digits"
                } else {
                    "write all dates alike"
                };
                return Err(row.blame(column, Problem::invalid(message).help(help)));
            }
            Clue::Either if self.ambiguous.is_none() => {
                let year = if time.short_year.is_some() { "%y" } else { "%Y" };
                let problem =
                    doubt(text(), "its day or its month", [["%d", "%m", year], ["%m", "%d", year]]);
                self.ambiguous = Some(row.blame(column, problem));
            }
            Clue::Either | Clue::None => {}
        }
        Ok(())
    }

    fn note_short_year(
        &mut self,
        time: ReadTime,
        if_year_first: Option<Date>,
        row: &impl Row,
        column: usize,
    ) {
        let year_if_last = Span::of(time.stamp.date());
        let year_if_first = if_year_first.map(Span::of);
        let known = self.short_years.get_or_insert_with(|| {
            let text = row.cell(column).text();
            let problem =
                doubt(text, "its year or its day", [["%y", "%m", "%d"], ["%d", "%m", "%y"]]);
            ShortYears {
                first_text: text.into(),
                first: time,
                doubt: row.blame(column, problem),
                years_if_last: year_if_last,
                years_if_first: year_if_first,
            }
        });
        known.years_if_last = known.years_if_last.joined(year_if_last);
        known.years_if_first =
            known.years_if_first.zip(year_if_first).map(|(span, year)| span.joined(year));
    }

    pub fn settle(self, remarks: &mut Remarks) -> LogResult<DateOrder> {
        // Days that are taken for years spread over decades. So the year is last if that gives fewer years.
        if let Some(known) = &self.short_years
            && known.years_if_first.is_some_and(|span| span.length() < known.years_if_last.length())
        {
            return Err(known.doubt.clone());
        }
        let order = match (self.order, self.ambiguous) {
            (Some(order), _) => order,
            (None, Some(problem)) => return Err(problem),
            // No date depends on the order, so either will do.
            (None, None) => DateOrder::DayFirst,
        };
        if let Some(ShortYears { first_text, first, .. }) = self.short_years {
            let is_swapped = first.clue == Clue::Either && order == DateOrder::MonthFirst;
            let date = if is_swapped { first.stamp.swapped() } else { first.stamp }.date();
            let (text, date) = (code(first_text), date.strftime("%-d %B %Y"));
            remarks.notes.push(format!("years have two digits, and {text} is read as {date}"));
        }
        Ok(order)
    }
}

/// An error that offers two formats, written with the mark that the date itself has between its parts.
fn doubt(date: &str, parts: &str, formats: [[&str; 3]; 2]) -> Box<Problem> {
    let mark = date.matches(['/', '.', '-']).next().unwrap_or("/");
    let [one, other] = formats.map(|parts| code(flag_with("--date-format", &parts.join(mark))));
    Problem::invalid(format!("no date in the file shows whether {} has {parts} first", code(date)))
        .help(format!("say so with {one} or {other}"))
}

impl Span {
    fn of(date: Date) -> Self {
        Self { earliest: date.year(), latest: date.year() }
    }

    fn joined(self, other: Self) -> Self {
        Self { earliest: self.earliest.min(other.earliest), latest: self.latest.max(other.latest) }
    }

    fn length(self) -> i16 {
        self.latest - self.earliest
    }
}
