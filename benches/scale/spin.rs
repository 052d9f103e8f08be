//! The same question put to the model checker SPIN, which needs `spin` and a C compiler.

use std::fmt::Write as _;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

use crate::measure::{BPC, costs, duration, header};

/// Past this many branches, SPIN takes minutes.
const SPIN_BRANCHES: usize = 9;

/// The effects of a branch's four tasks, for `achieve r when t until d`. Flawed, it closes first.
fn branch(is_flawed: bool) -> [&'static str; 4] {
    if is_flawed { ["t", "-d", "d", "r"] } else { ["t", "-d", "r", "d"] }
}

fn in_bpc(branches: usize, is_flawed: bool) -> String {
    let branches = (0..branches).map(|index| {
        let tasks = branch(is_flawed)
            .into_iter()
            .zip('a'..)
            .map(|(effect, step)| format!("{step}{index} {{ {effect} }}"));
        format!("seq({})", tasks.collect::<Vec<_>>().join(", "))
    });
    format!(
        "and({})\nobligation achieve r when t until d\n",
        branches.collect::<Vec<_>>().join(",\n")
    )
}

/// A task is one `d_step`, which applies its effect and judges the open instance. The branches
/// wait at their ends, so that their dying adds no states.
fn in_promela(branches: usize, is_flawed: bool) -> String {
    let mut text =
        format!("bit r, d, open; byte done;\nactive [{branches}] proctype branch() {{\n");
    for (index, effect) in branch(is_flawed).into_iter().enumerate() {
        let change = match effect {
            "t" => "open = 1",
            "-d" => "d = 0",
            "d" => "d = 1",
            _ => "r = 1",
        };
        let count = if index == 3 { "done++;" } else { "" };
        _ = writeln!(
            text,
            "  d_step {{ {change}; {count} open = open && !r; assert(!(open && (d || done == {branches}))) }};"
        );
    }
    text + "end: false\n}\n"
}

/// The seconds of the search alone, and whether it found a violation.
fn search(folder: &Path, branches: usize, is_flawed: bool) -> Option<(f64, bool)> {
    std::fs::write(folder.join("model.pml"), in_promela(branches, is_flawed)).unwrap();
    let run = |program: &str, args: &[&str]| {
        Command::new(program).args(args).current_dir(folder).output().ok()
    };
    assert!(run("spin", &["-a", "model.pml"])?.status.success());
    assert!(run("cc", &["-O2", "-DSAFETY", "-o", "pan", "pan.c"])?.status.success());
    let began = Instant::now();
    let report = String::from_utf8(run(folder.join("pan").to_str()?, &[])?.stdout).unwrap();
    let seconds = began.elapsed().as_secs_f64();
    assert!(
        report.contains("+ Partial Order Reduction") && !report.contains("too small"),
        "{report}"
    );
    assert!(report.contains("assertion violated") != report.contains("errors: 0"), "{report}");
    Some((seconds, report.contains("assertion violated")))
}

pub fn curve(folder: &Path) {
    header("parallel branches | SPIN's search | all of `bpc check` | ratio");
    for branches in [4, 6, 7, 8, 9, 100, 1_000, 10_000, 100_000] {
        let [compliant, _] = [false, true].map(|is_flawed| {
            let file = folder.join("branches.bpc");
            std::fs::write(&file, in_bpc(branches, is_flawed)).unwrap();
            let [ours] = costs([&[BPC, "check"]], &file, if branches > 1_000 { 3 } else { 20 });
            assert_eq!(ours.status, i32::from(is_flawed));
            let theirs =
                (branches <= SPIN_BRANCHES).then(|| search(folder, branches, is_flawed)).flatten();
            assert!(theirs.is_none_or(|(_, is_violated)| is_violated == is_flawed));
            (ours.seconds, theirs.map(|(seconds, _)| seconds))
        });
        match compliant {
            (ours, Some(theirs)) => println!(
                "| {branches} | {} | {} | {:.0}× |",
                duration(theirs),
                duration(ours),
                theirs / ours
            ),
            (ours, None) => println!("| {branches} | not run | {} | |", duration(ours)),
        }
    }
}
