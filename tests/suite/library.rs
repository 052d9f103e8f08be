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
