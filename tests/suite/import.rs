//! BPMN and PTML models, as the commands read them.

use serde_json::json;

use crate::support::{Folder, codes, each, first_obligation, root, underlined};

/// A model with these elements. A word `a>b` is a flow, and `a?b` a conditional one.
pub fn bpmn(elements: &str, flows: &str) -> String {
    let flows = flows.split_whitespace().enumerate().map(|(index, flow)| {
        let (source, target) = flow.split_once(['>', '?']).unwrap();
        let condition = if flow.contains('?') { "<m:conditionExpression>x</m:conditionExpression>" } else { "" };
        format!("<m:sequenceFlow id='f{index}' sourceRef='{source}' targetRef='{target}'>{condition}</m:sequenceFlow>\n")
    });
    let elements = elements.replace('<', "<m:").replace("<m:/", "</m:");
    let namespace = "http://www.omg.org/spec/BPMN/20100524/MODEL";
    format!(
        "<m:definitions xmlns:m='{namespace}'><m:process id='p'>\n{elements}\n{}</m:process></m:definitions>",
        flows.collect::<String>()
    )
}

/// The tree, or else the errors. Each of `a` to `e` that the flows mention and no element is, is a task.
pub fn imported(elements: &str, flows: &str) -> String {
    let is_task = |id: &char| flows.contains(*id) && !elements.contains(&format!("id='{id}'"));
    let tasks: String =
        ('a'..='e').filter(is_task).map(|id| format!("<task id='{id}'/>")).collect();
    let output = Folder::new()
        .and("m.bpmn", bpmn(&format!("{elements}{tasks}"), flows))
        .run("import m.bpmn");
    match output.stdout.split_once("process m = ") {
        Some((_, tree)) => tree.replace(['"', ' ', '\n'], "").replace(",)", ")"),
        None => output
            .stderr
            .lines()
            .filter(|line| line.starts_with("error"))
            .collect::<Vec<_>>()
            .join("\n"),
    }
}

fn fixtures() -> Folder {
    let copy = |folder: Folder, name: &str| {
        folder.and(name, std::fs::read(root().join("tests/models").join(name)).unwrap())
    };
    ["pools.bpmn", "refused.bpmn", "loop.ptml"].into_iter().fold(Folder::with_examples(), copy)
}

#[test]
fn what_other_tools_trip_over() {
    let inclusive = "<inclusiveGateway id='s'/><inclusiveGateway id='j'/>";
    let cases = [
        ("<task id='a'/>", "", "a"),
        (inclusive, "s>a s>b a>j b>j", "or(a,b)"),
        (
            "<inclusiveGateway id='s' default='f2'/><inclusiveGateway id='j'/>",
            "s>a s>b s>c a>j b>j c>j",
            "xor(or(a,b),c)",
        ),
        ("<endEvent id='z'/>", "a>b a>c b>z c>z", "seq(a,and(b,c))"),
        ("", "a?b a?c", "seq(a,or(b,c))"),
        ("", "a>b a?c", "seq(a,and(b,xor(c,skip)))"),
        (
            "<parallelGateway id='s'/><parallelGateway id='j'/>",
            "s>a s>b a>j b>j j>c j>d",
            "seq(and(a,b),and(c,d))",
        ),
        (
            "<exclusiveGateway id='s'/><exclusiveGateway id='j'/>",
            "s>a s>b a>j b>j j>c j>d",
            "seq(xor(a,b),xor(c,d))",
        ),
        ("<exclusiveGateway id='s'/><callActivity id='c'/>", "s>a s>b a>c b>c", "seq(xor(a,b),c)"),
        (
            "<eventBasedGateway id='s'/><subProcess id='u'><task id='c'/><task id='d'/></subProcess>",
            "s>a s>b a>u b>u",
            "seq(xor(a,b),and(c,d))",
        ),
        (
            "<startEvent id='s'/><exclusiveGateway id='x'/>",
            "s>a a>x x>b b>a x>c",
            "seq(loop(a,b),c)",
        ),
        (
            "<boundaryEvent id='t' name='late' attachedToRef='m:a'/>",
            "a>b t>c",
            "xor(seq(a,b),seq(late,c))",
        ),
        (
            "<task id='a'><standardLoopCharacteristics testBefore='true'/></task><task id='b'><multiInstanceLoopCharacteristics/></task>",
            "a>b",
            "seq(loop(skip,a),loop(b))",
        ),
        (
            "<intermediateThrowEvent id='t'><linkEventDefinition name='L'/></intermediateThrowEvent><intermediateCatchEvent id='k'><linkEventDefinition name='L'/></intermediateCatchEvent>",
            "a>t k>b",
            "seq(a,b)",
        ),
    ];
    for (elements, flows, tree) in cases {
        assert_eq!(imported(elements, flows), tree, "{elements} {flows}");
    }
}

#[test]
fn what_no_tree_holds_is_refused_by_name() {
    let gateways =
        "<startEvent id='s'/><parallelGateway id='j' name='J'/><exclusiveGateway id='x' name='X'/>";
    let cases = [
        (
            "<endEvent id='z' name='Stop'><terminateEventDefinition/></endEvent>",
            "a>b a>z",
            "`Stop` terminates the process",
        ),
        ("<parallelGateway id='j'/>", "a>b a>c b>d b>j c>j j>e", "do not nest"),
        (gateways, "s>a a>x x>b x>j a>j", "`J` can wait forever"),
        ("<startEvent id='s'/>", "s>a a>b b>a", "no run can end"),
        ("<startEvent id='s'/>", "s>a b>a", "the task `b` is an element that no flow leads to"),
        (
            "<subProcess id='u' name='U'><multiInstanceLoopCharacteristics/><task id='a'/><task id='b'/></subProcess>",
            "a>b",
            "`U` is a parallel multi-instance",
        ),
    ];
    for (elements, flows, message) in cases {
        let errors = imported(elements, flows);
        assert!(errors.contains(message), "{flows}: {errors}");
    }
}

#[test]
fn refusals_are_drawn_on_the_xml() {
    let folder = fixtures()
        .and("dtd.bpmn", "<!DOCTYPE d [<!ENTITY e 'x'>]><d>&e;</d>")
        .and("cut.bpmn", "<a>\n<b>")
        .and("other.xml", "<svg/>");
    let outputs = ["pools.bpmn", "refused.bpmn", "dtd.bpmn", "cut.bpmn", "other.xml"].map(|name| {
        let output = folder.run(&format!("import {name}"));
        assert_eq!(output.status, 2);
        output.stdout + &output.stderr
    });
    insta::assert_snapshot!(outputs.concat());
}

#[test]
fn a_sound_pool_stays_usable_beside_a_broken_one() {
    let rules = "task Ship { shipped } obligation achieve shipped";
    let folder = fixtures()
        .and("rules.bpc", rules)
        .and("shop.bpc", format!("process shop from 'pools.bpmn' pool 'Shop' {rules}"));
    assert_eq!(folder.run("check shop.bpc --deny-warnings").status, 0);
    assert_eq!(folder.run("check rules.bpc --model pools.bpmn --process pools/Shop").status, 0);
    let report = folder.json("check rules.bpc --model pools.bpmn");
    assert_eq!(
        (&report["verdict"], each(&report["processes"], "name")),
        (&json!("error"), vec!["pools/Shop"])
    );
    folder.write("typo.bpc", "process shop from 'pools.bpmn' pool Shob");
    assert_eq!(folder.json("check typo.bpc")["diagnostics"][0]["help"], "did you mean `\"Shop\"`?");
}

#[test]
fn a_ptml_loop_keeps_its_visible_exit() {
    assert!(
        fixtures()
            .run("import loop.ptml")
            .stdout
            .ends_with("= seq(loop(\"Draft\", xor(skip, \"Fix\")), \"Sign\")\n")
    );
    let folder = fixtures();
    let text = folder.read("loop.ptml");
    for (changed, code) in [
        (text.replace("<xor ", "<interleaved "), "unsupported-model"),
        (text.replace("targetId=\"tau\"", "targetId=\"l\""), "invalid-model"),
    ] {
        folder.write("m.ptml", changed);
        assert_eq!(codes(&folder.json("check --syntax-only m.ptml")), [code]);
    }
}

#[test]
fn labels_with_breaks_quotes_keywords_and_duplicates() {
    let elements = "<startEvent id='s' name='start'/><task id='a' name=' Say&#10;  \"h\u{e9}\" '/><task id='b' name='skip'/><task id='c' name='skip'/><endEvent id='z' name='End'/>";
    let model =
        format!("<?xml version='1.0' encoding='ISO-8859-1'?>{}", bpmn(elements, "s>a a>b b>c c>z"));
    let latin1: Vec<u8> = model.chars().map(|c| c as u8).collect();
    let rules = "process p from 'm.bpmn' task 'Say \"hé\"' { t } task c { r } block b = seq(x) process q = seq(b, c) obligation forbid r when t";
    let folder = Folder::with(rules).and("m.bpmn", latin1);
    let report = folder.json("check m.bpc");
    let steps = &first_obligation(&report)["counterexample"]["steps"];
    assert_eq!(each(steps, "task"), ["start", "start", "Say \"hé\"", "skip", "skip", "End", "end"]);
    assert_eq!((&steps[3]["roles"], &steps[4]["roles"]), (&json!([]), &json!(["requirement"])));
    assert_eq!((underlined(&model, &steps[4]["location"]), codes(&report)), ("skip", vec![]));

    folder.write("printed.bpc", folder.run("import m.bpmn").stdout);
    assert_eq!(folder.run("ir printed.bpc").stdout, folder.run("ir m.bpmn").stdout);
    assert_eq!(folder.run("fmt --check printed.bpc").status, 0);
    folder.write("m.bpc", format!("{rules} task \"skip\" {{ x }}"));
    assert_eq!(codes(&folder.json("check m.bpc")), ["conflicting-effects"]);
    folder.write("m.bpc", format!("{rules} task End {{ x }}"));
    assert_eq!(codes(&folder.json("check m.bpc")), ["ambiguous-model"]);
}

#[test]
fn a_task_line_that_matches_nothing_is_told_the_nearest_label() {
    let folder = Folder::with_examples()
        .and("m.bpc", "task 'Ship good' { a } task 'Payment collection' { a } obligation forbid a");
    let report = folder.json("check m.bpc --model examples/order.bpmn");
    assert_eq!(
        each(&report["diagnostics"], "message")[0],
        "task `Ship good` matches nothing in the model"
    );
    assert_eq!(report["diagnostics"][0]["help"], "did you mean `\"Ship goods\"`?");
    assert_eq!(report["diagnostics"][1]["help"], "the nearest label is `Collect payment`");
}

#[test]
fn printed_and_filled_in_it_gives_the_same_verdicts() {
    let folder = Folder::with_examples();
    let rules =
        folder.read("examples/order-flawed.bpc").replace("process order from \"order.bpmn\"", "");
    let printed = folder.run("import --branches examples/order.bpmn").stdout;
    let unfilled = printed
        .lines()
        .filter(|line| line.strip_suffix("{}").is_none_or(|head| !rules.contains(head)));
    folder.write("m.bpc", unfilled.collect::<Vec<_>>().join("\n") + &rules);
    for file in ["m.bpc", "examples/order-flawed.bpc"] {
        let report = folder.json(&format!("check {file}"));
        assert_eq!(
            each(&report["processes"][0]["obligations"], "verdict"),
            ["compliant", "violated"]
        );
    }
}

#[test]
fn a_tangle_of_choices_is_a_net() {
    let elements: String =
        (0..16).map(|n| format!("<task id='t{n}'/><exclusiveGateway id='x{n}'/>")).collect();
    let flows: String = (0..16 * 16)
        .map(|n| format!("x{}>t{} ", n / 16, n % 16))
        .chain((0..16).map(|n| format!("t{n}>x{n} ")))
        .collect();
    let model = bpmn(
        &format!("{elements}<startEvent id='s'/><endEvent id='z'/>"),
        &format!("{flows} s>t0 x15>z"),
    );
    let rules = "process m from 'm.bpmn' obligation achieve @t15 obligation achieve @t7";
    let folder = Folder::with(rules).and("m.bpmn", model);
    let report = folder.json("check m.bpc");
    assert_eq!(each(&report["processes"][0]["obligations"], "verdict"), ["compliant", "violated"]);
    assert_eq!(folder.run("import m.bpmn").status, 2);
}

#[test]
fn the_repl_loads_a_model_and_saves_it_elsewhere() {
    let folder = Folder::with_examples().and("out/.keep", "");
    folder.pipe("", ":load examples/order.bpmn\ntask 'Ship goods' { shipped }\nobligation achieve shipped\n:save out/m.bpc");
    assert!(
        folder.read("out/m.bpc").starts_with("process order from \"../examples/order.bpmn\"\n")
    );
    assert_eq!(folder.run("check out/m.bpc").status, 1);
}

#[test]
fn the_server_completes_labels_and_shows_a_violation_in_both_files() {
    let folder = Folder::with_examples();
    let rules = folder.read("examples/order-flawed.bpc");
    let mut client = crate::lsp::Client::new(folder);
    client.open("examples/order-flawed.bpc", &rules);
    client.shows("examples/order.bpmn", &["violation"]);
    assert_eq!(
        crate::lsp::covered(
            &rules,
            &client.shows("examples/order-flawed.bpc", &["violation"])[0]["range"]
        ),
        "\"order.bpmn\""
    );
    let offers = client.ask(
        "completion",
        "examples/order-flawed.bpc",
        &format!("{rules}task \"App^"),
        json!({}),
    );
    assert!(each(&offers, "label").contains(&"\"Approved?/no\""));
    let renamed = client.ask(
        "rename",
        "examples/order-flawed.bpc",
        &rules.replace("Ship goods", "Ship^ goods"),
        json!({ "newName": "x" }),
    );
    assert!(renamed["message"].as_str().unwrap().contains("rename it in the modeller"));
}

#[test]
fn what_may_not_mean_what_it_seems_is_warned_of() {
    let twins = bpmn("<task id='a' name='Ship goods'/><task id='b' name='Ship Goods'/>", "a>b");
    let choice = bpmn("<task id='a' name='Ship goods'/><task id='b'/><task id='c'/>", "a>b a>c")
        .replace("id='f0'", "name='Yes'")
        .replace("id='f1'", "name='No'");
    let stray = "<ptml><processTree root='a'><manualTask id='a' name='Ship goods'/><manualTask id='b'/></processTree></ptml>";
    for (model, more, code) in [
        (&twins[..], "", "letter-case"),
        (&choice, "", "ambiguous-model"),
        (stray, "", "ambiguous-model"),
        (
            &bpmn("<task id='a' name='Ship goods'/><task id='b'/>", "a>b"),
            "block b = seq(x, y)",
            "unused",
        ),
    ] {
        let folder = Folder::with(format!("task 'Ship goods' {{ s }} obligation forbid s {more}"))
            .and("m.xml", model);
        assert_eq!(codes(&folder.json("check m.bpc --model m.xml")), [code]);
    }
}
