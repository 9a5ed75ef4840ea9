// A paged list of documents, from which some can be selected and moved.

const PAGE_SIZE = 25;
const SORTS = { typical: "Typical", newest: "Newest", unsure: "Least sure" };
const EXCERPT = 600; // characters of a long document, until all of it is asked for
const DOUBT = 0.1; // a confidence below this is pointed out

/** Returns the `parts` between two characters. Odd ones are still the marked ones. */
function partsBetween(parts, start, end) {
  let at = 0;
  return parts.map((part) => part.slice(Math.max(start - at, 0), Math.max(end - (at += part.length) + part.length, 0)));
}

/** A document's text. A long one shows its passage, or the first match of a search, until it is unfolded. */
function DocumentText({ document: { text, parts, start: passageStart }, most = EXCERPT, isSearched }) {
  const [isUnfolded, setUnfolded] = useState(false), isLong = text.length > 1.2 * most;
  const focus = passageStart || (isSearched && parts.length > 1 && parts[0].length > 0.8 * most ? parts[0].length - 80 : 0);
  const wordStart = (at) => Math.max(text.lastIndexOf(" ", at) + 1, at - 20, 0);
  const [start, end] = isLong && !isUnfolded ? [wordStart(focus), wordStart(focus + most)] : [0, text.length];
  const shown = partsBetween(parts, start, end).map((part, nth) => (nth % 2 && part ? html`<mark>${part}</mark>` : part));
  return html`
    <p class=${classes("text", isSearched && "searched")} dir="auto">${start > 0 && "… "}${shown}${end < text.length && "…"}${!text.trim() && html`<i>No text</i>`}</p>
    ${isLong && html`<button type="button" class="link" aria-expanded=${isUnfolded} onClick=${() => setUnfolded(!isUnfolded)}>${isUnfolded ? "Show less" : "Show all"}</button>`}`;
}

function DocumentFacts({ document: { time, fields, theme, confidence }, within }) {
  const tree = useTree(), own = tree.byId.get(theme), date = time && dateOf(time, isYearly(tree));
  const isTheDate = (value) => time && (String(value).startsWith(time.slice(0, 10)) || String(value) === date);
  return html`
    <div class="facts">
      ${own && theme !== within && html`<${ThemeLink} theme=${own} />`}
      ${date && html`<time datetime=${time}>${date}</time>`}
      ${Object.entries(fields).filter(([, value]) => !isTheDate(value)).map(([name, value]) =>
        html`<span class="fact"><bdi>${name}</bdi> <b dir="auto">${String(value)}</b></span>`)}
      ${confidence != null && confidence < DOUBT && html`<span class="tag" title="Nine in ten documents fit their themes better">unsure</span>`}
    </div>`;
}

function Pager({ page, total }) {
  const last = Math.max(Math.ceil(total / PAGE_SIZE), 1);
  const step = (to, label) => (to >= 1 && to <= last && to !== page
    ? html`<a class="button" href=${linkTo({ page: to > 1 ? to : null })}>${label}</a>`
    : html`<button class="button" disabled>${label}</button>`);
  return (last > 1 || page > 1) && html`
    <nav class="pager" aria-label="Pages">
      ${step(1, "First")}${step(page - 1, "Previous")}<span>Page ${whole(page)} of ${whole(last)}</span>${step(page + 1, "Next")}${step(last, "Last")}
    </nav>`;
}

function SelectionBar({ keys, theme, onClear }) {
  const dialog = (Form, more) => () => openDialog(Form, { keys, theme, onDone: onClear, ...more });
  return html`
    <div class="selection" role="group" aria-label="Selected documents">
      <b>${whole(keys.length)} selected</b>
      <button class="button primary" onClick=${dialog(MoveDocumentsDialog)}>Move to…</button>
      <button class="button" onClick=${dialog(MoveDocumentsDialog, { isNew: true })}>New theme…</button>
      ${theme && html`<button class="button" onClick=${dialog(RejectDocumentsDialog)}>Not this theme…</button>`}
      <${IconButton} icon="close" label="Clear the selection" onClick=${onClear} />
    </div>`;
}

function NoDocuments({ id, isPastEnd }) {
  const { q } = bench.address, { keeps_texts, is_whole } = bench.status;
  if (isPastEnd) return html`<${Empty} title="The list ends before this page"><a class="button" href=${linkTo({})}>Go to its first page</a><//>`;
  if (!keeps_texts && !is_whole) return html`<${Empty} title="This store keeps no text"><p>Name its source with <code>--documents</code> to read them here.</p><//>`;
  if (!isFiltered()) return html`<${Empty} title=${id === "none" ? "Every document has a theme" : "No documents here"}><p>Choose a theme to read its documents.</p><//>`;
  return html`
    <${Empty} title="No document matches">
      <p>${q ? "A search finds the documents with all its words, and leaves out very common ones. Try fewer or other words." : "Try another value, or wider dates."}</p>
      <p class="actions">
        ${id !== "all" && html`<a class="button" href=${themeLink(null)}>Look in all documents</a>`}
        <a class="button" href=${linkTo(NO_FILTER)}>Clear the filters</a>
      </p>
    <//>`;
}

const hasSameDocuments = (old, fresh) => !old.documents.length || String(old.documents.map((each) => each.key)) === String(fresh.documents.map((each) => each.key));

/** Lists the documents of the theme with an `id`, or of "all" or "none". */
function Documents({ id, theme }) {
  const { address, status } = bench, sorts = id === "none" ? { newest: SORTS.newest } : SORTS;
  const sort = Object.hasOwn(sorts, address.sort) ? address.sort : theme || (id === "all" && address.q) ? "typical" : "newest";
  const page = Math.min(Math.max(parseInt(address.page) || 1, 1), 1e9), asked = { ...filterNow(), sort, offset: (page - 1) * PAGE_SIZE, limit: PAGE_SIZE };
  const answer = useAnswer(`/api/themes/${id}/documents`, asked, { isSame: hasSameDocuments });
  const [selected, setSelected] = useState([]), keys = answer.data?.documents.map((each) => each.key) ?? [];
  const hasAllKeys = keys.length > 0 && keys.every((key) => selected.includes(key));
  const toggleAll = () => setSelected(hasAllKeys ? selected.filter((key) => !keys.includes(key)) : [...new Set([...selected, ...keys])]);
  const total = answer.data?.total, isSome = !hasApi && bench.page.answers.documents.length < bench.page.answers["/api/tree"].total;
  const scope = isSome ? " in this report" : hasApi && !status.is_whole && " with text kept";
  return html`
    <section class="card documents" aria-label="Documents" aria-busy=${answer.isLoading}>
      <div class="list-head">
        ${canEdit() && keys.length > 0 && html`<input type="checkbox" aria-label="Select all on this page" checked=${hasAllKeys} onChange=${toggleAll} />`}
        <span class="total" role="status">${total != null && counted(total, status.is_split ? "passage" : "document")}${total != null && scope}</span>
        ${answer.showNewer && html`<button class="button newer" onClick=${answer.showNewer}>Show the updated list</button>`}
        ${id !== "none" && html`<${Segments} label="Order" options=${sorts} value=${sort} onChange=${(own) => go({ sort: own })} />`}
      </div>
      <${Answered} answer=${answer} waiting="Loading the documents…">${({ documents }) => html`
        <ul style=${tinted(colourOf(theme))}>
          ${documents.map((each) => html`
            <li key=${each.key} data-key=${each.key} class=${classes("document", selected.includes(each.key) && "selected")}>
              ${canEdit() && html`
                <label class="tick">
                  <input type="checkbox" aria-label="Select: ${shortened(each.text.slice(0, 200), 60)}" checked=${selected.includes(each.key)} onChange=${() => setSelected(toggled(selected, each.key))} />
                </label>`}
              <div><${DocumentText} document=${each} isSearched=${Boolean(address.q)} /><${DocumentFacts} document=${each} within=${theme?.grain === "fine" ? theme.broader : id} /></div>
            </li>`)}
        </ul>
        ${documents.length ? html`<${Pager} page=${page} total=${total} />` : html`<${NoDocuments} id=${id} isPastEnd=${total > 0} />`}`}
      <//>
      ${hasApi && !status.is_whole && status.keeps_texts && html`
        <p class="hint footnote">These are the openings that the model remembers. Serve with <code>--documents</code> for whole texts and their fields.</p>`}
      ${selected.length > 0 && html`<${SelectionBar} keys=${selected} theme=${theme} onClear=${() => setSelected([])} />`}
    </section>`;
}
