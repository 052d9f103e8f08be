//! A net has the soundness, the runs and the violating triggers of the token game on its model.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use fastrand::Rng;
use roxmltree::Node;
use serde_json::Value;

use crate::exactness::random_model;
use crate::sizes::{cases, size};
use crate::support::{Folder, each, shared};
use crate::token_game::{Game, Scope, flow_nodes};

/// The states of a game in which handlers that do not interrupt start only so often.
pub struct Graph<'g> {
    pub edges: Vec<Vec<(Option<&'g str>, usize)>>,
    /// The states from 1 up to this one are the first.
    pub starts: usize,
    /// The states from which a run can end.
    pub live: Vec<bool>,
    pub is_sound: bool,
    pub is_whole: bool,
}

pub const END: usize = 0;

impl<'g> Graph<'g> {
    pub fn new(game: &'g Game, spawns: u8, most_states: usize) -> Option<Self> {
        let mut states = vec![(Scope::default(), 0)];
        states.extend(game.initial().into_iter().map(|state| (state, 0)));
        let mut numbers: HashMap<_, _> = states.iter().cloned().zip(0..).collect();
        let mut graph = Self {
            edges: vec![],
            starts: states.len(),
            live: vec![],
            is_sound: true,
            is_whole: true,
        };
        while let Some((state, spawned)) = states.get(graph.edges.len()).cloned() {
            let moves = game.moves(&state);
            if state.has_two_tokens_on_a_flow() && spawns == 1 {
                return Some(Self { is_sound: false, ..graph });
            } else if states.len() > most_states {
                return None;
            }
            graph.is_sound &= graph.edges.is_empty() || moves.iter().any(|taken| !taken.listens);
            let mut edges = Vec::new();
            for taken in moves {
                let (step, count) = (game.step(&taken), spawned + u8::from(taken.spawns));
                if count > spawns && taken.listens {
                    graph.is_whole = false;
                    continue;
                }
                let count = if taken.next == Scope::default() { 0 } else { count.min(spawns) };
                let number = numbers.entry((taken.next, count)).or_insert_with_key(|key| {
                    states.push(key.clone());
                    states.len() - 1
                });
                edges.push((step, *number));
            }
            graph.edges.push(edges);
        }
        graph.live = graph.leading(|_, to| to == END, |_| true);
        graph.live[END] = true;
        graph.is_sound &= graph.live.iter().all(|&live| live);
        Some(graph)
    }

    fn step_names(&self) -> BTreeSet<&'g str> {
        self.edges.iter().flatten().filter_map(|&(step, _)| step).collect()
    }

    /// Whether the exhaustive engine is quick on the model.
    fn is_small(&self) -> bool {
        self.edges.len() < if self.is_whole { 300 } else { 100 }
    }

    /// The states from which steps that `pass` lead to a `goal`.
    fn leading(
        &self,
        goal: impl Fn(Option<&str>, usize) -> bool,
        pass: impl Fn(Option<&str>) -> bool,
    ) -> Vec<bool> {
        let mut leads = vec![false; self.edges.len()];
        let mut grew = true;
        while std::mem::take(&mut grew) {
            for (from, edges) in self.edges.iter().enumerate().rev() {
                if !leads[from]
                    && edges.iter().any(|&(step, to)| goal(step, to) || leads[to] && pass(step))
                {
                    (leads[from], grew) = (true, true);
                }
            }
        }
        leads
    }

    /// The steps after which `achieve` or `forbid` `@wanted until @deadline` can fail.
    fn violating(&self, kind: &str, wanted: &str, deadline: &str) -> BTreeSet<&'g str> {
        let (wanted, deadline) = (Some(wanted), Some(deadline));
        let mut fails = if kind == "achieve" {
            let goal = |step: Option<&str>, to| {
                step != wanted && self.live[to] && (step == deadline || to == END)
            };
            self.leading(goal, |step| step != wanted)
        } else {
            self.leading(|step, to| step == wanted && self.live[to], |step| step != deadline)
        };
        fails[END] = kind == "achieve";
        self.edges.iter().flatten().filter(|edge| fails[edge.1]).filter_map(|edge| edge.0).collect()
    }

    fn random_run(&self, rng: &mut Rng) -> Vec<&'g str> {
        let (mut state, mut run) = (rng.usize(1..self.starts), Vec::new());
        let onward = |state: usize| {
            Vec::from_iter(self.edges[state].iter().filter(|edge| self.live[edge.1]))
        };
        while let Some(&(step, to)) = rng.choice(onward(state)) {
            run.extend(step);
            state = to;
        }
        run
    }
}

fn steps(run: &Value) -> Vec<&str> {
    let all = each(&run["steps"], "task");
    all[1..all.len() - 1].to_vec()
}

/// Whether the game has this complete run; `None` if that takes too long to say.
fn replays(game: &Game, run: &[&str]) -> Option<bool> {
    let mut stack = Vec::from_iter(game.initial().into_iter().map(|state| (state, 0, 0)));
    let mut seen = BTreeSet::new();
    let most_states = size(2000, 5000);
    while let Some((state, done, unseen)) = stack.pop() {
        if state == Scope::default() && done == run.len() {
            return Some(true);
        } else if seen.len() > most_states {
            return None;
        }
        for taken in game.moves(&state) {
            let step = game.step(&taken);
            // An unnamed event could start handlers forever, and a run needs at most one for each step.
            let unseen = unseen + usize::from(taken.spawns && step.is_none());
            let next = (taken.next, done + usize::from(step.is_some()), unseen);
            let fits = unseen <= run.len() && (step.is_none() || step == run.get(done).copied());
            if fits && seen.insert(next.clone()) {
                stack.push(next);
            }
        }
    }
    Some(false)
}

/// What became of one model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Outcome {
    /// bpc does not take the model, or finds its meaning in doubt.
    Refused,
    BeyondTheGame,
    TooLarge,
    WithoutSteps,
    /// Both find it unsound.
    Unsound,
    /// Both find it sound, and they agree on its rules and runs.
    Sound,
}

/// How much was compared. Each test asserts least numbers, or a bpc that always gave up would pass.
#[derive(Debug, Default)]
struct Tally {
    models: BTreeMap<Outcome, usize>,
    /// The verdicts of the search that the game confirmed.
    compliant: usize,
    violated: usize,
    /// The runs that bpc showed, and that the game could play.
    replayed: usize,
}

impl Tally {
    fn count(&self, outcome: Outcome) -> usize {
        self.models.get(&outcome).copied().unwrap_or(0)
    }

    fn replay(&mut self, game: &Game, run: &[&str]) -> Result<(), String> {
        match replays(game, run) {
            Some(true) => self.replayed += 1,
            Some(false) => return Err(format!("only bpc has the run {run:?}")),
            None => {}
        }
        Ok(())
    }

    /// Asserts that nearly all the ten rules of each sound model were decided, some of them either way.
    fn assert_sound_models_were_compared(&self) {
        let sound = self.count(Outcome::Sound);
        assert!(self.compliant >= sound / 4, "{self:?}");
        assert!(self.violated >= 4 * sound, "{self:?}");
        assert!(self.compliant + self.violated >= 9 * sound, "{self:?}");
        assert!(self.replayed >= 5 * sound, "{self:?}");
    }
}

/// One process, as bpc reads it and as the game plays it.
struct Subject<'a, 'x> {
    /// The line of a rule file that declares the process.
    line: &'a str,
    folder: &'a Folder,
    game: &'a Game<'a, 'x>,
    graph: &'a Graph<'a>,
}

/// Whether bpc does not take a model, or warns of a reading that the game does not have.
pub fn is_refusal(diagnostic: &Value) -> bool {
    const REFUSALS: [&str; 4] =
        ["unsupported-model", "invalid-model", "ambiguous-model", "engine-specific"];
    const PLAYED: [&str; 3] =
        ["nothing catches the error of", "no start leads to", "no flow leads to `Lost`"];
    let message = diagnostic["message"].as_str().unwrap();
    REFUSALS.contains(&diagnostic["code"].as_str().unwrap())
        && !PLAYED.iter().any(|played| message.starts_with(played))
}

/// Says what was agreed on, or how bpc and the game differ. `line` declares the process.
fn compare(
    line: &str,
    process: Node,
    rng: &mut Rng,
    most_states: usize,
    tally: &mut Tally,
) -> Result<Outcome, String> {
    let game = Game::new(process);
    if !game.is_playable() {
        return Ok(Outcome::BeyondTheGame);
    }
    let folder = Folder::with(line).and("m.bpmn", process.document().input_text());
    let read = folder.json("check m.bpc --syntax-only");
    if read["diagnostics"].as_array().unwrap().iter().any(is_refusal) {
        return Ok(Outcome::Refused);
    }

    let Some(single) = Graph::new(&game, 1, most_states) else { return Ok(Outcome::TooLarge) };
    let has_run = |name: &str| single.edges.iter().flatten().any(|edge| edge.0 == Some(name));
    let is_cut_off = read["diagnostics"][0]["message"]
        .as_str()
        .is_some_and(|message| message.starts_with("no run can reach"));
    if is_cut_off && game.has_dead_task(process, has_run) {
        return Ok(Outcome::Unsound);
    } else if single.is_sound == (read["verdict"] == "error") {
        return Err(format!("sound by the game: {}, but {}", single.is_sound, read["diagnostics"]));
    } else if !single.is_sound {
        return Ok(Outcome::Unsound);
    }

    // Soundness goes by the runs in which an uncaught error ends the process, and rules by all runs.
    let mut game = Game::new(process);
    game.survives_errors = true;
    let Some(graph) = Graph::new(&game, 3, most_states) else { return Ok(Outcome::TooLarge) };
    if graph.step_names().is_empty() {
        return Ok(Outcome::WithoutSteps);
    }
    let subject = Subject { line, folder: &folder, game: &game, graph: &graph };
    subject.compare_rules(rng, tally)?;
    // To list the runs of a large model is slow, so only the full size does it.
    if size(graph.is_small(), true) {
        subject.compare_runs(rng, tally)?;
    }
    Ok(Outcome::Sound)
}

impl Subject<'_, '_> {
    /// Compares the violating triggers of ten random rules, each of which every step triggers.
    fn compare_rules(&self, rng: &mut Rng, tally: &mut Tally) -> Result<(), String> {
        let names = self.graph.step_names();
        let at = |name: &str| format!("@\"{}\"", name.replace('\\', "\\\\").replace('"', "\\\""));
        let any = Vec::from_iter(names.iter().map(|name| at(name))).join(" or ");
        let mut pick = || *rng.choice(&names).unwrap();
        let rules = Vec::from_iter((0..10).map(|n| (["achieve", "forbid"][n % 2], pick(), pick())));
        let text = rules.iter().map(|(kind, wanted, deadline)| {
            format!("\nobligation {kind} {} after {any} until {}", at(wanted), at(deadline))
        });
        self.folder.write("m.bpc", format!("{}{}", self.line, String::from_iter(text)));

        let engines =
            if self.graph.is_small() { &["search", "exhaustive"][..] } else { &["search"] };
        for &engine in engines {
            let report = self.folder.json(&format!("check m.bpc --engine {engine} --budget 3"));
            for (index, &(kind, wanted, deadline)) in rules.iter().enumerate() {
                let verdict = &report["processes"][0]["obligations"][index];
                let Some(outcome) = verdict["verdict"].as_str() else {
                    return Err(format!("{engine}: {}", report["diagnostics"]));
                };
                let expected = self.graph.violating(kind, wanted, deadline);
                let given = BTreeSet::from_iter(each(&verdict["triggers"], "task"));
                // Where the game left out some runs, bpc may know of more triggers.
                let agrees = if self.graph.is_whole {
                    given == expected
                } else {
                    given.is_superset(&expected)
                };
                if !agrees {
                    return Err(format!(
                        "{engine}: {kind} {wanted} until {deadline}: {outcome} {given:?}, by the game {expected:?}"
                    ));
                }
                match (engine, outcome) {
                    ("search", "compliant") => tally.compliant += 1,
                    ("search", "violated") => tally.violated += 1,
                    _ => {}
                }
                let run = &verdict["counterexample"];
                if run["complete"] == true {
                    tally
                        .replay(self.game, &steps(run))
                        .map_err(|fault| format!("{engine}: {fault}"))?;
                }
            }
        }
        Ok(())
    }

    /// Plays some of the runs that bpc lists. If it lists them all, looks for the game's runs among them.
    fn compare_runs(&self, rng: &mut Rng, tally: &mut Tally) -> Result<(), String> {
        let most_listed = size(40, 60);
        let most_played = size(5, 10);
        self.folder.write("m.bpc", self.line);
        let report = self.folder.json(&format!("traces m.bpc --limit {most_listed}"));
        let listing = &report["processes"][0];
        let runs = Vec::from_iter(listing["traces"].as_array().into_iter().flatten().map(steps));
        for run in runs.iter().step_by(1 + runs.len() / most_played) {
            tally.replay(self.game, run)?;
        }
        if listing["complete"] == true {
            for _ in 0..100 {
                let run = self.graph.random_run(rng);
                if !runs.contains(&run) {
                    return Err(format!("only the game has the run {run:?}"));
                }
            }
        }
        Ok(())
    }
}

/// Writes nested blocks with every kind of element, in which each step has a name of its own.
struct Maker<'r> {
    rng: &'r mut Rng,
    count: usize,
    /// How many more blocks to make.
    fuel: usize,
    called: String,
}

impl Maker<'_> {
    fn node(&mut self, xml: &mut String, tag: &str, attributes: &str, content: &str) -> String {
        self.count += 1;
        let id = format!("n{}", self.count);
        let is_named =
            !matches!(tag, "startEvent" | "endEvent") || !attributes.is_empty() || self.rng.bool();
        let name = if is_named && tag.ends_with("Event") { &id } else { "" };
        *xml += &format!("<{tag} id='{id}' name='{name}' {attributes}>{content}</{tag}>\n");
        id
    }

    fn flow(&mut self, xml: &mut String, from: &str, to: &str) {
        self.count += 1;
        *xml +=
            &format!("<sequenceFlow id='f{}' sourceRef='{from}' targetRef='{to}'/>", self.count);
    }

    fn then(&mut self, xml: &mut String, from: &str, tag: &str, content: &str) -> String {
        let node = self.node(xml, tag, "", content);
        self.flow(xml, from, &node);
        node
    }

    fn pick<const N: usize>(&mut self, among: [&'static str; N]) -> &'static str {
        self.rng.choice(among).unwrap()
    }

    fn event(&mut self, kind: &str) -> String {
        let code = match kind {
            "error" => self.pick(["", "errorRef='e1'", "errorRef='e1'", "errorRef='e2'"]),
            "escalation" => self.pick(["", "escalationRef='s1'"]),
            _ => "",
        };
        let content = match kind {
            "timer" => self.pick([
                "<timeDuration>P1D</timeDuration>",
                "<timeDate>2030-01-01T00:00:00Z</timeDate>",
                "<timeCycle>R2/P1D</timeCycle>",
            ]),
            _ => "",
        };
        format!("<{kind}EventDefinition {code}>{content}</{kind}EventDefinition>")
    }

    /// A catcher's definition, and whether it interrupts.
    fn trigger(&mut self) -> (String, bool) {
        let kind = self.pick(["error", "escalation", "message", "timer"]);
        (self.event(kind), kind == "error" || self.rng.usize(..3) > 0)
    }

    fn scope(&mut self, tag: &str, start: (&str, &str)) -> String {
        let xml = &mut String::new();
        let mut last = self.node(xml, "startEvent", start.0, start.1);
        if start.0.is_empty() && self.fuel > 0 && self.rng.usize(..4) == 0 {
            self.fuel -= 1;
            let (event, interrupts) = self.trigger();
            let fuel = std::mem::take(&mut self.fuel);
            let handler = self.scope("", (&format!("isInterrupting='{interrupts}'"), &event));
            self.fuel = fuel;
            self.node(xml, "subProcess", "triggeredByEvent='true'", &handler);
        }
        for _ in 0..self.rng.usize(1..3) {
            last = self.block(xml, &last, tag);
        }
        self.then(xml, &last, "endEvent", "");
        xml.clone()
    }

    fn block(&mut self, xml: &mut String, from: &str, within: &str) -> String {
        let choice = if self.fuel == 0 { 99 } else { self.rng.usize(..12) };
        self.fuel = self.fuel.saturating_sub(1);
        match choice {
            0..3 => {
                let tag = self.pick(["exclusiveGateway", "parallelGateway", "inclusiveGateway"]);
                let split = self.then(xml, from, tag, "");
                let ends = [(); 2].map(|()| self.block(xml, &split, within));
                let tag = if self.rng.usize(..5) == 0 { "inclusiveGateway" } else { tag };
                let join = self.then(xml, &ends[0], tag, "");
                self.flow(xml, &ends[1], &join);
                join
            }
            3 | 4 => {
                let split = self.then(xml, from, "exclusiveGateway", "");
                let kind = self.pick(["error", "escalation", "terminate"]);
                let event = self.event(if within == "transaction" { "cancel" } else { kind });
                self.then(xml, &split, "endEvent", &event);
                self.block(xml, &split, within)
            }
            5 => {
                let event = self.event("escalation");
                self.then(xml, from, "intermediateThrowEvent", &event)
            }
            6 if !within.is_empty() => {
                let (task, event) = (self.then(xml, from, "task", ""), self.event("compensate"));
                let catch =
                    self.node(xml, "boundaryEvent", &format!("attachedToRef='{task}'"), &event);
                let undo = self.node(xml, "task", "isForCompensation='true'", "");
                *xml +=
                    &format!("<association id='a{undo}' sourceRef='{catch}' targetRef='{undo}'/>");
                let last = self.block(xml, &task, within);
                if self.rng.bool() {
                    last
                } else {
                    let waits = self.pick(["true", "false"]);
                    let event = format!("<compensateEventDefinition waitForCompletion='{waits}'/>");
                    self.then(xml, &last, "intermediateThrowEvent", &event)
                }
            }
            6..12 => self.activity(xml, from),
            _ => {
                let tag = self.pick(["task", "serviceTask"]);
                self.then(xml, from, tag, "")
            }
        }
    }

    fn activity(&mut self, xml: &mut String, from: &str) -> String {
        let tag = self.pick([
            "task",
            "subProcess",
            "subProcess",
            "subProcess",
            "transaction",
            "callActivity",
            "adHocSubProcess",
        ]);
        let mut content = String::from(match self.rng.usize(..12) {
            0 => "<standardLoopCharacteristics/>",
            1 => "<standardLoopCharacteristics loopMaximum='2' testBefore='true'/>",
            2 => {
                "<multiInstanceLoopCharacteristics><loopCardinality>2</loopCardinality></multiInstanceLoopCharacteristics>"
            }
            3 => {
                "<multiInstanceLoopCharacteristics isSequential='true'><loopCardinality>2</loopCardinality></multiInstanceLoopCharacteristics>"
            }
            _ => "",
        });
        let mut attributes = String::new();
        match tag {
            "task" => {}
            "adHocSubProcess" => {
                let [first, second] = [(); 2].map(|()| self.node(&mut content, "task", "", ""));
                if self.rng.bool() {
                    self.flow(&mut content, &first, &second);
                }
                content += self.pick(["", "<completionCondition>done</completionCondition>"]);
            }
            "callActivity" => {
                let body = self.scope("process", ("", ""));
                self.count += 1;
                self.called += &format!("<process id='c{}'>{body}</process>", self.count);
                attributes = format!("calledElement='c{}'", self.count);
            }
            _ => content += &self.scope(tag, ("", "")),
        }
        let host = self.node(xml, tag, &attributes, &content);
        self.flow(xml, from, &host);
        let (event, interrupts) = match tag {
            "transaction" => (self.event("cancel"), true),
            _ if self.rng.usize(..4) == 0 => return host,
            _ => self.trigger(),
        };
        let attributes = format!("attachedToRef='{host}' cancelActivity='{interrupts}'");
        let catch = self.node(xml, "boundaryEvent", &attributes, &event);
        let last = self.then(xml, &catch, "task", "");
        if !interrupts || self.rng.bool() {
            self.then(xml, &last, "endEvent", "");
            return host;
        }
        let tag = self.pick(["exclusiveGateway", "inclusiveGateway"]);
        let merge = self.then(xml, &host, tag, "");
        self.flow(xml, &last, &merge);
        merge
    }
}

pub fn definitions(content: &str) -> String {
    format!(
        "<definitions xmlns='http://www.omg.org/spec/BPMN/20100524/MODEL'><error id='e1' errorCode='1'/>\
         <error id='e2' errorCode='2'/><escalation id='s1' escalationCode='1'/><signal id='g' name='g'/>\n{content}</definitions>"
    )
}

/// Which part of a model is the process.
#[derive(Clone, Copy)]
enum Pools {
    /// The pool with the id `p`.
    One,
    Together,
}

/// Compares the model of each seed below `cases`.
fn compare_random(cases: usize, pools: Pools, make: impl Fn(&mut Rng) -> String) -> Tally {
    let mut tally = Tally::default();
    let mut faults = Vec::new();
    for seed in 0..cases {
        let rng = &mut Rng::with_seed(seed as u64);
        let xml = make(rng);
        let document = roxmltree::Document::parse(&xml).unwrap();
        let (line, process) = match pools {
            Pools::Together => ("process m together from \"m.bpmn\"", document.root_element()),
            Pools::One => (
                "process m from \"m.bpmn\" pool p",
                document.descendants().find(|node| node.attribute("id") == Some("p")).unwrap(),
            ),
        };
        match compare(line, process, rng, 1000, &mut tally) {
            Ok(outcome) => *tally.models.entry(outcome).or_default() += 1,
            Err(fault) => {
                println!("seed {seed}: {fault}\n{xml}");
                faults.push(seed);
            }
        }
    }
    println!("{tally:?}");
    assert!(faults.is_empty(), "these seeds differ: {faults:?}");
    let compared = tally.count(Outcome::Sound) + tally.count(Outcome::Unsound);
    assert!(compared >= cases / 2, "{tally:?}");
    assert!(tally.count(Outcome::Sound) > cases / 4, "{tally:?}");
    tally.assert_sound_models_were_compared();
    tally
}

#[test]
fn nested_scopes() {
    compare_random(cases(size(60, 80)), Pools::One, random_scopes);
}

/// A model with nested blocks and every kind of element, whose process has the id `p`.
pub fn random_scopes(rng: &mut Rng) -> String {
    let mut maker = Maker { fuel: rng.usize(2..6), rng, count: 0, called: String::new() };
    let body = maker.scope("process", ("", ""));
    definitions(&format!("<process id='p'>{body}</process>{}", maker.called))
}

#[test]
fn crossing_branches() {
    let tally = compare_random(cases(size(40, 60)), Pools::One, |rng| as_net(&random_model(rng)));
    assert!(tally.count(Outcome::Unsound) > 0);
}

#[test]
fn dead_parts() {
    compare_random(cases(size(20, 30)), Pools::One, |rng| {
        let xml = random_model(rng);
        // `n0` is the start event, and every model has `n1` and `n2`.
        let target = rng.usize(1..3);
        let way_in =
            rng.choice(["", "<m:sequenceFlow id='back' sourceRef='dead' targetRef='lost'/>"]);
        let part = format!(
            "<m:exclusiveGateway id='lost' name='Lost'/><m:task id='dead'/>{}
             <m:sequenceFlow id='on' sourceRef='lost' targetRef='dead'/>
             <m:sequenceFlow id='out' sourceRef='dead' targetRef='n{target}'/></m:process>",
            way_in.unwrap()
        );
        xml.replace("</m:process>", &part)
    });
}

#[test]
fn pools_together() {
    compare_random(cases(size(20, 30)), Pools::Together, |rng| {
        let mut maker = Maker { fuel: 0, rng, count: 0, called: String::new() };
        let (mut pools, mut ends) = (String::new(), [vec![], vec![]]);
        for pool in 0..2 {
            let xml = &mut String::new();
            let mut last = maker.node(xml, "startEvent", "", "");
            for _ in 0..4 {
                let tag = maker.pick([
                    "sendTask",
                    "receiveTask",
                    "sendTask",
                    "receiveTask",
                    "intermediateThrowEvent",
                    "intermediateCatchEvent",
                ]);
                let is_signal = tag.ends_with("Event");
                let split = maker.then(xml, &last, "exclusiveGateway", "");
                last = maker.then(
                    xml,
                    &split,
                    tag,
                    if is_signal { "<signalEventDefinition signalRef='g'/>" } else { "" },
                );
                if !is_signal {
                    ends[usize::from(tag == "receiveTask")].push((pool, last.clone()));
                }
                if maker.rng.usize(..4) == 0 {
                    last = maker.then(xml, &last, "exclusiveGateway", "");
                    maker.flow(xml, &split, &last);
                }
            }
            pools += &format!("<process id='p{pool}'>{xml}</process>");
        }
        let flows = ends[0].iter().zip(ends[1].iter().rev()).filter(|(from, to)| from.0 != to.0);
        let flows = String::from_iter(flows.map(|((_, from), (_, to))| {
            format!("<messageFlow id='m{from}' sourceRef='{from}' targetRef='{to}'/>")
        }));
        definitions(&format!(
            "<collaboration id='c'><participant id='a' processRef='p0'/><participant id='b' processRef='p1'/>{flows}</collaboration>{pools}"
        ))
    });
}

/// A handler that nothing calls changes no run, but no tree has one.
pub fn as_net(xml: &str) -> String {
    xml.replace("</m:process>", "<m:task id='idle' isForCompensation='true'/></m:process>")
}

#[test]
fn a_tree_and_its_net_agree() {
    let cases = cases(size(30, 50));
    let mut compliant = 0;
    let mut violated = 0;
    for seed in 0..cases {
        let rng = &mut Rng::with_seed(seed as u64);
        let xml = random_model(rng);
        let tasks = Vec::from_iter(
            xml.split("<m:task id='").skip(1).map(|rest| rest.split('\'').next().unwrap()),
        );
        let mut source = String::from("process m from \"m.bpmn\"\n");
        source.extend(tasks.iter().map(|task| format!("task {task} takes {}h\n", rng.usize(1..4))));
        for _ in 0..2 {
            let [a, b, c] = [(); 3].map(|()| rng.choice(&tasks).unwrap());
            source += &format!(
                "obligation achieve @{a} after @{b} within {}h\nobligation forbid @{a} after @{b} until @{c}\n\
                 obligation achieve @end when @{c} within 6h\nobligation forbid count({a}) > 1\n",
                rng.usize(1..8)
            );
        }
        let [tree, net] = [xml.clone(), as_net(&xml)]
            .map(|xml| Folder::with(&source).and("m.bpmn", xml).json("check m.bpc"));
        assert_eq!(tree["verdict"] == "error", net["verdict"] == "error", "{xml}");
        let verdicts = |report: &Value| {
            report["processes"][0]["obligations"].as_array().cloned().unwrap_or_default()
        };
        assert_eq!(verdicts(&tree).len(), verdicts(&net).len(), "{xml}");
        for (tree, net) in verdicts(&tree).iter().zip(verdicts(&net)) {
            let [by_tree, by_net] = [tree, &net].map(|verdict| {
                (&verdict["verdict"], BTreeSet::from_iter(each(&verdict["triggers"], "task")))
            });
            assert_eq!(by_tree, by_net, "seed {seed}: {}\n{source}{xml}", tree["text"]);
            compliant += usize::from(tree["verdict"] == "compliant");
            violated += usize::from(tree["verdict"] == "violated");
        }
    }
    println!("{compliant} compliant, {violated} violated");
    assert!(compliant > cases && violated > cases, "{compliant} compliant, {violated} violated");
}

#[test]
#[ignore = "needs the reference data"]
fn public_models() {
    let mut tally = Tally::default();
    let mut faults = Vec::new();
    for (folder, list) in [("engines", "files.tsv"), ("corpus", "levels.tsv")] {
        for row in std::fs::read_to_string(shared(folder).join(list)).unwrap().lines().skip(1) {
            let file = shared(folder).join(row.split('\t').next().unwrap());
            let Ok(xml) = std::fs::read_to_string(&file) else { continue };
            let Ok(document) = roxmltree::Document::parse(&xml) else { continue };
            let pools = document.root_element().children();
            for process in
                pools.filter(|&node| node.has_tag_name("process") && !flow_nodes(node).is_empty())
            {
                let line = format!(
                    "process m from \"m.bpmn\" pool \"{}\"",
                    process.attribute("id").unwrap()
                );
                match compare(&line, process, &mut Rng::with_seed(1), size(1500, 3000), &mut tally)
                {
                    Ok(outcome) => *tally.models.entry(outcome).or_default() += 1,
                    Err(fault) => {
                        println!("{row}: {fault:.600}");
                        faults.push(row.to_owned());
                    }
                }
            }
        }
    }
    println!("{tally:?}");
    assert!(faults.is_empty(), "these differ: {faults:?}");
    let models: usize = tally.models.values().sum();
    assert!(tally.count(Outcome::Sound) > models / 2, "{tally:?}");
    tally.assert_sound_models_were_compared();
}
