// The topics, which lie beneath the themes: a document has one theme, and shares of several topics.

const FIRST_TOPICS = 20;

const topicColour = (topic) => (topic.general ? "var(--general)" : nthColour(topic.colour));
const topicBar = (topic, size = topic.weight) => ({
  label: topic.general ? `${topic.name} (general)` : topic.name, size, figure: topic.ended == null ? percent(size) : "ended",
  title: topic.keywords.join(", "), colour: topicColour(topic), link: topicLink(topic.id),
});

function TopicsView() {
  const { topic } = bench.address;
  return html`
    <${Answered} answer=${useAnswer("/api/history")} waiting="Laying out the topics…">${(past) =>
      (!past.topics ? html`<${NoPast} />` : topic ? html`<${TopicPage} key=${topic} past=${past} id=${topic} />` : html`<${AllTopics} level=${past.topics} />`)}
    <//>`;
}

function AllTopics({ level }) {
  const [isUnfolded, setUnfolded] = useState(false), open = (topic) => go({ topic });
  const topics = d3.sort(level.items, (topic) => topic.ended != null, (topic) => Boolean(topic.general), (topic) => -topic.weight);
  const trace = (name, title, hint) => level.trace.filter((point) => point[name] != null).length > 1 && html`
    <${ChartCard} title=${title} hint=${hint} draw=${(width) => traceChart(level, name, width)} inputs=${[level]} />`;
  return html`
    <div class="pair">
      <${Card} id="topics" title="Topics" hint="A document has one theme, and shares of several topics">
        <${Bars} rows=${(isUnfolded ? topics : topics.slice(0, FIRST_TOPICS)).map((topic) => topicBar(topic))} />
        ${topics.length > FIRST_TOPICS && html`
          <button class="link footnote" aria-expanded=${isUnfolded} onClick=${() => setUnfolded(!isUnfolded)}>${isUnfolded ? "Show fewer" : `Show all ${topics.length}`}</button>`}
      <//>
      <${ChartCard} title="Map of the topics" hint="Near topics share words and documents, and a colour" draw=${(width) => topicMap(level, width)} inputs=${[level]} onPick=${open} />
    </div>
    ${level.axis.length > 1 && html`
      <${ChartCard} title="Topics over the stream" hint="Each band is a topic's share of the words" inputs=${[level]} onPick=${open}
        draw=${(width) => river(level, width, { colourOfItem: topicColour })} />`}
    <div class="pair">${trace("topics", "Number of topics", "After each batch")}${trace("perplexity", "Perplexity", "On new text; lower is better")}</div>`;
}

function TopicPage({ past: { topics: level, themes }, id }) {
  const tree = useTree(), byId = d3.index(level.items, (item) => item.id), topic = byId.get(Number(id)), back = html`<a href=${topicLink(null)}>All topics</a>`;
  if (!topic) return html`<${Notice}><span>There is no topic ${id} here.</span>${back}<//>`;
  const colour = topicColour(topic), hasEnded = topic.ended != null, heir = byId.get(topic.into);
  const users = themes.items.flatMap((theme) => (theme.topics ?? []).filter(([own]) => own === topic.id).map(([, share]) =>
    ({ label: theme.name, size: share, figure: percent(share), colour: colourOf(tree.byId.get(theme.id)), link: themeLink(theme.id) })));
  return html`
    <div class="page-head">
      <p class="crumbs"><${Swatch} colour=${colour} />Topic ${topic.id}<span>in ${back}</span></p>
      <${RenamableName} id=${topic.id} name=${topic.name} level="topics" isFixed=${hasEnded} />
      ${!hasEnded && html`<p class="figures">${percent(topic.weight)} of the model.${topic.general && " It is general: it holds the filler of these documents, and no subject."}</p>`}
      <${Keywords} words=${topic.keywords} colour=${colour} />
    </div>
    ${hasEnded && html`
      <${Notice}>
        <span>This topic ${topic.into == null ? "was retired" : "was merged into another"} at ${momentOf(level, topic.ended)}.</span>
        ${heir && html`<a class="button" href=${topicLink(heir.id)}>Open ${quoted(heir.name)}</a>`}
      <//>`}
    <div class="columns">
      <div class="stack">
        ${level.axis.length > 1 && html`
          <${ChartCard} title="Share of the words" subject=${topic.name} draw=${(width) => trendChart(level, topic.trend, colour, width)} inputs=${[topic]} />`}
        ${topic.examples?.length > 0 && html`
          <${Card} title="Typical documents">${topic.examples.map((text) => html`<blockquote dir="auto" style=${tinted(colour)}>${text}</blockquote>`)}<//>`}
        ${users.length > 0 && html`<${Card} title="Themes that use it" hint="Its share of their words"><${Bars} rows=${d3.sort(users, (row) => -row.size).slice(0, 8)} /><//>`}
      </div>
      ${!hasEnded && html`
        <div class="stack">
          <${Card} title="Frequent words">
            <${Bars} colour=${colour} rows=${topic.words.map((word, nth) => ({ label: word, size: topic.shares[nth], figure: percent(topic.shares[nth]) }))} />
          <//>
          ${topic.similar.length > 0 && html`<${Card} title="Similar topics"><${Bars} rows=${topic.similar.map((other) => topicBar(byId.get(other)))} /><//>`}
        </div>`}
    </div>`;
}
