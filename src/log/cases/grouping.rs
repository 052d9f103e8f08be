//! Brings together the rows that have the same key, such as the name of their case.
//!
//! Rows come in any order. A hash of its key sends each row to one of many partitions, so that all the
//! rows of a group end up in the same one. A partition is small enough to be unpacked and sorted by
//! itself, and gives one batch of cases. Traces, which come grouped already, need no partition.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashSet};

use super::unpacking::{Unpacker, Unpacking};
use super::{Cases, Trace};
use crate::log::LogResult;
use crate::log::spelling::essence_of_group;
use crate::log::store::{Page, Store, pack, unpack};
use crate::log::table::Meaning;

const PARTITIONS: usize = 256;

/// The size at which a page is put in the store.
const PARTITION_PAGE_BYTES: usize = 8 << 10;
const TRACE_PAGE_BYTES: usize = 64 << 10;

pub(in crate::log) struct Grouper {
    store: Store,
    partitions: Vec<Pages>,
    traces: Pages,
    /// The rows of a case often stand together, and then its partition is worked out once.
    latest_key: String,
    latest_partition: usize,
}

/// Pages that are full, and the one that is being filled.
#[derive(Default)]
struct Pages {
    full: Vec<Page>,
    open: Vec<u8>,
}

/// All the rows of a log, ready to be unpacked a batch at a time.
pub(in crate::log) struct Grouped {
    store: Store,
    batches: Vec<PackedBatch>,
}

enum PackedBatch {
    Partition(Vec<Page>),
    Traces(Page),
}

impl Grouper {
    pub fn new(store: Store) -> Self {
        let partitions = std::iter::repeat_with(Pages::default).take(PARTITIONS).collect();
        Self {
            store,
            partitions,
            traces: Pages::default(),
            latest_key: String::new(),
            latest_partition: 0,
        }
    }

    /// `pack_row` appends an event, and then the values that it gives to its case.
    #[inline]
    pub fn add_to_group(
        &mut self,
        key: &str,
        pack_row: impl FnOnce(&mut Vec<u8>) -> LogResult<()>,
    ) -> LogResult<()> {
        if self.latest_key != key || self.latest_key.is_empty() {
            key.clone_into(&mut self.latest_key);
            // Keys that look alike share a partition too, where they can be pointed out.
            self.latest_partition =
                FxBuildHasher.hash_one(essence_of_group(key)) as usize % PARTITIONS;
        }
        let pages = &mut self.partitions[self.latest_partition];
        pack(&key, &mut pages.open);
        pack_row(&mut pages.open)?;
        pages.close_if_past(PARTITION_PAGE_BYTES, &self.store)
    }

    /// Adds a trace as a case of its own.
    pub fn add_trace(&mut self, trace: &Trace<'_>) -> LogResult<()> {
        pack(trace, &mut self.traces.open);
        self.traces.close_if_past(TRACE_PAGE_BYTES, &self.store)
    }

    /// Adds each event of a trace to the group that `key_of` gives for its index.
    pub fn add_events_to_groups<'k>(
        &mut self,
        trace: &Trace<'_>,
        key_of: impl Fn(usize) -> &'k str,
    ) -> LogResult<()> {
        let mut events = trace.events;
        for (index, &length) in trace.lengths.iter().enumerate() {
            let (event, rest) = events.split_at(length);
            events = rest;
            self.add_to_group(key_of(index), |bytes| {
                bytes.extend_from_slice(event);
                bytes.extend_from_slice(trace.case_values);
                Ok(())
            })?;
        }
        Ok(())
    }

    /// Moves the events of the traces that have one of these names to the group of that name.
    pub fn join_traces_to_groups(&mut self, names: &FxHashSet<String>) -> LogResult<()> {
        if names.is_empty() {
            return Ok(());
        }
        self.traces.close_if_past(0, &self.store)?;
        for page in std::mem::take(&mut self.traces.full) {
            let bytes = self.store.get(&page)?;
            let mut rest = &bytes[..];
            while !rest.is_empty() {
                let trace: Trace<'_> = unpack(&mut rest)?;
                if names.contains(trace.name) {
                    self.add_events_to_groups(&trace, |_| trace.name)?;
                } else {
                    self.add_trace(&trace)?;
                }
            }
        }
        Ok(())
    }

    pub fn finish(mut self) -> LogResult<Grouped> {
        self.traces.close_if_past(0, &self.store)?;
        let mut batches: Vec<_> = self.traces.full.into_iter().map(PackedBatch::Traces).collect();
        for mut partition in self.partitions {
            partition.close_if_past(0, &self.store)?;
            if !partition.full.is_empty() {
                batches.push(PackedBatch::Partition(partition.full));
            }
        }
        Ok(Grouped { store: self.store, batches })
    }
}

impl Pages {
    #[inline]
    fn close_if_past(&mut self, bytes: usize, store: &Store) -> LogResult<()> {
        if self.open.len() > bytes {
            self.full.push(store.put(&self.open)?);
            self.open.clear();
        }
        Ok(())
    }
}

impl Grouped {
    pub fn batch_count(&self) -> usize {
        self.batches.len()
    }

    pub fn batch(
        &self,
        index: usize,
        unpacking: &Unpacking,
        meaning: &Meaning,
        known_texts: &[String],
    ) -> LogResult<Cases> {
        let mut unpacker = Unpacker::new(unpacking, meaning, known_texts);
        match &self.batches[index] {
            PackedBatch::Traces(page) => unpacker.into_traces(&self.store.get(page)?),
            PackedBatch::Partition(pages) => {
                for page in pages {
                    unpacker.add_rows_of_groups(&self.store.get(page)?)?;
                }
                Ok(unpacker.into_groups())
            }
        }
    }
}
