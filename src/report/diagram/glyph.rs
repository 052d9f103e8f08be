//! One shape with its text, step numbers and tags. It is drawn around its vertical axis.

use std::fmt::Write as _;
use std::ops::Range;

use super::fold::{Form, Shape};
use super::overlay::{Overlay, Tag};
use super::wrap::wrap;
use crate::ir::{NodeId, Operator, Process, Tree};
use crate::text::{clip, counted, escaped, grouped};

pub(super) type Point = (i32, i32);

const TASK_WIDTH: i32 = 132;
const RADIUS: i32 = 17;
const LINE: i32 = 16;
const TAG: i32 = 20;
/// Room above a shape for its step numbers.
const HEADROOM: i32 = 10;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Outline {
    Task,
    Fold,
    Start,
    Event,
    End,
    Gateway(Operator),
}

pub(super) struct Glyph {
    pub width: i32,
    pub height: i32,
    outline: Outline,
    /// The height of the outline alone.
    body: i32,
    /// Each with its class.
    lines: Vec<(&'static str, String)>,
    task: Option<NodeId>,
    /// The nodes that a fold stands for, so that a script can find the box that hides a task.
    folded: Option<Range<NodeId>>,
    tooltip: String,
    numbers: String,
    tags: Vec<Tag>,
    is_off_the_run: bool,
}

impl Glyph {
    pub fn gateway(operator: Operator, size: i32, is_off_the_run: bool) -> Self {
        let tooltip = match operator {
            Operator::And => "all branches, in parallel",
            Operator::Or => "one or more branches",
            _ => "exactly one branch",
        };
        let (lines, task, numbers, tags) = Default::default();
        Self {
            width: size,
            height: size,
            body: size,
            outline: Outline::Gateway(operator),
            tooltip: tooltip.into(),
            folded: None,
            lines,
            task,
            numbers,
            tags,
            is_off_the_run,
        }
    }

    pub fn new(process: &Tree, overlay: &Overlay, shape: &Shape, is_taken: bool) -> Self {
        let node = shape.nodes.start;
        let task = matches!(shape.form, Form::Task).then_some(node);
        let outline = match task {
            None => Outline::Fold,
            Some(Process::START) => Outline::Start,
            Some(task) if task == process.last() => Outline::End,
            Some(task) if process.site(task).is_event => Outline::Event,
            Some(_) => Outline::Task,
        };
        let (name, detail) = texts(process, shape);
        let tags: Vec<Tag> = task.map(|task| overlay.tags(task).into()).unwrap_or_default();
        let is_box = matches!(outline, Outline::Task | Outline::Fold);
        let width = match outline {
            _ if is_box => TASK_WIDTH,
            Outline::Start | Outline::End if detail.is_empty() && tags.is_empty() => 48,
            _ => 104,
        };
        let room = if is_box { width - 14 } else { width };
        let names = wrap(&name, 13.0, room, 5).into_iter().map(|line| ("name", line));
        let lines: Vec<_> = names
            .chain(wrap(&detail, 11.0, room, 4).into_iter().map(|line| ("effects", line)))
            .collect();
        let text = LINE * lines.len() as i32;
        let body = if is_box {
            (text + if outline == Outline::Fold { 34 } else { 20 }).max(56)
        } else {
            2 * RADIUS
        };
        let height =
            HEADROOM + body + if is_box { 0 } else { text + 4 } + (TAG + 3) * tags.len() as i32;
        let tooltip = clip(
            &task.map_or(format!("{name} {detail}"), |task| process.spell_with_effects(task)),
            400,
        )
        .into();
        let numbers = overlay.badge(task.as_slice());
        Self {
            folded: task.is_none().then(|| shape.nodes.clone()),
            width,
            height,
            outline,
            body,
            lines,
            task,
            tooltip,
            numbers,
            tags,
            is_off_the_run: overlay.has_run() && !is_taken,
        }
    }

    fn top(&self) -> i32 {
        if matches!(self.outline, Outline::Gateway(_)) { 0 } else { HEADROOM }
    }

    fn is_round(&self) -> bool {
        matches!(self.outline, Outline::Start | Outline::Event | Outline::End)
    }

    /// Where lines meet its left and right.
    pub fn ports(&self) -> [Point; 2] {
        let (half, y) =
            (if self.is_round() { RADIUS } else { self.width / 2 }, self.top() + self.body / 2);
        [(self.width / 2 - half, y), (self.width / 2 + half, y)]
    }

    pub fn write(&self, (x, y): Point, out: &mut String) {
        let classes: String = self
            .tags
            .iter()
            .map(|tag| tag.class)
            .chain(self.is_off_the_run.then_some("off"))
            .flat_map(|class| [" ", class])
            .collect();
        let data = match (self.task, &self.folded) {
            (Some(task), _) => format!(" data-task=\"{task}\""),
            (None, Some(Range { start, end })) => {
                format!(" data-from=\"{start}\" data-until=\"{end}\"")
            }
            (None, None) => String::new(),
        };
        _ = write!(
            out,
            "<g class=\"node{classes}\"{data} transform=\"translate({x} {})\"><title>{}</title>",
            y + self.top(),
            escaped(&self.tooltip)
        );
        self.write_outline(out);
        let text = LINE * self.lines.len() as i32;
        let mut y = match self.outline {
            Outline::Fold => 8,
            _ if self.is_round() => self.body + 4,
            _ => (self.body - text) / 2,
        };
        for (class, line) in &self.lines {
            y += LINE;
            _ = write!(out, "<text class=\"{class}\" y=\"{}\">{}</text>", y - 4, escaped(line));
        }
        y = y.max(self.body);
        for tag @ Tag { class, text } in &self.tags {
            let width = tag.width(96);
            _ = write!(
                out,
                "<g class=\"tag {class}\"><rect x=\"-{}\" y=\"{}\" width=\"{width}\" height=\"{TAG}\" rx=\"3\"/><text y=\"{}\">{text}</text></g>",
                width / 2,
                y + 3,
                y + 17
            );
            y += TAG + 3;
        }
        if !self.numbers.is_empty() {
            let width = 12 + 7 * self.numbers.len() as i32;
            let left = if self.is_round() { -RADIUS - 6 } else { 6 - self.width / 2 };
            _ = write!(
                out,
                "<g class=\"number\"><rect x=\"{left}\" y=\"-10\" width=\"{width}\" height=\"18\" rx=\"9\"/><text x=\"{}\" y=\"3\">{}</text></g>",
                left + width / 2,
                self.numbers
            );
        }
        *out += "</g>\n";
    }

    fn write_outline(&self, out: &mut String) {
        let (width, body, half) = (self.width, self.body, self.width / 2);
        let rectangle = format!(
            "<rect class=\"outline\" x=\"-{half}\" width=\"{width}\" height=\"{body}\" rx=\"9\"/>"
        );
        let circle = |class: &str, radius: i32| {
            format!("<circle class=\"{class}\" cy=\"{RADIUS}\" r=\"{radius}\"/>")
        };
        *out += &match self.outline {
            Outline::Task => rectangle,
            Outline::Fold => format!(
                "{rectangle}<path class=\"detail\" d=\"M-7 {body}v-14h14v14M-4 {}h8m-4-4v8\"/>",
                body - 7
            ),
            Outline::Start => circle("outline", RADIUS),
            Outline::Event => circle("outline", RADIUS) + &circle("detail", RADIUS - 4),
            Outline::End => circle("outline end", RADIUS - 1),
            Outline::Gateway(operator) => {
                let sign = match operator {
                    Operator::And => format!("M-9 {half}h18m-9-9v18"),
                    Operator::Or => format!("M-8 {half}a8 8 0 1 0 16 0a8 8 0 1 0-16 0"),
                    _ => format!("M-7 {}l14 14m0-14l-14 14", half - 7),
                };
                format!(
                    "<path class=\"outline\" d=\"M0 0L{half} {half}L0 {body}L-{half} {half}z\"/><path class=\"sign\" d=\"{sign}\"/>"
                )
            }
        };
    }
}

/// The name of a shape, and the smaller text under it.
fn texts(process: &Tree, shape: &Shape) -> (String, String) {
    let node = shape.nodes.start;
    let tasks = || counted(process.count_tasks(shape.nodes.clone()), "task");
    match shape.form {
        Form::Task => (
            process.name_of(node).into(),
            process.catalog.spell_effects(process.effects(node)).join(", "),
        ),
        Form::Around { levels } => {
            (format!("{} levels", grouped(levels)), "of blocks around the next shape".into())
        }
        _ => match process.block_name(node).filter(|_| process.end_of(node) == shape.nodes.end) {
            Some(block) => (block.into(), tasks()),
            None => (tasks(), String::new()),
        },
    }
}
