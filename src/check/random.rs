//! Random models for the property tests, as source text.

use std::cell::Cell;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::ir::Program;
use crate::lower::{Input, compile};
use crate::source::NoFiles;

/// A fixed seed unless `PROPTEST_RNG_SEED` is set, and `cases` unless `PROPTEST_CASES` is.
#[expect(clippy::disallowed_methods, reason = "only tests read the environment")]
pub(crate) fn seeded(cases: u32) -> Config {
    let config = Config { failure_persistence: None, ..Config::default() };
    let is_set = |name| std::env::var_os(name).is_some();
    Config {
        cases: if is_set("PROPTEST_CASES") { config.cases } else { cases },
        rng_seed: if is_set("PROPTEST_RNG_SEED") {
            config.rng_seed
        } else {
            RngSeed::Fixed(2001_10148)
        },
        ..config
    }
}

/// Runs a property that may skip cases. `compare` says how many things it compared in one case, and
/// that must come to `least_per_hundred` or more for every hundred cases.
pub(crate) fn compare_at_least<S: Strategy>(
    config: Config,
    cases: S,
    least_per_hundred: usize,
    compare: impl Fn(S::Value) -> Result<usize, TestCaseError>,
) {
    let least = least_per_hundred * config.cases as usize / 100;
    let compared = Cell::new(0);
    let result = TestRunner::new(config).run(&cases, |case| {
        compared.set(compared.get() + compare(case)?);
        Ok(())
    });
    if let Err(failure) = result {
        panic!("{failure}");
    }
    let compared = compared.get();
    assert!(compared >= least, "only {compared} were compared, and not {least}");
}

pub(crate) fn program(source: &str) -> Program {
    let compilation = compile(Input::text("random.bpc", source), &NoFiles);
    assert!(!compilation.has_errors(), "{source}\n{:?}", compilation.diagnostics);
    compilation.program
}

/// The first process of a program that imports no model.
pub(crate) fn tree_of(program: &Program) -> &crate::ir::Tree {
    match &program.processes[0] {
        crate::ir::Process::Tree(tree) => tree,
        crate::ir::Process::Net(_) => panic!("only a model makes a net"),
    }
}

/// Those of the first process.
pub(crate) fn runs_of(program: &Program) -> super::Runs {
    super::Runs::of(&program.processes[0], u64::MAX, &super::Progress::default()).unwrap()
}

/// So few atoms that an obligation's literals often share one.
const ATOMS: [&str; 3] = ["a", "b", "c"];

pub(crate) const ALL_OPERATORS: &[&str] = &["seq", "seq", "and", "xor", "or", "loop"];
pub(crate) const LOOP_FREE: &[&str] = &["seq", "and", "xor", "or"];

/// One process of up to `tasks` tasks, and `obligations` obligations.
pub(crate) fn model(
    operators: &'static [&'static str],
    tasks: usize,
    obligations: usize,
) -> impl Strategy<Value = String> {
    let leaves = prop::collection::vec(prop::option::weighted(0.92, effects(0.4)), 1..=tasks);
    let shape = prop::collection::vec(any::<u16>(), 3 * tasks);
    let rules = prop::collection::vec(obligation(), obligations);
    (leaves, shape, effects(0.2), effects(0.1), rules).prop_map(
        move |(leaves, shape, start, end, rules)| {
            let leaf = |(index, effects): (usize, &Option<String>)| match effects {
                Some(effects) => format!("t{index}{effects}"),
                None => "skip".into(),
            };
            let leaves: Vec<String> = leaves.iter().enumerate().map(leaf).collect();
            let tree = tree(&leaves, operators, &mut shape.into_iter().map(usize::from));
            format!("seq(start{start}, {tree}, end{end})\n{}", rules.join("\n"))
        },
    )
}

fn tree(leaves: &[String], operators: &[&str], dice: &mut impl Iterator<Item = usize>) -> String {
    let mut roll = |sides: usize| dice.next().unwrap_or(0) % sides;
    let operator = operators[roll(operators.len())];
    if let [leaf] = leaves {
        return if operator == "loop" && roll(2) == 1 {
            format!("loop({leaf})")
        } else {
            leaf.clone()
        };
    }
    let mut cuts = vec![0, 1 + roll(leaves.len() - 1), leaves.len()];
    if operator != "loop" {
        cuts.push(roll(leaves.len()));
    }
    cuts.sort_unstable();
    cuts.dedup();
    let is_looped = operators.contains(&"loop") && roll(12) == 1;
    let children: Vec<String> =
        cuts.windows(2).map(|cut| tree(&leaves[cut[0]..cut[1]], operators, dice)).collect();
    let group = format!("{operator}({})", children.join(", "));
    if is_looped { format!("loop({group})") } else { group }
}

fn effects(density: f64) -> impl Strategy<Value = String> {
    prop::collection::vec(prop::option::weighted(density, any::<bool>()), ATOMS.len()).prop_map(
        |signs| {
            let literals =
                signs.iter().zip(ATOMS).filter_map(|(&sign, atom)| Some(literal(sign?, atom)));
            format!("{{{}}}", literals.collect::<Vec<_>>().join(", "))
        },
    )
}

fn literal(is_negated: bool, atom: &str) -> String {
    if is_negated { format!("-{atom}") } else { atom.into() }
}

fn obligation() -> impl Strategy<Value = String> {
    let literal = || {
        (any::<bool>(), prop::sample::select(&ATOMS[..]))
            .prop_map(|(sign, atom)| literal(sign, atom))
    };
    let clause = move |keyword: &'static str| {
        prop::option::weighted(0.85, literal())
            .prop_map(move |l| l.map_or(String::new(), |l| format!(" {keyword} {l}")))
    };
    let modality = prop::sample::select(&["achieve", "achieve", "maintain", "forbid"][..]);
    (modality, literal(), clause("when"), clause("until")).prop_map(
        |(modality, requirement, when, until)| {
            format!("obligation {modality} {requirement}{when}{until}")
        },
    )
}

/// A model of up to six tasks with `task` lines, and rules of every form.
pub(crate) fn rich_model(
    operators: &'static [&'static str],
    obligations: usize,
) -> impl Strategy<Value = String> {
    (model(operators, 6, 0), prop::collection::vec(any::<u16>(), 60 + 60 * obligations)).prop_map(
        move |(process, dice)| {
            let mut dice = Dice(dice.into_iter());
            let (has_guards, is_timed) = (dice.roll(3) == 0, dice.roll(2) == 0);
            let tasks = (0..6).map(|task| {
                let role = dice.maybe(8, |dice| format!(" by {}", dice.pick(&["x", "y"])));
                let guard = dice.maybe(if has_guards { 3 } else { 0 }, |dice| {
                    format!(" if {}", dice.condition(1, 4))
                });
                let time = dice.maybe(if role.is_empty() { 10 } else { 9 }, |dice| {
                    format!(" takes {}h", dice.roll(4))
                });
                format!("task t{task}{role}{time}{guard};\n")
            });
            let tasks: String = tasks.collect();
            let rules: String =
                (0..obligations).map(|index| dice.obligation(index, is_timed)).collect();
            format!("{process};\n{tasks}task u by x; task v by y;\n{rules}")
        },
    )
}

struct Dice(std::vec::IntoIter<u16>);

impl Dice {
    fn roll(&mut self, sides: usize) -> usize {
        usize::from(self.0.next().unwrap_or(0)) % sides
    }

    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.roll(choices.len())]
    }

    fn maybe(&mut self, in_ten: usize, text: impl FnOnce(&mut Self) -> String) -> String {
        if self.roll(10) < in_ten { text(self) } else { String::new() }
    }

    fn task(&mut self) -> &'static str {
        self.pick(&["t0", "t1", "t2", "t3", "t0", "t1", "t4", "t5"])
    }

    /// Of the first `kinds` kinds of test: a guard may use four, and a trigger eight.
    fn condition(&mut self, depth: usize, kinds: usize) -> String {
        match self.roll(if depth == 0 { 1 } else { 6 }) {
            3 => return format!("not ({})", self.condition(depth - 1, kinds)),
            4.. => {
                return format!(
                    "({} {} {})",
                    self.condition(depth - 1, kinds),
                    self.pick(&["and", "or"]),
                    self.condition(depth - 1, kinds)
                );
            }
            _ => {}
        }
        match self.roll(kinds) {
            0 | 1 => literal(self.roll(2) == 1, self.pick(&ATOMS)),
            2 => format!("done({})", self.task()),
            3 => format!(
                "count({}) {} {}",
                self.task(),
                self.pick(&["<", "=", ">", "!="]),
                self.roll(3)
            ),
            4..=6 => format!("@{}", self.task()),
            7 => self.pick(&["@start", "@end", "not @t0"]).into(),
            8 => format!("count({}) > count({})", self.task(), self.task()),
            _ => self
                .pick(&[
                    "role(x)",
                    "role(y)",
                    "same(role)",
                    "same(role)",
                    "same(resource)",
                    "data(n) > 1",
                    "this(n) > last(t1, n)",
                    "on(workday)",
                ])
                .into(),
        }
    }

    /// A rule, and at times a waiver for it.
    fn obligation(&mut self, index: usize, is_timed: bool) -> String {
        let rule = self.rule(is_timed);
        let mut text = format!("obligation r{index}: {rule};\n");
        if !rule.starts_with("permit") && self.roll(4) == 3 {
            let names = [self.task(), self.pick(&["start", "t0", "t1", "t2"])];
            text += &format!("/// Accepted.\nwaive r{index} for \"{}\";\n", names.join("\", \""));
        }
        text
    }

    fn rule(&mut self, is_timed: bool) -> String {
        if self.roll(12) == 11 {
            return format!("permit {}", self.condition(2, 9));
        }
        let trigger = self.maybe(8, |dice| {
            let fires = format!(
                "{}{}",
                dice.condition(0, 8),
                dice.maybe(3, |dice| format!(
                    " {} {}",
                    dice.pick(&["and", "or"]),
                    dice.condition(1, 8)
                ))
            );
            let by_value = dice.maybe(1, |dice| {
                let test = dice.pick(&["this(n) > 1", "sum(t0, n) > 1", "data(n) in (1, 2)"]);
                format!(" {} {test}", dice.pick(&["and", "or"]))
            });
            format!(" {} (({fires}){by_value})", dice.pick(&["when", "after"]))
        });
        let kinds = if trigger.is_empty() { 9 } else { 10 };
        let clause = |dice: &mut Self, trigger: &str| {
            let (kind, requirement) = (
                dice.pick(&["achieve", "achieve", "maintain", "forbid", "forbid"]),
                dice.condition(1, kinds),
            );
            let deadline = dice.maybe(4, |dice| format!(" until {}", dice.condition(1, kinds)));
            let limit = dice
                .maybe(if is_timed { 5 } else { 0 }, |dice| format!(" within {}h", dice.roll(7)));
            format!(
                "{kind} {requirement}{trigger}{deadline}{limit}{}",
                dice.maybe(2, |dice| format!(" unless {}", dice.condition(1, kinds)))
            )
        };
        clause(self, &trigger) + &self.maybe(2, |dice| format!(" otherwise {}", clause(dice, "")))
    }
}
