//! Says in the user's terms why a statement did not parse, and finds where to go on.

use pest::error::{Error, ErrorVariant, InputLocation};

use super::keywords::{Class, Keyword};
use super::names::quoted;
use super::tokens::{Token, TokenKind, tokens};
use super::{Rule, too_deep};
use crate::diagnostic::{Code, Diagnostic};
use crate::limits;
use crate::source::{SourceFile, Span};
use crate::text::{code, listed, nearest};

/// Explains pest's failure on `file.text[offset..]`, and returns the offset at which to resume.
pub(super) fn explain(
    error: &Error<Rule>,
    file: &SourceFile,
    offset: usize,
) -> (Diagnostic, usize) {
    let (InputLocation::Pos(position) | InputLocation::Span((position, _))) = error.location;
    let (expected, position) = match &error.variant {
        ErrorVariant::ParsingError { positives, .. } => (&positives[..], offset + position),
        // pest ran out of stack, so the scan below will pass the nesting limit.
        ErrorVariant::CustomError { .. } => (&[][..], usize::MAX),
    };
    let mut failure =
        Failure { file, expected, first: None, previous: None, found: None, open: Vec::new() };
    for token in tokens(&file.text, offset).filter(|token| token.kind != TokenKind::Comment) {
        if token.end() > position {
            failure.found = Some(token);
            break;
        }
        if failure.pass(token) > limits::NESTING + 1 {
            return (too_deep(failure.span(token)), file.text.len());
        }
    }
    (failure.diagnostic(), failure.resume())
}

/// The surroundings of the first token that does not fit.
struct Failure<'a> {
    file: &'a SourceFile,
    expected: &'a [Rule],
    /// The statement's first token, unless that is the one found.
    first: Option<Token<'a>>,
    previous: Option<Token<'a>>,
    /// `None` at the end of the file.
    found: Option<Token<'a>>,
    /// The brackets not yet closed, each as the token before it and itself.
    open: Vec<(Token<'a>, Token<'a>)>,
}

impl<'a> Failure<'a> {
    /// Moves over a token that fitted, and returns the depth of brackets after it.
    fn pass(&mut self, token: Token<'a>) -> usize {
        match token.text {
            ";" => return 0,
            "(" | "{" => self.open.push((self.previous.unwrap_or(token), token)),
            ")" | "}" => drop(self.open.pop()),
            _ => {}
        }
        self.first.get_or_insert(token);
        self.previous = Some(token);
        self.open.len()
    }

    fn diagnostic(&self) -> Diagnostic {
        self.unclosed_text()
            .or_else(|| self.unquoted_title())
            .or_else(|| self.unclosed_bracket())
            .or_else(|| self.unknown_word())
            .unwrap_or_else(|| self.unexpected())
    }

    fn unclosed_text(&self) -> Option<Diagnostic> {
        let found = self.found?;
        let opener = |length| self.file.span(found.start..found.start + length);
        match found.kind {
            TokenKind::OpenComment => Some(
                Diagnostic::new(Code::Unclosed, "this comment is never closed")
                    .at(opener(2), "no `*/` follows"),
            ),
            TokenKind::OpenQuote => Some(
                Diagnostic::new(Code::Unclosed, "this quote is never closed")
                    .at(opener(found.text.chars().next()?.len_utf8()), "opened here")
                    .help("a quoted name ends on its own line, with the same kind of quote"),
            ),
            _ => None,
        }
    }

    fn unclosed_bracket(&self) -> Option<Diagnostic> {
        let &(owner, bracket) = self.open.last()?;
        let (closer, other) = if bracket.text == "(" { (")", "}") } else { ("}", ")") };
        let message = format!("the `{}` after {} is never closed", bracket.text, code(owner.text));
        let unclosed =
            Diagnostic::new(Code::Unclosed, message).at(self.span(bracket), "opened here");
        Some(match self.found {
            None => unclosed.help(format!("the file ends before its `{closer}`")),
            Some(found) if found.text == other || found.starts_statement() => {
                unclosed.label(self.span(found), format!("expected `{closer}` before this"))
            }
            Some(_) => return None,
        })
    }

    /// `obligation Art. 5.1: …`, where all up to the colon is one name.
    fn unquoted_title(&self) -> Option<Diagnostic> {
        let keyword = self.first.filter(|first| first.keyword() == Some(Keyword::Obligation))?;
        let (text, line) =
            (&self.file.text, self.file.line_range(self.file.line_at(keyword.start)));
        let before_kind = |&(at, _): &(usize, &str)| {
            tokens(text, keyword.end() + at + 1)
                .next()
                .is_some_and(|next| next.is_of(Class::Modality))
        };
        let rest =
            &text[keyword.end()..text.floor_char_boundary(line.end.min(keyword.end() + 300))];
        let (colon, _) = rest.match_indices(':').find(before_kind)?;
        let title = rest[..colon].trim();
        let start = keyword.end() + rest.len() - rest.trim_start().len();
        if title.is_empty()
            || self.found?.start > start + title.len()
            || title.contains(['"', '\''])
        {
            return None;
        }
        let span = self.file.span(start..start + title.len());
        let unquoted =
            Diagnostic::new(Code::Syntax, format!("the name {} needs quotes", code(title)))
                .at(span, "not a plain word");
        Some(unquoted.help(format!("write {}", code(quoted(title)))).fix(span, quoted(title)))
    }

    /// A misspelt keyword parses as a name, so the mistake lies one token before the failure.
    fn unknown_word(&self) -> Option<Diagnostic> {
        let word = self.previous.filter(|word| word.kind == TokenKind::Word)?;
        let found = self.found?;
        let (what, class) = if found.text == "(" && !self.expects(Rule::no_equals) {
            ("an operator", Class::Operator)
        } else if self.expects(Rule::no_colon) && found.kind != TokenKind::Keyword {
            ("a kind of obligation", Class::Modality)
        } else if self.first == Some(word) && found.kind != TokenKind::Stray && found.text != "," {
            ("the start of a statement", Class::Statement)
        } else {
            return None;
        };
        let span = self.span(word);
        let choices = listed(class.words().map(code), "or");
        let unknown = Diagnostic::new(Code::Syntax, format!("{} is not {what}", code(word.text)));
        let clauses = Class::Clause.words().filter(|_| found.text != "(");
        Some(match nearest(word.text, class.words().chain(clauses)) {
            Some(keyword) => {
                Diagnostic::new(Code::Syntax, format!("{} is not a keyword", code(word.text)))
                    .at(span, "unknown word")
                    .suggest(span, keyword)
            }
            None if found.text == "=" => unknown
                .at(span, format!("expected {choices}"))
                .help(format!("to name a process, write `process {} = …`", word.text)),
            None => unknown.at(span, format!("expected {choices}")),
        })
    }

    fn unexpected(&self) -> Diagnostic {
        let expected = self.expectation();
        let Some(found) = self.found else {
            let end = self.previous.map_or(self.file.span(0..0), |last| self.span(last));
            return Diagnostic::new(
                Code::Syntax,
                format!("expected {expected}, but the file ends"),
            )
            .at(end, format!("expected {expected} after this"));
        };
        let span = self.span(found);
        let message = format!("expected {expected}, found {}", describe(found));
        let mut diagnostic = Diagnostic::new(Code::Syntax, message);
        if let Some(previous) =
            self.previous.filter(|&previous| self.is_lines_above(previous, found))
        {
            diagnostic =
                diagnostic.label(self.span(previous), format!("expected {expected} after this"));
        }
        diagnostic = diagnostic.at(span, "unexpected");
        diagnostic.help = self.advice(found);
        diagnostic
    }

    fn is_lines_above(&self, previous: Token<'_>, found: Token<'_>) -> bool {
        !self.expects(Rule::statement_start)
            && self.file.line_at(previous.start) < self.file.line_at(found.start)
    }

    fn expectation(&self) -> String {
        if self.first.is_none() {
            return "a statement".into();
        }
        let wording: [(&[Rule], &str); 16] = [
            (&[Rule::group, Rule::operator], "a task or a block"),
            (&[Rule::literal], "a literal such as `paid` or `-paid`"),
            (&[Rule::modality], "`achieve`, `maintain` or `forbid`"),
            (&[Rule::name], "a name"),
            (&[Rule::path], "a path in quotes"),
            (&[Rule::no_comma], "`,`"),
            (&[Rule::no_open_paren], "`(`"),
            (&[Rule::no_close_paren], "`)`"),
            (&[Rule::no_close_brace], "`}`"),
            (&[Rule::no_equals], "`=`"),
            (&[Rule::no_colon], "`:`"),
            (&[Rule::kw_from], "`from`"),
            (&[Rule::kw_pool], "`pool`"),
            (&[Rule::kw_when], "`when`"),
            (&[Rule::kw_until], "`until`"),
            (&[Rule::statement_start], "a new statement"),
        ];
        let mut wanted: Vec<&str> = wording
            .iter()
            .filter(|(rules, _)| rules.iter().any(|&rule| self.expects(rule)))
            .map(|&(_, words)| words)
            .collect();
        // A bare block may follow a statement, but that is seldom what was meant.
        if self.expects(Rule::statement_start) {
            wanted.retain(|&words| words != "a task or a block");
        }
        if wanted.contains(&"a task or a block") {
            wanted.truncate(1);
        }
        if wanted.first() != Some(&"a name") {
            wanted.retain(|&words| words != "a name");
        }
        match wanted[..] {
            [] if self.expects(Rule::effects) => "effects such as `{ paid }`".into(),
            [] => "a name".into(),
            _ => listed(wanted.into_iter().map(String::from), "or"),
        }
    }

    fn advice(&self, found: Token<'_>) -> Option<String> {
        let previous = self.previous.filter(|word| word.kind == TokenKind::Word);
        let wants_name = self.expects(Rule::name) || self.expects(Rule::literal);
        let in_obligation =
            self.first.is_some_and(|first| first.keyword() == Some(Keyword::Obligation));
        let as_name = || code(quoted(found.text));
        Some(match found.kind {
            _ if found.is_any(&[")", "}"]) && self.open.is_empty() => {
                "no bracket is open here".into()
            }
            _ if found.text == ")" && self.previous?.text == "(" => {
                "write `skip` for a block that does nothing".into()
            }
            _ if self.first.is_none() && found.text == "<" => {
                "this looks like XML; to check a model, write `process NAME from \"FILE\"` in a `.bpc` file".into()
            }
            _ if self.first.is_none() && found.is_of(Class::Modality) => {
                format!("a rule starts with its keyword: `obligation {} …`", found.text)
            }
            _ if self.first.is_none() => {
                format!(
                    "a statement is a block such as `seq(a, b)`, or starts with {}",
                    listed(Class::Statement.words().map(code), "or")
                )
            }
            _ if in_obligation && !wants_name && found.is_any(&[",", "and", "or", "&", "|"]) => {
                "each part of an obligation is one literal; write one obligation for each".into()
            }
            _ if in_obligation && found.is_of(Class::Clause) => {
                "the order is `obligation achieve REQUIREMENT when TRIGGER until DEADLINE`".into()
            }
            _ if found.starts_statement() => return None,
            TokenKind::Keyword | TokenKind::Word if wants_name => {
                format!("{} is a keyword; as a name, write {}", code(found.text), as_name())
            }
            TokenKind::Word if !self.expects(Rule::no_colon) => {
                let name = quoted(&format!("{} {}", previous?.text, found.text));
                format!("if this is one name, put it in quotes: {}", code(name))
            }
            TokenKind::Stray if wants_name && found.text.starts_with(char::is_numeric) => {
                let rest = &self.file.text[found.start..];
                let name = rest.split(|c: char| c.is_whitespace() || "(){},;:=".contains(c)).next()?;
                format!("a name that starts with a digit needs quotes: {}", code(quoted(name)))
            }
            TokenKind::Stray if previous?.end() == found.start => {
                "a name with characters other than letters, digits, `_` and `-` needs quotes".into()
            }
            _ => return None,
        })
    }

    /// The start of the next statement: its keyword, a `;`, or a word that begins a line.
    fn resume(&self) -> usize {
        let text = &self.file.text;
        let Some(found) = self.found else { return text.len() };
        let mut depth = self.open.len();
        for token in tokens(text, found.start) {
            let begins_line = text[..token.start].ends_with(['\n', '\r']);
            let is_opening = matches!(token.kind, TokenKind::Word | TokenKind::Keyword)
                && !token.is_of(Class::Clause);

            let is_progress = self.first.is_some() || token != found;
            match token.text {
                "(" | "{" => depth += 1,
                ")" | "}" => depth = depth.saturating_sub(1),
                ";" if depth == 0 => return token.end(),
                _ if is_progress
                    && (token.starts_statement() || begins_line && is_opening && depth == 0) =>
                {
                    return token.start;
                }
                _ => {}
            }
        }
        text.len()
    }

    fn expects(&self, rule: Rule) -> bool {
        self.expected.contains(&rule)
    }

    fn span(&self, token: Token<'_>) -> Span {
        self.file.span(token.range())
    }
}

/// The token in backticks; a lone unusual character also by number, since it may be invisible.
fn describe(token: Token<'_>) -> String {
    let mut characters = token.text.chars();
    match (token.kind, characters.next(), characters.next()) {
        (TokenKind::Stray, Some(c), None) if !c.is_ascii_graphic() => {
            format!("{} (U+{:04X})", code(token.text), u32::from(c))
        }
        _ => code(token.text),
    }
}
