// The library in a worker, which is stopped by ending that worker.

import { embedded, fromBase64 } from "./embedded";
import type { Exchanges, Files, Reply, Request } from "./protocol";

const script = URL.createObjectURL(new Blob([embedded.worker], { type: "text/javascript" }));

async function compile(): Promise<WebAssembly.Module> {
  const unpacked = fromBase64(embedded.library).stream().pipeThrough(new DecompressionStream("gzip"));
  return WebAssembly.compile(await new Response(unpacked).arrayBuffer());
}

const compiled = compile();

/** Why a question got no answer, where that is nobody's fault. */
export class Stopped extends Error {}

interface Waiting {
  resolve(answer: unknown): void;
  reject(why: Error): void;
}

export class Engine {
  private worker: Worker | undefined;
  private waiting: Waiting[] = [];

  constructor(private readonly onChange: () => void = () => undefined) {}

  get isBusy(): boolean {
    return this.waiting.length > 0;
  }

  ask<Kind extends keyof Exchanges>(ask: Kind, question: Exchanges[Kind][0], files: Files): Promise<Exchanges[Kind][1]> {
    return new Promise((resolve, reject) => {
      const worker = (this.worker ??= this.start());
      this.waiting.push({ resolve, reject });
      this.onChange();
      compiled.then(
        (module) => {
          worker.postMessage({ module, question: { ask, ...question }, files } satisfies Request);
        },
        (error: unknown) => {
          this.end(new Error(`this browser cannot run bpc (${String(error)})`));
        },
      );
    });
  }

  /** Drops whatever is under way. */
  stop(): void {
    if (this.isBusy) this.end(new Stopped());
  }

  private start(): Worker {
    const worker = new Worker(script);
    worker.onerror = () => {
      this.end(new Error("this browser does not let the page start a worker"));
    };
    worker.onmessage = ({ data }: MessageEvent<Reply>) => {
      if (worker !== this.worker) return;
      if ("crash" in data) {
        const why = data.crash.includes("stack") || data.crash.includes("recursion") ? "this is nested too deeply for a browser" : `bpc ran out of memory or met a fault (${data.crash})`;
        this.end(new Error(`${why}; try the command line`));
        return;
      }
      const next = this.waiting.shift();
      if (data.answer.failure === undefined) next?.resolve(data.answer);
      else next?.reject(new Error(data.answer.failure));
      this.onChange();
    };
    return worker;
  }

  private end(why: Error): void {
    this.worker?.terminate();
    this.worker = undefined;
    for (const waiting of this.waiting.splice(0)) waiting.reject(why);
    this.onChange();
  }
}
