//! A BPMN file as its modeller sees it, and the way that a run takes through it.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{bpmn, xml};
use crate::source::{SourceFile, Span};

#[derive(Debug)]
pub(crate) struct Picture {
    pub elements: Vec<Element>,
    pub planes: Vec<Plane>,
    by_span: FxHashMap<Span, usize>,
    /// By element: the flows into it and the links that jump to it, and what it holds.
    into: Vec<Vec<usize>>,
    pub inside: Vec<Vec<usize>>,
}

#[derive(Debug)]
pub(crate) struct Element {
    /// A step has the span of its element.
    pub span: Span,
    pub form: Form,
    pub label: String,
    /// What to call a flow node in a sentence.
    pub description: String,
    pub lane: Option<String>,
    pub parent: Option<usize>,
    pub ends: Option<(usize, usize)>,
    pub host: Option<usize>,
    pub jumps_to: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    Process,
    /// Or a pool.
    Lane,
    Activity {
        is_call: bool,
        is_handler: bool,
        marker: &'static str,
    },
    /// An end event has no rings, but a thick line.
    Event {
        rings: u8,
        is_thrown: bool,
        is_dashed: bool,
        trigger: &'static str,
    },
    Gateway(Sign),
    Flow,
    Message,
    Association,
    Data,
    Note,
    Group,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sign {
    One,
    All,
    Some,
    Event,
    Complex,
}

#[derive(Clone, Debug)]
pub(crate) struct Plane {
    pub placed: Vec<Placed>,
}

/// A shape has bounds, and a line has points.
#[derive(Clone, Debug, Default)]
pub(crate) struct Placed {
    pub element: usize,
    pub bounds: Option<Bounds>,
    pub points: Vec<(i32, i32)>,
    pub label: Option<Bounds>,
    pub is_upright: bool,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Bounds {
    pub x: i32,
    pub y: i32,
    pub width: i32,
    pub height: i32,
}

impl Element {
    pub fn is_flow_node(&self) -> bool {
        matches!(self.form, Form::Activity { .. } | Form::Event { .. } | Form::Gateway(_))
    }
}

impl Picture {
    /// `None` for a file that is no BPMN.
    pub fn of(file: &SourceFile) -> Option<Self> {
        let mended = std::cell::OnceCell::new();
        let (document, _) = xml::parse(file, &mended)
            .ok()
            .filter(|(document, _)| bpmn::is_bpmn(document.root_element()))?;
        let root = document.root_element();
        Some(bpmn::picture(&bpmn::Model::new([(file, root, false)].into_iter()), root))
    }

    pub(super) fn new(elements: Vec<Element>, planes: Vec<Plane>) -> Self {
        let (mut into, mut inside) =
            (vec![Vec::new(); elements.len()], vec![Vec::new(); elements.len()]);
        for (index, element) in elements.iter().enumerate() {
            let target =
                element.ends.filter(|_| element.form == Form::Flow).map(|(_, target)| target);
            target.or(element.jumps_to).into_iter().for_each(|target| into[target].push(index));
            element.parent.into_iter().for_each(|parent| inside[parent].push(index));
        }
        Self {
            by_span: elements.iter().map(|element| element.span).zip(0..).collect(),
            elements,
            planes,
            into,
            inside,
        }
    }

    pub fn at(&self, span: Span) -> Option<usize> {
        self.by_span.get(&span).copied()
    }

    /// From the element itself out to its process.
    pub fn around(&self, element: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(element), |&inner| self.elements[inner].parent)
    }

    /// What a token passed just before an element.
    fn before(&self, index: usize, is_entered: bool) -> Vec<(usize, bool)> {
        let element = &self.elements[index];
        let is_last = |&&inner: &&usize| matches!(self.elements[inner].form, Form::Event { rings: 0, trigger, .. } if trigger != "error" && trigger != "cancel");
        let ends =
            Vec::from_iter(self.inside[index].iter().filter(is_last).map(|&end| (end, false)));
        match (element.ends, element.host) {
            (Some((source, _)), _) => vec![(source, false)],
            (_, Some(host)) => vec![(host, true)],
            _ if !is_entered && !ends.is_empty() => ends,
            _ if self.into[index].is_empty() => {
                Vec::from_iter(element.parent.map(|parent| (parent, true)))
            }
            _ => self.into[index].iter().map(|&flow| (flow, false)).collect(),
        }
    }

    /// For each step of a run, and then for its end, the silent elements on the way to it. A run holds
    /// only steps, so the way is found backwards, to the latest step that it can have come from.
    pub fn ways(&self, run: &[Option<usize>], is_step: impl Fn(usize) -> bool) -> Vec<Vec<usize>> {
        let (mut latest, mut ways, mut passed) =
            (FxHashMap::default(), Vec::new(), FxHashSet::default());
        for (time, &step) in run.iter().enumerate() {
            let found = step.and_then(|step| self.way_to(step, &latest, &is_step));
            let (since, mut way) = found.unwrap_or_default();
            // Parallel steps share the way up to their split, which was taken only once.
            way.retain(|&element| passed.insert((since, element)));
            ways.push(way);
            latest.extend(step.map(|step| (step, time + 1)));
        }
        let taken: FxHashSet<usize> =
            ways.iter().flatten().filter_map(|&flow| Some(self.elements[flow].ends?.0)).collect();
        latest
            .retain(|step, time| !taken.contains(step) || run[*time..].iter().all(Option::is_none));
        let ends = (0..self.elements.len()).filter(|&end| {
            matches!(self.elements[end].form, Form::Event { rings: 0, .. }) && !is_step(end)
        });
        let mut last = Vec::from_iter(ends.filter_map(|end| {
            self.way_to(end, &latest, &is_step).map(|(time, way)| (time, [way, vec![end]].concat()))
        }));
        last.retain(|&(time, _)| time > 0);
        last.sort_by_key(|(time, way)| (*time, way.len()));
        last.dedup_by_key(|(time, _)| *time);
        ways.push(last.into_iter().flat_map(|(_, way)| way).collect());
        ways
    }

    /// With the time of the step that it comes from, or 0 for a start.
    fn way_to(
        &self,
        step: usize,
        latest: &FxHashMap<usize, usize>,
        is_step: &impl Fn(usize) -> bool,
    ) -> Option<(usize, Vec<usize>)> {
        let (mut way, mut seen, mut goals, mut time) =
            (Vec::new(), FxHashSet::default(), vec![(step, self.inside[step].is_empty())], None);
        while let Some(goal) = goals.pop() {
            let (mut queue, mut came, mut best) =
                (VecDeque::from([goal]), FxHashMap::default(), None);
            while let Some(at) = queue.pop_front() {
                for before @ (element, is_entered) in self.before(at.0, at.1) {
                    let ran = if self.elements[element].form == Form::Process {
                        Some(&0)
                    } else {
                        latest.get(&element).filter(|_| !is_entered)
                    };
                    let is_barrier = !is_entered && is_step(element);
                    if let Some(&ran) = ran.filter(|&&ran| best.is_none_or(|(best, _)| ran > best))
                    {
                        best = Some((ran, at));
                    } else if ran.is_none()
                        && !is_barrier
                        && before != goal
                        && !came.contains_key(&before)
                    {
                        came.insert(before, at);
                        queue.push_back(before);
                    }
                }
            }
            let Some((ran, first)) = best else { continue };
            time = time.max(Some(ran));
            let path = Vec::from_iter(
                std::iter::successors(Some(first), |at| came.get(at).copied())
                    .map(|(element, _)| element)
                    .filter(|&element| element != step),
            );
            // A join waits for its other flows too.
            let joins = path.iter().filter(|&&element| {
                matches!(self.elements[element].form, Form::Gateway(Sign::All))
                    && seen.insert(element)
            });
            goals.extend(
                joins
                    .flat_map(|&join| &self.into[join])
                    .filter(|flow| !path.contains(flow))
                    .map(|&flow| (flow, false)),
            );
            way.splice(..0, path);
        }
        Some((time?, way))
    }
}
