//! Which attributes of an XES log to ask the reader for. Each one's index is its column.

use crate::log::readers::xes::{Column, Owner, Seen};
use crate::log::table::columns::{Columns, KeyColumn, KeyColumns, TimeColumns};
use crate::log::{FirstRow, Key, Layout, Problem, Purpose, Query};
use crate::text::{code, nearest};

/// The key of an event's attribute: the one that the user gave, or else the standard's.
pub(super) fn key_for(purpose: Purpose, layout: &Layout) -> &str {
    layout.column_for(purpose).unwrap_or(match purpose {
        Purpose::Case => "case:concept:name",
        Purpose::Activity => "concept:name",
        Purpose::Date | Purpose::Time | Purpose::Ties => "time:timestamp",
        // The standard has no key for it, and this is pm4py's.
        Purpose::Start => "start_timestamp",
        Purpose::Lifecycle => "lifecycle:transition",
        Purpose::Role => "org:role",
        Purpose::Group => "org:group",
        Purpose::Resource => "org:resource",
    })
}

#[derive(Default)]
pub(super) struct WantedAttributes<'a> {
    pub columns: Vec<Column<'a>>,
}

impl<'a> WantedAttributes<'a> {
    fn add(&mut self, owner: Owner, key: &'a str) -> usize {
        let known = self.columns.iter().position(|own| own.owner == owner && own.key == key);
        known.unwrap_or_else(|| {
            self.columns.push(Column { owner, key, is_sought: false });
            self.columns.len() - 1
        })
    }

    fn add_sought(&mut self, owner: Owner, key: &'a str) -> usize {
        let column = self.add(owner, key);
        self.columns[column].is_sought = true;
        column
    }

    /// The attributes that the user named for a purpose, or else the one that is called `standard`.
    fn add_all(&mut self, owner: Owner, given: &'a [String], standard: &'a str) -> Vec<usize> {
        match given {
            [] => vec![self.add(owner, standard)],
            _ => given.iter().map(|key| self.add_sought(owner, key)).collect(),
        }
    }

    /// The columns that name a trace.
    pub fn add_name_of_trace(&mut self, layout: &'a Layout) -> Vec<usize> {
        self.add_all(Owner::Trace, &layout.case, "concept:name")
    }

    pub fn add_columns(&mut self, query: &Query<'a>) -> Columns {
        let layout = query.layout;
        let keys = self.add_keys(query);
        if query.needs_all_names {
            // XML cannot hold this key, so the search for it goes on to the end.
            self.add_sought(Owner::Trace, "\0");
        }
        let mut of_event = |purpose| {
            self.add_all(Owner::Event, layout.columns_for(purpose), key_for(purpose, layout))
        };
        // These are asked for even if no rule reads them, to see that the log has what the flags name.
        of_event(Purpose::Resource);
        of_event(Purpose::Role);
        Columns {
            case: of_event(Purpose::Case),
            activity: of_event(Purpose::Activity)[0],
            time: Some(match of_event(Purpose::Time)[..] {
                [date, clock] => TimeColumns::Pair { date, clock },
                ref whole => TimeColumns::Whole(whole[0]),
            }),
            start: Some(of_event(Purpose::Start)[0]),
            ties: None,
            lifecycle: Some(of_event(Purpose::Lifecycle)[0]),
            keys,
        }
    }

    fn add_keys(&mut self, query: &Query<'a>) -> KeyColumns {
        let layout = query.layout;
        let mut keys = KeyColumns::default();
        for (key, wanted) in query.keys.iter().enumerate() {
            let column = match &wanted.key {
                Key::Group if layout.role.is_some() => continue,
                Key::Group => self.add(Owner::Event, key_for(Purpose::Group, layout)),
                Key::Role => self.add(Owner::Event, key_for(Purpose::Role, layout)),
                Key::Resource if wanted.is_optional => {
                    self.add(Owner::Event, key_for(Purpose::Resource, layout))
                }
                Key::Resource => self.add_sought(Owner::Event, key_for(Purpose::Resource, layout)),
                Key::Named(name) => {
                    let of_trace = name.strip_prefix("case:").unwrap_or(name);
                    let column = self.add_sought(Owner::Trace, of_trace);
                    keys.of_case.push(KeyColumn { key, column });
                    self.add(Owner::Event, name)
                }
            };
            keys.of_event.push(KeyColumn { key, column });
        }
        keys
    }

    /// A warning for each flag that had no effect.
    pub fn idle_flags(&self, layout: &Layout, seen: &Seen) -> Vec<Problem> {
        let is_seen = |key: &str| {
            self.columns.iter().zip(&seen.has_column).any(|(column, &has)| has && column.key == key)
        };
        let mut warnings = Vec::new();
        for purpose in
            [Purpose::Case, Purpose::Time, Purpose::Resource, Purpose::Role, Purpose::Lifecycle]
        {
            for key in layout.columns_for(purpose).iter().filter(|key| !is_seen(key)) {
                let (flag, quoted) = (purpose.flag(), code(key));
                let warning = Problem::suspect(format!(
                    "`{flag}` names {quoted}, which the log does not have"
                ));
                warnings.push(match nearest(key, seen.noted_keys.iter().map(String::as_str)) {
                    Some(meant) => *warning.help(format!("did you mean {}?", code(meant))),
                    None => *warning,
                });
            }
        }
        if layout.first_row == FirstRow::Event {
            warnings.push(*Problem::suspect("`--no-header` has no effect on an XES log"));
        }
        warnings
    }
}
