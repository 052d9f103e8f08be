//! A snapshot of what each file in tests/broken prints.

use crate::support::{Folder, root};

#[test]
fn broken_files() {
    insta::glob!("../broken", "*/*.bpc", |path| {
        let folder = Folder::with(std::fs::read(path).unwrap());
        insta::assert_snapshot!(folder.run("check m.bpc").stdout);
    });
}

#[test]
fn bad_requests() {
    let folder = Folder::with(crate::support::PAPER);
    let outputs = ["check missing.bpc", "check .", "check m.bpc --process order"]
        .map(|args| folder.run(args).stdout);
    insta::assert_snapshot!(outputs.join("\n"));
}

#[test]
fn narration() {
    insta::assert_snapshot!(
        Folder::with(crate::support::PAPER).run("check m.bpc --format narrated").stdout
    );
}

#[test]
fn a_gap_between_conditions() {
    let folder = Folder::with_examples();
    let model = std::fs::read_to_string(root().join("examples/payout.bpmn")).unwrap();
    // The last gateway now has no branch for an amount of exactly 10,000.
    let model = model.replace(r#" default="large_approved""#, "").replace(
        r#"sourceRef="large" targetRef="approved"/>"#,
        r#"sourceRef="large" targetRef="approved"><conditionExpression>${amount lt 10000}</conditionExpression></sequenceFlow>"#,
    );
    folder.write("examples/payout.bpmn", &model);
    insta::assert_snapshot!(folder.run("check examples/payout.bpc").stdout);
}

#[test]
fn every_code_has_a_snapshot_and_a_line_in_the_docs() {
    let read = |path| std::fs::read_to_string(root().join(path)).unwrap();
    let snapshots = root().join("tests/suite/snapshots").read_dir().unwrap();
    let snapshots: String = snapshots.map(|entry| read(entry.unwrap().path())).collect();
    let (source, docs) = (read("src/diagnostic.rs".into()), read("docs/language.md".into()));
    let table = source.split("\ncodes! {").nth(1).unwrap().split('}').next().unwrap();
    let codes: Vec<&str> = table.split('"').skip(1).step_by(2).collect();
    assert!(codes.len() > 20);
    for code in codes {
        assert!(snapshots.contains(&format!("[{code}]: ")), "no snapshot of {code}");
        assert!(docs.contains(&format!("`{code}`")), "{code} is not documented");
    }
}
