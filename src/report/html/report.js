// Steps through the run of each violation in a report.

import { addZoom, reveal, revealStep, shapesOfTask } from "./zoom.js";

/** @param {Element} violation */
function addStepper(violation) {
  const rows = [...violation.querySelectorAll(".steps tbody tr")];
  const status = violation.querySelector("[role=status]");
  const run = rows.map((row) => Number(row.getAttribute("data-task")));
  const frame = violation.querySelector(".canvas") ?? violation;
  let current = 0;

  /** @param {number} index */
  function show(index) {
    current = Math.min(Math.max(index, 0), rows.length - 1);
    const row = rows[current];
    violation.querySelectorAll(".current").forEach((lit) => lit.classList.remove("current"));
    rows.forEach((other) => other.setAttribute("aria-current", other === row ? "step" : "false"));
    const task = run[current];
    for (const shape of shapesOfTask(frame, task)) shape.classList.add("current");
    revealStep(frame, run, current);
    for (const lit of [row, ...violation.querySelectorAll(`mark[data-task~="${task}"]`)]) {
      lit.classList.add("current");
      lit.closest(".line")?.classList.add("current");
      reveal(lit);
    }
    /** @param {string} selector */
    const text = (selector) => [...row.querySelectorAll(selector)].map((part) => part.textContent).join(", ");
    const parts = [`Step ${text("td.number")}: ${text(".task")}`, text("td.standing")];
    // The table has no column for the state if that is empty at every step.
    if (row.querySelector(".state")) parts.push(`state: ${text(".state > *")}`);
    if (status) status.textContent = parts.join(" · ");
  }

  violation.querySelector(".controls")?.removeAttribute("hidden");
  violation.querySelector(".first")?.addEventListener("click", () => show(0));
  violation.querySelector(".back")?.addEventListener("click", () => show(current - 1));
  violation.querySelector(".next")?.addEventListener("click", () => show(current + 1));
  rows.forEach((row, index) => row.addEventListener("click", () => show(index)));
  violation.addEventListener("keydown", (event) => {
    if (!(event instanceof KeyboardEvent) || event.altKey || event.ctrlKey || event.metaKey) return;
    // In the diagram and the source, the arrow keys scroll.
    if (event.target instanceof Element && event.target.matches(".canvas, .source")) return;
    const target = { ArrowLeft: current - 1, ArrowRight: current + 1, Home: 0, End: Infinity }[event.key];
    if (target === undefined) return;
    event.preventDefault();
    show(target);
  });
  show(rows.findIndex((row) => row.hasAttribute("data-breach")));
}

addZoom(document);
document.querySelectorAll(".violation").forEach(addStepper);
