//! The language server. Diagnostics come from the compiler. Navigation comes from the outline of
//! each file, so that it works while the text has errors.

mod assist;
mod client;
mod diagnostics;
mod document;
mod hover;
mod navigate;
mod partial;
mod project;
mod server;
mod transport;
mod watching;
mod workspace;

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc;

use lsp_server::{ErrorCode, Message};
use server::Server;
use transport::Incoming;

/// Serves standard input and output, and says whether the client shut the server down in order.
pub(crate) fn serve() -> bool {
    let (sender, incoming) = mpsc::channel();
    std::thread::spawn(move || {
        let mut input = io::stdin().lock();
        std::iter::from_fn(|| transport::read(&mut input))
            .try_for_each(|message| sender.send(message).ok())
    });
    let mut server = Server::default();
    loop {
        // Checking waits for a lull, so that a burst of edits costs one check.
        let next = incoming.try_recv().or_else(|_| {
            _ = catch_unwind(AssertUnwindSafe(|| server.publish()));
            incoming.recv()
        });
        match next {
            Ok(Incoming::Message(Message::Request(request))) => {
                let id = request.id.clone();
                let answer = catch_unwind(AssertUnwindSafe(|| server.answer(request)));
                transport::reply(
                    Some(id),
                    answer.unwrap_or(Err((ErrorCode::InternalError, "a bug in bpc".into()))),
                );
            }
            Ok(Incoming::Message(Message::Notification(note))) if note.method != "exit" => {
                _ = catch_unwind(AssertUnwindSafe(|| server.notice(note)));
            }
            Ok(Incoming::Message(Message::Response(_))) => {}
            Ok(Incoming::Malformed(id, fault)) => transport::reply(id, Err(fault)),
            _ => return server.is_shut_down,
        }
    }
}
