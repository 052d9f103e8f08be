//! Keeps pages of packed data until they are needed: the first in memory, and the rest in a temporary file.

use std::borrow::Cow;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::{Mutex, PoisonError};

use serde::{Deserialize, Serialize};

use super::{LogResult, Problem};
use crate::diagnostic::Code;

/// A file that has no name, and is gone when it is dropped or the program ends.
pub(crate) trait TemporaryFile: Read + Write + Seek + Send {}

impl<T: Read + Write + Seek + Send> TemporaryFile for T {}

/// Makes a temporary file. The front end supplies it, since the core touches no disk.
pub(crate) type Scratch = fn() -> io::Result<Box<dyn TemporaryFile>>;

/// A [`Scratch`] for where there is no disk. All pages then stay in memory.
pub(crate) fn no_scratch() -> io::Result<Box<dyn TemporaryFile>> {
    Err(io::ErrorKind::Unsupported.into())
}

/// The bytes that a store holds in memory if its use of memory is not to grow with the log.
pub(crate) const SMALL_ALLOWANCE: usize = 2 << 20;

/// Threads may share one.
pub(crate) struct Store(Mutex<State>);

struct State {
    /// How many more bytes may be held in memory.
    allowance: usize,
    scratch: Scratch,
    file: Option<Box<dyn TemporaryFile>>,
    file_length: u64,
}

/// What [`Store::put`] gives, and [`Store::get`] takes.
pub(crate) enum Page {
    InMemory(Box<[u8]>),
    InFile { start: u64, length: usize },
}

impl Store {
    pub fn new(allowance: usize, scratch: Scratch) -> Self {
        Self(Mutex::new(State { allowance, scratch, file: None, file_length: 0 }))
    }

    pub fn put(&self, bytes: &[u8]) -> LogResult<Page> {
        let state = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if state.file.is_none() && bytes.len() > state.allowance {
            match (state.scratch)() {
                Ok(file) => state.file = Some(file),
                // Using more memory is better than giving no result.
                Err(_) => state.allowance = usize::MAX,
            }
        }
        let Some(file) = &mut state.file else {
            state.allowance -= bytes.len();
            return Ok(Page::InMemory(bytes.into()));
        };
        let start = state.file_length;
        file.seek(SeekFrom::Start(start)).map_err(scratch_failure)?;
        file.write_all(bytes).map_err(scratch_failure)?;
        state.file_length += bytes.len() as u64;
        Ok(Page::InFile { start, length: bytes.len() })
    }

    pub fn get<'a>(&self, page: &'a Page) -> LogResult<Cow<'a, [u8]>> {
        let (start, length) = match *page {
            Page::InMemory(ref bytes) => return Ok(Cow::Borrowed(bytes)),
            Page::InFile { start, length } => (start, length),
        };
        let mut bytes = vec![0; length];
        let mut state = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let file = state.file.as_mut().expect("a page is in the file only once there is one");
        file.seek(SeekFrom::Start(start)).map_err(scratch_failure)?;
        file.read_exact(&mut bytes).map_err(scratch_failure)?;
        Ok(Cow::Owned(bytes))
    }
}

fn scratch_failure(error: impl std::fmt::Display) -> Box<Problem> {
    Problem::new(Code::Unreadable, format!("cannot keep the log in a temporary file: {error}"))
        .help("make room in the folder for temporary files, or name another in `TMPDIR`")
}

/// Appends a value to the bytes of a page.
#[inline]
pub(crate) fn pack(value: &impl Serialize, bytes: &mut Vec<u8>) {
    postcard::serialize_with_flavor(value, Appending(bytes))
        .expect("plain data can always be written to memory");
}

/// Where [`pack`] writes. Most pieces are a byte or two, for which a call to copy them costs more than
/// pushing each.
struct Appending<'a>(&'a mut Vec<u8>);

impl postcard::ser_flavors::Flavor for Appending<'_> {
    type Output = ();

    #[inline]
    fn try_push(&mut self, byte: u8) -> postcard::Result<()> {
        self.0.push(byte);
        Ok(())
    }

    #[inline(always)]
    fn try_extend(&mut self, bytes: &[u8]) -> postcard::Result<()> {
        const SHORT: usize = 5;
        if bytes.len() <= SHORT {
            bytes.iter().for_each(|&byte| self.0.push(byte));
        } else {
            self.0.extend_from_slice(bytes);
        }
        Ok(())
    }

    fn finalize(self) -> postcard::Result<()> {
        Ok(())
    }
}

/// Takes the value that [`pack`] wrote from the front of `bytes`.
#[inline]
pub(crate) fn unpack<'a, T: Deserialize<'a>>(bytes: &mut &'a [u8]) -> LogResult<T> {
    let (value, rest) = postcard::take_from_bytes(bytes).map_err(scratch_failure)?;
    *bytes = rest;
    Ok(value)
}

#[test]
fn pages_come_back_from_memory_and_from_the_file() {
    let in_memory: Scratch = || Ok(Box::new(io::Cursor::new(Vec::new())));
    for (scratch, expected_in_file) in [(in_memory, 2), (no_scratch, 0)] {
        let store = Store::new(4, scratch);
        let contents: [&[u8]; 3] = [b"one", b"three", b"2"];
        let pages = contents.map(|bytes| store.put(bytes).unwrap());
        let in_file = pages.iter().filter(|page| matches!(page, Page::InFile { .. })).count();
        assert_eq!(in_file, expected_in_file);
        for (page, bytes) in pages.iter().zip(contents).rev() {
            assert_eq!(store.get(page).unwrap(), bytes);
        }
    }
}
