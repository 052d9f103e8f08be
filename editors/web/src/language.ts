// Colours for the editor. They are a guess from the words alone; the library says what is right.

import { HighlightStyle, StreamLanguage, type StringStream, syntaxHighlighting } from "@codemirror/language";
import { tags } from "@lezer/highlight";

const KEYWORDS = {
  reserved: "import task block process obligation achieve maintain forbid when until not",
  inRules: "permit follow after within unless otherwise by takes if from pool together per tolerate ignoring",
  tests: "done count role same data this last sum distinct abs on file",
  beforeList: "in",
  beforeQuoted: "holidays for",
  beforeRule: "waive",
  beforeKey: "variable",
  afterKey: "set",
  steps: "seq xor and or loop skip start end",
};

const QUOTED = /^(?:"(?:\\.|[^"])*"?|'(?:\\.|[^'])*'?|[“„”][^“”]*[“”]?|[‘‚][^‘’]*[‘’]?|«[^»]*»?)/;
const WORD = /^[\p{XID_Start}_](?:[-−–‐‑]?\p{XID_Continue})*/u;
const KEY = new RegExp(`${WORD.source}(?::${WORD.source.slice(1)})*`, "u");
/** What follows a `variable` that is a process of one task, and not the name that it would need. */
const NEXT_STATEMENT =
  /^\s*(?:(?:import|task|block|process|obligation)(?![\w-])|holidays\s*(?:from\s*)?["'“„”‘‚«]|waive\b.+\bfor\b|variable\s+[^\s;#/])/i;

interface State {
  inComment: boolean;
  inEffects: boolean;
  /** The next name is that of a step. */
  afterAt: boolean;
  /** The last token: a keyword or mark that needs more, `variable`, the name after that, or any other. */
  last: "unfinished" | "variable" | "key" | "other";
}

function beforeKey(stream: StringStream): boolean {
  return Boolean(stream.match(/^\s*[\p{XID_Start}_"'“„”‘‚«]/u, false)) && !stream.match(NEXT_STATEMENT, false);
}

function word(stream: StringStream, state: State, last: State["last"]): string | null {
  const isIn = (words: string) => words.split(" ").includes(stream.current().toLowerCase());
  if (isIn(KEYWORDS.steps)) return "operator";
  if (isIn(KEYWORDS.beforeKey) && last !== "unfinished" && beforeKey(stream)) {
    state.last = "variable";
    return "keyword";
  }
  if (isIn(KEYWORDS.afterKey) && last === "key" && stream.match(/^\s+by\b/i, false)) return "keyword";
  if (stream.match(/^\s*\(/, false) && isIn(KEYWORDS.tests)) return "keyword";
  if (stream.match(/^\s*(?:\(|file\b)/i, false) && isIn(KEYWORDS.beforeList)) return "keyword";
  if (stream.match(/^\s*(?:["'“„”‘‚«]|from\b|file\b)/i, false) && isIn(KEYWORDS.beforeQuoted)) return "keyword";
  if (stream.match(/^.+\bfor\b/i, false) && isIn(KEYWORDS.beforeRule)) return "keyword";
  const isName = stream.match(/^\s*[,){}=:]/, false);
  return !isName && (isIn(KEYWORDS.reserved) || isIn(KEYWORDS.inRules)) ? "keyword" : null;
}

function token(stream: StringStream, state: State): string | null {
  if (state.inComment || stream.match("/*")) {
    state.inComment = !stream.match(/^.*?\*\//);
    if (state.inComment) stream.skipToEnd();
    return "comment";
  }
  if (stream.eatSpace()) return null;
  if (stream.match(/^\/\/\/(?!\/).*/)) return "docComment";
  if (stream.match(/^(?:\/\/|#).*/)) return "comment";
  const { afterAt, inEffects, last } = state;
  state.afterAt = false;
  state.last = last === "variable" ? "key" : "other";
  if (last === "variable" && stream.match(KEY)) return null;
  if (stream.match(QUOTED)) return afterAt ? "labelName" : inEffects ? "propertyName" : "string";
  if (stream.match(WORD)) {
    const style = afterAt ? "labelName" : inEffects ? "propertyName" : word(stream, state, last);
    const needsMore = style === "keyword" || /^(?:and|or)$/i.test(stream.current());
    if (needsMore && state.last === "other") state.last = "unfinished";
    return style;
  }
  if (stream.match(/^\d+(?:\.\d+)?(?:%|\p{L}*)/u)) return "number";
  const mark = stream.next() ?? "";
  state.afterAt = mark === "@";
  if (!")};%".includes(mark)) state.last = "unfinished";
  state.inEffects = mark === "{" || (inEffects && !"}()".includes(mark));
  return state.afterAt ? "labelName" : inEffects && "-!¬".includes(mark) ? "propertyName" : null;
}

export const language = [
  StreamLanguage.define<State>({
    startState: () => ({ inComment: false, inEffects: false, afterAt: false, last: "other" }),
    token,
    languageData: { commentTokens: { line: "//" }, closeBrackets: { brackets: ["(", "{", '"'] } },
  }),
  syntaxHighlighting(
    HighlightStyle.define([
      { tag: tags.keyword, class: "word-keyword" },
      { tag: tags.operator, class: "word-operator" },
      { tag: [tags.labelName, tags.string], class: "word-name" },
      { tag: [tags.propertyName, tags.number], class: "word-value" },
      { tag: tags.comment, class: "word-comment" },
      { tag: tags.docComment, class: "word-doc" },
    ]),
  ),
];
