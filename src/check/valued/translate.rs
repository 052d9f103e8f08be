//! Words a verdict on a copy in the steps of the process itself.

use super::Valued;
use super::copy::Copy;
use super::history::{MarkedStep, untaken_branches, values_at};
use crate::check::counterexample::RunFacts;
use crate::check::run::{in_source_order, instances};
use crate::check::{Counterexample, Delay, Evidence, Settings, Step, Undecided, Verdict};
use crate::decision::Marker;
use crate::ir::{NodeId, Obligation};
use crate::monitor::Period;

pub(super) fn translated(
    mut verdict: Verdict,
    valued: Valued<'_>,
    copy: &Copy,
    obligation: &Obligation,
    settings: Settings,
) -> Verdict {
    let translator = Translator { valued, copy, obligation, settings };
    match &mut verdict {
        Verdict::Compliant(pass) => {
            for (_, task) in &mut pass.stale {
                *task = copy.original(*task).expect("only a step of the process has effects");
            }
            if let Some(Evidence { triggers, met_by, at_risk, ended_by }) = &mut pass.evidence {
                [triggers, met_by, at_risk, ended_by]
                    .into_iter()
                    .for_each(|tasks| translator.tasks(tasks));
            }
            pass.compensation
                .iter_mut()
                .chain(&mut pass.witness)
                .for_each(|run| translator.run(run));
            pass.delay.iter_mut().for_each(|delay| translator.delay(delay));
            translator.tasks(&mut pass.waived);
        }
        Verdict::Violated(violation) => {
            violation.counterexample.iter_mut().for_each(|run| translator.run(run));
            violation.delay.iter_mut().for_each(|delay| translator.delay(delay));
            translator.tasks(&mut violation.triggers);
            translator.tasks(&mut violation.waived);
        }
        Verdict::Undecided { why, waived } => {
            if let Undecided::NeedsDetail(needed) = why {
                let mut tasks = needed.to_vec();
                translator.tasks(&mut tasks);
                *needed = tasks.into();
            }
            translator.tasks(waived);
        }
    }
    verdict
}

struct Translator<'a> {
    valued: Valued<'a>,
    copy: &'a Copy,
    obligation: &'a Obligation,
    settings: Settings,
}

impl Translator<'_> {
    fn tasks(&self, tasks: &mut Vec<NodeId>) {
        let originals = tasks.iter().filter_map(|&task| self.copy.original(task));
        *tasks = in_source_order(self.valued.steps, originals.collect());
    }

    fn delay(&self, delay: &mut Delay) {
        delay.parts.retain(|&(task, _)| !self.copy.runs.is_added(task));
        for (task, _) in &mut delay.parts {
            *task = self.copy.original(*task).unwrap_or(*task);
        }
    }

    fn run(&self, example: &mut Counterexample) {
        let Self { valued, copy, .. } = *self;
        let tasks = Vec::from_iter(example.steps.iter().map(|step| step.task));
        let breach = example.steps.iter().position(|step| step.is_decisive).unwrap_or(0);

        let mut steps: Vec<Step> = Vec::new();
        let mut times = Vec::new();
        // For each task of the copy's run, the index of the last step of the process so far.
        let mut places = Vec::new();
        for (index, step) in example.steps.iter().enumerate() {
            if let Some(task) = copy.step(valued, step.task) {
                steps.push(Step { task, ..*step });
                times.extend(example.times.get(index));
            } else if let Some(last) = steps.last_mut() {
                // A run that stops at a gateway may miss a limit there.
                last.is_decisive |= step.is_decisive;
                last.is_deadline |= step.is_deadline;
            }
            places.push(steps.len().saturating_sub(1));
        }
        let place = |period: Period| Period {
            opened: places[period.opened],
            last: places[period.last],
            ..period
        };
        let last_marker = tasks.last().and_then(|&task| copy.piece(task)?.marks.marker);
        let marked = MarkedStep::all(valued, copy, &tasks);
        example.facts = RunFacts {
            untaken: untaken_branches(valued, &marked),
            values: values_at(valued, copy, &tasks, breach),
            marked,
            periods: Some(
                instances(self.obligation, &copy.runs, &tasks).into_iter().map(place).collect(),
            ),
            stops_at: match last_marker {
                Some(Marker::Decision(gateway)) => Some(valued.gateways()[gateway].name.clone()),
                _ => None,
            },
            assumes: Vec::new(),
        };
        example.steps = steps;
        example.times = times;
        if !self.settings.full_trace {
            example.shorten_if_long(valued.steps);
        }
    }
}
