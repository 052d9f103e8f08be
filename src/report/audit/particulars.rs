//! Who, when and how much: what every format says of a violation, and of a rule's violations together.

use crate::analysis::audit::{AuditFinding, ByValue, KeyBreakdown};
use crate::audit::{Standing, Violation};
use crate::check::Outcome;
use crate::text::{code, counted, grouped, listed};

use super::breach::wall_time;
use super::deviations::{distance_text, story};
use super::words::{Note, share};

/// The most values of one key that a line of text lists.
const LISTED_VALUES: usize = 10;

/// One thing that is known of a violation.
pub(crate) struct Particular {
    pub label: &'static str,
    pub text: String,
}

impl AuditFinding<'_> {
    pub fn particulars(self, violation: &Violation) -> Vec<Particular> {
        let missed = violation.breach.missed.as_ref().map(|missed| {
            let came = match missed.came.as_ref().and_then(|step| step.time) {
                Some(time) => format!("it came at {}", wall_time(time)),
                None => "it never came".into(),
            };
            format!("{}; {came}", wall_time(missed.due))
        });
        let all = [
            ("group", self.group_text(violation)),
            ("by", violation.breach.resource().map(String::from)),
            ("due", missed),
            ("values", self.values_text(violation)),
            ("amount", violation.amount.clone()),
            ("distance", self.own_departure(violation).map(distance_text)),
            ("model", self.model_text(violation)),
        ];
        all.into_iter()
            .filter_map(|(label, text)| Some(Particular { label, text: text? }))
            .collect()
    }

    /// How a case that violates another rule stands to the file's one followed process.
    pub fn model_text(self, violation: &Violation) -> Option<String> {
        self.model?;
        Some(match (&violation.departure, violation.is_on_model) {
            (Some(departure), _) => format!("the case leaves it: {}", story(departure)),
            (None, Some(_)) => "the case follows it".into(),
            (None, None) => "it is not known whether the case follows it".into(),
        })
    }

    /// As in `vendor = Acme; day = 2026-01-05`.
    pub fn group_text(self, violation: &Violation) -> Option<String> {
        equations(&self.group_keys(), violation.group.iter().map(String::as_str))
    }

    pub fn values_text(self, violation: &Violation) -> Option<String> {
        let values = violation.values.iter().map(|value| value.as_deref().unwrap_or("(missing)"));
        equations(self.value_names(), values)
    }

    /// The share of the tested that violate the rule. `None` if nothing was tested.
    pub fn rate(self) -> Option<String> {
        (self.tested() > 0).then(|| share(self.cases(Standing::Violated), self.tested()))
    }

    /// Sentences on the tolerance, the waivers, the amount and each `--by`.
    pub fn totals(self) -> Vec<Note> {
        let mut notes = Vec::new();
        let mut add =
            |code, text: Option<String>| notes.extend(text.map(|text| Note { code, text }));
        add("groups", self.groups_text());
        add("rate", self.full_rate_text());
        add("tolerated", self.tolerance_text());
        add("waived", self.waivers_text());
        add("amount", self.amount_text());
        for breakdown in self.asked_breakdowns() {
            add("by", breakdown_text(&breakdown));
        }
        notes.extend(self.totals_of_courses());
        notes
    }

    /// A signed report must not seem to list, or to total, more than it does. A `follow` lists all the
    /// deviations of a case.
    pub fn first_breach_text(self) -> Option<String> {
        let unit = self.unit();
        (!self.obligation.is_follow()).then(|| {
            format!("Each {unit} is listed by its first breach, or first waived one. Its later breaches are in no row and no total.")
        })
    }

    fn groups_text(self) -> Option<String> {
        let keys = self.group_keys();
        let groups = counted(self.tally?.runs() as usize, "group");
        (!keys.is_empty()).then(|| {
            format!("the counts are of {groups}, by {}", listed(keys.iter().map(code), "and"))
        })
    }

    /// Some rules are tested only by a breach, so that a rate of 100% alone would mislead.
    pub fn full_rate_text(self) -> Option<String> {
        let violated = self.cases(Standing::Violated);
        let runs = self.tally?.runs();
        (violated > 0 && violated == self.tested() && violated < runs).then(|| {
            let all = counted(runs as usize, self.unit());
            format!(
                "all that were tested violate it; they are {} of the {all}",
                share(violated, runs)
            )
        })
    }

    fn tolerance_text(self) -> Option<String> {
        let percent = self.obligation.rule.tolerance?.percent;
        let rate = self.rate().filter(|_| self.cases(Standing::Violated) > 0)?;
        let relation = match self.outcome()? {
            Outcome::Compliant => "within",
            Outcome::Violated => "more than",
            Outcome::Undecided => return None,
        };
        Some(format!(
            "{rate} of the tested violate it, which is {relation} the {percent}% that it tolerates"
        ))
    }

    fn waivers_text(self) -> Option<String> {
        let cases = &self.tally?.waived_cases;
        (!cases.is_empty()).then(|| {
            format!("a waiver accepts the breaches of {}", listed(cases.iter().map(code), "and"))
        })
    }

    fn amount_text(self) -> Option<String> {
        let amount = self.tally?.amount.as_ref().filter(|_| self.cases(Standing::Violated) > 0)?;
        let mut text = format!("the violations amount to {}", amount.total());
        if amount.missing > 0 {
            text += &format!(", without {} whose amount is missing", grouped(amount.missing));
        }
        Some(text)
    }
}

fn equations<'a>(names: &[String], values: impl Iterator<Item = &'a str>) -> Option<String> {
    let pairs: Vec<String> =
        names.iter().zip(values).map(|(name, value)| format!("{name} = {value}")).collect();
    (!pairs.is_empty()).then(|| pairs.join("; "))
}

fn breakdown_text(breakdown: &KeyBreakdown<'_>) -> Option<String> {
    let mut rows: Vec<String> = breakdown.rows.iter().take(LISTED_VALUES).map(row_text).collect();
    if breakdown.rows.len() > LISTED_VALUES {
        let more = counted(breakdown.rows.len() - LISTED_VALUES, "more value");
        rows.push(format!("and {more}, which `--format json` lists"));
    }
    (!rows.is_empty()).then(|| format!("by {}: {}", code(breakdown.key), rows.join("; ")))
}

fn row_text(row: &ByValue<'_>) -> String {
    let value = row.value.map_or("no value".into(), code);
    let violated = grouped(row.violated);
    match row.tested {
        Some(tested) => {
            format!("{value} {violated} of {} ({})", grouped(tested), share(row.violated, tested))
        }
        None => format!("{value} {violated}"),
    }
}
