//! What there is to say of an audit, for any format.

use crate::analysis::Conclusion;
use crate::audit::case::{Step, What};
use crate::audit::tally::Violation;
use crate::audit::{Audit, Finding, LogReport, Standing};
use crate::check::{Caveat, Outcome};
use crate::diagnostic::{Code, Diagnostic};
use crate::ir::{Length, Modality, Names};
use crate::log::dates;
use crate::report::markup::{Markup, Style};
use crate::report::words::{holding, in_plain_words, subject_and_verb};
use crate::source::Sources;
use crate::text::{clip, code, counted, grouped, listed};

/// Never rounded to none or all, unless it is that.
pub(crate) fn share(part: u64, whole: u64) -> String {
    match 100.0 * part as f64 / whole.max(1) as f64 {
        percent if part > 0 && percent < 0.05 => "<0.1%".into(),
        percent if part < whole && percent >= 99.95 => ">99.9%".into(),
        percent => format!("{percent:.1}%"),
    }
}

pub(crate) fn conclusion(audit: &Audit) -> Markup {
    let Conclusion::Checked(outcome) = audit.conclusion() else {
        return markup![
            Style::Bad.on("no verdict"),
            ": ",
            counted(audit.diagnostics().filter(|(_, problem)| problem.is_error()).count(), "error")
        ];
    };
    let titles = |is_wanted: &dyn Fn(&Finding<'_>) -> bool| {
        rustc_hash::FxHashSet::from_iter(
            audit.all_findings().filter(is_wanted).map(|finding| finding.obligation.span),
        )
        .len()
    };
    let (judged, cases) = (
        counted(titles(&|finding| finding.count.is_some()), "obligation"),
        counted(audit.logs.iter().map(|log| log.tally.cases as usize).sum(), "case"),
    );
    let sentence = match titles(&|finding| finding.outcome() == Some(Outcome::Violated)) {
        0 => format!("no breach of {judged} in {cases}"),
        broken => format!("{} of {judged} broken; {cases} audited", grouped(broken)),
    };
    let pending =
        titles(&|finding| finding.count.is_some_and(|count| count.of(Standing::Pending) > 0));
    let (caveats, warnings) = (
        audit.all_findings().filter(|finding| finding.caveat.is_some()).count(),
        audit.problems.len(),
    );
    let rest = [
        (pending, format!("{} with pending cases", grouped(pending))),
        (caveats, counted(caveats, "caveat")),
        (warnings, counted(warnings, "warning")),
    ];
    rest.into_iter()
        .filter(|(count, _)| *count > 0)
        .fold(markup![Style::of(outcome).on(outcome.name()), ": ", sentence], |all, (_, text)| {
            markup![all, "; ", Style::Warning.on(text)]
        })
}

impl LogReport {
    pub fn size(&self) -> String {
        format!(
            "{}, {}",
            counted(self.tally.cases as usize, "case"),
            counted(self.tally.events as usize, "event")
        )
    }

    /// How it was read.
    pub fn notes(&self) -> Vec<String> {
        let columns = listed(
            self.summary
                .columns
                .iter()
                .map(|(part, name)| format!("{} for the {part}", code(name))),
            "and",
        );
        let left_out = self.left_out.as_ref().map(|(value, events, activities)| {
            let whole = if activities.is_empty() {
                String::new()
            } else {
                format!(", among them all of {}", listed(activities.iter().map(code), "and"))
            };
            format!(
                "only {} events count, which leaves out {}{whole}; `--lifecycle all` counts them",
                code(value),
                counted(*events as usize, "event")
            )
        });
        let strangers = (!self.strangers.is_empty()).then(|| {
            format!(
                "activities that the rule file does not have: {}",
                listed(self.strangers.iter().map(code), "and")
            )
        });
        (!columns.is_empty())
            .then(|| format!("columns: {columns}"))
            .into_iter()
            .chain(left_out)
            .chain(strangers)
            .collect()
    }
}

impl Finding<'_> {
    pub fn verdict(self) -> &'static str {
        self.outcome().map_or("not-judged", Outcome::name)
    }

    /// Each with its code.
    pub fn notes(self) -> Vec<(&'static str, String)> {
        let Some(count) = self.count else {
            return vec![("not-judged", "not judged: no case can violate a `permit`".into())];
        };
        let caveat = self.caveat.map(|caveat| {
            let why = if caveat == Caveat::NeverTriggered { "no event triggers the rule" } else { "no event does what is forbidden" };
            (caveat.name(), format!("{why}, so this proves little; an event has only the effects that a `task` line gives it"))
        });
        let caveat = caveat.map(|(name, text)| {
            (
                name,
                if self.obligation.literals().next().is_some() {
                    text
                } else {
                    text.split(';').take(1).collect()
                },
            )
        });
        let missing = (count.missing > 0).then(|| {
            (
                "missing-value",
                format!(
                    "a value was missing at {}, which made its comparison false",
                    counted(count.missing as usize, "event")
                ),
            )
        });
        caveat.into_iter().chain(missing).collect()
    }

    /// What the trigger and the breach each did.
    pub fn remarks(self, violation: &Violation, names: &Names) -> [String; 2] {
        let (rule, breach) = (&self.obligation.rule, &violation.breach);
        let clause = &rule.clauses[rule.clauses.len() - 1];
        let (subject, verb) = subject_and_verb(&clause.requirement, names);
        let waited = breach.trigger.time.zip(breach.step.time).map(|(from, to)| {
            Length(
                ((to.seconds - from.seconds) * 1_000
                    + (i64::from(to.nanos) - i64::from(from.nanos)) / 1_000_000)
                    .max(0) as u64,
            )
        });
        let lacking = format!("{subject} has not {}", if verb == "run" { "run" } else { "held" });
        let failure = match (clause.modality, breach.step.what, waited, &clause.deadline) {
            (Modality::Achieve, What::End, Some(waited), _) if breach.is_late => {
                format!("the case goes no further, and after {waited} {lacking}")
            }
            (Modality::Achieve, _, Some(waited), _) if breach.is_late => {
                format!("{waited} later, past the limit")
            }
            (Modality::Achieve, What::Start | What::Activity(_), _, Some(deadline)) => {
                format!("{}, and {lacking}", holding(deadline, names))
            }
            (Modality::Achieve, ..) => format!("the case ends, and {lacking}"),
            (Modality::Maintain, ..) => format!("{subject} does not {verb}"),
            _ => format!("{subject} {verb}s while it is forbidden"),
        };
        let opening = match breach.trigger.what {
            What::Start => "the obligation is in force from the start".into(),
            _ => format!(
                "{} puts the obligation in force",
                code(breach.trigger.name(&self.log.activities))
            ),
        };
        [opening, failure]
    }

    pub fn headline(self, violation: &Violation) -> String {
        format!("case {} violates {}", code(&violation.case), code(self.obligation.title()))
    }

    /// Drawn on the log's own lines where those could be fetched.
    pub fn diagnostic(self, violation: &Violation, names: &Names) -> (Sources, Diagnostic) {
        let (mut sources, mut diagnostic) =
            (Sources::default(), Diagnostic::new(Code::Violation, self.headline(violation)));
        let (steps, mut spans) =
            ([violation.breach.trigger, violation.breach.step], std::collections::BTreeMap::new());
        for ((step, remark), number) in steps
            .iter()
            .zip(self.remarks(violation, names))
            .zip(1..)
            .filter(|((step, _), _)| step.place.line > 0)
        {
            let text = self
                .log
                .lines
                .get(&step.place)
                .cloned()
                .unwrap_or_else(|| step.name(&self.log.activities).into());
            let span = *spans.entry(step.place).or_insert_with(|| {
                step.place.add_to(&mut sources, &self.log.file, clip(&text, 110).into())
            });
            diagnostic = diagnostic.at(span, format!("{number}. {remark}{}", when(step)));
        }
        let about = self
            .obligation
            .doc
            .iter()
            .map(|doc| ("about", clip(&doc.replace('\n', " "), 2000).into_owned()));
        (
            sources,
            about
                .chain([("rule", in_plain_words(&self.obligation.rule, names))])
                .fold(diagnostic, |all, (title, text)| all.note(title, text)),
        )
    }
}

fn when(step: &Step) -> String {
    step.time
        .and_then(dates::wall_clock)
        .map_or(String::new(), |wall| format!(" ({})", wall.strftime("%Y-%m-%d %H:%M:%S")))
}
