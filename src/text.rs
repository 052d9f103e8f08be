//! Small helpers for wording messages.

use std::borrow::Cow;
use std::fmt::Display;

/// The user's text in backticks, clipped so that a huge name cannot flood a message.
pub(crate) fn code(text: impl AsRef<str>) -> String {
    format!("`{}`", clip(text.as_ref(), 100))
}

/// At most `most` characters, the last of them `…` if any were cut.
pub(crate) fn clip(text: &str, most: usize) -> Cow<'_, str> {
    if text.chars().nth(most).is_none() {
        return text.into();
    }
    text.chars().take(most.saturating_sub(1)).chain(['…']).collect()
}

/// Text that a terminal shows and does not obey.
pub(crate) fn printable(text: &str) -> Cow<'_, str> {
    if text.chars().all(|c| visible(c) == c) {
        return text.into();
    }
    text.chars().map(visible).collect()
}

/// A stand-in for a character that would steer a terminal or reorder a line.
pub(crate) fn visible(c: char) -> char {
    match c {
        '\t' => ' ',
        '\0'..='\x1f' => char::from_u32(0x2400 + u32::from(c)).unwrap_or('\u{fffd}'),
        '\x7f'..='\u{9f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => '\u{fffd}',
        '\u{fffe}' | '\u{ffff}' => '\u{fffd}',
        _ => c,
    }
}

/// Text that HTML and SVG show and do not obey, in content and in quoted attributes.
pub(crate) fn escaped(text: &str) -> String {
    let text = printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    text.replace('"', "&quot;").replace('\'', "&#39;")
}

/// `1 task`, `2,000 tasks`, `3 processes`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    let suffix = match count {
        1 => "",
        _ if noun.ends_with('s') || noun.ends_with("ch") => "es",
        _ => "s",
    };
    format!("{} {noun}{suffix}", grouped(count))
}

/// A whole number with commas between its thousands.
pub(crate) fn grouped(number: impl Display) -> String {
    let digits = number.to_string();
    let mut text = String::new();
    for (index, digit) in digits.chars().enumerate() {
        if index > 0 && (digits.len() - index).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// `a`, `a or b`, `a, b or c`; past six items, the rest as a number.
pub(crate) fn listed(items: impl IntoIterator<Item = String>, conjunction: &str) -> String {
    let mut rest = items.into_iter();
    let mut items: Vec<String> = rest.by_ref().take(6).collect();
    if let beyond @ 1.. = rest.count() {
        items[5] = format!("{} more", grouped(beyond + 1));
    }
    match items.pop() {
        Some(last) if items.is_empty() => last,
        Some(last) => format!("{} {conjunction} {last}", items.join(", ")),
        None => String::new(),
    }
}

/// Whether two values of a log are equal. Letter case matters, except in `true` and `false`, which each
/// program writes in its own way.
pub(crate) fn is_same_text(one: &str, other: &str) -> bool {
    let are_both = |word| one.eq_ignore_ascii_case(word) && other.eq_ignore_ascii_case(word);
    one == other || are_both("true") || are_both("false")
}

/// Its letters and digits alone, in lower case.
pub(crate) fn folded(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// The candidate that `typed` most likely misspells, if any is close.
pub(crate) fn nearest<'a>(
    typed: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    nearest_by(typed, candidates, |text| text)
}

/// The shortest candidate that has all the words of `typed` in a row, as `4a. Manual approval` has
/// those of `manual approval`.
pub(crate) fn with_words<'a>(
    typed: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    let words = |text: &str| -> Vec<String> {
        let words = text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
        words.map(str::to_lowercase).collect()
    };
    let wanted = words(typed);
    // One or two letters are in too many labels by chance.
    if wanted.concat().chars().count() < 3 || typed.len() > crate::limits::COMPARED_NAME {
        return None;
    }
    candidates
        .into_iter()
        .filter(|&other| {
            other != typed && words(other).windows(wanted.len()).any(|row| row == wanted)
        })
        .min_by_key(|other| other.len())
}

/// [`nearest`], or else [`with_words`], since people shorten the labels of models and logs.
pub(crate) fn nearest_label<'a>(
    typed: &str,
    labels: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    let labels: Vec<&str> = labels.into_iter().collect();
    nearest(typed, labels.iter().copied()).or_else(|| with_words(typed, labels))
}

/// [`nearest`], for candidates that have a name.
pub(crate) fn nearest_by<'a, T: Copy>(
    typed: &str,
    candidates: impl IntoIterator<Item = T>,
    name: impl Fn(T) -> &'a str,
) -> Option<T> {
    // An edit distance costs the product of the lengths.
    if typed.len() > crate::limits::COMPARED_NAME {
        return None;
    }
    let folded = typed.to_lowercase();
    let tolerance = (folded.chars().count() / 3).min(3);
    let distance = |other: &str| match tolerance {
        0 => usize::from(folded != other.to_lowercase()),
        _ => strsim::osa_distance(&folded, &other.to_lowercase()),
    };
    candidates
        .into_iter()
        .filter(|&other| name(other) != typed)
        .filter(|&other| name(other).len().abs_diff(typed.len()) <= 2 * tolerance + 1)
        .map(|other| (distance(name(other)), other))
        .filter(|&(distance, _)| distance <= tolerance)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, other)| other)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn near_misses_scale_with_the_length_of_the_name() {
        assert_eq!(nearest("aproved", ["paid", "approved"]), Some("approved"));
        assert_eq!(nearest("A", ["b", "a"]), Some("a"));
        assert_eq!(nearest("t5", ["t4"]), None);
    }

    #[test]
    fn control_characters_become_visible() {
        assert_eq!(printable("a\x1b[2J\u{202e}"), "a␛[2J\u{fffd}");
    }
}
