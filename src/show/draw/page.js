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

// A twin that is out of sight lights up the part that hides it.
document.addEventListener("mouseover", (event) => {
  const found = pointedAt(event) ? twins(pointedAt(event)) : [];
  mark("lit", found.flatMap((twin) => [twin, ...foldsAround(twin).slice(-1).map((fold) => fold.firstElementChild)]));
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
  matches = wanted ? all("main :is(i, dt, q, h2, [data-sign] text)").filter((name) => name.textContent.toLowerCase().includes(wanted)) : [];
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
  panel.querySelector("h3").textContent = node.textContent;
  panel.querySelector("div").replaceChildren(document.getElementById(`sign${node.dataset.sign}`).content.cloneNode(true));
  foldDeepParts(panel);
  node.scrollIntoView({ block: "nearest", inline: "nearest" });
}

if (panel) {
  for (const node of all("[data-sign]")) {
    node.onclick = () => showSign(node);
    node.onkeydown = (event) => event.key === "Enter" && showSign(node);
  }
  document.getElementById("close").onclick = () => showSign(null);
  document.addEventListener("keydown", (event) => event.key === "Escape" && showSign(null));
}
