// Tables that never run off the edge, and that come in pages if they are long.

const ROWS_PER_PAGE = 50;
const SHORT_CELL = 26;
const LONG_CELL = 44;

function table(part) {
  const frame = part.querySelector(".rows");
  const headings = [...part.querySelectorAll("th")];
  const body = part.querySelector("tbody");

  function fit() {
    for (const cell of body.querySelectorAll("td")) {
      cell.dataset.heading = headings[cell.cellIndex].textContent;
      cell.classList.toggle("short", cell.textContent.length <= SHORT_CELL);
      cell.classList.toggle("long", cell.textContent.length >= LONG_CELL);
    }
    for (const style of ["", "tight", "tight wrapped", "stacked"]) {
      frame.className = `rows ${style}`;
      if (frame.scrollWidth <= frame.clientWidth) break;
    }
  }

  async function start() {
    if (!part.querySelector("nav")) return fit();
    const { texts, rows } = await dataIn(part);
    const cell = (text, at) => element("td", { className: headings[at].className }, texts[text]);
    pager(part.querySelector("nav"), {
      items: rows,
      words: (row) => row.map((text) => texts[text]).join(" "),
      perPage: ROWS_PER_PAGE,
      noun: "Rows",
      show(page) {
        body.replaceChildren(...page.map((row) => element("tr", {}, ...row.map(cell))));
        frame.scrollTop = 0;
        fit();
      },
    });
  }

  onNewWidth(part, fit);
  const fold = part.closest("details");
  return fold ? fold.addEventListener("toggle", start, { once: true }) : start();
}
