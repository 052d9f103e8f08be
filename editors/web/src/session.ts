// Keeps the verdicts and the audit in step with the work.

import { prepareAudit, showAudit, withdrawAudit } from "./audit";
import { part } from "./dom";
import { Editor } from "./editor";
import { Engine, Stopped } from "./engine";
import { conclude, notify, problemItems } from "./notices";
import type { Audited, Checked, Range, Summary, Verdict } from "./protocol";
import { Verdicts } from "./verdicts";
import { filesOf, fresh, rulesOf, save, type Work } from "./work";

/** Milliseconds of quiet after a key before the check, and of work before Stop appears. */
const LULL = 150;
const PATIENCE = 400;

/** What to say in place of a verdict when a question fails. */
function apology(error: unknown): Pick<Summary, "outcome" | "conclusion"> {
  if (error instanceof Stopped) return { outcome: "undecided", conclusion: "undecided: stopped before the end" };
  return { outcome: "error", conclusion: `no verdict: ${error instanceof Error ? error.message : String(error)}` };
}

export class Session {
  work: Work = fresh("", "");
  /** The files that the rules last asked for. */
  paths: string[] = [];
  /** Whether a reload would lose typed text. */
  isUnsaved = false;
  onUnrelatedLog: () => void = () => undefined;

  // One worker each, so that none waits for another.
  private readonly checker = new Engine(this.showBusy.bind(this));
  private readonly auditor = new Engine(this.showBusy.bind(this));
  readonly jobs = new Engine(this.showBusy.bind(this));
  private readonly assistant = new Engine();

  private readonly editor = new Editor(part("editor"), this.onType.bind(this), (text, cursor) => {
    this.assistant.stop();
    return this.assistant.ask("complete", { rules: { name: this.work.name, text }, cursor }, filesOf(this.work));
  });
  private readonly verdicts = new Verdicts(this.onVerdict.bind(this), this.onTask.bind(this));
  private readonly goTo = (range: Range) => {
    this.editor.goTo(range, true);
  };

  /** Counts changes, so that an answer to an older text is dropped. */
  private version = 0;
  private lull: number | undefined;
  private patience: number | undefined;
  private checked: Checked | undefined;
  private audited: Audited | undefined;

  open(work: Work): void {
    const text = this.editor.open(work.text);
    this.work = { ...work, text, original: work.original === work.text ? text : work.original };
    this.paths = [];
    part("file-others").textContent = "";
    this.verdicts.clear();
    part("problems").replaceChildren();
    conclude(part("conclusion"), { outcome: "unchecked", conclusion: "checking…" });
    this.onFilesChange();
  }

  onFilesChange(): void {
    const { name, log } = this.work;
    part("file-name").textContent = name;
    part("check-title").hidden = !log;
    prepareAudit(log?.flags);
    this.refresh();
  }

  stop(): void {
    for (const engine of [this.checker, this.auditor, this.jobs]) engine.stop();
  }

  refresh(): void {
    this.outdate();
    this.checker.stop();
    this.auditor.stop();
    const saved = save(this.work);
    this.isUnsaved = saved === "nothing";
    part("unsaved").textContent = {
      all: "",
      rules: "The model is too large to keep here. After a reload, open it again.",
      nothing: "This browser is not keeping your rules. Download them before you leave.",
    }[saved];
    this.checked = this.audited = undefined;
    part("again").hidden = true;
    void this.check(this.version);
    void this.audit(this.version);
  }

  /** For a page that is about to go. */
  saveNow(): void {
    if (this.lull !== undefined) this.isUnsaved = save(this.work) === "nothing";
  }

  private outdate(): void {
    this.version++;
    clearTimeout(this.lull);
    this.lull = undefined;
    part("check").ariaBusy = "true";
    part("audit").ariaBusy = String(this.work.log !== null);
  }

  private onType(text: string): void {
    this.work.text = text;
    this.outdate();
    this.lull = window.setTimeout(this.refresh.bind(this), LULL);
  }

  private async check(version: number): Promise<void> {
    const began = performance.now();
    try {
      const checked = await this.checker.ask("check", { rules: rulesOf(this.work), has_log: this.work.log !== null }, filesOf(this.work));
      if (version !== this.version) return;
      performance.measure("check", { start: began });
      [this.checked, this.paths] = [checked, checked.paths];
      this.listFiles();
      part("check").hidden = checked.outcome === "unchecked";
      conclude(part("conclusion"), checked);
      part("problems").replaceChildren(...problemItems(checked.problems, this.goTo));
      if (checked.verdicts.length) this.verdicts.show(checked);
      else this.verdicts.withdraw();
    } catch (error) {
      if (version !== this.version) return;
      part("check").hidden = part("again").hidden = false;
      conclude(part("conclusion"), apology(error));
      part("problems").replaceChildren();
      this.verdicts.withdraw();
    }
    part("check").ariaBusy = "false";
    this.underline();
  }

  private async audit(version: number): Promise<void> {
    if (!this.work.log) return;
    try {
      const audited = await this.auditor.ask("audit", { rules: rulesOf(this.work), log: this.work.log.flags }, filesOf(this.work));
      if (version !== this.version) return;
      this.audited = audited;
      showAudit(audited, this.goTo);
      this.underline();
      if (!audited.is_related) this.onUnrelatedLog();
    } catch (error) {
      if (version !== this.version) return;
      const { outcome, conclusion } = apology(error);
      part("again").hidden = false;
      withdrawAudit(outcome, conclusion);
    }
  }

  private listFiles(): void {
    const names = [...this.work.own.keys()];
    const lists = { with: names.filter((name) => this.paths.includes(name)), "not used by these rules:": names.filter((name) => !this.paths.includes(name)) };
    const filled = Object.entries(lists).filter(([, list]) => list.length);
    part("file-others").textContent = filled.map(([title, list]) => `${title} ${list.join(", ")}`).join("; ");
  }

  private underline(): void {
    const problems = [this.checked, this.audited].flatMap((result) => result?.problems.shown ?? []);
    const different = new Map(problems.map((problem) => [problem.drawn, problem]));
    this.editor.underline([...different.values()], this.checked?.verdicts ?? []);
  }

  private onVerdict(verdict: Verdict, isByUser: boolean): void {
    const { process, obligation } = verdict;
    this.followUp(this.checker.ask("show", { process, obligation }, new Map()), (detail) => {
      this.verdicts.showDetail(verdict, detail);
      // In a narrow window that would scroll the diagram out of sight.
      if (isByUser && detail.range && matchMedia("(width > 900px)").matches) this.editor.goTo(detail.range, false);
    });
  }

  private onTask(process: number, task: number): void {
    this.followUp(this.checker.ask("locate", { process, task }, new Map()), ({ range }) => {
      if (range) this.goTo(range);
    });
  }

  /** Uses an answer about the last check, unless there has been a change since. */
  private followUp<Answer>(asked: Promise<Answer>, use: (answer: Answer) => void): void {
    const { version } = this;
    asked.then(
      (answer) => {
        if (version === this.version && this.lull === undefined) use(answer);
      },
      (error: unknown) => {
        if (version !== this.version) return;
        // The worker that held the check is gone.
        part("again").hidden = false;
        if (!(error instanceof Stopped)) notify(`cannot show that: ${(error as Error).message}`);
      },
    );
  }

  private showBusy(): void {
    if ([this.checker, this.auditor, this.jobs].some((engine) => engine.isBusy)) {
      this.patience ??= window.setTimeout(() => (part("busy").hidden = false), PATIENCE);
      return;
    }
    clearTimeout(this.patience);
    this.patience = undefined;
    part("busy").hidden = true;
  }
}
