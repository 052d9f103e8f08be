//! Mistakes in models and rules that leave a rule compliant. Each draws a warning, and the model
//! without the mistake draws none.

use crate::net_exactness::definitions;
use crate::nets::{model, process, scope, verdicts};
use crate::support::{Folder, each};

const FOUR_EYES: &str = "obligation forbid @approve and same(role) after @make";

fn messages(folder: &Folder) -> String {
    let report = folder.json("check m.bpc");
    assert_eq!(verdicts(&report), ["compliant"]);
    each(&report["diagnostics"], "message").join("\n")
}

#[track_caller]
fn assert_warns(folder: Folder, words: &str) {
    let messages = messages(&folder);
    assert!(messages.contains(words), "{messages}");
}

#[track_caller]
fn assert_quiet(folder: Folder) {
    assert_eq!(messages(&folder), "");
}

fn lane(name: &str, steps: &str, inner: &str) -> String {
    let listed = steps.split_whitespace().map(|id| format!("<flowNodeRef>{id}</flowNodeRef>"));
    format!("<lane id='{name}' name='{name}'>{}{inner}</lane>", String::from_iter(listed))
}

fn lanes(first: String, second: String) -> String {
    format!("<laneSet>{first}{second}</laneSet>")
}

#[test]
fn achieve_not_a_step_cannot_fail() {
    let with = |rule| Folder::with(format!("seq(cancel, log, ship) obligation {rule}"));
    assert_warns(with("achieve not @ship after @cancel"), "holds at `end`");
    assert_quiet(with("achieve not @ship after @cancel until @ship"));
}

#[test]
fn a_label_of_two_different_things_is_pointed_out() {
    let with = |first: &str, more: &str, rule: &str| {
        let elements = format!("{more}<{first} id='a' name='pay'/><task id='b' name='pay'/>");
        model(&process("p", &elements, "a>ship ship>b"), &format!("obligation {rule}"))
    };
    let prepaid = "forbid @ship until @pay";
    let two_lanes = lanes(lane("Clerk", "a ship", ""), lane("Manager", "b", ""));
    assert_warns(with("startEvent", "", prepaid), "an activity and an event");
    assert_warns(with("task", &two_lanes, prepaid), "steps in different lanes");
    assert_quiet(with("task", "", prepaid));
    assert_quiet(with("startEvent", "", "forbid @ship until @a"));
    assert_quiet(with("task", &two_lanes, "achieve @pay and role(Manager)"));
}

#[test]
fn a_variant_of_a_named_label_is_pointed_out() {
    let copied = |label: &str, more: &str| {
        let content = process("p", &format!("<task id='a' name='{label}'/>"), "a>pay pay>ship");
        model(&content, &format!("{more} obligation forbid @ship until @pay"))
    };
    assert_warns(copied("ship (2)", ""), "`ship (2)` as well as `ship`");
    assert_warns(copied("Copy of ship", ""), "as well as `ship`");
    assert_quiet(copied("ship (2)", "task 'ship (2)' {}"));
    assert_quiet(copied("ship (samples)", ""));

    let branches = |label: &str| {
        let elements = format!(
            "<exclusiveGateway id='g' name='ok'/><task id='stop'/><task id='pay'/>
            <sequenceFlow id='f1' name='no' sourceRef='g' targetRef='stop'/>
            <sequenceFlow id='f2' name='{label}' sourceRef='g' targetRef='pay'/>"
        );
        model(&process("p", &elements, "ask>g"), "obligation forbid @pay after @'ok/no'")
    };
    assert_warns(branches("No"), "`ok/No` as well as `ok/no`");
    assert_quiet(branches("yes"));
}

#[test]
fn a_call_that_an_engine_sends_elsewhere_is_pointed_out() {
    let with = |attributes: &str, extension: &str| {
        let call = format!(
            "<callActivity id='c' xmlns:x='urn:x' calledElement='q' {attributes}>
            <extensionElements>{extension}</extensionElements></callActivity>"
        );
        let callee = scope("", "look>screen");
        let callee =
            format!("<process id='q' xmlns:x='urn:x' x:versionTag='v2'>{callee}</process>");
        let content = process("p", &call, "c>open") + &callee;
        model(&content, "pool p obligation forbid @open until @screen")
    };
    let tagged =
        |tag| format!("x:calledElementBinding='versionTag' x:calledElementVersionTag='{tag}'");
    assert_warns(with("", "<x:calledElement processId='r'/>"), "call the process `r`");
    assert_warns(with(&tagged("v1"), ""), "the tag `v1`");
    assert_warns(
        with("x:calledElementBinding='version' x:calledElementVersion='3'", ""),
        "version `3`",
    );
    assert_quiet(with(&tagged("v2"), "<x:calledElement processId='q'/>"));
}

#[test]
fn a_timer_that_may_fire_late_is_pointed_out_where_time_matters() {
    let with = |task: &str, timer: &str, limit: &str| {
        let elements = format!(
            "<serviceTask id='work' xmlns:x='urn:x' {task}/>
            <boundaryEvent id='b' name='late' attachedToRef='work' xmlns:x='urn:x'>
            <timerEventDefinition {timer}><timeDuration>PT1H</timeDuration></timerEventDefinition>
            </boundaryEvent>"
        );
        let rule = format!("obligation achieve @work or @late after @ask {limit}");
        model(&process("p", &elements, "ask>work"), &rule)
    };
    assert_warns(with("x:class='Work'", "", "within 2h"), "cannot interrupt code");
    assert_warns(with("", "x:businessCalendarName='office'", "within 2h"), "business calendar");
    assert_quiet(with("x:type='external'", "", "within 2h"));
    assert_quiet(with("x:class='Work'", "", ""));
}

#[test]
fn lanes_that_only_seem_to_separate_duties_are_pointed_out() {
    let with = |lanes: String, layout: &str| {
        model(&(process("p", &lanes, "make>approve") + layout), FOUR_EYES)
    };
    let beside_clerk = |name| lanes(lane("Clerk", "make", ""), lane(name, "approve", ""));
    assert_warns(with(beside_clerk("Clerks"), ""), "are different roles");

    let parts = format!("<childLaneSet>{}</childLaneSet>", lane("Clerk", "make", ""));
    let divided = lanes(lane("Finance", "make approve", &parts), String::new());
    assert_warns(with(divided, ""), "in none of the lanes inside");

    let shape = |id, y: i32, size: i32| {
        format!(
            "<d:BPMNShape bpmnElement='{id}'><d:Bounds x='0' y='{y}' width='{size}' height='{size}'/></d:BPMNShape>"
        )
    };
    let approval_at = |y| {
        let shapes =
            shape("Clerk", 0, 200) + &shape("Manager", 200, 200) + &shape("approve", y, 50);
        format!(
            "<d:BPMNDiagram xmlns:d='http://www.omg.org/spec/BPMN/20100524/DI'><d:BPMNPlane>{shapes}</d:BPMNPlane></d:BPMNDiagram>"
        )
    };
    assert_warns(with(beside_clerk("Manager"), &approval_at(100)), "is drawn in `Clerk`");
    assert_quiet(with(beside_clerk("Manager"), &approval_at(180)));
    assert_quiet(with(beside_clerk("Manager"), &approval_at(300)));
}

#[test]
fn a_message_flow_that_would_not_make_its_receiver_wait_is_pointed_out() {
    let with = |receiver: &str, is_executable: bool| {
        let content = format!(
            "<message id='paid'/><message id='payed'/>
            <collaboration id='c'><messageFlow id='m' sourceRef='pay' targetRef='r'/></collaboration>
            {}<process id='q' isExecutable='{is_executable}'>{}</process>",
            process("p", "<sendTask id='pay' messageRef='paid'/>", "order>pay"),
            scope(receiver, "pack>r r>ship"),
        );
        Folder::with("process m together from 'm.bpmn' obligation forbid @ship until @pay")
            .and("m.bpmn", definitions(&content))
    };
    let timer = "<intermediateCatchEvent id='r'><timerEventDefinition/></intermediateCatchEvent>";
    assert_warns(with(timer, false), "cannot receive a message");
    assert_warns(with("<intermediateThrowEvent id='r'/>", false), "cannot receive a message");
    assert_warns(with("<userTask id='r'/>", true), "does not wait for a message");
    assert_warns(with("<receiveTask id='r' messageRef='payed'/>", true), "but is sent `paid`");
    assert_quiet(with("<userTask id='r'/>", false));
    assert_quiet(with("<receiveTask id='r' messageRef='paid'/>", true));
}
