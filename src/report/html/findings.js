// Sorts and searches the tables of findings. It listens on the whole document, so it also serves the
// tables that the page in editors/web adds later.

const collator = new Intl.Collator(undefined, { numeric: true });

/**
 * Numbers and times come first, in their order, then text, and empty cells last in either direction.
 * @param {HTMLTableCellElement} heading
 */
function sortBy(heading) {
  const body = heading.closest("table")?.tBodies[0];
  if (!body) return;
  const direction = heading.ariaSort === "ascending" ? -1 : 1;
  for (const other of heading.parentElement?.children ?? []) other.ariaSort = null;
  heading.ariaSort = direction === 1 ? "ascending" : "descending";

  const entries = [...body.rows].map((row) => {
    const cell = row.cells[heading.cellIndex];
    const text = cell?.textContent ?? "";
    const order = Number(cell?.dataset.order);
    const textRank = text === "" ? 2 : 1;
    return { row, text, order, rank: Number.isNaN(order) ? textRank : 0 };
  });
  entries.sort((one, other) => {
    if (one.rank !== other.rank) return one.rank - other.rank;
    return direction * (one.rank === 0 ? one.order - other.order : collator.compare(one.text, other.text));
  });
  // Emptying the table first is much faster than moving each row within it.
  body.replaceChildren();
  body.append(...entries.map(({ row }) => row));
}

/**
 * Leaves the rows that have every word of the query.
 * @param {Element} findings
 * @param {string} query
 */
function search(findings, query) {
  const words = query.toLowerCase().split(/\s+/).filter(Boolean);
  const rows = [...(findings.querySelector("tbody")?.rows ?? [])];
  for (const row of rows) {
    const text = [...row.cells].map((cell) => cell.textContent).join(" ").toLowerCase();
    row.hidden = !words.every((word) => text.includes(word));
  }
  const count = rows.filter((row) => !row.hidden).length.toLocaleString("en");
  const status = findings.querySelector(".matches");
  if (status) status.textContent = words.length ? `Rows with “${query.trim()}”: ${count} of ${rows.length.toLocaleString("en")}` : "";
}

document.addEventListener("click", ({ target }) => {
  const heading = target instanceof Element && target.closest(".findings th");
  if (heading instanceof HTMLTableCellElement) sortBy(heading);
});
document.addEventListener("input", ({ target }) => {
  if (!(target instanceof HTMLInputElement) || target.type !== "search") return;
  const findings = target.closest(".findings");
  if (findings) search(findings, target.value);
});
document.documentElement.classList.add("scripted");
