//! What an audit says of values, groups, rates and exceptions, and where it doubts a pass.

use serde_json::{Value, json};

use crate::support::{Folder, codes};

const PAYMENTS: &str = "case,activity,time,resource,vendor,amount
1,invoice,2026-03-02 09:00,ann,Acme,100.00
1,pay,2026-03-09 09:00,bo,Acme,160.50
2,invoice,2026-03-03 09:00,ann,Bolt,20
2,pay,2026-03-03 10:00,cy,Bolt,20
3,invoice,2026-03-10 09:00,ann,Acme,30
3,pay,2026-03-10 10:00,bo,Acme,90
4,invoice,2026-03-11 09:00,ann,Acme,5
";

const MATCH: &str = "obligation r: forbid @pay and this(amount) > last(invoice, amount)";

fn audit(rules: &str, log: &str, flags: &str) -> Value {
    let folder = Folder::new()
        .and("r.bpc", rules)
        .and("log.csv", log)
        .and("list.txt", "ACME\n\"Bolt\",Paris\n");
    folder.json(&format!("audit r.bpc log.csv {flags}"))
}

fn rule(report: &Value) -> &Value {
    &report["logs"][0]["obligations"][0]
}

#[test]
fn a_finding_says_who_and_how_much() {
    let report = audit(MATCH, PAYMENTS, "--by vendor --by resource --amount amount --limit 1");
    let rule = rule(&report);
    assert_eq!(rule["tested"], 3);
    assert_eq!(rule["amount"], "250.50");
    assert_eq!(rule["by"]["vendor"][0], json!({"value": "Acme", "tested": 2, "violated": 2}));
    assert_eq!(rule["by"]["resource"], json!([{"value": "bo", "tested": null, "violated": 2}]));
    assert_eq!(rule["violations"][0]["breach"]["resource"], "bo");
    assert_eq!(
        rule["violations"][0]["values"],
        json!({"this(amount)": "160.50", "last(invoice, amount)": "100.00"})
    );
}

#[test]
fn a_missed_limit_says_when_it_was_due_and_what_came() {
    let rules = "holidays \"2026-03-03\" obligation achieve @pay after @invoice within 2 workdays";
    let report = audit(rules, PAYMENTS, "");
    let [late, never] = &rule(&report)["violations"].as_array().unwrap()[..] else {
        panic!("{report}")
    };
    assert_eq!(late["due"], "2026-03-05T09:00:00+00:00");
    assert_eq!(late["came"]["time"], "2026-03-09T09:00:00+00:00");
    assert_eq!(never["due"], "2026-03-13T09:00:00+00:00");
    assert_eq!(never.get("came"), Some(&Value::Null));
}

#[test]
fn a_violation_in_a_group_names_the_group_and_both_cases() {
    let report = audit("obligation forbid @pay after @pay per vendor, month", PAYMENTS, "");
    let violation = &rule(&report)["violations"][0];
    assert_eq!(violation["group"], json!({"vendor": "Acme", "month": "2026-03"}));
    assert_eq!([&violation["trigger"]["case"], &violation["case"]], ["1", "3"]);
}

#[test]
fn a_tolerance_is_a_share_of_the_tested() {
    for (percent, verdict) in [("66", "violated"), ("67", "compliant")] {
        let report = audit(&format!("{MATCH} tolerate {percent}%"), PAYMENTS, "");
        assert_eq!(rule(&report)["verdict"], verdict);
        assert_eq!(rule(&report)["cases"]["violated"], 2);
    }
}

#[test]
fn waived_and_earlier_breaches_are_counted_apart() {
    let report = audit(
        &format!("{MATCH}\n/// Agreed.\nwaive r for \"3\", \"9\""),
        PAYMENTS,
        "--since 2026-03-10",
    );
    let cases = &rule(&report)["cases"];
    assert_eq!([&cases["violated"], &cases["waived"], &cases["earlier"]], [0, 1, 1]);
    assert_eq!(report["verdict"], "compliant");
    assert_eq!(codes(&report), ["no-effect"]);
}

#[test]
fn a_mistaken_flag_or_key_is_an_error() {
    for (rules, flags, code) in [
        (MATCH, "--by vendr", "unknown-name"),
        (MATCH, "--amount sum", "unknown-name"),
        (MATCH, "--since 10/03/2026", "invalid-log"),
        ("obligation forbid this(amont) > 5", "", "unknown-name"),
        ("obligation forbid this(case:amount) > 5", "", "unknown-name"),
        ("obligation forbid @pay after @pay per vendr", "", "unknown-name"),
    ] {
        assert_eq!(codes(&audit(rules, PAYMENTS, flags)), [code], "{rules} {flags}");
    }
}

#[test]
fn a_pass_that_turns_on_a_spelling_or_an_empty_test_draws_a_warning() {
    let two_payments = |one: &str, other: &str| {
        format!(
            "case,activity,time,a,b\n1,pay,2026-03-02 00:00,{one}\n2,pay,2026-03-03 00:00,{other}\n"
        )
    };
    for (rule, log, code) in [
        ("forbid this(a) = this(b)", two_payments("Bob,bob", "x,y"), "near-miss"),
        ("forbid this(a) = this(b)", two_payments("1500,1500 EUR", "1,2"), "near-miss"),
        ("forbid this(a) in file(\"list.txt\")", two_payments("Acme,1", "x,1"), "near-miss"),
        ("forbid this(a) in file(\"list.txt\")", two_payments("Bolt,1", "x,1"), "near-miss"),
        ("forbid @pay after @pay per a, b", two_payments("x,12.5", "x,12.50"), "near-miss"),
        ("forbid this(time) > this(a)", two_payments("50000,x", "50001,y"), "suspect-log"),
        ("forbid this(clock) > \"18:30\"", two_payments("x,y", "x,y"), "suspect-log"),
        (
            "forbid this(clock) > \"22:00\" and this(clock) < \"06:00\"",
            PAYMENTS.into(),
            "no-effect",
        ),
        ("forbid on(holiday) holidays \"2025-12-25\"", PAYMENTS.into(), "suspect-log"),
    ] {
        let report = audit(&format!("obligation {rule}"), &log, "");
        assert_eq!(report["verdict"], "compliant", "{rule}");
        assert_eq!(codes(&report), [code], "{rule}");
    }
}

#[test]
fn a_pass_on_a_value_that_cannot_be_had_has_a_caveat() {
    let log = "case,activity,amount,quantity\n1,pay,900,0\n1,order,5,1\n";
    for test in ["this(amount) / this(quantity) > 10", "this(amount) > last(order, amount)"] {
        let report = audit(&format!("obligation forbid @pay and {test}"), log, "");
        assert_eq!(rule(&report)["caveat"], "missing-value", "{test}");
    }
}

#[test]
fn the_repl_audits_with_flags() {
    let folder = Folder::new().and("my log.csv", PAYMENTS);
    let output = folder
        .pipe("repl", &format!("{MATCH}\n:audit my log.csv --by vendor --amount=amount --open\n"));
    assert!(
        output.stdout.contains("the violations amount to 250.50"),
        "{}{}",
        output.stdout,
        output.stderr
    );
    assert!(output.stdout.contains("`Acme` 2 of 2"));
}
