//! Every violation in a log, however many there are.
//!
//! Each batch of cases adds its violations as a *sequence*, which is in the order of the log. Sequences wait in a
//! [`Store`], and are merged as they are read, so memory does not grow with the number of violations.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::sync::{Mutex, PoisonError};

use serde::{Deserialize, Serialize};

use super::Violation;
use crate::log::LogResult;
use crate::log::store::{Page, SMALL_ALLOWANCE, Scratch, Store, pack, unpack};

/// The violations in one page. Reading holds one page of each sequence that it has begun.
const PAGE_VIOLATIONS: usize = 64;

pub(crate) struct Listing {
    store: Store,
    sequences: Mutex<Vec<Sequence>>,
}

#[derive(Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Listed {
    /// That of its case in the log.
    pub position: u64,
    /// The index of its rule among those that are judged.
    pub rule: usize,
    pub violation: Violation,
}

struct Sequence {
    /// Those of its first violation.
    position: u64,
    rule: usize,
    pages: Vec<Page>,
}

/// How far a sequence has been read.
#[derive(Default)]
struct SequenceReader {
    pages_read: usize,
    unpacked: VecDeque<Listed>,
}

impl Listing {
    pub fn new(scratch: Scratch) -> Self {
        Self { store: Store::new(SMALL_ALLOWANCE, scratch), sequences: Mutex::default() }
    }

    /// Adds the violations of some cases, in the order of their cases and then of their rules.
    pub(super) fn add(&self, violations: &[Listed]) -> LogResult<()> {
        let Some(first) = violations.first() else { return Ok(()) };
        let mut sequence =
            Sequence { position: first.position, rule: first.rule, pages: Vec::new() };
        let mut bytes = Vec::new();
        for page in violations.chunks(PAGE_VIOLATIONS) {
            bytes.clear();
            pack(&page, &mut bytes);
            sequence.pages.push(self.store.put(&bytes)?);
        }
        self.sequences.lock().unwrap_or_else(PoisonError::into_inner).push(sequence);
        Ok(())
    }

    /// Visits the violations in the order of their cases in the log, and then of their rules. It stops at
    /// the first error of `visit`, or where the temporary file cannot be read.
    pub fn visit(
        &self,
        mut visit: impl FnMut(Listed) -> std::io::Result<()>,
    ) -> std::io::Result<()> {
        let sequences = self.sequences.lock().unwrap_or_else(PoisonError::into_inner);
        let mut readers: Vec<_> = sequences.iter().map(|_| SequenceReader::default()).collect();
        let first_positions = sequences
            .iter()
            .enumerate()
            .map(|(index, sequence)| Reverse((sequence.position, sequence.rule, index)));
        let mut queue: BinaryHeap<_> = first_positions.collect();
        while let Some(Reverse((_, _, index))) = queue.pop() {
            let (sequence, reader) = (&sequences[index], &mut readers[index]);
            self.fill(reader, sequence)?;
            if let Some(next) = reader.unpacked.pop_front() {
                visit(next)?;
            }
            self.fill(reader, sequence)?;
            match reader.unpacked.front() {
                Some(next) => queue.push(Reverse((next.position, next.rule, index))),
                None => *reader = SequenceReader::default(),
            }
        }
        Ok(())
    }

    fn fill(&self, reader: &mut SequenceReader, sequence: &Sequence) -> std::io::Result<()> {
        if reader.unpacked.is_empty()
            && let Some(page) = sequence.pages.get(reader.pages_read)
        {
            let unpacked = self.store.get(page).and_then(|bytes| unpack(&mut &bytes[..]));
            reader.unpacked =
                unpacked.map_err(|problem| std::io::Error::other(problem.diagnostic))?;
            reader.pages_read += 1;
        }
        Ok(())
    }
}
