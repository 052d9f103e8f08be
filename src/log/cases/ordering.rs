//! Puts the events of a case in order, and marks those whose order the log does not settle.

use super::{Event, Rank};
use crate::monitor::Moment;

/// What orders the events that have the same time: first the rank, and then the time of starting.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct TieBreakers {
    pub rank: Option<Rank>,
    pub started: Option<Moment>,
}

fn instant(time: Option<Moment>) -> Option<(i64, u32)> {
    time.map(|time| (time.seconds, time.nanos))
}

/// The events are in the order of the file, and stay so unless all of them have times.
pub(super) fn sort_by_time(events: &mut [Event], tie_breakers: impl Fn(&Event) -> TieBreakers) {
    if events.iter().any(|event| event.time.is_none()) {
        return;
    }
    events.sort_by_key(|event| instant(event.time));
    for at_same_time in events.chunk_by_mut(|one, next| instant(one.time) == instant(next.time)) {
        let rank = |event: &Event| tie_breakers(event).rank;
        let started = |event: &Event| instant(tie_breakers(event).started);
        for of_same_rank in sorted_into_equals(at_same_time, rank) {
            for tied in sorted_into_equals(of_same_rank, started) {
                for event in &mut tied[1..] {
                    event.is_tied_with_previous = true;
                }
            }
        }
    }
}

/// Sorts events by a key, and gives the runs that it does not tell apart. A key that some of them lack
/// tells none apart.
fn sorted_into_equals<K: Ord>(
    events: &mut [Event],
    key: impl Fn(&Event) -> Option<K>,
) -> impl Iterator<Item = &mut [Event]> {
    let all_have_key = events.len() > 1 && events.iter().all(|event| key(event).is_some());
    if all_have_key {
        events.sort_by_key(&key);
    }
    events.chunk_by_mut(move |one, next| !all_have_key || key(one) == key(next))
}

/// For events that keep the order of the file. One is tied with the one before it if it has the same time,
/// unless it is known to have started later.
pub(super) fn mark_ties(events: &mut [Event], tie_breakers: impl Fn(&Event) -> TieBreakers) {
    for index in 1..events.len() {
        let (previous, event) = (&events[index - 1], &events[index]);
        if event.time.is_none() || instant(event.time) != instant(previous.time) {
            continue;
        }
        let starts = tie_breakers(previous).started.zip(tie_breakers(event).started);
        events[index].is_tied_with_previous =
            !starts.is_some_and(|(before, own)| own.is_after(before));
    }
}
