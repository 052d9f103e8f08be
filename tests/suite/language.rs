//! The spellings of the language, and what they lower to.

use crate::support::{Folder, check, codes, each, first_obligation, underlined};

fn ir(source: &str) -> String {
    let output = Folder::with(source).run("ir m.bpc");
    assert_eq!(output.status, 0, "{source}\n{}", output.stderr);
    output.stdout
}

#[test]
fn the_two_lines_of_the_contract_are_a_file() {
    let report =
        check("seq(start, and(xor(t1,t2), t3), t4, end)\nobligation achieve b when c until -a\n");
    assert_eq!(each(&report["processes"], "name"), ["main"]);
    assert_eq!(first_obligation(&report)["text"], "achieve b when c until -a");
    assert_eq!(first_obligation(&report)["vacuous"], true);
    assert_eq!(codes(&report), ["never-triggered"]);
}

#[test]
fn spellings_that_mean_the_same() {
    let plain = ir("seq(a { -x }, xor(b, skip)) obligation achieve -x when y");
    for source in [
        "SEQ(Start, a { !x }, Xor(b, SKIP), END); OBLIGATION Achieve ¬x WHEN y;",
        "obligation achieve NOT x when y task a { \u{2212}x, } seq(a, xor(b, skip,),)",
        "# one\nseq(/* two */ “a” { \u{2013}x }, and(xor('b', skip))) // three\nobligation\nachieve\n-x when \"y\"",
        "process main = seq(seq(start, a { -x, -x }), xor(b, skip)) obligation achieve -x when y",
    ] {
        assert_eq!(ir(source), plain, "{source}");
    }
}

#[test]
fn words_that_begin_like_keywords_are_names() {
    let names = [
        "order",
        "android",
        "sequence",
        "notify",
        "end_call",
        "send-invoice",
        "or-else",
        "not-paid",
        "end-of-day",
        "task-2",
        "process",
        "Größe",
        "审批",
    ];
    let tree = Folder::with(format!("seq({})", names.join(", "))).json("ir m.bpc");
    let nodes = tree["processes"][0]["nodes"].as_array().unwrap();
    assert_eq!(
        nodes[2..nodes.len() - 1]
            .iter()
            .map(|node| node["name"].as_str().unwrap())
            .collect::<Vec<_>>(),
        names
    );
}

#[test]
fn the_whole_language_lowers() {
    let source = r#"
        task start { in_stock }
        task "Ship goods" { shipped, -in_stock }
        block payment = xor(card { paid }, invoice)
        process order = seq(or(payment, "end"), loop("Ship goods", skip), loop(card))
        /// Clause 8.2
        obligation "Art. 5(1)": forbid shipped until paid"#;
    insta::assert_snapshot!(ir(source));
    let json = Folder::with(source).json("ir m.bpc");
    assert_eq!(json["obligations"][0]["doc"], "Clause 8.2");
    assert_eq!(underlined(source, &json["processes"][0]["nodes"][4]["location"]), "card");
}

#[test]
fn start_gives_the_initial_state() {
    assert_eq!(check("task start { r } seq(a) obligation maintain r")["verdict"], "compliant");
}

#[test]
fn imports_are_relative_to_their_file_and_read_once() {
    let folder = Folder::new()
        .and("models/m.bpc", "import \"../rules/a.bpc\" import \"../rules/b.bpc\" seq(handle)")
        .and(
            "rules/a.bpc",
            "import \"b.bpc\" block handle = seq(ask, x) task spare { s } process own = seq(x)",
        )
        .and("rules/b.bpc", "task ask { t } task x { r } obligation reply: maintain r when t");
    let report = folder.json("check models/m.bpc");
    assert_eq!(codes(&report), [""; 0]);
    assert_eq!(each(&report["processes"], "name"), ["main"]);
    assert_eq!(first_obligation(&report)["location"]["file"], "rules/b.bpc");
    assert_eq!(first_obligation(&report)["triggers"][0]["location"]["file"], "rules/a.bpc");
}

#[test]
fn errors_underline_the_text_at_fault() {
    for (source, code, text) in [
        ("seq(a, xor(b, c)", "unclosed", "("),
        ("seq(a { x, -x })", "contradictory-effects", "-x"),
        ("seq(a { x }, a { y })", "conflicting-effects", "{ y }"),
        ("seq(a, end, b)", "misplaced-start-or-end", "end"),
        ("block b = seq(a, b)", "recursive-block", "b"),
        ("import \"no.bpc\"", "missing-import", "\"no.bpc\""),
    ] {
        let report = check(source);
        assert_eq!(codes(&report), [code]);
        assert_eq!(underlined(source, &report["diagnostics"][0]["location"]), text);
    }
}

#[test]
fn a_task_without_effects_draws_no_warning() {
    assert_eq!(codes(&check("task t4 { r } seq(t4, t5) obligation achieve r")), [""; 0]);
}

#[test]
fn a_doc_comment_begins_its_line_and_follows_any_statement() {
    let source = "process p = a\n/// One.\nobligation achieve x\n/// Two.\nobligation achieve y when x /// Trailing.\nobligation achieve z";
    let obligations = crate::support::Folder::with(source).json("ir m.bpc")["obligations"].clone();
    let docs: Vec<_> = obligations
        .as_array()
        .unwrap()
        .iter()
        .map(|obligation| obligation["doc"].as_str())
        .collect();
    assert_eq!(docs, [Some("One."), Some("Two."), None]);
}

#[test]
fn a_misspelt_use_of_an_imported_task_is_pointed_out() {
    let folder =
        crate::support::Folder::with("import 'lib.bpc' seq(shipp) obligation forbid shipped")
            .and("lib.bpc", "task ship { shipped }");
    assert_eq!(
        folder.json("check m.bpc")["diagnostics"][0]["help"],
        "`ship` asserts it; did you mean that in place of `shipp`?"
    );
}

#[test]
fn a_clause_word_before_a_statement_is_still_a_process_of_one_task() {
    for (statement, word) in [("task a { x }", "by"), ("obligation forbid y", "within")] {
        let report = check(&format!("{statement}\n{word}\ntask b {{ y }}\nobligation achieve x"));
        assert_eq!(report["verdict"], "violated", "{report}");
        assert!(codes(&report).contains(&"lone-task"));
    }
}
