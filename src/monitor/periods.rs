//! All instances of one rule along a whole run.

use super::formula::{Formula, Situation};
use super::{Event, Instance, Monitor, Status, Truth};
use crate::ir::Modality;

/// When one instance was in force, by steps of a run.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Period {
    pub opened: usize,
    /// The step that decided it, or the last step so far.
    pub last: usize,
    pub status: Status,
    /// As it was after that step.
    pub instance: Instance,
}

impl Monitor {
    /// Every instance that a run, or the beginning of one, opens.
    pub fn periods(&self, events: impl Iterator<Item = impl Event>) -> Vec<Period> {
        let (mut memory, mut periods, mut last) = (self.blank(), Vec::<Period>::new(), 0);
        // Equal instances are judged once, which keeps a long run linear.
        let mut in_force: Vec<(Instance, Vec<usize>)> = Vec::new();
        let settle = |periods: &mut [Period], alike: &[usize], last, status, instance| {
            alike.iter().for_each(|&index| {
                periods[index] = Period { last, status, instance, ..periods[index] }
            });
        };
        for (step, event) in events.enumerate() {
            last = step;
            self.remember(&mut memory, &event);
            in_force.retain_mut(|(instance, alike)| match self.judge(instance, &memory, &event) {
                Status::InForce => true,
                status => {
                    settle(&mut periods, alike, step, status, *instance);
                    false
                }
            });
            let Some((instance, status)) = self.opens(&mut memory, &event) else { continue };
            match in_force.iter_mut().rfind(|(other, _)| *other == instance) {
                _ if status != Status::InForce => {}
                Some((_, alike)) => alike.push(periods.len()),
                None => in_force.push((instance, vec![periods.len()])),
            }
            periods.push(Period { opened: step, last: step, status, instance });
        }
        in_force.iter().for_each(|(instance, alike)| {
            settle(&mut periods, alike, last, Status::InForce, *instance)
        });
        periods
    }

    /// Of the last clause's requirement, the one part to blame for a violated period: under `forbid`
    /// the side of an `or` that held, and otherwise the side of an `and` that did not.
    pub fn failed_part(
        &self,
        events: impl Iterator<Item = impl Event>,
        period: &Period,
    ) -> Option<usize> {
        let clause = self.clauses.last()?;
        let (parts, wrong) = match (&clause.requirement, clause.modality) {
            (Formula::Or(parts), Modality::Forbid) => (parts, Truth::Yes),
            (Formula::And(parts), Modality::Achieve | Modality::Maintain) => (parts, Truth::No),
            _ => return None,
        };
        let first = if clause.modality == Modality::Achieve {
            period.opened + usize::from(self.is_after)
        } else {
            period.last
        };
        let (mut memory, mut suspects) = (self.blank(), Vec::from_iter(0..parts.len()));
        for (step, event) in events.enumerate().take(period.last + 1) {
            self.remember(&mut memory, &event);
            let at =
                Situation { memory: &memory, event: &event, trigger: &period.instance.trigger };
            suspects.retain(|&part| step < first || parts[part].holds(&at) == wrong);
        }
        suspects.first().copied()
    }
}
