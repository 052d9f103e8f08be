//! Each pattern in docs/language.md against its plain definition, on every short trace.

type Definition = fn(&[u8]) -> bool;

fn count(trace: &[u8], task: u8) -> usize {
    trace.iter().filter(|&&step| step == task).count()
}

/// Whether `holds` of what comes before and after each `task`.
fn at_each(trace: &[u8], task: u8, holds: impl Fn(&[u8], &[u8]) -> bool) -> bool {
    (0..trace.len()).all(|at| trace[at] != task || holds(&trace[..at], &trace[at + 1..]))
}

const A: u8 = b'a';
const B: u8 = b'b';

const PATTERNS: [(&str, Definition); 22] = [
    ("achieve @a", |t| t.contains(&A)),
    ("forbid @a", |t| !t.contains(&A)),
    ("achieve count(a) >= 2", |t| count(t, A) >= 2),
    ("forbid count(a) > 2", |t| count(t, A) <= 2),
    ("achieve @end and count(a) = 2", |t| count(t, A) == 2),
    ("achieve @a or @b", |t| t.contains(&A) || t.contains(&B)),
    ("forbid @b until @a", |t| at_each(t, B, |before, _| before.contains(&A))),
    ("forbid @b after @start or @b until @a", |t| {
        at_each(t, B, |before, _| before.iter().rfind(|step| [A, B].contains(step)) == Some(&A))
    }),
    ("forbid count(b) > count(a)", |t| {
        at_each(t, B, |before, _| count(before, A) > count(before, B))
    }),
    ("achieve @b after @a", |t| at_each(t, A, |_, after| after.contains(&B))),
    ("achieve @b after @a until @a", |t| {
        at_each(t, A, |_, after| after.iter().find(|step| [A, B].contains(step)) == Some(&B))
    }),
    ("achieve @b after @a until not @b", |t| at_each(t, A, |_, after| after.first() == Some(&B))),
    ("forbid @b after @a", |t| at_each(t, A, |_, after| !after.contains(&B))),
    ("forbid @a after @a", |t| count(t, A) <= 1),
    ("achieve not @b after @a until @b", |t| at_each(t, A, |_, after| after.first() != Some(&B))),
    ("achieve done(b) when @a", |t| !t.contains(&A) || t.contains(&B)),
    ("achieve done(a) and done(b) when @a or @b", |t| t.contains(&A) == t.contains(&B)),
    ("forbid done(a) and done(b)", |t| !(t.contains(&A) && t.contains(&B))),
    ("achieve not @b after not @a until @b", |t| {
        at_each(t, B, |before, _| before.last() == Some(&A))
    }),
    ("achieve @a after @start until not @a", |t| t.first() == Some(&A)),
    ("achieve @a after not @a", |t| t.last() == Some(&A)),
    ("achieve @end after @a until not @end", |t| at_each(t, A, |_, after| after.is_empty())),
];

#[test]
fn each_pattern_means_what_it_says() {
    let traces = (0..=5).flat_map(|length| {
        (0..3usize.pow(length))
            .map(move |n| Vec::from_iter((0..length).map(|at| b"abc"[n / 3usize.pow(at) % 3])))
    });
    let rules: String = PATTERNS.iter().map(|(rule, _)| format!("obligation {rule};\n")).collect();
    for trace in traces {
        let steps: String = trace.iter().map(|&step| format!("{}, ", step as char)).collect();
        let model = bpc::compile(
            "m.bpc",
            &format!("task a {{}} task b {{}} seq(start, {steps}end) {rules}"),
        )
        .unwrap();
        for (verdict, (rule, definition)) in model.check().unwrap().verdicts().zip(PATTERNS) {
            assert_eq!(
                verdict.outcome().name(),
                if definition(&trace) { "compliant" } else { "violated" },
                "{rule} on {steps}"
            );
        }
    }
}

#[test]
fn each_pattern_stands_in_the_manual() {
    let manual = include_str!("../../docs/language.md");
    for (rule, _) in PATTERNS {
        assert!(manual.contains(&format!("`{rule}`")), "{rule}");
    }
}
