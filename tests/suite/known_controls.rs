//! The reference data's table of controls, with answers that another program computed.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};

use crate::support::{Folder, shared};

const STANDINGS: [&str; 7] =
    ["violated", "waived", "earlier", "pending", "compensated", "obeyed", "untriggered"];

/// An obligation of the JSON, as the table would have it.
fn cells_of(rule: &Value) -> BTreeMap<&'static str, String> {
    let mut cells =
        BTreeMap::from(STANDINGS.map(|standing| (standing, rule["cases"][standing].to_string())));
    cells.insert("verdict", rule["verdict"].as_str().unwrap_or("none").into());
    cells.insert("tested", rule["tested"].to_string());
    let violations = rule["violations"].as_array().into_iter().flatten();
    let cases: BTreeSet<&str> =
        violations.map(|violation| violation["case"].as_str().unwrap()).collect();
    cells.insert("first_cases", Vec::from_iter(cases.into_iter().take(5)).join(", "));
    cells.insert("amount", rule["amount"].as_str().unwrap_or_default().into());
    let first_rows = |rows: &Value| -> Value {
        let rows = rows.as_array().unwrap().iter().take(3);
        rows.map(|row| json!([row["value"], row["tested"], row["violated"]])).collect()
    };
    let by = rule["by"]
        .as_object()
        .map(|by| Value::from_iter(by.iter().map(|(key, rows)| (key, first_rows(rows)))));
    cells.insert("by", by.map_or(String::new(), |by| by.to_string()));
    cells
}

fn is_same(one: &str, other: &str) -> bool {
    let as_number = |text: &str| text.parse::<f64>().ok();
    let as_json = |text: &str| serde_json::from_str::<Value>(text).ok();
    one == other
        || as_number(one).is_some() && as_number(one) == as_number(other)
        || as_json(one).is_some() && as_json(one) == as_json(other)
}

#[test]
#[ignore = "needs the reference data"]
fn each_known_control_gets_its_answer() {
    let folder = Folder::new();
    folder.copy(&shared("cases/controls"), ".");
    let table = folder.read("answers.tsv");
    let header: Vec<&str> = table.lines().next().unwrap().split('\t').collect();
    let mut wrong = Vec::new();
    for line in table.lines().skip(1) {
        let row: BTreeMap<&str, &str> = header.iter().copied().zip(line.split('\t')).collect();
        folder.write("rules.bpc", row["rules"].replace("\\n", "\n"));
        let log = shared("cases/controls").join(row["log"]);
        let report = folder.json(&format!(
            "audit rules.bpc {} --limit 1000000 {}",
            log.display(),
            row["flags"]
        ));
        let mut rules = report["logs"][0]["obligations"].as_array().into_iter().flatten();
        let Some(rule) = rules.find(|rule| rule["name"] == "r") else {
            wrong.push(format!("{}: {}", row["rules"], report["diagnostics"][0]["message"]));
            continue;
        };
        for (column, cell) in cells_of(rule) {
            if !is_same(&cell, row[column]) {
                wrong.push(format!(
                    "{} {}: {column} is {cell}, not {}",
                    row["rules"], row["flags"], row[column]
                ));
            }
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
    assert!(table.lines().count() > 140);
}
