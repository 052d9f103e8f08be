//! The faster ways of reading and deciding give what the plain ones do. Speed itself is for the benchmarks.

use crate::support::{Folder, codes, finish};

/// Each verdict with its caveat and its triggers.
fn verdicts(source: &str, options: &bpc::Options) -> Vec<String> {
    let report = bpc::compile("m.bpc", source).unwrap().check_using(options).unwrap();
    let verdicts = report.verdicts().map(|verdict| {
        let triggers = Vec::from_iter(verdict.triggers().map(|task| task.name()));
        format!("{:?} {:?} {triggers:?}", verdict.outcome(), verdict.caveat())
    });
    verdicts.collect()
}

#[test]
fn errors_are_the_same_on_any_number_of_threads() {
    let line = |index: usize| match index % 700 {
        0 => format!("task broken{index} {{ a b }}\n"),
        1 => "/*\ntask hidden { a }\ntask {\n*/\n".into(),
        _ => format!("/// Step {index}.\ntask step{index} {{ a, -b }} // a note\n"),
    };
    let folder = Folder::with(String::from_iter((0..6_000).map(line)));
    let [one, many] = ["1", "7"].map(|threads| {
        let mut command = folder.command("check m.bpc --format json");
        finish(command.env("RAYON_NUM_THREADS", threads).spawn().unwrap(), "").stdout
    });
    assert_eq!(one, many);
    assert_eq!(codes(&serde_json::from_str(&one).unwrap()), ["syntax"; 9]);
}

#[test]
fn rules_that_share_a_part_get_the_verdicts_of_each_alone() {
    let task = |index: usize| match index % 10 {
        3 => format!("xor(t{index} {{ c, d, r{index} }}, skip)"),
        5 => format!("t{index} {{ c, d, r{index}, -r{} }}", index - 1),
        _ => format!("t{index} {{ c, -d, r{index} }}"),
    };
    let rules = (0..80).map(|index| {
        format!(
            "obligation achieve r{index} when c  obligation forbid -r{index} when r{index} until d\n"
        )
    });
    let tasks = Vec::from_iter((0..80).map(task)).join(", ");
    let source = format!("seq({tasks})\n{}", String::from_iter(rules));
    let shared = verdicts(&source, &bpc::Options::new());
    assert_eq!(shared, verdicts(&source, &bpc::Options::new().engine(bpc::Engine::Search)));
    for kind in ["Violated None", "Compliant Some(LeftOver)"] {
        assert!(shared.iter().any(|verdict| verdict.starts_with(kind)), "{kind}");
    }
}

#[test]
fn unlike_branches_are_searched_within_a_small_budget() {
    for (last, outcome) in [("r", "Compliant"), ("t", "Violated")] {
        let branch = |branch: usize| {
            let between = (0..branch).map(|step| ["-r", "t", "r"][(branch + step * step) % 3]);
            let effects =
                ["t"].into_iter().chain(between).chain([if branch == 5 { last } else { "r" }]);
            let tasks =
                effects.zip('a'..).map(|(effect, step)| format!("{step}{branch} {{ {effect} }}"));
            format!("seq({})", Vec::from_iter(tasks).join(", "))
        };
        let branches = Vec::from_iter((0..7).map(branch)).join(", ");
        let source = format!("and({branches}) obligation achieve r when t");
        let searched =
            verdicts(&source, &bpc::Options::new().engine(bpc::Engine::Search).budget(2));
        assert_eq!(searched, verdicts(&source, &bpc::Options::new()));
        assert!(searched[0].starts_with(outcome));
    }
}
