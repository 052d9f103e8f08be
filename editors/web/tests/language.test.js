// Which words the editor takes for keywords. It needs no browser.

import assert from "node:assert/strict";
import { test } from "node:test";
import { fileURLToPath } from "node:url";

import { build } from "esbuild";

const source = fileURLToPath(new URL("../src/language.ts", import.meta.url));
const { outputFiles } = await build({ entryPoints: [source], bundle: true, format: "esm", write: false });
const { language } = await import(`data:text/javascript,${encodeURIComponent(outputFiles[0].text)}`);

/** The keywords of each text are those in square brackets. */
function assertKeywords(...texts) {
  for (const expected of texts) {
    const text = expected.replace(/[[\]]/g, "");
    const keywords = language[0].parser.parse(text).topNode.getChildren("keyword");
    const marked = keywords.reduceRight((all, { from, to }) => `${all.slice(0, from)}[${all.slice(from, to)}]${all.slice(to)}`, text);
    assert.equal(marked, expected);
  }
}

test("`variable` and `set` are keywords in their statement", () => {
  assertKeywords(
    '[variable] amount [set] [by] "Enter claim", correct',
    '[variable] "flowFlags.WELSH_ENABLED"\n[VARIABLE] case:end // why\n  [Set] [BY] a',
    "[variable] after\n[variable] set [set] [by] set; [variable] holidays",
    "[task] a {} [variable] b",
    "[obligation] [forbid] a [tolerate] 5%\n[variable] b",
  );
});

test("they are names anywhere else", () => {
  assertKeywords(
    "seq(variable, set)",
    "[task] variable {x}",
    "[task] set [by] variable [takes] 1h",
    "[obligation] [achieve] set [when] a and variable [unless] -variable [within] 1h",
    "variable; variable {x}; variable [task] a {}",
    'variable [holidays] "2026-12-25"',
    'variable [waive] r [for] "PO-1"',
    "variable [variable] amount",
  );
});
