//! Large models: against parsing, against smaller ones, and engine against engine.

use std::path::{Path, PathBuf};

use crate::measure::{BPC, Cost, costs, duration, fastest, header, this_program};
use crate::models::{SHAPES, Shape, model};

fn saved(folder: &Path, shape: Shape, tasks: usize, is_flawed: bool) -> PathBuf {
    let path = folder.join(format!("{shape:?}-{tasks}-{}.bpc", verdict(is_flawed)).to_lowercase());
    std::fs::write(&path, model(shape, tasks, is_flawed)).unwrap();
    path
}

fn verdict(is_flawed: bool) -> &'static str {
    if is_flawed { "violated" } else { "compliant" }
}

pub fn million(folder: &Path) {
    header("model | file | pest's parse | `--syntax-only` | ratio | `check` | ratio | peak memory");
    for is_flawed in [false, true] {
        let file = saved(folder, Shape::Wide, 1_000_000, is_flawed);
        let this = this_program();
        let commands =
            [&[&this[..], "--parse"][..], &[BPC, "check", "--syntax-only"], &[BPC, "check"]];
        let [parse, syntax, check] = costs(commands, &file, 5);
        assert_eq!([syntax.status, check.status], [0, is_flawed.into()]);
        println!(
            "| {} | {:.0} MB | {} | {} | {:.2}× | {} | {:.2}× | {:.0} MB |",
            verdict(is_flawed),
            file.metadata().unwrap().len() as f64 / 1e6,
            duration(parse.seconds),
            duration(syntax.seconds),
            syntax.seconds / parse.seconds,
            duration(check.seconds),
            check.seconds / syntax.seconds,
            check.megabytes,
        );
    }
}

pub fn growth(folder: &Path) {
    header("shape | verdict | 100,000 tasks | 1,000,000 tasks | time | memory");
    for (shape, is_flawed) in SHAPES.into_iter().flat_map(|shape| [(shape, false), (shape, true)]) {
        let files = [100_000, 1_000_000].map(|tasks| saved(folder, shape, tasks, is_flawed));
        // Means over turns of equal length, since the fastest of some short runs flatters them.
        let mut runs = [Vec::new(), Vec::new()];
        for size in [0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0].repeat(3) {
            runs[size].extend(costs([&[BPC, "check"]], &files[size], 1));
        }
        let [small, large] = runs.map(|runs| {
            assert_eq!(runs[0].status, i32::from(is_flawed));
            Cost {
                seconds: runs.iter().map(|run| run.seconds).sum::<f64>() / runs.len() as f64,
                ..runs[0]
            }
        });
        let both = |cost: Cost| format!("{}, {:.0} MB", duration(cost.seconds), cost.megabytes);
        let (time, memory) = (large.seconds / small.seconds, large.megabytes / small.megabytes);
        println!(
            "| {shape:?} | {} | {} | {} | {time:.1}× | {memory:.1}× |",
            verdict(is_flawed),
            both(small),
            both(large)
        );
    }
}

pub fn engines(_: &Path) {
    header("verdict | stem | sweep | ratio");
    for is_flawed in [false, true] {
        let model =
            bpc::compile("dense.bpc", &model(Shape::TriggerDense, 20_000, is_flawed)).unwrap();
        let [stem, sweep] =
            [(bpc::Engine::Stem, 3), (bpc::Engine::Sweep, 50)].map(|(engine, runs)| {
                fastest(runs, || {
                    assert_eq!(model.check_with(engine).unwrap().is_compliant(), !is_flawed)
                })
            });
        println!(
            "| {} | {} | {} | {:.0}× |",
            verdict(is_flawed),
            duration(stem),
            duration(sweep),
            stem / sweep
        );
    }
}
