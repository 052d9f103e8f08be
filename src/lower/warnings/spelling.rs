//! When one name is probably a slip for another.

use std::hash::BuildHasher;
use std::ops::Range;

use rustc_hash::FxBuildHasher;
use unicode_normalization::UnicodeNormalization;

use crate::limits;

/// Names that one look-up compares in full, so that a family of near twins costs no square.
const COMPARED: usize = 64;

/// A name without its case, accents, punctuation and invisible characters. Signs that change a
/// number or a comparison stay, as in `> 1.5` and `< 15`.
pub(super) fn letters(name: &str) -> String {
    let all: Vec<char> = if name.is_ascii() {
        name.bytes().map(|byte| byte.to_ascii_lowercase().into()).collect()
    } else {
        name.nfkd().flat_map(char::to_lowercase).collect()
    };
    let is_digit =
        |at: Option<usize>| at.and_then(|at| all.get(at)).is_some_and(|c| c.is_numeric());
    let kept = all.iter().enumerate().filter(|&(at, &c)| {
        c.is_alphanumeric()
            || "<>=+%$€£≤≥".contains(c)
            || is_digit(Some(at + 1))
                && (is_digit(at.checked_sub(1))
                    || c == '-' && !all[..at].last().is_some_and(|c| c.is_alphabetic()))
    });
    let mut letters = String::with_capacity(name.len());
    letters.extend(kept.map(|(_, c)| c));
    letters
}

/// Whether a name is worth comparing: a code such as `t4` is like its neighbours on purpose.
pub(super) fn is_wordy(name: &str) -> bool {
    let mut runs = name.split(|c: char| !c.is_alphabetic());
    name.len() <= limits::COMPARED_NAME
        && runs.any(|run| run.chars().count() >= 3 && !is_code(name))
}

fn is_code(name: &str) -> bool {
    name.chars().take(3).any(char::is_numeric) && name.chars().all(char::is_alphanumeric)
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Edit {
    /// Two letters swapped, or one dropped or added within the word.
    Inner,
    /// A changed letter or a new edge, which in a short name more often makes another word.
    Other,
}

/// The one slip of the fingers that tells two names apart. A digit is none, nor is the letter of `plan_b`.
fn edit(a: &[char], b: &[char]) -> Option<Edit> {
    let (short, long) = if a.len() < b.len() { (a, b) } else { (b, a) };
    let before = short.iter().zip(long).take_while(|(a, b)| a == b).count();
    let after =
        short[before..].iter().rev().zip(long.iter().rev()).take_while(|(a, b)| a == b).count();
    let (own, other) = (&short[before..short.len() - after], &long[before..long.len() - after]);
    let is_in_word =
        |at: Option<usize>| at.and_then(|at| long.get(at)).is_some_and(|c| c.is_alphabetic());
    let [follows, precedes] = [before.checked_sub(1), Some(long.len() - after)].map(is_in_word);
    let is_tag =
        other[..] == long[long.len() - other.len()..] && other.iter().all(|c| c.is_uppercase());
    match (own, other) {
        _ if !own.iter().chain(other).all(|c| c.is_alphabetic()) || is_tag => None,
        ([a, b], [c, d]) if a == d && b == c => Some(Edit::Inner),
        ([], [added]) if follows && (precedes || long[before - 1] == *added) => Some(Edit::Inner),
        ([] | [_], [_]) if follows || precedes => Some(Edit::Other),
        _ => None,
    }
}

/// How odd a name is in itself, and so which edits count as a slip.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Doubt {
    /// Only inner ones.
    Slight,
    /// Others too, in a long name.
    Some,
    Strong,
}

/// Finds the names that are one slip away from another. One of their halves is the same.
pub(super) struct Neighbours<T> {
    /// The characters of all names, end to end.
    characters: Vec<char>,
    /// Each name under both its halves, sorted by those.
    index: Vec<(u64, Range<usize>, T)>,
}

impl<T: Copy> Neighbours<T> {
    pub fn new<'a>(names: impl Iterator<Item = (&'a str, T)>) -> Self {
        let (mut characters, mut index) = (Vec::new(), Vec::new());
        for (name, value) in names {
            let first = characters.len();
            characters.extend(name.chars());
            let own = first..characters.len();
            index.extend(
                halves(&characters[first..], own.len()).map(|key| (key, own.clone(), value)),
            );
        }
        index.sort_unstable_by_key(|(key, own, _)| (*key, own.start));
        Self { characters, index }
    }

    pub fn find(&self, typed: &str, doubt: Doubt) -> Option<T> {
        let typed: Vec<char> = typed.chars().collect();
        let lengths = typed.len().saturating_sub(1)..=typed.len() + 1;
        let mut alike = lengths.flat_map(|length| halves(&typed, length)).flat_map(|key| {
            let from = &self.index[self.index.partition_point(|entry| entry.0 < key)..];
            from.iter().take(COMPARED).take_while(move |entry| entry.0 == key)
        });
        let is_slip = |meant: &[char]| match edit(&typed, meant) {
            Some(Edit::Inner) => doubt == Doubt::Strong || meant.len() >= 4,
            Some(Edit::Other) => doubt == Doubt::Strong || doubt == Doubt::Some && meant.len() >= 7,
            None => false,
        };
        alike.find(|(_, own, _)| is_slip(&self.characters[own.clone()])).map(|entry| entry.2)
    }
}

/// The keys under which a name of this `length` would stand, if it were like `name`.
fn halves(name: &[char], length: usize) -> [u64; 2] {
    let half = (length.saturating_sub(1) / 2).min(name.len());
    [(0, &name[..half]), (1, &name[name.len() - half..])]
        .map(|half| FxBuildHasher.hash_one((length, half)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slips_are_told_from_names_that_are_alike_on_purpose() {
        let is_slip = |typed, meant| {
            Neighbours::new([(meant, ())].into_iter()).find(typed, Doubt::Some).is_some()
        };
        for (typed, meant) in [
            ("piad", "paid"),
            ("shipp", "ship"),
            ("aprove", "approve"),
            ("approved", "approve"),
            ("prufung", "prüfung"),
            ("shipрing", "shipping"),
        ] {
            assert!(is_slip(typed, meant), "{typed}");
        }
        for (one, other) in [
            ("fine", "file"),
            ("review_a", "review_b"),
            ("reviewA", "reviewB"),
            ("review1", "review2"),
            ("pays", "pay"),
        ] {
            assert!(!is_slip(one, other), "{one}");
        }
    }

    #[test]
    fn numbers_and_comparisons_keep_their_signs() {
        assert_eq!(letters("Ship-\u{ad} goods\u{200b}."), letters("ship_goods"));
        assert_ne!(letters("> 1.5"), letters("> 15"));
        assert_ne!(letters("Sum?/> 5"), letters("Sum?/< 5"));
    }
}
