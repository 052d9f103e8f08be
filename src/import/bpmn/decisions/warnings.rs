//! Warns of a gateway that has no way for some value, and of a branch that no value takes.
//!
//! Each gateway is looked at by itself, so this needs no `variable` line.

use indexmap::IndexSet;
use roxmltree::Node;

use super::Declaration;
use super::gateways::GatewayReader;
use crate::decision::{Branch, BranchCondition, Cells, Choice, Formula, Gateway, Space, Values};
use crate::diagnostic::{Code, Diagnostic};
use crate::import::bpmn::elements::Model;
use crate::limits;
use crate::text::{clip, code, listed};

pub(in crate::import::bpmn) fn warnings<'a, 'x>(
    model: &Model<'a, 'x>,
    process: Node<'a, 'x>,
    declared: &[Declaration],
) -> Vec<Diagnostic> {
    let reader = GatewayReader::new(model, process, declared);
    let mut warnings = Vec::new();
    for &element in &reader.elements {
        let mut names = IndexSet::<String>::new();
        let gateway = reader.read(element, &mut |name| Some(names.insert_full(name.into()).0));
        let space = Space::new(gateway.tests());
        let choice = Choice::new(&gateway, &space);
        if let Search::Found(values) = search(&choice.gap, &space) {
            warnings.push(gap(&gateway, &space, &names, &values));
        }
        for (index, branch) in gateway.branches.iter().enumerate() {
            if let Search::NoValue = search(choice.can_take(index), &space) {
                warnings.push(never_taken(&gateway, branch));
            }
        }
    }
    warnings
}

enum Search {
    Found(Values),
    NoValue,
    GaveUp,
}

/// Looks for values that make a formula true.
fn search(formula: &Formula, space: &Space) -> Search {
    let mut cells = Cells::new(space.any_values(), std::slice::from_ref(formula));
    for _ in 0..=limits::GATEWAY_WORK / formula.weight() {
        match cells.next() {
            Some(cell) if formula.holds(&cell) => return Search::Found(cell),
            Some(_) => {}
            None => return Search::NoValue,
        }
    }
    Search::GaveUp
}

fn gap(gateway: &Gateway, space: &Space, names: &IndexSet<String>, values: &Values) -> Diagnostic {
    let shown = space.variables().map(|variable| space.show(variable, &names[variable], values));
    let examples =
        shown.filter(|shown| shown.description.is_some()).map(|shown| code(shown.spell_example()));
    let message = match listed(examples, "and") {
        none if none.is_empty() => format!("no condition of {} can be true", gateway.name),
        some => format!("no condition of {} is true where {some}", gateway.name),
    };
    Diagnostic::new(Code::GatewayGap, message)
        .at(gateway.span, "an engine would stop here; bpc counts every branch as possible")
        .help("mark one of its flows as the default, or widen a condition")
}

fn never_taken(gateway: &Gateway, branch: &Branch) -> Diagnostic {
    let label = match &branch.condition {
        BranchCondition::Written { text, .. } => format!("{} is never true", code(clip(text, 100))),
        BranchCondition::Default | BranchCondition::Open => {
            "another condition is always true".into()
        }
    };
    Diagnostic::new(
        Code::Unreachable,
        format!("no value takes {} of {}", branch.name, gateway.name),
    )
    .at(branch.span, label)
    .help("mend the conditions, or delete the branch")
}
