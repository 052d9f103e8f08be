//! Dates, times and numbers that are written as in a letter, where a rule needs quotes or plain digits.

use std::ops::Range;

use crate::diagnostic::{Code, Diagnostic};
use crate::source::SourceFile;
use crate::syntax::quoted;
use crate::syntax::value::{WrittenTime, written_clock};
use crate::text::code;

/// No date, time or number is longer, so the search for one goes no further to either side.
const LONGEST: usize = 40;

/// The bytes around `offset` that are digits or one of these marks, from the first digit to the last.
fn digits_around(text: &str, offset: usize, marks: &[u8]) -> Option<Range<usize>> {
    let belongs = |byte: &&u8| byte.is_ascii_digit() || marks.contains(byte);
    let (before, after) = text.as_bytes().split_at(offset);
    let start = offset - before.iter().rev().take(LONGEST).take_while(belongs).count();
    let end = offset + after.iter().take(LONGEST).take_while(belongs).count();
    let run = &text[start..end];
    let first = run.find(|c: char| c.is_ascii_digit())?;
    let last = run.rfind(|c: char| c.is_ascii_digit())?;
    Some(start + first..start + last + 1)
}

/// The error for a date or a time of day without quotes, if one stands at `offset`.
pub(in crate::syntax) fn unquoted_time(file: &SourceFile, offset: usize) -> Option<Diagnostic> {
    let bytes = digits_around(&file.text, offset, b"-:/.T")?;
    let (written, span) = (&file.text[bytes.clone()], file.span(bytes));
    let error =
        |what| Diagnostic::new(Code::Syntax, format!("{what} needs quotes")).at(span, "here");
    let with_quotes = |what| {
        error(what).help(format!("write {}", code(quoted(written)))).fix(span, quoted(written))
    };
    let fields: Vec<&str> = written.split(['-', '/', '.']).collect();
    let lengths: Vec<usize> = fields.iter().map(|field| field.len()).collect();
    let has_one_separator =
        ['-', '/', '.'].into_iter().any(|mark| written.matches(mark).count() == 2);
    if written.contains('-') && WrittenTime::parse(written).is_some() {
        Some(with_quotes("a date"))
    } else if written_clock(written).is_some() {
        Some(with_quotes("a time of day"))
    } else if has_one_separator && matches!(lengths[..], [4, 2, 2] | [1 | 2, 1 | 2, 4]) {
        Some(error("a date").help("write the year, the month and the day, as in \"2026-01-31\"; in arithmetic, put spaces around the signs"))
    } else {
        None
    }
}

/// The error for `1,000`, if the byte at `offset` is such a comma.
pub(in crate::syntax) fn number_with_comma(file: &SourceFile, offset: usize) -> Option<Diagnostic> {
    let (before, after) = file.text.split_at(offset);
    let digits_before = before.bytes().rev().take_while(u8::is_ascii_digit).count();
    let digits_after = after.strip_prefix(',')?.bytes().take_while(u8::is_ascii_digit).count();
    let is_in_name = before[..offset - digits_before].ends_with(char::is_alphabetic);
    if is_in_name || !(1..=3).contains(&digits_before) || digits_after != 3 {
        return None;
    }
    let span = file.span(digits_around(&file.text, offset, b",.")?);
    let error = Diagnostic::new(Code::Syntax, "a number has no commas in it").at(span, "here");
    Some(error.help("write `1,000` as `1000`, and a fraction with a point, as in `0.5`"))
}
