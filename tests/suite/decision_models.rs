//! Random processes with conditions on a few variables, and their BPMN or their text.

use std::fmt::Write as _;

use fastrand::Rng;

/// `n` is compared with numbers, `b` with booleans and `t` with texts. `u` is a boolean that is never declared.
pub const VARIABLES: [&str; 4] = ["n", "b", "t", "u"];
pub const DECLARED: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Value {
    Absent,
    /// Twice the number, so that there is one between 1 and 2.
    Halves(i32),
    Boolean(bool),
    Text(&'static str),
}

/// One of each class that the constants of the conditions can tell apart.
pub fn values_of(variable: usize) -> Vec<Value> {
    match VARIABLES[variable] {
        "n" => [0, 2, 3, 4, 6].map(Value::Halves).into(),
        "t" => ["p", "q", "other"].map(Value::Text).into(),
        _ => [false, true].map(Value::Boolean).into(),
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    Juel,
    Feel,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Condition {
    Compare {
        variable: usize,
        sign: &'static str,
        constant: Value,
    },
    /// A boolean by itself.
    Alone(usize),
    /// A call, which bpc cannot read.
    Call,
    Not(Box<Self>),
    And(Box<Self>, Box<Self>),
    Or(Box<Self>, Box<Self>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Flow {
    Default,
    WithoutCondition,
    If(Condition),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Gateway {
    pub is_inclusive: bool,
    pub flows: Vec<Flow>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Block {
    Skip,
    Task(usize),
    /// A boundary event, which is the second step, may fire in place of the task.
    Interruptible(usize, usize),
    Seq(Vec<Self>),
    And(Vec<Self>),
    Branches(Gateway, Vec<Self>),
    /// The first flow of the gateway leads back, and the second on.
    Loop(Box<Self>, Gateway),
    /// Only in text: a task with a guard, or else the block.
    Guarded(Condition, usize, Box<Self>),
}

impl Block {
    /// The step of the event that may interrupt a task.
    pub fn event_on(&self, task: usize) -> Option<usize> {
        match self {
            &Self::Interruptible(host, event) => (host == task).then_some(event),
            Self::Seq(blocks) | Self::And(blocks) | Self::Branches(_, blocks) => {
                blocks.iter().find_map(|block| block.event_on(task))
            }
            Self::Loop(body, _) => body.event_on(task),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Notation {
    Bpmn(Language),
    Text,
}

pub struct Model {
    pub notation: Notation,
    pub body: Block,
    /// Steps are called `s0`, `s1` and so on.
    pub step_count: usize,
    /// For each declared variable, the steps that set it.
    pub setters: Vec<Vec<usize>>,
}

pub fn random_comparison(rng: &mut Rng, variable: usize) -> Condition {
    let (signs, constants): (&[&str], _) = match VARIABLES[variable] {
        "n" => (&["<", "<=", "=", "!=", ">=", ">"], [Value::Halves(2), Value::Halves(4)]),
        "t" => (&["=", "!="], [Value::Text("p"), Value::Text("q")]),
        _ => (&["=", "!="], [Value::Boolean(false), Value::Boolean(true)]),
    };
    Condition::Compare {
        variable,
        sign: signs[rng.usize(..signs.len())],
        constant: constants[rng.usize(..2)],
    }
}

struct Maker<'a> {
    rng: &'a mut Rng,
    notation: Notation,
    step_count: usize,
    tasks: Vec<usize>,
    /// Most tests are of this variable, so that gateways depend on each other.
    favourite: usize,
}

impl Maker<'_> {
    fn condition(&mut self, depth: u32) -> Condition {
        let is_text = self.notation == Notation::Text;
        let variable =
            if self.rng.u8(..3) > 0 { self.favourite } else { self.rng.usize(..DECLARED) };
        let inner = |maker: &mut Self| Box::new(maker.condition(depth - 1));
        match self.rng.u8(..16) {
            0 | 1 if depth > 0 => Condition::Not(inner(self)),
            2 | 3 if depth > 0 => Condition::And(inner(self), inner(self)),
            4 if depth > 0 => Condition::Or(inner(self), inner(self)),
            5 if !is_text => {
                [Condition::Call, Condition::Alone(DECLARED)][self.rng.usize(..2)].clone()
            }
            6 if !is_text => Condition::Compare {
                variable,
                sign: ["=", "!="][self.rng.usize(..2)],
                constant: Value::Absent,
            },
            7 if !is_text => Condition::Alone(1),
            _ => random_comparison(self.rng, variable),
        }
    }

    fn gateway(&mut self, count: usize, is_inclusive: bool) -> Gateway {
        let mut flows = Vec::from_iter((0..count).map(|_| Flow::If(self.condition(2))));
        let other = self.rng.usize(1..count);
        match (self.rng.u8(..8), &flows[0]) {
            (0..4, _) => flows[other] = Flow::Default,
            (4, _) => flows[other] = Flow::WithoutCondition,
            (5, Flow::If(first)) => flows[other] = Flow::If(Condition::Not(first.clone().into())),
            _ => {}
        }
        self.rng.shuffle(&mut flows);
        Gateway { is_inclusive, flows }
    }

    fn step(&mut self) -> usize {
        self.step_count += 1;
        self.step_count - 1
    }

    fn task(&mut self) -> usize {
        let task = self.step();
        self.tasks.push(task);
        task
    }

    fn blocks(&mut self, count: usize, depth: u32) -> Vec<Block> {
        (0..count).map(|_| self.block(depth)).collect()
    }

    fn block(&mut self, depth: u32) -> Block {
        let is_text = self.notation == Notation::Text;
        let kind = if depth == 0 || self.step_count > 6 { 0 } else { self.rng.u8(..12) };
        match kind {
            1 if !is_text => Block::Interruptible(self.task(), self.step()),
            2 => Block::Seq(self.blocks(2, depth - 1)),
            3 | 4 => Block::And(self.blocks(2, depth - 1)),
            5.. if is_text => {
                Block::Guarded(self.condition(2), self.task(), self.block(depth - 1).into())
            }
            5 => Block::Loop(self.block(depth - 1).into(), self.gateway(2, false)),
            6.. => {
                let count = 2 + usize::from(self.rng.u8(..4) == 0);
                let mut branches = self.blocks(count - 1, depth - 1);
                branches.push(if self.rng.bool() { Block::Skip } else { self.block(0) });
                Block::Branches(self.gateway(count, kind == 6), branches)
            }
            _ => Block::Task(self.task()),
        }
    }
}

impl Model {
    pub fn random(rng: &mut Rng, notation: Notation) -> Self {
        let favourite = rng.usize(..DECLARED);
        let mut maker = Maker { rng, notation, step_count: 0, tasks: Vec::new(), favourite };
        let body = Block::Seq(maker.blocks(3, 2));
        let Maker { rng, step_count, tasks, .. } = maker;
        let setters = (0..DECLARED)
            .map(|_| Vec::from_iter(tasks.iter().copied().filter(|_| rng.u8(..7) == 0)));
        Self { notation, body, step_count, setters: setters.collect() }
    }

    pub fn variable_lines(&self) -> String {
        let mut lines = String::new();
        for (name, setters) in VARIABLES.iter().zip(&self.setters) {
            let steps = Vec::from_iter(setters.iter().map(|step| format!("s{step}")));
            let set_by = if steps.is_empty() {
                String::new()
            } else {
                format!(" set by {}", steps.join(", "))
            };
            writeln!(lines, "variable {name}{set_by}").unwrap();
        }
        lines
    }

    /// The process and its `task` lines. It has `padding` more variables, each tested twice.
    pub fn text(&self, padding: usize) -> String {
        let mut lines = String::new();
        let mut blocks = vec![text_of(&self.body, &mut lines)];
        for pass in ["x", "y"] {
            for index in 0..padding {
                writeln!(lines, "task {pass}{index} if data(pad{index}) = true").unwrap();
                blocks.push(format!("xor({pass}{index}, skip)"));
            }
        }
        format!("process p = seq({})\n{lines}", blocks.join(", "))
    }

    /// It has `padding` more variables, each tested before the body and after it.
    pub fn bpmn(&self, padding: usize) -> String {
        let Notation::Bpmn(language) = self.notation else { panic!("a text has no BPMN") };
        let mut writer = Writer { language, xml: String::from("<startEvent id='first'/>"), ids: 0 };
        let mut last = Exit::of("first");
        for body in [&Block::Skip, &self.body] {
            last = writer.block(body, last);
            for index in 0..padding {
                let split = writer.node("exclusiveGateway", last, "default");
                let condition =
                    format!("<conditionExpression>${{pad{index}}}</conditionExpression>");
                let merge =
                    writer.node("exclusiveGateway", Exit { condition, ..Exit::of(&split) }, "");
                writer.flow(
                    Exit { flow_id: Some(format!("{split}-default")), ..Exit::of(&split) },
                    &merge,
                );
                last = Exit::of(&merge);
            }
        }
        writer.node("endEvent", last, "");
        format!(
            "<definitions xmlns='http://www.omg.org/spec/BPMN/20100524/MODEL'><process id='p'>\n{}</process></definitions>",
            writer.xml
        )
    }
}

impl Value {
    fn spell(self) -> String {
        match self {
            Self::Absent => "null".into(),
            Self::Halves(halves) => (f64::from(halves) / 2.0).to_string(),
            Self::Boolean(value) => value.to_string(),
            Self::Text(text) => format!("\"{text}\""),
        }
    }
}

impl Condition {
    pub fn spell(&self, notation: Notation) -> String {
        let is_juel = notation == Notation::Bpmn(Language::Juel);
        match self {
            Self::Compare { variable, sign, constant } => {
                let name = VARIABLES[*variable];
                let name =
                    if notation == Notation::Text { format!("data({name})") } else { name.into() };
                format!(
                    "{name} {} {}",
                    if is_juel && *sign == "=" { "==" } else { sign },
                    constant.spell()
                )
            }
            Self::Alone(variable) => VARIABLES[*variable].into(),
            Self::Call => "check(1)".into(),
            Self::Not(inner) => format!("not({})", inner.spell(notation)),
            Self::And(left, right) => {
                format!("({} and {})", left.spell(notation), right.spell(notation))
            }
            Self::Or(left, right) => {
                format!("({} or {})", left.spell(notation), right.spell(notation))
            }
        }
    }
}

fn text_of(block: &Block, lines: &mut String) -> String {
    let mut each = |blocks: &[Block]| {
        Vec::from_iter(blocks.iter().map(|block| text_of(block, lines))).join(", ")
    };
    match block {
        Block::Task(task) => format!("s{task}"),
        Block::Seq(blocks) => format!("seq({})", each(blocks)),
        Block::And(blocks) => format!("and({})", each(blocks)),
        Block::Guarded(guard, task, other) => {
            writeln!(lines, "task s{task} if {}", guard.spell(Notation::Text)).unwrap();
            format!("xor(s{task}, {})", text_of(other, lines))
        }
        _ => panic!("a text has no gateways"),
    }
}

/// A flow that has its source, and waits for its target.
struct Exit {
    source: String,
    flow_id: Option<String>,
    condition: String,
}

impl Exit {
    fn of(source: &str) -> Self {
        Self { source: source.into(), flow_id: None, condition: String::new() }
    }
}

struct Writer {
    language: Language,
    xml: String,
    ids: usize,
}

impl Writer {
    fn new_id(&mut self) -> String {
        self.ids += 1;
        format!("e{}", self.ids)
    }

    fn flow(&mut self, Exit { source, flow_id, condition }: Exit, target: &str) {
        let id = flow_id.unwrap_or_else(|| self.new_id());
        writeln!(self.xml, "<sequenceFlow id='{id}' sourceRef='{source}' targetRef='{target}'>{condition}</sequenceFlow>").unwrap();
    }

    /// `name` is its label, or `default` for a gateway that has a default flow.
    fn node(&mut self, tag: &str, from: Exit, name: &str) -> String {
        let id = self.new_id();
        let attribute = match name {
            "" => String::new(),
            "default" => format!("default='{id}-default'"),
            _ => format!("name='{name}'"),
        };
        writeln!(self.xml, "<{tag} id='{id}' {attribute}/>").unwrap();
        self.flow(from, &id);
        id
    }

    fn split(&mut self, gateway: &Gateway, from: Exit) -> Vec<Exit> {
        let tag = if gateway.is_inclusive { "inclusiveGateway" } else { "exclusiveGateway" };
        let id = self.node(
            tag,
            from,
            if gateway.flows.contains(&Flow::Default) { "default" } else { "" },
        );
        let exit = |flow: &Flow| match flow {
            Flow::Default => Exit { flow_id: Some(format!("{id}-default")), ..Exit::of(&id) },
            Flow::WithoutCondition => Exit::of(&id),
            Flow::If(condition) => {
                let text = condition.spell(Notation::Bpmn(self.language)).replace('<', "&lt;");
                let text = if self.language == Language::Juel {
                    format!("${{{text}}}")
                } else {
                    format!("= {text}")
                };
                Exit {
                    condition: format!("<conditionExpression>{text}</conditionExpression>"),
                    ..Exit::of(&id)
                }
            }
        };
        gateway.flows.iter().map(exit).collect()
    }

    fn join(&mut self, tag: &str, mut exits: Vec<Exit>) -> Exit {
        let join = self.node(tag, exits.remove(0), "");
        exits.into_iter().for_each(|exit| self.flow(exit, &join));
        Exit::of(&join)
    }

    fn block(&mut self, block: &Block, from: Exit) -> Exit {
        match block {
            Block::Skip => from,
            Block::Task(task) => Exit::of(&self.node("task", from, &format!("s{task}"))),
            Block::Interruptible(task, event) => {
                let host = self.node("task", from, &format!("s{task}"));
                let id = self.new_id();
                writeln!(self.xml, "<boundaryEvent id='{id}' name='s{event}' attachedToRef='{host}'><messageEventDefinition/></boundaryEvent>").unwrap();
                self.join("exclusiveGateway", vec![Exit::of(&host), Exit::of(&id)])
            }
            Block::Seq(blocks) => blocks.iter().fold(from, |last, block| self.block(block, last)),
            Block::And(blocks) => {
                let split = self.node("parallelGateway", from, "");
                let exits =
                    blocks.iter().map(|block| self.block(block, Exit::of(&split))).collect();
                self.join("parallelGateway", exits)
            }
            Block::Branches(gateway, blocks) => {
                let exits = self.split(gateway, from).into_iter().zip(blocks);
                let exits = exits.map(|(exit, block)| self.block(block, exit)).collect();
                self.join(
                    if gateway.is_inclusive { "inclusiveGateway" } else { "exclusiveGateway" },
                    exits,
                )
            }
            Block::Loop(body, gateway) => {
                let head = self.node("exclusiveGateway", from, "");
                let after_body = self.block(body, Exit::of(&head));
                let mut exits = self.split(gateway, after_body);
                self.flow(exits.remove(0), &head);
                exits.remove(0)
            }
            Block::Guarded(..) => panic!("only a text has guards"),
        }
    }
}
