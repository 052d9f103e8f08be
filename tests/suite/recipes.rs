//! Holds each recipe of the docs to the cases that were planted in the log for it.
//!
//! `docs.rs` shows that the page prints what bpc prints. This shows that those are the right cases.

use std::collections::BTreeMap;

use crate::docs::blocks;
use crate::support::{Folder, codes, each, root};

/// Each recipe's heading, with its verdict and its violating cases.
const PLANTED: [(&str, &str); 16] = [
    ("Three-way match", "violated PO-103 PO-107"),
    ("Duplicate invoices", "violated PO-116"),
    ("Split orders", "violated PO-112"),
    ("Four eyes, in either order", "violated PO-108 PO-114"),
    ("Approving one's own request", "violated PO-104"),
    ("Approval limits", "violated PO-118"),
    ("A minimum number of approvers", "violated PO-122"),
    ("Blocked vendors", "violated PO-119"),
    ("Changed bank details", "violated PO-122"),
    ("Payment terms", "violated PO-106"),
    ("Postings out of hours", "violated PO-109"),
    ("Postings on holidays", "violated PO-120"),
    ("A service level with a tolerance", "compliant PO-115"),
    ("A budget", "violated PO-119 PO-122"),
    ("Accepted exceptions", "violated PO-107"),
    ("One period", "violated PO-114"),
];

/// Runs the commands of one section of the page, and gives the result of its audit, if it has one.
fn follow(section: &str, folder: &Folder) -> Option<String> {
    for (language, block) in blocks(section) {
        let first_line = block.lines().next().unwrap();
        if language == "bpc" {
            folder.write(first_line.strip_prefix("// ").unwrap(), block);
        } else if let Some(command) = first_line.strip_prefix("$ bpc ") {
            let report = folder.json(command);
            assert_eq!(codes(&report), [""; 0], "{command}");
            let rule = &report["logs"][0]["obligations"][0];
            assert_eq!(rule["complete"], true, "{command}");
            let mut cases = each(&rule["violations"], "case");
            cases.sort_unstable();
            return Some(format!("{} {}", rule["verdict"].as_str().unwrap(), cases.join(" ")));
        }
    }
    None
}

#[test]
fn each_recipe_finds_exactly_its_planted_cases() {
    let folder = Folder::new();
    folder.copy(&root().join("examples/packs/purchase-to-pay"), ".");
    let page = std::fs::read_to_string(root().join("docs/recipes.md")).unwrap();

    let mut found = BTreeMap::new();
    for section in page.split("\n## ").skip(1) {
        if let Some(result) = follow(section, &folder) {
            found.insert(section.lines().next().unwrap(), result);
        }
    }
    let planted = PLANTED.map(|(heading, result)| (heading, result.to_owned()));
    assert_eq!(found, BTreeMap::from(planted));
}
