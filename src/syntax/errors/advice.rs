//! What to write instead, for the usual slips in comparisons, `per`, `tolerate`, `holidays`, `waive` and `variable`.

use super::{Failure, number_with_comma, unquoted_time};
use crate::diagnostic::{Code, Diagnostic};
use crate::syntax::keywords::{Class, Keyword};
use crate::syntax::tokens::{Token, TokenKind, tokens};
use crate::syntax::value::{Day, meaning_of};
use crate::syntax::{Rule, quoted};
use crate::text::code;

const COMPARISONS: &[&str] = &["<", ">", "<=", ">=", "=", "==", "!=", "≤", "≥", "≠"];
const SIGNS: &[&str] = &["+", "-", "*", "/"];

impl Failure<'_> {
    /// A word such as `per` that lacks what must follow is read as a process, and so opens a statement.
    pub(super) fn unfinished_keyword(&self) -> Option<Diagnostic> {
        let word = self.first.filter(|&first| self.previous == Some(first))?;
        let found = self.found?;
        let (message, help) = match word.keyword()? {
            Keyword::Per => (
                "`per` takes a key, and belongs to a rule",
                "write it after the requirement, as in `forbid @pay after @pay per vendor`; a key that is a keyword needs quotes",
            ),
            Keyword::Tolerate => (
                "`tolerate` takes a percentage, and belongs to a rule",
                "write it in digits after the requirement, as in `achieve @reply tolerate 5%`",
            ),
            Keyword::Ignoring => (
                "`ignoring` belongs to a `follow`",
                "write it after the name of the process, as in `follow order ignoring \"Add note\"`",
            ),
            Keyword::On if found.text == "(" || is_day(found) => (
                "a day is a test of its own",
                "join it with `and`, and put the day in brackets, as in `@post and on(weekend)`",
            ),
            Keyword::In if found.is_any(&["(", "[", Keyword::File.text()]) => (
                "`in` needs a value on its left",
                "name the attribute with `data` or `this`, as in `data(vendor) in (\"V1\", \"V2\")`",
            ),
            _ => return None,
        };
        Some(Diagnostic::new(Code::Syntax, message).at(self.span(word), "here").help(help))
    }

    pub(super) fn in_holidays(&self) -> Option<Diagnostic> {
        self.first.filter(|first| first.keyword() == Some(Keyword::Holidays))?;
        if let Some(error) = self.found.and_then(|found| unquoted_time(self.file, found.start)) {
            return Some(error);
        }
        let help =
            "write `holidays \"2026-12-25\", \"2026-12-26\"` or `holidays from \"holidays.ics\"`";
        Some(self.unexpected().help(help))
    }

    pub(super) fn in_waiver(&self) -> Option<Diagnostic> {
        self.first.filter(|first| first.keyword() == Some(Keyword::Waive))?;
        let help = "write `waive RULE for \"CASE\", \"CASE\"` or `waive RULE for file(\"PATH\")`, with each case in quotes";
        Some(self.unexpected().help(help))
    }

    pub(super) fn in_variable(&self) -> Option<Diagnostic> {
        self.first.filter(|first| first.keyword() == Some(Keyword::Variable))?;
        let help = "write `variable NAME` or `variable NAME set by \"STEP\", \"STEP\"`, with a line for each variable; \
                    a name with a dot or a space needs quotes, as in `variable \"order.total\"`";
        Some(self.unexpected().help(help))
    }

    pub(super) fn in_follow(&self) -> Option<Diagnostic> {
        let first = self.first.filter(|first| first.keyword() == Some(Keyword::Obligation))?;
        let words = tokens(&self.file.text, first.end());
        let words = Vec::from_iter(words.filter(|word| word.kind != TokenKind::Comment).take(3));
        let has_name = words.get(1).is_some_and(|second| second.text == ":");
        let opener = words.get(if has_name { 2 } else { 0 })?;
        let help = "write `follow PROCESS` or `follow PROCESS ignoring \"ACTIVITY\", \"ACTIVITY\"`; \
                    the name of a pool needs quotes, as in `follow \"order/Shop\"`";
        (opener.keyword() == Some(Keyword::Follow)).then(|| self.unexpected().help(help))
    }

    pub(super) fn in_comparison(&self) -> Option<Diagnostic> {
        self.first.filter(|first| first.keyword() == Some(Keyword::Obligation))?;
        if let Some(found) = self.found
            && self.previous?.kind == TokenKind::Number
            && let Some(error) = unquoted_time(self.file, found.start)
                .or_else(|| number_with_comma(self.file, found.start))
        {
            return Some(error);
        }
        if let Some(error) = self.bare_attribute() {
            return Some(error);
        }
        let help = self
            .about_groups()
            .or_else(|| self.about_lists())
            .or_else(|| self.about_arguments())
            .or_else(|| self.about_values())?;
        Some(self.unexpected().help(help))
    }

    /// `amount > 100`, where `amount` is read as an effect.
    fn bare_attribute(&self) -> Option<Diagnostic> {
        let word = self.previous.filter(|word| word.kind == TokenKind::Word)?;
        let found = self.found?;
        let is_compared = found.is_any(COMPARISONS) || found.is_any(SIGNS);
        let opens_term =
            self.before_previous?.keyword().is_some() || self.before_previous?.text == "(";
        if !is_compared || !opens_term || !self.expects(Rule::connective) {
            return None;
        }
        let span = self.span(word);
        let error = Diagnostic::new(Code::Syntax, format!("{} alone is no value", code(word.text)))
            .at(span, "a bare word is an effect");
        let mut help = format!(
            "write {} for an attribute, or {} for how often a task was done",
            code(format!("data({})", word.text)),
            code(format!("count({})", word.text))
        );
        if word.text.contains('-') {
            help += "; to subtract, put a space on each side, as in `data(a) - data(b)`";
        }
        Some(error.help(help))
    }

    fn about_groups(&self) -> Option<String> {
        let is_after_key = self.before_previous?.keyword() == Some(Keyword::Per)
            || self.before_previous?.text == ",";
        if self.expects(Rule::group_key) {
            Some(match self.found.filter(|found| found.keyword().is_some()) {
                Some(keyword) => format!(
                    "if {} is the attribute, write {}",
                    code(keyword.text),
                    code(quoted(keyword.text))
                ),
                None => "name what the events of a group agree on, as in `per vendor, day`".into(),
            })
        } else if is_after_key
            && self.open.is_empty()
            && self.found?.is_any(&["(", "and", "&", "+"])
        {
            Some("write the keys bare, with commas between them, as in `per vendor, day`".into())
        } else {
            None
        }
    }

    fn about_lists(&self) -> Option<String> {
        let found = self.found?;
        let is_before_in = || {
            let next = tokens(&self.file.text, found.end()).next();
            next.is_some_and(|next| next.keyword() == Some(Keyword::In))
        };
        let help = if found.is_any(&[Keyword::Not.text(), "!"]) && is_before_in() {
            "put `not` before the whole test, as in `not (data(vendor) in (\"V1\", \"V2\"))`"
        } else if self.previous?.keyword() == Some(Keyword::In) && self.expects(Rule::list)
            || self.previous?.text == "(" && self.opener() == Some(Keyword::In)
        {
            "write a list in round brackets, as in `in (\"V1\", \"V2\")`, or name its file with `in file(\"PATH\")`"
        } else if self.opener() == Some(Keyword::File) {
            "put the path in quotes, as in `file(\"blocked.txt\")`"
        } else {
            return None;
        };
        Some(help.into())
    }

    fn about_arguments(&self) -> Option<String> {
        let (keyword, found) = (self.opener()?, self.found?);
        let word = keyword.text();
        Some(match keyword {
            Keyword::Last | Keyword::Sum | Keyword::Distinct if found.text != "@" => {
                format!("name a task and then its attribute, as in `{word}(invoice, amount)`")
            }
            Keyword::This | Keyword::Data if found.text == "," => format!(
                "`{word}` takes one attribute; for that of another task's event, write `last(TASK, KEY)`"
            ),
            Keyword::Count if found.text == "," => {
                "`count` takes one task; to count different values, write `distinct(TASK, KEY)`".into()
            }
            Keyword::On if found.text == "," => "join days with `or`, as in `on(monday) or on(friday)`".into(),
            Keyword::On => {
                "name a kind of day without quotes, as in `on(weekend)`; for a date, write `this(time) = \"2026-01-31\"`".into()
            }
            _ => return None,
        })
    }

    fn about_values(&self) -> Option<String> {
        let previous = self.previous?;
        let found = self.found.map_or("", |found| found.text);
        let wants_value = self.expects(Rule::expression) || self.expects(Rule::kw_this);
        let is_negated_value = found == "("
            && self.before_previous?.text == "-"
            && (previous.is_of(Class::Value) || previous.keyword() == Some(Keyword::Data));
        let help = if self.expects(Rule::comparison) && previous.text == ")" {
            "a value alone is no condition; compare it, as in `this(amount) > 1000` or `data(vendor) in (\"V1\", \"V2\")`"
        } else if found == "%" {
            "only `tolerate` takes a percentage; in arithmetic, write 5% as `0.05`"
        } else if is_negated_value || wants_value && found == "-" {
            "to change a sign, subtract from zero, as in `0 - data(amount)`; for the opposite of a test, write `not (…)`"
        } else if wants_value && self.found?.kind == TokenKind::Stray {
            "write a number in plain digits, as in `1000.50`, and a text in quotes"
        } else if COMPARISONS.contains(&found) && self.expects(Rule::sign) {
            "compare two values at a time, as in `data(amount) > 1 and data(amount) < 5`"
        } else {
            return None;
        };
        Some(help.into())
    }

    /// The keyword before the innermost bracket that is open.
    fn opener(&self) -> Option<Keyword> {
        self.open.last()?.0.keyword()
    }
}

fn is_day(token: Token<'_>) -> bool {
    meaning_of(token.text.trim_end_matches('s'), &Day::ALL).is_some()
}
