// Ties together the parts of a `follow` in a report. Choosing a deviation lists its cases, and choosing a
// case shows its way on the diagram. Like findings.js, it listens on the whole document.

import { reveal } from "./zoom.js";

/**
 * A step in its place is the number of its element. See `way` in report/audit/courses.rs.
 * @typedef {number | {missing?: number, extra?: string, at?: number, more?: string}} WayItem
 */

/** The classes that a way gives to the shapes of a diagram. */
const wayMarks = ["on-way", "way-missing", "way-extra"];

/**
 * Presses one button of a kind and lets go of the others. It says whether that one is now pressed.
 * @param {Element} article
 * @param {HTMLButtonElement} button
 */
function toggleAmongItsKind(article, button) {
  const isPressed = button.ariaPressed !== "true";
  for (const other of article.querySelectorAll(`button.${button.className}`)) other.ariaPressed = "false";
  button.ariaPressed = String(isPressed);
  return isPressed;
}

/**
 * @param {Element} article
 * @param {HTMLButtonElement} button
 */
function chooseDeviation(article, button) {
  const isChosen = toggleAmongItsKind(article, button);
  const findings = article.querySelector(".findings");
  const rows = [...(findings?.querySelector("tbody")?.rows ?? [])];
  const hasIt = (/** @type {HTMLElement} */ row) => row.dataset.slips?.split(" ").includes(button.dataset.slip ?? "");
  for (const row of rows) row.classList.toggle("unchosen", isChosen && !hasIt(row));
  const count = rows.filter(hasIt).length.toLocaleString("en");
  const status = findings?.querySelector(".matches");
  if (status) status.textContent = isChosen ? `${button.textContent} Rows with that: ${count} of ${rows.length.toLocaleString("en")}` : "";
  if (isChosen) findings?.scrollIntoView({ block: "nearest" });
}

/**
 * @param {WayItem} item
 * @param {Record<string, string>} names
 * @returns {{text: string, mark: string, element: number | undefined}}
 */
function describeWayItem(item, names) {
  if (typeof item === "number") return { text: names[item] ?? "", mark: "on-way", element: item };
  if (item.missing !== undefined) return { text: `✕ ${names[item.missing] ?? ""} (missing)`, mark: "way-missing", element: item.missing };
  if (item.extra !== undefined) return { text: `+ ${item.extra} (extra)`, mark: "way-extra", element: item.at };
  return { text: `and ${item.more ?? ""}`, mark: "more", element: undefined };
}

/**
 * @param {HTMLElement} article
 * @param {HTMLButtonElement} button
 */
function chooseCase(article, button) {
  const figure = article.querySelector(".courses");
  const caption = figure?.querySelector(".way");
  if (!figure || !caption) return;
  const isChosen = toggleAmongItsKind(article, button);
  figure.classList.toggle("one-case", isChosen);
  for (const shape of figure.querySelectorAll(".node")) shape.classList.remove(...wayMarks);
  caption.replaceChildren();
  if (!isChosen) return;

  /** @type {unknown} */
  const names = JSON.parse(article.dataset.names ?? "{}");
  /** @type {unknown} */
  const way = JSON.parse(button.dataset.way ?? "[]");
  const list = document.createElement("ol");
  for (const item of /** @type {WayItem[]} */ (way)) {
    const { text, mark, element } = describeWayItem(item, /** @type {Record<string, string>} */ (names));
    list.append(Object.assign(document.createElement("li"), { textContent: text, className: mark }));
    if (element === undefined) continue;
    for (const shape of figure.querySelectorAll(`.node[data-task~="${String(element)}"]`)) shape.classList.add(mark);
  }
  caption.append(Object.assign(document.createElement("strong"), { textContent: `The way of case ${button.textContent}` }), list);
  const deviation = figure.querySelector(".node.way-missing, .node.way-extra");
  if (deviation) reveal(deviation);
  figure.scrollIntoView({ block: "nearest" });
}

document.addEventListener("click", ({ target }) => {
  const button = target instanceof Element && target.closest("button.slip, button.case");
  if (!(button instanceof HTMLButtonElement)) return;
  const article = button.closest("article");
  if (!article) return;
  if (button.className === "slip") chooseDeviation(article, button);
  else chooseCase(article, button);
});
