// Wires the page's controls to the session.

import { onFlagsChange } from "./audit";
import { button, byId, download, element, part } from "./dom";
import { embedded } from "./embedded";
import { Stopped } from "./engine";
import { dismiss, notify } from "./notices";
import { beginFromLog, downloadRules, mayReplace, openFiles } from "./opening";
import { Session } from "./session";
import { filesOf, forget, isTyped, ofExample, restore, rulesOf, setAside, type Work } from "./work";

const session = new Session();

/** Runs a job, and says so if it fails. */
function attempt(job: Promise<void>): void {
  job.catch((error: unknown) => {
    if (!(error instanceof Stopped)) notify(error instanceof Error ? error.message : String(error));
  });
}

function onClick(id: string, act: () => void | Promise<void>): void {
  part(id).addEventListener("click", () => {
    attempt(Promise.resolve(act()));
  });
}

async function choose(work: Work): Promise<void> {
  part("examples").hidePopover();
  if (!(await mayReplace(session))) return;
  dismiss();
  session.open(work);
}

function menuItem(work: () => Work, title: string, about: string): HTMLElement {
  const open = () => {
    attempt(choose(work()));
  };
  return element("li", "", button("", open, element("strong", "", title), " ", element("span", "faint", about)));
}

part("menu").addEventListener("click", () => {
  const items = setAside().map((work) => menuItem(() => work, work.name, work.text.trim().slice(-80)));
  part("set-aside").hidden = items.length === 0;
  part("set-aside").querySelector("ul")?.replaceChildren(...items);
});

for (const group of new Set(embedded.examples.map((example) => example.group))) {
  const items = embedded.examples.filter((example) => example.group === group).map((example) => {
    const item = menuItem(() => ofExample(example), example.title, example.about);
    item.querySelector("button")?.setAttribute("data-path", example.path);
    return item;
  });
  part("examples").append(element("section", "", element("h2", "", group), element("ul", "", ...items)));
}

const picker = byId("picker", HTMLInputElement);
onClick("open", picker.click.bind(picker));
picker.addEventListener("change", () => {
  attempt(openFiles(session, [...(picker.files ?? [])]));
  picker.value = "";
});

// Before the editor sees them, since it would paste a dropped file into the rules.
for (const type of ["dragover", "dragleave", "drop"] as const) {
  const handle = (event: DragEvent) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    event.stopPropagation();
    document.body.classList.toggle("dropping", type === "dragover");
    if (type === "drop") attempt(openFiles(session, [...event.dataTransfer.files]));
  };
  window.addEventListener(type, handle, { capture: true });
}

onClick("save-rules", () => {
  downloadRules(session.work);
});
onClick("save-report", async () => {
  const { work } = session;
  const { html } = await session.jobs.ask("report", { rules: rulesOf(work), log: work.log?.flags ?? null }, filesOf(work));
  download(work.name.replace(/(\.bpc)?$/i, "-report.html"), html, "text/html");
});
onClick("forget", async () => {
  if (!(await mayReplace(session)) || (setAside().length && !confirm("Also remove the rules that were typed in other tabs?"))) return;
  forget();
  dismiss();
  session.open(ofExample(embedded.first));
});
onClick("stop", session.stop.bind(session));
onClick("again", session.refresh.bind(session));
onClick("close-log", () => {
  session.work.log = null;
  session.onFilesChange();
  part("open").focus();
});
onFlagsChange((flags) => {
  const { log } = session.work;
  if (log) log.flags = { ...flags, path: log.flags.path };
  session.refresh();
});

window.addEventListener("pagehide", session.saveNow.bind(session));
window.addEventListener("beforeunload", (event) => {
  session.saveNow();
  if (session.isUnsaved && isTyped(session.work)) event.preventDefault();
});

session.onUnrelatedLog = () => {
  attempt(beginFromLog(session));
};
const [first, lostLog] = restore() ?? [ofExample(embedded.first)];
session.open(first);
if (lostLog !== undefined) notify(`logs are never stored; open \`${lostLog}\` again for its audit`);
