//! Proves whether every execution of a business process obeys a set of obligations.
//!
//! ```
//! let source = "
//!     seq(start, and(xor(t1 { a }, t2 { b, c }), t3 { c, d }), t4 { -a }, end)
//!     obligation achieve b when c until -a
//! ";
//! let report = bpc::compile("order.bpc", source)?.check()?;
//! assert!(!report.is_compliant());
//!
//! let verdict = report.verdicts().next().unwrap();
//! let trigger = verdict.triggers().next().unwrap();
//! assert_eq!(trigger.name(), "t3");
//! assert_eq!(trigger.location().unwrap().to_string(), "order.bpc:2:48");
//!
//! let run: Vec<&str> = verdict.counterexample().map(|task| task.name()).collect();
//! assert_eq!(run, ["start", "t1", "t3", "t4", "end"]);
//! println!("{}", report.render(bpc::Format::Human));
//! # Ok::<(), bpc::Error>(())
//! ```
//!
//! | the command | the library |
//! | --- | --- |
//! | `check`, with its flags | [`Model::check_using`] and [`Options`]; for `--model`, [`Compiler`] |
//! | `check` of several files, or of standard input | [`Compiler::check_all`] and [`Source`] |
//! | `check --watch` | [`Report::paths`] names the files to watch |
//! | `audit` | [`Compiler::audit_all`], [`Model::audit`] and [`AuditOptions`]; for one event at a time, [`Model::monitor`] |
//! | `traces` | [`Model::traces`], [`Model::count_traces`] |
//! | `explain`, `ir` | [`Model::explain`], [`Model::ir`] |
//! | `draw`, `report` | [`Model::draw`], [`Model::html_report`], [`Model::html_report_with`] |
//! | `init` | [`Compiler::rules_for_model`], [`Compiler::starter`], [`rules_for_log`] |
//! | `import` | [`import()`] |
//! | `fmt` | [`format()`]; for a file in any encoding, [`format_source`] |
//! | `--format`, `--color` | the `write` method of each result, such as [`Report::write`], and [`Colour`] |
//! | the line that shows progress | [`Cancellation::progress`] |
//!
//! Whatever this page lists keeps working in later releases. The default feature `cli` builds the
//! command, with its REPL and language server; the library needs none of it.

// Without the front ends, what only they call has no caller.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

// First, for its macros.
#[macro_use]
mod report;

mod analysis;
mod api;
mod audit;
mod check;
mod decision;
mod diagnostic;
mod follow;
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub mod fuzzing;
mod hints;
mod import;
mod ir;
mod limits;
mod log;
mod lower;
mod monitor;
mod net;
mod source;
mod starter;
mod syntax;
mod text;
#[cfg(any(test, feature = "web"))]
#[doc(hidden)]
pub mod web;

// clippy.toml bans input and output from all but these.
#[cfg(feature = "cli")]
#[allow(clippy::disallowed_methods, clippy::disallowed_types)]
mod cli;
#[allow(clippy::disallowed_methods, clippy::disallowed_types)]
mod disk;
#[cfg(feature = "cli")]
#[allow(clippy::disallowed_methods, clippy::disallowed_types)]
mod lsp;
#[cfg(feature = "cli")]
#[allow(clippy::disallowed_methods, clippy::disallowed_types)]
mod repl;
#[cfg(feature = "cli")]
#[allow(clippy::disallowed_methods, clippy::disallowed_types)]
mod terminal;

pub use api::{
    Assumption, Audit, AuditFormat, AuditOptions, AuditedLog, AuditedObligation, Cancellation,
    CaseDeviation, CaseMonitor, CaseStep, CaseViolation, Colour, Compiler, Count, CountsByValue,
    DataFormat, Engine, Error, Event, ExampleValue, Explanation, FileKind, Format, Formatted,
    ImportOptions, Imported, Ir, Level, Log, Model, Options, Outcome, Problem, ProcessTraces,
    Progress, RankedDeviation, Report, Source, Starter, Step, Task, Trace, TraceCounts, Traces,
    VariableValue, Verdict, Violation, ViolationKind, WaivedTrigger, compile, compile_file,
    compile_with, format, format_source, import, rules_for_log, write_problems,
};
pub use audit::{DeviationKind, Standing};
pub use check::{Caveat, Reason};
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::main as run_command_line;
pub use source::{Files, Location};
