//! `bpc check`: its flags, formats and exit statuses.

use std::io::Read;

use serde_json::json;

use crate::support::{
    Folder, PAPER, check, codes, each, finish, first_obligation, root, underlined,
};

const TWO_BY_TWO: &str = "
process good = seq(ask { t }, reply { r })
process bad = seq(reply, ask)
obligation answer: achieve r
obligation maintain r when t";

#[test]
fn json_of_the_papers_example() {
    insta::assert_snapshot!(Folder::with(PAPER).run("check m.bpc --format json").stdout);
}

#[test]
fn examples_pass_and_their_flawed_versions_fail_without_warnings() {
    let folder = Folder::with_examples();
    let names = root()
        .join("examples")
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let models: Vec<String> = names.filter(|name| name.ends_with(".bpc")).collect();
    assert!(models.len() >= 6);
    for name in models {
        let report = folder.json(&format!("check examples/{name}"));
        let is_flawed = name.contains("flawed") || name == "paper.bpc";
        assert_eq!(report["verdict"], if is_flawed { "violated" } else { "compliant" }, "{name}");
        assert_eq!(codes(&report), [""; 0], "{name}");
    }
}

#[test]
fn exit_statuses() {
    let status = |source: &str, flags: &str| {
        Folder::with(source).run(&format!("check m.bpc {flags}")).status
    };
    let vacuous = "seq(a{r}) obligation achieve r when t";
    assert_eq!(status("seq(a{r}) obligation achieve r", "--deny-warnings"), 0);
    assert_eq!(status(PAPER, ""), 1);
    assert_eq!(status(PAPER, "--syntax-only"), 0);
    assert_eq!(status(vacuous, ""), 0);
    assert_eq!(status(vacuous, "--deny-warnings"), 1);
    assert_eq!(status("seq(a", ""), 2);
    assert_eq!(status(PAPER, "--engine fast"), 2);
    for nothing_to_check in ["", "seq(a, b)", "obligation achieve r"] {
        assert_eq!(status(nothing_to_check, ""), 2);
        assert_eq!(status(nothing_to_check, "--syntax-only"), 0);
        assert_eq!(check(nothing_to_check)["verdict"], "error");
    }
}

#[test]
fn syntax_only_never_says_compliant() {
    let folder = Folder::with(PAPER);
    assert_eq!(folder.json("check m.bpc --syntax-only")["verdict"], "unchecked");
    assert!(!folder.run("check m.bpc --syntax-only").stdout.contains("compliant"));
}

#[test]
fn processes_and_obligations_are_picked_by_name() {
    let folder = Folder::with(TWO_BY_TWO);
    let report = folder.json("check m.bpc --process bad --obligation 'maintain r when t'");
    assert_eq!(each(&report["processes"], "name"), ["bad"]);
    assert_eq!(each(&report["processes"][0]["obligations"], "text"), ["maintain r when t"]);
    assert_eq!(report["verdict"], "compliant");
    let report = folder.json("check m.bpc --obligation anwser");
    assert_eq!(report["verdict"], "error");
    assert_eq!(report["diagnostics"][0]["help"], "did you mean `answer`?");
}

#[test]
fn one_bad_file_among_several_spoils_the_verdict_and_hides_nothing() {
    let report = Folder::with(TWO_BY_TWO).and("b.bpc", "seq(").json("check m.bpc b.bpc");
    assert_eq!(report["verdict"], "error");
    assert_eq!(each(&report["processes"], "verdict"), ["violated", "compliant"]);
    assert_eq!(report["diagnostics"][0]["location"]["file"], "b.bpc");
}

#[test]
fn standard_input_is_a_file() {
    let output = Folder::new().pipe("check - --format short", PAPER);
    assert!(output.stdout.starts_with("<stdin>:9:29: error[violation]: "), "{}", output.stdout);
}

#[test]
fn triggers_are_listed_once_each_in_source_order() {
    let source = "block b = xor(late{t}, x) process p = seq(early{t}, b, b, early) obligation achieve r when t";
    let report = check(source);
    let triggers = &first_obligation(&report)["triggers"];
    assert_eq!(each(triggers, "task"), ["late", "early", "early"]);
    assert_eq!(underlined(source, &triggers[0]["location"]), "late");
}

#[test]
fn what_was_not_written_has_no_location() {
    let report = check("seq(a{r}) obligation maintain r");
    assert_eq!(
        first_obligation(&report)["triggers"],
        json!([{ "task": "start", "location": null }])
    );
}

#[test]
fn a_long_run_is_cut_unless_the_full_trace_is_asked_for() {
    let folder = Folder::with(format!(
        "seq(a{{t}}, {} b{{d}}) obligation achieve r when t until d",
        "x, ".repeat(300)
    ));
    let run = |flags: &str| {
        first_obligation(&folder.json(&format!("check m.bpc {flags}")))["counterexample"].clone()
    };
    assert_eq!(run("")["complete"], false);
    assert_eq!(each(&run("")["steps"], "task"), ["start", "a", "b", "end"]);
    assert_eq!(run("--engine exhaustive"), run(""));
    assert_eq!(run("--full-trace")["complete"], true);
    assert_eq!(each(&run("--full-trace")["steps"], "task").len(), 304);
}

#[test]
fn colour_follows_the_flag_and_the_environment() {
    let folder = Folder::with(PAPER);
    let is_coloured = |flags: &str, variables: &[(&str, &str)]| {
        let mut command = folder.command(&format!("check m.bpc {flags}"));
        finish(command.envs(variables.iter().copied()).spawn().unwrap(), "").stdout.contains('\x1b')
    };
    assert!(!is_coloured("", &[]));
    assert!(is_coloured("--color always", &[("NO_COLOR", "1")]));
    assert!(is_coloured("", &[("CLICOLOR_FORCE", "1")]));
    assert!(!is_coloured("", &[("CLICOLOR_FORCE", "1"), ("NO_COLOR", "1")]));
    assert!(!is_coloured("--color always --format json", &[]));
}

#[test]
fn names_cannot_steer_a_terminal() {
    let folder = Folder::with(
        "seq(\"a\x1b]0;x\x07\u{9b}\u{202e}\" { \"\x1b[2J\" })\n/// \x1b[5m\nobligation forbid \"\x1b[2J\"",
    );
    for args in [
        "check",
        "check --format short",
        "check --format narrated",
        "check --format json",
        "traces",
        "ir",
    ] {
        let stdout = folder.run(&format!("{args} m.bpc --color always")).stdout;
        for active in ["\x1b]", "\x07", "\u{9b}", "\u{202e}", "\x1b[2J", "\x1b[5m"] {
            assert!(stdout.contains("[2J") && !stdout.contains(active), "{args}: {stdout:?}");
        }
    }
}

#[test]
fn a_closed_pipe_ends_it_quietly_with_its_status() {
    let folder = Folder::with(format!("seq({}) obligation achieve r when t", "a{t},".repeat(5000)));
    let mut child = folder.command("check m.bpc --format short").spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    let output = finish(child, "");
    assert_eq!((output.status, &output.stderr[..]), (1, ""));
}

#[test]
fn completions_name_the_flags() {
    for shell in ["bash", "zsh", "fish", "powershell"] {
        assert!(
            Folder::new().run(&format!("completions {shell}")).stdout.contains("deny-warnings")
        );
    }
}
