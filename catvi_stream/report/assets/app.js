// Puts the page together, and starts it.

// A report can filter only its own documents, and the past cannot be filtered at all.
const VIEWS = {
  overview: { label: "Overview", View: Overview, hasFilters: hasApi },
  documents: { label: "Documents", View: DocumentsView, hasFilters: true },
  compare: { label: "Compare", View: CompareView, hasFilters: hasApi },
  map: { label: "Map", View: MapView, hasFilters: hasApi },
  timeline: { label: "Timeline", View: TimelineView },
  topics: { label: "Topics", View: TopicsView },
  activity: { label: "Activity", View: ActivityView },
};

/** Returns the tree for the filter. Its themes keep their order until the user changes something. */
function useSteadyTree() {
  const [wantsFine, setWantsFine] = useState(false), order = useRef({});
  const answer = useAnswer("/api/tree", { ...filterNow(), fine: wantsFine || null }), { data, question } = answer;
  const tree = useMemo(() => {
    if (!data) return null;
    if (order.current.question !== question) order.current = { question, ranks: new Map() };
    const { ranks } = order.current;
    for (const { id } of data.themes) if (!ranks.has(id)) ranks.set(id, ranks.size);
    const themes = d3.sort(withColours(data.themes), ({ id }) => ranks.get(id));
    return { ...data, themes, byId: d3.index(themes, ({ id }) => id), wantFine: () => setWantsFine(true) };
  }, [data]);
  return { ...answer, data: tree };
}

const NoThemes = () => html`
  <${Empty} title="No themes yet">
    <p>${bench.status.documents ? "The documents so far have too few words in common." : "This store has not learned from any words."} Train it, and the themes appear here:</p>
    <pre>catvi train SOURCE --store ${bench.page.store}</pre>
  <//>`;

function Workbench() {
  const answer = useSteadyTree(), tree = answer.data, { address } = bench, main = useRef();
  const view = Object.hasOwn(VIEWS, address.view) ? address.view : "overview", { View, label, hasFilters } = VIEWS[view];
  const subject = (view === "documents" && tree?.byId.get(chosenTheme())?.name) || label, isReady = tree?.themes.length > 0;
  const place = [view, view === "documents" && address.theme, address.topic, address.page].join(), lastPlace = useRef(place);
  useEffect(() => void (document.title = `${subject} · ${storeName()}`), [subject]);
  useLayoutEffect(() => {
    if (place === lastPlace.current) return;
    lastPlace.current = place;
    scrollTo(0, 0);
    // The link that led here may have gone with the old view.
    if (document.activeElement === document.body || main.current.contains(document.activeElement)) main.current.focus({ preventScroll: true });
  }, [place]);
  const trouble = stateNow()[0] === "bad" && html`<${Notice}>${stateNow()[2]}<//>`;
  return html`
    <${TreeContext.Provider} value=${tree}>
      <button class="skip button" onClick=${() => main.current.focus()}>Skip to the content</button>
      <${Header} isReady=${isReady} />
      <div class=${classes("frame", !isReady && "bare")}>
        ${isReady && html`<${Sidebar} />`}
        <div class="content">
          ${isReady && html`<${Tabs} view=${view} />`}
          ${isReady && hasFilters && html`<${Filters} />`}
          <main ref=${main} tabindex="-1">
            ${trouble}
            <${Answered} answer=${answer} waiting="Loading the themes…">${() => (isReady ? html`<${View} />` : html`<${NoThemes} />`)}<//>
          </main>
        </div>
      </div>
      ${tree && bench.dialog}
      <${Toast} />
    <//>`;
}

function App() {
  const { status, failure } = bench;
  if (status && failure?.status !== 401) return html`<${Workbench} />`;
  const content = failure?.status === 401 ? html`<${Card} title="This server needs a token"><${TokenForm} /><//>`
    : failure ? html`<${Notice}>${sentence(failure.message)}<//>` : html`<${Loading}>Connecting…<//>`;
  return html`<header><div class="brand"><h1 dir="auto">${storeName()}</h1></div></header><main class="gate">${content}</main>`;
}

addEventListener("hashchange", () => update({ address: readAddress(), dialog: null }));
update({ address: readAddress(), status: bench.page.answers["/api/status"] ?? null });
if (hasApi || bench.page.version) followStatus();
