//! One execution, a step at a time.

use crate::report::markup::Output;
use std::rc::Rc;

use indexmap::IndexMap;

use super::model::Model;
use super::{Done, Failure, Session, changes, write_remark};
use crate::analysis::executions::refuse_if_stuck;
use crate::check::Outcome;
use crate::check::behaviour::{Behaviour, Walk};
use crate::check::guarded::Guarded;
use crate::check::run::instances;
use crate::ir::{Modality, NodeId, Obligation, Process};
use crate::monitor::{Memory, State, Status};
use crate::report::markup::Markup;
use crate::report::markup::Style::{Accent, Bad, Faint, Good, Strong, Warning};
use crate::report::traces::sorted;
use crate::syntax::bare_or_quoted;
use crate::text::{clip, code, grouped, listed, nearest};

/// Literals, obligations and next tasks that one step shows.
const SHOWN: usize = 30;
/// The steps of the longest counterexample that is replayed.
const REPLAYED: usize = 2_000;

type Place = Walk<(<Process as Behaviour>::State, Memory)>;

pub(super) struct Run {
    model: Rc<Model>,
    process: usize,
    /// From `start` on, each with where it may have led.
    steps: Vec<(NodeId, Place)>,
    /// The counterexample that a bare `:step` follows.
    script: Vec<NodeId>,
}

impl Session {
    pub(super) fn start_run(&mut self, name: &str, out: &mut dyn Output) -> Done {
        let index = self.process_index(name)?;
        let process = &self.model.program().processes[index];
        if process.net.is_some() {
            refuse_if_stuck(process, &self.progress).map_err(|why| self.refusal(why))?;
        }
        let run = Run::new(self.model.clone(), index);
        let name = code(&run.process().name);
        write_remark(format!("running {name}; `:step TASK` goes on, `:back` returns"), out)?;
        self.run.insert(run).write(out)
    }

    pub(super) fn step(&mut self, task: &str, out: &mut dyn Output) -> Done {
        let run = self.current_run()?;
        run.advance(&run.choose(task)?);
        run.write(out)
    }

    pub(super) fn back(&mut self, out: &mut dyn Output) -> Done {
        let run = self.current_run()?;
        if run.steps.len() == 1 {
            return Err(Failure::new("the run is at its start"));
        }
        run.steps.pop();
        run.write(out)
    }

    pub(super) fn replay(&mut self, name: &str, out: &mut dyn Output) -> Done {
        let (model, selection) = (self.model.clone(), self.selection(name)?);
        let (wanted, processes) = (
            selection.obligations(model.program()),
            Vec::from_iter(selection.processes(model.program())),
        );
        let violated = model
            .report
            .findings()
            .filter(|finding| finding.verdict.counterexample().is_some())
            .filter_map(|finding| {
                let &(index, _) = processes
                    .iter()
                    .find(|(_, process)| std::ptr::eq(*process, finding.process))?;
                (name.is_empty()
                    || wanted.iter().any(|rule| std::ptr::eq(*rule, finding.obligation)))
                .then_some((index, finding))
            });
        let last_shown = violated
            .min_by_key(|(_, finding)| Some(changes::identity(finding)) != self.last_violation);
        let none = || match model.report.outcome() {
            Outcome::Violated | Outcome::Undecided if name.is_empty() => {
                Failure::new("there is no counterexample")
            }
            _ => Failure::new("there is no counterexample: every execution complies"),
        };
        let (index, finding) = last_shown.ok_or_else(none)?;
        let verdict = self.in_full(finding)?;
        let script: Vec<NodeId> =
            verdict.counterexample().ok_or_else(none)?.steps.iter().map(|step| step.task).collect();
        if script.len() > REPLAYED {
            return Err(Failure::new(format!(
                "the counterexample has over {} steps",
                grouped(REPLAYED)
            ))
            .help("`:check` shows those that matter"));
        }
        let (process, rule) = (code(&finding.process.name), code(finding.obligation.title()));
        write_remark(format!("a run of {process} that violates {rule}"), out)?;
        let mut run = Run { script: script.clone(), ..Run::new(model.clone(), index) };
        for task in &script[1..] {
            run.write(out)?;
            run.advance(&[*task]);
        }
        self.run.insert(run).write(out)
    }

    fn current_run(&mut self) -> Done<&mut Run> {
        self.run
            .as_mut()
            .ok_or_else(|| Failure::new("no run is under way").help("`:run` starts one"))
    }
}

impl Run {
    fn new(model: Rc<Model>, process: usize) -> Self {
        let tree = &model.program().processes[process];
        let tree = &Guarded::new(tree, tree);
        let start = Walk::new(tree).after(tree, &[Process::START]);
        let steps = vec![(Process::START, start.expect("every run begins with `start`"))];
        Self { model, process, steps, script: Vec::new() }
    }

    fn process(&self) -> &Process {
        &self.model.program().processes[self.process]
    }

    fn behaviour(&self) -> Guarded<'_, Process> {
        Guarded::new(self.process(), self.process())
    }

    fn last(&self) -> &(NodeId, Place) {
        &self.steps[self.steps.len() - 1]
    }

    pub fn is_over(&self) -> bool {
        self.last().1.is_final(&self.behaviour())
    }

    /// The tasks that may come next. Occurrences that look alike are one choice, and the run
    /// keeps all of them open until a later step tells them apart.
    fn choices(&self) -> Vec<Vec<NodeId>> {
        let mut choices: IndexMap<String, Vec<NodeId>> = IndexMap::new();
        for task in self.last().1.next_tasks(&self.behaviour()) {
            choices.entry(self.process().spell_with_effects(task)).or_default().push(task);
        }
        choices.into_values().collect()
    }

    pub fn next_names(&self) -> Vec<String> {
        self.choices().iter().map(|tasks| self.process().spell(tasks[0]).into()).collect()
    }

    fn choose(&self, typed: &str) -> Done<Vec<NodeId>> {
        if self.is_over() {
            return Err(
                Failure::new("the run is over").help("`:back` returns, and `:run` starts again")
            );
        }
        let (process, mut choices, name) = (self.process(), self.choices(), bare_or_quoted(typed));
        let is_on_script =
            self.steps.iter().zip(&self.script).all(|((task, _), scripted)| task == scripted);
        if let Some(&task) =
            self.script.get(self.steps.len()).filter(|_| typed.is_empty() && is_on_script)
        {
            return Ok(vec![task]);
        }
        let named = |is_named: &dyn Fn(NodeId) -> bool| {
            Vec::from_iter((0..choices.len()).filter(|&index| is_named(choices[index][0])))
        };
        let mut fitting = named(&|task| typed.is_empty() || process.spell(task) == typed);
        if fitting.is_empty() {
            fitting = named(&|task| process.name_of(task) == name);
        }
        let number =
            typed.parse::<usize>().ok().filter(|number| (1..=choices.len()).contains(number));
        let problem = match (&fitting[..], number) {
            (&[index], _) => return Ok(choices.swap_remove(index)),
            ([], Some(number)) => return Ok(choices.swap_remove(number - 1)),
            ([], None) => format!("{} cannot come next", code(name.clone())),
            _ if typed.is_empty() => "several tasks may come next".into(),
            _ => format!("several next tasks are called {}, so give a number", code(&name)),
        };
        let names = || choices.iter().map(|tasks| process.name_of(tasks[0]));
        Err(Failure::new(problem).help(match nearest(&name, names()) {
            Some(meant) => format!("did you mean {}?", code(meant)),
            None => format!("choose {}", listed(names().map(code), "or")),
        }))
    }

    fn advance(&mut self, tasks: &[NodeId]) {
        let walk = self.last().1.after(&self.behaviour(), tasks).expect("the choice may come next");
        self.steps.push((tasks[0], walk));
    }

    fn write(&self, out: &mut dyn Output) -> Done {
        let process = self.process();
        let tasks: Vec<NodeId> = self.steps.iter().map(|&(task, _)| task).collect();
        let task = Strong.on(clip(&process.spell_with_effects(self.last().0), 300));
        say!(out, Faint.on(format!("step {}:", tasks.len())), " ", task)?;
        let mut state = State::default();
        tasks.iter().for_each(|&task| state.assert(process.literals(task)));
        let names = process.names();
        let literals =
            sorted(&state, names).into_iter().map(|literal| names.spell_literal(literal).into());
        say!(out, "  ", Accent.on("state"), " {", Markup::joined(first_few(literals), ", "), "}")?;
        let mut standings: Vec<_> = self
            .model
            .program()
            .obligations
            .iter()
            .filter_map(|rule| self.standing(rule, &tasks))
            .collect();
        let is_violated = standings.iter().any(|&(status, _)| status == Status::Violated);
        let is_doubtful = standings.iter().any(|&(status, _)| status == Status::Doubtful);
        if standings.len() > SHOWN {
            standings
                .sort_by_key(|&(status, _)| (status != Status::Violated, status == Status::Met));
        }
        for line in first_few(standings.into_iter().map(|(_, line)| line)) {
            say!(out, "  ", line)?;
        }
        let numbered = self.next_names().into_iter().enumerate();
        let next = numbered.map(|(index, name)| {
            markup![Faint.on(format!("[{}]", index + 1)), " ", clip(&name, 100)]
        });
        Ok(match (self.is_over(), is_violated) {
            (false, _) if next.len() == 0 => {
                say!(out, "the run is ", Bad.on("stuck"), ": each next task waits for its guard")
            }
            (true, false) if is_doubtful => {
                say!(out, "the run is over, and is ", Warning.on("undecided"))
            }
            (false, _) => {
                say!(out, "  ", Accent.on("next"), "  ", Markup::joined(first_few(next), "  "))
            }
            (true, true) => say!(out, "the run is over, and ", Bad.on("does not comply")),
            (true, false) => say!(out, "the run is over, and ", Good.on("complies")),
        }?)
    }

    /// `None` until the obligation is triggered. A violation stays in view for the rest of the run.
    fn standing(&self, obligation: &Obligation, tasks: &[NodeId]) -> Option<(Status, Markup)> {
        let instances = instances(obligation, self.process(), tasks);
        let first_with = |status| instances.iter().find(|instance| instance.status == status);
        let instance = first_with(Status::Violated)
            .or(first_with(Status::Doubtful))
            .or(first_with(Status::InForce))
            .or(instances.last())?;
        let at = |step: usize| code(self.process().name_of(tasks[step]));
        let (opened, last) = (at(instance.opened), at(instance.last));
        let under = if instance.instance.is_compensated() { ", under `otherwise`" } else { "" };
        let is_timed = obligation
            .rule
            .clauses
            .iter()
            .any(|clause| clause.modality == Modality::Achieve && clause.limit.is_some());
        let (status, remark) = match (obligation.modality(), instance.status) {
            (Modality::Permit, Status::Violated) => (Status::Met, format!("borne out at {last}")),
            (Modality::Permit, _) => return None,
            (_, Status::InForce) => (Status::InForce, format!("in force since {opened}{under}")),
            (_, Status::Met) if is_timed && instance.opened != instance.last => {
                (Status::Doubtful, format!("met at {last}{under}, if that was in time"))
            }
            (_, Status::Met) => (Status::Met, format!("met at {last}{under}")),
            (_, Status::Violated) => (Status::Violated, format!("violated at {last}")),
            (_, Status::Doubtful) => (Status::Doubtful, format!("undecided at {last}")),
        };
        let mark = match status {
            Status::InForce => Warning.on("●"),
            Status::Met => Good.on("✓"),
            Status::Violated => Bad.on("✗"),
            Status::Doubtful => Warning.on("?"),
        };
        Some((
            status,
            markup![
                mark,
                " ",
                clip(&obligation.heading(), 300),
                " ",
                Faint.on(format!("({remark})"))
            ],
        ))
    }
}

fn first_few(mut items: impl ExactSizeIterator<Item = Markup>) -> Vec<Markup> {
    let mut few: Vec<Markup> = items.by_ref().take(SHOWN).collect();
    few.extend((items.len() > 0).then(|| format!("… {} more", grouped(items.len())).into()));
    few
}
