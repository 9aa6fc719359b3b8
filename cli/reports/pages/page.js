// Draws every part of the page, and then says so. Redraws them for paper.

const each = (selector, drawPart) => [...document.querySelectorAll(selector)].map(drawPart);

const drawn = Promise.all([
  ...each("#timeline", timeline),
  ...each(".table", table),
  ...each("figure", chart),
  ...each("#network", network),
]).then(() => { document.body.dataset.drawn = "true"; });

// After Back or a reload, a browser fills in the filters again without telling the page.
addEventListener("pageshow", async ({ persisted }) => {
  if (persisted || performance.getEntriesByType("navigation")[0]?.type === "navigate") return;
  await drawn;
  setTimeout(() => each("nav", (nav) => nav.dispatchEvent(new Event("input"))));
});

// A browser prints without waiting for anything, so the page takes the paper's width beforehand.
let unfolded = [];
function setPrinting(on) {
  if (on === printing()) return;
  if (on) unfolded = [...document.querySelectorAll(".fold:not([open])")];
  for (const fold of unfolded) fold.open = on;
  document.documentElement.classList.toggle("printing", on);
  dispatchEvent(new Event("newmedium"));
}
addEventListener("beforeprint", () => setPrinting(true));
addEventListener("afterprint", () => setPrinting(false));
