//! The table of commands, from which dispatch, help, hints and completion all draw.

use crate::report::markup::Output;
use std::path::PathBuf;

use super::help::{Topic, write_overview};
use super::{Done, Failure, Session};
use crate::text::{code, listed, nearest};

pub(super) struct Command {
    pub topic: Topic,
    run: fn(&mut Session, &str, &mut dyn Output) -> Done,
}

macro_rules! commands {
    ($($name:literal $argument:literal $summary:literal $example:literal => $run:expr,)*) => {
        const COMMANDS: &[Command] = &[$(
            Command { topic: Topic { name: $name, argument: $argument, summary: $summary, example: $example }, run: $run },
        )*];
    };
}

commands! {
    "check" "[NAME]" "show every verdict and warning, or those of one process or obligation"
        ":check prepaid" => Session::check,
    "levels" "[BUDGET]" "say whether all, some or no runs obey all obligations together"
        ":levels" => Session::levels,
    "budget" "[N]" "give each search N million steps"
        ":budget 500" => Session::budget,
    "audit" "FILE" "hold an event log against the obligations; the flags of `bpc audit` may follow"
        ":audit orders.csv" => Session::audit,
    "explain" "[NAME]" "show why an obligation holds or fails, node by node"
        ":explain prepaid" => Session::explain,
    "traces" "[PROCESS] [N]" "list executions with their states, at most N"
        ":traces 1" => Session::traces,
    "tree" "[PROCESS]" "show a process as a tree"
        ":tree" => Session::tree,
    "draw" "FILE" "write an SVG diagram, with the last counterexample on it"
        ":draw shop.svg" => Session::draw,
    "run" "[PROCESS]" "start an execution"
        ":run" => Session::start_run,
    "step" "[TASK]" "run the next task, by its name or number"
        ":run\n:step order\n:step ship" => Session::step,
    "back" "" "take the last step back"
        ":run\n:step order\n:back" => |session, _, out| session.back(out),
    "replay" "[OBLIGATION]" "step through the last counterexample"
        ":replay" => Session::replay,
    "list" "" "show the model as source text"
        ":list" => |session, _, out| session.list(out),
    "drop" "NAME" "remove a process, obligation or block, or the effects of a task"
        ":drop prepaid" => Session::remove,
    "undo" "" "take the last change back"
        ":drop prepaid\n:undo" => |session, _, out| session.undo(out),
    "reset" "" "start again with an empty model"
        ":reset" => |session, _, out| session.reset(out),
    "load" "FILE" "add the statements of a file"
        ":save shop.bpc\n:reset\n:load shop.bpc" => |session, file, out| session.load(&path_in(file), out),
    "reload" "" "read the loaded files again; what you typed stays on top"
        ":save shop.bpc\n:reset\n:load shop.bpc\n:reload" => |session, _, out| session.reload(out),
    "save" "[FILE]" "write the model to a file"
        ":save shop.bpc" => |session, file, out| session.save(file, false, out),
    "save!" "[FILE]" "the same, even over a file that holds something else"
        ":save! shop.bpc" => |session, file, out| session.save(file, true, out),
    "help" "[COMMAND]" "show this list, or an example of one command"
        ":help step" => help,
    "quit" "" "leave, as Ctrl-D does"
        ":quit" => quit,
}

fn quit(session: &mut Session, _: &str, _: &mut dyn Output) -> Done {
    session.has_quit = true;
    Ok(())
}

fn help(_: &mut Session, topic: &str, out: &mut dyn Output) -> Done {
    if topic.is_empty() {
        return write_overview(&Vec::from_iter(topics()), out);
    }
    find(split(topic).0)?.topic.write(out)
}

pub(super) fn topics() -> impl Iterator<Item = &'static Topic> {
    COMMANDS.iter().map(|command| &command.topic)
}

/// A command's name without its colon, and its argument.
pub(super) fn split(line: &str) -> (&str, &str) {
    let line = line.trim_start().trim_start_matches(':');
    line.split_once(char::is_whitespace)
        .map_or((line, ""), |(name, rest)| (name, rest.trim_start()))
}

pub(super) fn run(session: &mut Session, line: &str, out: &mut dyn Output) -> Done {
    let (name, argument) = split(line);
    let command = find(name)?;
    let is_required = command.topic.argument.starts_with(char::is_alphabetic);
    let problem = match argument {
        "" if is_required => "needs an argument",
        _ if command.topic.argument.is_empty() && !argument.is_empty() => "takes no argument",
        _ => return (command.run)(session, argument, out),
    };
    Err(Failure::new(format!("`:{}` {problem}", command.topic.name)).help(format!(
        "`{}` will {}",
        command.topic.usage(),
        command.topic.summary
    )))
}

/// By its name, or by a beginning that no other has.
pub(super) fn find(typed: &str) -> Done<&'static Command> {
    let name = match &typed.to_lowercase()[..] {
        "?" | "" => "help".into(),
        "exit" => "quit".into(),
        "b" => "back".into(),
        other => other.to_owned(),
    };
    let begun = || {
        COMMANDS.iter().filter(|command| {
            command.topic.name.starts_with(&name) && !command.topic.name.ends_with('!')
        })
    };
    let only = begun().next().filter(|_| begun().count() == 1);
    COMMANDS.iter().find(|command| command.topic.name == name).or(only).ok_or_else(|| {
        let near = nearest(&name, topics().map(|topic| topic.name));
        let meant =
            begun().map(|command| command.topic.name).chain(near.filter(|_| begun().count() == 0));
        Failure::new(format!("there is no command {}", code(format!(":{typed}")))).help(
            match listed(meant.map(|name| format!("`:{name}`")), "or") {
                none if none.is_empty() => "`:help` lists the commands".into(),
                some => format!("did you mean {some}?"),
            },
        )
    })
}

/// The command that a word without a colon may stand for.
pub(super) fn meant_by(word: &str) -> Option<&'static str> {
    let word = if word == "exit" { "quit" } else { word };
    topics().map(|topic| topic.name).find(|&name| name == word)
}

pub(super) fn path_in(argument: &str) -> PathBuf {
    let unquoted =
        ['"', '\''].iter().find_map(|&quote| argument.strip_prefix(quote)?.strip_suffix(quote));
    let path = unquoted.unwrap_or(argument);
    match (path.strip_prefix("~/"), dirs::home_dir()) {
        (Some(rest), Some(home)) => home.join(rest),
        _ => path.into(),
    }
}
