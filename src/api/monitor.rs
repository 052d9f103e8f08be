//! One case, an event at a time, for programs that watch a process as it runs.

use std::fmt;
use std::time::SystemTime;

use super::{Error, Model};
use crate::audit::Standing;
use crate::audit::case::{Case, Judge};
use crate::audit::rules::Rules;
use crate::log::{Dictionary, Key, Place, Record, dates};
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
        let stamp = dates::Reader::new(None)
            .read(timestamp)
            .filter(|&(_, clue)| clue != dates::Clue::Either);
        Self {
            time: stamp.map(|(stamp, _)| Some(stamp.moment(None))).ok_or_else(|| timestamp.into()),
            ..self
        }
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

/// Watches one case against every obligation but the `permit`s.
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
pub struct CaseMonitor<'a> {
    model: &'a Model,
    judge: Judge,
    dictionary: Dictionary,
    case: Case,
}

impl Model {
    /// A monitor for a new case.
    pub fn monitor(&self) -> CaseMonitor<'_> {
        let program = &self.0.program;
        let (judge, mut case) = (
            Judge::new(Rules::new(program, &Vec::from_iter(0..program.obligations.len())), false),
            Case::default(),
        );
        case.begin(&judge, &[]);
        CaseMonitor { model: self, dictionary: judge.dictionary(), judge, case }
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
            Ok(None) if self.judge.rules.needs_time => {
                return Err(Error::invalid_log(format!(
                    "a rule has a limit, and {} has no time",
                    code(&event.activity)
                )));
            }
            Ok(time) => *time,
            Err(text) => {
                return Err(Error::invalid_log(format!("cannot read the time {}", code(text))));
            }
        };
        let activity = self
            .dictionary
            .activity(&event.activity)
            .map_err(|problem| Error::invalid_log(problem.diagnostic.message))?;
        let values = self.judge.rules.keys.iter().map(|(key, _)| {
            let names = match key {
                Key::Lifecycle => return None,
                Key::Role => ["role", "org:role"],
                Key::Group => ["org:group"; 2],
                Key::Resource => ["resource", "org:resource"],
                Key::Named(name) => [&name[..]; 2],
            };
            self.dictionary.value(
                event.attributes.iter().rfind(|(own, _)| names.contains(&&own[..]))?.1.trim(),
            )
        });
        let values = Vec::from_iter(values);
        self.judge.learn(&self.dictionary);
        let taken = self.case.add(
            &self.judge,
            Record { activity, time, place: Place::default() },
            &values,
            &self.dictionary,
        );
        taken.map_err(|_| {
            Error::invalid_log("too many instances of one rule are in force at once".into())
        })
    }

    /// Each obligation, by its name or else its text, with how the unfinished case stands.
    pub fn standings(&self) -> Vec<(&'a str, Standing)> {
        self.standings_by(None)
    }

    /// The same, if nothing more has happened by this time.
    pub fn standings_at(&self, now: SystemTime) -> Vec<(&'a str, Standing)> {
        self.standings_by(moment(now))
    }

    /// Ends the case, so that nothing stays pending.
    pub fn finish(mut self) -> Vec<(&'a str, Standing)> {
        self.case.finish(&self.judge, false, &self.dictionary);
        self.standings()
    }

    fn standings_by(&self, now: Option<Moment>) -> Vec<(&'a str, Standing)> {
        // Before its first event, a case has not run `start`.
        let (obligations, mut case) = (&self.model.0.program.obligations, self.case.clone());
        case.finish(&self.judge, true, &self.dictionary);
        let standing = |rule| case.prospect(&self.judge, rule, &self.dictionary).standing(now);
        self.judge
            .rules
            .monitors
            .iter()
            .enumerate()
            .map(|(rule, &(index, _))| (obligations[index].title(), standing(rule)))
            .collect()
    }
}

impl fmt::Debug for CaseMonitor<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.standings()).finish()
    }
}
