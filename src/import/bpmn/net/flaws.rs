//! Words the errors for an unsound net, and the warning for a pool that can be left waiting. Each
//! shows a run that leads to the trouble, such as `start → receive → check → …`.

use indexmap::IndexSet;
use roxmltree::Node;

use super::builder::Builder;
use crate::diagnostic::{Code, Diagnostic};
use crate::import::bpmn::elements::{Kind, kind};
use crate::limits;
use crate::net::{self, Flaw, LeftWaiting, Region, SILENT, Wait};
use crate::source::Span;
use crate::syntax::spelled;
use crate::text::{clip, counted, listed};

/// The most elements that one error points at.
const MOST_LABELS: usize = 4;
/// The length at which the name of a step is clipped in a run.
const LONGEST_NAME: usize = 100;

impl<'a, 'x> Builder<'_, 'a, 'x> {
    /// `obstacles` are the errors from reading the process as a tree. Those can name the split that
    /// is to blame, which the net cannot, so they are preferred where they speak of the same flaw.
    pub fn report_flaw(&mut self, flaw: &Flaw, run: &[Region], obstacles: &[&Diagnostic]) {
        let elements = self.elements_of(flaw);
        let spans: Vec<Span> = elements.iter().map(|&element| self.model.span(element)).collect();
        let mut tree_errors: Vec<Diagnostic> = obstacles
            .iter()
            .filter(|obstacle| obstacle.code == Code::UnsoundModel)
            .map(|&obstacle| obstacle.clone())
            .collect();
        let is_same_flaw =
            |error: &Diagnostic| error.labels.iter().any(|label| spans.contains(&label.span));

        let error = if let Some(same) = tree_errors.iter().position(is_same_flaw) {
            let error = tree_errors.remove(same);
            // The net confirms one of the tree's errors, so the others are shown too.
            self.steps.diagnostics.extend(tree_errors);
            error
        } else if tree_errors.len() == 1 {
            tree_errors.remove(0)
        } else {
            self.flaw_error(flaw, &elements)
        };
        self.report(error.note("run", self.spell_run(run)));
    }

    fn elements_of(&self, flaw: &Flaw) -> IndexSet<Node<'a, 'x>> {
        let nodes = match flaw {
            Flaw::TwoTokens(node) => std::slice::from_ref(node),
            Flaw::Deadlock(nodes) | Flaw::NoWayOut(nodes) => nodes,
        };
        nodes.iter().filter_map(|&node| self.elements[node]).collect()
    }

    fn flaw_error(&self, flaw: &Flaw, elements: &IndexSet<Node<'a, 'x>>) -> Diagnostic {
        let names = listed(elements.iter().map(|&element| self.model.describe(element)), "and");
        let error_at_elements = |message: String, label: &'static str| {
            let mut error = Diagnostic::new(Code::UnsoundModel, message);
            // The last span that is given becomes the error's own, and that should be the first element.
            for &element in elements.iter().take(MOST_LABELS).rev() {
                error = error.at(self.model.span(element), label);
            }
            error
        };
        match flaw {
            Flaw::TwoTokens(_) => {
                let message = format!("two tokens can reach {names} by one flow");
                error_at_elements(message, "so this runs more than once").help(
                    "join parallel branches with a parallel or inclusive gateway, and end the path of a non-interrupting event by itself",
                )
            }
            Flaw::Deadlock(_) => {
                let message = format!("{names} can wait forever for a flow that never comes");
                error_at_elements(message, "a run is stuck here").help(
                    "merge alternatives and loops with an exclusive gateway before the parallel join",
                )
            }
            Flaw::NoWayOut(_) => {
                let message = format!("no run can end after {names}");
                error_at_elements(message, "here").help("add a way out of the loop")
            }
        }
    }

    /// Warns of a pool that waits halfway for a message or signal. One that never starts is not stuck.
    pub fn warn_of_stuck_pool(&mut self, waiting: &LeftWaiting) {
        let node = &self.net.nodes[waiting.node];
        if node.waits == Wait::Nothing && node.kind != net::Kind::Race {
            return;
        }
        let Some(element) = self.elements[waiting.node] else { return };
        if matches!(kind(element), None | Some(Kind::Start)) {
            return;
        }
        let message = format!("a pool can be left waiting at {}", self.model.describe(element));
        let warning = Diagnostic::new(Code::StuckPool, message)
            .at(self.model.span(element), "nothing more arrives here")
            .note("run", self.spell_run(&waiting.run))
            .help("such runs are judged too; send the message on every path, or add a timer");
        self.report(warning);
    }

    fn spell_run(&self, run: &[Region]) -> String {
        let mut names = vec!["start".to_owned()];
        for &region in run.iter().filter(|&&region| region > SILENT) {
            self.tree_of(region).one_run(&mut |step| {
                if step.is_always_one {
                    names.push(clip(&spelled(&step.name), LONGEST_NAME).into_owned());
                }
            });
        }
        if names.len() > limits::RUN_STEPS {
            let hidden = names.len() - limits::RUN_STEPS;
            names.splice(..hidden, [format!("({})", counted(hidden, "earlier step"))]);
        }
        names.join(" → ") + " → …"
    }
}
