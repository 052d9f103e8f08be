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
    let levels = bpc::compile("m.bpc", DRIFTING).unwrap().check_using(&Options::new().levels());
    let shown = levels.unwrap().render(Format::Human);
    assert!(shown.contains("unknown") && !shown.contains("budget"), "{shown}");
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
