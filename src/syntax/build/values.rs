//! Comparisons of values, with the mistakes that parse.

use rust_decimal::Decimal;

use super::{Builder, Built, mistake, past_limit, take};
use crate::diagnostic::{Code, Diagnostic};
use crate::limits;
use crate::source::Span;
use crate::syntax::keywords::Keyword;
use crate::syntax::pairs::{Pair, Pairs};
use crate::syntax::rule::Comparison;
use crate::syntax::value::{
    Day, EventKey, Expression, Field, Form, Operation, ValueTest, meaning_of, without_case_prefix,
};
use crate::syntax::{Rule, errors, unspelled};
use crate::text::{code, nearest};

/// How much of its limits one side of a comparison has used so far.
#[derive(Default)]
struct Size {
    values: usize,
    open_brackets: usize,
}

impl Builder<'_> {
    pub(super) fn on(&self, mut parts: Pairs<'_>) -> Built<ValueTest> {
        let pair = parts.nth(1).expect("the grammar puts a day here");
        let (word, span) = (self.text(&pair), self.span(&pair));
        if let Some(day) = meaning_of(word, &Day::ALL) {
            return Ok(ValueTest::On(day));
        }
        let unknown = mistake(format!("{} is not a kind of day", code(word)), span, "unknown day");
        let mut days = Day::ALL.iter().map(|&(day, _)| day);
        let lower_case = word.to_lowercase();
        let meant = match lower_case.as_str() {
            "weekday" | "weekdays" => Some(Day::Workday.word()),
            _ => nearest(word, days.clone())
                .or_else(|| days.find(|day| day.starts_with(&lower_case))),
        };
        Err(Box::new(match meant {
            Some(day) => unknown.suggest(span, day),
            None => unknown
                .help("write `workday`, `weekend`, `holiday`, or one of `monday` to `sunday`"),
        }))
    }

    pub(super) fn value_test(&mut self, mut parts: Pairs<'_>) -> Built<ValueTest> {
        let left = self.side(take(&mut parts))?;
        let relation = take(&mut parts);
        let right = take(&mut parts);
        let test = match right.rule {
            Rule::list => ValueTest::InList(left, self.members(right.inner)?),
            Rule::list_file => ValueTest::InFile(left, self.list_file(right)?),
            _ => {
                ValueTest::Compare(left, Comparison::read(self.text(&relation)), self.side(right)?)
            }
        };
        test.check()?;
        Ok(test)
    }

    /// `data(KEY) < "2026-01-01"`, which the grammar reads like any attribute against a text.
    pub(super) fn data_against_date(
        &mut self,
        whole: Pair<'_>,
        comparison: Comparison,
        date: Pair<'_>,
    ) -> Built<ValueTest> {
        let sign = whole.inner.clone().nth(2).expect("the grammar puts a sign here");
        let length = self.file.text[whole.bytes.start..sign.bytes.start].trim_end().len();
        let span = self.file.span(whole.bytes.start..whole.bytes.start + length);
        let left = Expression { form: Form::Data(self.argument(whole)?), span };
        let test = ValueTest::Compare(left, comparison, self.operand(date, &mut Size::default())?);
        test.check()?;
        Ok(test)
    }

    fn members(&mut self, pairs: Pairs<'_>) -> Built<Vec<Expression>> {
        let mut members = Vec::new();
        for pair in pairs {
            if members.len() == limits::LIST_VALUES {
                let what = "the number of values in a list is";
                let error = past_limit(what, limits::LIST_VALUES, self.tight_span(&pair));
                return Err(error
                    .help("put them in a file, one on each line, and write `in file(\"PATH\")`")
                    .into());
            }
            // `1,500` could be one number or two.
            if let Some(error) = errors::number_with_comma(self.file, pair.end()) {
                let help = "write a number without commas; between two numbers, put a space after the comma";
                return Err(Diagnostic { fix: None, ..error }.help(help).into());
            }
            members.push(self.side(pair)?);
        }
        Ok(members)
    }

    fn side(&mut self, pair: Pair<'_>) -> Built<Expression> {
        self.expression(pair, &mut Size::default())
    }

    /// Gives a row of operands and signs the usual precedence.
    fn expression(&mut self, pair: Pair<'_>, size: &mut Size) -> Built<Expression> {
        let mut parts = pair.inner;
        // The sum so far, and the operation that waits for the product being read.
        let mut waiting: Option<(Expression, Operation)> = None;
        let mut product = self.operand(take(&mut parts), size)?;
        while let Some(sign) = parts.next() {
            let operation = self.operation(&sign)?;
            let operand = self.operand(take(&mut parts), size)?;
            refuse_bare_word(&product)?;
            refuse_bare_word(&operand)?;
            if matches!(operation, Operation::Multiply | Operation::Divide) {
                product = combined(product, operation, operand);
            } else {
                waiting = Some((completed(waiting, product), operation));
                product = operand;
            }
        }
        Ok(completed(waiting, product))
    }

    fn operation(&self, sign: &Pair<'_>) -> Built<Operation> {
        let text = &self.file.text;
        let is_spaced = text[..sign.bytes.start].ends_with(char::is_whitespace)
            && text[sign.bytes.end..].starts_with(char::is_whitespace);
        if let Some(error) = errors::unquoted_time(self.file, sign.bytes.start) {
            return Err(error.into());
        }
        match self.text(sign) {
            "+" => Ok(Operation::Add),
            "*" => Ok(Operation::Multiply),
            "/" => Ok(Operation::Divide),
            _ if is_spaced => Ok(Operation::Subtract),
            _ => {
                let span = self.span(sign);
                let error = mistake("`-` needs a space on each side", span, "here");
                Err(error
                    .help("write `A - B`, since a name may have hyphens in it")
                    .fix(span, " - ")
                    .into())
            }
        }
    }

    fn operand(&mut self, pair: Pair<'_>, size: &mut Size) -> Built<Expression> {
        let span = self.span(&pair);
        if matches!(pair.rule, Rule::enclosed | Rule::abs) {
            return self.in_brackets(pair, size);
        }
        size.values += 1;
        if size.values > limits::EXPRESSION_VALUES {
            let what = "the number of values on one side of a comparison is";
            return Err(past_limit(what, limits::EXPRESSION_VALUES, span));
        }
        let form = match pair.rule {
            Rule::number => Form::Number(self.decimal(&pair)?),
            Rule::length => Form::Duration(self.limit(pair)?),
            Rule::data => Form::Data(self.argument(pair)?),
            Rule::count => Form::Count(self.argument(pair)?),
            Rule::this => {
                let key = pair.inner.last().expect("the grammar puts a key here");
                Form::This(self.event_key(&key)?)
            }
            Rule::of_task => self.of_task(pair.inner)?,
            _ if self.is_quoted(&pair) => Form::Text(unspelled(self.text(&pair)).into()),
            _ => Form::Word(unspelled(self.text(&pair)).into()),
        };
        Ok(Expression { form, span })
    }

    /// `(A)` or `abs(A)`.
    fn in_brackets(&mut self, pair: Pair<'_>, size: &mut Size) -> Built<Expression> {
        let span = self.span(&pair);
        size.open_brackets += 1;
        if size.open_brackets > limits::EXPRESSION_DEPTH {
            let what = "the depth of brackets in a value is";
            return Err(past_limit(what, limits::EXPRESSION_DEPTH, span));
        }
        let inner = pair.inner.last().expect("the grammar puts an expression here");
        let inner = self.expression(inner, size)?;
        size.open_brackets -= 1;
        refuse_bare_word(&inner)?;
        let form = if pair.rule == Rule::abs { Form::Abs(inner.into()) } else { inner.form };
        Ok(Expression { form, span })
    }

    fn of_task(&mut self, mut parts: Pairs<'_>) -> Built<Form> {
        let keyword = Keyword::spelt(self.text(&take(&mut parts)));
        let task = self.name(&take(&mut parts))?;
        let key = self.event_key(&take(&mut parts))?;
        Ok(match keyword {
            Some(Keyword::Last) => Form::Last(task, key),
            Some(Keyword::Sum) => Form::Sum(task, key),
            _ => Form::Distinct(task, key),
        })
    }

    fn event_key(&mut self, pair: &Pair<'_>) -> Built<EventKey> {
        let written = self.text(pair);
        let field = if let Some(built_in) = meaning_of(written, &Field::BUILT_IN) {
            built_in
        } else if let Some(key) = without_case_prefix(written) {
            let bytes = pair.bytes.end - key.len()..pair.bytes.end;
            Field::OfCase(self.name(&Pair { bytes, ..pair.clone() })?.symbol)
        } else {
            Field::Attribute(self.name(pair)?.symbol)
        };
        Ok(EventKey { field, span: self.span(pair) })
    }

    pub(super) fn decimal(&self, number: &Pair<'_>) -> Built<Decimal> {
        Decimal::from_str_exact(self.text(number)).map_err(|_| too_many_digits(self.span(number)))
    }

    fn is_quoted(&self, pair: &Pair<'_>) -> bool {
        self.text(pair).starts_with(['"', '\'', '“', '„', '”', '‘', '‚', '«'])
    }
}

fn too_many_digits(span: Span) -> Box<Diagnostic> {
    let error = Diagnostic::new(Code::Limit, "this number has too many digits");
    error.at(span, "over 28").help("if it is a code and no amount, put it in quotes").into()
}

fn combined(left: Expression, operation: Operation, right: Expression) -> Expression {
    let span = left.span.to(right.span);
    Expression { form: Form::Arithmetic(left.into(), operation, right.into()), span }
}

fn completed(waiting: Option<(Expression, Operation)>, product: Expression) -> Expression {
    match waiting {
        Some((sum, operation)) => combined(sum, operation, product),
        None => product,
    }
}

/// A bare word is a text only where it stands alone. In arithmetic, an attribute is meant.
fn refuse_bare_word(operand: &Expression) -> Built<()> {
    let Form::Word(word) = &operand.form else { return Ok(()) };
    let error = mistake(format!("{} alone is no value", code(word)), operand.span, "a bare word");
    let attribute = format!("data({word})");
    let help = format!(
        "for the attribute, write {} or {}",
        code(&attribute),
        code(format!("this({word})"))
    );
    Err(error.help(help).fix(operand.span, attribute).into())
}
