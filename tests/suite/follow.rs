//! What `follow` means: its syntax, its names, and its verdicts.

use serde_json::{Value, json};

use crate::net_exactness::definitions;
use crate::support::{Folder, check, codes, each};

/// A log with one case for each text, whose words are its activities. The cases are numbered from 1.
pub fn log(cases: &[&str]) -> String {
    let mut text = String::from("case,activity\n");
    for (case, number) in cases.iter().zip(1..) {
        text.extend(case.split(' ').map(|activity| format!("{number},{activity}\n")));
    }
    text
}

fn audit(rules: &str, cases: &[&str], flags: &str) -> Value {
    audit_in(&Folder::with(rules), cases, flags)
}

fn audit_in(folder: &Folder, cases: &[&str], flags: &str) -> Value {
    folder.write("log.csv", log(cases));
    folder.json(&format!("audit m.bpc log.csv {flags}"))
}

fn rule(report: &Value, index: usize) -> &Value {
    let rule = &report["logs"][0]["obligations"][index];
    assert!(!rule.is_null(), "{report}");
    rule
}

/// For each violation, its case and its deviations, as in `2: missing pay, extra note`.
fn deviations(rule: &Value) -> Vec<String> {
    let told = |violation: &Value| {
        let list = &violation["deviations"];
        let pairs = each(list, "kind").into_iter().zip(each(list, "task"));
        let pairs = Vec::from_iter(pairs.map(|(kind, task)| format!("{kind} {task}")));
        format!("{}: {}", violation["case"].as_str().unwrap(), pairs.join(", "))
    };
    rule["violations"].as_array().unwrap().iter().map(told).collect()
}

pub const ORDER: &str = "process order = seq(pay, pack, ship)\n";

#[test]
fn a_violation_has_its_deviations_and_their_places() {
    let cases = ["pay pack ship", "pay ship", "pay pack note ship", "pay pack", "pack pay ship"];
    let report = audit(&format!("{ORDER}obligation follow order"), &cases, "");
    let follow = rule(&report, 0);
    assert_eq!(
        deviations(follow),
        ["2: missing pack", "3: extra note", "4: missing ship", "5: missing pay, extra pay"]
    );
    assert_eq!(
        [&follow["distance"], &follow["exact"], &follow["tested"]],
        [&json!(5), &json!(true), &json!(5)]
    );
    let violations = follow["violations"].as_array().unwrap();
    let steps =
        |key: &str| Vec::from_iter(violations.iter().map(|own| own[key]["task"].as_str().unwrap()));
    assert_eq!(steps("trigger"), ["start"; 4]);
    assert_eq!(steps("breach"), ["ship", "note", "end", "pack"]);
    let place = |index: usize| {
        let location = &violations[index]["deviations"][0]["location"];
        format!(
            "{}:{}:{}",
            location["file"].as_str().unwrap(),
            location["line"],
            location["column"]
        )
    };
    assert_eq!([place(0), place(1)], ["m.bpc:1:26", "log.csv:9:1"]);
    assert_eq!(each(&follow["ranking"], "kind"), ["extra", "missing", "out-of-order", "missing"]);
}

#[test]
fn a_missing_task_is_noticed_at_the_step_that_should_have_waited() {
    let report = audit("process p = seq(and(a, seq(b, c)), d) obligation follow p", &["b c d"], "");
    assert_eq!(rule(&report, 0)["violations"][0]["breach"]["task"], "d");
}

#[test]
fn ignoring_is_for_its_own_rule_and_an_emptied_case_is_judged() {
    let rules = format!(
        "{ORDER}block noise = xor(print, scan)\nobligation follow order ignoring note, pack, noise\n\
         obligation forbid @note"
    );
    let report = audit(&rules, &["pay note ship print", "pack pay ship pack scan", "note"], "");
    assert_eq!(deviations(rule(&report, 0)), ["3: missing pay, missing ship"]);
    assert_eq!(rule(&report, 1)["cases"]["violated"], 2);
    assert_eq!(codes(&report), [""; 0]);
}

#[test]
fn a_pass_without_any_step_has_a_caveat() {
    let report =
        audit(&format!("{ORDER}obligation follow order ignoring pay, pack, ship"), &["ship"], "");
    assert_eq!(rule(&report, 0)["caveat"], "never-triggered");
}

#[test]
fn an_open_case_may_stop_anywhere() {
    let cases = ["pay", "pay pack ship", "pack", "pay end"];
    let report = audit(&format!("{ORDER}obligation follow order"), &cases, "--open");
    let follow = rule(&report, 0);
    assert_eq!(["pending", "obeyed", "violated"].map(|own| &follow["cases"][own]), [1, 1, 2]);
    assert_eq!(follow["distance"], 2);
}

#[test]
fn waivers_tolerance_dates_and_totals_apply() {
    let rules =
        format!("{ORDER}obligation f: follow order tolerate 40%\n/// Agreed.\nwaive f for \"2\"");
    let text = "case,activity,time,sum,shop\n\
        1,pay,2026-01-01,5,A\n1,pack,2026-03-02,,A\n1,ship,2026-03-03,,A\n\
        2,ship,2026-03-01,7,A\n\
        3,note,2026-01-01,11,B\n3,pay,2026-01-02,,B\n3,pack,2026-03-02,,B\n3,ship,2026-03-03,,B\n\
        4,note,2026-01-01,13,B\n4,pay,2026-01-02,,B\n4,ship,2026-03-03,,B\n";
    let folder = Folder::with(rules).and("log.csv", text);
    let whole = folder.json("audit m.bpc log.csv --amount sum --by shop");
    let follow = rule(&whole, 0);
    assert_eq!([&follow["verdict"], &follow["amount"]], ["violated", "24"]);
    assert_eq!([&follow["cases"]["waived"], &follow["distance"]], [1, 5]);
    assert_eq!(follow["by"]["shop"][0], json!({"value": "B", "tested": 2, "violated": 2}));

    let recent = folder.json("audit m.bpc log.csv --since 2026-02-01");
    let follow = rule(&recent, 0);
    assert_eq!(follow["verdict"], "compliant");
    assert_eq!([&follow["cases"]["earlier"], &follow["cases"]["violated"]], [1, 1]);
    assert_eq!(follow["violations"][0]["breach"]["task"], "ship");
}

#[test]
fn ties_put_a_pass_or_a_violation_in_doubt_only_where_order_matters() {
    let ties = |process: &str, first: &str, second: &str| {
        let text = format!(
            "case,activity,time\n1,{first},2026-01-01 09:00\n1,{second},2026-01-01 09:00\n"
        );
        let folder =
            Folder::with(format!("process p = {process} obligation follow p")).and("log.csv", text);
        rule(&folder.json("audit m.bpc log.csv"), 0).clone()
    };
    assert_eq!(ties("seq(a, b)", "a", "b")["caveat"], "ties");
    assert_eq!(ties("seq(a, b)", "b", "a")["violations"][0]["tie"], true);
    assert_eq!(ties("and(a, b)", "b", "a")["caveat"], Value::Null);
    assert_eq!(ties("seq(a, b, c)", "b", "a")["violations"][0]["tie"], false);
}

/// A start event, a choice with labelled branches, and a subprocess on one of them.
fn engine_model() -> String {
    definitions(
        "<process id='p'><startEvent id='s' name='Begun'/><userTask id='t1' name='Check'/>
         <exclusiveGateway id='g' name='Fine?'/><endEvent id='e'/>
         <subProcess id='sub' name='Deliver'><startEvent id='s2'/><task id='t2' name='Ship'/>
           <sequenceFlow id='i' sourceRef='s2' targetRef='t2'/></subProcess>
         <sequenceFlow id='f1' sourceRef='s' targetRef='t1'/><sequenceFlow id='f2' sourceRef='t1' targetRef='g'/>
         <sequenceFlow id='yes' name='yes' sourceRef='g' targetRef='sub'/>
         <sequenceFlow id='no' name='no' sourceRef='g' targetRef='e'/>
         <sequenceFlow id='f3' sourceRef='sub' targetRef='e'/></process>",
    )
}

fn with_model(rules: &str) -> Folder {
    Folder::with(format!("process m from \"m.bpmn\"\n{rules}")).and("m.bpmn", engine_model())
}

#[test]
fn a_log_may_name_any_element_by_label_or_id() {
    let cases = [
        "Check",
        "start Begun Check Fine? Ship Deliver end",
        "s t1 g yes s2 t2 sub e",
        "g t1 no",
        "Check Begun",
        "Check no Ship",
        "Check Deliver Ship",
    ];
    let report = audit_in(&with_model("obligation follow m"), &cases, "");
    assert_eq!(each(&rule(&report, 0)["violations"], "case"), ["5", "6", "7"]);
    assert_eq!(rule(&report, 0)["distance"], 3);
}

#[test]
fn a_block_binds_an_activity_to_a_step_for_all_rules() {
    let rules = "task Ship { gone }\nobligation follow m\nobligation forbid gone until @Check\n";
    for blocks in [
        "block Ship = SEND\nblock Check = xor(C1, C2)",
        "block SEND = Ship block C1 = t1 block C2 = Check",
    ] {
        let folder = with_model(&format!("{rules}{blocks}"));
        let report = audit_in(&folder, &["C1 SEND", "C2", "SEND C1"], "");
        assert_eq!(each(&rule(&report, 0)["violations"], "case"), ["3"], "{blocks}");
        assert_eq!(each(&rule(&report, 1)["violations"], "case"), ["3"], "{blocks}");
        assert_eq!(rule(&report, 1)["model"], "compliant");
        let checked = folder.json("check m.bpc");
        assert_eq!((checked["verdict"].as_str(), codes(&checked)), (Some("compliant"), vec![]));
    }
}

#[test]
fn a_block_of_several_steps_does_not_make_them_one() {
    let rules = format!(
        "{ORDER}block work = xor(pack, ship, other)\nobligation follow order\nobligation achieve @work"
    );
    let report = audit(&rules, &["pay work work", "pay ship pack", "pay other ship"], "");
    assert_eq!(each(&rule(&report, 0)["violations"], "case"), ["2", "3"]);
}

#[test]
fn names_that_do_not_match_are_listed_with_the_line_to_write() {
    let folder = Folder::with(
        "process p = seq(\"Ship goods\", pay, file) obligation follow p ignoring noet",
    );
    let report = audit_in(&folder, &["SHIP_GOODS pay note"], "");
    let follow = rule(&report, 0);
    assert_eq!(follow["unlogged_tasks"], json!(["Ship goods", "file"]));
    assert_eq!(follow["foreign_activities"], json!(["SHIP_GOODS", "note"]));
    assert_eq!(each(&follow["near_misses"], "line"), ["block \"SHIP_GOODS\" = \"Ship goods\""]);
    assert_eq!(codes(&report), ["near-miss", "no-effect"]);

    folder.write("m.bpc", folder.read("m.bpc") + "\n" + each(&follow["near_misses"], "line")[0]);
    let mended = audit_in(&folder, &["SHIP_GOODS pay file"], "");
    assert_eq!(mended["verdict"], "compliant");
}

#[test]
fn a_case_that_outgrows_the_budget_is_undecided() {
    let rules = format!("{ORDER}obligation follow order\nobligation forbid @ship until @pay");
    let folder = Folder::with(rules).and("log.csv", log(&["pay pack ship"]));
    assert_eq!(folder.run("audit m.bpc log.csv --budget 0").status, 3);
    let report = audit_in(&folder, &["pay pack ship", "ship"], "--budget 0");
    let follow = rule(&report, 0);
    assert_eq!(
        [&follow["verdict"], &follow["exact"], &follow["cases"]["undecided"]],
        [&json!("undecided"), &json!(false), &json!(2)]
    );
    assert_eq!(follow["undecided_cases"], json!(["1", "2"]));
    assert_eq!(rule(&report, 1)["violations"][0].get("on_model"), Some(&Value::Null));
}

#[test]
fn many_branches_with_one_label_give_a_bound() {
    let branches = Vec::from_iter((0..40).map(|number| format!("seq(a, t{number})"))).join(", ");
    let tasks = Vec::from_iter((0..20).map(|number| format!("t{number} a"))).join(" ");
    let report =
        audit(&format!("process p = and({branches}) obligation follow p"), &[&tasks], "--budget 2");
    let follow = rule(&report, 0);
    assert_eq!([&follow["verdict"], &follow["exact"]], [&json!("violated"), &json!(false)]);
    assert!((40..=120).contains(&follow["distance"].as_u64().unwrap()), "{follow}");
}

#[test]
fn forty_branches_and_a_long_case_are_exact() {
    let tasks = Vec::from_iter((0..40).map(|number| format!("t{number}")));
    let every_other = Vec::from_iter(tasks.iter().rev().step_by(2).cloned()).join(" ");
    let report = audit(
        &format!("process p = and({}) obligation follow p", tasks.join(", ")),
        &[&every_other],
        "",
    );
    assert_eq!(
        [&rule(&report, 0)["distance"], &rule(&report, 0)["exact"]],
        [&json!(20), &json!(true)]
    );

    let long = format!("{}a b c", "a c b a c c b ".repeat(3_000));
    let report =
        audit("process p = loop(seq(a, and(b, c))) obligation follow p", &[&long], "--limit 0");
    assert_eq!(
        [&rule(&report, 0)["distance"], &rule(&report, 0)["exact"]],
        [&json!(3_000), &json!(true)]
    );
}

#[test]
fn more_instances_than_are_followed_are_undecided_unless_the_case_deviates_anyway() {
    let model = definitions(
        "<process id='p'><startEvent id='s'/><task id='close'/>
         <subProcess id='each'><multiInstanceLoopCharacteristics/><task id='ask'/><task id='hear'/>
           <sequenceFlow id='i' sourceRef='ask' targetRef='hear'/></subProcess>
         <sequenceFlow id='f1' sourceRef='s' targetRef='each'/><sequenceFlow id='f2' sourceRef='each' targetRef='close'/></process>",
    );
    let folder = Folder::with("process m from \"m.bpmn\" obligation follow m").and("m.bpmn", model);
    let five = "ask ask ask ask ask hear hear hear hear hear";
    let cases = ["ask ask hear hear close", &format!("{five} close"), five, "ask close"];
    let report = audit_in(&folder, &cases, "");
    let follow = rule(&report, 0);
    assert_eq!(["obeyed", "undecided", "violated"].map(|own| &follow["cases"][own]), [1, 1, 2]);
    assert_eq!(
        [&follow["violations"][0]["exact"], &follow["violations"][1]["exact"]],
        [false, true]
    );
}

#[test]
fn each_other_rule_gets_design_or_operation() {
    let rules = "process p = seq(check, and(pay, ship))
        obligation f: follow p
        obligation design: forbid @ship until @pay tolerate 100%
        obligation operation: forbid @ship until @check
        obligation unknown: forbid @ship and this(activity) = ship
        obligation grouped: forbid @ship after @ship per case";
    let folder = Folder::with(rules);
    let cases = ["check ship pay", "ship pay"];
    let report = audit_in(&folder, &cases, "");
    let summary = |index| {
        (rule(&report, index)["model"].as_str(), rule(&report, index)["violated_on_model"].as_u64())
    };
    assert_eq!(summary(0), (None, None));
    assert_eq!(summary(1), (Some("violated"), Some(1)));
    assert_eq!(summary(2), (Some("compliant"), Some(0)));
    assert_eq!(summary(3), (Some("undecided"), Some(1)));
    assert_eq!(summary(4), (None, None));
    assert_eq!(rule(&report, 3)["conclusion"], Value::Null);

    // The model can break this rule, and the cases leave the process, but neither is asked about.
    assert_eq!(folder.run("audit m.bpc log.csv --obligation design").status, 0);
    assert_eq!(rule(&audit_in(&folder, &cases, "--obligation design"), 0)["violated_on_model"], 1);

    let two = audit(&format!("{rules}\nobligation follow p ignoring check"), &cases, "");
    assert_eq!(rule(&two, 1).get("model"), None);
}

#[test]
fn check_lists_it_as_not_judged() {
    let report = check(&format!(
        "{ORDER}obligation achieve @pay obligation follow order obligation achieve @ship"
    ));
    assert_eq!(report["verdict"], "compliant");
    assert_eq!(
        each(&report["processes"][0]["obligations"], "verdict"),
        ["compliant", "not-judged", "compliant"]
    );
    assert_eq!(codes(&check(&format!("{ORDER}obligation follow order"))), ["nothing-checked"]);
}

#[test]
fn other_commands_take_a_file_with_it() {
    let folder = Folder::with(format!(
        "{ORDER}task pay {{ paid }} obligation follow order obligation achieve paid"
    ));
    for command in [
        "traces",
        "explain",
        "ir",
        "ir --format json",
        "draw",
        "report",
        "check --levels",
        "check --engine stem",
        "check --format sarif",
    ] {
        let output = folder.run(&format!("{command} m.bpc"));
        assert_eq!((output.status, &output.stderr[..]), (0, ""), "{command}");
    }
}

#[test]
fn mistakes_are_located_and_explained() {
    for (rules, message, help) in [
        ("obligation follow ordr", "there is no process `ordr`", "did you mean `order`"),
        ("obligation follow order until @pay", "`follow` takes no `until`", "only `ignoring`"),
        ("obligation follow order per day", "`follow` takes no `per`", "only `ignoring`"),
        ("obligation follow order ignoring", "expected", "follow PROCESS ignoring"),
        ("obligation follow order ignoring a ignoring b", "given twice", "list all its names"),
        ("obligation follow order/Shop", "", "needs quotes"),
        (
            "obligation achieve @pay ignoring \"note\"",
            "`ignoring` belongs to a `follow`",
            "after the name",
        ),
    ] {
        let report = audit(&format!("{ORDER}{rules}"), &["pay"], "");
        let error = &report["diagnostics"][0];
        assert!(error["message"].as_str().unwrap().contains(message), "{rules}: {error}");
        assert!(error["help"].as_str().unwrap_or("").contains(help), "{rules}: {error}");
        assert_eq!(error["location"]["line"], 2, "{rules}");
    }
}

#[test]
fn a_pool_is_named_as_check_prints_it() {
    let folder = Folder::with_examples();
    folder.write("m.bpc", "process hire from \"examples/hire.bpmn\"\nobligation achieve @end\n");
    let pool = folder.json("check m.bpc")["processes"][0]["name"].clone();
    let line = folder.read("m.bpc");
    folder.write("m.bpc", format!("{line}obligation follow hire"));
    let error = &audit_in(&folder, &["x"], "")["diagnostics"][0];
    assert!(error["help"].as_str().unwrap().contains(&pool.to_string()), "{error}");
    folder.write("m.bpc", format!("{line}obligation follow {pool}"));
    assert_eq!(rule(&audit_in(&folder, &["x"], ""), 1)["verdict"], "violated");
}

#[test]
fn a_followed_process_that_cannot_run_is_an_error() {
    let stuck = audit("process p = seq(a, b) task a if done(b) obligation follow p", &["a b"], "");
    assert_eq!(codes(&stuck), ["stuck-process"]);
    let model = definitions(
        "<process id='p'><task id='a'/><sequenceFlow id='f' sourceRef='a' targetRef='gone'/></process>",
    );
    let folder = Folder::with("process m from \"m.bpmn\" obligation follow m").and("m.bpmn", model);
    assert_eq!(codes(&audit_in(&folder, &["a"], "")), ["invalid-model"]);
}

#[test]
fn its_words_are_still_good_names() {
    let source = "process follow = seq(follow, ignoring)\nobligation follow: achieve @ignoring after @follow\n\
                  obligation ignoring: follow follow ignoring follow";
    assert_eq!(check(source)["verdict"], "compliant");
    assert_eq!(audit(source, &["ignoring"], "")["verdict"], "compliant");
}

#[test]
fn it_is_formatted_and_leaves_the_next_doc_comment_alone() {
    let source = format!(
        "{ORDER}\nobligation f :FOLLOW  order tolerate 5% IGNORING note ,\"Print it\"\n\n/// Why.\nobligation achieve @pay\n"
    );
    let folder = Folder::with(&source);
    let formatted = folder.pipe("fmt -", &source).stdout;
    assert!(
        formatted.contains("obligation f: follow order ignoring note, \"Print it\" tolerate 5%\n"),
        "{formatted}"
    );
    assert_eq!(folder.json("ir m.bpc")["obligations"][1]["doc"], "Why.");
}

#[test]
fn ignoring_one_name_of_a_step_keeps_its_other_names() {
    let folder = with_model("block Ship = xor(post, courier)\nobligation follow m ignoring post");
    let report = audit_in(&folder, &["post Check post", "Check courier courier"], "");
    assert_eq!(deviations(rule(&report, 0)), ["2: extra courier"]);
}

#[test]
fn a_block_that_may_only_group_tasks_is_not_taken_for_a_binding_in_silence() {
    let rules = format!(
        "{ORDER}block risky = xor(ship, waive_debt)\nobligation follow order\nobligation forbid @risky until @pay"
    );
    let cases = ["pay pack waive_debt"];
    assert_eq!(codes(&audit(&rules, &cases, "")), ["near-miss"]);
    assert_eq!(
        rule(&audit(&format!("{rules}\ntask waive_debt {{}}"), &cases, ""), 0)["distance"],
        2
    );
    let two_steps = with_model("block Ship = Check\nobligation follow m");
    assert_eq!(codes(&audit_in(&two_steps, &["Check Check"], "")), ["near-miss"]);
}

#[test]
fn a_number_of_repeats_that_is_not_counted_draws_a_warning() {
    let audited = |count: u32| {
        let model = definitions(&format!(
            "<process id='p'><task id='a'><multiInstanceLoopCharacteristics>
             <loopCardinality>{count}</loopCardinality></multiInstanceLoopCharacteristics></task></process>"
        ));
        audit_in(
            &Folder::with("process m from \"m.bpmn\" obligation follow m").and("m.bpmn", model),
            &["a"],
            "",
        )
    };
    assert_eq!(rule(&audited(10), 0)["distance"], 9);
    assert_eq!(codes(&audited(12)), ["ambiguous-model"]);
}

#[test]
fn other_rules_know_a_step_by_its_id_and_by_its_label() {
    for (rules, case) in
        [("forbid @Ship until @Check", "t2 t1"), ("forbid @t2 until @t1", "Ship Check")]
    {
        let folder = with_model(&format!("obligation follow m\nobligation {rules}"));
        assert_eq!(rule(&audit_in(&folder, &[case], ""), 1)["verdict"], "violated", "{rules}");
    }
}

#[test]
fn a_conclusion_is_withheld_or_qualified_where_names_could_mislead() {
    let concluded = |rules: &str, case: &str| {
        let folder =
            with_model(&format!("block Ship = SEND\nobligation follow m\nobligation {rules}"));
        rule(&audit_in(&folder, &[case], ""), 1)["conclusion"].as_str().map(String::from)
    };
    assert_eq!(concluded("forbid @SEND until @Check", "SEND Check"), None);
    assert!(
        concluded("forbid @Hack", "Check Hack")
            .unwrap()
            .ends_with("but the process has no step `Hack`")
    );
    assert!(
        concluded("forbid @Check until @Begun", "Check Check")
            .unwrap()
            .contains("no case has `Begun`")
    );
}

#[test]
fn later_events_that_spoil_a_finished_case_are_in_the_period() {
    let rules = "process p = xor(reject, seq(pay, ship)) obligation follow p";
    let text = "case,activity,time\n1,reject,2026-01-05\n1,pay,2026-02-05\n1,ship,2026-02-06\n";
    let report =
        Folder::with(rules).and("log.csv", text).json("audit m.bpc log.csv --since 2026-02-01");
    assert_eq!(rule(&report, 0)["violations"][0]["breach"]["task"], "pay");
}
