//! Decides whether an activity of a log is probably a rule's task in another spelling.

use crate::log::without_accents;
use crate::text::folded;

/// Shorter names differ by one letter without any slip, as `pay` and `play` do.
const SHORTEST_MISSPELT: usize = 5;

/// A name, without its letter case and its accents.
pub(super) struct Spelling {
    /// Its letters and digits.
    pub letters: String,
    words: Vec<String>,
    /// The letters before a final remark in brackets, as in `Pay (manual)`.
    before_remark: Option<String>,
}

impl Spelling {
    pub fn of(name: &str) -> Self {
        let name = without_accents(name);
        let words = name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
        let remark = name.strip_suffix([')', ']']).and_then(|rest| rest.rsplit_once(['(', '[']));
        Self {
            letters: folded(&name),
            words: words.map(str::to_lowercase).collect(),
            before_remark: remark.map(|(before, _)| folded(before)),
        }
    }

    pub fn looks_like(&self, task: &Self) -> bool {
        self.letters == task.letters
            || self.before_remark.as_ref() == Some(&task.letters)
            || is_slip_of_the_pen(&self.letters, &task.letters)
            || self.has_one_word_respelt(task)
    }

    fn has_one_word_respelt(&self, task: &Self) -> bool {
        if self.words.len() != task.words.len() {
            return false;
        }
        let mut differing = self.words.iter().zip(&task.words).filter(|(one, other)| one != other);
        let (Some((one, other)), None) = (differing.next(), differing.next()) else { return false };
        is_plural_of(one, other)
            || is_plural_of(other, one)
            || has_inner_letter_replaced(one, other)
    }
}

/// A shorter word is more likely a code, as `A` and `AS` are.
fn is_plural_of(plural: &str, word: &str) -> bool {
    word.len() >= 3
        && word.ends_with(char::is_alphabetic)
        && matches!(plural.strip_prefix(word), Some("s" | "es"))
}

/// As in `authorise` and `authorize`. Another first or last letter usually makes another word.
fn has_inner_letter_replaced(one: &str, other: &str) -> bool {
    let is_long_word = |word: &str| {
        word.len() >= SHORTEST_MISSPELT && word.bytes().all(|byte| byte.is_ascii_alphabetic())
    };
    is_long_word(one)
        && is_long_word(other)
        && one.chars().next() == other.chars().next()
        && one.chars().last() == other.chars().last()
        && strsim::hamming(one, other) == Ok(1)
}

/// Whether one letter was dropped or added inside a name, or two were swapped. Another letter in the same
/// place or at the end is usually meant, as in `Release A` and `Release B`.
fn is_slip_of_the_pen(one: &str, other: &str) -> bool {
    if one.len().abs_diff(other.len()) > 1 || one.len().min(other.len()) < SHORTEST_MISSPELT {
        return false;
    }
    let digits = |name: &str| name.chars().filter(char::is_ascii_digit).collect::<String>();
    let is_extended = one.starts_with(other) || other.starts_with(one);
    let is_replaced = strsim::hamming(one, other) == Ok(1);
    one.len() <= crate::limits::COMPARED_NAME
        && !is_extended
        && !is_replaced
        && strsim::osa_distance(one, other) == 1
        && digits(one) == digits(other)
}
