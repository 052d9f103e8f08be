//! What is said of a case when the budget runs out is still true, and the shortcut for tied events agrees
//! with trying every order. The test suite holds the distances themselves against a plain search.

use fastrand::Rng;

use super::{Activity, Aligner, Alignment, Known, Matching, Naming, Soundness, Stop};
use crate::check::random::{program, runs_of};
use crate::check::{Progress, Runs};

const LABELS: [&str; 4] = ["a", "b", "c", "d"];
const PLENTY: u64 = 100_000_000;

fn random_tree(rng: &mut Rng, leaves: usize) -> String {
    if leaves == 1 {
        return rng.choice(["a", "b", "c", "d", "skip"]).unwrap().into();
    }
    let operator = rng.choice(["seq", "seq", "and", "and", "xor", "or", "loop"]).unwrap();
    let on_left = rng.usize(1..leaves);
    format!("{operator}({}, {})", random_tree(rng, on_left), random_tree(rng, leaves - on_left))
}

/// A process that has every label, and how those match it.
fn random_process(rng: &mut Rng) -> (String, Runs, Matching) {
    let leaves = rng.usize(2..9);
    let source = format!("seq(xor(skip, seq(a, b, c, d)), {})", random_tree(rng, leaves));
    let runs = runs_of(&program(&source));
    let matching = Matching::new(&runs, &Naming::default(), LABELS.into_iter());
    (source, runs, matching)
}

fn random_events(rng: &mut Rng, most: usize) -> Vec<Activity> {
    (0..rng.usize(..=most)).map(|_| rng.u32(..LABELS.len() as u32)).collect()
}

fn aligned(aligner: &Aligner<'_>, events: &[Activity], stop: Stop) -> Option<Alignment> {
    aligner.align(events, stop, Known::Nothing).unwrap()
}

#[test]
fn a_small_budget_gives_bounds_and_never_a_guess() {
    let progress = Progress::default();
    let (mut exact, mut bounded, mut undecided) = (0, 0, 0);
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        let (source, runs, matching) = random_process(rng);
        let rich = Aligner::new(&runs, Soundness::Proved, &matching, PLENTY, &progress);
        let poor =
            Aligner::new(&runs, Soundness::Proved, &matching, rng.u64(100..3_000), &progress);
        for _ in 0..10 {
            let events = random_events(rng, 12);
            let stop = rng.choice([Stop::AtEnd, Stop::Anywhere]).unwrap();
            let truth = aligned(&rich, &events, stop).unwrap();
            let Some(found) = aligned(&poor, &events, stop) else {
                undecided += 1;
                continue;
            };
            let context = format!("{source} {events:?} {stop:?}: {found:?} against {truth:?}");
            assert!((found.at_least..=found.distance).contains(&truth.distance), "{context}");
            assert_eq!(found.distance == 0, truth.distance == 0, "{context}");
            assert!(truth.distance > 0 || found.stop == truth.stop, "{context}");
            exact += usize::from(found.is_exact());
            bounded += usize::from(!found.is_exact());
        }
    }
    assert!(exact > 500 && bounded > 100 && undecided > 10, "{exact}, {bounded}, {undecided}");
}

#[test]
fn an_answer_does_not_depend_on_earlier_cases() {
    let progress = Progress::default();
    for seed in 0..200 {
        let rng = &mut Rng::with_seed(seed);
        let (source, runs, matching) = random_process(rng);
        let steps = rng.u64(500..50_000);
        let fresh = || Aligner::new(&runs, Soundness::Proved, &matching, steps, &progress);
        let used = fresh();
        for _ in 0..10 {
            let events = random_events(rng, 10);
            let [first, later] =
                [&fresh(), &used].map(|aligner| aligned(aligner, &events, Stop::AtEnd));
            assert_eq!(first, later, "{source} {events:?}");
        }
    }
}

/// Every order of the events from `from` up to `to`.
fn all_orders(events: &mut [Activity], from: usize, to: usize, found: &mut Vec<Vec<Activity>>) {
    if from == to {
        return found.push(events.to_vec());
    }
    for other in from..to {
        events.swap(from, other);
        all_orders(events, from + 1, to, found);
        events.swap(from, other);
    }
}

#[test]
fn ties_matter_just_if_some_order_comes_to_something_else() {
    let progress = Progress::default();
    let (mut mattering, mut harmless_in_a_run) = (0, 0);
    for seed in 0..6_000 {
        let rng = &mut Rng::with_seed(seed);
        let (source, runs, matching) = random_process(rng);
        let aligner = Aligner::new(&runs, Soundness::Proved, &matching, PLENTY, &progress);
        let mut events = random_events(rng, 5);
        let stop = rng.choice([Stop::AtEnd, Stop::Anywhere]).unwrap();
        let middle = rng.usize(..=events.len());
        let mut groups = vec![rng.usize(..=middle)..middle, middle..events.len()];
        groups.retain(|group| group.len() > 1);
        let mut orders = vec![events.clone()];
        for group in &groups {
            for mut order in std::mem::take(&mut orders) {
                all_orders(&mut order, group.start, group.end, &mut orders);
            }
        }
        let fit = |events: &[Activity]| {
            aligned(&aligner, events, stop).filter(|own| own.distance == 0).map(|own| own.stop)
        };
        events = orders.swap_remove(rng.usize(..orders.len()));
        let expected = orders.iter().any(|order| fit(order) != fit(&events));
        let found = aligner.turns_on_order(&events, &groups, stop, fit(&events));
        assert_eq!(found, expected, "{source} {events:?} {groups:?} {stop:?}");
        mattering += usize::from(found);
        harmless_in_a_run += usize::from(!found && !groups.is_empty() && fit(&events).is_some());
    }
    assert!(mattering > 100 && harmless_in_a_run > 50, "{mattering}, {harmless_in_a_run}");
}
