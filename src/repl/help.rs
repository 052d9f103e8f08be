//! `:help`. A test runs every example in it.

use std::io::Write;

use super::Done;
use super::commands::{self, COMMANDS};
use crate::report::style::{ACCENT, STRONG, highlighted, padded, paint};

pub(super) const EXAMPLE: &str = "\
task ship { shipped }
seq(order { ordered }, and(pay { paid }, ship))
obligation prepaid: forbid shipped when ordered until paid";

pub(super) fn write(topic: &str, out: &mut dyn Write) -> Done {
    if !topic.is_empty() {
        let command = commands::find(commands::split(topic).0)?;
        writeln!(out, "{}  {}\n", paint(ACCENT, command.usage()), command.summary)?;
        return write_example(command.example, out);
    }
    writeln!(
        out,
        "Type any statement of the language. A name that you define again is replaced.\n"
    )?;
    write_example(":replay", out)?;
    writeln!(out, "\n{}", paint(STRONG, "Commands"))?;
    let width = COMMANDS.iter().map(|command| command.usage().len()).max().unwrap_or(0);
    for command in COMMANDS {
        writeln!(out, "  {}  {}", padded(&paint(ACCENT, command.usage()), width), command.summary)?;
    }
    writeln!(
        out,
        "\nBlocks are seq, xor, and, or, loop and skip. Obligations achieve, maintain or forbid."
    )?;
    Ok(writeln!(out, "Tab completes. Ctrl-C drops the line, or stops a long command.")?)
}

fn write_example(commands: &str, out: &mut dyn Write) -> Done {
    writeln!(out, "{}", paint(STRONG, "Example"))?;
    let statements = EXAMPLE.lines().map(|line| highlighted(line, &[]));
    for line in statements.chain(commands.lines().map(|line| paint(ACCENT, line))) {
        writeln!(out, "    {line}")?;
    }
    Ok(())
}
