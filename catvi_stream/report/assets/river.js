// The river: every theme's or topic's share of the stream as a band.

const RIVER_LEFT = 36, RIVER_RIGHT = 10; // margins
const THINNEST_LABELLED = 11; // pixels of a band
const PIXELS_A_LABEL = 34; // of the river's width

/** Two terms if they fit in so many characters, and else one. */
function firstTerms(terms, length) {
  const two = terms.slice(0, 2).join(", ");
  return two.length <= length ? two : shortened(terms[0], length + 4);
}

/** Draws a level of /api/history. Labels are names, or `inOldWords` those of each period. */
function river(level, width, { colourOfItem, chosen, inOldWords }) {
  const floor = [];
  const bands = new Map(level.items.map((item) => [
    item.id,
    pointsOf(level.axis, item.trend).map(({ at, share }, i) => {
      const low = floor[i] ?? 0;
      return { item, at, low, high: (floor[i] = low + share) };
    }),
  ]));
  const rows = [...bands.values()].flatMap(trimmed), height = width < 600 ? 320 : 440;
  const scale = timeScale(level, width);
  const toPixels = d3.scaleLinear(scale.domain.map((at) => +at / (level.dated ? 1000 : 1)), [RIVER_LEFT, width - RIVER_RIGHT]);
  const labels = riverLabels(level, bands, toPixels, height, inOldWords), labelled = new Set(labels.map(({ id }) => id));
  const shadeOf = ({ id }) => (chosen?.size ? (chosen.has(id) ? 0.95 : 0.18) : labelled.has(id) ? 0.8 : 0.3);
  return Plot.plot({
    width, height: height + 38, marginLeft: RIVER_LEFT, marginRight: RIVER_RIGHT, marginTop: 6, marginBottom: 32,
    style: PLOT_STYLE, x: scale, opacity: { type: "identity" },
    y: { domain: [0, 1], ticks: 4, tickSize: 0, tickFormat: "%", label: null },
    marks: [
      Plot.areaY(rows, {
        x: (row) => onAxis(level, row.at), y1: "low", y2: "high", z: (row) => row.item.id, curve: "basis",
        fill: (row) => colourOfItem(row.item), fillOpacity: (row) => shadeOf(row.item), title: (row) => row.item.name,
        render: tagging(rows, (row) => ({ "data-item": row.item.id })),
      }),
      Plot.text(labels, {
        x: (label) => onAxis(level, toPixels.invert(label.x)), y: (label) => label.y / height, text: "text", ...LABEL,
      }),
    ],
  });
}

/** A band without its empty ends, which would be drawn as a line, but for what its curve needs. */
function trimmed(band) {
  const isFilled = (row) => row.high > row.low;
  return band.slice(Math.max(band.findIndex(isFilled) - 3, 0), band.findLastIndex(isFilled) + 4);
}

/** Puts each label where its band is thickest. Bulges come first, and a user's name always wins. */
function riverLabels(level, bands, toPixels, height, inOldWords) {
  const [left, right] = toPixels.range(), length = right < 600 ? 18 : 28;
  const named = level.items.map(({ id, name }) => ({ id, text: shortened(name, length), start: -Infinity, end: Infinity }));
  const isUsers = new Set(level.items.filter((item) => item.named).map((item) => item.id));
  const worded = () => level.periods.flatMap(({ start, end, mentions }, nth) =>
    mentions.map(({ id, terms }) => ({ id, text: firstTerms(terms, length), start: nth ? start : -Infinity, end })));
  const wanted = inOldWords ? [...named.filter(({ id }) => isUsers.has(id)), ...worded().filter(({ id }) => !isUsers.has(id))] : named;
  const labels = wanted.flatMap(({ id, text, start, end }) => {
    const band = bands.get(id), usual = height * d3.mean(band, (row) => row.high - row.low), width = widthOf(text);
    const fits = ({ at }) => at > start && at <= end && Math.min(toPixels(at) - left, right - toPixels(at)) >= width / 2 + 2;
    const spots = band.flatMap((row, i) => {
      // The drawn curve is smoothed with the neighbours.
      const smoothed = (edge) => ((band[i - 1] ?? row)[edge] + 4 * row[edge] + (band[i + 1] ?? row)[edge]) / 6;
      const low = height * smoothed("low"), high = height * smoothed("high");
      return fits(row) ? { id, text, width, x: toPixels(row.at), y: (low + high) / 2, size: high - low, usual } : [];
    });
    return d3.greatest(spots, (spot) => spot.size) ?? [];
  });
  const thick = labels.filter(({ size }) => size >= THINNEST_LABELLED);
  const ranked = d3.sort(thick, ({ id }) => !isUsers.has(id), ({ size, usual }) => -size * Math.log1p(size / usual));
  return uncrowded(ranked, 16, 18).slice(0, right / PIXELS_A_LABEL);
}
