"use strict";
const CONFIG = {
  responsive: true,
  displaylogo: false,
  modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
};
const AXIS = { automargin: true, gridcolor: "#eef1f4", zerolinecolor: "#cbd2d9", exponentformat: "none", separatethousands: true };
const ORDERS_PER_PAGE = 30;

const specIn = (element) => JSON.parse(element.querySelector("script").textContent);

function draw(element, traces, layout) {
  const plot = element.querySelector(".plot");
  plot.style.height = `${layout.height || 320}px`;
  const whole = {
    height: 320,
    font: { family: "system-ui, sans-serif", size: 12, color: "#1f2933" },
    margin: { l: 10, r: 10, t: 30, b: 10 },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal" },
    hovermode: "closest",
    ...layout,
    xaxis: { ...AXIS, ...layout.xaxis },
    yaxis: { ...AXIS, ...layout.yaxis },
  };
  return Plotly.react(plot, traces, whole, CONFIG);
}

// Only one page of orders is drawn at a time, which keeps a large plan quick.
function timeline(element) {
  const { orders, bans, styles, axis } = specIn(element);
  const search = element.querySelector("input");
  const [previous, next] = element.querySelectorAll("button");
  let first = 0;

  function show() {
    const wanted = search.value.trim().toLowerCase();
    const found = orders.filter((order) => order.words.includes(wanted));
    const page = found.slice(first, first + ORDERS_PER_PAGE);
    const traces = new Map(styles.map((style) => [style.name, {
      type: "bar", orientation: "h", hoverinfo: "text", x: [], y: [], base: [], hovertext: [], ...style,
    }]));
    page.forEach((order, row) => {
      for (const [kind, begin, end, text] of [...bans[order.bans], ...order.bars]) {
        const trace = traces.get(kind);
        trace.y.push(row);
        trace.base.push(begin);
        trace.x.push(end - begin);
        trace.hovertext.push(text);
      }
    });
    previous.disabled = first === 0;
    next.disabled = first + ORDERS_PER_PAGE >= found.length;
    element.querySelector("output").textContent =
      page.length ? `Orders ${first + 1} to ${first + page.length} of ${found.length}` : "No order matches";
    return draw(element, [...traces.values()].filter((trace) => trace.x.length), {
      height: 100 + 26 * Math.max(page.length, 3),
      barmode: "overlay",
      xaxis: { ...axis },
      yaxis: {
        range: [Math.max(page.length, 3) - 0.5, -0.5], fixedrange: true, ticklabelstandoff: 6, showgrid: false, zeroline: false,
        tickvals: page.map((_, row) => row), ticktext: page.map((order) => order.label),
      },
    });
  }

  search.addEventListener("input", () => { first = 0; show(); });
  previous.addEventListener("click", () => { first -= ORDERS_PER_PAGE; show(); });
  next.addEventListener("click", () => { first += ORDERS_PER_PAGE; show(); });
  return show();
}

Promise.all([
  ...[...document.querySelectorAll("#timeline")].map(timeline),
  ...[...document.querySelectorAll("figure")].map((figure) => {
    const { traces, layout } = specIn(figure);
    return draw(figure, traces, layout);
  }),
]).then(() => { document.body.dataset.drawn = "true"; });
