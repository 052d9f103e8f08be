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

/// In a flawed model, one case in each block may go unanswered.
pub fn model(shape: Shape, tasks: usize, is_flawed: bool) -> String {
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
        let task = |index: usize| format!("t{}", short(10 * block + index));
        let case = |case: usize| {
            let [ask, answer, close] = [0, 1, 2].map(|step| task(3 * case + step));
            let rule = short((first + case * (obligations / 3)) % obligations);
            // Were parallel cases of one obligation to undo each other's answers, none would comply.
            let undo = if shape == Shape::Parallel { String::new() } else { format!(", -r{rule}") };
            let steps = match case < cases {
                true => [
                    format!("{ask} {{c{rule}, -d{rule}{undo}}}"),
                    format!("{answer} {{r{rule}}}"),
                    format!("{close} {{d{rule}}}"),
                ],
                false => [ask, answer, close],
            };
            let [ask, answer, close] = steps;
            match (case, is_flawed) {
                (0, true) => format!("seq({ask}, xor({answer}, {}), {close})", task(9)),
                (0, false) => format!("seq({ask}, {answer}, {}, {close})", task(9)),
                _ => format!("seq({ask}, {answer}, {close})"),
            }
        };
        _ = writeln!(text, "block b{} = and({}, {}, {})", short(block), case(0), case(1), case(2));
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
        _ = writeln!(text, "obligation achieve r{rule} when c{rule} until d{rule}");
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
