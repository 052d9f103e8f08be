//! The commands that show one file from some side: `traces`, `explain` and `ir`.

use std::io::{self, Write};
use std::sync::Arc;

use serde_json::{Value, json};
use unicode_normalization::UnicodeNormalization;

use super::args::{DataFormat, Explain, Inspect, Traces};
use super::{Exit, compile, input, print};
use crate::check::traces::Bounds;
use crate::check::{self, Progress, Refusal};
use crate::diagnostic::{Code, Diagnostic};
use crate::ir::{Obligation, Process};
use crate::lower::Compilation;
use crate::report::{self, Selection, human, json, tree};
use crate::waiting::showing;

/// A file that compiled, and what was asked for of it.
pub(super) struct Subject {
    pub compilation: Arc<Compilation>,
    selection: Selection,
    format: DataFormat,
}

impl Subject {
    pub fn load(args: &Inspect) -> Result<Self, Exit> {
        Self::new(&args.file, &args.scope, args.format)
    }

    pub fn new(
        file: &std::path::Path,
        scope: &super::args::Scope,
        format: DataFormat,
    ) -> Result<Self, Exit> {
        let input = input(file);
        let compilation = showing(&Progress::default(), || compile(input, scope));
        let subject = Self { compilation, selection: scope.selection(), format };
        let mut errors =
            subject.selection.unknown_names(std::slice::from_ref(&subject.compilation));
        errors.extend(
            subject
                .compilation
                .diagnostics
                .iter()
                .filter(|diagnostic| diagnostic.is_error())
                .cloned(),
        );
        if errors.is_empty() { Ok(subject) } else { Err(subject.refuse(&errors)) }
    }

    pub fn processes(&self) -> Vec<&Process> {
        self.selection.processes(&self.compilation.program).map(|(_, process)| process).collect()
    }

    pub fn obligations(&self) -> Vec<&Obligation> {
        self.selection.obligations(&self.compilation.program)
    }

    /// Errors go to standard error, unless a program waits for JSON.
    pub fn refuse(&self, errors: &[Diagnostic]) -> Exit {
        let errors = errors.iter().map(|error| (&*self.compilation.sources, error));
        match self.format {
            DataFormat::Json => _ = print(|out| json::write_errors(errors, out)),
            DataFormat::Human => _ = human::write_diagnostics(errors, &mut anstream::stderr()),
        }
        Exit::BadInput
    }

    /// Does a job on each process, of which there must be one.
    pub fn each<T>(
        &self,
        job: impl Fn(&Process) -> Result<T, Refusal>,
        refused: fn(&Process, Refusal) -> Diagnostic,
    ) -> Result<Vec<(&Process, T)>, Exit> {
        let processes = self.processes();
        if processes.is_empty() {
            return Err(
                self.refuse(&[Diagnostic::new(Code::NothingChecked, "the file has no process")])
            );
        }
        let done = processes.into_iter().map(|process| {
            match showing(&Progress::default(), || job(process)) {
                Ok(result) => Ok((process, result)),
                Err(why) => Err(self.refuse(&[refused(process, why)])),
            }
        });
        done.collect()
    }

    /// Prints the results of [`Self::each`] in the format that was asked for.
    pub fn show<T>(
        &self,
        results: &[(&Process, T)],
        as_text: impl Fn(&Process, &T, &mut dyn Write) -> io::Result<()>,
        as_json: impl Fn(&Process, &T) -> Value,
    ) -> Exit {
        print(|out| match self.format {
            DataFormat::Json => {
                let processes = Value::from_iter(
                    results.iter().map(|(process, result)| as_json(process, result)),
                );
                json::write(&json!({ "version": json::VERSION, "processes": processes }), out)
            }
            DataFormat::Human => {
                results.iter().enumerate().try_for_each(|(index, (process, result))| {
                    out.write_all(if index == 0 { b"" } else { b"\n" })?;
                    as_text(process, result, out)
                })
            }
        })
    }
}

pub(super) fn traces(args: &Traces) -> Result<Exit, Exit> {
    use report::traces::{count_line, count_to_json, refused, to_json, write};
    let subject = Subject::load(&args.inspect)?;
    let progress = Progress::default();
    if args.count {
        let counts = subject.each(|process| check::count::count(process, &progress), refused)?;
        return Ok(subject.show(
            &counts,
            |process, count, out| writeln!(out, "{}", count_line(process, count)),
            count_to_json,
        ));
    }
    let obligations = subject.obligations();
    let advice =
        ["`--limit N` lists more, and `--count` counts them", "`--unroll N` allows N repeats"];
    let bounds = Bounds { limit: args.limit, unroll: args.unroll };
    let listings = subject
        .each(|process| check::traces::list(process, &obligations, bounds, &progress), refused)?;
    Ok(subject.show(
        &listings,
        |process, listing, out| write(process, &obligations, listing, advice, out),
        |process, listing| to_json(process, &obligations, listing),
    ))
}

pub(super) fn explain(args: &Explain) -> Result<Exit, Exit> {
    use report::explain::{Focus, explain, json, text};
    let subject = Subject::load(&args.inspect)?;
    let obligations = subject.obligations();
    let triggers: Vec<String> = args.trigger.iter().map(|name| name.nfc().collect()).collect();
    let focus = Focus { triggers: &triggers, limit: args.limit };
    let errors = focus.errors(&subject.processes(), &obligations);
    if !errors.is_empty() {
        return Err(subject.refuse(&errors));
    }
    let progress = Progress::default();
    let explained = subject.each(
        |process| explain(process, &obligations, &focus, &progress),
        report::explain::refused,
    )?;
    let sources = &subject.compilation.sources;
    Ok(subject.show(
        &explained,
        |process, explanations, out| text::write(sources, process, explanations, out),
        |process, explanations| json::to_json(sources, process, explanations),
    ))
}

pub(super) fn ir(args: &Inspect) -> Result<Exit, Exit> {
    let subject = Subject::load(args)?;
    let Compilation { sources, program, .. } = &*subject.compilation;
    let (processes, obligations) = (subject.processes(), subject.obligations());
    Ok(print(|out| match args.format {
        DataFormat::Human => tree::write(&processes, &obligations, out),
        DataFormat::Json => {
            tree::write_json(sources, &program.catalog.names, &processes, &obligations, out)
        }
    }))
}
