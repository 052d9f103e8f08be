//! The names of a log's activities, each stored once.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::diagnostic::Code;
use crate::import::tidy_label;
use crate::limits;
use crate::log::{LogResult, Problem};
use crate::text::grouped;

/// Activities are numbered from 0, in the order in which they first come.
pub(crate) type ActivityId = u32;

#[derive(Debug, Default)]
pub(crate) struct Activities {
    /// With their white space collapsed, as the labels of models are.
    names: IndexSet<String, FxBuildHasher>,
    /// Each spelling that the log has, so that it is tidied only once.
    spellings: FxHashMap<Box<str>, ActivityId>,
}

impl Activities {
    /// Adds the activity if it is new.
    #[inline]
    pub fn id_of(&mut self, spelling: &str) -> LogResult<ActivityId> {
        match self.spellings.get(spelling) {
            Some(&known) => Ok(known),
            None => self.add(spelling),
        }
    }

    fn add(&mut self, spelling: &str) -> LogResult<ActivityId> {
        if self.spellings.len() == limits::LOG_ACTIVITIES {
            let most = grouped(limits::LOG_ACTIVITIES);
            let message = format!("the log has over {most} different activities");
            return Err(Problem::new(Code::Limit, message)
                .help("if this is not where their names stand, `--activity` says where"));
        }
        let (index, _) = self.names.insert_full(tidy_label(spelling));
        self.spellings.insert(spelling.into(), index as ActivityId);
        Ok(index as ActivityId)
    }

    pub fn name(&self, id: ActivityId) -> &str {
        &self.names[id as usize]
    }

    pub fn contains(&self, name: &str) -> bool {
        self.names.contains(name)
    }

    pub fn count(&self) -> usize {
        self.names.len()
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.names.iter().map(String::as_str)
    }

    pub fn iter(&self) -> impl Iterator<Item = (ActivityId, &str)> {
        (0..).zip(self.names())
    }
}
