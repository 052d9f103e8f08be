//! Warns where a declared variable is not the only one of its name, and a verdict may speak of the wrong one.

use roxmltree::Node;

use super::payloads::Payloads;
use super::writes::{Written, locals_of, passed_anew, written_by};
use crate::diagnostic::{Code, Diagnostic};
use crate::import::bpmn::doubts::with_callees;
use crate::import::bpmn::elements::{Kind, Model, kind};
use crate::import::bpmn::engines;
use crate::text::code;

/// For a variable that a rule tests. The rule sees the variable of the process, also at steps that work with
/// another one.
pub(super) fn hidden<'a, 'x>(
    model: &Model<'a, 'x>,
    process: Node<'a, 'x>,
    name: &str,
) -> Option<Diagnostic> {
    let names_it = |written: Vec<Written>| {
        written.iter().any(|one| *one != Written::Anything && one.touches(name))
    };
    let no_payloads = Payloads::default();
    let has_its_own = |&activity: &Node<'a, 'x>| {
        let callees = with_callees(model, &model.callees(activity));
        let called = callees.into_iter().flat_map(|callee| callee.descendants());
        names_it(locals_of(activity))
            || names_it(passed_anew(activity))
            || called
                .filter(|&element| kind(element).is_some())
                .any(|element| names_it(written_by(model, element, &no_payloads)))
    };
    let activity = process
        .descendants()
        .filter(|&element| matches!(kind(element), Some(Kind::Activity | Kind::Subprocess)))
        .find(has_its_own)?;
    let message = format!(
        "{} has a variable {} of its own, which no rule sees",
        model.describe(activity),
        code(name)
    );
    let help = format!(
        "{} means the variable of the whole process; if it may differ here, add this step to `set by`",
        code(format!("data({name})"))
    );
    let warning = Diagnostic::new(Code::AmbiguousModel, message);
    Some(warning.at(model.span(activity), "it may have another value here").help(help))
}

/// For a variable that some step sets.
pub(super) fn copied_for_branches<'a, 'x>(
    model: &Model<'a, 'x>,
    process: Node<'a, 'x>,
    name: &str,
) -> Option<Diagnostic> {
    if !engines::is_for_spiff(process) {
        return None;
    }
    let split = process.descendants().find(|&element| {
        matches!(kind(element), Some(Kind::Parallel | Kind::Inclusive))
            && model.outgoing(element).len() > 1
    })?;
    let message =
        format!("SpiffWorkflow gives each parallel branch its own copy of {}", code(name));
    let warning = Diagnostic::new(Code::EngineSpecific, message)
        .at(model.span(split), "the branches begin here")
        .help("if a branch sets the variable, a gateway may still see the old value, and such runs are not checked");
    Some(warning)
}
