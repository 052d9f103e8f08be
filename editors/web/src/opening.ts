// Opens examples and the user's files. Nothing here replaces typed work without asking.

import { download } from "./dom";
import { askToReplace, dismiss, notify } from "./notices";
import type { Opened } from "./protocol";
import type { Session } from "./session";
import { copyOf, filesOf, fresh, isTyped, isUntouchedExample, type Work } from "./work";

/** Characters past which the editor would make the page slow. */
const EDITED = 16 << 20;

export function downloadRules({ name, text }: Work): void {
  download(name, text, "application/octet-stream");
}

/** Says whether the present work may go. */
export async function mayReplace(session: Session, keep?: () => void): Promise<boolean> {
  const choice = isTyped(session.work) ? await askToReplace(session.work.name, keep !== undefined) : "replace";
  if (choice === "download") downloadRules(session.work);
  if (choice === "keep") keep?.();
  return choice === "download" || choice === "replace";
}

/** Returns the text, after saying what is wrong with the file or stands in its way. */
function textOf(path: string, { text, problems }: Opened): string | null {
  if (text !== null && text.length > EDITED) {
    notify(`\`${path}\` is too large to edit in a browser; check it with the command line`);
    return null;
  }
  if (problems.shown.length) notify(text === null ? `\`${path}\` was not opened` : `\`${path}\` was opened, but read this first`, problems);
  return text;
}

/** A green verdict on these rules is no finding. */
function explainFirstRules({ problems }: Opened): void {
  if (!problems.shown.length) notify("these first rules were chosen because they hold. Write your own in their place: begin a line with `obligation`, and type `@` for a step");
}

/** Files that come together belong together, as a rule file with its models and a log do. */
export async function openFiles(session: Session, files: File[]): Promise<void> {
  dismiss();
  const [own, kinds] = [new Map<string, Blob>(), { rules: [] as File[], model: [] as File[], log: [] as File[] }];
  for (const file of files) {
    const { kind } = await session.jobs.ask("identify", { path: file.name }, new Map([[file.name, file]]));
    kinds[kind].push(file);
    if (kind !== "log") own.set(file.name, await copyOf(file));
  }
  if (kinds.log.length > 1) {
    notify("the page audits one log at a time; `bpc audit` takes several");
    return;
  }
  const log = kinds.log.map((file) => ({ flags: { path: file.name }, file }))[0];
  const add = () => {
    for (const [path, blob] of own) session.work.own.set(path, blob);
    session.work.log = log ?? session.work.log;
    session.onFilesChange();
  };
  // A model that the rules ask for is a new version, or one that was missing.
  const isAskedFor = (path: string) => path !== session.work.name && session.paths.includes(path);
  const main = (await outermost(kinds.rules)) ?? kinds.model[0];
  if (!main || isAskedFor(main.name)) {
    add();
    return;
  }
  const isRules = kinds.rules.includes(main);
  const opened = await session.jobs.ask(isRules ? "read" : "model", { path: main.name }, own);
  const text = textOf(main.name, opened);
  const keep = () => {
    add();
    notify(`your rules do not use \`${main.name}\` yet; name it in ${isRules ? "an `import`" : "the `process` line"}`);
  };
  if (text === null || !(await mayReplace(session, keep))) return;
  // Rules that come alone may be for the model and the log that are open.
  const kept = isRules ? session.work : fresh("", "");
  own.delete(opened.name);
  session.open({ ...fresh(opened.name, text), own: new Map([...kept.own, ...own]), log: log ?? (kept.log?.file ? kept.log : null) });
  if (!isRules) explainFirstRules(opened);
}

/** Of several rule files, one whose name no other mentions. */
async function outermost(files: File[]): Promise<File | undefined> {
  const texts = await Promise.all(files.map((file) => file.slice(0, 1 << 20).text()));
  return files.find((file, own) => texts.every((text, index) => index === own || !text.includes(`${file.name}"`))) ?? files[0];
}

/** An example says nothing of the user's log, so that gets a rule file of its own. */
export async function beginFromLog(session: Session): Promise<void> {
  const { work } = session;
  if (!work.log?.file || !isUntouchedExample(work)) return;
  const opened = await session.jobs.ask("log", { log: work.log.flags }, filesOf(work));
  const text = textOf(work.log.flags.path, opened);
  if (text === null || session.work !== work || !isUntouchedExample(work)) return;
  session.open({ ...fresh(opened.name, text), log: work.log });
  explainFirstRules(opened);
}
