//! Prohibitions that treat a subprocess as if its step came when it begins. That step comes after its content.

use rustc_hash::FxHashMap;

use crate::diagnostic::{Code, Diagnostic};
use crate::ir::{Condition, Modality, Test};
use crate::lower::scope::Scope;
use crate::syntax::Symbol;
use crate::syntax::ast::{Ast, Name, NodeKind};
use crate::text::code;

pub(super) fn warn(ast: &Ast, scope: &Scope<'_>, out: &mut Vec<Diagnostic>) {
    if ast.elements.iter().all(|element| element.named_inside.is_empty()) {
        return;
    }
    let contents = named_contents(ast);
    for rule in scope.rules_with_clauses().filter(|rule| rule.first().modality == Modality::Forbid)
    {
        let clause = rule.first();
        let forbidden = steps_in(Some(&clause.requirement));
        // `forbid @Whole until @part` and `forbid @part after @Whole` both hold however early the part runs.
        let pairs = [
            (&forbidden, &steps_in(clause.deadline.as_ref())),
            (&steps_in(rule.trigger.as_ref()), &forbidden),
        ];
        for (wholes, parts) in pairs {
            for whole in wholes {
                let Some(inside) = contents.get(&whole.symbol) else { continue };
                let part = parts.iter().find(|part| inside.contains(&part.symbol));
                out.extend(part.map(|part| warning(ast, *whole, *part)));
            }
        }
    }
}

/// By the label and by the id of each subprocess.
fn named_contents(ast: &Ast) -> FxHashMap<Symbol, Vec<Symbol>> {
    let mut contents = FxHashMap::<Symbol, Vec<Symbol>>::default();
    for node in &ast.nodes {
        let NodeKind::Element { name, index, .. } = node.kind else { continue };
        let element = &ast.elements[index as usize];
        if !element.named_inside.is_empty() {
            for own in [name, element.id] {
                contents.entry(own).or_default().extend(&element.named_inside);
            }
        }
    }
    contents
}

/// The names after `@`.
fn steps_in(condition: Option<&Condition>) -> Vec<Name> {
    let step = |part: &Condition| match part.test {
        Test::At(name) => Some(name),
        _ => None,
    };
    condition.into_iter().flat_map(Condition::tests).filter_map(step).collect()
}

fn warning(ast: &Ast, whole: Name, part: Name) -> Diagnostic {
    let [whole_name, part_name] = [whole, part].map(|name| code(ast.names.text(name.symbol)));
    let message = format!("{whole_name} is a step only when it ends, and {part_name} is inside it");
    Diagnostic::new(Code::WeakRule, message)
        .at(whole.span, "this is its end, and not its beginning")
        .label(part.span, "this comes before that end")
        .help("to speak of its beginning, name the first step inside it")
}
