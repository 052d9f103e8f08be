//! The commands that show one file from some side: `traces`, `explain` and `ir`.

use std::io;
use std::sync::Arc;

use serde_json::{Value, json};
use unicode_normalization::UnicodeNormalization;

use super::args::{DataFormat, Explain, Inspect, Traces};
use super::{Exit, compile, complain, input, print};
use crate::analysis::executions::{self, Bounds};
use crate::analysis::explain::Focus;
use crate::analysis::{Failure, Progress, Selection};
use crate::diagnostic::{Code, Diagnostic};
use crate::hints::Hints;
use crate::ir::{Obligation, Process};
use crate::lower::Compilation;
use crate::report::markup::Output;
use crate::report::{self, human, json, tree};
use crate::terminal::showing;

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
        let sources = &*self.compilation.sources;
        match self.format {
            DataFormat::Json => {
                _ = print(|out| {
                    json::write_errors(errors.iter().map(|error| (sources, error)), out)
                })
            }
            DataFormat::Human => complain(sources, errors, human::DRAWN),
        }
        Exit::BadInput
    }

    /// Those that were asked for, of which there must be one.
    pub fn some_processes(&self) -> Result<Vec<&Process>, Exit> {
        let none = || Diagnostic::new(Code::NothingChecked, "the file has no process");
        Some(self.processes()).filter(|all| !all.is_empty()).ok_or_else(|| self.refuse(&[none()]))
    }

    /// Does a job on each process.
    fn each<T>(
        &self,
        job: impl Fn(&Process, &Progress) -> Result<T, Failure>,
    ) -> Result<Vec<(&Process, T)>, Exit> {
        let progress = Progress::default();
        let done = self.some_processes()?.into_iter().map(|process| {
            match showing(&progress, || job(process, &progress)) {
                Ok(result) => Ok((process, result)),
                Err(failure) => Err(self.refuse(&[failure.diagnostic(process)])),
            }
        });
        done.collect()
    }

    /// Prints the results of [`Self::each`] in the format that was asked for.
    pub fn show<T>(
        &self,
        results: &[(&Process, T)],
        as_text: impl Fn(&Process, &T, &mut dyn Output) -> io::Result<()>,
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
    use report::traces::{count_line, count_to_json, to_json, write};
    let subject = Subject::load(&args.inspect)?;
    if args.count {
        let counts = subject.each(executions::count)?;
        return Ok(subject.show(
            &counts,
            |process, count, out| say!(out, count_line(process, count)),
            count_to_json,
        ));
    }
    let obligations = subject.obligations();
    let bounds = Bounds { limit: args.limit, unroll: args.unroll };
    let listings = subject
        .each(|process, progress| executions::list(process, &obligations, bounds, progress))?;
    Ok(subject.show(
        &listings,
        |process, listing, out| write(process, &obligations, listing, &Hints::COMMAND_LINE, out),
        |process, listing| to_json(process, &obligations, listing),
    ))
}

pub(super) fn explain(args: &Explain) -> Result<Exit, Exit> {
    use crate::analysis::explain::explain;
    use report::explain::{json, text};
    let subject = Subject::load(&args.inspect)?;
    let obligations = subject.obligations();
    let triggers: Vec<String> = args.trigger.iter().map(|name| name.nfc().collect()).collect();
    let focus = Focus { triggers: &triggers, limit: args.limit };
    let errors = focus.errors(&subject.processes(), &obligations);
    if !errors.is_empty() {
        return Err(subject.refuse(&errors));
    }
    let explained = subject.each(|process, progress| {
        explain(process, &obligations, &focus, &Hints::COMMAND_LINE, progress)
    })?;
    let sources = &subject.compilation.sources;
    Ok(subject.show(
        &explained,
        |process, explanations, out| {
            text::write(sources, process, explanations, &Hints::COMMAND_LINE, out)
        },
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
