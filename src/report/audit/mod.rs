//! Every rendering of an audit.

mod breach;
pub(crate) mod charts;
pub(crate) mod csv;
pub(crate) mod human;
pub(crate) mod json;
mod particulars;
pub(crate) mod short;
mod timeline;
mod trend;
pub(crate) mod words;
