//! Conditions, clauses, guards, roles and time.

use serde_json::json;

use crate::support::{Folder, check, codes, first_obligation, shared, verdict};

#[test]
#[ignore = "needs ../shared"]
fn the_independent_programs_rules_give_their_verdicts() {
    let table = std::fs::read_to_string(shared("cases/rules.tsv")).unwrap();
    let rows: Vec<Vec<&str>> = table.lines().skip(1).map(|row| row.split('\t').collect()).collect();
    let wrong = rows.iter().filter_map(|row| {
        let sorted = |text: &str| {
            text.split([' ', ','])
                .filter(|word| !word.is_empty())
                .map(String::from)
                .collect::<std::collections::BTreeSet<_>>()
        };
        let (expected, found) =
            (format!("{} {}", row[2].replace("stuck", "stuck-process"), row[3]), verdict(row[1]));
        (sorted(&expected) != sorted(&found))
            .then(|| format!("{}\n  {expected}, not {found}\n", row[1]))
    });
    assert_eq!((rows.len(), wrong.collect::<String>()), (900, String::new()));
}

fn assert_verdicts(cases: &[(&str, &str, &str)]) {
    for (process, rule, expected) in cases {
        assert_eq!(
            verdict(&format!("{process}; obligation {rule}")),
            *expected,
            "{process}; {rule}"
        );
    }
}

#[test]
fn a_limit_is_exact_where_the_durations_are_known() {
    let timed = "task a takes 1d task b takes 2d task c takes 1d";
    assert_verdicts(&[
        (&format!("{timed} seq(a, b, c)"), "achieve @c after @a within 3d", "compliant"),
        (&format!("{timed} seq(a, b, c)"), "achieve @c after @a within 71 hours", "violated a"),
        (&format!("{timed} seq(and(a, b), c)"), "achieve @c within 3d", "compliant"),
        (&format!("{timed} seq(a, loop(b), c)"), "achieve @c after @a within 9w", "violated a"),
        (&format!("{timed} seq(a, x, b, c)"), "achieve @c after @a within 2d", "violated a"),
        (
            &format!("{timed} seq(a, x, b, c)"),
            "achieve @c after @a within 3d",
            "undecided needs-detail",
        ),
        (&format!("{timed} seq(x, a, b, c, y)"), "achieve @c after @a within 3d", "compliant"),
        ("task b takes 28d seq(a, b)", "achieve @b after @a within 1 month", "compliant"),
        ("task b takes 29d seq(a, b)", "achieve @b after @a within 1 month", "violated a"),
        ("seq(a, b)", "forbid @b after @a within 1d", "violated a"),
        (
            "seq(a, b, c)",
            "achieve @b after @a within 1d otherwise achieve @c",
            "undecided needs-log",
        ),
    ]);
}

#[test]
fn what_a_model_does_not_say_is_undecided() {
    assert_verdicts(&[
        ("task b by boss task c by clerk seq(a, b)", "forbid @b unless role(boss)", "compliant"),
        ("task c by boss seq(a, b, c)", "forbid @b unless role(boss)", "undecided needs-detail"),
        (
            "task c by boss task b by clerk seq(a, b, c)",
            "forbid @b unless role(boss)",
            "violated start",
        ),
        ("task a by x task b by y seq(a, b)", "forbid @b and same(role) after @a", "compliant"),
        ("seq(a, b)", "forbid @b and same(resource) after @a", "undecided needs-log"),
        ("seq(b, a)", "forbid @b and same(resource) after @a", "compliant"),
        ("seq(a, b)", "forbid @b and data(amount) > 5", "undecided needs-log"),
        ("loop(xor(a, b))", "forbid count(a) > count(b)", "violated start"),
        ("seq(loop(a), b)", "forbid count(b) > count(a)", "undecided limit"),
    ]);
}

#[test]
fn guards_tie_decisions_and_drop_no_run_in_silence() {
    let tied = "task open if ok task refuse if -ok";
    assert_verdicts(&[
        (
            &format!("{tied} seq(xor(y {{ ok }}, n {{ -ok }}), xor(open, refuse))"),
            "forbid @open after @n",
            "compliant",
        ),
        (
            &format!("{tied} seq(xor(y {{ ok }}, n {{ -ok }}, m), xor(open, refuse))"),
            "forbid @open after @n",
            "stuck-process",
        ),
        ("task b if done(a) and(a, b)", "forbid @b until @a", "compliant"),
        ("task b if count(a) < 2 seq(loop(a, b), c)", "forbid count(a) > 2", "compliant"),
        ("task b if done(c) seq(xor(a, b), c)", "permit @b", "violated"),
    ]);
    assert_eq!(
        codes(&check("task b if done(c) seq(xor(a, b), c) obligation achieve @c")),
        ["unreachable"]
    );
}

#[test]
fn undecided_exits_with_3_and_names_what_would_settle_it() {
    let folder =
        Folder::with("task c takes 1h seq(a, b, c) obligation achieve @c after @a within 2h");
    assert_eq!(
        ["check m.bpc", "check m.bpc --allow-undecided"].map(|args| folder.run(args).status),
        [3, 0]
    );
    let report = folder.json("check m.bpc");
    let rule = first_obligation(&report);
    assert_eq!(
        [&report["verdict"], &report["processes"][0]["verdict"], &rule["verdict"]],
        ["undecided"; 3]
    );
    assert_eq!((&rule["reason"], &rule["needs"][0]["task"]), (&json!("needs-detail"), &json!("b")));
}

#[test]
fn a_search_that_outgrows_its_budget_is_undecided() {
    let tasks = Vec::from_iter((0..24).map(|n| format!("t{n}")));
    let all = Vec::from_iter(tasks.iter().map(|task| format!("done({task})"))).join(" and ");
    let folder = Folder::with(format!("and({}) obligation achieve {all}", tasks.join(", ")));
    assert_eq!(first_obligation(&folder.json("check m.bpc --budget 1"))["reason"], "limit");
}

const MIXED: &str = r#"task check by analyst takes 2d
task notify takes 36h
task approve by clerk
task audit by manager
seq(report { breach }, check, notify, xor(approve, reject), xor(fine, close), archive)
obligation "Art. 33": achieve @notify when breach within 72h
obligation quick: achieve @check when breach within 2d
obligation manager: forbid @fine or @approve unless role(manager)
obligation settled: achieve @close after @notify until @archive otherwise achieve done(fine)
obligation right: permit @reject
obligation wrong: permit @audit
obligation eyes: forbid @approve and same(resource) after @check
obligation slow: achieve @archive after @notify within 1w
"#;

#[test]
fn every_form_is_reported_in_every_format() {
    let folder = Folder::with(MIXED);
    for format in ["human", "short"] {
        insta::assert_snapshot!(
            format,
            folder.run(&format!("check m.bpc --levels --format {format}")).stdout
        );
    }
    let rules = &folder.json("check m.bpc")["processes"][0]["obligations"];
    assert_eq!(
        (&rules[0]["delay"]["seconds"], &rules[0]["counterexample"]["constraint"]),
        (&json!(84 * 3600), &json!(null))
    );
    assert_eq!(
        (&rules[3]["compensated"], &rules[4]["witness"]["complete"]),
        (&json!(true), &json!(true))
    );
    for (args, words) in [
        ("check m.bpc --format sarif", "\"undecided\""),
        ("check m.bpc --format narrated", "is undecided"),
        ("check m.bpc -v", "this run reaches an `otherwise`"),
        ("report m.bpc", "compensated"),
        ("draw m.bpc --obligation manager --obligation wrong", "breach"),
        ("traces m.bpc", "archive"),
        ("ir m.bpc", "check by analyst takes 2d"),
    ] {
        assert!(folder.run(args).stdout.contains(words), "{args}");
    }
    insta::assert_snapshot!("beyond", folder.run("explain m.bpc").stderr);
    for args in ["explain m.bpc", "check m.bpc --engine stem"] {
        assert!(codes(&folder.json(args)).contains(&"beyond-engine"), "{args}");
    }
}

#[test]
fn the_formatter_orders_clauses_and_keeps_their_meaning() {
    let folder = Folder::with(
        "seq(a,b) task a takes 1h by x\nobligation achieve @b unless done(b)and not(c) within 2 days after @a",
    );
    let before = folder.run("ir m.bpc").stdout;
    assert_eq!(folder.run("fmt m.bpc").status, 0);
    assert!(
        folder
            .read("m.bpc")
            .contains("achieve @b after @a within 2 days unless done(b) and not (c)")
    );
    assert_eq!(folder.run("ir m.bpc").stdout, before);
}

#[test]
fn the_new_words_are_still_names() {
    for word in [
        "after",
        "within",
        "unless",
        "otherwise",
        "permit",
        "if",
        "by",
        "takes",
        "done",
        "count",
        "role",
        "same",
        "data",
        "together",
    ] {
        let source = format!(
            "task {word} {{ {word} }} process {word} = seq({word}, x {{ -{word} }}) obligation {word}: maintain {word} when {word} until -{word}"
        );
        assert_eq!(verdict(&source), format!("violated {word}"));
        assert_eq!(verdict(&format!("obligation achieve a {word} {{ a }}")), "compliant");
        assert_eq!(
            verdict(&format!("task {word} {{ a }} {word}; obligation achieve a")),
            "compliant"
        );
        assert_eq!(
            verdict(&format!("task {word} {{ a }} obligation achieve a\n{word}")),
            "compliant"
        );
    }
    assert_eq!(verdict("obligation achieve a and(x { a }, y)"), "compliant");
}

#[test]
fn likely_mistakes_say_what_to_write() {
    let mistakes = [
        "obligation achieve @a and @b or @c",
        "obligation achieve @a unless not paid",
        "obligation achieve @a within 5m",
        "obligation achieve @a within 5",
        "obligation achieve @a within",
        "obligation achieve @a within -5d",
        "obligation achieve @a when @b after @c",
        "obligation achieve @a until @b until @c",
        "obligation achieve @a when role(x)",
        "obligation achieve @a when @b and same(role)",
        "obligation achieve @aa",
        "obligation achieve @a unless role(y)",
        "obligation achieve count(a)",
        "obligation achieve count(a) == 2",
        "obligation achieve count(a) > 99999999999",
        "obligation achieve done a",
        "obligation achieve done(@a)",
        "obligation achieve data(kind) = gold",
        "obligation achieve @a && @b",
        "obligation achieve @a before @b",
        "obligation achieve @a otherwise @b",
        "obligation achieve @a otherwise achieve @b",
        "obligation achieve @a within 1d otherwise achieve @b when @c",
        "obligation permit @a when @b",
        "task b takes 2 months",
        "task b takes 2",
        "task b if @a",
        "task b by x by z",
        "task b",
    ];
    let report = mistakes.map(|line| {
        let output = Folder::with(format!("task a by x; seq(a, b, c);\n{line}\n"))
            .run("check m.bpc --format short --syntax-only");
        let said =
            output.stdout.lines().find(|said| said.starts_with("m.bpc:2:")).unwrap_or("accepted");
        format!("{line}\n    {said}\n")
    });
    insta::assert_snapshot!(report.concat());
}

#[test]
fn a_permission_is_not_said_of_every_execution() {
    let output = Folder::with("xor(cancel, ship) obligation permit @cancel").run("check m.bpc");
    assert!(output.stdout.ends_with("compliant: 1 obligation holds\n"), "{}", output.stdout);
}
