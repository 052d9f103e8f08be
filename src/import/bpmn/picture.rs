//! Reads what the modeller drew: each element with its label, its lane and its place.

use indexmap::IndexMap;
use roxmltree::Node;

use super::elements::{Kind, Model, flag, kind};
use super::lanes::Lanes;
use super::markers::{Links, Marker};
use super::{children, is_bpmn};
use crate::import::picture::{Bounds, Element, Form, Picture, Placed, Plane, Sign};
use crate::import::xml::{self, Element as _};

const TRIGGERS: [&str; 10] = [
    "message",
    "timer",
    "error",
    "escalation",
    "signal",
    "compensate",
    "conditional",
    "link",
    "cancel",
    "terminate",
];

pub(in crate::import) fn picture<'a, 'x>(model: &Model<'a, 'x>, root: Node<'a, 'x>) -> Picture {
    let nodes: IndexMap<Node<'a, 'x>, Form> = root
        .descendants()
        .filter(|&node| is_bpmn(node))
        .filter_map(|node| Some((node, form(model, node)?)))
        .collect();
    let lanes: IndexMap<_, _> =
        children(root, "process").map(|process| (process, Lanes::of(model, process))).collect();
    let index = |node: Option<Node<'a, 'x>>| nodes.get_index_of(&node?);
    let elements = nodes.iter().map(|(&node, &form)| {
        let process = node.ancestors().find(|process| lanes.contains_key(process));
        let text = || children(node, "text").next().map(|text| xml::tidy_label(&text.whole_text()));
        let jump = || Links::new(model, node.parent()?).target(model, node);
        Element {
            span: model.span(node),
            form,
            label: xml::label(node).or_else(text).unwrap_or_default(),
            description: if kind(node).is_some() { model.describe(node) } else { String::new() },
            lane: process
                .and_then(|process| lanes[&process].roles(model, node).names.into_iter().next()),
            parent: index(node.ancestors().skip(1).find(|outer| {
                matches!(nodes.get(outer), Some(Form::Process | Form::Activity { .. }))
            })),
            ends: index(model.target(node, "sourceRef"))
                .zip(index(model.target(node, "targetRef"))),
            host: index(model.target(node, "attachedToRef")),
            jumps_to: index(Links::is_jump(model, node).then(jump).flatten()),
        }
    });
    let planes =
        root.descendants().filter(|node| node.tag_name().name() == "BPMNPlane").map(|plane| {
            let placed = plane.children().filter_map(|shape| {
                let mut points = tagged(shape, "waypoint")
                    .map(|point| Some((number(point, "x")?, number(point, "y")?)))
                    .collect::<Option<Vec<_>>>()?;
                let own = bounds(shape).filter(|_| shape.tag_name().name() == "BPMNShape");
                points.dedup();
                (own.is_some() || points.len() > 1).then_some(Placed {
                    element: index(model.target(shape, "bpmnElement"))?,
                    bounds: own,
                    points,
                    label: tagged(shape, "BPMNLabel")
                        .find_map(bounds)
                        .filter(|label| label.width > 0 && (label.x, label.y) != (0, 0)),
                    is_upright: flag(shape, "isHorizontal") == Some(false),
                })
            });
            Plane { placed: placed.collect() }
        });
    Picture::new(elements.collect(), planes.collect())
}

fn tagged<'a, 'x>(node: Node<'a, 'x>, tag: &'static str) -> impl Iterator<Item = Node<'a, 'x>> {
    node.children().filter(move |child| child.tag_name().name() == tag)
}

fn number(node: Node<'_, '_>, key: &str) -> Option<i32> {
    node.any(key)?
        .parse::<f64>()
        .ok()
        .filter(|number| number.abs() < 1e7)
        .map(|number| number.round() as i32)
}

pub(super) fn bounds(shape: Node<'_, '_>) -> Option<Bounds> {
    let [x, y, width, height] =
        ["x", "y", "width", "height"].map(|key| number(tagged(shape, "Bounds").next()?, key));
    Some(Bounds { x: x?, y: y?, width: width?.max(0), height: height?.max(0) })
}

fn form<'a, 'x>(model: &Model<'a, 'x>, node: Node<'a, 'x>) -> Option<Form> {
    let event = |rings, is_thrown| Form::Event {
        rings,
        is_thrown,
        trigger: TRIGGERS
            .into_iter()
            .find(|of_type| model.definition(node, of_type).is_some())
            .unwrap_or_default(),
        is_dashed: [flag(node, "cancelActivity"), flag(node, "isInterrupting")]
            .contains(&Some(false)),
    };
    Some(match (kind(node), node.tag_name().name()) {
        (Some(Kind::Activity | Kind::Subprocess), tag) => Form::Activity {
            is_call: tag == "callActivity",
            is_handler: flag(node, "triggeredByEvent") == Some(true),
            marker: match Marker::of(node) {
                _ if tag == "adHocSubProcess" => "~",
                Some(marker) if marker.is_parallel => "|||",
                Some(_) => "↻",
                None => "",
            },
        },
        (Some(Kind::Start), _) => event(1, false),
        (Some(Kind::End), _) => event(0, true),
        (Some(Kind::Intermediate | Kind::Boundary), tag) => {
            event(2, tag == "intermediateThrowEvent")
        }
        (Some(Kind::Exclusive), "eventBasedGateway") => Form::Gateway(Sign::Event),
        (Some(Kind::Exclusive), _) => Form::Gateway(Sign::One),
        (Some(Kind::Parallel), _) => Form::Gateway(Sign::All),
        (Some(Kind::Inclusive), _) => Form::Gateway(Sign::Some),
        (Some(Kind::Complex), _) => Form::Gateway(Sign::Complex),
        (None, "process") => Form::Process,
        (None, "participant" | "lane") => Form::Lane,
        (None, "sequenceFlow") => Form::Flow,
        (None, "messageFlow") => Form::Message,
        (None, "association" | "dataInputAssociation" | "dataOutputAssociation") => {
            Form::Association
        }
        (
            None,
            "dataObject"
            | "dataObjectReference"
            | "dataStoreReference"
            | "dataInput"
            | "dataOutput",
        ) => Form::Data,
        (None, "textAnnotation") => Form::Note,
        (None, "group") => Form::Group,
        (None, _) => return None,
    })
}
