//! However a log is split, shuffled or written, its audit gives the same tally.

use fastrand::Rng;

use super::watch::Watch;
use super::{Completeness, Judge, Listed, Listing, Rules, Standing, Tally, judge_all};
use crate::check::Progress;
use crate::log::store::{Scratch, no_scratch};
use crate::log::{self, Layout, Query, Table};
use crate::lower::{Input, compile_for_logs};
use crate::source::NoFiles;

const RULES: &str = "
    task c by boss
    obligation achieve @b after @a within 2d
    obligation achieve @b after @a within 1d otherwise achieve @c within 1 workday
    obligation forbid @c until @a
    obligation forbid @b and same(resource) after @a
    obligation forbid @c and data(amount) > 1.5 unless role(boss)
    obligation maintain count(b) <= count(a)
";

const LIMIT: usize = 4;

#[derive(Clone)]
struct Row {
    case: usize,
    activity: &'static str,
    /// Of March 2026. No two rows of a log have the same day and minute.
    day: usize,
    minute: usize,
    resource: &'static str,
    amount: &'static str,
    lifecycle: &'static str,
}

fn random_rows(rng: &mut Rng) -> Vec<Row> {
    let cases = rng.usize(1..60);
    let other_lifecycle = rng.choice(["start", "start", "waiting"]).unwrap();
    let mut rows: Vec<Row> = (0..rng.usize(1..300))
        .map(|minute| Row {
            case: rng.usize(..cases),
            activity: rng.choice(["a", "b", "c", "other"]).unwrap(),
            day: rng.usize(1..=13),
            minute,
            resource: rng.choice(["ann", "bo", ""]).unwrap(),
            amount: rng.choice(["1.25", "2.5", "", ""]).unwrap(),
            lifecycle: if rng.usize(..40) == 0 { other_lifecycle } else { "complete" },
        })
        .collect();
    // This row alone may show that the month comes first.
    rng.choice(&mut rows).unwrap().day = 13;
    rows
}

fn as_csv(rows: &[Row]) -> String {
    let mut text = "case,activity,time,resource,amount,lifecycle\n".to_owned();
    for Row { case, activity, day, minute, resource, amount, lifecycle } in rows {
        let time = format!("03/{day:02}/2026 {:02}:{:02}", minute / 60, minute % 60);
        text += &format!("{case},{activity},{time},{resource},{amount},{lifecycle}\n");
    }
    text
}

fn as_xes(rows: &[Row]) -> String {
    let mut rows = rows.to_vec();
    rows.sort_by_key(|row| (row.case, row.day, row.minute));
    let attribute = |key: &str, value: &str| format!("<string key=\"{key}\" value=\"{value}\"/>");
    let mut text = "<log>".to_owned();
    for case in rows.chunk_by(|one, other| one.case == other.case) {
        text += &format!("<trace>{}", attribute("concept:name", &case[0].case.to_string()));
        for row in case {
            let time =
                format!("2026-03-{:02}T{:02}:{:02}", row.day, row.minute / 60, row.minute % 60);
            text += "<event>";
            text += &attribute("concept:name", row.activity);
            text += &attribute("time:timestamp", &time);
            text += &attribute("org:resource", row.resource);
            text += &attribute("amount", row.amount);
            text += &attribute("lifecycle:transition", row.lifecycle);
            text += "</event>\n";
        }
        text += "</trace>";
    }
    text + "</log>"
}

/// Reads a log, and gives a job the table and its judge.
fn with_judge<T>(
    text: &str,
    completeness: Completeness,
    scratch: Scratch,
    job: impl FnOnce(&Judge<'_>, &Table<'_>) -> T,
) -> T {
    let compilation = compile_for_logs(Input::text("rules.bpc", RULES), &NoFiles);
    let program = &compilation.program;
    let rules = Rules::new(program, &Vec::from_iter(0..program.obligations.len()));
    let layout = Layout::default();
    let query = Query {
        layout: &layout,
        zone: None,
        keys: &rules.keys,
        needs_time: true,
        needs_all_names: false,
        sought_roles: &rules.role_names(),
    };
    let table = log::read(&mut text.as_bytes(), &query, scratch, &Progress::default()).unwrap();
    job(&Judge::new(&rules, &table, &layout, completeness), &table)
}

fn whole_tally(judge: &Judge<'_>, table: &Table<'_>) -> Tally {
    judge_all(judge, table, LIMIT, None, &Progress::default()).unwrap()
}

/// Deals the cases out to a few tallies, sends each through JSON, and merges them in a random order.
fn tally_in_random_parts(judge: &Judge<'_>, table: &Table<'_>, rng: &mut Rng) -> Tally {
    let batches: Vec<_> =
        (0..table.batch_count()).map(|index| table.batch(index).unwrap()).collect();
    let mut cases: Vec<_> = batches.iter().flat_map(|batch| batch.iter()).collect();
    rng.shuffle(&mut cases);
    let mut parts = vec![Tally::new(judge.rules.judged.len(), LIMIT); rng.usize(1..8)];
    for case in cases {
        judge.judge(case, &mut Watch::default(), rng.choice(&mut parts).unwrap(), None).unwrap();
    }
    while parts.len() > 1 {
        let sent = serde_json::to_string(&parts.swap_remove(rng.usize(..parts.len()))).unwrap();
        rng.choice(&mut parts).unwrap().merge(serde_json::from_str(&sent).unwrap());
    }
    parts.remove(0)
}

/// All of a tally that does not depend on where the rows stand.
fn counts(tally: &Tally) -> String {
    let of_rules = tally.rules.iter().map(|rule| {
        let cases = Standing::ALL.map(|standing| rule.cases(standing));
        format!("{cases:?} {} {:?}\n", rule.missing_values, rule.violated_by_day)
    });
    format!(
        "{} {} {:?}\n{}",
        tally.cases,
        tally.events,
        tally.cases_by_day,
        String::from_iter(of_rules)
    )
}

fn random_completeness(rng: &mut Rng) -> Completeness {
    if rng.bool() { Completeness::AllFinished } else { Completeness::MayBeOpen }
}

#[test]
fn a_log_that_is_split_at_random_gives_the_same_tally() {
    let mut rng = Rng::with_seed(23);
    let mut cases_by_standing = [0; Standing::ALL.len()];
    for round in 0..60 {
        let rows = random_rows(&mut rng);
        let text = if round % 2 == 0 { as_csv(&rows) } else { as_xes(&rows) };
        with_judge(&text, random_completeness(&mut rng), no_scratch, |judge, table| {
            let whole = whole_tally(judge, table);
            assert_eq!(tally_in_random_parts(judge, table, &mut rng), whole, "{text}");
            for (count, standing) in cases_by_standing.iter_mut().zip(Standing::ALL) {
                *count += whole.rules.iter().map(|rule| rule.cases(standing)).sum::<u64>();
            }
        });
    }
    assert!(cases_by_standing.iter().all(|&count| count >= 10), "{cases_by_standing:?}");
}

#[test]
fn the_order_of_rows_and_the_format_change_no_count() {
    let mut rng = Rng::with_seed(24);
    for _ in 0..40 {
        let mut rows = random_rows(&mut rng);
        let completeness = random_completeness(&mut rng);
        let audit = |text: &str| counts(&with_judge(text, completeness, no_scratch, whole_tally));
        let expected = audit(&as_csv(&rows));
        rng.shuffle(&mut rows);
        assert_eq!(audit(&as_csv(&rows)), expected, "{}", as_csv(&rows));
        assert_eq!(audit(&as_xes(&rows)), expected, "{}", as_xes(&rows));
    }
}

#[test]
fn the_listing_has_every_violation_in_the_order_of_the_log() {
    let mut rng = Rng::with_seed(25);
    let mut rows = Vec::new();
    for copy in 0..200 {
        let moved = |row: Row| Row { case: row.case + 60 * (copy % 150), ..row };
        rows.extend(random_rows(&mut rng).into_iter().map(moved));
    }
    rng.shuffle(&mut rows);
    with_judge(&as_csv(&rows), Completeness::AllFinished, no_scratch, |judge, table| {
        let listing = Listing::new(no_scratch);
        let tally =
            judge_all(judge, table, usize::MAX, Some(&listing), &Progress::default()).unwrap();
        let mut all: Vec<Listed> = Vec::new();
        let visited = listing.visit(|listed| {
            all.push(listed);
            Ok(())
        });
        visited.unwrap();
        assert!(all.len() > 5_000, "{}", all.len());
        assert!(all.is_sorted_by_key(|listed| (listed.position, listed.rule)));
        for (index, rule) in tally.rules.iter().enumerate() {
            let own = all.iter().filter(|listed| listed.rule == index);
            assert!(own.map(|listed| &listed.violation).eq(rule.violations.iter()));
        }
    });
}
