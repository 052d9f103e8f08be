//! Decides where one entry ends, when input comes a line at a time.

use crate::syntax::stops_short;
use crate::syntax::tokens::{TokenKind, tokens};

/// The lines of an entry that is not yet whole.
#[derive(Default)]
pub(super) struct Gathered {
    text: String,
    /// How far the brackets are counted, so that a long block is read only once.
    scanned: usize,
    depth: usize,
    in_comment: bool,
}

impl Gathered {
    /// Adds a line, and returns the entries that it completes.
    pub fn push(&mut self, line: &str) -> Vec<String> {
        if is_command(line) && !self.in_comment {
            return vec![self.take(), line.into()];
        }
        self.text += line;
        let waits = self.in_comment && !line.contains("*/") || self.is_open();
        if waits { Vec::new() } else { vec![self.take()] }
    }

    pub fn take(&mut self) -> String {
        std::mem::take(self).text
    }

    fn is_open(&mut self) -> bool {
        self.in_comment = false;
        for token in tokens(&self.text, self.scanned) {
            match token.text {
                _ if token.kind == TokenKind::OpenComment => {
                    self.in_comment = true;
                    return true;
                }
                _ if token.kind == TokenKind::OpenQuote => return false,
                "(" | "{" => self.depth += 1,
                ")" | "}" => self.depth = self.depth.saturating_sub(1),
                // No later line can mend a bracket that a new statement has cut off. At the end
                // of a line, though, the keyword may yet turn out to be a task's name.
                _ if token.starts_statement()
                    && self.depth > 0
                    && token.end() < self.text.trim_end().len() =>
                {
                    return false;
                }
                _ => {}
            }
            self.scanned = token.end();
        }
        self.depth > 0 || stops_short(&self.text)
    }
}

pub(super) fn is_command(line: &str) -> bool {
    let name = line.trim_start().strip_prefix(':');
    name.is_some_and(|name| !name.starts_with(' '))
}

/// Whether Enter should begin a new line, and not send the text.
pub(super) fn wants_more(text: &str) -> bool {
    let mut gathered = Gathered::default();
    text.split_inclusive('\n').for_each(|line| drop(gathered.push(line)));
    // An empty line sends a statement that stops short, which shows what it lacks.
    gathered.in_comment || gathered.depth > 0 || !gathered.text.is_empty() && !text.ends_with('\n')
}

/// Cuts pasted text into commands and the whole stretches between them.
pub(super) fn entries(text: &str) -> Vec<String> {
    let mut gathered = Gathered::default();
    let mut entries = vec![String::new()];
    for line in text.split_inclusive('\n') {
        match entries.last_mut() {
            Some(stretch) if gathered.in_comment || !is_command(line) => *stretch += line,
            _ => entries.extend([line.into(), String::new()]),
        }
        gathered.push(line);
    }
    entries
}
