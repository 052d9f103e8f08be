//! The answers themselves. editors/web/tests has the page in a browser.

use serde_json::{Value, json};

use super::{Host, Session};

const FILES: [(&str, &str); 2] = [
    ("order.bpmn", include_str!("../../examples/order.bpmn")),
    ("orders.csv", include_str!("../../examples/orders.csv")),
];

struct Memory(Vec<(String, u64)>);

impl Host for Memory {
    fn files(&self) -> &[(String, u64)] {
        &self.0
    }

    fn read(&self, file: usize, offset: u64, buffer: &mut [u8]) -> bool {
        buffer.copy_from_slice(&FILES[file].1.as_bytes()[offset as usize..][..buffer.len()]);
        true
    }
}

fn ask(session: &mut Session, question: Value) -> Value {
    let host = Memory(FILES.map(|(path, text)| (path.into(), text.len() as u64)).into());
    serde_json::from_str(&session.answer(question.to_string().as_bytes(), &host)).unwrap()
}

fn covered(text: &str, range: &Value) -> String {
    let [from, to] = [0, 1].map(|end| range[end].as_u64().unwrap() as usize);
    String::from_utf16(&Vec::from_iter(text.encode_utf16())[from..to]).unwrap()
}

const RULES: &str = r#"// 𝄞 é
process order from "order.bpmn"
obligation paid: forbid @"Ship goods" until @"Collect payment""#;

#[test]
fn a_violation_leads_to_its_run_and_to_the_lines_of_its_tasks() {
    let (session, rules) = (&mut Session::default(), json!({ "name": "m.bpc", "text": RULES }));
    let checked = ask(session, json!({ "ask": "check", "rules": rules, "has_log": false }));
    assert_eq!(
        (&checked["outcome"], &checked["verdicts"][0]["mark"]),
        (&json!("violated"), &json!("✗"))
    );
    let shown = ask(session, json!({ "ask": "show", "process": 0, "obligation": 0 }));
    let mut line_of = |name: &str| {
        let step =
            shown["steps"].as_array().unwrap().iter().find(|step| step["name"] == name).unwrap();
        covered(
            RULES,
            &ask(session, json!({ "ask": "locate", "process": 0, "task": step["task"] }))["range"],
        )
    };
    assert_eq!(line_of("Ship goods"), "\"Ship goods\"");
    assert_eq!(line_of("Check credit"), "\"order.bpmn\"");
    let audited =
        ask(session, json!({ "ask": "audit", "rules": rules, "log": { "path": "orders.csv" } }));
    assert_eq!((&audited["outcome"], &audited["is_related"]), (&json!("violated"), &json!(true)));
    assert!(audited["html"].as_str().unwrap().contains("A-18"));
}

#[test]
fn a_half_typed_rule_is_offered_the_steps_of_the_model() {
    let text = format!("{RULES}\nobligation achieve @\"Sen");
    let question = json!({ "ask": "complete", "rules": { "name": "m.bpc", "text": text }, "cursor": text.encode_utf16().count() });
    let offers = ask(&mut Session::default(), question);
    assert_eq!(covered(&text, &offers["range"]), "\"Sen");
    assert!(offers["names"].as_array().unwrap().contains(&json!("\"Send rejection\"")));
}

#[test]
fn a_question_out_of_turn_is_a_failure() {
    for question in [json!({ "ask": "show", "process": 0 }), json!({ "ask": "nothing" })] {
        assert!(ask(&mut Session::default(), question)["failure"].is_string());
    }
}
