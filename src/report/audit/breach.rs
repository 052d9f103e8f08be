//! Tells how one case broke a rule.

use std::collections::BTreeMap;

use super::deviations::{Halves, story, told};
use crate::analysis::audit::AuditFinding;
use crate::audit::{Breach, Departure, Step, StepKind, Violation};
use crate::diagnostic::{Code, Diagnostic};
use crate::ir::{Length, Modality};
use crate::monitor::Moment;
use crate::report::words::{holding, in_plain_words, subject_and_verb};
use crate::source::Sources;
use crate::text::{clip, code};

/// What the two steps of a breach each did.
pub(crate) struct Remarks {
    pub on_trigger: String,
    pub on_breach: String,
}

impl AuditFinding<'_> {
    pub fn headline(self, violation: &Violation) -> String {
        format!("case {} violates {}", code(&violation.case), code(self.obligation.title()))
    }

    pub fn remarks(self, violation: &Violation) -> Remarks {
        let breach = &violation.breach;
        let of_other_case = match &breach.trigger.case {
            Some(case) if breach.trigger.case != breach.step.case => {
                format!(" in case {}", code(case))
            }
            _ => String::new(),
        };
        let on_trigger = match breach.trigger.kind {
            StepKind::Start => "the obligation is in force from the start".into(),
            _ => format!(
                "{}{of_other_case} puts the obligation in force",
                code(breach.trigger.name())
            ),
        };
        let on_breach = match self.own_departure(violation) {
            Some(departure) => story(departure),
            None => self.what_went_wrong(breach),
        };
        Remarks { on_trigger, on_breach }
    }

    /// The deviations that are themselves the violation, as they are under a `follow`.
    pub fn own_departure(self, violation: &Violation) -> Option<&Departure> {
        violation.departure.as_ref().filter(|_| self.obligation.is_follow())
    }

    /// The steps that a diagnostic points at, each with what it did.
    fn shown_steps(self, violation: &Violation) -> Vec<(&Step, String)> {
        if let Some(departure) = self.own_departure(violation) {
            return told(departure, Halves::Both)
                .into_iter()
                .map(|own| (&own.deviation.at, own.text))
                .collect();
        }
        let Remarks { on_trigger, on_breach } = self.remarks(violation);
        vec![(&violation.breach.trigger, on_trigger), (&violation.breach.step, on_breach)]
    }

    /// It is always the last clause that is broken, since each earlier one hands over to the next.
    fn what_went_wrong(self, breach: &Breach) -> String {
        let clauses = &self.obligation.rule.clauses;
        let clause = &clauses[clauses.len() - 1];
        let (subject, verb) = subject_and_verb(&clause.requirement, self.names);
        match clause.modality {
            Modality::Achieve => {}
            Modality::Maintain => return format!("{subject} does not {verb}"),
            _ => return format!("{subject} {verb}s while it is forbidden"),
        }
        let lacking = format!("{subject} has not {}", if verb == "run" { "run" } else { "held" });
        let is_at_end = breach.step.kind == StepKind::End;
        if breach.is_late
            && let (Some(from), Some(to)) = (breach.trigger.time, breach.step.time)
        {
            let waited = time_between(from, to);
            return if is_at_end {
                format!("the {} goes no further, and after {waited} {lacking}", self.unit())
            } else {
                format!("{waited} later, past the limit")
            };
        }
        match &clause.deadline {
            Some(deadline) if !is_at_end => {
                format!("{}, and {lacking}", holding(deadline, self.names))
            }
            _ => format!("the {} ends, and {lacking}", self.unit()),
        }
    }

    /// It is drawn on the log's own lines where those could be fetched, and otherwise on the events' names.
    pub fn diagnostic(self, violation: &Violation) -> (Sources, Diagnostic) {
        let mut sources = Sources::default();
        let mut diagnostic = Diagnostic::new(Code::Violation, self.headline(violation));
        // Two steps may stand on one line, which is then quoted once.
        let mut span_at = BTreeMap::new();
        for (number, (step, remark)) in (1..).zip(self.shown_steps(violation)) {
            if !step.place.is_in_log() {
                continue;
            }
            let text = self.log.lines.get(&step.place).map_or(step.name(), String::as_str);
            let quote = || step.place.add_to(&mut sources, &self.log.file, clip(text, 110).into());
            let span = *span_at.entry(step.place).or_insert_with(quote);
            diagnostic = diagnostic.at(span, format!("{number}. {remark}{}", when(step)));
        }
        // A case without events has no line to draw on, and a long list is cut short.
        if let Some(departure) = self.own_departure(violation)
            && (span_at.is_empty() || departure.deviations.len() > Departure::DRAWN)
        {
            diagnostic = diagnostic.note("deviations", clip(&story(departure), 2000));
        }
        for particular in self.particulars(violation) {
            diagnostic = diagnostic.note(particular.label, clip(&particular.text, 2000));
        }
        if self.is_tolerated() {
            diagnostic =
                diagnostic.note("tolerated", "the rule allows so many violations, and passes");
        }
        if violation.turns_on_tie {
            let doubt = "some of its events have the same time, and in another order it may be no violation";
            diagnostic = diagnostic.note("doubt", doubt);
        }
        if let Some(doc) = &self.obligation.doc {
            diagnostic = diagnostic.note("about", clip(&doc.replace('\n', " "), 2000));
        }
        (sources, diagnostic.note("rule", in_plain_words(&self.obligation.rule, self.names)))
    }
}

/// It is never negative, though time may run backwards in an XES log.
fn time_between(from: Moment, to: Moment) -> Length {
    let millis_of_seconds = (to.seconds - from.seconds) * 1_000;
    let millis_of_nanos = (i64::from(to.nanos) - i64::from(from.nanos)) / 1_000_000;
    Length((millis_of_seconds + millis_of_nanos).max(0) as u64)
}

fn when(step: &Step) -> String {
    step.time.map_or(String::new(), |time| format!(" ({})", wall_time(time)))
}

/// As the log's clock shows it.
pub(super) fn wall_time(time: Moment) -> String {
    time.wall_clock()
        .map_or("after the year 9999".into(), |wall| wall.strftime("%Y-%m-%d %H:%M:%S").to_string())
}
