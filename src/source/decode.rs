//! Bytes to text, for the encodings that editors and word processors save.

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Encoding {
    Utf8 { mark: bool },
    Utf16 { big_endian: bool, mark: bool },
    Windows1252,
}

pub(crate) struct Decoded {
    pub text: String,
    pub encoding: Encoding,
    /// What was wrong or had to be guessed, and at which byte of `text`.
    pub flaw: Option<(Flaw, usize)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Flaw {
    /// Not UTF-8, and read as windows-1252. The only flaw that leaves the text usable.
    Guessed,
    /// Unicode with invalid bytes in it: any reading would garble some name.
    Damaged,
    Binary,
    Utf32,
}

pub(crate) fn decode(mut bytes: Vec<u8>) -> Decoded {
    let mut decoded = match bytes[..] {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => return unusable(Flaw::Utf32),
        [0xef, 0xbb, 0xbf, ..] => utf8(bytes.split_off(3), true),
        [0xff, 0xfe, ..] => utf16(&bytes[2..], false, true),
        [0xfe, 0xff, ..] => utf16(&bytes[2..], true, true),
        // Without a mark, UTF-16 shows in the zero halves of its first two characters.
        [1..=255, 0, 1..=255, 0, ..] => utf16(&bytes, false, false),
        [0, 1..=255, 0, 1..=255, ..] => utf16(&bytes, true, false),
        _ => utf8(bytes, false),
    };
    if decoded.text.contains('\0') {
        return unusable(Flaw::Binary);
    }
    // DOS tools end a file with Ctrl-Z.
    if decoded.text.ends_with('\x1a') {
        decoded.text.pop();
    }
    decoded
}

impl Encoding {
    /// The bytes from which [`decode`] would read this text in this encoding.
    pub fn encode(self, text: &str) -> Vec<u8> {
        let marked = |mark| if mark { format!("\u{feff}{text}") } else { text.into() };
        match self {
            Self::Utf8 { mark } => marked(mark).into(),
            Self::Utf16 { big_endian, mark } => {
                let bytes = if big_endian { u16::to_be_bytes } else { u16::to_le_bytes };
                marked(mark).encode_utf16().flat_map(bytes).collect()
            }
            Self::Windows1252 => WINDOWS_1252.encode(text).0.into(),
        }
    }
}

fn unusable(flaw: Flaw) -> Decoded {
    Decoded { text: String::new(), encoding: Encoding::Utf8 { mark: false }, flaw: Some((flaw, 0)) }
}

fn utf16(bytes: &[u8], big_endian: bool, mark: bool) -> Decoded {
    let codec = if big_endian { UTF_16BE } else { UTF_16LE };
    let (text, damaged) = codec.decode_without_bom_handling(bytes);
    let flaw = damaged.then(|| (Flaw::Damaged, text.find('\u{fffd}').unwrap_or(0)));
    Decoded { text: text.into_owned(), encoding: Encoding::Utf16 { big_endian, mark }, flaw }
}

fn utf8(bytes: Vec<u8>, mark: bool) -> Decoded {
    let encoding = Encoding::Utf8 { mark };
    let error = match String::from_utf8(bytes) {
        Ok(text) => return Decoded { text, encoding, flaw: None },
        Err(error) => error,
    };
    let bytes = error.as_bytes();
    if mark || is_mostly_utf8(bytes) {
        let text = String::from_utf8_lossy(bytes).into_owned();
        let flaw = Some((Flaw::Damaged, error.utf8_error().valid_up_to()));
        return Decoded { text, encoding, flaw };
    }
    let text = WINDOWS_1252.decode_without_bom_handling(bytes).0.into_owned();
    let first = text.find(|c: char| !c.is_ascii()).unwrap_or(0);
    Decoded { text, encoding: Encoding::Windows1252, flaw: Some((Flaw::Guessed, first)) }
}

/// windows-1252 text forms valid UTF-8 only by accident, as in `É”`.
pub(crate) fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let (mut valid, mut invalid) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        valid += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        invalid += usize::from(!chunk.invalid().is_empty());
    }
    valid >= invalid
}
