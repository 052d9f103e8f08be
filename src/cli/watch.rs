//! `bpc check --watch`.

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, SystemTime};

use notify::{Event, RecursiveMode, Watcher};

use super::args::{Check, ReportFormat};
use super::{Exit, check, fail, print};
use crate::disk::{Disk, inode};
use crate::source::Files;

/// An editor saves in several steps, so we wait for this much quiet.
const SETTLE: Duration = Duration::from_millis(60);
/// No event tells of a folder or a link that is replaced higher up, so we also look this often.
const LOOK: Duration = Duration::from_millis(300);

/// What a path leads to. It differs once the file is changed or another takes its place.
#[derive(PartialEq, Eq)]
struct Stamp {
    target: PathBuf,
    inode: Option<(u64, u64)>,
    content: Option<(u64, Option<SystemTime>, std::fs::Permissions)>,
}

fn stamps(paths: &[PathBuf]) -> Vec<Stamp> {
    let stamp = |path: &PathBuf| Stamp {
        target: Disk.identify(path),
        inode: inode(path),
        content: path
            .metadata()
            .ok()
            .map(|file| (file.len(), file.modified().ok(), file.permissions())),
    };
    paths.iter().map(stamp).collect()
}

pub(super) fn run(args: &Check) -> Exit {
    if args.files.iter().any(|file| file == Path::new("-")) {
        return fail("`--watch` needs files, and cannot watch standard input");
    }
    watch(args).unwrap_or_else(|error| fail(&format!("cannot watch the files: {error}")))
}

fn watch(args: &Check) -> notify::Result<Exit> {
    let (sender, events) = mpsc::channel();
    let mut watcher = notify::recommended_watcher(sender)?;
    let mut paths = args.files.clone();
    loop {
        let before = stamps(&paths);
        // Folders are watched, since editors replace a file rather than write into it.
        for folder in before.iter().filter_map(|stamp| stamp.target.parent()) {
            _ = watcher.watch(folder, RecursiveMode::NonRecursive);
        }
        let report = check::report(args);
        let read = report.files.iter().flat_map(|file| &file.compilation.paths);
        let unknown: Vec<PathBuf> = read.filter(|path| !paths.contains(path)).cloned().collect();
        // The verdict is stale if a file changed during the check, and may be if one had no stamp.
        if !unknown.is_empty() || stamps(&paths) != before {
            paths.extend(unknown);
            continue;
        }
        let is_screen = io::stdout().is_terminal() && args.format == ReportFormat::Human;
        let mut is_read = false;
        let exit = print(|out| {
            io::stdout().write_all(if is_screen { b"\x1b[2J\x1b[H" } else { b"" })?;
            crate::report::write(&report, args.format.into(), out)
                .and_then(|()| out.flush())
                .map(|()| is_read = true)
        });
        if !is_read {
            return Ok(exit);
        }
        _ = writeln!(io::stderr(), "watching for changes; Ctrl-C stops");
        wait_for_change(&events, &paths, &before);
    }
}

fn wait_for_change(events: &Receiver<notify::Result<Event>>, paths: &[PathBuf], before: &[Stamp]) {
    // An event also tells of a write that leaves the size and the time as they were.
    let is_ours = |event: Event| {
        !event.kind.is_access() && before.iter().any(|stamp| event.paths.contains(&stamp.target))
    };
    while !events.recv_timeout(LOOK).is_ok_and(|event| event.is_ok_and(is_ours))
        && stamps(paths) == before
    {}
    std::thread::sleep(SETTLE);
    events.try_iter().for_each(drop);
}
