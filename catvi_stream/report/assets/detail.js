// The panel about one topic.

function detailOf(data, topic, width) {
  const heading = (text) => element("h3", {}, text);
  const similar = (topic.similar ?? []).map((id) => data.topics.find((other) => other.id === id));
  const size = topic.ended ? "" : `, ${percent(topic.weight)} of the model`;
  return element(
    "div",
    { style: `--colour: ${colourOf(topic.family)}` },
    element("button", { class: "close", "aria-label": "Close" }, "×"),
    element("h2", {}, swatch(), wordsOf(topic, 3)),
    element("p", { class: "faint" }, `Topic ${topic.id}${size}. ${lifeOf(data, topic)}`),
    heading("Share of the stream"),
    trendChart(data, topic, width),
    topic.ended
      ? [heading("Its last words"), element("p", {}, topic.words.join(" "))]
      : [
          element(
            "div",
            { class: "words" },
            element("div", { title: "Their shares of the topic" }, heading("Frequent words"), bars(topic.words, topic.shares)),
            element("div", { title: "The topic's shares of their uses" }, heading("Distinctive words"), bars(topic.distinctive, topic.owned)),
          ),
          heading("Typical documents"),
          ...examplesOf(data, topic),
        ],
    similar.length > 0 && [heading("Similar topics"), ...similar.map((other) => topicRow(other, false))],
  );
}

function lifeOf(data, topic) {
  const sentenceOf = (event) => {
    const moment = momentOf(data, event.at);
    const when = `${!data.dated ? "at" : moment.length === 4 ? "in" : "on"} ${moment}.`;
    if (event.into != null) return `Merged into ${event.into} ${when}`;
    if (event.parent != null) return `Split from ${event.parent} ${when}`;
    return `${event.kind === "birth" ? "Born" : "Retired"} ${when}`;
  };
  return data.events.filter((event) => event.topic === topic.id).map(sentenceOf).join(" ");
}

function bars(words, values) {
  const top = Math.max(...values, 1e-9);
  return words.map((word, i) => {
    const style = `--size: ${(100 * values[i]) / top}%`;
    return element("div", { class: "bar", style }, element("span", {}, word), faint(percent(values[i])));
  });
}

function examplesOf(data, topic) {
  if (!topic.examples.length) {
    const why = data.keepsSnippets ? "None of the sampled documents is mainly about it." : "This store keeps no text.";
    return [element("p", { class: "faint" }, why)];
  }
  return topic.examples.map(({ text, time }) =>
    element("blockquote", { dir: "auto" }, text, " ", time != null && faint(dateOf(time))),
  );
}
