//! XML as modelling tools save it.

use std::cell::OnceCell;

use roxmltree::{Attribute, Document, Node};
use unicode_normalization::UnicodeNormalization;

use crate::diagnostic::{Code, Diagnostic};
use crate::source::{self, Decoded, Flaw, SourceFile, Span};
use crate::text::code;

/// Decodes by the encoding that the file declares, unless that is Unicode or unknown.
pub(crate) fn decode(bytes: Vec<u8>) -> Decoded {
    let Some(legacy) = declared_encoding(&bytes) else { return source::decode(bytes) };
    let (text, is_damaged) = legacy.decode_without_bom_handling(&bytes);
    let flaw = text.find('\u{fffd}').filter(|_| is_damaged).map(|offset| (Flaw::Damaged, offset));
    Decoded { flaw, ..source::decode(text.into_owned().into_bytes()) }
}

/// The one that an XML file names, unless that is Unicode or unknown.
pub(crate) fn declared_encoding(bytes: &[u8]) -> Option<&'static encoding_rs::Encoding> {
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(200)]);
    let declaration = head.strip_prefix("<?xml").and_then(|rest| rest.split("?>").next());
    let label =
        declaration.and_then(|text| text.split_once("encoding")?.1.split(['"', '\'']).nth(1));
    let declared = label.and_then(|label| encoding_rs::Encoding::for_label(label.as_bytes()));
    declared.filter(|declared| declared.output_encoding() != encoding_rs::UTF_8)
}

/// Prefixes without a declaration that one file may have. Each costs another parse.
const UNDECLARED: usize = 16;
const NO_NAMESPACE: &str = "urn:bpc:undeclared";

/// A document, and a warning for each prefix that had to be declared to get there. `mended` keeps the
/// text with those declarations. roxmltree refuses a DTD unless told otherwise, so no entity is ever
/// expanded.
pub(super) fn parse<'x>(
    file: &'x SourceFile,
    mended: &'x OnceCell<String>,
) -> Result<(Document<'x>, Vec<Diagnostic>), Box<Diagnostic>> {
    if let Ok(document) = Document::parse(&file.text) {
        return Ok((document, Vec::new()));
    }
    let (mut text, mut warnings) = (file.text.clone(), Vec::new());
    loop {
        let Err(error) = Document::parse(&text) else {
            let document = Document::parse(mended.get_or_init(|| text))
                .expect("this text has just been parsed");
            return Ok((document, warnings));
        };
        let span = place_of(&error, &text, file);
        let (roxmltree::Error::UnknownNamespace(prefix, _), Some(root)) =
            (&error, end_of_root_name(&text))
        else {
            return Err(malformed(&error, span, file).into());
        };
        if warnings.len() == UNDECLARED {
            return Err(malformed(&error, span, file).into());
        }
        let message = format!("the prefix {} is not declared", code(prefix));
        let warning = Diagnostic::new(Code::UndeclaredPrefix, message)
            .at(span, "read as a vendor's extension");
        warnings
            .push(warning.help(format!(
                "other tools may refuse the file; add `xmlns:{prefix}` to its root"
            )));
        text.insert_str(root, &format!(" xmlns:{prefix}='{NO_NAMESPACE}'"));
    }
}

pub(super) fn has_undeclared_prefix(node: Node<'_, '_>) -> bool {
    node.tag_name().namespace() == Some(NO_NAMESPACE)
}

fn end_of_root_name(text: &str) -> Option<usize> {
    let mut at = 0;
    loop {
        at += text[at..].find('<')?;
        let closer = match text[at..].get(..2)? {
            "<?" => "?>",
            "<!" => "-->",
            _ => return Some(at + text[at..].find([' ', '\t', '\r', '\n', '/', '>'])?),
        };
        at += text[at..].find(closer)?;
    }
}

/// The offset in the file of one in the parsed text, whose root may have gained declarations.
fn in_file(offset: usize, parsed: &str, file: &SourceFile) -> usize {
    let added = parsed.len() - file.text.len();
    match (added > 0).then(|| end_of_root_name(parsed)).flatten() {
        Some(root) if offset > root => offset.saturating_sub(added).max(root),
        _ => offset,
    }
}

fn place_of(error: &roxmltree::Error, text: &str, file: &SourceFile) -> Span {
    let line: usize =
        text.split_inclusive('\n').take(error.pos().row as usize - 1).map(str::len).sum();
    let column = text[line..].char_indices().nth(error.pos().col as usize - 1);
    let offset = match (error, column) {
        (roxmltree::Error::DtdDetected, _) => text.find("<!DOCTYPE").unwrap_or(0),
        (roxmltree::Error::UnexpectedEndOfStream | roxmltree::Error::UnclosedRootNode, _)
        | (_, None) => text.trim_end().len(),
        (_, Some((offset, _))) => line + offset,
    };
    let offset = in_file(offset, text, file);
    file.span(offset..file.text.ceil_char_boundary(offset + 1).min(file.text.len()))
}

fn malformed(error: &roxmltree::Error, span: Span, file: &SourceFile) -> Diagnostic {
    let invalid =
        |problem| Diagnostic::new(Code::InvalidModel, format!("{} {problem}", code(&file.name)));
    if *error == roxmltree::Error::DtdDetected {
        return invalid("has a DTD, which bpc does not read")
            .at(span, "declared here")
            .help("a model needs none; delete the declaration");
    }
    let reason = error.to_string().replace(&format!(" at {}", error.pos()), "");
    invalid("is not well-formed XML").at(span, crate::text::clip(&reason, 200))
}

/// roxmltree's own lookups ignore prefixes, and stop at the first comment.
pub(super) trait Element<'a> {
    /// An attribute of the element's own format, and not a vendor's of the same name.
    fn own(self, key: &str) -> Option<&'a str>;

    /// An attribute with any prefix, since engines read each other's.
    fn any(self, key: &str) -> Option<&'a str>;

    /// All the text within, trimmed.
    fn whole_text(self) -> String;
}

impl<'a> Element<'a> for Node<'a, '_> {
    fn own(self, key: &str) -> Option<&'a str> {
        own_attribute(self, key).map(|attribute| attribute.value())
    }

    fn any(self, key: &str) -> Option<&'a str> {
        let mut values = self.attributes().filter(|attribute| attribute.name() == key);
        values
            .find_map(|attribute| Some(attribute.value().trim()).filter(|value| !value.is_empty()))
    }

    fn whole_text(self) -> String {
        let pieces = self.descendants().filter(Node::is_text).filter_map(|piece| piece.text());
        pieces.collect::<String>().trim().into()
    }
}

fn own_attribute<'a, 'x>(node: Node<'a, 'x>, key: &str) -> Option<Attribute<'a, 'x>> {
    let named = own_attributes(node).filter(|attribute| attribute.name() == key);
    named.min_by_key(|attribute| attribute.namespace().is_some())
}

/// The attributes of the element's own format, and not a vendor's.
pub(super) fn own_attributes<'a, 'x>(
    node: Node<'a, 'x>,
) -> impl Iterator<Item = Attribute<'a, 'x>> {
    node.attributes().filter(move |attribute| {
        attribute.namespace().is_none() || attribute.namespace() == node.tag_name().namespace()
    })
}

/// Whether [`is_true`] is sure of a value, one way or the other.
pub(super) fn is_boolean(value: &str) -> bool {
    is_true(value) || value.trim().eq_ignore_ascii_case("false") || value.trim() == "0"
}

/// An `xsd:boolean`, in any letter case.
pub(super) fn is_true(value: &str) -> bool {
    value.trim().eq_ignore_ascii_case("true") || value.trim() == "1"
}

pub(crate) fn tidy_label(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ").nfc().collect()
}

/// An element's `name` with its white space collapsed, unless that is empty.
pub(super) fn label(node: Node<'_, '_>) -> Option<String> {
    node.own("name").map(tidy_label).filter(|label| !label.is_empty())
}

/// The text of an element's label, or else of its id.
pub(super) fn name_span(file: &SourceFile, node: Node<'_, '_>) -> Span {
    let named = ["name", "id"]
        .into_iter()
        .filter_map(|key| own_attribute(node, key))
        .find(|attribute| !attribute.value().trim().is_empty());
    let offset = |offset| in_file(offset, node.document().input_text(), file);
    let value = named.map(|attribute| attribute.range_value());
    value.map_or_else(
        || tag_span(file, node),
        |value| file.span(offset(value.start)..offset(value.end)),
    )
}

/// An attribute's name and value.
pub(super) fn attribute_span(
    file: &SourceFile,
    node: Node<'_, '_>,
    attribute: Attribute<'_, '_>,
) -> Span {
    let offset = |offset| in_file(offset, node.document().input_text(), file);
    file.span(offset(attribute.range().start)..offset(attribute.range().end))
}

pub(super) fn tag_span(file: &SourceFile, node: Node<'_, '_>) -> Span {
    let start = in_file(node.range().start + 1, node.document().input_text(), file);
    file.span(
        start..start + file.text[start..].find([' ', '\t', '\r', '\n', '/', '>']).unwrap_or(0),
    )
}
