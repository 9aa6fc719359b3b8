// Plotly figures, fitted to the width that they have.

const FONT = { family: "system-ui, sans-serif", size: 12, color: "#1f2933" };
const AXIS = {
  automargin: true, ticklabelstandoff: 5, gridcolor: "#eef1f4", zerolinecolor: "#cbd2d9",
  exponentformat: "none", separatethousands: true,
};
const LEAST_BAR_PIXELS = 170;
const NARROW_PIXELS = 480;
const LEGEND_LINE_PIXELS = 20;
// Under a finger, a chart that can be dragged would keep the page from scrolling.
const TOUCH = matchMedia("(any-pointer: coarse)").matches;
const ruler = document.createElement("canvas").getContext("2d");
ruler.font = `${FONT.size}px ${FONT.family}`;

const textWidth = (text) => ruler.measureText(text).width;

// The text, with its middle cut out if it is wider than `room`.
function fitted(text, room) {
  const letters = [...text];
  let shown = text;
  for (let kept = Math.min(letters.length, 200) >> 1; kept > 1 && textWidth(shown) > room; kept--) {
    shown = `${letters.slice(0, kept).join("")}…${letters.slice(1 - kept).join("")}`;
  }
  return shown;
}

function draw(plot, traces, layout, buttons) {
  const height = layout.height ?? 320;
  plot.style.height = `${height}px`;
  const complete = {
    width: plot.clientWidth,
    height,
    font: FONT,
    margin: { l: 10, r: 14, t: 8, b: 10 },
    legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom", traceorder: "normal" },
    hovermode: "closest",
    ...layout,
    ...(TOUCH && { dragmode: false }),
    xaxis: { ...AXIS, ...layout.xaxis },
    yaxis: { ...AXIS, ...layout.yaxis },
  };
  return Plotly.react(plot, traces, complete, { displaylogo: false, modeBarButtons: [buttons] });
}

// Calls `act` with the point that is clicked. Plotly also takes a swipe that scrolls for a click.
function onPointClick(plot, act) {
  let scrolled = false;
  plot.addEventListener("pointerdown", () => { scrolled = false; });
  plot.addEventListener("pointercancel", () => { scrolled = true; });
  plot.on("plotly_click", ({ points: [point] }) => scrolled || act(point));
}

// A layout whose y axis has a named row for each bar. Names stand left of their bars where that
// leaves the bars enough of the width, and else above them. There is room for the names of
// `peers` too, so that charts on one scale have bars of one length.
function withRows(layout, rows, peers, width) {
  const room = width - (layout.margin?.r ?? 0);
  const widest = Math.max(...[...rows, ...peers].map(textWidth));
  const beside = widest < Math.min(room / 2, room - LEAST_BAR_PIXELS);
  const yaxis = {
    range: [rows.length - 0.5, beside ? -0.5 : -0.8], fixedrange: true, showgrid: false, zeroline: false,
    tickvals: rows.map((_, row) => row), ticktext: rows.map(literal), showticklabels: beside,
    ...layout.yaxis,
  };
  const names = rows.map((name, row) => ({
    text: literal(fitted(name, width - 30)), showarrow: false, borderpad: 0,
    xref: "paper", x: 0, xanchor: "left", y: row - 0.22, yanchor: "bottom",
  }));
  return {
    ...layout,
    ...(beside && peers.length && { margin: { ...layout.margin, l: widest + 16 } }),
    dragmode: false,
    yaxis,
    height: layout.height + rows.length * (beside ? 26 : 42),
    bargap: beside ? 0.25 : 0.6,
    annotations: [...(layout.annotations ?? []), ...(beside ? [] : names)],
  };
}

async function chart(figure) {
  const plot = figure.querySelector(".plot");
  const { traces, layout, rows, peers, runs } = await dataIn(figure);
  function show() {
    // Plotly writes the ranges that it finds into the layout.
    const fresh = structuredClone(layout);
    if (!rows.length) return draw(plot, traces, fresh, ["zoom2d", "pan2d", "resetScale2d", "toImage"]);
    // On a narrow page the legend has a line for each entry, which must not squeeze the rows.
    const entries = traces.filter((trace) => trace.name && trace.showlegend !== false).length;
    if (entries > 1 && plot.clientWidth < NARROW_PIXELS) fresh.height += LEGEND_LINE_PIXELS * (entries - 1);
    return draw(plot, traces, withRows(fresh, rows, peers, plot.clientWidth), ["toImage"]);
  }
  onNewLayout(figure, show);
  await show();
  if (runs.length) onPointClick(plot, ({ y }) => showOrdersOf(runs[y]));
}
