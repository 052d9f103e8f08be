//! `bpc check --watch`.

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, SystemTime};

use notify::{Event, RecursiveMode, Watcher};

use super::args::{Check, ReportFormat};
use super::output::{fail, print};
use super::{Exit, check};
use crate::disk::{identify, inode};

/// An editor saves in several steps, so we wait for this much quiet.
const SETTLE: Duration = Duration::from_millis(60);
/// No event tells of a folder or a link that is replaced higher up, so we also look this often.
const LOOK: Duration = Duration::from_millis(300);

const CLEAR_SCREEN: &[u8] = b"\x1b[2J\x1b[H";

/// What a path leads to. It differs once the file is changed or another takes its place.
#[derive(PartialEq, Eq)]
struct Stamp {
    target: PathBuf,
    inode: Option<(u64, u64)>,
    /// `None` if there is no such file.
    content: Option<Content>,
}

#[derive(PartialEq, Eq)]
struct Content {
    length: u64,
    modified: Option<SystemTime>,
    permissions: std::fs::Permissions,
}

impl Stamp {
    fn of(path: &Path) -> Self {
        let content = path.metadata().ok().map(|file| Content {
            length: file.len(),
            modified: file.modified().ok(),
            permissions: file.permissions(),
        });
        Self { target: identify(path), inode: inode(path), content }
    }
}

fn stamps(paths: &[PathBuf]) -> Vec<Stamp> {
    paths.iter().map(|path| Stamp::of(path)).collect()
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
        let mut unknown: Vec<PathBuf> = report.paths().map(Path::to_owned).collect();
        unknown.retain(|path| !paths.contains(path));
        // The verdict is stale if a file changed during the check, and may be if one had no stamp.
        if !unknown.is_empty() || stamps(&paths) != before {
            paths.extend(unknown);
            continue;
        }
        let is_screen = io::stdout().is_terminal() && args.format == ReportFormat::Human;
        // `print` takes a closed pipe for a success, but then nobody is left to watch for.
        let mut has_reader = false;
        let exit = print(|out| {
            if is_screen {
                io::stdout().write_all(CLEAR_SCREEN)?;
            }
            report.write(args.format.into(), out.colour(), &mut *out)?;
            out.flush()?;
            has_reader = true;
            Ok(())
        });
        if !has_reader {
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
    loop {
        let is_reported = match events.recv_timeout(LOOK) {
            Ok(Ok(event)) => is_ours(event),
            _ => false,
        };
        if is_reported || stamps(paths) != before {
            break;
        }
    }
    std::thread::sleep(SETTLE);
    events.try_iter().for_each(drop);
}
