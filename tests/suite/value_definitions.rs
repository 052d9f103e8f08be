//! Holds the audit of values and groups to plain definitions over lists of events, on random logs.

use std::collections::{BTreeMap, BTreeSet};

use bpc::{AuditOptions, Standing};
use fastrand::Rng;

const TASKS: [&str; 3] = ["a", "b", "c"];

#[derive(Clone)]
struct Event {
    case: String,
    task: &'static str,
    /// Of March 2026, whose first day is a Sunday.
    day: usize,
    minute: usize,
    resource: Option<&'static str>,
    vendor: Option<&'static str>,
    /// It is a whole number of quarters, so that floating point is exact here.
    amount: Option<f64>,
}

enum Value {
    Number(f64),
    This,
    Last(&'static str),
    Sum(&'static str),
    Count(&'static str),
    DistinctResources(&'static str),
    Abs(Box<Value>),
    Arithmetic(Box<Value>, char, Box<Value>),
}

enum Condition {
    Compare(Value, &'static str, Value),
    In(Value, [f64; 2]),
    OnWeekend,
    SameResourceAsLast(&'static str),
    DaysAfterLast(&'static str, usize),
    Not(Box<Condition>),
}

enum Rule {
    ForbidAnd(&'static str, Condition),
    ForbidUnless(&'static str, Condition),
    AchieveAfter(&'static str, Condition, &'static str),
}

fn last<'a>(so_far: &'a [Event], task: &str) -> Option<&'a Event> {
    so_far.iter().rfind(|event| event.task == task)
}

impl Value {
    fn random(rng: &mut Rng, depth: usize) -> Self {
        let task = rng.choice(TASKS).unwrap();
        match rng.usize(..if depth == 0 { 5 } else { 8 }) {
            0 => Self::This,
            1 => Self::Last(task),
            2 => Self::Sum(task),
            3 => Self::Count(task),
            4 => Self::DistinctResources(task),
            5 => Self::Abs(Self::random(rng, depth - 1).into()),
            _ => {
                let sign = rng.choice(['+', '-', '*']).unwrap();
                Self::Arithmetic(
                    Self::random(rng, depth - 1).into(),
                    sign,
                    Self::random_or_number(rng, depth - 1).into(),
                )
            }
        }
    }

    fn random_or_number(rng: &mut Rng, depth: usize) -> Self {
        if rng.bool() { Self::Number(f64::from(rng.u8(..5))) } else { Self::random(rng, depth) }
    }

    fn text(&self) -> String {
        match self {
            Self::Number(number) => number.to_string(),
            Self::This => "this(amount)".into(),
            Self::Last(task) => format!("last({task}, amount)"),
            Self::Sum(task) => format!("sum({task}, amount)"),
            Self::Count(task) => format!("count({task})"),
            Self::DistinctResources(task) => format!("distinct({task}, resource)"),
            Self::Abs(inner) => format!("abs({})", inner.text()),
            Self::Arithmetic(left, sign, right) => {
                format!("({} {sign} {})", left.text(), right.text())
            }
        }
    }

    /// Its value at the last of these events.
    fn at(&self, so_far: &[Event]) -> Option<f64> {
        let of = |task: &'static str| so_far.iter().filter(move |event| event.task == task);
        Some(match self {
            Self::Number(number) => *number,
            Self::This => so_far.last()?.amount?,
            Self::Last(task) => last(so_far, task)?.amount?,
            Self::Sum(task) => of(task).filter_map(|event| event.amount).sum(),
            Self::Count(task) => of(task).count() as f64,
            Self::DistinctResources(task) => {
                BTreeSet::from_iter(of(task).filter_map(|event| event.resource)).len() as f64
            }
            Self::Abs(inner) => inner.at(so_far)?.abs(),
            Self::Arithmetic(left, '+', right) => left.at(so_far)? + right.at(so_far)?,
            Self::Arithmetic(left, '-', right) => left.at(so_far)? - right.at(so_far)?,
            Self::Arithmetic(left, _, right) => left.at(so_far)? * right.at(so_far)?,
        })
    }
}

impl Condition {
    fn random(rng: &mut Rng) -> Self {
        let task = rng.choice(TASKS).unwrap();
        match rng.usize(..10) {
            0 => Self::In(Value::random(rng, 1), [1.0, 2.5]),
            1 => Self::OnWeekend,
            2 => Self::SameResourceAsLast(task),
            3 => Self::DaysAfterLast(task, rng.usize(1..5)),
            4 => Self::Not(Self::random(rng).into()),
            _ => {
                let sign = rng.choice(["<", "<=", "=", "!=", ">=", ">"]).unwrap();
                Self::Compare(Value::random(rng, 2), sign, Value::random_or_number(rng, 1))
            }
        }
    }

    fn text(&self) -> String {
        match self {
            Self::Compare(left, sign, right) => format!("{} {sign} {}", left.text(), right.text()),
            Self::In(value, [one, other]) => format!("{} in ({one}, {other})", value.text()),
            Self::OnWeekend => "on(weekend)".into(),
            Self::SameResourceAsLast(task) => format!("this(resource) = last({task}, resource)"),
            Self::DaysAfterLast(task, days) => format!("this(time) > last({task}, time) + {days}d"),
            Self::Not(inner) => format!("not ({})", inner.text()),
        }
    }

    fn holds(&self, so_far: &[Event]) -> bool {
        let this = so_far.last().unwrap();
        match self {
            Self::Compare(left, sign, right) => {
                left.at(so_far).zip(right.at(so_far)).is_some_and(|(left, right)| match *sign {
                    "<" => left < right,
                    "<=" => left <= right,
                    "=" => left == right,
                    "!=" => left != right,
                    ">=" => left >= right,
                    _ => left > right,
                })
            }
            Self::In(value, members) => {
                value.at(so_far).is_some_and(|value| members.contains(&value))
            }
            Self::OnWeekend => this.day % 7 <= 1,
            Self::SameResourceAsLast(task) => {
                this.resource.is_some()
                    && last(so_far, task).is_some_and(|last| last.resource == this.resource)
            }
            Self::DaysAfterLast(task, days) => last(so_far, task)
                .is_some_and(|last| (this.day, this.minute) > (last.day + days, last.minute)),
            Self::Not(inner) => !inner.holds(so_far),
        }
    }
}

impl Rule {
    fn random(rng: &mut Rng) -> Self {
        let task = rng.choice(TASKS).unwrap();
        match rng.usize(..3) {
            0 => Self::ForbidAnd(task, Condition::random(rng)),
            1 => Self::ForbidUnless(task, Condition::random(rng)),
            _ => Self::AchieveAfter(task, Condition::random(rng), rng.choice(TASKS).unwrap()),
        }
    }

    fn text(&self) -> String {
        match self {
            Self::ForbidAnd(task, condition) => format!("forbid @{task} and {}", condition.text()),
            Self::ForbidUnless(task, condition) => {
                format!("forbid @{task} unless {}", condition.text())
            }
            Self::AchieveAfter(task, condition, trigger) => {
                format!("achieve @{task} and {} after @{trigger}", condition.text())
            }
        }
    }

    fn is_tested_by(&self, run: &[Event]) -> bool {
        let (Self::ForbidAnd(task, _)
        | Self::ForbidUnless(task, _)
        | Self::AchieveAfter(_, _, task)) = self;
        last(run, task).is_some()
    }

    fn is_violated_by(&self, run: &[Event]) -> bool {
        let steps_of =
            |task: &'static str| (0..run.len()).filter(move |&step| run[step].task == task);
        match self {
            Self::ForbidAnd(task, condition) => {
                steps_of(task).any(|step| condition.holds(&run[..=step]))
            }
            Self::ForbidUnless(task, condition) => {
                steps_of(task).any(|step| !condition.holds(&run[..=step]))
            }
            Self::AchieveAfter(task, condition, trigger) => steps_of(trigger).any(|from| {
                !steps_of(task).any(|step| step > from && condition.holds(&run[..=step]))
            }),
        }
    }
}

/// In order of time, and no two at the same time. Some event has each attribute.
fn random_log(rng: &mut Rng) -> Vec<Event> {
    let event = |minute| Event {
        case: format!("case {}", rng.usize(..12)),
        task: rng.choice(TASKS).unwrap(),
        day: rng.usize(1..16),
        minute,
        resource: rng.choice([Some("ann"), Some("bo"), Some("cy"), None]).unwrap(),
        vendor: rng.choice([Some("Acme"), Some("Bolt"), None]).unwrap(),
        amount: (rng.usize(..5) > 0).then(|| f64::from(rng.i8(-4..16)) / 4.0),
    };
    let mut events: Vec<Event> = (0..60).map(event).collect();
    events.sort_by_key(|event| (event.day, event.minute));
    events
}

fn as_csv(events: &[Event]) -> String {
    let mut text = "case,activity,time,resource,vendor,amount\n".to_owned();
    for Event { case, task, day, minute, resource, vendor, amount } in events {
        let amount = amount.map_or(String::new(), |amount| amount.to_string());
        let (resource, vendor) = (resource.unwrap_or_default(), vendor.unwrap_or_default());
        text += &format!(
            "{case},{task},2026-03-{day:02} 09:{minute:02},{resource},{vendor},{amount}\n"
        );
    }
    text
}

/// The same events, each with its group as its case. Those that lack a key are left out.
fn regrouped(events: &[Event], keys: &[&str]) -> Vec<Event> {
    let value_of = |key: &str, index: usize| -> Option<String> {
        let event = &events[index];
        let of_own_case = events[..=index].iter().filter(|other| other.case == event.case);
        match key {
            "case" => Some(event.case.clone()),
            "resource" => event.resource.map(String::from),
            "day" => Some(event.day.to_string()),
            "week" => Some(((event.day + 5) / 7).to_string()),
            _ => of_own_case.filter_map(|other| other.vendor).next_back().map(String::from),
        }
    };
    let in_group = |index: usize| {
        let values: Option<Vec<String>> = keys.iter().map(|key| value_of(key, index)).collect();
        Some(Event { case: format!("group {}", values?.join("/")), ..events[index].clone() })
    };
    (0..events.len()).filter_map(in_group).collect()
}

/// For each rule, how many runs violate it and how many test it.
fn by_definition(rules: &[Rule], events: &[Event]) -> Vec<(u64, u64)> {
    let mut runs: BTreeMap<&str, Vec<Event>> = BTreeMap::new();
    for event in events {
        runs.entry(&event.case).or_default().push(event.clone());
    }
    let count =
        |is_so: &dyn Fn(&[Event]) -> bool| runs.values().filter(|run| is_so(run)).count() as u64;
    rules
        .iter()
        .map(|rule| (count(&|run| rule.is_violated_by(run)), count(&|run| rule.is_tested_by(run))))
        .collect()
}

fn by_audit(rules: &[Rule], ending: &str, events: &[Event]) -> Vec<(u64, u64)> {
    let source: String =
        rules.iter().map(|rule| format!("obligation {}{ending};\n", rule.text())).collect();
    let model =
        bpc::compile("rules.bpc", &source).unwrap_or_else(|error| panic!("{error}\n{source}"));
    let audit = model.audit("log.csv", as_csv(events).as_bytes(), &AuditOptions::new()).unwrap();
    audit.obligations().map(|rule| (rule.cases(Standing::Violated), rule.tested())).collect()
}

/// Gives how many of the rules are violated by some runs and obeyed by others.
fn compare(
    rules: &[Rule],
    found: &[(u64, u64)],
    expected: &[(u64, u64)],
    events: &[Event],
) -> usize {
    assert_eq!(found.len(), rules.len());
    for ((rule, found), expected) in rules.iter().zip(found).zip(expected) {
        assert_eq!(found, expected, "{}\n{}", rule.text(), as_csv(events));
    }
    expected.iter().filter(|&&(violated, tested)| 0 < violated && violated < tested).count()
}

#[test]
fn values_mean_what_their_definitions_say() {
    let mut rng = Rng::with_seed(25);
    let mut telling = 0;
    for _ in 0..50 {
        let rules: Vec<Rule> = (0..25).map(|_| Rule::random(&mut rng)).collect();
        let events = random_log(&mut rng);
        telling += compare(
            &rules,
            &by_audit(&rules, "", &events),
            &by_definition(&rules, &events),
            &events,
        );
    }
    assert!(telling > 600, "{telling}");
}

#[test]
fn a_rule_with_per_is_the_same_rule_on_a_regrouped_log() {
    let mut rng = Rng::with_seed(26);
    let mut telling = 0;
    for _ in 0..40 {
        let rules: Vec<Rule> = (0..25).map(|_| Rule::random(&mut rng)).collect();
        let events = random_log(&mut rng);
        let key_count = rng.usize(1..=2);
        let keys = rng.choose_multiple(["case", "resource", "vendor", "day", "week"], key_count);
        let found = by_audit(&rules, &format!(" per {}", keys.join(", ")), &events);
        let groups = regrouped(&events, &keys);
        compare(&rules, &found, &by_audit(&rules, "", &groups), &groups);
        telling += compare(&rules, &found, &by_definition(&rules, &groups), &groups);
    }
    assert!(telling > 400, "{telling}");
}
