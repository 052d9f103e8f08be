// The HTML report in headless Chromium. BPC and CHROMIUM name the programs.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { copyFileSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, before, test } from "node:test";
import { fileURLToPath, pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

import { drag, isInView, longProcess, scaleOf, scrollOf } from "./frames.js";

const root = fileURLToPath(new URL("../..", import.meta.url));
const folder = mkdtempSync(join(tmpdir(), "bpc-"));
let browser;
before(async () => {
  browser = await chromium.launch({ executablePath: process.env.CHROMIUM, args: ["--disable-background-networking"] });
});
after(async () => {
  await browser.close();
  rmSync(folder, { recursive: true });
});

// Opens the report of a file or of some text. `incidents` gathers requests, dialogs and errors.
async function open({ file = "-", input, log, ...options }) {
  const path = join(folder, "report.html");
  if (log) writeFileSync(join(folder, "log.csv"), log);
  const logs = log ? ["--log", join(folder, "log.csv")] : [];
  execFileSync(process.env.BPC, ["report", file, ...logs, "-o", path], { cwd: root, input });
  const page = await browser.newPage(options);
  const incidents = [];
  for (const event of ["dialog", "pageerror", "console"]) page.on(event, () => incidents.push(event));
  page.on("request", (request) => request.isNavigationRequest() || incidents.push(request.url()));
  await page.goto(pathToFileURL(path).href);
  return { page, incidents };
}

const flawed = { file: "examples/complaint-flawed.bpc" };

test("the keyboard alone steps through a counterexample", async () => {
  const { page, incidents } = await open(flawed);
  assert.match(await page.textContent("[role=status]"), /^Step \d: .* · violated/);
  // To the link in the table, along it, to the first step, to the Next button, and two steps on.
  for (const key of ["Tab", "Tab", "Enter", "Tab", "Enter", "Tab", "Tab", "Enter", "ArrowRight"]) await page.keyboard.press(key);
  assert.equal(await page.textContent("[role=status]"), "Step 3: fast_track · in force · state: complaint, -ombudsman_named, investigated");
  assert.equal(await page.textContent("g.current .name"), "fast_track");
  assert.equal(await page.textContent("mark.current"), "fast_track");
  assert.match(await page.textContent(".line.current"), /^16 +xor\(/);
  await page.keyboard.press("End");
  assert.match(await page.textContent("[role=status]"), /^Step 8: end · violated/);
  await page.keyboard.press("Home");
  await page.keyboard.press("ArrowLeft");
  assert.match(await page.textContent("[role=status]"), /^Step 1: start/);
  assert.deepEqual(incidents, []);
});

test("it follows the colour scheme, and prints light and whole", async () => {
  const brightness = (page) => page.evaluate(() => parseInt(getComputedStyle(document.body).color.slice(4)));
  const { page } = await open({ ...flawed, colorScheme: "dark" });
  assert.ok((await brightness(page)) > 200);
  await page.emulateMedia({ media: "print" });
  assert.ok((await brightness(page)) < 60);
  assert.equal(await page.isVisible("button"), false);
  const clipped = (panes) => panes.filter((pane) => pane.scrollHeight > pane.clientHeight + 1 || pane.scrollWidth > pane.clientWidth + 1).length;
  assert.equal(await page.$$eval(".scroll", clipped), 0);
});

test("every step can be read without the script", async () => {
  const { page } = await open({ ...flawed, javaScriptEnabled: false });
  assert.equal(await page.locator(".steps tbody tr").count(), 8);
  assert.equal(await page.isVisible("button"), false);
});

test("names and comments stay text", async () => {
  const name = `<img src=x onerror=alert(1)></script>"&amp;`;
  const { page, incidents } = await open({ input: `seq('${name}' { x })\n/// ${name}\nobligation '${name}': forbid x` });
  assert.ok((await page.textContent("[role=status]")).includes(name));
  assert.equal(await page.textContent(".doc"), name);
  assert.equal(await page.locator("img").count(), 0);
  assert.deepEqual(incidents, []);
});

// Thirty tickets, of which number N gets its reply N hours late, and one that never gets any.
const tickets = {
  input: "/// Tickets get a reply in time.\nobligation reply: achieve @reply after @ask within 1h",
  log: [
    "case,activity,time,resource",
    "T-0,ask,2026-03-01T00:00:00Z,<img src=x onerror=alert(1)>",
    ...Array.from({ length: 30 }, (_, index) => index + 1).flatMap((n) => [
      `T-${n},ask,2026-03-02T00:00:00Z,${n % 10 ? "ann" : "bob"}`,
      `T-${n},reply,${new Date(Date.UTC(2026, 2, 2, 1 + n)).toISOString()},cy`,
    ]),
  ].join("\n"),
};
const shownCases = (page) => page.locator(".findings tbody tr:visible td:first-child").allTextContents();

test("findings are sorted by their values, and searched", async () => {
  const { page, incidents } = await open(tickets);
  await page.click(".findings th :text('Late by')");
  assert.deepEqual((await shownCases(page)).slice(0, 3), ["T-1", "T-2", "T-3"]);
  await page.keyboard.press("Enter");
  const latestFirst = await shownCases(page);
  assert.deepEqual([latestFirst[0], latestFirst[1], latestFirst[30]], ["T-30", "T-29", "T-0"]);
  assert.equal(await page.textContent("th[aria-sort=descending]"), "Late by");
  await page.fill(".findings [type=search]", "BOB");
  assert.deepEqual(await shownCases(page), ["T-30", "T-20", "T-10"]);
  assert.equal(await page.textContent(".matches"), "Rows with “BOB”: 3 of 31");
  await page.fill(".findings [type=search]", "onerror");
  assert.deepEqual(await shownCases(page), ["T-0"]);
  assert.equal(await page.locator("img").count(), 0);
  assert.deepEqual(incidents, []);
});

test("paper says where it has only some findings, and can have all", async () => {
  const { page } = await open({ ...tickets, viewport: { width: 700, height: 1000 } });
  await page.emulateMedia({ media: "print" });
  assert.equal((await shownCases(page)).length, 20);
  assert.ok(await page.isVisible(":text('At most 20 of these 31 rows')"));
  assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth));
  await page.emulateMedia({ media: "screen" });
  await page.check(".print-all");
  await page.emulateMedia({ media: "print" });
  assert.equal((await shownCases(page)).length, 31);
  assert.equal(await page.isVisible(".printed-in-part"), false);
});

test("every finding can be read without the script, in a narrow window too", async () => {
  const { page } = await open({ ...tickets, javaScriptEnabled: false, viewport: { width: 360, height: 700 } });
  assert.equal((await shownCases(page)).length, 31);
  assert.equal(await page.isVisible("[type=search]"), false);
  assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth));
});

// Runs in the page: shapes that touch each other or a line, and text that leaves its box.
function collisions() {
  const found = [];
  const overlap = (a, b) => a.left < b.right - 1 && b.left < a.right - 1 && a.top < b.bottom - 1 && b.top < a.bottom - 1;
  const box = (element) => element.getBoundingClientRect();
  const inside = (a, b) => a.left >= b.left && a.right <= b.right && a.top >= b.top && a.bottom <= b.bottom;
  const sitsOn = (event, host) => Math.abs((event.top + event.bottom) / 2 - host.bottom) < 2;
  // In BPMN a pool or an open subprocess holds shapes, and an event may sit on a border. Neither may hide text.
  const belongs = (node, host) => {
    const [frame, rectangle, circle] = [host.querySelector("rect.lane, rect.open"), host.querySelector("rect"), node.querySelector("circle")];
    const isPlaced = (frame && inside(box(node), box(frame))) || (rectangle && circle && sitsOn(box(circle), box(rectangle)));
    return isPlaced && ![...host.querySelectorAll("text")].some((text) => overlap(box(text), box(node)));
  };
  for (const svg of document.querySelectorAll("svg")) {
    const nodes = [...svg.querySelectorAll(".node")];
    const solids = [...svg.querySelectorAll("rect.outline:not(.open), .node text")].map(box);
    nodes.forEach((node, index) => {
      if (nodes.slice(index + 1).some((other) => overlap(box(node), box(other)) && !belongs(other, node))) found.push(`shapes: ${node.textContent}`);
      const frame = box(node.querySelector("rect.outline") ?? svg);
      for (const text of node.querySelectorAll(".name, .effects")) {
        if (box(text).left < frame.left || box(text).right > frame.right) found.push(`text: ${text.textContent}`);
      }
    });
    for (const flow of svg.querySelectorAll(".flow")) {
      for (let length = 3; length < flow.getTotalLength() - 3; length += 6) {
        const { x, y } = flow.getPointAtLength(length).matrixTransform(flow.getScreenCTM());
        if (solids.some((solid) => overlap(solid, { left: x, right: x, top: y, bottom: y }))) found.push(`line: ${flow.getAttribute("d")}`);
      }
    }
  }
  return found;
}

// Nested blocks of every kind, with awkward names, from a fixed seed.
function randomModel(seed) {
  const roll = (sides) => (seed = (seed * 48271) % 2147483647) % sides;
  const names = ["a", "W".repeat(40), "a long label with many words in it, far more than a box can hold in five lines", "注文を確認して発送する担当者", "Überprüfung_der_Bestellung"];
  let count = 0;
  const block = (depth) => {
    if (depth === 0 || roll(5) === 0) return roll(8) ? `"${names[roll(names.length)]}${count++}" { ${["t", "r", "-r", "d", "x, y, zzzzzzzzzzzzzzzzzzzzzzzzzz"][roll(5)]} }` : "skip";
    const operator = ["seq", "seq", "xor", "and", "or", "loop"][roll(6)];
    return `${operator}(${Array.from({ length: 1 + roll(operator === "loop" ? 2 : 4) }, () => block(depth - 1))})`;
  };
  return `seq(${block(4)}, ${block(4)}) obligation achieve r when t until d obligation forbid r`;
}

test("nothing in a diagram overlaps", async () => {
  const examples = readdirSync(`${root}/examples`).filter((name) => name.endsWith(".bpc"));
  const models = [...examples.map((name) => ({ file: `examples/${name}` })), ...[...Array(15).keys()].map((seed) => ({ input: randomModel(seed + 1) }))];
  for (const model of models) {
    const { page } = await open(model);
    assert.deepEqual(await page.evaluate(collisions), [], model.file ?? model.input);
    await page.close();
  }
});

test("a deviation lists its cases, and a case shows its way", async () => {
  const hostile = "<img src=x onerror=alert(1)>";
  const log = `case,activity\n1,pay\n1,pack\n1,ship\n2,pay\n2,ship\n3,pay\n3,ship\n${hostile},pay\n${hostile},${hostile}\n${hostile},pack\n${hostile},ship\n`;
  const { page, incidents } = await open({ input: "process order = seq(pay, pack, ship) obligation follow order", log });
  const listed = () => page.locator("button.case:visible").allTextContents();
  assert.deepEqual(await page.locator(".courses .number").allTextContents(), ["4", "2", "4"]);
  assert.deepEqual(await listed(), ["2", "3", hostile]);

  await page.click("button.slip:has-text('pack')");
  assert.deepEqual(await listed(), ["2", "3"]);
  await page.click("button.case:visible");
  assert.deepEqual(await page.locator(".way li").allTextContents(), ["pay", "✕ pack (missing)", "ship"]);
  assert.deepEqual(await page.locator(".node.on-way .name").allTextContents(), ["pay", "ship"]);
  assert.equal(await page.textContent(".node.way-missing .name"), "pack");

  await page.click("button.slip:has-text('pack')");
  await page.locator("button.case").last().click();
  assert.deepEqual(await page.locator(".way li").allTextContents(), ["pay", `+ ${hostile} (extra)`, "pack", "ship"]);
  assert.equal(await page.locator(".node.way-missing").count(), 0);
  assert.deepEqual(incidents, []);
});

const smallWindow = { width: 500, height: 400 };
const wide = { input: `${longProcess(40)} obligation forbid @t32`, viewport: smallWindow };
const frameOfViolation = (page) => page.locator(".violation .canvas");
const buttonOfViolation = (page, name) => page.locator(".violation").getByRole("button", { name, exact: true });

test("a wide diagram opens on the breach, and one without a breach opens whole", async () => {
  const { page, incidents } = await open(wide);
  const frame = frameOfViolation(page);
  assert.ok(await isInView(frame, ".node.breach"));
  assert.ok((await scaleOf(frame)) > 0.79);
  assert.equal(await page.textContent(".steps .current .task"), "t32");
  assert.ok(await isInView(page.locator(".canvas").last(), "svg"));
  assert.equal(await page.getByRole("button", { name: "Show the breach" }).count(), 1);
  assert.deepEqual(incidents, []);
});

test("a small diagram just fits", async () => {
  const { page } = await open({ input: "seq(a, b) obligation forbid @b" });
  assert.ok(await isInView(frameOfViolation(page), "svg"));
  assert.equal(await scaleOf(frameOfViolation(page)), 1);
});

test("the keyboard zooms, fits, and returns to the breach", async () => {
  const { page, incidents } = await open(wide);
  const frame = frameOfViolation(page);
  const press = (name) => buttonOfViolation(page, name).press("Enter");
  const first = await scaleOf(frame);
  await press("Zoom in");
  assert.ok((await scaleOf(frame)) > first * 1.2);
  assert.ok(await isInView(frame, ".node.breach"));
  await press("Zoom out");
  assert.ok(Math.abs((await scaleOf(frame)) - first) < 0.01);
  await press("Fit the whole diagram");
  assert.ok(await isInView(frame, "svg"));
  await press("Show the breach");
  assert.ok(await isInView(frame, ".node.breach"));
  assert.ok(Math.abs((await scaleOf(frame)) - first) < 0.01);

  for (let presses = 0; presses < 12; presses++) await press("Zoom out");
  assert.ok(await isInView(frame, "svg"));
  assert.ok(await buttonOfViolation(page, "Zoom out").isDisabled());
  for (let presses = 0; presses < 20; presses++) await press("Zoom in");
  assert.ok(Math.abs((await scaleOf(frame)) - 3) < 0.01);
  assert.equal(await page.textContent(".steps .current .task"), "t32");
  assert.deepEqual(incidents, []);
});

test("dragging pans", async () => {
  const { page } = await open(wide);
  const frame = frameOfViolation(page);
  const before = await scrollOf(frame);
  await drag(frame.locator(".node.breach"), 50);
  const after = { x: before.x - 50, y: before.y - 50 };
  assert.deepEqual(await scrollOf(frame), after);
  await page.mouse.move(200, 200);
  assert.deepEqual(await scrollOf(frame), after);
});

test("stepping keeps the current step in view", async () => {
  for (const length of [40, 300]) {
    const { page } = await open({ input: `${longProcess(length)} obligation forbid @t20 after @t10`, viewport: smallWindow });
    await buttonOfViolation(page, "First step").click();
    for (const row of await page.locator(".steps tbody tr").all()) {
      assert.equal(await row.getAttribute("aria-current"), "step");
      assert.ok(await isInView(frameOfViolation(page), ".node.current"));
      await page.keyboard.press("ArrowRight");
    }
  }
});

test("a folded step lights up the box that hides it", async () => {
  const { page } = await open({ input: `seq(first, xor(seq(hidden, also_hidden), ${longProcess(300)}), last) obligation forbid @last` });
  await page.click(".steps .task:text-is('hidden')");
  assert.equal(await page.locator(".node.current[data-from]").count(), 1);
});

test("a rule that is broken as the run begins or ends has its breach on a BPMN model", async () => {
  const file = join(folder, "order.bpc");
  copyFileSync(join(root, "examples/order.bpmn"), join(folder, "order.bpmn"));
  writeFileSync(file, 'process order from "order.bpmn"\nobligation achieve @"Ship goods"\nobligation maintain @"Ship goods"');
  const { page } = await open({ file, viewport: smallWindow });
  const breaches = await page.locator(".node.breach > title").allTextContents();
  assert.deepEqual(breaches, ['"Order rejected"', '"Order received"']);
  const frame = frameOfViolation(page).first();
  assert.ok(await isInView(frame, ".node.breach.current"));
  await buttonOfViolation(page, "First step").first().click();
  assert.ok(await isInView(frame, '.node[data-task="2"]'));
});

test("paper and a browser without scripts show all of a wide diagram", async () => {
  const { page } = await open(wide);
  await buttonOfViolation(page, "Zoom in").click();
  await page.emulateMedia({ media: "print" });
  assert.ok(await isInView(frameOfViolation(page), "svg"));
  assert.equal(await page.locator("button:visible, input:visible").count(), 0);

  const { page: plain } = await open({ ...wide, javaScriptEnabled: false });
  assert.ok(await isInView(frameOfViolation(plain), "svg"));
  await plain.locator(".violation").getByLabel("Full size").check();
  assert.equal(await scaleOf(frameOfViolation(plain)), 1);
});

test("the diagram of a log shows its deviations in turn, and that of a chosen case", async () => {
  const tasks = Array.from({ length: 40 }, (_, index) => `t${index + 1}`);
  const caseWithout = (missing) => tasks.filter((task) => task !== missing).map((task) => `no-${missing},${task}`);
  const log = ["case,activity", ...caseWithout("t20"), ...caseWithout("t38")].join("\n");
  const { page, incidents } = await open({ input: `process order = ${longProcess(40)} obligation follow order`, log, viewport: smallWindow });
  const frame = page.locator(".courses .canvas");
  const [early, late] = await frame.locator(".node.skipped").evaluateAll((nodes) => nodes.map((node) => `[data-task="${node.dataset.task}"]`));
  assert.ok(await isInView(frame, early));
  assert.equal(await isInView(frame, late), false);
  await page.getByRole("button", { name: "Show the next deviation" }).click();
  assert.ok(await isInView(frame, late));
  await page.click("button.case:text-is('no-t20')");
  assert.ok(await isInView(frame, early));
  assert.deepEqual(incidents, []);
});

test("a table of steps has no column that is empty in every row", async () => {
  const headings = (page) => page.locator(".steps th").allTextContents();
  const { page: withState } = await open({ input: "seq(a, b { x }) obligation forbid x" });
  assert.deepEqual(await headings(withState), ["Step", "Task", "State after it", "Obligation"]);

  const { page } = await open({ input: "seq(a, b) obligation forbid @b", log: "case,activity\n1,a\n1,b\n" });
  assert.deepEqual(await headings(page), ["Step", "Task", "Obligation"]);
  assert.equal(await page.locator(".steps .current td").count(), 3);
  assert.equal(await page.textContent(".violation [role=status]"), "Step 3: b · violated");
  // This log has no times.
  assert.equal(await page.locator(".timeline tr").first().locator("td").count(), 1);
});
