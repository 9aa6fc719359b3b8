// Tables that never run off the edge, and that come in pages if they are long.

const ROWS_PER_PAGE = 50;
const SHORT_CELL = 26;
const LONG_CELL = 44;

// Ever narrower ways to set a table. Paper bears smaller type than a screen.
const TABLE_STYLES = ["", "tight", "tight wrapped", "stacked"];
const PRINTED_TABLE_STYLES = ["tight", "tight small", "tight small wrapped", "tight small wrapped shrunk", "small stacked"];
const LEAST_ZOOM = 0.75;

async function table(part) {
  const frame = part.querySelector(".rows");
  const headings = [...part.querySelectorAll("th")];
  const body = part.querySelector("tbody");
  const nav = part.querySelector("nav");
  const fold = part.closest("details");

  function fit() {
    if (fold && !fold.open) return;
    for (const cell of body.querySelectorAll("td")) {
      cell.dataset.heading = headings[cell.cellIndex].textContent;
      cell.classList.toggle("short", cell.textContent.length <= SHORT_CELL);
      cell.classList.toggle("long", cell.textContent.length >= LONG_CELL);
      if ("runs" in part.dataset && cell.cellIndex === 0) cell.replaceChildren(linkToRun(cell.textContent));
    }
    for (const style of printing() ? PRINTED_TABLE_STYLES : TABLE_STYLES) {
      frame.className = `rows ${style}`;
      frame.style.removeProperty("--zoom");
      if (style.endsWith("shrunk")) frame.style.setProperty("--zoom", Math.max(LEAST_ZOOM, 0.97 * frame.clientWidth / frame.scrollWidth));
      if (frame.scrollWidth <= frame.clientWidth) break;
    }
  }

  function inPages({ texts, rows }) {
    const cell = (text, at) => element("td", { className: headings[at].className }, texts[text]);
    return pager(nav, {
      items: rows,
      matching: wordSearch(rows, (row) => row.map((text) => texts[text]).join(" ")),
      perPage: ROWS_PER_PAGE,
      show(page) {
        body.replaceChildren(...page.map((row) => element("tr", {}, ...row.map(cell))));
        frame.scrollTop = 0;
        fit();
      },
    });
  }

  onNewLayout(part, nav ? inPages(await dataIn(part)) : fit);
  fold?.addEventListener("toggle", fit);
  fit();
}
