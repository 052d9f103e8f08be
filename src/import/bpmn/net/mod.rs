//! A process as a net. `build` makes nodes of the elements, with `starts`, `activities` and
//! `catchers`. `throws`, `undo` and `messages` tie together what no flow does, and `blocks` finds the
//! parts that stay trees.

mod activities;
mod blocks;
mod build;
mod catchers;
mod messages;
mod starts;
mod throws;
mod undo;

use roxmltree::Node;

use super::elements::{Kind, kind};
use super::starts::read_as_alternative;
use super::steps::Steps;
use crate::diagnostic::{Code, Diagnostic};
use crate::import::{Pool, Shape};
use crate::limits;
use crate::net::{self, Fault, Flaw, Graph, Region, SILENT, Wait};
use crate::source::Span;
use crate::text::{clip, counted, listed};
use build::{Builder, Reading};

/// `obstacles` are the errors that kept it from being a tree.
pub(super) fn alone<'a, 'x>(
    steps: Steps<'_, 'a, 'x>,
    process: Node<'a, 'x>,
    obstacles: &[&Diagnostic],
) -> Pool {
    let model = steps.model;
    let (mut builder, judged) = soundest(steps, &[process], false);
    builder.net.is_sound = matches!(judged, Some(Ok(_)));
    if let Some(Err(Fault::Unsound(flaw, run))) = judged {
        let (first, places) = builder.explain(&flaw);
        // Folding knows which split is to blame, where it has found the same fault.
        let mut known = Vec::from_iter(
            obstacles
                .iter()
                .filter(|known| known.code == Code::UnsoundModel)
                .map(|&known| known.clone()),
        );
        let same = known
            .iter()
            .position(|known| known.labels.iter().any(|label| places.contains(&label.span)));
        let error = match same.or((known.len() == 1).then_some(0)) {
            Some(index) => known.remove(index),
            None => first,
        };
        known.retain(|_| same.is_some());
        known.push(error.note("run", builder.spell(&run)));
        builder.steps.diagnostics.extend(known);
    }
    let obstacle = obstacles
        .first()
        .map(|first| (first.message.clone(), first.span.unwrap_or(model.span(process))));
    builder.pool(process, obstacle.unwrap_or((String::new(), model.span(process))))
}

pub(super) fn together<'a, 'x>(steps: Steps<'_, 'a, 'x>, pools: &[Node<'a, 'x>]) -> Pool {
    let model = steps.model;
    let (mut builder, judged) = soundest(steps, pools, true);
    if let Some(Ok(graph)) = judged {
        let waiting = graph.waiting.iter().filter(|&&(node, _)| {
            builder.net.nodes[node].waits != Wait::Nothing
                || builder.net.nodes[node].kind == net::Kind::Race
        });
        for (node, run) in waiting {
            let Some(element) = builder.elements[*node]
                .filter(|&element| kind(element).is_some_and(|kind| kind != Kind::Start))
            else {
                continue;
            };
            let message = format!("a pool can be left waiting at {}", model.describe(element));
            let warning = Diagnostic::new(Code::StuckPool, message)
                .at(model.span(element), "nothing more arrives here");
            let warning = warning
                .note("run", builder.spell(run))
                .help("such runs are judged too; send the message on every path, or add a timer");
            builder.steps.diagnostics.push(warning);
        }
    }
    builder.pool(pools[0], ("its pools run together".into(), model.span(pools[0])))
}

/// The specification's reading, unless that is unsound and another one is not. Pools that run together
/// are read as they would be alone.
fn soundest<'m, 'a, 'x>(
    steps: Steps<'m, 'a, 'x>,
    pools: &[Node<'a, 'x>],
    is_together: bool,
) -> (Builder<'m, 'a, 'x>, Option<Result<Graph, Fault>>) {
    let (model, wanted) = (steps.model, steps.wanted);
    let build = |reading, is_together| {
        let builder =
            Builder::new(Steps::new(model, pools[0], wanted), pools, is_together, reading);
        (builder.judge(), builder)
    };
    let (judged, builder) = build(Reading::Specified, is_together);
    let is_unsound = |judged: &Option<_>| matches!(judged, Some(Err(Fault::Unsound(..))));
    let readings =
        [(Reading::Alternatives, builder.implicit.len() > 1), (Reading::Idle, builder.has_strays)];
    for (reading, _) in readings.into_iter().filter(|&(_, differs)| differs) {
        if (if is_together {
            is_unsound(&build(Reading::Specified, false).0)
        } else {
            is_unsound(&judged)
        }) && matches!(build(reading, false).0, Some(Ok(_)))
        {
            let (judged, mut other) = build(reading, is_together);
            let implicit = builder.implicit.iter().filter(|_| reading == Reading::Alternatives);
            other.steps.diagnostics.extend(implicit.map(|&node| read_as_alternative(model, node)));
            return (other, judged);
        }
    }
    (builder, judged)
}

impl<'a, 'x> Builder<'_, 'a, 'x> {
    /// `None` if an error has left the net unfinished.
    fn judge(&self) -> Option<Result<Graph, Fault>> {
        let mut left = limits::SOUNDNESS_WORK;
        let spend = &mut |units| left.checked_sub(units).map(|rest| left = rest).is_some();
        let lay_out = if self.net.is_together { Graph::new } else { Graph::judged };
        (!self.steps.has_errors()).then(|| lay_out(&self.net, spend))
    }

    /// With the places that it speaks of.
    fn explain(&self, flaw: &Flaw) -> (Diagnostic, Vec<Span>) {
        let (model, nodes) = (
            self.steps.model,
            match flaw {
                Flaw::Twice(node) => std::slice::from_ref(node),
                Flaw::Deadlock(nodes) | Flaw::NoWayOut(nodes) => nodes,
            },
        );
        let elements: indexmap::IndexSet<Node<'a, 'x>> =
            nodes.iter().filter_map(|&node| self.elements[node]).collect();
        let names = listed(elements.iter().map(|&element| model.describe(element)), "and");
        let (message, label, help) = match flaw {
            Flaw::Twice(_) => (
                format!("two tokens can reach {names} by one flow"),
                "so this runs more than once",
                "join parallel branches with a parallel or inclusive gateway, and end the path of a non-interrupting event by itself",
            ),
            Flaw::Deadlock(_) => (
                format!("{names} can wait forever for a flow that never comes"),
                "a run is stuck here",
                "merge alternatives and loops with an exclusive gateway before the parallel join",
            ),
            Flaw::NoWayOut(_) => {
                (format!("no run can end after {names}"), "here", "add a way out of the loop")
            }
        };
        let places = Vec::from_iter(elements.into_iter().map(|element| model.span(element)));
        let error = places
            .iter()
            .take(4)
            .rev()
            .fold(Diagnostic::new(Code::UnsoundModel, message), |all, &place| all.at(place, label));
        (error.help(help), places)
    }

    fn spell(&self, run: &[Region]) -> String {
        let mut names = vec!["start".to_owned()];
        for &region in run.iter().filter(|&&region| region > SILENT) {
            self.regions[region - SILENT].one_run(&mut |step| {
                names.extend(
                    step.is_always_one
                        .then(|| clip(&crate::syntax::spelled(&step.name), 100).into_owned()),
                )
            });
        }
        if let hidden @ 1.. = names.len().saturating_sub(limits::RUN_STEPS) {
            names.splice(..hidden, [format!("({})", counted(hidden, "earlier step"))]);
        }
        names.join(" → ") + " → …"
    }

    fn pool(self, process: Node<'a, 'x>, obstacle: (String, Span)) -> Pool {
        self.steps
            .pool(process, Shape::Net { net: self.net.into(), regions: self.regions, obstacle })
    }
}
