//! Models that are no trees, calls and pools that run together, by example.

use serde_json::{Value, json};

use crate::net_exactness::definitions;
use crate::support::{Folder, codes, each, first_obligation};

/// These elements, with a flow for each word `a>b`, and a task for each end that is no element.
pub fn scope(elements: &str, flows: &str) -> String {
    let mut xml = elements.to_owned();
    for (from, to) in flows.split_whitespace().map(|flow| flow.split_once('>').unwrap()) {
        for id in [from, to] {
            if !xml.contains(&format!(" id='{id}'")) {
                xml += &format!("\n<task id='{id}'/>");
            }
        }
        xml += &format!("\n<sequenceFlow id='{from}-{to}' sourceRef='{from}' targetRef='{to}'/>");
    }
    xml
}

pub fn process(id: &str, elements: &str, flows: &str) -> String {
    format!("<process id='{id}'>{}</process>\n", scope(elements, flows))
}

pub fn model(content: &str, rules: &str) -> Folder {
    Folder::with(format!("process m from 'm.bpmn'\n{rules}")).and("m.bpmn", definitions(content))
}

pub fn verdicts(report: &Value) -> Vec<&str> {
    assert_ne!(report["verdict"], "error", "{report}");
    each(&report["processes"][0]["obligations"], "verdict")
}

pub fn runs(folder: &Folder) -> Vec<String> {
    let listing = folder.json("traces m.bpc");
    let traces = listing["processes"][0]["traces"].as_array().unwrap().iter();
    let mut runs = Vec::from_iter(traces.map(|trace| each(&trace["steps"], "task").join(" ")));
    runs.sort();
    runs
}

/// An event subprocess in which `abort` is followed by `refund`.
fn abort(interrupts: bool) -> String {
    let start = format!(
        "<startEvent id='h' name='abort' isInterrupting='{interrupts}'><messageEventDefinition/></startEvent>"
    );
    format!("<subProcess id='u' triggeredByEvent='true'>{}</subProcess>", scope(&start, "h>refund"))
}

fn order(rules: &str) -> Folder {
    model(&process("p", &format!("<startEvent id='s'/>{}", abort(true)), "s>pay pay>ship"), rules)
}

fn call(of: &str) -> String {
    format!("<callActivity id='call' calledElement='{of}'/>")
}

#[test]
fn a_call_runs_its_process() {
    let content = process("p", &call("q"), "call>pay") + &process("q", "", "pack>ship");
    let folder = model(&content, "pool p obligation forbid @ship until @pay");
    let report = folder.json("check m.bpc");
    assert_eq!(verdicts(&report), ["violated"]);
    assert_eq!(runs(&folder), ["start pack ship pay end"]);
}

#[test]
fn a_violation_says_if_the_caller_obeys() {
    let content = process("p", &call("q"), "pay>call") + &process("q", "", "pack>ship");
    let report = model(&content, "obligation forbid @ship until @pay").json("check m.bpc");
    assert_eq!(each(&report["processes"], "verdict"), ["compliant", "violated"]);
    assert_eq!(report["processes"][1]["obligations"][0]["obeyed_by_caller"], "m/p");
}

#[test]
fn a_call_is_resolved_in_an_imported_folder_or_listed() {
    let with = |import: &str| {
        model(&process("p", &call("q"), "pay>call"), &format!("{import} obligation achieve @pay"))
            .and("parts/deep/q.bpmn", definitions(&process("q", "", "pack>ship")))
    };
    let unresolved =
        |folder: &Folder| folder.json("check m.bpc")["processes"][0]["unresolved_calls"].clone();
    for import in [
        "import 'parts/'",
        "import 'parts/deep/q.bpmn'",
        "import 'parts/' import 'parts/deep/q.bpmn' import './'",
    ] {
        assert_eq!(runs(&with(import)), ["start pay pack ship end"], "{import}");
        assert_eq!(unresolved(&with(import)), Value::Null);
    }
    assert_eq!(runs(&with("")), ["start pay call end"]);
    assert_eq!(each(&unresolved(&with("")), "task"), ["call"]);
    assert_eq!(codes(&with("import 'absent/'").json("check m.bpc")), ["missing-import"]);
}

#[test]
fn a_process_that_calls_itself_is_refused() {
    let other = "<callActivity id='back' calledElement='p'/>";
    let content = process("p", &call("q"), "a>call") + &process("q", other, "b>back");
    insta::assert_snapshot!(
        model(&content, "pool p obligation achieve @a").run("check m.bpc").stdout
    );
}

#[test]
fn a_literal_cardinality_is_exact() {
    let twice = "<task id='review'><multiInstanceLoopCharacteristics><loopCardinality>2</loopCardinality></multiInstanceLoopCharacteristics></task>";
    let rules =
        "obligation achieve @end and count(review) = 2 obligation forbid @review after @review";
    for more in ["", "<task id='idle' isForCompensation='true'/>"] {
        let folder = model(&process("p", &format!("{twice}{more}"), "review>pay"), rules);
        assert_eq!(verdicts(&folder.json("check m.bpc")), ["compliant", "violated"]);
    }
}

#[test]
fn an_inclusive_join_does_not_wait_for_an_interrupted_task() {
    let elements = "<parallelGateway id='s'/><inclusiveGateway id='j'/><boundaryEvent id='t' name='late' attachedToRef='a'/>";
    let folder = model(&process("p", elements, "s>a s>b a>j b>j j>c"), "");
    let expected = ["a b c", "b a c", "b late c", "late b c"];
    assert_eq!(runs(&folder), expected.map(|run| format!("start {run} end")));
}

#[test]
fn compensation_undoes_only_what_has_run() {
    let elements = "<task id='book'><standardLoopCharacteristics testBefore='true'/></task>
        <boundaryEvent id='c' attachedToRef='book'><compensateEventDefinition/></boundaryEvent>
        <task id='cancel' isForCompensation='true'/><association id='a' sourceRef='c' targetRef='cancel'/>
        <intermediateThrowEvent id='undo'><compensateEventDefinition/></intermediateThrowEvent>";
    let folder = model(&process("p", elements, "ask>book book>undo"), "obligation achieve @cancel");
    assert_eq!(verdicts(&folder.json("check m.bpc")), ["violated"]);
}

/// A buyer who waits for an answer that the seller may never send.
fn trade(together: &str, rules: &str) -> Folder {
    let flows = [("order", "read"), ("accept", "hear")].map(|(from, to)| {
        format!("<messageFlow id='{from}{to}' sourceRef='{from}' targetRef='{to}'/>")
    });
    let content = format!(
        "<collaboration id='c'><participant id='b' name='Buyer' processRef='p'/><participant id='s' name='Seller' processRef='q'/>{}</collaboration>{}{}",
        flows.concat(),
        process("p", "<receiveTask id='hear'/>", "order>hear hear>pay"),
        process(
            "q",
            "<receiveTask id='read'/><exclusiveGateway id='x'/>",
            "read>x x>accept x>ignore"
        ),
    );
    Folder::with(format!("process m {together} from 'm.bpmn'\n{rules}"))
        .and("m.bpmn", definitions(&content))
}

#[test]
fn pools_wait_for_each_other() {
    let folder = trade("together", "obligation forbid @pay until @accept\nobligation achieve @pay");
    assert_eq!(
        runs(&folder),
        ["start order read accept hear pay end", "start order read ignore end"]
    );
    assert_eq!(verdicts(&folder.json("check m.bpc")), ["compliant", "violated"]);
    insta::assert_snapshot!(folder.run("check m.bpc").stdout);
}

#[test]
fn a_rule_across_lone_pools_is_warned_of() {
    let folder = trade("", "obligation forbid @pay until @accept");
    insta::assert_snapshot!(folder.run("check m.bpc --syntax-only").stdout);
}

#[test]
fn a_step_behind_a_message_that_never_comes_is_unreachable() {
    let content = format!(
        "<collaboration id='c'><messageFlow id='m' sourceRef='b' targetRef='x'/><messageFlow id='n' sourceRef='y' targetRef='a'/></collaboration>{}{}",
        process("p", "<receiveTask id='a'/>", "first>a a>b"),
        process("q", "<receiveTask id='x'/>", "x>y")
    );
    let folder = Folder::with("process m together from 'm.bpmn' obligation achieve @first")
        .and("m.bpmn", definitions(&content));
    let report = folder.json("check m.bpc");
    assert_eq!(verdicts(&report), ["compliant"]);
    assert!(codes(&report).contains(&"unreachable"), "{report}");
}

#[test]
fn a_pool_that_never_starts_runs_no_event_subprocess() {
    let start = "<startEvent id='s' name='asked'><messageEventDefinition/></startEvent>";
    let content = format!(
        "<collaboration id='c'><messageFlow id='m' sourceRef='ask' targetRef='s'/></collaboration>{}{}",
        process("p", "<exclusiveGateway id='x'/>", "x>ask x>leave"),
        process("q", &format!("{start}{}", abort(true)), "s>work")
    );
    let source = "process m together from 'm.bpmn' obligation forbid @abort until @asked";
    let folder = Folder::with(source).and("m.bpmn", definitions(&content));
    assert_eq!(verdicts(&folder.json("check m.bpc")), ["compliant"]);
}

#[test]
fn an_unsound_net_shows_its_run() {
    let elements = format!(
        "<startEvent id='s'/><exclusiveGateway id='x'/><parallelGateway id='j' name='Both'/>{}",
        abort(true)
    );
    let folder =
        model(&process("p", &elements, "s>a a>x x>b x>c b>j c>j j>d"), "obligation achieve @d");
    insta::assert_snapshot!(folder.run("check m.bpc").stdout);
}

fn wide(width: usize, more: &str, rules: &str) -> Folder {
    let flows = String::from_iter((0..width).map(|n| format!("f>t{n} t{n}>j ")));
    let elements = format!(
        "<startEvent id='s'/><parallelGateway id='f'/><parallelGateway id='j'/>{}",
        abort(true)
    );
    model(&process("p", &elements, &format!("s>f {flows} j>ship {more}")), rules)
}

#[test]
fn a_wide_block_stays_a_tree() {
    let rules = "obligation forbid @ship until @t7 obligation achieve @ship after @t3 obligation forbid @t1 after @refund";
    let report = wide(30, "", rules).json("check m.bpc --budget 1");
    assert_eq!(verdicts(&report), ["compliant", "violated", "compliant"]);
}

#[test]
fn a_net_beyond_the_budget_is_undecided() {
    // The branch that leaves the block keeps it from being a tree.
    let report =
        wide(24, "t0>aside", "obligation forbid @ship until @t7").json("check m.bpc --budget 1");
    assert_eq!(verdicts(&report), ["undecided"]);
    assert_eq!(first_obligation(&report)["reason"], "limit");
}

#[test]
fn more_instances_than_are_followed_never_pass() {
    let content = process("p", &format!("<startEvent id='s'/>{}", abort(false)), "s>pay");
    let rules = "obligation forbid count(abort) > 4 and count(refund) = 0 obligation achieve @refund after @abort";
    assert_eq!(verdicts(&model(&content, rules).json("check m.bpc")), ["undecided", "compliant"]);
}

#[test]
fn guards_hold_in_a_net() {
    let elements = format!("<startEvent id='s'/><parallelGateway id='f'/>{}", abort(true));
    let content = process("p", &elements, "s>f f>pay f>ship");
    for (guard, verdict) in [("", "violated"), ("task ship if done(pay)", "compliant")] {
        let folder = model(&content, &format!("{guard} obligation forbid @ship until @pay"));
        assert_eq!(verdicts(&folder.json("check m.bpc")), [verdict]);
    }
}

#[test]
fn levels_of_a_net() {
    let cases = [
        ("obligation forbid @ship until @pay", "full"),
        ("obligation achieve @refund", "partial"),
        ("obligation achieve @refund obligation achieve @ship", "none"),
    ];
    for (rules, level) in cases {
        assert_eq!(order(rules).json("check m.bpc --levels")["processes"][0]["level"], level);
    }
}

#[test]
fn traces_of_a_net() {
    let expected = ["start abort refund end", "start pay abort refund end", "start pay ship end"];
    assert_eq!(runs(&order("")), expected);
    assert_eq!(order("").json("traces m.bpc --count")["processes"][0]["count"], "3");
    let elements =
        "<startEvent id='s'/><exclusiveGateway id='x'/><task id='idle' isForCompensation='true'/>";
    let looping = model(&process("p", elements, "s>a a>x x>a x>b"), "");
    assert_eq!(looping.json("traces m.bpc")["processes"][0]["complete"], json!(false));
}

#[test]
fn a_net_is_printed_and_stepped_through() {
    let folder = order("obligation achieve @ship after @pay");
    assert!(!folder.json("ir m.bpc")["processes"][0]["net"].is_null());
    let stepped = folder.pipe("repl m.bpc", ":run\n:step pay\n:step abort\n:back\n:step ship\n");
    insta::assert_snapshot!(folder.run("ir m.bpc").stdout + &stepped.stdout);
}

#[test]
fn what_needs_a_tree_names_the_obstacle() {
    let folder = order("task pay { paid } obligation achieve paid");
    let outputs = ["import m.bpmn", "explain m.bpc", "check m.bpc --engine stem"].map(|args| {
        let output = folder.run(args);
        assert_eq!(output.status, 2, "{args}");
        output.stdout + &output.stderr
    });
    insta::assert_snapshot!(outputs.join("\n"));
}
