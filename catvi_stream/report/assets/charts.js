// Charts, in Observable Plot. Each is a function from its data and a width to an SVG.

const PLOT_STYLE = { fontSize: "11px", fontFamily: "inherit", background: "none", color: "var(--faint)" };
const LABEL = { fill: "var(--ink)", stroke: "var(--card)", strokeWidth: 3, strokeOpacity: 0.85, fontSize: 11.5, fontWeight: 600 };

const onAxis = (scale, at) => (scale.dated ? new Date(1000 * at) : at);

function timeScale(scale, width, moments = scale.axis) {
  const [first, last] = d3.extent(moments);
  return {
    type: scale.dated ? "utc" : "linear",
    domain: [first < last ? first : 0, last].map((at) => onAxis(scale, at)),
    ticks: Math.max(width / 100, 3),
    tickSize: 4,
    tickFormat: scale.dated ? undefined : "~s",
    label: scale.dated ? null : "documents read",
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

const ruler = document.createElement("canvas").getContext("2d");

/** Returns the width in pixels of a label on a chart. */
function widthOf(text) {
  ruler.font = `600 11.5px ${getComputedStyle(document.body).fontFamily}`;
  return ruler.measureText(text).width;
}

/** Returns the width of the element that a reference holds, and follows it. */
function useWidth(box) {
  const [width, setWidth] = useState(0);
  useLayoutEffect(() => {
    const observer = new ResizeObserver(([entry]) => setWidth(Math.floor(entry.contentRect.width)));
    observer.observe(box.current);
    setWidth(box.current.clientWidth);
    return () => observer.disconnect();
  }, []);
  return width;
}

/** Draws a chart anew when its width or its `inputs` change. A shape with a data-item can be picked. */
function Chart({ label, draw, inputs, onPick }) {
  const box = useRef(), width = useWidth(box);
  useLayoutEffect(() => {
    if (!width) return;
    const svg = draw(width);
    svg.setAttribute("aria-hidden", true);
    box.current.replaceChildren(svg);
  }, [width, ...inputs]);
  const pick = ({ target }) => target.dataset.item && onPick?.(Number(target.dataset.item));
  return html`<div class="chart" role="img" aria-label=${label} ref=${box} onClick=${pick}></div>`;
}

/** A card that holds one chart, and can save it as a picture. */
const ChartCard = ({ title, subject, hint, tools, children, ...chart }) => {
  const label = subject ? `${subject}: ${title.toLowerCase()}` : title;
  return html`
    <${Card} title=${title} hint=${hint} tools=${[tools, html`<${PictureButton} title=${label} draw=${chart.draw} />`]}>
      <${Chart} label=${label} ...${chart} />${children}
    <//>`;
};

/** Shares along an axis. A lone stretch reaches back to the first document. */
function pointsOf(axis, shares) {
  const points = axis.map((at, i) => ({ at, share: shares[i] }));
  return points.length === 1 ? [{ ...points[0], at: 0 }, ...points] : points;
}

/** Keeps, in order, each label that is clear of those already kept. Places are in pixels. */
function uncrowded(labels, gapAcross, gapDown) {
  const kept = [];
  for (const label of labels) {
    const collides = (other) =>
      Math.abs(other.x - label.x) < (other.width + label.width) / 2 + gapAcross && Math.abs(other.y - label.y) < gapDown;
    if (!kept.some((other) => collides(other) || other.text === label.text)) kept.push(label);
  }
  return kept;
}

function traceChart(level, name, width) {
  const points = level.trace.filter((point) => point[name] != null);
  const channels = { x: (point) => onAxis(level, point.at), y: name };
  const title = (point) => `${whole(point[name])} at ${momentOf(level, point.at)}`;
  return Plot.plot({
    width, height: 150, marginLeft: 44, marginRight: 12, marginTop: 10, marginBottom: 34, style: PLOT_STYLE,
    x: timeScale(level, width, [...level.axis, ...points.map((point) => point.at)]),
    y: { grid: true, zero: true, nice: true, ticks: 4, tickFormat: (y) => (y % 1 ? "" : whole(y)), tickSize: 0, label: null },
    marks: [
      Plot.lineY(points, { ...channels, stroke: "var(--colour-0)", strokeWidth: 1.8 }),
      Plot.dot(points.slice(-1), { ...channels, fill: "var(--colour-0)" }),
      Plot.tip(points, Plot.pointerX({ ...channels, title, fill: "var(--card)" })),
    ],
  });
}

function trendChart(scale, shares, colour, width) {
  const points = pointsOf(scale.axis, shares);
  const channels = { x: (point) => onAxis(scale, point.at), y: "share" }, curve = "monotone-x";
  const title = (point) => `${percent(point.share)} around ${momentOf(scale, point.at)}`;
  return Plot.plot({
    width, height: Math.min(Math.max(width * 0.4, 140), 240), marginLeft: 36, marginRight: 14, marginTop: 8, marginBottom: 32, style: PLOT_STYLE,
    x: timeScale(scale, width),
    y: { grid: true, nice: true, domain: [0, Math.max(...shares, 0.001)], ticks: 3, tickSize: 0, tickFormat: "~%", label: null },
    marks: [
      Plot.areaY(points, { ...channels, curve, fill: colour, fillOpacity: 0.18 }),
      Plot.lineY(points, { ...channels, curve, stroke: colour, strokeWidth: 1.8 }),
      Plot.tip(points, Plot.pointerX({ ...channels, title, fill: "var(--card)" })),
    ],
  });
}

const labelRoom = (labels) => Math.max(...labels.map(widthOf), 0) + 16;

/** Draws the rows of `Bars`, for a picture. */
function barChart(rows, colour, width) {
  const labels = rows.map((row) => shortened(row.label, 44)), channels = { x: "size", y: (_, nth) => nth };
  return Plot.plot({
    width, height: 26 * rows.length + 8, margin: 4, marginLeft: labelRoom(labels), marginRight: labelRoom(rows.map((row) => row.figure)),
    style: { ...PLOT_STYLE, fontSize: "12px", color: "var(--ink)" },
    x: { axis: null }, y: { type: "band", label: null, tickSize: 0, padding: 0.25, tickFormat: (nth) => labels[nth] },
    color: { type: "identity" },
    marks: [
      Plot.barX(rows, { ...channels, fill: (row) => row.colour ?? colour, rx: 2 }),
      Plot.text(rows, { ...channels, text: "figure", textAnchor: "start", dx: 6 }),
    ],
  });
}

function topicMap(level, width) {
  const height = Math.min(width * 1.2, 480), margin = 36;
  const live = d3.sort(level.items.filter((topic) => topic.point), (topic) => -topic.weight);
  const labels = live.filter((topic) => !topic.general).map((topic) => {
    const text = shortened(topic.name.split(", ")[0], 20), size = widthOf(text);
    const x = Math.min(Math.max(margin + topic.point[0] * (width - 2 * margin), size / 2), width - size / 2);
    return { text, width: size, x, y: height - margin - topic.point[1] * (height - 2 * margin) - 11 };
  });
  return Plot.plot({
    width, height, margin: 0, style: PLOT_STYLE,
    x: { type: "identity", axis: null }, y: { type: "identity", axis: null },
    r: { range: [1.5, Math.min(26, width / 36 + 120 / live.length)] },
    marks: [
      Plot.dot(live, {
        x: (topic) => margin + topic.point[0] * (width - 2 * margin),
        y: (topic) => height - margin - topic.point[1] * (height - 2 * margin),
        r: "weight", title: "name", fill: topicColour, fillOpacity: 0.75,
        render: tagging(live, (topic) => ({ "data-item": topic.id })),
      }),
      Plot.text(uncrowded(labels, 14, 26), { x: "x", y: "y", text: "text", ...LABEL }),
    ],
  });
}
