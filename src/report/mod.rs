//! Every rendering of what `analysis` found. Nothing is decided here, and text goes out as
//! [`markup`], whose styles each front end shows in its own way.

#[macro_use]
pub(crate) mod markup;

pub(crate) mod ansi;
mod arrows;
pub(crate) mod audit;
mod details;
pub(crate) mod diagram;
mod excerpt;
pub(crate) mod explain;
pub(crate) mod highlight;
pub(crate) mod html;
pub(crate) mod human;
pub(crate) mod json;
pub(crate) mod level;
mod lines;
mod models;
pub(crate) mod pass;
mod sarif;
pub(crate) mod snippet;
mod statements;
pub(crate) mod traces;
pub(crate) mod tree;
pub(crate) mod variables;
pub(crate) mod violation;
pub(crate) mod waived;
pub(crate) mod words;

use std::io;

use crate::analysis::Report;
use markup::Output;

/// A way to write a report.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Each problem drawn on its source, then a line for each obligation.
    Human,
    /// `file:line:column: severity[code]: message`, one line for each problem.
    Short,
    /// Sentences without drawings, for screen readers.
    Narrated,
    /// One JSON object.
    Json,
    /// SARIF 2.1.0, for code-scanning tools.
    Sarif,
}

pub(crate) fn write(report: &Report, format: Format, out: &mut dyn Output) -> io::Result<()> {
    match format {
        Format::Human => human::write(report, out),
        Format::Short => lines::write_short(report, out),
        Format::Narrated => lines::write_narrated(report, out),
        Format::Sarif => sarif::write(report, out),
        Format::Json => json::write_report(report, out),
    }
}
