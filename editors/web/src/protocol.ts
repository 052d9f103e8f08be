// What the page asks of the library, and what comes back. src/web in the Rust crate is the other side.

/** From and to in the rule file. */
export type Range = [number, number];

export interface Rules {
  name: string;
  text: string;
}

/** A log's path, and the flags of `bpc audit` that say how to read it. */
export type Log = { path: string } & Record<string, string>;

export type Files = ReadonlyMap<string, Blob>;

export interface Problem {
  severity: "error" | "warning";
  message: string;
  help: string | null;
  /** As the command line prints it. */
  drawn: string;
  range: Range | null;
  fix: { range: Range; text: string } | null;
}

export interface Problems {
  shown: Problem[];
  left_out: number;
}

export interface Summary {
  outcome: "compliant" | "caveat" | "violated" | "undecided" | "error" | "unchecked";
  conclusion: string;
  problems: Problems;
}

export interface Verdict {
  process: number;
  obligation: number;
  process_name: string;
  name: string | null;
  text: string;
  outcome: "compliant" | "violated" | "undecided";
  standing: string;
  mark: string;
  remark: string | null;
  blamed: { range: Range | null; message: string; fix: Problem["fix"] } | null;
}

export interface Checked extends Summary {
  verdicts: Verdict[];
  /** Each `follow`, which only the audit of a log judges. */
  not_judged: { name: string | null; text: string; remark: string }[];
  left_out: number;
  /** Every file that the rules asked for. */
  paths: string[];
}

export interface Detail {
  svg: string;
  key: string;
  doc: string | null;
  notes: string[];
  range: Range | null;
  steps: { number: number; task: number; name: string; remark: string | null }[];
}

export interface Audited extends Summary {
  html: string;
  /** Whether the rules have any of the log's activities. */
  is_related: boolean;
}

export interface Opened {
  name: string;
  text: string | null;
  problems: Problems;
}

export interface Offers {
  range: Range | null;
  names: string[];
  keywords: string[];
}

/** Each question, with its answer. */
export interface Exchanges {
  check: [{ rules: Rules; has_log: boolean }, Checked];
  show: [{ process: number; obligation: number }, Detail];
  locate: [{ process: number; task: number }, { range: Range | null }];
  complete: [{ rules: Rules; cursor: number }, Offers];
  audit: [{ rules: Rules; log: Log }, Audited];
  report: [{ rules: Rules; log: Log | null }, { html: string }];
  identify: [{ path: string }, { kind: "rules" | "model" | "log" }];
  read: [{ path: string }, Opened];
  model: [{ path: string }, Opened];
  log: [{ log: Log }, Opened];
}

export interface Request {
  module: WebAssembly.Module;
  question: object;
  files: Files;
}

/** After a crash the module's memory cannot be trusted. */
export type Reply = { answer: { failure?: string } } | { crash: string };
