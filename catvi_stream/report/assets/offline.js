// Answers the API's questions from what a report holds, which is only some of the documents.

const UNSPACED = "\u0e00"; // from here on, scripts may have no space between words
const ENDINGS = /(e?s|e?d|ing)$/;
const ORDERS = {
  typical: (document) => -document.fit,
  newest: (document) => -(Date.parse(document.time) || 0),
  unsure: (document) => document.confidence ?? 0,
};

function answerOffline(path, asked) {
  const { answers } = bench.page, [, id, isDocuments] = path.match(/^\/api\/themes\/([^/]+)(\/documents)?$/) ?? [];
  if (isDocuments) return heldDocuments(id, asked);
  if (path === "/api/history") return bench.page;
  if (path === "/api/search") return heldMatches(asked.q);
  const found = path === "/api/compare" ? answers.comparisons[asked.by]?.[asked.grain] : answers[path];
  if (!found || found.gone) throw new Refusal("this report does not hold that", 404, found?.gone);
  return found;
}

function heldDocuments(id, { q = "", field, value = "", since, until, key, sort = "typical", offset = 0, limit = 25 }) {
  const { answers } = bench.page, theme = answers[`/api/themes/${id}`], wanted = patternsOf(q);
  const isMember = ({ path }) => id === "all" || (id === "none" ? !path.length : path.includes(Number(id)));
  const isWithin = ({ time }) => (!since || time >= since) && (!until || time?.slice(0, 10) <= until);
  const found = answers.documents.filter((document) =>
    isMember(document) && isWithin(document)
    && (key == null || document.key === key)
    && (!field || String(document.fields[field] ?? "").toLowerCase() === value.toLowerCase())
    && (!q.trim() || hasAll(document.text, wanted)));
  const marked = wanted.length ? wanted : patternsOf(theme?.keywords?.slice(0, 4).join(" ") ?? "");
  const marker = new RegExp(`(${marked.map((pattern) => pattern.source).join("|") || "(?!)"})`, "iu");
  const page = d3.sort(sort === "newest" ? found.reverse() : found, ORDERS[sort]).slice(offset, offset + limit);
  return { total: found.length, documents: page.map((document) => ({ ...document, parts: document.text.split(marker) })) };
}

/** Finds the themes and topics whose names or keywords have all the words. */
function heldMatches(query) {
  const wanted = patternsOf(query);
  return ["themes", "topics"].flatMap((level) => {
    const live = (bench.page[level]?.items ?? []).filter((item) => item.ended == null);
    const matches = live.filter((item) => hasAll([item.name, ...item.keywords].join(" "), wanted));
    return d3.sort(matches, (item) => !hasAll(item.name, wanted), (item) => -item.weight).map((item) => ({ ...item, level }));
  });
}

const hasAll = (text, patterns) => patterns.length > 0 && patterns.every((pattern) => pattern.test(text));

/** Returns a pattern for each word of a query, which matches that word in any known inflection. */
function patternsOf(query) {
  const { inflections, stop_words } = bench.page.answers.words;
  const words = query.toLowerCase().replaceAll("’", "'").match(/[\p{L}\p{M}\p{N}]+(?:'\p{L}+)?/gu) ?? [];
  return words.filter((word) => !stop_words.includes(word)).map((word) => {
    if (word >= UNSPACED) return new RegExp(word, "iu");
    // There is no stemmer here, so a form that no document has is tried without its ending.
    const guesses = [word, word.replace(/s$/, ""), word.replace(ENDINGS, ""), word.replace(ENDINGS, "e")];
    const forms = guesses.map((guess) => inflections.find((group) => group.includes(guess))).find(Boolean) ?? [];
    const ways = [word, ...forms].map((form) => form.replace(/[$()*+.?[\\\]^{|}]/g, "\\$&").replaceAll("'", "['’]"));
    return new RegExp(`(?<![\\p{L}\\p{N}])(?:${ways.join("|")})(?![\\p{L}\\p{N}])`, "iu");
  });
}
