//! The public API, used as a program would use it.

use std::io;
use std::path::Path;

use bpc::{Colour, Compiler, DataFormat, Format, Options, Source};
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
    assert_eq!(report.render(Format::Human), Folder::with(PAPER).run("check m.bpc").stdout);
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
        move || bpc::compile("m.bpc", &source).unwrap().check().unwrap().render(Format::Human);
    let rendered =
        std::thread::Builder::new().stack_size(256 << 10).spawn(run).unwrap().join().unwrap();
    assert!(rendered.contains("triggered by `z`"));
}

#[test]
fn options_do_what_the_flags_do() {
    let source = format!("{PAPER} process other = seq(t3) obligation extra: forbid d");
    let (model, folder) = (bpc::compile("m.bpc", &source).unwrap(), Folder::with(&source));
    let options = Options::new().process("main").obligation("extra");
    let printed = |command: &str| {
        folder.run(&format!("{command} m.bpc --process main --obligation extra")).stdout
    };
    let report = model.check_using(&options.clone().levels().budget(5).full_trace()).unwrap();
    assert_eq!(report.render(Format::Json), printed("check --levels --format json"));
    assert_eq!(report.levels().collect::<Vec<_>>(), [("main", bpc::Level::None)]);
    assert_eq!(model.draw(&options).unwrap(), printed("draw"));
    assert_eq!(model.draw(&Options::new()).unwrap(), folder.run("draw m.bpc").stdout);
    assert_eq!(model.html_report(&options).unwrap(), printed("report"));
    let error = model.check_using(&options.process("nowhere")).unwrap_err();
    assert_eq!(error.problems()[0].code(), "unknown-name");
}

#[test]
fn a_cancelled_check_is_undecided_and_never_compliant() {
    let model = bpc::compile("m.bpc", "seq(a { r }) obligation achieve r").unwrap();
    let cancellation = bpc::Cancellation::new();
    let options = Options::new().levels().cancellation(&cancellation);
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
    for format in [Format::Human, Format::Json] {
        let text = report.render(format);
        assert!(text.contains("undecided") && !text.contains("compliant"), "{text}");
    }
}

#[test]
fn the_compiler_reads_as_the_commands_do() {
    let folder = Folder::with_examples().and("m.bpc", "obligation achieve @Pay");
    let path = |name: &str| folder.path(name);
    let rules = Compiler::new().rules_for_model(path("examples/order.bpmn")).unwrap();
    assert_eq!(rules, folder.run("init examples/order.bpmn -o -").stdout);
    let open = || std::fs::File::open(path("examples/claims.csv"));
    let rules = bpc::rules_for_log("claims.csv", open, &bpc::AuditOptions::new()).unwrap();
    assert_eq!(rules, folder.run("init examples/claims.csv -o -").stdout);

    let source = "seq(Register) obligation achieve @Pay";
    assert!(bpc::compile("m.bpc", source).is_err());
    let model = Compiler::new().for_logs().compile("m.bpc", source).unwrap();
    let audit = model.audit("claims.csv", open().unwrap(), &bpc::AuditOptions::new()).unwrap();
    assert_eq!(audit.obligations().next().unwrap().cases(bpc::Standing::Violated), 2);
    assert_eq!(model.check().unwrap_err().problems()[0].code(), "nothing-checked");
}

/// What a `write` method writes.
fn written(write: impl FnOnce(&mut Vec<u8>) -> io::Result<()>) -> String {
    let mut bytes = Vec::new();
    write(&mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

const COLOURS: [(Colour, &str); 2] = [(Colour::Plain, "never"), (Colour::Ansi, "always")];
const DATA_FORMATS: [(DataFormat, &str); 2] =
    [(DataFormat::Human, "human"), (DataFormat::Json, "json")];

#[test]
fn a_check_of_several_sources_writes_what_the_command_prints() {
    let (broken, piped) = ("seq(pay", "seq(a) obligation achieve @a");
    let folder = Folder::with(PAPER).and("broken.bpc", broken);
    let sources = [
        Source::text("m.bpc", PAPER),
        Source::text("broken.bpc", broken),
        Source::stream("<stdin>", piped.as_bytes()),
    ];
    let report = Compiler::new().check_all(sources, &Options::new());
    let formats = [
        (Format::Human, "human"),
        (Format::Short, "short"),
        (Format::Narrated, "narrated"),
        (Format::Json, "json"),
        (Format::Sarif, "sarif"),
    ];
    for (format, name) in formats {
        for (colour, when) in COLOURS {
            let command = format!("check m.bpc broken.bpc - --format {name} --color {when}");
            let printed = folder.pipe(&command, piped).stdout;
            assert_eq!(written(|out| report.write(format, colour, out)), printed, "{command}");
        }
    }
    let files: Vec<&str> = report.verdicts().map(|verdict| verdict.file()).collect();
    assert_eq!(files, ["m.bpc", "<stdin>"]);
    assert_eq!(report.errors()[0].location().unwrap().file, "broken.bpc");
    assert_eq!(report.paths().collect::<Vec<_>>(), ["m.bpc", "broken.bpc"].map(Path::new));
}

#[test]
fn a_report_with_errors_or_without_verdicts_is_never_compliant() {
    let sound = || Source::text("m.bpc", "seq(a) obligation achieve @a");
    let compiler = Compiler::new();
    assert!(compiler.check_all([sound()], &Options::new()).is_compliant());

    let with_error = compiler.check_all([sound(), Source::file("missing.bpc")], &Options::new());
    assert_eq!(with_error.outcome(), bpc::Outcome::Undecided);
    assert_eq!(with_error.errors()[0].code(), "unreadable-file");
    assert!(with_error.warnings().is_empty());

    let of_nothing = compiler.check_all([], &Options::new());
    assert_eq!(of_nothing.outcome(), bpc::Outcome::Undecided);
    assert_eq!(of_nothing.errors()[0].code(), "nothing-checked");

    let unchecked = compiler.check_all([sound()], &Options::new().syntax_only());
    assert_eq!(unchecked.outcome(), bpc::Outcome::Undecided);
    assert_eq!(unchecked.render(Format::Human), "well formed: no obligation was evaluated\n");
}

#[test]
fn traces_explanations_and_the_ir_are_written_as_the_commands_print_them() {
    let source = format!("{PAPER} process other = loop(t3, again)");
    let folder = Folder::with(&source);
    let model = bpc::compile("m.bpc", &source).unwrap();
    let traces = model.traces(&Options::new().limit(3).unroll(2)).unwrap();
    let counts = model.count_traces(&Options::new()).unwrap();
    let explanation = model.explain(&Options::new().process("main").trigger("t3")).unwrap();
    let ir = model.ir(&Options::new()).unwrap();
    for (format, name) in DATA_FORMATS {
        for (colour, when) in COLOURS {
            let printed = |command: &str| {
                let output = folder.run(&format!("{command} m.bpc --format {name} --color {when}"));
                assert_eq!(output.status, 0, "{command}: {}", output.stderr);
                output.stdout
            };
            assert_eq!(
                written(|out| traces.write(format, colour, out)),
                printed("traces --limit 3 --unroll 2")
            );
            assert_eq!(written(|out| counts.write(format, colour, out)), printed("traces --count"));
            assert_eq!(
                written(|out| explanation.write(format, colour, out)),
                printed("explain --process main --trigger t3")
            );
            assert_eq!(written(|out| ir.write(format, colour, out)), printed("ir"));
        }
    }
}

#[test]
fn errors_are_written_as_the_commands_print_them() {
    let folder = Folder::with(PAPER);
    let model = bpc::compile("m.bpc", PAPER).unwrap();
    let error = model.traces(&Options::new().process("mian")).unwrap_err();
    assert_eq!(
        written(|out| error.write(DataFormat::Human, Colour::Ansi, out)),
        folder.run("traces m.bpc --process mian --color always").stderr
    );
    assert_eq!(
        written(|out| error.write(DataFormat::Json, Colour::Plain, out)),
        folder.run("traces m.bpc --process mian --format json").stdout
    );
}

#[test]
fn runs_and_their_count_can_be_read_without_parsing_text() {
    let source = "
        process choice = xor(pay { paid, -owed }, wait)
        process round = loop(ask, refuse)
        obligation due: achieve paid
    ";
    let model = bpc::compile("m.bpc", source).unwrap();
    let counts = model.count_traces(&Options::new()).unwrap();
    assert_eq!(
        counts.processes().collect::<Vec<_>>(),
        [("choice", bpc::Count::Exactly("2".into())), ("round", bpc::Count::Infinite)]
    );

    let traces = model.traces(&Options::new()).unwrap();
    let processes: Vec<_> = traces.processes().collect();
    assert!(processes[0].is_complete());
    assert!(!processes[1].is_complete());
    let runs: Vec<_> = processes[0].traces().collect();
    assert_eq!(
        runs[0].tasks().map(|task| task.name()).collect::<Vec<_>>(),
        ["start", "pay", "end"]
    );
    assert_eq!(runs[0].states().nth(1).unwrap(), ["-owed", "paid"]);
    assert!(runs[0].violated_obligations().is_empty());
    assert_eq!(runs[1].violated_obligations(), ["due"]);
}

#[test]
fn a_violation_says_why_and_where_it_is_one() {
    use bpc::ViolationKind::{Forbidden, LimitMissed, NeverPossible, NotAchieved, NotMaintained};
    let process = "
        task ask { open } takes 1h
        task stall { -open } takes 3d
        task reply {} takes 1h
        seq(ask, stall, reply)
    ";
    let cases = [
        ("achieve @reply after @ask until @stall", NotAchieved, Some("ask"), Some("stall")),
        ("achieve @reply after @ask within 2d", LimitMissed, Some("ask"), Some("stall")),
        ("maintain open when @ask", NotMaintained, Some("ask"), Some("stall")),
        ("forbid @reply after @stall", Forbidden, Some("stall"), Some("reply")),
        ("permit @ask and done(reply)", NeverPossible, None, None),
    ];
    for (rule, kind, trigger, breach) in cases {
        let model = bpc::compile("m.bpc", &format!("{process} obligation {rule}")).unwrap();
        let report = model.check().unwrap();
        let verdict = report.verdicts().next().unwrap();
        let violation = verdict.violation().unwrap();
        assert_eq!(violation.kind(), kind, "{rule}");
        assert_eq!(violation.trigger().map(|step| step.task().name()), trigger, "{rule}");
        assert_eq!(violation.breach().map(|step| step.task().name()), breach, "{rule}");
        assert!(violation.is_complete());

        let steps = violation.steps();
        let names = steps.iter().map(|step| step.task().name());
        assert!(names.eq(verdict.counterexample().map(|task| task.name())), "{rule}");
        let text = report.render(Format::Narrated);
        assert!(text.contains(&violation.message()), "{text}");
        if let Some(breach) = violation.breach() {
            assert!(text.contains(steps[breach.index()].remark().unwrap()), "{text}");
        }
    }
}

#[test]
fn import_format_and_init_give_what_the_commands_write() {
    let folder = Folder::with_examples();
    let order = folder.path("examples/order.bpmn");
    let plain = bpc::import(Source::file(&order), &bpc::ImportOptions::new());
    assert_eq!(plain.text(), folder.run("import examples/order.bpmn").stdout);
    let branched = bpc::import(Source::file(&order), &bpc::ImportOptions::new().branches());
    assert_eq!(branched.text(), folder.run("import examples/order.bpmn --branches").stdout);
    assert_ne!(plain.text(), branched.text());

    let refused = bpc::import(Source::stream("<stdin>", &b"<a>"[..]), &bpc::ImportOptions::new());
    assert!(refused.errors()[0].is_error());
    assert_eq!(
        written(|out| bpc::write_problems(refused.errors(), 10, Colour::Plain, out)),
        folder.pipe("import -", "<a>").stderr
    );

    let starter = Compiler::new().starter(&order, folder.path("new.bpc")).unwrap();
    folder.run("init examples/order.bpmn -o new.bpc");
    assert_eq!(starter.text(), folder.read("new.bpc"));

    let utf16: Vec<u8> = "\u{feff}SEQ(a,b)".encode_utf16().flat_map(u16::to_le_bytes).collect();
    folder.write("wide.bpc", utf16);
    let formatted = bpc::format_source(Source::file(folder.path("wide.bpc"))).unwrap();
    assert!(formatted.is_changed());
    assert_eq!(formatted.text(), "seq(a, b)\n");
    folder.run("fmt wide.bpc");
    assert_eq!(formatted.to_bytes(), std::fs::read(folder.path("wide.bpc")).unwrap());
}
