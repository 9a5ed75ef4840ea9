// Small parts that many views use.

const ICONS = {
  chevron: "M6 3.5 10.5 8 6 12.5",
  down: "M4 6l4 4 4-4",
  close: "M4 4l8 8M12 4l-8 8",
  search: "M7 2.5a4.5 4.5 0 1 0 0 9 4.5 4.5 0 0 0 0-9M10.5 10.5 14 14",
  undo: "M5.5 3 2.5 6l3 3M2.5 6H10a3.5 3.5 0 0 1 0 7H7",
  download: "M8 2.5v8M4.5 7 8 10.5 11.5 7M3 13.5h10",
  link: "M6.5 9.5l3-3M7 4.5l1-1a3.1 3.1 0 0 1 4.5 4.5l-1 1M9 11.5l-1 1A3.1 3.1 0 0 1 3.5 8l1-1",
  lock: "M4 7.5h8v6H4zM5.5 7.5V5a2.5 2.5 0 0 1 5 0v2.5",
  pencil: "M3 13l.7-3L11 2.7 13.3 5 6 12.3z",
  plus: "M8 3v10M3 8h10",
  minus: "M3 8h10",
  picture: "M2.5 3h11v10h-11zM2.5 11l3.5-3.5 3 3 1.5-1.5 3 3M10.5 6h.01",
  list: "M2.5 4h11M5.5 8h8M5.5 12h8",
  rising: "M8 13V3M4 7l4-4 4 4",
  falling: "M8 3v10M4 9l4 4 4-4",
  more: "M3.5 8h.5M7.75 8h.5M12 8h.5",
};

const Icon = ({ name }) => html`<svg class="icon" viewBox="0 0 16 16" aria-hidden="true"><path d=${ICONS[name]} /></svg>`;
const Swatch = ({ colour }) => html`<span class="swatch" style=${tinted(colour)}></span>`;

const IconButton = ({ icon, label, ...rest }) =>
  html`<button type="button" class="icon-button" aria-label=${label} title=${label} ...${rest}><${Icon} name=${icon} /></button>`;

const Change = ({ ratio, isBare }) => ratio != null && html`
  <span class=${classes("change", ratio > 1 ? "up" : "down")} title=${`Its share is ${changeOf(ratio)} in the latest documents`}>
    <${Icon} name=${ratio > 1 ? "rising" : "falling"} /><span class=${isBare && "unseen"}>${capitalised(changeOf(ratio))}</span>
  </span>`;

const ThemeLink = ({ theme }) => html`
  <a class="chip" href=${themeLink(theme.id)}><${Swatch} colour=${colourOf(theme)} /><bdi>${theme.name}</bdi></a>`;

const Keywords = ({ words, colour }) =>
  html`<ul class="keywords" aria-label="Keywords" style=${tinted(colour)}>${words.map((word) => html`<li dir="auto">${word}</li>`)}</ul>`;

function Sparkline({ values, colour }) {
  const points = values.length > 1 ? values : [...values, ...values], most = Math.max(...points, 1e-9);
  const area = d3.area((_, nth) => nth, 100, (value) => 100 - (96 * value) / most).curve(d3.curveBasis);
  return html`
    <svg class="spark" viewBox="0 0 ${points.length - 1} 100" preserveAspectRatio="none" aria-hidden="true" style=${tinted(colour)}>
      <path d=${area(points)} /><path class="line" d=${area.lineY1()(points)} />
    </svg>`;
}

const Card = ({ title, hint, tools, children, ...rest }) => html`
  <section class="card" ...${rest}>
    <div class="card-head"><div><h2>${title}</h2>${hint && html`<p class="hint">${hint}</p>`}</div><div class="tools">${tools}</div></div>
    ${children}
  </section>`;

const Empty = ({ title, children }) => html`<div class="empty"><h2>${title}</h2>${children}</div>`;
const Notice = ({ children }) => html`<div class="notice" role="status">${children}</div>`;
const Loading = ({ children }) => html`<p class="loading" role="status"><span class="spinner"></span>${children}</p>`;

/** Shows what its child makes of an answer's data; or else that it is awaited, or why it failed. */
function Answered({ answer, waiting, children }) {
  if (answer.data) return children(answer.data);
  if (!answer.error) return html`<${Loading}>${waiting}<//>`;
  return html`
    <div class="empty" role="alert">
      <h2>This could not be shown</h2>
      <p>${sentence(answer.error.message)}</p>
      <p class="actions">
        <button class="button" onClick=${answer.askAgain}>Try again</button>
        <a class="button" href=${hashOf({ view: bench.address.view })}>Reset this view</a>
      </p>
    </div>`;
}

/** Lets one of a few `options` be chosen, which are labels by value. */
const Segments = ({ label, options, value, onChange }) => html`
  <div class="segments" role="group" aria-label=${label}>
    ${Object.entries(options).map(([own, text]) =>
      html`<button type="button" aria-pressed=${own === value} onClick=${() => onChange(own)}>${text}</button>`)}
  </div>`;

/** A list to choose from. Its `options` are pairs of a value and a label. */
const Select = ({ label, options, value, onChange }) => html`
  <select aria-label=${label} value=${value} onChange=${(event) => onChange(event.target.value)}>
    ${options.map(([own, text]) => html`<option key=${own} value=${own}>${text}</option>`)}
  </select>`;

/** A button that unfolds further ones, and folds them after a choice, Escape or a click elsewhere. */
function Menu({ label, icon, children }) {
  const [isOpen, setOpen] = useState(false), box = useRef();
  const fold = () => {
    setOpen(false);
    box.current.firstChild.focus();
  };
  useEffect(() => {
    const leave = (event) => box.current.contains(event.target) || setOpen(false);
    for (const kind of ["pointerdown", "focusin"]) addEventListener(kind, leave);
    return () => ["pointerdown", "focusin"].forEach((kind) => removeEventListener(kind, leave));
  }, []);
  useLayoutEffect(() => {
    const list = box.current.querySelector(".menu-list"), left = list?.getBoundingClientRect().left;
    if (left < 8) list.style.translate = `${8 - left}px`;
  }, [isOpen]);
  return html`
    <div class="menu" ref=${box} onKeyDown=${(event) => event.key === "Escape" && isOpen && fold()}>
      <button type="button" class="button" aria-expanded=${isOpen} onClick=${() => setOpen(!isOpen)}>
        ${icon && html`<${Icon} name=${icon} />`}<span class=${icon && "wide-only"}>${label}</span>${!icon && html`<${Icon} name="down" />`}
      </button>
      ${isOpen && html`<div class="menu-list" onClickCapture=${(event) => event.target.closest("button") && fold()}>${children}</div>`}
    </div>`;
}

const MenuItem = ({ hint, children, ...rest }) =>
  html`<button type="button" class="menu-item" ...${rest}><span>${children}</span>${hint && html`<small>${hint}</small>`}</button>`;

/** The browser's own modal dialog, which takes the focus, keeps it, and gives it back. */
function Dialog({ title, kind, children }) {
  const box = useRef();
  useLayoutEffect(() => {
    const dialog = box.current;
    dialog.showModal();
    dialog.querySelector("[data-focus], [role=treeitem][tabindex='0']")?.focus();
    return () => dialog.close();
  }, []);
  const cancel = (event) => {
    event.preventDefault();
    closeDialog();
  };
  return html`
    <dialog ref=${box} class=${kind} aria-labelledby="dialog-title" onCancel=${cancel}>
      <div class="dialog-head"><h2 id="dialog-title">${title}</h2><${IconButton} icon="close" label="Close" onClick=${closeDialog} /></div>
      ${children}
    </dialog>`;
}

const submitting = (act) => (event) => {
  event.preventDefault();
  act();
};

/** Rows of a label, a bar and a figure. Each has a `label`, `size`, `figure` and perhaps a `link`. */
function Bars({ rows, colour }) {
  const most = Math.max(...rows.map((row) => row.size), 1e-9);
  return html`
    <ul class="bars">
      ${rows.map((row) => {
        const Row = row.link ? "a" : "div", style = { ...tinted(row.colour ?? colour), "--size": `${(100 * row.size) / most}%` };
        return html`<li key=${row.link}><${Row} href=${row.link} title=${row.title} style=${style}><bdi>${row.label}</bdi><span>${row.figure}</span><//></li>`;
      })}
    </ul>`;
}
