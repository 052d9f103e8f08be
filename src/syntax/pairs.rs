//! pest's pairs in a flat list, which unlike pest's own can pass between threads.

use std::ops::Range;

use super::Rule;

/// What one rule matched. Its descendants follow it in the list.
#[derive(Debug)]
pub(super) struct Match {
    rule: Rule,
    bytes: Range<u32>,
    descendants: u32,
}

/// Adds the matches of a text that begins at `offset` in its file.
pub(super) fn flatten(
    pairs: pest::iterators::Pairs<'_, Rule>,
    offset: usize,
    matches: &mut Vec<Match>,
) {
    let tokens = pairs.tokens();
    matches.reserve(tokens.len() / 2);
    // Until it ends, a match keeps in `descendants` the index of the one around it.
    let mut open = 0;
    for token in tokens {
        match token {
            pest::Token::Start { rule, pos } => {
                let rule = if rule == Rule::plain_name { Rule::name } else { rule };
                let descendants = std::mem::replace(&mut open, matches.len()) as u32;
                matches.push(Match { rule, bytes: (offset + pos.pos()) as u32..0, descendants });
            }
            pest::Token::End { pos, .. } => {
                let descendants = (matches.len() - open - 1) as u32;
                let ended = &mut matches[open];
                ended.bytes.end = (offset + pos.pos()) as u32;
                open = std::mem::replace(&mut ended.descendants, descendants) as usize;
            }
        }
    }
}

/// Siblings, in order.
#[derive(Clone)]
pub(super) struct Pairs<'a>(pub &'a [Match]);

#[derive(Clone)]
pub(super) struct Pair<'a> {
    pub rule: Rule,
    pub bytes: Range<usize>,
    pub inner: Pairs<'a>,
}

/// The rules that may end in an optional part.
const OPEN_ENDED: [Rule; 20] = [
    Rule::task,
    Rule::block,
    Rule::process,
    Rule::obligation,
    Rule::clause,
    Rule::condition,
    Rule::trigger,
    Rule::deadline,
    Rule::exception,
    Rule::guard,
    Rule::follow,
    Rule::ignoring,
    Rule::per,
    Rule::tolerance,
    Rule::negated,
    Rule::value_test,
    Rule::expression,
    Rule::holidays,
    Rule::waiver,
    Rule::variable,
];

impl Pair<'_> {
    /// Where its last token ends. pest counts in the space before an optional part that is absent.
    pub fn end(&self) -> usize {
        let (mut inner, mut last) = (self.inner.clone(), self.clone());
        while OPEN_ENDED.contains(&last.rule)
            && let Some(part) = inner.last()
        {
            (inner, last) = (part.inner.clone(), part);
        }
        last.bytes.end
    }
}

impl Pairs<'_> {
    pub fn next_rule(&self) -> Option<Rule> {
        self.0.first().map(|first| first.rule)
    }

    /// How many matches there are at any depth, without those inside a match of `closed`.
    pub fn count_outside(&self, closed: Rule) -> usize {
        let mut count = 0;
        let mut index = 0;
        while let Some(next) = self.0.get(index) {
            count += 1;
            index += if next.rule == closed { 1 + next.descendants as usize } else { 1 };
        }
        count
    }
}

impl<'a> Iterator for Pairs<'a> {
    type Item = Pair<'a>;

    fn next(&mut self) -> Option<Pair<'a>> {
        let (Match { rule, bytes, descendants }, rest) = self.0.split_first()?;
        let inner;
        (inner, self.0) = rest.split_at(*descendants as usize);
        Some(Pair {
            rule: *rule,
            bytes: bytes.start as usize..bytes.end as usize,
            inner: Pairs(inner),
        })
    }
}
