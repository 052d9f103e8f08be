//! Messages in and out. lsp-server's own reader ends at the first malformed one, so we frame them.

use std::io::{self, BufRead, Read, Write};

use lsp_server::{ErrorCode, Message, RequestId, Response};
use serde::Serialize;
use serde_json::{Value, json};

/// Why a request gets an error for an answer.
pub(super) type Fault = (ErrorCode, String);

pub(super) enum Incoming {
    Message(Message),
    Malformed(Option<RequestId>, Fault),
}

/// `None` once the input has ended.
pub(super) fn read(input: &mut impl BufRead) -> Option<Incoming> {
    let mut length: Option<u64> = None;
    loop {
        let mut line = Vec::new();
        input.by_ref().take(1 << 16).read_until(b'\n', &mut line).ok().filter(|&read| read > 0)?;
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        // What is left of a message with too short a length may stand before the next header.
        match line.rsplit_once("content-length:") {
            Some((_, number)) => length = number.trim().parse().ok(),
            None if line.trim().is_empty() && length.is_some() => break,
            None => {}
        }
    }
    let mut body = Vec::new();
    input.take(length?).read_to_end(&mut body).ok()?;
    let value: Value = match serde_json::from_str(&without_lone_surrogates(&body)) {
        Ok(value) => value,
        Err(error) => {
            return Some(Incoming::Malformed(None, (ErrorCode::ParseError, error.to_string())));
        }
    };
    let id = value.get("id").map(|id| serde_json::from_value(id.clone()).ok());
    Some(match serde_json::from_value(value) {
        Ok(Message::Notification(_)) | Err(_) if id.is_some() => invalid(id.flatten()),
        Ok(message) => Incoming::Message(message),
        Err(_) => invalid(None),
    })
}

/// An editor's text may hold half of a UTF-16 pair, raw or escaped, and Rust's may not. U+FFFD takes
/// its place, and is one unit long too.
fn without_lone_surrogates(body: &[u8]) -> String {
    let (mut bytes, mut rest) = (Vec::with_capacity(body.len()), body);
    let escaped = |text: &[u8]| {
        let digits = text.strip_prefix(b"\\u")?.get(..4)?;
        u16::from_str_radix(str::from_utf8(digits).ok()?, 16).ok()
    };
    while let Some(at) = memchr::memchr2(b'\\', 0xed, rest) {
        bytes.extend(&rest[..at]);
        rest = &rest[at..];
        let (length, is_lone) = match (rest, escaped(rest)) {
            (_, Some(0xd800..0xdc00)) if matches!(escaped(&rest[6..]), Some(0xdc00..0xe000)) => {
                (12, false)
            }
            (_, Some(0xd800..0xe000)) => (6, true),
            ([0xed, 0xa0..=0xbf, 0x80..=0xbf, ..], _) => (3, true),
            _ => (rest.len().min(2), false),
        };
        bytes.extend(if is_lone { "\u{fffd}".as_bytes() } else { &rest[..length] });
        rest = &rest[length..];
    }
    bytes.extend(rest);
    // The lossy reading is slow even on valid text, and copies it.
    String::from_utf8(bytes)
        .unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into())
}

fn invalid(id: Option<RequestId>) -> Incoming {
    Incoming::Malformed(id, (ErrorCode::InvalidRequest, "this is not a JSON-RPC request".into()))
}

/// Frames and writes one message. Every message to the client goes through here.
pub(super) fn send(message: impl Serialize) {
    #[derive(Serialize)]
    struct Envelope<T> {
        jsonrpc: &'static str,
        #[serde(flatten)]
        message: T,
    }
    let Ok(body) = serde_json::to_string(&Envelope { jsonrpc: "2.0", message }) else { return };
    let mut out = io::stdout().lock();
    // If the client has gone, the input ends too, so a failure to write needs no answer.
    _ = write!(out, "Content-Length: {}\r\n\r\n{body}", body.len()).and_then(|()| out.flush());
}

/// lsp-server's own notification holds a `Value`, and copying hundreds of diagnostics into one would
/// cost as much as finding them.
pub(super) fn notify(method: &str, params: &impl Serialize) {
    #[derive(Serialize)]
    struct Notification<'a, T> {
        method: &'a str,
        params: T,
    }
    send(Notification { method, params });
}

pub(super) fn reply(id: Option<RequestId>, answer: Result<Value, Fault>) {
    match (id, answer) {
        (Some(id), Ok(result)) => send(Response::new_ok(id, result)),
        (Some(id), Err((code, message))) => send(Response::new_err(id, code as i32, message)),
        (None, Ok(_)) => {}
        (None, Err((code, message))) => {
            let error = json!({ "code": code as i32, "message": message });
            send(json!({ "id": null, "error": error }));
        }
    }
}
