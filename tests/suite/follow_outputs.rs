//! What each output and front end shows of a `follow`.

use crate::follow::{ORDER, log};
use crate::support::Folder;

const AUDIT: &str = "audit examples/deliveries-flawed.bpc examples/deliveries.csv";

#[test]
fn short_lines_and_rows_have_the_deviations() {
    let folder = Folder::with_examples();
    let out_of_order = "`Check credit` is out of order: it belongs before `Collect payment`";
    let short = folder.run(&format!("{AUDIT} --format short")).stdout;
    for expected in [
        out_of_order,
        "[distance: 2]",
        "note[distance]",
        "a fault of design",
        "a fault of operation",
    ] {
        assert!(short.contains(expected), "{expected}\n{short}");
    }
    let rows = folder.run(&format!("{AUDIT} --format csv")).stdout;
    assert!(rows.lines().next().unwrap().ends_with(",amount,distance,deviations,on_model"));
    let of_case = Vec::from_iter(rows.lines().filter(|row| row.contains("B-36")));
    assert!(of_case[0].ends_with(&format!(",2,{out_of_order},")), "{rows}");
    assert!(of_case[1].ends_with(&format!(",2,{out_of_order},false")), "{rows}");
}

#[test]
fn a_long_list_of_deviations_is_cut_short_in_words_and_whole_in_json() {
    let case = format!("pay pack {}ship", "note ".repeat(30));
    let folder =
        Folder::with(format!("{ORDER}obligation follow order")).and("log.csv", log(&[&case]));
    assert!(folder.run("audit m.bpc log.csv").stdout.contains("20 more deviations"));
    let report = folder.json("audit m.bpc log.csv");
    let listed = &report["logs"][0]["obligations"][0]["violations"][0]["deviations"];
    assert_eq!(listed.as_array().unwrap().len(), 30);
}

/// The texts of a picture's marks of one class.
fn marks(svg: &str, class: &str) -> Vec<String> {
    let document = roxmltree::Document::parse(svg).unwrap();
    let marks = document.descendants().filter(|node| node.attribute("class") == Some(class));
    let text = |mark: roxmltree::Node| {
        mark.descendants().filter(|node| node.is_text()).filter_map(|node| node.text()).collect()
    };
    marks.map(text).collect()
}

#[test]
fn draw_shows_the_log_on_a_tree() {
    let cases = ["pay pack ship", "pay ship", "pay ship", "pay <b> <b> pack ship"];
    let folder = Folder::with(ORDER).and("log.csv", log(&cases));
    let svg = folder.run("draw m.bpc --log log.csv").stdout;
    assert_eq!(marks(&svg, "number"), ["4", "2", "4"]);
    assert_eq!(marks(&svg, "tag skipped"), ["✕ missing 2"]);
    assert_eq!(marks(&svg, "tag extra"), ["+ extra 1"]);
    assert!(marks(&svg, "caption").iter().any(|line| line.contains("<b>")));
}

#[test]
fn draw_shows_the_log_on_the_modellers_own_diagram() {
    let folder = Folder::with_examples();
    let draw = |file: &str| {
        folder.run(&format!("draw examples/{file} --log examples/deliveries.csv")).stdout
    };
    let with_rules = draw("deliveries-flawed.bpc");
    assert!(with_rules.contains("class=\"own\""));
    assert_eq!(marks(&with_rules, "tag skipped"), ["✕ missing 2"]);
    // Without the rule file, nothing ignores the notes.
    assert!(marks(&draw("order.bpmn"), "tag extra").len() > marks(&with_rules, "tag extra").len());

    let other = folder.run(
        "draw examples/deliveries-flawed.bpc --log examples/deliveries.csv --obligation prepaid",
    );
    assert_eq!((other.status, &other.stdout[..]), (2, ""));
    let onto_log = folder
        .run("draw examples/order.bpmn --log examples/deliveries.csv -o examples/deliveries.csv");
    assert_eq!(onto_log.status, 2);
}

#[test]
fn a_report_needs_no_other_rule() {
    let folder = Folder::with(format!("{ORDER}obligation follow order"))
        .and("log.csv", log(&["pay pack ship"]));
    let page = folder.run("report m.bpc --log log.csv");
    assert_eq!(page.status, 0, "{}", page.stderr);
    assert!(page.stdout.contains("The log on the model"));
}

#[test]
fn init_offers_the_bindings_that_make_the_log_fit() {
    let folder = Folder::with_examples();
    folder.write("log.csv", folder.read("examples/orders.csv").replace("Ship goods", "SHIP_GOODS"));
    let written = folder.run("init examples/order.bpmn --log log.csv -o m.bpc");
    assert!(written.stdout.contains("`bpc audit m.bpc log.csv`"), "{}", written.stderr);
    assert_eq!(folder.run("check m.bpc --deny-warnings").status, 0);
    assert_eq!(folder.run("audit m.bpc log.csv --obligation as_designed").status, 1);

    folder.write("m.bpc", folder.read("m.bpc").replace("//     block", "block"));
    assert_eq!(folder.run("check m.bpc --deny-warnings").status, 0);
    assert_eq!(folder.run("audit m.bpc log.csv --deny-warnings").status, 0);
    assert_eq!(folder.run("init log.csv --log log.csv").status, 2);
}

#[test]
fn the_repl_keeps_audits_and_saves_it() {
    let folder = Folder::new().and("log.csv", log(&["pay SEND"]));
    let typed = format!(
        "{ORDER}obligation f: follow order ignoring pack\nblock SEND = ship\n:audit log.csv\n\
         obligation achieve @ship\n:check\n:traces\n:save m.bpc\n"
    );
    let output = folder.pipe("repl", &typed);
    assert!(
        output.stdout.contains("compliant: no breach of 1 obligation in 1 case"),
        "{}",
        output.stdout
    );
    assert!(output.stdout.contains("not judged"), "{}", output.stdout);
    assert!(
        !output.stdout.contains("error") && output.stderr.is_empty(),
        "{}{}",
        output.stdout,
        output.stderr
    );
    assert_eq!(folder.run("audit m.bpc log.csv").status, 0);
}
