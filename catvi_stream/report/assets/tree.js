// The tree of themes. It is one stop for Tab: arrows move in it, and Enter opens a theme.

const VIEWS_THAT_HIGHLIGHT = ["compare", "map", "timeline"];

/** Returns the rows to show. A broad theme that only repeats its one usual theme has none. */
function treeRows(tree, isOpen) {
  const narrower = d3.group(tree.themes.filter((theme) => !theme.hidden), (theme) => theme.broader);
  function rowsOf(theme, level) {
    const own = narrower.get(theme.id) ?? [];
    if (theme.grain === "broad" && own.length === 1 && own[0].name === theme.name) return rowsOf(own[0], level);
    const canOpen = theme.grain === "broad" || theme.narrower > 1, isUnfolded = canOpen && isOpen(theme);
    return [{ ...theme, level, canOpen, isUnfolded }, ...(isUnfolded ? own.flatMap((each) => rowsOf(each, level + 1)) : [])];
  }
  const isTopHidden = (theme) => theme.hidden && (theme.grain === "usual" || (theme.grain === "fine" && !tree.byId.get(theme.broader).hidden));
  return [
    { id: "all", name: "All documents", count: tree.total, level: 1 },
    ...(narrower.get(null) ?? []).flatMap((theme) => rowsOf(theme, 1)),
    { ...tree.none, id: "none", name: "No theme", level: 1 },
    ...tree.themes.filter(isTopHidden).map((theme) => ({ ...theme, level: 1 })),
  ];
}

/** Returns the dialog for one theme dropped on another, or null if that means nothing. */
function dropDialog(dragged, target) {
  if (!dragged || !target.grain || target.hidden || dragged.id === target.id) return null;
  if (dragged.grain === target.grain) return [MergeDialog, { theme: target, others: [dragged.id] }];
  const isAbove = BROADER_GRAIN[dragged.grain] === target.grain && dragged.broader !== target.id;
  return isAbove ? [MoveDialog, { theme: dragged, under: target.id }] : null;
}

function Tree({ onOpen }) {
  const tree = useTree(), chosen = chosenTheme(), box = useRef(), dragged = useRef(null);
  const [folds, setFolds] = useState({}), [focused, setFocused] = useState(null), [target, setTarget] = useState(null);
  const rows = treeRows(tree, (theme) => folds[theme.id] ?? (theme.grain === "broad" || tree.byId.get(chosen)?.broader === theme.id));
  const stop = [focused, chosen, "all"].find((id) => rows.some((row) => row.id === id));
  const highlights = VIEWS_THAT_HIGHLIGHT.includes(bench.address.view), showsChoice = highlights || bench.address.view === "documents";
  useEffect(() => box.current.querySelector("[aria-selected=true]")?.scrollIntoView({ block: "nearest" }), [chosen, tree.byId.has(chosen)]);

  function fold(row, isUnfolded) {
    setFolds({ ...folds, [row.id]: isUnfolded });
    if (row.grain === "usual") tree.wantFine();
  }
  function open({ id }) {
    const theme = id === "all" ? null : id;
    go(highlights && id !== "none" ? { theme } : themeView(theme));
    onOpen?.();
  }
  function onKeyDown(event, row, nth) {
    const focus = (place) => box.current.children[place]?.focus();
    const act = {
      ArrowDown: () => focus(nth + 1),
      ArrowUp: () => focus(nth - 1),
      Home: () => focus(0),
      End: () => focus(rows.length - 1),
      ArrowRight: () => row.canOpen && (row.isUnfolded ? focus(nth + 1) : fold(row, true)),
      ArrowLeft: () => (row.isUnfolded ? fold(row, false) : focus(rows.findLastIndex((other, place) => place < nth && other.level < row.level))),
      Enter: () => open(row),
      " ": () => open(row),
    }[event.key];
    if (!act || event.altKey) return;
    event.preventDefault();
    act();
  }
  const dragging = (row) => canEdit() && row.grain && {
    draggable: true,
    onDragStart: (event) => ((dragged.current = row), event.dataTransfer.setData("text/plain", row.name)),
    onDragEnd: () => ((dragged.current = null), setTarget(null)),
    onDragOver: (event) => dropDialog(dragged.current, row) && (event.preventDefault(), setTarget(row.id)),
    onDragLeave: () => setTarget(null),
    onDrop: (event) => (event.preventDefault(), openDialog(...dropDialog(dragged.current, row))),
  };

  return html`
    <div class="tree" role="tree" aria-label="Themes" ref=${box}>
      ${rows.map((row, nth) => html`
        <div key=${row.id} role="treeitem" data-theme=${row.id} tabindex=${row.id === stop ? 0 : -1} style=${{ "--level": row.level - 1 }}
          class=${classes(row.grain ?? "whole", (row.hidden || !row.count) && "dim", row.id === target && "target")}
          aria-level=${row.level} aria-selected=${showsChoice && row.id === chosen} aria-expanded=${row.canOpen ? row.isUnfolded : undefined}
          onClick=${() => open(row)} onFocus=${() => setFocused(row.id)} onKeyDown=${(event) => onKeyDown(event, row, nth)} ...${dragging(row)}>
          <span class="fold" onClick=${(event) => row.canOpen && (event.stopPropagation(), fold(row, !row.isUnfolded))}>
            ${row.canOpen && html`<${Icon} name="chevron" />`}
          </span>
          ${row.grain && row.grain !== "broad" && html`<${Swatch} colour=${colourOf(row)} />`}
          <bdi class="name" title=${row.name}>${row.name}</bdi>
          ${row.hidden && html`<span class="tag">hidden</span>`}
          ${row.locked && html`<span class="locked" title="Locked"><${Icon} name="lock" /><span class="unseen">locked</span></span>`}
          <${Change} ratio=${row.change} isBare />
          <span class="count">${whole(row.count)}</span>
        </div>`)}
    </div>`;
}

function CodebookTools() {
  const usual = useTree().themes.filter((theme) => theme.grain === "usual");
  return canEdit() && html`
    <div class="tools">
      <button class="button" onClick=${() => openDialog(NewThemeDialog)}><${Icon} name="plus" />New theme</button>
      <${Menu} label="Edit all themes" icon="more">
        ${usual.some((theme) => !theme.locked) && html`
          <${MenuItem} hint="Keep the counts comparable as more text arrives" onClick=${() => editAtOnce({ kind: "lock" })}>Lock all themes<//>`}
        ${usual.some((theme) => theme.locked) && html`
          <${MenuItem} hint="Let them follow the text again" onClick=${() => editAtOnce({ kind: "unlock" })}>Unlock all themes<//>`}
        <${MenuItem} hint="Such as your product's name" onClick=${() => openDialog(StopWordsDialog)}>Ignore words…<//>
        <${MenuItem} hint="Such as a person's name" onClick=${() => openDialog(ForgetDialog)}>Erase text…<//>
      <//>
    </div>`;
}

const Sidebar = () => html`
  <aside class="sidebar" aria-label="Codebook">
    <div class="sidebar-head"><h2>Themes</h2><${CodebookTools} /></div>
    <${Tree} />
    ${canEdit() && html`<p class="hint">Drag themes to merge or regroup them.</p>`}
  </aside>`;

const TreeSheet = () => html`
  <${Dialog} title="Themes" kind="sheet">
    <div class="sidebar-head"><${CodebookTools} /></div>
    <${Tree} onOpen=${() => (closeDialog(), document.querySelector("main").focus())} />
  <//>`;
