//! Ties the marked process of a model to the steps of the plain one.

use rustc_hash::FxHashMap;

use crate::decision::{Marker, Plan};
use crate::import::tree::{Roles, Step, Tree};
use crate::import::{Marked, Shape};
use crate::ir::{Decisions, Leaf, NodeId, Outline, Part, Steps};
use crate::limits::descend;
use crate::source::Span;

/// The site of each step of one process. An element has several only if it is called from different lanes.
#[derive(Default)]
pub(super) struct StepSites(FxHashMap<(Span, Roles), usize>);

impl StepSites {
    pub fn add(&mut self, step: &Step, site: usize) {
        self.0.entry((step.span, step.roles.clone())).or_insert(site);
    }

    fn of(&self, step: &Step) -> Option<usize> {
        if matches!(step.marks.marker, Some(Marker::Skipped(_))) {
            return None;
        }
        self.0.get(&(step.span, step.roles.clone())).copied()
    }
}

/// A marked process whose leaves name sites, since the plain process has no nodes yet.
pub(super) struct MarkedSites {
    plan: Plan,
    outline: Outline<SiteLeaf>,
}

struct SiteLeaf {
    site: Option<usize>,
    marks: crate::decision::Marks,
}

impl MarkedSites {
    pub fn new(marked: Marked, sites: &StepSites) -> Self {
        let outline = match marked.shape {
            Shape::Tree(tree) => Outline::Tree(part_of(&tree, sites)),
            Shape::Net { net, regions, .. } => Outline::Net {
                tokens: net,
                regions: regions.iter().map(|tree| part_of(tree, sites)).collect(),
            },
        };
        Self { plan: marked.plan, outline }
    }

    pub fn into_decisions(self, steps: &Steps) -> Decisions {
        let nodes: FxHashMap<usize, NodeId> =
            (0..steps.size()).map(|node| (steps.site_index(node), node)).collect();
        let outline = self.outline.map(&mut |leaf| {
            let step = leaf.site.and_then(|site| nodes.get(&site).copied());
            Part::Leaf(Leaf { step, marks: leaf.marks.clone() })
        });
        Decisions { plan: self.plan, outline }
    }
}

fn part_of(tree: &Tree, sites: &StepSites) -> Part<SiteLeaf> {
    match tree {
        Tree::Skip => Part::Skip,
        Tree::Step(step) => {
            Part::Leaf(SiteLeaf { site: sites.of(step), marks: step.marks.clone() })
        }
        Tree::Group(group) => descend(|| {
            Part::group(
                group.operator,
                group.children.iter().map(|child| part_of(child, sites)).collect(),
            )
        }),
    }
}
