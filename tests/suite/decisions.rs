//! Conditions at gateways, declared variables, and what a violation says that it assumes.

use std::collections::BTreeSet;
use std::fmt::Write as _;

use serde_json::{Value, json};

use crate::support::{Folder, check, codes, each, first_obligation, shared, underlined, verdict};

/// The XML of some flows, such as `a > b`, `g > c: yes if ${x}` and `g > d: no else`, and of the elements that
/// they join and `given` lacks. An id that begins with `g` is an exclusive gateway, and most others are tasks.
fn content(given: &str, flows: &[&str]) -> String {
    let mut xml = given.to_owned();
    let mut ids = BTreeSet::new();
    let mut defaults = Vec::new();
    for flow in flows {
        let (flow, condition) = flow.split_once(" if ").unwrap_or((flow, ""));
        let (ends, label) = flow
            .trim_end_matches(" else")
            .split_once(": ")
            .unwrap_or((flow.trim_end_matches(" else"), ""));
        let (source, target) = ends.split_once(" > ").unwrap();
        let id = format!("{source}-{target}{label}");
        if flow.ends_with(" else") {
            defaults.push((source, id.clone()));
        }
        let text = condition.replace('&', "&amp;").replace('<', "&lt;");
        let condition = if text.is_empty() {
            text
        } else {
            format!("<conditionExpression>{text}</conditionExpression>")
        };
        writeln!(xml, "<sequenceFlow id='{id}' name='{label}' sourceRef='{source}' targetRef='{target}'>{condition}</sequenceFlow>").unwrap();
        ids.extend([source, target]);
    }
    for id in ids.into_iter().filter(|id| !given.contains(&format!("id='{id}'"))) {
        let default = defaults
            .iter()
            .find(|own| own.0 == id)
            .map(|own| format!("default='{}'", own.1))
            .unwrap_or_default();
        xml += &match id {
            _ if id.starts_with("first") => format!("<startEvent id='{id}'/>\n"),
            _ if id.starts_with("last") => format!("<endEvent id='{id}'/>\n"),
            _ if id.starts_with("fork") => format!("<parallelGateway id='{id}'/>\n"),
            _ if id.starts_with('g') => {
                format!("<exclusiveGateway id='{id}' name='{id}' {default}/>\n")
            }
            _ => format!("<task id='{id}' name='{id}'/>\n"),
        };
    }
    xml
}

fn definitions(inner: &str) -> String {
    format!(
        "<definitions xmlns='http://www.omg.org/spec/BPMN/20100524/MODEL' xmlns:camunda='http://camunda.org/schema/1.0/bpmn' \
         xmlns:zeebe='http://camunda.org/schema/zeebe/1.0' xmlns:flowable='http://flowable.org/bpmn'>\n{inner}</definitions>"
    )
}

fn bpmn(given: &str, flows: &[&str]) -> String {
    definitions(&format!("<process id='p'>\n{}</process>", content(given, flows)))
}

/// Two gateways test `agreed`, with the task `between` between them.
const MEDIATION: &[&str] = &[
    "first > g1",
    "g1 > invite: yes if ${agreed}",
    "g1 > decline: no else",
    "invite > between",
    "decline > between",
    "between > g2",
    "g2 > mediate: yes if ${agreed}",
    "g2 > last: no else",
    "mediate > last",
];
const NO_MEDIATION: &str = "obligation forbid @mediate after @decline\n";

pub fn mediation() -> String {
    bpmn("", MEDIATION)
}

fn folder(model: &str, lines: &str) -> Folder {
    Folder::with(format!("process p from \"p.bpmn\"\n{lines}")).and("p.bpmn", model)
}

fn checked(model: &str, lines: &str) -> Value {
    folder(model, lines).json("check m.bpc")
}

/// The verdict on the first rule, or else the code of the first error.
fn outcome(model: &str, lines: &str) -> String {
    let report = checked(model, lines);
    let error =
        report["diagnostics"].as_array().unwrap().iter().find(|found| found["severity"] == "error");
    error
        .map_or(&first_obligation(&report)["verdict"], |error| &error["code"])
        .as_str()
        .unwrap()
        .into()
}

fn assumed(report: &Value) -> Vec<&str> {
    each(&first_obligation(report)["counterexample"]["assumes"], "kind")
}

fn message<'a>(report: &'a Value, code: &str) -> &'a Value {
    let found =
        report["diagnostics"].as_array().unwrap().iter().find(|found| found["code"] == code);
    found.unwrap_or_else(|| panic!("no {code} in {report}"))
}

#[test]
fn only_a_declared_variable_keeps_its_value() {
    let model = mediation();
    assert_eq!(outcome(&model, NO_MEDIATION), "violated");
    assert_eq!(outcome(&model, &format!("variable agreed {NO_MEDIATION}")), "compliant");
    assert_eq!(
        outcome(&model, &format!("variable agreed set by invite {NO_MEDIATION}")),
        "compliant"
    );
    assert_eq!(
        outcome(&model, &format!("variable agreed set by between {NO_MEDIATION}")),
        "violated"
    );
    assert_eq!(
        outcome(
            &model,
            &format!(
                "block late = xor(between, invite) variable agreed set by late {NO_MEDIATION}"
            )
        ),
        "violated"
    );
    assert_eq!(
        outcome(&model, &format!("variable agreed set by betwen {NO_MEDIATION}")),
        "unknown-name"
    );
}

#[test]
fn an_imported_line_holds_and_can_be_added_to() {
    let folder = folder(&mediation(), &format!("import \"lib.bpc\" {NO_MEDIATION}"))
        .and("lib.bpc", "variable agreed variable unused");
    let report = folder.json("check m.bpc");
    assert_eq!((&report["verdict"], codes(&report)), (&json!("compliant"), vec![]));
    folder.write("m.bpc", folder.read("m.bpc") + "variable agreed set by between");
    assert_eq!(folder.json("check m.bpc")["verdict"], "violated");
}

#[test]
fn a_violation_names_the_change_that_it_needs_and_the_line_that_rules_it_out() {
    let report = checked(&mediation(), NO_MEDIATION);
    let assumes = &first_obligation(&report)["counterexample"]["assumes"];
    assert_eq!(
        (&assumes[0]["kind"], &assumes[0]["variable"]),
        (&json!("variable-changes"), &json!("agreed"))
    );
    let text = assumes[0]["message"].as_str().unwrap();
    assert!(
        text.contains("between the branch `no` of `g1` and the branch `yes` of `g2`"),
        "{text}"
    );
    assert!(text.ends_with("write `variable agreed`"), "{text}");
    for command in [
        "check m.bpc",
        "check m.bpc --format sarif",
        "check m.bpc --format narrated",
        "report m.bpc -o -",
    ] {
        let output = folder(&mediation(), NO_MEDIATION).run(command).stdout;
        assert!(output.contains("changes between the branch"), "{command}: {output}");
    }
}

#[test]
fn a_run_in_which_nothing_changes_is_preferred() {
    let flows = [
        &MEDIATION[..6],
        &["g2 > last: yes if ${agreed}", "g2 > archive: no else", "archive > mail", "mail > last"],
    ]
    .concat();
    // The shortest run that declines takes `yes` at the second gateway.
    let report = checked(&bpmn("", &flows), "obligation forbid @end after @decline");
    let example = &first_obligation(&report)["counterexample"];
    assert_eq!(
        each(&example["steps"], "task"),
        ["start", "decline", "between", "archive", "mail", "end"]
    );
    assert_eq!((&example["assumes"], &example["values"]), (&json!([]), &json!({})));
}

#[test]
fn a_second_approval_above_a_limit_is_proved() {
    let model = |condition: &str| {
        let second = format!("g > second if {condition}");
        bpmn(
            "",
            &["first > enter", "enter > g", &second, "g > pay else", "second > pay", "pay > last"],
        )
    };
    let lines = "variable amount set by enter obligation forbid @pay and data(amount) > 10000 until @second";
    assert_eq!(outcome(&model("${amount > 10000}"), lines), "compliant");
    assert_eq!(outcome(&model("= amount >= 5000"), lines), "compliant");
    assert_eq!(outcome(&model("${amount > limit}"), lines), "violated");
    assert_eq!(
        outcome(&model("${amount > 10000}"), &lines.replace("set by enter", "set by pay")),
        "violated"
    );
    assert_eq!(
        outcome(&model("${amount > 10000}"), &lines.replace("variable amount set by enter", "")),
        "undecided"
    );
    assert_eq!(
        outcome(
            &model("${amount > 10000}"),
            &lines.replace("data(amount) > 10000", "10 * 1000 < data(amount)")
        ),
        "compliant"
    );
    assert_eq!(
        outcome(&model("${amount > 10000}"), &lines.replace("> 10000", "in (20000, 10000)")),
        "violated"
    );

    let folder = folder(&model("${amount > 20000}"), lines);
    assert_eq!(
        first_obligation(&folder.json("check m.bpc"))["counterexample"]["values"],
        json!({ "amount": 10001 })
    );
    assert!(folder.run("check m.bpc").stdout.contains("values: `10000 < amount <= 20000`"));
}

#[test]
fn tests_of_different_kinds_say_nothing_about_each_other() {
    let model = |condition: &str| {
        bpmn(
            "",
            &[
                "first > g",
                &format!("g > check if {condition}"),
                "g > pay else",
                "check > pay",
                "pay > last",
            ],
        )
    };
    let rule = |test: &str| format!("variable big obligation forbid @pay and {test} until @check");
    assert_eq!(outcome(&model("${big}"), &rule("data(big) = true")), "compliant");
    assert_eq!(outcome(&model("${big}"), &rule("(data(big) != false)")), "compliant");
    assert_eq!(outcome(&model("${big}"), &rule("data(big) = \"true\"")), "violated");
    assert_eq!(outcome(&model("${big == 'true'}"), &rule("data(big) = true")), "violated");
    assert_eq!(outcome(&model("${big == 'true'}"), &rule("data(big) = \"true\"")), "compliant");
}

#[test]
fn what_the_model_shows_to_write_a_variable_sets_it() {
    let task = |inner: &str| {
        format!(
            "<serviceTask id='between' name='between'><extensionElements>{inner}</extensionElements></serviceTask>"
        )
    };
    let writers = [
        "<serviceTask id='between' name='between' camunda:resultVariable='agreed'/>".to_owned(),
        "<serviceTask id='between' name='between' camunda:expression='${execution.setVariable(name, 1)}'/>".into(),
        "<scriptTask id='between' name='between'><script>agreed = not agreed</script></scriptTask>".into(),
        "<dataObject id='d' name='agreed'/><dataObjectReference id='r' dataObjectRef='d'/><task id='between' name='between'>\
         <dataOutputAssociation><targetRef>r</targetRef></dataOutputAssociation></task>"
            .into(),
        task("<camunda:inputOutput><camunda:outputParameter name='agreed'>1</camunda:outputParameter></camunda:inputOutput>"),
        task("<camunda:formData><camunda:formField id='agreed'/></camunda:formData>"),
        task("<camunda:out variables='all'/>"),
        task("<zeebe:ioMapping><zeebe:output source='=1' target='agreed'/></zeebe:ioMapping>"),
        task("<zeebe:calledElement processId='other'/>"),
        task("<zeebe:formDefinition formKey='camunda-forms:bpmn:f'/>")
            + r#"<extensionElements><zeebe:userTaskForm id='f'>{"components":[{"key":"agreed"}]}</zeebe:userTaskForm></extensionElements>"#,
        task("<flowable:formProperty id='answer' variable='agreed'/>"),
        task("<camunda:executionListener event='end'><camunda:script>execution.setVariable('agreed', true)</camunda:script></camunda:executionListener>"),
        "<intermediateThrowEvent id='between'><extensionElements><camunda:executionListener event='end' \
         expression='${execution.setVariable(\"agreed\", true)}'/></extensionElements></intermediateThrowEvent>"
            .into(),
        "<parallelGateway id='between'><extensionElements><camunda:executionListener event='end' \
         expression='${execution.setVariable(\"agreed\", true)}'/></extensionElements></parallelGateway>"
            .into(),
    ];
    let lines = format!("variable agreed {NO_MEDIATION}");
    for writer in &writers {
        // A parallel gateway would wait for both branches, so they are merged before it.
        let flows =
            [&MEDIATION[..3], &["invite > g0", "decline > g0", "g0 > between"], &MEDIATION[5..]]
                .concat();
        let report = checked(&bpmn(writer, &flows), &lines);
        assert_eq!(report["verdict"], "violated", "{writer}");
        assert_eq!(report["processes"][0]["notes"][0]["code"], "variable-set", "{writer}");
    }
    assert!(
        folder(&bpmn(&writers[0], MEDIATION), &lines)
            .run("check m.bpc")
            .stdout
            .contains("`agreed` may also change at `between`")
    );

    let others = [
        task(
            "<camunda:inputOutput><camunda:inputParameter name='agreed'>1</camunda:inputParameter></camunda:inputOutput>",
        ),
        task("<zeebe:calledElement processId='other' propagateAllChildVariables='false'/>"),
        "<scriptTask id='between' name='between'><script>other = agreed</script></scriptTask>"
            .into(),
    ];
    for other in &others {
        assert_eq!(outcome(&bpmn(other, MEDIATION), &lines), "compliant", "{other}");
    }
}

#[test]
fn a_signal_sets_what_is_sent_with_it() {
    let catch = "<intermediateCatchEvent id='between'><signalEventDefinition signalRef='s'/></intermediateCatchEvent>";
    let model = |target: &str| {
        let throw = format!(
            "<endEvent id='thrown'><signalEventDefinition signalRef='s'><extensionElements>\
             <camunda:in source='y' target='{target}'/></extensionElements></signalEventDefinition></endEvent>"
        );
        definitions(&format!(
            "<signal id='s' name='s'/><process id='p'>{}</process><process id='q'>{}</process>",
            content(catch, MEDIATION),
            content(&throw, &["first2 > tell", "tell > thrown"])
        ))
    };
    let lines = format!("variable agreed {NO_MEDIATION}");
    assert_eq!(outcome(&model("agreed"), &lines), "violated");
    assert_eq!(outcome(&model("other"), &lines), "compliant");
}

#[test]
fn a_change_that_no_step_completes_still_triggers_a_rule() {
    let rule = "obligation forbid @pay when data(x) > 100 until @approve";
    let opening = ["first > g", "g > last if ${x > 100}", "g > between else"];
    let timer =
        "<boundaryEvent id='late' attachedToRef='between'><timerEventDefinition/></boundaryEvent>";
    let flows = ["between > approve", "approve > last", "late > pay", "pay > last"];
    let interrupted = bpmn(timer, &[&opening[..], &flows].concat());
    assert_eq!(outcome(&interrupted, &format!("variable x {rule}")), "compliant");
    assert_eq!(outcome(&interrupted, &format!("variable x set by between {rule}")), "violated");

    let gateway = "<exclusiveGateway id='between'><extensionElements><camunda:executionListener event='end' \
         expression='${execution.setVariable(\"x\", 500)}'/></extensionElements></exclusiveGateway>";
    let flows = ["between > pay", "pay > approve", "approve > last"];
    let listening = bpmn(gateway, &[&opening[..], &flows].concat());
    assert_eq!(outcome(&listening, &format!("variable x {rule}")), "violated");
}

#[test]
fn a_rule_on_a_variable_that_a_step_hides_draws_a_warning() {
    let flows = ["first > g", "g > last if ${x > 100}", "g > pay else", "pay > last"];
    let lines = "variable x obligation forbid @pay and data(x) > 100";
    let warns = |tag: &str, inner: &str| {
        let pay = format!(
            "<{tag} id='pay' name='pay'><extensionElements>{inner}</extensionElements></{tag}>"
        );
        codes(&checked(&bpmn(&pay, &flows), lines)).contains(&"ambiguous-model")
    };
    assert!(warns(
        "task",
        "<camunda:inputOutput><camunda:inputParameter name='x'>500</camunda:inputParameter></camunda:inputOutput>"
    ));
    assert!(warns("callActivity", "<camunda:in source='y' target='x'/>"));
    assert!(!warns("callActivity", "<camunda:in source='x' target='x'/>"));
    assert!(!warns("task", ""));
}

#[test]
fn a_loop_repeats_as_often_in_a_list_of_runs_whatever_the_values() {
    let flows = [
        "first > work",
        "work > g1",
        "g1 > g2 if ${x > 5}",
        "g1 > g2: low else",
        "g2 > work if ${again}",
        "g2 > g3 else",
        "g3 > last if ${x > 5}",
        "g3 > last: low else",
    ];
    let lines = "variable x variable again set by work";
    let listed = folder(&bpmn("", &flows), lines).run("traces m.bpc --unroll 1").stdout;
    assert!(listed.contains("2 executions"), "{listed}");
}

#[test]
fn a_misspelt_variable_in_a_rule_is_named() {
    let report = check("variable amount seq(a) obligation forbid @a and data(Amount) > 5");
    assert_eq!(
        first_obligation(&report)["help"],
        "`Amount` is not a declared variable; did you mean `amount`?"
    );
}

#[test]
fn a_write_of_a_path_above_a_variable_sets_it() {
    let model = |written: &str| {
        let writer = format!(
            "<serviceTask id='between' name='between' camunda:resultVariable='{written}'/>"
        );
        bpmn(&writer, MEDIATION).replace("${agreed}", "${flags.agreed}")
    };
    let lines = format!("variable \"flags.agreed\" {NO_MEDIATION}");
    assert_eq!(outcome(&model("flags"), &lines), "violated");
    assert_eq!(outcome(&model("flags.other"), &lines), "compliant");
    let report = checked(&model("other"), &format!("variable flags {NO_MEDIATION}"));
    assert!(
        message(&report, "no-effect")["help"]
            .as_str()
            .unwrap()
            .contains("`variable \"flags.agreed\"`")
    );
}

#[test]
fn a_called_process_and_a_scope_with_a_local_variable_have_their_own() {
    let lines = format!("variable agreed {NO_MEDIATION}");
    let outer = ["first0 > part", "part > last0"];
    let scope = |inner: &str| {
        bpmn(
            &format!("<subProcess id='part'>{inner}{}</subProcess>", content("", MEDIATION)),
            &outer,
        )
    };
    assert_eq!(outcome(&scope(""), &lines), "compliant");
    let locals = [
        "<extensionElements><camunda:inputOutput><camunda:inputParameter name='agreed'/></camunda:inputOutput></extensionElements>",
        "<multiInstanceLoopCharacteristics isSequential='true' camunda:elementVariable='agreed'><loopCardinality>1</loopCardinality></multiInstanceLoopCharacteristics>",
        "<dataObject id='d' name='agreed'/>",
    ];
    for local in locals {
        assert_eq!(outcome(&scope(local), &lines), "violated", "{local}");
    }
    let caller = content("<callActivity id='part' calledElement='inner'/>", &outer);
    let model = definitions(&format!(
        "<process id='p'>{caller}</process><process id='inner'>{}</process>",
        content("", MEDIATION)
    ));
    let report = checked(&model, &lines);
    assert_eq!(each(&report["processes"], "verdict"), ["violated", "compliant"]);
}

#[test]
fn each_pool_has_its_own_variable() {
    let pool = |id: &str, task: &str| {
        let flows = [
            format!("first{id} > g{id}"),
            format!("g{id} > {task} if ${{x}}"),
            format!("g{id} > no{id} else"),
        ];
        format!(
            "<process id='{id}'>{}</process>",
            content("", &flows.each_ref().map(String::as_str))
        )
    };
    let model = definitions(&format!("{}{}", pool("A", "a"), pool("B", "b")));
    let report = |lines: &str| {
        Folder::with(format!("process p together from \"p.bpmn\" {lines}"))
            .and("p.bpmn", &model)
            .json("check m.bpc")
    };
    assert_eq!(report("variable x obligation forbid done(a) and done(noB)")["verdict"], "violated");
    assert_eq!(
        first_obligation(&report("variable x obligation forbid @a and data(x) = false"))["reason"],
        "needs-log"
    );
    assert!(codes(&report("variable x set by a obligation forbid @a")).contains(&"no-effect"));
}

#[test]
fn a_setter_may_change_a_variable_while_it_runs_and_if_it_is_interrupted() {
    let lines = format!(
        "variable agreed set by edit {NO_MEDIATION}obligation forbid @mediate and not done(edit) after @decline"
    );
    let beside = [&["first > fork", "fork > edit", "fork > g1"], &MEDIATION[1..]].concat();
    assert_eq!(
        each(&checked(&bpmn("", &beside), &lines)["processes"][0]["obligations"], "verdict"),
        ["violated"; 2]
    );

    let flows =
        [&MEDIATION[..5], &["between > edit", "edit > last", "timeout > g2"], &MEDIATION[6..]]
            .concat();
    let timeout = "<boundaryEvent id='timeout' attachedToRef='edit'><messageEventDefinition/></boundaryEvent>";
    assert_eq!(
        each(&checked(&bpmn(timeout, &flows), &lines)["processes"][0]["obligations"], "verdict"),
        ["violated"; 2]
    );
}

#[test]
fn an_event_that_only_listens_sets_a_variable_when_it_fires() {
    let flows = [MEDIATION, &["news > note"]].concat();
    let news = "<boundaryEvent id='news' name='news' attachedToRef='between' cancelActivity='false'><messageEventDefinition/></boundaryEvent>";
    let lines = |rule: &str| format!("variable agreed set by news obligation {rule}");
    assert_eq!(outcome(&bpmn(news, &flows), &lines("forbid @mediate after @decline")), "violated");
    assert_eq!(
        outcome(&bpmn(news, &flows), &lines("forbid @mediate after @invite until @between")),
        "compliant"
    );

    let once = news
        .replace("<messageEventDefinition/>", "<errorEventDefinition/>")
        .replace(" cancelActivity='false'", "");
    let flows = [MEDIATION, &["news > g2"]].concat();
    assert_eq!(
        outcome(&bpmn(&once, &flows), &lines("forbid @mediate after @decline until @news")),
        "compliant"
    );
    assert_eq!(
        outcome(
            &bpmn(&once, &flows),
            &lines("forbid data(agreed) = true after @decline until @between unless done(news)")
        ),
        "compliant"
    );
    assert_eq!(
        outcome(&bpmn(&once, &flows), &lines("forbid data(agreed) = true after @decline")),
        "violated"
    );
}

#[test]
fn a_gap_is_reported_with_a_value_and_drops_no_run() {
    let model = bpmn(
        "",
        &[
            "first > g",
            "g > small if ${n <= 5}",
            "g > large if ${n >= 6}",
            "small > last",
            "large > last",
        ],
    );
    let report = checked(&model, "obligation forbid @small");
    assert_eq!(
        message(&report, "gateway-gap")["message"],
        "no condition of `g` is true where `n = 5.5`"
    );
    let report = checked(&model, "variable n obligation forbid @small and data(n) > 5");
    assert_eq!(first_obligation(&report)["counterexample"]["values"], json!({ "n": 5.5 }));

    let gaps = |first: &str, second: &str| {
        let model =
            bpmn("", &["first > g", &format!("g > a if {first}"), &format!("g > b if {second}")]);
        codes(&checked(&model, "obligation forbid @a")).contains(&"gateway-gap")
    };
    assert!(!gaps("${x == true}", "${x == false}"));
    assert!(gaps("${x != null && x == true}", "${x == false}"));
    assert!(gaps("${x == 'Yes'}", "${x == 'No'}"));
    assert!(!gaps("${x == 'Yes'}", "${check(x)}"));
    assert!(!gaps("yes", "no"));
}

#[test]
fn a_run_stops_where_an_absent_value_has_no_way_and_keeps_its_breaches() {
    let flows = [
        "first > g1",
        "g1 > missing if ${x == null}",
        "g1 > g2 else",
        "missing > g2",
        "g2 > a if ${x < 5}",
        "g2 > b if ${x >= 5}",
    ];
    let model = bpmn("", &flows);
    assert_eq!(
        outcome(&model, "variable x obligation forbid @a or @b after @missing"),
        "compliant"
    );
    assert_eq!(
        outcome(&model, "variable x obligation achieve @a or @b after @missing"),
        "compliant"
    );
    let folder = folder(&model, "variable x obligation forbid @missing");
    let example = &first_obligation(&folder.json("check m.bpc")).clone()["counterexample"];
    assert_eq!(
        (each(&example["steps"], "task"), &example["values"]),
        (vec!["start", "missing"], &json!({ "x": null }))
    );
    assert!(folder.run("check m.bpc").stdout.contains("stops: at `g2`"));
    assert!(folder.run("report m.bpc -o -").stdout.contains("The run stops at"));
    assert!(folder.pipe("repl m.bpc", ":run\n:step missing\n").stdout.contains("the run stops"));
}

#[test]
fn a_branch_that_no_value_takes_is_reported() {
    let model = bpmn("", &["first > g", "g > a if ${n > 5 && n < 3}", "g > b else"]);
    assert_eq!(
        message(&checked(&model, "obligation forbid @b"), "unreachable")["message"],
        "no value takes the branch to `a` of `g`"
    );

    let model = bpmn(
        "",
        &[
            "first > g1",
            "g1 > g2 if ${n > 5}",
            "g1 > c else",
            "g2 > a if ${n > 3}",
            "g2 > last: small else",
        ],
    );
    assert_eq!(codes(&checked(&model, "obligation forbid @a")), [""; 0]);
    let report = checked(&model, "variable n obligation forbid @a");
    assert_eq!(
        message(&report, "unreachable")["message"],
        "no run of `p` takes the branch `small` of `g2`"
    );
}

const REVIEW_LOOP: &[&str] = &[
    "first > review",
    "review > g1",
    "g1 > review if ${!ok}",
    "g1 > g2 if ${ok}",
    "g2 > pay if ${ok}",
    "g2 > refuse else",
];

#[test]
fn a_loop_that_a_value_never_leaves_is_an_error_that_names_the_likely_setter() {
    let model = bpmn("", REVIEW_LOOP);
    let report = checked(&model, "variable ok obligation forbid @refuse");
    assert!(
        message(&report, "stuck-process")["help"]
            .as_str()
            .unwrap()
            .ends_with("`variable ok set by review`")
    );
    assert_eq!(outcome(&model, "variable ok set by review obligation forbid @refuse"), "compliant");

    let report = checked(&model, "obligation forbid @refuse");
    let text =
        first_obligation(&report)["counterexample"]["assumes"][0]["message"].as_str().unwrap();
    assert!(text.ends_with("write `variable ok set by review`"), "{text}");
}

#[test]
fn each_other_liberty_of_a_run_is_listed() {
    let liberties = |given: &str, flows: &[&str], rule: &str| {
        assumed(&checked(&bpmn(given, flows), rule)).join(" ")
    };
    assert_eq!(
        liberties(
            "",
            &["first > g", "g > a if ${bean.check()}", "g > b else"],
            "obligation forbid @a"
        ),
        "unread-condition"
    );
    assert_eq!(
        liberties(
            "",
            &["first > a", "a > g", "g > b if ${bean.check()}", "g > c else"],
            "obligation forbid @a"
        ),
        ""
    );
    assert_eq!(
        liberties(
            "",
            &["first > try", "try > g", "g > try if ${tries < 3}", "g > last else"],
            "obligation forbid count(try) > 5"
        ),
        "retry-counter"
    );
    let boundary =
        "<boundaryEvent id='failed' attachedToRef='a'><errorEventDefinition/></boundaryEvent>";
    assert_eq!(
        liberties(boundary, &["first > a", "a > b", "failed > b"], "obligation forbid @b until @a"),
        "interrupted-task"
    );
    let skipped = "<userTask id='a' name='a' flowable:skipExpression='${true}'/>";
    assert_eq!(
        liberties(skipped, &["first > a", "a > b"], "obligation forbid @b until @a"),
        "skipped-task"
    );
    let call = "<callActivity id='a' name='a' calledElement='elsewhere'/>";
    assert_eq!(liberties(call, &["first > a", "a > b"], "obligation forbid @b"), "unresolved-call");
    let handler = format!(
        "<endEvent id='last' name='done'/><subProcess id='handler' triggeredByEvent='true'>{}</subProcess>",
        content("<startEvent id='alarm'><messageEventDefinition/></startEvent>", &["alarm > undo"])
    );
    assert_eq!(
        liberties(&handler, &["first > a", "a > last"], "obligation forbid @undo after @a"),
        "late-handler"
    );
}

#[test]
fn time_permits_compensation_and_levels_follow_the_values() {
    let model = mediation();
    let times =
        "task invite takes 1h task decline takes 5h task between takes 1h task mediate takes 5h";
    let in_time = format!("{times} obligation achieve @end within 7h");
    assert_eq!(outcome(&model, &in_time), "violated");
    let report = checked(&model, &format!("variable agreed {in_time}"));
    assert_eq!(first_obligation(&report)["delay"]["seconds"], 7 * 3_600);
    assert_eq!(outcome(&model, &format!("variable agreed set by between {in_time}")), "violated");
    assert_eq!(
        outcome(
            &model,
            &format!(
                "variable agreed {times} obligation achieve @between when data(agreed) = true within 2h"
            )
        ),
        "compliant"
    );
    assert_eq!(
        outcome(
            &model,
            &format!(
                "variable agreed {times} obligation achieve @between when data(agreed) = false within 2h"
            )
        ),
        "violated"
    );

    assert_eq!(outcome(&model, "obligation permit done(mediate) and done(decline)"), "compliant");
    assert_eq!(
        outcome(&model, "variable agreed obligation permit done(mediate) and done(decline)"),
        "violated"
    );
    assert_eq!(
        outcome(
            &model,
            "variable agreed obligation achieve @invite until @between otherwise forbid @mediate"
        ),
        "compliant"
    );

    let level = |lines: &str| {
        let folder = folder(
            &model,
            &format!("{lines} obligation achieve @decline obligation achieve @mediate"),
        );
        folder.json("check m.bpc --levels")["processes"][0]["level"].clone()
    };
    assert_eq!([level(""), level("variable agreed")], ["partial", "none"]);
}

#[test]
fn guards_branch_on_data() {
    let process = "variable amount set by enter task review if data(amount) > 1000 task wave if data(amount) <= 1000 \
                   seq(enter, xor(review, wave), pay)";
    assert_eq!(
        verdict(&format!("{process} obligation forbid @pay and data(amount) > 1000 until @review")),
        "compliant"
    );
    assert_eq!(
        verdict(&format!(
            "{process} obligation forbid @pay and data(amount) >= 1000 until @review"
        )),
        "violated start"
    );
    assert_eq!(
        verdict(&format!("{process} obligation achieve @review when data(amount) > 1000")),
        "violated start"
    );
    let counted =
        "variable tries set by try task try if data(tries) < 3 seq(loop(skip, try), finish)";
    assert_eq!(
        verdict(&format!("{counted} obligation forbid @finish and data(tries) >= 3 after @try")),
        "violated try"
    );

    let stuck = "variable amount task review if data(amount) > 1000 seq(enter, review) obligation achieve @review";
    assert_eq!(verdict(stuck), "stuck-process");
    assert!(Folder::with(stuck).run("check m.bpc").stdout.contains("values: `amount <= 1000`"));

    let undeclared =
        "task review if data(amount) > 1000 xor(review, skip) obligation achieve @review";
    let report = check(undeclared);
    assert_eq!(underlined(undeclared, &message(&report, "unknown-name")["location"]), "amount");
    let by_stem = Folder::with(format!("{process} obligation achieve paid"))
        .json("check m.bpc --engine stem");
    assert!(codes(&by_stem).contains(&"beyond-engine"));
}

#[test]
fn the_new_words_are_still_good_names() {
    for source in [
        "variable obligation achieve @variable",
        "seq(variable, set) obligation achieve @set after @variable",
        "variable; variable x obligation achieve @variable",
    ] {
        assert_eq!(verdict(source), "compliant", "{source}");
    }
    for line in [
        "variable order.total",
        "variable a, b",
        "variable a set enter",
        "variable a set by",
        "variable a set by enter claim",
    ] {
        let report = check(&format!("process p = seq(enter)\n{line}\nobligation achieve @enter"));
        assert!(
            message(&report, "syntax")["help"].as_str().unwrap().contains("`variable NAME set by"),
            "{line}: {report}"
        );
    }
    let formatted =
        Folder::new().pipe("fmt -", "seq(a,b) variable   x set  by a ,b variable \"y.z\"").stdout;
    assert!(formatted.ends_with("variable x set by a, b\nvariable \"y.z\"\n"), "{formatted}");
}

#[test]
fn runs_are_listed_counted_stepped_through_and_followed_with_their_values() {
    let lines = "variable agreed obligation late: forbid @between and data(agreed) = false\n";
    let folder = folder(&mediation(), lines);
    let listing = folder.json("traces m.bpc");
    let runs = listing["processes"][0]["traces"]
        .as_array()
        .unwrap()
        .iter()
        .map(|run| each(&run["steps"], "task").join(" "));
    assert_eq!(
        BTreeSet::from_iter(runs),
        ["start decline between end".into(), "start invite between mediate end".into()].into()
    );
    assert!(folder.run("traces m.bpc --count").stdout.contains('2'));

    let session = folder
        .pipe(
            "repl m.bpc",
            ":run\n:step decline\n:step\nvariable agreed set by invite\n:save s.bpc\n",
        )
        .stdout;
    assert!(
        session.contains("violated at `between`, where `agreed = false`")
            && session.contains("[1] end\n"),
        "{session}"
    );
    assert!(session.contains("replaced variable `agreed`"), "{session}");
    assert_eq!(folder.read("s.bpc").matches("variable agreed").count(), 1);

    folder.write("m.bpc", folder.read("m.bpc") + "obligation follow p");
    folder.write(
        "log.csv",
        "case,activity,agreed\n1,decline,\n1,between,\n1,mediate,\n2,decline,false\n2,between,\n",
    );
    let audit = folder.json("audit m.bpc log.csv");
    assert_eq!(audit["logs"][0]["obligations"][1]["cases"]["violated"], 1, "{audit}");
}

#[test]
fn a_first_file_lists_the_branches_and_the_shared_variables() {
    let folder = Folder::new().and("p.bpmn", mediation()).and("loop.bpmn", bpmn("", REVIEW_LOOP));
    folder.run("init p.bpmn");
    let text = folder.read("p.bpc");
    assert!(
        text.contains("//     @\"g1/yes\"\n") && text.contains("//     variable agreed\n"),
        "{text}"
    );
    folder.run("init loop.bpmn");
    assert!(folder.read("loop.bpc").contains("//     variable ok set by review\n"));
}

/// Each of so many variables is tested by two gateways: all first ones one after another or side by side, and
/// then all second ones.
fn many_variables(count: usize, side_by_side: bool) -> String {
    let mut flows = vec!["first > fork_a".to_owned()];
    for (pass, next) in [("a", "fork_b"), ("b", "fork_c")] {
        let mut last = format!("fork_{pass}");
        for index in 0..count {
            let id = format!("{pass}{index}");
            flows.extend([
                format!("{last} > g{id}"),
                format!("g{id} > {id} if ${{v{index}}}"),
                format!("g{id} > g{id}_ else"),
                format!("{id} > g{id}_"),
            ]);
            if side_by_side || index + 1 == count {
                flows.push(format!("g{id}_ > {next}"));
            } else {
                last = format!("g{id}_");
            }
        }
    }
    flows.push("fork_c > last".into());
    bpmn("", &Vec::from_iter(flows.iter().map(String::as_str)))
}

#[test]
fn thirty_variables_do_not_multiply() {
    let variables = String::from_iter((0..30).map(|index| format!("variable v{index}\n")));
    let rules = "obligation forbid @b7 until @a7 obligation forbid @b7 until @a8 obligation achieve @b29 when data(v29) = true";
    for side_by_side in [false, true] {
        let report = folder(&many_variables(30, side_by_side), &format!("{variables}{rules}"))
            .json("check m.bpc --budget 5");
        let obligations = &report["processes"][0]["obligations"];
        assert_eq!(
            each(obligations, "verdict"),
            ["compliant", "violated", "compliant"],
            "{report}"
        );
        let values = &obligations[1]["counterexample"]["values"];
        assert_eq!((&values["v7"], &values["v8"]), (&json!(true), &json!(false)));
        assert_eq!(values.as_object().unwrap().len(), 30);
    }
}

#[test]
fn past_the_budget_the_verdict_is_undecided() {
    let variables = String::from_iter((0..30).map(|index| format!("variable v{index}\n")));
    let all =
        Vec::from_iter((0..30).map(|index| format!("(done(a{index}) and not done(b{index}))")))
            .join(" or ");
    let folder = folder(
        &many_variables(30, false),
        &format!("{variables} obligation forbid @end and ({all})"),
    );
    assert_eq!(first_obligation(&folder.json("check m.bpc --budget 1"))["reason"], "limit");
}

#[test]
#[ignore = "needs ../shared"]
fn the_conditions_of_the_public_models_are_read() {
    let mut conditions = Vec::new();
    for entry in walkdir::WalkDir::new(shared("engines")).into_iter().map(Result::unwrap) {
        if entry.path().extension().is_some_and(|extension| extension == "bpmn") {
            let text = std::fs::read_to_string(entry.path()).unwrap();
            let document = roxmltree::Document::parse(&text).unwrap();
            let written = document
                .descendants()
                .filter(|node| node.tag_name().name() == "conditionExpression");
            conditions.extend(written.map(|node| node.text().unwrap().trim().to_owned()));
        }
    }
    assert_eq!(conditions.len(), 64);
    let is_read = |condition: &&String| {
        let model = bpmn("", &["first > g", &format!("g > a if {condition}"), "g > b else"]);
        assumed(&checked(&model, "obligation forbid @a")).is_empty()
    };
    let read = conditions.iter().filter(is_read).count();
    assert!(read >= 55, "{read}");
}
