//! The REPL through a real pseudo-terminal.

use rexpect::ReadUntil;
use rexpect::session::{PtySession, spawn_command};

use crate::support::{Folder, PAPER, PATIENCE};

struct Terminal(PtySession);

impl Terminal {
    fn open(folder: &Folder, args: &str) -> Self {
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_bpc"));
        command.args(args.split_whitespace()).current_dir(folder.path(""));
        command.env("TERM", "xterm").env_remove("NO_COLOR").env_remove("BPC_HISTORY");
        command.env("HOME", folder.path("home")).env("XDG_DATA_HOME", folder.path("home/data"));
        let mut terminal = Self(spawn_command(command, Some(PATIENCE.as_millis() as u64)).unwrap());
        terminal.sees("bpc> ");
        terminal
    }

    fn types(&mut self, keys: &str) -> &mut Self {
        self.0.send(keys).unwrap();
        self.0.flush().unwrap();
        self
    }

    fn sees(&mut self, text: &str) -> &mut Self {
        self.0.exp_string(text).unwrap();
        self
    }

    /// Types, and waits for the answer and the prompt after it.
    fn asks(&mut self, keys: &str, answer: &str) -> &mut Self {
        self.types(keys).sees(answer).sees("bpc> ")
    }

    fn leaves(&mut self) {
        self.types("\x04");
        if self
            .0
            .exp_any(vec![ReadUntil::String("Leave anyway?".into()), ReadUntil::EOF])
            .unwrap()
            .1
            .contains("anyway?")
        {
            self.types("y\r").0.exp_eof().unwrap();
        }
        let status = self.0.process_mut().wait().unwrap();
        assert!(format!("{status:?}").ends_with(", 0)"), "{status:?}");
    }
}

#[test]
fn tab_completes_commands_paths_keywords_names_and_literals() {
    let folder = Folder::new()
        .and("my models/shop.bpc", "task \"Ship goods\" { shipped } task pay { paid }");
    Terminal::open(&folder, "")
        .asks(":loa\t my\tsh\t\r", "loaded my models/shop.bpc")
        .asks("proc\t p = seq(Shi\t, pa\t)\r", "added process `p`")
        .asks("obl\t ach\t pai\t wh\t shi\t\r", "added obligation `achieve paid when shipped`")
        .asks(":run\r", "step 1")
        .asks(":step \t\r", "\"Ship goods\" { shipped }")
        .leaves();
}

#[test]
fn open_brackets_continue_and_pasted_files_work() {
    let folder = Folder::new();
    Terminal::open(&folder, "")
        .asks("seq(a,\rxor(b,\rc))\r", "added process `main`")
        .asks(&format!("\x1b[200~{PAPER}:save pasted.bpc\x1b[201~\r"), "saved pasted.bpc")
        .asks(":reset\r", "empty")
        // Without the marks of a bracketed paste, the lines come as if typed ahead.
        .asks(&format!("{PAPER}:save typed.bpc\n").replace('\n', "\r"), "saved typed.bpc")
        .leaves();
    assert_eq!(folder.read("pasted.bpc"), PAPER);
    assert_eq!(folder.run("ir typed.bpc").stdout, folder.run("ir pasted.bpc").stdout);
}

#[test]
fn history_outlives_the_session() {
    let folder = Folder::new();
    Terminal::open(&folder, "").asks("block b = seq(x,\ry)\r", "added block `b`").leaves();
    Terminal::open(&folder, "").asks("\x1b[A\r", "added block `b`").leaves();
}

#[test]
fn history_in_the_format_of_the_first_release_opens() {
    let folder = Folder::new();
    for place in ["home/data/bpc/history", "home/Library/Application Support/bpc/history"] {
        folder.write(place, "#V2\n:help\nblock old = seq(x,\\n  y)\n");
    }
    Terminal::open(&folder, "").asks("\x1b[A\r", "added block `old`").leaves();
}

#[test]
fn an_unwritable_history_is_no_error() {
    let folder = Folder::new().and("home", "a file, where a folder should be");
    Terminal::open(&folder, "").asks("seq(a)\r", "added process").leaves();
}

#[test]
fn ctrl_c_drops_the_line_and_stops_a_long_command() {
    let tasks: Vec<String> = (0..30_000).map(|index| format!("t{index}")).collect();
    let folder = Folder::with(format!("seq({})", tasks.join(", ")));
    // The listing cannot end before Ctrl-C, since the terminal holds little and is read slowly.
    Terminal::open(&folder, "repl m.bpc")
        .types("seq(half,\rtyped")
        .sees("typed")
        .asks("\x03", "\n")
        .types(":traces 1\r:")
        .sees("execution 1")
        .asks("\x03", "interrupted")
        .types("\x15")
        .asks("obligation forbid x\r", "added obligation")
        .leaves();
}

#[test]
fn reload_sees_edits_and_save_does_not_lose_them() {
    let folder = Folder::with(PAPER);
    let mut terminal = Terminal::open(&folder, "repl m.bpc");
    folder.write("m.bpc", PAPER.replace("{ c, d }", "{ d }"));
    terminal
        .asks("task t9 {}\r", "no verdict changed")
        .asks(":save\r", "has changed since it was read")
        .asks(":reload\r", "was violated")
        .asks(":save\r", "saved m.bpc")
        .leaves();
    assert!(folder.read("m.bpc").ends_with("task t9 {}\n"));
}

#[test]
fn unsaved_work_is_not_left_without_asking() {
    let folder = Folder::new();
    let mut terminal = Terminal::open(&folder, "");
    terminal.asks("seq(a, b)\r", "added").types(":quit\r").sees("Leave anyway?").asks("\r", "");
    terminal.types("\x04").sees("Leave anyway?").asks("n\r", "").asks(":save m.bpc\r", "saved");
    assert!(!terminal.types("\x04").0.exp_eof().unwrap().contains("Leave anyway?"));
}
