//! The rule packs, and blocks that bind a pack's steps to a model's labels.

use crate::support::{Folder, check, codes, each, underlined, verdict};

/// The name of each obligation that is violated or has a caveat.
fn remarked(file: &str) -> Vec<String> {
    let report = Folder::with_examples().json(&format!("check examples/packs/{file}.bpc"));
    assert_eq!(codes(&report), [""; 0], "{file}");
    let all = report["processes"][0]["obligations"].as_array().unwrap().iter();
    let remarks = all.filter_map(|one| {
        let remark = one["caveat"]
            .as_str()
            .or(one["verdict"].as_str().filter(|&verdict| verdict != "compliant"))?;
        Some(format!("{}: {remark}", one["name"].as_str().unwrap()))
    });
    remarks.collect()
}

#[test]
fn each_pack_is_obeyed_and_broken_as_its_files_say() {
    for file in ["gdpr/compliant", "gdpr/bound", "purchase-to-pay/compliant"] {
        assert_eq!(remarked(file), [""; 0], "{file}");
    }
    assert_eq!(remarked("purchase-to-pay/bound"), ["matched_again: never-triggered"]);
    let violated =
        |names: &[&str]| Vec::from_iter(names.iter().map(|name| format!("{name}: violated")));
    assert_eq!(
        remarked("gdpr/flawed"),
        violated(&["Art. 7(3)", "Art. 33(1)", "Art. 15 and 12(3)", "Art. 19"])
    );
    assert_eq!(
        remarked("purchase-to-pay/flawed"),
        violated(&["three_documents", "four_eyes", "paid_once"])
    );
}

#[test]
fn the_rules_for_a_log_find_exactly_the_planted_frauds() {
    let pack = "examples/packs/purchase-to-pay";
    let report =
        Folder::with_examples().json(&format!("audit {pack}/log-rules.bpc {pack}/purchases.csv"));
    assert_eq!(codes(&report), [""; 0]);

    let mut found = Vec::new();
    for rule in report["logs"][0]["obligations"].as_array().unwrap() {
        assert_eq!(rule["complete"], true);
        let mut cases = each(&rule["violations"], "case");
        cases.sort_unstable();
        found.push(format!("{}: {}", rule["name"].as_str().unwrap(), cases.join(" ")));
    }
    let planted = [
        "order_match: PO-103",
        "goods_match: PO-103 PO-107",
        "paid_as_invoiced: PO-110",
        "duplicate_invoice: PO-116",
        "split_order: PO-112",
        "two_people: PO-108 PO-114",
    ];
    assert_eq!(found, planted);
}

#[test]
fn a_bound_name_means_its_tasks_in_every_condition() {
    let process = "block x = xor(a, b) block y = c seq(xor(a, b), c, xor(b, skip))";
    for (rule, expected) in [
        ("forbid @x after @x", "violated a b"),
        ("forbid @y until @x", "compliant"),
        ("forbid @y unless done(x)", "compliant"),
        ("achieve not @x after @y until @x", "violated c"),
        ("forbid count(y) > 1", "compliant"),
        ("forbid count(b) > count(y)", "violated start"),
        ("forbid count(x) > 1", "unknown-name"),
    ] {
        assert_eq!(verdict(&format!("{process} obligation {rule}")), expected, "{rule}");
    }
    assert_eq!(
        verdict("block x = a task b if done(x) and(a, b) obligation forbid @b until @a"),
        "compliant"
    );
}

#[test]
fn a_misspelt_label_in_a_binding_is_an_error() {
    let source = "block x = xor(card, chequ) seq(card, cheque) obligation forbid @x after @x";
    let report = check(source);
    assert_eq!(codes(&report), ["unknown-name"]);
    assert_eq!(underlined(source, &report["diagnostics"][0]["location"]), "chequ");
    let log = "case,activity,time\n1,card,2026-03-02\n1,cheque,2026-03-03\n";
    assert_eq!(
        codes(&Folder::with(source).and("l.csv", log).json("audit m.bpc l.csv")),
        ["unknown-name"]
    );
    let mended = Folder::with(source.replace("chequ)", "cheque)")).and("l.csv", log);
    assert_eq!(mended.json("audit m.bpc l.csv")["verdict"], "violated");
}

#[test]
fn any_other_block_still_cannot_be_named() {
    for (statements, code) in [
        ("block x = seq(a, b) seq(a, b)", "unknown-name"),
        ("block x = xor(a, b) seq(x, b)", "unknown-name"),
        ("block x = a block x = b seq(a, b)", "duplicate-name"),
        ("block x = a task x {} seq(a, b)", "duplicate-name"),
    ] {
        assert_eq!(verdict(&format!("{statements} obligation achieve @x")), code, "{statements}");
    }
}

#[test]
fn a_log_that_slips_past_the_rules_is_pointed_out() {
    let log = "case,activity,time\n1,Pay,2026-03-02\n1,Pay by card,2026-03-03\n";
    let audit = |rules: &str| {
        Folder::with(rules).and("l.csv", log).run("audit m.bpc l.csv --deny-warnings")
    };
    let rule = "obligation forbid @settle after @settle";
    assert!(audit(rule).stdout.contains("`block settle = \"ACTIVITY\"`"));
    let partly = audit(&format!("block settle = Pay {rule}"));
    assert!(
        partly.status == 0 && partly.stdout.contains("does not have: `Pay by card`"),
        "{}",
        partly.stdout
    );
    let misspelt = audit(&format!("block setle = Pay task settle {{}} {rule}"));
    assert!(
        misspelt.status == 1 && misspelt.stdout.contains("no rule names the block `setle`"),
        "{}",
        misspelt.stdout
    );
    let unrelated = audit(&format!("seq(settle) {rule}"));
    assert!(
        unrelated.status == 1 && unrelated.stdout.contains("has none of the tasks"),
        "{}",
        unrelated.stdout
    );
    assert!(audit("block settle = @Pay").stdout.contains("name the task without it"));
}

#[test]
fn a_forgotten_binding_is_one_error() {
    let folder = Folder::with_examples();
    let bound = "examples/packs/purchase-to-pay/bound.bpc";
    folder.write(bound, folder.read(bound).replace("block pay =", "// "));
    let report = folder.json(&format!("check {bound}"));
    assert_eq!(codes(&report), ["unknown-name"]);
    assert!(report["diagnostics"][0]["help"].as_str().unwrap().contains("block pay = "));
}
