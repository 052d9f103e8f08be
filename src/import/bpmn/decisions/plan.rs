//! Says which marks each element of some pools gets.

use roxmltree::Node;
use rustc_hash::{FxHashMap, FxHashSet};

use super::gateways::{GatewayReader, has_condition};
use super::handlers::{handler, host_of};
use super::namesakes;
use super::payloads::Payloads;
use super::writes::{Written, locals_of, overlap, written_by};
use crate::decision::{Marker, Marks, Plan, Setter, SetterSource, Variable, VariableId};
use crate::import::bpmn::doubts::with_callees;
use crate::import::bpmn::elements::{Kind, Model, flag, kind};
use crate::import::bpmn::{engines, routes};
use crate::import::xml::{self, Element as _};
use crate::source::Span;

/// What the `variable` lines say of one name.
pub(crate) struct Declaration {
    pub name: String,
    /// Labels and ids.
    pub set_by: Vec<String>,
    /// Whether a rule tests it. Each of its setters must then be a step, since it may be a trigger.
    pub is_in_rule: bool,
}

/// By the span of each element.
#[derive(Default)]
pub(crate) struct MarkTable {
    pub(in crate::import::bpmn) of_elements: FxHashMap<Span, Marks>,
    /// For the leaf that runs in place of a task which is skipped.
    pub(in crate::import::bpmn) of_skips: FxHashMap<Span, Marker>,
}

#[derive(Default)]
pub(in crate::import::bpmn) struct Planned {
    pub plan: Plan,
    pub table: MarkTable,
    /// The ids of the elements that must be steps, because they set a variable that a rule tests.
    pub setter_ids: FxHashSet<String>,
}

/// Whether a run of a process may need a word on what it assumes.
pub(in crate::import::bpmn) fn has_liberties<'a, 'x>(
    model: &Model<'a, 'x>,
    element: Node<'a, 'x>,
) -> bool {
    has_condition(model, element)
        || kind(element) == Some(Kind::Boundary)
        || flag(element, "triggeredByEvent") == Some(true)
        || engines::may_skip(element)
}

/// The flow nodes and flows of a process, each after the one that holds it.
fn elements<'a, 'x>(
    model: &Model<'a, 'x>,
    process: Node<'a, 'x>,
) -> impl Iterator<Item = Node<'a, 'x>> {
    let is_flow = move |element: Node<'a, 'x>| {
        element.tag_name().name() == "sequenceFlow" && model.flow(element).is_some()
    };
    process.descendants().filter(move |&element| kind(element).is_some() || is_flow(element))
}

fn is_gateway(element: Node<'_, '_>) -> bool {
    matches!(
        kind(element),
        Some(Kind::Exclusive | Kind::Parallel | Kind::Inclusive | Kind::Complex)
    )
}

impl Planned {
    /// For pools that run together, or for one by itself.
    pub fn new<'a, 'x>(
        model: &Model<'a, 'x>,
        pools: &[Node<'a, 'x>],
        declared: &[Declaration],
    ) -> Self {
        let mut planner = Planner { model, declared, planned: Self::default() };
        for (pool, &process) in pools.iter().enumerate() {
            for line in declared {
                planner.variable(&line.name, pool);
            }
            planner.add_gateways(process, pool);
            planner.add_shown_setters(process, pool);
            for reached in with_callees(model, &[process]) {
                planner.add_named_setters(reached, pool);
            }
            planner.add_warnings(process, pool);
        }
        for process in with_callees(model, pools) {
            planner.add_liberties(process);
            planner.spread_changes(process);
            planner.add_late_triggers(process);
        }
        planner.planned
    }
}

struct Planner<'m, 'a, 'x> {
    model: &'m Model<'a, 'x>,
    declared: &'m [Declaration],
    planned: Planned,
}

impl<'a, 'x> Planner<'_, 'a, 'x> {
    fn marks(&mut self, element: Node<'a, 'x>) -> &mut Marks {
        self.planned.table.of_elements.entry(self.model.span(element)).or_default()
    }

    /// Finds a variable of a pool, or adds it.
    fn variable(&mut self, name: &str, pool: usize) -> VariableId {
        let variables = &mut self.planned.plan.variables;
        variables.iter().position(|known| known.pool == pool && known.name == name).unwrap_or_else(
            || {
                let is_declared = self.declared.iter().any(|line| line.name == name);
                variables.push(Variable {
                    name: name.into(),
                    pool,
                    is_declared,
                    setters: Vec::new(),
                });
                variables.len() - 1
            },
        )
    }

    fn variables_where(&self, pool: usize, is_wanted: impl Fn(&str) -> bool) -> Vec<VariableId> {
        let variables = &self.planned.plan.variables;
        (0..variables.len())
            .filter(|&id| variables[id].pool == pool && is_wanted(&variables[id].name))
            .collect()
    }

    fn add_gateways(&mut self, process: Node<'a, 'x>, pool: usize) {
        let model = self.model;
        let reader = GatewayReader::new(model, process, self.declared);
        let mut locals = FxHashMap::<Node<'a, 'x>, Vec<Written>>::default();
        for &element in &reader.elements {
            let scopes = Vec::from_iter(
                element.ancestors().filter(|&outer| kind(outer) == Some(Kind::Subprocess)),
            );
            for &scope in &scopes {
                locals.entry(scope).or_insert_with(|| locals_of(scope));
            }
            let is_local = |name: &str| {
                scopes.iter().flat_map(|scope| &locals[scope]).any(|local| local.touches(name))
            };
            let read = reader
                .read(element, &mut |name| (!is_local(name)).then(|| self.variable(name, pool)));

            let gateway = self.planned.plan.gateways.len();
            self.planned.plan.gateways.push(read);
            self.marks(element).marker = Some(Marker::Decision(gateway));
            for (index, flow) in model.outgoing(element).iter().enumerate() {
                self.marks(flow.element).marker = Some(Marker::Branch { gateway, index });
            }
        }
    }

    fn add_shown_setters(&mut self, process: Node<'a, 'x>, pool: usize) {
        let model = self.model;
        let payloads = Payloads::new(process);
        // What the start of a pool writes is the value that a variable has from the beginning.
        let is_first = |element: Node<'_, '_>| {
            kind(element) == Some(Kind::Start) && element.parent() == Some(process)
        };
        for element in elements(model, process).filter(|&element| !is_first(element)) {
            let mut written = written_by(model, element, &payloads);
            if is_gateway(element) {
                // A condition may write even where its flow is not taken.
                written.extend(
                    model
                        .outgoing(element)
                        .iter()
                        .flat_map(|flow| written_by(model, flow.element, &payloads)),
                );
            }
            for variable in
                self.variables_where(pool, |name| written.iter().any(|one| one.touches(name)))
            {
                self.add_setter(element, variable, SetterSource::Model);
            }
        }
    }

    fn add_named_setters(&mut self, process: Node<'a, 'x>, pool: usize) {
        let model = self.model;
        for element in elements(model, process).filter(|&element| !is_gateway(element)) {
            let label = match model.flow(element) {
                Some(flow) => routes::branch_label(&flow),
                None => xml::label(element),
            };
            let names = [label, element.own("id").map(xml::tidy_label)];
            let names_it =
                |line: &&Declaration| names.iter().flatten().any(|name| line.set_by.contains(name));
            for line in self.declared.iter().filter(names_it) {
                for variable in self.variables_where(pool, |name| overlap(name, &line.name)) {
                    self.add_setter(element, variable, SetterSource::Line);
                }
            }
        }
    }

    fn add_setter(&mut self, element: Node<'a, 'x>, variable: VariableId, source: SetterSource) {
        let model = self.model;
        let setter = Setter { name: model.describe(element), source };
        self.planned.plan.variables[variable].setters.push(setter);
        let mut leaves = vec![element];
        if is_gateway(element) {
            // Most gateways have no leaf, so the flows on both sides stand in for one.
            let flows = model.incoming(element).iter().chain(model.outgoing(element));
            leaves.extend(flows.map(|flow| flow.element));
        }
        for leaf in leaves {
            add_once(&mut self.marks(leaf).sets, [variable]);
            if self.is_in_rule(variable) && !is_gateway(leaf) {
                self.make_step(leaf);
            }
        }
    }

    fn is_in_rule(&self, variable: VariableId) -> bool {
        let name = &self.planned.plan.variables[variable].name;
        self.declared.iter().any(|line| line.is_in_rule && line.name == *name)
    }

    fn make_step(&mut self, element: Node<'a, 'x>) {
        self.planned.setter_ids.extend(element.own("id").map(xml::tidy_label));
    }

    fn add_warnings(&mut self, process: Node<'a, 'x>, pool: usize) {
        for id in
            self.variables_where(pool, |name| self.declared.iter().any(|line| line.name == name))
        {
            let Variable { name, setters, .. } = &self.planned.plan.variables[id];
            let mut warnings = Vec::new();
            if self.is_in_rule(id) {
                warnings.extend(namesakes::hidden(self.model, process, name));
            }
            if !setters.is_empty() {
                warnings.extend(namesakes::copied_for_branches(self.model, process, name));
            }
            self.planned.plan.warnings.extend(warnings);
        }
    }

    /// A setter that is interrupted is no step, so its change would trigger no rule. The event that fires while
    /// it runs takes its part in triggers.
    fn add_late_triggers(&mut self, process: Node<'a, 'x>) {
        let model = self.model;
        if !self.declared.iter().any(|line| line.is_in_rule) {
            return;
        }
        for event in elements(model, process) {
            let Some(host) = host_of(model, event) else { continue };
            let scopes = with_callees(model, &model.callees(host)).into_iter().chain([host]);
            let running = scopes
                .flat_map(|scope| scope.descendants())
                .filter(|&inner| matches!(kind(inner), Some(Kind::Activity | Kind::Subprocess)));
            let of_elements = &self.planned.table.of_elements;
            let marks = running.filter_map(|inner| of_elements.get(&model.span(inner)));
            let set = marks.flat_map(|marks| marks.sets.iter().copied());
            let shown = Vec::from_iter(set.filter(|&variable| self.is_in_rule(variable)));
            if !shown.is_empty() {
                add_once(&mut self.marks(event).shows, shown);
                self.make_step(event);
            }
        }
    }

    fn add_liberties(&mut self, process: Node<'a, 'x>) {
        let model = self.model;
        for element in elements(model, process) {
            if let Some(handler) = handler(model, element) {
                self.marks(element).marker =
                    Some(Marker::Handler(self.planned.plan.handlers.len()));
                self.planned.plan.handlers.push(handler);
            }
            if kind(element).is_some() && engines::may_skip(element) {
                let marker = Marker::Skipped(self.planned.plan.skippable.len());
                self.planned.table.of_skips.insert(model.span(element), marker);
                self.planned.plan.skippable.push(model.describe(element));
            }
        }
    }

    /// A variable may change at any time while its setter runs, and so at all that a subprocess holds. In a
    /// tree, a boundary event runs in place of its task.
    fn spread_changes(&mut self, process: Node<'a, 'x>) {
        let model = self.model;
        for element in elements(model, process) {
            let around =
                element.ancestors().skip(1).chain(model.flow_node(element, "attachedToRef"));
            let of_elements = &self.planned.table.of_elements;
            let setters = around.filter(|&outer| kind(outer).is_some());
            let marks = setters.filter_map(|setter| of_elements.get(&model.span(setter)));
            let changes = Vec::from_iter(marks.flat_map(|marks| marks.sets.iter().copied()));
            if !changes.is_empty() {
                add_once(&mut self.marks(element).may_change, changes);
            }
        }
    }
}

fn add_once(list: &mut Vec<VariableId>, more: impl IntoIterator<Item = VariableId>) {
    list.extend(more);
    list.sort_unstable();
    list.dedup();
}
