//! The sizes past which input is refused. docs/limits.md states them for users.

/// Bytes of source in one compilation, imports included.
pub(crate) const SOURCE_BYTES: usize = 256 << 20;

/// Files and folders below one that is imported.
pub(crate) const FOLDER_ENTRIES: usize = 200_000;

/// Levels of nesting, counted through named blocks; also the length of a chain of imports.
pub(crate) const NESTING: usize = 2_000;

/// Tasks and operators in all processes of a file, with named blocks expanded.
/// Ten million tasks fit when every operator has two children.
pub(crate) const NODES: u64 = 21_000_000;

/// Effects on those tasks, counted once per occurrence.
pub(crate) const EFFECTS: u64 = 30_000_000;

/// Pairs of a process and an obligation in one file.
pub(crate) const VERDICTS: usize = 2_000_000;

/// Tree nodes that may be copied in folding one BPMN process, or read from one PTML tree.
pub(crate) const MODEL_NODES: usize = 1_000_000;

/// Levels of the tree of one imported process.
pub(crate) const MODEL_NESTING: usize = 1_000;

/// Instances at once that are followed where a model allows any number: as many as one of the paper's
/// constraints has keys.
pub(crate) const INSTANCES: u32 = 3;

/// The greatest literal count of passes or instances that is kept exactly.
pub(crate) const EXACT_PASSES: u32 = 10;

/// Units of work in judging one net's soundness as it is read. A larger one is judged by the check.
pub(crate) const SOUNDNESS_WORK: usize = 10_000_000;

/// Tests, negations and brackets in one condition.
pub(crate) const CONDITION_PARTS: usize = 256;

/// Bytes and opening brackets of the condition on a flow of a model. A larger one is not read.
pub(crate) const GATEWAY_CONDITION_BYTES: usize = 10_000;
pub(crate) const GATEWAY_CONDITION_BRACKETS: usize = 200;

/// Units of work in looking for the gap, or for an idle branch, of one gateway by itself.
pub(crate) const GATEWAY_WORK: usize = 1_000_000;

/// Steps that are spent on following all variables at once, before each rule gets only those that bear on it.
pub(crate) const ALL_VARIABLES_WORK: u64 = 1_000_000;

/// Steps for each check that looks for a run in which no variable changes.
pub(crate) const ASSUMPTION_WORK: u64 = 5_000_000;

/// Values on one side of a comparison, and levels of brackets there.
pub(crate) const EXPRESSION_VALUES: usize = 64;
pub(crate) const EXPRESSION_DEPTH: usize = 16;

/// Values in the list of one `in (…)`.
pub(crate) const LIST_VALUES: usize = 10_000;

/// Lines of a file that `file(…)` names.
pub(crate) const LIST_LINES: usize = 5_000_000;

/// Days that one file of holidays names.
pub(crate) const HOLIDAYS: usize = 100_000;

/// Keys of one `per`.
pub(crate) const GROUP_KEYS: usize = 16;

/// The number that a count is compared with.
pub(crate) const COUNT: usize = 1_000_000;

/// `otherwise` clauses in one rule, and different keys under its `same`s.
pub(crate) const OTHERWISE: usize = 15;
pub(crate) const SAME_KEYS: usize = 4;

/// Syntax errors in one file after which the rest of it is left unread.
pub(crate) const SYNTAX_ERRORS: usize = 200;

/// Bytes of a name past which it is compared with no other for misspellings, and how many names of
/// a kind are compared.
pub(crate) const COMPARED_NAME: usize = 200;
pub(crate) const COMPARED_NAMES: usize = 100_000;

/// Units of work, each well under a microsecond, for one exhaustive search.
pub(crate) const EXHAUSTIVE_WORK: u64 = 200_000_000;

/// Nodes classed by the stem engine for one obligation.
pub(crate) const STEM_WORK: u64 = 400_000_000;

/// Nodes of a process, and nodes times explained triggers, in one `bpc explain`.
pub(crate) const EXPLAINED_NODES: usize = 1_500_000;
pub(crate) const EXPLAIN_WORK: usize = 10_000_000;

/// Steps and literals in the listed traces of one process.
pub(crate) const TRACES_WORK: u64 = 8_000_000;

/// Operations on machine words in counting the executions of one process.
pub(crate) const COUNT_WORK: u64 = 1_500_000_000;

/// Millions of steps that one search may take, unless `--budget` says. A step holds at most 8 bytes.
pub(crate) const BUDGET: u32 = 100;

/// Nodes past which loops are unrolled no further, and situations that one exact search may hold.
pub(crate) const UNROLLED_NODES: usize = 1_000_000;
pub(crate) const LEVEL_SITUATIONS: usize = 3_000_000;

/// Bytes of one row or tag of a log, levels of its XML, attributes of one event, and different activities.
pub(crate) const LOG_FIELD: usize = 1 << 20;
pub(crate) const LOG_NESTING: usize = 64;
pub(crate) const LOG_ATTRIBUTES: usize = 10_000;
pub(crate) const LOG_ACTIVITIES: usize = 200_000;

/// How often the instances of one rule may be judged in one case, beyond some for each event.
pub(crate) const CASE_WORK: u64 = 200_000_000;

/// Steps past which a counterexample is cut to those that matter.
pub(crate) const RUN_STEPS: usize = 200;

/// Runs one level of a recursion that [`NESTING`] bounds, on a fresh stack if this one is low,
/// since a library cannot choose its caller's stack size.
pub(crate) fn descend<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 4 << 20, level)
}

/// Runs a parser whose recursion [`GATEWAY_CONDITION_BRACKETS`] bounds, and cannot go through [`descend`].
pub(crate) fn on_large_stack<T>(parse: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(1 << 20, 16 << 20, parse)
}
