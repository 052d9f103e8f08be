//! Verdicts known from outside the code: the paper, its errata, and an independent program.

use bpc::Engine;

use crate::support::{ENGINES, Folder, PAPER, each, first_obligation, shared};

/// The violating triggers, on which all engines must agree.
fn blamed(source: &str) -> Vec<String> {
    let model = bpc::compile("case.bpc", source).unwrap();
    let [first, others @ ..] = [Engine::Sweep, Engine::Stem, Engine::Exhaustive].map(|engine| {
        let report = model.check_with(engine).unwrap();
        let verdict = report.verdicts().next().unwrap();
        verdict.triggers().map(|task| task.name().to_owned()).collect::<Vec<_>>()
    });
    assert!(others.iter().all(|other| *other == first), "{source}: {first:?}, {others:?}");
    first
}

fn erratum(process: &str, modality: &str) -> Vec<String> {
    blamed(&format!("{process} obligation {modality} r when t until d"))
}

#[test]
fn the_papers_example_blames_t3_and_not_t2() {
    assert_eq!(blamed(PAPER), ["t3"]);
}

#[test]
fn erratum_1_a_deadline_that_already_holds_ends_maintenance() {
    assert!(erratum("seq(a{r}, b{d}, c{t}, e{-r})", "maintain").is_empty());
}

#[test]
fn erratum_2_the_step_that_meets_the_deadline_still_counts() {
    assert_eq!(erratum("seq(a{r, t}, b{-r, d})", "maintain"), ["a"]);
}

#[test]
fn erratum_3_an_undone_requirement_does_not_cancel_the_deadline() {
    assert_eq!(erratum("seq(seq(a{d}, b{r}, c{-r}), and(e{r}, f{t}))", "achieve"), ["f"]);
}

#[test]
fn erratum_4_a_requirement_met_before_the_deadline_is_not_forgotten() {
    assert!(erratum("seq(a{d}, seq(b{-r}, seq(and(c{r}, e{d}), f{t})))", "achieve").is_empty());
}

#[test]
fn erratum_5_both_bans_reach_the_trigger() {
    assert!(erratum("seq(a{d}, b{r}, c{t})", "achieve").is_empty());
    assert!(erratum("seq(a{r}, b{d}, c{-r}, e{-d}, f{t}, g{r})", "achieve").is_empty());
}

#[test]
fn erratum_6_a_trigger_may_lift_the_deadline() {
    assert!(erratum("seq(a{d}, b{t, -d}, c{r})", "achieve").is_empty());
}

#[test]
fn the_papers_assumptions_are_not_written_into_the_model() {
    assert!(blamed("seq(x, y{a}) obligation achieve a when -a until a").is_empty());
    assert_eq!(blamed("seq(x{-a}, y) obligation achieve a when -a until a"), ["x"]);
}

#[test]
fn each_constraint_is_named_with_its_roles() {
    let cases = [
        ("seq(a{-r}, b{t}, c{d})", "achieve", "A1", "a:requirement b:trigger c:deadline"),
        ("seq(b{t})", "achieve", "A1", "b:trigger end:deadline"),
        ("seq(a{-r}, c{d}, b{t}, e{r})", "achieve", "A2.1", "a:requirement c:deadline b:trigger"),
        ("seq(e{r}, c{d}, a{-r}, b{t})", "achieve", "A2.2", "c:deadline a:requirement b:trigger"),
        ("seq(a{-r}, b{t})", "maintain", "M1", "a:requirement b:trigger"),
        ("seq(b{r, t}, a{-r})", "maintain", "M2", "b:trigger a:requirement"),
        ("seq(b{t}, a{r, d})", "forbid", "M2", "b:trigger a:requirement a:deadline"),
    ];
    for (process, modality, constraint, roles) in cases {
        let folder = Folder::with(format!("{process} obligation {modality} r when t until d"));
        for engine in ENGINES {
            let report = folder.json(&format!("check m.bpc --engine {engine}"));
            let example = &first_obligation(&report)["counterexample"];
            let steps = each(&example["steps"], "task")
                .into_iter()
                .zip(example["steps"].as_array().unwrap());
            let told = steps.flat_map(|(task, step)| {
                step["roles"]
                    .as_array()
                    .unwrap()
                    .iter()
                    .map(move |role| format!("{task}:{}", role.as_str().unwrap()))
            });
            assert_eq!(example["constraint"], constraint, "{process}");
            assert_eq!(told.collect::<Vec<_>>().join(" "), roles);
        }
    }
}

#[test]
#[ignore = "needs the reference data"]
fn verdicts_of_an_independent_program() {
    let path = shared("cases/verdicts.tsv");
    let table = std::fs::read_to_string(path).unwrap();
    let rows: Vec<Vec<&str>> = table.lines().skip(1).map(|row| row.split('\t').collect()).collect();
    assert_eq!(rows.len(), 600);
    for row in rows {
        let mut found = blamed(&format!("{}\nobligation {}", row[0], row[1]));
        let mut expected: Vec<&str> = row[2].split_whitespace().collect();
        found.sort();
        expected.sort_unstable();
        assert_eq!(found, expected, "{row:?}");
    }
}
