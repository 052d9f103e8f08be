//! Every violation in a log, however many there are.
//!
//! Each batch of cases adds its violations as a *run*, which is in the order of the log. Runs wait in a
//! [`Store`], and are merged as they are read, so memory does not grow with the number of violations.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::sync::{Mutex, PoisonError};

use serde::{Deserialize, Serialize};

use super::Violation;
use crate::log::LogResult;
use crate::log::store::{Page, SMALL_ALLOWANCE, Scratch, Store, pack, unpack};

/// The violations in one page. Reading holds one page of each run that it has begun.
const PAGE_VIOLATIONS: usize = 64;

pub(crate) struct Listing {
    store: Store,
    runs: Mutex<Vec<Run>>,
}

#[derive(Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Listed {
    /// That of its case in the log.
    pub position: u64,
    /// The index of its rule among those that are judged.
    pub rule: usize,
    pub violation: Violation,
}

struct Run {
    /// That of its first case.
    position: u64,
    pages: Vec<Page>,
}

/// How far a run has been read.
#[derive(Default)]
struct RunReader {
    pages_read: usize,
    unpacked: VecDeque<Listed>,
}

impl Listing {
    pub fn new(scratch: Scratch) -> Self {
        Self { store: Store::new(SMALL_ALLOWANCE, scratch), runs: Mutex::default() }
    }

    /// Adds the violations of some cases, in the order of their cases and then of their rules.
    pub(super) fn add(&self, violations: &[Listed]) -> LogResult<()> {
        let Some(first) = violations.first() else { return Ok(()) };
        let mut run = Run { position: first.position, pages: Vec::new() };
        let mut bytes = Vec::new();
        for page in violations.chunks(PAGE_VIOLATIONS) {
            bytes.clear();
            pack(&page, &mut bytes);
            run.pages.push(self.store.put(&bytes)?);
        }
        self.runs.lock().unwrap_or_else(PoisonError::into_inner).push(run);
        Ok(())
    }

    /// Visits the violations in the order of their cases in the log, and then of their rules. It stops at
    /// the first error of `visit`, or where the temporary file cannot be read.
    pub fn visit(
        &self,
        mut visit: impl FnMut(Listed) -> std::io::Result<()>,
    ) -> std::io::Result<()> {
        let runs = self.runs.lock().unwrap_or_else(PoisonError::into_inner);
        let mut readers: Vec<_> = runs.iter().map(|_| RunReader::default()).collect();
        let first_positions =
            runs.iter().enumerate().map(|(index, run)| Reverse((run.position, index)));
        let mut queue: BinaryHeap<_> = first_positions.collect();
        while let Some(Reverse((_, index))) = queue.pop() {
            let (run, reader) = (&runs[index], &mut readers[index]);
            self.fill(reader, run)?;
            if let Some(next) = reader.unpacked.pop_front() {
                visit(next)?;
            }
            self.fill(reader, run)?;
            match reader.unpacked.front() {
                Some(next) => queue.push(Reverse((next.position, index))),
                None => *reader = RunReader::default(),
            }
        }
        Ok(())
    }

    fn fill(&self, reader: &mut RunReader, run: &Run) -> std::io::Result<()> {
        if reader.unpacked.is_empty()
            && let Some(page) = run.pages.get(reader.pages_read)
        {
            let unpacked = self.store.get(page).and_then(|bytes| unpack(&mut &bytes[..]));
            reader.unpacked =
                unpacked.map_err(|problem| std::io::Error::other(problem.diagnostic))?;
            reader.pages_read += 1;
        }
        Ok(())
    }
}
