//! What a process has from its model besides a tree.

use std::sync::OnceLock;

use super::{NodeId, Process};
use crate::net;
use crate::source::Span;
pub(crate) use crate::syntax::ast::Origin;

/// A process that is no tree. Its tree then only lists the regions, under one `xor`.
#[derive(Debug)]
pub(crate) struct Net {
    pub tokens: std::sync::Arc<net::Net>,
    /// By [`net::Region`].
    pub regions: Vec<NodeId>,
    /// Why it is no tree, and where.
    pub obstacle: (String, Span),
    /// Set once some check could afford it.
    pub graph: OnceLock<net::Graph>,
    /// By region, each block as a process of its own.
    pub blocks: OnceLock<Vec<Option<Process>>>,
}
