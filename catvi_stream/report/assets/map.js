// A zoomable map of documents on a canvas, coloured by theme.

const MAP_MARGIN = 24, MOST_ZOOM = 40, PAN_STEP = 60, REACH = 12; // REACH is how near a dot a click must be

/** Returns a label for each theme, amid the documents of its largest cluster. */
function mapLabels(points, tree) {
  const labels = d3.groups(points, (point) => point.theme).filter(([id]) => tree.byId.has(id)).map(([id, own]) => {
    const [, cluster] = d3.greatest(d3.groups(own, (point) => point.fine), ([, some]) => some.length);
    const text = shortened(tree.byId.get(id).name, 28);
    return { id, text, width: widthOf(text), size: own.length, x: d3.median(cluster, (point) => point.x), y: d3.median(cluster, (point) => point.y) };
  });
  return d3.sort(labels, (label) => -label.size);
}

function paintMap(canvas, { tree, points, labels, isLit, picked, place, zoom }) {
  const { clientWidth: width, clientHeight: height } = canvas, style = getComputedStyle(canvas), pen = canvas.getContext("2d");
  const colours = d3.range(N_COLOURS).map((nth) => style.getPropertyValue(`--colour-${nth}`)), ratio = Math.max(devicePixelRatio, 2);
  Object.assign(canvas, { width: ratio * width, height: ratio * height });
  pen.scale(ratio, ratio);
  const radius = Math.min(Math.max(Math.sqrt((width * height) / points.length) / 5, 1.4), 4) * zoom ** 0.35;
  const circle = (point, size) => (pen.beginPath(), pen.arc(...place(point), size, 0, 2 * Math.PI));
  for (const lit of [false, true]) {
    pen.globalAlpha = lit ? 0.8 : 0.18;
    for (const point of points.filter((each) => isLit(each) === lit)) {
      pen.fillStyle = lit ? colours[tree.byId.get(point.theme)?.colour ?? 0] : style.getPropertyValue("--general");
      circle(point, radius);
      pen.fill();
    }
  }
  Object.assign(pen, { globalAlpha: 1, fillStyle: style.color, lineJoin: "round", textAlign: "center", textBaseline: "middle" });
  Object.assign(pen, { font: `600 11.5px ${style.fontFamily}`, strokeStyle: style.getPropertyValue("--card"), lineWidth: 4 });
  const placed = labels.map((label) => ({ ...label, x: place(label)[0], y: place(label)[1] })).filter(({ x }) => x > 0 && x < width);
  const inside = placed.map((label) => ({ ...label, x: Math.min(Math.max(label.x, label.width / 2 + 4), width - label.width / 2 - 4) }));
  for (const { text, x, y } of uncrowded(inside, 10, 20)) (pen.strokeText(text, x, y), pen.fillText(text, x, y));
  Object.assign(pen, { strokeStyle: style.color, lineWidth: 2 });
  if (picked) (circle(picked, radius + 4), pen.stroke());
}

/** The address has the zoom and the middle, as shares of the canvas, so that any screen shows the same part. */
function transformIn(text, width, height) {
  const [k, x, y] = (text ?? "").split("_").map(Number);
  if (!(k >= 1 && k <= MOST_ZOOM && isFinite(x + y))) return d3.zoomIdentity;
  return d3.zoomIdentity.translate(width / 2 - k * x * width, height / 2 - k * y * height).scale(k);
}

function zoomText(transform, width, height) {
  const [x, y] = transform.invert([width / 2, height / 2]);
  return transform.k > 1 ? [transform.k, x / width, y / height].map((number) => +number.toFixed(3)).join("_") : null;
}

function DocumentMap({ points, picked, canvas }) {
  const tree = useTree(), width = useWidth(canvas), height = canvas.current?.clientHeight, chosen = tree.byId.get(chosenTheme());
  const [transform, setTransform] = useState(d3.zoomIdentity), [hovered, setHovered] = useState(null), zoom = useMemo(() => d3.zoom().scaleExtent([1, MOST_ZOOM]), []);
  const along = (share, length) => MAP_MARGIN + share * (length - 2 * MAP_MARGIN);
  // The layout is wide, so an upright screen turns it.
  const place = ({ x, y }) => transform.apply(width < height ? [along(y, width), along(x, height)] : [along(x, width), along(y, height)]);
  const isLit = (point) => point.matches && (!chosen || [point.fine, point.theme, tree.byId.get(point.theme)?.broader].includes(chosen.id));
  const labels = useMemo(() => mapLabels(points.filter(isLit), tree), [points, tree.themes, chosen]);
  const paint = () => width && paintMap(canvas.current, { tree, points, labels, isLit, picked, place, zoom: transform.k });

  useEffect(() => {
    if (!width) return;
    zoom.translateExtent([[0, 0], [width, height]]).on("zoom", (event) => setTransform(event.transform)).on("end", null);
    d3.select(canvas.current).call(zoom).call(zoom.transform, transformIn(bench.address.zoom, width, height));
    zoom.on("end", (event) => go({ zoom: zoomText(event.transform, width, height) }, { replace: true }));
    return () => zoom.on("end", null);
  }, [width, bench.address.zoom]);
  useEffect(() => {
    const scheme = matchMedia("(prefers-color-scheme: dark)");
    paint();
    scheme.addEventListener("change", paint);
    return () => scheme.removeEventListener("change", paint);
  }, [width, transform, labels, picked]);

  const steer = (how, ...by) => d3.select(canvas.current).call(zoom[how], ...by);
  function nearest(x, y, reach = REACH) {
    const distance = (point) => Math.hypot(place(point)[0] - x, place(point)[1] - y), point = d3.least(points.filter(isLit), distance);
    return point && distance(point) <= reach ? point : null;
  }
  const pick = (point) => go({ document: point?.key }, { replace: true });
  function onKeyDown(event) {
    const step = PAN_STEP / transform.k, act = {
      ArrowLeft: () => steer("translateBy", step, 0),
      ArrowRight: () => steer("translateBy", -step, 0),
      ArrowUp: () => steer("translateBy", 0, step),
      ArrowDown: () => steer("translateBy", 0, -step),
      "+": () => steer("scaleBy", 1.6),
      "-": () => steer("scaleBy", 1 / 1.6),
      Enter: () => pick(nearest(width / 2, height / 2, Infinity)),
    }[event.key];
    if (!act || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    act();
  }
  const [tipX, tipY] = hovered ? place(hovered) : [];
  return html`
    <div class="map">
      <canvas ref=${canvas} tabindex="0" role="application" class=${hovered && "pointing"} onKeyDown=${onKeyDown}
        aria-label="Map of ${counted(points.length, "document")}. Arrows pan, plus and minus zoom, and Enter opens the document in the middle."
        onPointerMove=${(event) => setHovered(event.buttons || event.pointerType !== "mouse" ? null : nearest(event.offsetX, event.offsetY))}
        onPointerLeave=${() => setHovered(null)} onClick=${(event) => pick(nearest(event.offsetX, event.offsetY))}></canvas>
      <div class="zoom">
        <${IconButton} icon="plus" label="Zoom in" onClick=${() => steer("scaleBy", 1.6)} />
        <${IconButton} icon="minus" label="Zoom out" onClick=${() => steer("scaleBy", 1 / 1.6)} />
        <${IconButton} icon="undo" label="Show the whole map" onClick=${() => steer("transform", d3.zoomIdentity)} />
      </div>
      ${hovered && hovered !== picked && html`
        <div class="tip" style=${{ left: `${Math.max(Math.min(tipX + 12, width - 290), 0)}px`, [tipY < height / 2 ? "top" : "bottom"]: `${Math.min(tipY, height - tipY) + 12}px` }}>
          <b dir="auto">${tree.byId.get(hovered.theme)?.name}</b><span dir="auto">${hovered.text}</span>
        </div>`}
      ${picked && html`<${MappedDocument} key=${picked.key} point=${picked} isAbove=${place(picked)[1] > height / 2} onClose=${() => (pick(null), canvas.current.focus())} />`}
    </div>`;
}

function MappedDocument({ point, isAbove, onClose }) {
  const { data } = useAnswer("/api/themes/all/documents", { key: point.key });
  const shown = data?.documents[0] ?? { text: point.text, parts: [point.text], fields: {}, theme: point.theme };
  return html`
    <div class=${classes("mapped", isAbove && "above")} role="status">
      <div><${DocumentText} document=${shown} most=${300} /><${DocumentFacts} document=${shown} /></div>
      <div class="tools">
        ${canEdit() && html`<button class="button" onClick=${() => openDialog(MoveDocumentsDialog, { keys: [point.key] })}>Move to…</button>`}
        <${IconButton} icon="close" label="Close the document" onClick=${onClose} />
      </div>
    </div>`;
}

const ReadChosen = () => {
  const theme = useTree().byId.get(chosenTheme());
  return theme && html`<a class="button" href=${themeLink(theme.id)}>Read ${quoted(shortened(theme.name, 24))}</a>`;
};

function MapView() {
  const answer = useAnswer("/api/map", filterNow(), { isCostly: true }), canvas = useRef(), size = answer.data?.length;
  const tools = html`
    ${answer.showNewer && html`<button class="button newer" onClick=${answer.showNewer}>Show the updated map</button>`}
    <${ReadChosen} />
    ${size > 0 && html`<${PictureButton} title="Map of the documents" draw=${() => canvas.current} />`}`;
  return html`
    <${Card} title="Map of the documents" tools=${tools} hint=${size > 0 && `${counted(size, "document")}, with kindred ones near each other. Scroll to zoom, and click a dot to read it.`}>
      <${Answered} answer=${answer} waiting="Laying out the map, which takes a few seconds…">${(points) => (points.length
        ? html`<${DocumentMap} points=${points} canvas=${canvas} picked=${points.find((point) => String(point.key) === bench.address.document)} />`
        : html`<${NoDocuments} id="all" />`)}
      <//>
    <//>`;
}
