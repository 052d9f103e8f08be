//! A line of progress on standard error.

use std::io::{self, IsTerminal, Write};
use std::sync::atomic::Ordering;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use crate::analysis::Progress;
use crate::text::grouped;

const PATIENCE: Duration = Duration::from_secs(1);
const REDRAW: Duration = Duration::from_millis(200);

/// Does a job that prints nothing. If it outlasts a second on a terminal, shows how far it is.
pub(crate) fn showing<T>(progress: &Progress, job: impl FnOnce() -> T) -> T {
    if !io::stderr().is_terminal() || std::env::var_os("TERM").is_some_and(|term| term == "dumb") {
        return job();
    }
    progress.done.store(0, Ordering::Relaxed);
    progress.total.store(0, Ordering::Relaxed);
    progress.bytes.store(0, Ordering::Relaxed);
    let began = Instant::now();
    std::thread::scope(|scope| {
        let (_working, finished) = mpsc::channel::<()>();
        scope.spawn(move || {
            let mut wait = PATIENCE;
            while finished.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
                _ = write!(
                    io::stderr(),
                    "\r\x1b[K{} ({} s)",
                    stage(progress),
                    began.elapsed().as_secs()
                );
                wait = REDRAW;
            }
            if wait == REDRAW {
                _ = write!(io::stderr(), "\r\x1b[K");
            }
        });
        job()
    })
}

fn stage(progress: &Progress) -> String {
    match [&progress.done, &progress.total, &progress.bytes]
        .map(|count| count.load(Ordering::Relaxed))
    {
        [_, _, bytes] if bytes > 0 => format!("auditing: {} MB read", grouped(bytes / 1_000_000)),
        [_, 0, _] => "working".into(),
        [done, total, _] => format!("checking: {} of {} done", grouped(done), grouped(total)),
    }
}
