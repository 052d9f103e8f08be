//! Events and traces as rows of cells.

use std::ops::Range;

use crate::log::readers::{Cell, Row};
use crate::log::{Place, Problem};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::log) enum Kind {
    /// An event of the trace whose row comes next.
    EventInTrace,
    EventOutsideTraces,
    Trace,
}

/// One attribute. The ranges are of the text of its row.
#[derive(Clone)]
struct Attribute {
    place: Place,
    /// The tag as it is written, to quote in a message.
    tag: Range<usize>,
    value: Range<usize>,
}

/// The event or the trace that is being read.
pub(super) struct Draft {
    place: Place,
    text: String,
    /// By column.
    attributes: Vec<Option<Attribute>>,
}

impl Draft {
    pub fn new(columns: usize) -> Self {
        Self { place: Place::default(), text: String::new(), attributes: vec![None; columns] }
    }

    pub fn begin(&mut self, place: Place) {
        self.place = place;
        self.text.clear();
        self.attributes.fill(None);
    }

    /// Sets an attribute whose value stands in its tag just as it is meant.
    pub fn set_plain(&mut self, column: usize, place: Place, tag: &str, value: Range<usize>) {
        let tag = self.add_text(tag);
        let value = tag.start + value.start..tag.start + value.end;
        self.attributes[column] = Some(Attribute { place, tag, value });
    }

    pub fn set(&mut self, column: usize, place: Place, tag: &str, value: &str) {
        let tag = self.add_text(tag);
        let value = self.add_text(value);
        self.attributes[column] = Some(Attribute { place, tag, value });
    }

    /// The value that an attribute has so far.
    #[inline]
    pub fn value(&self, column: usize) -> Option<&str> {
        Some(&self.text[self.attributes[column].as_ref()?.value.clone()])
    }

    fn add_text(&mut self, text: &str) -> Range<usize> {
        let start = self.text.len();
        self.text += text;
        start..self.text.len()
    }
}

#[derive(Default)]
pub(in crate::log) struct XesBatch {
    text: String,
    attributes: Vec<Option<Attribute>>,
    rows: Vec<RowEntry>,
}

struct RowEntry {
    kind: Kind,
    place: Place,
    text: Range<usize>,
    attributes: Range<usize>,
}

impl XesBatch {
    /// An empty batch with room for as much as this one holds.
    pub(super) fn another(&self) -> Self {
        Self {
            text: String::with_capacity(self.text.capacity()),
            attributes: Vec::with_capacity(self.attributes.len()),
            rows: Vec::with_capacity(self.rows.len()),
        }
    }

    pub(super) fn push(&mut self, kind: Kind, draft: &Draft) {
        let text = self.text.len()..self.text.len() + draft.text.len();
        let attributes = self.attributes.len()..self.attributes.len() + draft.attributes.len();
        self.text += &draft.text;
        self.attributes.extend_from_slice(&draft.attributes);
        self.rows.push(RowEntry { kind, place: draft.place, text, attributes });
    }

    pub fn rows(&self) -> impl ExactSizeIterator<Item = XesRow<'_>> {
        self.rows.iter().map(|entry| XesRow {
            kind: entry.kind,
            place: entry.place,
            text: &self.text[entry.text.clone()],
            attributes: &self.attributes[entry.attributes.clone()],
        })
    }
}

pub(in crate::log) struct XesRow<'a> {
    pub kind: Kind,
    /// That of its opening tag.
    pub place: Place,
    text: &'a str,
    attributes: &'a [Option<Attribute>],
}

impl XesRow<'_> {
    /// Points a problem at the opening tag.
    pub fn locate(&self, problem: Box<Problem>) -> Box<Problem> {
        problem.at(self.place, if self.kind == Kind::Trace { "<trace>" } else { "<event>" })
    }
}

impl Row for XesRow<'_> {
    #[inline]
    fn cell(&self, column: usize) -> Cell<'_> {
        match &self.attributes[column] {
            Some(attribute) => match self.text[attribute.value.clone()].trim() {
                // XML Schema writes truth as a digit too.
                digit @ ("0" | "1") if is_boolean(&self.text[attribute.tag.clone()]) => {
                    Cell::Boolean(digit == "1")
                }
                text => Cell::of_text(text),
            },
            None => Cell::Empty,
        }
    }

    fn place_of(&self, column: usize) -> Place {
        self.attributes[column].as_ref().map_or(self.place, |attribute| attribute.place)
    }

    fn blame(&self, column: usize, problem: Box<Problem>) -> Box<Problem> {
        match &self.attributes[column] {
            Some(attribute) => problem.at(attribute.place, &self.text[attribute.tag.clone()]),
            None => self.locate(problem),
        }
    }
}

fn is_boolean(tag: &str) -> bool {
    let name = tag.split_ascii_whitespace().next().unwrap_or_default();
    name == "<boolean" || name.ends_with(":boolean")
}
