//! The commands that ask about the model and leave it as it is.

use crate::report::markup::Output;

use super::{Done, Failure, Session, changes, save, write_remark};
use crate::analysis::audit::{self, AuditRequest, Quoting};
use crate::analysis::executions::{self, Bounds};
use crate::analysis::explain::{Focus, explain};
use crate::analysis::{self, Finding, Report, Request, Selection, unknown};
use crate::diagnostic::{Code, Diagnostic};
use crate::disk;
use crate::hints::Hints;
use crate::ir::{Obligation, Process};
use crate::report::highlight::highlighted;
use crate::report::markup::Style;
use crate::report::{self, diagram, human, snippet, tree};
use crate::syntax::bare_or_quoted;

/// A screen holds about this many short executions.
const TRACES: usize = 10;

impl Session {
    pub(super) fn check(&mut self, name: &str, out: &mut dyn Output) -> Done {
        let report = self.analyse(Request {
            selection: self.selection(name)?,
            verbose: self.names_compensated(name),
            ..Request::default()
        })?;
        let is_told = |warning: &Diagnostic| warning.code != Code::Unused || warning.fix.is_some();
        human::write_diagnostics(
            report.diagnostics().filter(|(_, warning)| is_told(warning)),
            human::DRAWN,
            out,
        )?;
        human::write_findings(&report, out)?;
        if let Some(finding) = report.findings().find(|finding| finding.is_violated()) {
            self.last_violation = Some(changes::identity(&finding));
        }
        Ok(say!(out, human::conclusion(&report))?)
    }

    /// Asked for by name, such a rule shows its run.
    fn names_compensated(&self, name: &str) -> bool {
        let name = bare_or_quoted(name);
        self.model
            .report
            .findings()
            .any(|finding| finding.verdict.is_compensated() && finding.obligation.title() == name)
    }

    pub(super) fn levels(&mut self, budget: &str, out: &mut dyn Output) -> Done {
        let budget = if budget.is_empty() { None } else { Some(millions(budget)?) };
        let report = self.analyse(Request {
            selection: self.selection("")?,
            levels: true,
            budget,
            full_trace: true,
            ..Request::default()
        })?;
        report::level::write_conflicts(&report, out)?;
        for checked in report.processes() {
            say!(out, "process ", Style::Strong.on(&checked.process.name))?;
            report::level::write(checked, &report.request, out)?;
        }
        Ok(())
    }

    pub(super) fn budget(&mut self, budget: &str, out: &mut dyn Output) -> Done {
        let budget = if budget.is_empty() {
            self.model.inputs.budget.unwrap_or(crate::limits::BUDGET)
        } else {
            millions(budget)?
        };
        let inputs = super::model::Inputs { budget: Some(budget), ..self.model.inputs.clone() };
        self.change(inputs, |_| format!("each search has {budget} million steps"), out)
    }

    pub(super) fn audit(&mut self, argument: &str, out: &mut dyn Output) -> Done {
        let mut request = AuditRequest {
            limit: 1,
            quoting: Quoting::LinesOfLog,
            budget: self.model.inputs.budget,
            ..AuditRequest::new(disk::temporary_file)
        };
        let file = super::flags::apply(argument, &mut request).map_err(Failure::new)?;
        let path = super::commands::path_in(&file);
        let rules = self.model.compilation().clone();
        let audit = crate::terminal::showing(&self.progress, || {
            audit::run(rules, [disk::log_at(&path)], &request, &self.progress)
        });
        self.progress.go_on().map_err(|_| Failure::Interrupted)?;
        if audit.has_errors() {
            let errors =
                audit.diagnostics().filter(|(_, problem)| problem.is_error()).take(human::DRAWN);
            return Err(Failure::Refused(errors.fold(markup![], |all, (sources, error)| {
                all.then(snippet::draw(sources, error))
            })));
        }
        Ok(report::audit::human::write(&audit, out)?)
    }

    fn analyse(&self, request: Request) -> Done<Report> {
        let (request, files) = (
            Request {
                hints: Hints::REPL,
                budget: request.budget.or(self.model.inputs.budget),
                ..request
            },
            vec![self.model.compilation().clone()],
        );
        let report = crate::terminal::showing(&self.progress, || {
            analysis::run(files, &request, &self.progress)
        });
        self.progress.go_on().map_or(Err(Failure::Interrupted), |()| Ok(report))
    }

    pub(super) fn explain(&mut self, name: &str, out: &mut dyn Output) -> Done {
        let (program, selection) = (self.model.program(), self.selection(name)?);
        let obligations = selection.obligations(program);
        let focus = Focus { triggers: &[], limit: Focus::LIMIT };
        for (_, process) in selection.processes(program) {
            let explanations = explain(process, &obligations, &focus, &Hints::REPL, &self.progress)
                .map_err(|why| self.refusal(why))?;
            report::explain::text::write(
                &self.model.compilation().sources,
                process,
                &explanations,
                &Hints::REPL,
                out,
            )?;
        }
        Ok(())
    }

    pub(super) fn traces(&mut self, argument: &str, out: &mut dyn Output) -> Done {
        let (before, last) = argument.rsplit_once(' ').unwrap_or(("", argument));
        let (name, limit) = last.parse().map_or((argument, TRACES), |limit| (before.trim(), limit));
        let process = &self.model.program().processes[self.process_index(name)?];
        let obligations = Selection::default().obligations(self.model.program());
        let listing = executions::list_with_budget(
            process,
            &obligations,
            Bounds { limit, unroll: 1 },
            self.model.inputs.budget,
            &self.progress,
        )
        .map_err(|why| self.refusal(why))?;
        Ok(report::traces::write(process, &obligations, &listing, &Hints::REPL, out)?)
    }

    pub(super) fn tree(&mut self, name: &str, out: &mut dyn Output) -> Done {
        match &self.model.program().processes[self.process_index(name)?] {
            process @ Process::Tree(_) => Ok(tree::write_process(process, out)?),
            Process::Net(net) => {
                tree::write_steps(net, out)?;
                write_remark("`:draw FILE` shows their order, and `:run` walks through them", out)
            }
        }
    }

    pub(super) fn draw(&mut self, file: &str, out: &mut dyn Output) -> Done {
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
        let violated = self
            .model
            .report
            .findings()
            .filter(|finding| finding.verdict.counterexample().is_some());
        let shown =
            violated.min_by_key(|finding| Some(changes::identity(finding)) != self.last_violation);
        let process = shown.map_or(current, |finding| finding.process);
        let svg = match shown {
            Some(cut) => {
                diagram::of_findings([Finding { verdict: &self.in_full(cut)?, ..cut }].into_iter())
            }
            None => diagram::of_processes(&self.model.compilation().sources, &[process]),
        };
        crate::disk::write_file(&path, svg.as_bytes())
            .map_err(|error| Failure::new(format!("cannot write {name}: {error}")))?;
        let drawn = crate::text::code(&process.name);
        write_remark(format!("drew process {drawn} in {}", path.display()), out)
    }

    pub(super) fn list(&mut self, out: &mut dyn Output) -> Done {
        match save::source_text(&self.model, std::path::Path::new("."), false).replace('\r', "") {
            text if text.is_empty() => write_remark("the model is empty", out)?,
            text => out.print(&highlighted(&text, &[]))?,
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
        } else if !by_obligation.all_obligations(program).is_empty() {
            Ok(by_obligation)
        } else if by_process.processes(program).next().is_some() {
            Ok(by_process)
        } else {
            let processes = program.processes.iter().map(|process| &process.name[..]);
            let known = program.obligations.iter().map(Obligation::title).chain(processes);
            Err(unknown("obligation or process", &names[0], known).into())
        }
    }

    pub(super) fn in_full(&self, finding: Finding<'_>) -> Done<analysis::Verdict> {
        analysis::in_full(
            finding.process,
            finding.obligation,
            self.model.report.request.budget,
            &self.progress,
        )
        .ok_or(Failure::Interrupted)
    }

    pub(super) fn refusal(&self, why: analysis::Failure) -> Failure {
        let analysis::Failure::Refused(diagnostic) = why else { return Failure::Interrupted };
        let diagnostic = match diagnostic.code {
            Code::Limit => diagnostic.help("`:check` decides a model of any size"),
            Code::BeyondEngine => diagnostic.help("`:check` decides it"),
            _ => *diagnostic,
        };
        Failure::Refused(snippet::draw(&self.model.compilation().sources, &diagnostic))
    }
}

fn millions(budget: &str) -> Done<u32> {
    budget.parse().map_err(|_| Failure::new("the budget is a whole number of millions of steps"))
}
