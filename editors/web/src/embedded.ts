// What bundle.js puts into the page.

export interface Example {
  path: string;
  group: string;
  title: string;
  about: string;
  log?: string;
}

interface Embedded {
  /** Gzipped, in base 64. */
  library: string;
  worker: string;
  /** By path. */
  files: Record<string, string>;
  examples: Example[];
  first: Example;
}

export const embedded = JSON.parse(document.getElementById("embedded")?.textContent ?? "") as Embedded;

export function fromBase64(text: string): Blob {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let at = 0; at < binary.length; at++) bytes[at] = binary.charCodeAt(at);
  return new Blob([bytes]);
}
