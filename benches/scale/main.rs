//! Prints the tables of docs/performance.md. `cargo bench -- NAME…` runs only the named ones.

#![allow(clippy::disallowed_macros, clippy::disallowed_methods, clippy::disallowed_types)]

mod audit;
mod browser;
mod controls;
mod decisions;
mod editor;
mod follow;
mod large;
mod levels;
mod measure;
mod models;
mod nets;
mod rules;
mod shared;
mod spin;

use std::path::Path;

type Table = fn(&Path);

const TABLES: &[(&str, Table)] = &[
    ("million", large::million),
    ("steps", large::steps),
    ("shared", shared::growth),
    ("growth", large::growth),
    ("engines", large::engines),
    ("spin", spin::curve),
    ("search", spin::against_the_search),
    ("editor", editor::latency),
    ("browser", browser::against_native),
    ("rules", rules::mixed),
    ("nets", nets::samples),
    ("decisions", decisions::with_variables),
    ("audit", audit::beside_peers),
    ("controls", controls::beside_plain_rules),
    ("follow", follow::beside_r4pm),
    ("hard-cases", follow::hard_cases),
    ("levels", levels::decided),
];

fn main() {
    let args: Vec<String> = std::env::args().skip(1).filter(|arg| arg != "--bench").collect();
    if measure::act_as_child(&args) {
        return;
    }
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("bench");
    std::fs::create_dir_all(&folder).unwrap();
    for (name, table) in TABLES {
        if args.is_empty() || args.iter().any(|arg| arg == name) {
            println!("\n## {name}\n");
            table(&folder);
        }
    }
}
