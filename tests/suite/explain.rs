//! `bpc explain`.

use serde_json::json;

use crate::support::{Folder, PAPER, each, first_obligation, root, shared};

#[test]
fn the_papers_worked_example_node_for_node() {
    let report = Folder::with(PAPER).json("explain m.bpc");
    let [t2, t3] = [0, 1].map(|index| &first_obligation(&report)["triggers"][index]);
    assert_eq!((&t2["task"], &t2["verdict"]), (&json!("t2"), &json!("compliant")));
    assert_eq!(each(&t2["evaluations"], "result"), ["leaf-fail"; 3]);
    assert_eq!(each(&t3["evaluations"], "result"), ["met", "not-met", "not-met"]);
    let classes = t3["nodes"].as_array().unwrap().iter().map(|node| {
        let name = node["name"].as_str().or(node["kind"].as_str()).unwrap();
        assert_eq!(node["stem"], ["seq", "and", "t3"].contains(&name));
        assert_eq!(node["classes"]["A1"].as_array().unwrap().len(), 1);
        format!("{name} {}", node["classes"]["A1"][0].as_str().unwrap())
    });
    assert_eq!(
        classes.collect::<Vec<_>>(),
        [
            "seq x+tz+",
            "start x+",
            "and x0tz0",
            "xor x0z0",
            "t1 x0z0",
            "t2 xz-",
            "t3 x0tz0",
            "t4 z+",
            "end z+"
        ]
    );
}

#[test]
fn a_pass_with_pruning_and_a_loop() {
    let source = "seq(ok { r }, loop(xor(use { t }, wait), seq(off { -r, d }, on { r, -d })))\nobligation forbid -r when t until t";
    insta::assert_snapshot!(Folder::with(source).run("explain m.bpc").stdout);
}

#[test]
fn evaluation_stops_at_the_first_overnode_that_meets_the_constraint() {
    let report = Folder::with("seq(x, seq(a { -r }, b { t })) obligation maintain r when t")
        .json("explain m.bpc");
    let trigger = &first_obligation(&report)["triggers"][0];
    assert_eq!(trigger["evaluations"][0]["stopped_at"], trigger["nodes"][3]["id"]);
    assert_eq!(trigger["nodes"][0]["classes"]["M1"], json!([]));
}

#[test]
fn triggers_are_picked_by_name() {
    let folder = Folder::with(PAPER);
    assert_eq!(
        each(&first_obligation(&folder.json("explain m.bpc --trigger t2"))["triggers"], "task"),
        ["t2"]
    );
    let output = folder.run("explain m.bpc --trigger t4");
    assert_eq!(output.status, 2);
    assert!(output.stderr.contains("choose from `t2` or `t3`"), "{}", output.stderr);
}

#[test]
fn a_large_tree_is_folded_and_keeps_its_violating_trigger() {
    let quiet = "and(p, xor(q, s)), ".repeat(500);
    let busy = "seq(ask { t }, reply { r }), ".repeat(500);
    let folder = Folder::with(format!(
        "seq({quiet} {busy} reset {{ -r }}, last {{ t }}) obligation achieve r when t"
    ));
    let text = folder.run("explain m.bpc --limit 1").stdout;
    assert!(text.lines().count() < 70, "{text}");
    assert!(
        text.contains("trigger `last`") && text.contains("500 more triggers left out"),
        "{text}"
    );
}

/// The corrections come from the class words, so this shows that no other cell was changed.
#[test]
#[ignore = "needs the reference data"]
fn the_tables_differ_from_the_printed_ones_only_where_corrected() {
    let path = shared("paper/tables.tsv");
    let source = std::fs::read_to_string(root().join("src/check/stem/tables.rs")).unwrap();
    let mut corrected = 0;
    for row in std::fs::read_to_string(path).unwrap().lines().skip(1) {
        let [table, operator, a, b, printed, fix] = row.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{row}")
        };
        let name =
            table.replace("generalised ", "").split(" with ").next().unwrap().replace(' ', "_");
        let side = match table.split(" with ").nth(1) {
            Some("left") => "before",
            Some("right") => "after",
            Some(_) => "beside",
            None => operator,
        };
        let text = source
            .split(&format!("static {}:", format!("{name}_{side}").to_uppercase()))
            .nth(1)
            .unwrap();
        let mut rows = text.lines().skip(1).map(|line| line.split_whitespace().collect::<Vec<_>>());
        let column = rows.next().unwrap().iter().position(|&head| head == b).unwrap();
        let cell = rows.find(|cells| cells[0] == a).unwrap()[column + 1];
        assert_eq!(cell, if fix.is_empty() { printed } else { fix }.replace(' ', ""));
        corrected +=
            usize::from(cell != printed.replace(' ', "") && table.starts_with("generalised"));
    }
    assert_eq!(corrected, 22);
}
