//! Texts that mean "no value", and texts that are probably two spellings of one value.

use std::borrow::Cow;

/// What R, pandas, SQL and spreadsheets write where there is no value.
pub(super) fn means_missing(text: &str) -> bool {
    matches!(
        text,
        "NA" | "<NA>"
            | "N/A"
            | "n/a"
            | "#N/A"
            | "nan"
            | "NaN"
            | "NaT"
            | "NULL"
            | "null"
            | "None"
            | "\\N"
    )
}

/// What is left of a value without letter case and spacing, and without the zeros that a spreadsheet adds
/// to a number or takes from it. Two values with the same one look alike.
#[inline]
pub(super) fn essence(text: &str) -> Cow<'_, str> {
    let text = without_padding_zeros(text);
    if text.bytes().all(|byte| byte.is_ascii_graphic() && !byte.is_ascii_lowercase()) {
        return text.into();
    }
    if text.is_ascii() && !text.contains(' ') {
        return text.to_ascii_uppercase().into();
    }
    let is_seen =
        |c: &char| !c.is_whitespace() && !matches!(c, '\u{200b}'..='\u{200f}' | '\u{feff}');
    text.chars().filter(is_seen).flat_map(char::to_uppercase).collect()
}

/// `0112` and `112.0` both give `112`.
fn without_padding_zeros(text: &str) -> &str {
    if !text.starts_with('0') && !text.ends_with('0') {
        return text;
    }
    let (whole, fraction) = text.split_once(['.', ',']).unwrap_or((text, ""));
    if whole.bytes().all(|byte| byte.is_ascii_digit()) && fraction.bytes().all(|byte| byte == b'0')
    {
        whole.trim_start_matches('0')
    } else {
        text
    }
}

#[test]
fn spellings_of_one_value_have_one_essence() {
    for [one, other] in [["Gold", "gold"], ["a b", "AB"], ["112.0", "0112"], ["Zürich", "ZÜRICH"]]
    {
        assert_eq!(essence(one), essence(other));
    }
    for [one, other] in [["1.5", "15"], ["10", "1"], ["1.10", "1.1"], ["a-b", "ab"]] {
        assert_ne!(essence(one), essence(other));
    }
}
