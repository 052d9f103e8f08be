//! Places shapes and lines. Each block keeps to its own rectangle, so nothing can overlap.

use super::fold::{Form, Shape};
use super::glyph::{Glyph, Point};
use super::overlay::Overlay;
use super::svg::{Drawing, Part};
use crate::ir::{Kind, NodeId, Operator, Tree};

/// A sequence wraps at this width, less what the blocks around it take.
const WIDTH: i32 = 1180;
const NARROWEST: i32 = 560;
/// Between shapes, along the flow and across it.
const GAP: i32 = 34;
const LANE: i32 = 22;
const GATEWAY: i32 = 40;

#[derive(Default)]
pub(super) struct Block {
    pub width: i32,
    pub height: i32,
    pub parts: Vec<Part>,
    /// Where lines meet it, with a clear way from the left edge and to the right one.
    entry: Point,
    exit: Point,
    is_taken: bool,
}

pub(super) fn lay_out(process: &Tree, overlay: &Overlay, shape: &Shape) -> Block {
    Layout { process, overlay }.block(shape, overlay.has_run(), WIDTH)
}

struct Layout<'a> {
    process: &'a Tree,
    overlay: &'a Overlay,
}

impl Layout<'_> {
    fn block(&self, shape: &Shape, is_taken: bool, room: i32) -> Block {
        let within = |shape: &Shape, is_taken, room: i32| {
            crate::limits::descend(|| self.block(shape, is_taken, room.max(NARROWEST)))
        };
        let inner_room = room - 2 * (GATEWAY + GAP);
        let block = match &shape.form {
            Form::Skip => Block { height: 16, entry: (0, 8), exit: (0, 8), ..Block::default() },
            Form::Group(Operator::Seq, children) => sequence(
                in_turn(children)
                    .into_iter()
                    .map(|child| within(child, is_taken, room - GAP))
                    .collect(),
                room,
                is_taken,
            ),
            Form::Group(Operator::Loop, children) => {
                let repeats = is_taken && self.repeats(shape.nodes.start);
                let skip = Shape { nodes: 0..0, form: Form::Skip };
                let (body, redo) = (
                    within(&children[0], is_taken, inner_room),
                    within(children.get(1).unwrap_or(&skip), repeats, inner_room),
                );
                self.cycle(body, redo)
            }
            Form::Group(operator, children) => {
                let is_entered = |child: &Shape| self.overlay.enters(child.nodes.clone());
                let may_be_empty = |child: &Shape| {
                    self.process
                        .children_from(shape.nodes.start, child.nodes.start)
                        .take_while(|node| child.nodes.contains(node))
                        .any(|node| self.process.may_be_empty(node))
                };
                let silent = children.iter().position(may_be_empty).filter(|_| !is_entered(shape));
                let branches = children.iter().enumerate().map(|(index, child)| {
                    within(
                        child,
                        is_taken
                            && (*operator == Operator::And
                                || is_entered(child)
                                || silent == Some(index)),
                        inner_room,
                    )
                });
                self.branching(*operator, branches.collect(), is_taken)
            }
            _ => Block::around(Glyph::new(self.process, self.overlay, shape, is_taken)),
        };
        Block { is_taken, ..block }
    }

    /// Whether the run goes round a loop: it enters the way back, or one pass cannot hold its steps.
    fn repeats(&self, node: NodeId) -> bool {
        let process = self.process;
        let steps = self.overlay.steps_in(node..process.end_of(node));
        let follows = |(&a, &b): (&NodeId, &NodeId)| {
            let joint = process.kind(process.common_ancestor(a, b));
            a != b && (process.are_parallel(a, b) || a < b && joint != Kind::Group(Operator::Xor))
        };
        let is_in_inner_loop = |task: NodeId| {
            process
                .ancestors(task)
                .take_while(|&above| above > node)
                .any(|above| process.kind(above) == Kind::Group(Operator::Loop))
        };
        steps.iter().any(|&task| !process.contains(node + 1, task))
            || steps
                .iter()
                .zip(steps.iter().skip(1))
                .any(|pair| !follows(pair) && !is_in_inner_loop(*pair.0))
    }

    fn gateway(&self, operator: Operator, is_taken: bool) -> Block {
        Block {
            is_taken,
            ..Block::around(Glyph::gateway(operator, GATEWAY, self.overlay.has_run() && !is_taken))
        }
    }

    /// Branches one above the other, between a split and a join.
    fn branching(&self, operator: Operator, branches: Vec<Block>, is_taken: bool) -> Block {
        let widest = branches.iter().map(|branch| branch.width).max().unwrap_or(0);
        let (mut block, mut y, mut ports) = (Block::default(), 0, Vec::new());
        for branch in branches {
            // Room for a gateway beside the thinnest branch.
            let padding = (GATEWAY / 2 - branch.entry.1.min(branch.height - branch.exit.1)).max(0);
            let (x, height) = (GATEWAY + GAP + (widest - branch.width) / 2, branch.height);
            ports.push(block.place(branch, (x, y + padding)));
            y += height + 2 * padding + LANE;
        }
        let (split_y, join_y) = (
            middle(ports.iter().map(|port| port.entry.1)),
            middle(ports.iter().map(|port| port.exit.1)),
        );
        let join_x = GATEWAY + 2 * GAP + widest;
        let split = block.place(self.gateway(operator, is_taken), (0, split_y - GATEWAY / 2));
        let join = block.place(self.gateway(operator, is_taken), (join_x, join_y - GATEWAY / 2));
        for port in ports {
            let corner = |x: i32, from: i32, to: i32| {
                [
                    (x + GATEWAY / 2, from + (to - from).signum() * GATEWAY / 2),
                    (x + GATEWAY / 2, to),
                ]
            };
            let out = if port.entry.1 == split_y {
                vec![split.exit]
            } else {
                corner(0, split_y, port.entry.1).into()
            };
            let mut back = if port.exit.1 == join_y {
                vec![join.entry]
            } else {
                corner(join_x, join_y, port.exit.1).into()
            };
            back.push(port.exit);
            back.reverse();
            block.line([out, vec![port.entry]].concat(), port.is_taken, port.is_solid);
            block.line(back, port.is_taken, true);
        }
        Block { entry: split.entry, exit: join.exit, ..block }
    }

    /// The body between a merge and a choice, and under it the way back, from right to left.
    fn cycle(&self, body: Block, redo: Block) -> Block {
        let (widest, is_taken) = (body.width.max(redo.width), body.is_taken);
        let (top, choice_x) = ((GATEWAY / 2 - body.entry.1).max(0), GATEWAY + 2 * GAP + widest);
        let below = top + body.height.max(body.exit.1 + GATEWAY / 2) + LANE;
        let [body_x, redo_x] =
            [body.width, redo.width].map(|width| GATEWAY + GAP + (widest - width) / 2);
        let mut block = Block::default();
        let (body, redo) =
            (block.place(body, (body_x, top)), block.place(redo.mirrored(), (redo_x, below)));
        let merge =
            block.place(self.gateway(Operator::Xor, is_taken), (0, body.entry.1 - GATEWAY / 2));
        let choice = block
            .place(self.gateway(Operator::Xor, is_taken), (choice_x, body.exit.1 - GATEWAY / 2));
        block.line(vec![merge.exit, body.entry], is_taken, body.is_solid);
        block.line(vec![body.exit, choice.entry], is_taken, true);
        let (left, right) = (GATEWAY / 2, choice_x + GATEWAY / 2);
        block.line(
            vec![(right, body.exit.1 + GATEWAY / 2), (right, redo.entry.1), redo.entry],
            redo.is_taken,
            redo.is_solid,
        );
        block.line(
            vec![redo.exit, (left, redo.exit.1), (left, body.entry.1 + GATEWAY / 2)],
            redo.is_taken,
            true,
        );
        Block { entry: merge.entry, exit: choice.exit, ..block }
    }
}

/// The parts of a sequence, with those of any sequence in it, so that all wrap together.
fn in_turn(children: &[Shape]) -> Vec<&Shape> {
    let (mut parts, mut rest) = (Vec::new(), Vec::from_iter(children.iter().rev()));
    while let Some(shape) = rest.pop() {
        match &shape.form {
            Form::Group(Operator::Seq, inner) => rest.extend(inner.iter().rev()),
            _ => parts.push(shape),
        }
    }
    parts
}

/// The middle of some heights, moved onto one that is too near it for a line to bend.
fn middle(heights: impl Iterator<Item = i32> + Clone) -> i32 {
    let middle = (heights.clone().min().unwrap_or(0) + heights.clone().max().unwrap_or(0)) / 2;
    heights
        .filter(|height| (height - middle).abs() < GATEWAY / 2 + 10)
        .min_by_key(|height| (height - middle).abs())
        .unwrap_or(middle)
}

/// Blocks from left to right, in rows that a line leads back between.
fn sequence(blocks: Vec<Block>, room: i32, is_taken: bool) -> Block {
    let (mut rows, mut x): (Vec<Vec<Block>>, i32) = (Vec::new(), 0);
    for block in blocks.into_iter().filter(|block| !block.parts.is_empty()) {
        // An event alone on a row would look lost.
        let fits = x + block.width <= room || block.width <= GATEWAY * 2 || x <= GATEWAY * 3;
        x = if fits { x } else { GAP } + block.width + GAP;
        match rows.last_mut() {
            Some(row) if fits => row.push(block),
            _ => rows.push(vec![block]),
        }
    }
    let (mut whole, mut last): (Block, Option<Ports>) = (Block::default(), None);
    for row in rows {
        let offsets = row.iter().scan(0, |flow, block| {
            let top = *flow - block.entry.1;
            *flow = top + block.exit.1;
            Some(top)
        });
        let offsets: Vec<i32> = offsets.collect();
        let (gutter, mut x) = (whole.height + LANE, if last.is_some() { GAP } else { 0 });
        let base = if last.is_some() { gutter + LANE } else { 0 }
            - offsets.iter().copied().min().unwrap_or(0);
        for (index, (block, offset)) in row.into_iter().zip(offsets).enumerate() {
            let width = block.width;
            let ports = whole.place(block, (x, base + offset));
            x += width + GAP;
            match last.replace(ports) {
                None => whole.entry = ports.entry,
                Some(before) if index > 0 => {
                    whole.line(vec![before.exit, ports.entry], is_taken, true)
                }
                Some(before) => {
                    let turn = before.right + GAP / 2;
                    whole.line(
                        vec![
                            before.exit,
                            (turn, before.exit.1),
                            (turn, gutter),
                            (6, gutter),
                            (6, ports.entry.1),
                            ports.entry,
                        ],
                        is_taken,
                        true,
                    );
                    whole.width = whole.width.max(turn + 4);
                }
            }
        }
    }
    Block { exit: last.map_or((0, 0), |last| last.exit), ..whole }
}

/// Where a block that has been placed can be met.
#[derive(Clone, Copy)]
struct Ports {
    entry: Point,
    exit: Point,
    right: i32,
    is_taken: bool,
    /// It has a shape for an arrow to point at.
    is_solid: bool,
}

impl Block {
    fn around(glyph: Glyph) -> Self {
        let ([entry, exit], width, height) = (glyph.ports(), glyph.width, glyph.height);
        Self {
            width,
            height,
            entry,
            exit,
            parts: vec![Part { points: vec![(width / 2, 0)], drawing: Drawing::Glyph(glyph) }],
            is_taken: false,
        }
    }

    fn place(&mut self, other: Block, (x, y): Point) -> Ports {
        let moved = |point: Point| (point.0 + x, point.1 + y);
        let ports = Ports {
            entry: moved(other.entry),
            exit: moved(other.exit),
            right: x + other.width,
            is_taken: other.is_taken,
            is_solid: !other.parts.is_empty(),
        };
        (self.width, self.height) =
            (self.width.max(ports.right), self.height.max(y + other.height));
        self.parts.extend(other.moved(moved).parts);
        ports
    }

    fn line(&mut self, points: Vec<Point>, is_taken: bool, has_arrow: bool) {
        self.parts.push(Part { points, drawing: Drawing::Line { is_taken, has_arrow } });
    }

    fn mirrored(self) -> Self {
        let width = self.width;
        self.moved(|(x, y)| (width - x, y))
    }

    fn moved(mut self, to: impl Fn(Point) -> Point) -> Self {
        self.parts
            .iter_mut()
            .flat_map(|part| &mut part.points)
            .for_each(|point| *point = to(*point));
        Self { entry: to(self.entry), exit: to(self.exit), ..self }
    }
}
