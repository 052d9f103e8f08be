//! Works out what a finding says of a breach: who, when and how much.

use super::breaches::{BreachAt, Lateness};
use super::course::{Course, DeviationAt};
use super::event::{Facts, StepIndex, first_among};
use super::following::Following;
use super::violation::MissedLimit;
use super::{
    Breach, Departure, Deviation, DeviationKind, FollowedProcess, Sample, Step, StepKind, Violation,
};
use crate::log::{Activities, Place, ValueId};
use crate::monitor::values::Past;

pub(super) struct Describer<'a> {
    pub following: &'a Following<'a>,
    pub activities: &'a Activities,
    /// How the case stands to the followed process that the rule has, if it has one and that is decided.
    pub course: Option<(&'a Course, &'a FollowedProcess)>,
    /// Whether another order of the tied events could give the run another standing.
    pub turns_on_tie: bool,
}

impl<'a> Describer<'a> {
    fn text(&self, value: Option<ValueId>) -> Option<&'a str> {
        Some(self.following.context.values.text(value?))
    }

    fn is_group(&self) -> bool {
        self.following.rule.grouping.is_some()
    }

    /// The case that a breach belongs to.
    pub fn case_of(&self, breach: BreachAt) -> &'a str {
        self.following.facts(breach.owner()).origin.name
    }

    /// What `data` gives for some keys at a breach, or at the end of the run if there is none.
    pub fn data(&self, keys: &[usize], breach: Option<BreachAt>) -> Option<&'a str> {
        let case = self.following.case;
        let owner = breach.map_or(StepIndex::End, BreachAt::owner);
        if let Some(of_own_case) = self.following.facts(owner).origin.data {
            return self.text(first_among(keys, of_own_case));
        }
        let so_far = match breach.map_or(StepIndex::End, |breach| breach.step) {
            StepIndex::Start => &[],
            StepIndex::Event(index) => &case.events[..=index],
            StepIndex::End => case.events,
        };
        let latest =
            so_far.iter().rev().find_map(|event| first_among(keys, case.batch.values_of(event)));
        self.text(latest.or(first_among(keys, case.values)))
    }

    fn resource_at(&self, index: StepIndex) -> Option<&'a str> {
        let StepIndex::Event(_) = index else { return None };
        let keys = &self.following.context.rules.keys;
        self.text(first_among(&keys.of_resource, self.following.facts(index).own_values))
    }

    /// Who did the breaching step. A missed limit blames nobody.
    pub fn blamed(&self, breach: BreachAt) -> Option<&'a str> {
        if breach.lateness == Lateness::InTime { self.resource_at(breach.step) } else { None }
    }

    pub fn violation(&self, breach: BreachAt) -> Violation {
        let amount_keys = self.following.context.rules.amount_keys.as_ref();
        let amount = amount_keys.and_then(|keys| self.data(keys, Some(breach)));
        let exact_amount =
            amount.and_then(|text| self.following.context.values.decimal.read_exactly(text)?.ok());
        let group = if self.is_group() { self.following.case.name_parts() } else { Vec::new() };
        Violation {
            case: self.case_of(breach).into(),
            group,
            breach: Breach {
                trigger: self.step(breach.trigger),
                step: Step {
                    time: self.following.time_of(breach.step, breach.lateness),
                    ..self.step(breach.step)
                },
                is_late: matches!(
                    breach.lateness,
                    Lateness::StepCameLate(_) | Lateness::NothingCameBy(_)
                ),
                missed: breach
                    .lateness
                    .due()
                    .map(|due| MissedLimit { due, came: self.came(breach) }),
            },
            turns_on_tie: self.turns_on_tie,
            values: self.values(breach),
            amount: exact_amount.map(|amount| amount.to_string()),
            departure: self.departure(),
            is_on_model: self.is_on_model(),
        }
    }

    pub fn is_on_model(&self) -> Option<bool> {
        self.course.map(|(course, _)| course.deviations.is_empty())
    }

    /// `None` unless the case is known to deviate.
    pub fn departure(&self) -> Option<Departure> {
        let (course, followed) = self.course.filter(|(course, _)| !course.deviations.is_empty())?;
        let describe = |deviation: &DeviationAt| {
            let at = self.step(deviation.at);
            let task = match deviation.kind {
                DeviationKind::Extra => at.name(),
                DeviationKind::Missing => followed.process.name_of(deviation.step),
            };
            Deviation {
                kind: deviation.kind,
                task: task.into(),
                element: followed.element_of(deviation.step),
                steps_before: deviation.steps_before,
                other_half: deviation.other_half,
                at,
            }
        };
        Some(Departure {
            deviations: course.deviations.iter().map(describe).collect(),
            is_exact: course.is_exact,
            way: course.way.iter().map(|&step| followed.element_of(step)).collect(),
        })
    }

    pub fn sample(&self) -> Sample {
        let events = self.following.case.events.len();
        let first_steps = (0..events.min(Sample::STEPS)).map(StepIndex::Event);
        Sample { first_steps: first_steps.map(|index| self.step(index)).collect(), events }
    }

    fn step(&self, index: StepIndex) -> Step {
        let event = self.following.event_at(index);
        let kind = match (index, event) {
            (StepIndex::Event(_), Some(event)) => {
                StepKind::Activity(self.activities.name(event.activity).into())
            }
            (StepIndex::End, _) => StepKind::End,
            _ => StepKind::Start,
        };
        Step {
            kind,
            time: event.and_then(|event| event.time),
            place: event.map_or(Place::default(), |event| event.place),
            resource: self.resource_at(index).map(String::from),
            case: self.is_group().then(|| self.following.facts(index).origin.name.into()),
        }
    }

    fn all_steps(&self) -> impl Iterator<Item = StepIndex> + use<> {
        let events = (0..self.following.case.events.len()).map(StepIndex::Event);
        std::iter::once(StepIndex::Start).chain(events).chain([StepIndex::End])
    }

    /// What each value in the rule was at the breach.
    fn values(&self, breach: BreachAt) -> Vec<Option<String>> {
        let following = self.following;
        let values = &following.rule.shown_values;
        if values.is_empty() {
            return Vec::new();
        }
        let mut past = Past::default();
        values.clear(&mut past);
        for index in self.all_steps().take_while(|&index| index < breach.step) {
            following.step(index).remembered_in(values, &mut past);
        }
        let facts = Facts {
            origin: following.facts(breach.owner()).origin,
            ..following.facts(breach.step)
        };
        following.context.event(facts).remembered_in(values, &mut past).shown_values()
    }

    /// The step that did at last what was due, if any did.
    fn came(&self, breach: BreachAt) -> Option<Step> {
        let Lateness::StepCameLate(_) = breach.lateness else { return None };
        let rule = self.following.rule;
        let mut memory = rule.monitor.blank();
        let mut past = Past::default();
        rule.value_tests.clear(&mut past);
        let mut instance = None;
        for index in self.all_steps().take_while(|&index| index != StepIndex::End) {
            let step = self.following.step(index).remembered_in(&rule.value_tests, &mut past);
            rule.monitor.remember(&mut memory, &step);
            if index == breach.trigger {
                instance = rule.monitor.opens_unjudged(&mut memory, &step);
            }
            if index >= breach.step
                && rule.monitor.is_done_at_last(instance.as_ref()?, &memory, &step)
            {
                return Some(self.step(index));
            }
        }
        None
    }
}
