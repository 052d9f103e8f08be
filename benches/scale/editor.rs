//! From an edit to its diagnostics, through the real language server.

use std::io::BufReader;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use lsp_server::{Message, Notification, Request};
use serde_json::json;

use crate::measure::{BPC, duration, header};
use crate::models::{Shape, Style, styled};

const EDITS: usize = 50;

pub fn latency(_: &Path) {
    header("10,000 tasks, 100 obligations | median | slowest");
    for (name, style, is_flawed) in [
        ("Inline, compliant", Style::Inline, false),
        ("Inline, violated", Style::Inline, true),
        ("Declared, compliant", Style::Declared, false),
    ] {
        let mut server = Command::new(BPC)
            .arg("lsp")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let (mut input, mut output) =
            (server.stdin.take().unwrap(), BufReader::new(server.stdout.take().unwrap()));
        let mut exchange = |message: Message| {
            let began = Instant::now();
            message.write(&mut input).unwrap();
            Message::read(&mut output).unwrap().unwrap();
            began.elapsed().as_secs_f64()
        };
        exchange(Request::new(1.into(), "initialize".into(), json!({})).into());
        let (uri, text) = ("file:///large.bpc", styled(Shape::Wide, 10_000, is_flawed, style));
        let document = json!({ "uri": uri, "languageId": "bpc", "version": 0, "text": text });
        exchange(
            Notification::new("textDocument/didOpen".into(), json!({ "textDocument": document }))
                .into(),
        );
        let times = (1..=EDITS).map(|version| {
            let changes = json!([{ "text": "\n".repeat(version) + &text }]);
            let params = json!({ "textDocument": { "uri": uri, "version": version }, "contentChanges": changes });
            exchange(Notification::new("textDocument/didChange".into(), params).into())
        });
        let mut times: Vec<f64> = times.collect();
        times.sort_by(f64::total_cmp);
        println!("| {name} | {} | {} |", duration(times[EDITS / 2]), duration(times[EDITS - 1]));
        drop(input);
        server.wait().unwrap();
    }
}
