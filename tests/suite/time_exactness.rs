//! Timed rules get the verdict, the violating triggers and the worst delay that docs/semantics.md defines.
//!
//! The reference here shares no code with bpc. It runs a process against a clock, one hour at a time, and
//! lets each task end at any hour up to its duration. Whole hours are enough, because every duration and
//! limit is a whole number of hours, and includes its bound.

use std::collections::{BTreeMap, HashSet};

use fastrand::Rng;
use serde_json::Value;

use crate::sizes::{cases, size};
use crate::support::{Folder, check, each, first_obligation};

type Hours = u64;

/// An index into [`Model::tasks`].
type TaskId = usize;

const START: TaskId = 0;
const END: TaskId = 1;

struct Task {
    name: String,
    takes: Option<Hours>,
    /// Whether it asserts `x`, or `-x`, or neither.
    asserts: Option<bool>,
}

/// A process, or what remains to run of one.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Block {
    Skip,
    Task(TaskId),
    /// A task that has begun. Without `hours_left` it can last for any time.
    Running {
        task: TaskId,
        hours_left: Option<Hours>,
    },
    Seq(Box<Block>, Box<Block>),
    Xor(Box<Block>, Box<Block>),
    And(Box<Block>, Box<Block>),
    Or(Box<Block>, Box<Block>),
    Loop(Box<Block>, Box<Block>),
}

fn seq(first: Block, then: Block) -> Block {
    if first == Block::Skip { then } else { Block::Seq(first.into(), then.into()) }
}

fn and(left: Block, right: Block) -> Block {
    match (left, right) {
        (Block::Skip, only) | (only, Block::Skip) => only,
        (left, right) => Block::And(left.into(), right.into()),
    }
}

#[derive(Clone, Copy)]
enum Condition {
    At(TaskId),
    /// `x` if true, and `-x` if false.
    Literal(bool),
}

#[derive(Clone, Copy, PartialEq)]
enum Begins {
    When,
    After,
}

/// `achieve REQUIREMENT when|after TRIGGER until DEADLINE within LIMIT`.
struct Rule {
    requirement: Condition,
    begins: Begins,
    trigger: Condition,
    deadline: Option<Condition>,
    limit: Hours,
}

struct Model {
    tasks: Vec<Task>,
    /// What runs between `start` and `end`.
    process: Block,
    rules: Vec<Rule>,
}

/// How long a task without `takes` may last.
#[derive(Clone, Copy)]
enum Undated {
    Instant,
    Endless,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Instance {
    trigger: TaskId,
    waited: Hours,
}

/// A moment in a run, with at most one instance that is being followed.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Moment {
    rest: Block,
    /// Whether `x` holds, or `-x`, or neither.
    x: Option<bool>,
    instance: Option<Instance>,
}

/// The worst that happens to the instances of one trigger.
#[derive(Clone, Copy, Default)]
struct Worst {
    delay: Hours,
    is_violated: bool,
}

/// Something that happens in no time: a choice is made, a task begins, or a task takes its step.
struct Change {
    step: Option<TaskId>,
    rest: Block,
}

struct Reference<'a> {
    model: &'a Model,
    rule: &'a Rule,
    undated: Undated,
}

impl Reference<'_> {
    fn changes(&self, block: &Block) -> Vec<Change> {
        let becomes = |rest: Block| Change { step: None, rest };
        let inside = |part: &Block, whole: &dyn Fn(Block) -> Block| -> Vec<Change> {
            let changes = self.changes(part).into_iter();
            changes.map(|change| Change { rest: whole(change.rest), ..change }).collect()
        };
        match block.clone() {
            Block::Skip => Vec::new(),
            Block::Task(task) => {
                let hours_left = match self.undated {
                    Undated::Instant => self.model.tasks[task].takes.or(Some(0)),
                    Undated::Endless => self.model.tasks[task].takes,
                };
                vec![becomes(Block::Running { task, hours_left })]
            }
            Block::Running { task, .. } => vec![Change { step: Some(task), rest: Block::Skip }],
            Block::Seq(first, then) => inside(&first, &|rest| seq(rest, *then.clone())),
            Block::Xor(left, right) => vec![becomes(*left), becomes(*right)],
            Block::And(left, right) => {
                let mut changes = inside(&left, &|rest| and(rest, *right.clone()));
                changes.extend(inside(&right, &|rest| and(*left.clone(), rest)));
                changes
            }
            Block::Or(left, right) => {
                let both = and(*left.clone(), *right.clone());
                vec![becomes(*left), becomes(*right), becomes(both)]
            }
            Block::Loop(body, redo) => {
                let again = seq(*redo, block.clone());
                vec![becomes(seq(*body, Block::Xor(Block::Skip.into(), again.into())))]
            }
        }
    }

    fn holds(condition: Condition, step: TaskId, x: Option<bool>) -> bool {
        match condition {
            Condition::At(task) => step == task,
            Condition::Literal(sign) => x == Some(sign),
        }
    }

    fn opens_instance(&self, step: TaskId) -> bool {
        // A literal fires at each step that asserts it, even where it held already.
        let fires = Self::holds(self.rule.trigger, step, self.model.tasks[step].asserts);
        fires && !(self.rule.begins == Begins::After && step == END)
    }

    /// Judges an instance at a step, and says whether it is still in force.
    fn goes_on(&self, step: TaskId, x: Option<bool>, worst: &mut Worst) -> bool {
        if Self::holds(self.rule.requirement, step, x) {
            return false;
        }
        let is_due = step == END || self.rule.deadline.is_some_and(|due| Self::holds(due, step, x));
        worst.is_violated |= is_due;
        !is_due
    }

    /// The moments that can follow one, whether at once or an hour later.
    fn next_moments(&self, now: &Moment, found: &mut BTreeMap<TaskId, Worst>) -> Vec<Moment> {
        let mut moments = Vec::new();
        for Change { step, rest } in self.changes(&now.rest) {
            let Some(step) = step else {
                moments.push(Moment { rest, ..*now });
                continue;
            };
            let x = self.model.tasks[step].asserts.or(now.x);
            let next = Moment { rest, x, ..*now };
            if let Some(instance) = now.instance {
                if self.goes_on(step, x, found.entry(instance.trigger).or_default()) {
                    moments.push(next);
                }
                continue;
            }
            if self.opens_instance(step) {
                let worst = found.entry(step).or_default();
                if self.rule.begins == Begins::After || self.goes_on(step, x, worst) {
                    let instance = Some(Instance { trigger: step, waited: 0 });
                    moments.push(Moment { instance, ..next.clone() });
                }
            }
            moments.push(next);
        }

        if let Some(rest) = an_hour_later(&now.rest) {
            let mut instance = now.instance;
            if let Some(Instance { trigger, waited }) = &mut instance {
                *waited = (*waited + 1).min(self.horizon());
                let worst = found.entry(*trigger).or_default();
                worst.delay = worst.delay.max(*waited);
                worst.is_violated |= *waited > self.rule.limit;
            }
            moments.push(Moment { rest, instance, ..*now });
        }
        moments
    }

    /// The clock stops here, and a delay that gets so far counts as unbounded. It is past the limit, and
    /// leaves time for each task to run twice.
    fn horizon(&self) -> Hours {
        let all_tasks: Hours = self.model.tasks.iter().filter_map(|task| task.takes).sum();
        2 * all_tasks + self.rule.limit + 1
    }

    /// Visits every moment of every run.
    fn worst_by_trigger(&self) -> BTreeMap<TaskId, Worst> {
        let rest = seq(Block::Task(START), seq(self.model.process.clone(), Block::Task(END)));
        let mut stack = vec![Moment { rest, x: None, instance: None }];
        let mut seen = HashSet::new();
        let mut found = BTreeMap::new();
        while let Some(moment) = stack.pop() {
            for next in self.next_moments(&moment, &mut found) {
                if seen.insert(next.clone()) {
                    stack.push(next);
                }
            }
        }
        found
    }
}

/// An hour can pass only if every branch is in the middle of a task that has an hour left.
fn an_hour_later(block: &Block) -> Option<Block> {
    match block {
        Block::Running { hours_left: None, .. } => Some(block.clone()),
        &Block::Running { task, hours_left: Some(hours) } => {
            Some(Block::Running { task, hours_left: Some(hours.checked_sub(1)?) })
        }
        Block::Seq(first, then) => Some(seq(an_hour_later(first)?, *then.clone())),
        Block::And(left, right) => Some(and(an_hour_later(left)?, an_hour_later(right)?)),
        _ => None,
    }
}

/// What the definitions say of one rule.
#[derive(Debug)]
struct Expected<'a> {
    verdict: &'static str,
    triggers: Vec<&'a str>,
    /// After the first violating trigger, or after any trigger if there is none. `None` is unbounded.
    delay: Option<Hours>,
}

fn expected<'a>(model: &'a Model, rule: &Rule) -> Expected<'a> {
    let at_best = Reference { model, rule, undated: Undated::Instant };
    let mut violating = at_best.worst_by_trigger();
    violating.retain(|_, worst| worst.is_violated);
    // `start` has the least id, and the tasks are numbered as they are written. Only `end` is out of order.
    let mut triggers = Vec::from_iter(violating.keys().copied());
    triggers.sort_by_key(|&task| task == END);
    if let Some(first) = triggers.first() {
        let delay = violating[first].delay;
        return Expected {
            verdict: "violated",
            triggers: triggers.iter().map(|&task| model.tasks[task].name.as_str()).collect(),
            delay: (delay < at_best.horizon()).then_some(delay),
        };
    }
    let at_worst = Reference { model, rule, undated: Undated::Endless }.worst_by_trigger();
    let may_fail = at_worst.values().any(|worst| worst.is_violated);
    Expected {
        verdict: if may_fail { "undecided" } else { "compliant" },
        triggers: Vec::new(),
        delay: Some(at_worst.values().map(|worst| worst.delay).max().unwrap_or(0)),
    }
}

impl Model {
    fn random(rng: &mut Rng) -> Self {
        let boundary = |name: &str| Task { name: name.into(), takes: Some(0), asserts: None };
        let tasks = vec![boundary("start"), boundary("end")];
        let mut model = Self { tasks, process: Block::Skip, rules: Vec::new() };
        let count = rng.usize(2..=6);
        model.process = model.random_block(count, rng);
        model.rules = (0..6).map(|_| model.random_rule(rng)).collect();
        model
    }

    /// A block of `count` new tasks.
    fn random_block(&mut self, count: usize, rng: &mut Rng) -> Block {
        let block = if count == 1 {
            self.tasks.push(Task {
                name: format!("t{}", self.tasks.len()),
                takes: (rng.usize(..8) > 0).then(|| rng.u64(0..=3)),
                asserts: (rng.usize(..3) == 0).then(|| rng.bool()),
            });
            Block::Task(self.tasks.len() - 1)
        } else {
            let on_left = rng.usize(1..count);
            let left = self.random_block(on_left, rng).into();
            let right = self.random_block(count - on_left, rng).into();
            match rng.usize(..10) {
                0..4 => Block::Seq(left, right),
                4..7 => Block::And(left, right),
                7 => Block::Xor(left, right),
                8 => Block::Or(left, right),
                _ => Block::Loop(left, right),
            }
        };
        match rng.usize(..25) {
            0 => Block::Xor(block.into(), Block::Skip.into()),
            1 => Block::Loop(block.into(), Block::Skip.into()),
            _ => block,
        }
    }

    fn random_rule(&self, rng: &mut Rng) -> Rule {
        let condition = |rng: &mut Rng| match rng.usize(..5) {
            0 => Condition::Literal(rng.bool()),
            _ => Condition::At(rng.usize(..self.tasks.len())),
        };
        Rule {
            // Every run reaches `end`, so a rule that asks for it can fail only by its limit or deadline.
            requirement: if rng.usize(..3) == 0 { Condition::At(END) } else { condition(rng) },
            begins: if rng.bool() { Begins::When } else { Begins::After },
            trigger: condition(rng),
            deadline: (rng.usize(..5) == 0).then(|| condition(rng)),
            limit: rng.u64(0..8),
        }
    }

    fn source(&self) -> String {
        let mut lines = vec![format!("process p = {}", self.block_text(&self.process))];
        for task in &self.tasks[END + 1..] {
            let effect = task.asserts.map_or("", literal_text);
            let takes = task.takes.map_or(String::new(), |hours| format!("takes {hours}h"));
            lines.push(format!("task {} {{ {effect} }} {takes}", task.name));
        }
        lines.extend(self.rules.iter().map(|rule| self.rule_text(rule)));
        lines.join(";\n")
    }

    fn block_text(&self, block: &Block) -> String {
        let (operator, left, right) = match block {
            Block::Skip => return "skip".into(),
            Block::Task(task) | Block::Running { task, .. } => {
                return self.tasks[*task].name.clone();
            }
            Block::Seq(left, right) => ("seq", left, right),
            Block::Xor(left, right) => ("xor", left, right),
            Block::And(left, right) => ("and", left, right),
            Block::Or(left, right) => ("or", left, right),
            Block::Loop(left, right) => ("loop", left, right),
        };
        format!("{operator}({}, {})", self.block_text(left), self.block_text(right))
    }

    fn rule_text(&self, rule: &Rule) -> String {
        let text = |condition| match condition {
            Condition::At(task) => format!("@{}", self.tasks[task].name),
            Condition::Literal(sign) => literal_text(sign).to_owned(),
        };
        let requirement = text(rule.requirement);
        let begins = if rule.begins == Begins::When { "when" } else { "after" };
        let trigger = text(rule.trigger);
        let until = rule.deadline.map_or(String::new(), |due| format!(" until {}", text(due)));
        format!("obligation achieve {requirement} {begins} {trigger}{until} within {}h", rule.limit)
    }
}

fn literal_text(sign: bool) -> &'static str {
    if sign { "x" } else { "-x" }
}

/// Compares what bpc reports of one rule, and names the kind of answer that was agreed on.
fn compare(given: &Value, expected: &Expected<'_>, context: &str) -> &'static str {
    assert_eq!(given["verdict"], expected.verdict, "{context}");
    assert_eq!(each(&given["triggers"], "task"), expected.triggers, "{context}");
    if expected.verdict == "undecided" {
        assert_eq!(given["reason"], "needs-detail", "{context}");
        return "undecided";
    }
    let is_violated = expected.verdict == "violated";
    if given["delay"].is_null() {
        // A rule that fails without its limit needs no delay, and nor does one that never waits.
        assert!(is_violated || expected.delay == Some(0), "{context}");
        return "without a delay";
    }
    let seconds = given["delay"]["seconds"].as_u64();
    assert_eq!(seconds, expected.delay.map(|hours| hours * 3600), "{context}");
    match seconds {
        None => "late without bound",
        Some(_) if is_violated => "late",
        Some(_) => "in time",
    }
}

#[test]
fn timed_rules_agree_with_a_clock() {
    let cases = cases(size(120, 1000));
    let mut counts = BTreeMap::<&str, usize>::new();
    for seed in 0..cases {
        let model = Model::random(&mut Rng::with_seed(seed as u64));
        let source = model.source();
        let folder = Folder::with(&source);
        let answers = Vec::from_iter(model.rules.iter().map(|rule| expected(&model, rule)));
        // The search leaves out the tasks that a rule does not see, and the exhaustive engine keeps them.
        for engine in ["search", "exhaustive"] {
            let report = folder.json(&format!("check m.bpc --engine {engine}"));
            for (index, expected) in answers.iter().enumerate() {
                let given = &report["processes"][0]["obligations"][index];
                let context =
                    format!("seed {seed}, {engine}, rule {index}: {expected:?}\n{source}");
                *counts.entry(compare(given, expected, &context)).or_default() += 1;
            }
        }
    }
    println!("{counts:?}");
    for kind in ["in time", "late", "late without bound", "undecided"] {
        let count = counts.get(kind).copied().unwrap_or(0);
        assert!(count >= cases / 5, "too few were {kind}: {counts:?}");
    }
}

#[test]
fn a_loop_beside_a_task_makes_the_delay_unbounded_unless_that_task_ends_the_wait() {
    let delay = |requirement: &str| {
        let report = check(&format!(
            "task chase takes 2h; task wait takes 6h;
             seq(ask, and(seq(loop(chase), reply), seq(wait, give_up)));
             obligation achieve {requirement} after @ask within 1h"
        ));
        first_obligation(&report)["delay"].clone()
    };
    assert_eq!(delay("@end").get("seconds"), Some(&Value::Null));
    let bounded = delay("@reply or @give_up");
    assert_eq!(bounded["seconds"], 6 * 3600);
    assert_eq!(each(&bounded["tasks"], "task"), ["wait"]);
}
