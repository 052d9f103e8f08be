// The page answers as the command line does.

import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync, statSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";

import { assertSameAsCommand, bpc, downloaded, drop, example, folder, open, retype, root, saved, settled, text, withPage } from "./support.js";

const under = (path, ending) => readdirSync(path, { recursive: true }).filter((name) => ending.test(name)).sort();

test("it is small, and opens on a violation with its run", () =>
  withPage(async (page) => {
    assert.ok(statSync(process.env.PAGE).size < 6e6);
    assert.match(await text(page, "#conclusion"), /^✗ Violated: 1 of 5/);
    assert.match(await text(page, "#canvas .breach .name"), /pay_out/);
    assert.ok((await page.locator(".cm-lintRange-error").count()) > 0 && (await page.locator(".word-keyword").count()) > 0);
  }));

test("every example has the verdicts of the command line", () =>
  withPage(async (page) => {
    let count = 0;
    for (const name of under(join(root, "examples"), /\.bpc$/)) {
      await page.click("#menu");
      await page.click(`#examples [data-path="examples/${name}"]`);
      await page.waitForFunction((name) => document.getElementById("file-name").textContent === name, `examples/${name}`);
      await settled(page);
      if (await page.isVisible("#audit")) await page.click("#close-log").then(() => settled(page));
      count += await assertSameAsCommand(page, `examples/${name}`, root);
    }
    assert.ok(count > 80);
  }));

const engines = join(root, "../shared/engines");
test("so has every public model, with the rules of `bpc init` and more", { skip: !existsSync(engines) }, (t) =>
  withPage(async (page) => {
    let [count, refused] = [0, 0];
    const names = under(engines, /\.(bpmn2?|xml)$/);
    for (const [index, name] of names.entries()) {
      const [model, rules] = [`m${index}.bpmn`, `m${index}.bpc`];
      const path = saved(model, readFileSync(join(engines, name)));
      const begun = bpc(["init", model]);
      if (begun.status !== 0) {
        await page.setInputFiles("#picker", path);
        await page.waitForSelector(`#notice :text("${model}")`);
        assert.ok(begun.stderr.startsWith(await text(page, "#notice pre")), name);
        refused++;
        continue;
      }
      await open(page, path, rules);
      const first = readFileSync(join(folder, rules), "utf8");
      assert.deepEqual(await downloaded(page, "#save-rules"), [rules, first], name);
      const steps = [...first.matchAll(/^\/\/ {5}(@.*)$/gm)].map((match) => match[1]).slice(0, 6);
      const more = steps.map((step, at) => `obligation achieve ${step} after ${steps.at(at - 1)}\nobligation forbid ${step} unless not ${steps.at(at - 2)}\n`);
      saved(`more-${rules}`, first.replaceAll("// obligation ", "obligation ") + more.join(""));
      await open(page, join(folder, `more-${rules}`), `more-${rules}`);
      count += await assertSameAsCommand(page, `more-${rules}`);
    }
    t.diagnostic(`${names.length} models, ${refused} refused, ${count} verdicts`);
    assert.ok(count > 10 * (names.length - refused) && refused < 5);
  }));

test("a dropped model starts the file that `bpc init` writes, and a new version keeps the rules", () =>
  withPage(async (page) => {
    saved("order.bpmn", example("order.bpmn"));
    await drop(page, "order.bpmn", example("order.bpmn"));
    await page.waitForSelector("#conclusion[data-outcome=compliant]");
    assert.deepEqual(await downloaded(page, "#save-rules"), ["order.bpc", bpc(["init", "order.bpmn", "-o", "-"]).stdout]);
    const rules = 'process order from "order.bpmn"\nobligation forbid @"Ship goods" until @"Collect payment"\n';
    await retype(page, rules);
    await page.waitForSelector("#conclusion[data-outcome=violated]");
    saved("order.bpc", rules);
    assert.deepEqual(await downloaded(page, "#save-report"), ["order-report.html", bpc(["report", "order.bpc"]).stdout]);
    await drop(page, "order.bpmn", example("order-fixed.bpmn"));
    await page.waitForSelector("#conclusion[data-outcome=compliant]");
    await drop(page, "orders.csv", example("orders.csv"));
    await page.waitForSelector("#audit-conclusion[data-outcome=violated]");
    assert.match(await text(page, "#audit-result"), /100\.0%.*1 of 1 tested case.*A-18/s);
  }));

test("the cases of a log are shown on the model that they should follow", () =>
  withPage(async (page) => {
    await page.click("#menu");
    await page.click('#examples [data-path="examples/deliveries-flawed.bpc"]');
    await page.waitForSelector("#audit-result .courses .tag.skipped");
    assert.match(await text(page, "#audit-result"), /a fault of design.*a fault of operation/s);
    await page.click("#audit-result button.slip");
    assert.deepEqual(await page.locator("#audit-result button.case:visible").allTextContents(), ["B-34"]);
    await page.click("#audit-result button.case:visible");
    assert.match(await text(page, "#audit-result .node.way-missing"), /Check credit/);
  }));

test("a log that no example fits starts its own rules, once it can be read", () =>
  withPage(async (page) => {
    await drop(page, "desk.csv", "case;activity;time\n1;Ask;03/04/2026\n1;Tell;04/04/2026\n");
    await page.waitForSelector("#audit-conclusion[data-outcome=error]");
    await page.fill("[name=date-format]", "%d/%m/%Y");
    await page.keyboard.press("Tab");
    await page.waitForSelector("#audit-conclusion[data-outcome=compliant]");
    assert.equal(await text(page, "#file-name"), "desk.bpc");
    assert.match(await text(page, "#audit-result"), /Tell must never run until Ask runs/);
    assert.equal(await page.isVisible("#conclusion"), false);
    await page.reload();
    assert.match(await text(page, "#notice"), /open desk.csv again/);
  }));

test("a broken or oversized file gets the error of the command line, and the page carries on", () =>
  withPage(async (page) => {
    const order = example("order.bpmn");
    const files = {
      "cut.bpmn": order.slice(0, 1500),
      "unsound.bpmn": order.replace('parallelGateway id="split"', 'exclusiveGateway id="split"'),
      "entity.bpmn": `<!DOCTYPE a [<!ENTITY b "c">]>${order.slice(order.indexOf("<definitions"))}`,
      "empty.ptml": "",
      "huge.bpmn": order,
      "binary.bpc": Buffer.from([1, 2, 3, 0, 0, 9]),
      "huge.bpc": "seq(a)",
    };
    for (const [name, content] of Object.entries(files)) {
      const path = saved(name, content);
      if (name.startsWith("huge")) truncateSync(path, 300e6);
      await page.setInputFiles("#picker", path);
      await page.waitForSelector(`#notice p :text("${name}")`);
      const { stdout, stderr } = bpc([name.endsWith(".bpc") ? "check" : "init", name]);
      assert.ok((stdout + stderr).startsWith(await text(page, "#notice pre")), `${name}: ${stdout}${stderr}`);
    }
    const logs = { "cut.xes": '<log><trace><event><string key="concept:name"', "late.csv": "case,activity,time\n1,a,soon\n", "long.csv": `case,activity,time\n1,"${"a".repeat(3e6)}` };
    for (const [name, content] of Object.entries(logs)) {
      await page.setInputFiles("#picker", saved(name, content));
      await page.waitForSelector(`#audit-title:text("${name}")`);
      await page.waitForSelector("#audit-problems pre");
      assert.ok(bpc(["audit", join(root, "examples/loan-flawed.bpc"), name]).stdout.startsWith(await text(page, "#audit-problems pre")), name);
    }
    await page.click("#close-log");
    const deep = (levels) => `${"xor(b, ".repeat(levels)}a${")".repeat(levels)} obligation achieve @a`;
    const broken = under(join(root, "tests/broken"), /^(syntax|names).*bpc$/).map((name) => readFileSync(join(root, "tests/broken", name), "utf8"));
    for (const [index, source] of [deep(200), deep(2_001), deep(3_000), deep(100_000), ...broken.filter((source) => !source.includes("import"))].entries()) {
      const name = `r${index}.bpc`;
      await open(page, saved(name, source), name);
      await assertSameAsCommand(page, name);
      if (index > 0) assert.ok(bpc(["check", name]).stdout.startsWith(await text(page, "#problems pre")), name);
    }
    await retype(page, `seq(a) obligation achieve ${"not ".repeat(50_000)}@a`);
    await page.waitForSelector("#conclusion[data-outcome=error]:has-text('nested too deeply')");
    await retype(page, "seq(a) obligation achieve @a");
    await page.waitForSelector("#conclusion[data-outcome=compliant]");
  }));
