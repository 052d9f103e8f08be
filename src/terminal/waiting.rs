//! A line of progress on standard error.

use std::io::{self, IsTerminal, Write};
use std::sync::atomic::Ordering;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use crate::analysis::Progress;
use crate::api::Cancellation;
use crate::text::grouped;

const PATIENCE: Duration = Duration::from_secs(1);
const REDRAW: Duration = Duration::from_millis(200);

/// Like [`showing`], for a job that tells its progress through the library's [`Cancellation`].
pub(crate) fn with_progress<T>(job: impl FnOnce(&Cancellation) -> T) -> T {
    let cancellation = Cancellation::new();
    showing(&cancellation.0, || job(&cancellation))
}

/// Does a job that prints nothing. If it outlasts a second on a terminal, shows how far it is.
pub(crate) fn showing<T>(progress: &Progress, job: impl FnOnce() -> T) -> T {
    if !io::stderr().is_terminal() || std::env::var_os("TERM").is_some_and(|term| term == "dumb") {
        return job();
    }
    progress.done.store(0, Ordering::Relaxed);
    progress.total.store(0, Ordering::Relaxed);
    progress.bytes.store(0, Ordering::Relaxed);
    progress.variants.store(0, Ordering::Relaxed);
    progress.aligned.store(0, Ordering::Relaxed);
    let began = Instant::now();
    std::thread::scope(|scope| {
        let (_working, finished) = mpsc::channel::<()>();
        scope.spawn(move || {
            let mut wait = PATIENCE;
            while finished.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
                _ = write!(
                    io::stderr(),
                    "\r\x1b[K{} ({} s)",
                    stage(crate::api::Progress::of(progress)),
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

fn stage(progress: crate::api::Progress) -> String {
    if progress.alignments_done < progress.alignments {
        let [done, all] = [progress.alignments_done, progress.alignments].map(grouped);
        format!("following: {done} of {all} different cases done")
    } else if progress.log_bytes > 0 {
        format!("auditing: {} MB read", grouped(progress.log_bytes / 1_000_000))
    } else if progress.checks > 0 {
        format!("checking: {} of {} done", grouped(progress.checks_done), grouped(progress.checks))
    } else {
        "working".into()
    }
}
