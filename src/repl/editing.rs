//! What rustyline asks while a line is edited: colours, hints, completions, and whether it is whole.

use std::borrow::Cow;
use std::cell::Cell;
use std::rc::Rc;

use rustyline::completion::Completer;
use rustyline::highlight::{CmdKind, Highlighter};
use rustyline::hint::{Hint, Hinter, HistoryHinter};
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{Context, Helper};

use super::commands;
use super::model::Model;
use super::{Session, completion, lines};
use crate::report::highlight::highlighted;
use crate::report::markup::Style;
use crate::syntax::tokens::tokens;
use crate::terminal::coloured;
use crate::text::printable;

/// Bytes past which a pasted text is not coloured, since each key would colour it all again.
const COLOURED: usize = 20_000;

pub(super) struct Editing {
    model: Rc<Model>,
    next_tasks: Vec<String>,
    /// Off for the last drawing of a line, which stays on the screen.
    marks_brackets: Cell<bool>,
}

impl Editing {
    pub fn new(session: &Session) -> Self {
        let next_tasks = session.run.as_ref().map(|run| run.next_names()).unwrap_or_default();
        Self { model: session.model.clone(), next_tasks, marks_brackets: Cell::new(true) }
    }
}

impl Helper for Editing {}

impl Completer for Editing {
    type Candidate = String;

    fn complete(
        &self,
        text: &str,
        cursor: usize,
        _: &Context<'_>,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        let (start, mut candidates) =
            completion::complete(&self.model, &self.next_tasks, text, cursor);
        candidates.retain(|candidate| printable(candidate) == *candidate);
        Ok((start, candidates))
    }
}

impl Validator for Editing {
    fn validate(&self, context: &mut ValidationContext<'_>) -> rustyline::Result<ValidationResult> {
        Ok(if lines::wants_more(context.input()) {
            ValidationResult::Incomplete
        } else {
            ValidationResult::Valid(None)
        })
    }
}

pub(super) struct Suggestion {
    text: String,
    /// Whether the right arrow inserts it.
    is_input: bool,
}

impl Hint for Suggestion {
    fn display(&self) -> &str {
        &self.text
    }

    fn completion(&self) -> Option<&str> {
        self.is_input.then_some(&self.text)
    }
}

impl Hinter for Editing {
    type Hint = Suggestion;

    fn hint(&self, text: &str, cursor: usize, context: &Context<'_>) -> Option<Suggestion> {
        if text.is_empty() || cursor < text.len() {
            return None;
        }
        let remembered = HistoryHinter::new()
            .hint(text, cursor, context)
            .filter(|rest| printable(rest) == *rest);
        let usages = commands::topics().map(|topic| topic.usage());
        let forms = [
            "task NAME { EFFECTS }",
            "block NAME = BLOCK",
            "process NAME = BLOCK",
            "import \"FILE\"",
            "obligation achieve|maintain|forbid|permit @TASK after @TASK until @TASK within TIME",
        ];
        let rest = usages
            .chain(forms.map(String::from))
            .find_map(|form| form.strip_prefix(text).map(String::from));
        let form = rest.map(|rest| match rest.split(' ').next() {
            Some(word) if !text.contains(' ') && !word.is_empty() => {
                Suggestion { text: word.into(), is_input: true }
            }
            _ => Suggestion { text: rest, is_input: false },
        });
        remembered.map(|text| Suggestion { text, is_input: true }).or(form)
    }
}

impl Highlighter for Editing {
    fn highlight<'l>(&self, text: &'l str, cursor: usize) -> Cow<'l, str> {
        if text.len() > COLOURED {
            return text.into();
        }
        if lines::is_command(text) && !text.contains('\n') {
            let (command, argument) = text.split_at(text.len() - commands::split(text).1.len());
            return coloured(&markup![Style::Accent.on(command), argument]).into();
        }
        let pair = bracket_pair(text, cursor).filter(|_| self.marks_brackets.get());
        coloured(&highlighted(text, pair.as_ref().map_or(&[], |pair| pair))).into()
    }

    fn highlight_prompt<'b, 's: 'b, 'p: 'b>(&'s self, prompt: &'p str, _: bool) -> Cow<'b, str> {
        coloured(&Style::Good.on(prompt)).into()
    }

    fn highlight_hint<'h>(&self, hint: &'h str) -> Cow<'h, str> {
        coloured(&Style::Faint.on(hint)).into()
    }

    fn highlight_char(&self, text: &str, _: usize, kind: CmdKind) -> bool {
        self.marks_brackets.set(kind != CmdKind::ForcedRefresh);
        text.len() <= COLOURED
    }
}

/// The bracket under or just before the cursor, and its partner. Those in quotes do not count.
fn bracket_pair(text: &str, cursor: usize) -> Option<[usize; 2]> {
    let (mut open, mut pairs) = (Vec::new(), Vec::new());
    for token in tokens(text, 0) {
        match token.text {
            "(" | "{" => open.push(token.start),
            ")" | "}" => pairs.extend(open.pop().map(|opening| [opening, token.start])),
            _ => {}
        }
    }
    let at = |offset: usize| pairs.iter().copied().find(|pair| pair.contains(&offset));
    at(cursor).or_else(|| at(cursor.checked_sub(1)?))
}

#[cfg(test)]
mod tests {
    use super::bracket_pair;

    #[test]
    fn brackets_in_quotes_are_not_matched() {
        let text = "seq(\")\", a { b })";
        assert_eq!(bracket_pair(text, text.len()), Some([3, text.len() - 1]));
        assert_eq!(bracket_pair(text, 6), None);
    }
}
