//! What it costs to follow variables: on the public models of engines, and with many that are unrelated.

use std::collections::BTreeSet;
use std::fmt::Write as _;
use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};

use crate::measure::{BPC, checks, duration, header};
use crate::nets::rule_file;

pub fn with_variables(folder: &Path) {
    unrelated_variables(folder);
    println!();
    public_models(folder);
}

fn report(file: &Path) -> Value {
    let output = Command::new(BPC).args(["check", "--format=json"]).arg(file).output().unwrap();
    serde_json::from_slice(&output.stdout).unwrap()
}

fn count(report: &Value, verdict: &str) -> usize {
    let obligations = report["processes"]
        .as_array()
        .unwrap()
        .iter()
        .flat_map(|process| process["obligations"].as_array().unwrap());
    obligations.filter(|obligation| obligation["verdict"] == verdict).count()
}

/// A line for every path in every condition and for each beginning of one, which includes all the variables.
fn variable_lines(model: &Path) -> String {
    let text = std::fs::read_to_string(model).unwrap();
    let document = roxmltree::Document::parse(&text).unwrap();
    let conditions =
        document.descendants().filter(|node| node.tag_name().name() == "conditionExpression");
    let words = conditions
        .filter_map(|node| node.text())
        .flat_map(|text| text.split(|c: char| !c.is_alphanumeric() && !matches!(c, '_' | '.')));
    let paths = words.filter(|word| word.starts_with(char::is_alphabetic));
    let words = BTreeSet::from_iter(paths.flat_map(|path| {
        let beginnings = path.match_indices('.').map(|(dot, _)| &path[..dot]);
        beginnings.chain([path])
    }));
    words.into_iter().map(|word| format!("variable {}\n", json!(word))).collect()
}

/// Adds the line that each `stuck-process` suggests.
fn add_setters(file: &Path) {
    for _ in 0..10 {
        let report = report(file);
        let stuck = report["diagnostics"]
            .as_array()
            .unwrap()
            .iter()
            .find(|found| found["code"] == "stuck-process");
        let Some(line) = stuck.and_then(|error| error["help"].as_str()?.rsplit('`').nth(1)) else {
            return;
        };
        std::fs::write(file, format!("{}{line}\n", std::fs::read_to_string(file).unwrap()))
            .unwrap();
    }
}

fn public_models(folder: &Path) {
    let engines = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/engines");
    let Ok(table) = std::fs::read_to_string(engines.join("files.tsv")) else {
        return println!("needs the reference data");
    };
    let mut rows = [Vec::new(), Vec::new()];
    for model in table.lines().skip(1).map(|row| engines.join(row.split('\t').next().unwrap())) {
        let lines = variable_lines(&model);
        let Some(plain) = rule_file(&model, "", folder).filter(|_| !lines.is_empty()) else {
            continue;
        };
        let declared = folder.join("declared.bpc");
        std::fs::write(&declared, std::fs::read_to_string(&plain).unwrap() + &lines).unwrap();
        add_setters(&declared);
        let files = [plain, declared];
        for ((cost, file), row) in checks(&files, 3).into_iter().zip(&files).zip(&mut rows) {
            assert_ne!(cost.status, 2, "{}", model.display());
            row.push((cost.seconds, report(file)));
        }
    }
    header("models with conditions | median | slowest | over 100 ms | violated | undecided");
    for (title, mut row) in ["no variable declared", "all declared"].into_iter().zip(rows) {
        row.sort_by(|one, other| one.0.total_cmp(&other.0));
        let [median, slowest] = [row.len() / 2, row.len() - 1].map(|rank| duration(row[rank].0));
        let slow = row.iter().filter(|(seconds, _)| *seconds > 0.1).count();
        let [violated, undecided] = ["violated", "undecided"]
            .map(|verdict| row.iter().map(|(_, report)| count(report, verdict)).sum::<usize>());
        println!(
            "| {}, {title} | {median} | {slowest} | {slow} | {violated} | {undecided} |",
            row.len()
        );
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Layout {
    InSequence,
    SideBySide,
}

/// Each variable is tested by two gateways, and all the first come before all the second.
fn model_with(variables: usize, layout: Layout) -> String {
    let mut xml = String::from("<startEvent id='s'/><endEvent id='e'/>");
    let mut flows = vec![["s".to_owned(), "a".to_owned()], ["c".into(), "e".into()]];
    for [pass, next] in [["a", "b"], ["b", "c"]] {
        let mut last = pass.to_owned();
        for index in 0..variables {
            let id = format!("{pass}{index}");
            write!(
                xml,
                "<exclusiveGateway id='{id}-split' default='{id}-no'/><task id='{id}'/><exclusiveGateway id='{id}-merge'/>\
                 <sequenceFlow sourceRef='{id}-split' targetRef='{id}'><conditionExpression>${{v{index}}}</conditionExpression>\
                 </sequenceFlow><sequenceFlow id='{id}-no' sourceRef='{id}-split' targetRef='{id}-merge'/>"
            )
            .unwrap();
            flows.extend([
                [last.clone(), format!("{id}-split")],
                [id.clone(), format!("{id}-merge")],
            ]);
            if layout == Layout::SideBySide || index + 1 == variables {
                flows.push([format!("{id}-merge"), next.into()]);
            } else {
                last = format!("{id}-merge");
            }
        }
    }
    for [from, to] in flows {
        write!(xml, "<sequenceFlow sourceRef='{from}' targetRef='{to}'/>").unwrap();
    }
    let forks = "<parallelGateway id='a'/><parallelGateway id='b'/><parallelGateway id='c'/>";
    format!(
        "<definitions xmlns='http://www.omg.org/spec/BPMN/20100524/MODEL'><process id='p'>{forks}{xml}</process></definitions>"
    )
}

fn unrelated_variables(folder: &Path) {
    header("unrelated variables | 15 | 30 | 60");
    for (title, layout) in
        [("in sequence", Layout::InSequence), ("side by side", Layout::SideBySide)]
    {
        let files = [15, 30, 60].map(|variables| {
            std::fs::write(
                folder.join(format!("v{variables}.bpmn")),
                model_with(variables, layout),
            )
            .unwrap();
            let mut text = format!("process p from \"v{variables}.bpmn\"\n");
            (0..variables).for_each(|index| writeln!(text, "variable v{index}").unwrap());
            // Every second rule holds, because it speaks of one variable twice.
            (0..10).for_each(|index| {
                writeln!(text, "obligation forbid @b{index} until @a{}", index + index % 2).unwrap()
            });
            let file = folder.join(format!("v{variables}.bpc"));
            std::fs::write(&file, text).unwrap();
            let report = report(&file);
            assert_eq!([count(&report, "compliant"), count(&report, "violated")], [5, 5]);
            file
        });
        println!(
            "| {title} | {} |",
            checks(&files, 3).map(|cost| duration(cost.seconds)).join(" | ")
        );
    }
}
