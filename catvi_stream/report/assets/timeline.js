// The themes over the whole stream, ended ones too.

const MENTIONS_A_PERIOD = 4;

const NoPast = () => html`<section class="card"><${Empty} title="No past yet"><p>Train the store on some documents, and it appears here.</p><//></section>`;

function TimelineView() {
  return html`
    <${Answered} answer=${useAnswer("/api/history")} waiting="Gathering the past…">${({ themes }) =>
      (themes?.axis.length ? html`<${Timeline} level=${themes} />` : html`<${NoPast} />`)}
    <//>`;
}

function Timeline({ level }) {
  const tree = useTree(), id = chosenTheme(), byId = d3.index(level.items, (item) => item.id), inOldWords = bench.address.labels === "words";
  const chosen = new Set(level.items.map((item) => item.id).filter((each) => [each, tree.byId.get(each)?.broader].includes(id) || tree.byId.get(id)?.broader === each));
  const colourOfItem = (item) => nthColour((tree.byId.get(item.id) ?? item).colour), item = byId.get(id);
  const tools = html`
    <${ReadChosen} />
    <${Segments} label="Labels" options=${{ names: "Names", words: "Words of the time" }} value=${inOldWords ? "words" : "names"} onChange=${(labels) => go({ labels })} />`;
  const link = (theme) => linkTo({ theme: theme === id ? null : theme });
  return html`
    <${ChartCard} title=${level.dated ? "Themes over time" : "Themes along the stream"} hint="Each band is a theme's share of the documents. Click one to follow it." tools=${tools}
      draw=${(width) => river(level, width, { colourOfItem, chosen, inOldWords })} inputs=${[level, id, inOldWords]} onPick=${(theme) => go({ theme: theme === id ? null : theme })}>
      ${level.births.length > 0 && html`
        <div class="matches" id="births"><p>
          <span class="hint">Largest births</span>
          ${d3.sort(level.births, (birth) => birth.at).map((birth) => html`
            <a key=${birth.id} class="chip" href=${link(birth.id)}><${Swatch} colour=${colourOfItem(byId.get(birth.id))} /><bdi>${birth.name}</bdi><small>${momentOf(level, birth.at)}</small></a>`)}
        </p></div>`}
    <//>
    ${item && html`
      <${ChartCard} title="Share of the documents" subject=${item.name} hint=${item.ended == null ? item.name : `${item.name}, which ended at ${momentOf(level, item.ended)}`}
        draw=${(width) => trendChart(level, item.trend, colourOfItem(item), width)} inputs=${[item]} />`}
    ${level.periods.length > 1 && html`
      <${Card} title="Period by period" hint="The themes that marked each period, in its own words">
        <div id="periods">
          ${level.periods.toReversed().map((period) => html`
            <div key=${period.label}>
              <h3>${period.label}</h3>
              ${period.mentions.filter((mention, nth) => nth < MENTIONS_A_PERIOD || mention.id === id).map((mention) => {
                const own = byId.get(mention.id);
                return html`
                  <a key=${own.id} class=${classes("mention", own.id === id && "chosen")} href=${link(own.id)} title=${own.name}>
                    <${Swatch} colour=${colourOfItem(own)} />
                    <bdi>${own.named && html`<b>${own.name}: </b>`}${mention.terms.slice(0, 3).join(", ")}</bdi>
                    <span class="hint">${percent(mention.share)}</span>
                  </a>`;
              })}
            </div>`)}
        </div>
      <//>`}`;
}
