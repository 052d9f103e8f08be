//! Time limits against a plain calendar, with events packed around the changes to and from summer time.
//!
//! The calendar here is that of Berlin in 2024, written out, and it shares no code with bpc's.

use bpc::{AuditOptions, Standing};
use fastrand::Rng;

/// Minutes since 00:00 on Monday, 1 January 2024: in UTC for an instant, or as a wall clock shows them.
type Minutes = i64;

const HOUR: Minutes = 60;
const DAY: Minutes = 24 * HOUR;
const MONTH_LENGTHS: [i64; 15] = [31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31, 31, 28, 31];

/// At 01:00 UTC on 31 March and on 27 October.
const SUMMER: std::ops::Range<Minutes> = 90 * DAY + HOUR..300 * DAY + HOUR;

#[derive(Clone, Copy)]
enum Limit {
    Hours(i64),
    Days(i64),
    Workdays(i64),
    Month,
}

fn offset_at(instant: Minutes) -> Minutes {
    if SUMMER.contains(&instant) { 2 * HOUR } else { HOUR }
}

/// A time that the clocks show twice is its first coming. One that they skip is read on the winter clock.
fn instant_of(wall: Minutes) -> Minutes {
    let in_summer = wall - 2 * HOUR;
    if SUMMER.contains(&in_summer) { in_summer } else { wall - HOUR }
}

/// The month from 0, and the day in it from 0.
fn month_and_day(wall: Minutes) -> (usize, i64) {
    let (mut month, mut day) = (0, wall / DAY);
    while day >= MONTH_LENGTHS[month] {
        day -= MONTH_LENGTHS[month];
        month += 1;
    }
    (month, day)
}

fn due(since: Minutes, limit: Limit) -> Minutes {
    let mut wall = since + offset_at(since);
    let is_weekend = |wall: Minutes| wall / DAY % 7 >= 5;
    match limit {
        Limit::Hours(hours) => return since + hours * HOUR,
        Limit::Days(days) => wall += days * DAY,
        Limit::Workdays(count) => {
            while is_weekend(wall) {
                wall = (wall / DAY + 1) * DAY;
            }
            for _ in 0..count {
                wall += DAY;
                while is_weekend(wall) {
                    wall += DAY;
                }
            }
        }
        Limit::Month => {
            let (month, day) = month_and_day(wall);
            wall += (MONTH_LENGTHS[month] - day + day.min(MONTH_LENGTHS[month + 1] - 1)) * DAY;
        }
    }
    instant_of(wall)
}

fn random_limit(rng: &mut Rng) -> (Limit, String) {
    let count = rng.i64(1..4);
    match rng.usize(..7) {
        0 | 1 => (Limit::Hours(24 * count), format!("{}h", 24 * count)),
        2 | 3 => (Limit::Days(count), format!("{count}d")),
        4 | 5 => (Limit::Workdays(count), format!("{count} workdays")),
        _ => (Limit::Month, "1 month".into()),
    }
}

fn spell(instant: Minutes, offset: Minutes) -> String {
    let wall = instant + offset;
    let (month, day) = month_and_day(wall);
    let date = format!("{}-{:02}-{:02}", 2024 + month / 12, month % 12 + 1, day + 1);
    format!("{date}T{:02}:{:02}+{:02}:00", wall % DAY / HOUR, wall % HOUR, offset / HOUR)
}

#[test]
fn chains_of_limits_and_open_cases_go_by_the_calendar() {
    let mut rng = Rng::with_seed(24);
    let mut seen = [0; 4];
    for round in 0..300 {
        let [(first, first_text), (second, second_text)] = [(); 2].map(|()| random_limit(&mut rng));
        let rule = format!(
            "achieve @b after @a within {first_text} otherwise achieve @c within {second_text}"
        );
        let model =
            bpc::compile("m.bpc", &format!("task b {{}} task c {{}} obligation {rule}")).unwrap();
        let change = rng.choice([SUMMER.start, SUMMER.end]).unwrap();
        let before = if matches!(first, Limit::Month) && rng.bool() { 31 * DAY } else { 0 };
        let trigger = change - before - 30 * rng.i64(-4..8 * 48);
        let first_due = due(trigger, first);
        let second_due = due(first_due, second);
        let mut near = |due: Minutes| due + 30 * rng.i64(-3..=3);

        // The first case has the answer, and the second shows how late the log goes.
        let (last_activity, last_time) =
            [("b", first_due), ("c", second_due), ("x", second_due)][round % 3];
        let last_time = near(last_time);
        let mut events = vec![
            ("1", "a", trigger),
            (if last_activity == "x" { "2" } else { "1" }, last_activity, last_time),
        ];
        if round % 2 == 0 {
            events.push(("1", "x", rng.i64(trigger + 1..last_time)));
        }
        let expected = match last_activity {
            "b" if last_time <= first_due => Standing::Obeyed,
            "c" if last_time > first_due && last_time <= second_due => Standing::Compensated,
            _ if last_time > second_due => Standing::Violated,
            _ => Standing::Pending,
        };

        // The zone is either named, or shown by the offsets of a winter and a summer event.
        events.extend([("3", "x", 10 * DAY), ("3", "x", trigger - DAY)]);
        let in_zone = AuditOptions::new().open().timezone("Europe/Berlin");
        for (options, offset) in
            [(in_zone, (|_| 0) as fn(Minutes) -> Minutes), (AuditOptions::new().open(), offset_at)]
        {
            let rows = events.iter().map(|&(case, activity, time)| {
                format!("{case},{activity},{}\n", spell(time, offset(time)))
            });
            let log = format!("case,activity,time\n{}", String::from_iter(rows));
            let audit = model.audit("log", log.as_bytes(), &options).unwrap();
            assert_eq!(
                audit.obligations().next().unwrap().cases(expected),
                1,
                "{expected:?}: {rule}\n{log}"
            );
        }
        let all = [Standing::Obeyed, Standing::Compensated, Standing::Violated, Standing::Pending];
        seen[all.iter().position(|&standing| standing == expected).unwrap()] += 1;
    }
    assert!(seen.iter().all(|&count| count >= 30), "{seen:?}");
}
