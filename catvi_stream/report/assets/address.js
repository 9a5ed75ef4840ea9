// The address holds the whole view after its "#", so Back works and a link shows the same thing.

const FILTERS = ["q", "field", "value", "since", "until"];
const NO_FILTER = Object.fromEntries(FILTERS.map((name) => [name, null]));
const TOKEN_KEY = "catvi-token";

let givenToken = null; // for a browser that refuses to store it

function readAddress() {
  const [, kind, id] = location.hash.match(/^#(theme|topic)-(\d+)$/) ?? [];
  if (kind) return { view: kind === "theme" ? "documents" : "topics", [kind]: id };
  const { token, ...address } = Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
  if (token) {
    keepToken(token);
    history.replaceState(null, "", hashOf(address)); // so that a copied link cannot edit
  }
  return address;
}

function keepToken(token) {
  givenToken = token;
  try {
    localStorage.setItem(TOKEN_KEY, token);
  } catch {
    // Then only this tab has it.
  }
}

function keptToken() {
  try {
    return localStorage.getItem(TOKEN_KEY) ?? givenToken;
  } catch {
    return givenToken;
  }
}

const withoutBlanks = (values) => Object.fromEntries(Object.entries(values).filter(([, value]) => value != null && value !== ""));
const hashOf = (address) => `#${new URLSearchParams(withoutBlanks(address))}`;

/** Returns the address of this view with some parts changed. Any change leads back to page one. */
const linkTo = (changes) => hashOf({ ...bench.address, page: null, ...changes });
const themeView = (id, more) => ({ view: "documents", theme: id, sort: null, ...more });
const themeLink = (id, more) => linkTo(themeView(id, more));
const topicLink = (id) => linkTo({ view: "topics", topic: id });

function go(changes, { replace = false } = {}) {
  const link = linkTo(changes);
  if (link !== location.hash) history[replace ? "replaceState" : "pushState"](null, "", link);
  update({ address: readAddress() });
}

const filterNow = () => withoutBlanks(Object.fromEntries(FILTERS.map((name) => [name, bench.address[name]])));
const isFiltered = () => Object.keys(filterNow()).length > 0;

/** Returns the id of the chosen theme, or else "all" or "none". */
function chosenTheme() {
  const { theme = "all" } = bench.address;
  return /^\d{1,15}$/.test(theme) ? Number(theme) : theme;
}
