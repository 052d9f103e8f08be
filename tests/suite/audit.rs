//! What rules mean on a log, and how an audit is reported.

use fastrand::Rng;
use serde_json::{Value, json};

use crate::support::{Folder, codes, shared};

pub fn first_rule(report: &Value) -> &Value {
    &report["logs"][0]["obligations"][0]
}

/// The standing of one case. Each event is `activity,time` and then a resource, a role and `n`.
fn standing(rule: &str, events: &[&str], flags: &str) -> String {
    let rows: String = events.iter().map(|event| format!("1,{event}\n")).collect();
    let folder = Folder::with(format!("task a {{}} task b {{}} task c by boss\nobligation {rule}"))
        .and("l.csv", format!("case,activity,time,resource,role,n\n{rows}"));
    let report = folder.json(&format!("audit m.bpc l.csv {flags}"));
    let cases = first_rule(&report)["cases"].as_object().unwrap_or_else(|| panic!("{report}"));
    cases.iter().find(|(_, count)| **count == 1).unwrap().0.clone()
}

#[test]
#[ignore = "needs the reference data"]
fn public_logs_give_their_known_answers() {
    let table = std::fs::read_to_string(shared("logs/answers.tsv")).unwrap();
    for row in table.lines().skip(1) {
        let [log, rule, violating, cases] = row.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{row}")
        };
        let report = Folder::with(format!("obligation {rule}"))
            .json(&format!("audit m.bpc '{}'", shared("logs").join(log).display()));
        assert_eq!(
            [&first_rule(&report)["cases"]["violated"], &report["logs"][0]["cases"]]
                .map(Value::to_string),
            [violating, cases],
            "{row}"
        );
    }
    assert_eq!(table.lines().count(), 28);
}

#[test]
fn limits_count_on_the_right_clock() {
    let cases = [
        ("1h", "2026-03-02 09:00", "2026-03-02 10:00", "", "obeyed"),
        ("1h", "2026-03-02 09:00", "2026-03-02 10:00:00.000000001", "", "violated"),
        // The clocks go back in between, so this day has 25 hours.
        ("1d", "2026-10-24 12:00+02:00", "2026-10-25 12:00+01:00", "", "obeyed"),
        ("24h", "2026-10-24 12:00+02:00", "2026-10-25 12:00+01:00", "", "violated"),
        ("1d", "2026-10-24 10:00Z", "2026-10-25 11:00Z", "--timezone Europe/Berlin", "obeyed"),
        ("24h", "2026-10-24 12:00", "2026-10-25 12:00", "--timezone Europe/Berlin", "violated"),
        ("1d", "2026-03-02 12:00+01:00", "2026-03-03 11:00-05:00", "", "violated"),
        ("1 month", "2026-01-31 12:00", "2026-02-28 12:00", "", "obeyed"),
        ("1 month", "2026-01-31 12:00", "2026-02-28 12:01", "", "violated"),
        ("1 workday", "2026-03-06 15:00", "2026-03-09 15:00", "", "obeyed"),
        ("1 workday", "2026-03-06 15:00", "2026-03-09 15:01", "", "violated"),
        ("1 workday", "2026-03-07 15:00", "2026-03-10 00:00", "", "obeyed"),
        ("1 workday", "2026-03-07 15:00", "2026-03-10 00:01", "", "violated"),
    ];
    for (limit, from, to, flags, expected) in cases {
        let found = standing(
            &format!("achieve @b after @a within {limit}"),
            &[&format!("a,{from}"), &format!("b,{to}")],
            flags,
        );
        assert_eq!(found, expected, "{limit} from {from} to {to}");
    }
}

#[test]
fn people_and_data_get_their_real_answers() {
    let cases: [(&str, &[&str], &str); 9] = [
        (
            "forbid @b and same(resource) after @a",
            &["a,2026-01-01,ann", "a,2026-01-02,bo", "b,2026-01-03,ann"],
            "violated",
        ),
        ("forbid @b and same(resource) after @a", &["a,2026-01-01,", "b,2026-01-02,"], "obeyed"),
        ("forbid @c unless role(boss)", &["c,2026-01-01"], "obeyed"),
        ("forbid @c unless role(boss)", &["c,2026-01-01,,clerk"], "violated"),
        ("forbid @c and same(role) after @a", &["a,2026-01-01,,boss", "c,2026-01-02"], "violated"),
        ("forbid @b and data(n) > 5", &["a,2026-01-01,,,9", "b,2026-01-02"], "violated"),
        ("forbid @b and data(n) != 5", &["b,2026-01-02"], "obeyed"),
        ("achieve @b when data(n) = \"true\"", &["a,2026-01-01,,,TRUE"], "violated"),
        (
            "achieve @b after @a within 1d otherwise achieve @c within 1d",
            &["a,2026-01-01", "c,2026-01-03"],
            "compensated",
        ),
    ];
    for (rule, events, expected) in cases {
        assert_eq!(standing(rule, events, ""), expected, "{rule} on {events:?}");
    }
}

#[test]
fn an_open_case_is_pending_until_the_log_passes_its_limit() {
    let log = "case,activity,time\nlate,a,2026-01-01\nfresh,a,2026-01-09\nother,c,2026-01-10\ndone,a,2026-01-02\ndone,b,2026-01-03\n";
    let folder = Folder::with("obligation achieve @b after @a within 2d").and("l.csv", log);
    let cases =
        |flags| first_rule(&folder.json(&format!("audit m.bpc l.csv {flags}")))["cases"].clone();
    assert_eq!(
        cases("--open"),
        json!({ "violated": 1, "waived": 0, "earlier": 0, "pending": 1, "compensated": 0, "obeyed": 1, "untriggered": 1 })
    );
    assert_eq!(cases("")["violated"], 2);
}

fn random_process(rng: &mut Rng, depth: usize) -> String {
    if depth == 0 || rng.usize(..4) == 0 {
        return format!("t{}", rng.usize(..4));
    }
    format!(
        "{}({}, {})",
        rng.choice(["seq", "seq", "xor", "and", "or"]).unwrap(),
        random_process(rng, depth - 1),
        random_process(rng, depth - 1)
    )
}

fn random_rule(rng: &mut Rng) -> String {
    let part = |rng: &mut Rng| {
        let form = rng
            .choice([
                "@tN",
                "@tN",
                "x",
                "-x",
                "done(tN)",
                "count(tN) > 1",
                "not @tN",
                "(@tN and role(r))",
                "(@tN or x)",
            ])
            .unwrap();
        form.replace('N', &rng.usize(..4).to_string())
    };
    let mut rule =
        format!("{} {}", rng.choice(["achieve", "maintain", "forbid"]).unwrap(), part(rng));
    for clause in [rng.choice(["when", "after"]).unwrap(), "until", "unless", "otherwise achieve"] {
        rule.extend(rng.bool().then(|| format!(" {clause} {}", part(rng))));
    }
    format!("obligation {rule};\n")
}

#[test]
fn the_log_of_all_runs_is_violated_just_where_the_model_is() {
    let (mut rng, mut violated) = (Rng::with_seed(16), 0);
    for _ in 0..40 {
        let rules: String = (0..12).map(|_| random_rule(&mut rng)).collect();
        let source = format!(
            "task t0 {{ x }} by r task t1 {{ -x }} by s task t2 by r task t3 by s\nseq(t3, {});\n{rules}",
            random_process(&mut rng, 2)
        );
        let folder = Folder::with(&source);
        let listing = folder.json("traces m.bpc --limit 10000");
        let mut log = "case,activity,time\n".to_owned();
        for (case, trace) in
            listing["processes"][0]["traces"].as_array().unwrap().iter().enumerate()
        {
            let tasks = crate::support::each(&trace["steps"], "task");
            log.extend(
                tasks[1..tasks.len() - 1].iter().map(|task| format!("{case},{task},2026-01-01\n")),
            );
        }
        let (checked, audited) =
            (folder.json("check m.bpc"), folder.and("l.csv", log).json("audit m.bpc l.csv"));
        let verdicts = [&checked["processes"][0], &audited["logs"][0]]
            .map(|report| crate::support::each(&report["obligations"], "verdict"));
        assert_eq!(verdicts[0], verdicts[1], "{source}");
        violated += verdicts[0].iter().filter(|&&verdict| verdict == "violated").count();
    }
    assert!((100..380).contains(&violated), "{violated}");
}

#[test]
fn the_counts_of_shards_add_up() {
    let (folder, log) = (Folder::with_examples(), include_str!("../../examples/claims.csv"));
    for (name, digits) in [("odd.csv", "135"), ("even.csv", "246")] {
        let rows = log
            .split_inclusive('\n')
            .filter(|row| row.starts_with("case") || digits.contains(&row[4..5]));
        folder.write(name, rows.collect::<String>());
    }
    let report =
        folder.json("audit examples/rules/claims.bpc odd.csv even.csv examples/claims.csv");
    for (rule, standing) in (0..4)
        .flat_map(|rule| ["violated", "obeyed", "untriggered"].map(|standing| (rule, standing)))
    {
        let [odd, even, whole] = [0, 1, 2].map(|log| {
            report["logs"][log]["obligations"][rule]["cases"][standing].as_u64().unwrap()
        });
        assert_eq!(odd + even, whole);
    }
}

#[test]
fn every_format_tells_the_same_audit() {
    let folder = Folder::with_examples();
    for format in ["human", "short", "csv", "json"] {
        let output = folder
            .run(&format!("audit examples/rules/claims.bpc examples/claims.csv --format {format}"));
        assert_eq!(output.status, 1);
        insta::assert_snapshot!(format, output.stdout);
    }
    let piped = folder
        .pipe("audit examples/rules/claims.bpc -", &folder.read("examples/claims.csv"))
        .stdout;
    assert_eq!(
        piped.replace("<stdin>", "examples/claims.csv"),
        folder.run("audit examples/rules/claims.bpc examples/claims.csv").stdout
    );
    assert!(
        folder
            .pipe("repl examples/rules/claims.bpc", ":audit examples/claims.csv\n")
            .stdout
            .contains("case `C-104` violates `prompt`")
    );
    assert_eq!(
        folder
            .run("audit examples/rules/claims.bpc examples/claims.csv --obligation approved")
            .status,
        0
    );
}

#[test]
fn names_from_a_log_stay_text() {
    let folder = Folder::with("obligation achieve @start after not @start")
        .and("l.csv", "case,activity,time\n=1+1,<img src=x>\x1b[2J,2026-01-01\n");
    assert!(folder.run("audit m.bpc l.csv --format csv").stdout.contains(",'=1+1,"));
    for args in [
        "audit m.bpc l.csv",
        "audit m.bpc l.csv --format short",
        "audit m.bpc l.csv --format csv",
        "report m.bpc --log l.csv",
    ] {
        let output = folder.run(args).stdout;
        assert!(output.contains("img src=x") && !output.contains('\x1b'), "{args}");
    }
    assert!(!folder.run("report m.bpc --log l.csv").stdout.contains("<img"));
}

#[test]
fn a_name_that_nothing_has_is_an_error_and_an_idle_rule_has_a_caveat() {
    let audit = |rules: &str| {
        Folder::with(rules)
            .and("l.csv", "case,activity,time,amount,role\n1,Register,2026-01-01,5,manager\n")
            .json("audit m.bpc l.csv")
    };
    for (rule, meant) in [
        ("achieve @Registr", "Register"),
        ("forbid data(amout) > 1", "amount"),
        ("achieve role(manger)", "manager"),
    ] {
        let report = audit(&format!("obligation {rule}"));
        assert_eq!(
            (codes(&report), &report["diagnostics"][0]["help"]),
            (vec!["unknown-name"], &json!(format!("did you mean `{meant}`?")))
        );
    }
    assert_eq!(first_rule(&audit("task Pay {} obligation forbid @Pay"))["caveat"], "never-holds");
    assert_eq!(
        first_rule(&audit("obligation achieve paid when ordered"))["caveat"],
        "never-triggered"
    );
    assert_eq!(
        first_rule(&audit("obligation permit @Register obligation achieve @Register"))["verdict"],
        "not-judged"
    );
    assert_eq!(codes(&audit("task register {} obligation forbid @register")), ["near-miss"]);
    assert_eq!(audit("seq(other) obligation achieve @Register")["verdict"], "compliant");
}
