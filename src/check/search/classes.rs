//! Forgets which task is which, so that alike branches become equal terms.

use rustc_hash::FxHashMap;

use super::slice::{Leaf, Slice};
use super::terms::{EMPTY, Letter, Term, TermId};
use super::views::ViewId;
use crate::check::Refusal;
use crate::limits::descend;

/// A slice's leaves, in classes that a search need not tell apart.
pub(super) struct Classes {
    /// By leaf, the step that stands for its class.
    pub images: Vec<TermId>,
    /// The first state of the slice in those steps.
    pub first: TermId,
}

impl Classes {
    /// Leaves of one view are one class. Those of a view that `is_named` must also stand at
    /// corresponding places of alike branches, so that what is true of one is true of all.
    pub fn new(slice: &mut Slice<'_>, is_named: impl Fn(ViewId) -> bool) -> Result<Self, Refusal> {
        let count = slice.leaves.len();
        let mut shapes = FxHashMap::default();
        let by_view = images(slice, count, |_| 0)?;
        slice.image(slice.whole, &by_view, &mut shapes)?;
        let mut finder =
            Places { slice, shapes, known: FxHashMap::default(), of_leaves: vec![0; count] };
        finder.visit(finder.slice.whole, 0);
        let places = finder.of_leaves;
        let is_named: Vec<bool> =
            slice.leaves.iter().map(|leaf| leaf.view.is_some_and(&is_named)).collect();
        let images =
            images(slice, count, |letter| if is_named[letter] { places[letter] } else { 0 })?;
        let whole = slice.image(slice.whole, &images, &mut FxHashMap::default())?;
        Ok(Self { first: slice.first(whole)?, images })
    }

    pub fn of(&self, slice: &Slice<'_>, letter: Letter) -> Option<Letter> {
        if let Term::Step(class) = *slice.terms.get(self.images[letter as usize]) {
            Some(class)
        } else {
            None
        }
    }

    /// Each leaf that has a class, with that.
    pub fn members(&self, slice: &Slice<'_>) -> Vec<(Letter, Letter)> {
        (0..self.images.len() as Letter)
            .filter_map(|letter| Some((letter, self.of(slice, letter)?)))
            .collect()
    }
}

fn images(
    slice: &mut Slice<'_>,
    count: usize,
    tag: impl Fn(usize) -> u32,
) -> Result<Vec<TermId>, Refusal> {
    let mut steps = FxHashMap::default();
    let each = (0..count).map(|letter| {
        let Some(view) = slice.leaves[letter].view else { return Ok(EMPTY) };
        let known = steps.get(&(view, tag(letter))).copied();
        let step = known
            .map_or_else(|| slice.add_step(Leaf { view: Some(view), nodes: Vec::new() }), Ok)?;
        Ok(*steps.entry((view, tag(letter))).or_insert(step))
    });
    each.collect()
}

/// A place is the way down to a leaf, told by the shapes that it passes.
struct Places<'a, 's> {
    slice: &'a Slice<'s>,
    shapes: FxHashMap<TermId, TermId>,
    known: FxHashMap<(u32, TermId, TermId, u32), u32>,
    of_leaves: Vec<u32>,
}

impl Places<'_, '_> {
    fn visit(&mut self, term: TermId, place: u32) {
        let parts: Vec<(TermId, u32)> = match *self.slice.terms.get(term) {
            Term::Step(letter) => return self.of_leaves[letter as usize] = place,
            Term::Seq(a, b) => vec![(a, 0), (b, 1)],
            Term::Loop(a, b) => vec![(a, 2), (b, 3)],
            Term::Xor(ref parts) => parts.iter().map(|&part| (part, 4)).collect(),
            Term::And(ref parts) => parts.iter().map(|&(part, _)| (part, 5)).collect(),
            Term::Or(ref parts) => parts.iter().map(|&(part, _)| (part, 6)).collect(),
            Term::Net(ref place) => vec![(place.regions, 7)],
            Term::Regions(ref parts) => parts.iter().copied().zip(8..).collect(),
            _ => return,
        };
        for (part, side) in parts {
            let ([whole, own], next) =
                ([term, part].map(|term| self.shapes[&term]), self.known.len() as u32 + 1);
            // Beside nothing but silent tasks, a part is at the place of its whole.
            let inner = if whole == own {
                place
            } else {
                *self.known.entry((place, whole, own, side)).or_insert(next)
            };
            descend(|| self.visit(part, inner));
        }
    }
}
