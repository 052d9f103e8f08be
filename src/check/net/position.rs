//! Which task of a net may come next, one step at a time.

use indexmap::IndexSet;

use super::NetRuns;
use crate::check::behaviour::{Behaviour, Move};
use crate::check::tree::Position;
use crate::ir::{Kind, Net, NodeId, Operator, Process, Steps, Tree, TreeBuilder};
use crate::limits::descend;
use crate::net::{Edge, Region, StateId};

/// How far a run of a net has come.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct NetPosition {
    /// `None` after `end`.
    state: Option<StateId>,
    /// For each slot of that state, how far its region has come.
    slots: Vec<Position>,
}

impl NetPosition {
    /// The same, with the number that a table gives for its state.
    pub fn renumbered(&self, numbers: &[StateId]) -> Self {
        Self { state: self.state.map(|state| numbers[state as usize]), slots: self.slots.clone() }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct NetMove {
    task: NodeId,
    /// Its index among the successors of the position that it leaves.
    index: usize,
}

#[derive(PartialEq, Eq, Hash)]
struct Successor {
    task: NodeId,
    position: NetPosition,
}

impl NetRuns {
    fn block(&self, region: Region) -> Option<&Block> {
        let copy_all =
            || self.net.regions.iter().map(|&root| Block::new(&self.net, root)).collect();
        self.blocks.get_or_init(copy_all)[region].as_ref()
    }

    fn across(&self, from: &NetPosition, edge: &Edge) -> NetPosition {
        let slots = self.graph.carried(edge, &from.slots, |_| Position::default());
        NetPosition { state: edge.to, slots }
    }

    /// Each task that may come next, with where it leads. The first is on a short way to the end.
    fn ways_on(&self, from: &NetPosition) -> IndexSet<Successor> {
        let mut found = IndexSet::new();
        let mut seen = IndexSet::new();
        // These are reached from `from` without a task, by ending regions that may end.
        let mut pending = vec![from.clone()];
        while let Some(position) = pending.pop() {
            let Some(state) = position.state else { continue };
            if !seen.insert(position.clone()) {
                continue;
            }
            let state = self.graph.state(state);
            let mut may_end = Vec::new();
            for (index, slot) in state.slots.iter().enumerate() {
                may_end.push(match self.block(slot.region) {
                    Some(block) => block.add_successors(&position, index, &mut found),
                    None => self.net.kind(self.net.regions[slot.region]) == Kind::Skip,
                });
            }
            for edge in &state.edges {
                let node = self.net.regions[state.slots[edge.slot].region];
                if self.net.kind(node) == Kind::Task {
                    found.insert(Successor { task: node, position: self.across(&position, edge) });
                } else if may_end[edge.slot] {
                    pending.push(self.across(&position, edge));
                }
            }
        }
        found
    }
}

impl Behaviour for NetRuns {
    type State = NetPosition;
    type Move = NetMove;

    fn first(&self) -> NetPosition {
        NetPosition {
            state: Some(0),
            slots: vec![Position::default(); self.graph.state(0).slots.len()],
        }
    }

    fn moves(&self, position: &NetPosition) -> Vec<NetMove> {
        let successors = self.ways_on(position).into_iter().enumerate();
        successors.map(|(index, successor)| NetMove { task: successor.task, index }).collect()
    }

    fn after(&self, position: &NetPosition, step: NetMove) -> NetPosition {
        let successor = self.ways_on(position).swap_remove_index(step.index);
        successor.expect("a move comes from its position").position
    }

    fn successors(&self, position: &NetPosition) -> Vec<(NodeId, NetPosition)> {
        self.ways_on(position).into_iter().map(|way| (way.task, way.position)).collect()
    }

    fn is_final(&self, position: &NetPosition) -> bool {
        position.state.is_none()
    }

    fn steps(&self) -> &Steps {
        &self.net
    }

    fn weight(&self, position: &NetPosition) -> usize {
        let width: usize = position.slots.iter().map(|slot| 3 + slot.width()).sum();
        16 + 4 * width
    }

    /// Follows the first edge of each state, which is on a shortest way to the end.
    fn completion(&self, from: &NetPosition) -> Option<Vec<NodeId>> {
        let mut position = from.clone();
        let mut tasks = Vec::new();
        while let Some(state) = position.state {
            let state = self.graph.state(state);
            let edge = state.edges.first()?;
            let region = state.slots[edge.slot].region;
            match self.block(region) {
                Some(block) => tasks.extend(block.completion(&position.slots[edge.slot])?),
                None => tasks.extend(self.net.tasks_in(region)),
            }
            position = self.across(&position, edge);
        }
        Some(tasks)
    }
}

impl Move for NetMove {
    fn task(self) -> NodeId {
        self.task
    }

    fn repeats(self) -> bool {
        false
    }
}

/// A region of several steps, copied into a tree of its own: `seq(start, the block, end)`.
pub(super) struct Block {
    tree: Tree,
    /// The block's node in the net.
    root: NodeId,
}

impl Block {
    /// The block's node in its own tree.
    const OWN_ROOT: NodeId = Process::START + 1;

    /// `None` if the node is a single step.
    fn new(net: &Net, root: NodeId) -> Option<Self> {
        let Kind::Group(_) = net.kind(root) else { return None };
        let mut builder = TreeBuilder::with_capacity((net.end_of(root) - root) as usize + 3);
        builder.open(Kind::Group(Operator::Seq), net.site_index(Process::ROOT));
        for node in [Process::START, root, net.last()] {
            copy(net, node, &mut builder);
        }
        builder.close();
        let steps = builder.finish(String::new(), net.span, net.catalog.clone());
        Some(Self { tree: Tree::new(steps), root })
    }

    fn id_in_net(&self, task: NodeId) -> NodeId {
        self.root + task - Self::OWN_ROOT
    }

    /// Adds the moves within this block, which is in one slot, and says whether it may end there.
    fn add_successors(
        &self,
        from: &NetPosition,
        slot: usize,
        found: &mut IndexSet<Successor>,
    ) -> bool {
        let inside = from.slots[slot].begun();
        let mut may_end = false;
        for step in inside.moves(&self.tree) {
            if step.task == self.tree.last() {
                may_end = true;
                continue;
            }
            let mut position = from.clone();
            position.slots[slot] = inside.after(&self.tree, step);
            found.insert(Successor { task: self.id_in_net(step.task), position });
        }
        may_end
    }

    /// Tasks that take the block to its end.
    fn completion(&self, from: &Position) -> Option<Vec<NodeId>> {
        let mut tasks = self.tree.completion(&from.begun())?;
        tasks.retain(|&task| task != self.tree.last());
        Some(tasks.into_iter().map(|task| self.id_in_net(task)).collect())
    }
}

fn copy(net: &Net, node: NodeId, builder: &mut TreeBuilder) {
    builder.open(net.kind(node), net.site_index(node));
    descend(|| net.children(node).for_each(|child| copy(net, child, builder)));
    builder.close();
}
