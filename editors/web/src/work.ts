// What the user has open, and how it outlasts a reload.

import { embedded, type Example, fromBase64 } from "./embedded";
import type { Files, Log, Rules } from "./protocol";

export interface Work extends Rules {
  /** The text as it was opened, so that typing can be told from none. */
  original: string;
  /** The user's models and other rule files, by name. */
  own: Map<string, Blob>;
  /** The user's own log has a `file`, which is never copied or stored. */
  log: { flags: Log; file?: Blob } | null;
}

const examples: Files = new Map(Object.entries(embedded.files).map(([path, text]) => [path, new Blob([text])]));

export function fresh(name: string, text: string): Work {
  return { name, text, original: text, own: new Map(), log: null };
}

export function ofExample({ path, log }: Example): Work {
  return { ...fresh(path, embedded.files[path] ?? ""), log: log === undefined ? null : { flags: { path: log } } };
}

export function isTyped(work: Work): boolean {
  return work.text !== work.original;
}

export function isUntouchedExample(work: Work): boolean {
  return examples.has(work.name) && !isTyped(work);
}

export function rulesOf({ name, text }: Work): Rules {
  return { name, text };
}

export function filesOf({ own, log }: Work): Files {
  const files = new Map([...examples, ...own]);
  return log?.file ? files.set(log.flags.path, log.file) : files;
}

/** Work that users have stored must stay readable: a new shape takes a new key, and reads this one too. */
const KEY = "bpc.work.1";

interface Stored extends Rules {
  isTyped: boolean;
  /** Each with its bytes in base 64. */
  own: [string, string][];
  exampleLog: Log | null;
  /** The name of the user's own log. */
  ownLog?: string;
  /** The tab that wrote it. */
  tab?: string;
}

/** Typed rules that another tab's took the place of: the latest of each tab, newest first. */
const ASIDE = "bpc.aside.1";
const KEPT_ASIDE = 10;
const tab = Math.random().toString(36);

/** A tab's own store comes first, so that two tabs keep their own work. The other outlasts the tab. */
function stores(): Storage[] {
  try {
    return [sessionStorage, localStorage];
  } catch {
    return [];
  }
}

function storedIn(store: Storage): Stored | undefined {
  try {
    const stored = JSON.parse(store.getItem(KEY) ?? "null") as Stored | null;
    return typeof stored?.text === "string" && Array.isArray(stored.own) ? stored : undefined;
  } catch {
    return undefined;
  }
}

/** What this tab last read or wrote. Any other typed text in a store is another tab's. */
let known: string | undefined;
const encoded = new WeakMap<Blob, string>();

/** With the name of a log that it had, and that must be opened again. */
export function restore(): [Work, string | undefined] | undefined {
  const stored = stores().map(storedIn).find(Boolean);
  if (!stored) return undefined;
  const work = fresh(stored.name, (known = stored.text));
  for (const [path, bytes] of stored.own) {
    const blob = fromBase64(bytes);
    encoded.set(blob, bytes);
    work.own.set(path, blob);
  }
  return [{ ...work, original: stored.isTyped ? TYPED : work.text, log: stored.exampleLog && { flags: stored.exampleLog } }, stored.ownLog];
}

/** An original that no text in the editor equals. */
const TYPED = "\r";

function storedAside(): Stored[] {
  try {
    return JSON.parse(localStorage.getItem(ASIDE) ?? "[]") as Stored[];
  } catch {
    return [];
  }
}

export function setAside(): Work[] {
  return storedAside().filter((stored) => stored.tab !== tab).map(({ name, text }) => ({ ...fresh(name, text), original: TYPED }));
}

function put(store: Storage, key: string, value: Stored | Stored[]): boolean {
  try {
    store.setItem(key, JSON.stringify(value));
    return true;
  } catch {
    return false;
  }
}

/** Says whether a store may be written, after setting aside what another tab typed there. */
function makeRoom(store: Storage): boolean {
  const other = storedIn(store);
  if (!other?.isTyped || other.text === known) return true;
  const older = storedAside().filter((stored) => stored.tab !== other.tab && stored.tab !== tab);
  return put(store, ASIDE, [{ ...other, own: [] }, ...older].slice(0, KEPT_ASIDE));
}

/** What a reload will find. Models are left out before rules are. */
export function save(work: Work): "all" | "rules" | "nothing" {
  const own = [...work.own].flatMap(([path, blob]): Stored["own"] => {
    const bytes = encoded.get(blob);
    return bytes === undefined ? [] : [[path, bytes]];
  });
  const exampleLog = work.log && !work.log.file ? work.log.flags : null;
  const stored: Stored = { ...rulesOf(work), isTyped: isTyped(work), own, exampleLog, ownLog: work.log?.file && work.log.flags.path, tab };
  const results = stores().map((store) => {
    if (!makeRoom(store)) return "nothing";
    if (put(store, KEY, stored) && own.length === work.own.size) return "all";
    return put(store, KEY, { ...stored, own: [] }) ? "rules" : "nothing";
  });
  known = work.text;
  return results[0] ?? "nothing";
}

/** About what a browser stores for one page. */
const ROOM = 3_500_000;

/** A copy that stays as it is when the file changes, and that can be stored if it is small. */
export async function copyOf(file: File): Promise<Blob> {
  if (file.size > ROOM) return file;
  const bytes = new Uint8Array(await file.arrayBuffer());
  const [copy, pieces] = [new Blob([bytes]), [] as string[]];
  for (let at = 0; at < bytes.length; at += 4096) pieces.push(String.fromCharCode(...bytes.subarray(at, at + 4096)));
  encoded.set(copy, btoa(pieces.join("")));
  return copy;
}

export function forget(): void {
  for (const store of stores()) for (const key of [KEY, ASIDE]) store.removeItem(key);
}
