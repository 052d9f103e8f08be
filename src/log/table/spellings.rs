//! Notes the values of one attribute, to find those that are spelt in two ways.
//!
//! `CLERK7` and `clerk7` stay two people, since they may be. But a rule that compares them would then pass
//! in silence, so they draw a warning.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Remarks;
use crate::diagnostic::Code;
use crate::log::cases::tidy_value;
use crate::log::readers::Row;
use crate::log::spelling::essence;
use crate::log::{Problem, Wanted};
use crate::text::{code, counted};

/// After so many different values the survey forgets them and begins again, which bounds its memory.
const REMEMBERED: usize = 20_000;

/// The most values that are kept as examples, besides those that a rule names.
const EXAMPLES: usize = 2_000;

pub(super) struct SpellingSurvey<'a> {
    wanted: &'a Wanted,
    seen: FxHashSet<Box<str>>,
    /// The first spelling of each value, by its essence.
    first_spellings: FxHashMap<Box<str>, Box<str>>,
    examples: BTreeSet<String>,
    first_warning: Option<Box<Problem>>,
    other_spellings: usize,
}

impl<'a> SpellingSurvey<'a> {
    /// `None` for an attribute whose spelling does not matter.
    pub fn new(wanted: &'a Wanted) -> Option<Self> {
        if !wanted.has_own_lookalikes() && wanted.texts.is_empty() && !wanted.key.gives_roles() {
            return None;
        }
        let mut survey = Self {
            wanted,
            seen: FxHashSet::default(),
            first_spellings: FxHashMap::default(),
            examples: BTreeSet::new(),
            first_warning: None,
            other_spellings: 0,
        };
        survey.forget();
        Some(survey)
    }

    fn forget(&mut self) {
        self.seen.clear();
        self.first_spellings.clear();
        let spellings =
            self.wanted.texts.iter().map(|text| (essence(text).into(), text[..].into()));
        self.first_spellings.extend(spellings);
    }

    #[inline]
    pub fn note(&mut self, text: &str, row: &impl Row, column: usize) {
        if !self.seen.contains(text) {
            self.note_new(text, row, column);
        }
    }

    fn note_new(&mut self, text: &str, row: &impl Row, column: usize) {
        if self.seen.len() == REMEMBERED {
            self.forget();
        }
        self.seen.insert(text.into());
        let value = tidy_value(text);
        let is_named = self.wanted.is_compared_with(&value);
        if is_named || self.examples.len() < EXAMPLES {
            self.examples.insert(value.to_string());
        }
        let essence = essence(&value);
        match self.first_spellings.get(&*essence) {
            Some(first) if **first != *value && !is_named => {
                self.other_spellings += 1;
                if self.first_warning.is_none() {
                    let message =
                        format!("{} looks like {}, and is not the same", code(&value), code(first));
                    self.first_warning =
                        Some(row.blame(column, Problem::new(Code::NearMiss, message)));
                }
            }
            None if self.wanted.has_own_lookalikes() => {
                self.first_spellings.insert(essence.into(), value.into());
            }
            _ => {}
        }
    }

    /// Gives the values that a rule names and the log has, and some thousands of others.
    pub fn settle(self, remarks: &mut Remarks) -> BTreeSet<String> {
        if let Some(warning) = self.first_warning {
            let mut help = "if they are one value, write them alike".to_owned();
            if self.other_spellings > 1 {
                help += &format!(
                    "; the log has {} like this",
                    counted(self.other_spellings, "spelling")
                );
            }
            remarks.warnings.push(*warning.help(help));
        }
        self.examples
    }
}
