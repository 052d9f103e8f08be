// Runs the library, away from the page's thread. It answers in the order that it is asked.

import type { Reply, Request } from "./protocol";

interface Library {
  memory: WebAssembly.Memory;
  message(length: number): number;
  answer(): number;
}

/** Each read of a file is slow to begin, so more is read than was asked for. */
const PIECE = 4 << 20;

let library: Library | undefined;
let blobs: Blob[] = [];
let held: { file: number; offset: number; bytes: Uint8Array } | undefined;

function bytesAt(address: number, length: number): Uint8Array {
  if (!library) throw new Error("the library has not started");
  return new Uint8Array(library.memory.buffer, address >>> 0, length);
}

function read(file: number, offset: number, into: number, length: number): boolean {
  try {
    if (held?.file !== file || offset < held.offset || offset + length > held.offset + held.bytes.length) {
      const piece = blobs[file]?.slice(offset, offset + Math.max(length, PIECE)) ?? new Blob();
      held = { file, offset, bytes: new Uint8Array(new FileReaderSync().readAsArrayBuffer(piece)) };
    }
    const bytes = held.bytes.subarray(offset - held.offset, offset - held.offset + length);
    bytesAt(into, length).set(bytes);
    return bytes.length === length;
  } catch {
    return false;
  }
}

function reply({ module, question, files }: Request): Reply {
  try {
    library ??= new WebAssembly.Instance(module, { page: { read } }).exports as unknown as Library;
    [blobs, held] = [[...files.values()], undefined];
    const sizes = [...files].map(([path, blob]) => [path, blob.size]);
    // Half of a surrogate pair becomes U+FFFD, which is as long.
    const wellFormed = (_: string, value: unknown) => (typeof value === "string" ? value.toWellFormed() : value);
    const asked = new TextEncoder().encode([sizes, question].map((part) => JSON.stringify(part, wellFormed)).join("\n"));
    bytesAt(library.message(asked.length), asked.length).set(asked);
    const length = library.answer();
    return { answer: JSON.parse(new TextDecoder().decode(bytesAt(library.message(length), length))) as object };
  } catch (error) {
    return { crash: String(error) };
  }
}

self.onmessage = ({ data }: MessageEvent<Request>) => {
  self.postMessage(reply(data));
};
