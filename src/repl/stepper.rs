//! One execution, a step at a time.

use crate::report::markup::Output;
use std::rc::Rc;

use indexmap::IndexMap;

use super::model::Model;
use super::{Done, Failure, Session, changes, write_remark};
use crate::analysis::Outcome;
use crate::analysis::replay::{self, Situation, Stage};
use crate::analysis::stepping::Stepper;
use crate::ir::{NodeId, Obligation, Process, Steps};
use crate::report::markup::Markup;
use crate::report::markup::Style::{Accent, Bad, Faint, Good, Strong, Warning};
use crate::report::traces::sorted;
use crate::report::waived::reason_on_one_line;
use crate::syntax::bare_or_quoted;
use crate::text::{clip, code, grouped, listed, nearest_label};

/// Literals, obligations and next tasks that one step shows.
const SHOWN: usize = 30;
/// The steps of the longest counterexample that is replayed.
const REPLAYED: usize = 2_000;

pub(super) struct Run {
    model: Rc<Model>,
    stepper: Stepper,
    /// The counterexample that a bare `:step` follows.
    script: Vec<NodeId>,
}

impl Session {
    pub(super) fn start_run(&mut self, name: &str, out: &mut dyn Output) -> Done {
        let run = self.new_run(&self.model.program().processes[self.process_index(name)?])?;
        let name = code(&run.process().name);
        write_remark(format!("running {name}; `:step TASK` goes on, `:back` returns"), out)?;
        self.run.insert(run).write(out)
    }

    pub(super) fn step(&mut self, task: &str, out: &mut dyn Output) -> Done {
        let run = self.current_run()?;
        let chosen = run.choose(task)?;
        run.stepper.advance(&chosen);
        run.write(out)
    }

    pub(super) fn back(&mut self, out: &mut dyn Output) -> Done {
        let run = self.current_run()?;
        if run.stepper.tasks().len() == 1 {
            return Err(Failure::new("the run is at its start"));
        }
        run.stepper.back();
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
            .filter(|finding| {
                processes.iter().any(|(_, process)| std::ptr::eq(*process, finding.process))
            })
            .filter(|finding| {
                name.is_empty() || wanted.iter().any(|rule| std::ptr::eq(*rule, finding.obligation))
            });
        let last_shown =
            violated.min_by_key(|finding| Some(changes::identity(finding)) != self.last_violation);
        let none = || match model.report.outcome() {
            Outcome::Violated | Outcome::Undecided if name.is_empty() => {
                Failure::new("there is no counterexample")
            }
            _ if model.report.waived() > 0 => {
                Failure::new("there is no counterexample that is not waived")
            }
            // The rule that was named may be undecided, which is not to be called compliant.
            _ if model.report.count(Outcome::Undecided) > 0 => {
                Failure::new("there is no counterexample")
            }
            _ => Failure::new("there is no counterexample: every execution complies"),
        };
        let finding = last_shown.ok_or_else(none)?;
        let shown = finding.verdict.counterexample().ok_or_else(none)?;
        let again = if shown.complete { None } else { Some(self.in_full(finding)?) };
        let whole = again.as_ref().map_or(Some(shown), |verdict| verdict.counterexample());
        let script: Vec<NodeId> =
            whole.ok_or_else(none)?.steps.iter().map(|step| step.task).collect();
        if script.len() > REPLAYED {
            return Err(Failure::new(format!(
                "the counterexample has over {} steps",
                grouped(REPLAYED)
            ))
            .help("`:check` shows those that matter"));
        }
        let (process, rule) = (code(&finding.process.name), code(finding.obligation.title()));
        write_remark(format!("a run of {process} that violates {rule}"), out)?;
        let mut run = Run { script: script.clone(), ..self.new_run(finding.process)? };
        for (index, &task) in script.iter().enumerate().skip(1) {
            let alike = run.stepper.next_like(task);
            let Some(&taken) = alike.first() else { break };
            run.write(out)?;
            run.stepper.advance(&alike);
            run.script[index] = taken;
        }
        self.run.insert(run).write(out)
    }

    fn new_run(&self, process: &Process) -> Done<Run> {
        let stepper = Stepper::start(process, self.model.inputs.budget, &self.progress)
            .map_err(|why| self.refusal(why))?;
        Ok(Run { model: self.model.clone(), stepper, script: Vec::new() })
    }

    fn current_run(&mut self) -> Done<&mut Run> {
        self.run
            .as_mut()
            .ok_or_else(|| Failure::new("no run is under way").help("`:run` starts one"))
    }
}

impl Run {
    fn process(&self) -> &Steps {
        self.stepper.process()
    }

    pub fn is_over(&self) -> bool {
        self.stepper.is_over()
    }

    /// The tasks that may come next. Occurrences that look alike are one choice, and the run
    /// keeps all of them open until a later step tells them apart.
    fn choices(&self) -> Vec<Vec<NodeId>> {
        let mut choices: IndexMap<String, Vec<NodeId>> = IndexMap::new();
        for task in self.stepper.next_tasks() {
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
        let so_far = self.stepper.tasks();
        if typed.is_empty()
            && let Some(&[task, ..]) = self.script.strip_prefix(so_far)
            && self.stepper.next_tasks().contains(&task)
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
        Err(Failure::new(problem).help(match nearest_label(&name, names()) {
            Some(meant) => format!("did you mean {}?", code(meant)),
            None => format!("choose {}", listed(names().map(code), "or")),
        }))
    }

    fn write(&self, out: &mut dyn Output) -> Done {
        let process = self.process();
        let tasks = self.stepper.tasks();
        let task = Strong.on(clip(&process.spell_with_effects(tasks[tasks.len() - 1]), 300));
        say!(out, Faint.on(format!("step {}:", tasks.len())), " ", task)?;
        let state = replay::state_after(process, tasks);
        let names = process.names();
        let literals =
            sorted(&state, names).into_iter().map(|literal| names.spell_literal(literal).into());
        say!(out, "  ", Accent.on("state"), " {", Markup::joined(first_few(literals), ", "), "}")?;
        let mut situations = Vec::new();
        for obligation in crate::analysis::Selection::default().obligations(self.model.program()) {
            if let Some(situation) = replay::situation(obligation, process, tasks) {
                situations.push((obligation, situation));
            }
        }
        let stages = || situations.iter().map(|(_, situation)| situation.stage);
        let violations =
            || situations.iter().filter(|(_, situation)| situation.stage == Stage::Violated);
        let is_violated = violations().next().is_some();
        let turns_on_values = violations().all(|(_, situation)| situation.only_where.is_some());
        let is_doubtful = stages()
            .any(|stage| matches!(stage, Stage::Undecided | Stage::MetIfInTime | Stage::NeedsLog));
        let is_waived = stages().any(|stage| stage == Stage::Waived);
        if situations.len() > SHOWN {
            situations.sort_by_key(|(_, situation)| situation.stage.rank());
        }
        let lines =
            situations.iter().map(|(obligation, situation)| self.line(obligation, situation));
        for line in first_few(lines) {
            say!(out, "  ", line)?;
        }
        let numbered = self.next_names().into_iter().enumerate();
        let next = numbered.map(|(index, name)| {
            markup![Faint.on(format!("[{}]", index + 1)), " ", clip(&name, 100)]
        });
        Ok(match (self.is_over(), is_violated) {
            (false, _) if next.len() == 0 && self.stepper.has_stops() => {
                say!(
                    out,
                    "the run ",
                    Bad.on("stops"),
                    ": the next gateway has no way for an absent value"
                )
            }
            (false, _) if next.len() == 0 => {
                say!(out, "the run is ", Bad.on("stuck"), ": each next task waits for its guard")
            }
            (true, false) if is_doubtful => {
                say!(out, "the run is over, and is ", Warning.on("undecided"))
            }
            (false, _) => {
                say!(out, "  ", Accent.on("next"), "  ", Markup::joined(first_few(next), "  "))
            }
            (true, true) if turns_on_values => {
                say!(
                    out,
                    "the run is over, and ",
                    Bad.on("does not comply"),
                    " for some of its values"
                )
            }
            (true, true) => say!(out, "the run is over, and ", Bad.on("does not comply")),
            (true, false) if is_waived => {
                say!(out, "the run is over, and complies ", Warning.on("only by a waiver"))
            }
            (true, false) => say!(out, "the run is over, and ", Good.on("complies")),
        }?)
    }

    fn line(&self, obligation: &Obligation, situation: &Situation) -> Markup {
        let opened = code(self.process().name_of(situation.opened_by));
        let last = code(self.process().name_of(situation.last_task));
        let under = if situation.is_under_otherwise { ", under `otherwise`" } else { "" };
        let (mark, remark) = match situation.stage {
            Stage::InForce => (Warning.on("●"), format!("in force since {opened}{under}")),
            Stage::Met => (Good.on("✓"), format!("met at {last}{under}")),
            Stage::MetIfInTime => {
                (Warning.on("?"), format!("met at {last}{under}, if that was in time"))
            }
            Stage::BorneOut => (Good.on("✓"), format!("borne out at {last}")),
            Stage::Violated => (Bad.on("✗"), format!("violated at {last}")),
            Stage::Waived => {
                let waiver = replay::waiver_of(obligation, self.process(), situation.opened_by);
                let reason = waiver.map(reason_on_one_line).unwrap_or_default();
                (Warning.on("!"), format!("violated at {last}, and waived: {reason}"))
            }
            Stage::NeedsLog => (Warning.on("?"), "only a log has its groups".into()),
            Stage::Undecided => (Warning.on("?"), format!("undecided at {last}")),
        };
        let values = situation
            .only_where
            .as_ref()
            .map(|values| format!(", where {values}"))
            .unwrap_or_default();
        markup![
            mark,
            " ",
            clip(&obligation.heading(), 300),
            " ",
            Faint.on(format!("({remark}{values})"))
        ]
    }
}

fn first_few(mut items: impl ExactSizeIterator<Item = Markup>) -> Vec<Markup> {
    let mut few: Vec<Markup> = items.by_ref().take(SHOWN).collect();
    few.extend((items.len() > 0).then(|| format!("… {} more", grouped(items.len())).into()));
    few
}
