//! Random models for the property tests, as source text.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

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

pub(crate) fn program(source: &str) -> Program {
    let compilation = compile(Input::text("random.bpc", source), &NoFiles);
    assert!(!compilation.has_errors(), "{source}\n{:?}", compilation.diagnostics);
    compilation.program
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
