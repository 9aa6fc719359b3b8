// The network's flows on a map or as a diagram, filtered by place, mode and size.

const FLOW_COUNTS = [25, 60, 150, 400];
const MAIN_FLOWS = 60;
const NARROW = 560;
const WIDTH_CLASSES = 6;
const NAME_PIXELS = 170;
const [SEA, LAND, SHORE, RIVER] = ["#dcebf5", "#f7f6f0", "#a9c3d6", "#c5dbea"];

// One line through several, with gaps between them.
function strokes(lines, style) {
  const along = (axis) => lines.flatMap((line) => [...line.map((point) => point[axis]), null]);
  return { type: "scatter", mode: "lines", x: along("x"), y: along("y"), hoverinfo: "skip", ...style };
}

// Land, rivers and lakes. They are shapes, since Plotly fills a trace wrongly if most is out of view.
function geographyShapes({ scale, translate, land, lakes, rivers }) {
  function path(steps) {
    const points = [];
    for (let at = 0, x = 0, y = 0; at < steps.length; at += 2) {
      x += steps[at];
      y += steps[at + 1];
      points.push(`${(x * scale[0] + translate[0]).toFixed(3)},${(y * scale[1] + translate[1]).toFixed(3)}`);
    }
    return `M${points.join("L")}`;
  }
  const shape = (outlines, fillcolor, color) => ({
    type: "path", path: outlines.map(path).join(""), layer: "below", fillcolor, fillrule: "nonzero", line: { color, width: 1 },
  });
  return [shape(land, LAND, SHORE), shape(rivers, "transparent", RIVER), shape(lakes, SEA, SHORE)].filter((one) => one.path);
}

// A flow bends to its right, so that directions and modes between two places stay apart.
// `stretch` is how much longer a unit of y is drawn than a unit of x.
function curve({ from, to, lane }, stretch) {
  const [dx, dy] = [to.x - from.x, to.y - from.y];
  return Array.from({ length: 13 }, (_, step) => {
    const along = step / 12;
    const aside = (0.12 + 0.2 * lane) * along * (1 - along);
    return { x: from.x + along * dx + aside * dy * stretch, y: from.y + along * dy - aside * dx / stretch };
  });
}

function flowTraces(flows, modes, stretch) {
  const most = Math.max(...flows.map((flow) => flow.teu));
  const sizeOf = (flow) => Math.ceil(WIDTH_CLASSES * flow.teu / most);
  const widthOf = (size) => 0.5 + (flows.length > FLOW_COUNTS[0] ? 4.5 : 7) * size / WIDTH_CLASSES;
  const traces = [];
  for (let size = WIDTH_CLASSES; size > 0; size--) {
    for (const mode of modes) {
      const curves = flows.filter((flow) => flow.mode === mode && sizeOf(flow) === size).map((flow) => curve(flow, stretch));
      const line = { color: mode.colour, width: widthOf(size) };
      if (curves.length) traces.push(strokes(curves, { name: "flows", line, opacity: 0.75 }));
    }
  }
  const middles = flows.map((flow) => curve(flow, stretch)[6]);
  const text = ({ from, to, mode, teu }) => literal(`${from.name} to ${to.name} by ${mode.name}: ${whole(teu)} TEU`);
  const heading = ({ from, to }) => Math.atan2(to.x - from.x, (to.y - from.y) * stretch) * 180 / Math.PI;
  const arrows = {
    symbol: "arrow-up", angle: flows.map(heading), color: flows.map((flow) => flow.mode.colour), opacity: 1,
    size: flows.map((flow) => 6 + 1.1 * widthOf(sizeOf(flow))), line: { width: 0 },
  };
  return [...traces, strokes([middles], { mode: "markers", marker: arrows, hovertext: flows.map(text), hoverinfo: "text" })];
}

// The height and axes that show all these places, with room around them for their names.
function frameAround(places, width, onMap) {
  const extent = (axis) => {
    const values = places.map((place) => place[axis]);
    const [least, most] = [Math.min(...values), Math.max(...values)];
    return { middle: (least + most) / 2, span: Math.max(most - least, onMap ? 1 : 0.2) };
  };
  const [x, y] = [extent("x"), extent("y")];
  const roomAcross = width - Math.min(160, width / 4);
  const mapStretch = 1 / Math.max(0.1, Math.cos(y.middle * Math.PI / 180));
  const natural = onMap ? roomAcross * mapStretch * y.span / x.span + 80 : 300 + 14 * places.length;
  const height = Math.round(Math.min(Math.max(natural, 360), 680));
  let [xPixels, yPixels] = [roomAcross / x.span, (height - 80) / y.span];
  if (onMap) {
    xPixels = Math.min(xPixels, yPixels / mapStretch);
    yPixels = xPixels * mapStretch;
  }
  const axis = ({ middle }, span) => ({ visible: false, automargin: false, range: [middle - span / 2, middle + span / 2] });
  return { height, stretch: yPixels / xPixels, xaxis: axis(x, width / xPixels), yaxis: axis(y, height / yPixels) };
}

async function network(part) {
  const { places, modes, geography, ...data } = await dataIn(part);
  const flows = data.flows.map(([from, to, mode, teu, km, lane]) => ({ from: places[from], to: places[to], mode: modes[mode], teu, km, lane }));
  const idle = data.idle.map((ends) => ends.map((place) => places[place]));
  const shapes = geography ? geographyShapes(geography) : [];
  const plot = part.querySelector(".plot");
  const search = part.querySelector("input");
  const count = part.querySelector("select");
  const teuKm = (some) => some.reduce((sum, flow) => sum + flow.teu * flow.km, 0);
  let marked = [];

  function offerFilters() {
    part.querySelector("datalist").append(...places.map((place) => element("option", { value: place.name })));
    const counts = FLOW_COUNTS.filter((most) => most < flows.length);
    count.append(...counts.map((most) => element("option", { value: most }, `The ${most} largest flows`)));
    count.append(element("option", { value: flows.length }, "All flows"));
    count.value = Math.min(plot.clientWidth < NARROW ? FLOW_COUNTS[0] : MAIN_FLOWS, flows.length);
    count.hidden = !counts.length;
    for (const mode of modes) {
      mode.box = element("input", { type: "checkbox", checked: true });
      part.querySelector(".modes").append(element("label", {}, mode.box, " ", swatch(mode.colour), mode.name));
    }
  }

  // The place of exactly the name that is typed, or else all whose names hold it.
  function wantedPlaces() {
    const typed = searchable(search.value.trim());
    const exact = places.filter((place) => searchable(place.name) === typed);
    return new Set(exact.length ? exact : places.filter((place) => searchable(place.name).includes(typed)));
  }

  function placeTrace() {
    const marker = {
      size: marked.map((place) => 2 * place.radius), opacity: 1, color: "#fff", line: { color: "#1f2933", width: 1.5 },
      symbol: marked.map((place) => (place.guessed ? "diamond" : "circle")),
    };
    const hovertext = marked.map((place) => literal(place.about));
    return strokes([marked], { mode: "markers", marker, hovertext, hoverinfo: "text" });
  }

  // Names are placed anew after each zoom, so that more of them appear as there is room.
  function nameThePlaces() {
    const { xaxis, yaxis } = plot.layout;
    const { clientWidth: width, clientHeight: height } = plot;
    const share = (value, [least, most]) => (value - least) / (most - least);
    const points = marked.map(({ x, y, radius, name }) => ({
      x: width * share(x, xaxis.range), y: height * (1 - share(y, yaxis.range)), radius, label: fitted(name, NAME_PIXELS),
    }));
    const sides = labelSides(points, width, height);
    const text = points.map((point, at) => (sides[at] ? literal(point.label) : ""));
    const textposition = sides.map((side) => side ?? "top center");
    return Plotly.restyle(plot, { mode: "markers+text", text: [text], textposition: [textposition] }, plot.data.length - 1);
  }

  function show() {
    const wanted = wantedPlaces();
    const found = flows.filter(({ from, to, mode }) => mode.box.checked && (wanted.has(from) || wanted.has(to)));
    const shown = found.slice(0, Number(count.value));
    const unused = shown.length === flows.length ? idle : [];
    const ends = new Set([...shown.flatMap(({ from, to }) => [from, to]), ...unused.flat()]);
    marked = places.filter((place) => ends.has(place));
    for (const place of marked) place.radius = place.terminal ? 5 : 3.5;
    part.querySelector("output").textContent = shown.length < found.length
      ? `The ${shown.length} largest of ${whole(found.length)} flows, with ${Math.round(100 * teuKm(shown) / teuKm(found))}% of their TEU-km.`
      : `${whole(shown.length)} of ${whole(flows.length)} flows.${unused.length ? " Grey links are not used." : ""}`;
    if (printing() && found.length < flows.length) {
      const chosen = modes.filter((mode) => mode.box.checked).map((mode) => mode.name).join(", ");
      part.querySelector("output").append(` Only by ${chosen}${search.value.trim() && `, at “${search.value.trim()}”`}.`);
    }
    const { stretch, ...frame } = frameAround(marked.length ? marked : places, plot.clientWidth, Boolean(geography));
    if (geography) Object.assign(frame.yaxis, { scaleanchor: "x", scaleratio: stretch });
    const links = strokes(unused, { name: "unused", line: { color: "#c9d0d7", width: 1 } });
    const layout = { ...frame, shapes, margin: { l: 0, r: 0, t: 0, b: 0 }, showlegend: false, dragmode: "pan", plot_bgcolor: geography ? SEA : "#fafbfc" };
    const showAll = { name: "Show all", icon: Plotly.Icons.home, click: show };
    const buttons = ["zoomIn2d", "zoomOut2d", showAll, TOUCH ? "pan2d" : "toImage"];
    const drawing = draw(plot, [links, ...flowTraces(shown, modes, stretch), placeTrace()], layout, buttons);
    return Promise.all([drawing, nameThePlaces()]);
  }

  offerFilters();
  await show();
  part.querySelector("nav").addEventListener("input", show);
  onNewLayout(part, show);
  plot.on("plotly_relayout", nameThePlaces);
  onPointClick(plot, (point) => {
    if (point.curveNumber !== plot.data.length - 1) return;
    const { name } = marked[point.pointNumber];
    search.value = search.value === name ? "" : name;
    show();
  });
}
