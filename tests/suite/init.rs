//! `bpc init`.

use crate::support::{Folder, codes, root, shared};

const LOG: &str = include_str!("../../examples/claims.csv");
const ORDER: &str = include_str!("../../examples/order.bpmn");

/// With its suggested rules in force, and a rule on each name that it lists.
fn with_everything(rules: &str) -> String {
    let lines = rules.lines().map(|line| match line.strip_prefix("//     ") {
        Some(name) if name.starts_with(['@']) || name.starts_with("role(") => {
            format!("obligation achieve {name}")
        }
        Some(key) if key.starts_with("data(") => format!("obligation achieve {key} = \"x\""),
        _ => line.replace("// obligation ", "obligation "),
    });
    Vec::from_iter(lines).join("\n")
}

/// The file passes as written, is formatted, and has no error with everything in force.
fn assert_starts_well(folder: &Folder, source: &str, rules: &str, command: &str) {
    let begun = folder.run(&format!("init {}", shlex::try_quote(source).unwrap()));
    assert_eq!(begun.status, 0, "{source}: {}", begun.stderr);
    let (text, quoted) = (folder.read(rules), shlex::try_quote(rules).unwrap());
    let command = command.replace("RULES", &quoted);
    assert_eq!(folder.json(&command)["verdict"], "compliant", "{source}\n{text}");
    assert_eq!(folder.run(&format!("fmt --check {quoted}")).status, 0, "{source}\n{text}");
    folder.write(rules, with_everything(&text));
    let report = folder.json(&command.replace("check ", "check --syntax-only "));
    assert_ne!(report["verdict"], "error", "{source}\n{text}\n{:?}", codes(&report));
}

pub fn models_under(folder: &std::path::Path) -> impl Iterator<Item = std::path::PathBuf> + use<> {
    let paths = walkdir::WalkDir::new(folder)
        .sort_by_file_name()
        .into_iter()
        .map(|entry| entry.unwrap().into_path());
    paths.filter(|path| {
        path.extension().is_some_and(|extension| {
            ["bpmn", "bpmn2", "ptml", "xml"].iter().any(|known| extension == *known)
        })
    })
}

#[test]
fn every_example_model_gets_a_file_that_checks() {
    let models = models_under(&root().join("examples"))
        .chain(["loop.ptml", "pools.bpmn"].map(|name| root().join("tests/models").join(name)));
    for model in models {
        let name = format!("my model.{}", model.extension().unwrap().display());
        let folder = Folder::new().and(&name, std::fs::read(&model).unwrap());
        assert_starts_well(&folder, &name, "my model.bpc", "check RULES");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn public_models_and_logs_get_files_that_pass() {
    let (mut begun, mut refused) = (0, 0);
    for model in models_under(&shared("engines")).chain(models_under(&shared("corpus"))) {
        let folder = Folder::new().and("m.bpmn", std::fs::read(&model).unwrap());
        if folder.run("init m.bpmn -o -").status == 0 {
            assert_starts_well(&folder, "m.bpmn", "m.bpc", "check RULES");
            begun += 1;
        } else {
            assert_eq!(folder.run("check --syntax-only m.bpmn").status, 2, "{}", model.display());
            refused += 1;
        }
    }
    println!("init: {begun} models begun, {refused} refused");
    for log in
        ["sepsis.csv", "helpdesk.xes.gz", "bpic2013_closed.xes.gz", "roadtraffic100traces.xes"]
    {
        let folder = Folder::new().and(log, std::fs::read(shared("logs").join(log)).unwrap());
        let rules = format!("{}.bpc", log.split('.').next().unwrap());
        assert_starts_well(&folder, log, &rules, &format!("audit RULES {log}"));
    }
}

#[test]
fn a_log_gets_a_file_that_its_cases_obey() {
    let xes = include_str!("../models/claims.xes");
    for (name, log) in [("claims.csv", LOG), ("claims.xes", xes), ("claims.xml", xes)] {
        assert_starts_well(
            &Folder::new().and(name, log),
            name,
            "claims.bpc",
            &format!("audit RULES {name}"),
        );
    }
    insta::assert_snapshot!(
        Folder::new().and("claims.csv", LOG).run("init claims.csv -o -").stdout
    );
}

#[test]
fn awkward_labels_stay_names() {
    let model = ORDER
        .replace("Ship goods", "end")
        .replace("Check credit", "*/ &quot;a\\&#10;obligation")
        .replace("Collect payment", "task");
    assert_starts_well(
        &Folder::new().and("seq.bpmn20.xml", model),
        "seq.bpmn20.xml",
        "seq.bpc",
        "check RULES",
    );
    let log = LOG
        .replace("Approve", "\"start\"")
        .replace("Assess", "\"a \"\"b\"\"\nc\\\"")
        .replace("amount", "net amount");
    assert_starts_well(&Folder::new().and("l.csv", log), "l.csv", "l.bpc", "audit RULES l.csv");
}

#[test]
fn nothing_is_overwritten() {
    let folder = Folder::new().and("order.bpmn", ORDER).and("order.bpc", "mine");
    for args in ["order.bpmn", "order.bpmn -o order.bpmn"] {
        let output = folder.run(&format!("init {args}"));
        assert!(
            output.status == 2 && output.stderr.contains("is not overwritten"),
            "{}",
            output.stderr
        );
    }
    assert_eq!([folder.read("order.bpc"), folder.read("order.bpmn")], ["mine", ORDER]);
}

#[test]
fn a_file_elsewhere_finds_its_model() {
    let folder = Folder::new().and("models/order.bpmn", ORDER).and("rules/other.bpc", "");
    assert_eq!(folder.run("init models/order.bpmn -o rules/order.bpc").status, 0);
    assert!(folder.read("rules/order.bpc").contains("from \"../models/order.bpmn\""));
    assert_eq!(folder.run("check rules/order.bpc").status, 0);
}

#[test]
fn bad_input_writes_nothing() {
    let folder = Folder::new()
        .and("cut.bpmn", &ORDER[..900])
        .and("cut.csv", "case,activity,time\n1,a,soon\n")
        .and("order.bpmn", ORDER);
    for (args, reason) in [
        ("cut.bpmn", "invalid-model"),
        ("cut.csv", "invalid-log"),
        ("missing.bpmn", "no such file"),
        ("-", "pipe"),
        ("order.bpmn -o nowhere/cut.bpc", "folder does not exist"),
    ] {
        let output = folder.run(&format!("init {args}"));
        assert!(output.status == 2 && output.stderr.contains(reason), "{args}: {}", output.stderr);
    }
    assert!(!folder.path("cut.bpc").exists() && !folder.path("missing.bpc").exists());
}
