"use strict";

/**
 * Scrolls a pane, and not the page, until an element in it is in view.
 * @param {Element} element
 */
function reveal(element) {
  const pane = element.closest(".scroll");
  if (!pane) return;
  const [inner, outer] = [element.getBoundingClientRect(), pane.getBoundingClientRect()];
  if (inner.left < outer.left || inner.right > outer.right) {
    pane.scrollLeft += inner.left - outer.left - Math.max(0, outer.width - inner.width) / 2;
  }
  if (inner.top < outer.top || inner.bottom > outer.bottom) {
    pane.scrollTop += inner.top - outer.top - (outer.height - inner.height) / 2;
  }
}

/** @param {Element} violation */
function addStepper(violation) {
  const rows = [...violation.querySelectorAll(".steps tbody tr")];
  const status = violation.querySelector("[role=status]");
  let current = 0;

  /** @param {number} index */
  function show(index) {
    current = Math.min(Math.max(index, 0), rows.length - 1);
    const row = rows[current];
    violation.querySelectorAll(".current").forEach((lit) => lit.classList.remove("current"));
    rows.forEach((other) => other.setAttribute("aria-current", other === row ? "step" : "false"));
    const task = `[data-task~="${row.getAttribute("data-task")}"]`;
    for (const lit of [row, ...violation.querySelectorAll(`g${task}, mark${task}`)]) {
      lit.classList.add("current");
      lit.closest(".line")?.classList.add("current");
      reveal(lit);
    }
    /** @param {string} selector */
    const text = (selector) => [...row.querySelectorAll(selector)].map((part) => part.textContent).join(", ");
    const [number, standing] = [text("td:first-child"), text("td:last-child")];
    if (status) status.textContent = `Step ${number}: ${text(".task")} · ${standing} · state: ${text(".state > *")}`;
  }

  violation.querySelector(".controls")?.removeAttribute("hidden");
  for (const button of violation.querySelectorAll("button")) {
    button.addEventListener("click", () => show(current + Number(button.dataset.move)));
  }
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
  show(0);
}

document.querySelectorAll(".violation").forEach(addStepper);
