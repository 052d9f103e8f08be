//! Every rendering of an audit.

pub(crate) mod charts;
pub(crate) mod csv;
pub(crate) mod human;
pub(crate) mod json;
pub(crate) mod words;
