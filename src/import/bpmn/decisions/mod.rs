//! The conditions and variables of a model.
//!
//! | file | job |
//! | --- | --- |
//! | `gateways` | reads the conditions of each exclusive and inclusive gateway |
//! | `warnings` | looks at each gateway by itself, for values that it has no way for and branches without a value |
//! | `writes`, `scripts`, `payloads` | find the variables that an element is shown to write, and those that are local to it |
//! | `namesakes` | warns where a declared variable is not the only one of its name |
//! | `handlers` | describes the events that interrupt a task or a scope |
//! | `plan` | says which [marks](crate::decision::Marks) each element gets |

mod gateways;
mod handlers;
mod namesakes;
mod payloads;
mod plan;
mod scripts;
mod warnings;
mod writes;

pub(crate) use plan::{Declaration, MarkTable};
pub(super) use plan::{Planned, has_liberties};
pub(super) use warnings::warnings;
