//! What a process with variables can do, found by trying every concrete value. It shares no code with bpc.

use std::collections::{BTreeSet, HashMap};

use crate::decision_models::{
    Block, Condition, DECLARED, Flow, Gateway, Language, Model, Notation, Value, values_of,
};

pub type Values = [Value; DECLARED];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Step {
    Start,
    Named(usize),
    End,
}

/// `None` is FEEL's `null`.
type Results = BTreeSet<Option<bool>>;

/// All that a condition can give.
fn results(condition: &Condition, values: &Values, notation: Notation) -> Results {
    let is_feel = notation == Notation::Bpmn(Language::Feel);
    let of = |part| results(part, values, notation);
    let joined = |left, right, deciding: bool| {
        let pairs = of(left)
            .into_iter()
            .flat_map(|left| of(right).into_iter().map(move |right| [left, right]));
        let result = |pair: [Option<bool>; 2]| match pair {
            _ if pair.contains(&Some(deciding)) => Some(deciding),
            _ if pair.contains(&None) => None,
            _ => Some(!deciding),
        };
        pairs.map(result).collect()
    };
    match condition {
        Condition::Call | Condition::Alone(DECLARED) => [Some(false), Some(true)].into(),
        &Condition::Alone(variable) => match values[variable] {
            Value::Absent if is_feel => [None].into(),
            value => [Some(value == Value::Boolean(true))].into(),
        },
        &Condition::Compare { variable, sign, constant } => [match (sign, values[variable]) {
            (_, Value::Absent) if notation == Notation::Text => Some(false),
            ("=", value) => Some(value == constant),
            ("!=", value) => Some(value != constant),
            (_, Value::Absent) => (!is_feel).then_some(false),
            ("<", value) => Some(value < constant),
            ("<=", value) => Some(value <= constant),
            (">", value) => Some(value > constant),
            (_, value) => Some(value >= constant),
        }]
        .into(),
        Condition::Not(inner) => {
            of(inner).into_iter().map(|result| result.map(|holds| !holds)).collect()
        }
        Condition::And(left, right) => joined(left, right, false),
        Condition::Or(left, right) => joined(left, right, true),
    }
}

/// For a condition of a rule or a guard.
pub fn holds(condition: &Condition, values: &Values) -> bool {
    results(condition, values, Notation::Text).contains(&Some(true))
}

/// The conditions in it that have no parts.
fn tests(condition: &Condition) -> Vec<&Condition> {
    match condition {
        Condition::Not(inner) => tests(inner),
        Condition::And(left, right) | Condition::Or(left, right) => {
            [tests(left), tests(right)].concat()
        }
        test => vec![test],
    }
}

fn gateway_tests(gateway: &Gateway) -> impl Iterator<Item = &Condition> {
    gateway
        .flows
        .iter()
        .flat_map(|flow| if let Flow::If(condition) = flow { tests(condition) } else { Vec::new() })
}

fn tests_variable(gateway: &Gateway, wanted: usize) -> bool {
    gateway_tests(gateway).any(|test| {
        matches!(*test, Condition::Compare { variable, .. } | Condition::Alone(variable) if variable == wanted)
    })
}

fn gateways(block: &Block) -> Vec<&Gateway> {
    match block {
        Block::Seq(blocks) | Block::And(blocks) => blocks.iter().flat_map(gateways).collect(),
        Block::Branches(gateway, blocks) => {
            blocks.iter().flat_map(gateways).chain([gateway]).collect()
        }
        Block::Loop(body, gateway) => [gateways(body), vec![gateway]].concat(),
        _ => Vec::new(),
    }
}

/// The sets of flows that a gateway can take. There are none where the run stops.
fn ways(gateway: &Gateway, values: &Values, notation: Notation) -> Vec<Vec<usize>> {
    let flows = &gateway.flows;
    let count = flows.len();
    let default = flows.iter().position(|flow| *flow == Flow::Default);
    let others = || (0..count).filter(move |&index| Some(index) != default);
    let mut possible: Vec<Vec<usize>> = (1..1usize << count)
        .map(|bits| Vec::from_iter((0..count).filter(|index| bits >> index & 1 == 1)))
        .filter(|way| {
            way.len() == 1
                || gateway.is_inclusive && !way.iter().any(|&index| Some(index) == default)
        })
        .collect();
    if !(0..DECLARED).any(|variable| tests_variable(gateway, variable)) {
        return possible;
    }
    let results = |index: usize| match &flows[index] {
        Flow::If(condition) => results(condition, values, notation),
        _ => [Some(false), Some(true)].into(),
    };
    let can_be_true = |index| results(index).contains(&Some(true));
    let can_be_false = |index| results(index) != [Some(true)].into();
    if default.is_none() && !others().any(can_be_true) {
        let asks_for_absence = |wanted| {
            gateway_tests(gateway)
                .any(|test| matches!(*test, Condition::Compare { variable, constant: Value::Absent, .. } if variable == wanted))
        };
        let is_missed = |own: usize| {
            values[own] == Value::Absent && tests_variable(gateway, own) && !asks_for_absence(own)
        };
        return if (0..DECLARED).any(is_missed) { Vec::new() } else { possible };
    }
    possible.retain(|way| match way[..] {
        [only] if Some(only) == default => others().all(can_be_false),
        [only] if !gateway.is_inclusive => can_be_true(only),
        _ => others().all(|index| {
            if way.contains(&index) { can_be_true(index) } else { can_be_false(index) }
        }),
    });
    possible
}

/// What one move makes of a block.
enum Move {
    Step(usize, Block),
    Silent(Block),
    Stop,
}

fn is_over(block: &Block) -> bool {
    match block {
        Block::Skip => true,
        Block::Seq(blocks) | Block::And(blocks) => blocks.iter().all(is_over),
        _ => false,
    }
}

/// The tasks that have begun.
fn running(block: &Block) -> Vec<usize> {
    match block {
        &Block::Task(task) | &Block::Interruptible(task, _) => vec![task],
        Block::Seq(blocks) => {
            blocks.iter().find(|block| !is_over(block)).map(running).unwrap_or_default()
        }
        Block::And(blocks) => blocks.iter().flat_map(running).collect(),
        _ => Vec::new(),
    }
}

fn moves(block: &Block, values: &Values, model: &Model) -> Vec<Move> {
    let within = |blocks: &[Block], index: usize, wrap: fn(Vec<Block>) -> Block| {
        let replaced = |rest: Block| {
            let mut blocks = blocks.to_vec();
            blocks[index] = rest;
            blocks.retain(|block| !is_over(block));
            if blocks.len() == 1 { blocks.remove(0) } else { wrap(blocks) }
        };
        Vec::from_iter(moves(&blocks[index], values, model).into_iter().map(|inner| match inner {
            Move::Step(step, rest) => Move::Step(step, replaced(rest)),
            Move::Silent(rest) => Move::Silent(replaced(rest)),
            Move::Stop => Move::Stop,
        }))
    };
    match block {
        Block::Skip => Vec::new(),
        &Block::Task(task) => vec![Move::Step(task, Block::Skip)],
        &Block::Interruptible(task, event) => {
            vec![Move::Step(task, Block::Skip), Move::Step(event, Block::Skip)]
        }
        Block::Seq(blocks) => blocks
            .iter()
            .position(|block| !is_over(block))
            .map(|first| within(blocks, first, Block::Seq))
            .unwrap_or_default(),
        Block::And(blocks) => {
            (0..blocks.len()).flat_map(|index| within(blocks, index, Block::And)).collect()
        }
        Block::Branches(gateway, blocks) => match &ways(gateway, values, model.notation)[..] {
            [] => vec![Move::Stop],
            ways => ways
                .iter()
                .map(|way| {
                    Move::Silent(Block::And(way.iter().map(|&own| blocks[own].clone()).collect()))
                })
                .collect(),
        },
        Block::Loop(body, gateway) => {
            let decision = Block::Branches(gateway.clone(), vec![block.clone(), Block::Skip]);
            vec![Move::Silent(Block::Seq(vec![(**body).clone(), decision]))]
        }
        Block::Guarded(guard, task, other) => {
            // A setter may change what its own guard tests, so that is asked before it begins.
            let sets = model.setters.iter().any(|setters| setters.contains(task));
            let taken = if sets {
                Move::Silent(Block::Task(*task))
            } else {
                Move::Step(*task, Block::Skip)
            };
            holds(guard, values)
                .then_some(taken)
                .into_iter()
                .chain([Move::Silent((**other).clone())])
                .collect()
        }
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Place {
    BeforeStart,
    Inside(Block),
    /// After `end`, or stopped at a gateway.
    Over,
}

/// Every state of a process, with its concrete values.
pub struct Reference {
    pub values: Vec<Values>,
    /// `None` for a move without a step.
    pub edges: Vec<Vec<(Option<Step>, usize)>>,
    /// The states before `start` come first.
    pub first_states: usize,
    /// Whether some value keeps a run in a loop forever.
    pub is_stuck: bool,
}

impl Reference {
    pub fn of(model: &Model) -> Self {
        let domain = |variable: usize| {
            let may_be_absent =
                gateways(&model.body).iter().any(|gateway| tests_variable(gateway, variable));
            Vec::from_iter(
                values_of(variable).into_iter().chain(may_be_absent.then_some(Value::Absent)),
            )
        };
        let domains = [0, 1, 2].map(domain);
        let mut states = Vec::new();
        for &n in &domains[0] {
            for &b in &domains[1] {
                states.extend(domains[2].iter().map(|&t| (Place::BeforeStart, [n, b, t])));
            }
        }
        let first_states = states.len();
        let mut numbers: HashMap<_, _> = states.iter().cloned().zip(0..).collect();
        let mut edges: Vec<Vec<_>> = Vec::new();
        while let Some((place, values)) = states.get(edges.len()).cloned() {
            let mut next = Vec::new();
            match &place {
                Place::BeforeStart => {
                    next.push((Some(Step::Start), (Place::Inside(model.body.clone()), values)))
                }
                Place::Inside(block) if is_over(block) => {
                    next.push((Some(Step::End), (Place::Over, values)))
                }
                Place::Inside(block) => {
                    next.extend(moves(block, &values, model).into_iter().map(|made| match made {
                        Move::Step(step, rest) => {
                            (Some(Step::Named(step)), (Place::Inside(rest), values))
                        }
                        Move::Silent(rest) => (None, (Place::Inside(rest), values)),
                        Move::Stop => (None, (Place::Over, values)),
                    }));
                    let running = running(block);
                    for variable in (0..DECLARED)
                        .filter(|&own| model.setters[own].iter().any(|task| running.contains(task)))
                    {
                        for &value in &domains[variable] {
                            let mut changed = values;
                            changed[variable] = value;
                            next.push((None, (place.clone(), changed)));
                        }
                    }
                }
                Place::Over => {}
            }
            let number = |(step, state)| {
                let number = numbers.entry(state).or_insert_with_key(|state| {
                    states.push(state.clone());
                    states.len() - 1
                });
                (step, *number)
            };
            edges.push(next.into_iter().map(number).collect());
        }
        let is_stuck = !all_can_finish(&edges, |state| states[state].0 == Place::Over);
        Self {
            values: states.into_iter().map(|(_, values)| values).collect(),
            edges,
            first_states,
            is_stuck,
        }
    }

    /// The states that these lead to without a step, and then by this one.
    pub fn after(&self, states: &BTreeSet<usize>, step: Step) -> BTreeSet<usize> {
        let mut seen = states.clone();
        let mut pending = Vec::from_iter(seen.clone());
        let mut after = BTreeSet::new();
        while let Some(state) = pending.pop() {
            for &(own, next) in &self.edges[state] {
                if own == Some(step) {
                    after.insert(next);
                } else if own.is_none() && seen.insert(next) {
                    pending.push(next);
                }
            }
        }
        after
    }
}

fn all_can_finish(edges: &[Vec<(Option<Step>, usize)>], is_over: impl Fn(usize) -> bool) -> bool {
    let mut sources = vec![Vec::new(); edges.len()];
    for (from, own) in edges.iter().enumerate() {
        own.iter().for_each(|&(_, to)| sources[to].push(from));
    }
    let mut can_finish = vec![false; edges.len()];
    let mut pending = Vec::from_iter((0..edges.len()).filter(|&state| is_over(state)));
    while let Some(state) = pending.pop() {
        if !std::mem::replace(&mut can_finish[state], true) {
            pending.extend(&sources[state]);
        }
    }
    can_finish.into_iter().all(|can| can)
}
