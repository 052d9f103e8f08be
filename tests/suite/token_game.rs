//! BPMN's execution semantics (clause 13 of the specification), played on the XML itself.
//! It shares nothing with the importer, which is tested against it.

use std::collections::{BTreeSet, HashMap};

use roxmltree::Node;

/// Where a token can rest, by the id of a flow or a flow node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Token<'a> {
    OnFlow(&'a str),
    /// It has passed the node's incoming side.
    Ready(&'a str),
    /// An activity is about to run once.
    Running(&'a str),
    /// A subprocess waits for the tokens within it.
    Inside(&'a str),
    /// One pass is over.
    Ran(&'a str),
    Leaving(&'a str),
}

pub type Marking<'a> = Vec<Token<'a>>;

pub struct Game<'a, 'x> {
    process: Node<'a, 'x>,
    by_id: HashMap<&'a str, Node<'a, 'x>>,
    flows: Vec<Node<'a, 'x>>,
    /// Whether several implicit starts of the process are alternatives, as bpc warns that they are.
    pub starts_one: bool,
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
        || ["callActivity", "subProcess", "transaction"].contains(&tag(node))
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

impl<'a, 'x> Game<'a, 'x> {
    pub fn new(process: Node<'a, 'x>) -> Self {
        let elements = process
            .descendants()
            .filter(|node| node.tag_name().namespace() == process.tag_name().namespace());
        let flows = elements.clone().filter(|&node| tag(node) == "sequenceFlow").collect();
        Self {
            process,
            by_id: elements.map(|node| (id(node), node)).collect(),
            flows,
            starts_one: false,
        }
    }

    fn flows(&self, end: &str, node: &str) -> Vec<Node<'a, 'x>> {
        self.flows.iter().copied().filter(|flow| flow.attribute(end) == Some(node)).collect()
    }

    pub fn initial(&self) -> Vec<Marking<'a>> {
        self.starts(self.process)
    }

    fn starts(&self, container: Node<'a, 'x>) -> Vec<Marking<'a>> {
        let is_led_to = |node: Node<'a, 'x>| {
            tag(node) == "boundaryEvent"
                || child(node, "linkEventDefinition").is_some()
                || !self.flows("targetRef", id(node)).is_empty()
        };
        let firsts: Vec<_> = flow_nodes(container)
            .into_iter()
            .filter(|&node| tag(node) == "startEvent" || !is_led_to(node))
            .collect();
        let tokens = firsts.iter().map(|&node| Token::Ready(id(node)));
        let is_choice = container == self.process && self.starts_one;
        if is_choice || child(container, "startEvent").is_some() {
            tokens.map(|token| vec![token]).collect()
        } else {
            vec![tokens.collect()]
        }
    }

    fn place(&self, token: Token<'a>) -> Node<'a, 'x> {
        let (Token::OnFlow(at)
        | Token::Ready(at)
        | Token::Running(at)
        | Token::Inside(at)
        | Token::Ran(at)
        | Token::Leaving(at)) = token;
        let node = self.by_id[at];
        node.attribute("targetRef").map_or(node, |target| self.by_id[target])
    }

    /// Each move: the step that it shows, if any, and the marking after it.
    pub fn moves(&self, marking: &Marking<'a>) -> Vec<(Option<String>, Marking<'a>)> {
        let mut moves = Vec::new();
        for (index, &token) in marking.iter().enumerate() {
            let (node, mut rest) = (self.place(token), marking.clone());
            rest.remove(index);
            let here = id(node);
            let marker = node
                .children()
                .find(|&child| tag(child).to_lowercase().ends_with("loopcharacteristics"));
            let mut results: Vec<(Option<String>, Marking<'a>)> = Vec::new();
            match token {
                Token::OnFlow(_) if self.joins(node, token, marking, &mut rest) => {
                    results.push((None, vec![Token::Ready(here)]))
                }
                Token::OnFlow(_) => {}
                Token::Ready(_) | Token::Ran(_) => {
                    let is_first = token == Token::Ready(here);
                    let may_leave = !is_first || marker.is_some_and(may_run_never);
                    results.extend(
                        (is_first || marker.is_some()).then(|| (None, vec![Token::Running(here)])),
                    );
                    results.extend(may_leave.then(|| (None, vec![Token::Leaving(here)])));
                    let boundaries = node.parent().unwrap().children().filter(|event| {
                        event
                            .attribute("attachedToRef")
                            .is_some_and(|host| host.rsplit(':').next() == Some(here))
                    });
                    results.extend(
                        boundaries
                            .filter(|_| is_first || marker.is_some())
                            .map(|event| (None, vec![Token::Ready(id(event))])),
                    );
                }
                Token::Running(_) if flow_nodes(node).is_empty() => {
                    if child(node, "terminateEventDefinition").is_some() {
                        rest.retain(|&other| !self.is_within(other, node.parent().unwrap()));
                    }
                    results.push((step_name(node), vec![Token::Ran(here)]));
                }
                Token::Running(_) => results.extend(
                    self.starts(node)
                        .into_iter()
                        .map(|start| (None, [start, vec![Token::Inside(here)]].concat())),
                ),
                Token::Inside(_) if rest.iter().any(|&other| self.is_within(other, node)) => {}
                Token::Inside(_) => results.push((None, vec![Token::Ran(here)])),
                Token::Leaving(_) => {
                    results.extend(self.splits(node).into_iter().map(|tokens| (None, tokens)))
                }
            }
            moves.extend(results.into_iter().map(|(step, tokens)| {
                let mut next = [rest.clone(), tokens].concat();
                next.sort();
                (step, next)
            }));
        }
        moves
    }

    fn is_within(&self, token: Token<'a>, container: Node<'a, 'x>) -> bool {
        self.place(token).ancestors().skip(1).any(|ancestor| ancestor == container)
    }

    /// Whether a node takes this token; a gateway also takes its other tokens out of `rest`.
    fn joins(
        &self,
        node: Node<'a, 'x>,
        token: Token<'a>,
        marking: &Marking<'a>,
        rest: &mut Marking<'a>,
    ) -> bool {
        let incoming =
            self.flows("targetRef", id(node)).into_iter().map(|flow| Token::OnFlow(id(flow)));
        let (filled, empty): (Vec<_>, Vec<_>) = incoming.partition(|flow| marking.contains(flow));
        let is_enabled = match tag(node) {
            "parallelGateway" => empty.is_empty(),
            // It waits for a token that can reach an empty flow, unless that can reach a filled one too.
            "inclusiveGateway" => marking.iter().all(|&other| {
                let reached = self.reachable(other, node);
                !empty.iter().any(|flow| reached.contains(flow))
                    || filled.iter().any(|flow| reached.contains(flow))
            }),
            _ => return true,
        };
        for other in filled.into_iter().filter(|&other| other != token) {
            rest.remove(rest.iter().position(|&held| held == other).unwrap());
        }
        is_enabled
    }

    fn reachable(&self, token: Token<'a>, gateway: Node<'a, 'x>) -> BTreeSet<Token<'a>> {
        let (mut reached, mut stack) = (BTreeSet::from([token]), vec![self.place(token)]);
        while let Some(node) = stack.pop() {
            let onward = self
                .flows("sourceRef", id(node))
                .into_iter()
                .filter(|_| node != gateway)
                .map(|flow| Token::OnFlow(id(flow)));
            stack.extend(onward.filter(|&flow| reached.insert(flow)).map(|flow| self.place(flow)));
        }
        reached
    }

    /// The sets of tokens with which a node may be left.
    fn splits(&self, node: Node<'a, 'x>) -> Vec<Marking<'a>> {
        let flows = self.flows("sourceRef", id(node));
        let on = |flows: &[Node<'a, 'x>]| {
            flows.iter().map(|&flow| Token::OnFlow(id(flow))).collect::<Vec<_>>()
        };
        if let Some(link) =
            child(node, "linkEventDefinition").filter(|_| tag(node) == "intermediateThrowEvent")
        {
            let is_target = |&other: &Node<'a, 'x>| {
                other != node
                    && child(other, "linkEventDefinition")
                        .is_some_and(|own| own.attribute("name") == link.attribute("name"))
            };
            return vec![vec![Token::Ready(id(node
                .parent()
                .unwrap()
                .children()
                .find(is_target)
                .unwrap()))]];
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
