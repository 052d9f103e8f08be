//! Steps that are drawn in one lane and listed in another. A reader goes by the drawing, and bpc by the list.

use roxmltree::Node;
use rustc_hash::FxHashMap;

use super::elements::{Kind, Model, kind};
use super::lanes::Lanes;
use super::picture::bounds;
use crate::diagnostic::{Code, Diagnostic};
use crate::import::picture::Bounds;
use crate::import::xml;

/// About the first such activity of a process.
pub(super) fn warning<'a, 'x>(
    model: &Model<'a, 'x>,
    process: Node<'a, 'x>,
    lanes: &Lanes<'a, 'x>,
) -> Option<Diagnostic> {
    let diagrams = process.document().root_element().children();
    let mut planes = diagrams
        .flat_map(|diagram| diagram.children())
        .filter(|plane| plane.tag_name().name() == "BPMNPlane");
    planes.find_map(|plane| {
        let places: FxHashMap<Node<'a, 'x>, Bounds> = plane
            .children()
            .filter_map(|shape| Some((model.target(shape, "bpmnElement")?, bounds(shape)?)))
            .collect();
        let mut activities = process
            .descendants()
            .filter(|&element| matches!(kind(element), Some(Kind::Activity | Kind::Subprocess)));
        activities.find_map(|activity| misplaced(model, lanes, &places, activity))
    })
}

fn misplaced<'a, 'x>(
    model: &Model<'a, 'x>,
    lanes: &Lanes<'a, 'x>,
    places: &FxHashMap<Node<'a, 'x>, Bounds>,
    activity: Node<'a, 'x>,
) -> Option<Diagnostic> {
    let place = places.get(&activity)?;
    let is_around =
        |lane: &Node<'a, 'x>| places.get(lane).is_some_and(|lane| encloses(lane, place));
    let listing = lanes.lanes_of(activity);
    listing.iter().filter(|lane| places.contains_key(lane) && !is_around(lane)).find_map(
        |&listed| {
            let drawn = listed.parent()?.children().find(is_around)?;
            if listing.contains(&drawn) || xml::label(drawn) == xml::label(listed) {
                return None;
            }
            let [name, drawn_name, listed_name] =
                [activity, drawn, listed].map(|element| model.describe(element));
            let message =
                format!("{name} is drawn in {drawn_name}, but the file lists it in {listed_name}");
            let warning = Diagnostic::new(Code::AmbiguousModel, message)
                .at(model.span(activity), format!("checked with the role {listed_name}"))
                .help(
                    "move it into the right lane in your modelling tool, and save the model again",
                );
            Some(warning)
        },
    )
}

fn encloses(outer: &Bounds, inner: &Bounds) -> bool {
    outer.x <= inner.x
        && outer.y <= inner.y
        && inner.x + inner.width <= outer.x + outer.width
        && inner.y + inner.height <= outer.y + outer.height
}
