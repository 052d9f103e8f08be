//! A log that is to be audited, and how its lines are fetched again to be quoted.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Read, Seek, Write};

use super::{AuditRequest, Hashing, Quoting};
use crate::audit::{Departure, Tally};
use crate::diagnostic::Code;
use crate::log::store::TemporaryFile;
use crate::log::{self, LogResult, Place, Problem};
use crate::lower::why_unreadable;
use crate::source::{Checksum, RunningChecksum};

/// The most bytes of a pipe that are copied. Violations past them are drawn on the names of their events.
const COPIED_BYTES: usize = 1 << 28;

type Stream<'a> = Box<dyn Read + 'a>;

pub(crate) struct LogInput<'a> {
    /// For messages.
    pub name: String,
    source: Source<'a>,
    quoting: Quoting,
}

enum Source<'a> {
    /// It can be opened any number of times.
    File(Box<dyn FnMut() -> io::Result<Stream<'a>> + 'a>),
    Pipe(Pipe<'a>),
}

/// A stream that can be read only once. It may keep a copy of its beginning.
struct Pipe<'a> {
    stream: Stream<'a>,
    copy: Option<Box<dyn TemporaryFile>>,
    /// How many more bytes the copy takes.
    room: usize,
}

/// A log as it is being read. Its checksum is of the very bytes that are audited, before any unpacking.
pub(super) struct OpenLog<'a> {
    stream: Stream<'a>,
    checksum: Option<RunningChecksum>,
    has_ended: bool,
}

impl<'a> LogInput<'a> {
    pub fn file<R: Read + 'a>(name: &str, mut open: impl FnMut() -> io::Result<R> + 'a) -> Self {
        let open = move || open().map(|file| Box::new(file) as Stream<'a>);
        Self::new(name, Source::File(Box::new(open)))
    }

    pub fn pipe(name: &str, stream: impl Read + 'a) -> Self {
        Self::new(name, Source::Pipe(Pipe { stream: Box::new(stream), copy: None, room: 0 }))
    }

    fn new(name: &str, source: Source<'a>) -> Self {
        Self { name: name.into(), source, quoting: Quoting::NamesOfEvents }
    }

    pub(super) fn can_be_read_twice(&self) -> bool {
        matches!(self.source, Source::File(_))
    }

    pub(super) fn open(&mut self, request: &AuditRequest) -> LogResult<OpenLog<'_>> {
        self.quoting = request.quoting;
        let stream: Stream<'_> = match &mut self.source {
            Source::File(open) => open().map_err(unreadable)?,
            Source::Pipe(pipe) => {
                if request.quoting == Quoting::LinesOfLog {
                    pipe.copy = (request.scratch)().ok();
                    pipe.room = COPIED_BYTES;
                }
                Box::new(pipe)
            }
        };
        let checksum = (request.hashing == Hashing::Sha256).then(RunningChecksum::default);
        Ok(OpenLog { stream, checksum, has_ended: false })
    }

    /// The text at the places of the violations that a tally holds, as far as it can be had.
    pub(super) fn lines_of_violations(&mut self, tally: &Tally) -> BTreeMap<Place, String> {
        if self.quoting == Quoting::NamesOfEvents {
            return BTreeMap::new();
        }
        let mut places = BTreeSet::new();
        for packed in tally.rules.iter().flat_map(|rule| rule.violations.iter()) {
            let violation = packed.unpacked();
            places.extend([violation.breach.trigger.place, violation.breach.step.place]);
            let deviations = violation.departure.iter().flat_map(|own| &own.deviations);
            places.extend(deviations.take(Departure::DRAWN).map(|deviation| deviation.at.place));
        }
        let places: Vec<Place> = places.into_iter().filter(|place| place.is_in_log()).collect();
        let Some(mut again) = self.open_again() else { return BTreeMap::new() };
        let lines = log::lines_at(&mut again, &places);
        places.into_iter().zip(lines).collect()
    }

    fn open_again(&mut self) -> Option<Stream<'a>> {
        match &mut self.source {
            Source::File(open) => open().ok(),
            Source::Pipe(pipe) => {
                let mut copy = pipe.copy.take()?;
                copy.rewind().ok()?;
                Some(Box::new(copy))
            }
        }
    }
}

fn unreadable(error: io::Error) -> Box<Problem> {
    Problem::new(Code::Unreadable, format!("cannot read it: {}", why_unreadable(&error)))
}

impl OpenLog<'_> {
    /// `None` if it was not asked for. It covers any bytes that the reader of the log did not need.
    pub fn into_checksum(mut self) -> LogResult<Option<Checksum>> {
        if self.checksum.is_some() && !self.has_ended {
            io::copy(&mut self, &mut io::sink()).map_err(unreadable)?;
        }
        Ok(self.checksum.map(RunningChecksum::finish))
    }
}

impl Read for OpenLog<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.stream.read(buffer)?;
        self.has_ended = count == 0 && !buffer.is_empty();
        if let Some(checksum) = &mut self.checksum {
            checksum.add(&buffer[..count]);
        }
        Ok(count)
    }
}

impl Read for Pipe<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.stream.read(buffer)?;
        if let Some(copy) = &mut self.copy {
            let is_copied = count <= self.room && copy.write_all(&buffer[..count]).is_ok();
            // After a gap the copy would be wrong, so nothing more goes into it.
            self.room = if is_copied { self.room - count } else { 0 };
        }
        Ok(count)
    }
}
