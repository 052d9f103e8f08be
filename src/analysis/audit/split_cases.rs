//! Finds cases that are in several of the logs. Each log is judged alone, so no rule sees such a case whole.

use std::hash::BuildHasher;

use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::log::{Case, LogResult, Problem, Table};
use crate::text::{code, counted};

/// The most cases that are remembered, which bounds the memory.
const REMEMBERED: usize = 1_000_000;

/// The cases of the logs so far.
#[derive(Default)]
pub(super) struct EarlierCases {
    files: Vec<String>,
    /// An index into the files, by the hash of a case's name.
    file_of_case: FxHashMap<u64, usize>,
    /// A hash of each log, by which one that is given twice is known.
    contents: FxHashSet<u64>,
}

/// What one batch of a log's cases shows.
#[derive(Default)]
struct Findings {
    hashes_of_names: Vec<u64>,
    /// The sum of a hash of each case, which does not depend on their order.
    content: u64,
    shared_cases: usize,
    first_shared: Option<SharedCase>,
}

/// It compares by its position first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct SharedCase {
    position: u64,
    name: String,
    earlier_file: usize,
}

impl EarlierCases {
    /// Remembers the cases of a log, and warns if an earlier log has some of them.
    pub fn add(&mut self, file: &str, table: &Table<'_>) -> LogResult<Option<Problem>> {
        let of_batch = |index| Ok(self.findings_in(table.batch(index)?.iter()));
        let batches: Vec<LogResult<Findings>> =
            (0..table.batch_count()).into_par_iter().map(of_batch).collect();
        let mut content: u64 = 0;
        let mut shared_cases = 0;
        let mut first_shared = Vec::new();
        for batch in batches {
            let batch = batch?;
            content = content.wrapping_add(batch.content);
            shared_cases += batch.shared_cases;
            first_shared.extend(batch.first_shared);
            for hash in batch.hashes_of_names.into_iter().take(REMEMBERED - self.file_of_case.len())
            {
                self.file_of_case.entry(hash).or_insert(self.files.len());
            }
        }
        self.files.push(file.into());
        if !self.contents.insert(content) {
            return Ok(None);
        }
        Ok(first_shared.into_iter().min().map(|first| self.warning(&first, shared_cases)))
    }

    fn findings_in<'a>(&self, cases: impl Iterator<Item = Case<'a>>) -> Findings {
        let mut findings = Findings::default();
        // A trace without a name is called by its number in its own log, as in `#1`.
        for case in cases.filter(|case| !case.name.starts_with('#')) {
            let hash = FxBuildHasher.hash_one(case.name);
            findings.hashes_of_names.push(hash);
            let of_case = case.events.iter().fold(hash, |so_far, event| {
                FxBuildHasher.hash_one((
                    so_far,
                    event.activity,
                    event.place.start,
                    event.time.map(|time| time.seconds),
                ))
            });
            findings.content = findings.content.wrapping_add(of_case);
            if let Some(&earlier_file) = self.file_of_case.get(&hash) {
                findings.shared_cases += 1;
                findings.first_shared.get_or_insert_with(|| SharedCase {
                    position: case.position,
                    name: case.name.into(),
                    earlier_file,
                });
            }
        }
        findings
    }

    fn warning(&self, first: &SharedCase, shared_cases: usize) -> Problem {
        let message = format!(
            "the case {} is also in {}",
            code(&first.name),
            code(&self.files[first.earlier_file])
        );
        let mut help =
            "each log is judged alone; if they have parts of one case, join them into one file"
                .to_owned();
        if shared_cases > 1 {
            help += &format!("; the log has {} like this", counted(shared_cases, "case"));
        }
        *Problem::suspect(message).help(help)
    }
}
