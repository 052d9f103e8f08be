//! Values, groups, tolerance, holidays and waivers where there is only a model.

use serde_json::{Value, json};

use crate::lsp::{Client, covered};
use crate::support::{ENGINES, Folder, check, codes, each, first_obligation};

/// The verdict on the first rule, with its reason and its caveat. The engines must agree on it.
fn verdict(source: &str) -> String {
    let folder = Folder::with(source);
    let by = |engine: &str| {
        let report = folder.json(&format!("check m.bpc --engine {engine}"));
        assert_ne!(report["verdict"], "error", "{source}: {report}");
        let rule = first_obligation(&report);
        let words = ["verdict", "reason", "caveat"].map(|key| rule[key].as_str());
        words.into_iter().flatten().collect::<Vec<_>>().join(" ")
    };
    let verdict = by("sweep");
    assert_eq!([by("search"), by("exhaustive")], [&verdict[..]; 2], "{source}");
    verdict
}

const NEEDS_LOG: &str = "undecided needs-log";

#[test]
fn a_value_is_unknown_unless_the_verdict_is_the_same_either_way() {
    let process = "seq(order, invoice, note, pay) task absent {}
        task order takes 1h task invoice takes 1h task note takes 1h task pay takes 1h";
    for (rule, expected) in [
        ("forbid @pay unless abs(last(invoice, amount) - last(order, amount)) <= 50", NEEDS_LOG),
        ("forbid @pay and on(weekend)", NEEDS_LOG),
        ("maintain this(amount) < 5 after @invoice until @pay", NEEDS_LOG),
        ("achieve @order after this(amount) > 5", NEEDS_LOG),
        ("achieve data(vendor) in (a, b) after @order within 9h", NEEDS_LOG),
        ("achieve @pay or this(amount) > 5 after @order within 2h", NEEDS_LOG),
        ("permit @pay and on(monday)", NEEDS_LOG),
        ("achieve @pay after sum(order, amount) > 5", "compliant"),
        ("forbid @pay and this(amount) > 5 unless done(invoice)", "compliant"),
        ("forbid @pay or on(sunday)", "violated"),
        ("achieve @pay after sum(absent, amount) > 5", "compliant never-triggered"),
    ] {
        assert_eq!(verdict(&format!("{process} obligation {rule}")), expected, "{rule}");
    }
}

#[test]
fn a_guard_cannot_read_a_value() {
    let report = check("seq(a, b) task b if this(amount) > 5 obligation forbid @b");
    assert_eq!(report["verdict"], "error");
}

#[test]
fn a_rule_about_groups_is_neither_obeyed_nor_violated() {
    for process in ["seq(pay)", "seq(pay, pay)"] {
        let source = format!("{process} obligation twice: forbid @pay after @pay per vendor");
        assert_eq!(verdict(&source), NEEDS_LOG);
        let folder = Folder::with(&source);
        let traces = folder.run("traces m.bpc").stdout;
        assert!(!traces.contains('✗') && traces.contains("no one execution obeys"), "{traces}");
        let steps = folder.pipe("repl", ":load m.bpc\n:run\n:step\n:step\n:step\n").stdout;
        assert!(steps.contains("is undecided") && !steps.contains(['✓', '✗']), "{steps}");

        folder.write("m.bpc", format!("xor({process}, other) obligation forbid @other obligation forbid @pay after @pay per vendor"));
        assert_eq!(folder.json("check m.bpc --levels")["processes"][0]["level"], "unknown");
    }
    let as_in_paper = Folder::with("seq(a { x }) obligation achieve x per vendor");
    assert_eq!(as_in_paper.run("explain m.bpc").status, 2);
}

#[test]
fn only_a_log_shows_whether_violations_are_tolerable() {
    assert_eq!(verdict("seq(a, b) obligation achieve @b after @a tolerate 5%"), "compliant");
    let source = "seq(b, a) obligation achieve @b after @a tolerate 5%";
    assert_eq!(verdict(source), NEEDS_LOG);
    assert!(first_obligation(&check(source))["help"].as_str().unwrap().contains("more than 5%"));
}

#[test]
fn a_limit_in_workdays_must_hold_in_a_week_without_holidays() {
    let with = |time: &str| {
        verdict(&format!(
            "holidays \"2026-12-25\" seq(ask, reply) task reply takes {time}
             obligation achieve @reply after @ask within 2 workdays"
        ))
    };
    assert_eq!([with("2d"), with("3d")], ["compliant", "violated"]);
}

const TWO_TRIGGERS: &str =
    "seq(xor(rush { asked }, order { asked }, seq(safe { asked }, check { checked })), pay)
obligation control: achieve checked when asked
/// Approved by the CFO.
";

#[test]
fn the_other_triggers_still_violate() {
    let folder = Folder::with(format!("{TWO_TRIGGERS}waive control for rush"));
    for engine in ENGINES {
        let report = folder.json(&format!("check m.bpc --engine {engine}"));
        let rule = first_obligation(&report);
        assert_eq!((&rule["verdict"], &rule["waived"]), (&json!("violated"), &json!(1)));
        assert_eq!(each(&rule["triggers"], "task"), ["order"]);
        assert_eq!(each(&rule["waived_triggers"], "task"), ["rush"]);
        assert_eq!(each(&rule["waived_triggers"], "reason"), ["Approved by the CFO."]);
        assert!(each(&rule["counterexample"]["steps"], "task").contains(&"order"));
    }
    let sarif: Value =
        serde_json::from_str(&folder.run("check m.bpc --format sarif").stdout).unwrap();
    let results = &sarif["runs"][0]["results"];
    assert_eq!(results[0]["suppressions"], json!([]));
    assert_eq!(results[1]["suppressions"][0]["justification"], "Approved by the CFO.");
}

#[test]
fn a_waived_finding_fails_nothing_and_is_never_shown_as_obeyed() {
    let source = format!("{TWO_TRIGGERS}waive control for file(\"waived.txt\")");
    let folder = Folder::with(source).and("waived.txt", "rush\norder\n");
    let formats = ["human", "short", "narrated", "json", "sarif"];
    let checks = formats.map(|format| format!("check --deny-caveats --format {format}"));
    for command in checks.into_iter().chain(["report".into(), "draw --obligation control".into()]) {
        let output = folder.run(&format!("{command} m.bpc"));
        assert_eq!(output.status, 0, "{command}: {}", output.stderr);
        assert!(output.stdout.contains("CFO"), "{command}: {}", output.stdout);
        assert!(!output.stdout.contains("✓ c"), "{command}: {}", output.stdout);
    }
    assert!(folder.run("explain m.bpc").stdout.contains("when asked: waived"));
    assert!(
        folder
            .run("check --levels m.bpc")
            .stdout
            .contains("obligations, apart from what is waived")
    );
    let traces = folder.run("traces m.bpc").stdout;
    assert_eq!(traces.matches("violates, with a waiver").count(), 2, "{traces}");
    let steps = folder.pipe("repl", ":load m.bpc\n:run\n:step rush\n:step\n:step\n").stdout;
    assert!(steps.contains("waived: Approved") && steps.contains("only by a waiver"), "{steps}");
}

#[test]
fn a_waiver_does_not_settle_a_trigger_that_is_in_doubt() {
    let waiver = "\n/// Known.\nwaive r for a";
    let by_value = "xor(a, b) obligation r: achieve @end and done(b) and on(monday) after @a or @b";
    assert_eq!(verdict(&format!("{by_value}{waiver}")), NEEDS_LOG);
    let by_time = "xor(a, seq(b, c)) obligation r: achieve @c after @a or @b within 1h";
    assert_eq!(verdict(&format!("{by_time}{waiver}")), "undecided needs-detail");
    assert_eq!(verdict(&format!("task c takes 2h {by_time}{waiver}")), "violated");
    assert_eq!(verdict(&format!("task c takes 1h {by_time}{waiver}")), "compliant");
    assert_eq!(
        verdict("seq(a) obligation r: forbid @a\n/// Known.\nwaive r for \"start\""),
        "compliant"
    );
}

#[test]
fn a_waiver_that_matches_in_no_process_draws_one_warning() {
    let with = |name: &str| {
        check(&format!(
            "process p = seq(a, b) process q = seq(b, a)
             obligation r: achieve @b after @a\n/// Known.\nwaive r for {name}"
        ))
    };
    assert_eq!(codes(&with("a")), [""; 0]);
    assert_eq!(codes(&with("\"PO-18\"")), ["no-effect"]);
}

#[test]
fn the_language_server_follows_names_and_paths() {
    let folder = Folder::new().and("blocked.txt", "invoice\n").and("days.txt", "2026-12-25\n");
    let mut client = Client::new(folder);
    let text = "holidays from \"days.txt\"
task invoice { billed }
seq(invoice, pay)
obligation match: forbid @pay and last(invoice, vendor) in file(\"blocked.txt\")
/// Known.
waive match for \"PO-18\"";
    let mut ask = |method: &str, place: &str, params: Value| {
        let marked = text.replacen(&place.replace('^', ""), place, 1);
        client.ask(method, "m.bpc", &marked, params)
    };
    for (place, line) in [("last(in^voice", 1), ("waive ma^tch", 3)] {
        assert_eq!(ask("definition", place, json!({}))[0]["range"]["start"]["line"], line);
    }
    for (place, file) in [("blo^cked.txt", "blocked.txt"), ("da^ys.txt", "days.txt")] {
        assert!(ask("definition", place, json!({}))[0]["uri"].as_str().unwrap().ends_with(file));
    }
    let hover = ask("hover", "waive ma^tch", json!({}))["contents"]["value"].to_string();
    assert!(hover.contains("the vendor of the latest `invoice` is listed in"), "{hover}");
    for (place, names) in
        [("last(in^voice", &["invoice"; 3][..]), ("obligation ma^tch", &["match"; 2])]
    {
        let renamed = ask("rename", place, json!({ "newName": "other" }));
        let files = Vec::from_iter(renamed["changes"].as_object().unwrap().values());
        assert_eq!(files.len(), 1, "{renamed}");
        let edits = files[0].as_array().unwrap().iter();
        assert_eq!(Vec::from_iter(edits.map(|edit| covered(text, &edit["range"]))), names);
    }
    client.open("w.bpc", &format!("{TWO_TRIGGERS}waive control for rush"));
    client.shows("w.bpc", &["violation", "waived"]);
}
