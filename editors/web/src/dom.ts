// Users' text enters the page only as text nodes. The library's diagrams and audits come escaped.

export function byId<Kind extends HTMLElement>(id: string, kind: new () => Kind): Kind {
  const found = document.getElementById(id);
  if (!(found instanceof kind)) throw new Error(`the page has no #${id}`);
  return found;
}

export function part(id: string): HTMLElement {
  return byId(id, HTMLElement);
}

export function element<Tag extends keyof HTMLElementTagNameMap>(tag: Tag, className: string, ...children: (Node | string)[]): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

export function button(className: string, onClick: () => void, ...children: (Node | string)[]): HTMLButtonElement {
  const made = element("button", className, ...children);
  made.type = "button";
  made.addEventListener("click", onClick);
  return made;
}

/** A message as a sentence, with what stands in backticks as code. */
export function prose(message: string): (Node | string)[] {
  const sentence = message.charAt(0).toUpperCase() + message.slice(1) + (/[.?…]$/.test(message) ? "" : ".");
  const parts = sentence.split("`");
  return parts.length % 2 === 0 ? [sentence] : parts.map((text, index) => (index % 2 ? element("code", "", text) : text));
}

export function download(path: string, text: string, type: string): void {
  const link = element("a", "");
  link.href = URL.createObjectURL(new Blob([text], { type }));
  link.download = path.slice(path.lastIndexOf("/") + 1);
  link.click();
  setTimeout(() => {
    URL.revokeObjectURL(link.href);
  }, 60_000);
}
