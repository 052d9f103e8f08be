//! Follows the elements of an XES log as they open and close, and gathers the attributes that are wanted.

use std::io::BufRead;

use indexmap::IndexSet;
use quick_xml::events::BytesStart;

use super::batch::{Draft, Kind, XesBatch};
use super::plain::PlainAttribute;
use super::tag::{Tag, xml_attribute};
use crate::diagnostic::Code;
use crate::limits;
use crate::log::problem::Occurrences;
use crate::log::readers::Text;
use crate::log::{LogResult, Place, Problem};
use crate::text::{clip, grouped};

/// The most keys that are noted, and the most characters of each.
const NOTED_KEYS: usize = 2_000;
const NOTED_LENGTH: usize = 200;

/// What an attribute belongs to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::log) enum Owner {
    Event,
    Trace,
}

/// An attribute that is wanted. No two columns have the same owner and key.
pub(in crate::log) struct Column<'a> {
    pub owner: Owner,
    pub key: &'a str,
    /// While no such attribute has come, of either owner, the keys of all others are noted. One of them
    /// may be the key that the user meant.
    pub is_sought: bool,
}

/// Which attributes a log has.
pub(in crate::log) struct Seen {
    /// By column.
    pub has_column: Vec<bool>,
    pub noted_keys: IndexSet<String>,
    is_seeking: bool,
    /// Elements that XES does not have, where an event or an attribute could stand.
    pub unknown_elements: Occurrences,
    /// Wanted attributes that an event or a trace has twice, with different values.
    pub repeated_attributes: Occurrences,
}

const ATTRIBUTE_TYPES: [&str; 8] =
    ["string", "date", "int", "float", "boolean", "id", "list", "container"];

/// What a log says about itself. None of it is an event.
const DECLARATIONS: [&str; 3] = ["extension", "global", "classifier"];

/// What OCEL has in its `log`, in place of traces.
const OCEL_SECTIONS: [&str; 4] = ["object-types", "event-types", "objects", "events"];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Element {
    Log,
    Trace,
    Event,
    /// An attribute, or anything else whose content means nothing here.
    Other,
}

pub(super) struct Elements<'a> {
    columns: &'a [Column<'a>],
    /// From the outermost to the innermost.
    open: Vec<Element>,
    event: Draft,
    trace: Draft,
    attributes_of_event: usize,
    /// Whether the tag of the latest event has no prefix.
    has_plain_event: bool,
    batch: XesBatch,
    pub seen: Seen,
}

impl<'a> Elements<'a> {
    pub fn new(columns: &'a [Column<'a>]) -> Self {
        Self {
            columns,
            open: Vec::new(),
            event: Draft::new(columns.len()),
            trace: Draft::new(columns.len()),
            attributes_of_event: 0,
            has_plain_event: false,
            batch: XesBatch::default(),
            seen: Seen {
                has_column: vec![false; columns.len()],
                noted_keys: IndexSet::new(),
                unknown_elements: Occurrences::default(),
                repeated_attributes: Occurrences::default(),
                is_seeking: columns.iter().any(|column| column.is_sought),
            },
        }
    }

    pub fn is_outside_log(&self) -> bool {
        self.open.is_empty()
    }

    pub fn finished_rows(&self) -> usize {
        self.batch.rows().len()
    }

    pub fn take_batch(&mut self) -> XesBatch {
        let next = self.batch.another();
        std::mem::replace(&mut self.batch, next)
    }

    pub fn open(&mut self, start: &BytesStart<'_>, tag: &mut Tag<'_, '_>) -> LogResult<()> {
        let element = self.begin_element(start, tag).map_err(|problem| tag.blame(problem))?;
        self.open.push(element);
        Ok(())
    }

    fn begin_element(
        &mut self,
        start: &BytesStart<'_>,
        tag: &mut Tag<'_, '_>,
    ) -> LogResult<Element> {
        if self.open.len() == limits::LOG_NESTING {
            let message = format!("elements are nested more than {} deep", limits::LOG_NESTING);
            return Err(Problem::new(Code::Limit, message));
        }
        let name = without_prefix(start.name().0);
        match (self.open.last(), name) {
            (None, "log") => Ok(Element::Log),
            (None, _) => {
                Err(Problem::invalid("this XML is no XES log").help("export the log as XES or CSV"))
            }
            (Some(Element::Log), "trace") => {
                self.trace.begin(tag.place());
                Ok(Element::Trace)
            }
            (Some(Element::Log | Element::Trace), "event") => {
                self.event.begin(tag.place());
                self.attributes_of_event = 0;
                self.has_plain_event = start.name().0 == name;
                Ok(Element::Event)
            }
            (Some(_), "event" | "trace") => {
                Err(Problem::invalid(format!("no {name} can stand here")))
            }
            (Some(Element::Log), _) if OCEL_SECTIONS.contains(&name) => {
                Err(Problem::object_centric())
            }
            (Some(Element::Other), _) => Ok(Element::Other),
            (Some(_), _) => {
                let is_known = ATTRIBUTE_TYPES.contains(&name) || DECLARATIONS.contains(&name);
                // Some programs invent types, such as `long`. With a key, it is still read as an attribute.
                if !is_known && xml_attribute(start, "key")?.is_none() {
                    self.seen.unknown_elements.note(|warning| tag.blame(warning));
                }
                if let Some(owner) = self.owner() {
                    self.take_attribute(owner, start, tag)?;
                }
                Ok(Element::Other)
            }
        }
    }

    pub fn close(&mut self) {
        match self.open.pop() {
            Some(Element::Event) if self.open.last() == Some(&Element::Trace) => {
                self.batch.push(Kind::EventInTrace, &self.event);
            }
            Some(Element::Event) => self.batch.push(Kind::EventOutsideTraces, &self.event),
            Some(Element::Trace) => self.batch.push(Kind::Trace, &self.trace),
            _ => {}
        }
    }

    /// What an attribute here would belong to. A nested one belongs to neither.
    fn owner(&self) -> Option<Owner> {
        match self.open.last()? {
            Element::Event => Some(Owner::Event),
            Element::Trace => Some(Owner::Trace),
            Element::Log | Element::Other => None,
        }
    }

    fn draft_of(&mut self, owner: Owner) -> &mut Draft {
        match owner {
            Owner::Event => &mut self.event,
            Owner::Trace => &mut self.trace,
        }
    }

    #[inline]
    fn column_of(&self, owner: Owner, key: &[u8]) -> Option<usize> {
        self.columns.iter().position(|column| column.key.as_bytes() == key && column.owner == owner)
    }

    fn take_attribute(
        &mut self,
        owner: Owner,
        start: &BytesStart<'_>,
        tag: &mut Tag<'_, '_>,
    ) -> LogResult<()> {
        self.attributes_of_event += usize::from(owner == Owner::Event);
        if self.attributes_of_event > limits::LOG_ATTRIBUTES {
            let most = grouped(limits::LOG_ATTRIBUTES);
            return Err(Problem::new(Code::Limit, format!("an event has over {most} attributes")));
        }
        let Some(key) = xml_attribute(start, "key")? else { return Ok(()) };
        self.seen.note_key(key.as_bytes());
        if let Some(column) = self.column_of(owner, key.as_bytes()) {
            let value = xml_attribute(start, "value")?.unwrap_or_default();
            if self.draft_of(owner).value(column).is_some_and(|earlier| earlier != value) {
                self.seen.repeated_attributes.note(|warning| tag.blame(warning));
            }
            self.draft_of(owner).set(column, tag.place(), &tag.as_written(), &value);
            self.seen.note_column(column, self.columns);
        }
        Ok(())
    }

    /// Takes the next two tags of the text if they end an event and begin another, and says whether it did.
    /// The XML reader need not see them, since they leave an element of the same name open.
    #[inline]
    pub fn take_change_of_event(&mut self, text: &mut Text<'_>) -> bool {
        const OPENING: &[u8] = b"<event>";
        let ahead = text.ahead();
        let Some(after_end) = ahead.trim_ascii_start().strip_prefix(b"</event>") else {
            return false;
        };
        let next = after_end.trim_ascii_start();
        if self.open.last() != Some(&Element::Event)
            || !self.has_plain_event
            || !next.starts_with(OPENING)
        {
            return false;
        }
        text.consume(ahead.len() - next.len());
        self.close();
        self.event.begin(Place { length: OPENING.len() as u32, ..text.place() });
        self.attributes_of_event = 0;
        self.open.push(Element::Event);
        text.consume(OPENING.len());
        text.begin_piece();
        true
    }

    /// Takes the next tag of the text if it is a [`PlainAttribute`], and says whether it did.
    #[inline]
    pub fn take_plain_attribute(&mut self, text: &mut Text<'_>) -> bool {
        let Some(owner) = self.owner() else { return false };
        let Some(plain) = PlainAttribute::at_start_of(text.ahead()) else { return false };
        let key = &text.ahead()[plain.key];
        let column = self.column_of(owner, key);
        let is_repeated = column.is_some_and(|column| self.draft_of(owner).value(column).is_some());
        if is_repeated || self.attributes_of_event >= limits::LOG_ATTRIBUTES {
            // The other way of reading says what is wrong.
            return false;
        }
        self.attributes_of_event += usize::from(owner == Owner::Event);
        self.seen.note_key(key);
        let length = plain.tag.len();
        text.consume(plain.tag.start);
        if let Some(column) = column {
            let place = Place { length: length as u32, ..text.place() };
            let tag = str::from_utf8(&text.ahead()[..length]).unwrap_or_default();
            let value = plain.value.start - plain.tag.start..plain.value.end - plain.tag.start;
            self.draft_of(owner).set_plain(column, place, tag, value);
            self.seen.note_column(column, self.columns);
        }
        text.consume(length);
        text.begin_piece();
        true
    }
}

fn without_prefix(name: &str) -> &str {
    name.bytes().position(|byte| byte == b':').map_or(name, |colon| &name[colon + 1..])
}

impl Seen {
    #[inline]
    fn note_key(&mut self, key: &[u8]) {
        if self.is_seeking && self.noted_keys.len() < NOTED_KEYS {
            let key = String::from_utf8_lossy(key);
            if !self.noted_keys.contains(&*key) {
                self.noted_keys.insert(clip(&key, NOTED_LENGTH).into());
            }
        }
    }

    #[inline]
    fn note_column(&mut self, column: usize, columns: &[Column<'_>]) {
        if self.has_column[column] {
            return;
        }
        self.has_column[column] = true;
        let is_found = |key: &str| {
            columns.iter().zip(&self.has_column).any(|(other, &has)| has && other.key == key)
        };
        self.is_seeking = columns.iter().any(|column| column.is_sought && !is_found(column.key));
    }
}
