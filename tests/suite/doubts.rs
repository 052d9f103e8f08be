//! Nothing in a log is passed over in silence, and a verdict that turns on a doubt says so.

use serde_json::{Value, json};

use crate::audit::first_rule;
use crate::support::{Folder, codes};

const IN_ORDER: &str = "forbid @ship until @check";
const FOUR_EYES: &str = "forbid @ship and same(resource) after @check";

fn folder(rule: &str, log: &str) -> Folder {
    Folder::with(format!("obligation {rule}")).and("log", log)
}

fn audit(rule: &str, log: &str, flags: &str) -> Value {
    folder(rule, log).json(&format!("audit m.bpc log {flags}"))
}

/// A check and then a shipment, on two days, with these values in one more column.
fn two_events(column: &str, [at_check, at_ship]: [&str; 2]) -> String {
    format!(
        "case,activity,time,{column}\n1,check,2025-02-03,{at_check}\n1,ship,2025-02-04,{at_ship}\n"
    )
}

fn xes_event(activity: &str, day: u32, more: &str) -> String {
    let time = format!("<date key='time:timestamp' value='2025-02-{day:02}T10:00:00Z'/>");
    format!("<event><string key='concept:name' value='{activity}'/>{time}{more}</event>")
}

fn xes_trace(name: &str, events: &str) -> String {
    format!("<trace><string key='concept:name' value='{name}'/>{events}</trace>")
}

/// It passes, and something says why that may be wrong.
fn assert_warns(rule: &str, log: &str, flags: &str, words: &str) {
    let report = audit(rule, log, flags);
    assert_eq!(report["verdict"], "compliant", "{rule}\n{log}\n{report}");
    assert!(report["diagnostics"].to_string().contains(words), "{rule}\n{log}\n{report}");
}

fn assert_clean_pass(rule: &str, log: &str) {
    let output = folder(rule, log).run("audit m.bpc log --deny-warnings --deny-caveats");
    assert_eq!(output.status, 0, "{rule}\n{log}\n{}", output.stdout);
}

#[test]
fn equal_times_are_ordered_by_rank_then_start_then_file() {
    let tied = |column: &str, values| two_events(column, values).replace("02-04", "02-03");
    let by_file = audit(IN_ORDER, &tied("other", ["", ""]), "");
    assert_eq!(first_rule(&by_file)["caveat"], "ties");
    assert_eq!(first_rule(&by_file)["ties"], 1);
    for (column, values) in [
        ("_SORTING", ["9007199254740993", "9007199254740992"]),
        ("_SORTING", ["1.5", "1.25"]),
        ("start", ["2025-02-02", "2025-02-01"]),
    ] {
        let report = audit(IN_ORDER, &tied(column, values), "");
        assert_eq!(
            (&report["verdict"], &first_rule(&report)["ties"]),
            (&json!("violated"), &json!(0))
        );
    }
    assert_eq!(first_rule(&audit(IN_ORDER, &tied("_SORTING", ["", "1"]), ""))["ties"], 1);
    assert_clean_pass("forbid @ship after @ship", &tied("other", ["", ""]));
}

#[test]
fn a_violation_that_turns_on_a_tie_says_so() {
    let log = format!(
        "<log>{}</log>",
        xes_trace("1", &(xes_event("ship", 3, "") + &xes_event("check", 3, "")))
    );
    assert_eq!(first_rule(&audit(IN_ORDER, &log, ""))["violations"][0]["tie"], true);
    let table = folder(IN_ORDER, &log).run("audit m.bpc log --format csv");
    assert!(table.stderr.contains("puts 1 of 1 violation in doubt"), "{}", table.stderr);
}

#[test]
fn words_for_no_value_are_missing_unless_a_rule_asks_for_them() {
    for word in ["NA", "nan", "NULL", "None", "N/A", "\\N"] {
        let report = audit(FOUR_EYES, &two_events("resource", [word, word]), "");
        assert_eq!(first_rule(&report)["caveat"], "missing-value", "{word}");
        let large = audit("forbid @ship and data(n) > 5", &two_events("n", ["9", word]), "");
        assert_eq!(large["verdict"], "violated", "{word}");
    }
    let asked =
        audit("forbid @ship and data(region) = NA", &two_events("region", ["EU", "NA"]), "");
    assert_eq!(asked["verdict"], "violated");
}

#[test]
fn a_pass_has_a_caveat_just_if_a_missing_value_could_turn_it() {
    for (rule, log) in [
        (FOUR_EYES, two_events("resource", ["ann", ""])),
        ("forbid @check and data(n) > 5", two_events("n", ["", "1"])),
        ("forbid @ship and data(n) > 5", two_events("n", ["1", "high"])),
        ("forbid @ship unless data(resource) = cfo", two_events("resource", ["cfo", ""])),
        ("forbid @ship and role(temp)", two_events("role", ["temp", ""])),
    ] {
        assert_eq!(first_rule(&audit(rule, &log, ""))["caveat"], "missing-value", "{rule}");
    }
    assert_clean_pass("forbid data(n) > 5 and @ship", &two_events("n", ["", "1"]));
    assert_clean_pass("forbid data(n) > 5", &two_events("n", ["", "1"]));
    assert_clean_pass(
        "forbid @ship and data(n) > 5 unless done(check)",
        &two_events("n", ["", ""]),
    );
}

#[test]
fn values_that_nearly_match_stay_different_and_draw_a_warning() {
    for values in [["Ann Lee", "ann lee"], ["A 7", "A7"], ["40", "40.0"], ["0040", "40"]] {
        assert_warns(FOUR_EYES, &two_events("resource", values), "", "looks like");
    }
    let rule = "forbid @ship and data(tier) = gold";
    assert_warns(rule, &two_events("tier", ["gold", "Gold"]), "", "looks like");
    assert_warns(rule, &two_events("tier", ["", "silver"]), "", "no event has `gold`");
    assert_warns(
        "forbid @ship and data(tier) = time",
        &two_events("tier", ["", "a"]),
        "",
        "not the attribute",
    );
    assert_clean_pass(
        rule,
        &(two_events("tier", ["gold", "silver"]) + "2,check,2025-02-03,Silver\n"),
    );
    let split_case = two_events("resource", ["ann", "ann"]).replace("1,ship", "1.0,ship");
    assert_warns(FOUR_EYES, &split_case, "", "the case `1.0` looks like `1`");
    let misspelt = two_events("n", ["", ""]) + "2,chekc,2025-02-03,\n";
    assert_warns("achieve @ship after @check", &misspelt, "", "`chekc`");
}

#[test]
fn equal_values_are_equal_however_they_are_written() {
    let decomposed = "Gene\u{300}ve";
    let log = two_events("city", ["", decomposed]);
    assert_eq!(
        audit(&format!("forbid data(city) = \"{decomposed}\""), &log, "")["verdict"],
        "violated"
    );
    assert_eq!(
        audit("forbid data(n) > 5", &two_events("n", ["", "７"]), "")["verdict"],
        "violated"
    );
    assert_eq!(audit("forbid data(n) > 5", &two_events("n", ["", "٧"]), "")["verdict"], "error");
    let flagged = xes_trace("1", &xes_event("ship", 3, "<boolean key=\"held\" value=\"1\"/>"));
    assert_eq!(
        audit("forbid data(held) = true", &format!("<log>{flagged}</log>"), "")["verdict"],
        "violated"
    );
}

#[test]
fn a_date_far_from_the_others_draws_a_warning_and_is_not_the_latest() {
    let log = two_events("n", ["", ""]);
    assert_warns(IN_ORDER, &log.replace("2025-02-03", "1900-01-01"), "", "far from all the others");
    let open = format!("{log}2,check,2025-02-04,\n3,other,9999-12-31,\n4,other,9999-12-31,\n");
    assert_warns("achieve @ship after @check within 9d", &open, "--open", "2 dates are far");
}

#[test]
fn times_of_different_kinds_draw_a_warning() {
    let log = two_events("n", ["", ""]);
    assert_warns(IN_ORDER, &log.replace("02-04", "02-03 08:00"), "", "no time of day");
    let offsets = log.replace("02-03", "02-03 09:00").replace("02-04", "02-03 09:30Z");
    assert_warns(IN_ORDER, &offsets, "", "no offset");
}

#[test]
fn every_row_is_an_event_or_is_reported() {
    let log = two_events("resource", ["ann", "bo"]);
    assert_warns(IN_ORDER, &format!("2,ship,2025-02-01,cy\n{log}"), "", "above the header");
    let notes = |log: &str| audit(IN_ORDER, log, "")["logs"][0]["notes"].to_string();
    assert!(notes(&format!("Shipments\n{log}")).contains("left out as a title"));
    assert!(notes(&format!("{log}{log}")).contains("repeated header"));
    let reordered = format!("{log}case,activity,resource,time\n");
    assert_eq!(audit(IN_ORDER, &reordered, "")["verdict"], "error");
    assert_eq!(audit(IN_ORDER, &format!("{log}\u{1}\n"), "")["verdict"], "error");
    let changing = two_events("case:n", ["1", "9"]);
    assert_warns("forbid @ship and data(n) > 5", &changing, "", "an earlier one gave it `1`");
}

#[test]
fn a_stray_lifecycle_value_is_named() {
    let log = two_events("lifecycle", ["start", "complete"]) + "2,other,2025-02-03,aborted\n";
    assert_warns(IN_ORDER, &log, "", "`aborted` is no standard lifecycle value");
}

#[test]
fn a_flag_or_a_word_without_effect_draws_a_warning() {
    let csv = two_events("n", ["", ""]);
    assert_warns(IN_ORDER, &csv, "--lifecycle complete", "`--lifecycle` has no effect");
    assert_warns(IN_ORDER, &csv, "--date-format %d/%m/%Y", "`--date-format` had no effect");
    assert_warns("forbid @ship and urgent", &csv, "", "no task asserts `urgent`");
    let xes = format!(
        "<log>{}</log>",
        xes_trace("1", &(xes_event("check", 3, "") + &xes_event("ship", 4, "")))
    );
    for flag in ["--case", "--time", "--resource", "--role", "--lifecycle-column"] {
        assert_warns(
            IN_ORDER,
            &xes,
            &format!("{flag} nothing"),
            &format!("`{flag}` names `nothing`"),
        );
    }
    assert_warns(IN_ORDER, &xes, "--no-header", "`--no-header` has no effect");
}

#[test]
fn the_events_of_one_xes_case_are_brought_together() {
    let by_ann = "<string key='org:resource' value='ann'/><string key='shop' value='north'/>";
    let (check, ship) = (xes_event("check", 3, by_ann), xes_event("ship", 4, by_ann));
    let two_traces =
        |name| format!("<log>{}{}</log>", xes_trace(name, &ship), xes_trace("1", &check));
    assert_eq!(audit(FOUR_EYES, &two_traces("2"), "--case shop")["verdict"], "violated");
    assert_warns(FOUR_EYES, &two_traces("1"), "", "the name of an earlier one");
    assert_eq!(audit(FOUR_EYES, &two_traces("1"), "--case concept:name")["verdict"], "violated");
    let outside =
        xes_event("ship", 4, &format!("{by_ann}<string key='case:concept:name' value='1'/>"));
    let report = audit(FOUR_EYES, &format!("<log>{outside}{}</log>", xes_trace("1", &check)), "");
    assert_eq!((&report["verdict"], &report["logs"][0]["cases"]), (&json!("violated"), &json!(1)));
}

#[test]
fn what_xes_does_not_have_draws_a_warning() {
    let log = |events: &str| {
        format!("<log>{}</log>", xes_trace("1", &(xes_event("check", 3, "") + events)))
    };
    let capitalised = xes_event("ship", 4, "").replace("event>", "Event>");
    assert_warns("forbid @check after @check", &log(&capitalised), "", "is not of XES");
    let twice = xes_event("ship", 4, "<int key=\"n\" value=\"9\"/><int key=\"n\" value=\"1\"/>");
    let report = audit("forbid @ship and data(n) > 5", &log(&twice), "");
    assert_eq!(codes(&report), ["suspect-log"]);
}

#[test]
fn a_formula_after_a_semicolon_stays_text() {
    let log = "case,activity,time\nx; =2*3;y,ship,2025-02-03\n2,check,2025-02-03\n";
    assert!(
        folder(IN_ORDER, log).run("audit m.bpc log --format csv").stdout.contains(",x;' =2*3;y,")
    );
}
