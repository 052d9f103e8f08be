//! The engines against the reference, on rules of every form.

use std::cell::RefCell;

use indexmap::IndexSet;
use proptest::prelude::*;
use proptest::test_runner::{TestCaseResult, TestRunner};

use super::behaviour::Walk;
use super::guarded::Guarded;
use super::random::{ALL_OPERATORS, program, rich_model, runs_of, seeded};
use super::run::events;
use super::waivers::waiver_of;
use super::{
    Caveat, Counterexample, Engine, Outcome, Progress, Reach, Reason, Runs, Settings, Verdict,
    check, reach,
};
use crate::ir::{Millis, NodeId, Obligation, Rule};
use crate::monitor::{Monitor, Status};

const RULES_PER_MODEL: usize = 4;

/// The test is quick unless `BPC_FULL_SIZE` is set.
struct Size {
    models: u32,
    /// As for `--budget`.
    budget: u32,
}

impl Size {
    #[expect(clippy::disallowed_methods, reason = "only tests read the environment")]
    fn chosen() -> Self {
        if std::env::var_os("BPC_FULL_SIZE").is_some() {
            Self { models: 500, budget: 4 }
        } else {
            Self { models: 250, budget: 1 }
        }
    }
}

/// Asserts that an example is a run of the process, and that it violates the instance that it marks.
pub(crate) fn assert_replays(process: &Runs, rule: &Rule, example: &Counterexample) {
    let guarded = Guarded::new(process);
    let run = Vec::from_iter(example.steps.iter().map(|step| step.task));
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
    let mut walks = IndexSet::from([Walk::new(guarded)]);
    let mut index = 0;
    while let Some(walk) = walks.get_index(index).cloned() {
        if walk.completion(guarded).is_none() {
            return true;
        }
        for task in walk.next_tasks(guarded) {
            walks.extend(walk.after(guarded, &[task]));
        }
        index += 1;
    }
    false
}

/// What the engines must agree on. They may show different runs.
#[derive(Debug, PartialEq)]
struct Summary {
    outcome: Outcome,
    reason: Option<Reason>,
    triggers: Vec<NodeId>,
    waived: Vec<NodeId>,
    caveat: Option<Caveat>,
    is_compensated: bool,
    delay_of_pass: Option<Millis>,
}

impl Summary {
    fn of(verdict: &Verdict) -> Self {
        Self {
            outcome: verdict.outcome(),
            reason: verdict.reason(),
            triggers: verdict.violation().map_or(vec![], |violation| violation.triggers.clone()),
            waived: verdict.waived().to_vec(),
            caveat: verdict.caveat(),
            is_compensated: verdict.is_compensated(),
            delay_of_pass: verdict.pass().and_then(|pass| pass.delay.as_ref()?.total),
        }
    }
}

/// What became of the verdicts of the engines other than the reference.
#[derive(Debug, Default)]
struct Tally {
    compliant: usize,
    violated: usize,
    /// Both said that the answer needs more detail, or a log.
    undecided: usize,
    /// One of the two reached a limit, so there was nothing to compare.
    skipped: usize,
    /// Of those compared, the ones with a waived trigger.
    waived: usize,
}

fn reached_limit(verdict: &Verdict) -> bool {
    verdict.reason() == Some(Reason::Limit)
}

/// The triggers that violate a rule without its waivers are those that violate it or are waived.
fn assert_waivers_only_move_triggers(
    process: &Runs,
    reach: &Reach,
    obligation: &Obligation,
    verdict: &Verdict,
) {
    if obligation.waivers.is_empty() || reached_limit(verdict) {
        return;
    }
    let bare = Obligation { waivers: Vec::new(), ..obligation.clone() };
    let settings = Settings { engine: Engine::Exhaustive, ..Settings::default() };
    let without = check(process, &[&bare], reach, settings, &Progress::default()).unwrap();
    let is_waived = |&task: &NodeId| waiver_of(obligation, process, task).is_some();
    let (waived, others): (Vec<NodeId>, Vec<NodeId>) =
        Summary::of(&without[0]).triggers.into_iter().partition(is_waived);
    assert_eq!(verdict.waived(), waived, "{}", obligation.text);
    assert_eq!(Summary::of(verdict).triggers, others, "{}", obligation.text);
}

fn compare_engines(source: &str, size: &Size, tally: &mut Tally) -> TestCaseResult {
    let program = program(source);
    let process = &runs_of(&program);
    let obligations: Vec<&Obligation> = program.obligations.iter().collect();
    let progress = Progress::default();
    let reach = reach(process, u64::MAX, &progress);
    let is_found_stuck = matches!(reach, Reach::Stuck { .. });
    prop_assert_eq!(is_found_stuck, is_stuck(process));
    if is_found_stuck {
        return Ok(());
    }

    let replayed_verdicts = |engine| {
        let budget = Some(size.budget);
        let settings = Settings { engine, full_trace: true, budget, ..Settings::default() };
        let verdicts = check(process, &obligations, &reach, settings, &progress).unwrap();
        assert_eq!(verdicts.len(), obligations.len());
        for (verdict, obligation) in verdicts.iter().zip(&obligations) {
            let witness = verdict.pass().and_then(|pass| pass.witness.as_ref());
            if let Some(example) = verdict.counterexample().or(witness) {
                assert_replays(process, &obligation.rule, example);
            }
        }
        verdicts
    };
    let reference = replayed_verdicts(Engine::Exhaustive);
    for (obligation, verdict) in obligations.iter().zip(&reference) {
        assert_waivers_only_move_triggers(process, &reach, obligation, verdict);
    }
    for engine in [Engine::Sweep, Engine::Search] {
        for (index, verdict) in replayed_verdicts(engine).iter().enumerate() {
            let expected = &reference[index];
            if reached_limit(verdict) || reached_limit(expected) {
                tally.skipped += 1;
                continue;
            }
            let text = &obligations[index].text;
            prop_assert_eq!(Summary::of(verdict), Summary::of(expected), "{:?}: {}", engine, text);
            tally.waived += usize::from(!verdict.waived().is_empty());
            match verdict.outcome() {
                Outcome::Compliant => tally.compliant += 1,
                Outcome::Violated => tally.violated += 1,
                Outcome::Undecided => tally.undecided += 1,
            }
        }
    }
    Ok(())
}

#[test]
fn the_engines_agree_and_their_runs_replay() {
    let size = Size::chosen();
    let config = seeded(size.models);
    let verdicts_of_two_engines = 2 * RULES_PER_MODEL * config.cases as usize;
    let tally = RefCell::new(Tally::default());
    let models = rich_model(ALL_OPERATORS, RULES_PER_MODEL);
    let result = TestRunner::new(config)
        .run(&models, |source| compare_engines(&source, &size, &mut tally.borrow_mut()));
    if let Err(failure) = result {
        panic!("{failure}");
    }

    // An engine that gave up on every rule, or on every rule that holds, would disagree with nothing.
    let tally = tally.into_inner();
    assert!(tally.compliant >= verdicts_of_two_engines / 4, "{tally:?}");
    assert!(tally.violated >= verdicts_of_two_engines / 8, "{tally:?}");
    assert!(tally.undecided > 0, "{tally:?}");
    assert!(tally.waived >= verdicts_of_two_engines / 200, "{tally:?}");
    assert!(tally.skipped <= verdicts_of_two_engines / 20, "{tally:?}");
}
