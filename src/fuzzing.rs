//! What must hold for any input. The targets in `fuzz/` call these, and so do the tests below, on
//! the inputs with which fuzzing once found a fault.

use std::collections::BTreeMap;
use std::io;
use std::path::Path;
use std::sync::Arc;

use crate::analysis::{self, Progress, Request};
use crate::check::{Engine, Reason};
use crate::decision;
use crate::lower::{Compilation, Input, compile};
use crate::report::markup::Unstyled;
use crate::report::{self, Format, tree};
use crate::source::{Files, SourceFile};
use crate::syntax::outline::{at_cursor, sections};
use crate::syntax::tokens::{TokenKind, tokens};

const MODEL: &str = "<definitions xmlns='http://www.omg.org/spec/BPMN/20100524/MODEL'>\
    <process name='Shop'><task id='pay'/><exclusiveGateway id='g' default='no'/><task id='ship'/><endEvent id='e'/>\
    <sequenceFlow sourceRef='pay' targetRef='g'/><sequenceFlow id='no' sourceRef='g' targetRef='e'/>\
    <sequenceFlow sourceRef='g' targetRef='ship'><conditionExpression>${amount > 5}</conditionExpression></sequenceFlow>\
    </process></definitions>";

const CALENDAR: &str = "BEGIN:VCALENDAR\nBEGIN:VEVENT\nDTSTART:20261225\nEND:VEVENT\nEND:VCALENDAR";

/// Every path holds the same library, model or calendar, so that no input can reach the disk.
struct Library;

impl Files for Library {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        if crate::import::is_model(path) {
            return Ok(MODEL.into());
        }
        if path.extension().is_some_and(|extension| extension == "ics") {
            return Ok(CALENDAR.into());
        }
        Ok(b"task pay { paid } block b = xor(pay, skip) obligation achieve paid".into())
    }
}

fn compiled(bytes: &[u8]) -> Arc<Compilation> {
    compile(Input { name: "fuzz.bpc".into(), path: None, bytes: Ok(bytes.into()) }, &Library).into()
}

fn is_small(compilation: &Compilation, nodes: u32) -> bool {
    let program = &compilation.program;
    program.processes.iter().map(|process| process.size()).sum::<u32>() <= nodes
        && program.obligations.len() <= 20
}

/// Parsing, lowering and every rendering of their diagnostics end without a panic.
pub fn compile_anything(bytes: &[u8]) {
    render_anything(compiled(bytes));
    let text = String::from_utf8_lossy(bytes);
    assert!(sections(&text).iter().all(|section| section.range().end <= text.len()));
    assert!(at_cursor(&text, text.len()).is_none_or(|(start, _)| text.is_char_boundary(start)));
}

fn render_anything(compilation: Arc<Compilation>) -> analysis::Report {
    let syntax_only = !is_small(&compilation, 10_000);
    let report = analysis::run(
        vec![compilation],
        &report::html::request(
            &Request { budget: Some(2), levels: true, ..Request::default() },
            syntax_only,
        ),
        &Progress::default(),
    );
    for format in [Format::Human, Format::Short, Format::Narrated, Format::Json, Format::Sarif] {
        report::write(&report, format, &mut Unstyled(io::sink())).unwrap();
    }
    if report.findings().next().is_some() {
        crate::report::html::page(&report, None);
    }
    report
}

/// Every path holds this model.
struct OneModel(String);

impl Files for OneModel {
    fn read(&self, _: &Path) -> io::Result<Vec<u8>> {
        Ok(self.0.clone().into())
    }
}

/// Any text is a condition in any language. Where it is read whole and its variables keep their values, a
/// second gateway with the same condition goes the same way as the first.
pub fn condition_anything(bytes: &[u8]) {
    const LANGUAGES: [&str; 6] = ["", "feel", "groovy", "java", "javascript", "python"];
    let text = String::from_utf8_lossy(bytes);
    let language = LANGUAGES[bytes.len() % LANGUAGES.len()];
    let mut names = indexmap::IndexSet::new();
    let predicate = decision::read(&text, decision::Language::named(language), &mut |name| {
        Some(names.insert_full(name.to_owned()).0)
    });
    // XML cannot hold most control characters, and a rule file cannot name a variable that has one.
    if text.contains(|c: char| c.is_control() && c != '\n')
        || names.iter().any(|name| name.contains('\n'))
    {
        return;
    }
    let condition = text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    let gateway = |own: &str, next: &str| {
        format!(
            "<exclusiveGateway id='g{own}' default='no{own}'/><task id='{own}'/>\
             <sequenceFlow sourceRef='g{own}' targetRef='{own}'><conditionExpression language='{language}'>{condition}\
             </conditionExpression></sequenceFlow><sequenceFlow id='no{own}' sourceRef='g{own}' targetRef='{next}'/>\
             <sequenceFlow sourceRef='{own}' targetRef='{next}'/>"
        )
    };
    let model = format!(
        "<definitions xmlns='http://www.omg.org/spec/BPMN/20100524/MODEL'><process id='p'>{}{}<endEvent id='e'/>\
         </process></definitions>",
        gateway("a", "gb"),
        gateway("b", "e")
    );
    let lines = String::from_iter(
        names.iter().map(|name| format!("variable {}\n", crate::syntax::quoted(name))),
    );
    let [undeclared, declared] = ["", &lines].map(|lines| {
        let source = format!("process p from \"p.bpmn\"\n{lines}obligation forbid @b until @a");
        render_anything(compile(Input::text("fuzz.bpc", &source), &OneModel(model.clone())).into())
    });
    assert!(undeclared.findings().all(|finding| finding.is_violated()));
    let is_constant = declared.processes().all(|checked| checked.variable_texts().next().is_none());
    // A rule file has each name in one normal form, and a model need not.
    if predicate.is_read_whole()
        && predicate.tests().next().is_some()
        && is_constant
        && text.is_ascii()
    {
        assert!(!declared.findings().any(|finding| finding.is_violated()));
    }
}

/// The formatter is idempotent, and keeps the meaning and the comments.
pub fn format_anything(bytes: &[u8]) {
    let format = |text: &str| crate::syntax::format::format(&SourceFile::alone(text.into()));
    let decoded = crate::source::decode(bytes.into());
    let Ok(once) = format(&decoded.text) else { return };
    assert_eq!(format(&once).as_ref(), Ok(&once));
    assert_eq!(comments(&once), comments(&decoded.text));
    assert_eq!(meaning(&once), meaning(&decoded.text));
}

fn comments(text: &str) -> Vec<&str> {
    let comments = tokens(text, 0).filter(|token| token.kind == TokenKind::Comment);
    comments.map(|token| token.text.trim_end()).collect()
}

pub(crate) fn meaning(text: &str) -> Option<(String, Vec<Option<String>>)> {
    // The line breaks keep decoding from taking the text's ends for marks.
    let compilation = compiled(format!("\n{text}\n").as_bytes());
    let program = &compilation.program;
    if compilation.has_errors() || !is_small(&compilation, 10_000) {
        return None;
    }
    Some((
        tree::meaning(program),
        program.obligations.iter().map(|obligation| obligation.doc.clone()).collect(),
    ))
}

/// All engines name the same triggers.
pub fn check_anything(bytes: &[u8]) {
    let compilation = compiled(bytes);
    let triggers = |engine| {
        let request = Request { engine, full_trace: true, budget: Some(2), ..Request::default() };
        let report = analysis::run(vec![compilation.clone()], &request, &Progress::default());
        let found = report
            .findings()
            .filter(|finding| finding.verdict.reason() != Some(Reason::Limit))
            .map(|finding| {
                let triggers =
                    finding.verdict.violation().map(|violation| violation.triggers.clone());
                (
                    (finding.process.name.clone(), finding.obligation.span),
                    (finding.verdict.outcome(), triggers),
                )
            });
        found.collect::<BTreeMap<_, _>>()
    };
    for (engine, nodes) in [(Engine::Stem, 500), (Engine::Search, 40), (Engine::Exhaustive, 18)] {
        if is_small(&compilation, nodes) {
            let expected = triggers(Engine::Sweep);
            for (subject, found) in triggers(engine) {
                assert!(
                    expected.get(&subject).is_none_or(|expected| *expected == found),
                    "{engine:?}: {found:?}"
                );
            }
        }
    }
}

/// Any XML imports or is refused, and what `bpc import` prints of it compiles.
pub fn import_anything(bytes: &[u8]) {
    let file = SourceFile::alone(crate::import::decode(bytes.into()).text);
    let mut sources = crate::source::Sources::default();
    let pools = crate::import::read(
        &file,
        &crate::import::Wanted {
            is_named: &|name| name.len() % 3 == 0,
            time: true,
            roles: true,
            tree: false,
            marked: true,
            ..crate::import::Wanted::NONE
        },
    )
    .unwrap_or_default();
    sources.add(file);
    for pool in &pools {
        assert_eq!(
            pool.shape.is_none(),
            pool.diagnostics.iter().any(crate::diagnostic::Diagnostic::is_error)
        );
        if let Some(crate::import::Shape::Net { net, .. }) = &pool.shape {
            let mut left = 1_000_000usize;
            drop(crate::net::Graph::new(net, &mut |units| {
                left.checked_sub(units).map(|rest| left = rest).is_some()
            }));
        }
        pool.diagnostics
            .iter()
            .for_each(|problem| drop(crate::report::snippet::draw(&sources, problem)));
        for tree in pool.tree().into_iter().filter(|tree| tree.size() < 1_000) {
            let printed = crate::import::print::print(&[("p".into(), tree)]);
            assert!(!compiled(printed.as_bytes()).has_errors(), "{printed}");
        }
    }
}

/// Any bytes are a log or are refused, and every rendering of either ends without a panic.
pub fn audit_anything(bytes: &[u8]) {
    use crate::analysis::audit::{self, AuditRequest, Kept, LogInput, Quoting};
    use crate::audit::{Completeness, Standing};
    const RULES: &[u8] = b"task a by r task b { x } obligation achieve @b after @a within 2 workdays otherwise achieve x within 1 month
        obligation forbid @b and same(role) after @a within 1d obligation forbid @a unless role(r) or x";
    const MORE_RULES: [&[u8]; 7] = [
        b"",
        b" obligation forbid data(n) > 1",
        b" obligation forbid @b and abs(sum(a, n) * this(n) / last(a, n)) > distinct(b, n) per n, week",
        b" obligation forbid @b unless this(time) > data(n) + 1 workday or on(weekend) per case, day",
        b" obligation forbid @b and this(n) < last(a, n) tolerate 5%",
        b" process p = seq(a, loop(and(b, xor(c, skip)))) obligation follow p ignoring d",
        b" process p = and(a, or(a, b)) obligation follow p tolerate 50%",
    ];
    let rules = compiled(&[RULES, MORE_RULES[bytes.len() % MORE_RULES.len()]].concat());
    let mut request = AuditRequest::new(crate::log::store::no_scratch);
    request.quoting = Quoting::LinesOfLog;
    request.kept = Kept::AllViolations;
    if bytes.len().is_multiple_of(3) {
        request.layout.completeness = Completeness::MayBeOpen;
    }
    // The length of the input picks the flags, so that the fuzzer can steer them.
    let layout = &mut request.layout;
    match bytes.len() % 11 {
        0 => layout.timezone = Some("Europe/Berlin".into()),
        1 => layout.date_format = Some("%d/%m/%y %H:%M %Q".into()),
        2 => layout.date_format = Some("excel".into()),
        3 => layout.case = vec!["case".into(), "concept:name".into()],
        4 => layout.case = vec!["concept:name".into()],
        5 => layout.time = vec!["date".into(), "time".into()],
        6 => layout.first_row = crate::log::FirstRow::Event,
        _ => {}
    }
    assert!(!rules.has_errors());
    let log = LogInput::file("log", || Ok(bytes));
    let audit = audit::run(rules.clone(), [log], &request, &Progress::default());
    for finding in audit.all_findings() {
        let counted: u64 = Standing::ALL.map(|standing| finding.cases(standing)).iter().sum();
        assert!(counted == finding.log.tally.cases || finding.unit() == "group");
    }
    let out = &mut Unstyled(io::sink());
    report::audit::human::write(&audit, out)
        .and(report::audit::short::write(&audit, out))
        .and(report::audit::csv::write(&audit, out))
        .and(report::audit::json::write(&audit, out))
        .unwrap();
    let report = analysis::run(
        vec![rules],
        &Request { syntax_only: true, ..Request::default() },
        &Progress::default(),
    );
    report::html::page(&report, Some(&audit));
}

#[test]
#[expect(clippy::disallowed_methods, reason = "the inputs are files")]
fn past_findings_stay_mended() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fuzzed");
    let inputs: Vec<_> = folder
        .read_dir()
        .unwrap()
        .map(|entry| std::fs::read(entry.unwrap().path()).unwrap())
        .collect();
    assert!(!inputs.is_empty());
    for bytes in inputs {
        compile_anything(&bytes);
        format_anything(&bytes);
        check_anything(&bytes);
        import_anything(&bytes);
        condition_anything(&bytes);
        audit_anything(&bytes);
    }
}
