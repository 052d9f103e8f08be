//! Every engine against the reference, and the reference against a second reading of the operators.

use std::collections::BTreeSet;

use proptest::prelude::*;

use super::behaviour::{Behaviour, Count, Walk, count_by_walking};
use super::random::{
    ALL_OPERATORS, LOOP_FREE, compare_at_least, model, program, runs_of, seeded, tree_of,
};
use super::run::instances;
use super::traces::list;
use super::tree::Unrolled;
use super::*;
use crate::ir::{Kind, Modality, NodeId, Operator, Process, Program, Tree};
use crate::monitor::{State, Status};

pub(super) fn verdicts(program: &Program, engine: Engine) -> Vec<Verdict> {
    let obligations: Vec<&Obligation> = program.obligations.iter().collect();
    let settings = Settings { engine, full_trace: true, ..Settings::default() };
    check(&runs_of(program), &obligations, &Reach::ALL, settings, &Progress::default()).unwrap()
}

fn triggers(verdicts: &[Verdict]) -> Vec<Vec<NodeId>> {
    verdicts
        .iter()
        .map(|verdict| verdict.violation().map_or(vec![], |v| v.triggers.clone()))
        .collect()
}

pub(super) fn is_execution(process: &impl Behaviour, run: &[NodeId]) -> bool {
    let walk = run.iter().try_fold(Walk::new(process), |walk, &task| walk.after(process, &[task]));
    walk.is_some() && run.last() == Some(&process.steps().last())
}

fn assert_counterexamples_replay(program: &Program, verdicts: &[Verdict]) {
    let process = tree_of(program);
    for (obligation, verdict) in program.obligations.iter().zip(verdicts) {
        let Some(violation) = verdict.violation() else { continue };
        let steps = &verdict.counterexample().unwrap().steps;
        let run: Vec<NodeId> = steps.iter().map(|step| step.task).collect();
        assert!(is_execution(process, &run), "{}: {run:?} is no execution", obligation.text);
        let opened = steps.iter().position(|step| step.is_trigger).unwrap();
        assert_eq!(run[opened], violation.triggers[0]);
        let instances = instances(obligation, process, &run);
        let instance = instances.iter().find(|instance| instance.opened == opened).unwrap();
        assert_eq!(instance.status, Status::Violated, "{}: {run:?}", obligation.text);
        for step in steps.iter().filter(|step| step.is_requirement) {
            assert!(
                process.asserts(step.task, obligation.as_in_paper().unwrap().wanted().complement())
            );
        }
    }
}

type Language = BTreeSet<Vec<NodeId>>;

/// The executions of a node by Definition 4, with each loop repeated at most once.
fn language(process: &Tree, node: NodeId) -> Language {
    let join =
        |a: &Language, b: &Language, merge: fn(&[NodeId], &[NodeId]) -> Language| -> Language {
            a.iter().flat_map(|a| b.iter().flat_map(|b| merge(a, b))).collect()
        };
    let chain = |a: &[NodeId], b: &[NodeId]| Language::from([[a, b].concat()]);
    let mut parts = process.children(node).map(|child| language(process, child));
    match process.kind(node) {
        Kind::Task => [vec![node]].into(),
        Kind::Skip => [vec![]].into(),
        Kind::Group(Operator::Seq) => parts.reduce(|a, b| join(&a, &b, chain)).unwrap(),
        Kind::Group(Operator::And) => parts.reduce(|a, b| join(&a, &b, shuffles)).unwrap(),
        Kind::Group(Operator::Xor) => parts.flatten().collect(),
        Kind::Group(Operator::Or) => {
            parts.reduce(|a, b| &(&a | &b) | &join(&a, &b, shuffles)).unwrap()
        }
        Kind::Group(Operator::Loop) => {
            let (body, redo) = (parts.next().unwrap(), parts.next().unwrap_or([vec![]].into()));
            &body | &join(&join(&body, &redo, chain), &body, chain)
        }
    }
}

fn shuffles(a: &[NodeId], b: &[NodeId]) -> Language {
    if a.is_empty() || b.is_empty() {
        return [[a, b].concat()].into();
    }
    let lead = |a: &[NodeId], b: &[NodeId]| -> Language {
        shuffles(&a[1..], b).into_iter().map(|rest| [&a[..1], &rest].concat()).collect()
    };
    &lead(a, b) | &lead(b, a)
}

fn listed(process: &Tree, limit: usize) -> Option<Vec<Vec<NodeId>>> {
    let listing =
        list(&Unrolled { process, repeats: 1 }, &[], limit, &Progress::default()).unwrap();
    let runs = listing.traces.iter().map(|trace| trace.steps.iter().map(|step| step.0).collect());
    (!listing.cut_by_limit && !listing.cut_by_size).then(|| runs.collect())
}

#[test]
fn all_engines_name_the_same_triggers() {
    let outcomes = |verdicts: &[Verdict]| Vec::from_iter(verdicts.iter().map(Verdict::outcome));
    compare_at_least(seeded(1500), model(ALL_OPERATORS, 8, 4), 380, |source| {
        let program = program(&source);
        let reference = verdicts(&program, Engine::Exhaustive);
        assert_counterexamples_replay(&program, &reference);
        for engine in [Engine::Sweep, Engine::Stem, Engine::Search] {
            let found = verdicts(&program, engine);
            prop_assert_eq!(outcomes(&found), outcomes(&reference), "{:?}", engine);
            prop_assert_eq!(triggers(&found), triggers(&reference), "{:?}", engine);
            assert_counterexamples_replay(&program, &found);
        }
        Ok(reference.iter().filter(|verdict| verdict.outcome() != Outcome::Undecided).count())
    });
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn the_reference_equals_the_definitions_on_every_listed_execution(source in model(LOOP_FREE, 6, 3)) {
        let program = program(&source);
        let process = tree_of(&program);
        let runs = language(process, Process::ROOT);
        let blamed = |obligation| {
            let violated = runs.iter().flat_map(|run| {
                let instances = instances(obligation, process, run).into_iter();
                instances.filter(|instance| instance.status == Status::Violated).map(|instance| run[instance.opened])
            });
            Vec::from_iter(violated.collect::<BTreeSet<_>>())
        };
        let expected: Vec<_> = program.obligations.iter().map(blamed).collect();
        prop_assert_eq!(triggers(&verdicts(&program, Engine::Exhaustive)), expected);
        prop_assert_eq!(process.count(&Progress::default()), Ok(Count::Exactly(runs.len().into())));
    }

    #[test]
    fn walking_counts_what_the_formula_does(source in model(ALL_OPERATORS, 6, 0)) {
        let (program, progress) = (program(&source), Progress::default());
        let walked = count_by_walking(tree_of(&program), &mut Budget::new(u64::MAX, &progress));
        prop_assert_eq!(walked, tree_of(&program).count(&progress));
    }
}

#[test]
fn traces_lists_each_execution_once() {
    compare_at_least(seeded(300), model(ALL_OPERATORS, 4, 0), 90, |source| {
        let program = program(&source);
        let process = tree_of(&program);
        let Some(mut runs) = listed(process, 500) else { return Ok(0) };
        runs.sort();
        prop_assert_eq!(runs, Vec::from_iter(language(process, Process::ROOT)));
        Ok(1)
    });
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn stem_and_sweep_agree_on_large_models(source in model(ALL_OPERATORS, 400, 4)) {
        let program = program(&source);
        let found = verdicts(&program, Engine::Sweep);
        prop_assert_eq!(triggers(&found), triggers(&verdicts(&program, Engine::Stem)));
        assert_counterexamples_replay(&program, &found);
    }
}

#[test]
fn a_cut_run_keeps_the_steps_that_play_a_part() {
    let parts = |example: &Counterexample| {
        let steps = example.steps.iter().filter(|step| !step.parts_played().is_empty());
        (example.constraint, steps.map(|step| (step.task, step.parts_played())).collect::<Vec<_>>())
    };
    compare_at_least(seeded(40), model(&["seq", "and", "seq", "loop"], 900, 4), 70, |source| {
        let program = program(&source);
        let obligations: Vec<&Obligation> = program.obligations.iter().collect();
        let cut = check(
            &runs_of(&program),
            &obligations,
            &Reach::ALL,
            Settings::default(),
            &Progress::default(),
        );
        let mut cut_runs = 0;
        for (cut, whole) in cut.unwrap().iter().zip(&verdicts(&program, Engine::Sweep)) {
            prop_assert_eq!(cut.counterexample().is_some(), whole.counterexample().is_some());
            let (Some(cut), Some(whole)) = (cut.counterexample(), whole.counterexample()) else {
                continue;
            };
            prop_assert_eq!(parts(cut), parts(whole));
            prop_assert_eq!(cut.complete, whole.steps.len() <= 200);
            cut_runs += usize::from(!cut.complete);
        }
        Ok(cut_runs)
    });
}

/// Whether an instance is violated once the literal that helps it counts only from its trigger on.
fn fails_without_the_past(obligation: &Obligation, process: &Tree, run: &[NodeId]) -> bool {
    let rule = obligation.as_in_paper().unwrap();
    let stale =
        if rule.modality == Modality::Achieve { Some(rule.requirement) } else { rule.deadline };
    instances(obligation, process, run).iter().any(|period| {
        let mut state = State::default();
        for (step, &task) in run.iter().enumerate() {
            state.assert(process.literals(task));
            if step < period.opened {
                continue;
            }
            let is_fresh = stale.is_some_and(|stale| {
                run[period.opened..=step].iter().any(|&task| process.asserts(task, stale))
            });
            let is_achieve = rule.modality == Modality::Achieve;
            let holds = state.holds(rule.requirement) && (is_fresh || !is_achieve);
            let is_due =
                rule.deadline.is_some_and(|due| state.holds(due)) && (is_fresh || is_achieve);
            match rule.modality {
                Modality::Achieve if holds => return false,
                Modality::Maintain if !holds => return true,
                Modality::Forbid if holds => return true,
                _ if is_due || task == process.last() => return is_achieve,
                _ => {}
            }
        }
        unreachable!("`end` closes every instance")
    })
}

#[test]
fn left_over_is_what_its_definition_says() {
    let with_caveat = std::cell::Cell::new(0);
    compare_at_least(seeded(600), model(LOOP_FREE, 6, 8), 60, |source| {
        let program = program(&source);
        let (process, runs) = (tree_of(&program), language(tree_of(&program), Process::ROOT));
        let mut passes = 0;
        for (rule, verdict) in program.obligations.iter().zip(verdicts(&program, Engine::Sweep)) {
            let has_other_caveat = !matches!(verdict.caveat(), None | Some(Caveat::LeftOver));
            if verdict.outcome() != Outcome::Compliant || has_other_caveat {
                continue;
            }
            let fails = runs.iter().any(|run| fails_without_the_past(rule, process, run));
            prop_assert_eq!(verdict.caveat().is_some(), fails, "{}", rule.text);
            passes += 1;
            with_caveat.set(with_caveat.get() + usize::from(fails));
        }
        Ok(passes)
    });
    assert!(with_caveat.get() > 0, "no pass had the caveat");
}
