//! A model as its modeller drew it, with a run on top.

use std::fmt::Write as _;

use rustc_hash::{FxHashMap, FxHashSet};

use super::overlay::{Overlay, Tag};
use super::wrap::wrap;
use super::{Figure, layered, symbols};
use crate::import::picture::{Bounds, Element, Form, Picture, Placed, Plane};
use crate::ir::{NodeId, Process};
use crate::report::models;
use crate::source::Sources;
use crate::text::{clip, escaped};

const GAP: i32 = 70;
/// The shapes and lines of one figure, past which its diagrams are left out.
const PARTS: usize = 6_000;

/// `None` for a process that the tree layout suits better: one without coordinates that is a tree.
pub(super) fn figure(sources: &Sources, process: &Process, overlay: &Overlay) -> Option<Figure> {
    let (origin, run) = (process.origin.as_ref()?, overlay.run());
    let is_tree = matches!(process, Process::Tree(_));
    let (mut figure, mut parts) =
        (Figure { body: String::new(), width: 0, height: 0, key: Vec::new() }, 0);
    for (index, file) in models::files_of(sources, process).into_iter().enumerate() {
        let picture = models::picture(file)?;
        let mut tasks = FxHashMap::<usize, Vec<NodeId>>::default();
        process.tasks().for_each(|task| {
            process
                .span_of(task)
                .and_then(|span| picture.at(span))
                .into_iter()
                .for_each(|element| tasks.entry(element).or_default().push(task))
        });
        let own: FxHashSet<usize> = [origin.span]
            .iter()
            .chain(&origin.callees)
            .filter_map(|&span| picture.at(span))
            .chain(tasks.keys().filter_map(|&step| picture.around(step).last()))
            .collect();
        let planes = planes(picture, &own, !is_tree || index > 0)?;
        let ran = tasks
            .iter()
            .filter(|(_, tasks)| tasks.iter().any(|&task| !overlay.numbers(task).is_empty()))
            .map(|(&step, _)| step);
        let ways = if run.is_empty() {
            Vec::new()
        } else {
            models::ways(picture, process, &run, &overlay.untaken)
        };
        let taken = ran.chain(ways.concat()).flat_map(|element| picture.around(element)).collect();
        if index == 0
            && let Some(breach) = overlay.breach()
            && let Some(element) = stand_in(breach, picture, process, &run, &ways)
        {
            tasks.entry(element).or_default().push(breach);
        }
        let mut painter = Painter {
            picture,
            process,
            overlay,
            tasks,
            taken,
            layers: Default::default(),
            corners: Vec::new(),
        };
        for plane in &planes {
            if parts + plane.placed.len() > PARTS {
                // A tree can still be folded to size.
                if parts == 0 && is_tree {
                    return None;
                }
                figure.key = vec!["Some diagrams are left out, since the model is very large."];
                break;
            }
            parts += plane.placed.len();
            let title = (index > 0).then_some(&file.name[..]);
            painter.paint(plane, title, &mut figure);
        }
    }
    figure.height = (figure.height - GAP).max(0);
    Some(figure)
}

/// bpc puts the steps `start` and `end` around every run, and a model has no shapes for them. A rule
/// is often broken at one of the two, so they are shown on the shape where the run begins or ends.
/// `None` for any other task. `ways` has the silent elements on the way to each step of the run.
fn stand_in(
    task: NodeId,
    picture: &Picture,
    process: &Process,
    run: &[NodeId],
    ways: &[Vec<usize>],
) -> Option<usize> {
    let mut passed = Vec::new();
    for (&step, way) in run.iter().zip(ways) {
        passed.extend(way);
        passed.extend(process.span_of(step).and_then(|span| picture.at(span)));
    }
    passed.retain(|&element: &usize| picture.elements[element].is_flow_node());
    if task == Process::START {
        passed.first().copied()
    } else if task == process.last() {
        passed.last().copied()
    } else {
        None
    }
}

/// The diagrams that show some processes, each element once. What none of them shows is laid out.
fn planes(picture: &Picture, own: &FxHashSet<usize>, may_lay_out: bool) -> Option<Vec<Plane>> {
    let is_own = |element: usize| {
        picture.elements[element].is_flow_node()
            && picture.around(element).any(|outer| own.contains(&outer))
    };
    let (mut shown, mut planes) = (FxHashSet::default(), Vec::new());
    for plane in &picture.planes {
        if plane
            .placed
            .iter()
            .any(|placed| is_own(placed.element) && !shown.contains(&placed.element))
        {
            let placed = plane.placed.iter().filter(|placed| {
                shown.insert(placed.element) || !picture.inside[placed.element].is_empty()
            });
            planes.push(Plane { placed: placed.cloned().collect() });
        }
    }
    if planes.is_empty() && !may_lay_out {
        return None;
    }
    let is_missing = |&container: &usize| {
        picture.inside[container].iter().any(|&inner| is_own(inner) && !shown.contains(&inner))
    };
    planes.extend(
        (0..picture.elements.len())
            .filter(is_missing)
            .map(|container| layered::plane(picture, container, &shown)),
    );
    Some(planes)
}

struct Painter<'a> {
    picture: &'a Picture,
    process: &'a Process,
    overlay: &'a Overlay,
    /// By element, its steps.
    tasks: FxHashMap<usize, Vec<NodeId>>,
    taken: FxHashSet<usize>,
    /// Frames, lines, the run's lines, shapes, events on borders, labels, and marks.
    layers: [String; 7],
    corners: Vec<(i32, i32)>,
}

impl Painter<'_> {
    /// Adds a diagram below those that the figure has.
    fn paint(&mut self, plane: &Plane, title: Option<&str>, figure: &mut Figure) {
        let holders: FxHashSet<usize> = plane
            .placed
            .iter()
            .map(|placed| &self.picture.elements[placed.element])
            // A task holds its data associations, and is no frame for that.
            .filter(|element| element.is_flow_node())
            .filter_map(|element| element.parent)
            .collect();
        let mut placed = Vec::from_iter(&plane.placed);
        placed.sort_by_key(|placed| {
            std::cmp::Reverse(
                placed
                    .bounds
                    .map_or(0, |bounds| i64::from(bounds.width) * i64::from(bounds.height)),
            )
        });
        for placed in placed {
            match placed.bounds {
                Some(bounds) => self.shape(placed, bounds, holders.contains(&placed.element)),
                None => self.line(placed),
            }
        }
        let (xs, ys): (Vec<i32>, Vec<i32>) = std::mem::take(&mut self.corners).into_iter().unzip();
        let [(left, right), (top, bottom)] = [xs, ys].map(|all| {
            (all.iter().min().copied().unwrap_or(0), all.iter().max().copied().unwrap_or(0))
        });
        let only = Some(&holders)
            .filter(|holders| holders.len() == 1 && figure.height > 0)
            .and_then(|holders| holders.iter().next());
        if let Some(title) = only
            .map(|&holder| &self.picture.elements[holder].label[..])
            .filter(|label| !label.is_empty())
            .or(title)
        {
            _ = writeln!(
                figure.body,
                "<text class=\"title\" y=\"{}\">{}</text>",
                figure.height - 12,
                escaped(&clip(title, 100))
            );
        }
        _ = writeln!(
            figure.body,
            "<g class=\"own\" transform=\"translate({} {})\">{}</g>",
            -left,
            figure.height - top,
            std::mem::take(&mut self.layers).concat()
        );
        (figure.width, figure.height) =
            (figure.width.max(right - left), figure.height + bottom - top + GAP);
    }

    fn cover(&mut self, Bounds { x, y, width, height }: Bounds) {
        self.corners.extend([(x, y), (x + width, y + height)]);
    }

    fn line(&mut self, placed: &Placed) {
        let (element, points) = (&self.picture.elements[placed.element], &placed.points);
        let is_taken = self.taken.contains(&placed.element) && element.form == Form::Flow;
        self.corners.extend(points);
        self.layers[1 + usize::from(is_taken)] += &symbols::line(element.form, points, is_taken);
        let [(ax, ay), (bx, by)] = [points[(points.len() - 1) / 2], points[points.len() / 2]];
        let middle = Bounds { x: (ax + bx) / 2 - 45, y: (ay + by) / 2 - 18, width: 90, height: 14 };
        self.label(element, placed.label.unwrap_or(middle));
        self.marks(placed.element, placed.label.unwrap_or(middle));
    }

    /// A label that stands beside its shape, from the top of its bounds down.
    fn label(&mut self, element: &Element, bounds: Bounds) {
        let (width, x) = (bounds.width.max(90) + 14, bounds.x + bounds.width / 2);
        let lines = wrap(&element.label, 10.0, width, 5);
        if !lines.is_empty() {
            self.cover(Bounds {
                x: x - width / 2,
                width,
                height: 13 * lines.len() as i32,
                ..bounds
            });
            self.layers[5] += &symbols::text("beside", &lines, x, bounds.y + 10, 13);
        }
    }

    fn shape(&mut self, placed: &Placed, bounds: Bounds, is_open: bool) {
        let (index, element) = (placed.element, &self.picture.elements[placed.element]);
        self.cover(bounds);
        let tasks = self.tasks.get(&index).map_or(&[][..], Vec::as_slice);
        let is_off =
            self.overlay.has_run() && element.is_flow_node() && !self.taken.contains(&index);
        let classes: String = self
            .tags(index)
            .iter()
            .map(|tag| tag.class)
            .chain(is_off.then_some("off"))
            .flat_map(|class| [" ", class])
            .collect();
        let ids = Vec::from_iter(tasks.iter().map(NodeId::to_string)).join(" ");
        let tooltip = tasks
            .first()
            .map_or(element.label.clone(), |&task| self.process.spell_with_effects(task));
        let layer = match element.form {
            Form::Lane | Form::Group => 0,
            _ if is_open => 0,
            _ => 3 + usize::from(element.host.is_some()),
        };
        let drawn = symbols::shape(
            element,
            bounds,
            placed.is_upright,
            is_open,
            self.picture.inside[index]
                .iter()
                .any(|&inner| self.picture.elements[inner].is_flow_node()),
        );
        _ = writeln!(
            self.layers[layer],
            "<g class=\"node{classes}\" data-task=\"{ids}\"><title>{}</title>{drawn}</g>",
            escaped(&clip(&tooltip, 400))
        );
        if matches!(element.form, Form::Event { .. } | Form::Gateway(_) | Form::Data) {
            self.label(
                element,
                placed.label.unwrap_or(Bounds { y: bounds.y + bounds.height + 4, ..bounds }),
            );
        }
        self.marks(index, bounds);
    }

    fn tasks_of(&self, element: usize) -> &[NodeId] {
        self.tasks.get(&element).map_or(&[], Vec::as_slice)
    }

    /// A tree may repeat an element, whose copies may then have the same tags.
    fn tags(&self, element: usize) -> Vec<Tag> {
        let mut tags = Vec::new();
        for tag in self.tasks_of(element).iter().flat_map(|&task| self.overlay.tags(task)) {
            if !tags.contains(tag) {
                tags.push(tag.clone());
            }
        }
        tags
    }

    /// Numbers at the top left, and tags above.
    fn marks(&mut self, element: usize, Bounds { x, y, width, .. }: Bounds) {
        let numbers = self.overlay.badge(self.tasks_of(element));
        if !numbers.is_empty() {
            let badge =
                Bounds { x: x - 8, y: y - 10, width: 12 + 7 * numbers.len() as i32, height: 18 };
            self.layers[6] += &symbols::badge("number", &numbers, badge);
            self.cover(badge);
        }
        for (tag, row) in self.tags(element).into_iter().rev().zip(1..) {
            let own_width = tag.width(88);
            let left = x + width / 2 - own_width / 2;
            let badge = Bounds { x: left, y: y - 11 - 20 * row, width: own_width, height: 18 };
            self.layers[6] += &symbols::badge(&format!("tag {}", tag.class), &tag.text, badge);
            self.cover(badge);
        }
    }
}
