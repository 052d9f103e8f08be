//! Learns which sign a log writes before the fraction of a number.
//!
//! `1,200` can be read in two ways. A value such as `1,5` can be read in only one, and so decides for the
//! whole log.

use super::Remarks;
use crate::log::numbers::CURRENCY_SIGNS;
use crate::log::readers::Row;
use crate::log::{Decimal, LogResult, Problem};
use crate::text::code;

/// What a format implies about the sign before a fraction.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum DecimalConvention {
    /// The format prescribes the point.
    AlwaysPoint,
    /// Where commas part the fields, the point in `1.200` is a decimal point unless another number says otherwise.
    LikelyPoint,
    Unknown,
}

pub(super) struct NumberSurvey {
    convention: DecimalConvention,
    decimal: Option<Decimal>,
    /// The error to report if no number decides.
    ambiguous: Option<Box<Problem>>,
    /// The warning to give if no number decides, and the point is taken for a decimal one.
    guessed: Option<Box<Problem>>,
    first_currency: Option<char>,
    other_currency: Option<Box<Problem>>,
}

impl NumberSurvey {
    pub fn new(given: Option<Decimal>, convention: DecimalConvention) -> Self {
        let prescribed = (convention == DecimalConvention::AlwaysPoint).then_some(Decimal::Point);
        Self {
            convention,
            decimal: given.or(prescribed),
            ambiguous: None,
            guessed: None,
            first_currency: None,
            other_currency: None,
        }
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

    /// Notes the currency sign of a value that may be a number. Amounts are compared without their signs.
    #[inline]
    pub fn note_currency(&mut self, row: &impl Row, column: usize) {
        let text = row.cell(column).text();
        let Some(sign) = text.chars().find(|c| CURRENCY_SIGNS.contains(c)) else { return };
        let is_number = || Decimal::Point.read(text).or(Decimal::Comma.read(text)).is_some();
        if self.other_currency.is_some() || self.first_currency == Some(sign) || !is_number() {
            return;
        }
        let Some(first) = self.first_currency.replace(sign) else { return };
        let message =
            format!("{} counts as if it were in {first}, like an earlier amount", code(text));
        let help = "bpc knows no rates of exchange; convert the amounts to one currency";
        self.other_currency = Some(row.blame(column, Problem::suspect(message).help(help)));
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
                self.guessed.get_or_insert_with(|| {
                    let message = format!("the point in {} is read as a decimal point", code(text));
                    let help = "if it parts thousands, give `--decimal comma`; otherwise `--decimal point`";
                    row.blame(column, Problem::suspect(message).help(help))
                });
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

    pub fn settle(self, remarks: &mut Remarks) -> LogResult<Decimal> {
        remarks.warnings.extend(self.other_currency.map(|warning| *warning));
        match (self.decimal, self.guessed, self.ambiguous) {
            (Some(decimal), ..) => Ok(decimal),
            (None, Some(warning), _) => {
                remarks.warnings.push(*warning);
                Ok(Decimal::Point)
            }
            (None, None, Some(problem)) => Err(problem),
            (None, None, None) => Ok(Decimal::default()),
        }
    }
}
