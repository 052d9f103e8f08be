// Prints the fewest milliseconds that the page takes to check a rule file, from asking its worker to the answer.
// `cargo bench -- browser` runs it. Usage: node time.js PAGE RULES

import { pathToFileURL } from "node:url";

import { chromium } from "playwright-core";

const [file = "", rules = ""] = process.argv.slice(2);
const browser = await chromium.launch({ executablePath: process.env.CHROMIUM ?? "/usr/bin/chromium", args: ["--disable-background-networking"] });
const page = await browser.newPage();
await page.goto(pathToFileURL(file).href);
await page.waitForSelector("#canvas svg");
await page.setInputFiles("#picker", rules);
await page.waitForSelector("#file-name:not(:text('examples/'))");
for (let round = 0; round < 12; round++) {
  await page.waitForSelector("#check[aria-busy=false]");
  await page.waitForTimeout(300);
  await page.focus(".cm-content");
  await page.keyboard.press("Enter");
}
console.log(await page.evaluate(() => Math.min(...performance.getEntriesByName("check").slice(2).map(({ duration }) => duration))));
await browser.close();
