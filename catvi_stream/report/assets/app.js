// The page's state, and what changes it.

const POLL_MILLISECONDS = 2000;
const readData = (page) => JSON.parse(page.getElementById("data").textContent);
const topicOf = (id) => data.topics.find((topic) => topic.id === id);
const idInAddress = () => Number(location.hash.match(/^#topic-(\d+)$/)?.[1] ?? NaN);

let data = readData(document);
let chosen = idInAddress();
let family = null; // the one that the list is narrowed to

function draw() {
  const live = data.topics.filter((topic) => !topic.ended);
  const facts = [
    `${whole(data.documents)} documents`,
    `${whole(live.length)} topics`,
    `${whole(data.vocabulary)} words`,
    data.dated && `up to ${momentOf(data, data.axis.at(-1))}`,
    data.perplexity && `perplexity ${whole(data.perplexity)}`,
  ];
  byId("facts").textContent = facts.filter(Boolean).join(" · ");
  byId("empty").hidden = live.length > 0;
  byId("report").hidden = live.length === 0;
  if (!live.length) return;

  if (!topicOf(chosen)) chosen = data.featured[0]?.id ?? d3.greatest(live, (topic) => topic.weight).id;
  byId("featured").replaceChildren(...data.featured.map(featuredCard));
  if (!data.featured.length) byId("featured").append(faint("Nothing stands out lately."));
  byId("families").replaceChildren(...data.families.map(familyButton));
  fill("river", (width) => [river(data, width), eventStrip(data, width)]);
  fill("size", (width) => [traceChart(data, "topics", width)]);
  fill("perplexity", (width) => [traceChart(data, "perplexity", width)]);
  fill("map", (width) => [topicMap(data, width)]);
  drawList();
  drawDetail();
}

function fill(id, make) {
  byId(id).replaceChildren(...make(byId(id).clientWidth));
}

function featuredCard({ id, rise }) {
  const topic = topicOf(id);
  const badge = element("span", { class: "badge" }, swatch(), rise ? `Up ${rise}×` : "New");
  return topicButton(topic, "card", badge, element("span", {}, wordsOf(topic, 4)), sparkline(topic.trend));
}

function familyButton(name, nth) {
  const attributes = { "data-family": nth, "aria-pressed": nth === family, style: `--colour: ${colourOf(nth)}` };
  return element("button", attributes, swatch(), name);
}

function drawList() {
  const terms = byId("search").value.toLowerCase().split(/\s+/).filter(Boolean);
  const order = byId("sort").value;
  const has = (topic, term) =>
    String(topic.id) === term || [...topic.words, ...(topic.distinctive ?? [])].some((word) => word.toLowerCase().includes(term));
  const found = data.topics.filter(
    (topic) => (family ?? topic.family) === topic.family && terms.every((term) => has(topic, term)),
  );
  // A search looks among the ended topics too.
  const listed = found.filter((topic) => (order === "ended" ? topic.ended : terms.length || !topic.ended));
  const rows = d3.sort(listed, (topic) => (order === "weight" ? -topic.weight : -topic.id));
  byId("list").replaceChildren(...rows.map((topic) => topicRow(topic, true)));
  if (!rows.length) byId("list").append(faint("No topic matches."));
  byId("count").textContent = `${rows.length} shown`;

  const ids = new Set(found.map((topic) => topic.id));
  const isNarrowed = found.length < data.topics.length;
  mark("svg [data-topic]", "dimmed", (id) => isNarrowed && !ids.has(id));
  mark("[data-topic]", "chosen", (id) => id === chosen);
}

function drawDetail() {
  const width = Math.max(byId("detail").clientWidth - 32, 200);
  byId("detail").replaceChildren(detailOf(data, topicOf(chosen), width));
  mark("[data-topic]", "chosen", (id) => id === chosen);
}

function mark(selector, name, holds) {
  for (const node of document.querySelectorAll(selector)) node.classList.toggle(name, holds(Number(node.dataset.topic)));
}

function choose(id) {
  if (!topicOf(id)) return;
  chosen = id;
  history.replaceState(null, "", `#topic-${id}`);
  byId("detail").classList.add("open");
  drawDetail();
  byId("detail").scrollTop = 0;
}

function onClick({ target }) {
  const { topic, family: pressed } = target.closest("[data-topic], [data-family]")?.dataset ?? {};
  if (topic) choose(Number(topic));
  if (target.closest(".close")) byId("detail").classList.remove("open");
  if (pressed) {
    family = family === Number(pressed) ? null : Number(pressed);
    for (const [nth, button] of [...byId("families").children].entries()) button.ariaPressed = nth === family;
    drawList();
  }
}

function showTip({ target, clientX, clientY, pointerType }) {
  const shape = pointerType === "mouse" && target.closest?.("svg [data-topic]");
  const tip = byId("tip");
  tip.hidden = !shape;
  if (!shape) return;
  tip.textContent = shape.dataset.tip ?? `${shape.dataset.topic}: ${wordsOf(topicOf(Number(shape.dataset.topic)), 6)}`;
  tip.style.left = `${Math.min(clientX + 12, innerWidth - 280)}px`;
  tip.style.top = `${clientY + 14}px`;
}

async function refresh() {
  let isOnline = false;
  try {
    const answer = await fetch(location.pathname, { method: "HEAD" });
    if (answer.ok && answer.headers.get("ETag") !== data.version) {
      const text = await (await fetch(location.pathname)).text();
      data = readData(new DOMParser().parseFromString(text, "text/html"));
      draw();
    }
    isOnline = answer.ok;
  } catch (error) {
    console.debug(error); // the server has stopped, and may be back
  }
  byId("live").hidden = false;
  byId("live").textContent = isOnline ? "live" : "offline";
  byId("live").classList.toggle("offline", !isOnline);
  setTimeout(refresh, POLL_MILLISECONDS);
}

let drawnWidth = innerWidth;
addEventListener("resize", () => {
  if (innerWidth !== drawnWidth) draw(); // a phone's height changes with every scroll
  drawnWidth = innerWidth;
});
addEventListener("click", onClick);
addEventListener("pointermove", showTip);
addEventListener("hashchange", () => choose(idInAddress()));
addEventListener("keydown", ({ key }) => key === "Escape" && byId("detail").classList.remove("open"));
byId("search").addEventListener("input", drawList);
byId("sort").addEventListener("change", drawList);
byId("detail").classList.toggle("open", Boolean(topicOf(chosen)));
draw();
if (data.version) refresh();
