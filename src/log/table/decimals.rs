//! Learns which sign a log writes before the fraction of a number.
//!
//! `1,200` can be read in two ways. A value such as `1,5` can be read in only one, and so decides for the
//! whole log.

use crate::log::readers::Row;
use crate::log::{Decimal, LogResult, Problem};
use crate::text::code;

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
    /// The error to report if no number decides.
    ambiguous: Option<Box<Problem>>,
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
        let is_number = self.learn_if_number(row, column);
        // A word is taken for a missing value. With digits, the value was meant as a number, and would
        // fail every comparison in silence.
        if !is_number && text.contains(char::is_numeric) {
            let message = format!("{} should be a number, and is none", code(text));
            let help = if Decimal::Point.read(text).or(Decimal::Comma.read(text)).is_some() {
                "it has another sign before its fraction than the rest of the log; write all numbers alike"
            } else {
                "write it in digits, without units; if it is a time, give what it meets in the rule a unit, as in `3d`"
            };
            return Err(row.blame(column, Problem::invalid(message).help(help)));
        }
        Ok(())
    }

    /// Notes a value that need not be a number, and says whether it is one.
    pub fn learn_if_number(&mut self, row: &impl Row, column: usize) -> bool {
        let text = row.cell(column).text();
        match self.decimal {
            _ if !text.contains(char::is_numeric) => false,
            Some(decimal) => decimal.read(text).is_some(),
            None => self.learn_from(row, column),
        }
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
