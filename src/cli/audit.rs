//! `bpc audit`.

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};

use tempfile::SpooledTempFile;

use super::args::{self, AuditFormat};
use super::output::{fail, print};
use super::{Exit, source};
use crate::analysis::{Conclusion, Progress};
use crate::audit::{Audit, Settings, Told};
use crate::check::Outcome;
use crate::disk::Disk;
use crate::report::audit::{csv as rows, human, json};
use crate::terminal::showing;

/// Bytes that are held in memory before they go to a temporary file.
const SPOOLED: usize = 4 << 20;

pub(super) fn run(args: &args::Audit) -> Exit {
    if args.logs.iter().chain([&args.rules]).filter(|path| *path == "-").count() > 1 {
        return fail("standard input can be read only once");
    } else if let Some(extension) = args.rules.extension().filter(|extension| {
        ["xes", "csv", "gz"].iter().any(|log| extension.eq_ignore_ascii_case(log))
    }) {
        return fail(&format!(
            "the rules come first, and then the logs: `bpc audit RULES.bpc LOG.{}`",
            extension.display()
        ));
    }
    let limit = args.limit.unwrap_or(match args.format {
        AuditFormat::Human => 3,
        AuditFormat::Csv => 0,
        AuditFormat::Short | AuditFormat::Json => Settings::default().limit,
    });
    let settings = Settings {
        limit,
        selection: crate::analysis::Selection::new(&[], &args.obligation),
        ..args.layout.settings()
    };
    let (mut audit, progress) = (
        Audit::new(crate::lower::compile_for_logs(source(&args.rules).0, &Disk).into(), settings),
        Progress::default(),
    );
    let spools = showing(&progress, || {
        args.logs
            .iter()
            .map(|path| add(&mut audit, path, args.format, &progress))
            .collect::<io::Result<Vec<_>>>()
    });
    let Ok(spools) =
        spools.map_err(|error| fail(&format!("cannot keep the rows in a temporary file: {error}")))
    else {
        return Exit::BadInput;
    };
    audit.finish();
    let exit = match audit.conclusion() {
        Conclusion::Checked(Outcome::Violated) => Exit::Failure,
        Conclusion::Checked(_) if args.deny_warnings && !audit.problems.is_empty() => Exit::Failure,
        Conclusion::Checked(_)
            if args.deny_caveats
                && audit.all_findings().any(|finding| finding.caveat.is_some()) =>
        {
            Exit::Failure
        }
        Conclusion::Checked(_) => Exit::Success,
        Conclusion::Error | Conclusion::Unchecked => Exit::BadInput,
    };
    if args.format == AuditFormat::Csv {
        complain_of(&audit);
    }
    exit.max(print(|out| match args.format {
        AuditFormat::Human => human::write(&audit, out),
        AuditFormat::Short => human::write_short(&audit, out),
        AuditFormat::Json => json::write(&audit, out),
        AuditFormat::Csv if audit.has_errors() => Ok(()),
        AuditFormat::Csv => {
            out.write_all(rows::HEADER.as_bytes())?;
            spools.into_iter().flatten().try_for_each(|mut spool| {
                spool.rewind().and_then(|()| io::copy(&mut spool, out)).map(drop)
            })
        }
    }))
}

pub(super) fn complain_of(audit: &Audit) {
    audit.problems.iter().take(crate::report::human::DRAWN).for_each(|(sources, problem)| {
        let problem = std::iter::once((&**sources, problem));
        _ = crate::report::human::write_diagnostics(problem, 1, &mut crate::terminal::stderr());
    });
}

/// For a page, which quotes no lines.
pub(super) fn add_all(audit: &mut Audit, logs: &[PathBuf]) {
    let progress = Progress::default();
    showing(&progress, || {
        logs.iter().for_each(|path| drop(add(audit, path, AuditFormat::Json, &progress)))
    });
    audit.finish();
}

/// Audits one log. For CSV it returns the rows, which are not to be shown unless all ends well.
fn add(
    audit: &mut Audit,
    path: &Path,
    format: AuditFormat,
    progress: &Progress,
) -> io::Result<Option<SpooledTempFile>> {
    let (name, known) =
        (if path == "-" { "<stdin>".into() } else { path.display().to_string() }, audit.logs.len());
    let stream: io::Result<Box<dyn Read>> = if path == "-" {
        Ok(Box::new(io::stdin()))
    } else {
        crate::disk::open(path).map(|file| Box::new(file) as _)
    };
    match format {
        AuditFormat::Csv => {
            let (mut spools, mut written) =
                ([(); 2].map(|()| csv::Writer::from_writer(SpooledTempFile::new(SPOOLED))), Ok(()));
            let tell = &mut |told: Told<'_>| {
                written = std::mem::replace(&mut written, Ok(())).and_then(|()| {
                    rows::write_row(&name, &told, &mut spools[told.reading as usize])
                })
            };
            audit.add(&name, stream, Some(tell), progress);
            let spool = written.map(|()| {
                audit.logs.get(known).and_then(|log| spools.into_iter().nth(log.reading as usize))
            })?;
            return spool
                .map(|spool| spool.into_inner().map_err(csv::IntoInnerError::into_error))
                .transpose();
        }
        AuditFormat::Human if path != "-" && path.is_file() => {
            audit.add(&name, stream, None, progress);
            audit
                .logs
                .get_mut(known)
                .into_iter()
                .zip(File::open(path))
                .for_each(|(log, again)| log.quote(again, usize::MAX));
        }
        AuditFormat::Human => {
            let mut copy = SpooledTempFile::new(SPOOLED);
            audit.add(
                &name,
                stream.map(|stream| Copying { stream, copy: &mut copy, room: 1 << 28 }),
                None,
                progress,
            );
            audit
                .logs
                .get_mut(known)
                .into_iter()
                .zip(copy.rewind())
                .for_each(|(log, ())| log.quote(&mut copy, usize::MAX));
        }
        AuditFormat::Short | AuditFormat::Json => audit.add(&name, stream, None, progress),
    }
    Ok(None)
}

/// Keeps the beginning of a pipe, so that its lines can be quoted. Without a copy they are only named.
struct Copying<'a> {
    stream: Box<dyn Read>,
    copy: &'a mut SpooledTempFile,
    room: usize,
}

impl Read for Copying<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.stream.read(buffer)?;
        self.room = self
            .room
            .checked_sub(count)
            .filter(|_| self.copy.write_all(&buffer[..count]).is_ok())
            .unwrap_or(0);
        Ok(count)
    }
}
