//! Reads what is wanted from a row of any format, and packs it. On the way, surveys gather what the rows
//! show of the whole log, from which its [`Meaning`] is settled at the end.

use super::columns::{Columns, KeyColumn};
use super::compared_values::ComparedValues;
use super::decimals::{DecimalConvention, NumberSurvey};
use super::lifecycle::LifecycleSurvey;
use super::spellings::SpellingSurvey;
use super::times::Times;
use super::{Activities, Meaning, Remarks, Summary, Table};
use crate::log::cases::{Grouped, PackedEvent, PackedTime, Rank, Runs, Unpacking};
use crate::log::problem::Occurrences;
use crate::log::readers::Row;
use crate::log::spelling::means_missing;
use crate::log::store::{no_scratch, pack};
use crate::log::{ActivityId, LogResult, Query};

pub(super) struct Packer<'a> {
    query: &'a Query<'a>,
    pub columns: Columns,
    pub times: Times<'a>,
    activities: Activities,
    lifecycle: LifecycleSurvey<'a>,
    values: ValueSurveys<'a>,
    unreadable_ranks: Occurrences,
}

struct ValueSurveys<'a> {
    query: &'a Query<'a>,
    numbers: NumberSurvey,
    compared: ComparedValues<'a>,
    /// By key.
    spellings: Vec<Option<SpellingSurvey<'a>>>,
}

impl<'a> Packer<'a> {
    pub fn new(query: &'a Query<'a>, columns: Columns, convention: DecimalConvention) -> Self {
        Self {
            query,
            columns,
            times: Times::new(query),
            activities: Activities::default(),
            lifecycle: LifecycleSurvey::new(query.layout.lifecycle.as_deref()),
            values: ValueSurveys {
                query,
                numbers: NumberSurvey::new(query.layout.decimal, convention),
                compared: ComparedValues::new(query),
                spellings: query.keys.iter().map(SpellingSurvey::new).collect(),
            },
            unreadable_ranks: Occurrences::default(),
        }
    }

    #[inline]
    pub fn time_of(&mut self, row: &impl Row) -> LogResult<PackedTime> {
        match self.columns.time {
            Some(columns) => self.times.of_event(row, columns),
            None => Ok(PackedTime::Missing),
        }
    }

    /// The row must have an activity.
    #[inline]
    pub fn activity_of(&mut self, row: &impl Row) -> LogResult<ActivityId> {
        let column = self.columns.activity;
        self.activities.id_of(row.cell(column).text()).map_err(|problem| row.blame(column, problem))
    }

    /// Appends the event and its own values.
    #[inline]
    pub fn pack_event(
        &mut self,
        row: &impl Row,
        time: PackedTime,
        bytes: &mut Vec<u8>,
    ) -> LogResult<()> {
        let activity = self.activity_of(row)?;
        let started = self.columns.start.map(|column| self.times.of_start(row, column));
        let event = PackedEvent {
            activity,
            time,
            has_time_of_day: self.times.latest_had_time_of_day,
            place: row.place_of(self.columns.activity),
            rank: self.columns.ties.and_then(|column| self.rank_in(row, column)),
            started: started.unwrap_or(PackedTime::Missing),
            has_chosen_lifecycle: self.lifecycle.note(activity, row, self.columns.lifecycle),
        };
        pack(&event, bytes);
        self.values.pack(&self.columns.keys.of_event, row, &mut self.times, bytes)
    }

    fn rank_in(&mut self, row: &impl Row, column: usize) -> Option<Rank> {
        let text = row.cell(column).text();
        let rank = Rank::parse(text);
        if rank.is_none() && !text.is_empty() && !means_missing(text) {
            self.unreadable_ranks.note(|warning| row.blame(column, warning));
        }
        rank
    }

    /// Appends the values that a row gives to its case.
    #[inline]
    pub fn pack_case_values(&mut self, row: &impl Row, bytes: &mut Vec<u8>) -> LogResult<()> {
        self.values.pack(&self.columns.keys.of_case, row, &mut self.times, bytes)
    }

    /// Settles the meaning of the log. The error is about a value whose meaning the log has left open.
    pub fn into_table(mut self, rows: Grouped, mut remarks: Remarks) -> LogResult<Table<'a>> {
        let times = self.times.settle(&mut remarks)?;
        let meaning = Meaning {
            date_order: times.order,
            decimal: self.values.numbers.settle(&mut remarks)?,
            counting: self.lifecycle.counting(),
            latest: times.latest,
            zone: times.zone,
        };
        self.lifecycle.remark(&mut remarks);
        remarks.warnings.extend(self.unreadable_ranks.warning(
            "row",
            [
                "has no number in the column that orders equal times",
                "have no number in the column that orders equal times",
            ],
            "events at the same time as such a row go by the order of the file",
        ));
        let examples = |survey: Option<SpellingSurvey<'_>>| {
            survey.map(|survey| survey.settle(&mut remarks)).unwrap_or_default()
        };
        let mut slight_doubts = Vec::new();
        for (survey, compared) in
            self.values.spellings.iter_mut().zip(self.values.compared.warnings)
        {
            let mut doubts = survey.as_mut().map_or(Vec::new(), SpellingSurvey::take_slight_doubts);
            // Both surveys may have found the same placeholder.
            if doubts.is_empty() {
                doubts.extend(compared.map(|warning| *warning));
            }
            slight_doubts.push(doubts);
        }
        let summary = Summary {
            slight_doubts,
            texts: self.values.spellings.into_iter().map(examples).collect(),
            left_out: self.lifecycle.left_out(&self.activities),
            activities: self.activities,
            has_only_dates: times.has_only_dates,
            notes: remarks.notes,
            warnings: remarks.warnings,
            ..Summary::default()
        };
        let query = self.query;
        let unpacking = Unpacking {
            runs: Runs::Cases,
            key_count: query.keys.len(),
            wanted: query.keys.to_vec(),
            keys: self.columns.keys,
        };
        Ok(Table { summary, meaning, rows, unpacking, query, scratch: no_scratch })
    }
}

impl ValueSurveys<'_> {
    #[inline]
    fn pack(
        &mut self,
        columns: &[KeyColumn],
        row: &impl Row,
        times: &mut Times<'_>,
        bytes: &mut Vec<u8>,
    ) -> LogResult<()> {
        for &KeyColumn { key, column } in columns {
            let wanted = &self.query.keys[key];
            let text = row.cell(column).text();
            if wanted.is_missing(text) {
                pack(&"", bytes);
                continue;
            }
            if wanted.is_number {
                self.numbers.note(row, column)?;
            }
            if wanted.is_number || wanted.is_of_any_kind {
                self.numbers.note_currency(row, column);
            }
            if wanted.is_of_any_kind {
                self.compared.note(key, row, column);
            }
            if wanted.is_time {
                times.note_attribute(row, column)?;
            }
            // Only a value with one of these marks can show how numbers or dates are written.
            if wanted.is_of_any_kind
                && text.contains(['.', ',', '/', '-'])
                && !self.numbers.learn_if_number(row, column)
            {
                times.learn_if_time(row, column)?;
            }
            if let Some(spellings) = &mut self.spellings[key] {
                spellings.note(text, row, column);
            }
            pack(&text, bytes);
        }
        Ok(())
    }
}
