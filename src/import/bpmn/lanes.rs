//! Who does each step: the lanes that list it, and its pool.

use roxmltree::Node;
use rustc_hash::{FxHashMap, FxHashSet};

use super::elements::{Kind, Model, kind};
use super::{children, is_bpmn};
use crate::diagnostic::{Code, Diagnostic};
use crate::import::tree::Roles;
use crate::import::xml::{self, Element as _};
use crate::text::{code, counted};

pub(super) struct Lanes<'a, 'x> {
    pub pool: Option<String>,
    participant: Option<Node<'a, 'x>>,
    /// The lanes that have a name.
    named: Vec<Node<'a, 'x>>,
    /// The lanes that list each element.
    listing: FxHashMap<Node<'a, 'x>, Vec<Node<'a, 'x>>>,
}

fn is_lane(node: &Node<'_, '_>) -> bool {
    node.tag_name().name() == "lane" && is_bpmn(*node)
}

/// The process or subprocess that a lane divides.
fn container<'a, 'x>(lane: Node<'a, 'x>) -> Option<Node<'a, 'x>> {
    lane.ancestors().find(|&outer| kind(outer).is_some() || outer.tag_name().name() == "process")
}

/// Whether `inner` is a part of the lane `outer`, or divides a subprocess of what `outer` divides.
fn is_inside<'a, 'x>(inner: Node<'a, 'x>, outer: Node<'a, 'x>) -> bool {
    let is_below = |low: Node<'a, 'x>, high| low.ancestors().skip(1).any(|above| above == high);
    is_below(inner, outer)
        || container(inner).zip(container(outer)).is_some_and(|(low, high)| is_below(low, high))
}

impl<'a, 'x> Lanes<'a, 'x> {
    pub fn of(model: &Model<'a, 'x>, process: Node<'a, 'x>) -> Self {
        let mut named = Vec::new();
        let mut listing = FxHashMap::<_, Vec<_>>::default();
        for lane in process.descendants().filter(is_lane) {
            if xml::label(lane).is_some() {
                named.push(lane);
            }
            for reference in children(lane, "flowNodeRef").chain(children(lane, "flowElementRef")) {
                if let Some(element) = model.resolve(lane, &reference.whole_text()) {
                    listing.entry(element).or_default().push(lane);
                }
            }
        }
        let participant = model.participant(process);
        Self { pool: participant.and_then(xml::label), participant, named, listing }
    }

    pub fn names(&self) -> Vec<String> {
        let lanes = self.named.iter().filter_map(|&lane| xml::label(lane));
        self.pool.iter().cloned().chain(lanes).collect()
    }

    /// Empty, and so unknown, for an element that stands in none of the lanes.
    pub fn roles(&self, model: &Model<'a, 'x>, element: Node<'a, 'x>) -> Roles {
        let Some(listed) = self.nearest_listed(model, element) else {
            let names = if self.named.is_empty() { self.pool.clone() } else { None };
            return Roles::new(Vec::new(), names);
        };
        let mut lanes = self.lanes_of(listed);
        lanes.retain(|&lane| xml::label(lane).is_some());
        let (outer, innermost): (Vec<_>, Vec<_>) =
            lanes.iter().partition(|&&lane| lanes.iter().any(|&other| is_inside(other, lane)));
        let innermost = innermost.into_iter().filter_map(xml::label);
        // In the file, a lane comes before those inside it.
        let outer = outer.into_iter().rev().filter_map(xml::label);
        Roles::new(innermost.collect(), outer.chain(self.pool.clone()))
    }

    /// The element itself, if a lane lists it. Failing that, a flow goes by its source, a boundary
    /// event by its activity, and anything by the subprocess around it.
    fn nearest_listed(&self, model: &Model<'a, 'x>, element: Node<'a, 'x>) -> Option<Node<'a, 'x>> {
        let owner = ["sourceRef", "attachedToRef"]
            .into_iter()
            .find_map(|key| model.flow_node(element, key));
        let mut candidates = std::iter::once(element).chain(owner.unwrap_or(element).ancestors());
        candidates.find(|candidate| self.listing.contains_key(candidate))
    }

    /// The lanes that list an element, and those around them, in the order of the file.
    pub fn lanes_of(&self, element: Node<'a, 'x>) -> Vec<Node<'a, 'x>> {
        let listing = self.listing.get(&element).into_iter().flatten();
        let mut lanes: Vec<_> = listing.flat_map(|lane| lane.ancestors().filter(is_lane)).collect();
        lanes.sort_by_key(|lane| lane.id().get());
        lanes.dedup();
        lanes
    }

    /// The lanes of one set divide a process, so no step should be in two of them.
    pub fn warning_of_overlap(
        &self,
        model: &Model<'a, 'x>,
        process: Node<'a, 'x>,
    ) -> Option<Diagnostic> {
        let steps = process.descendants().filter(|&element| may_be_step(element));
        let mut overlaps = steps.filter_map(|step| Some((step, self.two_lanes_of_one_set(step)?)));
        let (step, [first, second]) = overlaps.next()?;
        let [step_name, first_name, second_name] =
            [step, first, second].map(|element| model.describe(element));
        let message = format!("{step_name} is in two lanes, {first_name} and {second_name}");
        let label = match overlaps.count() {
            0 => "it has both roles".into(),
            others => {
                format!("it has both roles; the same goes for {}", counted(others, "other step"))
            }
        };
        let warning = Diagnostic::new(Code::AmbiguousModel, message)
            .at(model.span(step), label)
            .label(model.span(first), "one lane")
            .label(model.span(second), "the other");
        Some(warning.help("move it wholly into one lane"))
    }

    /// A task that is in a divided lane, and in none of its parts, could be done in any of them.
    pub fn warning_of_undivided(
        &self,
        model: &Model<'a, 'x>,
        process: Node<'a, 'x>,
    ) -> Option<Diagnostic> {
        let mut tasks = process.descendants().filter(|&task| kind(task) == Some(Kind::Activity));
        let (task, lane) = tasks.find_map(|task| {
            let lanes = self.lanes_of(task);
            let lacks_part = |&lane: &Node<'a, 'x>| {
                lane.descendants().skip(1).any(|part| is_lane(&part) && xml::label(part).is_some())
                    && !lanes.iter().any(|&other| is_inside(other, lane))
            };
            Some((task, lanes.iter().copied().find(lacks_part)?))
        })?;
        let message = format!(
            "{} is in {}, but in none of the lanes inside that",
            model.describe(task),
            model.describe(lane)
        );
        let warning = Diagnostic::new(Code::AmbiguousModel, message)
            .at(model.span(task), "it has none of their roles")
            .help("move it into one of them");
        Some(warning)
    }

    fn two_lanes_of_one_set(&self, step: Node<'a, 'x>) -> Option<[Node<'a, 'x>; 2]> {
        let mut first_by_set = FxHashMap::default();
        self.lanes_of(step).into_iter().find_map(|lane| {
            let first = *first_by_set.entry(lane.parent()).or_insert(lane);
            (xml::label(first) != xml::label(lane)).then_some([first, lane])
        })
    }

    /// The elements whose names `same(role)` compares: the lanes, or else the pool.
    fn compared(&self) -> &[Node<'a, 'x>] {
        if self.named.is_empty() { self.participant.as_slice() } else { &self.named }
    }
}

/// Gateways are never steps, so their lanes do not matter.
fn may_be_step(element: Node<'_, '_>) -> bool {
    use Kind::{Activity, Boundary, End, Intermediate, Start, Subprocess};
    matches!(kind(element), Some(Activity | Subprocess | Start | Intermediate | Boundary | End))
}

/// Warns of roles that differ only in letter case or spacing, among processes that run as one.
pub(super) fn warnings_of_lookalikes<'a, 'x>(
    model: &Model<'a, 'x>,
    all: &[Lanes<'a, 'x>],
) -> Vec<Diagnostic> {
    let mut first_by_key = FxHashMap::default();
    let mut seen = FxHashSet::default();
    let mut warnings = Vec::new();
    for &lane in all.iter().flat_map(Lanes::compared) {
        let Some(name) = xml::label(lane) else { continue };
        let key = name.to_lowercase().replace(' ', "");
        let first = *first_by_key.entry(key).or_insert(lane);
        if seen.insert(name.clone()) && first != lane {
            let message = format!(
                "the roles {} and {} differ only in letter case or spacing",
                model.describe(first),
                code(name)
            );
            let warning = Diagnostic::new(Code::LetterCase, message)
                .label(model.span(first), "one role")
                .at(model.span(lane), "another role");
            warnings.push(warning.help("if they are one role, spell them alike"));
        }
    }
    warnings
}

/// Warns of two roles such as `Clerk` and `Clerks`, among processes that run as one.
pub(super) fn warnings_of_plurals<'a, 'x>(
    model: &Model<'a, 'x>,
    all: &[Lanes<'a, 'x>],
) -> Vec<Diagnostic> {
    let lanes = all.iter().flat_map(Lanes::compared);
    let by_name: indexmap::IndexMap<String, Node<'a, 'x>> =
        lanes.filter_map(|&lane| Some((xml::label(lane)?.to_lowercase(), lane))).collect();
    let warnings = by_name.iter().filter_map(|(name, &plural)| {
        let singular = *by_name.get(name.strip_suffix('s')?)?;
        let message = format!(
            "{} and {} are different roles",
            model.describe(singular),
            model.describe(plural)
        );
        let warning = Diagnostic::new(Code::NearMiss, message)
            .label(model.span(singular), "one role")
            .at(model.span(plural), "another role");
        Some(warning.help("if they are one role, spell them alike"))
    });
    warnings.collect()
}
