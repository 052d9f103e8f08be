//! Numbers as people and spreadsheets write them, such as `1,234.50`, `1.234,50 €` and `(12)`.

use unicode_normalization::UnicodeNormalization;

/// The sign that stands before the fraction of a number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Decimal {
    #[default]
    Point,
    Comma,
}

pub(super) const CURRENCY_SIGNS: [char; 4] = ['€', '$', '£', '¥'];

/// What may stand between thousands, besides the point or the comma.
const GROUPING_SIGNS: [char; 5] = [' ', '\'', '’', '\u{a0}', '\u{202f}'];

impl Decimal {
    fn before_fraction(self) -> char {
        match self {
            Self::Point => '.',
            Self::Comma => ',',
        }
    }

    fn between_thousands(self) -> char {
        match self {
            Self::Point => ',',
            Self::Comma => '.',
        }
    }

    /// Whether two texts are the same number, as `100` and `100.0` are.
    pub fn are_equal(self, one: &str, other: &str) -> bool {
        self.read(one).is_some_and(|number| self.read(other) == Some(number))
    }

    /// The number that `text` is in this way of writing, if it is one. `NaN` is none.
    pub fn read(self, text: &str) -> Option<f64> {
        let plain = self.has_usual_point(text).then(|| text.parse().ok()).flatten();
        let number: f64 = plain.or_else(|| self.in_plain_digits(text)?.parse().ok())?;
        if number.is_nan() { None } else { Some(number) }
    }

    /// The same as an exact decimal, of up to 28 digits.
    pub fn read_exactly(self, text: &str) -> Option<Result<rust_decimal::Decimal, TooLarge>> {
        if self.has_usual_point(text)
            && !text.contains('_')
            && let Ok(number) = text.parse()
        {
            return Some(Ok(number));
        }
        let roughly = self.read(text)?;
        let plain = self.in_plain_digits(text).unwrap_or_default();
        let number = plain.trim_end_matches('.').parse().or_else(|_| roughly.to_string().parse());
        Some(number.map_err(|_| TooLarge))
    }

    fn has_usual_point(self, text: &str) -> bool {
        self == Self::Point || !text.contains('.')
    }

    /// With a decimal point, and without any other sign but a minus.
    fn in_plain_digits(self, text: &str) -> Option<String> {
        let bare = without_ornaments(text);
        let (whole, fraction) = bare.split_once(self.before_fraction()).unwrap_or((&bare, ""));
        let is_grouping = |c: char| c == self.between_thousands() || GROUPING_SIGNS.contains(&c);
        let groups: Vec<&str> = whole.split(is_grouping).collect();
        are_thousands(&groups).then(|| format!("{}.{fraction}", groups.concat()))
    }
}

/// A number has too many digits before its fraction to be calculated with exactly.
pub(crate) struct TooLarge;

/// Drops a currency sign, and writes an accountant's `(12)` or `12-` as `-12`.
fn without_ornaments(text: &str) -> String {
    // This form of Unicode has the usual digits in place of the wide ones of East Asian text.
    let is_wide = |c| ('\u{ff01}'..='\u{ff5e}').contains(&c);
    let text: String = if text.contains(is_wide) { text.nfkc().collect() } else { text.into() };
    let text = text.replace(CURRENCY_SIGNS, "").replace('−', "-");
    let text = text.trim();
    let in_brackets = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    match in_brackets.or(text.strip_suffix('-')) {
        Some(debit) => format!("-{}", debit.trim_end()),
        None => text.to_owned(),
    }
}

/// Whether the digits before the fraction are in one group, or are grouped by thousands.
fn are_thousands(groups: &[&str]) -> bool {
    let [first, later @ ..] = groups else { return false };
    if later.is_empty() {
        return true;
    }
    let first = first.trim_start_matches(['-', '+']);
    let first_fits = (1..=3).contains(&first.len()) && !first.starts_with('0');
    first_fits && later.iter().all(|group| group.len() == 3)
}

#[test]
fn numbers_are_read_as_people_write_them() {
    for text in ["1,234.5", "$1 234.50", "1234.5", "1.2345e3", "１２３４.５"] {
        assert_eq!(Decimal::Point.read(text), Some(1234.5), "{text}");
    }
    for text in ["1.234,5", "1234,5", "1 234,50 €", "1'234,5"] {
        assert_eq!(Decimal::Comma.read(text), Some(1234.5), "{text}");
    }
    for text in ["(1,234.50)", "1,234.50-", "−1234.5"] {
        assert_eq!(Decimal::Point.read(text), Some(-1234.5), "{text}");
    }
    for text in ["-", "-5-", "NaN", "1,23", "0,123", "", "n/a"] {
        assert_eq!(Decimal::Point.read(text), None, "{text}");
    }
}
