//! Breaks text into lines without knowing the font, by widths that common fonts do not exceed.

use crate::text::{clip, printable};

/// At most `most` lines, the last of them ending in `…` if any were cut.
pub(super) fn wrap(text: &str, size: f64, width: i32, most: usize) -> Vec<String> {
    let fits =
        |text: &str| size * text.trim_end().chars().map(advance).sum::<f64>() <= f64::from(width);
    let text = printable(&clip(text, 2_000)).into_owned();
    let mut lines = vec![String::new()];
    for word in text.split_inclusive([' ', '_', '/']) {
        // A word that no line can hold is broken anywhere.
        let pieces: Vec<String> =
            if fits(word) { vec![word.into()] } else { word.chars().map(String::from).collect() };
        for piece in pieces {
            match lines.last_mut() {
                Some(line) if fits(&format!("{line}{piece}")) => *line += &piece,
                _ => lines.push(piece),
            }
        }
    }
    if lines.len() > most {
        lines.truncate(most);
        while !fits(&format!("{}…", lines[most - 1])) && lines[most - 1].pop().is_some() {}
        lines[most - 1].push('…');
    }
    lines.iter().map(|line| line.trim().to_owned()).filter(|line| !line.is_empty()).collect()
}

/// In units of the font size.
fn advance(c: char) -> f64 {
    match c {
        'i' | 'j' | 'l' | 'I' | ' ' | '.' | ',' | ':' | ';' | '\'' | '/' => 0.34,
        'f' | 'r' | 't' | '-' | '(' | ')' | '!' => 0.42,
        'm' | 'w' | 'M' | 'W' | '@' | '%' => 1.0,
        'a'..='z' | '0'..='9' | '_' | '?' | '"' | 'à'..='ÿ' => 0.63,
        ' '..='~' => 0.8,
        '\u{a0}'..='\u{52f}' => 0.95,
        _ => 1.3,
    }
}
