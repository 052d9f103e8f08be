// Joins the library, the scripts, the styles and the examples into one page. `build` runs it.
// Usage: node bundle.js LIBRARY.wasm PAGE.html

import { createHash } from "node:crypto";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";

import { buildSync } from "esbuild";

const [library = "", output = ""] = process.argv.slice(2);
const here = fileURLToPath(new URL(".", import.meta.url));
const FIRST = "examples/loan-flawed.bpc";
/** @type {Record<string, string>} */
const LOGS = {
  "examples/deliveries-flawed.bpc": "examples/deliveries.csv",
  "examples/rules/claims.bpc": "examples/claims.csv",
  "examples/packs/purchase-to-pay/log-rules.bpc": "examples/packs/purchase-to-pay/purchases.csv",
};

/** @param {string} path From the root of the repository. */
const read = (path) => readFileSync(join(here, "../..", path), "utf8");

/** @type {Set<string>} */
const packages = new Set();

/** @param {string} entry */
function bundled(entry) {
  const { outputFiles, metafile } = buildSync({ absWorkingDir: here, entryPoints: [entry], bundle: true, minify: true, target: "es2022", write: false, metafile: true });
  for (const input of Object.keys(metafile.inputs)) packages.add(/^node_modules\/(@[^/]+\/)?[^/]+/.exec(input)?.[0] ?? "../..");
  return outputFiles.map(({ text }) => text).join("");
}

const paths = readdirSync(join(here, "../../examples"), { recursive: true, encoding: "utf8" })
  .map((path) => `examples/${path.replaceAll("\\", "/")}`)
  .filter((path) => /\.(bpc|bpmn|ptml|csv)$/.test(path))
  .sort();

const examples = paths
  .filter((path) => path.endsWith(".bpc"))
  .map((path) => {
    const comment = /^(\/\/ .*\n)+/.exec(read(path))?.[0].replaceAll(/\/\/ |`/g, "").replaceAll("\n", " ") ?? "";
    const [group, folder] = path.startsWith("examples/packs/") ? ["Rule packs", "examples/packs/"] : ["Examples", "examples/"];
    return { path, group, title: path.slice(folder.length), about: comment.split(/(?<=\.) /)[0], log: LOGS[path] };
  });

const embedded = {
  library: gzipSync(readFileSync(library), { level: 9 }).toString("base64"),
  worker: bundled("src/worker.ts"),
  files: Object.fromEntries(paths.map((path) => [path, read(path)])),
  examples,
  first: examples.find(({ path }) => path === FIRST),
};
const script = bundled("src/main.ts");
const hash = createHash("sha256").update(script).digest("base64");
const licence = (/** @type {string} */ folder) => readFileSync(join(here, folder, "LICENSE"), "utf8").replaceAll("--", "- -");

/** @type {Record<string, string>} */
const parts = {
  // No source of anything is a place on a network, and only this one script may run.
  policy: `default-src 'none'; script-src 'sha256-${hash}' 'wasm-unsafe-eval'; worker-src blob:; style-src 'unsafe-inline'; img-src data:; form-action 'none'; base-uri 'none'`,
  style: ["src/report/diagram/diagram.css", "src/report/html/report.css", "src/report/html/audit.css", "editors/web/src/page.css"].map(read).join(""),
  embedded: JSON.stringify(embedded).replaceAll("<", "\\u003c"),
  script,
  licences: [...new Set([...packages].map(licence))].join("\n"),
};
const page = read("editors/web/src/page.html").replace(/\{\{(\w+)\}\}/g, (_, /** @type {string} */ name) => parts[name] ?? "");
writeFileSync(output, page);
console.log(`wrote ${output} (${(Buffer.byteLength(page) / 1e6).toFixed(1)} MB)`);
