// What has happened: births, returns and surges with their evidence, and the users' edits.

const ALERT_LABELS = { birth: "New", return: "Back", surge: "Surge" };

/** Says whether an alert rests on a rise in documents. Other births are themes that regrouping told apart. */
const hasEvidence = (alert) => alert.expected != null;

function Alert({ alert }) {
  const tree = useTree(), theme = tree.byId.get(alert.now), when = (time) => dateOf(time, isYearly(tree));
  const began = alert.since ? ` since ${when(alert.since)}` : "", days = alert.since && alert.time && { since: isoDay(alert.since), until: isoDay(alert.time) };
  const evidence = hasEvidence(alert)
    ? `${counted(alert.count, "document")}${began}, where ${alert.expected < 1 ? "less than one was" : `about ${whole(alert.expected)} ${Math.round(alert.expected) > 1 ? "were" : "was"}`} expected.`
    : alert.count != null && `${counted(alert.count, "document")}, told apart when the themes were regrouped.`;
  return html`
    <li class="alert" style=${tinted(colourOf(theme))}>
      <div class="alert-head">
        <span class=${classes("tag", hasEvidence(alert) && alert.kind)}>${hasEvidence(alert) || alert.kind !== "birth" ? ALERT_LABELS[alert.kind] : "Found"}</span>
        <h3 dir="auto">${alert.name}</h3>
        <span class="hint">${alert.time ? when(alert.time) : `at document ${whole(alert.position)}`}</span>
      </div>
      <p>${evidence}${alert.copies > 0 && ` ${whole(alert.copies)} of them ${alert.copies > 1 ? "are copies" : "is a copy"}.`}</p>
      ${alert.examples.map((text) => html`<blockquote dir="auto">${shortened(text, 220)}</blockquote>`)}
      ${theme
        ? html`<a href=${themeLink(theme.id, { ...NO_FILTER, ...days, sort: days ? null : "newest" })}>Read its documents${theme.name !== alert.name && `, now in ${quoted(theme.name)}`}</a>`
        : html`<p class="hint">This theme has since ended.</p>`}
    </li>`;
}

function Edits({ edits }) {
  const last = edits.find((edit) => !edit.undone);
  return html`
    <${Card} id="edits" title="Edits">
      ${!edits.length && html`<p class="hint">None yet.${canEdit() && " Open a theme to rename, merge, split or sharpen it."}</p>`}
      <ul class="edits">
        ${edits.map((edit) => html`
          <li key=${edit.number} class=${edit.undone && "undone"}>
            <div><bdi>${edit.sentence}</bdi><small>${clockOf(edit.time)}${edit.moved > 0 && ` · ${whole(edit.moved)} moved`}${edit.undone && " · undone"}</small></div>
            ${edit === last && edit.can_be_undone && canEdit() && html`<button class="button" onClick=${undo}>Undo</button>`}
          </li>`)}
      </ul>
    <//>`;
}

function ActivityView() {
  const showsAll = bench.address.alerts === "all";
  const tools = html`<${Segments} label="Alerts" options=${{ rises: "Rises", all: "All births too" }} value=${showsAll ? "all" : "rises"} onChange=${(alerts) => go({ alerts })} />`;
  return html`
    <${Answered} answer=${useAnswer("/api/activity")} waiting="Loading what has happened…">${({ alerts, edits }) => {
      const shown = alerts.filter((alert) => showsAll || hasEvidence(alert));
      return html`
        <div class="columns">
          <${Card} id="alerts" title="Alerts" hint="Themes that began, came back or surged, the latest first" tools=${tools}>
            <ul class="alerts">${shown.map((alert) => html`<${Alert} key=${alert.sequence} alert=${alert} />`)}</ul>
            ${!shown.length && html`<${Empty} title="Nothing has stood out"><p>When a subject starts or surges in new documents, it appears here with its evidence.</p><//>`}
          <//>
          <${Edits} edits=${edits} />
        </div>`;
    }}<//>`;
}
