//! BPMN's execution semantics (clause 13 of the specification), played on the XML itself.
//! It shares nothing with the product, which is tested against it.
//!
//! It has two things from engines: compensation handlers run in any order, and an error that nothing
//! catches may end only its own branch.

use std::collections::{BTreeSet, HashMap};

use roxmltree::Node;

/// An element, by its place in the document.
type At = usize;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Token {
    OnFlow(At),
    /// Past a node's incoming side, after so many passes.
    Ready(At, u8),
    /// An event whose trigger has come.
    Caught(At),
    /// The running instances of a subprocess or call, after so many passes.
    Inside(At, u8, Vec<Scope>),
    /// An event subprocess, or a pool beside others.
    Beside(Scope),
    /// A compensation, with the activities that it has yet to undo.
    Undoing(At, Vec<At>),
    /// A compensation that its thrower does not wait for.
    UndoingAside(Vec<At>),
    /// A message from this step to that one.
    Mail(At, At),
}

/// One instance of a process or subprocess. The default is the state after a run.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Scope {
    of: At,
    tokens: Vec<Token>,
    completed: Vec<At>,
    /// The events that have fired since their activity or this scope began, where that matters.
    fired: Vec<At>,
    is_interrupted: bool,
    /// Its activities may be begun again while they run.
    is_ad_hoc: bool,
    /// An error that nothing caught has ended a branch, so the run may stop where it is stuck.
    has_failed: bool,
}

#[derive(Clone)]
pub struct Move {
    pub next: Scope,
    /// The element that occurs.
    node: Option<At>,
    /// A throw that nothing has caught yet.
    throw: Option<At>,
    /// It is the firing of a boundary event or an event subprocess.
    pub listens: bool,
    /// It adds an instance of a handler that does not interrupt.
    pub spawns: bool,
}

/// What the XML says of an element, looked up once.
#[derive(Default)]
struct Facts<'a> {
    tag: &'a str,
    /// The kind of event, and its code or name.
    event: (&'a str, &'a str),
    step: Option<String>,
    target: At,
    incoming: Vec<At>,
    onward: Vec<At>,
    splits: Vec<Vec<Token>>,
    boundaries: Vec<At>,
    /// The start events of its event subprocesses.
    listeners: Vec<At>,
    body: Option<At>,
    /// The least and the most passes, and whether they run at once.
    passes: Option<(u8, Option<u8>, bool)>,
    interrupts: bool,
    undone_by: Option<At>,
    /// How often its timer fires, unless that is without end.
    firings: Option<usize>,
}

pub struct Game<'a, 'x> {
    process: At,
    nodes: Vec<Node<'a, 'x>>,
    facts: Vec<Facts<'a>>,
    /// The catchers that some throw leads to.
    thrown: BTreeSet<At>,
    messages: Vec<(At, At)>,
    /// Whether several implicit starts of the process are alternatives, as bpc warns that they are.
    pub starts_one: bool,
    /// Whether an error that nothing catches may also end only its own branch.
    pub survives_errors: bool,
}

fn at(node: Node<'_, '_>) -> At {
    node.id().get_usize()
}

fn tag<'a>(node: Node<'a, '_>) -> &'a str {
    node.tag_name().name()
}

fn id<'a>(node: Node<'a, '_>) -> &'a str {
    node.attribute("id").unwrap_or_default()
}

fn child<'a, 'x>(node: Node<'a, 'x>, name: &str) -> Option<Node<'a, 'x>> {
    node.children().find(|&child| tag(child) == name)
}

fn is_activity(node: Node<'_, '_>) -> bool {
    tag(node).to_lowercase().ends_with("task")
        || ["callActivity", "subProcess", "transaction", "adHocSubProcess"].contains(&tag(node))
}

pub fn flow_nodes<'a, 'x>(container: Node<'a, 'x>) -> Vec<Node<'a, 'x>> {
    container
        .children()
        .filter(|&node| {
            is_activity(node) || tag(node).ends_with("Event") || tag(node).ends_with("Gateway")
        })
        .collect()
}

fn step_name(node: Node<'_, '_>) -> Option<String> {
    let label =
        node.attribute("name").unwrap_or_default().split_whitespace().collect::<Vec<_>>().join(" ");
    match label.is_empty() {
        _ if tag(node).ends_with("Gateway") => None,
        true => is_activity(node).then(|| id(node).into()),
        false => Some(label),
    }
}

fn is_true(node: Node<'_, '_>, attribute: &str) -> bool {
    node.attribute(attribute) == Some("true")
}

fn passes(node: Node<'_, '_>) -> Option<(u8, Option<u8>, bool)> {
    let marker = node.children().find(|&child| tag(child).ends_with("LoopCharacteristics"))?;
    let literal = |text: Option<&str>| text?.trim().parse::<u8>().ok().filter(|&count| count <= 10);
    let least = u8::from(!may_run_never(marker));
    if tag(marker) == "standardLoopCharacteristics" {
        return Some((least, literal(marker.attribute("loopMaximum")).filter(|&n| n > 0), false));
    }
    let count = literal(child(marker, "loopCardinality").and_then(|count| count.text()));
    let exact = count.filter(|_| child(marker, "completionCondition").is_none());
    Some((exact.unwrap_or(least), count, !is_true(marker, "isSequential")))
}

/// A duration or a date comes once, and the cycle `R2/P1D` twice.
fn firings(event: Node<'_, '_>) -> Option<usize> {
    let timer = child(event, "timerEventDefinition")?;
    let text = |name| child(timer, name)?.text().map(str::trim).filter(|text| !text.is_empty());
    match text("timeCycle") {
        Some(cycle) => cycle.strip_prefix('R')?.split('/').next()?.parse().ok().filter(|&n| n <= 3),
        None => text("timeDuration").or(text("timeDate")).map(|_| 1),
    }
}

impl Scope {
    fn with(&self, tokens: impl IntoIterator<Item = Token>) -> Self {
        let mut next = self.clone();
        next.tokens.extend(tokens);
        next.tokens.sort();
        next.completed.sort();
        next.fired.sort();
        next
    }

    fn emptied(&self) -> Self {
        Self { of: self.of, is_interrupted: true, has_failed: self.has_failed, ..Self::default() }
    }

    fn inner(&self) -> impl Iterator<Item = &Scope> {
        self.tokens.iter().flat_map(|token| match token {
            Token::Inside(_, _, bodies) => &bodies[..],
            Token::Beside(body) => std::slice::from_ref(body),
            _ => &[],
        })
    }

    pub fn has_two_tokens_on_a_flow(&self) -> bool {
        let is_twice = |two: &[Token]| two[0] == two[1] && matches!(two[0], Token::OnFlow(_));
        (!self.is_ad_hoc && self.tokens.windows(2).any(is_twice))
            || self.inner().any(Self::has_two_tokens_on_a_flow)
    }
}

fn to(next: Scope, node: Option<At>) -> Move {
    Move { next, node, throw: None, listens: false, spawns: false }
}

impl<'a, 'x> Game<'a, 'x> {
    /// Plays a process, or given the root element, all pools together.
    pub fn new(process: Node<'a, 'x>) -> Self {
        let nodes = Vec::from_iter(process.document().descendants());
        let is_model = |node: &Node| node.tag_name().namespace() == process.tag_name().namespace();
        let elements = Vec::from_iter(nodes.iter().copied().filter(is_model));
        let by_id: HashMap<_, _> = elements.iter().map(|&node| (id(node), node)).collect();
        let find = |node: Node, key: &str| {
            let name = node.attribute(key).filter(|name| !name.is_empty())?;
            by_id.get(name).or_else(|| by_id.get(name.rsplit(':').next()?)).copied()
        };
        let mut facts = Vec::from_iter(nodes.iter().map(|_| Facts::default()));
        let mut messages = Vec::new();
        for &node in &elements {
            let own = &mut facts[at(node)];
            (own.tag, own.step, own.passes) = (tag(node), step_name(node), passes(node));
            own.firings = firings(node);
            own.interrupts = ["cancelActivity", "isInterrupting"]
                .iter()
                .all(|&key| node.attribute(key) != Some("false"));
            own.body = find(node, "calledElement")
                .or(Some(node))
                .filter(|&body| !flow_nodes(body).is_empty())
                .map(at);
            if let Some(event) = node.children().find(|&c| tag(c).ends_with("EventDefinition")) {
                let named = ["errorRef", "escalationRef", "signalRef"]
                    .iter()
                    .find_map(|key| find(event, key));
                let code = named.map(|named| {
                    named
                        .attribute("errorCode")
                        .or(named.attribute("escalationCode"))
                        .unwrap_or(id(named))
                });
                let key = event.attribute("name").or(event.attribute("activityRef"));
                own.event =
                    (tag(event).trim_end_matches("EventDefinition"), code.or(key).unwrap_or(""));
            }
            match (tag(node), find(node, "sourceRef"), find(node, "targetRef")) {
                ("sequenceFlow", Some(source), Some(target)) => {
                    own.target = at(target);
                    facts[at(source)].onward.push(at(node));
                    facts[at(target)].incoming.push(at(node));
                }
                ("messageFlow", Some(source), Some(target)) => {
                    messages.push((at(source), at(target)))
                }
                ("association", Some(source), Some(target))
                    if is_true(target, "isForCompensation") =>
                {
                    if let Some(host) = find(source, "attachedToRef") {
                        facts[at(host)].undone_by = Some(at(target));
                    }
                }
                ("boundaryEvent", ..) if own.event.0 != "compensate" => {
                    if let Some(host) = find(node, "attachedToRef") {
                        facts[at(host)].boundaries.push(at(node));
                    }
                }
                ("startEvent", ..) if is_true(node.parent().unwrap(), "triggeredByEvent") => {
                    facts[at(node.ancestors().nth(2).unwrap())].listeners.push(at(node))
                }
                _ => {}
            }
        }
        let (process, thrown) = (at(process), BTreeSet::new());
        let mut game = Self {
            process,
            nodes,
            facts,
            thrown,
            messages,
            starts_one: false,
            survives_errors: false,
        };
        for node in elements {
            game.facts[at(node)].splits = game.splits(node);
        }
        game.pools().into_iter().for_each(|pool| game.mark_thrown(pool, &[]));
        game
    }

    /// Whether the game knows the meaning of all that the file holds.
    pub fn is_playable(&self) -> bool {
        self.nodes.iter().zip(&self.facts).all(|(node, facts)| {
            let in_handler = node.ancestors().any(|outer| is_true(outer, "triggeredByEvent"));
            let calls_itself = facts.tag == "callActivity"
                && node.ancestors().any(|outer| Some(at(outer)) == facts.body);
            !(facts.event.0 == "compensate" && in_handler
                || facts.undone_by.is_some_and(|handler| self.facts[handler].body.is_some())
                || facts.tag == "complexGateway"
                || facts.tag == "boundaryEvent"
                    && self.nodes.iter().any(|&host| {
                        Some(id(host)) == node.attribute("attachedToRef")
                            && is_true(host, "triggeredByEvent")
                    })
                || facts.body.is_some() && self.has_namesake(*node)
                || calls_itself)
        })
    }

    /// A rule that names a step makes a step of a subprocess with the same name too, which the game does not.
    fn has_namesake(&self, container: Node) -> bool {
        let steps = self.nodes.iter().zip(&self.facts).filter(|&(&other, own)| {
            own.body.is_none() && (is_activity(other) || tag(other).ends_with("Event"))
        });
        steps
            .filter_map(|(&other, _)| step_name(other))
            .any(|name| Some(name) == step_name(container))
    }

    /// Whether some task of the process itself is in no run.
    pub fn has_dead_task(&self, process: Node, has_run: impl Fn(&str) -> bool) -> bool {
        let tasks = flow_nodes(process).into_iter().filter(|&node| {
            tag(node).to_lowercase().ends_with("task") && !is_true(node, "isForCompensation")
        });
        tasks.filter_map(step_name).any(|name| !has_run(&name))
    }

    fn is_together(&self) -> bool {
        self.facts[self.process].tag == "definitions"
    }

    fn pools(&self) -> Vec<At> {
        let all = self.nodes[self.process].descendants().map(at);
        all.filter(|&node| self.facts[node].tag == "process" && self.facts[node].body.is_some())
            .collect()
    }

    fn mark_thrown(&mut self, container: At, outer: &[Vec<At>]) {
        let around = [outer, &[self.facts[container].listeners.clone()]].concat();
        for node in flow_nodes(self.nodes[container]) {
            let facts = &self.facts[at(node)];
            let is_new = |&body: &At| {
                around.len() < 20 && node.ancestors().skip(1).all(|outer| at(outer) != body)
            };
            if let Some(body) = facts.body.filter(is_new) {
                // An event subprocess does not catch what its siblings throw.
                let base = if is_true(node, "triggeredByEvent") { outer } else { &around };
                self.mark_thrown(body, &[base, std::slice::from_ref(&facts.boundaries)].concat());
            } else if self.throws(at(node)) {
                let catcher = around.iter().rev().find_map(|level| self.catcher(level, at(node)));
                self.thrown.extend(catcher);
            }
        }
    }

    fn throws(&self, node: At) -> bool {
        matches!(self.facts[node].tag, "endEvent" | "intermediateThrowEvent")
            && matches!(self.facts[node].event.0, "error" | "escalation" | "cancel")
    }

    fn is_error(&self, event: At) -> bool {
        self.facts[event].event.0 == "error"
    }

    /// The scope after one more firing of a boundary or start event; `None` if its timer has run out.
    fn after_firing(&self, scope: &Scope, event: At) -> Option<Scope> {
        let mut next = scope.clone();
        if let Some(most) = self.facts[event].firings {
            if scope.fired.iter().filter(|&&fired| fired == event).count() == most {
                return None;
            }
            next.fired.push(event);
        }
        Some(next)
    }

    fn catcher(&self, among: &[At], throw: At) -> Option<At> {
        let (kind, code) = self.facts[throw].event;
        let with =
            |code| among.iter().copied().find(|&event| self.facts[event].event == (kind, code));
        with(code).or(with(""))
    }

    pub fn initial(&self) -> Vec<Scope> {
        if !self.is_together() {
            return self.starts(self.process);
        }
        self.pools().into_iter().fold(vec![Scope::default()], |worlds, pool| {
            let beside = |world: Scope| {
                self.starts(pool).into_iter().map(move |start| world.with([Token::Beside(start)]))
            };
            worlds.into_iter().flat_map(beside).collect()
        })
    }

    fn firsts(&self, container: At) -> Vec<At> {
        let is_first = |&node: &Node| {
            let facts = &self.facts[at(node)];
            facts.tag != "boundaryEvent"
                && facts.event.0 != "link"
                && facts.incoming.is_empty()
                && !is_true(node, "triggeredByEvent")
                && !is_true(node, "isForCompensation")
        };
        flow_nodes(self.nodes[container]).into_iter().filter(is_first).map(at).collect()
    }

    fn starts(&self, container: At) -> Vec<Scope> {
        let empty = Scope { of: container, ..Scope::default() };
        let ready = |node| Token::Ready(node, 0);
        let (mut events, others): (Vec<_>, Vec<_>) = self
            .firsts(container)
            .into_iter()
            .partition(|&node| self.facts[node].tag == "startEvent");
        let is_plain = |&event: &At| self.facts[event].event.0.is_empty();
        if container != self.process
            && self.facts[container].tag == "process"
            && events.iter().any(is_plain)
        {
            events.retain(is_plain);
        }
        if self.facts[container].tag == "adHocSubProcess" {
            vec![Scope { is_ad_hoc: true, ..empty }]
        } else if !events.is_empty() {
            events.into_iter().map(|event| empty.with([ready(event)])).collect()
        } else if container == self.process && self.starts_one {
            others.into_iter().map(|node| empty.with([ready(node)])).collect()
        } else {
            vec![empty.with(others.into_iter().map(ready))]
        }
    }

    pub fn step(&self, taken: &Move) -> Option<&str> {
        self.facts[taken.node?].step.as_deref()
    }

    pub fn moves(&self, state: &Scope) -> Vec<Move> {
        let mut moves = self.within(state);
        if self.is_together() {
            moves = moves.into_iter().flat_map(|taken| self.deliver(taken)).collect();
            // Flows and gateways take no time, so a signal cannot slip past a token on its way.
            let is_instant = |taken: &Move| {
                taken.node.is_none_or(|node| self.facts[node].tag.ends_with("Gateway"))
            };
            if moves.iter().any(is_instant) {
                moves.retain(is_instant);
            }
            if moves.is_empty() && *state != Scope::default() {
                moves.push(to(Scope::default(), None));
            }
        }
        if state.has_failed && moves.iter().all(|taken| taken.listens) {
            moves.push(to(Scope::default(), None));
        }
        for taken in moves.clone() {
            if self.survives_errors && taken.throw.is_some_and(|throw| self.is_error(throw)) {
                let next = Scope { has_failed: true, ..taken.next };
                moves.push(Move { next, throw: None, ..taken });
            }
        }
        for taken in &mut moves {
            let fails = taken.throw.is_some_and(|throw| self.facts[throw].event.0 != "escalation");
            if fails || taken.next.tokens.is_empty() {
                taken.next = Scope::default();
            }
        }
        moves
    }

    /// The ways in which a move can take its message, after which it sends its own.
    fn deliver(&self, mut taken: Move) -> Vec<Move> {
        let Some(node) = taken.node else { return vec![taken] };
        if self.facts[node].event.0 == "signal" && self.facts[node].tag != "intermediateCatchEvent"
        {
            self.broadcast(&mut taken.next, node);
        }
        let mail = |&(from, to): &(At, At)| Token::Mail(from, to);
        let sent = taken.next.with(self.messages.iter().filter(|flow| flow.0 == node).map(mail));
        let awaited = Vec::from_iter(self.messages.iter().filter(|flow| flow.1 == node).map(mail));
        if awaited.is_empty() {
            return vec![Move { next: sent, ..taken }];
        }
        let read = |letter: &Token| {
            let mut next = sent.clone();
            next.tokens.remove(sent.tokens.iter().position(|token| token == letter)?);
            Some(Move { next, ..taken.clone() })
        };
        awaited.iter().filter_map(read).collect()
    }

    fn broadcast(&self, scope: &mut Scope, throw: At) {
        for token in &mut scope.tokens {
            match token {
                Token::Ready(node, _) if self.hears(*node, throw) => *token = Token::Caught(*node),
                Token::Beside(body) => self.broadcast(body, throw),
                Token::Inside(_, _, bodies) => {
                    bodies.iter_mut().for_each(|body| self.broadcast(body, throw))
                }
                _ => {}
            }
        }
        scope.tokens.sort();
    }

    fn hears(&self, node: At, throw: At) -> bool {
        let [catch, throw] = [node, throw].map(|node| &self.facts[node]);
        (catch.tag, throw.tag, catch.event.0)
            == ("intermediateCatchEvent", "intermediateThrowEvent", "signal")
            && catch.event == throw.event
    }

    fn runs_code(&self, token: &Token) -> bool {
        let any = |scope: &Scope| scope.tokens.iter().any(|token| self.runs_code(token));
        match token {
            &Token::Ready(node, _) => {
                let facts = &self.facts[node];
                ["serviceTask", "scriptTask", "sendTask", "businessRuleTask", "callActivity"]
                    .contains(&facts.tag)
                    && facts.body.is_none()
            }
            Token::Inside(_, _, bodies) => bodies.iter().any(any),
            Token::Beside(body) => any(body),
            _ => false,
        }
    }

    fn leave(&self, rest: &Scope, node: At, shown: Option<At>) -> Vec<Move> {
        let mut rest = rest.clone();
        rest.completed.extend(
            self.facts[node].undone_by.filter(|_| self.facts[node].passes.is_none()).map(|_| node),
        );
        rest.fired.retain(|event| !self.facts[node].boundaries.contains(event));
        let splits = self.facts[node].splits.iter();
        let mut moves = Vec::from_iter(splits.map(|tokens| to(rest.with(tokens.clone()), shown)));
        // The completion condition of an ad-hoc subprocess is tested whenever an activity completes.
        let condition = child(self.nodes[rest.of], "completionCondition");
        if is_activity(self.nodes[node]) && condition.is_some_and(|test| test.text().is_some()) {
            moves.push(to(Scope { completed: rest.completed.clone(), ..rest.emptied() }, shown));
        }
        moves
    }

    fn after_pass(&self, rest: &Scope, node: At, done: u8, shown: Option<At>) -> Vec<Move> {
        let Some((least, most, _)) = self.facts[node].passes else {
            return self.leave(rest, node, shown);
        };
        let mut rest = rest.clone();
        rest.completed.extend(self.facts[node].undone_by.map(|_| node));
        // The last pass completes the activity at once, so no boundary event comes in between.
        let done = if most.is_some() { done + 1 } else { 1 };
        let mut moves = if done >= least { self.leave(&rest, node, shown) } else { vec![] };
        moves
            .extend((most != Some(done)).then(|| to(rest.with([Token::Ready(node, done)]), shown)));
        moves
    }

    /// Starts an event subprocess with these tokens.
    fn handle(&self, scope: &Scope, start: At, tokens: Vec<Token>) -> Scope {
        let handler = Scope { of: at(self.nodes[start].parent().unwrap()), ..Scope::default() };
        let rest = if self.facts[start].interrupts { &scope.emptied() } else { scope };
        rest.with([Token::Beside(handler.with(tokens))])
    }

    fn within(&self, scope: &Scope) -> Vec<Move> {
        let mut moves = Vec::new();
        for (index, token) in scope.tokens.iter().enumerate() {
            let mut rest = scope.clone();
            rest.tokens.remove(index);
            let mut own = self.token_moves(token, scope, &rest);
            for taken in own.iter_mut().filter(|_| !matches!(token, Token::Beside(_))) {
                let listeners = &self.facts[scope.of].listeners;
                if let Some(start) = taken.throw.and_then(|throw| self.catcher(listeners, throw)) {
                    taken.next = self.handle(&taken.next, start, vec![Token::Caught(start)]);
                    (taken.throw, taken.spawns) = (None, !self.facts[start].interrupts);
                }
            }
            moves.extend(own);
            let (&Token::Ready(host, _) | &Token::Inside(host, ..)) = token else { continue };
            for &event in &self.facts[host].boundaries {
                if !self.thrown.contains(&event) || self.runs_code(token) {
                    let spawns = !self.facts[event].interrupts;
                    let Some(mut going_on) = self.after_firing(scope, event) else { continue };
                    if !spawns {
                        going_on = rest.clone();
                        going_on.fired.retain(|other| !self.facts[host].boundaries.contains(other));
                    }
                    let may_be_skipped = matches!(self.facts[host].passes, Some((0, ..)));
                    if spawns && may_be_skipped && !going_on.fired.contains(&event) {
                        going_on.fired.push(event);
                    }
                    let fired = self.leave(&going_on, event, Some(event));
                    moves.extend(fired.into_iter().map(|taken| Move {
                        listens: true,
                        spawns,
                        ..taken
                    }));
                }
            }
        }
        let is_start = |token: &Token| matches!(*token, Token::Ready(node, _) | Token::Caught(node) if self.facts[node].tag == "startEvent");
        if !scope.is_interrupted && !scope.tokens.is_empty() && !scope.tokens.iter().any(is_start) {
            for &start in &self.facts[scope.of].listeners {
                if !self.thrown.contains(&start)
                    || scope.tokens.iter().any(|token| self.runs_code(token))
                {
                    let spawns = !self.facts[start].interrupts;
                    let Some(scope) = &self.after_firing(scope, start) else { continue };
                    moves.extend(self.facts[start].splits.iter().map(|tokens| Move {
                        listens: true,
                        spawns,
                        ..to(self.handle(scope, start, tokens.clone()), Some(start))
                    }));
                }
            }
        }
        if scope.is_ad_hoc {
            let firsts = self.firsts(scope.of);
            // Without flows, to begin one task before another has ended makes no new order of steps.
            let may_overlap = firsts.iter().any(|&first| !self.facts[first].onward.is_empty());
            let is_busy = !scope.tokens.is_empty();
            if may_overlap || !is_busy {
                moves.extend(firsts.into_iter().map(|node| Move {
                    listens: is_busy,
                    spawns: is_busy,
                    ..to(scope.with([Token::Ready(node, 0)]), None)
                }));
            }
        }
        moves
    }

    fn token_moves(&self, token: &Token, scope: &Scope, rest: &Scope) -> Vec<Move> {
        match *token {
            Token::Mail(..) => vec![],
            Token::OnFlow(flow) => {
                Vec::from_iter(self.join(flow, scope, rest).map(|next| to(next, None)))
            }
            Token::Caught(node) => self.leave(rest, node, Some(node)),
            Token::Ready(node, done) => self.run(node, done, rest),
            Token::Undoing(node, ref left) if left.is_empty() => match self.facts[node].event.0 {
                "cancel" => vec![Move { throw: Some(node), ..to(rest.clone(), None) }],
                _ => self.leave(rest, node, None),
            },
            Token::Undoing(node, ref left) => {
                self.undo_one(left, rest, |left| Token::Undoing(node, left))
            }
            Token::UndoingAside(ref left) if left.is_empty() => vec![to(rest.clone(), None)],
            Token::UndoingAside(ref left) => self.undo_one(left, rest, Token::UndoingAside),
            Token::Beside(ref body) if body.tokens.is_empty() => vec![to(rest.clone(), None)],
            Token::Beside(ref body) => {
                Vec::from_iter(self.within(body).into_iter().map(|mut taken| {
                    if self.facts[body.of].tag == "process"
                        && taken
                            .throw
                            .take()
                            .is_some_and(|throw| self.facts[throw].event.0 != "escalation")
                    {
                        taken.next.tokens.clear();
                    }
                    let is_over = taken.next.tokens.is_empty();
                    Move {
                        next: rest.with((!is_over).then_some(Token::Beside(taken.next))),
                        ..taken
                    }
                }))
            }
            Token::Inside(node, done, ref bodies) => self.inside(node, done, bodies, rest),
        }
    }

    fn inside(&self, node: At, done: u8, bodies: &[Scope], rest: &Scope) -> Vec<Move> {
        let mut moves = Vec::new();
        if bodies.iter().all(|body| body.tokens.is_empty()) {
            let mut rest = rest.clone();
            if self.facts[node].tag != "callActivity" && self.facts[node].undone_by.is_none() {
                rest.completed.extend(bodies.iter().flat_map(|body| &body.completed));
            }
            moves = match self.facts[node].passes {
                Some((.., true)) => self.leave(&rest, node, None),
                _ => self.after_pass(&rest, node, done, None),
            };
        }
        for (index, body) in bodies.iter().enumerate() {
            for mut taken in self.within(body) {
                let mut bodies = bodies.to_vec();
                bodies[index] = taken.next;
                bodies.sort();
                taken.next = rest.with([Token::Inside(node, done, bodies)]);
                if let Some(event) =
                    taken.throw.and_then(|throw| self.catcher(&self.facts[node].boundaries, throw))
                {
                    (taken.throw, taken.spawns) = (None, !self.facts[event].interrupts);
                    taken.next =
                        if taken.spawns { &taken.next } else { rest }.with([Token::Caught(event)]);
                    if !taken.spawns {
                        taken
                            .next
                            .fired
                            .retain(|event| !self.facts[node].boundaries.contains(event));
                    }
                }
                moves.push(taken);
            }
        }
        moves
    }

    fn run(&self, node: At, done: u8, rest: &Scope) -> Vec<Move> {
        let (facts, shown) = (&self.facts[node], Some(node));
        let mut moves = Vec::new();
        if let Some((least, most, _)) = facts.passes {
            // To skip an activity takes no time, so one at which an event has occurred was not skipped.
            let has_begun =
                done > 0 || facts.boundaries.iter().any(|event| rest.fired.contains(event));
            if !has_begun && least == 0 {
                moves = self.leave(rest, node, None);
            }
            if most == Some(done) {
                return moves;
            }
        }
        if let Some(body) = facts.body {
            let sizes = match facts.passes {
                Some((least, most, true)) => least.max(1)..=most.unwrap_or(3),
                _ => 1..=1,
            };
            for (size, start) in
                sizes.flat_map(|size| self.starts(body).into_iter().map(move |start| (size, start)))
            {
                moves.push(to(
                    rest.with([Token::Inside(node, done, vec![start; size.into()])]),
                    None,
                ));
            }
            return moves;
        }
        let ends_all = || {
            self.nodes[node]
                .descendants()
                .flat_map(|part| part.attributes())
                .any(|key| (key.name(), key.value()) == ("terminateAll", "true"))
        };
        match facts.event {
            ("terminate", _) => moves.push(Move {
                throw: shown.filter(|_| ends_all()),
                ..to(Scope { completed: rest.completed.clone(), ..rest.emptied() }, shown)
            }),
            (kind @ ("compensate" | "cancel"), only) => {
                let mut rest = rest.clone();
                let is_meant = |&done: &At| {
                    only.is_empty() || self.nodes[done].ancestors().any(|outer| id(outer) == only)
                };
                let (undone, kept): (Vec<At>, _) =
                    rest.completed.iter().copied().partition(is_meant);
                rest.completed = kept;
                let rest = if kind == "cancel" { rest.emptied() } else { rest };
                moves.push(to(rest.with([Token::Undoing(node, undone.clone())]), shown));
                let definition = child(self.nodes[node], "compensateEventDefinition");
                if definition.and_then(|own| own.attribute("waitForCompletion")) == Some("false") {
                    moves.extend(self.leave(
                        &rest.with([Token::UndoingAside(undone)]),
                        node,
                        shown,
                    ));
                }
            }
            ("signal", _)
                if self.is_together()
                    && (0..self.facts.len()).any(|throw| self.hears(node, throw)) => {}
            _ => {
                let throw = shown.filter(|_| self.throws(node));
                moves.extend(
                    self.after_pass(rest, node, done, shown)
                        .into_iter()
                        .map(|taken| Move { throw, ..taken }),
                );
            }
        }
        moves
    }

    /// Runs the handler of any one of these activities. `token` holds those that are then left.
    fn undo_one(&self, left: &[At], rest: &Scope, token: impl Fn(Vec<At>) -> Token) -> Vec<Move> {
        let undo = |index| {
            let mut left = left.to_vec();
            let handler = self.facts[left.remove(index)].undone_by;
            to(rest.with([token(left)]), handler)
        };
        (0..left.len()).map(undo).collect()
    }

    /// The state in which a node has taken this token, and a gateway its others.
    fn join(&self, flow: At, scope: &Scope, rest: &Scope) -> Option<Scope> {
        let node = self.facts[flow].target;
        let (filled, empty): (Vec<At>, Vec<At>) = self.facts[node]
            .incoming
            .iter()
            .partition(|&&flow| scope.tokens.contains(&Token::OnFlow(flow)));
        let is_enabled = match self.facts[node].tag {
            "parallelGateway" => empty.is_empty(),
            // It waits for a token that can reach an empty flow, unless that can reach a filled one too.
            "inclusiveGateway" => scope.tokens.iter().all(|token| {
                let reached = match *token {
                    Token::OnFlow(flow) => self.reachable(self.facts[flow].target, node),
                    Token::Ready(from, _)
                    | Token::Caught(from)
                    | Token::Inside(from, ..)
                    | Token::Undoing(from, _) => self.reachable(from, node),
                    _ => return true,
                };
                !empty.iter().any(|flow| reached.contains(flow))
                    || filled.iter().any(|flow| reached.contains(flow))
            }),
            _ => return Some(rest.with([Token::Ready(node, 0)])),
        };
        let mut rest = rest.clone();
        for other in filled.into_iter().filter(|&other| other != flow) {
            rest.tokens
                .remove(rest.tokens.iter().position(|held| *held == Token::OnFlow(other)).unwrap());
        }
        is_enabled.then(|| rest.with([Token::Ready(node, 0)]))
    }

    fn reachable(&self, from: At, gateway: At) -> BTreeSet<At> {
        let (mut reached, mut stack) = (BTreeSet::new(), vec![from]);
        while let Some(node) = stack.pop() {
            if node != gateway {
                let onward = self.facts[node].onward.iter().filter(|&&flow| reached.insert(flow));
                stack.extend(onward.map(|&flow| self.facts[flow].target));
                stack.extend(&self.facts[node].boundaries);
            }
        }
        reached
    }

    /// The sets of tokens with which a node may be left.
    fn splits(&self, node: Node<'a, 'x>) -> Vec<Vec<Token>> {
        let facts = &self.facts[at(node)];
        let flows = Vec::from_iter(facts.onward.iter().map(|&flow| self.nodes[flow]));
        let on = |flows: &[Node<'a, 'x>]| {
            Vec::from_iter(flows.iter().map(|&flow| Token::OnFlow(at(flow))))
        };
        if (facts.tag, facts.event.0) == ("intermediateThrowEvent", "link") {
            let is_target = |&other: &At| {
                self.facts[other].tag == "intermediateCatchEvent"
                    && self.facts[other].event == facts.event
            };
            let target = node.parent().unwrap().children().map(at).find(is_target);
            return vec![Vec::from_iter(target.map(|target| Token::Ready(target, 0)))];
        }
        if matches!(tag(node), "exclusiveGateway" | "eventBasedGateway") && !flows.is_empty() {
            return flows.chunks(1).map(on).collect();
        }
        let (default, others): (Vec<_>, Vec<_>) =
            flows.into_iter().partition(|&flow| node.attribute("default") == Some(id(flow)));
        let is_conditional = |&flow: &Node<'a, 'x>| {
            tag(node) == "inclusiveGateway"
                || tag(node) != "parallelGateway" && child(flow, "conditionExpression").is_some()
        };
        let (conditional, always): (Vec<_>, Vec<_>) = others.into_iter().partition(is_conditional);
        let subsets = (0..1 << conditional.len()).map(|set| {
            let taken: Vec<_> = (0..conditional.len())
                .filter(|bit| set >> bit & 1 == 1)
                .map(|bit| conditional[bit])
                .collect();
            [on(&always), on(if taken.is_empty() { &default } else { &taken })].concat()
        });
        // Engines leave out a default beside a flow that is always taken.
        let without_default =
            (!always.is_empty() && tag(node) != "parallelGateway").then(|| on(&always));
        // Where no flow can be taken, the specification raises an exception.
        subsets
            .chain(without_default)
            .filter(|tokens| !tokens.is_empty() || conditional.is_empty())
            .collect()
    }
}

/// A test before the loop may fail at once, and data may ask for no instance.
fn may_run_never(marker: Node<'_, '_>) -> bool {
    let is_data = |node: Node<'_, '_>| match tag(node) {
        "loopDataInputRef" => true,
        "loopCardinality" => node.text().is_some_and(|count| {
            !count.trim().is_empty() && count.trim().parse::<std::num::NonZeroU32>().is_err()
        }),
        _ => node.attributes().any(|attribute| {
            attribute.name().to_lowercase().ends_with("collection")
                && attribute.name() != "isCollection"
        }),
    };
    marker.attribute("testBefore") == Some("true") || marker.descendants().any(is_data)
}
