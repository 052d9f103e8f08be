//! Takes a log's cases, and decides which events count.
//!
//! Only a whole log shows whether its lifecycle values are the standard ones. A stream cannot be read
//! twice, so until then it is counted in both ways.

use super::case::{Breach, Case, Judge, Overwhelmed};
use super::rules::LIFECYCLE;
use super::tally::Tally;
use super::{Settings, Told};
use crate::diagnostic::Code;
use crate::ir::Program;
use crate::log::{Dictionary, Problem, Record, Sink, ValueId};
use crate::monitor::Moment;
use crate::text::code;

const COMPLETE: &str = "complete";
const STANDARD: [&str; 13] = [
    "assign",
    "ate_abort",
    "autoskip",
    COMPLETE,
    "manualskip",
    "pi_abort",
    "reassign",
    "resume",
    "schedule",
    "start",
    "suspend",
    "unknown",
    "withdraw",
];

/// One way to count a log.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reading {
    /// Only the events of one lifecycle value.
    Chosen,
    All,
}

pub(super) struct Auditor<'a> {
    pub judge: Judge,
    program: &'a Program,
    settings: &'a Settings,
    /// By [`Reading`]; `None` once that is ruled out.
    tallies: [Option<Tally>; 2],
    /// By reading too. The second is in use only from the first event that is left out of the first.
    cases: [Case; 2],
    is_split: bool,
    latest: Option<Moment>,
    /// By activity: its events that count, and those of another lifecycle value.
    pub activities: Vec<[u64; 2]>,
    /// The roles that the rules name and an event has, and enough others to find a misspelt one.
    pub roles: rustc_hash::FxHashSet<String>,
    tell: Option<&'a mut dyn FnMut(Told<'_>)>,
}

impl<'a> Auditor<'a> {
    pub fn new(
        judge: Judge,
        program: &'a Program,
        settings: &'a Settings,
        tell: Option<&'a mut dyn FnMut(Told<'_>)>,
    ) -> Self {
        let tally = Tally::new(judge.rules.monitors.len(), settings.limit);
        let is_all = settings.lifecycle.as_ref().map(|value| value.eq_ignore_ascii_case("all"));
        let tallies = [true, false].map(|other| (is_all != Some(other)).then(|| tally.clone()));
        let (roles, cases, is_split, latest, activities) = Default::default();
        Self { judge, program, settings, tallies, cases, is_split, latest, activities, roles, tell }
    }

    pub fn chosen_value(&self) -> &str {
        self.settings.lifecycle.as_deref().unwrap_or(COMPLETE)
    }

    /// Does a job on each tally, with the case as that reading has it.
    fn each_tally(
        &mut self,
        dictionary: &Dictionary,
        job: impl Fn(&mut Tally, &Case, &Judge, super::tally::Teller<'_>),
    ) {
        for (reading, tally) in [Reading::Chosen, Reading::All].into_iter().zip(&mut self.tallies) {
            let mut tell = |rule: usize, case: &str, breach: &Breach| {
                let obligation = &self.program.obligations[self.judge.rules.monitors[rule].0];
                self.tell.iter_mut().for_each(|tell| {
                    tell(Told {
                        reading,
                        obligation,
                        case,
                        breach,
                        activities: &dictionary.activities,
                    })
                });
            };
            let case = &self.cases[usize::from(self.is_split && reading == Reading::All)];
            tally.iter_mut().for_each(|tally| job(tally, case, &self.judge, &mut tell));
        }
    }

    pub fn finish(&mut self, dictionary: &Dictionary) -> (Reading, Tally) {
        let latest = self.latest;
        self.each_tally(dictionary, |tally, _, _, tell| tally.settle(latest, true, tell));
        match std::mem::take(&mut self.tallies) {
            [Some(chosen), _] => (Reading::Chosen, chosen),
            [None, all] => (Reading::All, all.unwrap_or_default()),
        }
    }
}

impl Sink for Auditor<'_> {
    fn begin(&mut self, of_case: &[Option<ValueId>], _: &Dictionary) {
        self.cases[0].begin(&self.judge, of_case);
        self.is_split = false;
    }

    fn event(
        &mut self,
        record: Record,
        values: &[Option<ValueId>],
        dictionary: &Dictionary,
    ) -> Result<(), Box<Problem>> {
        if record.activity as usize >= self.activities.len() {
            self.judge.learn(dictionary);
            self.activities.resize(dictionary.activities.len(), [0; 2]);
        }
        self.latest = self.latest.max(record.time);
        for role in self.judge.rules.role_slots.iter().filter_map(|&slot| values[slot]) {
            let role = dictionary.text(role);
            if !self.roles.contains(role)
                && (self.roles.len() < 2_000
                    || self.judge.rules.roles.values().any(|named| named == role))
            {
                self.roles.insert(role.into());
            }
        }
        let value = values[LIFECYCLE].map_or(COMPLETE, |value| dictionary.text(value));
        let mut counts =
            self.tallies[0].is_none() || value.eq_ignore_ascii_case(self.chosen_value());
        if !counts
            && self.tallies[1].is_some()
            && !STANDARD.iter().any(|standard| standard.eq_ignore_ascii_case(value))
        {
            self.tallies[0] = None;
            counts = true;
        }
        self.activities[record.activity as usize][usize::from(!counts)] += 1;
        if !counts && !self.is_split && self.tallies[1].is_some() {
            (self.cases[1], self.is_split) = (self.cases[0].clone(), true);
        }
        for (case, _) in
            self.cases.iter_mut().zip([counts, self.is_split]).filter(|&(_, takes_it)| takes_it)
        {
            case.add(&self.judge, record, values, dictionary).map_err(|Overwhelmed(rule)| {
                let rule = code(self.program.obligations[self.judge.rules.monitors[rule].0].title());
                let problem = Problem::new(Code::Limit, format!("in one case, too many instances of {rule} are in force at once"));
                problem.at(record.place, "").help("give the rule an `until`; if this is not one case, `--case` says where their names stand")
            })?;
        }
        Ok(())
    }

    fn end(&mut self, name: &str, dictionary: &Dictionary) -> Result<(), Box<Problem>> {
        self.cases[..=usize::from(self.is_split)]
            .iter_mut()
            .for_each(|case| case.finish(&self.judge, self.settings.is_open, dictionary));
        let latest = self.latest;
        self.each_tally(dictionary, |tally, case, judge, tell| {
            tally.add(name, case, (judge, dictionary), latest, tell)
        });
        Ok(())
    }
}
