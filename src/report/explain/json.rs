//! An explanation for a program to read.

use serde_json::{Map, Value, json};

use super::wording;
use crate::analysis::explain::{Evaluation, Explanation, Row, Stem};
use crate::check::bearings::Bearings;
use crate::check::stem::{Delta, Description, Stop};
use crate::ir::{Kind, NodeId, Obligation, Process};
use crate::report::traces::literal_in_json;
use crate::source::Sources;

pub(crate) fn to_json(
    sources: &Sources,
    process: &Process,
    explanations: &[Explanation<'_>],
) -> Value {
    let obligations = explanations.iter().map(|explanation| {
        let obligation = explanation.obligation;
        let writer = Writer { sources, process, obligation };
        let mut json = json!({
            "name": obligation.name,
            "text": obligation.text,
            "verdict": explanation.verdict.outcome(),
            "caveat": explanation.verdict.caveat().map(crate::check::Caveat::name),
            "constraints": Value::from_iter(Delta::all_for(obligation.modality()).iter().map(|delta| writer.constraint(delta))),
            "complete": explanation.left_out == 0,
            "triggers": Value::from_iter(explanation.stems.iter().map(|stem| writer.stem(stem))),
        });
        if !obligation.waivers.is_empty() {
            json["waived"] = explanation.verdict.waived().len().into();
        }
        json
    });
    json!({ "name": process.name, "obligations": Value::from_iter(obligations) })
}

struct Writer<'a> {
    sources: &'a Sources,
    process: &'a Process,
    obligation: &'a Obligation,
}

fn names(classes: &[Description]) -> Value {
    classes.iter().map(|class| class.name).collect()
}

impl Writer<'_> {
    fn constraint(&self, delta: &Delta) -> Value {
        let letters = wording::LETTERS
            .iter()
            .zip(delta.letters)
            .filter(|&(_, bearing)| bearing != Bearings::NONE);
        let literal = |bearing| {
            wording::literal(self.obligation, bearing)
                .map(|l| literal_in_json(l, self.process.names()))
        };
        json!({
            "constraint": delta.constraint.name(),
            "pattern": wording::pattern_name(delta),
            "letters": Map::from_iter(letters.map(|(&letter, bearing)| (letter.into(), literal(bearing).into()))),
            "meaning": wording::meaning(self.process, self.obligation, delta),
        })
    }

    fn stem(&self, stem: &Stem) -> Value {
        json!({
            "task": self.process.name_of(stem.leaf),
            "location": self.location(stem.leaf),
            "verdict": stem.outcome(),
            "evaluations": Value::from_iter(stem.evaluations.iter().map(|evaluation| self.evaluation(evaluation))),
            "pruned": stem.pruned,
            "nodes": Value::from_iter(stem.rows.iter().map(|row| self.row(stem, row))),
        })
    }

    fn evaluation(&self, evaluation: &Evaluation) -> Value {
        let (result, node) = match evaluation.stop {
            Stop::Leaf(_) => ("leaf-fail", None),
            Stop::Met(node) => ("met", Some(node)),
            Stop::Root => ("not-met", Some(Process::ROOT)),
        };
        let passes = evaluation.log.passes.iter();
        let passes = passes.map(|(id, [before, after])| json!({ "id": id, "before": names(before), "after": names(after) }));
        json!({
            "constraint": evaluation.delta.constraint.name(),
            "result": result,
            "stopped_at": node,
            "reason": wording::stop(self.sources, self.process, self.obligation, evaluation),
            "loops": Value::from_iter(passes),
        })
    }

    fn row(&self, stem: &Stem, row: &Row) -> Value {
        let classes = stem
            .evaluations
            .iter()
            .map(|e| (e.delta.constraint.name().into(), names(e.classes(row))));
        let is_task = self.process.kind(row.node) == Kind::Task && row.siblings == 1;
        json!({
            "id": row.node,
            "depth": row.depth,
            "kind": if is_task { "task" } else if row.siblings > 1 { "siblings" } else { self.process.name_of(row.node) },
            "name": is_task.then(|| self.process.name_of(row.node)),
            "location": self.location(row.node),
            "stem": row.is_on_stem,
            "folded_tasks": row.fold.map(|fold| fold.tasks),
            "classes": Map::from_iter(classes),
        })
    }

    fn location(&self, node: NodeId) -> Value {
        json!(self.process.span_of(node).map(|span| self.sources.locate(span)))
    }
}
