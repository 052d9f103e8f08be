//! The same question put to the model checker SPIN, which needs `spin` and a C compiler.

use std::fmt::Write as _;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

use crate::measure::{BPC, costs, duration, header};

/// Past this many branches, SPIN takes minutes.
const SPIN_BRANCHES: usize = 9;

/// The effect of each task of each parallel branch, for `achieve r when t until d`.
type Branches = Vec<Vec<&'static str>>;

/// Flawed, a branch closes before it answers.
fn alike(branches: usize, is_flawed: bool) -> Branches {
    vec![if is_flawed { vec!["t", "-d", "d", "r"] } else { vec!["t", "-d", "r", "d"] }; branches]
}

/// Branch `i`, counted from 0, has `i + 2` steps: a trigger, some of these, and an answer.
fn unlike(between: &[&'static str]) -> Branches {
    let mut rng = fastrand::Rng::with_seed(2001_10148);
    let branch = |steps| {
        let middle = Vec::from_iter((0..steps).map(|_| between[rng.usize(..between.len())]));
        [&["t"], &middle[..], &["r"]].concat()
    };
    (0..8).map(branch).collect()
}

fn in_bpc(branches: &Branches) -> String {
    let branches = branches.iter().enumerate().map(|(index, effects)| {
        let tasks =
            effects.iter().zip('a'..).map(|(effect, step)| format!("{step}{index} {{ {effect} }}"));
        format!("seq({})", tasks.collect::<Vec<_>>().join(", "))
    });
    format!(
        "and({})\nobligation achieve r when t until d\n",
        branches.collect::<Vec<_>>().join(",\n")
    )
}

/// A task is one `d_step`, which applies its effect and judges the open instance. The branches
/// wait at their ends, so that their dying adds no states.
fn in_promela(branches: &Branches) -> String {
    let (mut text, all) = (String::from("bit r, d, open; byte done;\n"), branches.len());
    for (index, alike) in branches.chunk_by(|a, b| a == b).enumerate() {
        _ = writeln!(text, "active [{}] proctype branch{index}() {{", alike.len());
        for (step, &effect) in alike[0].iter().enumerate() {
            let change = match effect.strip_prefix('-') {
                _ if effect == "t" => "open = 1".into(),
                Some(atom) => format!("{atom} = 0"),
                None => format!("{effect} = 1"),
            };
            let count = if step + 1 == alike[0].len() { "done++;" } else { "" };
            _ = writeln!(
                text,
                "  d_step {{ {change}; {count} open = open && !r; assert(!(open && (d || done == {all}))) }};"
            );
        }
        text += "end: false\n}\n";
    }
    text
}

/// The seconds of the search alone, and whether it found a violation.
fn search(folder: &Path, branches: &Branches) -> Option<(f64, bool)> {
    std::fs::write(folder.join("model.pml"), in_promela(branches)).unwrap();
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
    for branches in [4, 8, 9, 1_000, 100_000] {
        let [compliant, _] = [false, true].map(|is_flawed| {
            let (file, model) = (folder.join("branches.bpc"), alike(branches, is_flawed));
            std::fs::write(&file, in_bpc(&model)).unwrap();
            let [ours] = costs([&[BPC, "check"]], &file, if branches > 1_000 { 3 } else { 20 });
            assert_eq!(ours.status, i32::from(is_flawed));
            let theirs = (branches <= SPIN_BRANCHES).then(|| search(folder, &model)).flatten();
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

pub fn against_the_search(folder: &Path) {
    header("8 parallel branches | SPIN's search | all of `bpc check --engine search` | ratio");
    let models = [
        ("alike, of `t`, `-d`, `r`, `d`", alike(8, false)),
        ("alike, of `t`, `-r`, `t`, `r`", vec![vec!["t", "-r", "t", "r"]; 8]),
        ("unlike, with only `-d` between", unlike(&["-d"])),
        ("unlike, with `t`, `r`, `-r` or `-d` between", unlike(&["t", "r", "-r", "-d"])),
    ];
    for (name, model) in models {
        let file = folder.join("branches.bpc");
        std::fs::write(&file, in_bpc(&model)).unwrap();
        let [ours] = costs([&[BPC, "check", "--engine", "search"]], &file, 5);
        assert_eq!(ours.status, 0);
        let Some((theirs, is_violated)) = search(folder, &model) else {
            println!("| {name} | not run | {} | |", duration(ours.seconds));
            continue;
        };
        assert!(!is_violated);
        let ratio = theirs / ours.seconds;
        println!("| {name} | {} | {} | {ratio:.0}× |", duration(theirs), duration(ours.seconds));
    }
}
