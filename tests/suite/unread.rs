//! Whatever a model holds is understood, cannot change a run, or draws the warning `unread`.

use serde_json::Value;

use crate::engines::model;
use crate::support::{Folder, underlined};

const ALONE: &str = "process p from \"m.bpmn\"\nobligation achieve @end";
const TOGETHER: &str = "process p together from \"m.bpmn\"\nobligation achieve @end";

/// The warnings `unread` of a check that gave a verdict.
fn warnings_in(folder: &Folder) -> Vec<Value> {
    let report = folder.json("check m.bpc");
    let all = report["diagnostics"].as_array().unwrap();
    assert!(all.iter().all(|found| found["severity"] == "warning"), "{}", folder.read("m.bpmn"));
    all.iter().filter(|found| found["code"] == "unread").cloned().collect()
}

/// What follows "bpc does not understand" in each warning.
fn descriptions(folder: &Folder) -> Vec<String> {
    let message = |warning: &Value| warning["message"].as_str().unwrap().to_owned();
    warnings_in(folder)
        .iter()
        .map(|found| message(found).replace("bpc does not understand ", ""))
        .collect()
}

fn unread(rules: &str, xml: &str) -> Vec<String> {
    descriptions(&Folder::with(rules).and("m.bpmn", xml))
}

fn process(elements: &str, flows: &str) -> String {
    model("urn:vendor", elements, flows)
}

fn with_declarations(xml: &str, declarations: &str) -> String {
    xml.replace("</definitions>", &format!("{declarations}</definitions>"))
}

/// Each case has some elements, their flows, and a part of the one warning that they draw.
fn assert_each_warns(cases: &[(&str, &str, &str)]) {
    for (elements, flows, expected) in cases {
        let found = unread(ALONE, &process(elements, flows));
        assert!(found.len() == 1 && found[0].contains(expected), "{elements}: {found:?}");
    }
}

#[test]
fn a_condition_after_a_parallel_gateway_fails_a_strict_check() {
    let xml = process("<parallelGateway id='g'/>", "a>g g?b g?c g>d");
    let folder = Folder::with(ALONE).and("m.bpmn", &xml);
    let [warning] = &warnings_in(&folder)[..] else { panic!("one kind gives one warning") };
    assert_eq!(underlined(&xml, &warning["location"]), "conditionExpression");
    let output = folder.run("check m.bpc");
    assert_eq!(output.status, 0);
    assert!((output.stdout + &output.stderr).contains("here and in 1 other place"));
    assert_ne!(folder.run("check m.bpc --deny-warnings").status, 0);
}

#[test]
fn warnings_are_drawn() {
    let elements =
        "<laneSet><lane name='Clerk'/><lane name='clerk'/></laneSet>\n<task id='a' defualt='f0'/>";
    let folder = Folder::new().and("m.bpmn", process(elements, "a>b"));
    insta::assert_snapshot!(folder.run("import m.bpmn").stderr);
}

#[test]
fn unknown_and_misplaced_names_are_warned_of() {
    assert_each_warns(&[
        ("<usertask id='u'/>", "a>b", "element `usertask` in `process`"),
        ("<task id='a'><standardLoop/></task>", "a>b", "`standardLoop` in `task`"),
        ("<task id='a'><task id='u'/></task>", "a>b", "`task` in `task`"),
        ("<task id='a'><timerEventDefinition/></task>", "a>b", "`timerEventDefinition` in `task`"),
        (
            "<task id='a'><conditionExpression>x</conditionExpression></task>",
            "a>b",
            "`conditionExpression`",
        ),
        ("<dataObject id='o'><task id='u'/></dataObject>", "a>b", "`task` in `dataObject`"),
        (
            "<subProcess id='a'><subProcess id='u'><tsak/></subProcess></subProcess>",
            "a>b",
            "`tsak`",
        ),
        ("<choreographyTask id='u'/>", "a>b", "`choreographyTask`"),
        ("<task xmlns='' id='u'/>", "a>b", "not in BPMN's namespace"),
        ("<v:task id='u'/>", "a>b", "not in BPMN's namespace"),
        ("<task id='a' isforcompensation='true'/>", "a>b", "attribute `isforcompensation`"),
        ("<task id='a' instantiate='true'/>", "a>b", "attribute `instantiate`"),
        (
            "<endEvent id='z'><eventDefinitionRef>x</eventDefinitionRef></endEvent>",
            "a>z",
            "`eventDefinitionRef`",
        ),
    ]);
}

#[test]
fn a_misspelling_gets_a_suggestion_at_its_place() {
    let xml = process("<boundaryEvent id='t' attachedToRef='a' cancelActivty='false'/>", "a>b t>c");
    let warnings = warnings_in(&Folder::with(ALONE).and("m.bpmn", &xml));
    assert_eq!(underlined(&xml, &warnings[0]["location"]), "cancelActivty='false'");
    assert_eq!(warnings[0]["help"], "did you mean `cancelActivity`?");
}

#[test]
fn unknown_values_are_warned_of() {
    let many =
        |attribute| format!("<task id='a'><multiInstanceLoopCharacteristics {attribute}/></task>");
    assert_each_warns(&[
        (&many("isSequential='yes'"), "a>b", "value `yes` of `isSequential`"),
        (&many("behavior='One'"), "a>b", "value `One` of `behavior`"),
        (&many("noneBehaviorEventRef='x'"), "a>b", "`noneBehaviorEventRef`"),
        ("<task id='a' completionQuantity='0'/>", "a>b", "value `0`"),
        ("<task id='a' startQuantity='two'/>", "a>b", "value `two`"),
        ("<boundaryEvent id='t' attachedToRef='a' cancelActivity=''/>", "a>b", "`cancelActivity`"),
        ("<eventBasedGateway id='g' eventGatewayType='parallel'/>", "g>a g>b", "value `parallel`"),
        ("<transaction id='a' method='##Image'/>", "a>b", "value `##Image`"),
        ("<adHocSubProcess id='a' ordering='Random'/>", "a>b", "value `Random`"),
        (
            "<endEvent id='z'><signalEventDefinition signalRef='a'/></endEvent>",
            "a>z",
            "`signalRef`",
        ),
    ]);
}

#[test]
fn known_things_in_positions_without_a_meaning_are_warned_of() {
    let undone = "<boundaryEvent id='t' attachedToRef='a'><compensateEventDefinition/></boundaryEvent>\
        <task id='u' isForCompensation='true'/><association sourceRef='t' targetRef='u'/>";
    let handler = "<startEvent id='s'><messageEventDefinition/></startEvent>";
    assert_each_warns(&[
        ("<parallelGateway id='g' default='f0'/>", "g>a g>b", "`default` on a parallel gateway"),
        (
            "<complexGateway id='g'><activationCondition>x</activationCondition></complexGateway>",
            "a>g g>b",
            "`activationCondition`",
        ),
        ("<receiveTask id='b' instantiate='true'/>", "a>b", "in the middle of a process"),
        (
            "<eventBasedGateway id='g' eventGatewayType='Parallel'/>",
            "a>g g>b g>c",
            "does not start",
        ),
        ("<adHocSubProcess id='u' triggeredByEvent='true'/>", "a>b", "on an ad-hoc subprocess"),
        ("<endEvent id='z'/>", "a>z z>b", "out of an end event"),
        ("<task id='a'><outgoing>lost</outgoing></task>", "a>b", "missing or attached elsewhere"),
        ("<task id='a'><outgoing>f1</outgoing></task>", "a>b b>c", "missing or attached elsewhere"),
        ("<task id='b' isForCompensation='true'/>", "a>b", "with sequence flows"),
        (
            "<task id='a'><standardLoopCharacteristics/><multiInstanceLoopCharacteristics/></task>",
            "a>b",
            "second loop marker",
        ),
        (
            &format!(
                "<subProcess id='u' triggeredByEvent='true'><standardLoopCharacteristics/>{handler}</subProcess>"
            ),
            "a>b",
            "on an event subprocess",
        ),
        (
            &format!("<subProcess id='u' triggeredByEvent='true'>{handler}</subProcess>"),
            "a>b u>b",
            "out of an event subprocess",
        ),
        (
            &format!(
                "{undone}<task id='w' isForCompensation='true'/><association sourceRef='t' targetRef='w'/>"
            ),
            "a>b",
            "second compensation handler",
        ),
        (
            &format!(
                "{undone}<boundaryEvent id='w' attachedToRef='a'><compensateEventDefinition/></boundaryEvent>"
            ),
            "a>b",
            "second handler of one activity",
        ),
        (
            "<endEvent id='z'><compensateEventDefinition activityRef='x'/></endEvent>",
            "a>z",
            "names no activity",
        ),
        (
            "<boundaryEvent id='t' attachedToRef='a' cancelActivity='false'><errorEventDefinition/></boundaryEvent>",
            "a>b",
            "on an error or cancel event",
        ),
        (
            "<startEvent id='s'><timerEventDefinition><timeDuration>P1D</timeDuration><timeCycle>R/P1D</timeCycle></timerEventDefinition></startEvent>",
            "s>a",
            "second time of one timer",
        ),
    ]);
}

#[test]
fn an_event_has_only_the_types_that_bpmn_allows() {
    let types =
        "message timer signal conditional error escalation compensate cancel link terminate";
    let events = [
        ("startEvent", "", "x>a", "message timer signal conditional"),
        ("intermediateCatchEvent", "", "a>x x>b", "message timer signal conditional link"),
        ("intermediateThrowEvent", "", "a>x x>b", "message signal escalation compensate"),
        ("endEvent", "", "a>x", "message signal error escalation compensate terminate"),
        (
            "boundaryEvent",
            "attachedToRef='a'",
            "a>b",
            "message timer signal conditional error escalation compensate",
        ),
    ];
    for (tag, attribute, flows, allowed) in events {
        for of_type in types.split(' ') {
            let event = format!("<{tag} id='x' {attribute}><{of_type}EventDefinition/></{tag}>");
            let found = unread(ALONE, &process(&event, flows));
            assert_eq!(found.is_empty(), allowed.contains(of_type), "{event}: {found:?}");
        }
    }
}

#[test]
fn several_definitions_are_warned_of_unless_all_are_followed() {
    let count = |rules, tag: &str, first: &str, second: &str| {
        let event =
            format!("<{tag} id='x'><{first}EventDefinition/><{second}EventDefinition/></{tag}>");
        unread(rules, &process(&event, "a>x")).len()
    };
    assert_eq!(count(ALONE, "intermediateCatchEvent", "message", "timer"), 0);
    assert_eq!(count(TOGETHER, "intermediateCatchEvent", "message", "timer"), 2);
    assert_eq!(count(ALONE, "endEvent", "message", "terminate"), 0);
    assert_eq!(count(ALONE, "endEvent", "escalation", "compensate"), 2);
}

#[test]
fn what_a_process_refers_to_is_checked_too() {
    let referring =
        process("<endEvent id='z'><eventDefinitionRef>r</eventDefinitionRef></endEvent>", "a>z");
    let cases = [
        ("<terminateEventDefinition id='r'/>", None),
        ("<timerEventDefinition id='r'/>", Some("`timerEventDefinition` on an end event")),
        ("<signalEventDefinition id='r' signal='s'/>", Some("the attribute `signal`")),
        ("<signalEventDefinition id='r'/><error id='q' code='7'/>", Some("the attribute `code`")),
        ("<signalEventDefinition id='r'/><proces/>", Some("the element `proces` in `definitions`")),
        (
            "<signalEventDefinition id='r'/><process><Task/></process>",
            Some("the element `Task` in `process`"),
        ),
        (
            "<signalEventDefinition id='r'/><extension mustUnderstand='true'/>",
            Some("`extension` that a reader must understand"),
        ),
    ];
    for (declarations, expected) in cases {
        assert_eq!(
            unread(ALONE, &with_declarations(&referring, declarations)),
            expected.as_slice()
        );
    }
}

#[test]
fn a_called_process_is_checked_and_another_pool_is_not() {
    let other = "<process id='q'><task id='u' odd='1'/></process>";
    let only_p = "process p from \"m.bpmn\" pool \"p\"\nobligation achieve @end";
    assert!(unread(only_p, &with_declarations(&process("", "a>b"), other)).is_empty());

    let caller = process("<callActivity id='a' calledElement='q'/>", "a>b");
    for rules in [only_p, ALONE, TOGETHER] {
        assert_eq!(unread(rules, &with_declarations(&caller, other)), ["the attribute `odd`"]);
    }
    let callee = process("<task id='a' odd='1'/>", "a>b").replace("id='p'", "id='q'");
    let folder = Folder::with(format!("import \"q.bpmn\"\n{ALONE}"))
        .and("m.bpmn", caller)
        .and("q.bpmn", callee);
    assert_eq!(descriptions(&folder), ["the attribute `odd`"]);
}

#[test]
fn a_pool_with_many_instances_matters_only_beside_others() {
    let pool = "<collaboration><participant processRef='p'><participantMultiplicity maximum='3'/></participant></collaboration>";
    let xml = with_declarations(&process("", "a>b"), pool);
    assert!(unread(ALONE, &xml).is_empty());
    assert_eq!(unread(TOGETHER, &xml), ["`participantMultiplicity` where pools run together"]);
}

#[test]
fn data_notes_and_extensions_draw_no_warning() {
    let elements = "<documentation>Some <b>text</b></documentation>\
        <dataObject id='o' isCollection='true'><dataState name='new'/></dataObject>\
        <textAnnotation id='n'><text>note</text></textAnnotation><association sourceRef='n' targetRef='a'/>\
        <scriptTask id='a' v:async='maybe' scriptFormat='js' startQuantity='1' isForCompensation='False'>\
          <extensionElements><v:task><v:anything/></v:task></extensionElements><outgoing>f0</outgoing>\
          <dataOutputAssociation><targetRef>o</targetRef></dataOutputAssociation><script>x</script></scriptTask>\
        <parallelGateway id='g' gatewayDirection='Diverging'/>\
        <sequenceFlow sourceRef='g' targetRef='b' isImmediate='true'><conditionExpression/></sequenceFlow>";
    let xml = process(elements, "a>g b>c");
    assert_eq!(unread(ALONE, &with_declarations(&xml, "<v:diagram/><itemDefinition/>")), [""; 0]);
}

#[test]
fn a_process_tree_holds_only_nodes_and_their_parents() {
    let tree = |inside: &str, beside: &str| {
        let xml = format!(
            "<ptml><processTree id='t' root='s'><sequence id='s'/><manualTask id='a' name='a'/>\
             <parentsNode id='e' sourceId='s' targetId='a'/>{inside}</processTree>{beside}</ptml>"
        );
        descriptions(&Folder::with(ALONE.replace("bpmn", "ptml")).and("m.ptml", xml))
    };
    let edge = "<parentsNode sourceId='s' targetId='b'/>";
    assert!(tree("", "").is_empty());
    assert_eq!(tree("", "<processtree/>"), ["the element `processtree`"]);
    assert_eq!(
        tree("<parentNode sourceId='s' targetId='a'/>", ""),
        ["the element `parentNode` without an `id`"]
    );
    assert_eq!(
        tree(&format!("<manualTask id='b' optional='true'/>{edge}"), ""),
        ["the attribute `optional`"]
    );
    assert_eq!(
        tree(&format!("<manualTask id='b'><xor id='x'/></manualTask>{edge}"), ""),
        ["the element `xor`"]
    );
}
