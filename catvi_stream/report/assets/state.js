// What the whole page shares. Users' text enters the page only as text nodes and attribute values.

const html = htm.bind(preact.h);
const { useContext, useEffect, useLayoutEffect, useMemo, useRef, useState } = preactHooks;

const dataIn = (page) => JSON.parse(page.getElementById("data").textContent);

const bench = {
  page: dataIn(document), // what came inside the page
  address: {},
  status: null, // as /api/status last gave it
  failure: null, // of the last request for the status
  heardAt: null, // when one last succeeded
  changedAt: null, // when one last brought a new version
  revision: 0, // rises with this tab's own edits, whose results are shown without asking
  isEditing: false, // so that a double click does not make an edit twice
  dialog: null,
  toast: null,
};
const hasApi = Boolean(bench.page.is_served);
const canEdit = () => Boolean(bench.status?.can_edit);

/** Changes what the page shares, and redraws it. */
function update(changes) {
  Object.assign(bench, changes);
  preact.render(html`<${App} />`, document.getElementById("app"));
}

const openDialog = (Dialog, properties) => update({ dialog: html`<${Dialog} ...${properties} />`, toast: null });
const closeDialog = () => update({ dialog: null });
const tell = (text, more) => update({ toast: { text, ...more } });
const tellFailure = (error) => tell(sentence(error.message), { isFailure: true });

/** Gives the answer of /api/tree, with its themes `byId` too. */
const TreeContext = preact.createContext(null);
const useTree = () => useContext(TreeContext);
