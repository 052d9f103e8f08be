//! What other tools read: SARIF, pre-commit hooks and manual pages.

use std::path::Path;
use std::process::Command;

use serde_json::Value;

use crate::support::{Folder, root};

/// The schema of the OASIS standard, from the crate that carries it.
fn sarif_schema() -> Value {
    let args = ["metadata", "--format-version=1", "--offline", "--filter-platform=host-tuple"];
    let output = Command::new(env!("CARGO")).args(args).current_dir(root()).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let metadata: Value = serde_json::from_slice(&output.stdout).unwrap();
    let mut packages = metadata["packages"].as_array().unwrap().iter();
    let manifest =
        &packages.find(|package| package["name"] == "serde-sarif").unwrap()["manifest_path"];
    let path = Path::new(manifest.as_str().unwrap()).with_file_name("src/schema.json");
    serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap()
}

#[test]
fn sarif_is_valid_by_its_schema() {
    let (schema, mut schemas, mut compiler) =
        (sarif_schema(), boon::Schemas::new(), boon::Compiler::new());
    assert!(schema["title"].as_str().unwrap().contains("Version 2.1.0"));
    compiler.enable_format_assertions();
    compiler.add_resource("urn:sarif", schema).unwrap();
    let schema = compiler.compile("urn:sarif", &mut schemas).unwrap();
    let odd = "seq('{0} [é]' { t }, b) obligation permit @b and t obligation permit x obligation achieve @b within 1h obligation achieve r when t";
    let folder = Folder::with_examples().and("a b%.bpc", odd);
    let examples = [folder.path("examples"), root().join("tests/broken")]
        .into_iter()
        .flat_map(walkdir::WalkDir::new);
    let paths = examples
        .map(|entry| entry.unwrap().into_path())
        .filter(|path| path.extension().is_some_and(|extension| extension == "bpc"));
    let mut kinds = std::collections::BTreeSet::new();
    for path in paths.chain(["a b%.bpc", "missing.bpc", "-"].map(Into::into)) {
        let path = shlex::try_quote(path.to_str().unwrap()).unwrap();
        let mut log: Value = serde_json::from_str(
            &folder.run(&format!("check --levels --format sarif {path}")).stdout,
        )
        .unwrap();
        schemas.validate(&log, schema).unwrap_or_else(|error| panic!("{path}: {error:#}"));
        kinds.extend(
            crate::support::each(&log["runs"][0]["results"], "ruleId")
                .into_iter()
                .map(String::from),
        );
        log["runs"][0]["columnKind"] = "bytes".into();
        assert!(schemas.validate(&log, schema).is_err());
    }
    for kind in ["violation", "undecided", "syntax", "never-triggered", "no-compliant-run"] {
        assert!(kinds.contains(kind), "{kind}");
    }
}

#[test]
fn the_hooks_run_commands_that_do_their_job() {
    let hooks = include_str!("../../.pre-commit-hooks.yaml");
    let entries =
        Vec::from_iter(hooks.lines().filter_map(|line| line.strip_prefix("  entry: bpc ")));
    let folder = Folder::with("xor(a,b) obligation achieve @a");
    let statuses =
        Vec::from_iter(entries.iter().map(|entry| folder.run(&format!("{entry} m.bpc")).status));
    assert_eq!((entries, statuses), (vec!["check", "fmt"], vec![1, 0]));
    assert!(folder.read("m.bpc").starts_with("xor(a, b)\n"));
}

#[test]
fn every_command_has_a_manual_page() {
    let folder = Folder::new();
    assert_eq!(folder.run("man share/man1").status, 0);
    let help = folder.run("--help").stdout;
    let commands =
        help.split("Commands:\n").nth(1).unwrap().lines().take_while(|line| !line.is_empty());
    let commands = commands
        .filter(|line| !line.starts_with("   "))
        .filter_map(|line| line.split_whitespace().next());
    for command in commands.filter(|&command| command != "help") {
        assert!(
            folder.read(&format!("share/man1/bpc-{command}.1")).contains(".SH SYNOPSIS"),
            "{command}"
        );
    }
    assert!(folder.read("share/man1/bpc-check.1").contains("Exit status"));
    assert_eq!(folder.run("man share/man1/bpc.1").status, 2);
}
