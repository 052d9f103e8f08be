//! Sorts the events of cases into the groups of one `per`.

use std::fmt::Write;
use std::sync::{Mutex, PoisonError};

use jiff::civil::Date;

use super::event::first_among;
use super::{Judge, Tally};
use crate::ir::value::{GroupBy, Period};
use crate::log::{Case, Cases, Event, Groups, LogResult, NAME_JOINT, Regrouper, ValueId};

pub(super) struct Grouping<'a> {
    judge: &'a Judge<'a>,
    index: usize,
    regrouper: Mutex<Regrouper>,
}

impl<'a> Grouping<'a> {
    /// `index` is that of the grouping among those of the rules.
    pub fn new(judge: &'a Judge<'a>, index: usize) -> Self {
        let rules = judge.rules;
        let of_rules = rules
            .judged
            .iter()
            .filter(|rule| rule.grouping == Some(index))
            .flat_map(|rule| &rule.keys);
        let of_breakdowns = rules.breakdowns.iter().flat_map(|breakdown| &breakdown.keys);
        let of_findings = rules.keys.of_resource.iter().chain(rules.amount_keys.iter().flatten());
        let mut keys: Vec<usize> =
            of_rules.chain(of_breakdowns).chain(of_findings).copied().collect();
        keys.sort_unstable();
        keys.dedup();
        Self { judge, index, regrouper: Mutex::new(judge.table.regrouper(keys)) }
    }

    /// An event that lacks a key is in no group. For a rule that names its task, that is a missing value.
    pub fn add(&self, batch: &Cases, tally: &mut Tally) -> LogResult<()> {
        let mut regrouper = self.regrouper.lock().unwrap_or_else(PoisonError::into_inner);
        for case in batch.iter() {
            regrouper.add(case, |event, data, name| {
                let has_group = self.write_name(case, event, data, name).is_some();
                if !has_group {
                    self.count_as_missing(event, tally);
                }
                has_group
            })?;
        }
        Ok(())
    }

    fn count_as_missing(&self, event: &Event, tally: &mut Tally) {
        for (index, rule) in self.judge.rules.judged.iter().enumerate() {
            if rule.grouping == Some(self.index) && self.judge.known.is_named(index, event.activity)
            {
                tally.rules[index].missing_values += 1;
                tally.rules[index].events_without_group += 1;
            }
        }
    }

    /// Writes the name of the event's group, which is made of its keys. `data` is that of its case so far.
    fn write_name(
        &self,
        case: Case<'_>,
        event: &Event,
        data: &[Option<ValueId>],
        name: &mut String,
    ) -> Option<()> {
        let keys = &self.judge.rules.keys;
        let own_values = case.batch.values_of(event);
        let text = |value: Option<ValueId>| Some(case.batch.values.text(value?));
        for (number, key) in self.judge.rules.groupings[self.index].iter().enumerate() {
            if number > 0 {
                name.push(NAME_JOINT);
            }
            match *key {
                GroupBy::Case => name.push_str(case.name),
                GroupBy::Resource => {
                    name.push_str(text(first_among(&keys.of_resource, own_values))?)
                }
                GroupBy::Role => name.push_str(text(first_among(&keys.of_roles, own_values))?),
                GroupBy::Data(key) => name.push_str(text(first_among(keys.of_name(key), data))?),
                GroupBy::Period(period) => {
                    write_period(period, event.time?.wall_clock()?.date(), name)
                }
            }
        }
        Some(())
    }

    pub fn finish(self) -> LogResult<Groups> {
        self.regrouper.into_inner().unwrap_or_else(PoisonError::into_inner).finish()
    }
}

fn write_period(period: Period, date: Date, name: &mut String) {
    let (year, month) = (date.year(), date.month());
    // Writing to a string cannot fail.
    _ = match period {
        Period::Day => write!(name, "{date}"),
        Period::Week => {
            let week = date.iso_week_date();
            write!(name, "{:04}-W{:02}", week.year(), week.week())
        }
        Period::Month => write!(name, "{year:04}-{month:02}"),
        Period::Quarter => write!(name, "{year:04}-Q{}", (month + 2) / 3),
        Period::Year => write!(name, "{year:04}"),
    };
}
