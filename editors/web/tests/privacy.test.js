// Nothing leaves the page, and nothing in a file becomes part of it.

import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { test } from "node:test";

import { downloaded, drop, example, retype, settled, text, withPage } from "./support.js";

test("from a static host it asks for nothing more, and its policy forbids any request", async () => {
  const asked = [];
  const server = createServer((request, response) => {
    asked.push(request.url);
    response.setHeader("content-type", "text/html").end(readFileSync(process.env.PAGE));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const url = `http://127.0.0.1:${server.address().port}/`;
  const attempts = async (page) => {
    await drop(page, "order.bpmn", example("order.bpmn"));
    await page.waitForSelector("#conclusion[data-outcome=compliant]");
    const inWorker = await page.workers()[0].evaluate((url) => fetch(url).then(() => "sent", () => "refused"), url);
    assert.equal(inWorker, "refused");
    const refused = await page.evaluate(async (url) => {
      const directives = [];
      document.addEventListener("securitypolicyviolation", (event) => directives.push(event.effectiveDirective));
      await fetch(url).catch(() => undefined);
      for (const tag of ["img", "script", "iframe", "audio"]) document.body.append(Object.assign(document.createElement(tag), { src: url }));
      document.body.append(Object.assign(document.createElement("script"), { textContent: "window.ran = true" }));
      while (directives.length < 6) await new Promise(requestAnimationFrame);
      return [window.ran, ...directives.sort()];
    }, url);
    assert.deepEqual(refused, [undefined, "connect-src", "frame-src", "img-src", "media-src", "script-src-elem", "script-src-elem"]);
  };
  try {
    await withPage(attempts, { url, allows: /Content Security Policy/ });
  } finally {
    server.close();
  }
  assert.deepEqual(asked, ["/"]);
});

test("markup in a label, a rule, a log or a file's name stays text", () =>
  withPage(async (page) => {
    const markup = "<img src=x onerror=alert(1)><b id=planted>&amp;</script>";
    const inXml = markup.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
    const model = "<i id=planted>.bpmn";
    await drop(page, model, example("order.bpmn").replace("Ship goods", inXml).replace('name="yes"', `name="${inXml}"`));
    await page.waitForSelector("#conclusion[data-outcome=compliant]");
    const rules = `process '${markup}' from '${model}'\n/// ${markup}\nobligation '${markup}': forbid @'${markup}'\nobligation achieve '${markup}!'`;
    await retype(page, rules);
    await page.waitForSelector("#canvas .breach");
    await drop(page, "<b id=planted>.csv", `case,activity,time\n${markup},${markup},2026-03-02\n`);
    await page.waitForSelector("#audit-conclusion[data-outcome=violated]");
    await settled(page);
    await page.waitForSelector("#run .task");
    for (const place of ["#verdicts", "#detail-title", "#notes .doc", "#run", "#canvas .breach title", "#problems", "#audit-result summary", "#audit-result .timeline"]) {
      assert.ok((await text(page, place)).includes(markup), place);
    }
    await page.keyboard.type(" and @");
    await page.waitForSelector(`.cm-completionLabel:has-text("onerror")`);
    assert.equal(await page.locator("#planted, img:not(.cm-widgetBuffer)").count(), 0);
    await retype(page, rules);
    await settled(page);
    assert.ok(!(await downloaded(page, "#save-report"))[1].includes("<b id"));
  }));
