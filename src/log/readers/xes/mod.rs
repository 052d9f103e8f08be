//! Reads XES (IEEE 1849) as a stream. Each event and each trace becomes a row, with a cell for each
//! attribute that was asked for. A trace's row comes after those of its events, since its own attributes
//! may stand anywhere in it.

mod batch;
mod elements;
mod plain;
mod tag;

use quick_xml::events::Event as XmlEvent;

use super::Text;
use crate::log::{LogResult, Problem};
pub(in crate::log) use batch::{Kind, XesBatch, XesRow};
use elements::Elements;
pub(in crate::log) use elements::{Column, Owner, Seen};
use tag::{Tag, not_well_formed};

/// The rows of one batch.
const BATCH_ROWS: usize = 1_024;

/// How tags are read. Both ways give the same rows, which a test holds them to.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Method {
    /// An attribute in its usual spelling is read directly, as are the tags between two events,, and all else by quick-xml.
    Quick,
    #[cfg(test)]
    OnlyQuickXml,
}

pub(in crate::log) struct XesReader<'a, 't> {
    xml: quick_xml::Reader<&'a mut Text<'t>>,
    buffer: Vec<u8>,
    elements: Elements<'a>,
    method: Method,
    /// It is given after the rows before it.
    fault: Option<Box<Problem>>,
    is_done: bool,
}

impl<'a, 't> XesReader<'a, 't> {
    pub fn new(text: &'a mut Text<'t>, columns: &'a [Column<'a>]) -> Self {
        let mut xml = quick_xml::Reader::from_reader(text);
        xml.config_mut().trim_text_start = true;
        Self {
            xml,
            buffer: Vec::new(),
            elements: Elements::new(columns),
            method: Method::Quick,
            fault: None,
            is_done: false,
        }
    }

    /// Which attributes the log has had so far.
    pub fn into_seen(self) -> Seen {
        self.elements.seen
    }

    fn read_tag(&mut self) -> LogResult<()> {
        if self.method == Method::Quick {
            while self.elements.take_plain_attribute(self.xml.get_mut()) {}
            if self.elements.take_change_of_event(self.xml.get_mut()) {
                return Ok(());
            }
        }
        self.buffer.clear();
        self.xml.get_mut().begin_piece();
        let event = self.xml.read_event_into(&mut self.buffer);
        let text = &mut **self.xml.get_mut();
        match event.map_err(|error| malformed(&error, text))? {
            XmlEvent::Start(start) => self.elements.open(&start, &mut Tag::start(text, &start))?,
            XmlEvent::Empty(empty) => {
                self.elements.open(&empty, &mut Tag::empty(text, &empty))?;
                self.elements.close();
            }
            XmlEvent::End(_) => self.elements.close(),
            XmlEvent::DocType(_) => {
                return Err(Problem::invalid("the log has a DTD, which bpc does not read")
                    .on_line(text.place())
                    .help("a log needs none; delete the declaration"));
            }
            XmlEvent::Text(stray) if self.elements.is_outside_log() && !is_blank(&stray) => {
                return Err(Problem::invalid("text stands outside the log").on_line(text.place()));
            }
            XmlEvent::Eof if self.elements.is_outside_log() => self.is_done = true,
            XmlEvent::Eof => {
                return Err(Problem::invalid("the file ends before its log does")
                    .on_line(text.place())
                    .help("it has been cut short; copy or export it again"));
            }
            _ => {}
        }
        Ok(())
    }
}

fn is_blank(text: &str) -> bool {
    text.trim_start_matches('\u{feff}').trim().is_empty()
}

fn malformed(error: &quick_xml::Error, text: &mut Text<'_>) -> Box<Problem> {
    match error {
        quick_xml::Error::Io(error) => text.failure(error),
        quick_xml::Error::Syntax(_) => Problem::invalid(format!("the XML breaks off: {error}"))
            .on_line(text.place())
            .help("if it has been cut short, copy or export it again"),
        _ => not_well_formed(error).on_line(text.place()),
    }
}

impl Iterator for XesReader<'_, '_> {
    type Item = LogResult<XesBatch>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.is_done {
            return self.fault.take().map(Err);
        }
        while !self.is_done && self.elements.finished_rows() < BATCH_ROWS {
            if let Err(fault) = self.read_tag() {
                self.fault = Some(fault);
                self.is_done = true;
            }
        }
        Some(Ok(self.elements.take_batch()))
    }
}

#[cfg(test)]
mod tests;
