// Follows grammar/bpc.pest, which defines the syntax. After a change, run `node generate.js`.

/// <reference path="node_modules/tree-sitter-cli/dsl.d.ts" />
// @ts-check

/** @typedef {GrammarSymbols<string>} Symbols */

/**
 * A token for each word, in any letter case.
 * @template {string} Word
 * @param {Word[]} words
 */
function tokens(...words) {
  const anyCase = (/** @type {string} */ word) => word.replace(/./g, (c) => `[${c}${c.toUpperCase()}]`);
  return /** @type {Record<Word, RegExp>} */ (Object.fromEntries(words.map((w) => [w, new RegExp(anyCase(w))])));
}

// A keyword is read as a name wherever the keyword does not fit. The groups differ in what holds elsewhere.
const OPERATORS = tokens("seq", "xor", "and", "or", "loop");
const NEVER_NAMES = { ...OPERATORS, ...tokens("skip", "not", "when", "until") };
const STATEMENTS = tokens("import", "task", "block", "process", "obligation");
const MODALITIES = tokens("achieve", "maintain", "forbid", "permit");
const KINDS = { ...MODALITIES, ...tokens("follow") };
const CLAUSES = {
  ...tokens("after", "within", "unless", "otherwise", "per", "tolerate", "ignoring"),
  ...tokens("by", "takes", "if", "pool", "in", "set"),
};
const LOG_STATEMENTS = tokens("holidays", "waive", "variable");
const VALUES = tokens("count", "data", "this", "last", "sum", "distinct", "abs");
const TESTS = { ...VALUES, ...tokens("done", "role", "same", "on") };
const FILE = tokens("file");
const OTHERS = tokens("start", "end", "from", "together", "for");
const KEYWORDS = { ...NEVER_NAMES, ...STATEMENTS, ...LOG_STATEMENTS, ...KINDS, ...CLAUSES, ...TESTS, ...FILE, ...OTHERS };

/** The keyword under its lower-case spelling, which is how queries name it. */
const kw = (/** @type {keyof typeof KEYWORDS} */ word) => alias(KEYWORDS[word], word);

/** @param {Record<string, RegExp>} group */
const anyKeyword = (group) => choice(...Object.entries(group).map(([word, token]) => alias(token, word)));

/**
 * @param {Record<string, RegExp>} group
 * @param {SymbolRule<string>} node
 */
const asName = (group, node) => choice(...Object.values(group).map((token) => alias(token, node)));

/**
 * A word, as a `node` that says what it names, or any text in quotes.
 * @param {Symbols} $
 * @param {SymbolRule<string>} node
 */
const name = ($, node) => choice(alias($.identifier, node), $.string);

/** @param {RuleOrLiteral[]} rules */
const oneOf = (rules) => (rules.length === 1 ? rules[0] : choice(...rules));

/** @param {RuleOrLiteral} item */
const list = (item) => seq(item, repeat(seq(",", item)), optional(","));

/**
 * A list without brackets, which cannot end in a comma.
 * @param {RuleOrLiteral} item
 */
const bareList = (item) => seq(item, repeat(seq(",", item)));

/**
 * @param {Symbols} $
 * @param {string} open the marks that may open it
 * @param {string} close the marks that may close it
 */
function quoted($, open, close) {
  // The precedence keeps `#` and `//` from starting a comment.
  const text = token.immediate(prec(1, new RegExp(String.raw`[^${close}\\\r\n]+|\\`)));
  const closers = [...close].map((mark) => token.immediate(mark));
  return seq(oneOf([...open]), repeat(choice(text, $.escape)), oneOf(closers));
}

// Word processors put the last four in place of `-`.
const HYPHENS = "-\u2212\u2013\u2010\u2011";

export default grammar({
  name: "bpc",

  word: ($) => $.identifier,

  extras: ($) => [/[\p{White_Space}\u200B\u2060\uFEFF]/u, $.comment, $.doc_comment, $.block_comment],

  reserved: {
    global: () => Object.values(NEVER_NAMES),
    none: () => [],
  },

  // Where pest looks ahead, both readings are followed until one fails.
  conflicts: ($) => [
    [$.task],
    [$.process],
    [$.obligation],
    [$.clause],
    [$.follow],
    [$.condition],
    [$.variable],
    [$._lone],
    [$._value, $._effect],
    [$._value, $.duration],
    [$._like_clause, $.waiver],
    [$._like_clause, $.variable],
  ],

  rules: {
    // A task that stands alone must be last or come before a statement, so that two stray words are an error.
    source_file: ($) =>
      seq(
        repeat(choice($.group, seq(optional($._lone), choice($._statement, ";")))),
        optional($._lone),
      ),

    // In `… after task x {}`, the word `task` opens a statement and is no trigger.
    _statement: ($) =>
      prec.dynamic(1, choice($.import, $.task, $.block, $.process, $.obligation, $.holidays, $.waiver, $.variable)),

    // To pest, the `block` of `a block {}` ends `a`, although it then turns out to be a name.
    _lone: ($) =>
      seq(
        choice($.skip, $.occurrence, alias($._like_clause, $.occurrence), alias($._like_statement, $.occurrence)),
        repeat(alias($._like_statement, $.occurrence)),
      ),
    _like_clause: ($) => seq(field("name", asName({ ...CLAUSES, ...LOG_STATEMENTS }, $.identifier)), optional($.effects)),
    _like_statement: ($) => seq(field("name", asName(STATEMENTS, $.identifier)), $.effects),

    // ---- Statements

    import: ($) => seq(kw("import"), field("path", $.string)),

    task: ($) =>
      seq(
        kw("task"),
        field("name", choice($.start, $.end, name($, $.task_name))),
        choice($.effects, $._detail),
        repeat($._detail),
      ),

    _detail: ($) => choice($.by, $.takes, $.guard),
    by: ($) => seq(kw("by"), name($, $.identifier)),
    takes: ($) => seq(kw("takes"), $.duration),
    guard: ($) => seq(kw("if"), $.condition),

    block: ($) => seq(kw("block"), field("name", name($, $.block_name)), "=", field("body", $._node)),

    process: ($) =>
      seq(
        kw("process"),
        field("name", name($, $.block_name)),
        choice(
          seq("=", field("body", $._node)),
          seq(kw("together"), kw("from"), field("path", $.string)),
          seq(kw("from"), field("path", $.string), optional(seq(kw("pool"), field("pool", name($, $.identifier))))),
        ),
      ),

    holidays: ($) => seq(kw("holidays"), choice(seq(kw("from"), field("path", $.string)), bareList($.string))),

    waiver: ($) =>
      seq(
        kw("waive"),
        field("rule", choice(name($, $.rule_name), asName(LOG_STATEMENTS, $.rule_name))),
        kw("for"),
        choice($.file, bareList(choice(name($, $.identifier), asName(FILE, $.identifier)))),
      ),

    variable: ($) =>
      seq(kw("variable"), field("name", choice($._key, alias($._keyword_key, $.key))), optional($.set_by)),
    set_by: ($) => seq(kw("set"), kw("by"), bareList(name($, $.task_name))),

    // In `variable holidays "…"`, the word `holidays` opens a statement and is no name.
    _keyword_key: ($) => prec.dynamic(-1, seq(asName(LOG_STATEMENTS, $.identifier), repeat($._key_part))),

    file: ($) => seq(kw("file"), "(", field("path", $.string), ")"),

    // ---- Obligations

    obligation: ($) =>
      seq(
        kw("obligation"),
        optional(seq(field("name", choice(name($, $.rule_name), asName(KINDS, $.rule_name))), ":")),
        choice($.follow, seq($.clause, repeat(seq(kw("otherwise"), $.clause)))),
      ),

    clause: ($) => seq(field("kind", anyKeyword(MODALITIES)), $.condition, repeat($._rider)),
    _rider: ($) => choice($.trigger, $.deadline, $.limit, $.exception, $.grouping, $.tolerance),

    // Like pest, it reads the clauses that `follow` does not take, and leaves them to a later check.
    follow: ($) => seq(kw("follow"), field("process", name($, $.block_name)), repeat(choice($.ignoring, $._rider))),
    ignoring: ($) => seq(kw("ignoring"), bareList(name($, $.task_name))),

    trigger: ($) => seq(choice(kw("when"), kw("after")), $.condition),
    deadline: ($) => seq(kw("until"), $.condition),
    limit: ($) => seq(kw("within"), $.duration),
    exception: ($) => seq(kw("unless"), $.condition),
    grouping: ($) => seq(kw("per"), bareList($._key)),
    tolerance: ($) => seq(kw("tolerate"), $.percentage),
    percentage: ($) => seq($.number, "%"),

    duration: ($) => seq($.number, choice(alias($.identifier, $.unit), alias(/(working|business) +days?/, $.unit))),
    number: () => /-?[0-9]+(\.[0-9]+)?/,

    // ---- Conditions

    condition: ($) => seq($._term, repeat(seq($._connective, $._term))),
    bracket: ($) => seq("(", $._term, repeat(seq($._connective, $._term)), ")"),
    _connective: () => choice(kw("and"), kw("or")),

    _term: ($) => choice($._test, $.literal),
    _test: ($) => choice($.at, $.bracket, $.negated, $.done, $.role, $.same, $.on, $.value_test, $.membership),

    negated: ($) => seq(kw("not"), choice($._test, alias($._negative, $.literal))),
    at: ($) => seq("@", choice($.start, $.end, name($, $.task_name))),
    done: ($) => seq(kw("done"), "(", $._step, ")"),
    role: ($) => seq(kw("role"), "(", name($, $.identifier), ")"),
    same: ($) => seq(kw("same"), "(", $._key, ")"),
    on: ($) => seq(kw("on"), "(", $.identifier, ")"),
    value_test: ($) => seq($._value, $.comparison, $._value_or_word),
    membership: ($) => seq($._value, kw("in"), choice($.file, seq("(", list($._value_or_word), ")"))),

    // ---- Values

    _value: ($) =>
      choice($.number, $.duration, $.string, $.count, $.attribute, $.aggregate, $.abs, $.arithmetic, $.value_bracket),
    _value_or_word: ($) => choice($._value, $.identifier, asName(VALUES, $.identifier)),

    count: ($) => seq(kw("count"), "(", $._step, ")"),
    attribute: ($) => seq(choice(kw("data"), kw("this")), "(", $._key, ")"),
    aggregate: ($) => seq(choice(kw("last"), kw("sum"), kw("distinct")), "(", $._step, ",", $._key, ")"),
    abs: ($) => seq(kw("abs"), "(", $._value, ")"),
    value_bracket: ($) => seq("(", $._value, ")"),
    arithmetic: ($) =>
      choice(
        prec.left(1, seq($._value, alias(new RegExp(`[${HYPHENS}+]`), $.operation), $._value)),
        prec.left(2, seq($._value, alias(/[*/]/, $.operation), $._value)),
      ),

    _key: ($) => choice($.key, $.string),
    key: ($) => seq(reserved("none", $.identifier), repeat($._key_part)),
    _key_part: ($) => seq(token.immediate(":"), choice(reserved("none", $.identifier), $.string)),
    comparison: () => choice("<=", ">=", "!=", "==", "<", ">", "=", "≤", "≥", "≠"),

    // ---- Blocks

    _node: ($) => choice($.group, $.skip, $.occurrence),
    // `and(…)` after a rule is a process wherever it can be read as one.
    group: ($) => prec.dynamic(1, seq(field("operator", anyKeyword(OPERATORS)), "(", list($._node), ")")),
    occurrence: ($) => seq(field("name", $._step), optional($.effects)),
    _step: ($) => choice($.start, $.end, name($, $.identifier)),

    effects: ($) => seq("{", optional(list($.literal)), "}"),
    literal: ($) => choice($._effect, $._negative),
    _negative: ($) => seq(choice(kw("not"), alias(new RegExp(`[${HYPHENS}!¬]`), $.negation)), $._effect),
    _effect: ($) => choice(name($, $.effect_name), asName(TESTS, $.effect_name)),

    skip: () => KEYWORDS.skip,
    start: () => KEYWORDS.start,
    end: () => KEYWORDS.end,

    // ---- Names and comments

    identifier: () => new RegExp(String.raw`[\p{XID_Start}_]([${HYPHENS}]?\p{XID_Continue})*`, "u"),

    string: ($) =>
      choice(
        quoted($, '"', '"'),
        quoted($, "'", "'"),
        quoted($, "“„”", "”“"),
        quoted($, "‘‚", "’‘"),
        quoted($, "«", "»"),
      ),
    escape: () => token.immediate(prec(1, /\\[\\"']/)),

    // Before `comment`, so that it wins where both match as much.
    doc_comment: () => /\/\/\/([^/\r\n][^\r\n]*)?/,
    comment: () => /(\/\/|#)[^\r\n]*/,
    block_comment: () => /\/\*[^*]*\*+([^*/][^*]*\*+)*\//,
  },
});
