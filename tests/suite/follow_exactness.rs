//! `follow` gives the distances of the plain search, and deviations that mend each case.

use std::collections::{BTreeSet, HashMap};

use fastrand::Rng;
use serde_json::Value;

use crate::exactness::random_model;
use crate::init::models_under;
use crate::net_exactness::{END, Graph, as_net, is_refusal, random_scopes};
use crate::plain_alignment::{Deviation, Runs, Stop};
use crate::sizes::{cases, size};
use crate::support::{Folder, codes, each, root, shared};
use crate::token_game::Game;

const LABELS: [&str; 6] = ["a", "b", "c", "d", "e", "f"];
const CASES_PER_MODEL: usize = 25;

/// An event that every random log has, and that every `follow` here ignores. So no case is empty.
const NOISE: &str = "noise";

/// How much was compared. Each test asserts least numbers, or a bpc that always gave up would pass.
#[derive(Debug, Default)]
struct Tally {
    models: usize,
    fitting: usize,
    deviating: usize,
    pending: usize,
    undecided: usize,
}

/// Whether the reference has every run of the process.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reference {
    Whole,
    Partial,
}

/// A process as bpc is given it, and as the reference knows it.
struct Subject<'a> {
    /// Its `m.bpc` has one `follow`, which comes first among the obligations.
    folder: &'a Folder,
    runs: &'a Runs,
    reference: Reference,
}

fn csv(cases: &[Vec<String>]) -> String {
    let mut rows = csv::Writer::from_writer(Vec::new());
    rows.write_record(["case", "activity"]).unwrap();
    for (number, case) in cases.iter().enumerate() {
        for activity in std::iter::once(NOISE).chain(case.iter().map(String::as_str)) {
            rows.write_record([&number.to_string(), activity]).unwrap();
        }
    }
    String::from_utf8(rows.into_inner().unwrap()).unwrap()
}

/// `first_line` is that of the case's first event after its noise.
fn deviations(violation: &Value, first_line: usize) -> Vec<Deviation> {
    let read = |own: &Value| match own["kind"].as_str().unwrap() {
        "extra" => {
            Deviation::Extra(own["location"]["line"].as_u64().unwrap() as usize - first_line)
        }
        _ => Deviation::Missing(own["task"].as_str().unwrap().into()),
    };
    violation["deviations"].as_array().unwrap().iter().map(read).collect()
}

impl Subject<'_> {
    fn compare(&self, rng: &mut Rng, tally: &mut Tally) -> Result<(), String> {
        let cases = Vec::from_iter((0..CASES_PER_MODEL).map(|_| self.runs.random_case(rng)));
        self.folder.write("log.csv", csv(&cases));
        tally.models += 1;
        for (stop, flag) in [(Stop::AtEnd, ""), (Stop::Anywhere, "--open")] {
            let report = self.folder.json(&format!("audit m.bpc log.csv --limit 99 {flag}"));
            let follow = &report["logs"][0]["obligations"][0];
            if follow.is_null() {
                return Err(report["diagnostics"].to_string());
            }
            self.compare_cases(&cases, follow, stop, tally)
                .map_err(|fault| format!("{stop:?}: {fault}"))?;
        }
        Ok(())
    }

    fn compare_cases(
        &self,
        cases: &[Vec<String>],
        follow: &Value,
        stop: Stop,
        tally: &mut Tally,
    ) -> Result<(), String> {
        let count = |standing: &str| follow["cases"][standing].as_u64().unwrap() as usize;
        let violations = follow["violations"].as_array().unwrap();
        let mut first_line = 3;
        let (mut total, mut pending, mut unreported) = (0, 0, 0);
        for (number, case) in cases.iter().enumerate() {
            let expected = self.runs.distance(case, stop);
            total += expected;
            pending += usize::from(expected == 0 && self.runs.distance(case, Stop::AtEnd) > 0);
            match violations
                .iter()
                .find(|violation| violation["case"] == number.to_string().as_str())
            {
                Some(violation) => {
                    self.compare_violation(case, violation, first_line, expected, stop)?
                }
                None => unreported += usize::from(expected > 0),
            }
            first_line += case.len() + 1;
        }
        let is_settled = self.reference == Reference::Whole && follow["exact"] == true;
        if self.reference == Reference::Whole && unreported > count("undecided") {
            return Err(format!("{unreported} deviating cases pass, among {cases:?}"));
        } else if is_settled && (follow["distance"] != total || count("pending") != pending) {
            return Err(format!("the distance is {total}, with {pending} pending, but {follow}"));
        }
        tally.fitting += count("obeyed");
        tally.deviating += count("violated");
        tally.pending += count("pending");
        tally.undecided += count("undecided");
        Ok(())
    }

    fn compare_violation(
        &self,
        case: &[String],
        violation: &Value,
        first_line: usize,
        expected: usize,
        stop: Stop,
    ) -> Result<(), String> {
        let deviations = deviations(violation, first_line);
        let distance = deviations.len();
        let is_right = match (self.reference, violation["exact"] == true) {
            _ if expected == 0 || violation["distance"] != distance => false,
            (Reference::Whole, true) => distance == expected,
            (Reference::Whole, false) => distance >= expected,
            (Reference::Partial, true) => distance <= expected,
            (Reference::Partial, false) => true,
        };
        let mends =
            self.reference == Reference::Partial || self.runs.is_mended_by(case, &deviations, stop);
        if is_right && mends {
            Ok(())
        } else {
            Err(format!("{case:?} is at {expected}, but has {deviations:?}"))
        }
    }
}

/// What is left to run of a tree.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Term {
    Skip,
    Task(&'static str),
    Group(&'static str, Box<Term>, Box<Term>),
}

/// Lets a task run only if another has been done, or only if it has not.
struct Guard {
    task: &'static str,
    other: &'static str,
    is_done: bool,
}

impl Term {
    fn group(operator: &'static str, left: Self, right: Self) -> Self {
        Self::Group(operator, left.into(), right.into())
    }

    fn random(
        rng: &mut Rng,
        leaves: usize,
        label: &mut impl FnMut(&mut Rng) -> &'static str,
    ) -> Self {
        if leaves == 1 {
            return if rng.usize(..7) == 0 { Self::Skip } else { Self::Task(label(rng)) };
        }
        let operator = rng.choice(["seq", "seq", "and", "xor", "or", "loop"]).unwrap();
        let on_left = rng.usize(1..leaves);
        let left = Self::random(rng, on_left, label);
        Self::group(operator, left, Self::random(rng, leaves - on_left, label))
    }

    fn text(&self) -> String {
        match self {
            Self::Skip => "skip".into(),
            Self::Task(label) => label.to_string(),
            Self::Group(operator, left, right) => {
                format!("{operator}({}, {})", left.text(), right.text())
            }
        }
    }

    /// Each next step, or silent choice, with what is left after it.
    fn steps(&self) -> Vec<(Option<&'static str>, Self)> {
        let (operator, left, right) = match self {
            Self::Skip => return Vec::new(),
            Self::Task(label) => return vec![(Some(label), Self::Skip)],
            Self::Group(operator, left, right) => (*operator, (**left).clone(), (**right).clone()),
        };
        let in_left = left
            .steps()
            .into_iter()
            .map(|(step, rest)| (step, Self::group(operator, rest, right.clone())));
        let in_right = right
            .steps()
            .into_iter()
            .map(|(step, rest)| (step, Self::group(operator, left.clone(), rest)));
        match operator {
            "seq" | "and" if left == Self::Skip => vec![(None, right.clone())],
            "seq" => in_left.collect(),
            "and" => in_left.chain(in_right).collect(),
            "xor" => vec![(None, left.clone()), (None, right.clone())],
            "or" => ["xor", "and"]
                .map(|own| (None, Self::group(own, left.clone(), right.clone())))
                .into(),
            _ => {
                let again =
                    Self::group("xor", Self::Skip, Self::group("seq", right.clone(), self.clone()));
                vec![(None, Self::group("seq", left.clone(), again))]
            }
        }
    }

    fn runs(&self, guards: &[Guard]) -> Runs {
        let whole = Self::group(
            "seq",
            Self::Task("start"),
            Self::group("seq", self.clone(), Self::Task("end")),
        );
        let mut states = vec![(whole, BTreeSet::new())];
        let mut numbers = HashMap::new();
        let mut runs = Runs { first_states: vec![0], ..Runs::default() };
        runs.optional.extend(["start", "end"].map(String::from));
        while let Some((term, done)) = states.get(runs.edges.len()).cloned() {
            runs.last_states.extend((term == Self::Skip).then_some(runs.edges.len()));
            let mut edges = Vec::new();
            for (step, rest) in term.steps() {
                let blocks = |guard: &Guard| {
                    step == Some(guard.task) && done.contains(guard.other) != guard.is_done
                };
                if guards.iter().any(blocks) {
                    continue;
                }
                let mut done = done.clone();
                done.extend(step.filter(|&step| guards.iter().any(|guard| guard.other == step)));
                let to = numbers.entry((rest, done)).or_insert_with_key(|state| {
                    states.push(state.clone());
                    states.len() - 1
                });
                edges.push((step.map(String::from), *to));
            }
            runs.edges.push(edges);
        }
        runs.keep_ways_to_end();
        runs
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Labels {
    AllDifferent,
    Repeated,
}

fn random_tree(rng: &mut Rng, labels: Labels) -> Term {
    let mut unused = LABELS.into_iter();
    let mut label = |rng: &mut Rng| match labels {
        Labels::AllDifferent => unused.next().unwrap(),
        Labels::Repeated => rng.choice(&LABELS[..4]).unwrap(),
    };
    let leaves = rng.usize(2..=if labels == Labels::Repeated { 8 } else { LABELS.len() });
    Term::random(rng, leaves, &mut label)
}

fn compare_trees(models: usize, labels: Labels, guards_each: usize) -> Tally {
    let mut tally = Tally::default();
    for seed in 0..models {
        let rng = &mut Rng::with_seed(seed as u64);
        let tree = random_tree(rng, labels);
        let guard =
            |&task| Guard { task, other: rng.choice(&LABELS[..4]).unwrap(), is_done: rng.bool() };
        let guards = Vec::from_iter(LABELS[..guards_each].iter().map(guard));
        let mut runs = tree.runs(&guards);
        let mut source =
            format!("process p = {}\nobligation follow p ignoring {NOISE}", tree.text());
        // No case has this task, so ignoring it only lets it go unlogged.
        if rng.usize(..3) == 0 {
            source += ", c";
            for (step, _) in runs.edges.iter_mut().flatten() {
                step.take_if(|step| step == "c");
            }
        }
        for Guard { task, other, is_done } in &guards {
            source +=
                &format!("\ntask {task} if {} done({other})", if *is_done { "" } else { "not" });
        }
        let folder = Folder::with(&source).and("log.csv", "case,activity\n1,a\n");
        if guards_each > 0 && codes(&folder.json("audit m.bpc log.csv")).contains(&"stuck-process")
        {
            continue;
        }
        let subject = Subject { folder: &folder, runs: &runs, reference: Reference::Whole };
        subject
            .compare(rng, &mut tally)
            .unwrap_or_else(|fault| panic!("seed {seed}: {fault}\n{source}"));
    }
    tally
}

impl Tally {
    fn assert_enough(&self, models: usize) {
        println!("{self:?}");
        assert!(self.models >= models, "{self:?}");
        assert!(self.fitting >= 10 * models && self.deviating >= 10 * models, "{self:?}");
        assert!(self.pending >= models, "{self:?}");
    }
}

#[test]
fn trees_whose_labels_differ() {
    let models = cases(size(60, 600));
    let tally = compare_trees(models, Labels::AllDifferent, 0);
    tally.assert_enough(models);
    assert_eq!(tally.undecided, 0);
}

#[test]
fn trees_with_repeated_labels() {
    let models = cases(size(60, 600));
    let tally = compare_trees(models, Labels::Repeated, 0);
    tally.assert_enough(models);
    assert_eq!(tally.undecided, 0);
}

#[test]
fn trees_with_guards() {
    let models = cases(size(90, 900));
    let tally = compare_trees(models, Labels::Repeated, 2);
    tally.assert_enough(models / 4);
    assert_eq!(tally.undecided, 0);
}

/// A handler that does not interrupt starts so often in the reference, which is more than bpc follows.
const SPAWNS: u8 = 5;

/// Holds bpc against the token game on one model. It passes over one that either cannot take.
fn compare_model(xml: &str, rng: &mut Rng, tally: &mut Tally) -> Result<(), String> {
    let document = roxmltree::Document::parse(xml).unwrap();
    let process = document.descendants().find(|node| node.has_tag_name("process")).unwrap();
    let pool = process.attribute("id").unwrap();
    let source =
        format!("process m from \"m.bpmn\" pool \"{pool}\"\nobligation follow m ignoring {NOISE}");
    let folder = Folder::with(source).and("m.bpmn", xml);
    let read = folder.json("check m.bpc --syntax-only");
    let mut game = Game::new(process);
    game.survives_errors = true;
    if !game.is_playable()
        || read["verdict"] == "error"
        || read["diagnostics"].as_array().unwrap().iter().any(is_refusal)
    {
        return Ok(());
    }
    let Some(graph) = Graph::new(&game, SPAWNS, 3_000) else { return Ok(()) };
    let owned = |edges: &Vec<(Option<&str>, usize)>| {
        Vec::from_iter(edges.iter().map(|&(step, to)| (step.map(String::from), to)))
    };
    let events = document.descendants().filter(|node| node.tag_name().name().ends_with("Event"));
    let mut runs = Runs {
        edges: graph.edges.iter().map(owned).collect(),
        first_states: (1..graph.starts).collect(),
        last_states: [END].into(),
        optional: events.filter_map(|event| event.attribute("name")).map(String::from).collect(),
    };
    runs.keep_ways_to_end();
    let reference = if graph.is_whole { Reference::Whole } else { Reference::Partial };
    Subject { folder: &folder, runs: &runs, reference }.compare(rng, tally)
}

fn compare_models(models: usize, make: impl Fn(&mut Rng) -> String) -> Tally {
    let mut tally = Tally::default();
    for seed in 0..models {
        let rng = &mut Rng::with_seed(seed as u64);
        let xml = make(rng);
        compare_model(&xml, rng, &mut tally)
            .unwrap_or_else(|fault| panic!("seed {seed}: {fault}\n{xml}"));
    }
    tally
}

#[test]
fn nets_with_repeated_labels() {
    let models = cases(size(60, 600));
    let tally = compare_models(models, |rng| {
        let xml = random_model(rng);
        let mut pieces = xml.split("<m:task ");
        let first = pieces.next().unwrap().to_owned();
        let labelled = pieces.fold(first, |xml, piece| {
            let name = format!("name='{}'", rng.choice(&LABELS[..4]).unwrap());
            xml + "<m:task " + &piece.replacen("name=''", &name, 1)
        });
        if rng.usize(..4) == 0 { labelled } else { as_net(&labelled) }
    });
    tally.assert_enough(models / 4);
    assert_eq!(tally.undecided, 0);
}

#[test]
fn nets_with_scopes_and_events() {
    let models = cases(size(60, 600));
    let tally = compare_models(models, random_scopes);
    tally.assert_enough(models / 4);
    assert!(tally.undecided < tally.deviating / 4, "{tally:?}");
}

/// Without time, data or people, a log of runs can break only what the model can.
#[test]
fn no_case_on_the_model_violates_a_rule_that_the_model_obeys() {
    let models = cases(size(60, 600));
    let (mut by_design, mut by_operation) = (0, 0);
    for seed in 0..models {
        let rng = &mut Rng::with_seed(seed as u64);
        let tree = random_tree(rng, Labels::Repeated);
        let mut runs = tree.runs(&[]);
        runs.edges
            .iter_mut()
            .flatten()
            .for_each(|(step, _)| _ = step.take_if(|step| !LABELS.contains(&&step[..])));
        let mut source = format!("process p = {}\nobligation follow p\n", tree.text());
        source.extend(LABELS[..4].iter().map(|task| format!("task {task} {{}}\n")));
        for form in [
            "achieve @A after @B",
            "forbid @A until @B",
            "forbid @A after @B until @C",
            "achieve @A until @B",
            "forbid count(A) > 1",
            "achieve not @A after @B until @C",
        ] {
            let [a, b, c] = [(); 3].map(|()| rng.choice(&LABELS[..4]).unwrap());
            source +=
                &format!("obligation {}\n", form.replace('A', a).replace('B', b).replace('C', c));
        }
        let cases = Vec::from_iter((0..CASES_PER_MODEL).map(|_| runs.random_case(rng)));
        let rows = cases
            .iter()
            .enumerate()
            .flat_map(|(number, case)| case.iter().map(move |own| format!("{number},{own}\n")));
        let folder = Folder::with(&source)
            .and("log.csv", format!("case,activity\nfirst,a\n{}", String::from_iter(rows)));
        let report = folder.json("audit m.bpc log.csv --limit 99");
        let [follow, rules @ ..] = &report["logs"][0]["obligations"].as_array().unwrap()[..] else {
            panic!()
        };
        let deviating = each(&follow["violations"], "case");
        for rule in rules {
            let violations = rule["violations"].as_array().unwrap();
            for violation in violations {
                assert_eq!(
                    violation["on_model"],
                    !deviating.contains(&violation["case"].as_str().unwrap())
                );
            }
            let on_model =
                violations.iter().filter(|violation| violation["on_model"] == true).count();
            assert_eq!(rule["violated_on_model"], on_model);
            assert!(rule["model"] == "violated" || on_model == 0, "seed {seed}: {rule}\n{source}");
            by_design += on_model;
            by_operation += if rule["model"] == "compliant" { violations.len() } else { 0 };
        }
    }
    assert!(by_design > 10 * models && by_operation > models, "{by_design}, {by_operation}");
}

/// Audits the runs that `traces` lists of each process of a model, and gives how many there were.
fn follow_own_runs(model: &std::path::Path) -> usize {
    let line = format!("process m from {:?}\n", model.display().to_string());
    let folder = Folder::with(&line);
    let listed = folder.json("traces m.bpc --limit 100");
    let mut followed = 0;
    for process in listed["processes"].as_array().into_iter().flatten() {
        let steps =
            |run: &Value| Vec::from_iter(each(&run["steps"], "task").into_iter().map(String::from));
        let runs = Vec::from_iter(process["traces"].as_array().unwrap().iter().map(steps));
        folder.write(
            "m.bpc",
            format!("{line}obligation follow {} ignoring {NOISE}", process["name"]),
        );
        folder.write("log.csv", csv(&runs));
        let report = folder.json("audit m.bpc log.csv");
        let follow = &report["logs"][0]["obligations"][0];
        assert_eq!(follow["cases"]["obeyed"], runs.len(), "{}: {report:.3000}", model.display());
        followed += runs.len();
    }
    followed
}

#[test]
fn the_runs_of_the_example_models_follow_them() {
    let models =
        ["examples", "tests/models"].into_iter().flat_map(|own| models_under(&root().join(own)));
    let followed = Vec::from_iter(models.map(|model| follow_own_runs(&model)));
    assert!(followed.iter().filter(|&&runs| runs > 0).count() >= 6, "{followed:?}");
    assert!(followed.iter().sum::<usize>() > 30, "{followed:?}");
}

#[test]
#[ignore = "needs the reference data"]
fn the_runs_of_the_public_models_follow_them() {
    let models =
        ["engines", "corpus", "logs"].into_iter().flat_map(|folder| models_under(&shared(folder)));
    let followed: usize = models.map(|model| follow_own_runs(&model)).sum();
    println!("{followed} runs");
    assert!(followed > 5_000, "{followed}");
}

#[test]
#[ignore = "needs the reference data"]
fn known_distances() {
    let table = std::fs::read_to_string(shared("logs/follow.tsv")).unwrap();
    let rows = Vec::from_iter(table.lines().skip(1).map(|row| Vec::from_iter(row.split('\t'))));
    for row in &rows {
        let [model, log] =
            [row[0], row[1]].map(|name| shared("logs/follow").join(name).display().to_string());
        let folder = Folder::with(format!("process p from {model:?}\nobligation follow p"));
        let report = folder.json(&format!("audit m.bpc '{log}'"));
        let follow = &report["logs"][0]["obligations"][0];
        let found =
            [&report["logs"][0]["cases"], &follow["cases"]["violated"], &follow["distance"]];
        assert_eq!(found.map(Value::to_string), row[2..], "{log}");
        assert_eq!(follow["exact"], true, "{log}");
    }
    assert_eq!(rows.len(), 7);
}
