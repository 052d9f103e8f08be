//! The command line. Scripts depend on every spelling here.

use std::path::PathBuf;

use clap::{Args, ColorChoice, Parser, Subcommand, ValueEnum, ValueHint};

use crate::api::{AuditFormat, AuditOptions, Compiler, DataFormat, Engine, Format, Options};

const EXAMPLE: &str = "\
To begin from a model, run: bpc init MODEL.bpmn

Or write a process and its obligations yourself:

  seq(receive, xor(reply, triage), close)
  obligation achieve @reply after @receive until @close

Save those lines as complaint.bpc, then run: bpc check complaint.bpc";

const EXIT_STATUS: &str = "\
Exit status:
  0  compliant
  1  violated, or a warning under --deny-warnings, or a caveat under --deny-caveats
  2  bad input or usage, or no obligation was checked
  3  undecided, and nothing is violated";

const AUDIT_STATUS: &str = "\
Exit status:
  0  no case violates an obligation
  1  some case does, or a warning under --deny-warnings, or a caveat under --deny-caveats
  2  bad input or usage
  3  no case violates one, but some case is undecided under a `follow`";

/// Proves whether every execution of a business process obeys a set of obligations
#[derive(Parser)]
#[command(name = "bpc", version, after_help = EXAMPLE, max_term_width = 100)]
pub(super) struct Cli {
    #[command(subcommand)]
    pub command: Option<Command>,

    /// When to use colour; `auto` honours NO_COLOR
    #[arg(long, global = true, value_name = "WHEN", default_value = "auto", display_order = 100)]
    pub color: ColorChoice,
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Write a first rule file beside a BPMN or PTML model, or an event log
    Init(Init),
    /// Check every process against every obligation
    #[command(after_help = EXIT_STATUS)]
    Check(Check),
    /// Hold event logs, in XES or CSV, against the obligations of a file
    #[command(after_help = AUDIT_STATUS)]
    Audit(Audit),
    /// Model a process, ask, fix and ask again; `bpc` alone opens this too
    Repl {
        /// Files to load first
        #[arg(value_name = "FILE", value_hint = ValueHint::FilePath)]
        files: Vec<PathBuf>,
    },
    /// List executions, with the state after each task
    Traces(Traces),
    /// Show why an obligation holds or fails: the paper's Stem Evaluation, node by node
    Explain(Explain),
    /// Print the process trees and obligations, with blocks and imports resolved
    Ir(Inspect),
    /// Draw each process as an SVG diagram; with --obligation, also a run that violates it
    Draw {
        #[command(flatten)]
        render: Render,
        /// Show the cases of an event log on the process that they should follow; may be repeated
        #[arg(long, value_name = "LOG", value_hint = ValueHint::FilePath)]
        log: Vec<PathBuf>,
        /// Millions of steps to spend on each case of that log before it is called undecided
        #[arg(long, value_name = "N", default_value_t = Options::DEFAULT_BUDGET)]
        budget: u32,
        #[command(flatten)]
        layout: Layout,
    },
    /// Write one HTML page with the verdicts, the diagrams and each counterexample, step by step
    Report {
        #[command(flatten)]
        render: Render,
        #[command(flatten)]
        levels: Levels,
        /// Add the audit of an event log; may be repeated
        #[arg(long, value_name = "LOG", value_hint = ValueHint::FilePath)]
        log: Vec<PathBuf>,
        #[command(flatten)]
        counting: Counting,
        #[command(flatten)]
        layout: Layout,
    },
    /// Print a BPMN or PTML model as a .bpc file, with effects to fill in
    Import(Import),
    /// Put files in the canonical layout
    Fmt(Fmt),
    /// Serve an editor over the Language Server Protocol, on standard input and output
    Lsp {
        /// Some editors always pass this
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Print a script that completes bpc's commands in a shell
    Completions {
        /// The shell to write it for
        shell: clap_complete::Shell,
    },
    /// Write a manual page for each command
    Man {
        /// Where to put them, such as ~/.local/share/man/man1
        #[arg(value_hint = ValueHint::DirPath)]
        folder: PathBuf,
    },
}

impl Command {
    pub fn denies_warnings(&self) -> bool {
        match self {
            Self::Check(args) => args.deny_warnings,
            Self::Audit(args) => args.deny_warnings,
            _ => false,
        }
    }
}

#[derive(Args)]
pub(super) struct Init {
    /// The model, or a log in XES or CSV
    #[arg(value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub source: PathBuf,

    /// A log of the model, whose cases should follow it
    #[arg(long, value_name = "LOG", value_hint = ValueHint::FilePath)]
    pub log: Option<PathBuf>,

    /// Write to this file, which must not exist; `-` is standard output
    #[arg(short, long, value_name = "PATH", value_hint = ValueHint::FilePath)]
    pub output: Option<PathBuf>,

    #[command(flatten)]
    pub layout: Layout,
}

#[derive(Args)]
pub(super) struct Check {
    /// The files to check, each with its own imports; `-` is standard input
    #[arg(required = true, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub files: Vec<PathBuf>,

    /// How to write the report
    #[arg(long, default_value = "human")]
    pub format: ReportFormat,

    /// How to decide; all engines give the same verdicts
    #[arg(long, default_value = "sweep")]
    pub engine: EngineName,

    #[command(flatten)]
    pub scope: Scope,

    /// Show every step of a counterexample, even past 200
    #[arg(long)]
    pub full_trace: bool,

    #[command(flatten)]
    pub levels: Levels,

    /// Exit with status 1 if there is a warning
    #[arg(long)]
    pub deny_warnings: bool,

    /// Exit with status 1 if a pass has a caveat
    #[arg(long)]
    pub deny_caveats: bool,

    /// Exit with status 0 where a verdict is undecided and none is violated
    #[arg(long)]
    pub allow_undecided: bool,

    /// Give the evidence for each pass: the steps that trigger the rule, and those that meet it
    #[arg(short, long)]
    pub verbose: bool,

    /// Report errors and warnings, and evaluate nothing
    #[arg(long)]
    pub syntax_only: bool,

    /// Check again whenever a file or one of its imports changes
    #[arg(long)]
    pub watch: bool,
}

impl Check {
    pub fn options(&self) -> Options {
        let mut options = self.levels.add_to(self.scope.options()).engine(self.engine.into());
        if self.full_trace {
            options = options.full_trace();
        }
        if self.verbose {
            options = options.verbose();
        }
        if self.syntax_only {
            options = options.syntax_only();
        }
        options
    }
}

#[derive(Args)]
pub(super) struct Audit {
    /// The file with the obligations
    #[arg(value_hint = ValueHint::FilePath)]
    pub rules: PathBuf,

    /// The logs, plain or gzipped; `-` is standard input
    #[arg(required = true, value_name = "LOG", value_hint = ValueHint::FilePath)]
    pub logs: Vec<PathBuf>,

    /// How to write the report
    #[arg(long, default_value = "human")]
    pub format: AuditFormatName,

    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "PATH", value_hint = ValueHint::FilePath)]
    pub output: Option<PathBuf>,

    /// Only this obligation, by its name or its text; may be repeated
    #[arg(long, value_name = "NAME")]
    pub obligation: Vec<String>,

    #[command(flatten)]
    pub counting: Counting,

    /// List at most this many violating cases of each obligation [default: 3 drawn, 10 otherwise; csv and xlsx list all]
    #[arg(long, value_name = "N")]
    pub limit: Option<usize>,

    /// Millions of steps to spend on each case under a `follow` before it is called undecided
    #[arg(long, value_name = "N", default_value_t = Options::DEFAULT_BUDGET)]
    pub budget: u32,

    /// Exit with status 1 if there is a warning
    #[arg(long)]
    pub deny_warnings: bool,

    /// Exit with status 1 if a pass has a caveat
    #[arg(long)]
    pub deny_caveats: bool,

    #[command(flatten)]
    pub layout: Layout,
}

#[derive(Args)]
pub(super) struct Counting {
    /// Count only breaches on or after this date, written as in 2026-01-31
    #[arg(long, value_name = "DATE")]
    since: Option<String>,

    /// Count the tested and the violating for each value of this attribute; may be repeated
    #[arg(long, value_name = "KEY")]
    by: Vec<String>,

    /// Total this attribute over the violations
    #[arg(long, value_name = "KEY")]
    amount: Option<String>,
}

impl Counting {
    pub fn add_to(&self, mut options: AuditOptions) -> AuditOptions {
        if let Some(date) = &self.since {
            options = options.since(date);
        }
        for key in &self.by {
            options = options.by(key);
        }
        if let Some(key) = &self.amount {
            options = options.amount(key);
        }
        options
    }
}

#[derive(Args)]
#[command(next_help_heading = "Reading a log")]
pub(super) struct Layout {
    /// The column or key that names the case, where the usual names do not fit; may be repeated for a name
    /// of several columns
    #[arg(long, value_name = "NAME")]
    case: Vec<String>,

    /// The same for the activity
    #[arg(long, value_name = "NAME")]
    activity: Option<String>,

    /// The same for the time; may be given twice, for a date and a time of day
    #[arg(long, value_name = "NAME")]
    time: Vec<String>,

    /// The same for the person, as `same(resource)` reads it
    #[arg(long, value_name = "NAME")]
    resource: Option<String>,

    /// The same for the role
    #[arg(long, value_name = "NAME")]
    role: Option<String>,

    /// How dates are written, such as "%d/%m/%Y %H:%M", `epoch` or `excel`
    #[arg(long, value_name = "FORMAT")]
    date_format: Option<String>,

    /// The clock on which days count and times without an offset were taken, such as Europe/Berlin
    #[arg(long, value_name = "ZONE", allow_hyphen_values = true)]
    timezone: Option<String>,

    /// The sign before the fraction of a number
    #[arg(long, value_name = "SIGN", value_parser = ["point", "comma"])]
    decimal: Option<String>,

    /// The lifecycle value of the events that count, or `all`
    #[arg(long, value_name = "VALUE")]
    lifecycle: Option<String>,

    /// The column or key that has the lifecycle value
    #[arg(long, value_name = "NAME")]
    lifecycle_column: Option<String>,

    /// The first row is an event, and columns go by their numbers from 1
    #[arg(long)]
    no_header: bool,

    /// Cases may be unfinished, so what is still owed is pending unless its limit has passed
    #[arg(long)]
    open: bool,
}

/// Sets one of the library's options to the value of a flag.
type Setter = fn(AuditOptions, &str) -> AuditOptions;

impl Layout {
    /// The flags that take one value, without their dashes.
    fn single_values(&self) -> [(&'static str, &Option<String>, Setter); 8] {
        [
            ("activity", &self.activity, AuditOptions::activity),
            ("resource", &self.resource, AuditOptions::resource),
            ("role", &self.role, AuditOptions::role),
            ("date-format", &self.date_format, AuditOptions::date_format),
            ("timezone", &self.timezone, AuditOptions::timezone),
            ("decimal", &self.decimal, |options, sign| options.decimal_comma(sign == "comma")),
            ("lifecycle", &self.lifecycle, AuditOptions::lifecycle),
            ("lifecycle-column", &self.lifecycle_column, AuditOptions::lifecycle_column),
        ]
    }

    /// For an audit of these obligations, or of all if there are none.
    pub fn options(&self, obligations: &[String]) -> AuditOptions {
        let mut options = AuditOptions::new().case_of(&self.case).time_of(&self.time);
        for name in obligations {
            options = options.obligation(name);
        }
        for (_, value, set) in self.single_values() {
            if let Some(value) = value {
                options = set(options, value);
            }
        }
        if self.no_header {
            options = options.no_header();
        }
        if self.open { options.open() } else { options }
    }

    /// The flags that were given, as they would be typed again, each after a space.
    pub fn as_typed(&self) -> String {
        let mut given: Vec<(&str, &String)> = self.case.iter().map(|name| ("case", name)).collect();
        given.extend(self.time.iter().map(|name| ("time", name)));
        for (flag, value, _) in self.single_values() {
            given.extend(value.iter().map(|value| (flag, value)));
        }
        let mut typed = String::new();
        for (flag, value) in given {
            let joint = if value.starts_with('-') { '=' } else { ' ' };
            typed += &format!(" --{flag}{joint}{}", super::output::shell_word(value.as_ref()));
        }
        for (flag, is_given) in [(" --no-header", self.no_header), (" --open", self.open)] {
            if is_given {
                typed += flag;
            }
        }
        typed
    }
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum AuditFormatName {
    /// A table, and the first violations drawn on the log
    Human,
    /// One line for each violation that is listed
    Short,
    /// One JSON object
    Json,
    /// One row for each violating case of each obligation
    Csv,
    /// A working paper for a spreadsheet, with a sheet of all findings for each obligation; needs -o
    Xlsx,
}

#[derive(Args)]
pub(super) struct Levels {
    /// Say whether all, some or none of each process's runs obey all obligations together
    #[arg(long = "levels", id = "levels")]
    pub is_asked: bool,

    /// Millions of steps to spend on each search before it is called undecided
    #[arg(long, value_name = "N", default_value_t = Options::DEFAULT_BUDGET)]
    pub budget: u32,
}

impl Levels {
    pub fn add_to(&self, mut options: Options) -> Options {
        if self.is_asked {
            options = options.levels();
        }
        options.budget(self.budget)
    }
}

#[derive(Args)]
pub(super) struct Render {
    /// The file to read; `-` is standard input
    #[arg(value_hint = ValueHint::FilePath)]
    pub file: PathBuf,

    /// Write to this file, and not to standard output
    #[arg(short, long, value_name = "PATH", value_hint = ValueHint::FilePath)]
    pub output: Option<PathBuf>,

    #[command(flatten)]
    pub scope: Scope,
}

#[derive(Args)]
pub(super) struct Import {
    /// The model; `-` is standard input
    #[arg(value_hint = ValueHint::FilePath)]
    pub model: PathBuf,

    /// Make a step of each labelled branch too, such as "Approved?/yes"
    #[arg(long)]
    pub branches: bool,
}

#[derive(Args)]
pub(super) struct Fmt {
    /// The files to format in place; `-` formats standard input to standard output
    #[arg(required = true, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub files: Vec<PathBuf>,

    /// Change nothing; list the files that would change, and exit with 1 if there are any
    #[arg(long)]
    pub check: bool,
}

#[derive(Args)]
pub(super) struct Scope {
    /// Only this process; may be repeated
    #[arg(long, value_name = "NAME")]
    process: Vec<String>,

    /// Only this obligation, by its name or its text; may be repeated
    #[arg(long, value_name = "NAME")]
    pub obligation: Vec<String>,

    /// Add the processes of a BPMN or PTML model; may be repeated
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub model: Vec<PathBuf>,
}

#[derive(Args)]
pub(super) struct Inspect {
    /// The file to read; `-` is standard input
    #[arg(value_hint = ValueHint::FilePath)]
    pub file: PathBuf,

    /// How to write the result
    #[arg(long, default_value = "human")]
    pub format: InspectFormat,

    #[command(flatten)]
    pub scope: Scope,
}

#[derive(Args)]
pub(super) struct Traces {
    #[command(flatten)]
    pub inspect: Inspect,

    /// List at most this many executions of each process
    #[arg(long, value_name = "N", default_value_t = Options::DEFAULT_TRACES)]
    pub limit: usize,

    /// Repeat a loop at most this many times
    #[arg(long, value_name = "N", default_value_t = Options::DEFAULT_UNROLL)]
    pub unroll: usize,

    /// Print only how many executions there are, exactly
    #[arg(long)]
    pub count: bool,
}

#[derive(Args)]
pub(super) struct Explain {
    #[command(flatten)]
    pub inspect: Inspect,

    /// Only this triggering task; may be repeated
    #[arg(long, value_name = "TASK")]
    pub trigger: Vec<String>,

    /// Explain at most this many triggers of each obligation, violating ones first
    #[arg(long, value_name = "N", default_value_t = Options::DEFAULT_TRIGGERS)]
    pub limit: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum ReportFormat {
    /// Each problem drawn on its source
    Human,
    /// One line for each problem, for editors and grep
    Short,
    /// Sentences without drawings, for screen readers
    Narrated,
    /// One JSON object
    Json,
    /// SARIF 2.1.0, for code-scanning tools
    Sarif,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum InspectFormat {
    Human,
    Json,
}

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum EngineName {
    /// Linear in the size of the model; leaves to `search` what it cannot take
    Sweep,
    /// Follows any rule through the tasks that touch it, within a budget
    Search,
    /// The paper's algorithm: one pass for each trigger
    Stem,
    /// Follows every execution; for small models
    Exhaustive,
}

impl Scope {
    pub fn compiler(&self) -> Compiler<'static> {
        let mut compiler = Compiler::new();
        for path in &self.model {
            compiler = compiler.model(path);
        }
        for name in &self.process {
            compiler = compiler.process(name);
        }
        compiler
    }

    pub fn options(&self) -> Options {
        let mut options = Options::new();
        for name in &self.process {
            options = options.process(name);
        }
        for name in &self.obligation {
            options = options.obligation(name);
        }
        options
    }
}

impl From<InspectFormat> for DataFormat {
    fn from(format: InspectFormat) -> Self {
        match format {
            InspectFormat::Human => Self::Human,
            InspectFormat::Json => Self::Json,
        }
    }
}

impl From<ReportFormat> for Format {
    fn from(format: ReportFormat) -> Self {
        match format {
            ReportFormat::Human => Self::Human,
            ReportFormat::Short => Self::Short,
            ReportFormat::Narrated => Self::Narrated,
            ReportFormat::Json => Self::Json,
            ReportFormat::Sarif => Self::Sarif,
        }
    }
}

impl From<EngineName> for Engine {
    fn from(name: EngineName) -> Self {
        match name {
            EngineName::Sweep => Self::Sweep,
            EngineName::Search => Self::Search,
            EngineName::Stem => Self::Stem,
            EngineName::Exhaustive => Self::Exhaustive,
        }
    }
}

impl From<AuditFormatName> for AuditFormat {
    fn from(name: AuditFormatName) -> Self {
        match name {
            AuditFormatName::Human => Self::Human,
            AuditFormatName::Short => Self::Short,
            AuditFormatName::Json => Self::Json,
            AuditFormatName::Csv => Self::Csv,
            AuditFormatName::Xlsx => Self::Xlsx,
        }
    }
}
