// The audit of a log, and the fields that say how to read it.

import "../../../src/report/html/courses.js";
import "../../../src/report/html/findings.js";
import { addZoom } from "../../../src/report/html/zoom.js";
import { byId, part } from "./dom";
import { conclude, problemItems } from "./notices";
import type { Audited, Log, Range } from "./protocol";

const form = byId("flags", HTMLFormElement);

export function onFlagsChange(use: (flags: Record<string, string>) => void): void {
  form.addEventListener("change", () => {
    const filled = [...new FormData(form)].flatMap(([flag, value]): [string, string][] => (typeof value === "string" && value.trim() ? [[flag, value.trim()]] : []));
    use(Object.fromEntries(filled));
  });
}

/** Makes room for the audit of this log, or of none. */
export function prepareAudit(log: Log | undefined): void {
  part("audit").hidden = !log;
  part("audit-title").textContent = `Log: ${log?.path ?? ""}`;
  for (const field of form.querySelectorAll<HTMLInputElement | HTMLSelectElement>("[name]")) {
    if (field instanceof HTMLInputElement && field.type === "checkbox") field.checked = log?.[field.name] !== undefined;
    else field.value = log?.[field.name] ?? "";
  }
  withdrawAudit("unchecked", "reading the log…");
}

export function withdrawAudit(outcome: Audited["outcome"], conclusion: string): void {
  showAudit({ outcome, conclusion, problems: { shown: [], left_out: 0 }, html: "", is_related: true });
}

export function showAudit(audited: Audited, goTo?: (range: Range) => void): void {
  conclude(part("audit-conclusion"), audited);
  part("audit-problems").replaceChildren(...problemItems(audited.problems, goTo));
  part("audit-result").innerHTML = audited.html;
  addZoom(part("audit-result"));
  part("audit").ariaBusy = "false";
  // Such an error names the flag that mends it.
  if (audited.problems.shown.some(({ severity, help }) => severity === "error" && help?.includes("`--"))) byId("reading", HTMLDetailsElement).open = true;
}
