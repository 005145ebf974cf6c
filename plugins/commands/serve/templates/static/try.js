// Whatever is typed or translated reaches the page through textContent alone, so it is never read as markup.
const [source, target, count, error, others, list, key] =
  ["source", "target", "count", "error", "others", "alternatives", "key"].map(id => document.getElementById(id));
const PAUSE_MS = 250, SHORT_TEXT = 300;
let timer, latest = 0;

function show({ translatedText = "", alternatives = [], error: message = "" }) {
  target.textContent = translatedText;
  error.textContent = message;
  error.hidden = !message;
  others.hidden = !alternatives.length;
  list.replaceChildren(
    ...alternatives.map(text => Object.assign(document.createElement("li"), { textContent: text, dir: "auto" })),
  );
}

async function ask(q) {
  const request = {
    q, source: source.lang, target: target.lang, alternatives: q.length <= SHORT_TEXT ? 3 : 0, api_key: key.value,
  };
  try {
    const response = await fetch("translate", {
      method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(request),
    });
    return await response.json().catch(() => ({ error: `The server answered: ${response.statusText}.` }));
  } catch {
    return { error: "The server does not answer. Is it still running?" };
  }
}

async function translate() {
  const number = ++latest;
  const answer = source.value.trim() ? await ask(source.value) : {};
  // An answer to earlier text may arrive late.
  if (number === latest) show(answer);
}

function changed() {
  count.textContent = [...source.value].length.toLocaleString("en");
  clearTimeout(timer);
  timer = setTimeout(translate, PAUSE_MS);
}

source.addEventListener("input", changed);
key.addEventListener("input", changed);
changed();
