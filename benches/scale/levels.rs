//! `bpc check --levels` on random trees with every operator.

use std::path::Path;
use std::process::Command;
use std::time::Instant;

use fastrand::Rng;

use crate::measure::{BPC, duration, header};

const MODELS: usize = 40;
const TASKS: usize = 1_000;
const OBLIGATIONS: usize = 20;

/// An atom, and whether it is asserted or denied.
type Literal = (usize, bool);

pub enum Tree {
    Task(usize, Literal),
    Group(&'static str, Vec<Tree>),
}

struct Rule {
    modality: &'static str,
    /// The requirement, the trigger and the deadline.
    literals: [Literal; 3],
}

fn literal(rng: &mut Rng, atoms: usize) -> Literal {
    (rng.usize(..atoms), rng.usize(..4) > 0)
}

fn spell((atom, is_asserted): Literal) -> String {
    format!("{}a{atom}", if is_asserted { "" } else { "-" })
}

pub fn tree(rng: &mut Rng, tasks: std::ops::Range<usize>, atoms: usize) -> Tree {
    if tasks.len() == 1 {
        return Tree::Task(tasks.start, literal(rng, atoms));
    }
    // A choice near the root would leave most of the model out of every run.
    let operators = ["seq", "seq", "and", "seq", "xor", "xor", "and", "xor", "or", "loop"];
    let operator = operators[rng.usize(..if tasks.len() > 100 { 4 } else { operators.len() })];
    let mut cuts: Vec<usize> = (0..if operator == "loop" { 1 } else { rng.usize(1..4) })
        .map(|_| rng.usize(tasks.start + 1..tasks.end))
        .collect();
    cuts.extend([tasks.start, tasks.end]);
    cuts.sort_unstable();
    cuts.dedup();
    Tree::Group(operator, cuts.windows(2).map(|cut| tree(rng, cut[0]..cut[1], atoms)).collect())
}

impl Tree {
    pub fn text(&self) -> String {
        match self {
            Self::Task(number, effect) => format!("t{number} {{ {} }}", spell(*effect)),
            Self::Group(operator, children) => format!(
                "{operator}({})",
                children.iter().map(Self::text).collect::<Vec<_>>().join(",\n")
            ),
        }
    }

    /// The effects along a random run.
    fn run(&self, rng: &mut Rng) -> Vec<Literal> {
        let (operator, children) = match self {
            Self::Task(_, effect) => return vec![*effect],
            Self::Group(operator, children) => (*operator, children),
        };
        let one = rng.usize(..children.len());
        let chosen: Vec<usize> = match operator {
            "xor" => vec![one],
            "or" => (0..children.len()).filter(|&index| index == one || rng.bool()).collect(),
            "loop" => [0, 1, 0][..if rng.usize(..3) == 0 { 3 } else { 1 }].into(),
            _ => (0..children.len()).collect(),
        };
        let mut runs: Vec<_> =
            chosen.into_iter().map(|index| children[index].run(rng).into_iter()).collect();
        let mut turns: Vec<usize> =
            runs.iter().enumerate().flat_map(|(index, run)| vec![index; run.len()]).collect();
        if matches!(operator, "and" | "or") {
            rng.shuffle(&mut turns);
        }
        turns.into_iter().filter_map(|turn| runs[turn].next()).collect()
    }
}

impl Rule {
    fn text(&self) -> String {
        let [requirement, trigger, deadline] = self.literals.map(spell);
        format!("obligation {} {requirement} when {trigger} until {deadline}\n", self.modality)
    }

    fn is_obeyed_by(&self, run: &[Literal]) -> bool {
        let ([requirement, trigger, deadline], mut holds, mut is_open) =
            (self.literals, [false; 2], false);
        for (step, &effect) in run.iter().enumerate() {
            for (holds, literal) in holds.iter_mut().zip([requirement, deadline]) {
                *holds = if effect.0 == literal.0 { effect == literal } else { *holds };
            }
            is_open |= effect == trigger;
            let closes = holds[1] || step + 1 == run.len();
            let is_right = holds[0] != (self.modality == "forbid");
            if is_open && !is_right && (closes || self.modality != "achieve") {
                return false;
            }
            is_open &= !(closes || self.modality == "achieve" && is_right);
        }
        true
    }
}

/// Every obligation is violated by one of some random runs. If `is_planted`, one run obeys them all.
/// Otherwise [`WILD`] of them are violated by all those runs, and the rest are each obeyed by some.
fn model(rng: &mut Rng, atoms: usize, is_planted: bool) -> String {
    let tree = tree(rng, 0..TASKS, atoms);
    let runs: Vec<Vec<Literal>> = (0..20).map(|_| tree.run(rng)).collect();
    let mut rules = Vec::new();
    while rules.len() < OBLIGATIONS {
        let modality = rng.choice(["achieve", "achieve", "maintain", "forbid"]).unwrap();
        let rule = Rule { modality, literals: std::array::from_fn(|_| literal(rng, atoms)) };
        let obeying = runs.iter().filter(|run| rule.is_obeyed_by(run)).count();
        let is_wanted = if is_planted {
            rule.is_obeyed_by(&runs[0])
        } else {
            (obeying == 0) == (rules.len() < WILD)
        };
        rules.extend((is_wanted && obeying < runs.len()).then(|| rule.text()));
    }
    format!("{}\n{}", tree.text(), rules.concat())
}

/// Obligations that no sampled run obeys, in a model without a planted run.
const WILD: usize = 5;

pub fn decided(folder: &Path) {
    header(
        "tasks on each atom | models | partial | none | unknown | within a second | median | slowest",
    );
    for atoms in [250, 100, 40] {
        let (mut rng, file) = (Rng::with_seed(2001_10148), folder.join("levels.bpc"));
        let results =
            (0..MODELS).map(|index| {
                std::fs::write(&file, model(&mut rng, atoms, index % 2 == 0)).unwrap();
                let began = Instant::now();
                let output = Command::new(BPC)
                    .args(["check", "--levels", "--format", "json"])
                    .arg(&file)
                    .output()
                    .unwrap();
                let seconds = began.elapsed().as_secs_f64();
                let process = &serde_json::from_slice::<serde_json::Value>(&output.stdout).unwrap()
                    ["processes"][0];
                assert!(
                    process["obligations"]
                        .as_array()
                        .unwrap()
                        .iter()
                        .all(|rule| rule["verdict"] == "violated")
                );
                assert!(index % 2 == 1 || process["level"] != "none");
                (
                    seconds,
                    process["level"].as_str().unwrap().to_owned(),
                    process["conflict"]["minimal"] != false,
                )
            });
        let mut results: Vec<(f64, String, bool)> = results.collect();
        results.sort_by(|a, b| a.0.total_cmp(&b.0));
        let [partial, none, unknown] = ["partial", "none", "unknown"]
            .map(|level| results.iter().filter(|result| result.1 == level).count());
        let quick = results
            .iter()
            .filter(|(seconds, level, is_minimal)| {
                *seconds < 1.0 && level != "unknown" && *is_minimal
            })
            .count();
        let [median, slowest] = [MODELS / 2, MODELS - 1].map(|rank| duration(results[rank].0));
        println!(
            "| {} | {MODELS} | {partial} | {none} | {unknown} | {quick} | {median} | {slowest} |",
            TASKS / atoms
        );
    }
}
