//! Names for sheets, which spreadsheets take only if they are short, plain and distinct.

use rustc_hash::{FxHashMap, FxHashSet};

/// In UTF-16 units.
const LONGEST_NAME: usize = 31;

pub(super) struct SheetNames {
    /// In upper case, since spreadsheets do not tell the cases apart.
    taken: FxHashSet<String>,
    /// For each name that was wanted, the last number that was put after it.
    last_numbers: FxHashMap<String, usize>,
}

impl SheetNames {
    pub fn new() -> Self {
        // Excel keeps this name for itself.
        let taken = FxHashSet::from_iter(["HISTORY".to_owned()]);
        Self { taken, last_numbers: FxHashMap::default() }
    }

    /// A name that is as close to `wanted` as it can be, and that no other sheet has.
    pub fn claim(&mut self, wanted: &str) -> String {
        let is_plain = |c: char| c.is_alphanumeric() || "_-.()".contains(c);
        let words: Vec<_> = wanted.split(|c| !is_plain(c)).filter(|w| !w.is_empty()).collect();
        let plain = if words.is_empty() { "rule".into() } else { words.join(" ") };
        let plain = shortened(&plain, LONGEST_NAME);
        let number = self.last_numbers.entry(plain.to_uppercase()).or_default();
        loop {
            *number += 1;
            let suffix = if *number == 1 { String::new() } else { format!(" ({number})") };
            let name = shortened(plain, LONGEST_NAME - suffix.len()).to_owned() + &suffix;
            if self.taken.insert(name.to_uppercase()) {
                return name;
            }
        }
    }
}

/// The beginning of a text that has at most so many UTF-16 units, as spreadsheets count length.
pub(super) fn shortened(text: &str, most_units: usize) -> &str {
    let mut units = 0;
    for (index, c) in text.char_indices() {
        units += c.len_utf16();
        if units > most_units {
            return text[..index].trim_end();
        }
    }
    text
}
