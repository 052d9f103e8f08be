// The list of verdicts, and the one that is chosen, with its diagram and its run.

import { revealStep, shapesOfTask, Zoom } from "../../../src/report/html/zoom.js";
import { button, element, part, prose } from "./dom";
import type { Checked, Detail, Verdict } from "./protocol";

const LOOKS = { "✓": "good", "✗": "bad" } as Record<string, string>;

function keyOf({ process_name, name, obligation }: Verdict): string {
  return JSON.stringify([process_name, name ?? obligation]);
}

export class Verdicts {
  private readonly list = part("verdicts");
  private readonly detail = part("detail");
  private readonly canvas = part("canvas");
  private readonly zoom = new Zoom(this.canvas);
  /** The diagram that is in the canvas, as the library wrote it. */
  private drawn: string | undefined;
  /** The user's choice, which outlasts their typing. */
  private chosen: string | undefined;
  private shown: Verdict | undefined;
  /** Whether the user asked for the verdict that is shown. Only then may the page scroll to its breach. */
  private wasAskedFor = false;

  constructor(
    private readonly onVerdict: (verdict: Verdict, isByUser: boolean) => void,
    private readonly onTask: (process: number, task: number) => void,
  ) {
    const choose = (target: EventTarget | null) => {
      const task = target instanceof Element ? target.closest(".node[role=button]")?.getAttribute("data-task") : null;
      if (task) this.chooseTask(parseInt(task));
    };
    this.canvas.addEventListener("click", ({ target }) => {
      choose(target);
    });
    this.canvas.addEventListener("keydown", (event) => {
      if (event.key === "Enter" || event.key === " ") choose(event.target);
      else if (!this.moveFocus(event)) return;
      event.preventDefault();
    });
  }

  clear(): void {
    this.chosen = this.shown = this.drawn = undefined;
    this.list.replaceChildren();
    this.detail.hidden = true;
  }

  /** Keeps the layout still while there is an error, and takes every verdict out of it. */
  withdraw(): void {
    for (const row of this.list.querySelectorAll("button")) {
      row.disabled = true;
      delete row.dataset.standing;
      row.querySelector(".mark")?.replaceChildren("·");
      row.querySelector(".standing")?.replaceChildren("not checked");
    }
    this.shown = undefined;
    this.detail.inert = true;
  }

  show({ verdicts, not_judged, left_out }: Checked): void {
    const hadFocus = this.list.contains(document.activeElement);
    const hasSeveral = verdicts.some(({ process }) => process !== verdicts[0]?.process);
    const rows = verdicts.flatMap((verdict, index) => {
      const isFirst = hasSeveral && verdict.process !== verdicts[index - 1]?.process;
      return [...(isFirst ? [element("li", "process", `Process ${verdict.process_name}`)] : []), element("li", "", this.row(verdict))];
    });
    const more = element("li", "faint", `${String(left_out)} more are left out, with the worst shown. The line above covers all.`);
    const follows = not_judged.map(({ name, text, remark }) =>
      element("li", "faint not-judged", ...(name === null ? [] : [element("strong", "", name), " "]), element("code", "", text), ` (${remark})`),
    );
    this.list.replaceChildren(...rows, ...follows, ...(left_out ? [more] : []));
    const first = verdicts.find((verdict) => keyOf(verdict) === this.chosen) ?? verdicts.find(({ outcome }) => outcome === "violated") ?? verdicts[0];
    if (first) this.chooseVerdict(first, false);
    else this.clear();
    if (hadFocus) this.list.querySelector<HTMLElement>("[aria-pressed=true]")?.focus();
  }

  showDetail(verdict: Verdict, { svg, key, doc, notes, steps }: Detail): void {
    if (verdict !== this.shown) return;
    this.detail.hidden = this.detail.inert = false;
    part("detail-title").textContent = verdict.name ?? verdict.text;
    const about = doc === null ? [] : [element("p", "doc", doc)];
    part("notes").replaceChildren(...about, element("p", "", ...notes.flatMap((note) => [...prose(note), " "])));
    part("key").textContent = key;
    const run = steps.map(({ task }) => task);
    part("run").replaceChildren(
      ...steps.map(({ number, task, name, remark }, index) => {
        const choose = () => {
          revealStep(this.canvas, run, index);
          this.chooseTask(task);
        };
        const step = button("step", choose, element("span", "faint", String(number)), " ", element("span", "task", name));
        step.dataset.task = String(task);
        return element("li", remark === null ? "" : "remarked", step, ...(remark === null ? [] : [" ", ...prose(remark)]));
      }),
    );
    this.draw(svg);
    if (this.wasAskedFor) this.zoom.bringMarkOnScreen();
  }

  private row(verdict: Verdict): HTMLElement {
    const look = LOOKS[verdict.mark] ?? "unsure";
    const mark = element("span", `mark ${look}`, verdict.mark);
    mark.ariaHidden = "true";
    const title = element("span", "rule", ...(verdict.name === null ? [] : [element("strong", "", verdict.name), " "]), element("code", "", verdict.text));
    const standing = element("span", `standing ${look}`, (verdict.remark ?? verdict.standing).replaceAll("`", ""));
    const row = button("row", this.chooseVerdict.bind(this, verdict, true), mark, title, " ", standing);
    Object.assign(row.dataset, { key: keyOf(verdict), process: verdict.process_name, standing: verdict.standing });
    return row;
  }

  private chooseVerdict(verdict: Verdict, isByUser: boolean): void {
    this.shown = verdict;
    this.wasAskedFor = isByUser;
    if (isByUser) this.chosen = keyOf(verdict);
    for (const row of this.list.querySelectorAll("button")) row.ariaPressed = String(row.dataset.key === keyOf(verdict));
    this.onVerdict(verdict, isByUser);
  }

  private chooseTask(task: number): void {
    for (const marked of this.detail.querySelectorAll(".current")) marked.classList.remove("current");
    for (const step of part("run").querySelectorAll(`[data-task="${String(task)}"]`)) step.classList.add("current");
    for (const shape of shapesOfTask(this.canvas, task)) shape.classList.add("current");
    if (this.shown) this.onTask(this.shown.process, task);
  }

  private draw(svg: string): void {
    // Most typing leaves the diagram as it is, and then the reader keeps their view of it.
    if (svg === this.drawn) {
      for (const shape of this.canvas.querySelectorAll(".current")) shape.classList.remove("current");
      return;
    }
    this.drawn = svg;
    this.canvas.innerHTML = svg;
    const picture = this.canvas.querySelector("svg");
    if (!picture) return;
    picture.setAttribute("role", "group");
    const tasks = this.tasks();
    // Tab enters at the breach, since the focus on any other task would scroll away from it.
    const entry = tasks.find((task) => task.classList.contains("breach")) ?? tasks[0];
    for (const task of tasks) {
      task.setAttribute("role", "button");
      task.tabIndex = task === entry ? 0 : -1;
    }
    this.zoom.open();
  }

  private tasks(): SVGElement[] {
    return [...this.canvas.querySelectorAll<SVGElement>('.node[data-task]:not([data-task=""])')];
  }

  /** The diagram is one stop for Tab, and the arrow keys move among its tasks. */
  private moveFocus({ key, target }: KeyboardEvent): boolean {
    const tasks = this.tasks();
    const at = tasks.findIndex((task) => task === target);
    const to = ({ ArrowRight: at + 1, ArrowDown: at + 1, ArrowLeft: at - 1, ArrowUp: at - 1, Home: 0, End: tasks.length - 1 } as Record<string, number>)[key];
    const next = at < 0 || to === undefined ? undefined : tasks[to];
    if (!next) return false;
    for (const task of tasks) task.tabIndex = task === next ? 0 : -1;
    next.focus();
    return true;
  }
}
