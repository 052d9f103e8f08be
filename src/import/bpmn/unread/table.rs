//! Every element and attribute of BPMN that bpc reads, or that cannot change a run.
//!
//! It follows Semantic.xsd of BPMN 2.0.2. What that schema has and this table lacks is left out on
//! purpose, so that it draws a warning: the events that a multi-instance activity throws
//! (`oneBehaviorEventRef`, `noneBehaviorEventRef`, `complexBehaviorDefinition`), and the parts of a
//! choreography where they stand in a process.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use super::positions::{self, Exception};

type Names = &'static [&'static str];

/// Says that each of some holders may have each of some elements or attributes.
pub(super) struct Row<T> {
    holders: Vec<&'static str>,
    names: Names,
    pub detail: T,
    /// Finds the positions in which they are not understood after all.
    pub exception: Option<Exception>,
}

/// How the attributes and children of an element are checked.
#[derive(Clone, Copy)]
pub(super) enum Content {
    /// Against this table.
    Checked,
    /// They cannot change a run.
    Harmless,
    /// In a walk of its own, if the process is checked or called.
    Process,
    /// Not at all, since it is no part of any process.
    NotRun,
}

/// The values of an attribute that are understood.
#[derive(Clone, Copy)]
pub(super) enum Values {
    Any,
    Boolean,
    Positive,
    OneOf(Names),
    /// The id of an element with this tag. An id that names nothing is read as a code or a name.
    Declared(&'static str),
}

const EVERY_ELEMENT: Names = &["*"];
const ROOT: Names = &["definitions"];
const PROCESS: Names = &["process"];
const TASKS: Names = &[
    "task",
    "userTask",
    "serviceTask",
    "sendTask",
    "receiveTask",
    "manualTask",
    "scriptTask",
    "businessRuleTask",
    "callActivity",
];
const SUBPROCESSES: Names = &["subProcess", "transaction", "adHocSubProcess"];
const CATCH_EVENTS: Names = &["startEvent", "intermediateCatchEvent", "boundaryEvent"];
const THROW_EVENTS: Names = &["intermediateThrowEvent", "endEvent"];
const GATEWAYS: Names = &[
    "exclusiveGateway",
    "inclusiveGateway",
    "complexGateway",
    "parallelGateway",
    "eventBasedGateway",
];
const FLOW: Names = &["sequenceFlow"];
const STANDARD_LOOPS: Names = &["standardLoopCharacteristics", "loopCharacteristics"];
const MULTI_INSTANCE: Names = &["multiInstanceLoopCharacteristics"];
const LANE_SETS: Names = &["laneSet", "childLaneSet"];
const DECLARATIONS: Names = &["error", "escalation", "message", "signal"];
const ASSIGNMENTS: Names = &["resourceRole", "performer", "humanPerformer", "potentialOwner"];
pub(super) const DEFINITIONS: Names = &[
    "messageEventDefinition",
    "timerEventDefinition",
    "signalEventDefinition",
    "conditionalEventDefinition",
    "errorEventDefinition",
    "escalationEventDefinition",
    "compensateEventDefinition",
    "cancelEventDefinition",
    "linkEventDefinition",
    "terminateEventDefinition",
];

const ACTIVITIES: &[Names] = &[TASKS, SUBPROCESSES];
const EVENTS: &[Names] = &[CATCH_EVENTS, THROW_EVENTS];
const FLOW_NODES: &[Names] = &[TASKS, SUBPROCESSES, CATCH_EVENTS, THROW_EVENTS, GATEWAYS];
const CONTAINERS: &[Names] = &[PROCESS, SUBPROCESSES];

/// Whether an element with this tag would change the runs, if it stood in its proper place.
pub(super) fn shapes_the_flow(tag: &str) -> bool {
    let others = [PROCESS, FLOW, DEFINITIONS, STANDARD_LOOPS, MULTI_INSTANCE];
    FLOW_NODES.iter().chain(&others).any(|names| names.contains(&tag))
}

pub(super) static ELEMENTS: LazyLock<Table<Content>> =
    LazyLock::new(|| Table::new(read_elements().into_iter().chain(harmless_elements())));

pub(super) static ATTRIBUTES: LazyLock<Table<Values>> =
    LazyLock::new(|| Table::new(read_attributes().into_iter().chain(harmless_attributes())));

fn read_elements() -> Vec<Row<Content>> {
    let read = |holders: &[Names], names: Names| Row::new(holders, names, Content::Checked);
    // Of these the readers take only the text, or only note that they are there.
    let text = |holders: &[Names], names: Names| Row::new(holders, names, Content::Harmless);
    vec![
        Row::new(&[ROOT], PROCESS, Content::Process),
        read(&[ROOT], DECLARATIONS),
        read(&[ROOT], &["collaboration"]),
        read(&[&["collaboration"]], &["participant", "messageFlow"]),
        text(&[&["participant"]], &["participantMultiplicity"]).except(positions::many_instances),
        // The flow.
        read(CONTAINERS, TASKS),
        read(CONTAINERS, SUBPROCESSES),
        read(CONTAINERS, CATCH_EVENTS),
        read(CONTAINERS, THROW_EVENTS),
        read(CONTAINERS, GATEWAYS),
        read(CONTAINERS, FLOW).except(positions::forbidden_flow),
        text(FLOW_NODES, &["incoming", "outgoing"]).except(positions::missing_flow),
        text(&[FLOW], &["conditionExpression"]).except(positions::condition_after_parallel_split),
        text(&[&["complexGateway"]], &["activationCondition"]).except(positions::filled_condition),
        text(&[PROCESS, SUBPROCESSES, &["collaboration"]], &["association"])
            .except(positions::second_compensation_handler),
        // Repetition.
        read(ACTIVITIES, STANDARD_LOOPS).except(positions::ignored_marker),
        read(ACTIVITIES, MULTI_INSTANCE).except(positions::ignored_marker),
        text(&[MULTI_INSTANCE], &["loopCardinality"]).except(positions::second_count),
        text(&[MULTI_INSTANCE], &["loopDataInputRef"]),
        text(&[MULTI_INSTANCE, &["adHocSubProcess"]], &["completionCondition"]),
        // Events.
        read(EVENTS, DEFINITIONS).except(positions::misplaced_definition),
        text(&[&["timerEventDefinition"]], &["timeDuration", "timeDate", "timeCycle"])
            .except(positions::second_time),
        text(&[&["linkEventDefinition"]], &["target"]),
        // Roles.
        read(&[PROCESS, SUBPROCESSES, &["lane"]], LANE_SETS),
        read(&[LANE_SETS], &["lane"]),
        text(&[&["lane"]], &["flowNodeRef", "flowElementRef"]),
        text(ACTIVITIES, ASSIGNMENTS),
    ]
}

fn harmless_elements() -> Vec<Row<Content>> {
    let harmless = |holders: &[Names], names: Names| Row::new(holders, names, Content::Harmless);
    vec![
        // Notes for people, and vendors' settings, of which `engines` knows those that matter.
        harmless(&[EVERY_ELEMENT], &["documentation", "extensionElements"]),
        harmless(&[EVERY_ELEMENT], &["auditing", "monitoring", "categoryValueRef"]),
        harmless(&[PROCESS, SUBPROCESSES, &["collaboration"]], &["textAnnotation", "group"]),
        // Data. Every branch and every number of passes counts as possible, whatever the data is.
        harmless(CONTAINERS, &["dataObject", "dataObjectReference", "dataStoreReference"]),
        harmless(
            &[PROCESS, TASKS, SUBPROCESSES, CATCH_EVENTS, THROW_EVENTS],
            &["property", "ioSpecification", "dataInputAssociation", "dataOutputAssociation"],
        ),
        harmless(EVENTS, &["dataInput", "dataOutput", "inputSet", "outputSet"]),
        harmless(&[MULTI_INSTANCE], &["loopDataOutputRef", "inputDataItem", "outputDataItem"]),
        harmless(&[STANDARD_LOOPS], &["loopCondition"]),
        harmless(&[&["conditionalEventDefinition"]], &["condition"]),
        // How a step does its work, and how a message finds its case.
        harmless(&[TASKS], &["script", "rendering"]),
        harmless(&[&["messageEventDefinition"]], &["operationRef"]),
        harmless(&[PROCESS], &["ioBinding", "supportedInterfaceRef", "correlationSubscription"]),
        harmless(&[&["participant"]], &["interfaceRef", "endPointRef"]),
        // What the model says in another place too, or says of other models.
        harmless(&[&["linkEventDefinition"]], &["source"]),
        harmless(&[&["lane"]], &["partitionElement"]),
        harmless(&[PROCESS], ASSIGNMENTS),
        harmless(&[PROCESS], &["supports"]),
        harmless(
            &[&["collaboration"]],
            &[
                "conversation",
                "subConversation",
                "callConversation",
                "conversationLink",
                "conversationAssociation",
                "participantAssociation",
                "messageFlowAssociation",
                "correlationKey",
                "choreographyRef",
            ],
        ),
        // Declarations. An event definition among them is checked where an event refers to it.
        harmless(&[ROOT], DEFINITIONS),
        harmless(&[ROOT], &["extension"]).except(positions::required_extension),
        harmless(
            &[ROOT],
            &[
                "import",
                "relationship",
                "category",
                "itemDefinition",
                "dataStore",
                "interface",
                "endPoint",
                "correlationProperty",
                "resource",
                "partnerEntity",
                "partnerRole",
                "globalTask",
                "globalUserTask",
                "globalManualTask",
                "globalScriptTask",
                "globalBusinessRuleTask",
                "globalConversation",
                "globalChoreographyTask",
            ],
        ),
        Row::new(&[ROOT], &["choreography"], Content::NotRun),
    ]
}

fn read_attributes() -> Vec<Row<Values>> {
    use Values::{Any, Boolean, Declared, OneOf, Positive};
    let read = Row::new;
    vec![
        read(&[EVERY_ELEMENT], &["id", "name"], Any),
        read(&[&["participant"]], &["processRef"], Any),
        read(&[FLOW, &["messageFlow"]], &["sourceRef", "targetRef"], Any),
        // Activities. A quantity above 1 is refused.
        read(ACTIVITIES, &["startQuantity", "completionQuantity"], Positive),
        read(ACTIVITIES, &["isForCompensation"], Boolean).except(positions::handler_in_the_flow),
        read(&[SUBPROCESSES], &["triggeredByEvent"], Boolean).except(positions::ad_hoc_handler),
        read(&[&["callActivity"]], &["calledElement"], Any),
        read(&[&["adHocSubProcess"]], &["ordering"], OneOf(&["Parallel", "Sequential"])),
        read(&[&["adHocSubProcess"]], &["cancelRemainingInstances"], Boolean),
        read(
            &[&["transaction"]],
            &["method"],
            OneOf(&["##Compensate", "Compensate", "compensate"]),
        ),
        read(&[STANDARD_LOOPS], &["testBefore"], Boolean),
        read(&[STANDARD_LOOPS], &["loopMaximum"], Any),
        read(&[MULTI_INSTANCE], &["isSequential"], Boolean),
        read(&[MULTI_INSTANCE], &["behavior"], OneOf(&["All"])),
        // Branches and starts.
        read(FLOW_NODES, &["default"], Any).except(positions::default_of_parallel_split),
        read(&[&["receiveTask", "eventBasedGateway"]], &["instantiate"], Boolean)
            .except(positions::start_in_the_middle),
        read(&[&["eventBasedGateway"]], &["eventGatewayType"], OneOf(&["Exclusive", "Parallel"]))
            .except(positions::parallel_race_that_starts_nothing),
        // Events.
        read(&[&["boundaryEvent"]], &["attachedToRef"], Any),
        read(&[&["boundaryEvent"]], &["cancelActivity"], Boolean)
            .except(positions::failure_that_does_not_interrupt),
        read(&[&["startEvent"]], &["isInterrupting"], Boolean)
            .except(positions::failure_that_does_not_interrupt),
        read(&[CATCH_EVENTS], &["parallelMultiple"], Boolean),
        read(&[&["compensateEventDefinition"]], &["waitForCompletion"], Boolean),
        read(&[&["compensateEventDefinition"]], &["activityRef"], Any)
            .except(positions::undoing_of_no_activity),
        read(&[&["errorEventDefinition"]], &["errorRef"], Declared("error")),
        read(&[&["escalationEventDefinition"]], &["escalationRef"], Declared("escalation")),
        read(&[&["signalEventDefinition"]], &["signalRef"], Declared("signal")),
        read(
            &[&["messageEventDefinition", "sendTask", "receiveTask"]],
            &["messageRef"],
            Declared("message"),
        ),
        read(&[&["error"]], &["errorCode"], Any),
        read(&[&["escalation"]], &["escalationCode"], Any),
    ]
}

fn harmless_attributes() -> Vec<Row<Values>> {
    let harmless = |holders: &[Names], names: Names| Row::new(holders, names, Values::Any);
    vec![
        // Facts about the file, and about whether an engine is meant to run it.
        harmless(
            &[ROOT],
            &[
                "targetNamespace",
                "expressionLanguage",
                "typeLanguage",
                "exporter",
                "exporterVersion",
            ],
        ),
        harmless(&[PROCESS], &["isExecutable", "processType", "definitionalCollaborationRef"]),
        harmless(&[PROCESS, &["collaboration"]], &["isClosed"]),
        harmless(&[FLOW], &["isImmediate"]),
        // How a step does its work, and with which data.
        harmless(&[TASKS], &["implementation", "operationRef", "scriptFormat"]),
        harmless(&[&["transaction"]], &["protocol"]),
        harmless(&[DECLARATIONS], &["structureRef", "itemRef"]),
        // What the model says in another place too.
        harmless(&[GATEWAYS], &["gatewayDirection"]),
        harmless(&[&["messageFlow"]], &["messageRef"]),
        harmless(&[&["lane"]], &["partitionElementRef"]),
    ]
}

impl<T> Row<T> {
    fn new(holders: &[Names], names: Names, detail: T) -> Self {
        Self { holders: holders.concat(), names, detail, exception: None }
    }

    fn except(self, exception: Exception) -> Self {
        Self { exception: Some(exception), ..self }
    }
}

pub(super) struct Table<T> {
    rows: Vec<Row<T>>,
    /// The indexes of the rows that have each name.
    by_name: FxHashMap<&'static str, Vec<usize>>,
}

impl<T> Table<T> {
    fn new(rows: impl Iterator<Item = Row<T>>) -> Self {
        let rows: Vec<Row<T>> = rows.collect();
        let mut by_name = FxHashMap::<_, Vec<usize>>::default();
        for (index, row) in rows.iter().enumerate() {
            for &name in row.names {
                by_name.entry(name).or_default().push(index);
            }
        }
        Self { rows, by_name }
    }

    pub fn find(&self, holder: &str, name: &str) -> Option<&Row<T>> {
        let mut rows = self.by_name.get(name)?.iter().map(|&index| &self.rows[index]);
        rows.find(|row| Self::is_for(row, holder))
    }

    pub fn has_anywhere(&self, name: &str) -> bool {
        self.by_name.contains_key(name)
    }

    pub fn names_for(&self, holder: &str) -> Vec<&'static str> {
        let rows = self.rows.iter().filter(|row| Self::is_for(row, holder));
        rows.flat_map(|row| row.names).copied().collect()
    }

    fn is_for(row: &Row<T>, holder: &str) -> bool {
        row.holders == EVERY_ELEMENT || row.holders.contains(&holder)
    }
}
