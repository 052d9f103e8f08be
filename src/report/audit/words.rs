//! What there is to say of an audit, a log and a rule, for any format.

use rustc_hash::FxHashSet;

use crate::analysis::Conclusion;
use crate::analysis::audit::{Audit, AuditFinding, LogReport};
use crate::audit::{RuleTally, Standing};
use crate::check::{Caveat, Outcome};
use crate::report::markup::{Markup, Style};
use crate::text::{code, counted, grouped, listed};

/// A remark on one rule.
pub(crate) struct Note {
    /// Scripts match on it.
    pub code: &'static str,
    pub text: String,
}

/// As a percentage. It is never rounded to none or to all, unless it is that.
pub(crate) fn share(part: u64, whole: u64) -> String {
    match 100.0 * part as f64 / whole.max(1) as f64 {
        percent if part > 0 && percent < 0.05 => "<0.1%".into(),
        percent if part < whole && percent >= 99.95 => ">99.9%".into(),
        percent => format!("{percent:.1}%"),
    }
}

/// The last line of a report.
pub(crate) fn conclusion(audit: &Audit) -> Markup {
    let Conclusion::Checked(outcome) = audit.conclusion() else {
        let errors = audit.diagnostics().filter(|(_, problem)| problem.is_error()).count();
        return markup![Style::Bad.on("no verdict"), ": ", counted(errors, "error")];
    };
    let judged = counted(count_rules(audit, |finding| finding.tally.is_some()), "obligation");
    let cases = counted(audit.logs.iter().map(|log| log.tally.cases as usize).sum(), "case");
    let with_any = |standing| count_rules(audit, |finding| finding.cases(standing) > 0);
    let tolerated = count_rules(audit, |finding| finding.is_tolerated());
    let waived = with_any(Standing::Waived);
    let earlier = with_any(Standing::Earlier);
    let undecided = with_any(Standing::Undecided);
    let sentence = match count_rules(audit, |finding| finding.outcome() == Some(Outcome::Violated))
    {
        0 if undecided > 0 => {
            format!("{} of {judged} could not be decided; {cases} audited", grouped(undecided))
        }
        0 if tolerated + waived + earlier > 0 => {
            format!("no breach that counts, of {judged} in {cases}")
        }
        0 => format!("no breach of {judged} in {cases}"),
        broken => format!("{} of {judged} broken; {cases} audited", grouped(broken)),
    };
    let mut line = markup![Style::of(outcome).on(outcome.name()), ": ", sentence];
    let mut add_if_any = |count: usize, text: String| {
        if count > 0 {
            line.push(markup!["; ", Style::Warning.on(text)]);
        }
    };
    if outcome != Outcome::Undecided {
        add_if_any(undecided, format!("{} with undecided cases", grouped(undecided)));
    }
    add_if_any(tolerated, format!("{} with tolerated breaches", grouped(tolerated)));
    add_if_any(waived, format!("{} with waived breaches", grouped(waived)));
    add_if_any(earlier, format!("{} with earlier breaches", grouped(earlier)));
    let pending = with_any(Standing::Pending);
    add_if_any(pending, format!("{} with pending cases", grouped(pending)));
    add_if_any(audit.caveats(), counted(audit.caveats(), "caveat"));
    add_if_any(audit.problems.len(), counted(audit.problems.len(), "warning"));
    line
}

/// How many rules have such a finding in some log.
fn count_rules(audit: &Audit, is_wanted: impl Fn(&AuditFinding<'_>) -> bool) -> usize {
    let spans = audit.all_findings().filter(is_wanted).map(|finding| finding.obligation.span);
    FxHashSet::from_iter(spans).len()
}

impl LogReport {
    pub fn size(&self) -> String {
        let cases = counted(self.tally.cases as usize, "case");
        format!("{cases}, {}", counted(self.tally.events as usize, "event"))
    }

    /// How it was read.
    pub fn notes(&self) -> Vec<String> {
        let notes = [self.note_on_columns(), self.note_on_lifecycle(), self.note_on_activities()];
        notes.into_iter().flatten().chain(self.summary.notes.iter().cloned()).collect()
    }

    fn note_on_columns(&self) -> Option<String> {
        let columns = self.summary.columns.iter();
        let uses = columns
            .map(|column| format!("{} for the {}", code(&column.name), column.purpose.name()));
        // `listed` would cut the list short, and each choice matters.
        let mut uses: Vec<String> = uses.collect();
        let last = uses.pop()?;
        Some(format!("columns: {} and {last}", uses.join(", ")))
    }

    fn note_on_lifecycle(&self) -> Option<String> {
        let left_out = self.summary.left_out.as_ref()?;
        let value = code(&left_out.counted_value);
        let events = counted(left_out.events as usize, "event");
        let mut note = format!("only {value} events count, which leaves out {events}");
        if !left_out.activities.is_empty() {
            let names =
                left_out.activities.iter().map(|&id| code(self.summary.activities.name(id)));
            note += &format!(", among them all of {}", listed(names, "and"));
        }
        Some(note + "; `--lifecycle all` counts them")
    }

    fn note_on_activities(&self) -> Option<String> {
        if self.undeclared_activities.is_empty() {
            return None;
        }
        let names = listed(self.undeclared_activities.iter().map(code), "and");
        Some(format!("activities that the rule file does not have: {names}"))
    }
}

impl AuditFinding<'_> {
    pub fn verdict(self) -> &'static str {
        self.outcome().map_or("not-judged", Outcome::name)
    }

    pub fn notes(self) -> Vec<Note> {
        let Some(tally) = self.tally else {
            let text = "not judged: no case can violate a `permit`".into();
            return vec![Note { code: "not-judged", text }];
        };
        let mut notes = Vec::new();
        notes.extend(self.undecided_text().map(|text| Note { code: "undecided", text }));
        if let Some(caveat @ (Caveat::NeverTriggered | Caveat::NeverHolds)) = self.caveat {
            notes.push(Note { code: caveat.name(), text: self.caveat_text(caveat) });
        }
        if tally.events_without_group > 0 {
            let events = counted(tally.events_without_group as usize, "event");
            let text = format!(
                "a key of `per` was missing at {events} that the rule is about, and no group has them"
            );
            notes.push(Note { code: Caveat::MissingValue.name(), text });
        }
        notes.extend(
            ties_text(tally, self.unit()).map(|text| Note { code: Caveat::Ties.name(), text }),
        );
        notes.extend(
            missing_values_text(tally, self.unit())
                .map(|text| Note { code: Caveat::MissingValue.name(), text }),
        );
        notes
    }

    fn caveat_text(self, caveat: Caveat) -> String {
        let reason = match caveat {
            Caveat::NeverTriggered if self.courses().is_some_and(|own| own.paired_events == 0) => {
                "no event is a step of the process"
            }
            Caveat::NeverTriggered if self.tally.is_some_and(|tally| tally.runs() == 0) => {
                "no event has all the keys of `per`"
            }
            Caveat::NeverTriggered
                if self
                    .tally
                    .is_some_and(|tally| tally.runs() > tally.cases(Standing::Untriggered)) =>
            {
                "nothing puts the rule to the test from the date of `--since` on"
            }
            Caveat::NeverTriggered => "no event triggers the rule",
            _ => "no event does what is forbidden",
        };
        let mut text = format!("{reason}, so this proves little");
        if self.obligation.literals().next().is_some() {
            text += "; an event has only the effects that a `task` line gives it";
        }
        text
    }
}

fn ties_text(tally: &RuleTally, unit: &str) -> Option<String> {
    if tally.ties == 0 {
        return None;
    }
    let cases = counted(tally.ties as usize, unit);
    let mut text = format!(
        "{cases} could stand otherwise, because events have the same time and only the file orders them"
    );
    if tally.violated_on_ties > 0 {
        let violations = counted(tally.cases(Standing::Violated) as usize, "violation");
        text +=
            &format!("; that puts {} of {violations} in doubt", grouped(tally.violated_on_ties));
    }
    Some(text)
}

fn missing_values_text(tally: &RuleTally, unit: &str) -> Option<String> {
    // Events that lack a key of `per` have a note of their own.
    let in_comparisons = tally.missing_values - tally.events_without_group;
    let events = counted(in_comparisons as usize, "event");
    let effect = format!("a value was missing at {events}, which made its comparison false");
    let cases = counted(tally.passes_on_missing_values as usize, unit);
    match (in_comparisons, tally.passes_on_missing_values) {
        (0, 0) => None,
        (_, 0) => Some(effect),
        (0, _) => Some(format!(
            "a person or a role was missing, and that of an earlier event was used; {cases} may pass only for that"
        )),
        _ => Some(format!("{effect}; {cases} may pass only for that")),
    }
}
