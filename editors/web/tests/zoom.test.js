// Finding the breach in a large diagram. tests/browser has more on the buttons, which the report shares.

import assert from "node:assert/strict";
import { test } from "node:test";

import { drag, isInView, longProcess, scaleOf, scrollOf } from "../../../tests/browser/frames.js";
import { retype, settled, withPage } from "./support.js";

const WIDE = `${longProcess(40)}\nobligation forbid @t32\nobligation forbid @t5\nobligation achieve @t1\n`;

/** Runs a test on a page that shows the first violation of the wide process. */
function withWideDiagram(use) {
  return withPage(async (page) => {
    await page.setViewportSize({ width: 1000, height: 500 });
    await retype(page, WIDE);
    await page.waitForSelector("#canvas .breach :text-is('t32')", { state: "attached" });
    await use(page, page.locator("#canvas"));
  });
}

const press = (page, name) => page.getByRole("button", { name }).press("Enter");

test("each verdict opens on its breach, or whole if it has none", () =>
  withWideDiagram(async (page, frame) => {
    assert.ok(await isInView(frame, ".node.breach"));
    assert.ok((await scaleOf(frame)) > 0.79);
    await press(page, "Fit the whole diagram");
    assert.ok(await isInView(frame, "svg"));

    await page.click(".row:has-text('@t5')");
    await page.waitForSelector("#canvas .breach :text-is('t5')", { state: "attached" });
    assert.ok(await isInView(frame, ".node.breach"));
    assert.ok((await scaleOf(frame)) > 0.79);
    const { y, height } = await frame.locator(".node.breach").boundingBox();
    assert.ok(y > 0 && y + height < page.viewportSize().height);

    await page.click(".row:has-text('achieve')");
    await page.waitForSelector("#canvas .breach", { state: "detached" });
    assert.ok(await isInView(frame, "svg"));
    assert.equal(await page.getByRole("button", { name: "Show the breach" }).count(), 0);
  }));

test("on a laptop the first example is shown whole, with its breach in the window", () =>
  withPage(
    async (page) => {
      await page.waitForSelector("#canvas .breach");
      assert.ok(await isInView(page.locator("#canvas"), "svg"));
      const { y, height } = await page.locator(".node.breach").boundingBox();
      assert.ok(y + height < page.viewportSize().height);
    },
    { viewport: { width: 1440, height: 900 } },
  ));

test("a step of the run comes into view, and a button leads back to the breach", () =>
  withWideDiagram(async (page, frame) => {
    await page.click("#run .task:text-is('t2')");
    await page.waitForSelector(".cm-focused");
    assert.ok(await isInView(frame, ".node.current"));
    assert.equal(await isInView(frame, ".node.breach"), false);
    await press(page, "Show the breach");
    await page.keyboard.press("Tab");
    assert.equal(await page.locator(".node.breach:focus").count(), 1);
    assert.ok(await isInView(frame, ".node.breach"));
  }));

test("a drag pans and chooses no task, and a click still does", () =>
  withWideDiagram(async (page, frame) => {
    const before = await scrollOf(frame);
    await drag(frame.locator(".node.breach"), 50);
    assert.deepEqual(await scrollOf(frame), { x: before.x - 50, y: before.y - 50 });
    assert.equal(await frame.locator(".current").count(), 0);
    await frame.locator(".node.breach").click();
    assert.equal(await frame.locator(".current").count(), 1);
  }));

test("the view outlasts typing that leaves the diagram as it is, and paper has all of it", () =>
  withWideDiagram(async (page, frame) => {
    await press(page, "Zoom in");
    const view = [await scaleOf(frame), await scrollOf(frame)];
    await retype(page, `${WIDE}obligation achieve @t2\n`);
    await settled(page);
    await page.waitForSelector(".row:has-text('achieve @t2')");
    assert.deepEqual([await scaleOf(frame), await scrollOf(frame)], view);
    await page.emulateMedia({ media: "print" });
    assert.ok(await isInView(frame, "svg"));
  }));

test("the diagram of a log has the buttons too", () =>
  withPage(async (page) => {
    await page.click("#menu");
    await page.click('#examples [data-path="examples/deliveries-flawed.bpc"]');
    await page.waitForSelector("#audit-result .courses .tag.skipped");
    const frame = page.locator(".courses .canvas");
    const before = await scaleOf(frame);
    await page.locator(".courses").getByRole("button", { name: "Zoom in" }).click();
    assert.ok((await scaleOf(frame)) > before * 1.2);
  }));
