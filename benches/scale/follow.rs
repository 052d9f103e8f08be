//! `follow` on public logs and on hard cases. `BPC_PEERS` names a Python that has r4pm and pm4py.

use std::path::Path;
use std::process::Command;

use crate::measure::{BPC, costs, duration, header};

/// r4pm aligns with Petri nets, so pm4py first makes one of the tree. That, and starting Python, are not
/// timed. It prints the seconds of reading and aligning.
const R4PM: &str = "
import sys, time, pm4py, r4pm
from r4pm.bindings.conformance.case_centric.alignments import align_variants
from r4pm.bindings.core.event_data.case_centric.utils.activity_projection import log_to_activity_projection
model, log, runs = sys.argv[1:]
net = r4pm.petri_net.from_pm4py(*pm4py.convert_to_petri_net(pm4py.read_ptml(model)))
def seconds():
    began = time.perf_counter()
    align_variants(net, log_to_activity_projection(r4pm.import_item('EventLog', log)))
    return time.perf_counter() - began
print(min(seconds() for _ in range(int(runs))))
";

fn seconds_of_r4pm(model: &Path, log: &Path, runs: usize) -> Option<f64> {
    let mut python = Command::new(std::env::var_os("BPC_PEERS")?);
    let output =
        python.args(["-c", R4PM]).args([model, log]).arg(runs.to_string()).output().unwrap();
    let printed = String::from_utf8_lossy(&output.stdout);
    let seconds = printed.lines().last().and_then(|line| line.parse().ok());
    Some(seconds.unwrap_or_else(|| panic!("{}", String::from_utf8_lossy(&output.stderr))))
}

pub fn beside_r4pm(folder: &Path) {
    let shared = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/logs/follow");
    if !shared.is_dir() {
        return println!("needs the reference data");
    }
    let rules = folder.join("follow.bpc");
    header("model | cases with noise | `bpc audit` | r4pm | ratio");
    for (name, noise, runs_of_peer) in [("a12", 50, 9), ("a22", 50, 9), ("a42", 10, 1)] {
        let model = shared.join(format!("{name}.ptml"));
        let log = shared.join(format!("{name}f0n{noise}.xes.gz"));
        let text =
            format!("process p from {:?}\nobligation follow p\n", model.display().to_string());
        std::fs::write(&rules, text).unwrap();
        let [own] = costs([&[BPC, "audit", rules.to_str().unwrap()]], &log, 9);
        assert_eq!(own.status, 1);
        let peer = seconds_of_r4pm(&model, &log, runs_of_peer).map_or(" | ".into(), |seconds| {
            format!("{} | {:.1}×", duration(seconds), seconds / own.seconds)
        });
        println!("| {name} | {noise}% | {} | {peer} |", duration(own.seconds));
    }
}

/// A process with one case.
struct Hard {
    title: &'static str,
    process: String,
    events: Vec<String>,
}

/// 100,000 events, of which one in a hundred is swapped with its neighbour.
fn long_case(pass: &[&str]) -> Vec<String> {
    let mut events = Vec::from_iter(pass.iter().cycle().take(100_000).map(|own| own.to_string()));
    let rng = &mut fastrand::Rng::with_seed(1);
    for _ in 0..events.len() / 100 {
        let index = rng.usize(1..events.len());
        events.swap(index - 1, index);
    }
    events
}

fn forty_branches(title: &'static str, branch: fn(usize) -> [String; 2]) -> Hard {
    let branches = Vec::from_iter((0..40).map(branch));
    let texts = Vec::from_iter(branches.iter().map(|own| format!("seq({})", own.join(", "))));
    let mut events = branches.concat();
    fastrand::Rng::with_seed(1).shuffle(&mut events);
    events.truncate(70);
    Hard { title, process: format!("and({})", texts.join(", ")), events }
}

pub fn hard_cases(folder: &Path) {
    let long = |title, process: &str| Hard {
        title,
        process: process.into(),
        events: long_case(&["a", "b", "c", "d"]),
    };
    let all = [
        long("100,000 events in a loop", "loop(seq(a, and(b, c), d))"),
        long("the same, in loops within loops", "loop(seq(loop(a), and(loop(b), c), d))"),
        forty_branches("40 parallel branches", |number| {
            [format!("a{number}"), format!("b{number}")]
        }),
        forty_branches("the same, all with one task in common", |number| {
            ["a".into(), format!("b{number}")]
        }),
    ];
    let (rules, log) = (folder.join("follow.bpc"), folder.join("follow.csv"));
    header("one deviating case | time | peak memory | distance");
    for Hard { title, process, events } in all {
        std::fs::write(&rules, format!("process p = {process}\nobligation follow p\n")).unwrap();
        let rows = String::from_iter(events.iter().map(|activity| format!("1,{activity}\n")));
        std::fs::write(&log, format!("case,activity\n{rows}")).unwrap();
        let [cost] = costs([&[BPC, "audit", rules.to_str().unwrap()]], &log, 1);
        let output = Command::new(BPC)
            .args(["audit", "--format=json", "--limit=0"])
            .args([&rules, &log])
            .output();
        let report: serde_json::Value = serde_json::from_slice(&output.unwrap().stdout).unwrap();
        let follow = &report["logs"][0]["obligations"][0];
        assert_eq!(follow["verdict"], "violated");
        let distance = if follow["exact"] == true { "exact" } else { "an upper bound" };
        println!(
            "| {title} | {} | {:.0} MB | {distance} |",
            duration(cost.seconds),
            cost.megabytes
        );
    }
}
