//! `bpc check --watch`.

use std::collections::BTreeSet;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use notify::{Event, RecursiveMode, Watcher};

use super::args::{Check, ReportFormat};
use super::{Exit, check, fail, print};
use crate::disk::Disk;
use crate::source::Files;

/// An editor saves in several steps, so we wait for this much quiet.
const SETTLE: Duration = Duration::from_millis(60);

pub(super) fn run(args: &Check) -> Exit {
    if args.files.iter().any(|file| file == Path::new("-")) {
        return fail("`--watch` needs files, and cannot watch standard input");
    }
    watch(args).unwrap_or_else(|error| fail(&format!("cannot watch the files: {error}")))
}

fn watch(args: &Check) -> notify::Result<Exit> {
    let (sender, events) = mpsc::channel();
    let mut watcher = notify::recommended_watcher(sender)?;
    let mut folders = BTreeSet::new();
    loop {
        let report = check::report(args);
        let paths = report.files.iter().flat_map(|file| &file.compilation.paths);
        let paths: BTreeSet<PathBuf> = paths.flat_map(|path| names_of(path)).collect();
        // Folders are watched, since editors replace a file rather than write into it.
        let mut is_new = false;
        for folder in
            paths.iter().filter_map(|path| path.ancestors().skip(1).find(|folder| folder.is_dir()))
        {
            watcher.watch(folder, RecursiveMode::NonRecursive)?;
            is_new |= folders.insert(folder.to_owned());
        }
        // A file there may have changed between its reading and now.
        if is_new {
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
        wait_for_change(&events, &paths)?;
    }
}

/// A link and its target: either may be replaced.
fn names_of(path: &Path) -> [PathBuf; 2] {
    let folder =
        path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    [Disk.identify(folder).join(path.file_name().unwrap_or_default()), Disk.identify(path)]
}

fn wait_for_change(
    events: &Receiver<notify::Result<Event>>,
    paths: &BTreeSet<PathBuf>,
) -> notify::Result<()> {
    let matters = |event: &Event| {
        let is_ours = |changed: &PathBuf| paths.iter().any(|path| path.starts_with(changed));
        event.need_rescan() || !event.kind.is_access() && event.paths.iter().any(is_ours)
    };
    while !matters(&events.recv()??) {}
    std::thread::sleep(SETTLE);
    events.try_iter().for_each(drop);
    Ok(())
}
