//! Says in the user's terms why a statement did not parse, and finds where to go on.

mod advice;
mod numerals;

use pest::error::{Error, ErrorVariant, InputLocation};

use super::keywords::{Class, Keyword};
use super::names::quoted;
use super::tokens::{Token, TokenKind, tokens};
use super::{Rule, too_deep};
use crate::diagnostic::{Code, Diagnostic};
use crate::limits;
use crate::source::{SourceFile, Span};
use crate::text::{code, listed, nearest};
pub(super) use numerals::{number_with_comma, unquoted_time};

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
    let mut failure = Failure {
        file,
        expected,
        first: None,
        previous: None,
        before_previous: None,
        found: None,
        open: Vec::new(),
    };
    for token in tokens(&file.text, offset).filter(|token| token.kind != TokenKind::Comment) {
        if token.end() > position {
            failure.found = Some(token);
            break;
        }
        if failure.pass(token) > limits::NESTING + 1 {
            return (too_deep(failure.span(failure.open[limits::NESTING].0)), file.text.len());
        }
    }
    (failure.diagnostic(), failure.resume())
}

/// The error for the first operator that is nested too deeply, without parsing.
pub(super) fn past_nesting(file: &SourceFile) -> Option<Diagnostic> {
    let is_too_deep = |depth: &mut usize, mark: &str| {
        *depth = (*depth + usize::from(mark == "(")).saturating_sub(usize::from(mark == ")"));
        *depth > limits::NESTING
    };
    // Only tokens tell a bracket from one in a name or a comment, and they are slow.
    let (mut roughly, mut depth, mut previous) = (0, 0, 0..0);
    file.text.matches(['(', ')']).find(|mark| is_too_deep(&mut roughly, mark))?;
    for token in tokens(&file.text, 0).filter(|token| token.kind != TokenKind::Comment) {
        depth = if token.starts_statement() { 0 } else { depth };
        if is_too_deep(&mut depth, token.text) {
            return Some(too_deep(file.span(previous)));
        }
        previous = token.range();
    }
    None
}

/// The surroundings of the first token that does not fit.
struct Failure<'a> {
    file: &'a SourceFile,
    expected: &'a [Rule],
    /// The statement's first token, unless that is the one found.
    first: Option<Token<'a>>,
    previous: Option<Token<'a>>,
    before_previous: Option<Token<'a>>,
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
        self.before_previous = self.previous.replace(token);
        self.open.len()
    }

    fn diagnostic(&self) -> Diagnostic {
        self.unclosed_text()
            .or_else(|| self.unquoted_title())
            .or_else(|| self.unfinished_keyword())
            .or_else(|| self.in_holidays())
            .or_else(|| self.in_waiver())
            .or_else(|| self.in_variable())
            .or_else(|| self.in_follow())
            .or_else(|| self.in_comparison())
            .or_else(|| self.in_rule())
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

    /// What people write in a rule or a `task` line that other languages, or plain English, allow.
    fn in_rule(&self) -> Option<Diagnostic> {
        self.first
            .filter(|first| matches!(first.keyword(), Some(Keyword::Obligation | Keyword::Task)))?;
        let (previous, found) = (self.previous?, self.found?);
        let after_term = self.expects(Rule::connective) || self.expects(Rule::statement_start);
        let help = match (found.text, found.kind) {
            (",", _)
                if after_term
                    && previous.text.ends_with(|c: char| c.is_ascii_digit())
                    && previous.kind != TokenKind::Word =>
            {
                "write a number with a point and without commas, as in `1500.50`; join conditions with `and` or `or`"
            }
            ("," | "&" | "|", _) if after_term => "join conditions with `and` or `or`",
            ("<" | ">" | "<=" | ">=" | "=" | "==" | "!=", _) if after_term => {
                "compare a count or an attribute, as in `count(remind) > 3` or `data(amount) > 1000`"
            }
            ("@", _) if matches!(previous.text, "-" | "!" | "¬") => "write `not @TASK`",
            ("(", _) if matches!(previous.text, "-" | "!" | "¬") => "write `not (…)`",
            ("@", _) if previous.text == "(" && !self.expects(Rule::at) => {
                "name the task without `@` here"
            }
            ("@", _) if after_term => {
                "join conditions with `and` or `or`, or say how they relate with `after`, `until` or `unless`"
            }
            ("(", _) if previous.kind == TokenKind::Word && after_term => {
                "the tests are `done`, `role`, `same` and `on`; the values are `data`, `count`, `this`, `last`, `sum`, `distinct` and `abs`"
            }
            (_, TokenKind::Number)
                if self.expects(Rule::condition) && previous.is_of(Class::Clause) =>
            {
                "for a limit on time, write `within 3d`; a number follows what it is compared with, as in `count(a) > 3`"
            }
            (_, TokenKind::Number) if after_term => {
                "a duration is one number and one unit, after `within` or `takes`; write `1h 30min` as `90min`"
            }
            ("{", _)
                if previous.kind != TokenKind::Keyword
                    && self.first?.keyword() == Some(Keyword::Task) =>
            {
                "effects come straight after the task's name"
            }
            _ if previous.keyword() == Some(Keyword::Otherwise)
                && !self.expects(Rule::no_colon) =>
            {
                "say which kind of rule takes over, as in `otherwise achieve @fine`"
            }
            _ => return None,
        };
        Some(self.unexpected().help(help))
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
        let choices = choices(class);
        let unknown = Diagnostic::new(Code::Syntax, format!("{} is not {what}", code(word.text)));
        let clauses =
            Class::Clause.words().chain(Class::Detail.words()).filter(|_| found.text != "(");
        Some(match nearest(word.text, class.words().chain(clauses)) {
            Some(keyword) => {
                Diagnostic::new(Code::Syntax, format!("{} is not a keyword", code(word.text)))
                    .at(span, "unknown word")
                    .suggest(span, keyword)
            }
            None if found.text == "=" => unknown
                .at(span, format!("expected {choices}"))
                .help(format!("to name a process, write `process {} = …`", word.text)),
            None => Diagnostic {
                help: instead_of(word.text).map(String::from),
                ..unknown.at(span, format!("expected {choices}"))
            },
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
        // Only a whole rule can be a `follow`, and not what comes after `otherwise`.
        let kinds_of_rule = if self.expects(Rule::follow) || self.expects(Rule::kw_follow) {
            "`achieve`, `maintain`, `forbid`, `permit` or `follow`"
        } else {
            "`achieve`, `maintain`, `forbid` or `permit`"
        };
        let wording: &[(&[Rule], &str)] = &[
            (&[Rule::condition, Rule::at], "a condition such as `paid` or `@ship`"),
            (
                &[Rule::expression, Rule::kw_this],
                "a value such as `100`, `\"text\"` or `data(amount)`",
            ),
            (&[Rule::list], "a list"),
            (&[Rule::day], "a kind of day"),
            (&[Rule::date], "a date in quotes"),
            (&[Rule::waived], "the name of a case"),
            (&[Rule::kw_for], "`for`"),
            (&[Rule::kw_set], "`set by`"),
            (&[Rule::duration], "a duration such as `72h`"),
            (&[Rule::unit], "a unit such as `h` or `days`"),
            (&[Rule::comparison], "a comparison such as `> 3`"),
            (&[Rule::number], "a number"),
            (&[Rule::key, Rule::event_key, Rule::group_key], "the name of an attribute"),
            (&[Rule::value], "a text in quotes"),
            (&[Rule::effects], "effects such as `{ paid }`"),
            (&[Rule::group, Rule::operator], "a task or a block"),
            (&[Rule::literal], "a literal such as `paid` or `-paid`"),
            (&[Rule::modality, Rule::clause], kinds_of_rule),
            (&[Rule::name], "a name"),
            (&[Rule::path, Rule::quoted], "a path in quotes"),
            (&[Rule::no_comma], "`,`"),
            (&[Rule::no_open_paren], "`(`"),
            (&[Rule::no_close_paren], "`)`"),
            (&[Rule::no_close_brace], "`}`"),
            (&[Rule::no_equals], "`=`"),
            (&[Rule::no_colon], "`:`"),
            (&[Rule::kw_from], "`from`"),
            (&[Rule::kw_pool], "`pool`"),
            (&[Rule::connective], "`and`, `or`"),
            (&[Rule::kw_until, Rule::deadline], "a clause such as `until`"),
            (&[Rule::kw_by, Rule::by], "`by`, `takes`, `if`"),
            (&[Rule::statement_start], "a new statement"),
        ];
        let mut wanted: Vec<&str> = wording
            .iter()
            .filter(|(rules, _)| rules.iter().any(|&rule| self.expects(rule)))
            .map(|&(_, words)| words)
            .collect();
        // Any task may have effects, but inside a block they are seldom what is missing.
        if self.expects(Rule::no_close_paren) {
            wanted.retain(|words| !words.starts_with("effects"));
        }
        // A bare block, which may begin with a quote, may follow a statement, but that is seldom what was meant.
        if self.expects(Rule::statement_start) {
            wanted.retain(|&words| words != "a task or a block" && words != "a path in quotes");
        }
        // Any number in a value may have a unit, but that is seldom what is missing.
        if self.expects(Rule::sign) {
            wanted.retain(|words| !words.starts_with("a unit"));
        }
        let covers_the_rest = ["a task or", "a condition", "a value", "a list", "a date"];
        if wanted
            .first()
            .is_some_and(|first| covers_the_rest.iter().any(|words| first.starts_with(words)))
        {
            wanted.truncate(1);
        }
        if wanted.first() != Some(&"a name") {
            wanted.retain(|&words| words != "a name");
        }
        match wanted[..] {
            [] => "a name".into(),
            _ => listed(wanted.into_iter().map(String::from), "or"),
        }
    }

    fn advice(&self, found: Token<'_>) -> Option<String> {
        let previous = self.previous.filter(|word| word.kind == TokenKind::Word);
        let wants_name =
            [Rule::name, Rule::literal, Rule::condition].into_iter().any(|rule| self.expects(rule));

        let as_name = || code(quoted(found.text));
        Some(match found.kind {
            _ if found.is_any(&[")", "}"]) && self.open.is_empty() => {
                "no bracket is open here".into()
            }
            _ if found.text == ")" && self.previous?.text == "(" && !self.expects(Rule::event_key) => {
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
                    choices(Class::Statement)
                )
            }
            _ if found.text == "@" && self.expects(Rule::operator) && !self.expects(Rule::statement_start) => {
                "`@` belongs in rules; in a block, name the task without it".into()
            }
            _ if found.starts_statement() => return None,
            TokenKind::Keyword | TokenKind::Word if wants_name => {
                format!("{} is a keyword; as a name, write {}", code(found.text), as_name())
            }
            TokenKind::Word if !self.expects(Rule::no_colon) => {
                let name = quoted(&format!("{} {}", previous?.text, found.text));
                format!("if this is one name, put it in quotes: {}", code(name))
            }
            TokenKind::Stray | TokenKind::Number if wants_name && found.text.starts_with(char::is_numeric) => {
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
                && !token.is_of(Class::Clause)
                && !token.is_of(Class::Detail);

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

/// Every keyword of a class, where `listed` would cut a long list short.
fn choices(class: Class) -> String {
    let mut words: Vec<String> = class.words().map(code).collect();
    let last = words.pop().unwrap_or_default();
    format!("{} or {last}", words.join(", "))
}

/// What to write for a word that a regulation would use.
fn instead_of(word: &str) -> Option<&'static str> {
    Some(match &word.to_lowercase()[..] {
        "before" => "for a deadline, write `until`; for an order, `forbid @later until @earlier`",
        "if" | "whenever" => {
            "in a rule, write `when` or `after` for the trigger, and `unless` for an exception; `if` goes on a `task` line"
        }
        "by" => {
            "in a rule, write `role(NAME)` for who does a step, and `within` for a limit on time"
        }
        "except" => "write `unless`",
        "else" => "write `otherwise`",
        "in" | "takes" => "in a rule, write `within`; `takes` goes on a `task` line",
        "after" | "within" | "unless" | "otherwise" => {
            "this goes in an obligation, after its requirement"
        }
        _ => return None,
    })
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
