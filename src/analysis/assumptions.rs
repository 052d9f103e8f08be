//! Has each violation on a model say what its run assumes.

use std::cell::OnceCell;

use super::Progress;
use crate::check::valued::assumptions;
use crate::check::{self, Runs, Settings, Verdict};
use crate::ir::{Obligation, Program, Steps};
use crate::lower::Compilation;

/// Reads the models of one file a second time, if a violation needs their decisions.
pub(super) struct Explainer<'a> {
    compilation: &'a Compilation,
    with_decisions: OnceCell<Option<Program>>,
}

impl<'a> Explainer<'a> {
    pub fn new(compilation: &'a Compilation) -> Self {
        Self { compilation, with_decisions: OnceCell::new() }
    }

    pub fn explain(
        &self,
        verdict: &mut Verdict,
        runs: &Runs,
        obligation: &Obligation,
        settings: Settings,
        progress: &Progress,
    ) {
        let Some(origin) = runs
            .origin
            .as_ref()
            .filter(|origin| origin.has_liberties || !origin.unresolved.is_empty())
        else {
            return;
        };
        let Some(example) = verdict.counterexample() else { return };
        let needs_whole_run = !example.complete && example.facts.marked.is_empty();
        let again = needs_whole_run
            .then(|| check::whole_violation(runs, obligation, settings.budget, progress))
            .flatten();
        let whole = again.as_ref().and_then(Verdict::counterexample).unwrap_or(example);
        let whole_run = Vec::from_iter(whole.steps.iter().map(|step| step.task));

        let steps = if origin.has_liberties { self.marked(runs) } else { runs };
        if let Verdict::Violated(violation) = verdict {
            assumptions::explain(violation, &whole_run, steps, obligation, settings, progress);
        }
    }

    /// The same steps under the same ids, with their decisions if those can be had.
    fn marked<'s>(&'s self, steps: &'s Steps) -> &'s Steps {
        if steps.decisions.is_some() {
            return steps;
        }
        let program = self.with_decisions.get_or_init(|| self.compilation.with_decisions());
        let mut processes = program.iter().flat_map(|program| &program.processes);
        processes
            .find(|other| other.name == steps.name && other.size() == steps.size())
            .map_or(steps, |other| other)
    }
}
