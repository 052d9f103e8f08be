//! What a report says of declared variables, and of what the run of a violation assumes.

use serde_json::{Map, Value, json};

use super::violation::ViolationText;
use crate::analysis::{Finding, ProcessReport};
use crate::check::Counterexample;
use crate::check::valued::assumptions::{Assumption, Decided};
use crate::decision::{Example, SetterSource, Shown, Variable};
use crate::diagnostic::{Fix, Note};
use crate::ir::Process;
use crate::source::Span;
use crate::text::{clip, code, counted, listed};

/// Assumptions that are spelled out under one violation. JSON has them all.
const SHOWN: usize = 6;

/// The names of its setters from one source, without those that a line names as well.
fn setters(variable: &Variable, source: SetterSource) -> Vec<&str> {
    let from = |source| {
        variable
            .setters
            .iter()
            .filter(move |setter| setter.source == source)
            .map(|setter| &setter.name[..])
    };
    let is_new = |name: &&str| {
        source == SetterSource::Line || from(SetterSource::Line).all(|named| named != *name)
    };
    indexmap::IndexSet::<&str>::from_iter(from(source).filter(is_new)).into_iter().collect()
}

impl<'a> ProcessReport<'a> {
    /// A sentence for each variable that changes where no `set by` says so.
    pub fn variable_texts(self) -> impl Iterator<Item = String> {
        self.process.decisions.iter().flat_map(|decisions| {
            decisions.declared().filter_map(|variable| {
                let variable = &decisions.plan.variables[variable];
                let shown = setters(variable, SetterSource::Model);
                let names = listed(shown.iter().map(|&name| name.to_owned()), "and");
                let text = format!(
                    "{} may also change at {names}, where the model shows that it may be written",
                    code(&variable.name)
                );
                (!shown.is_empty()).then_some(text)
            })
        })
    }

    /// What the verdicts on the process rest on, each sentence with its code.
    pub fn remarks(self) -> Vec<(&'static str, String)> {
        let unresolved = self.unresolved_text().map(|text| ("unresolved-call", text));
        unresolved
            .into_iter()
            .chain(self.variable_texts().map(|text| ("variable-set", text)))
            .collect()
    }
}

/// On one line, however it is laid out in the model.
fn condition_text(condition: &str) -> String {
    code(clip(&Vec::from_iter(condition.split_whitespace()).join(" "), 200))
}

fn decided_text(Decided { gateway, branches }: &Decided) -> String {
    format!("{} of {gateway}", listed(branches.iter().cloned(), "and"))
}

pub(crate) fn assumption_text(assumption: &Assumption) -> String {
    match assumption {
        Assumption::VariableChanges { variable, between, remedy } => {
            let name = code(variable);
            let change = match between {
                Some([earlier, later]) => {
                    format!(
                        "{name} changes between {} and {}",
                        decided_text(earlier),
                        decided_text(later)
                    )
                }
                None => format!(
                    "{name} changes between two gateways, in other runs that violate the rule"
                ),
            };
            match remedy {
                Some(remedy) => format!(
                    "{change}; no run violates the rule without such a change, so if it cannot happen, write {}",
                    code(remedy.line(variable))
                ),
                None => change,
            }
        }
        Assumption::UnreadCondition { gateway, condition } => {
            format!(
                "{gateway} can go this way, though bpc cannot read all of {}",
                condition_text(condition)
            )
        }
        Assumption::RetryCounter { gateway, variable, passes } => format!(
            "{} lets the run come to {gateway} {}; if it is a counter, bpc does not know when it runs out",
            code(variable),
            counted(*passes, "time")
        ),
        Assumption::LateHandler { handler, last_step } => {
            format!("{handler} fires after {last_step}, when its scope has no step left to do")
        }
        Assumption::InterruptedTask { handler, task } => {
            format!("{handler} fires in place of {task}, which then does not count as done")
        }
        Assumption::SkippedTask { task } => {
            format!("{task} is skipped, as a setting for the engine allows")
        }
        Assumption::UnresolvedCall { call } => {
            format!(
                "the process that {call} calls has no step that bears on the rule; that call is not resolved"
            )
        }
    }
}

impl ViolationText<'_> {
    /// The values of the run, and what it assumes.
    pub fn run_notes(&self) -> Vec<Note> {
        let facts = &self.example().facts;
        let note = |title, text| Note { title, text };
        let mut notes =
            Vec::from_iter(Shown::describe_all(&facts.values).map(|text| note("values", text)));
        if let Some(gateway) = &facts.stops_at {
            notes
                .push(note("stops", format!("at {gateway}, which has no way for an absent value")));
        }
        notes.extend(
            facts.assumes.iter().take(SHOWN).map(|one| note("assumes", assumption_text(one))),
        );
        if let Some(more @ 1..) = facts.assumes.len().checked_sub(SHOWN) {
            notes.push(note(
                "assumes",
                format!("{}, which the JSON lists", counted(more, "more thing")),
            ));
        }
        notes
    }

    /// The same, each as a sentence that needs no title.
    pub fn run_sentences(&self) -> Vec<String> {
        let sentence = |Note { title, text }| match title {
            "values" => format!("the values at the breach: {text}"),
            "stops" => format!("the run stops {text}"),
            _ => format!("the run assumes that {text}"),
        };
        self.run_notes().into_iter().map(sentence).collect()
    }

    /// Adds the `variable` lines that would rule out every violating run. They go after the rule, or at the end
    /// of the first file if the rule comes from another.
    pub fn variable_fix(&self) -> Option<Fix> {
        let Finding { sources, obligation, .. } = self.finding;
        let mut replacement = String::new();
        for assumption in &self.example().facts.assumes {
            if let Assumption::VariableChanges { variable, remedy: Some(remedy), .. } = assumption {
                replacement += &format!("\n{}", remedy.line(variable));
            }
        }
        let first = sources.files().first().filter(|_| !replacement.is_empty())?;
        let end = first.text.trim_end().len();
        let is_own = sources.index_of(obligation.span) == 0;
        let span = if is_own {
            Span { start: obligation.span.end, ..obligation.span }
        } else {
            first.span(end..end)
        };
        Some(Fix { span, replacement })
    }
}

pub(super) fn values_json(example: &Counterexample) -> Map<String, Value> {
    let json = |shown: &Shown| match &shown.example {
        Example::Absent => Value::Null,
        Example::Boolean(value) => json!(value),
        // A whole number is written without a fraction, as the model has it.
        &Example::Number(number) if number == number as i64 as f64 => json!(number as i64),
        Example::Number(number) => json!(number),
        Example::Text(text) => json!(text),
    };
    example.facts.values.iter().map(|shown| (shown.name.clone(), json(shown))).collect()
}

pub(super) fn assumes_json(example: &Counterexample) -> Vec<Value> {
    let json = |assumption: &Assumption| {
        let mut json = json!({ "kind": assumption.kind(), "message": assumption_text(assumption) });
        if let Some(variable) = assumption.changing_variable() {
            json["variable"] = variable.into();
        }
        json
    };
    example.facts.assumes.iter().map(json).collect()
}

/// A line for each declared variable, for comparing two programs.
pub(super) fn lines(process: &Process) -> Vec<String> {
    let Some(decisions) = &process.decisions else { return Vec::new() };
    let line = |variable: usize| {
        let variable = &decisions.plan.variables[variable];
        let mut steps = setters(variable, SetterSource::Line);
        steps.sort_unstable();
        format!("variable {:?} set by {steps:?}", variable.name)
    };
    let mut lines = Vec::from_iter(decisions.declared().map(line));
    lines.sort_unstable();
    lines
}
