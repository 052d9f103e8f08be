//! Which column of a row holds what. Columns are numbered from 0.

use crate::log::cases::NAME_JOINT;
use crate::log::readers::{Cell, Row};

pub(super) struct Columns {
    /// Together they name the event's case. There is at least one.
    pub case: Vec<usize>,
    pub activity: usize,
    /// `None` for a log without times.
    pub time: Option<TimeColumns>,
    /// It has the time at which the event's work began.
    pub start: Option<usize>,
    /// Its numbers order the events that have the same time.
    pub ties: Option<usize>,
    pub lifecycle: Option<usize>,
    pub keys: KeyColumns,
}

#[derive(Clone, Copy)]
pub(super) enum TimeColumns {
    Whole(usize),
    Pair { date: usize, clock: usize },
}

impl TimeColumns {
    /// The one that has the date.
    pub fn first(self) -> usize {
        match self {
            Self::Whole(column) | Self::Pair { date: column, .. } => column,
        }
    }
}

impl Columns {
    /// Those that every event must fill.
    pub fn essential(&self) -> impl Iterator<Item = usize> {
        self.case.iter().copied().chain([self.activity]).chain(self.time.map(TimeColumns::first))
    }

    /// See [`name_in`].
    #[inline]
    pub fn case_name<'a>(&self, row: &'a impl Row, room: &'a mut String) -> Result<&'a str, usize> {
        name_in(&self.case, row, room)
    }
}

/// The name that some columns of a row give together. The error is a column that is empty.
#[inline]
pub(super) fn name_in<'a>(
    columns: &[usize],
    row: &'a impl Row,
    room: &'a mut String,
) -> Result<&'a str, usize> {
    let text_in = |column: usize| match row.cell(column) {
        Cell::Empty => Err(column),
        cell => Ok(cell.text()),
    };
    if let [only] = *columns {
        return text_in(only);
    }
    room.clear();
    for &column in columns {
        if !room.is_empty() {
            room.push(NAME_JOINT);
        }
        room.push_str(text_in(column)?);
    }
    Ok(room)
}

/// The columns of the attributes that were wanted. A key may have one of each kind, or none.
#[derive(Default)]
pub(in crate::log) struct KeyColumns {
    pub of_event: Vec<KeyColumn>,
    pub of_case: Vec<KeyColumn>,
}

#[derive(Clone, Copy)]
pub(in crate::log) struct KeyColumn {
    /// An index into the keys of the query.
    pub key: usize,
    pub column: usize,
}

/// Where a log has an attribute.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct KeyPresence {
    pub on_events: bool,
    pub on_cases: bool,
}

impl KeyPresence {
    pub fn anywhere(self) -> bool {
        self.on_events || self.on_cases
    }
}

impl KeyColumns {
    pub fn all(&self) -> impl Iterator<Item = KeyColumn> {
        self.of_event.iter().chain(&self.of_case).copied()
    }

    /// For each of so many keys, whether one of its columns `is_in_log`.
    pub fn keys_in_log(&self, keys: usize, is_in_log: impl Fn(usize) -> bool) -> Vec<KeyPresence> {
        let mut has_key = vec![KeyPresence::default(); keys];
        for &KeyColumn { key, column } in &self.of_event {
            has_key[key].on_events = is_in_log(column);
        }
        for &KeyColumn { key, column } in &self.of_case {
            has_key[key].on_cases = is_in_log(column);
        }
        has_key
    }
}
