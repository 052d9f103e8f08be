// The page in headless Chromium, beside the command line. PAGE, BPC and CHROMIUM name the three.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, before } from "node:test";
import { fileURLToPath, pathToFileURL } from "node:url";

import { chromium } from "playwright-core";

export const root = fileURLToPath(new URL("../../..", import.meta.url));
export const folder = mkdtempSync(join(tmpdir(), "bpc-"));
export const address = pathToFileURL(process.env.PAGE).href;
export const example = (name) => readFileSync(join(root, "examples", name), "utf8");

let browser;
before(async () => {
  browser = await chromium.launch({ executablePath: process.env.CHROMIUM, args: ["--disable-background-networking"] });
});
after(async () => {
  await browser.close();
  rmSync(folder, { recursive: true });
});

/** Runs a test on a page with nothing stored. Any request, pop-up or error in the console fails it. */
export async function withPage(use, { url = address, allows = /^$/, ...options } = {}) {
  const context = await browser.newContext(options);
  const incidents = [];
  context.on("request", (request) => request.url() === url || request.url().startsWith("blob:") || incidents.push(request.url()));
  context.on("console", (message) => allows.test(message.text()) || incidents.push(message.text()));
  context.on("weberror", (error) => incidents.push(String(error.error())));
  context.on("dialog", (dialog) => incidents.push(dialog.type()) && dialog.accept());
  const page = await context.newPage();
  try {
    await page.goto(url);
    await settled(page);
    await use(page);
    assert.deepEqual(incidents, []);
  } finally {
    await context.close();
  }
}

export async function settled(page) {
  await page.waitForSelector("#check[aria-busy=false]", { state: "attached" });
  await page.waitForSelector("[aria-busy=true]", { state: "detached" });
}

export function bpc(args, cwd = folder) {
  return spawnSync(process.env.BPC, args, { cwd, encoding: "utf8", maxBuffer: 1 << 28 });
}

/** Saves a file where the command line finds it too. */
export function saved(name, content) {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

/** Chooses files, and waits until the rule file has this name. */
export async function open(page, paths, name) {
  await page.setInputFiles("#picker", paths);
  await page.waitForFunction((name) => document.getElementById("file-name").textContent === name, name);
  await settled(page);
}

export async function drop(page, name, text) {
  const dataTransfer = await page.evaluateHandle(([name, text]) => {
    const transfer = new DataTransfer();
    transfer.items.add(new File([text], name));
    return transfer;
  }, [name, text]);
  await page.dispatchEvent(".cm-content", "drop", { dataTransfer });
}

/** Puts text in place of the rules, as a paste would. */
export async function retype(page, text) {
  await page.focus(".cm-content");
  await page.keyboard.press("ControlOrMeta+a");
  await page.keyboard.insertText(text);
  await page.waitForSelector("#check[aria-busy=true]", { state: "attached" });
}

export async function downloaded(page, id) {
  const [download] = await Promise.all([page.waitForEvent("download"), page.click(id)]);
  return [download.suggestedFilename(), readFileSync(await download.path(), "utf8")];
}

export const text = (page, selector) => page.textContent(selector);

/** Each verdict as its process, its rule and its standing. */
export function verdicts(page) {
  return page.$$eval("#verdicts [data-standing]", (rows) => rows.map((row) => [row.dataset.process, row.querySelector("code").textContent, row.dataset.standing]));
}

/** The page says what `bpc check` says of this file. */
export async function assertSameAsCommand(page, file, cwd) {
  const report = JSON.parse(bpc(["check", file, "--format", "json"], cwd).stdout);
  const standing = (one) => one.caveat ?? (one.compensated ? "compensated" : one.verdict);
  const expected = report.processes.flatMap((process) => process.obligations.map((one) => [process.name, one.text, standing(one)]));
  const isJudged = (row) => row[2] !== "not-judged";
  assert.deepEqual(await verdicts(page), expected.filter(isJudged), file);
  const follows = new Set(expected.filter((row) => !isJudged(row)).map((row) => row[1]));
  assert.deepEqual(await page.locator("#verdicts .not-judged code").allTextContents(), [...follows], file);
  assert.equal((await page.getAttribute("#conclusion", "data-outcome")).replace("caveat", "compliant"), report.verdict, file);
  assert.equal(await page.locator("#problems pre").count(), report.diagnostics.length, file);
  return expected.length;
}
