//! A model has the runs that the specification and the engines give it, or a warning says which it lacks.

use serde_json::Value;

use crate::net_exactness::definitions;
use crate::nets::{model, process, runs, scope, verdicts};
use crate::support::{Folder, codes, each};

const START: &str = "<startEvent id='s'/>";
const MESSAGE: &str = "<messageEventDefinition/>";

fn alone(elements: &str, flows: &str, rules: &str) -> Folder {
    model(&process("p", elements, flows), rules)
}

/// Two pools, with a message flow for each word `a>b` of `messages`.
fn together(pools: [String; 2], messages: &str, rules: &str) -> Folder {
    let flows = String::from_iter(messages.split_whitespace().map(|flow| {
        let (from, to) = flow.split_once('>').unwrap();
        format!("<messageFlow id='{from}_{to}' sourceRef='{from}' targetRef='{to}'/>")
    }));
    let content = format!("<collaboration id='c'>{flows}</collaboration>{}", pools.concat());
    Folder::with(format!("process m together from 'm.bpmn'\n{rules}"))
        .and("m.bpmn", definitions(&content))
}

/// An element whose label is its id.
fn named(tag: &str, id: &str, attributes: &str, content: &str) -> String {
    format!("<{tag} id='{id}' name='{id}' {attributes}>{content}</{tag}>")
}

fn timer(field: &str, value: &str) -> String {
    format!("<timerEventDefinition><{field}>{value}</{field}></timerEventDefinition>")
}

fn check(folder: &Folder) -> Value {
    folder.json("check m.bpc")
}

fn warns(report: &Value, words: &str) -> bool {
    each(&report["diagnostics"], "message").iter().any(|message| message.contains(words))
}

/// The runs of a model, without `start` and `end`.
fn inner_runs(folder: &Folder) -> Vec<String> {
    let inner = |run: String| run["start".len()..run.len() - "end".len()].trim().to_owned();
    let mut runs = Vec::from_iter(runs(folder).into_iter().map(inner));
    runs.sort();
    runs
}

fn fails() -> String {
    named("endEvent", "fails", "", "<errorEventDefinition errorRef='e1'/>")
}

#[test]
fn an_uncaught_error_ends_the_process_or_only_its_branch() {
    let subprocess = named("subProcess", "u", "", &scope(&fails(), "test>fails"));
    let catching = |code: &str| {
        let definition = format!("<errorEventDefinition errorRef='{code}'/>");
        format!("{subprocess}<boundaryEvent id='b' attachedToRef='u'>{definition}</boundaryEvent>")
    };
    let called = process("p", "<callActivity id='u' calledElement='q'/>", "u>pay")
        + &process("q", &fails(), "test>fails");
    let rule = "obligation forbid @pay after @fails";
    for folder in [
        alone(&subprocess, "u>pay", rule),
        alone(&catching("e2"), "u>pay b>tell", rule),
        model(&called, &format!("pool p {rule}")),
    ] {
        let report = check(&folder);
        assert_eq!(verdicts(&report), ["violated"]);
        assert!(warns(&report, "nothing catches the error of `fails`"), "{report}");
    }
    assert_eq!(inner_runs(&alone(&subprocess, "u>pay", "")), ["test fails", "test fails pay"]);

    let caught = check(&alone(&catching("e1"), "u>pay b>tell", rule));
    assert_eq!(verdicts(&caught), ["compliant"]);
    assert!(!codes(&caught).contains(&"engine-specific"));
}

#[test]
fn a_join_that_waits_for_a_failed_branch_ends_the_run() {
    let elements =
        fails() + "<parallelGateway id='f'/><exclusiveGateway id='x'/><parallelGateway id='j'/>";
    let folder = alone(&elements, "f>x x>fails x>j f>pack pack>j j>ship", "");
    assert_eq!(inner_runs(&folder), ["fails", "fails pack", "pack fails", "pack ship"]);
}

#[test]
fn an_uncaught_error_in_a_handler_may_leave_the_main_flow_running() {
    for (interrupts, verdict) in [(false, "violated"), (true, "compliant")] {
        let start = named("startEvent", "h", &format!("isInterrupting='{interrupts}'"), MESSAGE);
        let content = scope(&(start + &fails()), "h>fails");
        let handler = named("subProcess", "u", "triggeredByEvent='true'", &content);
        let rule = "obligation forbid @pay after @fails";
        let report = check(&alone(&format!("{START}{handler}"), "s>pay", rule));
        assert_eq!(verdicts(&report), [verdict]);
        assert_eq!(warns(&report, "nothing catches"), !interrupts);
    }
}

#[test]
fn an_error_after_which_nothing_could_run_draws_no_warning() {
    let elements = fails() + "<exclusiveGateway id='x'/>";
    for more in ["", "<task id='idle' isForCompensation='true'/>"] {
        let report =
            check(&alone(&format!("{elements}{more}"), "x>fails x>pay", "obligation achieve @pay"));
        assert!(!warns(&report, "nothing catches"), "{report}");
    }
}

/// Each task `t` is undone by `un_t`, when the event `undo` is thrown.
fn compensated(tasks: &[&str], attributes: &str) -> String {
    let handlers = String::from_iter(tasks.iter().map(|task| {
        format!(
            "<boundaryEvent id='c_{task}' attachedToRef='{task}'><compensateEventDefinition/></boundaryEvent>
             <task id='un_{task}' isForCompensation='true'/>
             <association id='a_{task}' sourceRef='c_{task}' targetRef='un_{task}'/>"
        )
    }));
    let definition = format!("<compensateEventDefinition {attributes}/>");
    handlers + &named("intermediateThrowEvent", "undo", "", &definition)
}

#[test]
fn compensation_handlers_run_in_any_order_and_may_take_their_times_in_turn() {
    let rules = "task un_a takes 2h task un_b takes 2h task close takes 1h
        obligation achieve @close after @undo within 4h
        obligation achieve @close after @undo within 5h";
    let folder = alone(&compensated(&["a", "b"], ""), "a>b b>undo undo>close", rules);
    assert_eq!(inner_runs(&folder), ["a b undo un_a un_b close", "a b undo un_b un_a close"]);
    assert_eq!(verdicts(&check(&folder)), ["violated", "compliant"]);
}

#[test]
fn a_throw_that_does_not_wait_undoes_only_what_came_before() {
    let elements = compensated(&["a", "b"], "waitForCompletion='false'");
    let folder = alone(&elements, "a>undo undo>b", "");
    assert_eq!(inner_runs(&folder), ["a undo b un_a", "a undo un_a b"]);
}

#[test]
fn a_throw_that_does_not_wait_may_be_in_a_loop() {
    let elements =
        compensated(&["a"], "waitForCompletion='false'") + START + "<exclusiveGateway id='x'/>";
    let rules = "obligation achieve @un_a after @a obligation forbid @close until @un_a";
    let report = check(&alone(&elements, "s>a a>undo undo>x x>a x>close", rules));
    assert_eq!(verdicts(&report), ["compliant", "violated"]);
}

#[test]
fn copies_of_a_handler_with_several_steps_draw_a_warning() {
    let handler = named("subProcess", "un_a", "isForCompensation='true'", &scope("", "ask>repay"));
    let elements = compensated(&["a"], "")
        .replace("<task id='un_a' isForCompensation='true'/>", &handler)
        + START
        + "<exclusiveGateway id='x'/>";
    for (way_back, has_copies) in [("x>a", true), ("", false)] {
        let flows = format!("s>a a>x x>undo {way_back}");
        let report = check(&alone(&elements, &flows, "obligation achieve @repay"));
        assert_eq!(verdicts(&report), ["compliant"]);
        assert_eq!(warns(&report, "side by side"), has_copies);
    }
}

#[test]
fn a_completion_condition_may_end_an_ad_hoc_subprocess_after_any_activity() {
    let rules = "obligation achieve @sign after @write obligation forbid @sign until @write
        obligation achieve @file";
    for (condition, first) in
        [("", "compliant"), ("<completionCondition>ok</completionCondition>", "violated")]
    {
        let subprocess = named("adHocSubProcess", "u", "", &scope(condition, "write>sign"));
        let report = check(&alone(&subprocess, "u>file", rules));
        assert_eq!(verdicts(&report), [first, "compliant", "compliant"]);
    }
}

#[test]
fn a_sequential_ad_hoc_subprocess_may_put_an_activity_between_two_others() {
    let content = scope("<task id='edit'/>", "write>sign");
    let subprocess = named("adHocSubProcess", "u", "ordering='Sequential'", &content);
    let report = check(&alone(&subprocess, "", "obligation forbid @edit after @write until @sign"));
    assert_eq!(verdicts(&report), ["violated"]);
}

#[test]
fn ad_hoc_subprocesses_nested_too_deeply_pass_a_limit() {
    let nested = (0..10).fold("<task id='a'/>".to_owned(), |inner, depth| {
        format!("<adHocSubProcess id='u{depth}'>{inner}</adHocSubProcess>")
    });
    assert_eq!(codes(&check(&alone(&nested, "", "obligation achieve @a"))), ["limit-exceeded"]);
}

#[test]
fn several_start_events_draw_a_warning_only_in_a_subprocess() {
    let content = scope("<startEvent id='s1'/><startEvent id='s2'/>", "s1>a s2>b");
    let subprocess = named("subProcess", "u", "", &content);
    let as_net = format!("{subprocess}<boundaryEvent id='t' attachedToRef='u'/>");
    for (elements, is_doubtful) in [(subprocess, true), (as_net, true), (content, false)] {
        let report = check(&alone(&elements, "", "obligation forbid @a after @b"));
        assert_eq!(verdicts(&report), ["compliant"]);
        assert_eq!(warns(&report, "several start events"), is_doubtful);
    }
}

#[test]
fn a_timer_does_not_bound_an_event_that_needs_all_its_triggers() {
    let rules = "task b takes 1h obligation achieve @b after @a within 3h";
    let triggers = timer("timeDuration", "PT2H") + MESSAGE;
    for (needs_all, verdict) in [(true, "undecided"), (false, "compliant")] {
        let attribute = format!("parallelMultiple='{needs_all}'");
        let event = named("intermediateCatchEvent", "w", &attribute, &triggers);
        assert_eq!(verdicts(&check(&alone(&event, "a>w w>b", rules))), [verdict]);
    }
}

#[test]
fn an_event_with_a_timer_need_not_wait_for_its_message() {
    let triggers = timer("timeDuration", "PT2H") + MESSAGE;
    for (needs_all, verdict) in [(true, "compliant"), (false, "violated")] {
        let attribute = format!("parallelMultiple='{needs_all}'");
        let event = named("intermediateCatchEvent", "w", &attribute, &triggers);
        let pools = [process("p", &event, "w>ship"), process("q", "", "approve>tell")];
        let folder = together(pools, "tell>w", "obligation forbid @ship until @approve");
        assert_eq!(verdicts(&check(&folder)), [verdict]);
    }
}

#[test]
fn a_timer_fires_as_often_as_it_says() {
    let rules = "obligation forbid count(nudge) > 1 obligation forbid count(nudge) > 2";
    let cases = [
        (timer("timeDuration", "PT4H"), ["compliant", "compliant"]),
        (timer("timeDate", "2031-05-01T09:00:00Z"), ["compliant", "compliant"]),
        (timer("timeCycle", "R2/PT4H"), ["violated", "compliant"]),
        (timer("timeCycle", "R/PT4H"), ["violated", "violated"]),
        (timer("timeDuration", "PT4H") + MESSAGE, ["violated", "violated"]),
        ("<timerEventDefinition/>".to_owned(), ["violated", "violated"]),
    ];
    for (trigger, expected) in cases {
        let boundary =
            named("boundaryEvent", "t", "attachedToRef='a' cancelActivity='false'", &trigger);
        let report = check(&alone(&format!("{START}{boundary}"), "s>a t>nudge", rules));
        assert_eq!(verdicts(&report), expected, "on a boundary: {trigger}");

        let start = named("startEvent", "t", "isInterrupting='false'", &trigger);
        let handler =
            named("subProcess", "u", "triggeredByEvent='true'", &scope(&start, "t>nudge"));
        let report = check(&alone(&format!("{START}{handler}"), "s>a", rules));
        assert_eq!(verdicts(&report), expected, "at a start: {trigger}");
    }
}

#[test]
fn a_timer_is_set_again_each_time_that_its_task_begins() {
    let attributes = "attachedToRef='a' cancelActivity='false'";
    let boundary = named("boundaryEvent", "t", attributes, &timer("timeDuration", "PT4H"));
    let elements = format!("{START}{boundary}<exclusiveGateway id='x'/>");
    let folder = alone(&elements, "s>a a>x x>a x>b t>nudge", "obligation forbid count(nudge) > 1");
    assert_eq!(verdicts(&check(&folder)), ["violated"]);
}

#[test]
fn a_boundary_event_comes_within_the_time_of_its_task() {
    let elements = named("boundaryEvent", "t", "attachedToRef='work'", MESSAGE)
        + "<task id='work' name='Do it'/><task id='idle' isForCompensation='true'/>";
    let as_tree = elements.replace("<task id='idle' isForCompensation='true'/>", "");
    for elements in [elements, as_tree] {
        for name in ["work", "'Do it'"] {
            let rules = format!(
                "task {name} takes 3h task mend takes 2h task close takes 1h
                 obligation achieve @close after @open within 6h
                 obligation achieve @close after @open within 5h"
            );
            let folder = alone(&elements, "open>work work>close t>mend mend>close", &rules);
            assert_eq!(verdicts(&check(&folder)), ["compliant", "violated"]);
        }
    }
}

fn asked() -> String {
    named("startEvent", "asked", "", MESSAGE)
}

#[test]
fn a_receiver_waits_only_for_its_sender_unless_it_is_given_a_time() {
    let cases = [("", ["compliant", "violated"]), ("task hear takes 1h", ["violated", "violated"])];
    for (line, expected) in cases {
        let rules = format!(
            "task reply takes 3h task close takes 1h {line}
             obligation achieve @close after @ask within 4h
             obligation achieve @close after @ask within 3h"
        );
        let pools = [
            process("p", "<receiveTask id='hear'/>", "ask>hear hear>close"),
            process("q", &asked(), "asked>reply"),
        ];
        assert_eq!(verdicts(&check(&together(pools, "ask>asked reply>hear", &rules))), expected);
    }
}

#[test]
fn a_second_message_or_signal_for_a_start_draws_a_warning() {
    let rule = "obligation achieve @bill";
    let has_warning = |folder: Folder| warns(&check(&folder), "after its pool has begun");
    for (flows, is_twice) in [("x>one one>two", true), ("x>one x>two", false)] {
        let choice = "<exclusiveGateway id='x'/>";
        let pools = [process("p", choice, flows), process("q", &asked(), "asked>bill")];
        assert_eq!(has_warning(together(pools, "one>asked two>asked", rule)), is_twice);

        let signal = |tag, id| named(tag, id, "", "<signalEventDefinition signalRef='g'/>");
        let throws = ["one", "two"].map(|id| signal("intermediateThrowEvent", id)).concat();
        let pools = [
            process("p", &(throws + choice), flows),
            process("q", &signal("startEvent", "asked"), "asked>bill"),
        ];
        assert_eq!(has_warning(together(pools, "", rule)), is_twice);
    }
}

#[test]
fn a_subprocess_may_send_at_any_time_while_it_runs() {
    let pools = [
        process("p", &named("subProcess", "u", "", &scope("", "write>sign")), "open>u"),
        process("q", &asked(), "asked>post"),
    ];
    let rules = "task write takes 1h task sign takes 1h task post takes 1h
        obligation forbid @post until @sign
        obligation forbid @post until @open
        obligation forbid @post after @post
        obligation achieve @post after @open within 2h";
    let report = check(&together(pools, "u>asked", rules));
    assert_eq!(verdicts(&report), ["violated", "compliant", "compliant", "violated"]);
    assert!(warns(&report, "at which step `u` sends"), "{report}");
    assert!(!warns(&report, "after its pool has begun"), "{report}");
}

#[test]
fn repeats_that_messages_force_past_the_limit_allow_no_pass() {
    let rounds = 1..=4;
    let receivers =
        String::from_iter(rounds.clone().map(|n| format!("<receiveTask id='hear{n}'/>")));
    let flows =
        String::from_iter(rounds.clone().map(|n| format!("ask{n}>hear{n} hear{n}>ask{} ", n + 1)));
    let messages = String::from_iter(rounds.map(|n| format!("ask{n}>read ")));
    // All four wait for one message, so that each answer goes to just one of them.
    let receivers = receivers.replace("/>", " messageRef='answer'/>");
    let worker = compensated(&["work"], "")
        + "<startEvent id='s'/><receiveTask id='read'/><exclusiveGateway id='x'/>
           <sendTask id='reply' messageRef='answer'/>";
    let pools = [
        process("p", &receivers, &flows),
        process("q", &worker, "s>read read>work work>reply reply>x x>read x>undo"),
    ];
    let report = check(&together(pools, &messages, "obligation forbid @ask5"));
    assert_eq!(verdicts(&report), ["undecided"]);
}

#[test]
fn repeats_that_a_run_can_do_without_allow_a_pass() {
    let elements = compensated(&["a"], "") + START + "<exclusiveGateway id='x'/>";
    let folder = alone(&elements, "s>a a>x x>a x>undo", "obligation forbid @un_a until @undo");
    assert_eq!(verdicts(&check(&folder)), ["compliant"]);
}

#[test]
fn a_dead_part_draws_a_warning_and_the_rest_is_checked() {
    let cases = [
        (named("parallelGateway", "lost", "", ""), "lost>dead", "no flow leads to `lost`"),
        (
            named("intermediateCatchEvent", "lost", "", MESSAGE),
            "lost>dead",
            "no flow leads to `lost`",
        ),
        (String::new(), "dead>lost lost>dead", "no start leads to"),
        (named("exclusiveGateway", "lost", "", ""), "lost>dead dead>b", "no flow leads to `lost`"),
        (
            "<inclusiveGateway id='lost'/>".to_owned(),
            "dead>lost lost>dead dead>b",
            "no start leads to",
        ),
    ];
    for (elements, flows, warning) in cases {
        let rules = "obligation forbid @b until @a obligation achieve @dead";
        let folder = alone(&format!("{START}{elements}"), &format!("s>a a>b {flows}"), rules);
        let report = check(&folder);
        assert_eq!(verdicts(&report), ["compliant", "violated"]);
        assert!(warns(&report, warning), "{report}");
        assert_eq!(inner_runs(&folder), ["a b"]);
    }
}

#[test]
fn only_a_parallel_join_waits_for_a_dead_part() {
    for (tag, verdict) in [("parallelGateway", "error"), ("inclusiveGateway", "compliant")] {
        let elements = format!("{START}<exclusiveGateway id='lost'/><{tag} id='j'/>");
        let report =
            check(&alone(&elements, "s>a a>j j>b lost>dead dead>j", "obligation achieve @b"));
        assert_eq!(report["verdict"], verdict);
        assert_eq!(warns(&report, "can wait forever"), verdict == "error", "{report}");
    }
}

#[test]
fn a_process_in_which_nothing_runs_is_refused() {
    let report = check(&alone("", "a>b b>a", "obligation forbid @b"));
    assert_eq!(codes(&report), ["unsound-model"]);
}
