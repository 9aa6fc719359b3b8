// The timeline: a lane for each order, drawn a page at a time so that a large plan stays quick.

const LANES_PER_PAGE = 25;
const TICK_PIXELS = 52;

// The lanes of timeline.py's data, with the numbers of pooled items replaced by the items.
function lanesOf({ kinds, moments, texts, bars, closures, lanes }) {
  const moment = moments.map(([hours, label]) => ({ hours, label }));
  const bar = bars.map(([kind, begin, end, text]) => ({
    kind: kinds[kind], begin: moment[begin], end: moment[end], text: texts[text],
  }));
  return lanes.map(([name, size, way, alert, own, runs, closure, numbers]) => {
    const all = numbers.map((number) => bar[number]);
    return {
      name, size: texts[size], way: texts[way], alert: texts[alert], own: texts[own], runs: runs.map((run) => texts[run]),
      closed: closures[closure], bars: all, steps: all.filter((one) => one.kind.step),
    };
  });
}

// A moment with no label is the open end of a window.
function period({ begin, end }) {
  if (!begin.label) return end.label ? `until ${end.label}` : "at any time";
  if (!end.label) return `from ${begin.label}`;
  return begin === end ? begin.label : `${begin.label} to ${end.label}`;
}

// Narrows the timeline to the orders on a run or a section, and goes there.
function showOrdersOf(run) {
  const nav = document.querySelector("#timeline nav");
  if (!nav) return;
  nav.querySelector("input").value = run;
  nav.querySelector("select").value = "";
  nav.dispatchEvent(new Event("input"));
  location.assign("#timeline");
}

function linkToRun(run) {
  if (!document.querySelector("#timeline")) return run;
  return element("a", { href: "#timeline", title: "Show its orders", onclick: () => showOrdersOf(run) }, run);
}

// The whole name of a run or a section finds just its orders, so that X#1 does not find X#10.
function laneSearch(lanes) {
  const byWords = wordSearch(lanes, (lane) => [lane.name, lane.size, lane.way, lane.alert, lane.own, ...lane.runs].join(" "));
  return (typed) => {
    const found = byWords(typed);
    const aboard = found.filter((lane) => lane.runs.some((run) => searchable(run) === typed));
    return aboard.length ? aboard : found;
  };
}

async function timeline(part) {
  const data = await dataIn(part);
  const { days, now } = data;
  const lanes = lanesOf(data);
  const dayChoice = part.querySelector("select");
  const axis = part.querySelector(".axis .track");
  const chosenDay = () => days[dayChoice.value];
  const during = (day) => (bar) => bar.begin.hours < day.end && bar.end.hours >= day.begin;
  days.forEach((day, at) => dayChoice.append(element("option", { value: at }, day.label.replace("\n", " "))));

  // The days from the first step on this page to the last.
  function daysOf(page) {
    if (chosenDay()) return [chosenDay()];
    const steps = page.flatMap((lane) => lane.steps);
    const busy = days.map((day) => steps.some(during(day)) || (now && day.begin <= now.hours && now.hours < day.end));
    return busy.includes(true) ? days.slice(busy.indexOf(true), busy.lastIndexOf(true) + 1) : days;
  }

  // As many days, or hours of a single day, as have room for their labels.
  function ticksOf(shown) {
    const all = shown.length > 1 ? shown.map((day) => [day.begin, day.label]) : shown[0].ticks;
    const every = Math.ceil(TICK_PIXELS * all.length / Math.max(axis.clientWidth, TICK_PIXELS));
    return all.filter((_, at) => at % every === 0 && at + every <= all.length);
  }

  function show(page) {
    const shown = daysOf(page);
    const [from, to] = [shown[0].begin, shown.at(-1).end];
    const percent = (hours) => 100 * (Math.min(Math.max(hours, from), to) - from) / (to - from);
    const line = (className, hours, ...text) => element("div", { className, style: { left: `${percent(hours)}%` } }, ...text);
    const ticks = ticksOf(shown);
    const nowShown = now && from <= now.hours && now.hours <= to;
    const nowLine = () => (nowShown ? [line("now", now.hours)] : []);
    const drawn = new Set();

    function bar(kind, begin, end, title) {
      if (end <= from || begin >= to) return [];
      drawn.add(kind);
      const style = { left: `${percent(begin)}%`, width: `${percent(end) - percent(begin)}%`, background: kind.fill };
      return [element("div", { className: `bar ${kind.shape}`, title, style })];
    }

    function track(lane) {
      return element("div", { className: "track" },
        ...lane.closed.flatMap(([begin, end]) => bar(data.closed, begin, end, data.closed.name)),
        ...ticks.map(([hours]) => line("gridline", hours)),
        ...lane.bars.flatMap((one) => bar(one.kind, one.begin.hours, one.end.hours, `${one.text}\n${period(one)}`)),
        ...nowLine());
    }

    function row(lane) {
      const name = element("div", { className: "name" },
        element("strong", {}, lane.name), ` · ${lane.size} `, element("em", {}, lane.alert), element("br"),
        ...lane.way.split(/(?<!\d) /).flatMap((word) => [element("span", {}, word), " "]));
      const steps = element("ol", { className: "steps" },
        ...lane.steps.map((step) => element("li", {}, element("time", {}, period(step)), step.text)));
      const ontoggle = ({ target }) => { lane.open = target.open; };
      return element("details", { open: lane.open, ontoggle }, element("summary", { className: "lane" }, name, track(lane)), steps);
    }

    if (printing() && chosenDay()) part.querySelector("output").append(` (${dayChoice.selectedOptions[0].text} only)`);
    part.querySelector(".lanes").replaceChildren(...page.map(row));
    axis.replaceChildren(...ticks.map(([hours, label]) => line("tick", hours, label)), ...nowLine());
    if (nowShown) {
      const label = line("now-label", now.hours, `now, ${now.label}`);
      if (percent(now.hours) > 50) label.style.transform = "translateX(-100%)";
      axis.append(label);
    }
    part.querySelector(".legend").replaceChildren(...[...data.kinds, data.closed]
      .filter((kind) => drawn.has(kind))
      .map((kind) => element("li", {}, swatch(kind.fill), kind.name)));
  }

  onNewLayout(part, pager(part.querySelector("nav"), {
    items: lanes,
    matching: laneSearch(lanes),
    keep: (lane) => !chosenDay() || lane.steps.some(during(chosenDay())),
    perPage: LANES_PER_PAGE,
    show,
  }));
}
