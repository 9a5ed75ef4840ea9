// The form of each kind of edit.

const BROADER_GRAIN = { fine: "usual", usual: "broad" };
const N_QUESTIONS = 8; // doubtful documents in one round

const wordsIn = (text) => text.split(/[,\n]/).map((word) => word.trim()).filter(Boolean);
const toggled = (list, item) => (list.includes(item) ? list.filter((each) => each !== item) : [...list, item]);

const Field = ({ label, onChange, as: Input = "input", ...rest }) => html`
  <label class="field"><span>${label}</span><${Input} dir="auto" onInput=${(event) => onChange(event.target.value)} ...${rest} /></label>`;

/** Lists the shown themes of a grain to pick from, those `near` a broader theme first. */
function ThemePicker({ grain, except, near, picked, onPick, isMultiple }) {
  const tree = useTree(), [typed, setTyped] = useState(""), first = useRef(picked);
  const offered = tree.themes.filter((theme) => theme.grain === grain && !theme.hidden && theme.id !== except);
  const matches = offered.filter((theme) => picked.includes(theme.id) || theme.name.toLowerCase().includes(typed.trim().toLowerCase()));
  const listed = d3.sort(matches, (theme) => !first.current.includes(theme.id), (theme) => theme.broader !== near);
  return html`
    <input type="search" data-focus placeholder="Find a theme" aria-label="Find a theme" value=${typed} onInput=${(event) => setTyped(event.target.value)} />
    <div class="picker" role="group" aria-label="Themes">
      ${listed.map((theme) => html`
        <label key=${theme.id}>
          <input type=${isMultiple ? "checkbox" : "radio"} name="theme" checked=${picked.includes(theme.id)} onChange=${() => onPick(theme.id)} />
          <${Swatch} colour=${colourOf(theme)} /><bdi>${theme.name}</bdi><span class="hint">${whole(theme.count)}</span>
        </label>`)}
      ${!listed.length && html`<p class="hint">${offered.length ? "No theme has that in its name." : "There is no other theme to choose."}</p>`}
    </div>`;
}

function MergeDialog({ theme, others = [] }) {
  const [picked, setPicked] = useState(others);
  return html`
    <${EditDialog} title="Merge into ${quoted(theme.name)}" about="This theme takes all the documents of those that you tick."
      edit=${picked.length ? { kind: "merge", ids: [theme.id, ...picked] } : null} prompt="Tick one or more themes." verb="Merge"
      onDone=${() => picked.includes(chosenTheme()) && go({ theme: theme.id })}>
      <${ThemePicker} grain=${theme.grain} except=${theme.id} near=${theme.broader} isMultiple picked=${picked} onPick=${(id) => setPicked(toggled(picked, id))} />
    <//>`;
}

function MoveDialog({ theme, under = null }) {
  const [picked, setPicked] = useState(under);
  return html`
    <${EditDialog} title="Put ${quoted(theme.name)} under…" about="It keeps its documents, which then count in another broader theme."
      edit=${picked == null ? null : { kind: "move", id: theme.id, under: picked }} prompt="Choose a broader theme." verb="Move">
      <${ThemePicker} grain=${BROADER_GRAIN[theme.grain]} except=${theme.broader} picked=${[picked]} onPick=${setPicked} />
    <//>`;
}

function SplitDialog({ theme }) {
  const [n, setN] = useState("2"), options = Object.fromEntries([2, 3, 4, 5, 6, 8].map((each) => [each, each]));
  return html`
    <${EditDialog} title="Split ${quoted(theme.name)}" about="Its documents are shared among new themes, which take its place."
      edit=${{ kind: "split", id: theme.id, n: Number(n) }} verb="Split" onDone=${(ids) => go(themeView(ids[0]))}>
      <div class="field"><span>Number of themes</span><${Segments} label="Number of themes" options=${options} value=${n} onChange=${setN} /></div>
    <//>`;
}

const RemoveDialog = ({ theme }) => html`
  <${EditDialog} title="Remove ${quoted(theme.name)}" about="Its documents go to the themes that fit them next best, and it is not found again."
    edit=${{ kind: "remove", ids: [theme.id] }} verb="Remove" onDone=${() => go({ view: null, theme: null })} />`;

const HideDialog = ({ theme }) => html`
  <${EditDialog} title="Hide ${quoted(theme.name)}" about="Its documents count as having no theme until you show it again. This suits spam and noise."
    edit=${{ kind: "hide", id: theme.id }} verb="Hide" />`;

/** Moves the documents with some `keys` to a theme, or to a new one if `isNew`. */
function MoveDocumentsDialog({ keys, isNew, onDone }) {
  const [picked, setPicked] = useState(null), [name, setName] = useState(""), theme = isNew ? name.trim() || null : picked;
  return html`
    <${EditDialog} title="Move ${counted(keys.length, "document")} to a ${isNew ? "new " : ""}theme"
      about="They become its examples, so documents that are very like them follow." verb=${isNew ? "Make theme" : "Move"}
      edit=${theme == null ? null : { kind: "teach", theme, examples: keys }} prompt=${isNew ? "Give the theme a name." : "Choose a theme."}
      onDone=${(id) => (onDone?.(), isNew && go(themeView(id, NO_FILTER)))}>
      ${isNew
        ? html`<${Field} label="Name" data-focus value=${name} onChange=${setName} />`
        : html`<${ThemePicker} grain="usual" picked=${[picked]} onPick=${setPicked} />`}
    <//>`;
}

const RejectDocumentsDialog = ({ theme, keys, onDone }) => html`
  <${EditDialog} title="Take ${counted(keys.length, "document")} out of ${quoted(theme.name)}" verb="Take out" onDone=${onDone}
    about="They go to the themes that fit them next best, and never come back to this one."
    edit=${{ kind: "teach", theme: theme.id, against: keys }} />`;

function SharpenDialog({ theme }) {
  const [offset, setOffset] = useState(0), [answers, setAnswers] = useState(new Map());
  const doubtful = useAnswer(`/api/themes/${theme.id}/documents`, { sort: "doubtful", offset, limit: N_QUESTIONS }, { isCostly: true });
  const keysOf = (wanted) => [...answers.keys()].filter((key) => answers.get(key) === wanted);
  function answer(key, given) {
    const all = new Map(answers);
    if (all.get(key) === given) all.delete(key);
    else all.set(key, given);
    setAnswers(all);
  }
  return html`
    <${EditDialog} title="Is this one ${quoted(theme.name)}?" about="These documents lie at the theme's edge. Answer those you are sure of, and it learns where to draw the line."
      edit=${answers.size ? { kind: "teach", theme: theme.id, examples: keysOf("yes"), against: keysOf("no") } : null}
      prompt="Answer at least one." verb=${answers.size ? `Apply ${counted(answers.size, "answer")}` : "Apply"}>
      <${Answered} answer=${doubtful} waiting="Looking for doubtful documents…">${({ documents, total }) => html`
        <ul class="questions">
          ${documents.map((each) => html`
            <li key=${each.key}>
              <div><${DocumentText} document=${each} most=${260} /></div>
              <${Segments} label="Is this one?" options=${{ yes: "Yes", no: "No" }} value=${answers.get(each.key)} onChange=${(given) => answer(each.key, given)} />
            </li>`)}
        </ul>
        ${!total && html`<p>No doubtful document is left. Select documents in any list to move them here.</p>`}
        ${offset + N_QUESTIONS < total && html`
          <button type="button" class="button" onClick=${({ target }) => (setOffset(offset + N_QUESTIONS), target.closest(".dialog-body").scrollTo(0, 0))}>Ask me others</button>`}`}
      <//>
    <//>`;
}

function NewThemeDialog({ words = "" }) {
  const [name, setName] = useState(capitalised(words)), [way, setWay] = useState("words"), [typed, setTyped] = useState({ words, examples: "" });
  const seeds = typed.words.split(/[\s,]+/).filter(Boolean), examples = typed.examples.split("\n").filter((line) => line.trim());
  const edit = way === "words" ? seeds.length && { kind: "seed", name: name.trim(), words: seeds } : examples.length && { kind: "teach", theme: name.trim(), examples };
  const labels = { words: "Words that its documents have", examples: "Examples, one on each line. Five or more work best" };
  return html`
    <${EditDialog} title="New theme" about="Describe it here, or select documents in any list and move them to a new theme."
      edit=${(name.trim() && edit) || null} prompt="Give a name, and some ${way}." verb="Make theme" onDone=${(id) => go(themeView(id, NO_FILTER))}>
      <${Field} label="Name" data-focus value=${name} onChange=${setName} />
      <${Segments} label="Start from" options=${{ words: "From words", examples: "From examples" }} value=${way} onChange=${setWay} />
      <${Field} label=${labels[way]} as="textarea" rows="3" value=${typed[way]} onChange=${(text) => setTyped({ ...typed, [way]: text })} />
    <//>`;
}

function StopWordsDialog() {
  const [typed, setTyped] = useState(""), words = wordsIn(typed);
  return html`
    <${EditDialog} title="Ignore words" about="The words leave every theme and name, in all their inflections, and the themes are regrouped."
      edit=${words.length ? { kind: "stop-words", words } : null} prompt="Type the words." verb="Ignore for good" isFinal>
      <${Field} label="Words, with commas between" data-focus value=${typed} onChange=${setTyped} />
    <//>`;
}

function ForgetDialog() {
  const [typed, setTyped] = useState("");
  return html`
    <${EditDialog} title="Erase text from the model" edit=${typed.trim() ? { kind: "forget", containing: typed.trim() } : null}
      about="The model forgets the documents that hold this text, such as a person's name. Your own files are not changed, and are listed here as they are."
      prompt="Type the text." verb="Erase for good" isFinal>
      <${Field} label="Text" data-focus value=${typed} onChange=${setTyped} />
    <//>`;
}

function TokenForm({ onDone }) {
  const [typed, setTyped] = useState(""), [isRefused, setRefused] = useState(false);
  async function tryToken() {
    keepToken(typed.trim());
    await refreshStatus();
    if (onDone && canEdit()) onDone();
    else setRefused(true);
  }
  return html`
    <form class="dialog-body" onSubmit=${submitting(tryToken)}>
      <p class="hint">Open the address that the server printed when it started, or give its token here.</p>
      <${Field} label="Token" type="password" autocomplete="off" required data-focus value=${typed} onChange=${setTyped} />
      ${isRefused && html`<p class="failure" role="alert">The server did not take that token.</p>`}
      <button class="button primary">Continue</button>
    </form>`;
}

const TokenDialog = () => html`<${Dialog} title="Turn editing on"><${TokenForm} onDone=${closeDialog} /><//>`;
