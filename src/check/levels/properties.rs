//! Levels against a search of every execution, which shares only the definitions with them.

use std::collections::{BTreeSet, HashSet};

use proptest::prelude::*;

use super::{Level, level};
use crate::check::Runs;
use crate::check::behaviour::{Behaviour, Move};
use crate::check::guarded::Guarded;
use crate::check::properties::is_execution;
use crate::check::random::runs_of;
use crate::check::random::{ALL_OPERATORS, model, program, seeded};
use crate::check::run::violates;
use crate::check::{Engine, Progress, Reach, Settings, check};
use crate::ir::Obligation;
use crate::monitor::{Instance, Monitor, Status};

/// For each execution, the set of obligations that it violates, as bits.
fn violated_sets(process: &Runs, obligations: &[&Obligation]) -> HashSet<u32> {
    let monitors =
        Vec::from_iter(obligations.iter().map(|obligation| Monitor::new(&obligation.rule)));
    let watches = Vec::from_iter(
        monitors.iter().map(|monitor| (monitor.blank(), BTreeSet::<Instance>::new())),
    );
    let process = &Guarded::new(process);
    let mut stack = vec![(process.first(), watches, 0u32)];
    let (mut seen, mut sets) = (HashSet::new(), HashSet::new());
    while let Some((position, watches, violated)) = stack.pop() {
        sets.extend(process.is_final(&position).then_some(violated));
        for step in process.moves(&position) {
            let mut next = (process.after(&position, step), watches.clone(), violated);
            let event = process.steps().event(step.task());
            for (index, (monitor, (memory, open))) in monitors.iter().zip(&mut next.1).enumerate() {
                monitor.remember(memory, &event);
                let judged =
                    Vec::from_iter(std::mem::take(open).into_iter().map(|mut instance| {
                        let status = monitor.judge(&mut instance, memory, &event);
                        (instance, status)
                    }));
                for (instance, status) in judged.into_iter().chain(monitor.opens(memory, &event)) {
                    open.extend((status == Status::InForce).then_some(instance));
                    next.2 |= u32::from(status == Status::Violated) << index;
                }
            }
            stack.extend(seen.insert(next.clone()).then_some(next));
        }
    }
    sets
}

fn level_of(process: &Runs, obligations: &[&Obligation], steps: u64) -> Level {
    let settings = Settings { engine: Engine::Exhaustive, ..Settings::default() };
    let verdicts =
        check(process, obligations, &Reach::ALL, settings, &Progress::default()).unwrap();
    level(process, obligations, &verdicts, steps, &Progress::default())
}

fn assert_true_level(process: &Runs, obligations: &[&Obligation], steps: u64) -> Level {
    let sets = violated_sets(process, obligations);
    let can_obey = |wanted: u32| sets.iter().any(|violated| violated & wanted == 0);
    let level = level_of(process, obligations, steps);
    match &level {
        Level::Full => assert_eq!(sets, [0].into()),
        Level::Partial(run) => {
            assert!(sets.len() > 1 && is_execution(process, run), "{run:?}");
            assert!(
                obligations.iter().all(|obligation| !violates(obligation, process, run)),
                "{run:?}"
            );
        }
        Level::None { conflict, doubt } => {
            let bits: u32 = conflict.iter().map(|index| 1 << index).sum();
            assert!(!can_obey(bits), "{conflict:?}");
            assert!(
                if doubt.is_none() {
                    conflict.iter().all(|index| can_obey(bits ^ 1 << index))
                } else {
                    steps < u64::MAX
                },
                "{conflict:?}"
            );
        }
        Level::Unknown(_) => assert!(steps < u64::MAX),
    }
    level
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn levels_are_exact(source in model(ALL_OPERATORS, 8, 8), steps in 0..4_000u64) {
        let program = program(&source);
        let (process, all) = (&runs_of(&program), Vec::from_iter(&program.obligations));
        assert_true_level(process, &all[..2], u64::MAX);
        // Most random obligations fail on every run. Those that some run obeys make the hard cases.
        let hard: Vec<&Obligation> = all.into_iter().filter(|&rule| matches!(assert_true_level(process, &[rule], u64::MAX), Level::Partial(_))).collect();
        assert_true_level(process, &hard, u64::MAX);
        assert_true_level(process, &hard, steps);
    }
}

#[test]
fn a_run_may_need_many_passes_of_a_loop() {
    let stages: String = (1..=6).map(|n| format!("s{n} {{ done{n} }},")).collect();
    let rules: String = (1..=6).map(|n| format!("obligation achieve done{n}\n")).collect();
    for (more, expected) in [
        ("", "partial"),
        ("obligation forbid done6 until done1 obligation forbid done1 until done6", "none"),
    ] {
        let program = program(&format!("seq(a, loop(xor({stages}), again), b) {rules} {more}"));
        assert_eq!(
            assert_true_level(&runs_of(&program), &Vec::from_iter(&program.obligations), u64::MAX)
                .name(),
            expected
        );
    }
}

#[test]
fn parts_are_decided_apart_and_merged() {
    let part = |n: usize| format!("and(xor(b{n}, a{n} {{ r{n} }}), c{n} {{ t{n} }})");
    let rules: String = (0..3).map(|n| format!("obligation maintain r{n} when t{n}\n")).collect();
    let program = program(&format!("seq(and({}, {}), {}) {rules}", part(0), part(1), part(2)));
    assert_eq!(
        assert_true_level(&runs_of(&program), &Vec::from_iter(&program.obligations), u64::MAX)
            .name(),
        "partial"
    );
}
