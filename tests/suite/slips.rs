//! Mistakes that an analyst makes, each in a process that really breaks the rule that was meant.
//! None may end in a plain tick.

use crate::import::bpmn;
use crate::support::{Folder, codes, each, first_obligation};

/// The warnings and errors, then the caveat or the violation.
fn said(folder: &Folder) -> String {
    let report = folder.json("check m.bpc");
    let rule = first_obligation(&report);
    let verdict = rule["caveat"]
        .as_str()
        .or(rule["verdict"].as_str().filter(|&verdict| verdict != "compliant"));
    codes(&report).into_iter().chain(verdict).collect::<Vec<_>>().join(" ")
}

#[test]
fn in_a_rule_file() {
    let prepaid = "obligation forbid shipped when ordered until paid";
    let kept = "obligation maintain paid when shipped";
    let refund = |effects: &str| {
        format!(
            "seq(open {{ -paid }}, pay {{ paid }}, refund {{ {effects} }}, ship {{ shipped }}) {kept}"
        )
    };
    let rush = |step: &str| {
        format!(
            "block delivery = seq(pack, send_goods {{ shipped }}) seq(order {{ ordered }}, xor(seq(pay {{ paid }}, delivery), {step})) {prepaid}"
        )
    };
    let late = |rule: &str| {
        format!("seq(order {{ ordered }}, ship {{ shipped }}, pay {{ paid }})\n{rule}")
    };
    let cases = [
        (refund("-piad"), "near-miss"),
        (refund("-pais"), "near-miss"),
        (refund("-pad"), "near-miss"),
        (refund("'-paid'"), "near-miss"),
        (refund("'not paid'"), "near-miss"),
        (refund("not_paid"), "near-miss"),
        (refund("notPaid"), "near-miss"),
        (refund("unpaid"), "near-miss"),
        (refund("-Paid"), "letter-case"),
        (refund("-'paid.'"), "near-miss"),
        (refund("-p\u{430}id"), "near-miss"),
        (refund("'shipped, -paid'"), "near-miss"),
        (refund("shipped-paid"), "near-miss"),
        (rush("delivry"), "near-miss"),
        (rush("send_good"), "near-miss"),
        (rush("send-goods"), "near-miss"),
        (rush("'Send goods'"), "near-miss"),
        (late("obligation achieve paid when ordered#1 until shipped"), "suspect-comment"),
        (late("obligation achieve paid when ordered #1 until shipped"), "suspect-comment"),
        (late(&format!("/* old\n{prepaid} /* new */ obligation achieve paid")), "suspect-comment"),
        (late("obligation forbid ship until pay"), "never-asserted never-asserted never-holds"),
        (late("obligation achieve paid when paid"), "weak-rule"),
        (late("obligation forbid shipped when ordered until ordered"), "weak-rule"),
        (late("task start { paid } obligation achieve paid until shipped"), "weak-rule"),
        (late("task start { paid } obligation forbid shipped until paid"), "weak-rule"),
        (late("obligation forbid -paid when shipped"), "never-asserted never-holds"),
        (
            "xor(ship { shipped }, cancel { -paid }) obligation forbid -paid when shipped".into(),
            "weak-rule",
        ),
        (
            format!(
                "seq(order {{ ordered }}, pay {{ paid }}, ship {{ shipped }}, order, ship) {prepaid}"
            ),
            "violated",
        ),
        (
            format!(
                "seq(order {{ ordered, -shipped }}, pay {{ paid }}, ship {{ shipped }}, order, ship) {prepaid}"
            ),
            "left-over",
        ),
        (
            "seq(ask { asked }, reply { answered }, ask) obligation achieve answered when asked"
                .into(),
            "left-over",
        ),
        (format!("seq(pay {{ paid }}, refund, ship {{ shipped }}) {kept}"), "never-withdrawn"),
    ];
    for (source, expected) in cases {
        assert_eq!(said(&Folder::with(&source)), expected, "{source}");
    }
}

#[test]
fn in_a_modelling_tool() {
    let rules = "process p from 'm.bpmn' task Order { ordered } task Payment { paid } task 'Ship goods' { shipped }
        obligation forbid shipped when ordered until paid";
    let tasks =
        "<task id='o' name='Order'/><task id='p' name='Payment'/><task id='s' name='Ship goods'/>";
    let twin = |label: &str| {
        (format!("<exclusiveGateway id='x'/><task id='t' name='{label}'/>"), "o>x x>p p>s x>t")
    };
    let cases = [
        (twin("Ship goods."), "near-miss"),
        (twin("Ship goo-&#10;ds"), "near-miss"),
        (twin("Ship goods\u{200b}"), "near-miss"),
        (twin("Ship go\u{ad}ods"), "near-miss"),
        (twin("Shipgoods"), "near-miss"),
        (twin("Ship good"), "near-miss"),
        (twin("Shïp goods"), "near-miss"),
        (twin("Ship Goods"), "letter-case"),
        // A flow that was never drawn, or drawn as an association.
        ((String::new(), "o>p"), "violated"),
        (("<startEvent id='b'/>".into(), "b>o o>p"), "ambiguous-model violated"),
    ];
    for ((more, flows), expected) in cases {
        let folder = Folder::with(rules).and("m.bpmn", bpmn(&format!("{tasks}{more}"), flows));
        assert_eq!(said(&folder), expected, "{more} {flows}");
    }
}

#[test]
fn names_that_are_alike_on_purpose_draw_nothing() {
    let source = "task shipp {} # a note\n/* see models/*.bpc */ seq(review_a { paid }, review_b, step1 { notice }, step2, ship { ice }, shipp, file { fine }, fine)
        obligation achieve paid obligation achieve ice";
    assert_eq!(said(&Folder::with(source)), "");
}

#[test]
fn huge_names_and_many_pools_take_no_time() {
    let [a, b, c] = ["a", "b", "c"].map(|last| "x".repeat(200_000) + last);
    let report = crate::support::check(&format!(
        "task {a} {{ {a} }} seq({b} {{ {b} }}, {c}) obligation achieve {c}"
    ));
    assert_eq!(codes(&report), ["unused", "never-asserted"]);
    let pools: String = (0..2_000)
        .map(|n| {
            format!("<process id='p{n}'><task id='t'/></process>")
                .replace("'t'", &format!("'t{n}'"))
        })
        .collect();
    let lines: String =
        (0..2_000).map(|n| format!("process p{n} from 'm.bpmn' pool p{n}\n")).collect();
    let model = format!(
        "<definitions xmlns='http://www.omg.org/spec/BPMN/20100524/MODEL'>{pools}</definitions>"
    );
    assert_eq!(Folder::with(lines).and("m.bpmn", model).run("check m.bpc --syntax-only").status, 0);
}

#[test]
fn hints_that_work() {
    assert!(Folder::new().run("order.bpc").stderr.contains("`bpc check order.bpc`"));
    for title in ["5.1", "Art. 33(1)", "four eyes", "§ 12"] {
        let report =
            crate::support::check(&format!("seq(a {{ r }}) obligation {title}: achieve r"));
        assert_eq!(each(&report["diagnostics"], "help"), [format!("write `\"{title}\"`")]);
    }
}
