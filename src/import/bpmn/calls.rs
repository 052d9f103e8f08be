//! Calls at which an engine may run another process than the one that bpc follows.

use roxmltree::Node;

use super::children;
use super::elements::Model;
use crate::diagnostic::{Code, Diagnostic};
use crate::import::xml::Element as _;
use crate::text::code;

pub(super) fn warning<'a, 'x>(model: &Model<'a, 'x>, call: Node<'a, 'x>) -> Option<Diagnostic> {
    let [callee] = model.callees(call)[..] else { return None };
    let called = other_process(call, callee).or_else(|| other_version(call, callee))?;
    let message = format!("an engine makes {} call {called}", model.describe(call));
    let warning = Diagnostic::new(Code::EngineSpecific, message)
        .at(model.span(call), "this call")
        .label(model.span(callee), "is checked with this process")
        .help("make sure that the call names the process and the version that are checked");
    Some(warning)
}

/// A model that has moved to Zeebe may still have its old `calledElement`, which Zeebe ignores.
fn other_process(call: Node<'_, '_>, callee: Node<'_, '_>) -> Option<String> {
    let in_zeebe = extension(call, "calledElement")?.any("processId")?;
    let is_other = call.any("calledElement").is_some() && callee.any("id") != Some(in_zeebe);
    is_other.then(|| format!("the process {}", code(in_zeebe)))
}

fn other_version(call: Node<'_, '_>, callee: Node<'_, '_>) -> Option<String> {
    let in_zeebe = |key| extension(call, "calledElement")?.any(key);
    match call.any("calledElementBinding").or_else(|| in_zeebe("bindingType"))? {
        // An engine numbers the versions as they are deployed, so no file says which it is.
        "version" => Some(format!("version {}", code(call.any("calledElementVersion")?))),
        "versionTag" => {
            let tag = call.any("calledElementVersionTag").or_else(|| in_zeebe("versionTag"))?;
            let found =
                callee.any("versionTag").or_else(|| extension(callee, "versionTag")?.any("value"));
            (found != Some(tag)).then(|| format!("the version with the tag {}", code(tag)))
        }
        _ => None,
    }
}

fn extension<'a, 'x>(element: Node<'a, 'x>, tag: &str) -> Option<Node<'a, 'x>> {
    let mut extensions = children(element, "extensionElements").flat_map(|all| all.children());
    extensions.find(|extension| extension.tag_name().name() == tag)
}
