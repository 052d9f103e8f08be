// Seeded random texts, in and near the language. `bpc` decides which of them are valid.

/**
 * @param {number} seed
 * @param {string[]} keywords
 */
export function texts(seed, keywords) {
  let state = seed;
  /** @param {number} limit */
  function below(limit) {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * limit);
  }

  /** @typedef {string | (() => Part) | { [index: number]: Part, length: number }} Part */
  /** @type {(...parts: Part[]) => Part} */
  const any = (...parts) => () => parts[below(parts.length)];
  /** @type {(...parts: Part[]) => Part} */
  const maybe = (...parts) => any([], parts);
  /** @type {(...parts: Part[]) => Part} */
  const some = (...parts) => any([], [], parts, [parts, parts]);
  /** @type {(part: Part) => string[]} */
  const expand = (part) =>
    typeof part === "string" ? [part] : typeof part === "function" ? expand(part()) : Array.from(part).flatMap(expand);

  const word = any("a", "b", "_x1", "or-else", "dead–end", "a‑1", "prüfung", "e\u0301", "審査", "tasks", "endΩ", "𐐀");
  const quoted = any('"a b"', '"# /*"', "'//'", '"\\"\\\\"', "'\\''", '"c:\\d"', "“a'”", "„a“", "”a”", "‘a’", "‚a‘", '«"»');
  const keyword = any(...keywords);
  const name = any(word, word, word, quoted, keyword);
  const number = any("1", "72", "2.5", "-3");
  const duration = [any("1", "30"), any("h", "days", "working days", "business  day")];
  const comparison = any("<", "<=", "=", "==", "!=", ">=", ">", "≤", "≥", "≠");
  const literal = any(name, name, [any("-", "!", "¬", "not", "−", "–", "‐", "‑"), name]);
  const effects = ["{", maybe(literal, some(",", literal), maybe(",")), "}"];
  const key = any(name, "org:role", 'case:"a b"', "not:or");
  const count = ["count", "(", name, ")"];

  /** @type {Part} */
  const reading = any(
    count,
    [any("data", "this"), "(", key, ")"],
    [any("last", "sum", "distinct"), "(", name, ",", key, ")"],
    [any("abs", []), "(", () => value, ")"],
  );
  /** @type {Part} */
  const value = any(reading, reading, [reading, any("+", " - ", " − ", "*", "/"), any(number, duration, reading)]);
  const file = ["file", "(", quoted, ")"];

  /** @type {Part} */
  const term = any(
    literal,
    literal,
    ["@", name],
    ["(", () => condition, ")"],
    ["not", () => term],
    [any("done", "role"), "(", name, ")"],
    ["same", "(", key, ")"],
    [count, comparison, any("2", count)],
    ["data", "(", key, ")", comparison, any(number, name)],
    [value, comparison, any(value, number, duration, name)],
    [any(number, quoted), comparison, value],
    [value, "in", any(file, ["(", any(number, name), some(",", any(name, value)), maybe(","), ")"])],
    ["on", "(", any("workday", "weekend", "Monday"), ")"],
  );
  /** @type {Part} */
  const condition = any(term, term, term, [term, any("and", "or"), term]);
  /** @type {Part} */
  const group = [any("seq", "xor", "and", "or", "loop"), "(", () => node, maybe(",", () => node), maybe(","), ")"];
  /** @type {Part} */
  const node = any(name, name, [name, effects], "skip", group);
  const detail = any(["by", name], ["takes", duration], ["if", condition]);
  const tolerance = ["tolerate", number, "%"];
  const rider = any(
    [any("when", "after", "until", "unless"), condition],
    [any("when", "after", "until", "unless"), condition],
    ["within", duration],
    any(["per", key, some(",", key)], tolerance),
  );
  const clause = [any("achieve", "maintain", "forbid", "permit"), condition, some(rider)];
  const clauses = [clause, any([], [], ["otherwise", clause])];
  const ignoring = ["ignoring", name, some(",", name)];
  const follow = ["follow", name, some(any(ignoring, ignoring, tolerance, rider))];
  const obligation = ["obligation", maybe(name, ":"), any(clauses, clauses, clauses, follow)];
  const statement = any(
    obligation,
    obligation,
    ["task", name, any(effects, detail), some(detail)],
    [any("block", "process"), name, "=", node],
    ["process", name, any(["together", "from", quoted], ["from", quoted, maybe("pool", name)])],
    ["import", quoted],
    ["holidays", any(["from", quoted], ['"2026-12-25"', some(",", '"2026-12-26"')])],
    ["/// why\n", "waive", name, "for", any(file, [name, some(",", name)])],
    ["variable", key, maybe("set", "by", name, some(",", name))],
    node,
    keyword,
    ";",
  );
  const odd = any("\n", "\r\n", "\r", "\t", "\u00a0", "\u200b", "\ufeff", "/***/", "/* ) */", " # x\n", "//\r", "/// d\n");
  const junk = any(keyword, name, number, any(..."(){},;:=@-!\"'"));

  /** @param {string[]} tokens */
  function mutate(tokens) {
    const at = below(tokens.length);
    const change = any([], junk, [junk, tokens[at]], [tokens[at], tokens[at]]);
    return [...tokens.slice(0, at), ...expand(change), ...tokens.slice(at + 1)];
  }

  /** @param {string} token */
  function spell(token) {
    const recased = keywords.includes(token) && below(8) === 0;
    const text = recased ? token.replace(/./g, (c) => (below(2) ? c.toUpperCase() : c)) : token;
    const usual = /\w$/.test(token) ? " " : any("", " ");
    return text + expand(below(40) === 0 ? "" : below(10) === 0 ? odd : usual).join("");
  }

  return {
    generated() {
      const tokens = expand([statement, some(statement)]);
      return (below(3) ? tokens : mutate(tokens)).map(spell).join("");
    },
    /** @param {string[]} originals */
    mutated(originals) {
      const original = originals[below(originals.length)];
      return mutate(original.match(/(?:(?:\/\/|#).*|[\w-]+|\S)\s*/gu) ?? [original]).join("");
    },
  };
}
