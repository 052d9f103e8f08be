//! The loop at a terminal: prompt, history and Ctrl-C.

use std::io;
use std::path::PathBuf;

use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{ColorMode, CompletionType, Config, Editor};

use super::editing::Editing;
use super::{Session, lines};
use crate::report::markup::Style;

const HISTORY_ENTRIES: usize = 10_000;

/// Greets the user, loads `paths`, and answers until the user leaves.
pub(crate) fn converse(session: &mut Session, paths: &[PathBuf]) -> rustyline::Result<()> {
    let out = &mut *crate::terminal::stdout();
    let has_colour = anstream::AutoStream::choice(&io::stdout()) != anstream::ColorChoice::Never;
    let config = Config::builder()
        .completion_type(CompletionType::List)
        .color_mode(if has_colour { ColorMode::Forced } else { ColorMode::Disabled })
        .max_history_size(HISTORY_ENTRIES)?;
    let mut editor: Editor<Editing, FileHistory> = Editor::with_config(config.build())?;
    let history = history_file();
    // History is a convenience, so no failure to read or write it is an error.
    _ = history.as_ref().map(|file| editor.load_history(file));
    let progress = session.progress.clone();
    _ = ctrlc::set_handler(move || progress.cancel());

    let title = Style::Strong.on(concat!("bpc ", env!("CARGO_PKG_VERSION")));
    say!(out, title, ". Type a process or an obligation; `:help` shows how, and Ctrl-D leaves.")?;
    session.open(paths, out)?;
    while !(session.has_quit && may_leave(session, &mut editor)) {
        session.has_quit = false;
        editor.set_helper(Some(Editing::new(session)));
        let text = match editor.readline("bpc> ") {
            Ok(text) => text,
            Err(ReadlineError::Interrupted) => continue,
            Err(ReadlineError::Eof) => {
                session.has_quit = true;
                continue;
            }
            Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => {
                writeln!(out, "the line was dropped, since the terminal did not send it in UTF-8")?;
                continue;
            }
            Err(error) => return Err(error),
        };
        editor.add_history_entry(text.trim_end())?;
        _ = history.as_ref().map(|file| editor.append_history(file));
        session.clear_interrupt();
        for entry in lines::entries(&text) {
            if !session.has_quit && session.progress.go_on().is_ok() {
                session.enter(&entry, out)?;
            }
        }
    }
    Ok(())
}

/// A second Ctrl-D, or a terminal that has gone, counts as yes.
fn may_leave(session: &Session, editor: &mut Editor<Editing, FileHistory>) -> bool {
    editor.set_helper(None);
    !session.has_unsaved_work()
        || match editor
            .readline("There is work that `:save FILE` has not written. Leave anyway? [y/N] ")
        {
            Ok(answer) => answer.trim().to_lowercase().starts_with('y'),
            Err(error) => !matches!(error, ReadlineError::Interrupted),
        }
}

fn history_file() -> Option<PathBuf> {
    if let Some(file) = std::env::var_os("BPC_HISTORY") {
        return Some(file.into());
    }
    let folder = dirs::data_dir()?.join("bpc");
    std::fs::create_dir_all(&folder).ok()?;
    Some(folder.join("history"))
}
