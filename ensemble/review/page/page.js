"use strict";

const token = new URLSearchParams(location.search).get("token");
const byId = (id) => document.getElementById(id);
const percent = (share, digits = 1) => `${(100 * share).toFixed(digits)}%`;
const counted = (number, noun) => `${number} ${noun}${number === 1 ? "" : "s"}`;
let state = null;
let busy = false;
let finished = false;
let progressTimer = 0;

// Strings become text nodes, so nothing from the corpus is ever read as markup.
function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

async function call(path, fields) {
  const options = { headers: { "X-Token": token } };
  if (fields) Object.assign(options, { method: "POST", body: JSON.stringify(fields) });
  let response;
  try {
    response = await fetch(path, options);
  } catch {
    throw new Error("The server has stopped. Earlier answers are saved; run the command again.");
  }
  const content = await response.json();
  if (!response.ok) throw new Error(content.error);
  return content;
}

function complain(message) {
  byId("problem").textContent = message;
  byId("problem").hidden = !message;
}

async function act(path, fields) {
  if (busy || finished) return;
  busy = true;
  clearTimeout(progressTimer);
  document.body.setAttribute("aria-busy", "true");
  try {
    show(await call(path, fields));
    complain("");
  } catch (error) {
    complain(error.message);
    // Another tab may have moved on. If not, what the user typed stays.
    const fresh = await call("question").catch(() => null);
    if (fresh && fresh.question?.id !== state?.question?.id) show(fresh);
  } finally {
    busy = false;
    document.body.removeAttribute("aria-busy");
    progressTimer = setTimeout(() => call("progress").then(showProgress, () => {}), 300);
  }
}

function answer(correction) {
  return act("answer", { id: state.question.id, correction, alike: byId("alike").checked });
}

function wordBox(form, tag, className = "") {
  // A bracket has no direction of its own, and faces as it does in the sentence.
  const parts = [make(/\p{L}/u.test(form) ? "bdi" : "span", {}, form), make("small", { dir: "ltr" }, tag ?? "_")];
  return make("span", { className: `word ${className}` }, ...parts);
}

function inContext({ before, token, after }, gap = "") {
  return [before, gap, make("mark", {}, token), gap, after];
}

function choiceButtons(question) {
  const voters = (tag) => question.votes.filter(([, vote]) => vote === tag).map(([name]) => name);
  const room = 9 - question.splits.length;
  const tags = question.choices.slice(0, room).map(({ tag, chance }) => {
    const given = !question.mends && tag === question.tag ? ["the corpus"] : [];
    const button = make(
      "button",
      { onclick: () => answer(tag) },
      make("strong", {}, tag),
      make("span", { className: "faint" }, [...given, ...voters(tag)].join(", ")),
      make("span", { className: "chance" }, percent(chance, 0)),
    );
    button.style.setProperty("--chance", percent(chance));
    return button;
  });
  const splits = question.splits.map(({ answer: correction, words, backers }) => {
    const boxes = words.flatMap(([form, tag, plus]) => [wordBox(form, tag), plus]);
    const split = make("span", { className: "split", dir: question.direction }, ...boxes);
    const name = make("strong", {}, "Split as");
    const who = make("span", { className: "faint" }, backers.join(", "));
    return make("button", { onclick: () => answer(correction) }, name, split, who);
  });
  const buttons = [...tags, ...splits];
  buttons.forEach((button, at) => button.prepend(make("kbd", {}, String(at + 1))));
  const shown = question.choices.slice(0, room).map(({ tag }) => tag);
  const splitters = question.splits.flatMap(({ backers }) => backers);
  const rest = question.votes.filter(([name, vote]) => !shown.includes(vote) && !splitters.includes(name));
  const note = rest.map(([name, vote]) => `${name}: ${vote ?? "no vote"}`).join(" · ");
  return note ? [...buttons, make("p", { className: "faint" }, note)] : buttons;
}

function showQuestion(question) {
  byId("why").textContent = !question.mends
    ? "The evidence speaks against the corpus's tag for this word."
    : question.asked === "check"
      ? "A word drawn at random, to keep the estimate honest."
      : "A doubtful word, picked for what its answer will mend.";
  for (const id of ["sentence", "words", "parts", "examples"]) byId(id).dir = question.direction;
  byId("sentence").replaceChildren(...inContext(question));
  byId("words").replaceChildren(
    ...question.words.map(({ form, tag, asked, inToken }) =>
      asked ? wordBox(form, "?", "asked") : wordBox(form, tag, inToken ? "inToken" : ""),
    ),
  );
  byId("choices").replaceChildren(...choiceButtons(question));
  byId("copies").hidden = !question.alike;
  byId("alike").checked = false;
  byId("alike-text").textContent =
    `Also answer ${counted(question.alike, "other place")} with the same tags around this word`;
  byId("examples").replaceChildren(
    ...question.examples.map((example) => make("li", {}, ...inContext(example, " "))),
  );
  byId("key-m").hidden = !question.mends;
}

function show(fresh) {
  state = fresh;
  const { question, last, mistakes } = state;
  const counts = [counted(state.answered, "answer"), `${state.skipped} skipped`];
  if (mistakes !== null) counts.push(`${counted(mistakes, "mistake")} found`);
  byId("title").textContent = document.title = mistakes === null ? "Review" : "Audit";
  byId("measure").textContent = mistakes === null ? "Estimated" : "Agrees";
  byId("counts").textContent = counts.join(" · ");
  byId("question").hidden = !question;
  byId("closing").hidden = Boolean(question);
  byId("closing").textContent = "Every word has been asked about.";
  for (const key of "tms") byId(`key-${key}`).disabled = !question;
  byId("key-u").disabled = !last;
  const copies = last?.copies ? `, and ${last.copies} more` : "";
  byId("last").replaceChildren(
    ...(last ? ["Saved: ", make("bdi", {}, last.form), " → "] : []),
    ...(last ? [make("bdi", { dir: "ltr" }, last.answer || "skipped"), copies] : []),
  );
  closeForms();
  if (question) showQuestion(question);
}

function showProgress({ estimate, standings }) {
  byId("standings").replaceChildren(
    ...standings.map(({ member, accuracy, right, answered }) => {
      const cells = [make("bdi", {}, member), percent(accuracy), `${right} of ${answered}`];
      return make("tr", {}, ...cells.map((cell) => make("td", {}, cell)));
    }),
  );
  byId("estimate").hidden = !estimate;
  if (!estimate) return;
  const { accuracy, low, high, checks } = estimate;
  const start = Math.min(0.8, Math.floor(low * 10) / 10);
  const place = (share) => (share - start) / (1 - start);
  byId("accuracy").textContent = percent(accuracy);
  byId("scale-start").textContent = percent(start, 0);
  byId("range").style.left = percent(place(low));
  byId("range").style.right = percent(1 - place(high));
  byId("point").style.left = percent(place(accuracy));
  const basis = checks ? `from ${counted(checks, "random check")}` : "with no random check yet";
  byId("interval").textContent = `95% interval: ${percent(low)} to ${percent(high)}, ${basis}.`;
}

function closeForms() {
  byId("other").hidden = byId("mend").hidden = true;
  document.activeElement?.blur();
}

function openForm(form, input, value) {
  closeForms();
  byId(form).hidden = false;
  byId(input).value = value;
  byId(input).dispatchEvent(new Event("input"));
  byId(input).focus();
}

const matching = (typed) => state.tags.filter((tag) => tag.toLowerCase().startsWith(typed.toLowerCase()));

// The start of a tag is enough if only one tag starts so. The server judges the rest.
function completed(typed) {
  const found = matching(typed.trim());
  return found.length === 1 ? found[0] : typed.trim();
}

function showParts() {
  const known = new Map(state.question.words.map(({ form, tag }) => [form, tag]));
  for (const input of byId("parts").querySelectorAll("input")) known.set(input.name, input.value);
  const tokens = byId("split").value.replace(/\s*\+\s*/g, "+").split(/\s+/).filter(Boolean);
  const labels = tokens.flatMap((text) =>
    text.split("+").filter(Boolean).map((typed, at) => {
      const name = typed.replaceAll("~", " ");
      const input = make("input", { name, value: known.get(name) ?? "", required: true });
      input.dataset.before = at ? " + " : " ";
      return make("label", {}, make("bdi", {}, name), input);
    }),
  );
  byId("parts").replaceChildren(...labels);
}

async function finish() {
  if (busy || finished) return;
  finished = true;
  clearTimeout(progressTimer);
  await call("progress").then(showProgress, () => {});
  await call("finish", {}).catch(() => {});
  byId("question").hidden = byId("actions").hidden = true;
  byId("closing").hidden = false;
  byId("closing").textContent = "The answers are saved, and you can close this tab.";
}

byId("key-t").onclick = () => openForm("other", "tag", "");
byId("key-m").onclick = () => {
  const own = state.question.words.filter((word) => word.inToken);
  openForm("mend", "split", own.map((word) => word.form.replaceAll(" ", "~")).join("+"));
};
byId("key-s").onclick = () => answer("");
byId("key-u").onclick = () => act("undo", { position: state.last.position });
byId("key-q").onclick = finish;
byId("tag").oninput = () => {
  const found = matching(byId("tag").value.trim());
  const more = found.length > 60 ? " …" : "";
  byId("matches").textContent =
    found.slice(0, 60).join(" · ") + more || "No tag starts so. End it with ! to add it.";
};
byId("split").oninput = showParts;
byId("other").onsubmit = (event) => {
  event.preventDefault();
  if (byId("tag").value.trim()) answer(completed(byId("tag").value));
};
byId("mend").onsubmit = (event) => {
  event.preventDefault();
  const inputs = [...byId("parts").querySelectorAll("input")];
  const words = inputs.map((input) => `${input.dataset.before}${input.name}/${completed(input.value)}`);
  if (words.length) answer(words.join(""));
};

document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") return closeForms();
  const modified = event.ctrlKey || event.metaKey || event.altKey;
  if (modified || event.repeat || finished || !state || event.target.closest("form")) return;
  // With an Arabic or other layout, a key goes by its place on the keyboard.
  const place = /^(?:Key|Digit|Numpad)(.)$/.exec(event.code)?.[1];
  const key = (/^[a-z0-9]$/i.test(event.key) ? event.key : (place ?? "")).toLowerCase();
  const first = event.key === "Enter" && event.target === document.body;
  const choices = state.question ? byId("choices").querySelectorAll("button") : [];
  const target = first ? choices[0] : key === "a" ? byId("alike") : (byId(`key-${key}`) ?? choices[key - 1]);
  if (target?.offsetParent) {
    event.preventDefault();
    target.click();
  }
});

act("question");
