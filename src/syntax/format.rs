//! The canonical layout. It works on tokens, so that no comment can be lost.

use std::borrow::Cow;

use unicode_width::UnicodeWidthStr;

use super::ast::{Ast, StatementKind};
use super::keywords::{Class, Keyword};
use super::names::HYPHENS;
use super::outline::{Expected, Item, TokenClass, outline};
use super::rule::Comparison;
use super::tokens::TokenKind;
use super::{parse, quoted, unspelled};
use crate::diagnostic::Diagnostic;
use crate::source::SourceFile;

/// A bracket that would end past this column is broken into one item on each line.
const WIDTH: usize = 80;
const INDENT: usize = 4;
/// Deeper levels are indented no further, or the output could grow with the square of the input.
const INDENTED_LEVELS: usize = 30;

/// The file in the canonical layout, or its syntax errors.
pub(crate) fn format(file: &SourceFile) -> Result<String, Vec<Diagnostic>> {
    let mut errors = Vec::new();
    let statements = parse(file, &mut Ast::default(), &mut errors);
    if !errors.is_empty() {
        return Err(errors);
    }
    let ends: Vec<usize> =
        statements.iter().map(|statement| file.range(statement.span).end).collect();
    let text = &file.text;
    let newline = match text.find(['\r', '\n']).map(|at| &text[at..]) {
        Some(rest) if rest.starts_with("\r\n") => "\r\n",
        Some(rest) if rest.starts_with('\r') => "\r",
        _ => "\n",
    };
    let mut pieces = pieces(file, &ends);
    let as_written = Printer { newline, ..Printer::default() }.print(&pieces);
    if !order_clauses(&mut pieces) {
        return Ok(as_written);
    }
    // A clause may read differently at the end of its statement, as `a or (b)` does.
    let ordered = Printer { newline, ..Printer::default() }.print(&pieces);
    Ok(if conditions(&ordered) == conditions(text) { ordered } else { as_written })
}

/// The text of each statement's rule or guard, if the file parses.
fn conditions(text: &str) -> Option<Vec<Option<String>>> {
    let (mut ast, mut errors) = (Ast::default(), Vec::new());
    let statements = parse(&SourceFile::alone(text.into()), &mut ast, &mut errors);
    let texts = statements.iter().map(|statement| match &statement.kind {
        StatementKind::Obligation(obligation) => Some(obligation.rule.text(&ast.names)),
        StatementKind::Task { details, .. } => {
            Some(details.as_ref()?.guard.as_ref()?.text(&ast.names))
        }
        _ => None,
    });
    errors.is_empty().then(|| texts.collect())
}

/// Puts the clauses of each statement in the order of the keyword table, and says whether any moved.
fn order_clauses(pieces: &mut [Piece<'_>]) -> bool {
    let mut has_moved = false;
    for statement in pieces.split_inclusive_mut(|piece| piece.ending == Ending::Statement) {
        let mut place = (0, 0);
        let mut otherwises = 0;
        for piece in statement.iter_mut() {
            place = match piece
                .keyword()
                .filter(|word| matches!(word.class(), Class::Clause | Class::Detail))
            {
                Some(Keyword::Otherwise) => {
                    otherwises += 1;
                    (otherwises, 0)
                }
                // These belong to the whole rule, so they follow its last `otherwise`.
                Some(keyword @ (Keyword::Per | Keyword::Tolerate)) => {
                    (usize::MAX, keyword as usize)
                }
                Some(keyword) => (otherwises, keyword as usize),
                None => place,
            };
            piece.place = place;
        }
        if statement.is_sorted_by_key(|piece| piece.place) {
            continue;
        }
        has_moved = true;
        statement
            .iter_mut()
            .filter(|piece| piece.ending == Ending::Statement)
            .for_each(|last| last.ending = Ending::None);
        statement.sort_by_key(|piece| piece.place);
        if let Some(last) = statement.iter_mut().rfind(|piece| piece.class != TokenClass::Comment) {
            last.ending = Ending::Statement;
        }
    }
    has_moved
}

/// A token to print. Commas and semicolons are not among them.
struct Piece<'a> {
    text: Cow<'a, str>,
    class: TokenClass,
    /// Line breaks before it in the source.
    breaks: usize,
    /// A `/* */` with code after it on its line, to which it belongs.
    leads: bool,
    /// What follows the token, before any comment.
    ending: Ending,
    /// Part of a rule, a task's details, holidays or a waiver, whose brackets are never broken.
    in_condition: bool,
    /// Written as one word with the token before it, as the parts of `org:role` and `-1` are.
    is_attached: bool,
    /// Which `otherwise`, and which clause of that.
    place: (usize, usize),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Ending {
    None,
    Comma,
    /// A comma only if the bracket is broken.
    LastItem,
    Statement,
}

impl Piece<'_> {
    fn is(&self, marks: &[&str]) -> bool {
        self.class == TokenClass::Mark && marks.contains(&&self.text[..])
    }

    fn keyword(&self) -> Option<Keyword> {
        (self.class == TokenClass::Keyword).then(|| Keyword::spelt(&self.text)).flatten()
    }

    fn opens_list(&self) -> bool {
        self.is(&["(", "{"]) && !self.in_condition
    }

    /// Whether another value, date or name of a list follows. The task in `last(a, b)` is none of those.
    fn is_before_member(&self) -> bool {
        self.in_condition
            && self.ending == Ending::Comma
            && !matches!(self.class, TokenClass::Step | TokenClass::Operator)
    }

    fn is_line_comment(&self) -> bool {
        self.class == TokenClass::Comment && !self.text.starts_with("/*")
    }

    fn has_space_before(&self, next: &Self) -> bool {
        let is_apart_from_bracket =
            self.keyword().is_some_and(|keyword| !keyword.takes_arguments())
                || self.in_condition
                    && (self.class == TokenClass::Mark || self.ending == Ending::Comma);
        let is_tight = next.is(&[")", ":", "%"])
            || next.is(&["("]) && !is_apart_from_bracket
            || next.is_attached
            || self.is(&["@"]) && next.class != TokenClass::Comment
            || self.is(&["{"]) && next.is(&["}"]);
        !(self.is(&["("])
            || is_tight
            || self.class == TokenClass::Negation && next.class != TokenClass::Comment)
    }
}

fn pieces<'a>(file: &'a SourceFile, statement_ends: &[usize]) -> Vec<Piece<'a>> {
    let mut pieces: Vec<Piece<'a>> = Vec::new();
    let (mut last_code, mut line, mut mark_line) = (0, 0, 0);
    // A bare task needs a `;` before a bare block, and so does a model, which `pool` could continue.
    // It needs one before `holidays` and `waive` too, which are good names.
    let mut statement_start = 0;
    let mut after_bare_task = None;
    let mut in_condition = false;
    for item in outline(&file.text) {
        let token = item.token;
        // A line that holds only a comma or a semicolon is not an empty line.
        let own_line = file.line_at(token.start);
        let breaks = own_line - line - usize::from(line < mark_line && mark_line < own_line);
        let is_mark = |marks| item.class == TokenClass::Mark && token.is_any(marks);
        if let Some(previous) =
            pieces.last_mut().filter(|_| is_mark(&[",", ";", ")", "}"]) || breaks > 0)
        {
            previous.leads = false;
        }
        let opens_lists = item.class == TokenClass::Keyword
            && matches!(
                token.keyword(),
                Some(Keyword::Holidays | Keyword::Waive | Keyword::Variable)
            );
        let opens_condition = opens_lists
            || item.class == TokenClass::Keyword
                && (token.is_of(Class::Modality) || token.is_of(Class::Detail));
        in_condition = opens_condition || in_condition && !item.begins_statement;
        if is_mark(&[","]) {
            pieces[last_code].ending = Ending::Comma;
        } else if is_mark(&[")", "}"]) && !pieces[last_code].is(&["{"]) && !in_condition {
            pieces[last_code].ending = Ending::LastItem;
        }
        if is_mark(&[",", ";"]) {
            mark_line = own_line;
            continue;
        }
        line = file.line_at(token.end());
        let mut ending = Ending::None;
        if item.class != TokenClass::Comment {
            if pieces.get(last_code).is_none_or(|last| {
                last.ending == Ending::Statement || last.class == TokenClass::Comment
            }) {
                if let Some(bare) = after_bare_task.take() {
                    let bare: &mut Piece<'_> = &mut pieces[bare];
                    if item.class != TokenClass::Keyword
                        || opens_lists && bare.class != TokenClass::Path
                    {
                        bare.text += ";";
                    }
                }
                statement_start = pieces.len();
            }
            last_code = pieces.len();
            if statement_ends.binary_search(&token.end()).is_ok() {
                ending = Ending::Statement;
                let is_bare = pieces.get(statement_start).map_or(item.class, |first| first.class)
                    != TokenClass::Keyword;
                after_bare_task = (is_bare && token.text != ")" || item.next == Expected::Pool)
                    .then_some(last_code);
            }
        }
        let leads = token.text.starts_with("/*");
        let is_attached = matches!(item.class, TokenClass::Property | TokenClass::Number)
            && pieces
                .last()
                .is_some_and(|last| last.class == item.class && last.ending != Ending::Comma)
            && !file.text[..token.start].ends_with(char::is_whitespace);
        pieces.push(Piece {
            text: spelling(item),
            class: item.class,
            breaks,
            leads,
            ending,
            in_condition,
            is_attached,
            place: (0, 0),
        });
    }
    if let Some(last) = pieces.last_mut() {
        last.leads = false;
    }
    for index in (1..pieces.len()).rev() {
        pieces[index - 1].leads &=
            pieces[index].class != TokenClass::Comment || pieces[index].leads;
    }
    pieces
}

fn spelling(Item { token, class, .. }: Item<'_>) -> Cow<'_, str> {
    match (class, token.kind) {
        (TokenClass::Keyword | TokenClass::Operator, _) => token.text.to_ascii_lowercase().into(),
        (TokenClass::Negation, _) => "-".into(),
        (TokenClass::Mark, _) if token.text.ends_with(['=', '≤', '≥', '≠']) => {
            Comparison::read(token.text).sign().into()
        }
        (TokenClass::Mark, _) if token.text.ends_with(HYPHENS) => "-".into(),
        (TokenClass::Comment, _) => token.text.trim_end_matches([' ', '\t']).into(),
        (_, TokenKind::Quoted) if !token.text.starts_with('"') => {
            quoted(&unspelled(token.text)).into()
        }
        (_, TokenKind::Word) => unspelled(token.text),
        _ => token.text.into(),
    }
}

/// For each opening bracket, the columns up to its partner on one line; more than fit where a
/// comment in it needs a line break.
fn flat_widths(pieces: &[Piece<'_>]) -> Vec<usize> {
    let (mut widths, mut open, mut total) = (vec![0; pieces.len()], Vec::new(), 0);
    for (index, piece) in pieces.iter().enumerate() {
        if piece.opens_list() {
            open.push((index, total));
        }
        let breaks = piece.is_line_comment() || piece.text.contains(['\n', '\r']);
        total += if breaks { WIDTH } else { piece.text.width() };
        if piece.text.starts_with([')', '}'])
            && !piece.in_condition
            && let Some((opening, before)) = open.pop()
        {
            widths[opening] = total - before;
        }
        total += usize::from(piece.ending == Ending::Comma);
        total +=
            usize::from(pieces.get(index + 1).is_some_and(|next| piece.has_space_before(next)));
    }
    widths
}

/// About how many columns the rest of a statement takes.
fn rest_of_statement(pieces: &[Piece<'_>]) -> usize {
    let statement = pieces
        .split_inclusive(|piece| piece.ending == Ending::Statement)
        .next()
        .unwrap_or_default();
    let spaces = statement.windows(2).filter(|pair| pair[0].has_space_before(&pair[1])).count();
    statement.iter().map(|piece| piece.text.width()).sum::<usize>() + spaces
}

#[derive(Default)]
struct Printer {
    out: String,
    newline: &'static str,
    column: usize,
    /// For each open bracket, whether it is broken.
    open: Vec<bool>,
    /// The next token, other than a comment on this line, begins a new line.
    wants_break: bool,
    /// That line continues an item which a comment cut.
    continues: bool,
    line_has_code: bool,
    /// Each `otherwise` of this rule begins a line.
    has_broken_rule: bool,
}

impl Printer {
    fn print(mut self, pieces: &[Piece<'_>]) -> String {
        let widths = flat_widths(pieces);
        let mut is_in_per = false;
        for (index, piece) in pieces.iter().enumerate() {
            let previous = index.checked_sub(1).map(|before| &pieces[before]);
            let closes = piece.class == TokenClass::Mark
                && piece.text.starts_with([')', '}'])
                && !piece.in_condition;
            if piece.keyword() == Some(Keyword::Otherwise)
                && (self.column + rest_of_statement(&pieces[index..]) >= WIDTH
                    || self.has_broken_rule)
            {
                (self.wants_break, self.continues, self.has_broken_rule) = (true, true, true);
            }
            if piece.class == TokenClass::Keyword {
                is_in_per = piece.keyword() == Some(Keyword::Per);
            }
            // A long list of values fills its lines. A comma or a bracket may follow.
            if previous.is_some_and(Piece::is_before_member)
                && !is_in_per
                && piece.class != TokenClass::Comment
                && self.column + piece.text.width() + 1 >= WIDTH
            {
                (self.wants_break, self.continues) = (true, true);
            }
            self.has_broken_rule &= piece.ending != Ending::Statement;
            if closes && self.open.pop() == Some(true) {
                (self.wants_break, self.continues) = (true, false);
            }
            let trails = piece.class == TokenClass::Comment && piece.breaks == 0 && !piece.leads;
            match previous {
                Some(previous) if self.wants_break && (!trails || previous.is_line_comment()) => {
                    self.begin_line(
                        piece.breaks > 1
                            && !self.has_broken_rule
                            && !closes
                            && !previous.is(&["(", "{"]),
                    );
                }
                Some(previous) if previous.has_space_before(piece) || piece.is_line_comment() => {
                    self.write(" ")
                }
                _ => {}
            }
            if piece.opens_list() {
                let is_empty = pieces.get(index + 1).is_some_and(|next| next.text.starts_with('}'));
                let may_break = self.open.last().is_none_or(|&is_broken| is_broken) && !is_empty;
                // A comma may follow.
                self.open.push(may_break && self.column + widths[index] >= WIDTH);
            }
            self.write(&piece.text);
            self.finish(piece);
        }
        if self.out.is_empty() { self.out } else { self.out + self.newline }
    }

    fn finish(&mut self, piece: &Piece<'_>) {
        let is_broken = self.open.last() == Some(&true);
        if piece.class == TokenClass::Comment {
            if !self.wants_break && (piece.is_line_comment() || !piece.leads && !self.line_has_code)
            {
                self.continues |= self.line_has_code;
                self.wants_break = true;
            }
            return;
        }
        if piece.ending == Ending::Comma || piece.ending == Ending::LastItem && is_broken {
            self.write(",");
        }
        let ends_item = piece.ending != Ending::None || piece.opens_list();
        self.wants_break = piece.ending == Ending::Statement || is_broken && ends_item;
        (self.line_has_code, self.continues) = (true, false);
    }

    fn begin_line(&mut self, after_empty_line: bool) {
        let levels = (self.open.len() + usize::from(self.continues)).min(INDENTED_LEVELS);
        self.out += &self.newline.repeat(1 + usize::from(after_empty_line));
        (self.column, self.wants_break, self.line_has_code) = (0, false, false);
        self.write(&" ".repeat(INDENT * levels));
    }

    fn write(&mut self, text: &str) {
        self.out += text;
        self.column += text.width();
    }
}
