//! Bounds long work, and lets another thread watch and stop it.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

/// Why there is no answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Refusal {
    TooLarge,
    Cancelled,
}

/// Lets another thread watch a long job, and stop it.
#[derive(Debug, Default)]
pub(crate) struct Progress {
    pub done: AtomicUsize,
    pub total: AtomicUsize,
    /// Read of logs so far.
    pub bytes: AtomicUsize,
    /// The different cases that a `follow` has met so far, and those of them that it has aligned.
    pub variants: AtomicUsize,
    pub aligned: AtomicUsize,
    pub cancelled: AtomicBool,
}

impl Progress {
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    pub fn go_on(&self) -> Result<(), Refusal> {
        if self.cancelled.load(Ordering::Relaxed) { Err(Refusal::Cancelled) } else { Ok(()) }
    }
}

/// Units of work that a search may still spend.
pub(crate) struct Budget<'a> {
    left: u64,
    progress: &'a Progress,
}

impl<'a> Budget<'a> {
    pub fn new(units: u64, progress: &'a Progress) -> Self {
        Self { left: units, progress }
    }

    pub fn spend(&mut self, units: usize) -> Result<(), Refusal> {
        self.left = self.left.checked_sub(units as u64).ok_or(Refusal::TooLarge)?;
        self.progress.go_on()
    }
}
