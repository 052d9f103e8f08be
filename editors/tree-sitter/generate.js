// Writes src/ and each editor's queries. With --check, it changes nothing and fails if any is stale.

import { execFileSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { fileURLToPath } from "node:url";

process.chdir(fileURLToPath(new URL(".", import.meta.url)));

/**
 * The queries use Neovim's names for captures. These are the others' names, where they differ.
 * @type {Record<string, Record<string, string>>}
 */
const COPIES = {
  "../vim/queries/bpc/highlights.scm": {},
  "../helix/highlights.scm": {
    "@number": "@constant.numeric",
    "@property": "@variable.other.member",
    "@string.escape": "@constant.character.escape",
    "@comment.documentation": "@comment.line.documentation",
  },
  "../zed/languages/bpc/highlights.scm": { "@comment.documentation": "@comment.doc" },
};

const read = (/** @type {string} */ file) => fs.readFileSync(file, "utf8");

const pinned = JSON.parse(read("package.json")).devDependencies["tree-sitter-cli"];
const [, installed] = execFileSync("tree-sitter", ["--version"], { encoding: "utf8" }).split(/\s/);
if (installed !== pinned) throw new Error(`tree-sitter ${pinned} is needed, and this is ${installed}`);

/** @type {Map<string, string>} */
const files = new Map();

const fresh = fs.mkdtempSync(path.join(os.tmpdir(), "bpc-"));
try {
  execFileSync("tree-sitter", ["generate", "--output", fresh]);
  for (const name of fs.readdirSync(fresh, { recursive: true, encoding: "utf8" })) {
    const file = path.join(fresh, name);
    if (fs.statSync(file).isFile()) files.set(path.join("src", name), read(file));
  }
} finally {
  fs.rmSync(fresh, { recursive: true });
}

for (const [file, names] of Object.entries(COPIES)) {
  const queries = read("queries/highlights.scm").replace(/@[a-z.]+/g, (name) => names[name] ?? name);
  files.set(file, `; Generated from editors/tree-sitter/queries/highlights.scm.\n${queries}`);
}

for (const [file, text] of files) {
  if (!process.argv.includes("--check")) {
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(file, text);
  } else if (!fs.existsSync(file) || read(file) !== text) {
    console.error(`${file} is stale: run \`node generate.js\` in editors/tree-sitter`);
    process.exitCode = 1;
  }
}
