//! Recognises an attribute as nearly all programs write it: `<string key="KEY" value="VALUE"/>`, with
//! nothing in it to unescape.
//!
//! Such tags make up most of a log, and most of them are of no interest. Passing over them here is
//! several times as fast as reading them as XML.

use std::ops::Range;

/// Its parts, as ranges of the text that it was found in.
pub(super) struct PlainAttribute {
    pub tag: Range<usize>,
    pub key: Range<usize>,
    pub value: Range<usize>,
}

impl PlainAttribute {
    /// The attribute that `text` begins with, after any white space.
    #[inline]
    pub fn at_start_of(text: &[u8]) -> Option<Self> {
        let offset = |rest: &[u8]| text.len() - rest.len();
        let tag = text.trim_ascii_start();
        let after_type = match tag.strip_prefix(b"<")? {
            [b's', b't', b'r', b'i', b'n', b'g', rest @ ..] => rest,
            [b'b', b'o', b'o', b'l', b'e', b'a', b'n', rest @ ..] => rest,
            [b'd', b'a', b't', b'e', rest @ ..] => rest,
            [b'f', b'l', b'o', b'a', b't', rest @ ..] => rest,
            [b'i', b'n', b't', rest @ ..] => rest,
            _ => return None,
        };
        let key = after_type.strip_prefix(b" key=\"")?;
        let after_key = after_plain_text(key)?;
        let value = after_key.strip_prefix(b"\" value=\"")?;
        let after_value = after_plain_text(value)?;
        let after_tag = after_value.strip_prefix(b"\"/>")?;
        Some(Self {
            tag: offset(tag)..offset(after_tag),
            key: offset(key)..offset(after_key),
            value: offset(value)..offset(after_value),
        })
    }
}

/// Passes over text up to a quote, or up to anything that XML would unescape or refuse.
#[inline]
fn after_plain_text(text: &[u8]) -> Option<&[u8]> {
    let length = text.iter().position(|&byte| matches!(byte, b'"' | b'&' | b'<' | ..b' '))?;
    Some(&text[length..])
}
