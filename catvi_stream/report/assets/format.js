// Numbers, dates and colours as the page shows them.

const DAY = 86400;
const N_COLOURS = 12; // as in style.css

const percent = (share) => (share > 0 && share < 0.001 ? "<0.1%" : `${(100 * share).toFixed(share && share < 0.0995 ? 1 : 0)}%`);
const whole = (number) => Math.round(number).toLocaleString("en");
const counted = (number, noun) => `${whole(number)} ${noun}${Math.round(number) === 1 ? "" : "s"}`;
const shortened = (text, length) => ([...text].length > length ? `${[...text].slice(0, length - 1).join("").trimEnd()}…` : text);
const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);
const sentence = (text) => capitalised(text) + (/[.?]$/.test(text) ? "" : ".");
const quoted = (name) => `“${name}”`;
const classes = (...names) => names.filter(Boolean).join(" ");
const valueLabel = (value) => value || "(none)";

const isoDay = (time) => d3.utcFormat("%Y-%m-%d")(new Date(time));
const dayOf = (time) => d3.utcFormat("%-d %b %Y")(new Date(time));

/** Writes a document's date, with the hour only if it has one. */
function dateOf(time, isYearly) {
  const date = new Date(time);
  return d3.utcFormat(isYearly ? "%Y" : +date % (1000 * DAY) ? "%-d %b %Y, %H:%M" : "%-d %b %Y")(date);
}

/** Writes a moment of the reader's own clock, with the day only if it is not today. */
function clockOf(time) {
  const date = new Date(time);
  return d3.timeFormat(+d3.timeDay(date) === +d3.timeDay() ? "%H:%M:%S" : "%-d %b %Y, %H:%M")(date);
}

// A scale is anything with an `axis` of places, which are seconds if it is `dated` and else documents.
const isYearly = (scale) => scale.dated && scale.axis.length > 1 && scale.axis.every((at) => +d3.utcYear(1000 * at) === 1000 * at);

function momentOf(scale, at) {
  if (!scale.dated) return `document ${whole(at)}`;
  return isYearly(scale) || scale.axis.at(-1) - scale.axis[0] < 3 * DAY ? dateOf(1000 * at, isYearly(scale)) : dayOf(1000 * at);
}

/** Writes the ratio of a latest share to an earlier one, as "up 55%", "up 2.9×" or "down 41%". */
function changeOf(ratio) {
  if (ratio >= 2) return `up ${ratio.toFixed(ratio < 10 ? 1 : 0)}×`;
  return `${ratio > 1 ? "up" : "down"} ${Math.round(100 * Math.abs(ratio - 1))}%`;
}

const nthColour = (nth) => `var(--colour-${nth % N_COLOURS})`;

/** Returns the colour of a theme of the tree. A broad one has none of its own. */
function colourOf(theme) {
  if (!theme || theme.hidden) return "var(--general)";
  return theme.colour == null ? "var(--accent)" : nthColour(theme.colour);
}

/** Gives each usual theme the `colour` of its id, unless an older sibling has it. Fine ones inherit theirs. */
function withColours(themes) {
  const colours = new Map(), usual = d3.sort(themes.filter((theme) => theme.grain === "usual"), (theme) => theme.id);
  for (const siblings of d3.group(usual, (theme) => theme.broader).values()) {
    const taken = new Set();
    for (const { id } of siblings) {
      const choices = d3.range(N_COLOURS).map((nth) => (id + 5 * nth) % N_COLOURS);
      colours.set(id, choices.find((colour) => !taken.has(colour)) ?? choices[0]);
      taken.add(colours.get(id));
    }
  }
  return themes.map((theme) => ({ ...theme, colour: colours.get(theme.grain === "fine" ? theme.broader : theme.id) }));
}

const tinted = (colour) => ({ "--colour": colour });
const storeName = () => bench.page.store.replace(/\.zarr$/, "");
