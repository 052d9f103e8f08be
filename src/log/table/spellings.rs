//! Notes the values of one attribute, to find those that are spelt in two ways.
//!
//! `CLERK7` and `clerk7` stay two people, since they may be. But a rule that compares them would then pass
//! in silence, so they draw a warning.

use std::collections::BTreeSet;
use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::Remarks;
use crate::diagnostic::Code;
use crate::log::cases::tidy_value;
use crate::log::readers::Row;
use crate::log::spelling::{
    essence, essence_of_value, is_placeholder, is_spreadsheet_error, without_domain,
};
use crate::log::{Key, Problem, Wanted};
use crate::text::{code, counted};

/// After so many different values the survey forgets them and begins again, which bounds its memory.
const REMEMBERED: usize = 20_000;

/// The most values that are kept as examples, besides those that a rule names.
const EXAMPLES: usize = 2_000;

const WRITE_THEM_ALIKE: &str = "if they are one value, write them alike";

pub(super) struct SpellingSurvey<'a> {
    wanted: &'a Wanted,
    seen: FxHashSet<Box<str>>,
    /// The first spelling of each value, by its essence.
    first_spellings: FxHashMap<Box<str>, Box<str>>,
    /// For resources, the first spelling of each account, by its essence without a domain.
    first_accounts: FxHashMap<Box<str>, Box<str>>,
    /// The lines of the files in which it is looked up, by the hashes of their essences.
    listed: FxHashMap<u64, &'a str>,
    examples: BTreeSet<String>,
    /// A warning about the first value that probably stands for none.
    placeholder: Option<Box<Problem>>,
    /// A warning about the first value that differs from another in its accents.
    other_accents: Option<Box<Problem>>,
    /// A warning about the first value that lists several roles, one of which a rule names.
    list_of_roles: Option<Box<Problem>>,
    first_warning: Option<Box<Problem>>,
    other_spellings: usize,
}

/// A list that was saved from a spreadsheet may have quotes, several columns and remarks, so a line also
/// stands under each of its fields.
fn lines_by_essence(wanted: &Wanted) -> FxHashMap<u64, &str> {
    let mut lines = FxHashMap::default();
    for line in wanted.lists.iter().flat_map(|list| list.iter()) {
        let before_remark = line.split(" //").next().unwrap_or_default();
        let fields =
            before_remark.split([',', ';', '\t', '#']).map(|field| field.trim().trim_matches('"'));
        for text in fields.filter(|field| field.len() < line.len()).chain([&line[..]]) {
            // The order of a list's lines is not kept, so the least of several is the one that is named.
            let known = lines.entry(hash_of_essence(text)).or_insert(&line[..]);
            *known = (*known).min(line);
        }
    }
    lines
}

fn hash_of_essence(text: &str) -> u64 {
    FxBuildHasher.hash_one(essence_of_value(text))
}

impl<'a> SpellingSurvey<'a> {
    /// `None` for an attribute whose spelling does not matter.
    pub fn new(wanted: &'a Wanted) -> Option<Self> {
        let is_named = !wanted.texts.is_empty() || !wanted.lists.is_empty();
        if !wanted.has_own_lookalikes() && !is_named && !wanted.key.gives_roles() {
            return None;
        }
        let mut survey = Self {
            wanted,
            seen: FxHashSet::default(),
            first_spellings: FxHashMap::default(),
            first_accounts: FxHashMap::default(),
            listed: lines_by_essence(wanted),
            examples: BTreeSet::new(),
            placeholder: None,
            other_accents: None,
            list_of_roles: None,
            first_warning: None,
            other_spellings: 0,
        };
        survey.forget();
        Some(survey)
    }

    fn forget(&mut self) {
        self.seen.clear();
        self.first_spellings.clear();
        self.first_accounts.clear();
        for text in &self.wanted.texts {
            self.first_spellings.insert(essence_of_value(text), text[..].into());
            self.first_accounts.insert(essence_of_value(without_domain(text)), text[..].into());
        }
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
        let lookalike = self.earlier_spelling(&value).or_else(|| self.earlier_account(&value));
        if is_named {
            return;
        }
        if let Some(first) = lookalike.or_else(|| self.listed_spelling(&value)) {
            let warning = || {
                let message =
                    format!("{} looks like {}, and is not the same", code(&value), code(&first));
                row.blame(column, Problem::new(Code::NearMiss, message))
            };
            let has_accents = !value.is_ascii() || !first.is_ascii();
            if has_accents && essence(without_domain(&value)) != essence(without_domain(&first)) {
                self.other_accents.get_or_insert_with(|| warning().help(WRITE_THEM_ALIKE));
            } else {
                self.other_spellings += 1;
                self.first_warning.get_or_insert_with(warning);
            }
        }
        if self.placeholder.is_none() {
            self.placeholder =
                self.as_placeholder(&value).map(|warning| row.blame(column, warning));
        }
        if self.list_of_roles.is_none() {
            self.list_of_roles =
                self.as_list_of_roles(&value).map(|warning| row.blame(column, warning));
        }
    }

    /// Another spelling of the value, in a rule or an earlier row. It remembers a value that has none.
    fn earlier_spelling(&mut self, value: &str) -> Option<Box<str>> {
        let essence = essence_of_value(value);
        let first = self.first_spellings.get(&essence).cloned();
        if first.is_none() && self.wanted.has_own_lookalikes() {
            self.first_spellings.insert(essence, value.into());
        }
        first.filter(|first| **first != *value)
    }

    fn listed_spelling(&self, value: &str) -> Option<Box<str>> {
        self.listed.get(&hash_of_essence(value)).map(|&line| line.into())
    }

    /// The same for a resource that is written with and without its domain.
    fn earlier_account(&mut self, value: &str) -> Option<Box<str>> {
        if self.wanted.key != Key::Resource {
            return None;
        }
        let essence = essence_of_value(without_domain(value));
        let first = self.first_accounts.get(&essence).cloned();
        if first.is_none() && self.wanted.has_own_lookalikes() {
            self.first_accounts.insert(essence, value.into());
        }
        // `ann@one.com` and `ann@other.com` are written in the same way, and so are two people.
        let marks = |account: &str| ['@', '\\'].map(|mark| account.contains(mark));
        first.filter(|first| marks(first) != marks(value))
    }

    fn as_placeholder(&self, value: &str) -> Option<Box<Problem>> {
        let is_doubtful = is_spreadsheet_error(value)
            || self.wanted.has_own_lookalikes() && is_placeholder(value);
        is_doubtful.then(|| {
            Problem::suspect(format!("{} counts as a value like any other", code(value)))
                .help("if it stands for no value, leave the cell empty")
        })
    }

    fn as_list_of_roles(&self, value: &str) -> Option<Box<Problem>> {
        if !self.wanted.key.gives_roles() {
            return None;
        }
        let role = value
            .split([',', ';', '|', '/'])
            .map(str::trim)
            .find(|part| self.wanted.is_compared_with(part))?;
        let message = format!("{} counts as one role, which is not {}", code(value), code(role));
        Some(
            Problem::suspect(message)
                .help("give the event one role, or name this one in the rule too"),
        )
    }

    /// Large logs often have a few of these, and rightly so: `Zoë` and `Zoe` may well be two people.
    pub fn take_slight_doubts(&mut self) -> Vec<Problem> {
        let doubts = [self.other_accents.take(), self.placeholder.take()];
        doubts.into_iter().flatten().map(|warning| *warning).collect()
    }

    /// Gives the values that a rule names and the log has, and some thousands of others.
    pub fn settle(self, remarks: &mut Remarks) -> BTreeSet<String> {
        if let Some(warning) = self.first_warning {
            let mut help = WRITE_THEM_ALIKE.to_owned();
            if self.other_spellings > 1 {
                help += &format!(
                    "; the log has {} like this",
                    counted(self.other_spellings, "spelling")
                );
            }
            remarks.warnings.push(*warning.help(help));
        }
        remarks.warnings.extend(self.list_of_roles.map(|warning| *warning));
        self.examples
    }
}
