//! Learns how a log writes its dates and its numbers.
//!
//! `03/04/2026` and `1,200` can each be read in two ways. A value such as `25/03/2026` or `1,5` can be
//! read in only one, and so decides for the whole log. Each survey here keeps the first value of each
//! kind, as the error to report if that value turns out to be in the way.

use crate::log::dates::{Clue, DateOrder};
use crate::log::readers::Row;
use crate::log::{Decimal, LogResult, Problem};
use crate::text::code;

type FirstExample = Option<Box<Problem>>;

#[derive(Default)]
pub(super) struct DateSurvey {
    order: Option<DateOrder>,
    ambiguous: FirstExample,
}

impl DateSurvey {
    pub fn note(&mut self, clue: Clue, row: &impl Row, column: usize) -> LogResult<()> {
        let text = || code(row.cell(column).text());
        match clue {
            Clue::Only(order) if self.order.is_none_or(|known| known == order) => {
                self.order = Some(order);
            }
            Clue::Only(_) => {
                let message = format!(
                    "{} has its day and month in another order than an earlier row",
                    text()
                );
                let problem = Problem::invalid(message)
                    .help("write all dates alike; `--date-format` says which order is meant");
                return Err(row.blame(column, problem));
            }
            Clue::Either if self.ambiguous.is_none() => {
                let message = format!(
                    "no date in the file shows whether {} has its day or its month first",
                    text()
                );
                let problem = Problem::invalid(message)
                    .help("say so with `--date-format %d/%m/%Y` or `--date-format %m/%d/%Y`");
                self.ambiguous = Some(row.blame(column, problem));
            }
            Clue::Either | Clue::None => {}
        }
        Ok(())
    }

    pub fn settle(self) -> LogResult<DateOrder> {
        match (self.order, self.ambiguous) {
            (Some(order), _) => Ok(order),
            (None, Some(problem)) => Err(problem),
            // No date depends on the order, so either will do.
            (None, None) => Ok(DateOrder::DayFirst),
        }
    }
}

/// What a format implies about the sign before a fraction.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum DecimalConvention {
    /// The format prescribes the point.
    AlwaysPoint,
    /// Where commas part the fields, the point in `1.200` is a decimal point.
    LikelyPoint,
    Unknown,
}

pub(super) struct NumberSurvey {
    convention: DecimalConvention,
    decimal: Option<Decimal>,
    ambiguous: FirstExample,
}

impl NumberSurvey {
    pub fn new(given: Option<Decimal>, convention: DecimalConvention) -> Self {
        let prescribed = (convention == DecimalConvention::AlwaysPoint).then_some(Decimal::Point);
        Self { convention, decimal: given.or(prescribed), ambiguous: None }
    }

    /// Notes a value that a rule compares with a number.
    pub fn note(&mut self, row: &impl Row, column: usize) -> LogResult<()> {
        let text = row.cell(column).text();
        if text.bytes().all(|byte| byte.is_ascii_digit()) {
            return Ok(());
        }
        let is_number = match self.decimal {
            Some(decimal) => decimal.read(text).is_some(),
            None => self.learn_from(row, column),
        };
        // A word is taken for a missing value. With digits, the value was meant as a number, and would
        // fail every comparison in silence.
        if !is_number && text.contains(|c: char| c.is_ascii_digit()) {
            let message = format!("{} is compared with a number, and is none", code(text));
            let help = "write it without units; \
                        `--decimal point` or `--decimal comma` says how the file writes fractions";
            return Err(row.blame(column, Problem::invalid(message).help(help)));
        }
        Ok(())
    }

    /// Says whether the value is a number in either way of writing.
    fn learn_from(&mut self, row: &impl Row, column: usize) -> bool {
        let text = row.cell(column).text();
        match (Decimal::Point.read(text), Decimal::Comma.read(text)) {
            (None, None) => return false,
            (Some(_), None) => self.decimal = Some(Decimal::Point),
            (None, Some(_)) => self.decimal = Some(Decimal::Comma),
            (with_point, with_comma) if with_point == with_comma => {}
            _ if self.convention == DecimalConvention::LikelyPoint && !text.contains(',') => {
                self.decimal = Some(Decimal::Point);
            }
            _ if self.ambiguous.is_none() => {
                let message = format!(
                    "no number in the file shows whether {} has a fraction or thousands",
                    code(text)
                );
                let problem = Problem::invalid(message)
                    .help("say so with `--decimal point` or `--decimal comma`");
                self.ambiguous = Some(row.blame(column, problem));
            }
            _ => {}
        }
        true
    }

    pub fn settle(self) -> LogResult<Decimal> {
        match (self.decimal, self.ambiguous) {
            (None, Some(problem)) => Err(problem),
            (decimal, _) => Ok(decimal.unwrap_or_default()),
        }
    }
}
