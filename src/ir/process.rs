//! A process is a tree or a net.

use std::ops::Deref;
use std::sync::Arc;

use super::{NodeId, Steps};
use crate::net::{self, Region};
use crate::source::Span;

/// Code that only names or describes steps takes [`Steps`], to which all three types here
/// dereference. Code that depends on their order matches on this, or takes a [`Tree`].
#[derive(Clone, Debug)]
pub(crate) enum Process {
    Tree(Arc<Tree>),
    Net(Arc<Net>),
}

/// A process whose operators say all there is to say about the order of its steps. Its root is
/// always `seq(start, …, end)`.
#[derive(Debug)]
pub(crate) struct Tree {
    steps: Steps,
}

/// A process whose order is given by tokens that move along flows. What runs while a token waits
/// is a region: one step, or a block that is a tree.
#[derive(Debug)]
pub(crate) struct Net {
    steps: Steps,
    pub tokens: Arc<net::Net>,
    /// The node of each [`Region`].
    pub regions: Vec<NodeId>,
    pub obstacle: Obstacle,
}

/// Why a model is no tree.
#[derive(Clone, Debug)]
pub(crate) struct Obstacle {
    pub text: String,
    pub span: Span,
}

/// What a model says of a process besides its steps.
#[derive(Debug)]
pub(crate) struct Origin {
    /// The process in its model; the first one, where pools run together.
    pub span: Span,
    /// The processes in models that it calls, itself or through others.
    pub callees: Vec<Span>,
    /// The call activities that are one step, by name.
    pub unresolved: Vec<(String, Span)>,
    /// The labels and ids of its gateways, which some engines log although they are no steps.
    pub gateways: Vec<String>,
    /// The elements that repeat a number of times that is too large to count, and is read as any number.
    pub uncounted: Vec<Span>,
    /// The line that would run it beside the other pools of its model, if there are any.
    pub together: Option<String>,
    /// Whether it has conditions, handlers or tasks that may be skipped, of which a violation should speak.
    pub has_liberties: bool,
}

impl Process {
    pub const ROOT: NodeId = 0;
    pub const START: NodeId = 1;
}

impl Tree {
    pub fn new(steps: Steps) -> Self {
        Self { steps }
    }
}

impl Net {
    /// The node whose children are the regions other than `start` and `end`. It only lists them.
    /// Its kind is `xor` because `bpc ir --format json` prints it so.
    const LIST_OF_REGIONS: NodeId = Process::START + 1;

    pub fn new(steps: Steps, tokens: Arc<net::Net>, obstacle: Obstacle) -> Self {
        let mut regions = vec![Process::START, steps.last()];
        regions.extend(steps.children(Self::LIST_OF_REGIONS));
        Self { steps, tokens, regions, obstacle }
    }

    pub fn tasks_in(&self, region: Region) -> impl Iterator<Item = NodeId> {
        self.tasks_under(self.regions[region])
    }
}

impl Deref for Process {
    type Target = Steps;

    fn deref(&self) -> &Steps {
        match self {
            Self::Tree(tree) => tree,
            Self::Net(net) => net,
        }
    }
}

impl Deref for Tree {
    type Target = Steps;

    fn deref(&self) -> &Steps {
        &self.steps
    }
}

impl Deref for Net {
    type Target = Steps;

    fn deref(&self) -> &Steps {
        &self.steps
    }
}
