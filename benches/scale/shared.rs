//! Many obligations that have one part in common, which every task asserts.

use std::path::Path;

use crate::measure::{checks, duration, header};

/// What is shared, the effects of task `#`, and its obligation.
const PARTS: [(&str, &str, &str); 2] = [
    ("trigger", "c, r#", "achieve r# when c"),
    ("deadline", "c#, r#, d", "achieve r# when c# until d"),
];

/// The tasks in one sequence; or in tens, of which five run beside a loop of the others.
fn model(tasks: usize, effects: &str, rule: &str, is_nested: bool) -> String {
    let numbered = |text: &str, task: usize| text.replace('#', &task.to_string());
    let mut parts =
        Vec::from_iter((0..tasks).map(|task| numbered(&format!("t# {{ {effects} }}"), task)));
    while is_nested && parts.len() > 10 {
        let block = |ten: &[String]| {
            format!("and(seq({}), loop(seq({})))", ten[..5].join(", "), ten[5..].join(", "))
        };
        parts = parts.chunks(10).map(block).collect();
    }
    let rules = (0..tasks).map(|task| format!("obligation {}\n", numbered(rule, task)));
    format!("seq({})\n{}", parts.join(",\n"), String::from_iter(rules))
}

pub fn growth(folder: &Path) {
    header("shared | shape | 1,000 tasks | 10,000 tasks | ratio");
    for (part, effects, rule) in PARTS {
        for (shape, is_nested) in [("one sequence", false), ("nested", true)] {
            let files = [1_000, 10_000].map(|tasks| {
                let file = folder.join(format!("shared-{part}-{tasks}-{is_nested}.bpc"));
                std::fs::write(&file, model(tasks, effects, rule, is_nested)).unwrap();
                file
            });
            let [small, large] = checks(&files, 10);
            assert_eq!([small.status, large.status], [0, 0]);
            let [small, large] = [small.seconds, large.seconds];
            println!(
                "| {part} | {shape} | {} | {} | {:.1}× |",
                duration(small),
                duration(large),
                large / small
            );
        }
    }
}
