//! Seeded models of any size, whose verdict is known.
//!
//! A block has ten tasks: one without effects, and three parallel *cases*. A case asks, answers
//! and closes for one obligation, `achieve answered when asked until closed`, picked at random.

use std::fmt::Write as _;

use fastrand::Rng;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// Blocks in sequences and choices of ten.
    Wide,
    /// Chains of a thousand nested operators.
    Deep,
    /// All blocks in parallel.
    Parallel,
    /// Wide, with one obligation that a task in every block triggers.
    TriggerDense,
    /// Wide, with an obligation for every ten tasks instead of every hundred.
    ManyObligations,
}

pub const SHAPES: [Shape; 5] =
    [Shape::Wide, Shape::Deep, Shape::Parallel, Shape::TriggerDense, Shape::ManyObligations];

const VERBS: [&str; 10] =
    ["ask", "answer", "close", "order", "ship", "bill", "apply", "review", "grant", "file"];

/// How the same model is written down.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// Short names, with their effects inline.
    Inline,
    /// Names of whole words, each with a `task` line for its effects.
    Declared,
    /// The cases of one obligation have the same three tasks, and the rules name their effects.
    OnLiterals,
    /// The same, and the rules name the tasks.
    OnSteps,
}

pub fn model(shape: Shape, tasks: usize, is_flawed: bool) -> String {
    styled(shape, tasks, is_flawed, Style::Inline)
}

/// In a flawed model, one case in each block may go unanswered.
pub fn styled(shape: Shape, tasks: usize, is_flawed: bool, style: Style) -> String {
    let mut rng = Rng::with_seed(2001_10148);
    let (obligations, cases) = match shape {
        Shape::TriggerDense => (1, 1),
        Shape::ManyObligations => (tasks / 10, 3),
        _ => (tasks / 100, 3),
    };
    // Dealing them out gives every obligation the same number of cases.
    let mut firsts: Vec<usize> = (0..tasks / 10).map(|block| block % obligations).collect();
    rng.shuffle(&mut firsts);
    let mut text = String::new();
    for (block, first) in firsts.into_iter().enumerate() {
        let task = |index: usize| match style {
            Style::Declared => format!("{}-{}", VERBS[index], short(block)),
            _ => format!("t{}", short(10 * block + index)),
        };
        let mut lines = String::new();
        let mut case = |case: usize| {
            let rule = short((first + case * (obligations / 3)) % obligations);
            let names = [0, 1, 2].map(|step| match style {
                Style::OnLiterals | Style::OnSteps => format!("{}{rule}", VERBS[step]),
                _ => task(3 * case + step),
            });
            // Were parallel cases of one obligation to undo each other's answers, none would comply.
            let undo = if shape == Shape::Parallel { String::new() } else { format!(", -r{rule}") };
            let effects =
                [format!("c{rule}, -d{rule}{undo}"), format!("r{rule}"), format!("d{rule}")];
            let [ask, answer, close] = [0, 1, 2].map(|step| {
                let (name, effects) = (&names[step], &effects[step]);
                if case < cases && style == Style::Declared {
                    _ = writeln!(lines, "task {name} {{ {effects} }}");
                } else if case < cases {
                    return format!("{name} {{{effects}}}");
                }
                name.clone()
            });
            match (case, is_flawed) {
                (0, true) => format!("seq({ask}, xor({answer}, {}), {close})", task(9)),
                (0, false) => format!("seq({ask}, {answer}, {}, {close})", task(9)),
                _ => format!("seq({ask}, {answer}, {close})"),
            }
        };
        let cases = [case(0), case(1), case(2)].join(if style == Style::Declared {
            ",\n    "
        } else {
            ", "
        });
        _ = writeln!(text, "{lines}block b{} = and({cases})", short(block));
    }
    let blocks: Vec<String> = (0..tasks / 10).map(|block| format!("b{}", short(block))).collect();
    let mut operator = || if rng.bool() { "seq" } else { "xor" };
    let parts: Vec<String> = match shape {
        Shape::Parallel => blocks,
        Shape::Deep => blocks
            .chunks(1000)
            .map(|chain| {
                let opened: String =
                    chain.iter().map(|block| format!("{}({block}, ", operator())).collect();
                format!("{opened}skip{}", ")".repeat(chain.len()))
            })
            .collect(),
        _ => blocks.chunks(10).map(|ten| format!("{}({})", operator(), ten.join(", "))).collect(),
    };
    _ = writeln!(
        text,
        "{}({})",
        if shape == Shape::Parallel { "and" } else { "seq" },
        parts.join(",\n")
    );
    for rule in (0..obligations).map(short) {
        let [ask, answer, close] = match style {
            Style::OnSteps => [0, 1, 2].map(|step| format!("@{}{rule}", VERBS[step])),
            _ => ['c', 'r', 'd'].map(|atom| format!("{atom}{rule}")),
        };
        _ = writeln!(text, "obligation achieve {answer} when {ask} until {close}");
    }
    text
}

/// A number in base 36, with a digit first so that no name is a keyword.
fn short(number: usize) -> String {
    let rest = std::iter::successors(Some(number / 10), |rest| Some(rest / 36))
        .take_while(|&rest| rest > 0);
    let digits = std::iter::once(number % 10).chain(rest.map(|rest| rest % 36));
    digits.map(|digit| char::from_digit(digit as u32, 36).unwrap()).collect()
}
