//! Gathers what the rows show of the whole log, and settles its [`Meaning`] when the log ends.

use std::collections::BTreeSet;

use super::lifecycle::LifecycleSurvey;
use super::notation::{DateSurvey, DecimalConvention, NumberSurvey};
use super::{Activities, Meaning, Summary};
use crate::log::cases::{PackedTime, tidy_value};
use crate::log::dates::DateOrder;
use crate::log::{LogResult, Query};
use crate::monitor::Moment;

/// The most roles that are noted besides those that are sought.
const NOTED_ROLES: usize = 2_000;

pub(super) struct Survey<'a> {
    pub activities: Activities,
    pub dates: DateSurvey,
    pub numbers: NumberSurvey,
    pub lifecycle: LifecycleSurvey<'a>,
    latest_with_day_first: Option<Moment>,
    latest_with_month_first: Option<Moment>,
    sought_roles: &'a [String],
    roles: rustc_hash::FxHashSet<String>,
}

impl<'a> Survey<'a> {
    pub fn new(query: &Query<'a>, convention: DecimalConvention) -> Self {
        Self {
            activities: Activities::default(),
            dates: DateSurvey::default(),
            numbers: NumberSurvey::new(query.layout.decimal, convention),
            lifecycle: LifecycleSurvey::new(query.layout.lifecycle.as_deref()),
            latest_with_day_first: None,
            latest_with_month_first: None,
            sought_roles: query.sought_roles,
            roles: Default::default(),
        }
    }

    pub fn note_time(&mut self, time: PackedTime) {
        self.latest_with_day_first =
            self.latest_with_day_first.max(time.moment(DateOrder::DayFirst));
        self.latest_with_month_first =
            self.latest_with_month_first.max(time.moment(DateOrder::MonthFirst));
    }

    pub fn note_role(&mut self, role: &str) {
        if role.is_empty() || self.roles.contains(role) {
            return;
        }
        let role = tidy_value(role);
        if self.roles.len() < NOTED_ROLES || self.sought_roles.iter().any(|sought| *sought == role)
        {
            self.roles.insert(role.into_owned());
        }
    }

    /// The error is about a value whose meaning the log has left open.
    pub fn settle(self) -> LogResult<(Meaning, Summary)> {
        let date_order = self.dates.settle()?;
        let meaning = Meaning {
            date_order,
            decimal: self.numbers.settle()?,
            counting: self.lifecycle.counting(),
            latest: match date_order {
                DateOrder::MonthFirst => self.latest_with_month_first,
                DateOrder::DayFirst | DateOrder::YearFirst => self.latest_with_day_first,
            },
        };
        let summary = Summary {
            left_out: self.lifecycle.left_out(&self.activities),
            activities: self.activities,
            roles: BTreeSet::from_iter(self.roles),
            ..Summary::default()
        };
        Ok((meaning, summary))
    }
}
