//! XES logs (IEEE 1849), as a stream: only one case's beginning is ever held.

use std::borrow::Cow;
use std::io::BufRead;

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::dates::{self, Clue};
use super::stream::Text;
use super::values::evidence;
use super::{Decimal, Dictionary, Key, Place, Problem, Query, Record, Sink, Summary, ValueId};
use crate::diagnostic::Code;
use crate::limits;
use crate::monitor::Moment;
use crate::text::{clip, code, counted, grouped};

/// Events that are held back, in case their trace's own attributes come after them.
const HELD: usize = 20_000;
const OTHER_KEYS: usize = 2_000;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Element {
    Log,
    Trace,
    Event,
    /// An attribute, or anything else whose content means nothing here.
    Other,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Part {
    Case,
    Activity,
    Time,
    Value(usize),
}

/// Some events of one case.
#[derive(Default)]
struct Case {
    name: Option<String>,
    of_case: Vec<Option<ValueId>>,
    records: Vec<Record>,
    values: Vec<Option<ValueId>>,
    has_begun: bool,
    latest: Option<Moment>,
}

/// The event that is being read.
#[derive(Default)]
struct Draft {
    place: Place,
    case: Option<String>,
    activity: Option<(u32, Place)>,
    time: Option<Moment>,
    values: Vec<Option<ValueId>>,
    attributes: usize,
}

struct Parser<'a> {
    query: &'a Query<'a>,
    dictionary: &'a mut Dictionary,
    sink: &'a mut dyn Sink,
    summary: &'a mut Summary,
    dates: dates::Reader<'a>,
    /// The keys that matter in an event, and in a trace.
    keys: [Vec<(&'a str, Part)>; 2],
    open: Vec<Element>,
    case: Case,
    draft: Draft,
    traces: usize,
    /// Events outside any trace: those that name their case, and the first and count of the rest.
    loose: indexmap::IndexMap<String, Case>,
    homeless: (Place, usize),
    backwards: (Place, usize),
    /// Whether some key that a rule names has not been seen yet.
    lacks_key: bool,
    /// Room for a copy of one tag.
    content: String,
}

pub(super) fn read(
    text: &mut Text<'_>,
    query: &Query<'_>,
    dictionary: &mut Dictionary,
    sink: &mut dyn Sink,
    summary: &mut Summary,
) -> Result<(), Box<Problem>> {
    dictionary.decimal = query.layout.decimal.or(Some(Decimal::Point));
    let (open, case, draft, traces, loose, homeless, backwards) = Default::default();
    let (dates, keys) = (dates::Reader::new(query.layout.date_format.as_deref()), keys(query));
    let mut parser = Parser {
        query,
        dictionary,
        sink,
        summary,
        dates,
        keys,
        open,
        case,
        draft,
        traces,
        loose,
        homeless,
        backwards,
        lacks_key: true,
        content: String::new(),
    };
    parser.note_key(None);
    let (mut reader, mut buffer) = (Reader::from_reader(text), Vec::new());
    reader.config_mut().trim_text_start = true;
    loop {
        buffer.clear();
        while parser.plain_attribute(reader.get_mut())? {}
        reader.get_mut().mark();
        let event = reader.read_event_into(&mut buffer);
        let text = &mut **reader.get_mut();
        match event.map_err(|error| malformed(&error, text))? {
            Event::Start(tag) => parser.open(&tag, Tag { text, content: &tag, closer: ">" })?,
            Event::Empty(tag) => {
                parser.open(&tag, Tag { text, content: &tag, closer: "/>" })?;
                parser.close()?;
            }
            Event::End(_) => parser.close()?,
            Event::DocType(_) => {
                return Err(Problem::new(
                    Code::InvalidLog,
                    "the log has a DTD, which bpc does not read",
                )
                .at(text.place(), "")
                .help("a log needs none; delete the declaration"));
            }
            Event::Text(stray)
                if parser.open.is_empty()
                    && !stray.trim_start_matches('\u{feff}').trim().is_empty() =>
            {
                return Err(Problem::new(Code::InvalidLog, "text stands outside the log")
                    .at(text.place(), ""));
            }
            Event::Eof if parser.open.is_empty() => return parser.finish(),
            Event::Eof => {
                return Err(Problem::new(Code::InvalidLog, "the file ends before its log does")
                    .at(text.place(), "")
                    .help("it has been cut short; copy or export it again"));
            }
            _ => {}
        }
    }
}

fn keys<'a>(query: &'a Query<'a>) -> [Vec<(&'a str, Part)>; 2] {
    let layout = query.layout;
    let or = |given: &'a Option<String>, usual| given.as_deref().unwrap_or(usual);
    let values = query.keys.iter().enumerate().filter_map(|(index, (key, _))| {
        let name = match key {
            Key::Lifecycle => "lifecycle:transition",
            Key::Role => or(&layout.role, "org:role"),
            Key::Group if layout.role.is_some() => return None,
            Key::Group => "org:group",
            Key::Resource => or(&layout.resource, "org:resource"),
            Key::Named(name) => name,
        };
        Some((name, Part::Value(index)))
    });
    let named = values.clone().filter(|&(_, part)| matches!(part, Part::Value(index) if matches!(query.keys[index].0, Key::Named(_))));
    let of_case = named
        .map(|(name, part)| (name.strip_prefix("case:").unwrap_or(name), part))
        .chain([(or(&layout.case, "concept:name"), Part::Case)]);
    let own = [
        (or(&layout.activity, "concept:name"), Part::Activity),
        (or(&layout.time, "time:timestamp"), Part::Time),
        (or(&layout.case, "case:concept:name"), Part::Case),
    ];
    [own.into_iter().chain(values).collect(), of_case.collect()]
}

fn malformed(error: &quick_xml::Error, text: &mut Text<'_>) -> Box<Problem> {
    match error {
        quick_xml::Error::Io(error) => text.failure(error),
        quick_xml::Error::Syntax(_) => {
            Problem::new(Code::InvalidLog, format!("the XML breaks off: {error}"))
                .at(text.place(), "")
                .help("if it has been cut short, copy or export it again")
        }
        _ => Problem::new(
            Code::InvalidLog,
            format!("the XML is not well-formed: {}", clip(&error.to_string(), 200)),
        )
        .at(text.place(), ""),
    }
}

/// `<TYPE key="KEY" value="VALUE"/>` after any white space, with nothing in it to unescape.
struct Plain<'a> {
    tag: std::ops::Range<usize>,
    key: &'a [u8],
    value: &'a [u8],
}

impl<'a> Plain<'a> {
    fn of(text: &'a [u8]) -> Option<Self> {
        let tag = text.trim_ascii_start();
        let rest = match tag.strip_prefix(b"<")? {
            [b's', b't', b'r', b'i', b'n', b'g', rest @ ..]
            | [b'b', b'o', b'o', b'l', b'e', b'a', b'n', rest @ ..] => rest,
            [b'd', b'a', b't', b'e', rest @ ..]
            | [b'f', b'l', b'o', b'a', b't', rest @ ..]
            | [b'i', b'n', b't', rest @ ..] => rest,
            _ => return None,
        };
        let quoted = |text: &'a [u8]| {
            Some(text.split_at(
                text.iter().position(|&byte| matches!(byte, b'"' | b'&' | b'<' | ..b' '))?,
            ))
        };
        let (key, rest) = quoted(rest.strip_prefix(b" key=\"")?)?;
        let (value, rest) = quoted(rest.strip_prefix(b"\" value=\"")?)?;
        Some(Self {
            tag: text.len() - tag.len()..text.len() - rest.strip_prefix(b"\"/>")?.len(),
            key,
            value,
        })
    }
}

/// The tag that has just been read.
struct Tag<'a, 't> {
    text: &'a mut Text<'t>,
    content: &'a str,
    closer: &'static str,
}

impl Tag<'_, '_> {
    fn place(&mut self) -> Place {
        let (end, length) = (self.text.place(), 1 + self.content.len() + self.closer.len());
        if self.content.is_ascii() && end.column as usize > length {
            return Place {
                start: end.start - length as u64,
                length: length as u32,
                column: end.column - length as u32,
                ..end
            };
        }
        let breaks = memchr::memchr_iter(b'\n', self.content.as_bytes()).count() as u32;
        let column = if breaks == 0 {
            end.column.saturating_sub((1 + self.content.chars().count() + self.closer.len()) as u32)
        } else {
            1
        };
        Place {
            start: end.start.saturating_sub(length as u64),
            length: length as u32,
            line: end.line.saturating_sub(breaks),
            column,
        }
    }

    fn blame(&mut self, problem: Box<Problem>) -> Box<Problem> {
        problem.at(self.place(), &format!("<{}{}", self.content, self.closer))
    }
}

/// Entities other than XML's own five are an error, so none is ever expanded.
fn attribute<'a>(
    tag: &'a BytesStart<'_>,
    name: &str,
) -> Result<Option<Cow<'a, str>>, Box<Problem>> {
    let value = tag.try_get_attribute(name).map_err(quick_xml::Error::from).and_then(|found| {
        found.map(|found| found.normalized_value(XmlVersion::default())).transpose()
    });
    value.map_err(|error| {
        Problem::new(
            Code::InvalidLog,
            format!("the XML is not well-formed: {}", clip(&error.to_string(), 200)),
        )
    })
}

impl Parser<'_> {
    fn open(&mut self, start: &BytesStart<'_>, mut tag: Tag<'_, '_>) -> Result<(), Box<Problem>> {
        let name = start.name().0;
        let name =
            name.bytes().position(|byte| byte == b':').map_or(name, |colon| &name[colon + 1..]);
        let element = match (self.open.last(), name) {
            _ if self.open.len() == limits::LOG_NESTING => Err(Problem::new(
                Code::Limit,
                format!("elements are nested more than {} deep", limits::LOG_NESTING),
            )),
            (None, "log") => Ok(Element::Log),
            (None, _) => Err(Problem::new(Code::InvalidLog, "this XML is no XES log")
                .help("export the log as XES or CSV")),
            (Some(Element::Log), "trace") => {
                (self.traces, self.case.name, self.case.has_begun, self.case.latest) =
                    (self.traces + 1, None, false, None);
                self.case.of_case = vec![None; self.query.keys.len()];
                if self.loose.is_empty() {
                    self.dictionary.forget_if_large();
                }
                Ok(Element::Trace)
            }
            (Some(Element::Log | Element::Trace), "event") => {
                let mut values = std::mem::take(&mut self.draft.values);
                values.clear();
                values.resize(self.query.keys.len(), None);
                self.draft = Draft { place: tag.place(), values, ..Draft::default() };
                Ok(Element::Event)
            }
            (Some(_), "event" | "trace") => {
                Err(Problem::new(Code::InvalidLog, format!("no {name} can stand here")))
            }
            (Some(&owner @ (Element::Trace | Element::Event)), _) => {
                self.attribute(start, &mut tag, owner == Element::Trace).map(|()| Element::Other)
            }
            (Some(_), _) => Ok(Element::Other),
        };
        self.open.push(element.map_err(|problem| tag.blame(problem))?);
        Ok(())
    }

    /// Takes the next tag if it is an attribute as nearly all writers spell it. Those make up most of a
    /// log, and most are of no interest; any other spelling is left to quick-xml.
    fn plain_attribute(&mut self, text: &mut Text<'_>) -> Result<bool, Box<Problem>> {
        let Some(&owner @ (Element::Trace | Element::Event)) = self.open.last() else {
            return Ok(false);
        };
        let (ahead, is_of_case) = (text.ahead(), owner == Element::Trace);
        let Some(Plain { tag, key, value }) = Plain::of(ahead) else { return Ok(false) };
        let mut parts = self.keys[usize::from(is_of_case)]
            .iter()
            .filter(|(wanted, _)| wanted.as_bytes() == key)
            .map(|&(_, part)| part);
        let (part, is_alone) = (parts.next(), parts.next().is_none());
        let is_new =
            || self.lacks_key && str::from_utf8(key).map_or(true, |key| self.is_worth_noting(key));
        if !is_alone || is_new() || self.draft.attributes >= limits::LOG_ATTRIBUTES {
            return Ok(false);
        }
        let mut content = std::mem::take(&mut self.content);
        let value = part.map(|part| {
            content.clear();
            content += str::from_utf8(&ahead[tag.start + 1..tag.end - 2]).unwrap_or_default();
            (part, content.len() - 1 - value.len()..content.len() - 1)
        });
        text.consume(tag.end);
        text.mark();
        self.draft.attributes += usize::from(!is_of_case);
        if let Some((part, value)) = value {
            let tag = &mut Tag { text, content: &content, closer: "/>" };
            self.take(part, content[value].trim(), tag, is_of_case)
                .map_err(|problem| tag.blame(problem))?;
        }
        self.content = content;
        Ok(true)
    }

    /// Keys are noted to find a misspelt one among them.
    fn is_worth_noting(&self, key: &str) -> bool {
        let known = &self.summary.other_keys;
        self.lacks_key && known.len() < OTHER_KEYS && !known.contains(key)
    }

    fn attribute(
        &mut self,
        start: &BytesStart<'_>,
        tag: &mut Tag<'_, '_>,
        is_of_case: bool,
    ) -> Result<(), Box<Problem>> {
        self.draft.attributes += usize::from(!is_of_case);
        if self.draft.attributes > limits::LOG_ATTRIBUTES {
            return Err(Problem::new(
                Code::Limit,
                format!("an event has over {} attributes", grouped(limits::LOG_ATTRIBUTES)),
            ));
        }
        let Some(key) = attribute(start, "key")? else { return Ok(()) };
        if self.is_worth_noting(&key) {
            self.summary.other_keys.insert(clip(&key, 200).into());
        }
        for index in 0..self.keys[usize::from(is_of_case)].len() {
            let (wanted, part) = self.keys[usize::from(is_of_case)][index];
            if wanted == key {
                self.take(
                    part,
                    attribute(start, "value")?.unwrap_or_default().trim(),
                    tag,
                    is_of_case,
                )?;
            }
        }
        Ok(())
    }

    fn take(
        &mut self,
        part: Part,
        value: &str,
        tag: &mut Tag<'_, '_>,
        is_of_case: bool,
    ) -> Result<(), Box<Problem>> {
        match part {
            Part::Value(key) => {
                if !self.summary.has_key[key] {
                    self.note_key(Some(key));
                }
                if self.query.keys[key].1 {
                    evidence(value, self.dictionary.decimal)?;
                }
                if is_of_case && self.case.has_begun {
                    let late = Problem::new(
                        Code::Limit,
                        format!(
                            "this attribute of a trace comes after over {} of its events",
                            grouped(HELD)
                        ),
                    );
                    return Err(late.help("put it before them"));
                }
                (if is_of_case { &mut self.case.of_case } else { &mut self.draft.values })[key] =
                    self.dictionary.value(value);
            }
            _ if value.is_empty() => {}
            Part::Case => {
                *(if is_of_case { &mut self.case.name } else { &mut self.draft.case }) =
                    Some(value.into())
            }
            Part::Activity => {
                self.draft.activity = Some((self.dictionary.activity(value)?, tag.place()))
            }
            Part::Time => {
                let (stamp, _) = self
                    .dates
                    .read(value)
                    .filter(|&(_, clue)| clue != Clue::Either)
                    .ok_or_else(|| super::csv::unreadable_time(value))?;
                self.draft.time = Some(stamp.moment(self.query.layout.timezone.as_ref()));
            }
        }
        Ok(())
    }

    fn note_key(&mut self, seen: Option<usize>) {
        seen.into_iter().for_each(|key| self.summary.has_key[key] = true);
        self.lacks_key = self
            .query
            .keys
            .iter()
            .zip(&self.summary.has_key)
            .any(|((key, _), has)| !has && matches!(key, Key::Named(_) | Key::Resource));
    }

    fn close(&mut self) -> Result<(), Box<Problem>> {
        match self.open.pop() {
            Some(Element::Event) => self.add_event(),
            Some(Element::Trace) => {
                self.case.hand_over(self.sink, self.dictionary)?;
                let name = self.case.name.take().unwrap_or_else(|| format!("#{}", self.traces));
                self.sink.end(&name, self.dictionary)
            }
            _ => Ok(()),
        }
    }

    fn add_event(&mut self) -> Result<(), Box<Problem>> {
        let Draft { place, activity, time, .. } = self.draft;
        let tally = |(first, count): &mut (Place, usize)| {
            (*first, *count) = (if *count == 0 { place } else { *first }, *count + 1)
        };
        let case = match (self.open.last(), self.draft.case.take()) {
            (Some(Element::Trace), _) => &mut self.case,
            (_, Some(name)) => self.loose.entry(name).or_insert_with(|| Case {
                of_case: vec![None; self.query.keys.len()],
                ..Case::default()
            }),
            (_, None) => {
                tally(&mut self.homeless);
                return Ok(());
            }
        };
        let lacks = |part: &str, key: &str| {
            Problem::new(Code::InvalidLog, format!("this event has no {}", code(key)))
                .at(place, "<event>")
                .help(format!("`--{part}` names another key"))
        };
        let (activity, place) = activity.ok_or_else(|| lacks("activity", self.keys[0][0].0))?;
        if time.is_none() && self.query.needs_time {
            return Err(lacks("time", self.keys[0][1].0));
        } else if case.latest.zip(time).is_some_and(|(before, now)| before.is_after(now)) {
            tally(&mut self.backwards);
        }
        case.latest = time.or(case.latest);
        case.records.push(Record { activity, time, place });
        case.values.extend(&self.draft.values);
        if self.case.records.len() >= HELD {
            self.case.hand_over(self.sink, self.dictionary)
        } else {
            Ok(())
        }
    }

    fn finish(mut self) -> Result<(), Box<Problem>> {
        for (name, mut case) in std::mem::take(&mut self.loose) {
            case.hand_over(self.sink, self.dictionary)?;
            self.sink.end(&name, self.dictionary)?;
        }
        let doubts = [
            (
                self.homeless,
                "left out, outside any trace",
                "`--case` names the key that says to which case each belongs",
            ),
            (
                self.backwards,
                "earlier in time than the one before it in its case",
                "the order of the file counts; in a CSV file, that of the times would",
            ),
        ];
        for ((first, count), what, help) in doubts.into_iter().filter(|((_, count), ..)| *count > 0)
        {
            let warning = Problem::new(
                Code::SuspectLog,
                format!(
                    "{} {} {what}",
                    counted(count, "event"),
                    if count == 1 { "is" } else { "are" }
                ),
            );
            self.summary.warnings.push(*warning.at(first, "<event>").help(help));
        }
        Ok(())
    }
}

impl Case {
    fn hand_over(
        &mut self,
        sink: &mut dyn Sink,
        dictionary: &Dictionary,
    ) -> Result<(), Box<Problem>> {
        if !std::mem::replace(&mut self.has_begun, true) {
            sink.begin(&self.of_case, dictionary);
        }
        let width = self.of_case.len();
        self.records.drain(..).enumerate().try_for_each(|(index, record)| {
            sink.event(record, &self.values[index * width..][..width], dictionary)
        })?;
        self.values.clear();
        Ok(())
    }
}
