// What can be taken away: tables from the API, a chart as a picture, and a link.

const PICTURE_SCALE = 2, PICTURE_MARGIN = 20, PICTURE_HEADING = 34;
const DRAWN_STYLES = ["fill", "fill-opacity", "stroke", "stroke-opacity", "stroke-width", "opacity", "color", "font-family", "font-size"];

function saveFile(blob, name) {
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(blob), download: `${storeName()}-${name}` });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

async function downloadTable(table, kind, asked) {
  tell("Preparing the file…", { isLasting: true });
  try {
    const answer = await request(urlOf(`/api/download/${table}.${kind}`, asked));
    saveFile(await answer.blob(), `${table}.${kind}`);
    tell(`Downloaded ${storeName()}-${table}.${kind}`);
  } catch (error) {
    tellFailure(error);
  }
}

/** Returns an SVG as an image. Its styles are written into it, since an image cannot see the page's. */
async function imageOf(svg) {
  const copy = svg.cloneNode(true), stage = document.createElement("div");
  stage.className = "unseen";
  document.body.appendChild(stage).append(copy);
  const nodes = [copy, ...copy.querySelectorAll("*")];
  const styles = nodes.map((node) => DRAWN_STYLES.map((name) => `${name}:${getComputedStyle(node).getPropertyValue(name)}`));
  nodes.forEach((node, nth) => node.setAttribute("style", styles[nth].join(";")));
  stage.remove();
  // XML cannot hold the control characters that a name may have.
  const source = new XMLSerializer().serializeToString(copy).replace(/[\p{Cc}\p{Cs}]/gu, " "), image = new Image();
  image.src = `data:image/svg+xml;charset=utf-8,${encodeURIComponent(source)}`;
  await image.decode();
  return image;
}

/** Saves an SVG or a canvas as a PNG, under a heading. */
async function savePicture(drawing, title) {
  const isCanvas = drawing instanceof HTMLCanvasElement, image = isCanvas ? drawing : await imageOf(drawing);
  const [width, height] = isCanvas ? [drawing.clientWidth, drawing.clientHeight] : [image.width, image.height];
  const canvas = document.createElement("canvas"), pen = canvas.getContext("2d"), style = getComputedStyle(document.body);
  canvas.width = PICTURE_SCALE * (width + 2 * PICTURE_MARGIN);
  canvas.height = PICTURE_SCALE * (height + 2 * PICTURE_MARGIN + PICTURE_HEADING);
  pen.fillStyle = style.getPropertyValue("--card");
  pen.fillRect(0, 0, canvas.width, canvas.height);
  pen.scale(PICTURE_SCALE, PICTURE_SCALE);
  Object.assign(pen, { fillStyle: style.color, font: `600 15px ${style.fontFamily}`, textBaseline: "top" });
  pen.fillText(title, PICTURE_MARGIN, PICTURE_MARGIN, width);
  pen.drawImage(image, PICTURE_MARGIN, PICTURE_MARGIN + PICTURE_HEADING, width, height);
  const blob = await new Promise((resolve) => canvas.toBlob(resolve));
  if (!blob) throw new Error("the chart is too large for a picture: narrow it with a filter");
  saveFile(blob, `${title.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, "-").slice(0, 60)}.png`);
}

const PICTURE_WIDTH = 860;

/** Saves what `draw` returns for a picture's width. */
const PictureButton = ({ title, draw }) => html`
  <${IconButton} icon="picture" label=${`Save as a picture: ${title}`} onClick=${() => savePicture(draw(PICTURE_WIDTH), title).catch(tellFailure)} />`;

async function copyLink() {
  try {
    await navigator.clipboard.writeText(location.href);
    tell("Copied a link to this view");
  } catch {
    tell("The browser's address bar has the link to this view: copy it from there");
  }
}

function DownloadMenu() {
  const filter = filterNow(), { view, grain } = bench.address, tree = useTree();
  const by = view === "compare" && tree ? comparedBy(tree) : null, scope = isFiltered() ? "the filtered documents" : "every document";
  const tables = [
    ["coded", "Coded documents", bench.status.is_whole ? `${capitalised(scope)}, with fields and themes` : "Openings of the remembered documents", filter],
    ["counts", by ? `Counts by ${by}` : "Counts", `Each theme's count, of ${scope}`, { ...filter, ...(by && { by, grain }) }],
    ["codebook", "Codebook", "Names, keywords and examples", {}],
  ];
  const labels = { json: "JSON", csv: "CSV", xlsx: "Excel" };
  return html`
    <${Menu} label="Download" icon="download">
      ${tables.map(([table, title, hint, asked]) => html`
        <div class="download">
          <div><span>${title}</span><small>${hint}</small></div>
          ${Object.keys(labels).filter((kind) => kind !== "json" || table === "codebook").map((kind) => html`
            <button class="button" aria-label="${title} as ${labels[kind]}" onClick=${() => downloadTable(table, kind, asked)}>${labels[kind]}</button>`)}
        </div>`)}
    <//>`;
}
