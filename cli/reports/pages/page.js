// Draws every part of the page, and then says so.

const each = (selector, drawPart) => [...document.querySelectorAll(selector)].map(drawPart);

Promise.all([
  ...each("#timeline", timeline),
  ...each(".table", table),
  ...each("figure", chart),
  ...each("#network", network),
]).then(() => { document.body.dataset.drawn = "true"; });
