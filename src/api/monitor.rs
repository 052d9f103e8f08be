//! One case, an event at a time, for programs that watch a process as it runs.

use std::fmt;
use std::time::SystemTime;

use super::{Error, Model};
use crate::audit::{Completeness, Details, LiveCase, LiveEvent, Rules, Standing};
use crate::log::dates::{Clue, DateFormat};
use crate::monitor::Moment;
use crate::text::code;

/// Something that happened in a case.
#[derive(Clone, Debug)]
#[must_use]
pub struct Event {
    activity: String,
    time: Result<Option<Moment>, String>,
    attributes: Vec<(String, String)>,
}

impl Event {
    /// The task of this name has run.
    pub fn new(activity: &str) -> Self {
        Self { activity: activity.into(), time: Ok(None), attributes: Vec::new() }
    }

    /// Its time, as in `2026-03-02T09:00:00+01:00`. Days count on that clock.
    pub fn at(self, timestamp: &str) -> Self {
        let time = match DateFormat::USUAL.read(timestamp) {
            Some(time) if time.clue != Clue::Either && time.short_year.is_none() => {
                Ok(Some(time.stamp.moment(None)))
            }
            _ => Err(timestamp.into()),
        };
        Self { time, ..self }
    }

    /// Its time, on the clock of UTC.
    pub fn at_time(self, time: SystemTime) -> Self {
        Self { time: moment(time).map(Some).ok_or_else(|| format!("{time:?}")), ..self }
    }

    /// An attribute for `data` and `same`. Two keys are special: `role` and `resource`.
    pub fn with(mut self, key: &str, value: impl ToString) -> Self {
        self.attributes.push((key.into(), value.to_string()));
        self
    }
}

fn moment(time: SystemTime) -> Option<Moment> {
    let nanos = jiff::Timestamp::try_from(time).ok()?.as_nanosecond();
    Some(Moment {
        seconds: nanos.div_euclid(1_000_000_000) as i64,
        nanos: nanos.rem_euclid(1_000_000_000) as u32,
        offset: 0,
    })
}

/// Watches one case against every obligation but the `permit`s and those with `per`, which are about
/// groups of events.
///
/// ```
/// use bpc::{Event, Standing};
///
/// let model = bpc::compile("rules.bpc", "obligation prompt: achieve @reply after @ask within 2d")?;
/// let mut case = model.monitor();
/// case.feed(&Event::new("ask").at("2026-03-02T09:00:00Z"))?;
/// assert_eq!(case.standings(), [("prompt", Standing::Pending)]);
/// case.feed(&Event::new("reply").at("2026-03-03T17:00:00Z"))?;
/// assert_eq!(case.finish(), [("prompt", Standing::Obeyed)]);
/// # Ok::<(), bpc::Error>(())
/// ```
pub struct CaseMonitor<'a>(LiveCase<'a>);

impl Model {
    /// A monitor for a new case.
    pub fn monitor(&self) -> CaseMonitor<'_> {
        let program = &self.0.program;
        let is_of_cases = |&index: &usize| {
            let obligation = &program.obligations[index];
            obligation.rule.per.is_empty() && !obligation.is_follow()
        };
        let obligations: Vec<usize> = (0..program.obligations.len()).filter(is_of_cases).collect();
        CaseMonitor(LiveCase::new(Rules::new(program, &obligations, &Details::default())))
    }
}

impl<'a> CaseMonitor<'a> {
    /// Takes the next event.
    ///
    /// # Errors
    /// Its time cannot be read, or it has none and a rule has a limit; it is then not taken. Or the case
    /// has passed a limit on its size.
    pub fn feed(&mut self, event: &Event) -> Result<(), Error> {
        let time = match &event.time {
            Ok(None) if self.0.rules.needs_time() => {
                return Err(Error::invalid_log(format!(
                    "a rule needs times, and {} has none",
                    code(&event.activity)
                )));
            }
            Ok(time) => *time,
            Err(text) => {
                return Err(Error::invalid_log(format!("cannot read the time {}", code(text))));
            }
        };
        let event = LiveEvent { activity: &event.activity, time, attributes: &event.attributes };
        self.0.add(&event).map_err(|problem| Error::invalid_log(problem.diagnostic.message))
    }

    /// Each obligation, by its name or else its text, with how the unfinished case stands.
    pub fn standings(&self) -> Vec<(&'a str, Standing)> {
        self.named_standings(Completeness::MayBeOpen, None)
    }

    /// The same, if nothing more has happened by this time.
    pub fn standings_at(&self, now: SystemTime) -> Vec<(&'a str, Standing)> {
        self.named_standings(Completeness::MayBeOpen, moment(now))
    }

    /// Ends the case, so that nothing stays pending.
    pub fn finish(self) -> Vec<(&'a str, Standing)> {
        self.named_standings(Completeness::AllFinished, None)
    }

    fn named_standings(
        &self,
        completeness: Completeness,
        now: Option<Moment>,
    ) -> Vec<(&'a str, Standing)> {
        let titles = self.0.rules.judged.iter().map(|rule| rule.obligation.title());
        titles.zip(self.0.standings(completeness, now)).collect()
    }
}

impl fmt::Debug for CaseMonitor<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.standings()).finish()
    }
}
