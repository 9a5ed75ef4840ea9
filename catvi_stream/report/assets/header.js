// What is around every view: the state, the search, Undo, the tabs, the filters and the messages.

const SEARCH_DELAY = 250, TOAST_MILLISECONDS = 8000;

/** Returns how the server and the trainer are: a tone, a few words, and what they mean. */
function stateNow() {
  const { status, failure } = bench, trainer = status?.trainer;
  if (failure) return ["bad", "Not connected", sentence(failure.message)];
  if (!trainer) return ["idle", "Report", "A saved copy, which does not change."];
  if (status.trouble) return ["bad", "Out of date", sentence(status.trouble)];
  if (trainer.state === "silent") return ["bad", "Trainer not heard from", "It is paused or cut off, so new documents are not learned."];
  if (trainer.state === "blocked") return ["bad", "Trainer is blocked", "It cannot reach its source or its store, and keeps trying."];
  if (!trainer.alive && trainer.state !== "stopped") return ["bad", "Trainer has failed", "Start it again to learn from new documents."];
  if (status.is_reading) return ["busy", "Reading documents", "The counts grow until the source has been read."];
  if (status.is_sorting && (awaitsOwnEdit || !trainer.alive)) return ["busy", "Sorting documents", "Some still show their earlier themes."];
  return trainer.alive ? ["live", "Live", "A trainer is following the source."] : ["idle", "Not training", "All that was read is shown, and no trainer is running."];
}

function StateBadge() {
  const [tone, label, meaning] = stateNow(), { status, failure, heardAt, changedAt } = bench;
  const updated = changedAt ?? status?.trainer?.saved_at;
  const time = failure ? heardAt && `last heard ${clockOf(heardAt)}` : updated && `updated ${clockOf(updated)}`;
  return html`
    <p id="state" class=${tone} title=${meaning}><span role="status">${label}</span>${time && html`<span class="when">${time}</span>`}</p>`;
}

function SearchBox() {
  const q = bench.address.q ?? "", [typed, setTyped] = useState(q), timer = useRef(), sent = useRef(q);
  useEffect(() => void (q !== sent.current && setTyped((sent.current = q))), [q]);
  function search(text) {
    const { view, q: old } = bench.address, staysHere = !text || view === "map" || (view === "compare" && hasApi);
    clearTimeout(timer.current);
    sent.current = text;
    // One search is one step for Back, however many keys it took.
    go({ q: text, ...(!staysHere && themeView(null)) }, { replace: Boolean(old && text) });
  }
  function onInput({ target: { value } }) {
    setTyped(value);
    clearTimeout(timer.current);
    timer.current = setTimeout(() => search(value.trim()), SEARCH_DELAY);
  }
  return html`
    <form class="search" role="search" onSubmit=${submitting(() => search(typed.trim()))}>
      <${Icon} name="search" /><input type="search" dir="auto" placeholder="Search themes and documents" aria-label="Search themes and documents" value=${typed} onInput=${onInput} />
    </form>`;
}

function Header({ isReady }) {
  const { status } = bench;
  return html`
    <header>
      <div class="brand"><h1 dir="auto">${storeName()}</h1><${StateBadge} /></div>
      ${isReady && html`
        <${SearchBox} />
        <div class="tools">
          ${canEdit() && html`
            <button id="undo" class="button" disabled=${!status.undoable || bench.isEditing} title=${status.undoable ? `Undo: ${status.undoable}` : "There is nothing to undo"} onClick=${undo}>
              <${Icon} name="undo" /><span class="wide-only">Undo</span>
            </button>`}
          ${status.takes_edits && !canEdit() && html`<button class="button" onClick=${() => openDialog(TokenDialog)}><${Icon} name="pencil" /><span class="wide-only">Edit…</span></button>`}
          <button class="button" onClick=${copyLink}><${Icon} name="link" /><span class="wide-only">Copy link</span></button>
          ${hasApi && html`<${DownloadMenu} />`}
        </div>`}
    </header>`;
}

function Tabs({ view }) {
  const sequence = bench.status.last_alert, seen = useRef(sequence), box = useRef();
  useEffect(() => void (box.current.scrollLeft = box.current.querySelector("[aria-current]").offsetLeft - box.current.clientWidth / 3), [view]);
  if (view === "activity") seen.current = sequence;
  return html`
    <div class="tabs">
      <button class="button narrow-only" onClick=${() => openDialog(TreeSheet)}><${Icon} name="list" />Themes</button>
      <nav aria-label="Views" ref=${box}>
        ${Object.entries(VIEWS).map(([name, { label }]) => html`
          <a href=${linkTo({ view: name === "overview" ? null : name, topic: null, zoom: null, document: null })} aria-current=${name === view ? "page" : undefined}>
            ${label}${name === "activity" && sequence > seen.current && html`<span class="tag birth">new</span>`}
          </a>`)}
      </nav>
    </div>`;
}

function Filters() {
  const { fields, dates } = useTree(), { q, field, value = "", since = "", until = "" } = bench.address;
  // A field filters nothing until one of its values is chosen, and "" is the value of those that have none.
  const [opened, setOpened] = useState(""), shown = field ?? opened, values = Object.hasOwn(fields, shown) ? fields[shown] : null;
  const day = (name, label, own) => html`
    <label>${label}<input type="date" value=${own} min=${dates[0]} max=${dates[1]}
      onChange=${({ target }) => (!target.value || target.value >= "1000") && go({ [name]: target.value }, { replace: Boolean(own) })} /></label>`;
  if (!Object.keys(fields).length && !dates && !isFiltered()) return null;
  return html`
    <section class="filters" aria-label="Filters">
      ${Object.keys(fields).length > 0 && html`
        <${Select} label="Filter by a field" options=${[["", "Filter by…"], ...Object.keys(fields).map((name) => [name, name])]} value=${shown}
          onChange=${(name) => (setOpened(name), go({ field: null, value: null }))} />`}
      ${values && html`
        <${Select} label="Value of ${shown}" options=${[["-1", "Any value"], ...values.map((own, nth) => [String(nth), valueLabel(own)])]} value=${String(field ? values.indexOf(value) : -1)}
          onChange=${(nth) => (setOpened(shown), go({ field: nth < 0 ? null : shown, value: values[nth] }))} />`}
      ${dates && html`<span class="dates">${day("since", "From", since)}${day("until", "to", until)}</span>`}
      ${q && html`<a class="chip" href=${linkTo({ q: null })} aria-label="Clear the search for ${q}"><bdi>${quoted(q)}</bdi><${Icon} name="close" /></a>`}
      ${isFiltered() && html`<button class="link" onClick=${() => (setOpened(""), go(NO_FILTER))}>Clear all</button>`}
    </section>`;
}

function Toast() {
  const { toast, status } = bench, dismiss = () => update({ toast: null });
  useEffect(() => {
    const timer = toast && !toast.isLasting && !toast.isFailure && setTimeout(dismiss, TOAST_MILLISECONDS);
    return () => clearTimeout(timer);
  }, [toast]);
  return html`
    <div id="toast" role="status">
      ${toast && html`
        <div class=${toast.isFailure && "failed"}>
          <span dir="auto">${toast.text}</span>
          ${toast.undoes === status?.n_edits && status?.undoable && html`<button class="link" onClick=${undo}>Undo</button>`}
          <${IconButton} icon="close" label="Dismiss" onClick=${dismiss} />
        </div>`}
    </div>`;
}
