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
}

impl Hints {
    pub const COMMAND_LINE: Self = Self {
        budget: "`--budget`",
        evidence: "`--verbose`",
        whole_run: Some("`--full-trace`"),
        more_executions: "`--limit N` lists more, and `--count` counts them",
        more_repeats: "`--unroll N` allows N repeats",
    };

    pub const REPL: Self = Self {
        budget: "`:budget N`",
        evidence: "`:check NAME`",
        more_executions: "`:traces N` lists up to N",
        more_repeats: "each is repeated at most once here",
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
