//! Rules of every form on random trees, and a search that outgrows its budget.

use std::path::Path;
use std::process::Command;

use fastrand::Rng;

use crate::levels::tree;
use crate::measure::{BPC, costs, duration, header};

const TASKS: usize = 1_000;

/// `A`, `B` and `C` stand for tasks, and `P` for an atom.
const FORMS: [&str; 12] = [
    "forbid @B until @A",
    "achieve @B after @A until @C",
    "achieve @B after @A within 72h",
    "forbid @A unless P or done(B)",
    "forbid @A unless role(r1)",
    "forbid @B and same(role) after @A",
    "forbid count(A) > 2",
    "forbid count(A) > count(B)",
    "achieve @B when P until @C otherwise achieve @A",
    "achieve done(A) and done(B) when @A or @B",
    "achieve @B after @A until not @B",
    "permit @A and done(B)",
];

fn model(rng: &mut Rng) -> String {
    let process = tree(rng, 0..TASKS, 250).text();
    let tasks: String = (0..TASKS)
        .map(|task| format!("task t{task} by r{} takes {}h\n", rng.usize(..5), rng.usize(1..9)))
        .collect();
    let rules = FORMS.iter().cycle().take(100).map(|form| {
        let rule = ["A", "B", "C"].iter().fold(form.to_string(), |rule, task| {
            rule.replace(task, &format!("t{}", rng.usize(..TASKS)))
        });
        format!("obligation {};\n", rule.replace('P', &format!("a{}", rng.usize(..250))))
    });
    format!("{process}\n{tasks}{}", rules.collect::<String>())
}

pub fn mixed(folder: &Path) {
    header("model | time | peak memory | undecided");
    let tasks = Vec::from_iter((0..40).map(|task| format!("t{task}")));
    let all = Vec::from_iter(tasks.iter().map(|task| format!("done({task})"))).join(" and ");
    let hard = (
        "40 parallel tasks, all in one rule".into(),
        format!("and({}) obligation achieve {all}", tasks.join(", ")),
    );
    let random = (1..=5).map(|seed| {
        (format!("1,000 tasks, 100 rules, seed {seed}"), model(&mut Rng::with_seed(seed)))
    });
    for (name, text) in random.chain([hard]) {
        let file = folder.join(format!("rules-{}.bpc", &name[name.len() - 1..]));
        std::fs::write(&file, text).unwrap();
        let [cost] = costs([&[BPC, "check"]], &file, 1);
        let output =
            Command::new(BPC).args(["check", "--format", "short"]).arg(&file).output().unwrap();
        let undecided = String::from_utf8_lossy(&output.stdout).matches("note[undecided]").count();
        println!(
            "| {name} | {} | {:.0} MB | {undecided} |",
            duration(cost.seconds),
            cost.megabytes
        );
    }
}
