//! Holds the quick way of reading attributes to quick-xml, on random logs.

use fastrand::Rng;

use super::{Column, Method, Owner, XesReader};
use crate::check::Progress;
use crate::log::Problem;
use crate::log::readers::{Row, Text};

const KEYS: [&str; 5] = ["concept:name", "n", "é", "other", ""];

fn random_attribute(rng: &mut Rng) -> String {
    let pieces = ["a", "12", " ", "é", "𝄞", ">", "'", "/", "&amp;", "&#233;", "\t", "\n"];
    let plain_pieces = if rng.usize(..4) == 0 { pieces.len() } else { 8 };
    let mut value: String =
        (0..rng.usize(..4)).map(|_| pieces[rng.usize(..plain_pieces)]).collect();
    if rng.usize(..400) == 0 {
        value += rng.choice(["<", "\"", "&", "&none;"]).unwrap();
    }
    let kind = rng.choice(["string", "date", "int", "float", "boolean", "id", "integer"]).unwrap();
    let key = rng.choice(KEYS).unwrap();
    let space = rng.choice(["", "\n\t\t", " ", "\r\n", "<!-- <int key=\"n\" value=\"1\"/> -->"]);
    let tag = match rng.usize(..12) {
        0 => format!("<{kind} value=\"{value}\" key=\"{key}\"/>"),
        1 => format!("<{kind} key=\"{key}\" value=\"{value}\" />"),
        2 => format!("<{kind} key=\"{key}\" value=\"{value}\">{}</{kind}>", random_attribute(rng)),
        _ => format!("<{kind} key=\"{key}\" value=\"{value}\"/>"),
    };
    format!("{}{tag}", space.unwrap())
}

fn random_log(rng: &mut Rng, traces: usize) -> String {
    let attributes =
        |rng: &mut Rng| -> String { (0..rng.usize(..4)).map(|_| random_attribute(rng)).collect() };
    let mut log = "<log>".to_owned();
    for _ in 0..traces {
        log += &format!("\n<trace>{}", attributes(rng));
        for _ in 0..rng.usize(..4) {
            let (opening, closing) = match rng.usize(..8) {
                0 => ("<x:event>", "</x:event>"),
                1 => ("<event >", "</event >"),
                _ => ("<event>", "</event>"),
            };
            let between = match rng.usize(..3) {
                0 => attributes(rng),
                1 => "\n\t".into(),
                _ => String::new(),
            };
            log += &format!("{opening}{}{closing}{between}", attributes(rng));
        }
        log += "</trace>";
    }
    log + "</log>"
}

/// All that a reader gives, a line for each cell, and whether it came to the end of the log.
fn all_that_is_read(log: &str, method: Method) -> (Vec<String>, bool) {
    let column = |owner, key| Column { owner, key, is_sought: key == "é" };
    let columns = [
        column(Owner::Event, "concept:name"),
        column(Owner::Event, "é"),
        column(Owner::Event, "n"),
        column(Owner::Trace, "n"),
    ];
    let progress = Progress::default();
    let mut bytes = log.as_bytes();
    let mut text = Text::new(&mut bytes, &progress).unwrap();
    let mut reader = XesReader { method, ..XesReader::new(&mut text, &columns) };
    let mut lines = Vec::new();
    for batch in &mut reader {
        let batch = match batch {
            Ok(batch) => batch,
            Err(fault) => {
                lines.push(format!("{fault:?}"));
                return (lines, false);
            }
        };
        for row in batch.rows() {
            lines.extend((0..columns.len()).map(|column| {
                let quoted = row.blame(column, Problem::invalid(""));
                format!("{:?} {:?} {:?} {quoted:?}", row.kind, row.place, row.cell(column))
            }));
        }
    }
    let seen = reader.into_seen();
    lines.push(format!("{:?} {:?}", seen.has_column, seen.noted_keys));
    (lines, true)
}

#[test]
fn plain_attributes_are_read_as_quick_xml_reads_them() {
    let mut rng = Rng::with_seed(23);
    let mut whole_logs = 0;
    for round in 0..600 {
        // Now and then a comment moves the log to where one chunk of text ends and the next begins.
        let padding = if round % 10 == 0 { 65_536 - rng.usize(..600) } else { 0 };
        let log = format!("<!--{}-->{}", "x".repeat(padding), random_log(&mut rng, 4));
        let (quick, is_whole) = all_that_is_read(&log, Method::Quick);
        let (reference, _) = all_that_is_read(&log, Method::OnlyQuickXml);
        assert_eq!(quick, reference, "{}", &log[padding..]);
        whole_logs += usize::from(is_whole);
    }
    assert!((450..600).contains(&whole_logs), "{whole_logs}");
}
