//! Obligations, conditions and the details of a `task` line, with the mistakes that parse.

use super::{Builder, Built, mistake, past_limit, take, take_if};
use crate::diagnostic::{Code, Diagnostic};
use crate::limits;
use crate::source::Span;
use crate::syntax::ast::{Details, Obligation};
use crate::syntax::duration::{Duration, Mistake, UNITS};
use crate::syntax::keywords::Keyword;
use crate::syntax::pairs::{Pair, Pairs};
use crate::syntax::rule::{
    self, Clause, Comparison, Condition, Limit, Modality, Name, Test, Value,
};
use crate::syntax::{Rule, unspelled};
use crate::text::{code, nearest};

/// Whether a text was probably meant as a date or a time, and not as a number or a word.
fn could_be_time(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_digit()) && text.parse::<f64>().is_err()
}

impl Builder<'_> {
    pub(super) fn obligation(&mut self, parts: &mut Pairs<'_>) -> Built<Obligation> {
        let name = take_if(parts, Rule::name).map(|name| self.name(&name)).transpose()?;
        let mut rule = rule::Rule {
            trigger: None,
            is_after: false,
            clauses: Vec::new(),
            follow: None,
            per: Vec::new(),
            tolerance: None,
        };
        if let Some(follow) = take_if(parts, Rule::follow) {
            self.follow(follow.inner, &mut rule)?;
        }
        let clauses = parts.filter(|pair| pair.rule == Rule::clause).collect::<Vec<_>>();
        let of_whole_rule = clauses.iter().flat_map(|clause| clause.inner.clone());
        self.each_once(
            of_whole_rule.filter(|part| matches!(part.rule, Rule::per | Rule::tolerance)),
        )?;
        for pair in clauses {
            let span = self.span(&take(&mut pair.inner.clone()));
            let clause = self.clause(pair.inner, &mut rule)?;
            if rule.clauses.len() > limits::OTHERWISE {
                return Err(past_limit(
                    "the number of `otherwise` in a rule is",
                    limits::OTHERWISE,
                    span,
                ));
            } else if rule
                .clauses
                .first()
                .is_some_and(|first| [first.modality, clause.modality].contains(&Modality::Permit))
            {
                let help = "write the `permit` as an obligation of its own";
                return Err(mistake("`permit` does not go with `otherwise`", span, "here")
                    .help(help)
                    .into());
            }
            rule.clauses.push(clause);
        }
        let mut keys = Vec::new();
        for part in rule.tests() {
            if let Test::Same(key) = part.test
                && !keys.contains(&key.symbol)
            {
                keys.push(key.symbol);
                if keys.len() > limits::SAME_KEYS {
                    return Err(past_limit(
                        "the number of keys under `same` in a rule is",
                        limits::SAME_KEYS,
                        part.span,
                    ));
                } else if rule.trigger.is_none() {
                    let help = "say which step to compare with, as in `forbid @approve and same(resource) after @prepare`";
                    return Err(mistake(
                        "`same` compares with the trigger, and this rule has none",
                        part.span,
                        "here",
                    )
                    .help(help)
                    .into());
                }
            }
        }
        Ok(Obligation { name, rule })
    }

    fn clause(&mut self, mut parts: Pairs<'_>, rule: &mut rule::Rule) -> Built<Clause> {
        let word = take(&mut parts);
        let modality = Modality::ALL
            .into_iter()
            .find(|kind| self.text(&word).eq_ignore_ascii_case(kind.keyword()));
        let modality = modality.expect("the grammar has the same modalities");
        let requirement = self.condition(take(&mut parts), true)?;
        let mut clause =
            Clause { modality, requirement, deadline: None, limit: None, exception: None };
        self.each_once(parts.clone())?;
        for Pair { rule: part, mut inner, .. } in parts {
            let opener = take(&mut inner);
            let content = take(&mut inner.clone());
            let span = self.span(&opener);
            match part {
                Rule::per | Rule::tolerance if modality == Modality::Permit => {
                    let help = "put it on the rule that the `permit` makes an exception to";
                    return Err(mistake("`permit` takes no clauses", span, "here")
                        .help(help)
                        .into());
                }
                Rule::per => rule.per = self.group_keys(inner)?,
                Rule::tolerance => rule.tolerance = Some(self.tolerance(span, inner)?),
                _ if modality == Modality::Permit => {
                    let help =
                        "say it in the condition, as in `permit @withdraw and done(consent)`";
                    return Err(mistake("`permit` takes no clauses", span, "here")
                        .help(help)
                        .into());
                }
                Rule::trigger if !rule.clauses.is_empty() => {
                    let help = "it takes over where the clause before it fails; put the trigger in the first clause";
                    return Err(mistake("an `otherwise` has no trigger of its own", span, "here")
                        .help(help)
                        .into());
                }
                Rule::trigger => {
                    rule.is_after = opener.rule == Rule::kw_after;
                    rule.trigger = Some(self.trigger(content, !rule.is_after)?);
                }
                Rule::deadline => clause.deadline = Some(self.condition(content, true)?),
                Rule::limit => clause.limit = Some(self.limit(content)?),
                _ => clause.exception = Some(self.condition(content, false)?),
            }
        }
        Ok(clause)
    }

    pub(super) fn each_once<'i>(&self, parts: impl Iterator<Item = Pair<'i>>) -> Built<()> {
        let mut seen: Vec<(Rule, Span)> = Vec::new();
        for mut part in parts {
            let opener = take(&mut part.inner);
            if let Some(&(_, first)) = seen.iter().find(|(rule, _)| *rule == part.rule) {
                let (what, help) = match part.rule {
                    Rule::trigger => (
                        "a trigger".into(),
                        "keep one `when` or `after`, and join the conditions with `and` or `or`",
                    ),
                    Rule::deadline | Rule::exception | Rule::guard => {
                        (code(self.text(&opener)), "join the conditions with `and` or `or`")
                    }
                    Rule::per => (
                        code(self.text(&opener)),
                        "keep one, and list all its keys, as in `per vendor, day`",
                    ),
                    Rule::ignoring => (
                        code(self.text(&opener)),
                        "keep one, and list all its names, as in `ignoring note, print`",
                    ),
                    _ => (code(self.text(&opener)), "keep one of them"),
                };
                let twice = Diagnostic::new(Code::Syntax, format!("{what} is given twice"))
                    .label(first, "once here");
                return Err(twice.at(self.span(&opener), "and again").help(help).into());
            }
            seen.push((part.rule, self.span(&opener)));
        }
        Ok(())
    }

    fn trigger(&mut self, pair: Pair<'_>, allows_bare_not: bool) -> Built<Condition> {
        let trigger = self.condition(pair, allows_bare_not)?;
        if let Some(same) = trigger.tests().find(|part| matches!(part.test, Test::Same(_))) {
            let help = "it compares a later step with the trigger, so put it in the requirement";
            return Err(mistake("`same` cannot stand in a trigger", same.span, "here")
                .help(help)
                .into());
        } else if !trigger.can_fire() {
            let help = format!(
                "name a step too, as in {}",
                code(format!("@TASK and {}", trigger.bracketed(&self.ast.names)))
            );
            let label = if trigger.tests().any(|part| matches!(part.test, Test::Values(_))) {
                "days, times, roles, who did a step, its case and negated parts only qualify"
            } else {
                "roles and negated parts only qualify"
            };
            return Err(mistake("no step can fire this trigger", trigger.span, label)
                .help(help)
                .into());
        }
        Ok(trigger)
    }

    pub(super) fn details(&mut self, parts: &mut Pairs<'_>) -> Built<Option<Box<Details>>> {
        if parts.next_rule().is_none() {
            return Ok(None);
        }
        self.each_once(parts.clone())?;
        let mut details = Details::default();
        for Pair { rule, mut inner, .. } in parts {
            let content = inner.nth(1).expect("the grammar puts a pair here");
            match rule {
                Rule::by => details.role = Some(self.name(&content)?),
                Rule::takes => details.takes = Some(self.limit(content)?),
                _ => details.guard = Some(self.condition(content, false)?),
            }
        }
        if let Some(Limit { duration: Duration::Months(_) | Duration::Workdays(_), span, .. }) =
            details.takes
        {
            return Err(mistake(
                "a task's time cannot depend on the calendar",
                span,
                "only `within` takes this unit",
            )
            .help("write it in days")
            .into());
        }
        let mut tests = details.guard.iter().flat_map(Condition::tests);
        if let Some(part) = tests.find(|part| {
            // Lowering sees whether a value is a declared variable against constants.
            let reads_data = matches!(&part.test, Test::Values(test) if test.reads_only_data());
            matches!(part.test, Test::At(_) | Test::Role(_) | Test::Same(_) | Test::Values(_))
                && !reads_data
        }) {
            let wrong = mistake(
                "a guard may use only literals, `done`, `count` and `data`",
                part.span,
                "a guard is judged before its step",
            );
            return Err(Box::new(match part.test {
                Test::At(task) => wrong
                    .suggest(part.span, &format!("done({})", self.ast.names.spell(task.symbol))),
                _ => wrong.help("let the step that decides assert a literal, and test that"),
            }));
        }
        drop(tests);
        Ok(Some(details.into()))
    }

    pub(super) fn limit(&self, mut pair: Pair<'_>) -> Built<Limit> {
        let (number, unit) = (take(&mut pair.inner), take(&mut pair.inner));
        let (span, amount, word) = (self.span(&pair), self.text(&number), self.text(&unit));
        let gap = if number.bytes.end == unit.bytes.start { "" } else { " " };
        let duration = Duration::read(amount, word).map_err(|why| match why {
            Mistake::UnknownUnit if word.eq_ignore_ascii_case("m") => {
                mistake("`m` could be minutes or months", span, "ambiguous").help(format!("write `{amount}min` or `{amount} months`"))
            }
            Mistake::UnknownUnit => {
                let unknown = mistake(format!("{} is not a unit of time", code(word)), self.span(&unit), "unknown unit");
                match nearest(word, UNITS.iter().copied()) {
                    Some(meant) => unknown.suggest(self.span(&unit), meant),
                    None => unknown.help("write one number and `s`, `min`, `h`, `d`, `w`, `months` or `workdays`, as in `1.5h`"),
                }
            }
            Mistake::Negative => mistake("a duration cannot be negative", span, "here").help("for what must come first, write `forbid @later until @earlier`"),
            Mistake::Fraction => mistake("months and workdays count whole", span, "here").help("write it in days"),
            Mistake::TooLong => Diagnostic::new(Code::Limit, "this duration is too long").at(span, "over 1,000 years, or 12,000 workdays"),
        })?;
        Ok(Limit { duration, text: format!("{amount}{gap}{word}"), span })
    }

    /// `not paid` is `-paid` only where it always was: as the whole of certain parts.
    fn condition(&mut self, pair: Pair<'_>, allows_bare_not: bool) -> Built<Condition> {
        if pair.inner.count_outside(Rule::value_test) > 8 * limits::CONDITION_PARTS {
            return Err(past_limit(
                "the number of parts in a condition is",
                limits::CONDITION_PARTS,
                self.tight_span(&pair),
            ));
        }
        let is_whole = allows_bare_not && pair.inner.clone().count() == 1;
        self.joined(pair.inner, is_whole, &mut 0)
    }

    fn joined(&mut self, pairs: Pairs<'_>, is_whole: bool, size: &mut usize) -> Built<Condition> {
        let (mut parts, mut words) = (Vec::new(), Vec::new());
        for pair in pairs {
            match pair.rule {
                Rule::connective => words.extend(Keyword::spelt(self.text(&pair))),
                _ => parts.push(limits::descend(|| self.term(pair, is_whole, size))?),
            }
        }
        let span = parts[0].span.to(parts[parts.len() - 1].span);
        Ok(match words[..] {
            [] => parts.remove(0),
            [first, ..] if words.iter().any(|&word| word != first) => {
                return Err(self.mixed(&parts, &words, span).into());
            }
            [Keyword::And, ..] => Condition { test: Test::And(parts), span },
            _ => Condition { test: Test::Or(parts), span },
        })
    }

    fn mixed(&self, parts: &[Condition], words: &[Keyword], span: Span) -> Diagnostic {
        let reading = |tight: Keyword, loose: Keyword| {
            let mut groups = vec![Vec::new()];
            for (index, part) in parts.iter().enumerate() {
                groups
                    .last_mut()
                    .into_iter()
                    .for_each(|group| group.push(part.bracketed(&self.ast.names)));
                groups.extend((words.get(index) == Some(&loose)).then(Vec::new));
            }
            let texts =
                groups.iter().map(|group| match group.join(&format!(" {} ", tight.text())) {
                    text if group.len() > 1 => format!("({text})"),
                    text => text,
                });
            code(texts.collect::<Vec<_>>().join(&format!(" {} ", loose.text())))
        };
        mistake("`and` and `or` are mixed without brackets", span, "this has two readings").help(
            format!(
                "write {} or {}",
                reading(Keyword::And, Keyword::Or),
                reading(Keyword::Or, Keyword::And)
            ),
        )
    }

    fn term(&mut self, pair: Pair<'_>, is_whole: bool, size: &mut usize) -> Built<Condition> {
        let (span, mut parts) = (self.tight_span(&pair), pair.inner.clone());
        *size += 1;
        if *size > limits::CONDITION_PARTS {
            return Err(past_limit(
                "the number of parts in a condition is",
                limits::CONDITION_PARTS,
                span,
            ));
        }
        let test = match pair.rule {
            Rule::literal => {
                let is_bare_not =
                    self.text(&take(&mut parts)).eq_ignore_ascii_case(Keyword::Not.text());
                let literal = self.literal(pair)?.literal;
                if is_bare_not && !is_whole {
                    let atom = self.ast.names.spell_literal(literal.complement());
                    let help = format!(
                        "write `-{atom}` if a step must have asserted that, or `not ({atom})` if it is enough that `{atom}` does not hold"
                    );
                    return Err(mistake(
                        format!("{} has two meanings here", code(format!("not {atom}"))),
                        span,
                        "until a step asserts it or its opposite, neither holds",
                    )
                    .help(help)
                    .into());
                }
                Test::Literal(literal)
            }
            Rule::bracket => self.joined(parts, false, size)?.test,
            Rule::at => Test::At(self.name(&take(&mut parts))?),
            Rule::negated => Test::Not(
                limits::descend(|| {
                    self.term(parts.nth(1).expect("`not` has a term"), false, size)
                })?
                .into(),
            ),
            Rule::done => Test::Done(self.argument(pair)?),
            Rule::role => Test::Role(self.argument(pair)?),
            Rule::same => Test::Same(self.argument(pair)?),
            Rule::count_test => self.count_test(parts)?,
            Rule::on => Test::Values(self.on(parts)?.into()),
            Rule::value_test => Test::Values(self.value_test(parts)?.into()),
            _ => self.data_test(pair)?,
        };
        Ok(Condition { test, span })
    }

    /// The name in `keyword(name)`.
    pub(super) fn argument(&mut self, mut pair: Pair<'_>) -> Built<Name> {
        self.name(&pair.inner.nth(1).expect("the grammar puts a name here"))
    }

    fn count_test(&mut self, mut parts: Pairs<'_>) -> Built<Test> {
        let task = self.argument(take(&mut parts))?;
        let (comparison, right) =
            (Comparison::read(self.text(&take(&mut parts))), take(&mut parts));
        if right.rule == Rule::count {
            return Ok(Test::Counts(task, comparison, self.argument(right)?));
        }
        match self.text(&right).parse::<u64>() {
            Ok(number) if number <= limits::COUNT as u64 => {
                Ok(Test::Count(task, comparison, number as u32))
            }
            _ if self.text(&right).contains(['-', '.']) => {
                Err(mistake("a count is a whole number, from 0", self.span(&right), "here").into())
            }
            _ => Err(past_limit("a count is compared with", limits::COUNT, self.span(&right))),
        }
    }

    fn data_test(&mut self, pair: Pair<'_>) -> Built<Test> {
        let mut parts = pair.inner.clone();
        let (sign, value) = (parts.nth(2).expect("the grammar puts a sign here"), take(&mut parts));
        let comparison = Comparison::read(self.text(&sign));
        let value = match self.text(&value).parse() {
            Ok(number) if value.rule == Rule::number => Value::Number(number),
            _ if matches!(comparison, Comparison::Equal | Comparison::Unequal) => {
                Value::Text(unspelled(self.text(&value)).into())
            }
            _ if could_be_time(&unspelled(self.text(&value))) => {
                return Ok(Test::Values(self.data_against_date(pair, comparison, value)?.into()));
            }
            _ => {
                return Err(mistake("text has no order", self.span(&value), "not a number")
                    .help("compare text with `=` or `!=`; write a number without quotes, and attributes as in `data(budget) - data(fee)`")
                    .into());
            }
        };
        Ok(Test::Data(self.argument(pair)?, comparison, value))
    }
}
