//! Derives every cell of every table. A class stands for a word, its least helpful execution:
//! join two words in every way, class each result, and keep the best classes.

use std::collections::BTreeSet;

use super::classes::{Class, Classes};
use super::nodes::{Overnode, Undernode};
use super::patterns::*;
use super::tables::*;

/// A pattern's word for each class, in order, and all the classes that a word has.
trait Words: Class {
    const WORDS: &[&str];

    fn has(word: &str) -> Vec<bool>;
}

/// Whether some `letter` has none of `banned` after it.
fn last(word: &str, letter: char, banned: &[char]) -> bool {
    word.rfind(letter).is_some_and(|at| !word[at..].contains(banned))
}

fn reversed(word: &str) -> String {
    word.chars().rev().collect()
}

impl Words for Left {
    const WORDS: &[&str] = &["yx", "", "y"];

    fn has(word: &str) -> Vec<bool> {
        vec![last(word, 'x', &['y']), !word.contains('y'), true]
    }
}

impl Words for Right {
    const WORDS: &[&str] = &["zy", "", "y"];

    fn has(word: &str) -> Vec<bool> {
        vec![last(&reversed(word), 'z', &['y']), !word.contains('y'), true]
    }
}

impl Words for Interval {
    const WORDS: &[&str] = &["yxzy", "yx", "zy", "yxy", "yzy", "", "y"];

    fn has(word: &str) -> Vec<bool> {
        let both =
            word.split('y').any(|part| part.find('x').is_some_and(|x| part[x..].contains('z')));
        vec![
            both,
            Left::has(word)[0],
            Right::has(word)[0],
            word.contains('x'),
            word.contains('z'),
            !word.contains('y'),
            true,
        ]
    }
}

impl Words for Sequence {
    const WORDS: &[&str] = &["ykxz", "x", "kz", "", "ykz", "yxk", "k", "yk"];

    fn has(word: &str) -> Vec<bool> {
        let (x, z) = (last(word, 'x', &['y']), last(word, 'z', &['y', 'k']));
        let both = z && word.rfind('z').is_some_and(|at| last(&word[..at], 'x', &['y']));
        let (no_y, neither) = (!word.contains('y'), !word.contains(['y', 'k']));
        vec![both, x && neither, z && no_y, neither, z, x, no_y, true]
    }
}

impl Words for Interleaved {
    const WORDS: &[&str] = &["yxy", "y"];

    fn has(word: &str) -> Vec<bool> {
        vec![word.contains('x'), true]
    }
}

impl Words for IntervalOvernode {
    const WORDS: &[&str] = &["yxtzy", "yxt", "tzy", "yxty", "t", "ytzy", "ty", "yt", "yty"];

    fn has(word: &str) -> Vec<bool> {
        let (before, after) = word.split_once('t').unwrap();
        let sign = |name: &str, at: usize| "+0-".find(&name[at..=at]).unwrap();
        Self::ALL
            .iter()
            .map(|class| {
                Left::has(before)[sign(class.name, 1)] && Right::has(after)[sign(class.name, 4)]
            })
            .collect()
    }
}

impl Words for SequenceOvernode {
    const WORDS: &[&str] = &["ykxzt", "xt", "kzt", "t", "ykzt", "yxkt", "kt", "ykt"];

    fn has(word: &str) -> Vec<bool> {
        Sequence::has(word.split_once('t').unwrap().0)
    }
}

impl Words for LeftOvernode {
    const WORDS: &[&str] = &["yxt", "t", "yt"];

    fn has(word: &str) -> Vec<bool> {
        Left::has(word.split_once('t').unwrap().0)
    }
}

fn best<C: Words>(words: impl IntoIterator<Item = String>) -> Classes<C> {
    let held = words.into_iter().flat_map(|word| C::ALL.iter().zip(C::has(&word)));
    held.filter(|&(_, has)| has)
        .fold(Classes::NONE, |best, (class, _)| best.or(Classes::named(class.name)))
}

fn then(a: &str, b: &str) -> BTreeSet<String> {
    [format!("{a}{b}")].into()
}

fn preceded_by(a: &str, b: &str) -> BTreeSet<String> {
    then(b, a)
}

fn interleaved(a: &str, b: &str) -> BTreeSet<String> {
    if a.is_empty() || b.is_empty() {
        return then(a, b);
    }
    let lead = |a: &str, b: &str| {
        Vec::from_iter(interleaved(&a[1..], b).iter().map(|rest| format!("{}{rest}", &a[..1])))
    };
    lead(a, b).into_iter().chain(lead(b, a)).collect()
}

/// The interval pattern does not see `k`, so at worst there is one around every letter.
fn interleaved_with_hidden_k(a: &str, b: &str) -> BTreeSet<String> {
    interleaved(a, &b.chars().fold("k".to_owned(), |word, letter| format!("{word}{letter}k")))
}

fn assert_derived<A: Words, B: Words>(
    table: impl Fn(Classes<A>, Classes<B>) -> Classes<A>,
    join: fn(&str, &str) -> BTreeSet<String>,
) {
    for (row, a) in A::ALL.iter().zip(A::WORDS) {
        for (column, b) in B::ALL.iter().zip(B::WORDS) {
            let cell = table(Classes::named(row.name), Classes::named(column.name));
            assert_eq!(
                cell.describe(),
                best::<A>(join(a, b)).describe(),
                "{} with {}",
                row.name,
                column.name
            );
        }
    }
}

fn assert_undernode_tables<U: Undernode + Words>() {
    assert_derived(|a, b| U::SEQ.apply(a, b), then);
    assert_derived(|a, b| U::AND.apply(a, b), interleaved);
}

#[test]
fn undernode_tables_follow_from_the_words() {
    assert_undernode_tables::<Left>();
    assert_undernode_tables::<Right>();
    assert_undernode_tables::<Interval>();
    assert_undernode_tables::<Sequence>();
    assert_undernode_tables::<Interleaved>();
}

#[test]
fn overnode_tables_follow_from_the_words() {
    assert_derived(IntervalOvernode::preceded, preceded_by);
    assert_derived(SequenceOvernode::preceded, preceded_by);
    assert_derived(LeftOvernode::preceded, preceded_by);
    assert_derived(|a, b| INTERVAL_OVERNODE_AFTER.apply(a, b), then);
    assert_derived(|a, b| INTERVAL_OVERNODE_BESIDE.apply(a, b), interleaved);
    assert_derived(|a, b| SEQUENCE_OVERNODE_BESIDE.apply(a, b), interleaved_with_hidden_k);
    assert_derived(|a, b| LEFT_OVERNODE_BESIDE.apply(a, b), interleaved);
}
