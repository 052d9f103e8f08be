//! Which column of a row holds what. Columns are numbered from 0.

pub(super) struct Columns {
    /// It names the event's case.
    pub case: usize,
    pub activity: usize,
    pub time: usize,
    /// It gives the date where `time` holds only the time of day.
    pub date: Option<usize>,
    /// Its numbers order the events that have the same time.
    pub ties: Option<usize>,
    pub lifecycle: Option<usize>,
    pub keys: KeyColumns,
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

impl KeyColumns {
    pub fn all(&self) -> impl Iterator<Item = KeyColumn> {
        self.of_event.iter().chain(&self.of_case).copied()
    }

    /// For each of so many keys, whether one of its columns `is_in_log`.
    pub fn keys_in_log(&self, keys: usize, is_in_log: impl Fn(usize) -> bool) -> Vec<bool> {
        let mut has_key = vec![false; keys];
        for KeyColumn { key, column } in self.all() {
            has_key[key] |= is_in_log(column);
        }
        has_key
    }
}
