//! The names of a log's columns, and which of them are the usual ones for a purpose.

use std::cmp::Reverse;

use crate::log::{Layout, LogResult, Problem, Purpose};
use crate::text::{code, folded};

/// The columns by which a header is recognised.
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
             end starttimestamp starttime startdate start udate"
        }
        Purpose::Date => "date",
        Purpose::Start => "starttimestamp starttime startdate start started",
        Purpose::Ties => "sorting sortorder eventorder",
        Purpose::Lifecycle => "lifecycletransition lifecycle lifecyclestate lifecyclestatus",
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

/// Whether a later row is a header too.
pub(super) enum Repetition {
    None,
    SameColumns,
    OtherColumns,
}

fn tidied(cell: &str) -> &str {
    cell.trim().trim_matches(['"', '\u{feff}'])
}

impl Header {
    pub fn new<'a>(cells: impl Iterator<Item = &'a str>) -> Self {
        let names: Vec<String> = cells.map(|cell| tidied(cell).to_owned()).collect();
        Self { folded_names: names.iter().map(|name| folded(name)).collect(), names }
    }

    /// For a file without a header, whose columns go by their numbers.
    pub fn numbered(width: usize) -> Self {
        let names: Vec<String> = (1..=width).map(|number| number.to_string()).collect();
        Self { folded_names: names.clone(), names }
    }

    pub fn folded(&self, column: usize) -> &str {
        &self.folded_names[column]
    }

    pub fn has_usual_names(&self) -> bool {
        [Purpose::Case, Purpose::Time]
            .into_iter()
            .any(|purpose| self.usual_column(purpose).is_some())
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
    pub fn named(&self, wanted: &str) -> Option<usize> {
        let exact = self.names.iter().position(|name| name == wanted);
        exact.or_else(|| self.with_folded_name(&folded(wanted)))
    }

    fn with_folded_name(&self, wanted: &str) -> Option<usize> {
        self.folded_names.iter().position(|name| name == wanted && !name.is_empty())
    }

    fn usual_column(&self, purpose: Purpose) -> Option<usize> {
        usual_names(purpose).find_map(|name| self.with_folded_name(name))
    }

    /// Those that the user named and that are there, or else the usual one.
    pub fn columns_for(&self, purpose: Purpose, layout: &Layout) -> Vec<usize> {
        match layout.columns_for(purpose) {
            // Whoever names the column of the roles means that one alone.
            [] if purpose == Purpose::Group && layout.role.is_some() => Vec::new(),
            [] => Vec::from_iter(self.usual_column(purpose)),
            given => given.iter().filter_map(|name| self.named(name)).collect(),
        }
    }

    /// The first of those.
    pub fn column_for(&self, purpose: Purpose, layout: &Layout) -> Option<usize> {
        self.columns_for(purpose, layout).first().copied()
    }

    pub fn refuse_if_repeated(&self, column: usize) -> LogResult<()> {
        let name = &self.names[column];
        if self.names.iter().filter(|other| *other == name).count() > 1 {
            let message = format!("two columns are called {}", code(name));
            return Err(Problem::invalid(message).help("rename one of them"));
        }
        Ok(())
    }

    /// A row is a header if it has the names of the `telling` columns, wherever they stand in it.
    pub fn repetition_in<'a>(
        &self,
        cells: impl Iterator<Item = &'a str>,
        telling: [usize; 2],
    ) -> Repetition {
        let cells: Vec<&str> = cells.map(tidied).collect();
        // Columns that go by their numbers have names that any event may hold.
        let has_name = |column: usize| {
            let name = &self.names[column];
            name.parse::<usize>().is_err() && cells.contains(&&name[..])
        };
        if !telling.into_iter().all(has_name) {
            Repetition::None
        } else if cells.iter().zip(&self.names).all(|(cell, name)| cell == name) {
            Repetition::SameColumns
        } else {
            Repetition::OtherColumns
        }
    }
}
