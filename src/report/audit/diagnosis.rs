//! Design or operation: did a rule fail because the process allows that, or because people left it?

use indexmap::IndexSet;

use crate::analysis::audit::{AuditFinding, Logging};
use crate::audit::Standing;
use crate::check::Outcome;
use crate::text::{code, counted, listed};

/// What the model and the log say together of one rule.
pub(crate) struct Diagnosis {
    /// As in "the model obeys the rule".
    pub verdict: &'static str,
    /// There are none if no case violates the rule.
    pub rows: Vec<Row>,
    /// `None` where the model's verdict is undecided.
    pub conclusion: Option<String>,
}

/// The violating cases that stand in one way to the model.
pub(crate) struct Row {
    pub heading: &'static str,
    pub cases: u64,
    /// What follows for them. It is empty where there are none, or nothing follows.
    pub meaning: &'static str,
}

impl Diagnosis {
    /// The verdict and the conclusion in one sentence.
    pub fn sentence(&self) -> String {
        match &self.conclusion {
            Some(conclusion) => format!("{}; {conclusion}", self.verdict),
            None => format!("{}, so no conclusion is drawn", self.verdict),
        }
    }
}

impl AuditFinding<'_> {
    /// `None` unless the file has one `follow`, and this is another rule without `per`.
    pub fn diagnosis(self) -> Option<Diagnosis> {
        let (model, tally) = self.model.zip(self.tally)?;
        let (on_model, off_model) = (tally.violated_on_model, tally.violated_off_model);
        let undecided = self.cases(Standing::Violated) - on_model - off_model;
        let (verdict, if_on_model, if_off_model) = match model {
            Outcome::Compliant => (
                "the model obeys the rule",
                "only through what the model does not fix",
                "operation: the process would have prevented it",
            ),
            Outcome::Violated => (
                "the model can break the rule",
                "design: the process allowed it",
                "either: see their deviations",
            ),
            Outcome::Undecided => ("the model does not settle the rule", "", ""),
        };
        let row = |heading, cases, meaning| Row {
            heading,
            cases,
            meaning: if cases > 0 { meaning } else { "" },
        };
        let mut rows = Vec::new();
        if self.cases(Standing::Violated) > 0 {
            rows.push(row("violating cases that follow the model", on_model, if_on_model));
            rows.push(row("violating cases that leave it", off_model, if_off_model));
        }
        if undecided > 0 {
            rows.push(row("violating cases that may do either", undecided, ""));
        }
        let conclusion = (model != Outcome::Undecided).then(|| {
            let mut text = conclusion(model, on_model, off_model, undecided);
            let cautions = if rows.is_empty() { Vec::new() } else { self.cautions(model) };
            if !cautions.is_empty() {
                text += &format!("; but {}", cautions.join(", and "));
            }
            text
        });
        Some(Diagnosis { verdict, rows, conclusion })
    }

    /// Why the conclusion about some violating cases may be too quick.
    fn cautions(self, model: Outcome) -> Vec<String> {
        let mut cautions = Vec::new();
        let Some((follow, tally)) = self.follow.zip(self.tally) else { return cautions };
        let rule = &self.obligation.rule;
        let tasks =
            rule.tests().flat_map(|test| test.tasks()).filter(|task| !task.symbol.is_keyword());
        let names = IndexSet::<&str>::from_iter(tasks.map(|task| self.names.text(task.symbol)));
        let [lacking, unlogged] = [Logging::NoStep, Logging::InNoCase].map(|kind| {
            Vec::from_iter(
                names.iter().filter(|name| follow.mismatches.logging_of(name) == kind).map(code),
            )
        });
        if !lacking.is_empty() {
            cautions.push(format!("the process has no step {}", listed(lacking, "or")));
        }
        if !unlogged.is_empty() {
            cautions.push(format!(
                "no case has {}, which may only be unlogged",
                listed(unlogged, "or")
            ));
        }
        if model == Outcome::Violated && tally.violated_on_model > 0 && rule.has_limit() {
            cautions.push(
                "a case may merely have been late, in a run that could have been in time".into(),
            );
        }
        if tally.violated_on_ties > 0 {
            let cases = counted(tally.violated_on_ties as usize, "case");
            cautions.push(format!("{cases} may violate it only by the order of tied events"));
        }
        cautions
    }
}

fn conclusion(model: Outcome, on_model: u64, off_model: u64, undecided: u64) -> String {
    let cases = |count: u64| counted(count as usize, "violating case");
    let mut parts = Vec::new();
    match model {
        Outcome::Violated if on_model > 0 => parts.push(format!(
            "this is a fault of design: {} followed the process, so mend the model",
            cases(on_model)
        )),
        Outcome::Compliant if off_model > 0 => parts.push(format!(
            "this is a fault of operation: {} left the process, which would have prevented it",
            cases(off_model)
        )),
        _ => {}
    }
    match model {
        Outcome::Violated if off_model > 0 => parts.push(format!(
            "{} left the process, where design or operation may be at fault",
            cases(off_model)
        )),
        Outcome::Compliant if on_model > 0 => parts.push(format!(
            "{} followed the process, and so broke the rule through time, data or people that the model \
             does not fix, or through steps that the log names otherwise or lacks",
            cases(on_model)
        )),
        _ => {}
    }
    if undecided > 0 {
        parts.push(format!(
            "of {} it is not known whether the process was followed",
            cases(undecided)
        ));
    }
    match model {
        _ if !parts.is_empty() => parts.join("; "),
        Outcome::Violated => {
            "no violation counts in this log, but the design does not prevent one".into()
        }
        _ => "no violation counts in this log".into(),
    }
}
