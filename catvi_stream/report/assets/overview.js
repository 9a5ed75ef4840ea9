// The first view: what is changing, the largest themes, and the latest alerts.

const MOST_CHANGES = 4, FIRST_THEMES = 12, MOST_ALERTS = 2;

const shownThemes = (tree) => tree.themes.filter((theme) => theme.grain === "usual" && !theme.hidden && theme.count > 0);

/** A theme that is rising quotes its latest documents, and one that is falling its typical ones. */
function ChangeCard({ theme }) {
  const tree = useTree(), isRising = theme.change > 1, since = isRising && tree.dated ? isoDay(1000 * tree.latest) : bench.address.since;
  const isWithinDays = tree.axis.at(-1) - tree.axis[0] < 8 * DAY, sort = isRising && (!tree.dated || isWithinDays) ? "newest" : "typical";
  const { data } = useAnswer(`/api/themes/${theme.id}/documents`, { ...filterNow(), since, sort, limit: 1 }, { isSame: hasSameDocuments });
  const [example] = data?.documents ?? [];
  return html`
    <a class="change-card" href=${themeLink(theme.id, { sort: isRising ? "newest" : null })} style=${tinted(colourOf(theme))}>
      <${Change} ratio=${theme.change} />
      <b dir="auto">${theme.name}</b>
      <q dir="auto">${example && shortened((example.passage ?? example.text).slice(0, 400), 110)}</q>
      <${Sparkline} values=${theme.trend} colour=${colourOf(theme)} />
    </a>`;
}

function Changes() {
  const tree = useTree(), changed = shownThemes(tree).filter((theme) => theme.change != null);
  const strength = (theme) => Math.abs(Math.log(theme.change)) * Math.sqrt(theme.count);
  const [rising, falling] = [true, false].map((isUp) => d3.sort(changed.filter((theme) => theme.change > 1 === isUp), (theme) => -strength(theme)));
  // Rises matter more, but the largest fall always has a place.
  const strongest = new Set([...rising.slice(0, MOST_CHANGES - Math.min(falling.length, 1)), ...falling].slice(0, MOST_CHANGES));
  return changed.length > 0 && html`
    <${Card} id="changes" title="What is changing" hint="Shares since ${momentOf(tree, tree.latest)}, against those before">
      <div class="change-cards">
        ${d3.sort(changed.filter((theme) => strongest.has(theme)), (theme) => theme.change < 1).map((theme) => html`<${ChangeCard} key=${theme.id} theme=${theme} />`)}
      </div>
    <//>`;
}

function LargestThemes() {
  const tree = useTree(), themes = shownThemes(tree), [isUnfolded, setUnfolded] = useState(false);
  const shown = isUnfolded ? themes : themes.slice(0, FIRST_THEMES), most = d3.max(themes, (theme) => theme.share);
  const bars = shown.map((theme) => ({ label: theme.name, size: theme.count, figure: `${whole(theme.count)} (${percent(theme.share)})`, colour: colourOf(theme) }));
  const { is_whole, remembered, documents } = bench.status, isSample = !is_whole && remembered < documents;
  if (!themes.length) return html`<section class="card"><${NoDocuments} id="all" /></section>`;
  return html`
    <${Card} id="largest" title="Largest themes" hint="${counted(tree.total, isSample ? "remembered document" : "document")} in ${counted(themes.length, "theme")}; ${whole(tree.none.count)} with none"
      tools=${html`<${PictureButton} title="Largest themes" draw=${(width) => barChart(bars, null, width)} />`}>
      <ul class="ranking">
        ${shown.map((theme) => html`
          <li key=${theme.id}>
            <a href=${themeLink(theme.id)} style=${{ ...tinted(colourOf(theme)), "--size": `${(100 * theme.share) / most}%` }}>
              <span class="words"><b dir="auto">${theme.name}</b><small dir="auto">${theme.keywords.slice(0, 6).join(", ")}</small></span>
              <span class="meter"></span>
              <span class="count">${whole(theme.count)}</span>
              <span class="count hint">${percent(theme.share)}</span>
              ${tree.dated && tree.axis.length > 1 && html`<span class="course"><${Sparkline} values=${theme.trend} colour=${colourOf(theme)} /><${Change} ratio=${theme.change} /></span>`}
            </a>
          </li>`)}
      </ul>
      ${themes.length > FIRST_THEMES && html`
        <button class="link footnote" aria-expanded=${isUnfolded} onClick=${() => setUnfolded(!isUnfolded)}>${isUnfolded ? "Show fewer" : `Show all ${themes.length}`}</button>`}
    <//>`;
}

function LatestAlerts() {
  const alerts = useAnswer("/api/activity").data?.alerts.filter(hasEvidence).slice(0, MOST_ALERTS) ?? [];
  return alerts.length > 0 && html`
    <${Card} title="Latest alerts" tools=${html`<a class="button" href=${linkTo({ view: "activity" })}>See all</a>`}>
      <ul class="alerts">${alerts.map((alert) => html`<${Alert} key=${alert.sequence} alert=${alert} />`)}</ul>
    <//>`;
}

const Overview = () => html`<${Changes} /><${LargestThemes} /><${LatestAlerts} />`;
