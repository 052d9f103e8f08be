//! Where `bpc audit` puts its report, and which files it refuses to write.

use std::io::{self, IsTerminal};
use std::path::Path;

use super::Exit;
use super::args::{self, AuditFormatName};
use super::output::{fail, note, print, print_bytes, quoted};
use crate::api::{Audit, AuditFormat, Colour};
use crate::disk::{is_same_file, write_file};

/// Extensions that promise something other than a workbook, and something other than text.
const NO_WORKBOOK: [&str; 8] = ["csv", "json", "txt", "html", "pdf", "xls", "ods", "bpc"];
const NO_TEXT: [&str; 6] = ["xlsx", "xls", "ods", "html", "pdf", "bpc"];

/// `None` for standard output.
pub(super) fn file(args: &args::Audit) -> Option<&Path> {
    args.output.as_deref().filter(|&path| path != "-")
}

/// What can be refused before any log is read. The error is a message.
pub(super) fn check(args: &args::Audit) -> Result<(), String> {
    let is_workbook = args.format == AuditFormatName::Xlsx;
    let Some(path) = file(args) else {
        if is_workbook && (args.output.is_none() || io::stdout().is_terminal()) {
            return Err("`--format xlsx` needs a file to write: add `-o paper.xlsx`".into());
        }
        return Ok(());
    };
    // The shell may have opened a file as standard input.
    let inputs = args.logs.iter().chain([&args.rules]);
    check_is_none_of(
        path,
        inputs.map(|input| if input == "-" { "/dev/stdin".as_ref() } else { &**input }),
    )?;

    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let misleading = if is_workbook { &NO_WORKBOOK[..] } else { &NO_TEXT[..] };
    if !misleading.contains(&extension.as_str()) {
        return Ok(());
    }
    let advice = match extension.as_str() {
        _ if is_workbook => "end the name in `.xlsx`",
        "html" | "pdf" => "`bpc report RULES --log LOG` writes HTML",
        "bpc" => "choose another name",
        _ => "use `--format xlsx`, and a name that ends in `.xlsx`",
    };
    Err(format!("{} would not hold what its name says: {advice}", quoted(path)))
}

fn check_is_none_of<'a>(
    output: &Path,
    mut inputs: impl Iterator<Item = &'a Path>,
) -> Result<(), String> {
    if output.is_file() && inputs.any(|input| is_same_file(input, output)) {
        let name = quoted(output);
        return Err(format!("{name} is one of the files that are read, so it is not overwritten"));
    }
    Ok(())
}

pub(super) fn deliver(audit: &Audit, args: &args::Audit) -> Exit {
    let format = AuditFormat::from(args.format);
    match file(args) {
        Some(path) => {
            save(audit, format, path).map_or_else(|message| fail(&message), |()| Exit::Success)
        }
        None if format == AuditFormat::Xlsx => match to_bytes(audit, format) {
            Ok(bytes) => print_bytes(&bytes),
            Err(error) => fail(&format!("cannot write the output: {error}")),
        },
        None => print(|out| audit.write(format, out.colour(), out)),
    }
}

/// The error is a message.
fn save(audit: &Audit, format: AuditFormat, path: &Path) -> Result<(), String> {
    let name = quoted(path);
    if !audit.errors().is_empty() {
        return Err(format!("{name} is not written, since there is no verdict"));
    }
    check_is_none_of(path, audit.paths())?;
    let written = to_bytes(audit, format).and_then(|bytes| write_file(path, &bytes));
    written.map_err(|error| format!("cannot write {name}: {error}"))?;
    note(&format!("wrote {name}; the verdict is {}", audit.outcome().name()));
    Ok(())
}

fn to_bytes(audit: &Audit, format: AuditFormat) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    audit.write(format, Colour::Plain, &mut bytes)?;
    Ok(bytes)
}
