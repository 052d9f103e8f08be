//! A verdict that meets a limit says which, and advises `--budget` only where that can help.

use bpc::{Engine, Format, Model, Options, Reason};

const DRIFTING: &str = "process p = loop(seq(record, xor(clear, skip)))
    obligation forbid count(clear) > count(record)";

fn advice(model: &Model, options: &Options) -> String {
    let report = model.check_using(options).unwrap();
    let verdict = report.verdicts().next().unwrap();
    assert_eq!(verdict.reason(), Some(Reason::Limit));
    verdict.help().unwrap()
}

fn advice_on(source: &str, options: &Options) -> String {
    advice(&bpc::compile("m.bpc", source).unwrap(), options)
}

#[test]
fn no_budget_helps_where_counts_drift_apart() {
    for engine in [Engine::Sweep, Engine::Exhaustive] {
        let advice = advice_on(DRIFTING, &Options::new().engine(engine));
        assert!(advice.contains("drift apart") && !advice.contains("budget"), "{advice}");
    }
}

#[test]
fn nor_does_it_help_a_level_that_turns_on_such_counts() {
    // Every run violates this one, which a search that has to cut runs cannot prove.
    let violated = "process p = seq(loop(record), clear)
        obligation achieve count(clear) > count(record)";
    for source in [DRIFTING, violated] {
        let report = bpc::compile("m.bpc", source).unwrap().check_using(&Options::new().levels());
        let shown = report.unwrap().render(Format::Human);
        assert!(shown.contains("level unknown") && !shown.contains("budget"), "{shown}");
    }
}

#[test]
fn no_budget_helps_where_the_counts_of_a_guard_drift_apart() {
    let source = "process p = seq(loop(seq(record, xor(clear, skip))), close { closed })
        task clear if count(clear) < count(record)
        obligation achieve closed";
    let advice = advice_on(source, &Options::new());
    assert!(advice.contains("drift apart") && !advice.contains("budget"), "{advice}");
}

#[test]
fn a_search_that_runs_out_advises_a_larger_budget() {
    let advice = advice_on(DRIFTING, &Options::new().budget(0));
    assert_eq!(advice, "the search ran out of budget; `--budget` raises it");
}

#[test]
fn a_graph_that_runs_out_advises_a_larger_budget() {
    let folder = crate::independence::wide_net();
    let model = bpc::compile_file(folder.path("m.bpc")).unwrap();
    assert!(advice(&model, &Options::new().budget(0)).contains("`--budget`"));
}
