//! Large models: against gzip, against smaller ones, and engine against engine.

use std::path::{Path, PathBuf};

use crate::measure::{BPC, Cost, checks, costs, duration, fastest, header};
use crate::models::{SHAPES, Shape, Style, model, styled};

fn saved(folder: &Path, shape: Shape, tasks: usize, is_flawed: bool, style: Style) -> PathBuf {
    let name = format!("{shape:?}-{style:?}-{tasks}-{}.bpc", verdict(is_flawed));
    let path = folder.join(name.to_lowercase());
    std::fs::write(&path, styled(shape, tasks, is_flawed, style)).unwrap();
    path
}

fn verdict(is_flawed: bool) -> &'static str {
    if is_flawed { "violated" } else { "compliant" }
}

pub fn million(folder: &Path) {
    header("model | file | `gzip -6` | `bpc check` | ratio | peak memory");
    let (inline, declared) = (Style::Inline, Style::Declared);
    for (shape, style, is_flawed) in [
        (Shape::Wide, inline, false),
        (Shape::Wide, inline, true),
        (Shape::Deep, inline, false),
        (Shape::Wide, declared, false),
    ] {
        let file = saved(folder, shape, 1_000_000, is_flawed, style);
        let [gzip, check] = costs([&["gzip", "-6", "--stdout"], &[BPC, "check"]], &file, 3);
        assert_eq!([gzip.status, check.status], [0, is_flawed.into()]);
        println!(
            "| {shape:?}, {style:?}, {} | {:.0} MB | {} | {} | {:.2}× | {:.0} MB |",
            verdict(is_flawed),
            file.metadata().unwrap().len() as f64 / 1e6,
            duration(gzip.seconds),
            duration(check.seconds),
            check.seconds / gzip.seconds,
            check.megabytes,
        );
    }
}

pub fn steps(folder: &Path) {
    header("shape | rules on literals | rules on `@task` | ratio");
    for shape in [Shape::Wide, Shape::Deep] {
        let files = [Style::OnLiterals, Style::OnSteps]
            .map(|style| saved(folder, shape, 1_000_000, false, style));
        let [literals, steps] = checks(&files, 4);
        assert_eq!([literals.status, steps.status], [0, 0]);
        let [literals, steps] = [literals.seconds, steps.seconds];
        println!(
            "| {shape:?} | {} | {} | {:.2}× |",
            duration(literals),
            duration(steps),
            steps / literals
        );
    }
}

pub fn growth(folder: &Path) {
    header("shape | verdict | 100,000 tasks | 1,000,000 tasks | time | memory");
    for (shape, is_flawed) in SHAPES.into_iter().flat_map(|shape| [(shape, false), (shape, true)]) {
        let files =
            [100_000, 1_000_000].map(|tasks| saved(folder, shape, tasks, is_flawed, Style::Inline));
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
