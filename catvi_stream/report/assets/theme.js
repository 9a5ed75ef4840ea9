// The view of documents: those of one theme with all that is known of it, or all, or those with none.

const MOST_BARS = 12;

function DocumentsView() {
  const id = chosenTheme();
  if (typeof id === "number") return html`<${ThemePage} key=${id} id=${id} />`;
  if (id !== "all" && id !== "none") return html`<${Gone} id=${id} fate=${{}} />`;
  const { q } = bench.address;
  return html`
    <div class="page-head">
      <div class="title"><h2>${id === "none" ? "Documents with no theme" : q ? `Search for ${quoted(q)}` : "All documents"}</h2></div>
      ${id === "none" && html`<p class="hint">They fit no theme, have no telling word, or belong to a hidden theme.${canEdit() && " Select some to give them one."}</p>`}
      ${id === "all" && q?.trim() && html`<${Matches} q=${q} />`}
    </div>
    <${Documents} key=${id} id=${id} />`;
}

/** The themes and the topics that `catvi search` finds. */
function Matches({ q }) {
  const { data = [] } = useAnswer("/api/search", { q, n: 6 }), tree = useTree();
  const [themes, topics] = ["themes", "topics"].map((level) => data.filter((match) => match.level === level).slice(0, 6));
  return html`
    <div class="matches">
      ${themes.length > 0 && html`<p><span class="hint">Themes</span>${themes.map((match) => html`<${ThemeLink} theme=${tree.byId.get(match.id) ?? match} />`)}</p>`}
      ${topics.length > 0 && html`<p><span class="hint">Topics</span>${topics.map((match) => html`<a class="chip" href=${topicLink(match.id)}><bdi>${match.name}</bdi></a>`)}</p>`}
      ${canEdit() && html`<p><button class="button" onClick=${() => openDialog(NewThemeDialog, { words: q })}><${Icon} name="plus" />Make a theme of this search</button></p>`}
    </div>`;
}

/** Says what became of an id that is no theme now. */
function Gone({ id, fate: { name, story, into, parts = [] } }) {
  const tree = useTree(), heirs = [into, ...parts].map((each) => tree.byId.get(each)).filter(Boolean);
  const subject = name ? quoted(name) : `Theme ${id}`;
  const text = into != null ? `${subject} was merged into another theme.`
    : story ? `${subject} is no longer a theme: ${story}.`
    : `There is no theme ${id} here. Its making was undone, or the link is for another store.`;
  return html`
    <${Notice}>
      <span>${text}</span>
      ${heirs.map((theme) => html`<a class="button" href=${themeLink(theme.id)}>Open ${quoted(theme.name)}</a>`)}
      ${!heirs.length && html`<a class="button" href=${linkTo({ view: null, theme: null })}>See all themes</a>`}
    <//>`;
}

function ThemePage({ id }) {
  const tree = useTree(), answer = useAnswer(`/api/themes/${id}`), lastSeen = useRef(null);
  // A theme that ends while it is being read stays on the page, under a notice.
  const theme = (lastSeen.current = tree.byId.get(id) ?? lastSeen.current), isGone = answer.error?.status === 404;
  useEffect(() => void (answer.data?.grain === "fine" && tree.wantFine()), [answer.data?.grain]);
  const notice = isGone && html`<${Gone} id=${id} fate=${answer.error.details} />`;
  if (isGone && !(theme && answer.data)) return notice;
  if (!theme) return html`<${Answered} answer=${{ ...answer, data: null }} waiting="Loading the theme…" />`;
  const colour = colourOf(theme), broader = tree.byId.get(theme.broader);
  return html`
    ${notice}
    <div class="page-head">
      <p class="crumbs">
        <${Swatch} colour=${colour} />${{ broad: "Broad theme", usual: "Theme", fine: "Fine theme" }[theme.grain]} ${id}
        ${broader && (theme.grain === "fine" || broader.name !== theme.name) && html`<span>in <a href=${themeLink(broader.id)}><bdi>${broader.name}</bdi></a></span>`}
        ${theme.locked && html`<span class="tag"><${Icon} name="lock" />locked</span>`}
      </p>
      <div class="title-row">
        <${RenamableName} id=${id} name=${theme.name} isFixed=${isGone} />
        ${canEdit() && !isGone && !theme.hidden && html`<${ThemeActions} theme=${theme} />`}
      </div>
      <p class="figures">
        <span><b>${counted(theme.count, "document")}</b>, ${percent(theme.share)} of ${hasApi && isFiltered() ? "those filtered" : "all"}</span>
        ${theme.change != null && html`<span><${Change} ratio=${theme.change} /> since ${momentOf(tree, tree.latest)}</span>`}
      </p>
      ${answer.data?.description && html`<p dir="auto">${answer.data.description}</p>`}
      <${Keywords} words=${theme.keywords} colour=${colour} />
    </div>
    ${theme.hidden && html`
      <${Notice}>
        <span>This theme is hidden, so its documents count as having no theme.</span>
        ${canEdit() && html`<button class="button" onClick=${() => editAtOnce({ kind: "show", id: answer.data?.hidden_by ?? id })}>Show it again</button>`}
      <//>`}
    <div class="columns">
      <${Documents} id=${id} theme=${theme} />
      <div class="stack">
        ${(tree.dated || theme.change != null) && tree.axis.length > 1 && theme.trend.length === tree.axis.length && html`
          <${ChartCard} title=${tree.dated ? "Share over time" : "Share along the file"} subject=${theme.name} inputs=${[theme.trend]}
            draw=${(width) => trendChart(tree, theme.trend, colour, width)} />`}
        ${!theme.hidden && (hasApi || theme.grain !== "fine") && Object.keys(tree.fields).length > 0 && html`<${ThemeByField} theme=${theme} />`}
        ${answer.data?.topic_shares.length > 0 && html`
          <${Card} title="Topics beneath it" hint="Their shares of its words">
            <${Bars} colour=${colour} rows=${answer.data.topic_shares.map((topic) => ({ label: topic.name, size: topic.share, figure: percent(topic.share), link: topicLink(topic.id) }))} />
          <//>`}
      </div>
    </div>`;
}

function ThemeActions({ theme }) {
  const dialog = (Form) => () => openDialog(Form, { theme });
  return html`
    <div class="tools">
      <button class="button primary" title="Answer a few questions about its doubtful documents" onClick=${dialog(SharpenDialog)}>Sharpen…</button>
      <button class="button" onClick=${dialog(MergeDialog)}>Merge…</button>
      <button class="button" onClick=${dialog(SplitDialog)}>Split…</button>
      <${Menu} label="More">
        ${theme.grain !== "broad" && html`<${MenuItem} hint="Change its place in the tree" onClick=${dialog(MoveDialog)}>Put under…<//>`}
        <${MenuItem} hint=${theme.locked ? "Let it follow the text again" : "Hold it still as more text arrives"}
          onClick=${() => editAtOnce({ kind: theme.locked ? "unlock" : "lock", ids: [theme.id] })}>${theme.locked ? "Unlock" : "Lock"}<//>
        <${MenuItem} hint="Leave its documents without a theme" onClick=${dialog(HideDialog)}>Hide…<//>
        <${MenuItem} hint="Give its documents to other themes" onClick=${dialog(RemoveDialog)}>Remove…<//>
      <//>
    </div>`;
}

/** A theme's share of the documents with each value of a field; of many values, those where it has most. */
function ThemeByField({ theme }) {
  const tree = useTree(), fields = Object.keys(tree.fields), by = fields.includes(bench.address.by) ? bench.address.by : plainestField(tree);
  const answer = useAnswer("/api/compare", { ...filterNow(), ...(bench.address.field === by && { field: null, value: null }), by, grain: theme.grain });
  const all = answer.data ? shareBars(answer.data, theme) : [], isCut = all.length > MOST_BARS;
  const rows = isCut ? d3.sort(all.filter((row) => row.count), (row) => -row.count).slice(0, MOST_BARS) : all;
  const tools = [
    fields.length > 1 && html`<${Select} label="Field" options=${fields.map((name) => [name, name])} value=${by} onChange=${(own) => go({ by: own, page: bench.address.page }, { replace: true })} />`,
    html`<${PictureButton} title="${theme.name}: share by ${by}" draw=${(width) => barChart(rows, colourOf(theme), width)} />`,
  ];
  return html`
    <${Card} title=${fields.length > 1 ? "Share by" : `Share by ${by}`} tools=${tools}>
      <${Answered} answer=${answer} waiting="Counting…">${() => html`<${Bars} rows=${rows} colour=${colourOf(theme)} />`}<//>
      ${isCut && html`<p class="hint footnote">The values with most of its documents.</p>`}
    <//>`;
}
