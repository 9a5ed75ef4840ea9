// Themes against the values of a field, or against periods.

const NOTABLE = 3; // standard errors from what a cell would hold if the groups did not differ

const plainestField = (tree) => d3.least(Object.keys(tree.fields), (name) => Math.abs(Math.log(tree.fields[name].length / 6)));

function comparedBy(tree) {
  const { by } = bench.address;
  if (Object.hasOwn(tree.fields, by) || tree.periods.includes(by)) return by;
  return plainestField(tree) ?? (tree.periods.includes("month") ? "month" : tree.periods.at(-1));
}

/** Returns the filter that picks one column of a comparison, within any dates that are chosen. */
function columnFilter({ by, is_period, values, spans }, nth) {
  if (!is_period) return { field: by, value: values[nth] };
  const { since, until } = bench.address;
  return spans[nth] && { since: d3.max([spans[nth][0], since]), until: d3.min([spans[nth][1], until]) };
}

/** Returns a theme's share of each column, as the rows of `Bars`. */
function shareBars(comparison, theme) {
  const { values, totals, rows } = comparison, counts = rows.find((row) => row.id === theme.id)?.counts ?? values.map(() => 0);
  return values.map((value, nth) => ({
    label: valueLabel(value), count: counts[nth], size: counts[nth] / totals[nth], figure: percent(counts[nth] / totals[nth]),
    title: `${whole(counts[nth])} of ${counted(totals[nth], "document")}`, link: themeLink(theme.id, columnFilter(comparison, nth)),
  }));
}

/** Returns each row's cells, with their adjusted residuals as `surprise`. */
function cellsOf({ rows, totals }, showsCounts) {
  const all = d3.sum(totals);
  return rows.map(({ counts }, row) => {
    const usual = d3.sum(counts) / all;
    return counts.map((count, column) => {
      const expected = usual * totals[column], error = Math.sqrt(Math.max(expected * (1 - usual) * (1 - totals[column] / all), 1));
      const surprise = (count - expected) / error, strength = Math.min(Math.max(Math.abs(surprise) - 2, 0) / 8, 1);
      const text = !count ? "·" : showsCounts ? whole(count) : percent(count / totals[column]);
      const mark = Math.abs(surprise) < NOTABLE || !count ? "" : surprise > 0 ? "▲" : "▼";
      return { row, column, count, text, mark, colour: surprise > 0 ? "var(--more)" : "var(--less)", opacity: 0.5 * Math.sqrt(strength) };
    });
  });
}

function comparisonChart({ rows, values }, cells) {
  const names = rows.map((row) => shortened(row.name ?? "No theme", 44)), labels = values.map((value) => shortened(valueLabel(value), 24));
  const isSlanted = labelRoom(labels) > 80, marginTop = isSlanted ? 0.75 * labelRoom(labels) : 28, marginLeft = labelRoom(names), marginRight = isSlanted ? 80 : 4;
  const channels = { x: "column", y: "row" }, axis = (texts) => ({ type: "band", label: null, tickSize: 0, padding: 0.06, tickFormat: (nth) => texts[nth] });
  return Plot.plot({
    width: marginLeft + 72 * values.length + marginRight, height: marginTop + 26 * rows.length + 4, marginTop, marginLeft, marginRight, marginBottom: 4,
    style: { ...PLOT_STYLE, fontSize: "12px", color: "var(--ink)" }, opacity: { type: "identity" },
    x: { ...axis(labels), axis: "top", tickRotate: isSlanted ? -40 : 0 }, y: axis(names),
    marks: [
      Plot.cell(cells.flat(), { ...channels, fill: "colour", fillOpacity: "opacity", rx: 3 }),
      Plot.text(cells.flat(), { ...channels, text: (cell) => `${cell.mark} ${cell.text}` }),
    ],
  });
}

/** The cells are links for the mouse. By keyboard, a theme's own page has the same ones. */
function ComparisonTable({ comparison, cells }) {
  const tree = useTree(), { rows, values, totals } = comparison;
  return html`
    <div class="scroller" tabindex="0" role="group" aria-label="The table">
      <table class="comparison">
        <thead><tr>
          <th scope="col">Theme</th>
          ${values.map((value, nth) => html`<th scope="col" title=${value}><bdi>${valueLabel(value)}</bdi><small>${whole(totals[nth])}</small></th>`)}
        </tr></thead>
        <tbody>
          ${rows.map((row, nth) => html`
            <tr key=${row.id} class=${row.id === chosenTheme() && "chosen"}>
              <th scope="row"><a href=${themeLink(row.id ?? "none")}><${Swatch} colour=${colourOf(tree.byId.get(row.id))} /><bdi>${row.name ?? "No theme"}</bdi></a></th>
              ${cells[nth].map(({ column, count, text, mark, colour, opacity }) => html`
                <td style=${{ background: `color-mix(in srgb, ${colour} ${100 * opacity}%, transparent)` }}>
                  ${count ? html`<a tabindex="-1" href=${themeLink(row.id ?? "none", columnFilter(comparison, column))} title=${counted(count, "document")}>${mark && html`<i>${mark}</i>`}${text}</a>` : text}
                </td>`)}
            </tr>`)}
        </tbody>
      </table>
    </div>`;
}

function CompareView() {
  const tree = useTree(), by = comparedBy(tree), grain = bench.address.grain === "broad" ? "broad" : "usual", showsCounts = bench.address.show === "counts";
  const answer = useAnswer(by && "/api/compare", { ...filterNow(), by, grain });
  const cells = useMemo(() => answer.data && cellsOf(answer.data, showsCounts), [answer.data, showsCounts]);
  if (!by) {
    return html`
      <section class="card"><${Empty} title="Nothing to compare by">
        <p>${bench.status.is_whole ? "These documents have no dates, and no field with a few values such as a region or a rating. Add such a column to the source."
          : html`The model keeps no fields. Name the source with <code>--documents</code> to compare by its columns.`}</p>
      <//></section>`;
  }
  const options = [...new Set([...Object.keys(tree.fields), ...tree.periods])].map((name) => [name, `By ${name}`]);
  const tools = html`
    <${Select} label="Compare by" options=${options} value=${by} onChange=${(own) => go({ by: own })} />
    <${Segments} label="Themes" options=${{ usual: "Themes", broad: "Broad" }} value=${grain} onChange=${(own) => go({ grain: own })} />
    <${Segments} label="Figures" options=${{ shares: "Shares", counts: "Counts" }} value=${showsCounts ? "counts" : "shares"} onChange=${(own) => go({ show: own })} />
    ${cells?.length > 0 && html`<${PictureButton} title="Themes by ${by}" draw=${() => comparisonChart(answer.data, cells)} />`}`;
  return html`
    <${Card} title="Themes by ${by}" tools=${tools} aria-busy=${answer.isLoading}
      hint="${showsCounts ? "Documents in" : "Shares of"} each column. ▲ and ▼ mark more or fewer than chance explains. Click a figure to read its documents.">
      <${Answered} answer=${answer} waiting="Counting…">${(comparison) =>
        (comparison.rows.length ? html`<${ComparisonTable} comparison=${comparison} cells=${cells} />` : html`<${NoDocuments} id="all" />`)}
      <//>
    <//>`;
}
