//! What kind of value an expression is, and which kinds go together.
//!
//! An attribute has no kind of its own. It is read as a number beside a number, and as a time beside a time.

use jiff::civil::{Date, Time};
use jiff::fmt::temporal::Pieces;

use super::{Expression, Field, Form, Operation, ValueTest};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::duration::Duration;
use crate::syntax::rule::Comparison;
use crate::text::code;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Number,
    /// A moment, or a whole day.
    Time,
    /// A time of day.
    Clock,
    /// A length of time, as written or between two times.
    Duration,
    Text,
    /// Whatever the log has there.
    Attribute,
    /// One attribute minus another: a number, or beside a duration the time between them.
    Difference,
}

/// A time in a rule, as ISO 8601 writes it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct WrittenTime {
    pub date: Date,
    pub clock: Option<Time>,
    /// In seconds east of UTC.
    pub offset: Option<i32>,
}

type Checked<T> = Result<T, Box<Diagnostic>>;

impl WrittenTime {
    pub fn parse(text: &str) -> Option<Self> {
        let pieces =
            Pieces::parse(text).ok().filter(|pieces| pieces.time_zone_annotation().is_none())?;
        let offset = pieces.to_numeric_offset().map(|offset| offset.seconds());
        Some(Self { date: pieces.date(), clock: pieces.time(), offset })
    }
}

/// Reads `2026-12-25`, with no time of day.
pub(crate) fn written_date(text: &str) -> Option<Date> {
    let time = WrittenTime::parse(text)?;
    time.clock.is_none().then_some(time.date)
}

/// Reads `18:30`, `7:00` or `18:30:15`.
pub(crate) fn written_clock(text: &str) -> Option<Time> {
    Time::strptime("%H:%M:%S%.f", text).or_else(|_| Time::strptime("%H:%M", text)).ok()
}

fn mistake(span: Span, message: impl Into<String>, help: &str) -> Box<Diagnostic> {
    Diagnostic::new(Code::Syntax, message).at(span, "here").help(help).into()
}

impl Kind {
    fn in_words(self) -> &'static str {
        match self {
            Self::Number | Self::Difference => "a number",
            Self::Time => "a time",
            Self::Clock => "a time of day",
            Self::Duration => "a duration",
            Self::Text => "a text",
            Self::Attribute => "an attribute",
        }
    }

    fn can_be_number(self) -> bool {
        matches!(self, Self::Number | Self::Attribute | Self::Difference)
    }

    fn can_be_time(self) -> bool {
        matches!(self, Self::Time | Self::Attribute | Self::Text)
    }

    fn can_be_duration(self) -> bool {
        matches!(self, Self::Duration | Self::Difference)
    }
}

impl ValueTest {
    /// Refuses nonsense, such as a time times a time.
    pub fn check(&self) -> Checked<()> {
        match self {
            Self::Compare(left, sign, right) => _ = Self::kind_of_comparison(left, *sign, right)?,
            Self::InList(value, members) => {
                for member in members {
                    Self::kind_of_comparison(value, Comparison::Equal, member)?;
                }
            }
            Self::InFile(value, _) => {
                if value.kind()? != Kind::Attribute {
                    let help =
                        "look up an attribute, as in `data(vendor) in file(\"blocked.txt\")`";
                    return Err(mistake(
                        value.span,
                        "the lines of a file are texts, and this is none",
                        help,
                    ));
                }
            }
            Self::On(_) => return Ok(()),
        }
        if self.readings().is_empty() {
            let help = "let one side read the log, as in `data(amount) > 100` or `this(resource) = \"ann\"`";
            return Err(mistake(
                self.sides()[0].span,
                "this comparison reads nothing from the log",
                help,
            ));
        }
        Ok(())
    }

    /// The kind as which both sides are read. For two attributes that is [`Kind::Attribute`], since only
    /// their values show it.
    pub fn kind_of_comparison(
        left: &Expression,
        sign: Comparison,
        right: &Expression,
    ) -> Checked<Kind> {
        let is_order = !matches!(sign, Comparison::Equal | Comparison::Unequal);
        let kinds = [left.kind()?, right.kind()?];
        let both = |fits: fn(Kind) -> bool| kinds.into_iter().all(fits);
        let kind = match kinds {
            [Kind::Attribute, Kind::Attribute] => Kind::Attribute,
            _ if !is_order && both(|kind| matches!(kind, Kind::Attribute | Kind::Text)) => {
                Kind::Text
            }
            _ if both(Kind::can_be_number) => Kind::Number,
            _ if both(Kind::can_be_time) => Kind::Time,
            _ if both(Kind::can_be_duration) => Kind::Duration,
            _ if both(|kind| matches!(kind, Kind::Clock | Kind::Text)) => Kind::Clock,
            _ => return Err(incomparable(kinds, right)),
        };
        left.check_as(kind)?;
        right.check_as(kind)?;
        Ok(kind)
    }
}

fn incomparable(kinds: [Kind; 2], right: &Expression) -> Box<Diagnostic> {
    let help = if kinds.contains(&Kind::Duration) {
        "compare a duration with the time between two times, as in `this(time) - data(received) > 5d`; \
         if the attribute counts days, leave out the unit"
    } else if kinds.contains(&Kind::Clock) {
        "write a time of day in quotes, as in `this(clock) > \"18:30\"`"
    } else if kinds.contains(&Kind::Time) {
        "write a date in quotes, as in `this(time) < \"2026-01-01\"`, or give a number its unit, as in `3d`"
    } else {
        "write a number without quotes, and an attribute as `data(NAME)` or `this(NAME)`"
    };
    let [one, other] = kinds.map(Kind::in_words);
    mistake(right.span, format!("{one} cannot be compared with {other}"), help)
}

impl Expression {
    pub fn kind(&self) -> Checked<Kind> {
        Ok(match &self.form {
            Form::Sum(_, key) if matches!(key.field, Field::Time | Field::Clock) => {
                return Err(mistake(
                    key.span,
                    "times cannot be added up",
                    "name an attribute that holds numbers",
                ));
            }
            Form::Number(_) | Form::Count(_) | Form::Sum(..) | Form::Distinct(..) => Kind::Number,
            Form::Text(_) | Form::Word(_) => Kind::Text,
            Form::Duration(_) => Kind::Duration,
            Form::Data(_) => Kind::Attribute,
            Form::This(key) | Form::Last(_, key) => match key.field {
                Field::Time => Kind::Time,
                Field::Clock => Kind::Clock,
                _ => Kind::Attribute,
            },
            Form::Abs(inner) => match inner.kind()? {
                Kind::Attribute => Kind::Number,
                kind @ (Kind::Number | Kind::Difference | Kind::Duration) => kind,
                other => {
                    let message = format!("`abs` cannot take {}", other.in_words());
                    return Err(mistake(
                        inner.span,
                        message,
                        "give it a number, or the time between two times",
                    ));
                }
            },
            Form::Arithmetic(left, operation, right) => {
                self.kind_of_result(left.kind()?, *operation, right.kind()?)?
            }
        })
    }

    fn kind_of_result(&self, left: Kind, operation: Operation, right: Kind) -> Checked<Kind> {
        use Operation::{Add, Subtract};
        Ok(match (left, operation, right) {
            (Kind::Attribute, Subtract, Kind::Attribute) => Kind::Difference,
            _ if left.can_be_number() && right.can_be_number() => Kind::Number,
            (_, Add | Subtract, Kind::Duration) if left.can_be_time() => Kind::Time,
            (Kind::Duration, Add, _) if right.can_be_time() => Kind::Time,
            (_, Subtract, _) if left.can_be_time() && right.can_be_time() => Kind::Duration,
            (_, Add | Subtract, _) if left.can_be_duration() && right.can_be_duration() => {
                Kind::Duration
            }
            _ => {
                let (left, right) = (left.in_words(), right.in_words());
                let message = format!("{left} {} {right} has no meaning", operation.in_words());
                let help = "numbers take `+`, `-`, `*` and `/`; a time takes `+` or `-` with a duration such \
                            as `3d`, and `-` with another time";
                return Err(mistake(self.span, message, help));
            }
        })
    }

    /// The kinds as which the two sides of an operation are read, if the whole is read as `kind`.
    pub fn kinds_of_operands(left: &Self, right: &Self, kind: Kind) -> [Kind; 2] {
        let is_duration = |side: &Self| side.kind().is_ok_and(Kind::can_be_duration);
        match kind {
            Kind::Time | Kind::Duration => [left, right]
                .map(|side| if is_duration(side) { Kind::Duration } else { Kind::Time }),
            _ => [Kind::Number; 2],
        }
    }

    /// Sees that the texts and the durations in it can be read as its kind needs.
    fn check_as(&self, kind: Kind) -> Checked<()> {
        match (&self.form, kind) {
            (Form::Text(text) | Form::Word(text), Kind::Time)
                if WrittenTime::parse(text).is_none() =>
            {
                let help = "only numbers and times have an order; write a date as \"2026-01-31\", a time as \
                            \"2026-01-31T09:00\", and an attribute as `data(NAME)`";
                Err(mistake(self.span, format!("{} is no date", code(text)), help))
            }
            (Form::Text(text) | Form::Word(text), Kind::Clock) if written_clock(text).is_none() => {
                let help = "write one from \"00:00\" to \"23:59:59\"";
                Err(mistake(self.span, format!("{} is no time of day", code(text)), help))
            }
            (Form::Duration(limit), _)
                if matches!(limit.duration, Duration::Months(_) | Duration::Workdays(_)) =>
            {
                let help = format!(
                    "add it to a time, as in `this(time) > data(received) + {}`",
                    limit.text
                );
                Err(mistake(self.span, format!("{} has no fixed length", code(&limit.text)), &help))
            }
            (Form::Abs(inner), _) => inner.check_as(kind),
            (Form::Arithmetic(left, operation, right), _) => {
                let kinds = Self::kinds_of_operands(left, right, kind);
                for (side, own_kind) in [left, right].into_iter().zip(kinds) {
                    match &side.form {
                        Form::Duration(limit) if kind == Kind::Time => {
                            if *operation == Operation::Subtract
                                && matches!(limit.duration, Duration::Workdays(_))
                            {
                                let help = "add them to the other side of the comparison";
                                return Err(mistake(side.span, "workdays can only be added", help));
                            }
                        }
                        _ => side.check_as(own_kind)?,
                    }
                }
                Ok(())
            }
            _ => Ok(()),
        }
    }
}

impl Operation {
    pub fn in_words(self) -> &'static str {
        match self {
            Self::Add => "plus",
            Self::Subtract => "minus",
            Self::Multiply => "times",
            Self::Divide => "divided by",
        }
    }
}
