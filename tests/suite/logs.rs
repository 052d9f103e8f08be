//! Logs as people export and save them, and logs that are broken.

use std::io::Write;

use serde_json::{Value, json};

use crate::audit::first_rule;
use crate::support::{Folder, codes};

const RULES: &str = "task b {} obligation achieve @b after @é and data(n) > 1000 within 1d";
const CLEAN: &str = "case,activity,time,n\nNA,é,2026-01-13 09:00,1000.5\n2,é,2026-01-02 09:00,2000\nNA,b,2026-01-14 09:01,\n2,b,2026-01-03 09:00,\n";

fn audit(log: impl AsRef<[u8]>, flags: &str) -> Value {
    Folder::with(RULES).and("log", log).json(&format!("audit m.bpc log {flags}"))
}

pub fn gzipped(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// [`CLEAN`], with something more in each event.
fn xes(more: &str) -> String {
    let trace = |case: &str| {
        let events = CLEAN.lines().map(|row| Vec::from_iter(row.split(','))).filter(|row| row[0] == case).map(|row| {
            let n = if row[3].is_empty() { String::new() } else { format!("<float key=\"n\" value=\"{}\"/>", row[3]) };
            format!("<event>{more}<string value='{}' key='concept:name'/>\n<date key=\"time:timestamp\" value=\"{}:00Z\"/>{n}</event>\n", row[1], row[2].replace(' ', "T"))
        });
        format!(
            "<trace>{}<string key=\"concept:name\" value=\"{case}\"/></trace>",
            events.collect::<String>()
        )
    };
    format!("<log>{}{}</log>\n", trace("NA"), trace("2"))
}

#[test]
fn each_way_to_save_a_log_gives_the_same_result() {
    let utf16 = |text: &str| {
        Vec::from_iter(format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes))
    };
    let latin = |text: &str| Vec::from_iter(text.chars().map(|c| c as u8));
    let dated = |form: &dyn Fn(&str) -> String| {
        ["13", "02", "14", "03"]
            .iter()
            .fold(CLEAN.to_owned(), |log, day| log.replace(&format!("2026-01-{day}"), &form(day)))
    };
    let texts = [
        CLEAN.into(),
        CLEAN.replace(',', ";").replace(".5", ",5"),
        CLEAN.replace(',', "\t").replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace('é', "e\u{301}").trim_end().into(),
        format!("\u{feff}Claims, exported\n\n{}\n,,,\n\x1a", CLEAN.replace("\n2,b", "\n\n2,b")),
        CLEAN.replace("case,activity,time", "Case ID,Activity,Complete Timestamp"),
        CLEAN.replace("case,activity,time", "case:concept:name,concept:name,time:timestamp"),
        CLEAN.replace("case,activity,time", "_CASE_KEY,ACTIVITY_EN,EVENTTIME").replace("1000.5", "\"1,000.5\""),
        dated(&|day| format!("{day}.01.2026")),
        dated(&|day| format!("1/{day}/2026")),
        xes(""),
        xes("<list key='x'><values><int key='n' value='1'/></values></list><string value='keyless'/>").replace("<log>", "<log xmlns='http://www.xes-standard.org/'>"),
        xes("<string key=\"lifecycle:transition\" value=\"COMPLETE\"/>").replace('é', "&#233;"),
    ];
    let encoded = [
        utf16(CLEAN),
        utf16(&xes("")),
        latin(CLEAN),
        latin(&format!("<?xml version='1.0' encoding='ISO-8859-1'?>{}", xes(""))),
        gzipped(CLEAN.as_bytes()),
        gzipped(xes("").as_bytes()),
    ];
    for log in texts.map(String::into_bytes).into_iter().chain(encoded) {
        let report = audit(&log, "");
        let found = (
            &report["logs"][0]["events"],
            &first_rule(&report)["cases"]["obeyed"],
            &first_rule(&report)["violations"][0]["case"],
        );
        assert_eq!(
            found,
            (&json!(4), &json!(1), &json!("NA")),
            "{}\n{report}",
            String::from_utf8_lossy(&log)
        );
    }
}

#[test]
fn no_beginning_of_a_log_passes_for_the_whole() {
    let model = bpc::compile("m.bpc", RULES).unwrap();
    for whole in [
        xes("").trim_end().as_bytes().to_vec(),
        gzipped(CLEAN.as_bytes()),
        gzipped(xes("").as_bytes()),
    ] {
        for end in 0..=whole.len() {
            assert_eq!(
                model.audit("log", &whole[..end], &bpc::AuditOptions::new()).is_ok(),
                end == whole.len(),
                "{end} of {}",
                whole.len()
            );
        }
    }
}

#[test]
fn a_broken_log_gets_a_located_error_that_says_what_settles_it() {
    let logs = [
        CLEAN.replace("case,", "ticket,"),
        CLEAN.replace("2,b", ",b"),
        CLEAN.replace("2026-01-14", "soon").replace('\n', "\r\n"),
        CLEAN.replace("2026-01-13", "05/01/2026"),
        CLEAN.replace("2026-01-13", "13/01/2026").replace("2026-01-14", "01/14/2026"),
        CLEAN.replace("2000", "2000,extra"),
        CLEAN.replace("2000", "\"2000"),
        CLEAN.replace("2000", "2 kg"),
        CLEAN.replace("1000.5", "\"1,500\""),
        CLEAN[..CLEAN.len() - 8].into(),
        CLEAN.replace("2000", &"9".repeat(2 << 20)),
        "case,activity,time\n".into(),
        xes("").replace("</trace></log>", ""),
        xes("").replace("concept:name'", "other'"),
        xes("").replace("time:timestamp", "when"),
        xes(&"<list>".repeat(100)),
        xes(&"<int key='k' value='1'/>".repeat(10_001)),
        format!("<!DOCTYPE log [<!ENTITY e 'é'>]>{}", xes("")),
        xes("").replace('é', "&e;"),
        xes("<string key='lifecycle:transition' value='start'/>"),
        "<definitions/>".into(),
    ];
    let said = logs.map(|log| {
        let output = Folder::with(RULES).and("log", log).run("audit m.bpc log --format short");
        assert_eq!(output.status, 2, "{}", output.stdout);
        output.stdout
    });
    insta::assert_snapshot!(said.concat());
    insta::assert_snapshot!(
        "drawn",
        Folder::with(RULES).and("log", CLEAN.replace("2,b", ",b")).run("audit m.bpc log").stdout
    );
    assert_eq!(audit(CLEAN.replace("case,", "ticket,"), "--case Ticket")["verdict"], "violated");
    assert_eq!(
        audit(CLEAN.replace("2026-01-13", "05/01/2026"), "--date-format %d/%m/%Y")["verdict"],
        "violated"
    );
}

#[test]
fn only_standard_lifecycle_values_leave_events_out() {
    let log = |other: &str| {
        format!(
            "case,activity,time,n,lifecycle\n1,é,2026-01-01,2000,Complete\n1,b,2026-01-02,,start\n2,x,2026-01-02,,{other}\n"
        )
    };
    let report = audit(log("schedule"), "");
    assert_eq!(
        (&report["verdict"], &report["logs"][0]["left_out"]),
        (
            &json!("violated"),
            &json!({ "lifecycle": "complete", "events": 2, "activities": ["b", "x"] })
        )
    );
    assert_eq!(
        [audit(log("In Progress"), ""), audit(log("schedule"), "--lifecycle all")]
            .map(|report| report["verdict"].clone()),
        ["compliant"; 2]
    );
}

#[test]
fn what_is_odd_in_a_log_is_said() {
    let log = xes("")
        .replace("2026-01-14", "2026-01-01")
        .replace("</log>", "<event><string key='concept:name' value='b'/></event></log>");
    assert_eq!(codes(&audit(&log, "")), ["suspect-log"; 2]);
    insta::assert_snapshot!(
        Folder::with(RULES).and("log.xes", log).run("audit m.bpc log.xes").stdout
    );
}

#[test]
fn a_long_case_with_many_triggers_is_audited() {
    let events: String = (0..30_000).map(|n| format!("<event><string key='concept:name' value='é'/><date key='time:timestamp' value='2026-01-01T00:00:00.{n:05}'/></event>")).collect();
    let report =
        audit(format!("<log><trace><int key='n' value='2000'/>{events}</trace></log>"), "--open");
    assert_eq!(
        (&report["logs"][0]["events"], &first_rule(&report)["cases"]["pending"]),
        (&json!(30_000), &json!(1))
    );
}
