//! Forgets which task is which, so that alike branches become equal terms and can be counted.
//!
//! In a slice each task has a letter of its own, so `and(seq(a1, b1), seq(a2, b2))` has two different
//! branches. If a rule cannot tell `a1` from `a2`, nor `b1` from `b2`, each pair becomes one *class*. A
//! class has a letter too, and the term becomes two copies of `seq(a, b)`, which has fewer states.
//!
//! A report names some tasks, such as the violating triggers. Two such tasks share a class only if they
//! also have the same *location*, which means that they stand at matching points of alike branches. Then
//! whatever a search finds out about one is true of the other.

use rustc_hash::FxHashMap;

use super::slice::{Leaf, Slice};
use super::terms::{EMPTY, Letter, Term, TermId};
use super::views::ViewId;
use crate::check::Refusal;
use crate::limits::descend;

/// The leaves of a slice, in classes whose members a search need not tell apart.
pub(super) struct Classes {
    /// By leaf, the step that stands for its class. That of a leaf without a view is [`EMPTY`].
    pub images: Vec<TermId>,
    /// The first state of the slice, written with those steps.
    pub first: TermId,
}

impl Classes {
    /// The leaves of one view are one class, unless the view `is_named`: then they are split by location.
    pub fn new(slice: &mut Slice<'_>, is_named: impl Fn(ViewId) -> bool) -> Result<Self, Refusal> {
        let mut locations = locations_of_leaves(slice)?;
        for (location, leaf) in locations.iter_mut().zip(&slice.leaves) {
            if !leaf.view.is_some_and(&is_named) {
                *location = ROOT;
            }
        }
        let images = add_class_steps(slice, &locations)?;
        let whole = slice.image(slice.whole, &images, &mut FxHashMap::default())?;
        Ok(Self { first: slice.first(whole)?, images })
    }

    /// The letter of a leaf's class. A leaf without a view has none.
    pub fn of(&self, slice: &Slice<'_>, leaf: Letter) -> Option<Letter> {
        match *slice.terms.get(self.images[leaf as usize]) {
            Term::Step(class) => Some(class),
            _ => None,
        }
    }

    /// Each leaf that has a class, followed by that class.
    pub fn members(&self, slice: &Slice<'_>) -> Vec<(Letter, Letter)> {
        let leaves = 0..self.images.len() as Letter;
        leaves.filter_map(|leaf| Some((leaf, self.of(slice, leaf)?))).collect()
    }
}

/// A number for the way down from the whole term to one of its parts.
type Location = u32;

/// The location of the whole term.
const ROOT: Location = 0;

/// Adds a step to the slice for each pair of a view and a location. Returns each leaf's step.
fn add_class_steps(slice: &mut Slice<'_>, locations: &[Location]) -> Result<Vec<TermId>, Refusal> {
    let mut steps = FxHashMap::default();
    let mut images = Vec::with_capacity(locations.len());
    for (leaf, &location) in locations.iter().enumerate() {
        let Some(view) = slice.leaves[leaf].view else {
            images.push(EMPTY);
            continue;
        };
        let step = match steps.get(&(view, location)) {
            Some(&known) => known,
            None => {
                let step = slice.add_step(Leaf { view: Some(view), nodes: Vec::new() })?;
                steps.insert((view, location), step);
                step
            }
        };
        images.push(step);
    }
    Ok(images)
}

/// The location of each leaf that the slice has so far.
fn locations_of_leaves(slice: &mut Slice<'_>) -> Result<Vec<Location>, Refusal> {
    let all_at_root = vec![ROOT; slice.leaves.len()];
    let by_view_alone = add_class_steps(slice, &all_at_root)?;
    let mut shapes = FxHashMap::default();
    slice.image(slice.whole, &by_view_alone, &mut shapes)?;

    let mut locator =
        Locator { slice, shapes, numbers: FxHashMap::default(), of_leaves: all_at_root };
    locator.visit(slice.whole, ROOT);
    Ok(locator.of_leaves)
}

/// How a part stands in its term. The branches of a choice or of a parallel block have no order.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Side {
    SeqFirst,
    SeqSecond,
    LoopBody,
    LoopRedo,
    XorBranch,
    AndBranch,
    OrBranch,
    AllRegions,
    Region(usize),
}

/// One step down from a term to a part of it. Equal descents lead to the same location.
#[derive(PartialEq, Eq, Hash)]
struct Descent {
    from: Location,
    shape_of_whole: TermId,
    shape_of_part: TermId,
    side: Side,
}

/// Walks down the whole term, and numbers the locations that it passes.
struct Locator<'a, 's> {
    slice: &'a Slice<'s>,
    /// The *shape* of a term is that term with each leaf replaced by its view. Alike terms have one shape.
    shapes: FxHashMap<TermId, TermId>,
    numbers: FxHashMap<Descent, Location>,
    of_leaves: Vec<Location>,
}

impl Locator<'_, '_> {
    fn visit(&mut self, term: TermId, location: Location) {
        let slice = self.slice;
        let mut visit_part = |part, side| self.visit_part(term, location, part, side);
        match *slice.terms.get(term) {
            Term::Step(leaf) => self.of_leaves[leaf as usize] = location,
            Term::Seq(first, then) => {
                visit_part(first, Side::SeqFirst);
                visit_part(then, Side::SeqSecond);
            }
            Term::Loop(body, redo) => {
                visit_part(body, Side::LoopBody);
                visit_part(redo, Side::LoopRedo);
            }
            Term::Xor(ref parts) => {
                parts.iter().for_each(|&part| visit_part(part, Side::XorBranch));
            }
            Term::And(ref parts) => {
                parts.iter().for_each(|part| visit_part(part.term, Side::AndBranch));
            }
            Term::Or(ref parts) => {
                parts.iter().for_each(|part| visit_part(part.term, Side::OrBranch));
            }
            Term::Net(ref net) => visit_part(net.regions, Side::AllRegions),
            Term::Regions(ref parts) => {
                for (index, &part) in parts.iter().enumerate() {
                    visit_part(part, Side::Region(index));
                }
            }
            _ => {}
        }
    }

    fn visit_part(&mut self, whole: TermId, from: Location, part: TermId, side: Side) {
        let shape_of_whole = self.shapes[&whole];
        let shape_of_part = self.shapes[&part];
        // If the rest of the whole adds nothing to the shape, as silent tasks do not, the part keeps the
        // location of the whole.
        let location = if shape_of_whole == shape_of_part {
            from
        } else {
            let unused = self.numbers.len() as Location + 1;
            let descent = Descent { from, shape_of_whole, shape_of_part, side };
            *self.numbers.entry(descent).or_insert(unused)
        };
        descend(|| self.visit(part, location));
    }
}
