//! The public BPMN files of the reference data, each with ten rules on its own steps.

use std::path::{Path, PathBuf};
use std::process::Command;

use fastrand::Rng;
use serde_json::{Value, json};

use crate::measure::{BPC, costs, duration, header};

const FORMS: [&str; 5] = [
    "forbid @B until @A",
    "achieve @B after @A",
    "forbid @A after @A",
    "achieve done(B) when @A",
    "forbid done(A) and done(B)",
];

/// Writes a file with the model and its rules. `None` for a model that is refused.
pub fn rule_file(model: &Path, imports: &str, folder: &Path) -> Option<PathBuf> {
    let (file, head) =
        (folder.join("net.bpc"), format!("{imports}process p from {}\n", json!(model)));
    std::fs::write(&file, &head).unwrap();
    let output = Command::new(BPC).args(["ir", "--format", "json"]).arg(&file).output().unwrap();
    let ir: Value =
        serde_json::from_slice(&output.stdout).ok().filter(|_| output.status.success())?;
    let nodes =
        ir["processes"].as_array()?.iter().flat_map(|process| process["nodes"].as_array().unwrap());
    let (names, mut rng) = (
        Vec::from_iter(
            nodes
                .filter(|node| node["kind"] == "task" && !node["location"].is_null())
                .map(|node| &node["name"]),
        ),
        Rng::with_seed(15),
    );
    let names = if names.is_empty() {
        vec!["end".into()]
    } else {
        Vec::from_iter(names.into_iter().map(Value::to_string))
    };
    let rules = FORMS.iter().cycle().take(10).map(|form| {
        let [a, b] = [(); 2].map(|()| names[rng.usize(..names.len())].clone());
        let words = form.chars().map(|c| {
            if c == 'A' {
                a.clone()
            } else if c == 'B' {
                b.clone()
            } else {
                c.into()
            }
        });
        format!("obligation {};\n", words.collect::<String>())
    });
    std::fs::write(&file, head + &rules.collect::<String>()).unwrap();
    Some(file)
}

fn seconds(model: &Path, imports: &str, folder: &Path) -> Option<f64> {
    let [cost] = costs([&[BPC, "check"]], &rule_file(model, imports, folder)?, 3);
    Some(cost.seconds).filter(|_| cost.status != 2)
}

pub fn samples(folder: &Path) {
    let shared = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared");
    if !shared.is_dir() {
        return println!("needs the reference data");
    }
    header("files | checked | median | slowest | over 100 ms");
    for (name, table) in [("engines", "files.tsv"), ("corpus", "levels.tsv")] {
        let table = std::fs::read_to_string(shared.join(name).join(table)).unwrap();
        let models: Vec<PathBuf> = table
            .lines()
            .skip(1)
            .map(|row| shared.join(name).join(row.split('\t').next().unwrap()))
            .collect();
        let mut times =
            Vec::from_iter(models.iter().filter_map(|model| seconds(model, "", folder)));
        times.sort_by(f64::total_cmp);
        let ([median, slowest], slow) = (
            [times.len() / 2, times.len() - 1].map(|rank| duration(times[rank])),
            times.iter().filter(|&&time| time > 0.1).count(),
        );
        println!(
            "| {name} | {} of {} | {median} | {slowest} | {slow} |",
            times.len(),
            models.len()
        );
    }
    let calls = shared.join("engines/onap-calls/");
    let time = seconds(
        &calls.join("UpgradeVfModuleBB.bpmn"),
        &format!("import {}\n", json!(calls)),
        folder,
    )
    .unwrap();
    println!(
        "| onap-calls, with its calls | 1 of 1 | {0} | {0} | {1} |",
        duration(time),
        usize::from(time > 0.1)
    );
}
