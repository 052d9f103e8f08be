//! Tests of the product as users meet it: the executable, the library and the docs.

#![allow(clippy::disallowed_macros, clippy::disallowed_methods, clippy::disallowed_types)]

mod architecture;
mod audit;
mod calendar;
mod cases;
mod caveats;
mod check;
mod controls;
mod controls_on_models;
mod controls_syntax;
mod diagnostics;
mod docs;
mod doubts;
mod engine_runs;
mod engines;
mod exactness;
mod explain;
mod exports;
mod faults;
mod fmt;
mod follow;
mod follow_exactness;
mod follow_outputs;
mod import;
mod independence;
mod init;
mod input;
mod known_controls;
mod lanes;
mod language;
mod levels;
mod library;
mod limits;
mod logs;
mod lsp;
mod mistaken_models;
mod net_exactness;
mod nets;
mod no_effect;
mod packs;
mod patterns;
mod pipelines;
mod plain_alignment;
mod recipes;
mod render;
mod repl;
mod requirements;
mod rules;
mod scale;
mod sizes;
mod slips;
mod support;
#[cfg(unix)]
mod terminal;
mod time_exactness;
mod token_game;
mod traces;
mod undecided;
mod unread;
mod value_definitions;
mod watch;
mod working_paper;
#[cfg(unix)]
mod writing;
