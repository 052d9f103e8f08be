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
//! Whatever this page lists keeps working in later releases.

mod api;
mod check;
mod cli;
mod diagnostic;
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub mod fuzzing;
mod import;
mod ir;
mod limits;
mod lower;
mod lsp;
mod repl;
mod report;
mod source;
mod syntax;
mod text;
mod waiting;

pub use api::{Error, Model, Problem, Report, Task, Verdict, compile, compile_file, compile_with};
pub use check::Engine;
#[doc(hidden)]
pub use cli::main as run_command_line;
pub use report::Format;
pub use source::{Files, Location};
