//! Reads a BPMN process as a [net](crate::net), whose page defines token, region, scope and catcher.
//!
//! Here an *element* is a piece of the XML (a `roxmltree::Node`), and a *node* is a piece of the net
//! (a `net::Node`, known by its `NodeId`). One element may become several nodes: a task that repeats
//! three times has a node for each pass. A *container* is an element that holds others, which is a
//! process or a subprocess.
//!
//! | file | job |
//! | --- | --- |
//! | `readings` | builds the net, and tries other readings of the model if that is unsound |
//! | `builder` | holds the unfinished net, and adds single nodes to it |
//! | `containers`, `starts`, `ad_hoc` | fill a scope, and say where it begins |
//! | `flows` | follows the sequence flows from element to element |
//! | `activities`, `catchers`, `blocks` | make the nodes of those elements that need more than one |
//! | `throws`, `compensation`, `messages` | connect what no sequence flow does |
//! | `unreached` | accounts for the elements that no start leads to |
//! | `flaws`, `doubts` | word what is wrong with a net, and what is open to doubt |
//! | `kinds` | asks what sort of element something is |

mod activities;
mod ad_hoc;
mod blocks;
mod builder;
mod catchers;
mod compensation;
mod containers;
mod doubts;
mod flaws;
mod flows;
mod kinds;
mod messages;
mod readings;
mod starts;
mod throws;
mod unreached;

use roxmltree::Node;

use super::steps::Steps;
use crate::diagnostic::Diagnostic;
use crate::import::{Pool, Shape};
use crate::source::Span;
use builder::{Builder, Pools};
use readings::{Judged, Soundness, best_reading};

/// Reads one process by itself. `obstacles` are the errors that kept it from being a tree.
pub(super) fn alone<'a, 'x>(
    steps: Steps<'_, 'a, 'x>,
    process: Node<'a, 'x>,
    obstacles: &[&Diagnostic],
) -> Pool {
    let Judged { mut builder, soundness } = best_reading(&steps, &[process], Pools::Alone);
    builder.warn_of_doubts(&soundness);
    match soundness {
        Soundness::Sound(_) => builder.net.is_sound = true,
        // Two tokens may rest at a mark, where they would have passed a gateway at once.
        Soundness::Unsound { .. } if steps.wanted.marks.is_some() => {}
        Soundness::Unsound { flaw, run } => builder.report_flaw(&flaw, &run, obstacles),
        Soundness::Unknown => {}
    }
    let whole_process = steps.model.span(process);
    match obstacles.first() {
        Some(first) => {
            into_pool(builder, process, first.message.clone(), first.span.unwrap_or(whole_process))
        }
        None => into_pool(builder, process, String::new(), whole_process),
    }
}

/// Reads several processes as one net, in which they exchange messages.
pub(super) fn together<'a, 'x>(steps: Steps<'_, 'a, 'x>, processes: &[Node<'a, 'x>]) -> Pool {
    let Judged { mut builder, soundness } = best_reading(&steps, processes, Pools::Together);
    builder.warn_of_doubts(&soundness);
    if let Soundness::Sound(graph) = soundness {
        for waiting in &graph.left_waiting {
            builder.warn_of_stuck_pool(waiting);
        }
    }
    let first = processes[0];
    into_pool(builder, first, "its pools run together".into(), steps.model.span(first))
}

/// `reason` and `span` say why the process is no tree, for the commands that need one.
fn into_pool<'a, 'x>(
    builder: Builder<'_, 'a, 'x>,
    process: Node<'a, 'x>,
    reason: String,
    span: Span,
) -> Pool {
    let Builder { steps, net, regions, .. } = builder;
    steps.pool(process, Shape::Net { net: net.into(), regions, obstacle: (reason, span) })
}
