//! The names and values of a log, each stored once, and how its numbers are written.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use string_interner::backend::StringBackend;
use string_interner::symbol::SymbolU32;
use string_interner::{StringInterner, Symbol as _};

use super::Problem;
use crate::diagnostic::Code;
use crate::import::tidy_label;
use crate::limits;
use crate::text::{code, grouped};

pub(crate) type ValueId = SymbolU32;
pub(super) type Interner = StringInterner<StringBackend>;

/// The sign that stands before the fraction of a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Decimal {
    Point,
    Comma,
}

impl Decimal {
    /// By the value of `--decimal`.
    pub fn named(sign: &str) -> Self {
        if sign == "comma" { Self::Comma } else { Self::Point }
    }
}

#[derive(Default)]
pub(crate) struct Dictionary {
    /// With their white space collapsed, as the labels of models are.
    pub activities: IndexSet<String, FxBuildHasher>,
    spellings: FxHashMap<Box<str>, u32>,
    values: Interner,
    /// The values that stay for good.
    kept: Vec<String>,
    pub decimal: Option<Decimal>,
}

impl Dictionary {
    /// `kept` are values that need an id though the log may not have them.
    pub fn new(kept: Vec<String>) -> Self {
        let mut dictionary = Self { kept, ..Self::default() };
        dictionary.forget_values();
        dictionary
    }

    /// Between cases, so that a stream of any length takes little memory.
    pub fn forget_if_large(&mut self) {
        if self.values.len() > self.kept.len() + 10_000 {
            self.forget_values();
        }
    }

    fn forget_values(&mut self) {
        self.values = self.kept.iter().collect();
    }

    pub fn activity(&mut self, spelling: &str) -> Result<u32, Box<Problem>> {
        if let Some(&known) = self.spellings.get(spelling) {
            return Ok(known);
        } else if self.spellings.len() == limits::LOG_ACTIVITIES {
            let problem = Problem::new(
                Code::Limit,
                format!(
                    "the log has over {} different activities",
                    grouped(limits::LOG_ACTIVITIES)
                ),
            );
            return Err(
                problem.help("if this is not where their names stand, `--activity` says where")
            );
        }
        let index = self.activities.insert_full(tidy_label(spelling)).0 as u32;
        Ok(*self.spellings.entry(spelling.into()).or_insert(index))
    }

    /// `None` for an empty one, which is missing.
    pub fn value(&mut self, text: &str) -> Option<ValueId> {
        match text {
            "" => None,
            text if text.is_ascii() => Some(self.values.get_or_intern(text)),
            text => Some(self.values.get_or_intern(tidy_label(text))),
        }
    }

    pub fn id_of(&self, text: &str) -> Option<ValueId> {
        self.values.get(text)
    }

    pub fn text(&self, value: ValueId) -> &str {
        self.values.resolve(value).unwrap_or_default()
    }

    pub fn number(&self, value: ValueId) -> Option<f64> {
        number(self.text(value), self.decimal.unwrap_or(Decimal::Point))
    }

    pub fn index(value: ValueId) -> u32 {
        value.to_usize() as u32
    }
}

/// With any grouping of thousands, and a currency sign. `None` for NaN too.
pub(super) fn number(text: &str, decimal: Decimal) -> Option<f64> {
    if let Some(plain) =
        text.parse::<f64>().ok().filter(|_| decimal == Decimal::Point || !text.contains('.'))
    {
        return Some(plain).filter(|number| !number.is_nan());
    }
    let (sign, grouping) = if decimal == Decimal::Point { ('.', ',') } else { (',', '.') };
    let text = text.replace(['€', '$', '£', '¥'], "").replace('−', "-");
    let text = text
        .trim()
        .strip_prefix('(')
        .and_then(|debit| Some(format!("-{}", debit.strip_suffix(')')?)))
        .unwrap_or(text);
    let (whole, fraction) = text.trim().split_once(sign).unwrap_or((text.trim(), ""));
    let groups = Vec::from_iter(whole.split([grouping, ' ', '\'', '’', '\u{a0}', '\u{202f}']));
    let first = groups[0].trim_start_matches(['-', '+']);
    let is_grouped = groups.len() == 1
        || (1..=3).contains(&first.len())
            && !first.starts_with('0')
            && groups[1..].iter().all(|group| group.len() == 3);
    format!("{}.{fraction}", groups.concat()).parse().ok().filter(|_| is_grouped)
}

/// What a value says of a file's decimal sign.
pub(super) enum Evidence {
    None,
    For(Decimal),
    /// As in `1,234`.
    Ambiguous,
}

/// A value with digits that is no number would otherwise fail every comparison in silence.
pub(super) fn evidence(text: &str, decimal: Option<Decimal>) -> Result<Evidence, Box<Problem>> {
    let [point, comma] = [Decimal::Point, Decimal::Comma]
        .map(|own| decimal.is_none_or(|given| given == own).then(|| number(text, own)).flatten());
    Ok(match (point, comma) {
        (None, None) if text.contains(|c: char| c.is_ascii_digit()) => {
            let problem = Problem::new(
                Code::InvalidLog,
                format!("{} is compared with a number, and is none", code(text)),
            );
            return Err(problem.help("write it without units; `--decimal point` or `--decimal comma` says how the file writes fractions"));
        }
        _ if point == comma || decimal.is_some() => Evidence::None,
        (Some(_), None) => Evidence::For(Decimal::Point),
        (None, Some(_)) => Evidence::For(Decimal::Comma),
        _ => Evidence::Ambiguous,
    })
}

#[test]
fn numbers_are_read_as_people_write_them() {
    let point =
        ["1,234.5", "$1 234.50", "1234.5", "1.2345e3"].map(|text| number(text, Decimal::Point));
    let comma =
        ["1.234,5", "1234,5", "1 234,50 €", "1'234,5"].map(|text| number(text, Decimal::Comma));
    assert_eq!([point, comma], [[Some(1234.5); 4]; 2]);
    assert_eq!(
        ["NaN", "1,23", "0,123", "", "n/a"].map(|text| number(text, Decimal::Point)),
        [None; 5]
    );
}
