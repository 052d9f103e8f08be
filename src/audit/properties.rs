//! However a log is split, shuffled or written, its audit gives the same tally. And the shortcuts for tied
//! events and for crowds of instances agree with trying everything.

use std::collections::BTreeMap;

use fastrand::Rng;

use super::judge::Desk;
use super::watch::Watch;
use super::{
    Completeness, Details, Judge, Listed, Listing, Rules, Standing, Tally, judge_all, ties,
};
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
    obligation total: forbid @a and sum(a, amount) > 2
    /// Known.
    waive total for \"0\", \"1\", \"2\"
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
    rules: &str,
    text: &str,
    completeness: Completeness,
    scratch: Scratch,
    job: impl FnOnce(&Judge<'_>, &Table<'_>) -> T,
) -> T {
    let compilation = compile_for_logs(Input::text("rules.bpc", rules), &NoFiles);
    assert!(!compilation.has_errors(), "{rules}");
    let program = &compilation.program;
    let details = Details {
        by: vec!["resource".into(), "amount".into()],
        amount: Some("amount".into()),
        ..Details::default()
    };
    let rules = Rules::new(program, &Vec::from_iter(0..program.obligations.len()), &details);
    let layout = Layout::default();
    let query = Query {
        layout: &layout,
        zone: None,
        keys: &rules.keys.wanted,
        needs_time: true,
        needs_all_names: false,
        known_texts: &rules.role_names(),
    };
    let table = log::read(&mut text.as_bytes(), &query, scratch, &Progress::default()).unwrap();
    job(&Judge::new(&rules, &table, completeness, None), &table)
}

fn whole_tally(judge: &Judge<'_>) -> Tally {
    judge_all(judge, &[], LIMIT, None, &Progress::default()).unwrap()
}

/// Deals the cases out to a few tallies, sends each through JSON, and merges them in a random order.
fn tally_in_random_parts(judge: &Judge<'_>, table: &Table<'_>, rng: &mut Rng) -> Tally {
    let batches: Vec<_> =
        (0..table.batch_count()).map(|index| table.batch(index).unwrap()).collect();
    let mut cases: Vec<_> = batches.iter().flat_map(|batch| batch.iter()).collect();
    rng.shuffle(&mut cases);
    let mut parts = vec![Tally::new(judge.rules, LIMIT); rng.usize(1..8)];
    for batch in &batches {
        rng.choice(&mut parts).unwrap().oddities.merge(batch.oddities.clone());
    }
    for case in cases {
        let desk = &mut Desk::new(rng.choice(&mut parts).unwrap(), None);
        judge.judge(case, None, &judge.context(case.batch), desk).unwrap();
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
        format!(
            "{cases:?} {} {:?} {:?}\n",
            rule.missing_values,
            BTreeMap::from_iter(&rule.violated_by_day.0),
            BTreeMap::from_iter(&rule.tested_by_day.0)
        )
    });
    format!("{} {} {:?}\n{}", tally.cases, tally.events, tally.period, String::from_iter(of_rules))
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
        with_judge(RULES, &text, random_completeness(&mut rng), no_scratch, |judge, table| {
            let whole = whole_tally(judge);
            assert_eq!(tally_in_random_parts(judge, table, &mut rng), whole, "{text}");
            for (count, standing) in cases_by_standing.iter_mut().zip(Standing::ALL) {
                *count += whole.rules.iter().map(|rule| rule.cases(standing)).sum::<u64>();
            }
        });
    }
    // No case is `earlier` or `undecided`, since these audits have no date to count from and no `follow`.
    assert_eq!(
        cases_by_standing.iter().filter(|&&count| count >= 10).count(),
        Standing::ALL.len() - 2
    );
}

#[test]
fn the_order_of_rows_and_the_format_change_no_count() {
    let mut rng = Rng::with_seed(24);
    for _ in 0..40 {
        let mut rows = random_rows(&mut rng);
        let completeness = random_completeness(&mut rng);
        let audit = |text: &str| {
            counts(&with_judge(RULES, text, completeness, no_scratch, |judge, _| {
                whole_tally(judge)
            }))
        };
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
    with_judge(RULES, &as_csv(&rows), Completeness::AllFinished, no_scratch, |judge, _| {
        let listing = Listing::new(no_scratch);
        let tally =
            judge_all(judge, &[], usize::MAX, Some(&listing), &Progress::default()).unwrap();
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
            assert!(
                own.map(|listed| &listed.violation)
                    .cloned()
                    .eq(rule.violations.iter().map(|packed| packed.unpacked()))
            );
        }
    });
}

fn random_rules(rng: &mut Rng, count: usize) -> String {
    let condition = |rng: &mut Rng| {
        let task = rng.choice(["a", "b", "c"]).unwrap();
        let forms = [
            "@T",
            "@T",
            "@T",
            "not @T",
            "done(T)",
            "count(T) > count(b)",
            "x",
            "(@T or x)",
            "(@T and same(resource))",
            "(@T and not same(resource))",
            "data(amount) > 1.5",
            "(@T and data(amount) > 1.5)",
            "data(resource) = ann",
        ];
        rng.choice(forms).unwrap().replace('T', task)
    };
    let clause = |rng: &mut Rng, trigger: &str| {
        let modality = rng.choice(["achieve", "achieve", "forbid", "forbid", "maintain"]).unwrap();
        let mut clause = format!("{modality} {}{trigger}", condition(rng));
        for word in ["until", "unless"] {
            if rng.usize(..4) == 0 {
                clause += &format!(" {word} {}", condition(rng));
            }
        }
        clause + rng.choice(["", " within 1d", " within 30h"]).unwrap()
    };
    let mut rules = "task a { x } task b { -x } task c {}\n".to_owned();
    for _ in 0..count {
        let trigger = rng
            .choice([" after @a", " when @a", " after @a or @c", " when x", " when @start"])
            .unwrap();
        rules += &format!("obligation {}", clause(rng, trigger));
        if rng.usize(..3) == 0 {
            rules += &format!(" otherwise {}", clause(rng, ""));
        }
        rules += ";\n";
    }
    rules
}

fn random_case(rng: &mut Rng, events: usize, days: usize) -> Vec<Row> {
    let row = |_| Row {
        case: 0,
        activity: rng.choice(["a", "a", "b", "c", "other"]).unwrap(),
        day: 13 + rng.usize(..days),
        minute: 0,
        resource: rng.choice(["ann", "bo", "cy", ""]).unwrap(),
        amount: rng.choice(["1.25", "2.5", "", ""]).unwrap(),
        lifecycle: "complete",
    };
    let mut rows: Vec<Row> = (0..events).map(row).collect();
    rows.sort_by_key(|row| row.day);
    rows
}

/// Every order of the rows that keeps their days in order.
fn all_orders(rows: &[Row]) -> Vec<Vec<Row>> {
    let Some(first) = rows.first() else { return vec![Vec::new()] };
    let mut orders = Vec::new();
    for index in (0..rows.len()).filter(|&index| rows[index].day == first.day) {
        let mut rest = rows.to_vec();
        let chosen = rest.remove(index);
        orders.extend(
            all_orders(&rest).into_iter().map(|order| [vec![chosen.clone()], order].concat()),
        );
    }
    orders
}

#[test]
fn a_case_counts_as_a_tie_just_if_some_order_gives_another_standing() {
    let mut rng = Rng::with_seed(26);
    let (mut with_ties, mut without) = (0, 0);
    for _ in 0..60 {
        let rules = random_rules(&mut rng, 25);
        let mut rows = Vec::new();
        for (case, order) in all_orders(&random_case(&mut rng, 5, 3)).into_iter().enumerate() {
            rows.extend(order.into_iter().map(|row| Row { case, ..row }));
        }
        with_judge(
            &rules,
            &as_xes(&rows),
            random_completeness(&mut rng),
            no_scratch,
            |judge, table| {
                let batch = table.batch(0).unwrap();
                let context = judge.context(&batch);
                for (rule, of_rule) in whole_tally(judge).rules.iter().enumerate() {
                    let standings =
                        Standing::ALL.iter().filter(|&&standing| of_rule.cases(standing) > 0);
                    let differs = standings.count() > 1;
                    let following = judge.following(rule, batch.iter().next().unwrap(), &context);
                    let Ok(outcome) = following.follow(&mut Watch::default()) else {
                        panic!("too many")
                    };
                    let tied: Vec<_> = ties::groups_in(following.case.events).collect();
                    let found = ties::could_change(&following, &tied, outcome.standing);
                    assert_eq!(
                        found,
                        differs,
                        "{}\n{}",
                        judge.rules.judged[rule].obligation.text,
                        as_csv(&rows[..5])
                    );
                    *if differs { &mut with_ties } else { &mut without } += 1;
                }
            },
        );
    }
    assert!(with_ties > 150 && without > 500, "{with_ties} and {without}");
}

#[test]
fn a_crowd_of_instances_fares_as_a_plain_list_does() {
    let mut rng = Rng::with_seed(27);
    let mut with_crowd = 0;
    for _ in 0..80 {
        let rules = random_rules(&mut rng, 25);
        let mut rows = random_case(&mut rng, 25, 6);
        for (index, row) in rows.iter_mut().enumerate() {
            row.minute = 50 * index;
        }
        with_judge(
            &rules,
            &as_xes(&rows),
            random_completeness(&mut rng),
            no_scratch,
            |judge, table| {
                let batch = table.batch(0).unwrap();
                let context = judge.context(&batch);
                for rule in 0..judge.rules.judged.len() {
                    let following = judge.following(rule, batch.iter().next().unwrap(), &context);
                    let mut most_in_force = 0;
                    let [plain, crowded] = [usize::MAX, 0].map(|few| {
                        let mut watch = Watch::default();
                        assert!(following.begin(&mut watch).is_ok());
                        watch.state.few = Some(few);
                        for index in 0..rows.len() {
                            assert!(following.take_events(&mut watch, index..index + 1).is_ok());
                            most_in_force = most_in_force.max(watch.instances());
                        }
                        let Ok(outcome) = following.finish(&mut watch) else { panic!("too many") };
                        (outcome.standing, outcome.breach.map(|breach| breach.step))
                    });
                    assert_eq!(
                        crowded,
                        plain,
                        "{}\n{}",
                        judge.rules.judged[rule].obligation.text,
                        as_csv(&rows)
                    );
                    with_crowd += usize::from(most_in_force > 1);
                }
            },
        );
    }
    assert!(with_crowd > 400, "{with_crowd}");
}

#[test]
fn the_work_on_one_long_case_grows_in_step_with_its_events() {
    for rule in [
        "achieve @b after @a within 1s otherwise achieve @c",
        "achieve @b after @a within 30d otherwise achieve @c within 1d",
        "forbid @a and same(resource) after @a",
    ] {
        let mut text = "case,activity,time,resource\n".to_owned();
        for index in 0..4_000 {
            text += &format!("1,a,{},person {index}\n", 1_700_000_000 + 2 * index);
        }
        let rules = format!("obligation {rule}");
        with_judge(&rules, &text, Completeness::AllFinished, no_scratch, |judge, table| {
            let batch = table.batch(0).unwrap();
            let context = judge.context(&batch);
            let mut watch = Watch::default();
            assert!(
                judge
                    .following(0, batch.iter().next().unwrap(), &context)
                    .follow(&mut watch)
                    .is_ok()
            );
            assert!(watch.state.work < 40 * 4_000, "{rule}: {}", watch.state.work);
        });
    }
}

#[test]
fn cases_of_one_pattern_come_to_what_each_does_alone() {
    let mut rng = Rng::with_seed(27);
    let mut violated = 0;
    for _ in 0..30 {
        let rules = random_rules(&mut rng, 40).replace(" within 1d", "").replace(" within 30h", "");
        let mut rows = Vec::new();
        for case in 0..150 {
            let events = rng.usize(1..6);
            rows.extend(
                random_case(&mut rng, events, 3).into_iter().map(|row| Row { case, ..row }),
            );
        }
        let completeness = random_completeness(&mut rng);
        with_judge(&rules, &as_xes(&rows), completeness, no_scratch, |judge, table| {
            // Each of its cases is judged at a desk of its own, which knows no pattern yet.
            let alone = tally_in_random_parts(judge, table, &mut rng);
            assert_eq!(whole_tally(judge), alone, "{rules}");
            violated += alone.rules.iter().map(|rule| rule.cases(Standing::Violated)).sum::<u64>();
        });
    }
    assert!(violated > 10_000, "{violated}");
}
