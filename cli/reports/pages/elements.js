// What all parts of a page share: making elements, reading their data, and paging.

const MOST_PRINTED = 1000;

// Users' text is only ever appended as text, so it cannot become markup.
function element(tag, properties = {}, ...children) {
  const { style, ...others } = properties;
  const made = Object.assign(document.createElement(tag), others);
  Object.assign(made.style, style);
  made.append(...children);
  return made;
}

// A part's data: JSON, which page.py deflates into base64 if it is large.
async function dataIn(part) {
  const text = part.querySelector("script").textContent;
  if (text.startsWith("{")) return JSON.parse(text);
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let at = 0; at < letters.length; at++) bytes[at] = letters.charCodeAt(at);
  return new Response(new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"))).json();
}

const whole = (number) => number.toLocaleString("en");
const swatch = (background) => element("span", { className: "swatch", style: { background } });

// Plotly reads tags in its labels.
const literal = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

// Text in the form in which it is searched: no capitals and no accents.
const searchable = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

const printing = () => document.documentElement.classList.contains("printing");

// Calls `redraw` whenever the part's width changes, and at once before and after printing.
function onNewLayout(part, redraw) {
  let width = part.clientWidth;
  new ResizeObserver(() => {
    if (part.clientWidth === width || printing()) return;
    width = part.clientWidth;
    if (width) requestAnimationFrame(() => redraw());
  }).observe(part);
  addEventListener("newmedium", () => redraw());
}

// Shows, a page at a time, the items that `keep` accepts and that `matching` finds for what is typed.
// Paper has no pages to turn, so it gets all of them, up to MOST_PRINTED.
function pager(nav, { items, matching, keep = () => true, perPage, show }) {
  const search = nav.querySelector("input");
  const [previous, next] = nav.querySelectorAll("button");
  let first = 0;

  function turn() {
    const typed = search.value.trim();
    const found = (typed ? matching(searchable(typed)) : items).filter(keep);
    const start = printing() && found.length <= MOST_PRINTED ? 0 : first;
    const page = found.slice(start, start + (printing() ? MOST_PRINTED : perPage));
    previous.disabled = first === 0;
    next.disabled = first + perPage >= found.length;
    previous.hidden = next.hidden = items.length <= perPage;
    let text = page.length ? `Rows ${whole(start + 1)} to ${whole(start + page.length)} of ${whole(found.length)}` : "Nothing matches";
    if (printing() && typed) text += ` for “${typed}”`;
    if (printing() && page.length < found.length) text += ". To print others, search for them or turn to their page.";
    nav.querySelector("output").textContent = text;
    show(page);
  }

  function turnTo(start) {
    first = start;
    turn();
  }

  nav.addEventListener("input", () => turnTo(0));
  previous.addEventListener("click", () => turnTo(first - perPage));
  next.addEventListener("click", () => turnTo(first + perPage));
  turn();
  return turn;
}

// A search for the items whose `words` hold every word that is typed.
function wordSearch(items, words) {
  let index;
  return (typed) => {
    index ??= items.map((item) => searchable(words(item)));
    const wanted = typed.split(/\s+/);
    return items.filter((_, at) => wanted.every((word) => index[at].includes(word)));
  };
}
