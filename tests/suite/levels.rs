//! `--levels`, in each front end. Its answers are tested beside the search.

use serde_json::json;

use crate::support::{Folder, PAPER, codes, each};

const CONFLICT: &str = "process sale = seq(order, xor(ship { shipped }, refund { refunded }))
process gift = seq(ship, refund)
obligation deliver: achieve shipped
obligation calm: forbid complaint
obligation repay: achieve refunded
task complain { complaint }
process other = xor(gift_wrap, complain, seq(refund, ship))
";

#[test]
fn the_three_levels_in_json() {
    let folder = Folder::with(CONFLICT);
    let report = folder.json("check m.bpc --levels");
    let processes = &report["processes"];
    assert_eq!(each(processes, "level"), ["none", "full", "partial"]);
    assert_eq!(each(&processes[0]["conflict"]["obligations"], "name"), ["deliver", "repay"]);
    assert_eq!(each(&processes[2]["compliant_run"], "task"), ["start", "refund", "ship", "end"]);
    assert_eq!(
        (&report["verdict"], codes(&report)),
        (&json!("violated"), vec!["no-compliant-run"])
    );
    assert!(
        processes[1].get("compliant_run").is_none()
            && folder.json("check m.bpc")["processes"][0].get("level").is_none()
    );
    assert_eq!(folder.run("check m.bpc --levels").status, 1);
    assert_eq!(folder.run("check m.bpc --levels --process gift --deny-warnings").status, 0);
}

#[test]
fn a_spent_budget_is_unknown_and_changes_no_verdict() {
    let report = Folder::with(PAPER).json("check m.bpc --levels --budget 0");
    assert_eq!(
        (&report["verdict"], each(&report["processes"], "level")),
        (&json!("violated"), vec!["unknown"])
    );
}

#[test]
fn levels_for_people() {
    let folder = Folder::with(CONFLICT);
    let human = folder.run("check m.bpc --levels").stdout;
    let repl = folder.pipe("repl m.bpc", ":levels").stdout;
    let [human, repl] = [human, repl]
        .map(|text| text[text.find("warning[no-compliant-run]").unwrap()..].to_owned());
    insta::assert_snapshot!(
        [human, repl, folder.run("check m.bpc --levels --process other --format short").stdout]
            .join("---\n")
    );
    let page = folder.run("report m.bpc --levels").stdout;
    assert!(
        page.contains("No run obeys <code>deliver</code> and <code>repay</code> together.")
            && page.contains("start → refund → ship → end")
    );
    assert!(!folder.run("report m.bpc").stdout.contains("Levels of compliance"));
}
