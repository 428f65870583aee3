"use strict";
const all = (selector, within = document) => [...within.querySelectorAll(selector)];

// A sign with more matrices than this starts with its deeper ones folded.
const MAX_UNFOLDED = 30;

function foldDeepParts(term) {
  const depths = new Map();
  for (const part of all("details", term)) depths.set(part, (depths.get(part.parentElement.closest("details")) ?? 0) + 1);
  const firstFolded = Math.max(2, [...depths.values()].sort((a, b) => a - b)[MAX_UNFOLDED] ?? Infinity);
  for (const [part, depth] of depths) part.open = depth < firstFolded;
}

// The folded parts around an element, innermost first.
function foldsAround(element) {
  const folds = [];
  let at = element.closest("summary")?.parentElement ?? element;
  while ((at = at.parentElement.closest("details"))) if (!at.open) folds.push(at);
  return folds;
}

function unfoldAround(element) {
  for (const fold of foldsAround(element)) fold.open = true;
}

function twins(element) {
  const type = element.dataset.type;
  if (type) return all(`[data-type="${type}"], [data-types~="${type}"]`);
  return all(element.localName, element.closest(".term, pre")).filter((tag) => tag.textContent === element.textContent);
}

const pointedAt = (event) => event.target.closest?.(".term b, pre var, [data-type]");

function mark(name, elements) {
  for (const element of all(`.${name}`)) element.classList.remove(name);
  for (const element of elements) element.classList.add(name);
}

// The words that a variable or a relation stands for, and the relations that a word brings.
function counterparts(target) {
  const reading = target.closest?.(".reading");
  if (!reading) return [];
  const has = (list, name) => list.split(" ").includes(name);
  const word = target.closest("[data-word]");
  const relations = all("[data-words]", reading).filter((relation) => {
    if (word) return has(relation.dataset.words, word.dataset.word);
    return target.matches("var") ? has(relation.dataset.owns, target.textContent) : relation === target;
  });
  const isTheirs = (other) => relations.some((relation) => has(relation.dataset.words, other.dataset.word));
  return [...relations, ...(word ? [word] : all("[data-word]", reading).filter(isTheirs))];
}

// A twin that is out of sight lights up the part that hides it.
document.addEventListener("mouseover", (event) => {
  const found = pointedAt(event) ? twins(pointedAt(event)) : [];
  const lit = found.flatMap((twin) => [twin, ...foldsAround(twin).slice(-1).map((fold) => fold.firstElementChild)]);
  mark("lit", [...lit, ...counterparts(event.target)]);
});

// A click on a tag or a repeated type goes to the place that describes it.
document.addEventListener("click", (event) => {
  const element = pointedAt(event);
  if (!element || element.closest("summary, pre")) return;
  const found = twins(element);
  const home = found.find((twin) => (twin.matches("b") ? twin.nextElementSibling : twin.matches("i:not(.repeat)")));
  (element.matches("b") ? found : [home]).forEach(unfoldAround);
  home?.scrollIntoView({ block: "nearest", inline: "nearest" });
});

// Typing marks the names that hold the text, and Enter goes from one to the next.
const search = document.querySelector("input");
let matches = [];
let current = -1;
search.addEventListener("input", () => {
  const wanted = search.value.toLowerCase();
  matches = wanted ? all("main :is(i, dt, q, h2, .reading text)").filter((name) => name.textContent.toLowerCase().includes(wanted)) : [];
  current = -1;
  mark("found", matches);
  document.querySelector("output").value = wanted ? `${matches.length} found` : "";
});
search.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !matches.length) return;
  current = (current + 1) % matches.length;
  unfoldAround(matches[current]);
  matches[current].scrollIntoView({ block: "center", inline: "nearest" });
  document.querySelector("output").value = `${current + 1} of ${matches.length}`;
});

const isOutermost = (part) => !part.parentElement.closest("details");
document.getElementById("unfold").onclick = () => all("details").forEach((part) => (part.open = true));
document.getElementById("fold").onclick = () => all("details").forEach((part) => (part.open = isOutermost(part)));
all(".term").forEach(foldDeepParts);

// A node of a parse tree opens its sign in the panel.
const panel = document.querySelector("aside");

function showSign(node) {
  mark("chosen", node ? [node] : []);
  panel.hidden = !node;
  if (!node) return;
  const texts = all("text", node);
  panel.querySelector("h3").textContent = (texts.length ? texts : [node]).map((part) => part.textContent).join(" ");
  const sign = document.getElementById(`sign${node.dataset.sign}`)?.content.cloneNode(true);
  panel.querySelector("div").replaceChildren(sign ?? "The page had no room for this sign. Parse fewer words, or narrow the readings with --choose.");
  foldDeepParts(panel);
  node.scrollIntoView({ block: "nearest", inline: "nearest" });
}

// Shows the readings that agree with the pressed buttons, and the discriminants that still tell those apart.
function narrow(sentence) {
  const rows = all(".filters tr", sentence).map((row) => ({
    row,
    members: new Set(row.dataset.readings.split(" ").map(Number)),
    answer: row.querySelector('[aria-pressed="true"]')?.value,
  }));
  const readings = all(".reading", sentence);
  const left = [...readings.keys()].filter((at) => rows.every(({ members, answer }) => !answer || members.has(at) === (answer === "yes")));
  readings.forEach((reading, at) => (reading.hidden = !left.includes(at)));
  for (const { row, members, answer } of rows) {
    const count = left.filter((at) => members.has(at)).length;
    row.hidden = !answer && (count === 0 || count === left.length);
    row.cells[1].textContent = count;
  }
  sentence.querySelector(".filters output").value = `${left.length} of ${readings.length} readings`;
}

function press(button) {
  const sentence = button.closest("article");
  if (button.value === "chart") {
    button.nextElementSibling.hidden = !button.nextElementSibling.hidden;
    button.ariaExpanded = !button.nextElementSibling.hidden;
  } else if (button.value === "cell") {
    mark("open", [button]);
    sentence.querySelector(".edges").replaceChildren(button.nextElementSibling.content.cloneNode(true));
  } else {
    const wasPressed = button.ariaPressed === "true";
    for (const other of all("button", button.closest("tr, .filters"))) other.ariaPressed = false;
    button.ariaPressed = !wasPressed && button.value !== "reset";
    narrow(sentence);
  }
}

if (panel) {
  document.addEventListener("click", ({ target }) => {
    if (target.closest("[data-sign]")) showSign(target.closest("[data-sign]"));
    else if (target.closest("article button")) press(target.closest("button"));
    else target.closest(".reading svg")?.classList.toggle("large");
  });
  document.addEventListener("keydown", ({ key, target }) => {
    if (key === "Escape") showSign(null);
    if (key === "Enter" && target.matches("g[data-sign]")) showSign(target);
  });
  document.getElementById("close").onclick = () => showSign(null);
  all("article:has(.filters)").forEach(narrow);
}
