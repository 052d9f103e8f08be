//! An imported tree has the same runs as the token game on its model.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::hash::Hash;
use std::time::Instant;

use fastrand::Rng;
use serde_json::Value;

use crate::import::bpmn;
use crate::sizes::cases;
use crate::support::{Folder, codes, shared};
use crate::token_game::{Game, Scope, flow_nodes};

/// Runs are compared up to this many steps. Most models have no new situation long before that.
const LENGTH: usize = 60;

/// What remains to run of a tree.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Rest {
    Node(usize),
    Seq(Vec<Rest>),
    And(Vec<Rest>),
    /// The end of a pass through a loop's body.
    Again(usize),
}

const DONE: Rest = Rest::Seq(Vec::new());

fn tree_moves(nodes: &Value, rest: &Rest) -> Vec<(Option<String>, Rest)> {
    let children = |id: usize| -> Vec<Rest> {
        nodes[id]["children"]
            .as_array()
            .unwrap()
            .iter()
            .map(|child| Rest::Node(child.as_u64().unwrap() as usize))
            .collect()
    };
    let within = |parts: &[Rest], index: usize, make: fn(Vec<Rest>) -> Rest| -> Vec<_> {
        let replaced = |next: Rest| {
            let mut parts = parts.to_vec();
            parts[index] = next;
            parts.retain(|part| *part != DONE);
            if parts.len() > 1 { make(parts) } else { parts.pop().unwrap_or(DONE) }
        };
        tree_moves(nodes, &parts[index])
            .into_iter()
            .map(|(step, next)| (step, replaced(next)))
            .collect()
    };
    let silent = |rests: Vec<Rest>| rests.into_iter().map(|rest| (None, rest)).collect();
    match rest {
        Rest::Seq(parts) if parts.is_empty() => vec![],
        Rest::Seq(parts) => within(parts, 0, Rest::Seq),
        Rest::And(parts) => {
            (0..parts.len()).flat_map(|index| within(parts, index, Rest::And)).collect()
        }
        &Rest::Again(id) => {
            silent(vec![DONE, Rest::Seq([&children(id)[1..], &[Rest::Node(id)]].concat())])
        }
        &Rest::Node(id) => match (nodes[id]["kind"].as_str().unwrap(), children(id)) {
            ("task", _) => vec![(
                nodes[id]["name"]
                    .as_str()
                    .filter(|_| !nodes[id]["location"].is_null())
                    .map(String::from),
                DONE,
            )],
            ("skip", _) => silent(vec![DONE]),
            ("seq", parts) => silent(vec![Rest::Seq(parts)]),
            ("and", parts) => silent(vec![Rest::And(parts)]),
            ("xor", parts) => silent(parts),
            ("loop", parts) => silent(vec![Rest::Seq(vec![parts[0].clone(), Rest::Again(id)])]),
            (_, parts) => silent(
                (1..1 << parts.len())
                    .map(|set| {
                        Rest::And(
                            (0..parts.len())
                                .filter(|bit| set >> bit & 1 == 1)
                                .map(|bit| parts[bit].clone())
                                .collect(),
                        )
                    })
                    .collect(),
            ),
        },
    }
}

/// Whether some of these states can end without a step, and the states after each next step.
fn futures<S: Clone + Ord + Hash>(
    states: &BTreeSet<S>,
    done: &S,
    moves: impl Fn(&S) -> Vec<(Option<String>, S)>,
) -> (bool, BTreeMap<String, BTreeSet<S>>) {
    let (mut seen, mut stack) =
        (HashSet::<S>::from_iter(states.clone()), Vec::from_iter(states.clone()));
    let mut after: BTreeMap<String, BTreeSet<S>> = BTreeMap::new();
    while let Some(state) = stack.pop() {
        assert!(seen.len() < 200_000, "the tokens multiply");
        for (step, next) in moves(&state) {
            match step {
                Some(step) => _ = after.entry(step).or_default().insert(next),
                None if seen.insert(next.clone()) => stack.push(next),
                None => {}
            }
        }
    }
    (seen.contains(done), after)
}

fn steps(game: &Game, state: &Scope) -> Vec<(Option<String>, Scope)> {
    let moves = game.moves(state).into_iter();
    moves.map(|taken| (game.step(&taken).map(String::from), taken.next)).collect()
}

/// Compares each tree of a model, and says whether it has no net; or gives the codes of the errors.
fn compare(folder: &Folder, name: &str, xml: &str) -> Result<bool, Vec<String>> {
    let ir = folder.json(&format!("ir '{name}'"));
    if ir["verdict"] == "error" {
        return Err(codes(&ir).into_iter().map(String::from).collect());
    }
    let checked = folder.json(&format!("check --syntax-only '{name}'"));
    let warnings = checked["diagnostics"].as_array().unwrap();
    let document = roxmltree::Document::parse(xml).unwrap();
    let processes = document
        .root_element()
        .children()
        .filter(|&node| node.tag_name().name() == "process" && !flow_nodes(node).is_empty());
    assert_eq!(processes.clone().count(), ir["processes"].as_array().unwrap().len(), "{name}");
    for (process, tree) in processes.zip(ir["processes"].as_array().unwrap()) {
        if !tree["net"].is_null() {
            continue;
        }
        let mut game = Game::new(process);
        game.starts_one = warnings.iter().any(|warning| {
            let is_here = process
                .range()
                .contains(&(warning["location"]["start"].as_u64().unwrap_or(0) as usize));
            is_here && warning["message"].as_str().unwrap().contains("one of several ways to start")
        });
        let mut layer =
            vec![(vec![], BTreeSet::from_iter(game.initial()), BTreeSet::from([Rest::Node(0)]))];
        let mut seen = HashSet::new();
        for _ in 0..LENGTH {
            for (run, markings, rests) in std::mem::take(&mut layer) {
                let (game_ends, by_game) =
                    futures(&markings, &Scope::default(), |state| steps(&game, state));
                let (tree_ends, by_tree) =
                    futures(&rests, &DONE, |rest| tree_moves(&tree["nodes"], rest));
                assert_eq!(
                    (game_ends, Vec::from_iter(by_game.keys())),
                    (tree_ends, Vec::from_iter(by_tree.keys())),
                    "{name} after {run:?}\n{xml:.3000}"
                );
                for ((step, markings), rests) in by_game.into_iter().zip(by_tree.into_values()) {
                    if seen.insert((markings.clone(), rests.clone())) {
                        layer.push(([run.clone(), vec![step]].concat(), markings, rests));
                    }
                }
            }
        }
    }
    Ok(ir["processes"].as_array().unwrap().iter().all(|process| process["net"].is_null()))
}

/// Nested blocks, some of whose joins are wrong, and then a few flows at random.
pub fn random_model(rng: &mut Rng) -> String {
    let mut kinds = vec!["startEvent", "endEvent"];
    let mut flows = vec![(0, 1)];
    for _ in 0..rng.usize(2..9) {
        let (from, to) = flows.swap_remove(rng.usize(..flows.len()));
        let [a, b, c] = [0, 1, 2].map(|offset| kinds.len() + offset);
        let gateways =
            ["exclusiveGateway", "exclusiveGateway", "parallelGateway", "inclusiveGateway"];
        let (split, other) = (rng.choice(gateways).unwrap(), rng.choice(gateways).unwrap());
        let (new_kinds, new_flows) = match rng.usize(..8) {
            0..3 => (vec!["task"], vec![(from, a), (a, to)]),
            3 => (
                vec![gateways[0], "task", gateways[0]],
                vec![(from, a), (a, b), (b, c), (c, a), (c, to)],
            ),
            4 => (
                vec![rng.choice([split, "task"]).unwrap(), "task"],
                vec![(from, a), (a, b), (a, to)],
            ),
            _ => (
                vec![split, "task", if rng.usize(..10) == 0 { other } else { split }],
                vec![(from, a), (a, b), (b, c), (a, c), (c, to)],
            ),
        };
        kinds.extend(new_kinds);
        flows.extend(new_flows);
    }
    let choices: Vec<usize> =
        (0..kinds.len()).filter(|&node| kinds[node] == "exclusiveGateway").collect();
    for _ in 0..rng.usize(..4) {
        flows.extend(rng.choice(&choices).map(|&from| (from, rng.usize(1..kinds.len()))));
    }
    let elements = kinds.iter().enumerate().map(|(node, kind)| {
        let default = flows
            .iter()
            .position(|flow| flow.0 == node)
            .filter(|_| *kind != "parallelGateway" && rng.usize(..5) == 0);
        let name = if *kind == "endEvent" && rng.bool() { "done" } else { "" };
        format!(
            "<{kind} id='n{node}' name='{name}' default='{}'/>",
            default.map_or(String::new(), |flow| format!("f{flow}"))
        )
    });
    let elements: String = elements.collect();
    let flows = flows
        .iter()
        .map(|(from, to)| format!("n{from}{}n{to} ", if rng.usize(..5) == 0 { '?' } else { '>' }));
    bpmn(&elements, &flows.collect::<String>())
}

#[test]
fn random_graphs() {
    let cases = cases(300);
    let (folder, mut rng) = (Folder::new(), Rng::with_seed(2001_10148));
    let imported = (0..cases).filter(|_| {
        let xml = random_model(&mut rng);
        folder.write("m.bpmn", &xml);
        compare(&folder, "m.bpmn", &xml) == Ok(true)
    });
    let imported = imported.count();
    assert!(imported > cases / 4 && imported < cases, "{imported}");
}

/// Prints the coverage table of docs/bpmn.md. The public files are not in the repository.
#[test]
#[ignore = "needs the reference data"]
fn corpus() {
    let corpus = std::env::var_os("BPC_CORPUS").map_or_else(|| shared("corpus"), Into::into);
    let (folder, mut table, mut slowest) =
        (Folder::new(), BTreeMap::<String, [usize; 2]>::new(), 0f64);
    for row in std::fs::read_to_string(corpus.join("levels.tsv")).unwrap().lines().skip(1) {
        let (file, label) =
            (corpus.join(row.split('\t').next().unwrap()), row.split('\t').nth(1).unwrap());
        let began = Instant::now();
        let status = folder.run(&format!("import '{}'", file.display())).status;
        slowest = slowest.max(began.elapsed().as_secs_f64());
        let xml = String::from_utf8(std::fs::read(&file).unwrap())
            .unwrap_or_else(|error| encoding_rs::WINDOWS_1252.decode(error.as_bytes()).0.into());
        let compared = compare(&folder, file.to_str().unwrap(), &xml);
        assert_eq!(status, if compared == Ok(true) { 0 } else { 2 }, "{row}");
        // A part that never runs draws a warning. Every other way to be unsound is refused.
        assert!(label != "unsound" || compared.is_err() || row.ends_with("dead_node"), "{row}");
        let counts = table.entry(label.into()).or_default();
        *counts = [counts[0] + 1, counts[1] + usize::from(compared.is_ok())];
    }
    table
        .iter()
        .for_each(|(label, [files, imported])| println!("| `{label}` | {files} | {imported} |"));
    println!("slowest file: {:.0} ms", 1e3 * slowest);
    let [files, imported] = [0, 1]
        .map(|column| ["a", "b", "c"].iter().map(|&label| table[label][column]).sum::<usize>());
    assert!(100 * imported >= 97 * files);
}
