//! Models as tools and workflow engines write them. Where they differ, the runs of all are allowed.

use crate::support::{Folder, codes};

/// Each of `a` to `e` that no element is, is a task. A word `a>b` is a flow, and `a?b` a conditional one.
pub fn model(namespace: &str, elements: &str, flows: &str) -> String {
    let is_task = |id: &char| flows.contains(*id) && !elements.contains(&format!("id='{id}'"));
    let tasks: String =
        ('a'..='e').filter(is_task).map(|id| format!("<task id='{id}'/>")).collect();
    let flows = flows.split_whitespace().enumerate().map(|(index, flow)| {
        let (source, target) = flow.split_once(['>', '?']).unwrap();
        let condition = if flow.contains('?') { "<conditionExpression>x</conditionExpression>" } else { "" };
        format!("<sequenceFlow id='f{index}' sourceRef='{source}' targetRef='{target}'>{condition}</sequenceFlow>")
    });
    format!(
        "<definitions xmlns='http://www.omg.org/spec/BPMN/20100524/MODEL' xmlns:v='{namespace}'>\n<process id='p'>\n{elements}\n{tasks}{}</process></definitions>",
        flows.collect::<String>()
    )
}

fn tree(name: &str, xml: &str) -> String {
    let output = Folder::new().and(name, xml).run(&format!("import {name}"));
    let (_, tree) =
        output.stdout.split_once("process m = ").unwrap_or_else(|| panic!("{}", output.stderr));
    tree.replace(['"', ' ', '\n'], "").replace(",)", ")")
}

fn problems(xml: &str) -> Vec<String> {
    let report = Folder::with("obligation achieve x")
        .and("m.bpmn", xml)
        .json("check m.bpc --model m.bpmn --syntax-only");
    codes(&report).into_iter().filter(|&code| code != "never-asserted").map(String::from).collect()
}

#[test]
fn what_can_skip_or_end_a_step_is_honoured() {
    let many = |inside: &str| {
        format!(
            "<task id='a'><multiInstanceLoopCharacteristics>{inside}</multiInstanceLoopCharacteristics></task>"
        )
    };
    let extended = |inside: &str| {
        format!("<serviceTask id='a'><extensionElements>{inside}</extensionElements></serviceTask>")
    };
    let stops = |attribute: &str| {
        format!(
            "<exclusiveGateway id='x'/><task id='b'/><endEvent id='z'><terminateEventDefinition {attribute}/></endEvent>"
        )
    };
    let inner = |attribute| format!("<subProcess id='u'>{}</subProcess>", stops(attribute));
    let skippable = |value: &str| {
        format!(
            "<userTask id='a'><ioSpecification><dataInput id='i' name='Skippable'/></ioSpecification><dataInputAssociation><targetRef>i</targetRef><assignment><from>{value}</from></assignment></dataInputAssociation></userTask>"
        )
    };
    let cases = [
        ("<task id='a' default='f1'/>".into(), "a>b a>c", "seq(a,and(b,xor(c,skip)))"),
        ("<task id='a' default='f2'/>".into(), "a>b a?c a>d", "seq(a,and(xor(c,d,skip),b))"),
        (many("<extensionElements><v:collection><v:expression>x</v:expression></v:collection></extensionElements>"), "", "loop(skip,a)"),
        (many("<extensionElements><v:loopCharacteristics inputCollection='=x'/></extensionElements>"), "", "loop(skip,a)"),
        (many("<loopCardinality><!-- n -->${n}</loopCardinality>"), "", "loop(skip,a)"),
        (many("<loopCardinality>1<!-- n --> - n</loopCardinality>"), "", "loop(skip,a)"),
        ("<task id='a'><standardLoopCharacteristics testBefore='TRUE'/></task>".into(), "", "loop(skip,a)"),
        ("<task id='a' v:skipExpression='${x}'/>".into(), "a>b", "seq(xor(a,skip),b)"),
        ("<sequenceFlow id='g' sourceRef='a' targetRef='c' skipExpression='${x}'/><task id='c'/>".into(), "a>b", "seq(a,and(xor(c,skip),b))"),
        (extended("<v:field name='ignoreException'><v:string>true</v:string></v:field>"), "", "xor(a,skip)"),
        (extended("<v:field name='ignoreException' stringValue='false'/>"), "", "a"),
        (skippable("<![CDATA[true]]>"), "", "xor(a,skip)"),
        (skippable("false"), "", "a"),
        (inner(""), "a>u u>c x>b x>z", "seq(a,xor(b,skip),c)"),
        (inner("v:terminateAll='true'"), "a>u u>c x>b x>z", "xor(seq(a,b,c),a)"),
        (inner("scope='process'"), "u>c x>b x>z", "xor(seq(b,c),skip)"),
        (format!("<exclusiveGateway id='y'/><startEvent id='s'/>{}", inner("v:terminateAll='true'")), "s>u u>y y>u y>c x>b x>z", "xor(seq(loop(b),c),loop(skip,b))"),
        (format!("<subProcess id='w'><multiInstanceLoopCharacteristics isSequential='true'/>{}<task id='c'/></subProcess>", inner("v:terminateMultiInstance='true'")), "u>c w>d x>b x>z", "seq(loop(xor(seq(b,c),skip)),d)"),
        ("<task v:id='k' id='a' v:name='other'/>".into(), "a>b", "seq(a,b)"),
        (String::new(), "a>b c>d", "and(seq(a,b),seq(c,d))"),
        (String::new(), "a>c b>c", "seq(xor(a,b),c)"),
    ];
    for (elements, flows, expected) in cases {
        assert_eq!(
            tree("m.bpmn", &model("urn:v", &elements, flows)),
            expected,
            "{elements} {flows}"
        );
    }
}

#[test]
fn what_is_not_followed_is_warned_of() {
    let (activiti, jbpm) = ("http://activiti.org/bpmn", "http://www.jboss.org/drools");
    let extended = |inside: &str| {
        format!("<serviceTask id='a'><extensionElements>{inside}</extensionElements></serviceTask>")
    };
    let raises = extended("<v:mapException errorCode='x'/>");
    let cases = [
        ("urn:v", raises.clone(), ""),
        ("urn:v", extended("<v:errorEventDefinition errorRef='x'/>"), ""),
        ("urn:v", extended("<v:taskHeaders><v:header key='errorExpression' value='=bpmnError(1)'/></v:taskHeaders>"), ""),
        ("urn:v", extended("<v:eventListener throwEvent='error'/>"), ""),
        (jbpm, "<callActivity id='a' v:waitForCompletion='false'/>".into(), ""),
        (jbpm, "<callActivity id='a' v:independent='false'/>".into(), ""),
        (jbpm, "<intermediateCatchEvent id='a'><timerEventDefinition><timeCycle>R/PT1H</timeCycle></timerEventDefinition></intermediateCatchEvent>".into(), "a>b"),
        (jbpm, String::new(), "a?b a>c"),
        (activiti, String::new(), "a?b"),
    ];
    for (namespace, elements, flows) in cases {
        assert_eq!(
            problems(&model(namespace, &elements, flows)),
            ["engine-specific"],
            "{elements} {flows}"
        );
    }
    let caught = format!(
        "{raises}<boundaryEvent id='t' attachedToRef='a'><errorEventDefinition/></boundaryEvent>"
    );
    assert!(problems(&model("urn:v", &caught, "a?b")).is_empty());
    assert_eq!(problems(&model("urn:v", "", "a>c b>c")), ["ambiguous-model"; 2]);
    assert_eq!(
        problems(&model("urn:v", "<task id='a' default='f1'/>", "a?b b>c")),
        ["invalid-model"]
    );
}

#[test]
fn ordinary_files_are_read() {
    let plain = model(
        "urn:v",
        "<task id='a' w:assignee='x' name='Sign'><extensionElements><u:form/></extensionElements></task>",
        "a>b",
    );
    assert_eq!(
        (&tree("m.bpmn", &plain)[..], problems(&plain)),
        ("seq(Sign,b)", vec!["undeclared-prefix".to_owned(); 2])
    );
    let ir = Folder::new().and("m.bpmn", &plain).json("ir m.bpmn");
    assert_eq!(
        crate::support::underlined(&plain, &ir["processes"][0]["nodes"][2]["location"]),
        "Sign"
    );
    // This one may be a task, and must not vanish.
    assert_eq!(problems(&model("urn:v", "<bpmn:task id='x'/>", "a>b")), ["invalid-model"]);
    let draft = model("urn:v", "", "a>b").replace(
        "http://www.omg.org/spec/BPMN/20100524/MODEL",
        "http://schema.omg.org/spec/BPMN/2.0",
    );
    assert_eq!(tree("m.bpmn", &draft), "seq(a,b)");

    let ptml = |root: &str, leaves: &str| {
        let nodes = leaves.chars().map(|id| {
            format!(
                "<manualTask id='{id}' name='{id}'/><parentsNode sourceId='r' targetId='{id}'/>"
            )
        });
        tree(
            "m.ptml",
            &format!(
                "<ptml><processTree root='r'><{root} id='r'/>{}</processTree></ptml>",
                nodes.collect::<String>()
            ),
        )
    };
    assert_eq!(ptml("sequence", "aba"), "seq(a,b,a)");
    assert_eq!(ptml("xorLoop", "abcd"), "loop(a,xor(b,c,d))");
    assert_eq!(ptml("def", "ab"), "xor(a,b)");
    assert_eq!(ptml("defLoop", "abc"), "seq(loop(a,b),c)");
}

#[test]
fn warnings_on_models_are_drawn() {
    let xml = model(
        "urn:v",
        "<callActivity id='a' name='Notify' w:waitForCompletion='false'/>",
        "a>c b>c",
    );
    insta::assert_snapshot!(Folder::new().and("m.bpmn", xml).run("import m.bpmn").stderr);
}
