//! Input at and past the limits: a clear answer of modest length, from every front end.

use crate::support::{Folder, codes, first_obligation};

const RULE: &str = "\nobligation achieve r when t";

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(line).collect()
}

fn past_the_limits() -> [String; 3] {
    let doubling = lines(60, |n| format!("block b{} = seq(b{n}, b{n})\n", n + 1));
    let chained = lines(20_000, |n| format!("block b{n} = seq(t{n}, b{})\n", n + 1));
    ["seq(".repeat(100_000), format!("{doubling}seq(b60){RULE}"), format!("{chained}seq(b0){RULE}")]
}

#[test]
fn every_command_refuses_what_is_past_a_limit() {
    for source in past_the_limits() {
        let folder = Folder::with(source);
        for command in ["check", "traces", "explain", "ir", "repl", "draw", "report"] {
            let output = folder.run(&format!("{command} m.bpc"));
            let text = output.stdout + &output.stderr;
            assert!(
                output.status == 2 && text.contains("error[limit-exceeded]") && text.len() < 2_000,
                "{command}: {text}"
            );
        }
    }
}

#[test]
fn the_server_refuses_too_and_goes_on() {
    let mut client = crate::lsp::Client::new(Folder::new());
    for source in past_the_limits() {
        client.open("m.bpc", &source);
        client.shows("m.bpc", &["limit-exceeded"]);
        client.open("m.bpc", "seq(a { r }) obligation achieve r");
        client.shows("m.bpc", &[]);
    }
}

#[test]
fn nesting_is_counted_through_blocks_and_imports() {
    let nested = |levels: usize, inner: &str| {
        format!("{}{inner}{}", "xor(skip, ".repeat(levels), ")".repeat(levels))
    };
    let folder = Folder::new().and("lib.bpc", format!("block deep = {}", nested(1_000, "a { t }")));
    for (levels, status) in [(1_000, 1), (1_001, 2)] {
        folder.write("m.bpc", format!("import \"lib.bpc\" {}{RULE}", nested(levels, "deep")));
        assert_eq!(folder.run("check m.bpc").status, status);
    }
    assert_eq!(folder.run("fmt m.bpc").status, 0);
}

#[test]
fn floods_of_problems_stay_a_screenful() {
    let near_misses = lines(3_000, |n| {
        format!("task approve{n} {{ approved{n} }} obligation achieve aproved{n}\n")
    });
    let used = format!("seq({})", lines(3_000, |n| format!("approve{n},")));
    for source in ["task a\n".repeat(100_000), near_misses + &used] {
        let output = Folder::with(source).run("check --syntax-only m.bpc").stdout;
        assert!(
            output.lines().count() < 150 && output.contains("more problems left out"),
            "{output}"
        );
    }
}

#[test]
fn a_line_of_violating_triggers_is_summed_up_and_listed_in_full_for_programs() {
    let folder = Folder::with(format!("and({}){RULE}", lines(20_000, |n| format!("t{n}{{t}},"))));
    let human = folder.run("check m.bpc").stdout;
    assert!(human.len() < 3_000 && human.contains("19,995 more"), "{human}");
    let report = folder.json("check m.bpc");
    assert_eq!(first_obligation(&report)["triggers"].as_array().unwrap().len(), 20_000);
    assert_eq!(codes(&report), ["never-asserted"]);
}
