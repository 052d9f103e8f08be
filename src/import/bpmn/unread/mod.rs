//! Warns of every element and attribute of BPMN that the readers would pass over.
//!
//! `table` lists what is read and what cannot change a run, and `positions` has the exceptions to
//! that list. This file walks the XML, and warns of anything else. So whoever teaches a reader
//! something new adds it to the table, and what nobody has thought of draws a warning.

mod positions;
mod table;

use roxmltree::{Attribute, Node};

use super::elements::Model;
use super::{Run, is_bpmn};
use crate::diagnostic::Diagnostic;
use crate::import::unread::Unread;
use crate::import::xml::{self, Element as _};
use crate::source::Span;
use crate::text::{code, listed, nearest};
use positions::Position;
use table::{Content, Row, Values};

/// For one process, or for what a file's root holds besides its processes.
pub(super) fn warnings<'a, 'x>(
    model: &Model<'a, 'x>,
    top: Node<'a, 'x>,
    run: Run,
) -> Vec<Diagnostic> {
    let mut walk = Walk { model, run, unread: Unread::default() };
    let mut pending = vec![top];
    while let Some(element) = pending.pop() {
        walk.check_attributes(element);
        let inner = walk.check_children(element);
        // The warnings point at the first of each kind, so the walk keeps to the order of the file.
        pending.extend(inner.into_iter().rev());
    }
    walk.unread.warnings()
}

struct Walk<'m, 'a, 'x> {
    model: &'m Model<'a, 'x>,
    run: Run,
    unread: Unread,
}

impl<'a, 'x> Walk<'_, 'a, 'x> {
    fn check_attributes(&mut self, element: Node<'a, 'x>) {
        for attribute in xml::own_attributes(element) {
            let name = attribute.name();
            let span = xml::attribute_span(self.model.file(element), element, attribute);
            let Some(row) = table::ATTRIBUTES.find(tag(element), name) else {
                let help = || advice(name, element, &table::ATTRIBUTES);
                self.unread.add(format!("the attribute {}", code(name)), span, help);
                continue;
            };
            if element.own(name) != Some(attribute.value()) {
                let help = || "it is given with a prefix and without one; delete either".into();
                self.unread.add(format!("a second {}", code(name)), span, help);
            } else if let Some(help) = self.fault_of_value(element, attribute, row.detail) {
                let description =
                    format!("the value {} of {}", code(attribute.value()), code(name));
                self.unread.add(description, span, || help);
            } else {
                self.is_in_position(row, name, element, element, span);
            }
        }
    }

    /// Advice on a value that is not understood.
    fn fault_of_value(
        &self,
        element: Node<'a, 'x>,
        attribute: Attribute<'a, 'x>,
        values: Values,
    ) -> Option<String> {
        let value = attribute.value();
        match values {
            Values::Any => None,
            Values::Boolean if xml::is_boolean(value) => None,
            Values::Boolean => Some("write `true` or `false`".into()),
            Values::Positive if value.trim().parse::<u64>().is_ok_and(|number| number > 0) => None,
            Values::Positive => Some("write `1`, or leave it out".into()),
            Values::OneOf(known) if known.contains(&value) => None,
            Values::OneOf(known) => {
                Some(format!("bpc understands only {}", listed(known.iter().map(code), "and")))
            }
            Values::Declared(wanted) => {
                let declaration = self.model.resolve(element, value)?;
                let help = || format!("it must be the id of an element {}", code(wanted));
                (tag(declaration) != wanted).then(help)
            }
        }
    }

    /// Returns the children that are to be checked in their turn.
    fn check_children(&mut self, holder: Node<'a, 'x>) -> Vec<Node<'a, 'x>> {
        let mut inner = Vec::new();
        for child in holder.children().filter(Node::is_element) {
            if !is_bpmn(child) {
                self.check_foreign(holder, child);
                continue;
            }
            let element = self.definition_behind(child).unwrap_or(child);
            let (name, span) = (tag(element), self.span(child));
            let Some(row) = table::ELEMENTS.find(tag(holder), name) else {
                self.add_unknown(holder, name, span);
                continue;
            };
            if !self.is_in_position(row, name, holder, element, span) {
                continue;
            }
            match row.detail {
                Content::Checked => inner.push(element),
                Content::Harmless => self.check_harmless(element),
                // One without flow nodes is no pool, so no other walk would show what it does hold.
                Content::Process if super::elements::flow_nodes(element).next().is_none() => {
                    inner.push(element);
                }
                Content::Process | Content::NotRun => {}
            }
        }
        inner
    }

    /// The event definition that an `eventDefinitionRef` stands for.
    fn definition_behind(&self, reference: Node<'a, 'x>) -> Option<Node<'a, 'x>> {
        if tag(reference) != "eventDefinitionRef" {
            return None;
        }
        let target = self.model.resolve(reference, &reference.whole_text())?;
        table::DEFINITIONS.contains(&tag(target)).then_some(target)
    }

    /// An element of another namespace belongs in `extensionElements`. Elsewhere it is likely one of
    /// BPMN's own that has the wrong prefix. The root also holds diagrams, and tools' own data.
    fn check_foreign(&mut self, holder: Node<'a, 'x>, element: Node<'a, 'x>) {
        let name = tag(element);
        if tag(holder) == "definitions" && table::ELEMENTS.find("definitions", name).is_none() {
            return;
        }
        let description = format!("the element {}, which is not in BPMN's namespace", code(name));
        self.unread.add(description, self.span(element), || {
            "give it the prefix of the elements around it, or move it into `extensionElements`"
                .into()
        });
    }

    /// What is harmless may hold anything but the elements that make up the flow.
    fn check_harmless(&mut self, harmless: Node<'a, 'x>) {
        for element in harmless.descendants().skip(1) {
            if is_bpmn(element) && table::shapes_the_flow(tag(element)) {
                self.add_unknown(harmless, tag(element), self.span(element));
            }
        }
    }

    fn add_unknown(&mut self, holder: Node<'a, 'x>, name: &str, span: Span) {
        let description = format!("the element {} in {}", code(name), code(tag(holder)));
        self.unread.add(description, span, || match name {
            "eventDefinitionRef" => {
                "it must hold the id of an event definition in this file".into()
            }
            _ => advice(name, holder, &table::ELEMENTS),
        });
    }

    /// Warns if it is not.
    fn is_in_position<T>(
        &mut self,
        row: &Row<T>,
        name: &str,
        holder: Node<'a, 'x>,
        element: Node<'a, 'x>,
        span: Span,
    ) -> bool {
        let position = Position { model: self.model, run: self.run, holder, element };
        let Some(doubt) = row.exception.and_then(|exception| exception(&position)) else {
            return true;
        };
        self.unread.add(format!("{} {}", code(name), doubt.place), span, || doubt.help.into());
        false
    }

    fn span(&self, element: Node<'a, 'x>) -> Span {
        xml::tag_span(self.model.file(element), element)
    }
}

fn tag<'x>(element: Node<'_, 'x>) -> &'x str {
    element.tag_name().name()
}

/// What to do about a name that the table does not have for this holder.
fn advice<T>(name: &str, holder: Node<'_, '_>, table: &table::Table<T>) -> String {
    if table.has_anywhere(name) {
        return format!("it has no meaning for {}; move it or delete it", code(tag(holder)));
    }
    match nearest(name, table.names_for(tag(holder))) {
        Some(meant) => format!("did you mean {}?", code(meant)),
        None => "if it changes the order of steps, draw that with gateways and events; otherwise delete it"
            .into(),
    }
}
