//! The commands that ask about the model and leave it as it is.

use std::io::Write;

use super::{Done, Failure, Session, changes, save, write_remark};
use crate::check::Refusal;
use crate::check::traces::{self, Bounds};
use crate::diagnostic::{Code, Diagnostic};
use crate::ir::{Obligation, Process};
use crate::report::explain::{self, Focus};
use crate::report::style::{STRONG, highlighted, paint};
use crate::report::{self, Report, Request, Selection, diagram, human, snippet, tree, unknown};
use crate::syntax::bare_or_quoted;

/// A screen holds about this many short executions.
const TRACES: usize = 10;

impl Session {
    pub(super) fn check(&mut self, name: &str, out: &mut dyn Write) -> Done {
        let compilation = &self.model.compilation;
        let request = Request { selection: self.selection(name)?, ..Request::default() };
        let report = Report::new(vec![compilation.clone()], &request, &self.progress);
        self.progress.go_on().map_err(|_| Failure::Interrupted)?;
        let is_told = |warning: &Diagnostic| warning.code != Code::Unused || warning.fix.is_some();
        human::write_diagnostics(
            report.diagnostics().filter(|(_, warning)| is_told(warning)),
            out,
        )?;
        human::write_findings(&report, out)?;
        if let Some(finding) = report.findings().find(|finding| finding.is_violated()) {
            self.last_violation = Some(changes::identity(&finding));
        }
        Ok(writeln!(out, "{}", human::conclusion(&report))?)
    }

    pub(super) fn levels(&mut self, budget: &str, out: &mut dyn Write) -> Done {
        let millions =
            if budget.is_empty() { Ok(crate::limits::LEVEL_BUDGET) } else { budget.parse() };
        let millions = millions
            .map_err(|_| Failure::new("the budget is a whole number of millions of steps"))?;
        let request = Request {
            selection: self.selection("")?,
            level_budget: Some(millions),
            ..Request::default()
        };
        let report = crate::waiting::showing(&self.progress, || {
            Report::new(vec![self.model.compilation.clone()], &request, &self.progress)
        });
        self.progress.go_on().map_err(|_| Failure::Interrupted)?;
        let mut text = Vec::new();
        report::level::write_conflicts(&report, &mut text)?;
        for checked in report.processes() {
            writeln!(text, "process {}", paint(STRONG, &checked.process.name))?;
            report::level::write(checked, true, &mut text)?;
        }
        Ok(write!(out, "{}", String::from_utf8_lossy(&text).replace("`--budget`", "`:levels N`"))?)
    }

    pub(super) fn explain(&mut self, name: &str, out: &mut dyn Write) -> Done {
        let (program, selection) = (self.model.program(), self.selection(name)?);
        let obligations = selection.obligations(program);
        let focus = Focus { triggers: &[], limit: Focus::LIMIT };
        for (_, process) in selection.processes(program) {
            let explanations = explain::explain(process, &obligations, &focus, &self.progress)
                .map_err(|why| self.refusal(why, explain::refused(process, why)))?;
            explain::text::write(&self.model.compilation.sources, process, &explanations, out)?;
        }
        Ok(())
    }

    pub(super) fn traces(&mut self, argument: &str, out: &mut dyn Write) -> Done {
        let (before, last) = argument.rsplit_once(' ').unwrap_or(("", argument));
        let (name, limit) = last.parse().map_or((argument, TRACES), |limit| (before.trim(), limit));
        let process = &self.model.program().processes[self.process_index(name)?];
        let obligations: Vec<&Obligation> = self.model.program().obligations.iter().collect();
        let listing =
            traces::list(process, &obligations, Bounds { limit, unroll: 1 }, &self.progress)
                .map_err(|why| self.refusal(why, report::traces::refused(process, why)))?;
        let advice = ["`:traces N` lists up to N", "each is repeated at most once here"];
        Ok(report::traces::write(process, &obligations, &listing, advice, out)?)
    }

    pub(super) fn tree(&mut self, name: &str, out: &mut dyn Write) -> Done {
        Ok(tree::write_process(&self.model.program().processes[self.process_index(name)?], out)?)
    }

    pub(super) fn draw(&mut self, file: &str, out: &mut dyn Write) -> Done {
        let (path, current) = (
            super::commands::path_in(file),
            &self.model.program().processes[self.process_index("")?],
        );
        let name = crate::text::code(path.display().to_string());
        if path.is_file()
            && !std::fs::read(&path)
                .is_ok_and(|bytes| bytes.is_empty() || bytes.starts_with(b"<svg"))
        {
            return Err(Failure::new(format!("{name} exists already, and is not a diagram")));
        }
        let violated = self.model.report.findings().filter(|finding| finding.is_violated());
        let shown =
            violated.min_by_key(|finding| Some(changes::identity(finding)) != self.last_violation);
        let process = shown.map_or(current, |finding| finding.process);
        let svg = diagram::document(
            &self.model.compilation.sources,
            &[process],
            shown.map(|finding| finding.obligation).as_slice(),
        );
        crate::source::write_atomically(&path, svg.as_bytes())
            .map_err(|error| Failure::new(format!("cannot write {name}: {error}")))?;
        let drawn = crate::text::code(&process.name);
        write_remark(format!("drew process {drawn} in {}", path.display()), out)
    }

    pub(super) fn list(&mut self, out: &mut dyn Write) -> Done {
        match save::source_text(&self.model, std::path::Path::new("."), false).replace('\r', "") {
            text if text.is_empty() => write_remark("the model is empty", out)?,
            text => highlighted(&text, &[]).lines().try_for_each(|line| writeln!(out, "{line}"))?,
        }
        Ok(())
    }

    /// The named process, or else the one that was defined last.
    pub(super) fn process_index(&self, name: &str) -> Done<usize> {
        let processes = &self.model.program().processes;
        let last = processes.len().checked_sub(1).ok_or_else(|| {
            Failure::new("there is no process yet").help("type one, such as `seq(order, ship)`")
        })?;
        let name = bare_or_quoted(name);
        let is_named = |process: &Process| process.name == name;
        processes.iter().position(is_named).or(name.is_empty().then_some(last)).ok_or_else(|| {
            unknown("process", &name, processes.iter().map(|process| &process.name[..])).into()
        })
    }

    /// The obligation or process of this name; everything if there is no name.
    pub(super) fn selection(&self, name: &str) -> Done<Selection> {
        self.process_index("")?;
        let program = self.model.program();
        if program.obligations.is_empty() {
            return Err(Failure::new("there is no obligation yet")
                .help("type one, such as `obligation achieve shipped when ordered`"));
        }
        let names = [bare_or_quoted(name)];
        let by_obligation = Selection::new(&[], &names);
        let by_process = Selection::new(&names, &[]);
        if name.is_empty() {
            Ok(Selection::default())
        } else if !by_obligation.obligations(program).is_empty() {
            Ok(by_obligation)
        } else if by_process.processes(program).next().is_some() {
            Ok(by_process)
        } else {
            let processes = program.processes.iter().map(|process| &process.name[..]);
            let known = program.obligations.iter().map(Obligation::title).chain(processes);
            Err(unknown("obligation or process", &names[0], known).into())
        }
    }

    pub(super) fn refusal(&self, why: Refusal, mut diagnostic: Diagnostic) -> Failure {
        diagnostic.help = Some("`:check` decides a model of any size".into());
        match why {
            Refusal::Cancelled => Failure::Interrupted,
            Refusal::TooLarge => {
                Failure::Refused(snippet::draw(&self.model.compilation.sources, &diagnostic))
            }
        }
    }
}
