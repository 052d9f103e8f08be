//! A plain layout for a process or subprocess without coordinates: columns, by the longest way there.

use indexmap::IndexMap;
use petgraph::graphmap::DiGraphMap;
use petgraph::visit::DfsPostOrder;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::import::picture::{Bounds, Form, Picture, Placed, Plane};

const COLUMN: i32 = 190;
const ROW: i32 = 150;

/// Of what a container holds, apart from what is `shown` already.
pub(super) fn plane(picture: &Picture, container: usize, shown: &FxHashSet<usize>) -> Plane {
    let elements = &picture.elements;
    let members = Vec::from_iter(
        picture.inside[container].iter().copied().filter(|inner| !shown.contains(inner)),
    );
    let carrier = |node: usize| {
        elements[node]
            .host
            .filter(|host| !shown.contains(host) && elements[*host].host.is_none())
            .unwrap_or(node)
    };
    let flows = Vec::from_iter(
        members
            .iter()
            .filter(|&&flow| elements[flow].form == Form::Flow)
            .filter_map(|&flow| Some((flow, elements[flow].ends?))),
    );
    let mut graph = DiGraphMap::<usize, (), FxBuildHasher>::default();
    members
        .iter()
        .filter(|&&node| elements[node].is_flow_node())
        .for_each(|&node| _ = graph.add_node(carrier(node)));
    for &(_, (source, target)) in &flows {
        if graph.contains_node(carrier(source)) && graph.contains_node(carrier(target)) {
            graph.add_edge(carrier(source), carrier(target), ());
        }
    }
    let mut bounds = FxHashMap::default();
    let (mut columns, mut heights) =
        (FxHashMap::<usize, i32>::default(), FxHashMap::<i32, i32>::default());
    let order = forwards(&graph);
    for (&node, &place) in &order {
        let earlier = graph
            .neighbors_directed(node, petgraph::Incoming)
            .filter(|before| order[before] < place);
        let column = earlier.map(|before| columns[&before] + 1).max().unwrap_or(0);
        let row = heights.entry(column).and_modify(|row| *row += 1).or_insert(0);
        let (width, height) = match elements[node].form {
            Form::Activity { .. } => (120, 70),
            Form::Gateway(_) => (50, 50),
            _ => (36, 36),
        };
        columns.insert(node, column);
        bounds.insert(
            node,
            Bounds { x: column * COLUMN - width / 2, y: *row * ROW - height / 2, width, height },
        );
    }
    let mut events = FxHashMap::<usize, i32>::default();
    for &event in members.iter().filter(|&&event| carrier(event) != event) {
        let (count, Some(&host)) =
            (events.entry(carrier(event)).or_default(), bounds.get(&carrier(event)))
        else {
            continue;
        };
        bounds.insert(
            event,
            Bounds {
                x: host.x + host.width - 40 - 40 * *count,
                y: host.y + host.height - 18,
                width: 36,
                height: 36,
            },
        );
        *count += 1;
    }
    let shapes = members.iter().filter_map(|&element| {
        Some(Placed { element, bounds: Some(*bounds.get(&element)?), ..Placed::default() })
    });
    let lines = flows.iter().enumerate().filter_map(|(number, &(element, (source, target)))| {
        let points = route(
            *bounds.get(&source)?,
            *bounds.get(&target)?,
            carrier(source) != source,
            number as i32 % 4 * 5,
        );
        Some(Placed { element, points, ..Placed::default() })
    });
    Plane { placed: shapes.chain(lines).collect() }
}

/// The nodes in an order in which only the flows that close loops lead back, each with its place.
fn forwards(graph: &DiGraphMap<usize, (), FxBuildHasher>) -> IndexMap<usize, usize> {
    let (mut search, mut order) = (DfsPostOrder::empty(graph), Vec::new());
    let is_first =
        |&node: &usize| graph.neighbors_directed(node, petgraph::Incoming).next().is_none();
    for first in graph.nodes().filter(is_first).chain(graph.nodes()) {
        search.move_to(first);
        let found = Vec::from_iter(std::iter::from_fn(|| search.next(graph)));
        // What a later start leads to has been placed already.
        order.splice(..0, found.into_iter().rev());
    }
    order.into_iter().zip(0..).collect()
}

/// Straight to the next column, and otherwise along the gap below the source's row.
fn route(from: Bounds, to: Bounds, is_downwards: bool, shift: i32) -> Vec<(i32, i32)> {
    let [(fx, fy), (tx, ty)] =
        [from, to].map(|bounds| (bounds.x + bounds.width / 2, bounds.y + bounds.height / 2));
    let (bend, end) = (tx - COLUMN / 2 + shift - 10, (to.x, ty));
    let mut points = if !is_downwards && tx - fx == COLUMN {
        vec![(from.x + from.width, fy), (bend, fy), (bend, ty), end]
    } else {
        let gap = (fy + 10).div_euclid(ROW) * ROW + ROW / 2 + shift;
        vec![(fx, from.y + from.height), (fx, gap), (bend, gap), (bend, ty), end]
    };
    points.dedup();
    points
}
