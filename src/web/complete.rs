//! What may be typed at the cursor.

use indexmap::IndexSet;
use serde_json::{Value, json};

use super::Rules;
use super::files::Held;
use crate::lower;
use crate::syntax::outline::{Expected, at_cursor, outline};
use crate::syntax::spelled;
use crate::syntax::tokens::{TokenKind, tokens};

pub(super) fn offers(rules: &Rules, cursor: usize, files: Held<'_>) -> Value {
    let text = &rules.text;
    let mut units = 0;
    let is_past = |&(_, c): &(usize, char)| {
        units += c.len_utf16();
        units > cursor
    };
    let cursor = text.char_indices().find(is_past).map_or(text.len(), |(at, _)| at);
    let Some((start, expected)) = at_cursor(text, cursor) else {
        return json!({ "range": null, "names": [], "keywords": [] });
    };
    let compilation = lower::compile(rules.input(), &files);
    let mut names = IndexSet::<String>::from_iter(match expected {
        Expected::Role => compilation.roles.clone(),
        _ if expected.takes_labels() => compilation.labels.clone(),
        _ => Vec::new(),
    });
    for (index, file) in compilation
        .sources
        .files()
        .iter()
        .enumerate()
        .filter(|&(index, file)| !file.is_model && !compilation.is_list(index))
    {
        let items = outline(&file.text)
            .filter(|item| item.token.kind != TokenKind::OpenQuote && expected.takes(item.class));
        names.extend(
            items
                .filter(|item| (index, item.token.start) != (0, start))
                .map(|item| item.name().into_owned()),
        );
    }
    // The editor may have closed the quote already.
    let closed = tokens(text, start)
        .next()
        .filter(|token| token.kind == TokenKind::Quoted && token.start < cursor);
    let range = [start, closed.map_or(cursor, |token| token.end().max(cursor))];
    json!({
        "range": range.map(|offset| text[..offset].encode_utf16().count()),
        "names": Value::from_iter(names.iter().map(|name| spelled(name))),
        "keywords": expected.keywords(),
    })
}
