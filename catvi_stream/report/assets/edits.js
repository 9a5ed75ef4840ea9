// Makes edits: tries one to show what would move, sends it, and takes it back.

const PREVIEW_DELAY = 200; // milliseconds without a change, so that typing does not ask at each key
const MOVES_SHOWN = 6;

async function postEdit(edit, how) {
  const options = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(edit) };
  return (await request(urlOf("/api/edits", how), options)).json();
}

/** Makes an edit. With `nEdits` it is refused if someone else has made one since there were so many. */
async function makeEdit(edit, nEdits) {
  const outcome = await postEdit(edit, { n_edits: nEdits }), moved = d3.sum(outcome.moves, (move) => move.count);
  await refreshStatus({ afterEdit: true });
  const text = outcome.sentence + (moved ? `. ${counted(moved, "document")} moved` : "");
  tell(text, { undoes: edit.kind === "undo" ? null : outcome.n_edits });
  return outcome;
}

/** Makes an edit that needs no preview. Returns its outcome, or null if it was not made. */
async function editAtOnce(edit, nEdits) {
  if (bench.isEditing) return null;
  update({ isEditing: true });
  tell("Making the edit…", { isLasting: true });
  try {
    return await makeEdit(edit, nEdits);
  } catch (error) {
    await refreshStatus();
    tellFailure(error);
    return null;
  } finally {
    update({ isEditing: false });
  }
}

/** Takes back the last edit. If that had made the open theme, the one it came from opens instead. */
async function undo() {
  const outcome = await editAtOnce({ kind: "undo" }, bench.status.n_edits), open = chosenTheme();
  if (!outcome?.ids.includes(open)) return;
  const isGone = await ask(`/api/themes/${open}`).then(() => false, (error) => error.status === 404), [origin] = outcome.ids;
  if (isGone && chosenTheme() === open) go(origin === open ? { view: null, theme: null } : { theme: origin }, { replace: true });
}

/** Tries an edit whenever it or the codebook changes, and returns its `outcome` or its `error`. */
function usePreview(edit) {
  const [tried, setTried] = useState({}), nEdits = bench.status.n_edits;
  const question = edit && `${nEdits} ${JSON.stringify(edit)}`, isFirst = useRef(true);
  useEffect(() => {
    let isWanted = true;
    const settle = (result) => isWanted && setTried({ question, nEdits, ...result });
    const attempt = () => postEdit(edit, { dry_run: true }).then((outcome) => settle({ outcome }), (error) => settle({ error }));
    const timer = edit && setTimeout(attempt, isFirst.current ? 0 : PREVIEW_DELAY);
    isFirst.current = false;
    return () => {
      isWanted = false;
      clearTimeout(timer);
    };
  }, [question]);
  return tried.question === question ? tried : {};
}

function Moves({ outcome: { moves, names, sentence: done }, isFinal }) {
  const total = d3.sum(moves, (move) => move.count), nameOf = (id) => (id == null ? "No theme" : names[id]);
  const rest = d3.sum(moves.slice(MOVES_SHOWN), (move) => move.count), { remembered, documents } = bench.status;
  if (isFinal) return html`<p>In a trial run: <b>${done}</b></p>`;
  if (!total) return html`<p>No document will change its theme.</p>`;
  return html`
    <p><b>${counted(total, "document")} will move</b>${remembered < 0.95 * documents && `, of the ${whole(remembered)} that the model remembers`}</p>
    <ul class="moves">
      ${moves.slice(0, MOVES_SHOWN).map((move) => html`
        <li><b>${whole(move.count)}</b><bdi>${nameOf(move.from)}</bdi><span class="hint">to</span><bdi>${nameOf(move.to)}</bdi></li>`)}
      ${rest > 0 && html`<li><b>${whole(rest)}</b><span class="hint">others</span></li>`}
    </ul>`;
}

/**
 * A form for one edit, which shows what it would move before it can be made.
 *
 * `edit` is null until the form is filled in, and `prompt` then says what is missing. An edit that
 * `isFinal` cannot be undone.
 */
function EditDialog({ title, about, edit, prompt, verb, isFinal, onDone, children }) {
  const { outcome, error, nEdits } = usePreview(edit), [isBusy, setBusy] = useState(false), [failure, setFailure] = useState(null);
  async function apply() {
    if (!outcome || isBusy) return;
    setBusy(true);
    try {
      const { result } = await makeEdit(edit, nEdits);
      closeDialog();
      onDone?.(result);
    } catch (refusal) {
      await refreshStatus();
      setFailure(refusal);
      setBusy(false);
    }
  }
  const preview = isBusy ? html`<${Loading}>Making the edit…<//>`
    : !edit ? html`<p class="hint">${prompt}</p>`
    : error ? html`<p class="failure">${sentence(error.message)}</p>`
    : outcome ? html`<${Moves} outcome=${outcome} isFinal=${isFinal} />`
    : html`<${Loading}>Working out what would move…<//>`;
  return html`
    <${Dialog} title=${title}>
      <form onSubmit=${submitting(apply)}>
        <div class="dialog-body">
          <p class="hint">${about}</p>
          ${children}
          ${isFinal && html`<${Notice}>This cannot be undone, and nor can the edits before it.<//>`}
        </div>
        <div class="preview" aria-live="polite">${failure && html`<p class="failure">${sentence(failure.message)}</p>`}${preview}</div>
        <div class="dialog-foot">
          <button type="button" class="button" onClick=${closeDialog}>Cancel</button>
          <button class=${classes("button", isFinal ? "danger" : "primary")} disabled=${!outcome || isBusy}>${verb}</button>
        </div>
      </form>
    <//>`;
}

/** A heading that turns into a field when it is clicked, if editing is on. */
function RenamableName({ id, name, level = "themes", isFixed }) {
  const [typed, setTyped] = useState(null), box = useRef(), isTyping = typed != null, wasTyping = useRef(false);
  useLayoutEffect(() => {
    const field = box.current.querySelector("input");
    if (isTyping || wasTyping.current) (field ?? box.current.querySelector("button"))?.focus();
    field?.select();
    wasTyping.current = isTyping;
  }, [isTyping]);
  async function rename() {
    if (typed.trim() === name || (await editAtOnce({ kind: "rename", id, name: typed.trim(), level }))) setTyped(null);
  }
  const shown = canEdit() && !isFixed
    ? html`<button class="renamable" title="Rename" onClick=${() => setTyped(name)}><bdi>${name}</bdi><${Icon} name="pencil" /></button>`
    : html`<bdi>${name}</bdi>`;
  return html`
    <div class="title" ref=${box}>
      ${isTyping ? html`
        <form onSubmit=${submitting(rename)} onKeyDown=${(event) => event.key === "Escape" && setTyped(null)}>
          <input aria-label="Name" dir="auto" required value=${typed} onInput=${(event) => setTyped(event.target.value)} />
          <button class="button primary">Save</button>
          <button type="button" class="button" onClick=${() => setTyped(null)}>Cancel</button>
        </form>` : html`<h2>${shown}</h2>`}
    </div>`;
}
