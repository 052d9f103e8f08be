//! XML as modelling tools save it.

use roxmltree::{Document, Node};
use unicode_normalization::UnicodeNormalization;

use crate::diagnostic::{Code, Diagnostic};
use crate::source::{self, Decoded, Flaw, SourceFile, Span};
use crate::text::code;

/// Decodes by the encoding that the file declares, unless that is Unicode or unknown.
pub(crate) fn decode(bytes: Vec<u8>) -> Decoded {
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(200)]);
    let declaration = head.strip_prefix("<?xml").and_then(|rest| rest.split("?>").next());
    let label =
        declaration.and_then(|text| text.split_once("encoding")?.1.split(['"', '\'']).nth(1));
    let declared = label.and_then(|label| encoding_rs::Encoding::for_label(label.as_bytes()));
    let Some(legacy) = declared.filter(|declared| declared.output_encoding() != encoding_rs::UTF_8)
    else {
        return source::decode(bytes);
    };
    let (text, is_damaged) = legacy.decode_without_bom_handling(&bytes);
    let flaw = text.find('\u{fffd}').filter(|_| is_damaged).map(|offset| (Flaw::Damaged, offset));
    Decoded { flaw, ..source::decode(text.into_owned().into_bytes()) }
}

/// roxmltree refuses a DTD unless described otherwise, so no entity is ever expanded.
pub(super) fn parse(file: &SourceFile) -> Result<Document<'_>, Box<Diagnostic>> {
    let text = &file.text;
    Document::parse(text).map_err(|error| {
        let name = code(&file.name);
        let at =
            |offset: usize| file.span(offset..text.ceil_char_boundary(offset + 1).min(text.len()));
        if error == roxmltree::Error::DtdDetected {
            return Diagnostic::new(
                Code::InvalidModel,
                format!("{name} has a DTD, which bpc does not read"),
            )
            .at(at(text.find("<!DOCTYPE").unwrap_or(0)), "declared here")
            .help("a model needs none; delete the declaration")
            .into();
        }
        let line: usize =
            text.split_inclusive('\n').take(error.pos().row as usize - 1).map(str::len).sum();
        let column = text[line..].char_indices().nth(error.pos().col as usize - 1);
        let is_cut_off = matches!(
            error,
            roxmltree::Error::UnexpectedEndOfStream | roxmltree::Error::UnclosedRootNode
        );
        let offset = column
            .filter(|_| !is_cut_off)
            .map_or(text.trim_end().len(), |(offset, _)| line + offset);
        let reason = error.to_string().replace(&format!(" at {}", error.pos()), "");
        Diagnostic::new(Code::InvalidModel, format!("{name} is not well-formed XML"))
            .at(at(offset), crate::text::clip(&reason, 200))
            .into()
    })
}

pub(super) fn tidy_label(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ").nfc().collect()
}

/// An element's `name` with its white space collapsed, unless that is empty.
pub(super) fn label(node: Node<'_, '_>) -> Option<String> {
    node.attribute("name").map(tidy_label).filter(|label| !label.is_empty())
}

/// The text of an element's label, or else of its id.
pub(super) fn name_span(file: &SourceFile, node: Node<'_, '_>) -> Span {
    let named = ["name", "id"]
        .into_iter()
        .filter_map(|key| node.attribute_node(key))
        .find(|attribute| !attribute.value().trim().is_empty());
    named.map_or_else(|| tag_span(file, node), |attribute| file.span(attribute.range_value()))
}

pub(super) fn tag_span(file: &SourceFile, node: Node<'_, '_>) -> Span {
    let start = node.range().start + 1;
    file.span(
        start..start + file.text[start..].find([' ', '\t', '\r', '\n', '/', '>']).unwrap_or(0),
    )
}
