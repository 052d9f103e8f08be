//! How each front end spells the ways to ask for more, for the messages that suggest them.

#[derive(Clone, Copy, Debug)]
pub(crate) struct Hints {
    /// What raises the budget of a search.
    pub budget: &'static str,
    /// What shows the evidence for a pass.
    pub evidence: &'static str,
    /// What shows every step of a run, if anything does.
    pub whole_run: Option<&'static str>,
    /// A clause on listing more executions.
    pub more_executions: &'static str,
    /// A clause on repeating loops more often.
    pub more_repeats: &'static str,
    /// A clause on explaining more triggers.
    pub more_triggers: &'static str,
    /// What narrows an explanation.
    pub narrower_explanation: &'static str,
    /// What picks one process.
    pub process: &'static str,
    /// What picks one obligation.
    pub obligation: &'static str,
    /// What picks the diagrams to draw. It stands in a picture, so it has no backticks.
    pub diagrams: &'static str,
    /// What reads a file without checking it.
    pub syntax_only: &'static str,
    /// What asks for the stem engine.
    pub stem_engine: &'static str,
    /// What asks for the sweep.
    pub sweep_engine: &'static str,
    /// What checks with the engine that takes everything.
    pub usual_check: &'static str,
    /// What gives a report as JSON.
    pub json: &'static str,
}

impl Hints {
    pub const COMMAND_LINE: Self = Self {
        budget: "`--budget`",
        evidence: "`--verbose`",
        whole_run: Some("`--full-trace`"),
        more_executions: "`--limit N` lists more, and `--count` counts them",
        more_repeats: "`--unroll N` allows N repeats",
        more_triggers: "name one with `--trigger`, or raise `--limit`",
        narrower_explanation: "`--obligation` and `--trigger`",
        process: "`--process`",
        obligation: "`--obligation`",
        diagrams: "--process and --obligation",
        syntax_only: "`--syntax-only`",
        stem_engine: "`--engine stem`",
        sweep_engine: "`--engine sweep`",
        usual_check: "`bpc check` without `--engine`",
        json: "`--format json`",
    };

    pub const REPL: Self = Self {
        budget: "`:budget N`",
        evidence: "`:check NAME`",
        more_executions: "`:traces N` lists up to N",
        more_repeats: "each is repeated at most once here",
        more_triggers: "`bpc explain --limit N` shows more",
        usual_check: "`:check`",
        ..Self::COMMAND_LINE
    };

    #[cfg(any(test, feature = "web"))]
    pub const PAGE: Self = Self {
        budget: "`bpc check --budget`",
        evidence: "the report",
        whole_run: None,
        ..Self::COMMAND_LINE
    };
}

impl Default for Hints {
    fn default() -> Self {
        Self::COMMAND_LINE
    }
}
