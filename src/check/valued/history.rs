//! The values that the variables can have had along one run.

use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use super::copy::Copy;
use super::pieces::Role;
use super::{Valued, Variables};
use crate::decision::{
    Cells, Choice, Formula, GatewayId, Marker, Marks, Shown, Space, Values, VariableId,
};
use crate::ir::NodeId;
use crate::source::Span;

/// More ways than this to explain a run are not kept.
const MOST_CANDIDATES: usize = 4_096;

/// One leaf of a run of a marked process.
#[derive(Clone, Debug)]
pub(crate) struct MarkedStep {
    /// `None` for a leaf that no run shows.
    pub step: Option<NodeId>,
    pub marks: Marks,
}

impl MarkedStep {
    /// For some tasks of a copy.
    pub(super) fn all(valued: Valued<'_>, copy: &Copy, tasks: &[NodeId]) -> Vec<Self> {
        let marked = |&task: &NodeId| Self {
            step: copy.step(valued, task),
            marks: copy.piece(task).map(|piece| piece.marks.clone()).unwrap_or_default(),
        };
        tasks.iter().map(marked).collect()
    }
}

/// The places of the branches that a run never takes.
pub(super) fn untaken_branches(valued: Valued<'_>, run: &[MarkedStep]) -> Vec<Span> {
    let passed = FxHashSet::from_iter(run.iter().filter_map(|step| step.marks.marker));
    let mut untaken = Vec::new();
    for (gateway, own) in valued.gateways().iter().enumerate() {
        let branches = own.branches.iter().enumerate();
        let left =
            branches.filter(|&(index, _)| !passed.contains(&Marker::Branch { gateway, index }));
        untaken.extend(left.map(|(_, branch)| branch.span));
    }
    untaken
}

/// What a gateway did at one place of a run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Taken {
    pub gateway: GatewayId,
    /// Empty if the run stopped there.
    pub branches: Vec<usize>,
    /// Its index in the run.
    pub place: usize,
}

/// Each decision of a run, in order.
pub(super) fn decisions_in(run: &[MarkedStep]) -> Vec<Taken> {
    let mut all: Vec<Taken> = Vec::new();
    for (place, step) in run.iter().enumerate() {
        match step.marks.marker {
            Some(Marker::Decision(gateway)) => {
                all.push(Taken { gateway, branches: Vec::new(), place })
            }
            Some(Marker::Branch { gateway, index }) => {
                // Instances may decide side by side, so a decision that has no branch yet comes first.
                let waiting = all
                    .iter()
                    .position(|taken| taken.gateway == gateway && taken.branches.is_empty());
                if let Some(own) =
                    waiting.or(all.iter().rposition(|taken| taken.gateway == gateway))
                {
                    all[own].branches.push(index);
                }
            }
            _ => {}
        }
    }
    // A run may be interrupted after a decision. Only at its very end can it have stopped at one.
    all.retain(|taken| !taken.branches.is_empty() || taken.place + 1 == run.len());
    all
}

/// A variable has another value than at the last gateway that tested it, though no step has set it.
#[derive(Clone, Debug)]
pub(super) struct Change {
    pub variable: VariableId,
    pub earlier: Taken,
    pub later: Taken,
}

/// One way to explain a run so far.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Candidate {
    now: Values,
    /// Of the variables that have changed since the place that is asked about.
    then: Values,
}

/// Follows some variables that gateways test together, and no others, so that unrelated ones do not multiply.
struct History<'a> {
    valued: Valued<'a>,
    space: &'a Space,
    variables: &'a Variables,
    candidates: IndexSet<Candidate>,
    /// Once the place that is asked about has been passed, the variables that have changed since.
    changed_since: Option<Variables>,
    decisions: Vec<Taken>,
    changes: Vec<Change>,
}

/// A run to be explained.
pub(super) struct Story<'a> {
    pub valued: Valued<'a>,
    pub space: &'a Space,
    pub run: &'a [MarkedStep],
    /// The variables that change only at value steps.
    pub observed: Variables,
    /// The value step at an index of the run, if it has one there.
    pub value_at: &'a dyn Fn(usize) -> Option<(VariableId, &'a Values)>,
}

pub(super) struct Explanation {
    /// At the place that was asked about.
    pub values: Values,
    pub changes: Vec<Change>,
}

impl Story<'_> {
    pub fn explain(&self, place: usize) -> Explanation {
        let decisions = decisions_in(self.run);
        let mut explanation = Explanation { values: self.space.any_values(), changes: Vec::new() };
        for variables in &self.groups() {
            let any = Candidate { now: self.space.any_values(), then: self.space.any_values() };
            let mut history = History {
                valued: self.valued,
                space: self.space,
                variables,
                candidates: IndexSet::from([any]),
                changed_since: None,
                decisions: Vec::new(),
                changes: Vec::new(),
            };
            self.follow(&mut history, &decisions, place);
            variables
                .iter()
                .for_each(|&variable| history.change(variable, &self.space.any_values()));
            // A run that some value explains is not shown with an absent one.
            let absences = |candidate: &&Candidate| {
                variables
                    .iter()
                    .filter(|&&variable| self.space.is_absent(variable, &candidate.then))
                    .count()
            };
            if let Some(best) = history.candidates.iter().min_by_key(absences) {
                variables.iter().for_each(|&variable| {
                    self.space.copy(variable, &best.then, &mut explanation.values)
                });
            }
            explanation.changes.extend(history.changes);
        }
        explanation.changes.sort_by_key(|change| change.later.place);
        explanation
    }

    fn follow(&self, history: &mut History<'_>, decisions: &[Taken], place: usize) {
        let mut decisions = decisions.iter().peekable();
        let any_values = self.space.any_values();
        for (index, step) in self.run.iter().enumerate() {
            if let Some((variable, cell)) = (self.value_at)(index) {
                history.change(variable, cell);
            }
            if let Some(taken) = decisions.next_if(|taken| taken.place == index) {
                history.decide(taken);
            }
            for variable in
                step.marks.changes().filter(|variable| !self.observed.contains(variable))
            {
                history.change(variable, &any_values);
            }
            if index == place {
                history.changed_since = Some(Variables::new());
            }
        }
    }

    /// The variables of the space, with those together that a gateway tests together.
    fn groups(&self) -> Vec<Variables> {
        let mut groups =
            Vec::from_iter(self.space.variables().map(|variable| Variables::from([variable])));
        for gateway in self.valued.gateways() {
            let tested = gateway.variables();
            let touched = groups
                .extract_if(.., |group| tested.iter().any(|variable| group.contains(variable)));
            let joined = Variables::from_iter(touched.flatten());
            if !joined.is_empty() {
                groups.push(joined);
            }
        }
        groups
    }
}

impl History<'_> {
    /// Gives a variable the values that it has in `source`.
    fn change(&mut self, variable: VariableId, source: &Values) {
        if !self.variables.contains(&variable) {
            return;
        }
        let is_first_since =
            self.changed_since.as_mut().is_some_and(|changed| changed.insert(variable));
        let changed = |mut candidate: Candidate| {
            if is_first_since {
                self.space.copy(variable, &candidate.now, &mut candidate.then);
            }
            self.space.copy(variable, source, &mut candidate.now);
            candidate
        };
        self.candidates = std::mem::take(&mut self.candidates).into_iter().map(changed).collect();
    }

    fn decide(&mut self, taken: &Taken) {
        let gateway = &self.valued.gateways()[taken.gateway];
        let tested = Vec::from_iter(
            gateway.variables().into_iter().filter(|own| self.variables.contains(own)),
        );
        if tested.is_empty() {
            return;
        }
        let choice = Choice::new(gateway, self.space);
        let way = if taken.branches.is_empty() { choice.stop } else { choice.way(&taken.branches) };
        // The fewest changes that explain it: none, one, or all. A setter on another branch may have made them.
        let mut suspects = tested.clone();
        suspects.sort_by_key(|&variable| self.valued.variable(variable).setters.is_empty());
        let mut tries = [Vec::new()]
            .into_iter()
            .chain(suspects.into_iter().map(|one| vec![one]))
            .chain([tested]);
        let Some(changed) = tries.find(|changed| !self.narrowed(&way, changed).is_empty()) else {
            return;
        };
        for variable in changed {
            self.note_change(variable, taken);
            self.change(variable, &self.space.any_values());
        }
        self.candidates = self.narrowed(&way, &[]);
        self.decisions.push(taken.clone());
    }

    /// The candidates for which a gateway goes some way, if these variables may first change.
    fn narrowed(&self, way: &Formula, changed: &[VariableId]) -> IndexSet<Candidate> {
        let mut narrowed = IndexSet::new();
        for Candidate { now, then } in &self.candidates {
            let mut now = now.clone();
            changed.iter().for_each(|&variable| self.space.forget(variable, &mut now));
            let cells = Cells::new(now, std::slice::from_ref(way)).take(MOST_CANDIDATES);
            narrowed.extend(
                cells
                    .filter(|cell| way.holds(cell))
                    .map(|now| Candidate { now, then: then.clone() }),
            );
            if narrowed.len() >= MOST_CANDIDATES {
                break;
            }
        }
        narrowed
    }

    fn note_change(&mut self, variable: VariableId, later: &Taken) {
        let tests_it = |earlier: &&Taken| {
            self.valued.gateways()[earlier.gateway].variables().contains(&variable)
        };
        if let Some(earlier) = self.decisions.iter().rfind(tests_it) {
            self.changes.push(Change { variable, earlier: earlier.clone(), later: later.clone() });
        }
    }
}

/// The declared variables at one index of a run of a copy.
pub(super) fn values_at(
    valued: Valued<'_>,
    copy: &Copy,
    tasks: &[NodeId],
    place: usize,
) -> Vec<Shown> {
    let space = &copy.followed.space;
    let value_at = |index: usize| match &copy.piece(tasks[index])?.role {
        Role::Value(step) => Some((step.variable, &step.cell)),
        _ => None,
    };
    let run = &MarkedStep::all(valued, copy, tasks);
    let observed = copy.followed.observed.keys().copied().collect();
    let values = Story { valued, space, run, observed, value_at: &value_at }.explain(place).values;

    let variables = Variables::from_iter(space.variables());
    let show = |&variable: &VariableId| {
        let own = valued.variable(variable);
        let is_unique =
            variables.iter().filter(|&&other| valued.variable(other).name == own.name).count() == 1;
        let name = if is_unique {
            own.name.clone()
        } else {
            format!("{} (pool {})", own.name, own.pool + 1)
        };
        space.show(variable, &name, &values)
    };
    variables.iter().map(show).collect()
}

pub(super) fn values_at_end(valued: Valued<'_>, copy: &Copy, tasks: &[NodeId]) -> Vec<Shown> {
    values_at(valued, copy, tasks, tasks.len().saturating_sub(1))
}
