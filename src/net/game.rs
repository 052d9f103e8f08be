//! How tokens move. A move runs one region, and then all that needs no step follows at once:
//! gateways, the beginnings and ends of scopes, and compensation.

use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::Exactness;
use super::marking::{Marking, Phase, Token, instance, outer};
use super::{
    Catch, FlowId, Handler, Host, Instances, Kind, Net, NodeId, Route, ScopeId, Throw, Wait,
};

pub(super) enum Stop {
    /// A second token has come to this node.
    Twice(NodeId),
    Spent,
}

type Outcomes = Result<Vec<Marking>, Stop>;

pub(super) struct Game<'a> {
    pub net: &'a Net,
    /// The most instances of anything at once. With one, the game is played to judge soundness.
    bound: u32,
    pub exactness: Exactness,
    pub spend: &'a mut dyn FnMut(usize) -> bool,
    /// By a flow into an inclusive join, the nodes that lead to it.
    upstream: FxHashMap<FlowId, FxHashSet<NodeId>>,
}

impl<'a> Game<'a> {
    pub fn new(net: &'a Net, bound: u32, spend: &'a mut dyn FnMut(usize) -> bool) -> Self {
        Self { net, bound, exactness: Exactness::Exact, spend, upstream: FxHashMap::default() }
    }

    pub fn pay(&mut self, units: usize) -> Result<(), Stop> {
        if (self.spend)(units) { Ok(()) } else { Err(Stop::Spent) }
    }

    pub fn note(&mut self, exactness: Exactness) {
        self.exactness = self.exactness.max(exactness);
    }

    /// Whether a token's region can run now.
    pub fn is_enabled(&mut self, marking: &Marking, token: Token) -> bool {
        let (net, node) = (self.net, &self.net.nodes[token.node()]);
        let has = |boxes: &[NodeId], phase| {
            boxes.iter().any(|&mailbox| marking.count(Token::new(mailbox, 0, phase)) > 0)
        };
        match (token.phase, &node.waits) {
            (Phase::Ready, _) => return true,
            (Phase::Waiting(_) | Phase::Listening, Wait::Nothing) => {}
            (Phase::Waiting(_) | Phase::Listening, Wait::Mail(boxes))
                if has(boxes, Phase::Mail) => {}
            (Phase::Waiting(_) | Phase::Listening, Wait::Mail(boxes))
                if has(boxes, Phase::Lost) =>
            {
                self.note(Exactness::Cut);
                return false;
            }
            _ => return false,
        }
        let Some(catch) = node.catch.filter(|_| token.phase == Phase::Listening) else {
            return true;
        };
        let runs_code = |other: Token| {
            let is_watched = match catch.host {
                Host::Node(host) => {
                    (other.node(), other.copy) == (host, token.copy)
                        || net.nodes[host].inner_scope().is_some_and(|scope| {
                            other.is_in(net, scope, token.copy, self.depth_of(host))
                        })
                }
                Host::Scope(scope) => other.is_in(net, scope, token.copy, net.scopes[scope].depth),
            };
            matches!(other.phase, Phase::Waiting(_))
                && net.nodes[other.node()].runs_code
                && is_watched
        };
        !self.is_too_early(marking, token)
            && (!catch.is_thrown || marking.tokens().any(runs_code))
            && self.room_for(marking, token, catch, node.waits != Wait::Nothing).is_some()
    }

    /// An event subprocess listens only once its scope's start event has occurred.
    fn is_too_early(&self, marking: &Marking, listener: Token) -> bool {
        let nodes = &self.net.nodes;
        let Some(Catch { host: Host::Scope(scope), .. }) = nodes[listener.node()].catch else {
            return false;
        };
        marking.tokens().any(|token| {
            let node = &nodes[token.node()];
            node.is_start && token.is_live() && (node.scope, token.copy) == (scope, listener.copy)
        })
    }

    fn depth_of(&self, node: NodeId) -> u32 {
        self.net.scopes[self.net.nodes[node].scope].depth
    }

    fn is_busy(&self, marking: &Marking, scope: ScopeId, copy: u32, depth: u32) -> bool {
        marking.tokens().any(|token| token.is_live() && token.is_in(self.net, scope, copy, depth))
    }

    /// The copy in which a listener's token would go on. A firing that `is_forced` cannot be left out
    /// of a run, so missing room for it is worse.
    fn room_for(
        &mut self,
        marking: &Marking,
        listener: Token,
        catch: Catch,
        is_forced: bool,
    ) -> Option<u32> {
        let scope = self.net.nodes[listener.node()].scope;
        let is_apart = match catch.host {
            _ if catch.interrupts => return Some(listener.copy),
            Host::Node(host) => scope != self.net.nodes[host].scope,
            Host::Scope(_) => true,
        };
        let depth = self.net.scopes[scope].depth;
        let (copy, lack) = if is_apart {
            let mut copies = (1..=self.bound).map(|number| instance(listener.copy, depth, number));
            let has_room = is_forced
                || self.handlers_beside(marking, listener.copy, depth)
                    < crate::limits::INSTANCES as usize;
            (
                copies.find(|&copy| has_room && !self.is_busy(marking, scope, copy, depth)),
                Exactness::FewInstances,
            )
        } else {
            let fired = marking.count(Token { phase: Phase::Fired, ..listener });
            (Some(listener.copy).filter(|_| fired < self.bound), Exactness::FewRepeats)
        };
        if copy.is_none() {
            self.note(if is_forced { Exactness::Cut } else { lack });
        }
        copy
    }

    /// How many instances of any handlers run at one depth. Each key of a constraint needs just one, so
    /// the bound is on all of them together.
    fn handlers_beside(&self, marking: &Marking, copy: u32, depth: u32) -> usize {
        let net = self.net;
        let near = marking.tokens().filter(|token| {
            token.is_live() && token.copy != copy && outer(token.copy, depth - 1) == copy
        });
        let instances = near.filter_map(|token| {
            let own = net.scopes_around(net.nodes[token.node()].scope).find(|&scope| {
                net.scopes[scope].depth == depth && net.scopes[scope].instances != Instances::One
            });
            Some((own.filter(|&scope| net.scopes[scope].is_handler)?, outer(token.copy, depth)))
        });
        let mut instances = Vec::from_iter(instances);
        instances.sort_unstable();
        instances.dedup();
        instances.len()
    }

    /// Every settled marking that can follow the region of an enabled token.
    pub fn run(&mut self, marking: &Marking, token: Token) -> Outcomes {
        let (node, mut firsts) = (&self.net.nodes[token.node()], Vec::new());
        let mail = match &node.waits {
            Wait::Mail(boxes) if token.phase != Phase::Ready => {
                boxes.iter().map(|&mailbox| Some(Token::new(mailbox, 0, Phase::Mail))).collect()
            }
            _ => vec![None],
        };
        for mail in mail {
            let mut marking = marking.clone();
            if mail.is_some_and(|mail| !marking.take(mail)) {
                continue;
            }
            let Some(token) = (if token.phase == Phase::Listening {
                self.fire(&mut marking, token)
            } else {
                Some(token)
            }) else {
                continue;
            };
            marking.take(token);
            if !node.sends_early {
                self.send(&mut marking, token.node());
            }
            for &throw in if node.throws.is_empty() { &[Throw::Nothing] } else { &node.throws[..] }
            {
                firsts.extend(self.throw(
                    marking.clone(),
                    Token { phase: Phase::Leaving, ..token },
                    throw,
                ));
            }
        }
        self.settle(firsts)
    }

    fn send(&self, marking: &mut Marking, sender: NodeId) {
        for &mailbox in &self.net.nodes[sender].sends {
            let [mail, lost] =
                [Phase::Mail, Phase::Lost].map(|phase| Token::new(mailbox, 0, phase));
            if marking.count(mail) < crate::limits::INSTANCES {
                marking.add(mail);
            } else if marking.count(lost) == 0 {
                marking.add(lost);
            }
        }
    }

    fn throw(&mut self, mut marking: Marking, thrower: Token, throw: Throw) -> Vec<Marking> {
        let net = self.net;
        if let Throw::Clear(scope) = throw {
            let depth = net.scopes[net.scopes[scope].parent].depth;
            marking.remove_all(|token| {
                token.phase != Phase::Done && token.is_in(net, scope, thrower.copy, depth)
            });
        }
        marking.add(thrower);
        let hears = |token: &Token| match throw {
            Throw::Catch(catcher) => {
                token.phase == Phase::Listening
                    && token.node() == catcher
                    && token.copy == outer(thrower.copy, self.listening_depth(catcher))
            }
            Throw::Signal(signal) => {
                matches!(token.phase, Phase::Listening | Phase::Waiting(_))
                    && net.nodes[token.node()].waits == Wait::Signal(signal)
                    && !self.is_too_early(&marking, *token)
            }
            Throw::Clear(_) | Throw::Nothing => false,
        };
        let mut catchers: Vec<Token> = marking.tokens().filter(hears).collect();
        // Of several that would stop each other, any may be the first.
        let orders = (0..catchers.len().max(1)).filter_map(|_| {
            let mut marking = marking.clone();
            let turn = usize::from(!catchers.is_empty());
            catchers.rotate_left(turn);
            for &catcher in &catchers {
                if catcher.phase != Phase::Listening && marking.take(catcher) {
                    marking.add(Token { phase: Phase::Ready, ..catcher });
                } else if marking.count(catcher) > 0
                    && self.fire(&mut marking, catcher).is_none()
                    && self.bound > 1
                {
                    return None;
                }
            }
            Some(marking)
        });
        orders.collect()
    }

    fn listening_depth(&self, catcher: NodeId) -> u32 {
        match self.net.nodes[catcher].catch.map(|catch| catch.host) {
            Some(Host::Node(host)) => self.depth_of(host),
            Some(Host::Scope(scope)) => self.net.scopes[scope].depth,
            None => 0,
        }
    }

    /// Stops what a listener interrupts, and returns the token that is ready for its region.
    fn fire(&mut self, marking: &mut Marking, listener: Token) -> Option<Token> {
        let (net, catch) = (self.net, self.net.nodes[listener.node()].catch?);
        let (copy, depth) =
            (self.room_for(marking, listener, catch, true)?, self.listening_depth(listener.node()));
        match catch.host {
            _ if !catch.interrupts && copy != listener.copy => {}
            _ if !catch.interrupts => marking.add(Token { phase: Phase::Fired, ..listener }),
            Host::Scope(scope) => marking.remove_all(|token| {
                token.phase != Phase::Done && token.is_in(net, scope, copy, depth)
            }),
            Host::Node(host) => {
                let is_inside = |token: Token| {
                    net.nodes[host]
                        .inner_scope()
                        .is_some_and(|scope| token.is_in(net, scope, copy, depth))
                };
                marking.remove_all(|token| {
                    token.is_live() && (token.node(), token.copy) == (host, copy)
                        || is_inside(token)
                });
                self.stop_listening(marking, host, copy);
            }
        }
        let ready = Token::new(listener.node(), copy, Phase::Ready);
        marking.add(ready);
        Some(ready)
    }

    fn stop_listening(&self, marking: &mut Marking, host: NodeId, copy: u32) {
        let listeners = &self.net.nodes[host].listeners;
        marking.remove_all(|token| {
            matches!(token.phase, Phase::Listening | Phase::Fired)
                && token.copy == copy
                && listeners.contains(&token.node())
        });
    }

    fn settle(&mut self, mut pending: Vec<Marking>) -> Outcomes {
        let (mut settled, mut seen) = (Vec::new(), FxHashSet::default());
        pending.reverse();
        while let Some(mut marking) = pending.pop() {
            self.pay(4 + 3 * marking.0.len())?;
            // Only a choice can lead back to a marking, or to one by two ways.
            match self.advance(&marking)? {
                Some(outcomes) if outcomes.len() > 1 && !seen.insert(marking.clone().sorted()) => {}
                Some(outcomes) => pending.extend(outcomes.into_iter().rev()),
                None => {
                    marking.tidy(self.net);
                    if settled.last() != Some(&marking) {
                        settled.push(marking);
                    }
                }
            }
        }
        Ok(settled)
    }

    /// One move that needs no step; `None` if there is none. Inclusive joins go last, once all that
    /// is under way has come to rest.
    fn advance(&mut self, marking: &Marking) -> Result<Option<Vec<Marking>>, Stop> {
        let net = self.net;
        let kind = |token: Token| &net.nodes[token.node()].kind;
        let without = |token: Token| {
            let mut rest = marking.clone();
            rest.take(token);
            rest
        };
        for token in marking.tokens() {
            match (token.phase, kind(token)) {
                (Phase::Leaving, _) => return self.leave(without(token), token).map(Some),
                (Phase::Arrived(_), Kind::JoinAll | Kind::JoinActive) => match marking.count(token)
                {
                    count if count > self.bound => return self.twice(token).map(Some),
                    _ => {}
                },
                (Phase::Arrived(flow), _) => {
                    return self.arrive(without(token), token, flow).map(Some);
                }
                _ => {}
            }
        }
        for token in marking.tokens() {
            let node = &net.nodes[token.node()];
            let has_all = || {
                node.incoming
                    .iter()
                    .all(|&flow| marking.count(Token::arrived(net, flow, token.copy)) > 0)
            };
            match (token.phase, node.inner_scope()) {
                (Phase::Arrived(_), _) if node.kind == Kind::JoinAll && has_all() => {
                    return Ok(Some(vec![self.join(marking, token)]));
                }
                (Phase::Inside, Some(scope)) => {
                    if let Some(next) = self.compensate(marking, token) {
                        return Ok(Some(vec![next]));
                    } else if !self.is_busy(marking, scope, token.copy, self.depth_of(token.node()))
                    {
                        return Ok(Some(vec![self.complete(without(token), token, scope)]));
                    }
                }
                _ => {}
            }
        }
        for token in
            marking.tokens().filter(|&token| *kind(token) == Kind::JoinActive && token.is_live())
        {
            if self.has_all_that_can_come(marking, token)? {
                return Ok(Some(vec![self.join(marking, token)]));
            }
        }
        Ok(None)
    }

    fn twice(&mut self, token: Token) -> Outcomes {
        self.note(Exactness::Cut);
        if self.bound == 1 && !self.net.is_together {
            Err(Stop::Twice(token.node()))
        } else {
            Ok(Vec::new())
        }
    }

    fn arrive(&mut self, mut marking: Marking, token: Token, flow: u32) -> Outcomes {
        let (net, node) = (self.net, &self.net.nodes[token.node()]);
        let is_plain = node.kind == Kind::Plain && node.listeners.is_empty();
        let phase = match node.region {
            _ if node.kind != Kind::Plain => Phase::Inside,
            Some(_) => Phase::Waiting(if is_plain && node.outgoing.is_empty() { flow } else { 0 }),
            None => return self.leave(marking, token),
        };
        let is_rival = |other: &Token| {
            (other.node(), other.copy) == (token.node(), token.copy)
                && (other.phase == phase
                    || !is_plain && other.is_live() && !matches!(other.phase, Phase::Arrived(_)))
        };
        if marking.tokens().filter(is_rival).count() as u32 >= if is_plain { self.bound } else { 1 }
        {
            return self.twice(token);
        }
        marking.add(Token { phase, ..token });
        node.listeners
            .iter()
            .for_each(|&listener| marking.add(Token::new(listener, token.copy, Phase::Listening)));
        if node.sends_early {
            self.send(&mut marking, token.node());
        }
        let Kind::Nest(scope) = node.kind else { return Ok(vec![marking]) };
        let counts = match net.scopes[scope].instances {
            Instances::One => return Ok(vec![self.begin(marking, scope, token.copy)]),
            Instances::Exactly(count) => count..=count,
            Instances::Any => {
                self.note(Exactness::FewInstances);
                1..=self.bound
            }
        };
        let copies =
            |count| (1..=count).map(|number| instance(token.copy, net.scopes[scope].depth, number));
        Ok(counts
            .map(|count| {
                copies(count)
                    .fold(marking.clone(), |marking, copy| self.begin(marking, scope, copy))
            })
            .collect())
    }

    fn begin(&self, mut marking: Marking, scope: ScopeId, copy: u32) -> Marking {
        let scope = &self.net.scopes[scope];
        marking.add(Token::new(scope.entry, copy, Phase::Arrived(0)));
        scope
            .listeners
            .iter()
            .for_each(|&listener| marking.add(Token::new(listener, copy, Phase::Listening)));
        marking
    }

    /// Of an empty scope, only what may be compensated is left.
    fn complete(&self, mut marking: Marking, token: Token, scope: ScopeId) -> Marking {
        let (net, depth) = (self.net, self.depth_of(token.node()));
        marking.remove_all(|other| {
            other.phase != Phase::Done && other.is_in(net, scope, token.copy, depth)
        });
        marking
            .0
            .iter_mut()
            .filter(|(other, _)| other.is_in(net, scope, token.copy, depth))
            .for_each(|(done, _)| done.copy = token.copy);
        marking.add(Token {
            phase: if net.nodes[token.node()].region.is_some() {
                Phase::Waiting(0)
            } else {
                Phase::Leaving
            },
            ..token
        });
        marking
    }

    /// Starts one handler whose turn it is.
    fn compensate(&self, marking: &Marking, token: Token) -> Option<Marking> {
        let (net, Kind::Undo { of, handlers, .. }) = (self.net, &self.net.nodes[token.node()].kind)
        else {
            return None;
        };
        let near = || {
            marking
                .tokens()
                .filter(|other| outer(other.copy ^ token.copy, net.scopes[*of].depth) == 0)
        };
        let due = |handler: &Handler| {
            let is_unfinished =
                near().any(|other| other.is_live() && handler.inside.contains(&other.node()));
            near().find(|other| {
                other.phase == Phase::Done && other.node() == handler.activity && !is_unfinished
            })
        };
        let is_running = |handler: &Handler| {
            self.is_busy(marking, handler.scope, token.copy, self.depth_of(token.node()))
        };
        let is_free = |handler: &&Handler| {
            !is_running(handler)
                && handler
                    .after
                    .iter()
                    .all(|&first| due(&handlers[first]).is_none() && !is_running(&handlers[first]))
        };
        let (handler, done) =
            handlers.iter().filter(is_free).find_map(|handler| Some((handler, due(handler)?)))?;
        let mut marking = self.begin(marking.clone(), handler.scope, token.copy);
        marking.take(done);
        Some(marking)
    }

    fn join(&self, marking: &Marking, token: Token) -> Marking {
        let mut marking = marking.clone();
        self.net.nodes[token.node()]
            .incoming
            .iter()
            .for_each(|&flow| _ = marking.take(Token::arrived(self.net, flow, token.copy)));
        marking.add(Token { phase: Phase::Leaving, ..token });
        marking
    }

    /// The specification's path rule: no token can reach an empty flow unless it can reach a full one.
    fn has_all_that_can_come(&mut self, marking: &Marking, token: Token) -> Result<bool, Stop> {
        let (net, incoming) = (self.net, &self.net.nodes[token.node()].incoming);
        for &flow in incoming {
            if !self.upstream.contains_key(&flow) {
                let nodes = net.upstream(vec![net.flows[flow].from], Some(token.node()));
                self.pay(2 * nodes.len())?;
                self.upstream.insert(flow, nodes);
            }
        }
        self.pay(incoming.len() * marking.0.len())?;
        let (full, empty): (Vec<FlowId>, _) = incoming
            .iter()
            .partition(|&&flow| marking.count(Token::arrived(net, flow, token.copy)) > 0);
        let reaches = |other: Token, flows: &[FlowId]| {
            flows.iter().any(|flow| self.upstream[flow].contains(&other.node()))
        };
        Ok(!marking.tokens().any(|other| {
            other.is_live()
                && other.copy == token.copy
                && reaches(other, &empty)
                && !reaches(other, &full)
        }))
    }

    fn leave(&mut self, mut marking: Marking, token: Token) -> Outcomes {
        let (net, node) = (self.net, &self.net.nodes[token.node()]);
        self.stop_listening(&mut marking, token.node(), token.copy);
        let done = Token { phase: Phase::Done, ..token };
        if node.is_undoable && marking.count(done) < self.bound {
            marking.add(done);
        } else if node.is_undoable && self.bound > 1 {
            self.note(Exactness::FewRepeats);
            return Ok(Vec::new());
        }
        let with = |route| {
            Vec::from_iter(
                node.outgoing.iter().copied().filter(|&flow| net.flows[flow].route == route),
            )
        };
        let [always, conditional, default] =
            [Route::Always, Route::Conditional, Route::Default].map(with);
        let ways: Vec<Vec<FlowId>> = if node.is_choice && !node.outgoing.is_empty() {
            node.outgoing.iter().map(|&flow| vec![flow]).collect()
        } else {
            let subsets = 1usize << conditional.len().min(30);
            self.pay(subsets.saturating_mul(4 + 3 * (marking.0.len() + node.outgoing.len())))?;
            let chosen = (1..subsets).map(|bits| {
                Vec::from_iter(
                    (0..conditional.len())
                        .filter(|at| bits >> at & 1 == 1)
                        .map(|at| conditional[at]),
                )
            });
            let none = (!always.is_empty() || node.outgoing.is_empty()).then(Vec::new);
            chosen
                .chain((!default.is_empty()).then_some(default))
                .chain(none)
                .map(|flows| [&always[..], &flows].concat())
                .collect()
        };
        let taking = |flows: Vec<FlowId>| {
            let mut marking = marking.clone();
            flows.into_iter().for_each(|flow| marking.add(Token::arrived(net, flow, token.copy)));
            marking
        };
        Ok(ways.into_iter().map(taking).collect())
    }
}
