//! Warns of flags that have no effect beside the other arguments.

use clap::parser::ValueSource;
use clap::{ArgMatches, Args, CommandFactory};

use super::args::{AuditFormatName, Check, Cli, Command, EngineName, Layout, ReportFormat};
use super::init;
use super::output::warn_of_flag;

/// Flags without their dashes, and when they have no effect.
struct Idle {
    flags: Vec<String>,
    when: &'static str,
}

impl Idle {
    fn new(flags: &[&str], when: &'static str) -> Self {
        Self { flags: flags.iter().map(|&flag| flag.into()).collect(), when }
    }

    fn for_reading_logs(when: &'static str) -> Self {
        let layout = Layout::augment_args(clap::Command::new("layout"));
        let flags = layout.get_arguments().filter_map(|flag| flag.get_long());
        Self { flags: flags.map(String::from).collect(), when }
    }
}

/// Says whether it warned.
pub(super) fn warn(command: &Command, matches: &ArgMatches) -> bool {
    let mut has_warned = false;
    let idle = idle(command);
    for flag in given_flags(matches) {
        if let Some(Idle { when, .. }) = idle.iter().find(|idle| idle.flags.contains(&flag)) {
            warn_of_flag(&flag, when);
            has_warned = true;
        }
    }
    has_warned
}

/// Those that were typed, even if with their default value.
fn given_flags(matches: &ArgMatches) -> Vec<String> {
    let cli = Cli::command();
    let Some((name, matches)) = matches.subcommand() else { return Vec::new() };
    let flags = cli.find_subcommand(name).into_iter().flat_map(clap::Command::get_arguments);
    flags
        .filter(|flag| {
            matches.value_source(flag.get_id().as_str()) == Some(ValueSource::CommandLine)
        })
        .filter_map(|flag| flag.get_long().map(String::from))
        .collect()
}

fn idle(command: &Command) -> Vec<Idle> {
    match command {
        Command::Check(args) => idle_in_check(args),
        Command::Traces(args) if args.count => {
            vec![Idle::new(&["limit", "unroll", "obligation"], "with `--count`")]
        }
        Command::Report { log, .. } if log.is_empty() => {
            let when = "without `--log`";
            vec![Idle::for_reading_logs(when), Idle::new(&["since", "by", "amount"], when)]
        }
        Command::Draw { log, .. } if log.is_empty() => {
            let when = "without `--log`";
            vec![Idle::for_reading_logs(when), Idle::new(&["budget"], when)]
        }
        Command::Init(args) if args.log.is_none() && init::is_for_model(args) => {
            vec![Idle::for_reading_logs("on a model, since it is for reading a log")]
        }
        Command::Audit(args) if args.format == AuditFormatName::Csv => {
            vec![Idle::new(&["limit"], "with `--format csv`, which lists every violation")]
        }
        Command::Audit(args) if args.format == AuditFormatName::Xlsx => {
            vec![Idle::new(&["limit"], "with `--format xlsx`, which lists every violation")]
        }
        Command::Import(args)
            if args.model.extension().is_some_and(|kind| kind.eq_ignore_ascii_case("ptml")) =>
        {
            vec![Idle::new(&["branches"], "on a PTML model, whose branches have no labels")]
        }
        _ => Vec::new(),
    }
}

fn idle_in_check(args: &Check) -> Vec<Idle> {
    let mut idle = Vec::new();
    if args.syntax_only {
        let flags = [
            "engine",
            "obligation",
            "full-trace",
            "levels",
            "budget",
            "deny-caveats",
            "allow-undecided",
            "verbose",
        ];
        idle.push(Idle::new(&flags, "with `--syntax-only`, which evaluates nothing"));
    }
    if args.watch {
        let flags = ["deny-warnings", "deny-caveats", "allow-undecided"];
        idle.push(Idle::new(&flags, "with `--watch`, which gives no exit status for a check"));
    }
    if matches!(args.engine, EngineName::Stem) && !args.levels.is_asked {
        idle.push(Idle::new(&["budget"], "with `--engine stem`, which does not search"));
    }
    if args.format == ReportFormat::Sarif {
        idle.push(Idle::new(&["verbose"], "with `--format sarif`, which lists only problems"));
    }
    idle
}
