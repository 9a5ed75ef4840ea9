// Small parts that the whole page uses. Users' text enters the page only as text nodes.

function element(tag, attributes, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children.flat().filter((child) => child != null && child !== false));
  return node;
}

const byId = (id) => document.getElementById(id);
const faint = (text) => element("span", { class: "faint" }, text);
const swatch = () => element("span", { class: "swatch" });
const colourOf = (family) => `var(--family-${family})`;
const wordsOf = (topic, count) => topic.words.slice(0, count).join(" ");
const percent = (share) => `${(100 * share).toFixed(share < 0.0095 ? 2 : share < 0.095 ? 1 : 0)}%`;
const whole = (number) => Math.round(number).toLocaleString("en");

function dateOf(seconds, span = Infinity) {
  const text = new Date(1000 * seconds).toISOString().replace("T", " ");
  return text.slice(0, span < 3 * 86400 ? 16 : text.includes("-01-01 00:00") ? 4 : 10);
}

function momentOf(data, at) {
  return data.dated ? dateOf(at, data.axis.at(-1) - data.axis[0]) : `document ${whole(at)}`;
}

function topicButton(topic, kind, ...children) {
  const style = `--colour: ${colourOf(topic.family)}`;
  return element("button", { class: kind, "data-topic": topic.id, style }, ...children);
}

function topicRow(topic, withTrend) {
  return topicButton(
    topic,
    "row",
    element("span", { class: "id" }, swatch(), String(topic.id)),
    element("span", {}, wordsOf(topic, 8)),
    withTrend && sparkline(topic.trend),
    faint(topic.ended ? { merge: "merged", retirement: "retired" }[topic.ended] : percent(topic.weight)),
  );
}

function sparkline(values) {
  const points = values.length > 1 ? values : [...values, ...values];
  const top = Math.max(...points, 1);
  const area = d3.area((_, i) => i, top, (value) => top - value).curve(d3.curveBasis);
  const svg = d3.create("svg").attr("viewBox", [0, 0, points.length - 1, top]);
  svg.attr("preserveAspectRatio", "none").attr("aria-hidden", true);
  svg.append("path").attr("class", "spark").attr("d", area(points));
  return svg.node();
}
