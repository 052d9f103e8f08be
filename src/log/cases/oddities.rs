//! What is odd about some cases, and shows only once their rows have been brought together.

use serde::{Deserialize, Serialize};

use super::Values;
use crate::diagnostic::Code;
use crate::log::{Place, Problem};
use crate::text::{code, counted};

/// Those of several batches merge in any order.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Oddities {
    /// Cases whose name looks like that of an earlier one.
    pub(super) lookalike_names: Differences,
    /// The same for the groups of a `per`.
    pub(super) lookalike_groups: Differences,
    /// Values such as `-` that make a group of a `per`, each with the name of that group.
    pub(super) placeholder_keys: Differences,
    /// Rows that give their case another value than an earlier row did.
    pub(super) changed_case_values: Differences,
    /// Values that stand only on events that do not count, each with the name of its attribute.
    pub(super) lost_values: Differences,
    /// Two values that a rule held against each other, and that differ though they look alike.
    compared_lookalikes: Option<[String; 2]>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Differences {
    count: usize,
    first: Option<Difference>,
}

/// It compares by its place first.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct Difference {
    place: Place,
    text: String,
    earlier_text: String,
}

impl Differences {
    /// They must be noted in the order of the file.
    pub fn note(&mut self, place: Place, text: &str, earlier_text: &str) {
        self.count += 1;
        self.first.get_or_insert_with(|| Difference {
            place,
            text: text.into(),
            earlier_text: earlier_text.into(),
        });
    }

    fn merge(&mut self, other: Self) {
        self.count += other.count;
        self.first = self.first.take().into_iter().chain(other.first).min();
    }

    /// `message` gets the text and the earlier one. The help also says how many such `noun`s there are.
    fn warning(
        &self,
        kind: Code,
        message: impl Fn(String, String) -> String,
        help: &str,
        noun: &str,
    ) -> Option<Problem> {
        let first = self.first.as_ref()?;
        let mut help = help.to_owned();
        if self.count > 1 {
            help += &format!("; the log has {} like this", counted(self.count, noun));
        }
        let warning = Problem::new(kind, message(code(&first.text), code(&first.earlier_text)));
        Some(*warning.on_line(first.place).help(help))
    }
}

impl Oddities {
    pub fn merge(&mut self, other: Self) {
        self.lookalike_names.merge(other.lookalike_names);
        self.lookalike_groups.merge(other.lookalike_groups);
        self.placeholder_keys.merge(other.placeholder_keys);
        self.changed_case_values.merge(other.changed_case_values);
        self.lost_values.merge(other.lost_values);
        self.add_lookalikes(other.compared_lookalikes);
    }

    /// Adds what the rules found while they compared these values.
    pub fn note_comparisons(&mut self, values: &Values) {
        self.add_lookalikes(values.lookalikes());
    }

    /// The least pair is kept, so that the order of merging does not matter.
    fn add_lookalikes(&mut self, pair: Option<[String; 2]>) {
        self.compared_lookalikes = self.compared_lookalikes.take().into_iter().chain(pair).min();
    }

    pub fn warnings(&self) -> Vec<Problem> {
        let names = self.lookalike_names.warning(
            Code::NearMiss,
            |name, earlier| format!("the case {name} looks like {earlier}, and is not the same"),
            "if they are one case, write them alike",
            "name",
        );
        let groups = self.lookalike_groups.warning(
            Code::NearMiss,
            |name, earlier| format!("the group {name} looks like {earlier}, and is not the same"),
            "if they are one group, write their values alike",
            "group",
        );
        let placeholders = self.placeholder_keys.warning(
            Code::SuspectLog,
            |value, _| format!("{value} makes a group of `per` like any other value"),
            "if it stands for no value, leave the cell empty",
            "group",
        );
        let values = self.changed_case_values.warning(
            Code::SuspectLog,
            |value, earlier| format!("this row gives its case {value}, and an earlier one gave it {earlier}"),
            "the first value counts; a value that changes belongs to the events, without `case:` in its name",
            "row",
        );
        let lost = self.lost_values.warning(
            Code::SuspectLog,
            |value, name| format!("{value} as {name} stands only on an event that is left out"),
            "no rule sees it; put it on the event that counts, or give `--lifecycle all`",
            "value",
        );
        let compared = self.compared_lookalikes.as_ref().map(|[one, other]| {
            let message = format!(
                "a rule compares {} with {}, which looks like it and is not the same",
                code(one),
                code(other)
            );
            *Problem::new(Code::NearMiss, message).help("if they are one value, write them alike")
        });
        names
            .into_iter()
            .chain(groups)
            .chain(placeholders)
            .chain(values)
            .chain(lost)
            .chain(compared)
            .collect()
    }
}
