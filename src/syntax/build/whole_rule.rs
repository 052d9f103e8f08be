//! `per` and `tolerate`, which belong to a whole rule and not to the clause that they stand in.

use rust_decimal::Decimal;

use super::{Builder, Built, mistake, past_limit, take};
use crate::limits;
use crate::source::Span;
use crate::syntax::pairs::Pairs;
use crate::syntax::value::{GroupBy, GroupKey, Tolerance, meaning_of};
use crate::text::code;

impl Builder<'_> {
    pub(super) fn group_keys(&mut self, pairs: Pairs<'_>) -> Built<Vec<GroupKey>> {
        let mut keys: Vec<GroupKey> = Vec::new();
        for pair in pairs {
            let span = self.span(&pair);
            let by = match meaning_of(self.text(&pair), &GroupBy::BUILT_IN) {
                Some(built_in) => built_in,
                None => GroupBy::Data(self.name(&pair)?.symbol),
            };
            // A report gives a group's values by the names of its keys, so `day` and `"day"` clash too.
            let name = by.name(&self.ast.names);
            if let Some(first) = keys.iter().find(|key| key.by.name(&self.ast.names) == name) {
                let twice =
                    mistake(format!("the key {} is given twice", code(name)), span, "and again");
                return Err(twice.label(first.span, "once here").help("keep one of them").into());
            } else if keys.len() == limits::GROUP_KEYS {
                return Err(past_limit(
                    "the number of keys of a `per` is",
                    limits::GROUP_KEYS,
                    span,
                ));
            }
            keys.push(GroupKey { by, span });
        }
        Ok(keys)
    }

    pub(super) fn tolerance(&self, keyword: Span, mut parts: Pairs<'_>) -> Built<Tolerance> {
        let number = take(&mut parts);
        let percent = self.decimal(&number)?;
        let meant = format!("{}%", self.text(&number));
        let Some(sign) = parts.next() else {
            let span = self.span(&number);
            let error = mistake("`tolerate` takes a percentage", span, "no `%` follows");
            let help = format!(
                "write {}; to accept particular cases, use `waive`",
                code(format!("tolerate {meant}"))
            );
            return Err(error.help(help).into());
        };
        let span = self.span(&number).to(self.span(&sign));
        if number.bytes.end != sign.bytes.start {
            let error = mistake("`%` follows its number with no space", span, "here");
            return Err(error.help(format!("write {}", code(&meant))).fix(span, meant).into());
        } else if self.text(&number).starts_with('-') || percent > Decimal::ONE_HUNDRED {
            let error = mistake("a percentage is from 0% to 100%", span, "here");
            return Err(error.help("write the share of the tested cases that may violate the rule, as in `tolerate 5%`").into());
        }
        Ok(Tolerance { percent, span: keyword.to(span) })
    }
}
