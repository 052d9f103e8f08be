//! Texts that mean "no value", and texts that are probably two spellings of one value.

use std::borrow::Cow;

use super::NAME_JOINT;

use unicode_normalization::UnicodeNormalization;

/// How programs and people say that a flag is set, and that it is not.
pub(crate) const YES_WORDS: [&str; 13] =
    ["true", "t", "yes", "y", "x", "1", "1.0", "-1", "on", "ja", "wahr", "oui", "vrai"];
pub(crate) const NO_WORDS: [&str; 11] =
    ["false", "f", "no", "n", "0", "0.0", "off", "nein", "falsch", "non", "faux"];

/// Whether a text is one of the words, in any letter case.
pub(crate) fn is_among(text: &str, words: &[&str]) -> bool {
    words.iter().any(|word| word.eq_ignore_ascii_case(text))
}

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

/// Whether a spreadsheet wrote it in place of a value that it could not compute, as it does `#REF!`.
pub(super) fn is_spreadsheet_error(text: &str) -> bool {
    text.starts_with('#') && text.ends_with(['!', '?'])
}

/// Whether it probably stands for no value, though it could be one.
pub(super) fn is_placeholder(text: &str) -> bool {
    const WORDS: [&str; 12] = [
        "blank",
        "empty",
        "none",
        "null",
        "n/a",
        "n.a.",
        "unassigned",
        "not assigned",
        "unknown",
        "undefined",
        "nobody",
        "tbd",
    ];
    text.chars().all(|c| matches!(c, '-' | '–' | '—' | '.' | '_' | '#'))
        || is_among(text.trim_matches(['(', ')', '[', ']', '<', '>']), &WORDS)
}

/// Such as `4.5E+11`, which is how a spreadsheet or R shortens a long number.
#[inline]
pub(super) fn is_in_scientific_notation(text: &str) -> bool {
    matches!(text.as_bytes(), [b'1'..=b'9', .., b'+', b'0'..=b'9', b'0'..=b'9'])
        && scientific_number(text).is_some()
}

fn scientific_number(text: &str) -> Option<f64> {
    text.replace(',', ".").parse().ok()
}

/// Drops the accents of a text. Where UTF-8 was once read as windows-1252, which turns `ü` into `Ã¼`, it
/// undoes that first.
pub(crate) fn without_accents(text: &str) -> Cow<'_, str> {
    if text.is_ascii() {
        return text.into();
    }
    let (bytes, _, has_other_letters) = encoding_rs::WINDOWS_1252.encode(text);
    let repaired = if has_other_letters { text } else { str::from_utf8(&bytes).unwrap_or(text) };
    repaired.nfd().filter(|c| !('\u{300}'..='\u{36f}').contains(c)).collect()
}

/// The [`essence`] of an attribute's value, which is also without accents, without the apostrophe that
/// marks text in a spreadsheet, without the punctuation of `Acme, Inc.`, and with a number such as `1e+05`
/// written out.
pub(super) fn essence_of_value(text: &str) -> Box<str> {
    let text = text.strip_prefix('\'').unwrap_or(text);
    if is_in_scientific_notation(text)
        && let Some(number) = scientific_number(text)
    {
        return number.to_string().into();
    }
    essence(&without_accents(&without_punctuation(text))).into()
}

/// Drops each point or comma that ends a word. One inside a number or a code stays.
fn without_punctuation(text: &str) -> Cow<'_, str> {
    let text = text.trim_end_matches(['.', ',']);
    if text.contains(' ') { text.replace(", ", " ").replace(". ", " ").into() } else { text.into() }
}

/// `CORP\jsmith` and `jsmith@corp.com` both give `jsmith`.
pub(super) fn without_domain(account: &str) -> &str {
    let account = account.rsplit_once('\\').map_or(account, |(_, name)| name);
    account.split_once('@').map_or(account, |(name, _)| name)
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

/// The essence of each part of a group's name. Every row of a log needs one, so the usual name is spared
/// most of the work.
pub(super) fn essence_of_group(name: &str) -> Cow<'_, str> {
    if !name.contains(NAME_JOINT) {
        return essence_of_key(name);
    }
    let mut whole = String::with_capacity(name.len() + 1);
    for part in name.split(NAME_JOINT) {
        whole += &essence_of_key(part);
        whole.push('\n');
    }
    whole.into()
}

/// The [`essence_of_value`], in which an account also lacks its domain, `1,200.50` is `1200.5`, and a
/// midnight is its date.
fn essence_of_key(text: &str) -> Cow<'_, str> {
    if text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_/".contains(&byte)) {
        return essence(text);
    }
    let text = without_domain(text);
    let text = [" 00:00:00", "T00:00:00", " 00:00"]
        .iter()
        .find_map(|midnight| text.strip_suffix(midnight))
        .unwrap_or(text);
    let is_amount = text.bytes().all(|byte| byte.is_ascii_digit() || b"-.,".contains(&byte));
    // Of two different signs in a number, the first parts its thousands.
    let ungrouped = match (text.find(','), text.find('.')) {
        (Some(comma), Some(point)) if is_amount => {
            text.replace(if comma < point { ',' } else { '.' }, "")
        }
        _ => text.to_owned(),
    };
    String::from(essence_of_value(without_trailing_zeros(&ungrouped))).into()
}

/// `ann@one.com` and `ann@other.com` are written in the same way, and so are two people.
pub(super) fn have_different_domains(one: &str, other: &str) -> bool {
    let has_domain = |part: &str| without_domain(part) != part;
    let mut parts = one.split(NAME_JOINT).zip(other.split(NAME_JOINT));
    parts.any(|(one, other)| {
        has_domain(one)
            && one.contains('@') == other.contains('@')
            && has_domain(other)
            && essence(one) != essence(other)
    })
}

fn without_trailing_zeros(text: &str) -> &str {
    let has_fraction = text.ends_with('0')
        && text.trim_end_matches(|c: char| c.is_ascii_digit()).ends_with(['.', ',']);
    if has_fraction { text.trim_end_matches('0').trim_end_matches(['.', ',']) } else { text }
}

/// Whether two different texts may well be one value: `Bob` and `bob`, `1,50` and `1.5`, or `5` and `5 EUR`.
pub(super) fn look_alike(one: &str, other: &str) -> bool {
    fn number_in(text: &str) -> String {
        without_trailing_zeros(text.trim_matches(|c: char| !c.is_ascii_digit())).replace(',', ".")
    }
    let is_bare_number =
        |text: &str| text.bytes().all(|byte| byte.is_ascii_digit() || b".,".contains(&byte));
    if is_bare_number(one) || is_bare_number(other) {
        return number_in(one) == number_in(other);
    }
    let has_domain = |text: &str| text.contains(['@', '\\']);
    let (one, other) = if has_domain(one) == has_domain(other) {
        (one, other)
    } else {
        (without_domain(one), without_domain(other))
    };
    // Most texts are told apart by this, which spares making their essences.
    fn letters(text: &str) -> impl Iterator<Item = u8> {
        text.bytes()
            .filter(|byte| !byte.is_ascii_whitespace())
            .map(|byte| byte.to_ascii_uppercase())
    }
    if one.is_ascii() && other.is_ascii() {
        letters(one).eq(letters(other))
    } else {
        essence_of_value(one) == essence_of_value(other)
    }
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
