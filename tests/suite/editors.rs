//! The editors know the same keywords as the grammar.

use std::collections::BTreeSet;

use crate::support::root;

fn read(path: &str) -> String {
    std::fs::read_to_string(root().join(path)).unwrap()
}

/// Each piece of `text` that follows `open`, up to the next `close`.
fn between<'a>(text: &'a str, open: &'a str, close: &'a str) -> impl Iterator<Item = &'a str> {
    text.split(open).skip(1).map(move |rest| rest.split_once(close).unwrap().0)
}

fn assert_matches_grammar<'a>(words: impl Iterator<Item = &'a str>) {
    let grammar = read("grammar/bpc.pest");
    let keywords = between(&grammar, "^\"", "\"");
    let (keywords, words): (BTreeSet<_>, BTreeSet<_>) = (keywords.collect(), words.collect());
    assert!(keywords.contains("obligation"), "the grammar writes its keywords in a new way");
    let (missing, extra) = (&keywords - &words, &words - &keywords);
    assert!(
        missing.is_empty() && extra.is_empty(),
        "the editor lacks {missing:?}, and the grammar lacks {extra:?}"
    );
}

#[test]
fn vs_code_has_the_keywords_of_the_grammar() {
    let text = read("editors/vscode/syntaxes/bpc.tmLanguage.json");
    assert_matches_grammar(between(&text, "(?i:", ")").flat_map(|list| list.split('|')));
}

#[test]
fn vim_has_the_keywords_of_the_grammar() {
    let text = read("editors/vim/syntax/bpc.vim");
    assert_matches_grammar(between(&text, "s:words('", "'").flat_map(str::split_whitespace));
}

#[test]
fn emacs_has_the_keywords_of_the_grammar() {
    let text = read("editors/emacs/bpc-mode.el");
    let table = between(&text, "(defconst bpc--keywords", "))").next().unwrap();
    assert_matches_grammar(table.split('"').skip(1).step_by(2));
}
