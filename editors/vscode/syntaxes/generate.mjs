// Prints the TextMate grammar, whose JSON has no way to name a piece of a regular expression.
// `npm run grammar` saves it. The pieces follow grammar/bpc.pest.

import { stdout } from "node:process";

const re = String.raw;

const hyphen = re`[-\x{2212}\x{2013}\x{2010}\x{2011}]`;
const word = re`(?>\w+(?:${hyphen}\w+)*)`;
const words = (...list) => re`(?i:${list.join("|")})(?!${hyphen}?\w)`;

const statement = words("import", "task", "block", "process", "obligation");
const modality = words("achieve", "maintain", "forbid");
const operator = words("seq", "xor", "and", "or", "loop");
const clause = words("when", "until");
const terminal = words("start", "end");
const negation = `${hyphen}|[!¬]|${words("not")}`;

const gap = re`(?>\s|/\*.*?\*/)*+`;
// Statement keywords and modalities are names before these.
const notAName = `(?!${gap}(?:[,){}=:]|${clause}))`;
const reserved = `${operator}|${clause}|${words("skip", "not")}|(?:${statement}|${modality})${notAName}`;
const name = `(?!${reserved})${word}`;

// These are names too, unless something follows that they could open.
const opens = `${notAName}(?=${gap}(?!;|//|#|${statement}${notAName})\\S)`;
const beforeLiteral = `${words("permit", "after", "unless", "if")}${opens}`;
const beforeOther = `${words("within", "otherwise", "by", "takes", "per", "tolerate")}${opens}`;
const beforeBracket = words("done", "count", "role", "same", "data", "this", "last", "sum", "distinct", "abs", "on", "file");
const test = re`${beforeBracket}(?=\s*\()`;
const membership = re`${words("in")}(?=\s*(?:\(|${words("file")}))`;
const unit = "(?:second|minute|hour|day|week|month|year|workday|(?:working|business) +day)s?";

const quotes = [['"', '"'], ["'", "'"], ["“„”", "”“"], ["‘‚", "’‘"], ["«", "»"]];
const escape = re`\\[\\"']`;
const quoted = quotes.map(([open, close]) => `[${open}](?>${escape}|[^${close}])*+[${close}]`).join("|");

const key = `${word}(?::${word})*`;
const setBy = re`${words("set")}\s+${words("by")}`;
const keyOrQuoted = `(?!${statement}|${reserved})(?:${key}|${quoted})`;
const listStatement = [
  re`${words("holidays")}\s*(?:${words("from")}\s*)?(?:${quoted})`,
  re`${words("waive")}\s*(?:${word}|${quoted})\s*${words("for")}`,
  re`${words("variable")}\s*${keyOrQuoted}`,
].join("|");
// In `task a by variable takes 1h`, the statement goes on after a name.
const nextClause = re`(?!${word}\s+${setBy})(?:${beforeLiteral}|${beforeOther}|${words("ignoring")}${opens})`;

const scope = (name) => ({ name: `${name}.bpc` });
const token = (name, match) => ({ ...scope(name), match });
const include = (...rules) => rules.map((rule) => ({ include: `#${rule}` }));

/** A keyword and the name that it defines. */
const definition = (keyword, entity, defined = name) => ({
  match: re`(${words(keyword)})${notAName}\s*(${defined})`,
  captures: { 1: scope("keyword.control.statement"), 2: scope(entity) },
});

/** Lasts, over line breaks too, until a token that none of `patterns` matches. */
const run = (begin, beginCaptures, patterns) => ({
  begin,
  beginCaptures,
  end: re`(?=\S)`,
  applyEndPatternLast: true,
  patterns: [...include("comment"), ...patterns],
});

/** A mark or keyword that takes the name of one task, which may be on a later line. */
const beforeTask = (begin, kind) => ({
  ...run(begin, { 0: scope(kind) }, []),
  end: re`(${name})|(?=\S)`,
  endCaptures: { 1: scope("entity.name.function") },
});

const moreTasks = [...include("string"), beforeTask(",", "punctuation.separator")];

/** A new statement ends it too, so that a missing bracket does not spoil the rest of the file. */
const brackets = (open, close, patterns) => ({
  begin: `[${open}]`,
  end: `[${close}]|(?=${statement}${notAName}${gap}(?!//|#)\\S)`,
  captures: { 0: scope("punctuation.section.brackets") },
  patterns: [...include("comment", "string", "comparison", "arithmetic", "separator"), ...patterns],
});

const repository = {
  comment: {
    patterns: [
      token("comment.line.documentation", "///(?!/).*"),
      token("comment.line.plain", "(?://|#).*"),
      { ...scope("comment.block"), begin: re`/\*`, end: re`\*/` },
    ],
  },
  string: {
    patterns: quotes.map(([open, close]) => ({
      ...scope("string.quoted"),
      begin: `[${open}]`,
      end: `[${close}]|$`,
      patterns: [token("constant.character.escape", escape)],
    })),
  },
  separator: token("punctuation.separator", "[,;:=]"),
  negation: token("keyword.operator.negation", negation),
  model: run(
    re`(${words("process")})${notAName}\s*(?:(${name})|(${quoted}))`,
    { 1: scope("keyword.control.statement"), 2: scope("entity.name.type"), 3: { patterns: include("string") } },
    [
      token("keyword.control", words("together")),
      run(words("from"), { 0: scope("keyword.control") }, [
        ...include("string"),
        token("keyword.control", words("pool")),
      ]),
    ],
  ),
  // These three words are names, unless the rest of their statement follows.
  holidays: {
    match: re`(${words("holidays")})\s*(?:(${words("from")})\s*)?(?=${quoted})`,
    captures: { 1: scope("keyword.control.statement"), 2: scope("keyword.control") },
  },
  waiver: {
    match: re`(${words("waive")})\s*(?:(${word})|(${quoted}))\s*(${words("for")})`,
    captures: {
      1: scope("keyword.control.statement"),
      2: scope("entity.name.function.preprocessor"),
      3: { patterns: include("string") },
      4: scope("keyword.control"),
    },
  },
  variable: run(
    re`(${words("variable")})\s*(?!${listStatement}|${nextClause})(${keyOrQuoted})`,
    {
      1: scope("keyword.control.statement"),
      2: { patterns: [...include("string", "separator"), token("meta.name", word)] },
    },
    [beforeTask(setBy, "keyword.control"), ...moreTasks],
  ),
  statement: {
    patterns: [
      definition("task", "constant.language", terminal),
      definition("task", "entity.name.function"),
      definition("block", "entity.name.type"),
      definition("obligation", "entity.name.function.preprocessor", `${name}(?=${gap}:)`),
      token("keyword.control.statement", `${statement}${notAName}`),
    ],
  },
  condition: {
    match: re`(${modality}${notAName}|${clause}|${beforeLiteral}|${words("and", "or")})\s*(${negation})?\s*((?!${test}|\d)${name})?`,
    captures: {
      1: scope("keyword.control"),
      2: scope("keyword.operator.negation"),
      3: scope("variable.other.property"),
    },
  },
  follow: {
    match: re`(${words("follow")})${opens}\s*(${name})?`,
    captures: { 1: scope("keyword.control"), 2: scope("entity.name.type") },
  },
  ignoring: run(
    re`(${words("ignoring")})${opens}\s*(${name})?`,
    { 1: scope("keyword.control"), 2: scope("entity.name.function") },
    moreTasks,
  ),
  clause: token("keyword.control", beforeOther),
  comparison: token("keyword.operator.comparison", "[<>!=]=|[<>≤≥≠]"),
  // A minus sign subtracts only after a value. Anywhere else it negates an effect.
  arithmetic: token("keyword.operator.arithmetic", re`[+*/]|(?<=[)\d]\s)${hyphen}(?=\s)`),
  term: {
    patterns: [
      token("constant.language", `@${terminal}`),
      token("entity.name.function", `@${word}?`),
      token("keyword.control", `${test}|${membership}`),
      token("constant.numeric", re`\d+(?:\.\d+)?(?: +${unit}\b|%|\w*)`),
    ],
  },
  effects: brackets("{", "}", [...include("negation"), token("variable.other.property", word)]),
  node: {
    patterns: [
      brackets("(", ")", include("negation", "node")),
      ...include("effects", "term"),
      token("keyword.control", operator),
      token("constant.language", `${words("skip")}|${terminal}`),
      // Taking each word whole is what keeps the `or` of `send-or-wait` from being a keyword.
      token("meta.name", word),
    ],
  },
};

const grammar = {
  comment: "Written by generate.mjs: edit that, and run `npm run grammar`.",
  name: "bpc",
  scopeName: "source.bpc",
  patterns: [
    ...include("comment", "string", "comparison", "arithmetic", "separator"),
    ...include("model", "holidays", "waiver", "variable", "statement"),
    ...include("condition", "follow", "ignoring", "clause", "negation", "node"),
  ],
  repository,
};

stdout.write(`${JSON.stringify(grammar, null, 2)}\n`);
