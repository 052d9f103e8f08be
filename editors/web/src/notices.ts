// Conclusions, problems, and the question before work is replaced.

import { button, byId, element, part, prose } from "./dom";
import type { Problems, Range, Summary } from "./protocol";

const LOOKS: Record<Summary["outcome"], [string, string]> = {
  compliant: ["good", "✓"],
  caveat: ["unsure", "!"],
  violated: ["bad", "✗"],
  undecided: ["unsure", "?"],
  error: ["bad", "⚠"],
  unchecked: ["faint", ""],
};

export function conclude(banner: HTMLElement, { outcome, conclusion }: Pick<Summary, "outcome" | "conclusion">): void {
  const [look, mark] = LOOKS[outcome];
  banner.className = `verdict ${look}`;
  banner.dataset.outcome = outcome;
  banner.replaceChildren(`${mark} `, ...prose(conclusion));
}

/** Each as the command line prints it. One that has a place leads there. */
export function problemItems({ shown, left_out }: Problems, goTo?: (range: Range) => void): HTMLElement[] {
  const items = shown.map(({ severity, message, drawn, range }) => {
    const text = element("pre", "scroll", drawn.trimEnd());
    text.tabIndex = 0;
    const title = element("summary", "", element("strong", "", severity === "error" ? "Error: " : "Warning: "), ...prose(message));
    const whole = element("details", "", title, text);
    whole.open = severity === "error";
    return element("li", severity, whole, ...(range && goTo ? [button("quiet", goTo.bind(null, range), "Go there")] : []));
  });
  return left_out ? [...items, element("li", "faint", `${String(left_out)} more are left out.`)] : items;
}

/** Says something about a file or a download, until it is dismissed or the next one comes. */
export function notify(message: string, problems?: Problems): void {
  const notice = part("notice");
  const list = problems?.shown.length ? [element("ul", "problems", ...problemItems(problems))] : [];
  notice.replaceChildren(element("p", "", ...prose(message)), button("", dismiss, "Dismiss"), ...list);
}

export function dismiss(): void {
  part("notice").replaceChildren();
}

export type Choice = "cancel" | "replace" | "download" | "keep";

/** `mayKeep` offers to add the new file to the present rules instead. */
export function askToReplace(name: string, mayKeep: boolean): Promise<Choice> {
  const dialog = byId("replace", HTMLDialogElement);
  part("replace-name").textContent = name;
  part("replace-keep").hidden = !mayKeep;
  dialog.returnValue = "cancel";
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      resolve(dialog.returnValue as Choice);
    };
  });
}
