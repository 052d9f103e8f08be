//! Runs the README and the docs.
//!
//! A `console` block holds commands after `$ `, each with its output, in which a line `[…]` stands
//! for any lines. A `bpc` block must parse; one that begins with `// NAME.bpc` is saved as that.
//! A picture that a page both draws and shows must be the same.
//! A `repl` block is one session, with what is typed after `bpc> `.

use std::path::{Path, PathBuf};

use crate::support::{Folder, codes, root};

fn pages() -> Vec<(PathBuf, String)> {
    let docs = root().join("docs").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let paths = docs.chain(["README.md", "examples/README.md"].map(|name| root().join(name)));
    let pages = paths.filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    pages.map(|path| (path.clone(), std::fs::read_to_string(path).unwrap())).collect()
}

/// Each fenced block's language and content.
pub fn blocks(page: &str) -> impl Iterator<Item = (&str, &str)> {
    page.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap())
}

fn matches(expected: &[&str], actual: &[&str]) -> bool {
    match expected {
        [] => actual.iter().all(|line| line.is_empty()),
        [gap, rest @ ..] if gap.trim() == "[…]" => {
            (0..=actual.len()).any(|skipped| matches(rest, &actual[skipped..]))
        }
        [line, rest @ ..] => {
            actual.first().is_some_and(|first| first.trim_end() == *line)
                && matches(rest, &actual[1..])
        }
    }
}

fn assert_prints(page: &Path, expected: &str, actual: &str) {
    let [expected_lines, actual_lines] =
        [expected.trim_end(), actual].map(|text| text.lines().collect::<Vec<_>>());
    assert!(
        matches(&expected_lines, &actual_lines),
        "{} shows:\n{expected}\nbut it prints:\n{actual}",
        page.display()
    );
}

#[test]
fn commands_print_what_the_docs_show() {
    let mut commands = 0;
    for (page, text) in pages() {
        let folder = Folder::with_examples();
        for (language, block) in blocks(&text) {
            if language == "bpc" {
                let name = block
                    .lines()
                    .next()
                    .unwrap()
                    .strip_prefix("// ")
                    .filter(|name| name.ends_with(".bpc"));
                folder.write(name.unwrap_or("block.bpc"), block);
                let report =
                    folder.json(&format!("check --syntax-only {}", name.unwrap_or("block.bpc")));
                assert!(
                    report["verdict"] == "unchecked" || codes(&report) == ["missing-import"],
                    "{block}\n{report}"
                );
            }
            if language == "repl" {
                let (typed, shown): (Vec<&str>, Vec<&str>) =
                    block.lines().partition(|line| line.starts_with("bpc> "));
                let output = folder.pipe("repl", &typed.join("\n").replace("bpc> ", ""));
                assert_prints(&page, &shown.join("\n"), &output.stdout);
            }
            for exchange in
                format!("\n{block}").split("\n$ ").skip(1).filter(|_| language == "console")
            {
                let (command, expected) = exchange.split_once('\n').unwrap_or((exchange, ""));
                let printed = match command.split(' ').collect::<Vec<_>>()[..] {
                    ["cat", file] => folder.read(file),
                    ["cp", from, to] => {
                        folder.write(to, folder.read(from));
                        String::new()
                    }
                    _ => {
                        let output = folder.run(command.strip_prefix("bpc").unwrap());
                        output.stdout + &output.stderr
                    }
                };
                assert_prints(&page, expected, &printed);
                commands += 1;
            }
        }
        for image in text.split("](images/").skip(1).filter_map(|rest| rest.split(')').next()) {
            if folder.path(image).exists() {
                let shown =
                    std::fs::read_to_string(root().join("docs/images").join(image)).unwrap();
                assert!(
                    shown == folder.read(image),
                    "{image} is not what {} draws",
                    page.display()
                );
            }
        }
    }
    assert!(commands > 5);
}

#[test]
fn links_lead_to_files() {
    for (page, text) in pages() {
        let targets = text.split("](").skip(1).map(|rest| rest.split([')', '#']).next().unwrap());
        for target in targets.filter(|target| !target.contains("://")) {
            assert!(page.parent().unwrap().join(target).exists(), "{}: {target}", page.display());
        }
    }
}
