//! The tables and charts of an audit, as the page's templates take them.

use std::cmp::Reverse;

use rust_decimal::Decimal;
use serde_json::{Value, json};

use super::courses::Courses;
use super::diagnosis::{Diagnosis, Row};
use super::gathering::gathering;
use super::inputs::{input_files, note_on_since, period_of};
use super::lateness::Lateness;
use super::table::{one_line, table};
use super::timeline::timeline;
use super::trend::trend;
use super::words::Note;
use crate::analysis::audit::{Audit, AuditFinding, LogReport};
use crate::audit::Standing;
use crate::ir::Waiver;
use crate::report::words::in_plain_words;
use crate::text::{clip, code, counted, grouped, listed};

/// The most obligations that one page lists, and the most that have a section of their own.
const ROWS: usize = 1_000;
const SECTIONS: usize = 100;

/// The most findings on one page. Its sections share them equally.
const FINDINGS: usize = 20_000;

/// How much of its room a page has used.
struct Page<'a> {
    audit: &'a Audit,
    lateness: Lateness,
    findings_in_a_table: usize,
    rows: usize,
    sections: usize,
}

pub(crate) fn context(audit: &Audit) -> Value {
    let wanted_sections = audit.all_findings().filter(|&finding| needs_section(finding)).count();
    let mut page = Page {
        audit,
        lateness: Lateness::of(audit),
        findings_in_a_table: FINDINGS / wanted_sections.clamp(1, SECTIONS),
        rows: 0,
        sections: 0,
    };
    let inputs = input_files(audit).into_iter().map(|file| {
        let checksum = file.checksum.map(|checksum| checksum.to_string());
        json!({ "kind": file.kind, "name": file.name, "checksum": checksum })
    });
    json!({
        "logs": Value::from_iter(audit.logs.iter().map(|log| page.log(log))),
        "inputs": Value::from_iter(inputs),
    })
}

fn needs_section(finding: AuditFinding<'_>) -> bool {
    finding.cases(Standing::Violated) > 0
        || !finding.obligation.waivers.is_empty()
        || finding.courses().is_some()
}

impl Page<'_> {
    fn log(&mut self, log: &LogReport) -> Value {
        let mut findings: Vec<_> = self.audit.findings(log).collect();
        let room = ROWS - self.rows;
        let left_out = findings.len().saturating_sub(room);
        if left_out > 0 {
            // The worst are the ones to keep.
            findings.sort_by_key(|finding| Reverse(finding.outcome()));
            findings.truncate(room);
        }
        self.rows += findings.len();
        let mut rows = Vec::new();
        let mut without_room = 0;
        for finding in findings {
            let mut section = None;
            if needs_section(finding) && self.sections == SECTIONS {
                without_room += 1;
            } else if needs_section(finding) {
                section = self.section(finding);
            }
            rows.push(self.row(finding, section));
        }
        json!({
            "file": log.file,
            "period": period_of(log),
            "size": log.size(),
            "notes": Value::from_iter(log.notes().into_iter().chain(note_on_since(self.audit))),
            "rows": rows,
            "more": (left_out > 0).then(|| counted(left_out, "more obligation")),
            "without_section": (without_room > 0).then(|| counted(without_room, "more control")),
        })
    }

    fn row(&self, finding: AuditFinding<'_>, section: Option<Value>) -> Value {
        let obligation = finding.obligation;
        let violated = finding.cases(Standing::Violated);
        let tested = finding.tested();
        let standings = Standing::ALL.into_iter().filter(|&standing| finding.cases(standing) > 0);
        let parts = standings.map(|standing| {
            let count = finding.cases(standing);
            let runs = finding.tally.map_or(1, |tally| tally.runs());
            json!({
                "name": standing.name(),
                "count": grouped(count),
                "percent": format!("{:.2}", 100.0 * count as f64 / runs as f64),
            })
        });
        let tested_runs = counted(tested as usize, &format!("tested {}", finding.unit()));
        json!({
            "name": obligation.name.as_ref().map(|name| clip(name, 200)),
            "text": clip(&obligation.text, 600),
            "title": clip(obligation.title(), 200),
            "doc": obligation.doc.as_ref().map(|doc| one_line(doc, 2_000)),
            "words": clip(&in_plain_words(&obligation.rule, finding.names), 2_000),
            "verdict": if finding.caveat.is_some() { "caveat" } else { finding.verdict() },
            "is_tolerated": finding.is_tolerated(),
            "rate": finding.rate(),
            "count": format!("{} of {tested_runs}", grouped(violated)),
            "unit": finding.unit(),
            "amount": self.amount(finding),
            "parts": Value::from_iter(parts),
            "notes": notes(finding),
            "section": section,
        })
    }

    fn amount(&self, finding: AuditFinding<'_>) -> Option<String> {
        let amount = finding.tally?.amount.as_ref()?;
        let key = code(self.audit.amount_key.as_ref()?);
        if finding.cases(Standing::Violated) == 0 {
            return None;
        }
        let mut text = format!("total of {key}: {}", with_thousands(amount.total()));
        if amount.missing > 0 {
            text += &format!(", without {} that have none", grouped(amount.missing));
        }
        Some(text)
    }

    fn section(&mut self, finding: AuditFinding<'_>) -> Option<Value> {
        let tally = finding.tally?;
        self.sections += 1;
        let violations: Vec<_> = finding.violations().take(self.findings_in_a_table).collect();
        let waived: Vec<_> = finding.waived_violations().take(self.findings_in_a_table).collect();
        let sampled = violations.iter().zip(tally.samples.iter());
        let samples = sampled.map(|(violation, sample)| timeline(finding, violation, sample));
        let waivers = finding.obligation.waivers.iter().map(|waiver| self.waiver(waiver));
        Some(json!({
            "number": self.sections,
            "courses": Courses::of(finding).and_then(|courses| courses.overview(self.audit)),
            "diagnosis": finding.diagnosis().map(diagnosis),
            "trend": trend(&tally.violated_by_day, &tally.tested_by_day),
            "gathering": gathering(finding),
            "lateness": self.lateness.chart(finding),
            "findings": table(self.audit, finding, &violations, tally.cases(Standing::Violated)),
            "first_breach": finding.first_breach_text(),
            "samples": Value::from_iter(samples),
            "waivers": Value::from_iter(waivers),
            "waived": table(self.audit, finding, &waived, tally.cases(Standing::Waived)),
        }))
    }

    fn waiver(&self, waiver: &Waiver) -> Value {
        let mut names: Vec<&str> = waiver.names.iter().map(|name| &**name).collect();
        names.sort_unstable();
        let place = self.audit.compilation.sources.locate(waiver.span);
        json!({
            "reason": one_line(&waiver.reason, 2_000),
            "names": format!("for {}", listed(names.into_iter().map(code), "and")),
            "place": format!("{}, line {}", place.file, place.line),
        })
    }
}

fn notes(finding: AuditFinding<'_>) -> Vec<String> {
    let texts = |notes: Vec<Note>| notes.into_iter().map(|note| note.text);
    let mut notes = Vec::from_iter(texts(finding.notes_on_names()));
    notes.extend(finding.full_rate_text());
    notes.extend(texts(finding.notes()));
    notes.extend(finding.diagnosis().map(|own| own.sentence()));
    notes
}

fn diagnosis(diagnosis: Diagnosis) -> Value {
    let row = |row: &Row| json!({ "heading": row.heading, "cases": grouped(row.cases), "meaning": row.meaning });
    json!({
        "verdict": diagnosis.verdict,
        "rows": Value::from_iter(diagnosis.rows.iter().map(row)),
        "sentence": diagnosis.sentence(),
    })
}

fn with_thousands(number: Decimal) -> String {
    let sign = if number.is_sign_negative() { "-" } else { "" };
    let digits = number.abs().to_string();
    match digits.split_once('.') {
        Some((whole, fraction)) => format!("{sign}{}.{fraction}", grouped(whole)),
        None => format!("{sign}{}", grouped(digits)),
    }
}
