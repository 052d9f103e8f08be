//! Finds the header among the first rows of a file, and tells from its names which column is which.

use std::cmp::Reverse;

use super::ChosenColumn;
use super::columns::{Columns, KeyColumn, KeyColumns};
use crate::diagnostic::Code;
use crate::limits;
use crate::log::{Key, Layout, LogResult, Problem, Purpose, Query};
use crate::text::{code, folded, grouped, listed, nearest};

/// The columns that every log needs.
const ESSENTIAL: [Purpose; 3] = [Purpose::Case, Purpose::Activity, Purpose::Time];

/// The names that exports use, without letter case and punctuation, and the likeliest first.
fn usual_names(purpose: Purpose) -> impl Iterator<Item = &'static str> {
    let names = match purpose {
        Purpose::Case => {
            "caseconceptname caseid casekey case casenumber caseno casename caseidentifier \
             traceid trace processinstanceid instanceid"
        }
        Purpose::Activity => {
            "conceptname activity activityen activityname task taskname eventname event action \
             step activityid"
        }
        Purpose::Time => {
            "timetimestamp completetimestamp timestamp eventtime endtimestamp completetime \
             completiontime endtime enddate completed datetime time date eventtimestamp eventdate \
             end starttimestamp starttime startdate start"
        }
        Purpose::Ties => "sorting",
        Purpose::Lifecycle => "lifecycletransition lifecycle",
        Purpose::Role => "orgrole role",
        Purpose::Group => "orggroup group",
        Purpose::Resource => "orgresource resource username user performer",
    };
    names.split(' ')
}

/// A row that is taken for the names of the columns.
pub(super) struct Header {
    pub names: Vec<String>,
    /// The same without letter case and punctuation.
    folded_names: Vec<String>,
}

/// How much a row looks like the header. The greatest wins, and the fields are compared in order.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Likelihood {
    essential_columns: usize,
    /// Up to three, which tells a header from a title.
    filled_cells: usize,
    row_number: Reverse<usize>,
    width: usize,
}

impl Header {
    pub fn new<'a>(cells: impl Iterator<Item = &'a str>) -> Self {
        let tidied = |cell: &str| cell.trim().trim_matches(['"', '\u{feff}']).to_owned();
        let names: Vec<String> = cells.map(tidied).collect();
        Self { folded_names: names.iter().map(|name| folded(name)).collect(), names }
    }

    pub fn likelihood(&self, row_number: usize, layout: &Layout) -> Likelihood {
        let has = |purpose: &&Purpose| {
            self.column_for(**purpose, layout).or(self.usual_column(**purpose)).is_some()
        };
        Likelihood {
            essential_columns: ESSENTIAL.iter().filter(has).count(),
            filled_cells: self.names.iter().filter(|name| !name.is_empty()).count().min(3),
            row_number: Reverse(row_number),
            width: self.names.len(),
        }
    }

    /// The column with this very name, or else one that differs only in letter case and punctuation.
    fn named(&self, wanted: &str) -> Option<usize> {
        let exact = self.names.iter().position(|name| name == wanted);
        exact.or_else(|| self.with_folded_name(&folded(wanted)))
    }

    fn with_folded_name(&self, wanted: &str) -> Option<usize> {
        self.folded_names.iter().position(|name| name == wanted && !name.is_empty())
    }

    fn usual_column(&self, purpose: Purpose) -> Option<usize> {
        usual_names(purpose).find_map(|name| self.with_folded_name(name))
    }

    fn column_for(&self, purpose: Purpose, layout: &Layout) -> Option<usize> {
        match layout.column_for(purpose) {
            Some(given) => self.named(given),
            // Whoever names the column of the roles means that one alone.
            None if purpose == Purpose::Group && layout.role.is_some() => None,
            None => self.usual_column(purpose),
        }
    }

    fn required_column(&self, purpose: Purpose, layout: &Layout) -> LogResult<usize> {
        if let Some(column) = self.column_for(purpose, layout) {
            return Ok(column);
        }
        let given = layout.column_for(purpose);
        let message = match given {
            Some(given) => format!("there is no column {}", code(given)),
            None => format!("no column has a usual name for the {}", purpose.name()),
        };
        let flag = purpose.flag();
        let help =
            match given.and_then(|given| nearest(given, self.names.iter().map(|name| &name[..]))) {
                Some(meant) => format!("did you mean {}?", code(format!("{flag} \"{meant}\""))),
                None => {
                    let names = listed(self.names.iter().map(code), "and");
                    format!("name it with `{flag}`; there are {names}")
                }
            };
        Err(Problem::invalid(message).help(help))
    }

    /// The error has no place yet.
    pub fn columns(&self, query: &Query<'_>) -> LogResult<Columns> {
        if self.names.len() > limits::LOG_ATTRIBUTES {
            let most = grouped(limits::LOG_ATTRIBUTES);
            return Err(Problem::new(Code::Limit, format!("the log has over {most} columns")));
        }
        let layout = query.layout;
        let case = self.required_column(Purpose::Case, layout)?;
        let activity = self.required_column(Purpose::Activity, layout)?;
        let time = self.required_column(Purpose::Time, layout)?;
        for purpose in [Purpose::Resource, Purpose::Role] {
            if layout.column_for(purpose).is_some() {
                self.required_column(purpose, layout)?;
            }
        }
        let columns = Columns {
            case,
            activity,
            time,
            date: self.with_folded_name("date").filter(|&date| date != time),
            ties: self.column_for(Purpose::Ties, layout),
            lifecycle: self.column_for(Purpose::Lifecycle, layout),
            keys: self.key_columns(query),
        };
        let of_keys = columns.keys.all().map(|found| found.column);
        for column in [case, activity, time].into_iter().chain(columns.lifecycle).chain(of_keys) {
            self.refuse_if_repeated(column)?;
        }
        Ok(columns)
    }

    fn key_columns(&self, query: &Query<'_>) -> KeyColumns {
        let mut columns = KeyColumns::default();
        for (key, wanted) in query.keys.iter().enumerate() {
            let found = |column| KeyColumn { key, column };
            if let Key::Named(name) = &wanted.key {
                columns.of_event.extend(self.named(name).map(found));
                columns.of_case.extend(self.named(&format!("case:{name}")).map(found));
            } else if let Some(purpose) = wanted.key.purpose() {
                columns.of_event.extend(self.column_for(purpose, query.layout).map(found));
            }
        }
        columns
    }

    fn refuse_if_repeated(&self, column: usize) -> LogResult<()> {
        let name = &self.names[column];
        if self.names.iter().filter(|other| *other == name).count() > 1 {
            let message = format!("two columns are called {}", code(name));
            return Err(Problem::invalid(message).help("rename one of them"));
        }
        Ok(())
    }

    /// What each column that was chosen stands for, so that the report can say so.
    pub fn chosen(&self, columns: &Columns, query: &Query<'_>) -> Vec<ChosenColumn> {
        let mut chosen = vec![
            (Purpose::Case, columns.case),
            (Purpose::Activity, columns.activity),
            (Purpose::Time, columns.time),
        ];
        chosen.extend(columns.ties.map(|column| (Purpose::Ties, column)));
        chosen.extend(columns.lifecycle.map(|column| (Purpose::Lifecycle, column)));
        for &KeyColumn { key, column } in &columns.keys.of_event {
            chosen.extend(query.keys[key].key.purpose().map(|purpose| (purpose, column)));
        }
        let named = |(purpose, column): (Purpose, usize)| ChosenColumn {
            purpose,
            name: self.names[column].clone(),
        };
        chosen.into_iter().map(named).collect()
    }
}
