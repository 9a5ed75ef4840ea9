// The page's state, and what changes it. The address names the chosen item, as in #theme-7.

const POLL_MILLISECONDS = 2000;
const KINDS = { themes: "theme", topics: "topic" };
const FIRST_ROWS = { themes: 8, topics: 12 };

let data = readData(document);
let chosen = location.hash.slice(1); // an item's key
let cameFrom = null; // the key of the item from whose panel it was opened
let tab = chosen.startsWith("topic-") ? "topics" : "themes";
let family = null; // of topics: the one that the list is narrowed to
const isUnfolded = { themes: false, topics: false };

function readData(page) {
  const read = { ...JSON.parse(page.getElementById("data").textContent), byKey: new Map() };
  for (const [name, kind] of Object.entries(read.topics ? KINDS : {})) {
    const level = read[name];
    for (const item of level.items) read.byKey.set(`${kind}-${item.id}`, Object.assign(item, { kind, key: `${kind}-${item.id}` }));
    level.byId = d3.index(level.items, (item) => item.id);
    level.live = level.items.filter((item) => !hasEnded(item));
    level.isYearly = level.dated && level.axis.every((at) => +d3.utcYear(1000 * at) === 1000 * at);
  }
  return read;
}

function draw() {
  const { themes, topics } = data;
  const facts = [
    counted(data.documents, "document"),
    themes && counted(themes.live.length, "theme"),
    topics && counted(topics.live.length, "topic"),
    topics && tab === "topics" && counted(data.vocabulary, "word"),
    topics?.dated && `up to ${momentOf(topics, topics.axis.at(-1))}`,
  ];
  byId("facts").replaceChildren(...facts.filter(Boolean).flatMap((fact) => [" · ", span("", fact)]).slice(1));
  byId("empty").hidden = Boolean(topics);
  byId("report").hidden = byId("tabs").hidden = !topics;
  if (!topics) return;

  for (const button of byId("tabs").children) button.ariaPressed = button.dataset.tab === tab;
  for (const name in KINDS) byId(name).hidden = name !== tab;
  if (tab === "themes") drawThemes(themes);
  else drawTopics(topics);
  drawList();
  drawDetail();
}

function drawThemes(themes) {
  const since = themes.since == null ? "" : `, since ${momentOf(themes, themes.since)}`;
  byId("latest").textContent = themes.news.length ? `In the last ${whole(themes.latest)} documents${since}.` : "";
  byId("news").replaceChildren(...newsCards(themes));
  byId("past").hidden = themes.axis.length < 2 || !themes.items.length;
  byId("by-period").hidden = themes.periods.length < 2 || !themes.items.length;
  if (!byId("past").hidden) fill("themes-river", (width) => river(themes, width));
  const periods = themes.dated ? [...themes.periods].reverse() : themes.periods;
  byId("periods").replaceChildren(...periods.map((period) => periodCard(themes, period)));
}

function drawTopics(topics) {
  fill("map", (width) => [topicMap(topics, width)]);
  fill("topics-river", (width) => river(topics, width));
  fill("size", (width) => [traceChart(topics, "topics", width)]);
  fill("perplexity", (width) => [traceChart(topics, "perplexity", width)]);
  byId("families").replaceChildren(...topics.families.map((name, nth) => familyButton(name, nth, nth === family)));
}

function fill(id, make) {
  byId(id).replaceChildren(...make(byId(id).clientWidth));
}

function drawList() {
  const level = data[tab], query = byId(`${tab}-search`).value.trim(), order = byId(`${tab}-order`).value;
  const found = matching(level, query).filter((item) => tab === "themes" || (family ?? item.colour) === item.colour);
  // A search looks among the ended items too.
  const listed = ordered(found.filter((item) => (order === "ended" ? hasEnded(item) : query || !hasEnded(item))), order);
  const isLong = listed.length > FIRST_ROWS[tab] + 2;
  const rows = (isLong && !isUnfolded[tab] ? listed.slice(0, FIRST_ROWS[tab]) : listed).map((item) => itemRow(item));
  const more = element("button", { class: "more" }, isUnfolded[tab] ? "Show fewer" : `Show all ${whole(listed.length)}`);
  const none = note(level.items.length ? `No ${KINDS[tab]} matches.` : "There is no theme to show yet.");
  byId(`${tab}-list`).replaceChildren(...(rows.length ? rows : [none]), ...(isLong ? [more] : []));
  byId(`${tab}-count`).textContent = query ? `${whole(listed.length)} found` : level.hidden ? `${level.hidden} hidden` : "";

  const keys = new Set(found.map((item) => item.key)), isNarrowed = found.length < level.items.length;
  mark("main svg [data-item]", "dimmed", (key) => isNarrowed && !keys.has(key));
  markChosen();
}

/** The chosen item, or else what the open tab has to show first. */
function shownItem() {
  const level = data[tab];
  return data.byKey.get(chosen) ?? level.byId.get(level.news?.[0]?.id) ?? ordered(level.live)[0] ?? ordered(data.topics.live)[0];
}

function drawDetail() {
  const panel = byId("detail");
  panel.classList.toggle("open", data.byKey.has(chosen));
  panel.replaceChildren(detailOf(data, shownItem(), Math.max(panel.clientWidth - 40, 200), data.byKey.get(cameFrom)));
  markChosen();
}

function markChosen() {
  const { key } = shownItem();
  mark("main [data-item]", "chosen", (other) => other === key);
}

function mark(selector, name, holds) {
  for (const node of document.querySelectorAll(selector)) node.classList.toggle(name, holds(node.dataset.item));
}

/** Opens an item, or with an empty key closes the panel. The browser's Back undoes it. */
function choose(key, from = null) {
  if (key !== location.hash.slice(1)) history.pushState(null, "", key ? `#${key}` : location.pathname + location.search);
  [chosen, cameFrom] = [key, from];
  if (!data.topics) return;
  drawDetail();
  byId("detail").scrollTop = 0;
}

function onClick({ target }) {
  const { item, family: pressed, tab: wanted } = target.closest("[data-item], [data-family], [data-tab]")?.dataset ?? {};
  const isBehindPanel = getComputedStyle(byId("detail")).position === "fixed" && data.byKey.has(chosen) && !target.closest("#detail");
  if (isBehindPanel || target.closest(".close")) choose("");
  else if (item) choose(item, target.closest("#detail .row") && shownItem().key);
  else if (wanted) {
    tab = wanted;
    choose("");
    draw();
  } else if (pressed) {
    family = family === Number(pressed) ? null : Number(pressed);
    for (const [nth, button] of [...byId("families").children].entries()) button.ariaPressed = nth === family;
    drawList();
  } else if (target.closest(".more")) {
    isUnfolded[tab] = !isUnfolded[tab];
    drawList();
    if (!isUnfolded[tab]) byId(`${tab}-list`).scrollIntoView({ block: "nearest" });
  }
}

/** On the themes' river, a band is described as it was under the pointer. */
function tipOf(shape, clientX) {
  const item = data.byKey.get(shape.dataset.item), chart = shape.closest("#themes-river svg");
  if (!chart) return shape.dataset.tip ?? item.name;
  const at = chart.scale("x").invert(clientX - chart.getBoundingClientRect().left) / (data.themes.dated ? 1000 : 1);
  const then = d3.least(mentionsOf(data.themes, item), ({ period }) => Math.max(period.start - at, at - period.end));
  return then ? `${then.period.label}: ${then.terms.join(", ")} (${percent(then.share)})` : item.name;
}

function showTip({ target, clientX, clientY, pointerType }) {
  const shape = pointerType === "mouse" && target.closest?.("svg [data-item], [data-tip]");
  const tip = byId("tip");
  tip.hidden = !shape;
  if (!shape) return;
  tip.textContent = tipOf(shape, clientX);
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
addEventListener("hashchange", () => choose(location.hash.slice(1)));
addEventListener("keydown", ({ key }) => key === "Escape" && chosen && choose(""));
for (const name in KINDS) {
  byId(`${name}-search`).addEventListener("input", drawList);
  byId(`${name}-order`).addEventListener("change", drawList);
}
draw();
if (data.version) refresh();
if (data.is_served) {
  fetch("api/history").then(async (answer) => {
    byId("data").textContent = JSON.stringify({ ...(await answer.json()), store: data.store });
    data = readData(document);
    draw();
  });
}
