//! Runs one case through every rule's monitor.

use std::cell::Cell;

use super::event::LogEvent;
use super::rules::{Rules, Task};
use crate::limits;
use crate::log::{Dictionary, Place, Record, ValueId};
use crate::monitor::{Instance, Memory, Moment, Monitor, Outlook, Status};

/// Events of a case that are kept to be shown.
const SHOWN: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum What {
    Start,
    Activity(u32),
    End,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Step {
    pub what: What,
    pub time: Option<Moment>,
    /// For `start` and `end`, that of the event beside it.
    pub place: Place,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Breach {
    pub trigger: Step,
    pub step: Step,
    /// Whether a limit had passed by then.
    pub is_late: bool,
}

/// How a case stands with one rule. It has the first of these that fits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Standing {
    /// It has broken the rule.
    Violated,
    /// It is unfinished, and still owes something.
    Pending,
    /// An `otherwise` has taken over, and is obeyed.
    Compensated,
    /// The rule came into force, and is obeyed.
    Obeyed,
    /// The rule never came into force.
    Untriggered,
}

/// What all cases share. It learns each activity as the log shows it.
pub(crate) struct Judge {
    pub rules: Rules,
    /// By activity: its task, and by rule whether that touches it.
    activities: Vec<(Task, Box<[bool]>)>,
    pub has_zone: bool,
}

#[derive(Clone, Default)]
pub(crate) struct Watch {
    memory: Memory,
    /// Each with its trigger.
    open: Vec<(Instance, Step)>,
    /// Whether events that touch nothing are known to change nothing.
    is_idle: bool,
    is_triggered: bool,
    is_compensated: bool,
    /// The first, after which the case is watched no more.
    pub breach: Option<Breach>,
    /// Events at which a comparison was false for want of a value.
    pub missing: u64,
    work: u64,
}

#[derive(Clone, Default)]
pub(crate) struct Case {
    pub watches: Vec<Watch>,
    of_case: Vec<Option<ValueId>>,
    pub events: u64,
    /// The first few.
    pub steps: Vec<Step>,
    last: Option<Step>,
}

/// Too many different instances are in force at once.
pub(crate) struct Overwhelmed(pub usize);

impl Judge {
    pub fn new(rules: Rules, has_zone: bool) -> Self {
        Self { rules, activities: Vec::new(), has_zone }
    }

    pub fn dictionary(&self) -> Dictionary {
        Dictionary::new(self.rules.roles.values().cloned().collect())
    }

    fn event<'a>(
        &'a self,
        task: &'a Task,
        values: &'a [Option<ValueId>],
        time: Option<Moment>,
        dictionary: &'a Dictionary,
    ) -> LogEvent<'a> {
        LogEvent {
            rules: &self.rules,
            dictionary,
            task,
            values,
            time,
            has_zone: self.has_zone,
            was_missing: Cell::new(false),
            was_consulted: Cell::new(false),
        }
    }

    pub fn learn(&mut self, dictionary: &Dictionary) {
        while let Some(name) = dictionary.activities.get_index(self.activities.len()) {
            let task = self.rules.tasks.get(name).cloned().unwrap_or_default();
            let (event, marks) = (self.event(&task, &[], None, dictionary), &mut Vec::new());
            let matters = self
                .rules
                .monitors
                .iter()
                .map(|(_, monitor)| monitor.describe(&event, marks))
                .collect();
            self.activities.push((task, matters));
        }
    }

    /// Whether one of these activities, `start` or `end` has a task's name or asserts a literal.
    pub fn has_seen(&self, is_seen: impl Fn(usize) -> bool, test: &crate::ir::Condition) -> bool {
        let seen = self
            .activities
            .iter()
            .enumerate()
            .filter(|&(index, _)| is_seen(index))
            .map(|(_, (task, _))| task);
        seen.chain([&self.rules.start, &self.rules.end]).any(|task| {
            test.tasks().any(|name| task.names.contains(&name.symbol))
                || test.literal().is_some_and(|literal| task.effects.contains(&literal))
        })
    }
}

impl Case {
    pub fn begin(&mut self, judge: &Judge, of_case: &[Option<ValueId>]) {
        self.watches.resize_with(judge.rules.monitors.len(), Watch::default);
        for (watch, (_, monitor)) in self.watches.iter_mut().zip(&judge.rules.monitors) {
            watch.open.clear();
            *watch = Watch {
                memory: monitor.blank(),
                open: std::mem::take(&mut watch.open),
                ..Watch::default()
            };
        }
        self.of_case.clear();
        self.of_case.extend(of_case);
        self.steps.clear();
        (self.events, self.last) = (0, None);
    }

    /// The judge must have learnt the activity.
    pub fn add(
        &mut self,
        judge: &Judge,
        record: Record,
        values: &[Option<ValueId>],
        dictionary: &Dictionary,
    ) -> Result<(), Overwhelmed> {
        let step =
            Step { what: What::Activity(record.activity), time: record.time, place: record.place };
        if self.last.replace(step).is_none() {
            self.edge(judge, Step { what: What::Start, ..step }, dictionary);
        }
        self.events += 1;
        self.steps.extend((self.steps.len() < SHOWN).then_some(step));
        let (task, matters) = &judge.activities[record.activity as usize];
        let event = judge.event(task, values, record.time, dictionary);
        for (index, ((watch, (_, monitor)), &matters)) in
            self.watches.iter_mut().zip(&judge.rules.monitors).zip(matters).enumerate()
        {
            let matters =
                matters || judge.rules.data_slots[index].iter().any(|&slot| values[slot].is_some());
            if matters || !(watch.open.is_empty() || watch.is_idle) {
                watch.is_idle = watch.step(monitor, &event, step) && !matters;
                if watch.work > limits::CASE_WORK + 64 * self.events {
                    return Err(Overwhelmed(index));
                }
            }
        }
        Ok(())
    }

    fn edge(&mut self, judge: &Judge, step: Step, dictionary: &Dictionary) {
        let (task, values) = if step.what == What::Start {
            (&judge.rules.start, &self.of_case[..])
        } else {
            (&judge.rules.end, &[][..])
        };
        let event = judge.event(task, values, step.time, dictionary);
        self.watches
            .iter_mut()
            .zip(&judge.rules.monitors)
            .for_each(|(watch, (_, monitor))| _ = watch.step(monitor, &event, step));
    }

    /// Runs `end`, unless the case `is_open`.
    pub fn finish(&mut self, judge: &Judge, is_open: bool, dictionary: &Dictionary) {
        let last =
            self.last.unwrap_or(Step { what: What::Start, time: None, place: Place::default() });
        if self.last.replace(last).is_none() {
            self.edge(judge, last, dictionary);
        }
        if !is_open {
            self.edge(judge, Step { what: What::End, ..last }, dictionary);
        }
    }

    /// How one rule stands, by how late it is.
    pub fn prospect(&self, judge: &Judge, rule: usize, dictionary: &Dictionary) -> Prospect {
        let watch = &self.watches[rule];
        let settled = watch.settled();
        let mut prospect = Prospect { settled, is_owed: false, doom: None, relief: None };
        let Some(last) = &self.last else { return prospect };
        let end = judge.event(&judge.rules.end, &[], last.time, dictionary);
        for (instance, trigger) in &watch.open {
            match judge.rules.monitors[rule].1.outlook(instance, &end) {
                Outlook::Safe => {}
                Outlook::Owed => prospect.is_owed = true,
                Outlook::Violated(due)
                    if prospect.doom.is_none_or(|(earliest, _)| earliest.is_after(due)) =>
                {
                    prospect.doom = Some((
                        due,
                        Breach {
                            trigger: *trigger,
                            step: Step { what: What::End, time: Some(due), ..*last },
                            is_late: true,
                        },
                    ));
                }
                Outlook::Violated(_) => {}
                Outlook::Compensated(due) => prospect.relief = prospect.relief.max(Some(due)),
            }
        }
        prospect
    }
}

/// What a case comes to with one rule if it has no more events.
#[derive(Clone, Copy)]
pub(crate) struct Prospect {
    settled: Standing,
    is_owed: bool,
    /// The moment after which it is violated.
    pub doom: Option<(Moment, Breach)>,
    /// The moment after which a clause that owes nothing has taken over.
    relief: Option<Moment>,
}

impl Prospect {
    pub fn standing(&self, now: Option<Moment>) -> Standing {
        let has_passed = |moment| now.is_some_and(|now| now.is_after(moment));
        match (self.doom, self.relief) {
            (Some((due, _)), _) if has_passed(due) => Standing::Violated,
            (None, None) if !self.is_owed => self.settled,
            (None, Some(due)) if !self.is_owed && has_passed(due) => Standing::Compensated,
            _ => Standing::Pending,
        }
    }

    /// Whether a later time could change its standing.
    pub fn turns_on_time(&self, now: Option<Moment>) -> bool {
        self.standing(now) == Standing::Pending && (self.doom.is_some() || !self.is_owed)
    }
}

impl Watch {
    fn settled(&self) -> Standing {
        match self {
            Self { breach: Some(_), .. } => Standing::Violated,
            Self { is_compensated: true, .. } => Standing::Compensated,
            Self { is_triggered: true, .. } => Standing::Obeyed,
            _ => Standing::Untriggered,
        }
    }

    /// `None` where there is a breach, or may yet be one.
    pub fn plain_standing(&self) -> Option<Standing> {
        (self.open.is_empty() && self.breach.is_none()).then(|| self.settled())
    }

    /// Says whether all stayed as it was, with no look at the event's time or attributes.
    fn step(&mut self, monitor: &Monitor, event: &LogEvent<'_>, step: Step) -> bool {
        if self.breach.is_some() {
            return true;
        }
        let mut is_unchanged = true;
        event.was_consulted.set(false);
        monitor.remember(&mut self.memory, event);
        self.work += self.open.len() as u64;
        let (mut breach, is_compensated) = (None, &mut self.is_compensated);
        self.open.retain_mut(|(instance, trigger)| {
            let (before, status) = (*instance, monitor.judge(instance, &self.memory, event));
            *is_compensated |= instance.is_compensated();
            is_unchanged &= status == Status::InForce && instance.is_at(&before);
            if status == Status::Violated && breach.is_none() {
                let is_late = matches!(monitor.outlook(&before, event), Outlook::Violated(due) if step.time.is_some_and(|now| now.is_after(due)));
                breach = Some(Breach { trigger: *trigger, step, is_late });
            }
            status == Status::InForce
        });
        if let Some((instance, status)) = monitor.opens(&mut self.memory, event) {
            (self.is_triggered, self.is_compensated) =
                (true, self.is_compensated || instance.is_compensated());
            breach = breach.or((status == Status::Violated).then_some(Breach {
                trigger: step,
                step,
                is_late: false,
            }));
            if status == Status::InForce
                && !self.open.iter().any(|(other, _)| monitor.covers(other, &instance, event))
            {
                self.open.retain(|(other, _)| !monitor.covers(&instance, other, event));
                self.open.push((instance, step));
            }
        }
        self.missing += u64::from(event.was_missing.take());
        if breach.is_some() {
            self.breach = breach;
            self.open.clear();
        }
        is_unchanged && !event.was_consulted.get()
    }
}

impl Standing {
    pub(crate) const ALL: [Self; 5] =
        [Self::Violated, Self::Pending, Self::Compensated, Self::Obeyed, Self::Untriggered];

    /// Its spelling in JSON.
    pub fn name(self) -> &'static str {
        ["violated", "pending", "compensated", "obeyed", "untriggered"][self as usize]
    }
}
