//! Reads the text of a condition. `terms` says what each piece of it means.

use pest::Parser as _;
use pest::iterators::{Pair, Pairs};

use super::language::Language;
use super::predicate::{Predicate, VariableId};
use super::terms::{Meaning, Outcomes, Relation, Term};
use crate::limits::{self, descend};
use crate::syntax::rule::Comparison;
use grammar::{Grammar, Rule};

mod grammar {
    #[derive(pest_derive::Parser)]
    #[grammar = "grammar/condition.pest"]
    pub(super) struct Grammar;
}

/// The digits that a number may have for two different ones to stay different as `f64`.
const EXACT_DIGITS: usize = 15;

/// When a condition is true. `variable_named` numbers each variable that is tested, and gives `None` for
/// one whose tests are not to be read.
pub(crate) fn read(
    text: &str,
    language: Language,
    variable_named: &mut dyn FnMut(&str) -> Option<VariableId>,
) -> Predicate {
    let (language, text) = language.unwrap(text);
    let Some(whole) = parse(text, language) else { return Predicate::Unread };
    let mut reader = Reader { meaning: Meaning { language, variable_named } };
    let term = reader.term(whole);
    reader.meaning.as_condition(term).when_true
}

/// Whether a condition is one word in no stated language. That may be a variable, or a label such as `yes`.
pub(crate) fn is_lone_name(text: &str, language: Language) -> bool {
    let (language, text) = language.unwrap(text);
    language == Language::Unstated && text.chars().all(|c| c.is_alphanumeric() || c == '_')
}

fn parse(text: &str, language: Language) -> Option<Pair<'_, Rule>> {
    // Counting every bracket is cruder than following their depth, and cannot be misled by those in quotes.
    let brackets = text.matches(['(', '[']).count();
    if text.len() > limits::GATEWAY_CONDITION_BYTES || brackets > limits::GATEWAY_CONDITION_BRACKETS
    {
        return None;
    }
    if language.is_script() && may_be_several_statements(text) {
        return None;
    }
    let mut pairs = limits::on_large_stack(|| Grammar::parse(Rule::condition, text)).ok()?;
    // Where a single `=` assigns, the condition changes what its later parts test.
    let is_assignment =
        |pair: Pair<'_, Rule>| pair.as_rule() == Rule::relation && pair.as_str() == "=";
    let compares_with_one_sign = matches!(language, Language::Feel | Language::Unstated);
    if !compares_with_one_sign && pairs.clone().flatten().any(is_assignment) {
        return None;
    }
    pairs.find(|pair| pair.as_rule() == Rule::disjunction)
}

/// Whether a line ends without an operator, and the next does not begin with one that joins them.
fn may_be_several_statements(text: &str) -> bool {
    let lines = Vec::from_iter(text.lines().map(str::trim).filter(|line| !line.is_empty()));
    let joins = ["&&", "||", "and", "or"];
    lines.windows(2).any(|pair| {
        let goes_on = joins.iter().any(|join| pair[0].ends_with(join) || pair[1].starts_with(join));
        !goes_on && !pair[0].ends_with('(') && !pair[1].starts_with(')')
    })
}

struct Reader<'a> {
    meaning: Meaning<'a>,
}

impl Reader<'_> {
    fn term(&mut self, pair: Pair<'_, Rule>) -> Term {
        descend(|| match pair.as_rule() {
            Rule::disjunction => self.joined(pair.into_inner(), Outcomes::any),
            Rule::conjunction => self.joined(pair.into_inner(), Outcomes::all),
            Rule::comparison => self.comparison(Vec::from_iter(pair.into_inner())),
            Rule::arithmetic => match only(pair.into_inner()) {
                Some(operand) => self.term(operand),
                None => Term::Other,
            },
            Rule::operand => self.operand(pair.into_inner()),
            Rule::brackets => match only(pair.clone().into_inner()) {
                Some(inner) => self.term(inner),
                None => Term::List(self.terms(pair)),
            },
            Rule::list => self.list(pair),
            Rule::number => number(pair.as_str()),
            Rule::text => text(pair.as_str(), self.meaning.language),
            Rule::name => self.meaning.named(pair.as_str()),
            _ => Term::Other,
        })
    }

    fn terms(&mut self, list: Pair<'_, Rule>) -> Vec<Term> {
        list.into_inner().map(|part| self.term(part)).collect()
    }

    /// `parts` has an operator between each two operands.
    fn joined(&mut self, parts: Pairs<'_, Rule>, join: fn(Vec<Outcomes>) -> Outcomes) -> Term {
        if let Some(single) = only(parts.clone()) {
            return self.term(single);
        }
        let mut all = Vec::new();
        for operand in parts.step_by(2) {
            let term = self.term(operand);
            all.push(self.meaning.as_condition(term));
        }
        Term::Condition(join(all))
    }

    fn list(&mut self, list: Pair<'_, Rule>) -> Term {
        let parts = Vec::from_iter(list.clone().into_inner());
        match &parts[..] {
            [low, dots, high] if dots.as_rule() == Rule::range => {
                match (self.meaning.language, self.term(low.clone()), self.term(high.clone())) {
                    (Language::Feel, Term::Number(low), Term::Number(high)) => {
                        Term::Range { low, high }
                    }
                    _ => Term::Other,
                }
            }
            _ => Term::List(self.terms(list)),
        }
    }

    fn comparison(&mut self, parts: Vec<Pair<'_, Rule>>) -> Term {
        let Some((left, rest)) = parts.split_first() else { return Term::Other };
        if rest.is_empty() {
            return self.term(left.clone());
        }
        let left_operand = only(left.clone().into_inner()).map(Pair::into_inner);
        let mut left_parts = left_operand.into_iter().flatten().peekable();
        if left_parts.next_if(|first| first.as_rule() == Rule::word_not).is_none() {
            let left = self.term(left.clone());
            return self.compared(left, rest);
        }
        // `not x == 5` denies the comparison in Python, and only `x` in JUEL and FEEL.
        let is_repeated = left_parts.peek().is_some_and(|next| next.as_rule() == Rule::word_not);
        match self.meaning.language {
            Language::Python if !is_repeated => {
                let left = self.operand(left_parts);
                let compared = self.compared(left, rest);
                Term::Condition(self.meaning.as_condition(compared).negated())
            }
            _ => Term::Other,
        }
    }

    /// `rest` is all that follows the left side of a comparison.
    fn compared(&mut self, left: Term, rest: &[Pair<'_, Rule>]) -> Term {
        match rest {
            [between] => {
                let parts = between.clone().into_inner();
                let bounds = parts.filter(|part| part.as_rule() == Rule::arithmetic);
                match Vec::from_iter(bounds.map(|bound| self.term(bound)))[..] {
                    [Term::Number(low), Term::Number(high)] => {
                        self.meaning.compare(left, Relation::In, Term::Range { low, high })
                    }
                    _ => Term::Other,
                }
            }
            [sign, right] if sign.as_rule() == Rule::relation => {
                let right = self.term(right.clone());
                self.meaning.compare(left, relation(sign.as_str()), right)
            }
            [first_sign, middle, second_sign, right]
                if self.meaning.language == Language::Python
                    && middle.as_rule() == Rule::arithmetic =>
            {
                // Python reads `1 < x < 5` as two comparisons.
                let halves = [self.compared(left, &[first_sign.clone(), middle.clone()]), {
                    let middle = self.term(middle.clone());
                    self.compared(middle, &[second_sign.clone(), right.clone()])
                }];
                let halves = halves.map(|half| self.meaning.as_condition(half));
                Term::Condition(Outcomes::all(halves.into()))
            }
            _ => Term::Other,
        }
    }

    /// Prefixes apply after all that follows the primary, from the innermost outward.
    fn operand<'i>(&mut self, mut parts: impl Iterator<Item = Pair<'i, Rule>>) -> Term {
        let mut prefixes = Vec::new();
        let mut term = loop {
            let Some(part) = parts.next() else { return Term::Other };
            match part.as_rule() {
                rule @ (Rule::bang | Rule::word_not | Rule::empty | Rule::minus | Rule::cast) => {
                    prefixes.push(rule)
                }
                _ => break self.term(part),
            }
        };
        let mut postfixes = parts.peekable();
        while let Some(postfix) = postfixes.next() {
            term = match postfix.as_rule() {
                Rule::member => {
                    let name = postfix.into_inner().as_str();
                    match postfixes.next_if(|next| next.as_rule() == Rule::arguments) {
                        Some(arguments) => {
                            let arguments = self.terms(arguments);
                            self.meaning.method(term, name, &arguments)
                        }
                        None => term.member(name),
                    }
                }
                Rule::arguments => {
                    let arguments = self.terms(postfix);
                    self.meaning.call(term, &arguments)
                }
                _ => match &self.terms(postfix)[..] {
                    [Term::Text(key)] => term.member(key),
                    _ => Term::Other,
                },
            };
        }
        for operator in prefixes.into_iter().rev() {
            term = match (operator, term) {
                (Rule::cast, term) => term,
                (Rule::minus, Term::Number(number)) => Term::Number(0.0 - number),
                (Rule::empty, term) => self.meaning.is_empty(term),
                (Rule::bang | Rule::word_not, term) => {
                    Term::Condition(self.meaning.as_condition(term).negated())
                }
                _ => Term::Other,
            };
        }
        term
    }
}

/// The one pair, if there is just one.
fn only(mut pairs: Pairs<'_, Rule>) -> Option<Pair<'_, Rule>> {
    let first = pairs.next()?;
    pairs.next().is_none().then_some(first)
}

fn relation(sign: &str) -> Relation {
    match Vec::from_iter(sign.split_whitespace())[..] {
        ["in"] => Relation::In,
        ["not", "in"] => Relation::NotIn,
        ["==="] | ["is"] => Relation::Identical,
        ["!=="] | ["is", "not"] => Relation::NotIdentical,
        ["ne"] => Relation::Plain(Comparison::Unequal),
        ["lt"] => Relation::Plain(Comparison::Less),
        ["le"] => Relation::Plain(Comparison::AtMost),
        ["gt"] => Relation::Plain(Comparison::Greater),
        ["ge"] => Relation::Plain(Comparison::AtLeast),
        _ => Relation::Plain(Comparison::read(sign)),
    }
}

fn number(written: &str) -> Term {
    let digits = written.trim_end_matches(char::is_alphabetic);
    let may_be_octal = digits.len() > 1 && digits.starts_with('0') && !digits.starts_with("0.");
    match digits.parse() {
        Ok(number) if !may_be_octal && digits.len() <= EXACT_DIGITS => Term::Number(number),
        _ => Term::Other,
    }
}

/// Each language has its own escapes, and Groovy puts the value of `$name` into a text.
fn text(quoted: &str, language: Language) -> Term {
    let inner = &quoted[1..quoted.len() - 1];
    let may_hold_variables = matches!(language, Language::Groovy | Language::Unstated);
    if inner.contains('\\') || (may_hold_variables && inner.contains('$')) {
        return Term::Other;
    }
    Term::Text(inner.into())
}
