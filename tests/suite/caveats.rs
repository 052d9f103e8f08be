//! Passes that prove less than they seem to.

use serde_json::{Value, json};

use crate::support::{Folder, check, each, first_obligation};

const CASES: [(&str, &str); 5] = [
    (
        "never-triggered",
        "process a = seq(x { r }) process b = seq(y { t }, x) obligation achieve r when t",
    ),
    (
        "never-holds",
        "process a = seq(x) process b = seq(y { d }, z { r }) obligation forbid r until d",
    ),
    ("never-withdrawn", "seq(x { r }, y { t }) obligation maintain r when t"),
    ("left-over", "seq(x { r }, y { t }, z { d }) obligation achieve r when t until d"),
    ("left-over", "seq(x { d }, y { t }, z { r }) obligation forbid r when t until d"),
];

#[test]
fn each_caveat_shows_in_every_output_and_fails_only_on_request() {
    for (caveat, source) in CASES {
        let folder = Folder::with(source);
        for engine in crate::support::ENGINES {
            let report = folder.json(&format!("check m.bpc --engine {engine}"));
            let rule = first_obligation(&report);
            assert_eq!((&rule["verdict"], &rule["caveat"]), (&json!("compliant"), &json!(caveat)));
        }
        let text = first_obligation(&check(source))["text"].as_str().unwrap().to_owned();
        let formats = ["human", "short", "narrated", "sarif"]
            .map(|format| format!("check --format {format}"));
        let others = ["report".into(), "explain".into(), format!("draw --obligation '{text}'")];
        for command in formats.into_iter().chain(others) {
            let output = folder.run(&format!("{command} m.bpc"));
            assert!(
                output.status == 0 && output.stdout.contains(caveat),
                "{command}: {}",
                output.stdout
            );
        }
        assert!(folder.run("check m.bpc").stdout.ends_with("; 1 caveat\n"));
        assert!(
            folder
                .pipe("repl", source)
                .stdout
                .contains(&format!("! {text} (holds, with the caveat {caveat})"))
        );
        assert_eq!(folder.run("check m.bpc --deny-warnings").status, 0);
        assert_eq!(folder.run("check m.bpc --deny-caveats").status, 1);
        let mut editor = crate::lsp::Client::new(folder);
        editor.open("m.bpc", source);
        editor.shows("m.bpc", &[caveat]);
        let report = bpc::compile("m.bpc", source).unwrap().check().unwrap();
        assert_eq!(report.verdicts().next().unwrap().caveat().unwrap().name(), caveat);
    }
}

#[test]
fn a_real_pass_and_a_violation_have_none() {
    for source in [
        "seq(x { r }, y { t, -r }, x, z { d }) obligation achieve r when t until d",
        "seq(x { -r }, w { r }, y { t }) obligation maintain r when t",
        "seq(y { t }, x { d }, z { r }) obligation forbid r when t until d",
        "seq(y { t }) obligation maintain r when t",
    ] {
        assert_eq!(first_obligation(&check(source)).get("caveat"), Some(&Value::Null), "{source}");
    }
    let examples = Folder::with_examples();
    for name in ["complaint", "account-opening", "data-breach", "purchase-to-pay"] {
        let command = format!("check examples/{name}.bpc --deny-caveats --deny-warnings");
        assert_eq!(examples.run(&command).status, 0, "{name}");
    }
}

#[test]
fn verbose_names_the_steps_that_a_pass_rests_on() {
    let folder = Folder::with(
        "seq(ask { t }, xor(mail { r }, call { r }), close { d }) obligation achieve r when t until d",
    );
    let lines =
        "      triggered by `ask`\n      met by `mail` and `call`\n      ended by `close`\n";
    assert!(folder.run("check m.bpc --verbose").stdout.contains(lines));
    assert!(!folder.run("check m.bpc").stdout.contains("met by"));
    let report = folder.json("check m.bpc --verbose");
    assert_eq!(each(&first_obligation(&report)["evidence"]["met_by"], "task"), ["mail", "call"]);
}

#[test]
fn a_prohibition_that_is_excused_before_the_facts_are_known_has_a_caveat() {
    let early = "seq(open { insured }, log, ship { -insured }, rate { risky })";
    let late = "seq(open, log, rate { risky }, ship)";
    let careful = "seq(open, rate, xor(flag { risky }, ship))";
    let stated = "task start { -risky } seq(open, ship, rate { risky })";
    let by_default = json!("by-default");
    for (process, rule, caveat) in [
        (early, "forbid @ship unless not (risky)", &by_default),
        (early, "maintain insured after @open until @ship unless not (risky)", &by_default),
        (late, "forbid @ship after @open until not (risky)", &by_default),
        (early, "forbid @ship unless not done(rate)", &Value::Null),
        (early, "forbid @ship unless done(log) and not (risky)", &Value::Null),
        (careful, "forbid @ship unless not (risky)", &Value::Null),
        (stated, "forbid @ship unless not (risky)", &Value::Null),
    ] {
        let report = check(&format!("{process} obligation {rule}"));
        let found = first_obligation(&report);
        assert_eq!((&found["verdict"], &found["caveat"]), (&json!("compliant"), caveat), "{rule}");
    }
}
