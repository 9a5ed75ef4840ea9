// The charts, in Observable Plot. A shape that stands for a topic carries its id as data-topic.

const EVENT_SYMBOLS = { birth: "triangle", merge: "diamond", retirement: "square" };
const PLOT_STYLE = { fontSize: "11px", fontFamily: "inherit", background: "none" };
const LABEL_WIDTH = 200;
const HALO = { fill: "var(--ink)", stroke: "var(--card)", strokeWidth: 3, strokeOpacity: 0.85 };

const onAxis = (data, at) => (data.dated ? new Date(1000 * at) : at);

function timeScale(data, width, moments = data.axis) {
  const [first, last] = d3.extent(moments);
  return {
    type: data.dated ? "utc" : "linear",
    domain: [first < last ? first : 0, last].map((at) => onAxis(data, at)),
    ticks: Math.max(width / 110, 3),
    tickFormat: data.dated ? undefined : "~s",
    label: data.dated ? null : "documents read",
    labelArrow: "none",
  };
}

/** A Plot render transform, which gives each shape the attributes of its row. */
function tagging(rows, attributesOf) {
  return (index, scales, values, dimensions, context, next) => {
    const group = next(index, scales, values, dimensions, context);
    for (const shape of group.children) {
      const row = rows[[d3.select(shape).datum()].flat()[0]];
      for (const [name, value] of Object.entries(attributesOf(row))) shape.setAttribute(name, value);
    }
    return group;
  };
}

/** A topic's shares along the axis; a lone stretch reaches back to the first document. */
function trendOf(data, topic) {
  const points = data.axis.map((at, i) => ({ at, share: topic.trend[i] / data.shareUnits }));
  return points.length > 1 ? points : [{ ...points[0], at: 0 }, ...points];
}

function river(data, width) {
  const floor = [];
  const rows = data.topics.flatMap((topic, nth) =>
    trendOf(data, topic).map(({ at, share }, i) => {
      const low = floor[i] ?? 0;
      return { topic, nth, at, low, high: (floor[i] = low + share) };
    }),
  );
  const height = width < 600 ? 300 : 400;
  return Plot.plot({
    width, height, marginLeft: 66, marginRight: 8, marginTop: 4, marginBottom: 4, style: PLOT_STYLE,
    x: { ...timeScale(data, width), axis: null },
    y: { domain: [1, 0], ticks: 4, tickSize: 0, tickFormat: (y) => `${100 - 100 * y}%`, label: null },
    marks: [
      Plot.areaY(rows, {
        x: (row) => onAxis(data, row.at), y1: "low", y2: "high", z: "nth", curve: "basis",
        fill: (row) => colourOf(row.topic.family),
        fillOpacity: (row) => [0.95, 0.68, 0.82][row.nth % 3],
        render: tagging(rows, (row) => ({ "data-topic": row.topic.id })),
      }),
      width >= 600 && familyLabels(data, rows, width - 74, height),
    ].filter(Boolean),
    opacity: { type: "identity" },
  });
}

/** Each family's name, where its bands are thickest and no other name is in the way. */
function familyLabels(data, rows, width, height) {
  const toPixels = d3.scaleLinear(d3.extent(rows, (row) => row.at), [0, width]);
  const spots = d3.flatRollup(rows, (some) => [some[0].low, some.at(-1).high], (row) => row.topic.family, (row) => row.at)
    .map(([family, at, [low, high]]) => ({ family, at, x: toPixels(at), middle: (low + high) / 2, size: (high - low) * height }))
    .filter((spot) => spot.size > 14 && spot.x > LABEL_WIDTH / 2 && spot.x < width - LABEL_WIDTH / 2);
  const labels = [];
  for (const spot of d3.sort(spots, (spot) => -spot.size)) {
    const collides = (other) =>
      other.family === spot.family || (Math.abs(other.x - spot.x) < LABEL_WIDTH && Math.abs(other.middle - spot.middle) * height < 18);
    if (!labels.some(collides)) labels.push(spot);
  }
  return Plot.text(labels, {
    x: (spot) => onAxis(data, spot.at), y: "middle", text: (spot) => data.families[spot.family],
    fontSize: 12, fontWeight: 600, ...HALO,
  });
}

function eventStrip(data, width) {
  const scale = timeScale(data, width);
  const families = new Map(data.topics.map((topic) => [topic.id, topic.family]));
  const groups = d3.groups(data.events, (event) => `${event.kind} ${event.at}`).map(([, some]) => some);
  const tipOf = (some) => {
    const named = some.slice(0, 4).map((event) => event.words.slice(0, 3).join(" ")).join("; ");
    const count = some.length > 1 ? `${some.length} ${some[0].kind}s` : some[0].kind;
    return `${momentOf(data, some[0].at)}, ${count}: ${named}${some.length > 4 ? "; …" : ""}`;
  };
  return Plot.plot({
    width, height: 86, marginLeft: 66, marginRight: 8, marginTop: 4, marginBottom: 34, style: PLOT_STYLE,
    x: { ...scale, clamp: true },
    y: { type: "point", domain: Object.keys(EVENT_SYMBOLS), tickFormat: (kind) => `${kind}s`, tickSize: 0, tickPadding: 7, label: null, grid: true },
    r: { domain: [0, 12], range: [0, 6.5], clamp: true },
    symbol: { domain: Object.keys(EVENT_SYMBOLS), range: Object.values(EVENT_SYMBOLS) },
    color: { type: "identity" },
    marks: [
      Plot.dot(groups, {
        x: ([event]) => onAxis(data, event.at), y: ([event]) => event.kind, symbol: ([event]) => event.kind,
        r: (some) => some.length + 1.5,
        fill: ([event]) => (families.has(event.topic) ? colourOf(families.get(event.topic)) : "var(--faint)"),
        render: tagging(groups, (some) => ({ "data-topic": some[0].topic, "data-tip": tipOf(some) })),
      }),
    ],
  });
}

function traceChart(data, name, width) {
  const points = data.trace.filter((point) => point[name] != null);
  if (!points.length) return faint("Known from the second batch on.");
  const channels = { x: (point) => onAxis(data, point.at), y: name };
  const title = (point) => `${whole(point[name])} at ${momentOf(data, point.at)}`;
  return Plot.plot({
    width, height: 150, marginLeft: 44, marginRight: 12, marginTop: 10, marginBottom: 34, style: PLOT_STYLE,
    x: timeScale(data, width, [...data.axis, ...points.map((point) => point.at)]),
    y: { grid: true, zero: true, nice: true, ticks: 4, tickFormat: (y) => (y % 1 ? "" : whole(y)), tickSize: 0, label: null },
    marks: [
      Plot.lineY(points, { ...channels, stroke: colourOf(0), strokeWidth: 1.8 }),
      Plot.dot(points.slice(-1), { ...channels, fill: colourOf(0) }),
      Plot.tip(points, Plot.pointerX({ ...channels, title, fill: "var(--card)" })),
    ],
  });
}

function trendChart(data, topic, width) {
  const channels = { x: (point) => onAxis(data, point.at), y: "share", curve: "monotone-x" };
  const points = trendOf(data, topic), colour = colourOf(topic.family);
  return Plot.plot({
    width, height: 120, marginLeft: 40, marginRight: 12, marginTop: 8, marginBottom: data.dated ? 28 : 34, style: PLOT_STYLE,
    x: timeScale(data, width),
    y: { grid: true, nice: true, ticks: 3, tickSize: 0, tickFormat: "~%", label: null },
    marks: [
      Plot.areaY(points, { ...channels, fill: colour, fillOpacity: 0.3 }),
      Plot.lineY(points, { ...channels, stroke: colour }),
    ],
  });
}

function topicMap(data, width) {
  const height = Math.min(width * 1.1, 484);
  const live = d3.sort(data.topics.filter((topic) => topic.point), (topic) => -topic.weight);
  const place = { x: (topic) => topic.point[0], y: (topic) => topic.point[1] };
  const labelled = [];
  for (const topic of live) {
    const collides = (other) =>
      Math.abs(other.point[0] - topic.point[0]) * width < 85 && Math.abs(other.point[1] - topic.point[1]) * height < 34;
    if (!labelled.some(collides)) labelled.push(topic);
  }
  return Plot.plot({
    width, height, margin: 30, style: PLOT_STYLE,
    x: { axis: null, domain: [0, 1] }, y: { axis: null, domain: [0, 1] },
    r: { range: [1.5, Math.min(26, width / 28 + 120 / live.length)] },
    marks: [
      Plot.dot(live, {
        ...place, r: "weight", fill: (topic) => colourOf(topic.family), fillOpacity: 0.8,
        render: tagging(live, (topic) => ({ "data-topic": topic.id })),
      }),
      Plot.text(labelled, { ...place, text: (topic) => wordsOf(topic, 1).slice(0, 14), dy: -10, ...HALO }),
    ],
  });
}
