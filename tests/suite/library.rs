//! The public API, used as a program would use it.

use std::io;
use std::path::Path;

use miette::Diagnostic;

use crate::support::{Folder, PAPER};

struct Memory;

impl bpc::Files for Memory {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        match path.to_str() {
            Some("m.bpc") => Ok("import \"rules.bpc\" seq(a { r })".into()),
            Some("rules.bpc") => Ok("obligation rule: achieve r when t".into()),
            _ => Err(io::ErrorKind::NotFound.into()),
        }
    }
}

#[test]
fn compiles_from_memory() {
    let model = bpc::compile_with("m.bpc", &Memory).unwrap();
    assert_eq!(model.warnings()[0].code(), "never-triggered");
    assert_eq!(model.warnings()[0].location().unwrap().to_string(), "rules.bpc:1:33");
    let report = model.check().unwrap();
    let verdict = report.verdicts().next().unwrap();
    assert_eq!(
        (verdict.process(), verdict.obligation(), verdict.is_vacuous()),
        ("main", "rule", true)
    );
}

#[test]
fn renders_what_the_command_prints() {
    let report = bpc::compile("m.bpc", PAPER).unwrap().check().unwrap();
    assert_eq!(report.render(bpc::Format::Human), Folder::with(PAPER).run("check m.bpc").stdout);
}

#[test]
fn errors_are_miette_diagnostics_with_their_source() {
    let compile =
        || -> miette::Result<bpc::Model> { Ok(bpc::compile("m.bpc", "seq(a { x, -x })\ntask {")?) };
    let report = compile().unwrap_err();
    let error: &bpc::Error = report.downcast_ref().unwrap();
    assert_eq!(error.code().unwrap().to_string(), "contradictory-effects");
    assert_eq!(error.related().unwrap().count(), 1);
    let mut narrated = String::new();
    miette::NarratableReportHandler::new().render_report(&mut narrated, error).unwrap();
    assert!(
        narrated.contains("seq(a { x, -x })") && narrated.contains("and its opposite"),
        "{narrated}"
    );
}

#[test]
fn a_model_without_obligations_has_no_verdict() {
    let error = bpc::compile("m.bpc", "seq(a)").unwrap().check().unwrap_err();
    assert_eq!(error.problems()[0].code(), "nothing-checked");
}

#[test]
fn a_deep_model_needs_no_deep_stack() {
    let source = format!(
        "{}z {{ t }}{} obligation achieve r when t",
        "seq(a, xor(b { r }, loop(".repeat(600),
        ")))".repeat(600)
    );
    let run =
        move || bpc::compile("m.bpc", &source).unwrap().check().unwrap().render(bpc::Format::Human);
    let rendered =
        std::thread::Builder::new().stack_size(256 << 10).spawn(run).unwrap().join().unwrap();
    assert!(rendered.contains("triggered by `z`"));
}

#[test]
fn options_do_what_the_flags_do() {
    let source = format!("{PAPER} process other = seq(t3) obligation extra: forbid d");
    let (model, folder) = (bpc::compile("m.bpc", &source).unwrap(), Folder::with(&source));
    let options = bpc::Options::new().process("main").obligation("extra");
    let printed = |command: &str| {
        folder.run(&format!("{command} m.bpc --process main --obligation extra")).stdout
    };
    let report = model.check_using(&options.clone().levels().budget(5).full_trace()).unwrap();
    assert_eq!(report.render(bpc::Format::Json), printed("check --levels --format json"));
    assert_eq!(report.levels().collect::<Vec<_>>(), [("main", bpc::Level::None)]);
    assert_eq!(model.draw(&options).unwrap(), printed("draw"));
    assert_eq!(model.draw(&bpc::Options::new()).unwrap(), folder.run("draw m.bpc").stdout);
    assert_eq!(model.html_report(&options).unwrap(), printed("report"));
    let error = model.check_using(&options.process("nowhere")).unwrap_err();
    assert_eq!(error.problems()[0].code(), "unknown-name");
}

#[test]
fn a_cancelled_check_is_undecided_and_never_compliant() {
    let model = bpc::compile("m.bpc", "seq(a { r }) obligation achieve r").unwrap();
    let cancellation = bpc::Cancellation::new();
    let options = bpc::Options::new().levels().cancellation(&cancellation);
    assert!(model.check_using(&options).unwrap().is_compliant());
    cancellation.cancel();
    let report = model.check_using(&options).unwrap();
    let verdict = report.verdicts().next().unwrap();
    assert!(!report.is_compliant() && !verdict.is_compliant());
    assert_eq!(
        (report.outcome(), verdict.reason()),
        (bpc::Outcome::Undecided, Some(bpc::Reason::Stopped))
    );
    assert_eq!(report.levels().next(), Some(("main", bpc::Level::Unknown)));
    for format in [bpc::Format::Human, bpc::Format::Json] {
        let text = report.render(format);
        assert!(text.contains("undecided") && !text.contains("compliant"), "{text}");
    }
}

#[test]
fn the_compiler_reads_as_the_commands_do() {
    let folder = Folder::with_examples().and("m.bpc", "obligation achieve @Pay");
    let path = |name: &str| folder.path(name);
    let rules = bpc::Compiler::new().rules_for_model(path("examples/order.bpmn")).unwrap();
    assert_eq!(rules, folder.run("init examples/order.bpmn -o -").stdout);
    let open = || std::fs::File::open(path("examples/claims.csv"));
    let rules = bpc::rules_for_log("claims.csv", open, &bpc::AuditOptions::new()).unwrap();
    assert_eq!(rules, folder.run("init examples/claims.csv -o -").stdout);

    let source = "seq(Register) obligation achieve @Pay";
    assert!(bpc::compile("m.bpc", source).is_err());
    let model = bpc::Compiler::new().for_logs().compile("m.bpc", source).unwrap();
    let audit = model.audit("claims.csv", open().unwrap(), &bpc::AuditOptions::new()).unwrap();
    assert_eq!(audit.obligations().next().unwrap().cases(bpc::Standing::Violated), 2);
    assert_eq!(model.check().unwrap_err().problems()[0].code(), "nothing-checked");
}
