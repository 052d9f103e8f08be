//! Every rendering of an audit.

mod breach;
pub(crate) mod charts;
mod columns;
mod courses;
pub(crate) mod csv;
pub(crate) mod deviations;
mod diagnosis;
mod gathering;
pub(crate) mod human;
mod inputs;
pub(crate) mod json;
mod lateness;
mod particulars;
pub(crate) mod short;
mod table;
mod timeline;
mod trend;
pub(crate) mod words;
#[cfg(feature = "xlsx")]
pub(crate) mod workbook;
