//! What `bpc explain` prints.

pub(crate) mod json;
pub(crate) mod text;
mod wording;
