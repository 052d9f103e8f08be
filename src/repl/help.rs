//! `:help`. A test runs every example in it.

use super::Done;
use crate::report::highlight::highlighted;
use crate::report::markup::Output;
use crate::report::markup::Style::{Accent, Strong};

const EXAMPLE: &str = "\
task ship { shipped }
seq(order { ordered }, and(pay { paid }, ship))
obligation prepaid: forbid shipped when ordered until paid";

/// What there is to say of one command.
pub(super) struct Topic {
    pub name: &'static str,
    /// In square brackets if it may be left out.
    pub argument: &'static str,
    pub summary: &'static str,
    /// Lines to type after those of [`EXAMPLE`].
    pub example: &'static str,
}

impl Topic {
    pub fn usage(&self) -> String {
        format!(":{} {}", self.name, self.argument).trim_end().into()
    }

    pub fn write(&self, out: &mut dyn Output) -> Done {
        say!(out, Accent.on(self.usage()), "  ", self.summary)?;
        say!(out)?;
        write_example(self.example, out)
    }
}

pub(super) fn write_overview(topics: &[&Topic], out: &mut dyn Output) -> Done {
    writeln!(
        out,
        "Type any statement of the language. A name that you define again is replaced.\n"
    )?;
    write_example(":replay", out)?;
    say!(out)?;
    say!(out, Strong.on("Commands"))?;
    let width = topics.iter().map(|topic| topic.usage().len()).max().unwrap_or(0);
    for topic in topics {
        say!(out, "  ", Accent.on(topic.usage()).padded(width), "  ", topic.summary)?;
    }
    writeln!(
        out,
        "\nBlocks are seq, xor, and, or, loop and skip. Obligations achieve, maintain, forbid or permit,\nwith when, after, until, within, unless and otherwise. `@ship` says that this step is `ship`.\n`obligation follow PROCESS` asks `:audit` whether the cases of a log keep to a process.\n`variable amount set by enter` says that `amount` changes only at `enter`, so that conditions on it count."
    )?;
    Ok(writeln!(out, "Tab completes. Ctrl-C drops the line, or stops a long command.")?)
}

fn write_example(commands: &str, out: &mut dyn Output) -> Done {
    say!(out, Strong.on("Example"))?;
    let statements = EXAMPLE.lines().map(|line| highlighted(line, &[]));
    for line in statements.chain(commands.lines().map(|line| Accent.on(line))) {
        say!(out, "    ", line)?;
    }
    Ok(())
}
