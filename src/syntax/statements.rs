//! Runs pest over a file, one statement at a time, which keeps its token queue small.
//!
//! What pest makes of a statement depends only on where it begins. So other threads parse ahead from
//! guessed beginnings, and a result is used only where the guess proves right. The statements and the
//! errors are then those of reading the file in order.

use std::ops::Range;

use pest::Parser as _;
use pest::error::Error;
use rayon::prelude::*;

use super::keywords::Class;
use super::pairs::{self, Match, Pairs};
use super::{Grammar, Rule, errors};
use crate::diagnostic::Diagnostic;
use crate::source::SourceFile;

/// Stack for pest to descend [`crate::limits::NESTING`] levels; unoptimised frames are much larger.
const PARSER_STACK: usize = if cfg!(debug_assertions) { 64 << 20 } else { 6 << 20 };

/// Bytes that one thread parses ahead at once.
pub(super) const STRETCH: usize = 16 << 10;

/// Where the space before a statement begins, and what pest matched; or its syntax error.
pub(super) type Matched<'a> = Result<(usize, Pairs<'a>), Box<Diagnostic>>;

/// Hands over each statement in order, for as long as `accept` says to go on.
pub(super) fn each(
    file: &SourceFile,
    stretch: usize,
    mut accept: impl FnMut(Matched<'_>) -> bool + Send,
) {
    // In a browser pest cannot tell how much stack is left, and would run out before any error is seen.
    if cfg!(target_family = "wasm")
        && let Some(error) = errors::past_nesting(file)
    {
        accept(Err(error.into()));
        return;
    }
    let mut splitter = Splitter { file, offset: Some(0), accept };
    let (text, mut ahead) = (&file.text[..], Vec::new());
    if text.len() > 2 * stretch {
        // Longer turns keep the threads busy, and short first ones let the splitter begin.
        let (stretches, mut turn) = (stretches(text, stretch), 1);
        let mut left = &stretches[..];
        while let Some(offset) = splitter.offset.filter(|_| !left.is_empty()) {
            turn = (2 * turn).min(16 * rayon::current_num_threads());
            let next;
            (next, left) = left.split_at(turn.min(left.len()));
            let wanted = next.par_iter().with_max_len(1).filter(|bytes| bytes.end > offset);
            let parse_ahead = || wanted.map(|bytes| Ahead::parse(text, bytes)).collect();
            ((), ahead) = rayon::join(|| splitter.read(ahead, next[0].start), parse_ahead);
        }
    }
    splitter.read(ahead, usize::MAX);
}

fn with_parser_stack<T>(job: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(PARSER_STACK, PARSER_STACK, job)
}

/// Adds the matches of the statement after `from`, and returns its end. `None` at the end of the text.
fn parse_one(
    text: &str,
    from: usize,
    matches: &mut Vec<Match>,
) -> Result<Option<usize>, Box<Error<Rule>>> {
    let first = matches.len();
    pairs::flatten(Grammar::parse(Rule::next, &text[from..])?, from, matches);
    Ok(Pairs(&matches[first..]).last().filter(|last| last.rule != Rule::EOI).map(|last| last.end()))
}

/// Cuts a text where statements probably end: before lines that begin with a statement's keyword.
fn stretches(text: &str, length: usize) -> Vec<Range<usize>> {
    let opens_statement = |&newline: &usize| {
        let line = text[newline + 1..].trim_start_matches([' ', '\t']);
        Class::Statement.words().any(|keyword| line.starts_with(keyword))
    };
    let mut cuts = vec![0];
    for (index, bytes) in text.as_bytes().chunks(length).enumerate().skip(1) {
        let mut newlines = memchr::memchr_iter(b'\n', bytes).map(|at| index * length + at);
        cuts.extend(newlines.find(opens_statement).map(|at| text[..at].trim_end().len()));
    }
    cuts.push(text.len());
    cuts.windows(2).map(|cut| cut[0]..cut[1]).collect()
}

/// The statements that follow a guessed beginning, up to the first error.
#[derive(Default)]
struct Ahead {
    matches: Vec<Match>,
    /// The bytes of each, with the space before it, and its part of `matches`.
    statements: Vec<(Range<usize>, Range<usize>)>,
}

impl Ahead {
    fn parse(text: &str, bytes: &Range<usize>) -> Self {
        let (mut ahead, mut from) = (Self::default(), bytes.start);
        with_parser_stack(|| {
            while from < bytes.end {
                let first = ahead.matches.len();
                let Ok(Some(end)) = parse_one(text, from, &mut ahead.matches) else { break };
                ahead.statements.push((from..end, first..ahead.matches.len()));
                from = end;
            }
        });
        ahead
    }
}

struct Splitter<'a, F> {
    file: &'a SourceFile,
    /// `None` once the reading is over.
    offset: Option<usize>,
    accept: F,
}

impl<F: FnMut(Matched<'_>) -> bool> Splitter<'_, F> {
    /// Reads the statements that begin before `end`.
    fn read(&mut self, ahead: Vec<Ahead>, end: usize) {
        with_parser_stack(|| {
            for Ahead { matches, statements } in ahead {
                for (bytes, own) in statements {
                    self.parse_until(bytes.start);
                    if self.offset == Some(bytes.start) {
                        self.hand_over(Ok((bytes.start, Pairs(&matches[own]))), bytes.end);
                    }
                }
            }
            self.parse_until(end);
        });
    }

    fn parse_until(&mut self, end: usize) {
        while let Some(from) = self.offset.filter(|&from| from < end) {
            let mut matches = Vec::new();
            match parse_one(&self.file.text, from, &mut matches) {
                Ok(Some(next)) => self.hand_over(Ok((from, Pairs(&matches))), next),
                Ok(None) => self.offset = None,
                Err(error) => {
                    let (diagnostic, next) = errors::explain(&error, self.file, from);
                    self.hand_over(Err(diagnostic.into()), next);
                }
            }
        }
    }

    fn hand_over(&mut self, matched: Matched<'_>, next: usize) {
        self.offset = (self.accept)(matched).then_some(next);
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::check::random::seeded;

    /// Lines that are statements, are broken, or only look like the beginning of one.
    const LINES: &[&str] = &[
        "block b = seq(a { x, -y }, xor(c, skip))",
        "task t { x } by clerk // note",
        "/// What it is for.",
        "obligation achieve x when y",
        "  until z;",
        "process p = and(a,",
        "task, b)",
        "process { x })",
        "/*",
        "*/",
        "task \"é",
        "block = 3",
        "",
    ];

    fn read(file: &SourceFile, stretch: usize, most: usize) -> Vec<String> {
        let mut found = Vec::new();
        each(file, stretch, |matched| {
            found.push(format!("{:?}", matched.map(|(from, pairs)| (from, pairs.0))));
            found.len() < most
        });
        found
    }

    proptest! {
        #![proptest_config(seeded(300))]

        #[test]
        fn parsing_ahead_changes_nothing(
            lines in prop::collection::vec(prop::sample::select(LINES), 0..60),
            stretch in 1..80usize,
            most in 1..80usize,
        ) {
            let file = SourceFile::alone(lines.join("\n"));
            prop_assert_eq!(read(&file, stretch, most), read(&file, STRETCH, most));
        }
    }
}
