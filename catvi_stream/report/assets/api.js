// Asks the API, or the report's own data where there is none, and keeps answers up to date.

const POLL_MILLISECONDS = 1000;
const PATIENCE_MILLISECONDS = 8000; // after which a silent server counts as gone

/** Why a request failed. Its `status` is 0 if the server did not answer. */
class Refusal extends Error {
  constructor(message, status, details) {
    super(message);
    Object.assign(this, { status, details: details ?? {} });
  }
}

function urlOf(path, asked = {}) {
  const query = String(new URLSearchParams(withoutBlanks(asked)));
  return query ? `${path}?${query}` : path;
}

async function request(url, options = {}) {
  const token = keptToken(), headers = { ...options.headers, ...(token && { Authorization: `Bearer ${encodeURI(token)}` }) };
  // The address is relative, so that the page works under a proxy's prefix.
  const answer = await fetch(`.${url}`, { ...options, headers }).catch(() => {
    throw new Refusal("the server does not answer. Start it again, and this page will carry on", 0);
  });
  if (answer.status === 200) return answer;
  const details = await answer.json().catch(() => ({}));
  throw new Refusal(details.error ?? `the server answered ${answer.status}`, answer.status, details);
}

async function ask(path, asked = {}) {
  if (!hasApi) return answerOffline(path, asked);
  const { answers } = bench.page, url = urlOf(path, asked);
  const isInPage = url in answers && answers["/api/status"].version === bench.status.version;
  return isInPage ? answers[url] : (await request(url)).json();
}

/**
 * Returns the `data` or the `error` of a question, and asks again whenever the model changes.
 *
 * With `isSame`, an answer that differs from the one being read waits: `showNewer` then shows it.
 * With `isCostly`, a newer one is not even asked for until then. The tab's own edits never wait.
 */
function useAnswer(path, asked = {}, { isSame, isCostly } = {}) {
  const question = path && `${bench.revision} ${urlOf(path, asked)}`, version = bench.status.version;
  const [held, setHeld] = useState({}), [attempt, setAttempt] = useState(0);
  const askAgain = () => setAttempt((count) => count + 1);

  useEffect(() => {
    let isWanted = true;
    const settle = (outcome) => isWanted && setHeld((old) => {
      const kept = old.question === question ? old.data : undefined, about = { question, version, attempt };
      if (outcome.error) return { ...about, data: kept, error: outcome.error };
      const mustWait = kept && isSame && !isSame(kept, outcome.data);
      return mustWait ? { ...about, data: kept, newer: outcome.data } : { ...about, data: outcome.data };
    });
    if (path) ask(path, asked).then((data) => settle({ data }), (error) => settle({ error }));
    return () => (isWanted = false);
  }, [question, attempt]);

  // One request at a time, so that a slow answer still arrives while the model keeps changing.
  const isSettled = held.question === question && held.attempt === attempt, isBehind = isSettled && held.version !== version;
  const isBack = isSettled && held.error?.status === 0 && !bench.failure;
  useEffect(() => {
    if (isBehind && !isCostly) askAgain();
  }, [isBehind, attempt]);
  useEffect(() => {
    const timer = isBack && setTimeout(askAgain, POLL_MILLISECONDS);
    return () => clearTimeout(timer);
  }, [isBack, attempt]);

  if (!path) return {};
  const showNewer = held.newer ? () => setHeld({ ...held, data: held.newer, newer: null }) : isBehind && isCostly && askAgain;
  const isLoading = held.question !== question;
  return { data: held.data, error: isLoading ? null : held.error, question: held.question, isLoading, showNewer, askAgain };
}

/** Asks how the server is. One without the API tells that in its page's headers. */
async function askStatus() {
  const signal = AbortSignal.timeout(PATIENCE_MILLISECONDS);
  if (hasApi) return (await request("/api/status", { signal })).json();
  const { headers } = await request("/", { method: "HEAD", signal });
  if (headers.get("ETag") !== bench.page.version) {
    bench.page = dataIn(new DOMParser().parseFromString(await (await request("/")).text(), "text/html"));
  }
  const { answers, version } = bench.page;
  return { ...answers["/api/status"], version, trainer: JSON.parse(headers.get("Catvi-Trainer")) };
}

let nStatusRequests = 0;
let awaitsOwnEdit = false; // its result is not shown yet, or a large source is still being sorted by it

async function refreshStatus({ afterEdit = false } = {}) {
  const number = ++nStatusRequests;
  awaitsOwnEdit ||= afterEdit;
  try {
    const status = await askStatus(), old = bench.status;
    if (number < nStatusRequests) return;
    const showsOwnEdit = afterEdit || (awaitsOwnEdit && !status.is_sorting);
    awaitsOwnEdit &&= Boolean(status.is_sorting);
    bench.heardAt = Date.now();
    if (old && old.version !== status.version) bench.changedAt = Date.now();
    if (showsOwnEdit || bench.failure || JSON.stringify(status) !== JSON.stringify(old)) {
      update({ status, failure: null, revision: bench.revision + showsOwnEdit });
    }
  } catch (failure) {
    if (number === nStatusRequests) update({ failure });
  }
}

async function followStatus() {
  await refreshStatus();
  setTimeout(followStatus, POLL_MILLISECONDS);
}
