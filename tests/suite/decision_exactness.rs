//! With declared variables, bpc has the runs and the verdicts of a reference that tries concrete values.

use std::collections::{BTreeSet, HashSet};
use std::fmt::Write as _;

use fastrand::Rng;
use serde_json::Value as Json;

use crate::decision_models::{
    Condition, DECLARED, Language, Model, Notation, VARIABLES, Value, random_comparison,
};
use crate::decision_reference::{Reference, Step, Values, holds};
use crate::sizes::size;
use crate::support::{Folder, codes, each};

enum Trigger {
    FromStart,
    After(usize),
    When(Condition),
}

struct Rule {
    is_achieve: bool,
    /// The requirement is this step, this test, or both.
    step: Option<usize>,
    test: Option<Condition>,
    trigger: Trigger,
    deadline: Option<usize>,
}

/// How the one instance that a search watches stands.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Watch {
    NotYet,
    InForce,
    Violated,
}

impl Rule {
    fn random(rng: &mut Rng, model: &Model) -> Self {
        let test = |rng: &mut Rng| {
            let variable = rng.usize(..DECLARED);
            random_comparison(rng, variable)
        };
        let step = |rng: &mut Rng| rng.usize(..model.step_count);
        let form = rng.u8(..6);
        Self {
            is_achieve: rng.u8(..3) == 0,
            step: (form > 0).then(|| step(rng)),
            test: (form < 3).then(|| test(rng)),
            trigger: match rng.u8(..5) {
                0 => Trigger::FromStart,
                1 => Trigger::When(test(rng)),
                _ => Trigger::After(step(rng)),
            },
            deadline: (rng.u8(..3) == 0).then(|| step(rng)),
        }
    }

    fn text(&self) -> String {
        let parts = self.step.map(|step| format!("@s{step}")).into_iter();
        let parts =
            Vec::from_iter(parts.chain(self.test.iter().map(|test| test.spell(Notation::Text))));
        let trigger = match &self.trigger {
            Trigger::FromStart => String::new(),
            Trigger::After(step) => format!(" after @s{step}"),
            Trigger::When(test) => format!(" when {}", test.spell(Notation::Text)),
        };
        let deadline = self.deadline.map(|step| format!(" until @s{step}")).unwrap_or_default();
        let modality = if self.is_achieve { "achieve" } else { "forbid" };
        format!("obligation {modality} {}{trigger}{deadline}\n", parts.join(" and "))
    }

    /// `None` once the instance is met.
    fn judge(&self, step: Step, values: &Values) -> Option<Watch> {
        let is_required = self.step.is_none_or(|own| step == Step::Named(own))
            && self.test.as_ref().is_none_or(|test| holds(test, values));
        let closes = step == Step::End || self.deadline.is_some_and(|own| step == Step::Named(own));
        match (self.is_achieve, is_required, closes) {
            (true, false, true) | (false, true, _) => Some(Watch::Violated),
            (_, false, false) => Some(Watch::InForce),
            _ => None,
        }
    }

    /// All that a step can make of the watch.
    fn after(&self, watch: Watch, step: Step, values: &Values, model: &Model) -> Vec<Watch> {
        let opened = match (watch, &self.trigger) {
            (Watch::Violated, _) => return vec![watch],
            (Watch::InForce, _) => return Vec::from_iter(self.judge(step, values)),
            (_, Trigger::FromStart) if step == Step::Start => self.judge(step, values),
            (_, &Trigger::After(own)) if step == Step::Named(own) => Some(Watch::InForce),
            (_, Trigger::When(test @ Condition::Compare { variable, .. }))
                if holds(test, values) =>
            {
                // The event that interrupts a setter takes its part.
                let is_or_interrupts = |&setter: &usize| {
                    step == Step::Named(setter)
                        || model
                            .body
                            .event_on(setter)
                            .is_some_and(|event| step == Step::Named(event))
                };
                let sets = model.setters[*variable].iter().any(is_or_interrupts);
                if sets || step == Step::Start { self.judge(step, values) } else { None }
            }
            _ => None,
        };
        [watch].into_iter().chain(opened).collect()
    }

    fn is_violated(&self, reference: &Reference, model: &Model) -> bool {
        let mut pending =
            Vec::from_iter((0..reference.first_states).map(|state| (state, Watch::NotYet)));
        let mut seen = HashSet::new();
        while let Some((state, watch)) = pending.pop() {
            if watch == Watch::Violated {
                return true;
            }
            for &(step, next) in &reference.edges[state] {
                let watches = step.map_or(vec![watch], |step| {
                    self.after(watch, step, &reference.values[next], model)
                });
                pending.extend(
                    watches.into_iter().map(|watch| (next, watch)).filter(|&own| seen.insert(own)),
                );
            }
        }
        false
    }

    /// Whether the steps of a counterexample are a run that breaks the rule where it has the values given, if any.
    fn is_replayed(&self, example: &Json, reference: &Reference, model: &Model) -> bool {
        let has_values = |values: &Values| {
            VARIABLES.iter().zip(values).all(|(name, value)| {
                example["values"].get(name).is_none_or(|own| is_value(own, *value))
            })
        };
        let mut current = HashSet::<(usize, Watch)>::from_iter(
            (0..reference.first_states).map(|state| (state, Watch::NotYet)),
        );
        for step in steps_of(example) {
            let mut next = HashSet::new();
            for watch in [Watch::NotYet, Watch::InForce, Watch::Violated] {
                let states = current.iter().filter(|own| own.1 == watch).map(|own| own.0).collect();
                for state in reference.after(&states, step) {
                    let values = &reference.values[state];
                    let is_fitting = |after: &Watch| {
                        *after != Watch::Violated || watch == Watch::Violated || has_values(values)
                    };
                    next.extend(
                        self.after(watch, step, values, model)
                            .into_iter()
                            .filter(is_fitting)
                            .map(|after| (state, after)),
                    );
                }
            }
            current = next;
        }
        current.iter().any(|own| own.1 == Watch::Violated)
    }
}

/// An example of a number may be any of its class, and the reference has one for each class.
fn is_value(json: &Json, value: Value) -> bool {
    match value {
        Value::Absent => json.is_null(),
        // It is only asked whether this variable has a value.
        _ if *json == "any" => true,
        Value::Halves(halves) => {
            json.as_f64().is_some_and(|number| (2.0 * number).clamp(0.0, 6.0) == f64::from(halves))
        }
        Value::Boolean(value) => *json == value,
        Value::Text(text) => *json == text,
    }
}

/// Without the steps of the padding.
fn steps_of(run: &Json) -> Vec<Step> {
    let step = |name: &str| match name {
        "start" => Some(Step::Start),
        "end" => Some(Step::End),
        _ => Some(Step::Named(name.strip_prefix('s')?.parse().unwrap())),
    };
    each(&run["steps"], "task").into_iter().filter_map(step).collect()
}

/// Every run that reaches `end` in at most so many steps. `None` if there are more runs than `most`.
fn short_runs(
    reference: &Reference,
    model: &Model,
    length: usize,
    most: usize,
) -> Option<HashSet<Vec<Step>>> {
    let steps =
        Vec::from_iter((0..model.step_count).map(Step::Named).chain([Step::Start, Step::End]));
    let mut pending = vec![(Vec::new(), BTreeSet::from_iter(0..reference.first_states))];
    let mut runs = HashSet::new();
    for _ in 0..10 * most {
        let Some((run, states)) = pending.pop() else {
            return (runs.len() <= most).then_some(runs);
        };
        if run.last() == Some(&Step::End) {
            runs.insert(run);
        } else if run.len() < length {
            let next = steps
                .iter()
                .map(|&step| ([&run[..], &[step]].concat(), reference.after(&states, step)));
            pending.extend(next.filter(|(_, states)| !states.is_empty()));
        }
    }
    None
}

/// How a model is put to bpc.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    Tree,
    /// `together` makes a net of any model.
    Net,
    /// With so many other variables that each rule gets only those that bear on it.
    Padded,
}

#[derive(Debug, Default)]
struct Compared {
    stuck: usize,
    compliant: usize,
    violated: usize,
    /// The passes that are violations without the `variable` lines.
    false_alarms: usize,
    listings: usize,
}

fn folder_for(model: &Model, form: Form, rules: &[Rule]) -> Folder {
    let padding = if form == Form::Padded { 24 } else { 0 };
    let folder = Folder::new();
    let process = if model.notation == Notation::Text {
        model.text(padding)
    } else {
        folder.write("p.bpmn", model.bpmn(padding));
        format!("process p {}from \"p.bpmn\"\n", if form == Form::Net { "together " } else { "" })
    };
    let mut variables = model.variable_lines();
    (0..padding).for_each(|index| writeln!(variables, "variable pad{index}").unwrap());
    let first_rule = rules[0].text();
    let rules = String::from_iter(rules.iter().map(Rule::text));
    folder.write("m.bpc", format!("{process}{variables}{rules}"));
    folder.write("first.bpc", format!("{process}{variables}{first_rule}"));
    folder.write("plain.bpc", format!("{process}{rules}"));
    folder
}

fn compare(seed: u64, notation: Notation, form: Form, compared: &mut Compared) {
    let rng = &mut Rng::with_seed(seed);
    let model = Model::random(rng, notation);
    let rules = Vec::from_iter(
        (0..if form == Form::Padded { 4 } else { 12 }).map(|_| Rule::random(rng, &model)),
    );
    let reference = Reference::of(&model);
    let folder = folder_for(&model, form, &rules);
    let context = || format!("seed {seed}\n{}\n{:?}", folder.read("m.bpc"), model.body);

    let engine =
        if form != Form::Padded && seed.is_multiple_of(4) { "exhaustive" } else { "sweep" };
    let report = folder.json(&format!("check m.bpc --engine {engine}"));
    assert_eq!(
        codes(&report).contains(&"stuck-process"),
        reference.is_stuck,
        "{}\n{report}",
        context()
    );
    if reference.is_stuck {
        compared.stuck += 1;
        return;
    }
    let plain = if notation == Notation::Text || form == Form::Padded {
        Json::Null
    } else {
        folder.json("check plain.bpc")
    };
    for (index, rule) in rules.iter().enumerate() {
        let found = &report["processes"][0]["obligations"][index];
        let is_violated = rule.is_violated(&reference, &model);
        let expected = if is_violated { "violated" } else { "compliant" };
        assert_eq!(
            found["verdict"],
            expected,
            "{}{}\n{found}\n{}",
            rule.text(),
            context(),
            report["diagnostics"]
        );
        if is_violated {
            assert!(
                rule.is_replayed(&found["counterexample"], &reference, &model),
                "{}{}\n{found}",
                rule.text(),
                context()
            );
            compared.violated += 1;
        } else {
            compared.compliant += 1;
            compared.false_alarms +=
                usize::from(plain["processes"][0]["obligations"][index]["verdict"] == "violated");
        }
    }
    if form != Form::Padded && compare_runs(&folder, &reference, &model, &rules[0], &context) {
        compared.listings += 1;
    }
}

/// Says whether the runs were few enough to be compared.
fn compare_runs(
    folder: &Folder,
    reference: &Reference,
    model: &Model,
    first_rule: &Rule,
    context: &dyn Fn() -> String,
) -> bool {
    const MOST: usize = 60;
    // No run without a repeat is longer than this, and `--unroll 1` lists all the runs that have none.
    let length = model.step_count + 2;
    let Some(expected) = short_runs(reference, model, length, MOST) else { return false };
    let listing = folder.json(&format!("traces first.bpc --unroll 1 --limit {}", 4 * MOST));
    let traces = listing["processes"][0]["traces"].as_array().unwrap();
    for trace in traces {
        let is_marked = trace["violates"] != serde_json::json!([]);
        assert_eq!(
            is_marked,
            first_rule.is_replayed(trace, reference, model),
            "{trace}\n{}",
            context()
        );
    }
    let listed = Vec::from_iter(traces.iter().map(steps_of));
    for run in listed.iter().filter(|run| run.len() <= length) {
        assert!(expected.contains(run), "{run:?} is no run: {}", context());
    }
    for run in expected.iter().filter(|run| {
        listed.len() < 4 * MOST && HashSet::<&Step>::from_iter(*run).len() == run.len()
    }) {
        assert!(listed.contains(run), "{run:?} is not listed: {}", context());
    }
    true
}

fn compare_many(seeds: std::ops::Range<u64>, notation: Notation, form: Form) -> Compared {
    let mut compared = Compared::default();
    seeds.for_each(|seed| compare(seed, notation, form, &mut compared));
    println!("{compared:?}");
    compared
}

#[test]
fn trees_agree_with_concrete_values() {
    let compared = compare_many(0..size(40, 600), Notation::Bpmn(Language::Juel), Form::Tree);
    assert!(
        compared.violated > 100 && compared.compliant > 100 && compared.listings > 15,
        "{compared:?}"
    );
    assert!(compared.stuck > 0 && compared.false_alarms > 3, "{compared:?}");
}

#[test]
fn a_loop_that_an_absent_value_can_only_stop_is_not_endless() {
    let compared = compare_many(230..231, Notation::Bpmn(Language::Juel), Form::Tree);
    assert_eq!(compared.stuck, 0);
}

#[test]
fn a_listed_run_is_judged_however_many_values_its_guards_tell_apart() {
    for seed in [2_049, 2_185] {
        assert_eq!(compare_many(seed..seed + 1, Notation::Text, Form::Tree).listings, 1);
    }
}

#[test]
fn the_guard_of_a_setter_is_asked_before_it_begins_whatever_the_rule_tests() {
    assert!(compare_many(2_422..2_423, Notation::Text, Form::Tree).violated > 0);
}

#[test]
fn nets_agree_with_concrete_values() {
    let compared =
        compare_many(1_000..1_000 + size(50, 600), Notation::Bpmn(Language::Feel), Form::Net);
    assert!(
        compared.violated > 100 && compared.compliant > 100 && compared.listings > 15,
        "{compared:?}"
    );
    assert!(compared.stuck > 0 && compared.false_alarms > 3, "{compared:?}");
}

#[test]
fn guards_agree_with_concrete_values() {
    let compared = compare_many(2_000..2_000 + size(30, 600), Notation::Text, Form::Tree);
    assert!(
        compared.violated > 80 && compared.compliant > 60 && compared.listings > 10,
        "{compared:?}"
    );
}

#[test]
fn a_few_variables_at_a_time_agree_with_concrete_values() {
    for (first, notation) in [(3_000, Notation::Bpmn(Language::Juel)), (4_000, Notation::Text)] {
        let compared = compare_many(first..first + size(8, 150), notation, Form::Padded);
        assert!(compared.violated > 5 && compared.compliant > 5, "{compared:?}");
    }
}
