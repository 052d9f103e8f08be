//! `bpc traces`.

use serde_json::{Value, json};

use crate::support::{Folder, PAPER, each};

fn runs(listing: &Value) -> Vec<String> {
    let traces = listing["processes"][0]["traces"].as_array().unwrap();
    traces.iter().map(|trace| each(&trace["steps"], "task").join(" ")).collect()
}

#[test]
fn table_1_of_the_paper() {
    let listing = Folder::with(PAPER).json("traces m.bpc");
    assert_eq!(
        runs(&listing),
        ["start t1 t3 t4 end", "start t2 t3 t4 end", "start t3 t1 t4 end", "start t3 t2 t4 end"]
    );
    let traces = listing["processes"][0]["traces"].as_array().unwrap();
    let states = traces.iter().map(|trace| {
        Value::from_iter(
            trace["steps"].as_array().unwrap().iter().map(|step| step["state"].clone()),
        )
    });
    let (without_b, with_b) = (json!(["-a", "c", "d"]), json!(["-a", "b", "c", "d"]));
    let expected = json!([
        [[], ["a"], ["a", "c", "d"], without_b, without_b],
        [[], ["b", "c"], ["b", "c", "d"], with_b, with_b],
        [[], ["c", "d"], ["a", "c", "d"], without_b, without_b],
        [[], ["c", "d"], ["b", "c", "d"], with_b, with_b],
    ]);
    assert_eq!(Value::from_iter(states), expected);
    let violated = json!(["achieve b when c until -a"]);
    assert_eq!(
        Value::from_iter(traces.iter().map(|trace| trace["violates"].clone())),
        json!([violated, [], violated, []])
    );
}

#[test]
fn a_list_is_complete_unless_the_limit_or_a_loop_cuts_it() {
    let folder = Folder::with(PAPER).and("loop.bpc", "loop(a, b)");
    assert_eq!(folder.json("traces m.bpc --limit 4")["processes"][0]["complete"], true);
    assert_eq!(folder.json("traces m.bpc --limit 3")["processes"][0]["complete"], false);
    let listing = folder.json("traces loop.bpc --unroll 2");
    assert_eq!(runs(&listing), ["start a end", "start a b a end", "start a b a b a end"]);
    assert_eq!(listing["processes"][0]["complete"], false);
}

#[test]
fn counts_are_exact_or_say_why_not() {
    let count = |source: String| Folder::with(source).run("traces m.bpc --count").stdout;
    assert_eq!(
        count(format!("and({})", "a,".repeat(25))),
        "process main: 15,511,210,043,330,985,984,000,000 executions\n"
    );
    assert!(count("loop(a)".into()).contains("infinitely many"));
    assert!(
        count(format!("or({})", "xor(a, seq(a, a)),".repeat(2000))).contains("too large to count")
    );
}

#[test]
fn bad_input_goes_to_standard_error_or_comes_as_json() {
    let folder = Folder::with("seq(");
    let output = folder.run("traces m.bpc");
    assert_eq!((output.status, &output.stdout[..]), (2, ""));
    assert!(output.stderr.starts_with("error[unclosed]"));
    assert_eq!(folder.json("traces m.bpc")["verdict"], "error");
}
