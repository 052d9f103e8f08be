//! Logs as systems export them are read, or else the error gives flags that work.

use serde_json::Value;

use crate::audit::first_rule;
use crate::support::{Folder, codes};

/// In each log here, the work is done in the other order than that of the rows, and takes two hours.
const LATE: &str = "obligation achieve @answer after @ask within 1h";

fn audit(rules: &str, log: &str, flags: &str) -> Value {
    Folder::with(rules).and("log", log).json(&format!("audit m.bpc log {flags}"))
}

fn with_times(answered: &str, asked: &str) -> String {
    format!("case;activity;time\nT1;answer;{answered}\nT1;ask;{asked}\n")
}

fn assert_late(log: &str, flags: &str) {
    let report = audit(LATE, log, flags);
    let violation = &first_rule(&report)["violations"][0];
    assert_eq!(violation["breach"]["task"], "answer", "{log}{flags}\n{report}");
    let in_time = audit(&LATE.replace("1h", "2h"), log, flags);
    assert_eq!(in_time["verdict"], "compliant", "{log}{flags}\n{in_time}");
}

/// The first flags that an error offers in backticks.
fn offered_flags(report: &Value) -> String {
    assert_eq!(report["verdict"], "error", "{report}");
    let help = report["diagnostics"][0]["help"].as_str().unwrap();
    let is_whole = |piece: &&str| piece.starts_with("--") && piece.contains(' ');
    help.split('`').find(is_whole).unwrap_or_else(|| panic!("{help}")).into()
}

#[test]
fn times_are_read_where_the_file_leaves_no_doubt() {
    for (answered, asked) in [
        ("1750007200", "1750000000"),
        ("1750007200000", "1750000000000"),
        ("1750007200000000000", "1750000000000000000"),
        ("45800,458333", "45800,375"),
        ("20250523110000", "20250523090000"),
        ("5/23/25 11:00", "5/23/25 9:00"),
        ("23.05.25 11:00", "23.05.25 09:00"),
        ("Fri May 23 11:00:00 CEST 2025", "Fri May 23 03:00:00 EDT 2025"),
        ("Fri, 23 May 2025 11:00:00 +0200", "Fri, 23 May 2025 07:00:00 GMT"),
        ("2025-05-23 05:00 America/New_York", "2025-05-23 09:00 Europe/Berlin"),
    ] {
        assert_late(&with_times(answered, asked), "");
    }
}

#[test]
fn a_pattern_is_followed_whole() {
    assert_late(&with_times("2025-01-06 01:00", "2025-31-05 23:00"), "--date-format %Y-%d-%m");
    assert_late(&with_times("24/05/25", "23/05/25 22:00"), "--date-format %d/%m/%Y");
    let zones = with_times("05:00 23.5.2025 America/New_York", "09:00 23.5.2025 Europe/Berlin");
    assert_late(&zones, "--date-format '%H:%M %d.%m.%Y %Q'");
}

#[test]
fn the_flags_that_an_error_offers_read_the_log() {
    for log in [
        with_times("7200", "0"),
        with_times("11:00:00", "09:00:00"),
        with_times("2025-05-23-11.00.00.000000", "2025-05-23-09.00.00.000000"),
        with_times("23/May/2025:11:00:00 +0200", "23/May/2025:09:00:00 +0200"),
        with_times("2025-01-23 11:00 CST", "2025-01-23 09:00 CST"),
        with_times("05/06/2025 11:00", "05/06/2025 09:00"),
        with_times("25-05-24 01:00", "25-05-23 23:00"),
        "Ticket;What;When\n71;answer;2025-05-23 11:00\n71;ask;2025-05-23 09:00\n".into(),
        "2025-05-23 11:00,answer,71\n2025-05-23 09:00,ask,71\n".into(),
    ] {
        assert_late(&log, &offered_flags(&audit(LATE, &log, "")));
    }
}

#[test]
fn one_broken_time_is_not_answered_with_a_format() {
    let log = with_times("0", "2025-05-23 09:00") + "T2;ask;2025-05-23 09:00\n";
    let report = audit(LATE, &log, "");
    assert!(report["diagnostics"][0]["help"].as_str().unwrap().starts_with("mend it"), "{report}");
}

#[test]
fn a_date_and_a_time_of_day_may_have_a_column_each() {
    let log = |names: &str, date: &str, [late, early]: [&str; 2]| {
        format!("case,activity,{names}\n1,answer,{date},{late}\n1,ask,{date},{early}\n")
    };
    assert_late(&log("Date,Hour", "2025-05-23", ["11:00", "9:00"]), "");
    assert_late(&log("date,time", "2025-05-23 00:00:00", ["11:00 AM", "9:00 AM"]), "");
    assert_late(&log("UDATE,UTIME", "20250523", ["110000", "090000"]), "");
    assert_late(&log("Tag,Um", "23.05.2025", ["11:00", "09:00"]), "--time Tag --time Um");
    let unusual = audit(LATE, &log("date,at", "2025-05-23", ["11:00", "09:00"]), "");
    assert!(
        unusual["diagnostics"][0]["help"].as_str().unwrap().contains("`--time date --time at`")
    );
}

#[test]
fn several_columns_may_name_the_case() {
    let log = "plant,order,activity\nA,1,ask\nB,1,answer\n";
    let rules = "obligation achieve @answer after @ask";
    let report = audit(rules, log, "--case plant --case order");
    assert_eq!(first_rule(&report)["violations"][0]["case"], "A / 1");
    assert_eq!(audit(rules, log, "--case order")["verdict"], "compliant");
}

#[test]
fn a_log_without_times_is_read_in_order_unless_a_rule_needs_them() {
    let log = "case,activity\n1,answer\n1,ask\n";
    let report = audit("obligation achieve @answer after @ask", log, "");
    assert_eq!(report["verdict"], "violated");
    assert!(report["logs"][0]["notes"].to_string().contains("no times"));
    assert_eq!(audit(LATE, log, "")["verdict"], "error");
    let with_other_dates = "case,activity,born\n1,ask,1980-01-02\n1,answer,1980-01-01\n";
    let by = |flags| audit("obligation achieve @answer after @ask", with_other_dates, flags);
    assert_eq!(by("")["verdict"], "error");
    assert_eq!(by("--time none")["verdict"], "compliant");
}

#[test]
fn a_lifecycle_is_found_by_its_values_or_named() {
    let log = |[begun, ended]: [&str; 2]| {
        format!("case,activity,time,state\n1,pay,2025-01-01,{begun}\n1,pay,2025-01-02,{ended}\n")
    };
    let once = "obligation forbid @pay after @pay";
    assert_eq!(audit(once, &log(["START", "COMPLETE"]), "")["verdict"], "compliant");
    assert_eq!(audit(once, &log(["suspend", "complete"]), "")["verdict"], "violated");
    let other_words = log(["started", "finished"]);
    assert_eq!(codes(&audit(once, &other_words, "")), ["suspect-log"]);
    let named = audit(once, &other_words, "--lifecycle-column state --lifecycle finished");
    assert_eq!(named["verdict"], "compliant");
}

#[test]
fn work_that_is_still_running_needs_open_cases() {
    let log = "case,activity,start,end\n1,ask,2025-05-23 08:00,2025-05-23 09:00\n1,answer,2025-05-23 09:30,\n";
    assert_eq!(audit(LATE, log, "")["verdict"], "error");
    let report = audit(LATE, log, "--open");
    assert_eq!(first_rule(&report)["cases"]["pending"], 1);
    assert_eq!(codes(&report), ["suspect-log"]);
}

#[test]
fn a_wide_header_and_padded_gzip_are_read() {
    let extra: String = (0..9_000).map(|number| format!("attribute {number};")).collect();
    let empty = ";".repeat(9_000);
    let wide = format!(
        "{extra}case;activity;time\n{empty}1;answer;2025-05-23 11:00\n{empty}1;ask;2025-05-23 09:00\n"
    );
    assert_late(&wide, "");
    let log = with_times("2025-05-23 11:00", "2025-05-23 09:00");
    let (first, second) = log.as_bytes().split_at(30);
    let members =
        [crate::logs::gzipped(first), crate::logs::gzipped(second), vec![0; 700]].concat();
    assert_eq!(Folder::with(LATE).and("log", members).run("audit m.bpc log").status, 1);
}

#[test]
fn an_object_centric_log_is_named() {
    for log in [
        "<log><object-types/><events/></log>",
        "{\n \"objectTypes\": []}",
        "ocel:eid,ocel:activity,ocel:timestamp\ne1,ask,2025-01-01\n",
    ] {
        assert!(
            audit(LATE, log, "")["diagnostics"][0]["message"].as_str().unwrap().contains("OCEL")
        );
    }
}

#[test]
fn init_passes_its_flags_on_to_the_next_command() {
    let folder = Folder::new()
        .and("l.csv", "Ticket No,activity,time\n1,ask,2025-01-01\n1,answer,2025-01-02\n");
    let printed = folder.run("init l.csv --case 'Ticket No'").stdout;
    let command = printed.split('`').nth(1).unwrap().strip_prefix("bpc ").unwrap();
    assert_eq!(folder.run(command).status, 0, "{printed}");
}

#[test]
fn times_of_day_may_have_lost_their_leading_zeros() {
    for [late, early] in [["110000", "90000"], ["20000", "500"]] {
        let log = format!(
            "case,activity,UDATE,UTIME\n1,answer,20250523,{late}\n1,ask,20250523,{early}\n"
        );
        assert_late(&log, "");
    }
}

#[test]
fn the_offered_case_repeats_and_the_offered_time_differs_within_it() {
    let log = "Row,Ticket number,What was done,First opened,Last changed\n\
               1,T,answer,2025-05-23 08:00,2025-05-23 11:00\n\
               2,T,ask,2025-05-23 08:00,2025-05-23 09:00\n";
    let flags = offered_flags(&audit(LATE, log, ""));
    assert_late(log, &flags);
    let output = Folder::with(LATE).and("log", log).run("audit m.bpc log");
    let text = output.stdout + &output.stderr;
    assert!(text.contains(&flags), "the flags are on one line:\n{text}");
}

#[test]
fn rows_with_names_of_their_own_are_explained() {
    let report = audit("obligation achieve @ask", "case,activity\n1,T,ask\n2,T,answer\n", "");
    assert!(
        report["diagnostics"][0]["help"].as_str().unwrap().contains("as R writes them"),
        "{report}"
    );
}

#[test]
fn a_log_whose_times_are_not_read_is_not_said_to_have_none() {
    let log = with_times("2025-05-23 11:00", "2025-05-23 09:00");
    let report = audit("obligation achieve @answer after @ask", &log, "--time none");
    assert!(report["logs"][0]["notes"].to_string().contains("under `--time none`"), "{report}");
}
