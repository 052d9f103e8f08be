// Typing, choosing, stopping, and keeping one's work.

import assert from "node:assert/strict";
import { test } from "node:test";

import { address, downloaded, drop, example, retype, settled, text, verdicts, withPage } from "./support.js";

/** The rest of the line from the cursor. */
const atCursor = (page) =>
  page.evaluate(() => {
    const range = getSelection().getRangeAt(0).cloneRange();
    range.setEndAfter(document.querySelector(".cm-activeLine"));
    return range.toString();
  });
const rules = async (page) => (await downloaded(page, "#save-rules"))[1];

/** Presses Tab until the focus is on such an element. */
async function tabTo(page, selector) {
  for (let presses = 0; presses < 80; presses++) {
    await page.keyboard.press("Tab");
    if (await page.evaluate((selector) => document.activeElement.matches(selector), selector)) return;
  }
  assert.fail(`Tab never reaches ${selector}`);
}

test("an error is located, takes the verdicts away, and has a fix", () =>
  withPage(async (page) => {
    await retype(page, '// 𝄞\nseq("é", ship)\nobligation achieve @shpi');
    await settled(page);
    assert.deepEqual([await text(page, ".cm-lintRange-error"), await verdicts(page)], ["shpi", []]);
    assert.doesNotMatch(await text(page, "#check #verdicts"), /✓|compliant/);
    await page.keyboard.press("F8");
    await page.click(".cm-diagnosticAction");
    await page.waitForSelector("#conclusion[data-outcome=compliant]");
  }));

test("the steps of a model are completed, quotes and all", () =>
  withPage(async (page) => {
    await drop(page, "order.bpmn", example("order.bpmn"));
    await page.waitForSelector("#conclusion[data-outcome=compliant]");
    await retype(page, 'process order from "order.bpmn"\n');
    for (const [typed, offered] of [["obligation forbid @goo", "Ship goods"], [' until @"Coll', "Collect payment"]]) {
      await page.keyboard.type(typed);
      await page.waitForSelector(`.cm-tooltip-autocomplete:not(.cm-tooltip-autocomplete-disabled) li:only-child:has-text("${offered}")`);
      await page.click(".cm-completionLabel");
    }
    await page.waitForSelector("#conclusion[data-outcome=violated]");
    assert.equal((await verdicts(page))[0][1], 'forbid @"Ship goods" until @"Collect payment"');
    await page.click("#canvas .breach");
    await page.waitForSelector(".cm-focused");
    assert.equal(await atCursor(page), '"Ship goods" until @"Collect payment"');
  }));

test("all of it works from the keyboard, and no verdict is told by colour alone", () =>
  withPage(async (page) => {
    const chooser = page.waitForEvent("filechooser");
    await tabTo(page, "#open");
    await page.keyboard.press("Enter");
    assert.ok((await chooser).isMultiple());
    await tabTo(page, "#menu");
    await page.keyboard.press("Enter");
    await tabTo(page, '[data-path="examples/packs/gdpr/flawed.bpc"]');
    await page.keyboard.press("Enter");
    await page.waitForSelector("#detail-title:text('Art. 7(3)')");
    const rows = await page.$$eval(".row", (rows) => rows.map((row) => row.querySelector(".mark").textContent + row.querySelector(".standing").textContent.split(",")[0]));
    assert.deepEqual([...new Set(rows)], ["✓compliant", "✗violated"]);
    await tabTo(page, "#save-rules");
    await Promise.all([page.waitForEvent("download"), page.keyboard.press("Enter")]);
    await tabTo(page, ".cm-content");
    await tabTo(page, ".row[data-key*='33(1)']");
    await page.keyboard.press("Space");
    await page.waitForSelector("#detail-title:text('Art. 33(1)')");
    assert.match(await text(page, "#run"), /detect_breach.*inform_people/s);
    await tabTo(page, "#canvas .node");
    for (const key of ["Home", "ArrowRight", "Enter"]) await page.keyboard.press(key);
    await page.waitForSelector(".cm-focused");
    assert.match(await atCursor(page), /^explain_withdrawal,/);
    await tabTo(page, "#run .remarked .step");
    await page.keyboard.press("Enter");
    await page.waitForSelector(".cm-focused");
    assert.equal(await atCursor(page), "detect_breach,");
    await page.keyboard.type("x");
    await tabTo(page, "#forget");
    await page.keyboard.press("Enter");
    await page.waitForSelector("dialog[open]");
    await page.keyboard.press("Escape");
    assert.equal(await text(page, "#file-name"), "examples/packs/gdpr/flawed.bpc");
  }));

test("a long search leaves the page alive, and can be stopped", () =>
  withPage(async (page) => {
    const tasks = Array.from({ length: 40 }, (_, index) => `t${index}`);
    const rule = `obligation achieve ${tasks.map((task) => `done(${task})`).join(" and ")};\n`;
    await retype(page, `and(${tasks.join(", ")})\n${rule.repeat(50)}`);
    await page.click("#stop");
    await page.waitForSelector("#conclusion[data-outcome=undecided]");
    assert.deepEqual(await verdicts(page), []);
    await page.click("#again");
    await page.waitForSelector("#stop");
    await retype(page, "seq(a) obligation achieve @a");
    await page.waitForSelector("#conclusion[data-outcome=compliant]");
  }));

test("typed work and its model survive a reload and a new tab", () =>
  withPage(async (page) => {
    await drop(page, "order.bpmn", example("order.bpmn"));
    await page.waitForSelector("#conclusion[data-outcome=compliant]");
    const typed = 'process é from "order.bpmn" obligation forbid @"Ship goods"';
    await retype(page, typed);
    await page.reload();
    await page.waitForSelector("#conclusion[data-outcome=violated]");
    assert.equal(await rules(page), typed);
    const other = await page.context().newPage();
    await other.goto(address);
    await other.waitForSelector("#canvas .breach");
    await retype(other, "seq(a) obligation achieve @a");
    await settled(other);
    await page.reload();
    assert.equal(await rules(page), typed);
    await other.close();
    await page.click("#menu");
    await page.click("#set-aside button:has-text('achieve @a')");
    await page.click("dialog [value=replace]");
    await page.waitForSelector("#conclusion[data-outcome=compliant]");
  }));

test("stored work of format 1 opens", () =>
  withPage(async (page) => {
    const stored = { name: "old.bpc", text: 'import "lib.bpc" seq(a)', isTyped: true, own: [["lib.bpc", btoa("obligation achieve @a")]], exampleLog: null };
    await page.evaluate((stored) => (sessionStorage.clear(), localStorage.setItem("bpc.work.1", JSON.stringify(stored))), stored);
    await page.reload();
    await page.waitForSelector("#conclusion[data-outcome=compliant]");
    assert.equal(await rules(page), stored.text);
  }));

test("nothing replaces typed work without asking", () =>
  withPage(async (page) => {
    const typed = "seq(mine) obligation achieve @mine";
    await retype(page, typed);
    await page.reload();
    const ways = [
      () => drop(page, "order.bpmn", example("order.bpmn")),
      () => drop(page, "loan.bpc", example("loan.bpc")),
      () => page.click("#menu").then(() => page.click('[data-path="examples/paper.bpc"]')),
      () => page.click("#forget"),
    ];
    for (const way of ways) {
      await way();
      await page.click("dialog [value=cancel]");
      assert.equal(await rules(page), typed);
    }
    await drop(page, "claims.csv", example("claims.csv"));
    await page.waitForSelector("#audit-conclusion[data-outcome=violated]");
    await ways[0]();
    await page.click("dialog [value=keep]");
    await page.waitForSelector("#file-others:text('not used by these rules: order.bpmn')");
    await ways[3]();
    assert.equal((await downloaded(page, "dialog [value=download]"))[1], typed);
    await page.waitForSelector("#file-name:text('loan-flawed')");
    assert.doesNotMatch(await page.evaluate(() => JSON.stringify([localStorage, sessionStorage])), /mine|order/);
  }));

test("it fits a narrow window, and follows the colour scheme", () =>
  withPage(async (page) => {
    await page.click("#menu");
    await page.click('[data-path="examples/rules/claims.bpc"]');
    await page.waitForSelector("#audit-result table");
    assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth));
    assert.ok((await page.evaluate(() => parseInt(getComputedStyle(document.querySelector(".cm-content")).color.slice(4)))) > 200);
  }, { viewport: { width: 360, height: 700 }, colorScheme: "dark" }));
