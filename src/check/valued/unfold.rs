//! Makes a net of an outline, in which some pieces are regions by themselves.
//!
//! A part that holds such a piece is *opened*: its operator becomes nodes and flows. The parts beside it
//! stay trees, and as few regions as can be, since the graph has a state for each set of finished regions.

use super::pieces::Piece;
use crate::ir::{Operator, Outline, Part};
use crate::limits::descend;
use crate::net::{
    self, Instances, Kind, Net, NodeId, ROOT_SCOPE, Region, Route, SILENT, START, ScopeId, Wait,
};

pub(super) struct Unfolded {
    pub tokens: Net,
    /// From [`SILENT`] on.
    pub regions: Vec<Part<Piece>>,
}

/// What to make of each piece.
#[derive(Clone, Copy)]
pub(super) struct Wishes<'a> {
    pub is_by_itself: &'a dyn Fn(&Piece) -> bool,
    /// Parallel branches that have none of these go first, one after another. That leaves runs out.
    pub must_overlap: &'a dyn Fn(&Piece) -> bool,
}

impl Unfolded {
    pub fn new(outline: Outline<Piece>, wishes: Wishes<'_>) -> Self {
        match outline {
            Outline::Tree(whole) => {
                let tokens = Net { scopes: vec![net::Scope::default()], ..Net::default() };
                let mut unfolded = Self { tokens, regions: vec![Part::Skip] };
                let start = unfolded.add_node(ROOT_SCOPE, Some(START));
                unfolded.add_after(start, whole, wishes);
                unfolded
            }
            Outline::Net { tokens, regions } => {
                let mut unfolded = Self { tokens: Net::clone(&tokens), regions };
                unfolded.open_blocks(wishes);
                unfolded
            }
        }
    }

    /// `None` for `start` and `end`.
    pub fn part(&self, region: Region) -> Option<&Part<Piece>> {
        self.regions.get(region.checked_sub(SILENT)?)
    }

    pub fn add_region(&mut self, part: Part<Piece>) -> Region {
        self.regions.push(part);
        SILENT + self.regions.len() - 1
    }

    fn open_blocks(&mut self, wishes: Wishes<'_>) {
        let mut is_used = vec![false; self.regions.len()];
        for id in 0..self.tokens.nodes.len() {
            let node = &self.tokens.nodes[id];
            let Some(region) = node.region.filter(|&region| region >= SILENT) else { continue };
            let part = &self.regions[region - SILENT];
            if !matches!(part, Part::Group(..))
                || !part.has_leaf(wishes.is_by_itself)
                || !can_be_nest(node)
            {
                is_used[region - SILENT] = true;
                continue;
            }
            let part = part.clone();
            let runs_code = node.runs_code;
            let entry = self.make_nest(id);
            let last = self.add_after(entry, part, wishes);
            self.tokens.nodes[last].runs_code = runs_code;
        }
        for (part, is_used) in self.regions.iter_mut().zip(is_used) {
            if !is_used {
                *part = Part::Skip;
            }
        }
    }

    fn add_node(&mut self, scope: ScopeId, region: Option<Region>) -> NodeId {
        self.tokens.add_node(net::Node { scope, region, ..net::Node::default() })
    }

    /// Adds a node that a flow from `before` leads to.
    fn add_next(&mut self, before: NodeId, region: Option<Region>, route: Route) -> NodeId {
        let node = self.add_node(self.tokens.nodes[before].scope, region);
        self.tokens.connect(before, node, route);
        node
    }

    fn add_choice(&mut self, before: NodeId) -> NodeId {
        let choice = self.add_next(before, None, Route::Always);
        self.tokens.nodes[choice].is_choice = true;
        choice
    }

    /// Gives a node a scope to run in place of its region, and returns the entry of that.
    fn make_nest(&mut self, node: NodeId) -> NodeId {
        let scope = self.tokens.add_scope(self.tokens.nodes[node].scope, Instances::One);
        let entry = self.add_node(scope, None);
        self.tokens.scopes[scope].entry = entry;
        let nest = &mut self.tokens.nodes[node];
        nest.kind = Kind::Nest(scope);
        nest.region = None;
        nest.runs_code = false;
        entry
    }

    /// Adds a part after a node, and returns the node from which what follows it goes on.
    fn add_after(&mut self, before: NodeId, part: Part<Piece>, wishes: Wishes<'_>) -> NodeId {
        let is_opened = part.has_leaf(wishes.is_by_itself);
        match part {
            Part::Skip => before,
            Part::Group(Operator::And, parts) if is_opened => descend(|| {
                let may_go_first = |part: &Part<Piece>| {
                    part.has_leaf(wishes.is_by_itself) && !part.has_leaf(wishes.must_overlap)
                };
                let (in_turn, side_by_side): (Vec<_>, Vec<_>) =
                    parts.into_iter().partition(may_go_first);
                let last = self.add_group(before, Operator::Seq, in_turn, wishes);
                self.add_group(
                    last,
                    Operator::And,
                    regrouped(Operator::And, side_by_side, wishes),
                    wishes,
                )
            }),
            Part::Group(operator, parts) if is_opened => descend(|| {
                self.add_group(before, operator, regrouped(operator, parts, wishes), wishes)
            }),
            closed => {
                let region = self.add_region(closed);
                self.add_next(before, Some(region), Route::Always)
            }
        }
    }

    fn add_group(
        &mut self,
        before: NodeId,
        operator: Operator,
        parts: Vec<Part<Piece>>,
        wishes: Wishes<'_>,
    ) -> NodeId {
        match operator {
            Operator::Seq => {
                parts.into_iter().fold(before, |last, part| self.add_after(last, part, wishes))
            }
            Operator::Xor => {
                let choice = self.add_choice(before);
                let merge = self.add_node(self.tokens.nodes[before].scope, None);
                for part in parts {
                    let last = self.add_after(choice, part, wishes);
                    self.tokens.connect(last, merge, Route::Always);
                }
                merge
            }
            Operator::Loop => {
                let mut parts = parts.into_iter();
                let head = self.add_next(before, None, Route::Always);
                let after_body = self.add_after(head, parts.next().unwrap_or(Part::Skip), wishes);
                let choice = self.add_choice(after_body);
                let exit = self.add_next(choice, None, Route::Always);
                let after_redo = self.add_after(choice, parts.next().unwrap_or(Part::Skip), wishes);
                self.tokens.connect(after_redo, head, Route::Always);
                exit
            }
            Operator::And | Operator::Or => {
                // A scope ends when all its branches have, so it needs no join.
                let nest = self.add_next(before, None, Route::Always);
                let entry = self.make_nest(nest);
                let route =
                    if operator == Operator::Or { Route::Conditional } else { Route::Always };
                for part in parts {
                    let first = self.add_next(entry, None, route);
                    self.add_after(first, part, wishes);
                }
                nest
            }
        }
    }
}

/// Any block can. A task with its guard before it cannot if its node also waits, catches, throws or sends.
fn can_be_nest(node: &net::Node) -> bool {
    node.kind == Kind::Plain
        && node.catch.is_none()
        && node.waits == Wait::Nothing
        && node.throws.is_empty()
        && node.sends.is_empty()
}

/// The parts of an opened group, in which those that stay trees have become one wherever they can.
fn regrouped(operator: Operator, parts: Vec<Part<Piece>>, wishes: Wishes<'_>) -> Vec<Part<Piece>> {
    if operator == Operator::Loop {
        return parts;
    }
    let mut all = Vec::new();
    let mut closed = Vec::new();
    for part in parts {
        if !part.has_leaf(wishes.is_by_itself) {
            closed.push(part);
        } else {
            if operator == Operator::Seq {
                all.push(Part::group(operator, std::mem::take(&mut closed)));
            }
            all.push(part);
        }
    }
    if !closed.is_empty() {
        all.push(Part::group(operator, closed));
    }
    all
}
