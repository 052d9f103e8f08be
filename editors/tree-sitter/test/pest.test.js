// Holds grammar.js to grammar/bpc.pest. editors/test runs it, with bpc on PATH and the parser in BPC_PARSER.
// BPC_SEED picks other random texts.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { after, test } from "node:test";
import { fileURLToPath } from "node:url";
import { texts } from "./texts.js";

const root = fileURLToPath(new URL("../../..", import.meta.url));
const work = fs.mkdtempSync(path.join(os.tmpdir(), "bpc-"));
after(() => fs.rmSync(work, { recursive: true }));

const read = (/** @type {string} */ file) => fs.readFileSync(path.join(root, file), "utf8");

/** @type {(folder: string, suffix: string) => string[]} */
const readAll = (folder, suffix) =>
  fs
    .readdirSync(path.join(root, folder), { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(suffix))
    .sort()
    .map((name) => read(path.join(folder, name)));

/** @type {(text: string, pattern: RegExp) => string[]} */
const matches = (text, pattern) => [...text.matchAll(pattern)].map((match) => match[1]);

const sorted = (/** @type {string[]} */ words) => [...new Set(words)].sort();

/**
 * Runs a program on a file for each text, and gives the JSON that it prints.
 * @type {(program: string, flags: string[], sources: string[]) => any}
 */
function run(program, flags, sources) {
  const files = sources.map((_, index) => `${index}.bpc`);
  files.forEach((file, index) => fs.writeFileSync(path.join(work, file), sources[index]));
  const { stdout, stderr, error } = spawnSync(program, [...flags, ...files], {
    cwd: work,
    encoding: "utf8",
    maxBuffer: 2 ** 28,
  });
  assert.ifError(error);
  // tree-sitter lists its failures before the JSON.
  const start = stdout.search(/^\{/m);
  assert.ok(start >= 0, stderr);
  return JSON.parse(stdout.slice(start));
}

/** The texts with an ERROR or MISSING node. */
function refusedByTreeSitter(/** @type {string[]} */ sources) {
  const flags = ["parse", "--quiet", "--json-summary", "--lang-name", "bpc", "--lib-path", `${process.env.BPC_PARSER}`];
  /** @type {{ successful: boolean }[]} */
  const results = run("tree-sitter", flags, sources).parse_summaries;
  assert.equal(results.length, sources.length);
  return sources.filter((_, index) => !results[index].successful);
}

function refusedByBpc(/** @type {string[]} */ sources) {
  /** @type {{ code: string, location: { file: string } }[]} */
  const found = run("bpc", ["check", "--syntax-only", "--format", "json"], sources).diagnostics;
  const files = new Set(found.filter((d) => ["syntax", "unclosed"].includes(d.code)).map((d) => d.location.file));
  return sources.filter((_, index) => files.has(`${index}.bpc`));
}

const [rules] = read("grammar/bpc.pest").split("// ---- Words that are no keywords");
const keywords = sorted(matches(rules, /\^"(\w+)"/g));
const examples = readAll("examples", ".bpc");
const snippets = [read("README.md"), ...readAll("docs", ".md")].flatMap((page) =>
  matches(page, /^ *```bpc\b.*\n([^]*?)^ *```/gm),
);

test("the keywords are pest's, and each is highlighted", () => {
  const patterns = matches(read("editors/tree-sitter/src/grammar.json"), /"((?:\[[a-z][A-Z]\])+)"/g);
  assert.deepEqual(sorted(patterns.map((pattern) => pattern.replace(/[^a-z]/g, ""))), keywords);

  const queried = matches(read("editors/tree-sitter/queries/highlights.scm"), /["(](\w+)[")]/g);
  assert.deepEqual(keywords.filter((word) => !queried.includes(word)), []);
});

test("the examples and the docs have no error node", (t) => {
  assert.ok(examples.length > 10 && snippets.length > 3);
  assert.deepEqual(refusedByTreeSitter([...examples, ...snippets]), []);
  t.diagnostic(`${examples.length} examples, ${snippets.length} blocks of the docs`);
});

test("the editors' test files have none, but for the two lines that are left open on purpose", () => {
  const open = /^ *block (i = "never closed, or|j = seq\(a, xor\(b \{ c)$/gm;
  const files = readAll("editors/tests", ".bpc");
  assert.equal(files.join("").match(open)?.length, 2);
  assert.deepEqual(refusedByTreeSitter(files.map((text) => text.replace(open, ""))), []);
});

test("each file with syntax errors has an error node", () => {
  const broken = readAll("tests/broken/syntax", ".bpc");
  assert.ok(broken.length > 0);
  assert.deepEqual(refusedByTreeSitter(broken), broken);
});

test("random texts have no error node if bpc parses them, and most have one if it does not", (t) => {
  const random = texts(Number(process.env.BPC_SEED ?? 1), keywords);
  const sources = sorted([
    ...Array.from({ length: 5000 }, () => random.generated()),
    ...Array.from({ length: 1000 }, () => random.mutated([...examples, ...snippets])),
  ]);
  const invalid = new Set(refusedByBpc(sources));
  const refused = refusedByTreeSitter(sources);
  const valid = sources.length - invalid.size;
  t.diagnostic(`bpc parses ${valid} and refuses ${invalid.size}; tree-sitter refuses ${refused.length}`);

  assert.ok(valid > 1000 && invalid.size > 1000);
  assert.deepEqual(refused.filter((text) => !invalid.has(text)).slice(0, 10), []);
  // A grammar that took every text would pass all of the above.
  assert.ok(refused.length > 0.75 * invalid.size);
});
