//! Chooses how to read the elements that no flow leads to.
//!
//! The specification starts them all, which is often not what the modeller meant. Take a process
//! without a start event, in which "order by phone" and "order by mail" both flow into "ship". If both
//! start, two tokens reach "ship". If just one of them does, the process is sound. So another
//! *reading* is used where that of the specification is unsound and the other is not.

use roxmltree::Node;

use super::builder::{Builder, Pools};
use crate::import::bpmn::starts::read_as_alternative;
use crate::import::bpmn::steps::Steps;
use crate::limits;
use crate::net::{Fault, Flaw, Graph, Region};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reading {
    /// They start with their scope, as the specification says.
    Specified,
    /// In a pool without a start event, just one of them starts.
    Alternatives,
    /// Beside a start event they never start, as in engines.
    Idle,
}

pub(super) struct Judged<'m, 'a, 'x> {
    pub builder: Builder<'m, 'a, 'x>,
    pub soundness: Soundness,
}

pub(super) enum Soundness {
    Sound(Graph),
    Unsound {
        flaw: Flaw,
        /// The regions of a run that leads to the flaw.
        run: Vec<Region>,
    },
    /// An error has left the net unfinished, or it is too large to judge while reading.
    Unknown,
}

/// The net by the specification's reading, unless that is unsound and another one is not.
pub(super) fn best_reading<'m, 'a, 'x>(
    steps: &Steps<'m, 'a, 'x>,
    processes: &[Node<'a, 'x>],
    pools: Pools,
) -> Judged<'m, 'a, 'x> {
    let build = |reading, pools| {
        let fresh_steps = Steps::new(steps.model, processes[0], steps.wanted);
        let builder = Builder::build(fresh_steps, processes, pools, reading);
        // A marked process has been judged without its marks. It is judged again only to pick the reading.
        let has_one_reading =
            reading == Reading::Specified && readings_that_differ(&builder).is_empty();
        let is_judged = steps.wanted.marks.is_some() && has_one_reading;
        Judged { soundness: if is_judged { Soundness::Unknown } else { judge(&builder) }, builder }
    };
    let specified = build(Reading::Specified, pools);
    let other_readings = readings_that_differ(&specified.builder);
    if other_readings.is_empty() {
        return specified;
    }

    // Pools that run together are read as they would be alone.
    let is_unsound = |judged: &Judged| matches!(judged.soundness, Soundness::Unsound { .. });
    let needs_another = match pools {
        Pools::Alone => is_unsound(&specified),
        Pools::Together => is_unsound(&build(Reading::Specified, Pools::Alone)),
    };
    if !needs_another {
        return specified;
    }
    for reading in other_readings {
        let alone = build(reading, Pools::Alone);
        if !matches!(alone.soundness, Soundness::Sound(_)) {
            continue;
        }
        let mut chosen = match pools {
            Pools::Alone => alone,
            Pools::Together => build(reading, Pools::Together),
        };
        if reading == Reading::Alternatives {
            for &start in &specified.builder.implicit_starts {
                chosen.builder.report(read_as_alternative(steps.model, start));
            }
        }
        return chosen;
    }
    specified
}

/// The readings that would give another net than that of the specification.
fn readings_that_differ(specified: &Builder<'_, '_, '_>) -> Vec<Reading> {
    let mut readings = Vec::new();
    if specified.implicit_starts.len() > 1 {
        readings.push(Reading::Alternatives);
    }
    if specified.has_stray_activities {
        readings.push(Reading::Idle);
    }
    readings
}

fn judge(builder: &Builder<'_, '_, '_>) -> Soundness {
    if builder.steps.has_errors() {
        return Soundness::Unknown;
    }
    let mut work_left = limits::SOUNDNESS_WORK;
    let mut spend = |units: usize| {
        let is_allowed = units <= work_left;
        if is_allowed {
            work_left -= units;
        }
        is_allowed
    };
    // Pools that run together need not be sound. Their whole graph shows where one is left waiting.
    let graph = if builder.net.is_together {
        Graph::new(&builder.net, &mut spend)
    } else {
        Graph::judge_soundness(&builder.net, &mut spend)
    };
    match graph {
        Ok(graph) => Soundness::Sound(graph),
        Err(Fault::Unsound { flaw, run }) => Soundness::Unsound { flaw, run },
        Err(Fault::TooLarge) => Soundness::Unknown,
    }
}
