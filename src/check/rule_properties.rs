//! The engines against the reference, on rules of every form.

use proptest::prelude::*;

use super::behaviour::Walk;
use super::guarded::Guarded;
use super::random::{ALL_OPERATORS, program, rich_model, runs_of, seeded};
use super::run::events;
use super::{
    Counterexample, Engine, Progress, Reach, Reason, Runs, Settings, Verdict, check, reach,
};
use crate::ir::{NodeId, Obligation, Rule};
use crate::monitor::{Monitor, Status};

pub(crate) fn assert_replays(process: &Runs, rule: &Rule, example: &Counterexample) {
    let (guarded, run) =
        (Guarded::new(process), Vec::from_iter(example.steps.iter().map(|step| step.task)));
    let walk =
        run.iter().try_fold(Walk::new(&guarded), |walk, &task| walk.after(&guarded, &[task]));
    assert!(walk.is_some_and(|walk| walk.is_final(&guarded)), "{run:?} is no run");
    let opened = example.steps.iter().position(|step| step.is_trigger).unwrap();
    let periods = Monitor::new(rule).periods(events(process, &run, &example.times));
    assert!(
        periods.iter().any(|period| period.opened == opened && period.status == Status::Violated),
        "{run:?}"
    );
}

/// Whether some beginning that the guards allow has no end.
fn is_stuck(process: &Runs) -> bool {
    let guarded = &Guarded::new(process);
    let (mut walks, mut next) = (indexmap::IndexSet::from([Walk::new(guarded)]), 0);
    while let Some(walk) = walks.get_index(next).cloned() {
        if walk.completion(guarded).is_none() {
            return true;
        }
        walks.extend(
            walk.next_tasks(guarded).into_iter().filter_map(|task| walk.after(guarded, &[task])),
        );
        next += 1;
    }
    false
}

fn summary(verdict: &Verdict) -> impl PartialEq + std::fmt::Debug {
    let triggers: Vec<NodeId> =
        verdict.violation().map_or(vec![], |violation| violation.triggers.clone());
    (
        verdict.outcome(),
        verdict.reason(),
        triggers,
        verdict.caveat(),
        verdict.is_compensated(),
        verdict.pass().and(verdict.delay()).map(|delay| delay.total),
    )
}

proptest! {
    #![proptest_config(seeded(250))]

    #[test]
    fn the_engines_agree_and_their_runs_replay(source in rich_model(ALL_OPERATORS, 4)) {
        let (program, progress) = (program(&source), Progress::default());
        let (process, obligations): (_, Vec<&Obligation>) = (&runs_of(&program), program.obligations.iter().collect());
        let reach = reach(process, u64::MAX, &progress);
        prop_assert_eq!(matches!(reach, Reach::Stuck { .. }), is_stuck(process));
        if matches!(reach, Reach::Stuck { .. }) {
            return Ok(());
        }
        let by = |engine| check(process, &obligations, &reach, Settings { engine, full_trace: true, budget: Some(1), ..Settings::default() }, &progress).unwrap();
        let reference = by(Engine::Exhaustive);
        for verdicts in [&by(Engine::Sweep), &by(Engine::Search), &reference] {
            for ((verdict, expected), obligation) in verdicts.iter().zip(&reference).zip(&obligations) {
                if verdict.reason() != Some(Reason::Limit) && expected.reason() != Some(Reason::Limit) {
                    let (found, expected) = (format!("{:?}", summary(verdict)), format!("{:?}", summary(expected)));
                    prop_assert_eq!(found, expected, "{}", obligation.text);
                }
                let witness = verdict.pass().and_then(|pass| pass.witness.as_ref());
                verdict.counterexample().or(witness).into_iter().for_each(|example| assert_replays(process, &obligation.rule, example));
            }
        }
    }
}
