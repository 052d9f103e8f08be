//! Tells apart the instances of a scope, which all run on the same nodes.
//!
//! The instances of one scope are numbered from 1. Such scopes may lie inside each other, so a token
//! carries a *path* with a number for each. In a subprocess "for each order" that holds a subprocess
//! "for each item", the path 2, 1 means the first item of the second order.

use super::{Net, ScopeId};

const BITS_PER_NUMBER: u32 = 4;

/// How many scopes with several instances may lie inside each other: the numbers that fit in a path.
pub(crate) const REPEATED_DEPTH: u32 = u32::BITS / BITS_PER_NUMBER;

/// The number for a scope stands at that scope's [`depth`](super::Scope::depth), with depth 1 in the
/// lowest bits. Past the end of the path, the bits are 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct InstancePath(u32);

impl InstancePath {
    /// The path of a token that is in no scope with several instances.
    pub const EMPTY: Self = Self(0);

    /// The first `depth` numbers.
    pub fn up_to(self, depth: u32) -> Self {
        // A full path needs a shift by 32, which is too far for a `u32`.
        let mask = (1u64 << (BITS_PER_NUMBER * depth)) - 1;
        Self(self.0 & mask as u32)
    }

    /// Whether the first `depth` numbers of both paths are the same.
    pub fn agrees_with(self, other: Self, depth: u32) -> bool {
        self.up_to(depth) == other.up_to(depth)
    }

    /// The path must have no number at `depth` yet.
    pub fn with_number(self, depth: u32, number: u32) -> Self {
        Self(self.0 | number << (BITS_PER_NUMBER * (depth - 1)))
    }

    pub fn without_number(self, depth: u32) -> Self {
        let all_ones = (1 << BITS_PER_NUMBER) - 1;
        let Self(mask) = Self::EMPTY.with_number(depth, all_ones);
        Self(self.0 & !mask)
    }

    pub fn has_number(self, depth: u32) -> bool {
        self.without_number(depth) != self
    }
}

/// Some instances of one scope, with all the scopes inside them.
#[derive(Clone, Copy)]
pub(super) struct Area {
    scope: ScopeId,
    /// The area has the instances that agree with this path up to `depth`.
    path: InstancePath,
    depth: u32,
}

impl Area {
    /// The instance of `scope` that `path` names.
    pub fn one_instance(net: &Net, scope: ScopeId, path: InstancePath) -> Self {
        Self { scope, path, depth: net.scopes[scope].depth }
    }

    /// Every instance of `scope` within the instance of its parent that `path` names.
    pub fn all_instances(net: &Net, scope: ScopeId, path: InstancePath) -> Self {
        let parent = net.scopes[scope].parent;
        Self { scope, path, depth: net.scopes[parent].depth }
    }

    /// Every instance of `scope` in the whole net.
    pub fn everywhere(scope: ScopeId) -> Self {
        Self { scope, path: InstancePath::EMPTY, depth: 0 }
    }

    pub fn has_path(self, path: InstancePath) -> bool {
        self.path.agrees_with(path, self.depth)
    }

    pub fn has_scope(self, net: &Net, scope: ScopeId) -> bool {
        // Ids fall on the way out, so the search can stop at the first one that is too small.
        net.scopes_around(scope).find(|&around| around <= self.scope) == Some(self.scope)
    }
}
