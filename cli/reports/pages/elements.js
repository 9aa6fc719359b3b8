// What all parts of a page share: making elements, reading their data, and paging.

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

// Calls `redraw` whenever the part's width changes.
function onNewWidth(part, redraw) {
  let width = part.clientWidth;
  new ResizeObserver(() => {
    if (part.clientWidth === width) return;
    width = part.clientWidth;
    if (width) requestAnimationFrame(redraw);
  }).observe(part);
}

// Shows, a page at a time, the items that `keep` accepts and whose `words` hold all that is typed.
function pager(nav, { items, words, keep = () => true, perPage, noun, show }) {
  const search = nav.querySelector("input");
  const [previous, next] = nav.querySelectorAll("button");
  let first = 0;
  let index;

  function turnTo(start) {
    first = start;
    const wanted = searchable(search.value).split(/\s+/).filter(Boolean);
    if (wanted.length) index ??= items.map((item) => searchable(words(item)));
    const found = items.filter((item, at) => keep(item) && wanted.every((word) => index[at].includes(word)));
    const page = found.slice(first, first + perPage);
    previous.disabled = first === 0;
    next.disabled = first + perPage >= found.length;
    previous.hidden = next.hidden = items.length <= perPage;
    nav.querySelector("output").textContent = page.length
      ? `${noun} ${whole(first + 1)} to ${whole(first + page.length)} of ${whole(found.length)}`
      : "Nothing matches";
    show(page);
  }

  nav.addEventListener("input", () => turnTo(0));
  previous.addEventListener("click", () => turnTo(first - perPage));
  next.addEventListener("click", () => turnTo(first + perPage));
  turnTo(0);
  return () => turnTo(first);
}
