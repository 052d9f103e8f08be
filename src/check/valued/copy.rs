//! Makes a copy of a process that has its values in its graph.

use std::sync::Arc;

use super::endless::{Distance, Inspector};
use super::pieces::{Design, Extent, Followed, Piece, Role};
use super::product::{Base, Decision, Product, RegionPart};
use super::unfold::{Unfolded, Wishes};
use super::{Valued, Variables};
use crate::check::net::{NetRuns, explored};
use crate::check::{Budget, NoRuns, Runs};
use crate::decision::{Choice, Marker};
use crate::ir::{
    Kind, Net, NodeId, Obstacle, Operator, Part, Process, StepFacts, TreeBuilder, ValueFacts,
};
use crate::limits::descend;
use crate::net::{Exactness, Graph, Region, SILENT, StateId};

pub(super) struct Copy {
    /// Always those of a net.
    pub runs: Runs,
    /// By node. `None` for a group, and for a `skip`.
    pub pieces: Vec<Option<Piece>>,
    pub followed: Followed,
    /// Whether some run stops at a gateway for want of a value.
    pub has_stops: bool,
    /// For each state of its graph, the state that it would be without the values.
    pub base_states: Vec<StateId>,
}

impl Copy {
    pub fn new(
        valued: Valued<'_>,
        design: Design<'_>,
        budget: &mut Budget<'_>,
    ) -> Result<Self, NoRuns> {
        let followed = Followed::new(valued, design);
        // Branches that run one after another would take longer than they do in the process.
        let counts_time = design.rules.iter().any(|rule| rule.has_limit());
        let must_overlap = |piece: &Piece| match design.extent {
            Extent::Narrow(focus) if !counts_time => {
                super::bearing::is_in_focus(valued, focus, piece)
            }
            _ => true,
        };
        let wishes = Wishes {
            is_by_itself: &|piece| followed.needs(valued, piece),
            must_overlap: &must_overlap,
        };
        let mut unfolded = Unfolded::new(followed.pieces(valued, design.purpose), wishes);
        let mut value_regions = Vec::new();
        for steps in followed.observed.values() {
            let leaves = steps.iter().map(|step| Part::Leaf(Piece::new(Role::Value(step.clone()))));
            value_regions.push(Vec::from_iter(leaves.map(|leaf| unfolded.add_region(leaf))));
        }

        let (net, pieces) = as_net(valued, &unfolded, &followed);
        budget.spend(pieces.len())?;
        let graph = explored(&net, budget, Graph::new).map_err(|why| match why {
            // The process itself is sound, so its marks must have crowded some node.
            NoRuns::Stuck { .. } => NoRuns::Unknown(crate::check::LimitCause::Instances.into()),
            other => other,
        })?;
        let mut base = Base {
            graph: &graph,
            followed: &followed,
            parts: region_parts(&unfolded, &followed),
            decisions: decisions(valued, &followed),
            value_regions,
        };
        let mut exactness = allow_for_instances(&mut base, &unfolded, design.extent);

        let mut product = Product::new(&base, budget)?;
        let distances = product.add_stops();
        if distances.contains(&Distance::Endless) {
            // Where runs were left out, one of those might have been the way out.
            let is_sure =
                exactness <= Exactness::FewInstances && !matches!(design.extent, Extent::Narrow(_));
            let inspector =
                Inspector { valued, unfolded: &unfolded, base: &base, product: &product };
            if is_sure && let Some(endless) = inspector.endless_loop(&distances) {
                return Err(NoRuns::Endless(endless.into()));
            }
            exactness = Exactness::Cut;
        }
        product.keep_finished_runs(&distances, design.purpose);
        let has_stops = !product.stops.is_empty();
        let base_states = product.situations.keys().map(|own| own.place.base_state()).collect();
        let graph = Graph { states: product.states, exactness, ..Graph::default() };
        Ok(Self {
            runs: Runs::Net(NetRuns::with_graph(net.into(), graph)),
            pieces,
            followed,
            has_stops,
            base_states,
        })
    }

    pub fn piece(&self, node: NodeId) -> Option<&Piece> {
        self.pieces[node as usize].as_ref()
    }

    /// The node of the process that a node of the copy is, or waits for.
    pub fn original(&self, node: NodeId) -> Option<NodeId> {
        self.piece(node)?.original()
    }

    /// The step of the process that a task of the copy is. `None` for one that no run shows.
    pub fn step(&self, valued: Valued<'_>, task: NodeId) -> Option<NodeId> {
        match self.piece(task)?.role {
            Role::Step(step) if valued.steps.kind(step) == Kind::Task => Some(step),
            _ => None,
        }
    }
}

fn decisions(valued: Valued<'_>, followed: &Followed) -> rustc_hash::FxHashMap<usize, Decision> {
    let read =
        (0..valued.gateways().len()).filter(|&gateway| followed.reads_gateway(valued, gateway));
    let decision = |id: usize| {
        let gateway = &valued.gateways()[id];
        let variables =
            gateway.variables().into_iter().filter(|&own| followed.space.has(own)).collect();
        (id, Decision { choice: Choice::new(gateway, &followed.space), variables })
    };
    read.map(decision).collect()
}

fn region_parts(unfolded: &Unfolded, followed: &Followed) -> Vec<RegionPart> {
    let mut parts = vec![RegionPart::default(); SILENT + unfolded.regions.len()];
    for node in &unfolded.tokens.nodes {
        let Some(region) = node.region else { continue };
        let pieces = match unfolded.part(region) {
            Some(Part::Leaf(piece)) => vec![piece],
            // A task with its guard before it may have stayed one region.
            Some(Part::Group(_, parts)) => parts.iter().filter_map(as_piece).collect(),
            _ => continue,
        };
        let part = &mut parts[region];
        for piece in pieces {
            let changes = piece.marks.changes().filter(|&variable| followed.can_change(variable));
            if node.catch.is_some() {
                part.changes_on_firing.extend(changes);
            } else {
                part.changes_while_running.extend(changes);
            }
        }
        match unfolded.part(region).and_then(as_piece).and_then(|piece| piece.marks.marker) {
            Some(Marker::Decision(gateway)) => part.decides = Some(gateway),
            Some(Marker::Branch { index, .. }) => part.branch = Some(index),
            _ => {}
        }
    }
    parts
}

fn as_piece(part: &Part<Piece>) -> Option<&Piece> {
    if let Part::Leaf(piece) = part { Some(piece) } else { None }
}

/// A graph follows only a few instances and repeats, and each further one might change a variable again.
/// A loose copy allows for that, and any other then lacks runs of which nothing is known.
fn allow_for_instances(base: &mut Base<'_>, unfolded: &Unfolded, extent: Extent<'_>) -> Exactness {
    let changes_of = |part: &RegionPart| &part.changes_while_running | &part.changes_on_firing;
    match base.graph.exactness {
        Exactness::FewInstances => {}
        Exactness::FewRepeats if base.parts.iter().any(|part| !changes_of(part).is_empty()) => {
            return Exactness::Cut;
        }
        exactness => return exactness,
    }
    let repeated: Vec<Region> = unfolded.tokens.repeated_regions().collect();
    let changes =
        Variables::from_iter(repeated.iter().flat_map(|&region| changes_of(&base.parts[region])));
    if !changes.is_empty() && !matches!(extent, Extent::Loose(_)) {
        return Exactness::Cut;
    }
    for region in repeated {
        base.parts[region].changes_while_running.extend(&changes);
    }
    Exactness::FewInstances
}

/// The steps of the copy, and the piece of each node.
fn as_net(
    valued: Valued<'_>,
    unfolded: &Unfolded,
    followed: &Followed,
) -> (Net, Vec<Option<Piece>>) {
    let original = valued.steps;
    let mut writer =
        Writer { valued, followed, tree: TreeBuilder::with_capacity(0), pieces: Vec::new() };
    writer.open(Operator::Seq);
    writer.add(&Part::Leaf(Piece::new(Role::Step(Process::START))));
    writer.open(Operator::Xor);
    unfolded.regions.iter().for_each(|region| writer.add(region));
    writer.tree.close();
    writer.add(&Part::Leaf(Piece::new(Role::Step(original.last()))));
    writer.tree.close();

    let Writer { tree, pieces, .. } = writer;
    let key_of = |variable| original.names().get(&valued.variable(variable).name);
    let facts = |piece: &Option<Piece>| {
        let Some(piece) = piece else { return StepFacts::default() };
        let observed = piece
            .marks
            .sets
            .iter()
            .chain(&piece.marks.shows)
            .filter(|variable| followed.observed.contains_key(*variable));
        let is_step = matches!(piece.role, Role::Step(step) if original.kind(step) == Kind::Task);
        StepFacts {
            is_added: !matches!(piece.role, Role::Step(_)),
            guard: piece.guard,
            sets: if is_step {
                observed.filter_map(|&variable| key_of(variable)).collect()
            } else {
                Vec::new()
            },
            answers: if let Role::Value(step) = &piece.role {
                step.answers.clone()
            } else {
                Vec::new()
            },
        }
    };
    let mut steps = tree.finish(original.name.clone(), original.span, original.catalog.clone());
    steps.value_facts = Some(Box::new(ValueFacts {
        variables: followed.observed.keys().filter_map(|&variable| key_of(variable)).collect(),
        steps: pieces.iter().map(facts).collect(),
    }));
    let obstacle = Obstacle { text: String::new(), span: original.span };
    (Net::new(steps, Arc::new(unfolded.tokens.clone()), obstacle), pieces)
}

struct Writer<'a> {
    valued: Valued<'a>,
    followed: &'a Followed,
    tree: TreeBuilder,
    pieces: Vec<Option<Piece>>,
}

impl Writer<'_> {
    /// The site of the root has no effects and no details, so it serves whatever the process lacks.
    fn blank_site(&self) -> usize {
        self.valued.steps.site_index(Process::ROOT)
    }

    fn open(&mut self, operator: Operator) {
        self.tree.open(Kind::Group(operator), self.blank_site());
        self.pieces.push(None);
    }

    fn add(&mut self, part: &Part<Piece>) {
        let steps = self.valued.steps;
        match part {
            Part::Skip => {
                self.tree.leaf(Kind::Skip, self.blank_site());
                self.pieces.push(None);
            }
            Part::Leaf(piece) => {
                // An element that only takes time becomes a silent task, if a run must show its marks.
                let is_marked =
                    piece.marks.marker.is_some() || self.followed.needs(self.valued, piece);
                match piece.role {
                    Role::Step(node) if is_marked => {
                        self.tree.leaf(Kind::Task, steps.site_index(node))
                    }
                    Role::Step(node) => self.tree.leaf(steps.kind(node), steps.site_index(node)),
                    _ => self.tree.leaf(Kind::Task, self.blank_site()),
                }
                self.pieces.push(Some(piece.clone()));
            }
            Part::Group(operator, parts) => {
                self.open(*operator);
                descend(|| parts.iter().for_each(|part| self.add(part)));
                self.tree.close();
            }
        }
    }
}
