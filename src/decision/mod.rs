//! The conditions at the gateways of a model, and the values that make them true. It knows no XML and no runs.
//!
//! `read` turns a condition such as `${amount > 1000 && !urgent}` into a [`Predicate`]. Only the constants in
//! such predicates tell values apart, so a [`Space`] sorts the values of each variable into a few *classes*:
//! here `amount` is below 1000, at it, above it, or absent. [`Values`] says which classes each variable may
//! still be in, and a [`Formula`] which of those make something true. A [`Choice`] has the formulas of one
//! gateway.

mod examples;
mod formula;
mod gateway;
mod language;
mod marks;
mod predicate;
mod read;
mod space;
mod terms;
#[cfg(test)]
mod tests;

pub(crate) use examples::{Example, Shown};
pub(crate) use formula::{Cells, Formula};
pub(crate) use gateway::{Branch, BranchCondition, Choice, Gateway, GatewayId, GatewayKind};
pub(crate) use language::Language;
pub(crate) use marks::{Handler, Host, Marker, Marks, Plan, Setter, SetterSource, Variable};
pub(crate) use predicate::{Check, Predicate, Test, VariableId};
pub(crate) use read::{is_lone_name, read};
pub(crate) use space::{Space, Values};
