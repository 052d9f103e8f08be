//! An audit as a working paper in xlsx: a summary, and a sheet of all findings for each rule.

mod findings;
mod names;
mod sheet;
mod summary;

use std::io::{self, Write};

use rust_xlsxwriter::Workbook;

use crate::analysis::audit::Audit;
use names::SheetNames;
use sheet::Book;

/// The most rows that a sheet of Excel or LibreOffice has.
const SHEET_ROWS: u32 = 1 << 20;

/// After an error it writes nothing, so that no one takes an empty workbook for a pass.
pub(crate) fn write(audit: &Audit, out: &mut dyn Write) -> io::Result<()> {
    if audit.has_errors() {
        return Ok(());
    }
    let mut workbook = workbook(audit, SHEET_ROWS)?;
    out.write_all(&workbook.save_to_buffer().map_err(io::Error::other)?)
}

fn workbook(audit: &Audit, sheet_rows: u32) -> io::Result<Workbook> {
    let mut book = Book { names: SheetNames::new(), sheet_rows, cut_texts: 0 };
    for name in [summary::SUMMARY, summary::BY_VALUE, summary::WAIVERS, summary::INPUTS] {
        book.names.claim(name);
    }
    let findings = findings::of_each_rule(audit, &mut book)?;
    let appendixes = [
        summary::by_value(audit, &mut book)?,
        summary::waivers(audit, &mut book)?,
        summary::inputs(audit, &mut book)?,
    ];
    // The summary is made last, since it tells what did not fit in the other tables.
    let mut tables = vec![summary::summary(audit, &mut book, &findings)?];
    tables.extend(findings.into_values().map(|findings| findings.table));
    tables.extend(appendixes.into_iter().flatten());

    let mut workbook = Workbook::new();
    for table in tables {
        for sheet in table.finish()? {
            workbook.push_worksheet(sheet);
        }
    }
    Ok(workbook)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::Progress;
    use crate::analysis::audit::{AuditRequest, LogInput, run};
    use crate::log::store::no_scratch;
    use crate::lower::{Input, compile_for_logs};
    use crate::source::NoFiles;

    #[test]
    fn findings_that_do_not_fit_go_on_in_further_sheets() {
        let rules = compile_for_logs(Input::text("r.bpc", "obligation r: forbid @pay"), &NoFiles);
        let rows: String = (0..60).map(|case| format!("{case},pay,2026-01-05\n")).collect();
        let log = format!("case,activity,time\n{rows}");
        let request = AuditRequest::new(no_scratch).for_working_paper();
        let logs = [LogInput::pipe("l.csv", log.as_bytes())];
        let audit = run(rules.into(), logs, &request, &Progress::default());

        let mut workbook = workbook(&audit, 30).unwrap();
        let names: Vec<String> = workbook.worksheets().iter().map(|sheet| sheet.name()).collect();
        assert_eq!(names, ["Summary", "r", "r (2)", "r (3)", "Inputs"]);

        let bytes = io::Cursor::new(workbook.save_to_buffer().unwrap());
        let mut archive = zip::ZipArchive::new(bytes).unwrap();
        let mut part = |name: &str| io::read_to_string(archive.by_name(name).unwrap()).unwrap();
        let sheets = [2, 3, 4].map(|number| part(&format!("xl/worksheets/sheet{number}.xml")));
        // 5 January 2026 is day 46,027 to a spreadsheet, and each finding has it once.
        assert_eq!(sheets.concat().matches("<v>46027</v>").count(), 60);
        assert!(sheets.iter().all(|sheet| !sheet.contains("<row r=\"31\"")));
        assert!(part("xl/sharedStrings.xml").contains("r, r (2), r (3)"));
    }
}
