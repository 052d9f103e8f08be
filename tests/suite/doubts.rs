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

#[test]
fn a_lifecycle_in_other_words_draws_a_warning() {
    for values in [["started", "completed"], ["cancelled", "completed"], ["started", "complete"]] {
        assert_warns(IN_ORDER, &two_events("lifecycle", values), "", "no standard lifecycle value");
    }
    assert_clean_pass(IN_ORDER, &two_events("lifecycle", ["In Progress", "Closed"]));
    let mixed = two_events("lifecycle", ["complete"; 2]) + "2,ship,2025-02-03,completed\n";
    assert_warns(IN_ORDER, &mixed, "--lifecycle complete", "`completed` are left out");
}

#[test]
fn work_that_was_given_up_draws_a_warning_unless_it_is_the_whole_case() {
    for (column, given_up, done) in [("canceled", "true", "false"), ("status", "cancelled", "done")]
    {
        assert_warns(IN_ORDER, &two_events(column, [given_up, done]), "", "given up");
        let whole_case =
            two_events(column, [given_up; 2]) + &format!("2,check,2025-02-03,{done}\n");
        assert_clean_pass(IN_ORDER, &whole_case);
    }
    assert_clean_pass(IN_ORDER, &two_events("status", ["open", "cancelled"]));
}

#[test]
fn a_value_that_only_a_left_out_event_has_draws_a_warning() {
    let rule = "forbid @ship and data(n) > 5";
    let log = |[begun, ended]: [&str; 2]| {
        format!(
            "case,activity,lifecycle,n\n1,check,complete,1\n1,ship,start,{begun}\n1,ship,complete,{ended}\n"
        )
    };
    assert_warns(rule, &log(["9", ""]), "", "only on an event that is left out");
    assert_clean_pass(rule, &log(["1", ""]));
    assert_clean_pass(rule, &log(["9", "2"]));
}

#[test]
fn an_activity_in_another_spelling_draws_a_warning() {
    let rule = |task: &str| format!("forbid @\"{task}\" until @check");
    let log = |task: &str, other: &str| format!("case,activity\n1,check\n1,{task}\n2,{other}\n");
    for [task, other] in [
        ["Ship parcel", "Ship parcels"],
        ["Ship parcel", "Ship parsel"],
        ["Finalize", "Finalise"],
        ["Zählen", "ZÃ¤hlen"],
        ["Zählen", "Zahlen"],
        ["Ship", "Ship (by hand)"],
    ] {
        assert_warns(&rule(task), &log(task, other), "", "which is not the task");
    }
    for [task, other] in [
        ["Release A", "Release B"],
        ["Admission IC", "Admission NC"],
        ["Send Fine", "Send Fine 2"],
        ["Ship (air)", "Ship (sea)"],
        ["Approved", "Approver"],
    ] {
        assert_clean_pass(&rule(task), &log(task, other));
    }
}

#[test]
fn one_person_in_two_spellings_or_a_placeholder_draws_a_warning() {
    for values in [
        ["HQ\\ann", "ann"],
        ["ann", "ann@hq.example"],
        ["Zoë", "Zoe"],
        ["2e+05", "200000"],
        ["17", "'17"],
    ] {
        assert_warns(FOUR_EYES, &two_events("resource", values), "", "looks like");
    }
    assert_clean_pass(FOUR_EYES, &two_events("resource", ["ann@one.example", "ann@other.example"]));
    for placeholder in ["-", "(blank)", "Unassigned", "#REF!"] {
        assert_warns(
            FOUR_EYES,
            &two_events("resource", ["ann", placeholder]),
            "",
            "like any other",
        );
    }
}

#[test]
fn accents_and_placeholders_draw_no_warning_where_the_rule_is_violated_anyway() {
    let log =
        two_events("resource", ["Zoë", "Zoë"]) + "2,check,2025-02-03,Zoe\n2,ship,2025-02-04,-\n";
    let report = audit(FOUR_EYES, &log, "");
    assert_eq!(report["verdict"], "violated");
    assert!(codes(&report).is_empty(), "{report}");
}

#[test]
fn a_case_whose_name_was_lost_draws_a_warning() {
    let log = |names: [&str; 2]| {
        format!("case,activity\n{0},check\n{0},ship\n{1},check\n", names[0], names[1])
    };
    for name in ["NULL", "NA", "1.2E+14"] {
        assert_warns(IN_ORDER, &log([name, "7"]), "", "or a rounded number");
    }
    assert_clean_pass(IN_ORDER, &log(["NA", "NB"]));
}

#[test]
fn a_case_in_two_logs_draws_a_warning() {
    let log = |case: &str, day: u32| format!("case,activity,time\n{case},ship,2025-02-{day}\n");
    let codes_with = |other: String| {
        let folder = folder("forbid @ship after @ship", &log("1", 10)).and("other", other);
        codes(&folder.json("audit m.bpc log other")).join(" ")
    };
    assert_eq!(codes_with(log("1", 11)), "suspect-log");
    assert_eq!(codes_with(log("2", 11)), "");
    assert_eq!(codes_with(log("1", 10)), "");
}

#[test]
fn cases_of_one_event_draw_a_warning_if_a_rule_relates_events() {
    let rows: String = (0..10).map(|row| format!("{row},ship,1\n")).collect();
    let log = format!("case,activity,n\n{rows}");
    assert_warns("forbid @ship after @ship", &log, "", "as many cases as events");
    assert_clean_pass("forbid @ship and data(n) > 5", &log);
}

#[test]
fn values_that_a_rule_probably_means_and_misses_draw_a_warning() {
    let numbers = two_events("n", ["70", "70"]);
    assert_warns("forbid data(n) < 2.500", &numbers, "", "write `2500`");
    assert_clean_pass("forbid data(n) < 0.500 or data(n) < 2.125", &numbers);
    let held = "forbid @ship and data(held) = true";
    for word in ["X", "1"] {
        assert_warns(held, &two_events("held", ["false", word]), "", "does not count as `true`");
    }
    assert_clean_pass(held, &two_events("held", ["false", "0"]));
    let roles = two_events("role", ["temp", "packer; temp"]);
    assert_warns("forbid @ship and role(temp)", &roles, "", "counts as one role");
    let large = "forbid data(n) > 500";
    assert_warns(large, &two_events("n,note", ["1,fine", "2,300"]), "", "go on in the next column");
    assert_clean_pass(large, &two_events("n,weight", ["1,20", "2,300"]));
    assert_clean_pass(large, &two_events("case:n", ["100", "100.0"]));
}

#[test]
fn a_part_of_the_time_that_is_not_read_draws_a_warning() {
    let prompt = "achieve @ship after @check within 24h";
    assert_warns(prompt, &two_events("n", ["", ""]), "", "no times of day");
    assert_clean_pass(&prompt.replace("24h", "1d"), &two_events("n", ["", ""]));
    let log = |column: &str, values, clock: &str| {
        two_events(column, values)
            .replace("02-03", "02-03 08:00")
            .replace("02-04", &format!("02-03 {clock}"))
    };
    assert_warns(prompt, &log("half", ["AM", "PM"], "09:00"), "", "`PM` in `half`");
    assert_clean_pass(prompt, &log("half", ["AM", "PM"], "21:00"));
    assert_warns(prompt, &log("tz", ["UTC", "Asia/Tokyo"], "09:00"), "", "another time zone");
    assert_clean_pass(prompt, &log("tz", ["UTC", "UTC"], "09:00"));
}

#[test]
fn columns_that_only_look_special_are_ordinary() {
    assert_clean_pass(IN_ORDER, &two_events("phase", ["start", "complete"]));
    assert_clean_pass(IN_ORDER, &two_events("order_status", ["schedule", "complete"]));
    assert_clean_pass(IN_ORDER, &two_events("sort order", ["asc", "asc"]));
    for column in ["time spent", "hours"] {
        assert_clean_pass(IN_ORDER, &two_events(column, ["01:30", "02:00"]));
    }
}

#[test]
fn a_point_that_may_part_thousands_is_not_read_in_silence() {
    let large = "forbid @ship and this(sum) > 5000";
    assert_warns(large, &two_events("sum", ["950", "6.000"]), "", "read as a decimal point");
    assert_clean_pass(large, &two_events("sum", ["9.5", "6.000"]));
    let rule = "forbid this(sum) > 5000";
    assert_eq!(audit(rule, &two_events("sum", ["6.000", "\"12,50\""]), "")["verdict"], "violated");
}

#[test]
fn amounts_in_two_currencies_draw_a_warning() {
    for test in ["abs(this(sum) - last(check, sum)) <= 50", "this(sum) = last(check, sum)"] {
        let rule = format!("forbid @ship unless {test}");
        assert_warns(&rule, &two_events("sum", ["€100", "$100"]), "", "no rates of exchange");
        assert_clean_pass(&rule, &two_events("sum", ["€100", "100 €"]));
    }
}

#[test]
fn keys_of_groups_that_are_probably_one_draw_a_warning() {
    let twice = "forbid @ship after @check per key";
    for spellings in [
        ["CORP\\ann", "ann"],
        ["bob", "bob@corp.com"],
        ["José", "Jose"],
        ["7731", "'7731"],
        ["100000", "1e+05"],
        ["\"1,200.50\"", "1200.5"],
        ["2026-03-01", "2026-03-01 00:00:00"],
        ["\"Acme, Inc.\"", "Acme Inc"],
    ] {
        assert_warns(twice, &two_events("key", spellings), "", "looks like");
    }
    for placeholder in ["-", "#REF!"] {
        assert_warns(twice, &two_events("key", ["7731", placeholder]), "", "like any other");
    }
    for different in [["ann@one.com", "ann@other.com"], ["1.5", "15"], ["A.1.1", "A.11"]] {
        assert_clean_pass(twice, &two_events("key", different));
    }
}

#[test]
fn values_that_only_seem_to_compare_draw_a_warning() {
    let unchanged = "forbid @ship unless this(iban) = last(check, iban)";
    for (value, words) in
        [("#REF!", "like any other"), ("-", "like any other"), ("1.23457E+17", "last digits")]
    {
        assert_warns(unchanged, &two_events("iban", [value, value]), "", words);
    }
    let log = "case,activity,time,invoiced,ordered\n1,ship,13032026,25022026,01032026\n";
    let early = "forbid this(invoiced) < this(ordered)";
    assert_warns(early, log, "--date-format %d%m%Y", "compared as a number");
    assert_eq!(audit(&format!("{early} + 0d"), log, "--date-format %d%m%Y")["verdict"], "violated");
}

#[test]
fn a_line_of_a_list_that_nearly_names_a_value_draws_a_warning() {
    for line in ["Hemlock Ltd.", "Hemlock, Ltd", "Hemlock Ltd // fraud", "V1,Hemlock Ltd"] {
        let log = two_events("vendor", ["Oak", "Hemlock Ltd"]);
        let folder =
            folder("forbid this(vendor) in file(\"list.txt\")", &log).and("list.txt", line);
        assert_eq!(codes(&folder.json("audit m.bpc log")), ["near-miss"], "{line}");
    }
}

#[test]
fn a_date_on_the_day_after_a_limit_in_workdays_is_late() {
    // 7 March 2026 is a Saturday.
    let verdict = |shipped: &str| {
        let log = format!("case,activity,time\n1,check,2026-03-07\n1,ship,{shipped}\n");
        audit("achieve @ship after @check within 2 workdays", &log, "")["verdict"].clone()
    };
    assert_eq!([verdict("2026-03-10"), verdict("2026-03-11")], ["compliant", "violated"]);
}
