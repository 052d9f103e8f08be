//! The REPL as a script. The transcripts are in `tests/sessions/`.

use crate::support::{Folder, PAPER, each, root};

const SHOP: &str = "task ship { shipped }\nseq(order { ordered }, and(pay { paid }, ship))\n";
const RULES: &str =
    "task pay { paid }\n/// Pay.\nobligation due: achieve paid\nprocess ignored = seq(x)\n";

/// Interleaves the lines with their answers, by marking the output after each entry.
fn transcript(script: &str) -> String {
    let entries: Vec<&str> = script.split("\n\n").collect();
    let output = Folder::with_examples().pipe("", &entries.join("\n:mark-here\n"));
    assert_eq!((output.status, &output.stderr[..]), (0, ""));
    let answers = output
        .stdout
        .split("error: there is no command `:mark-here`\n  help: `:help` lists the commands\n");
    entries
        .iter()
        .zip(answers)
        .map(|(entry, answer)| {
            format!("bpc> {}\n{answer}", entry.trim_end().replace('\n', "\n     "))
        })
        .collect()
}

#[test]
fn transcripts() {
    insta::glob!(root().join("tests/sessions"), "*.txt", |path| {
        insta::assert_snapshot!(transcript(&std::fs::read_to_string(path).unwrap()));
    });
}

#[test]
fn every_example_in_the_help_runs() {
    let help = Folder::new().pipe("", ":help").stdout;
    let commands = help.lines().filter_map(|line| line.strip_prefix("  :")?.split(' ').next());
    let topics: Vec<&str> = commands.chain([""]).collect();
    assert!(topics.len() > 17);
    for topic in topics {
        let help = Folder::new().pipe("", &format!(":help {topic}")).stdout;
        let example: Vec<&str> =
            help.lines().filter_map(|line| line.strip_prefix("    ")).collect();
        assert!(example.iter().any(|line| line.starts_with(&format!(":{topic}"))), "{help}");
        let answers = Folder::new()
            .and("orders.csv", "case,activity,time\n1,order,2026-01-01")
            .pipe("", &example.join("\n"))
            .stdout
            .replace("error[violation]", "");
        assert!(!answers.contains("error"), "{topic}: {answers}");
    }
}

#[test]
fn a_piped_file_means_what_it_means_to_check() {
    for name in
        ["paper", "complaint-flawed", "purchase-to-pay", "data-breach-flawed", "account-opening"]
    {
        let folder = Folder::with_examples();
        let file = format!("examples/{name}.bpc");
        let script =
            folder.read(&file).replace("import \"", "import \"examples/") + ":save out.bpc";
        assert!(folder.pipe("repl", &script).stdout.ends_with("saved out.bpc\n"), "{name}");
        assert_eq!(folder.run("ir out.bpc").stdout, folder.run(&format!("ir {file}")).stdout);
    }
}

#[test]
fn a_save_in_another_folder_keeps_its_imports() {
    let folder = Folder::new()
        .and("a/lib/rules.bpc", RULES)
        .and("a/m.bpc", "// mine\nimport \"lib/rules.bpc\"\nseq(pay)\n")
        .and("b/.keep", "");
    folder.pipe("repl a/m.bpc", "xor(pay, leave)\n:save b/out.bpc");
    assert_eq!(
        folder.read("b/out.bpc"),
        "// mine\nimport \"../a/lib/rules.bpc\"\nxor(pay, leave)\n"
    );
    assert_eq!(folder.run("check b/out.bpc").status, 1);
}

#[test]
fn a_save_copies_in_an_import_that_was_partly_replaced() {
    let folder = Folder::new().and("rules.bpc", RULES);
    let output = folder
        .pipe("", "import \"rules.bpc\"\nseq(pay)\nobligation due: forbid paid\n:save out.bpc");
    assert!(output.stdout.ends_with("saved out.bpc, with its imports copied in\n"));
    assert_eq!(
        folder.read("out.bpc"),
        "task pay { paid }\nseq(pay)\n/// Pay.\nobligation due: forbid paid\n"
    );
}

#[test]
fn a_save_overwrites_only_what_it_may() {
    let folder = Folder::with(PAPER).and("other.bpc", "precious");
    let output = folder.pipe(
        "repl m.bpc",
        "task t3 { c, b }\n:save other.bpc\n:save\n:reset\n:save m.bpc\n:save no/such.bpc",
    );
    assert_eq!(output.stdout.matches("exists already").count(), 2, "{}", output.stdout);
    assert!(output.stdout.contains("its folder does not exist"));
    assert_eq!(folder.read("other.bpc"), "precious");
    assert_eq!(folder.run("check m.bpc").status, 0);
    folder.pipe("", &format!("{SHOP}:save! other.bpc"));
    assert_eq!(folder.read("other.bpc"), SHOP);
}

#[test]
fn a_file_whose_load_was_undone_is_not_saved_over() {
    let folder = Folder::with(PAPER);
    let output = folder.pipe("repl m.bpc", ":save\n:undo\n:save\n:save m.bpc").stdout;
    assert!(
        output.contains("m.bpc is no longer loaded") && output.contains("exists already"),
        "{output}"
    );
    assert_eq!(folder.read("m.bpc"), PAPER);
}

#[test]
fn a_second_file_says_what_it_replaces() {
    let output =
        Folder::with(PAPER).and("other.bpc", "seq(t2)").pipe("repl m.bpc other.bpc", "").stdout;
    assert!(
        output.contains("loaded other.bpc: 1 process; this replaces process `main`"),
        "{output}"
    );
}

#[test]
fn a_bad_line_leaves_everything_as_it_was() {
    let bad = [
        "task ship { a, -a }",
        "seq(a,, b)",
        "block b = seq(b)",
        "import \"no.bpc\"",
        ":load no.bpc",
        "oops",
        "task x {}; task ship { a } )",
        "seq(a",
    ];
    let folder = Folder::new();
    folder.pipe("", &format!("{SHOP}{}\n:save out.bpc", bad.join("\n")));
    assert_eq!(folder.read("out.bpc"), SHOP);
}

#[test]
fn a_script_has_no_prompt_or_colour_and_stops_at_a_bad_file() {
    let folder = Folder::with("seq(");
    let output =
        folder.pipe("", &format!("\u{feff}{SHOP}:list\n:quit\n:tree").replace('\n', "\r\n"));
    assert_eq!(output.stdout, format!("added task `ship`\nadded process `main`\n{SHOP}"));
    assert_eq!(folder.pipe("repl m.bpc", ":check").status, 2);
}

#[test]
fn inline_effects_outlive_the_process_that_held_them() {
    let folder = Folder::new();
    folder.pipe("", &format!("{SHOP}seq(pay, ship)\n:save out.bpc"));
    assert_eq!(
        folder.read("out.bpc"),
        "task ship { shipped }\ntask pay { paid }\nseq(pay, ship)\n"
    );
}

#[test]
fn a_dropped_task_loses_its_inline_effects_in_the_save() {
    let folder = Folder::new();
    folder.pipe("", &format!("{SHOP}obligation achieve paid\n:drop pay\n:save out.bpc"));
    assert!(folder.read("out.bpc").contains("and(pay, ship)"));
    assert_eq!(each(&folder.json("check out.bpc")["processes"], "verdict"), ["violated"]);
}

#[test]
fn a_replacement_says_so_and_keeps_the_doc_comment() {
    let folder = Folder::new();
    let script = "seq(pay { paid })\ntask pay { settled }\n/// Clause 4.\nobligation due: achieve paid\nobligation due: achieve settled\n:save m.bpc";
    assert!(folder.pipe("repl", script).stdout.contains("replaced the effects of task `pay`"));
    assert!(folder.read("m.bpc").ends_with("/// Clause 4.\nobligation due: achieve settled\n"));
}

#[test]
fn a_saved_model_still_finds_its_folder() {
    let folder = Folder::with_examples().and("other/keep", "");
    folder.pipe("repl examples/onboarding.bpc", ":save other/copy.bpc\n");
    assert!(folder.read("other/copy.bpc").contains("import \"../examples/called/\""));
    assert_eq!(folder.run("check other/copy.bpc").status, 0);
}
