//! Time and peak memory of whole processes.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use wait4::Wait4 as _;

pub const BPC: &str = env!("CARGO_BIN_EXE_bpc");

#[derive(Clone, Copy)]
pub struct Cost {
    pub seconds: f64,
    pub megabytes: f64,
    pub status: i32,
}

/// The fastest of several runs of each command on one file.
pub fn costs<const N: usize>(commands: [&[&str]; N], file: &Path, runs: usize) -> [Cost; N] {
    in_turns(runs, |index| cost(commands[index], file))
}

/// The fastest of several checks of each file.
pub fn checks<const N: usize>(files: &[PathBuf; N], runs: usize) -> [Cost; N] {
    in_turns(runs, |index| cost(&[BPC, "check"], &files[index]))
}

/// Jobs take turns, so that noise hits all alike.
fn in_turns<const N: usize>(runs: usize, job: impl Fn(usize) -> Cost) -> [Cost; N] {
    let faster = |a: Cost, b: Cost| if a.seconds < b.seconds { a } else { b };
    (0..runs)
        .map(|_| std::array::from_fn(&job))
        .reduce(|best, round| std::array::from_fn(|index| faster(best[index], round[index])))
        .unwrap()
}

fn this_program() -> PathBuf {
    std::env::current_exe().unwrap()
}

/// A child's peak memory starts at its parent's, so a fresh copy of this program is the parent.
fn cost(command: &[&str], file: &Path) -> Cost {
    let output =
        Command::new(this_program()).arg("--measure").args(command).arg(file).output().unwrap();
    let (seconds, megabytes, status) = serde_json::from_slice(&output.stdout).unwrap();
    Cost { seconds, megabytes, status }
}

/// Does the job for which this program started a copy of itself, if that is what the arguments say.
pub fn act_as_child(args: &[String]) -> bool {
    match args {
        [flag, program, args @ ..] if flag == "--measure" => {
            let began = Instant::now();
            let used = Command::new(program)
                .args(args)
                .stdout(Stdio::null())
                .spawn()
                .unwrap()
                .wait4()
                .unwrap();
            let megabytes = used.rusage.maxrss as f64 / 1e6;
            println!(
                "[{}, {megabytes}, {}]",
                began.elapsed().as_secs_f64(),
                used.status.code().unwrap()
            );
        }
        _ => return false,
    }
    true
}

/// The fewest seconds that a job takes within this process.
pub fn fastest<T>(runs: usize, mut job: impl FnMut() -> T) -> f64 {
    let times = (0..runs).map(|_| {
        let began = Instant::now();
        std::hint::black_box(job());
        began.elapsed().as_secs_f64()
    });
    times.fold(f64::INFINITY, f64::min)
}

pub fn duration(seconds: f64) -> String {
    match seconds {
        ..0.01 => format!("{:.1} ms", seconds * 1e3),
        ..1.0 => format!("{:.0} ms", seconds * 1e3),
        _ => format!("{seconds:.2} s"),
    }
}

pub fn header(columns: &str) {
    println!("| {columns} |\n|{}", " --- |".repeat(columns.split('|').count()));
}
