//! The XML tag that has just been read: where it stands, and its XML attributes.

use std::borrow::Cow;

use quick_xml::XmlVersion;
use quick_xml::events::BytesStart;

use crate::log::readers::Text;
use crate::log::{LogResult, Place, Problem};
use crate::text::clip;

pub(super) struct Tag<'a, 't> {
    /// It stands just after the tag.
    text: &'a mut Text<'t>,
    /// What is between the brackets.
    content: &'a str,
    closer: &'static str,
}

impl<'a, 't> Tag<'a, 't> {
    /// One such as `<event>`.
    pub fn start(text: &'a mut Text<'t>, content: &'a str) -> Self {
        Self { text, content, closer: ">" }
    }

    /// One such as `<event/>`.
    pub fn empty(text: &'a mut Text<'t>, content: &'a str) -> Self {
        Self { text, content, closer: "/>" }
    }

    /// Counts back from its end. A tag of several lines is taken to begin in the first column.
    pub fn place(&mut self) -> Place {
        let end = self.text.place();
        let brackets = 1 + self.closer.len();
        let length = self.content.len() + brackets;
        let breaks = self.content.bytes().filter(|&byte| byte == b'\n').count() as u32;
        let characters = (self.content.chars().count() + brackets) as u32;
        Place {
            start: end.start.saturating_sub(length as u64),
            length: length as u32,
            line: end.line.saturating_sub(breaks),
            column: if breaks == 0 { end.column.saturating_sub(characters) } else { 1 },
        }
    }

    pub fn as_written(&self) -> String {
        format!("<{}{}", self.content, self.closer)
    }

    pub fn blame(&mut self, problem: Box<Problem>) -> Box<Problem> {
        problem.at(self.place(), &self.as_written())
    }
}

/// Entities other than XML's own five are an error, so none is ever expanded.
pub(super) fn xml_attribute<'a>(
    tag: &'a BytesStart<'_>,
    name: &str,
) -> LogResult<Option<Cow<'a, str>>> {
    let found = tag.try_get_attribute(name).map_err(|error| not_well_formed(&error.into()))?;
    let Some(found) = found else { return Ok(None) };
    let value = found.normalized_value(XmlVersion::default());
    value.map(Some).map_err(|error| not_well_formed(&error))
}

pub(super) fn not_well_formed(error: &quick_xml::Error) -> Box<Problem> {
    Problem::invalid(format!("the XML is not well-formed: {}", clip(&error.to_string(), 200)))
}
