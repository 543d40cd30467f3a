// What the reader can do with the map: by mouse, by touch, by keyboard, and from the tables.

const byId = (id) => document.getElementById(id);
const map = byId("map"), finder = byId("find");
const MOST_FOUND = 12;
const state = { view: data.views[data.feeds.length - 1], choice: null, frame: null, drawing: null };
state.fitted = everything(state.view); // until the reader moves the map, it keeps these points in sight

function draw() {
  const [width, height] = [map.clientWidth, map.clientHeight];
  if (!width || !height) return; // as while the page is printed
  state.frame = state.fitted ? frameAround(state.fitted, width, height) : { ...state.frame, width, height };
  state.drawing = new Drawing(map, state.frame, state.view, state.choice);
  map.style.touchAction = showsAll() ? "pan-y" : "none"; // a swipe scrolls the page, until one zooms in
  map.dataset.scale = state.frame.scale;
}

function showsAll() {
  const { scale, width, height } = state.frame;
  return scale <= 1.001 * frameAround(everything(state.view), width, height).scale;
}

let isWaiting = false;
function drawSoon() {
  if (!isWaiting) requestAnimationFrame(() => { isWaiting = false; draw(); });
  isWaiting = true;
}

function show(view, choice) {
  const chips = byId("lines"), isOtherFeed = !chips.children.length || view.feed !== state.view.feed;
  Object.assign(state, { view, choice });
  data.views.forEach((own, at) => byId("views").children[at].setAttribute("aria-pressed", own === view));
  if (isOtherFeed) {
    chips.replaceChildren();
    const toggle = (own) => (state.choice?.of === "line" && state.choice.at === own.at ? showAll() : goTo(own));
    for (const at of data.lines[view.feed].keys()) lineButton(chips, view.feed, at, toggle);
  }
  [...chips.children].forEach((chip, at) => chip.setAttribute("aria-pressed", choice?.of === "line" && choice.at === at));
  fillLegend(byId("legend"), view, choice);
  fillAbout(byId("about"), view, choice, goTo);
  byId("about").classList.toggle("chosen", Boolean(choice));
  if (choice) element(byId("about"), "button", "Close", { id: "close", onclick: () => show(state.view, null) });
  draw();
}

// A line that is chosen stays so in another feed's view, if that has one of its name.
function switchTo(view) {
  let choice = state.choice;
  if (choice?.of === "line") {
    const { name } = data.lines[choice.feed][choice.at], at = data.lines[view.feed].findIndex((line) => line.name === name);
    choice = view.of === "line" && at >= 0 ? { of: "line", feed: view.feed, at } : null;
  }
  if (state.fitted && !choice) state.fitted = everything(view);
  show(view, choice);
}

// Choose something, in a view that shows it, and bring it into sight.
function goTo(choice) {
  const shows = (view) => view.feed === choice.feed && (view.of === choice.of || (choice.of === "stop" && view.of === "line"));
  const view = [state.view, ...data.views].find(shows) || data.views.find((own) => own.of === choice.of);
  if (choice.of === "line") {
    state.fitted = data.lines[choice.feed][choice.at].hops.flatMap((hop) => pointsOf[hop]);
  } else if (data[choice.of].at[choice.at]) {
    const [x, y] = data[choice.of].at[choice.at], around = usualHop * (choice.of === "zone" ? 7 : 2.5);
    state.fitted = [[x - around, y - around], [x + around, y + around]];
  }
  show(view, choice);
}

function showAll() {
  state.fitted = everything(state.view);
  show(state.view, null);
}

// Move by some pixels, and then zoom about a point.
function move(dx, dy, factor = 1, [x, y] = [state.frame.width / 2, state.frame.height / 2]) {
  const { frame } = state, widest = frameAround(linesAndZones, frame.width, frame.height).scale;
  const scale = Math.min(Math.max(frame.scale * factor, widest / 4), Math.max(10, widest));
  frame.x += (x - frame.width / 2) * (1 / frame.scale - 1 / scale) - dx / frame.scale;
  frame.y += (y - frame.height / 2) * (1 / frame.scale - 1 / scale) - dy / frame.scale;
  frame.scale = scale;
  state.fitted = null;
}

function within(event) {
  const box = map.getBoundingClientRect();
  return [event.clientX - box.left - map.clientLeft, event.clientY - box.top - map.clientTop];
}

// One finger or the mouse drags. Two fingers drag by their middle, and zoom by their distance.
const pointers = new Map();
let travelled = 0;
function grip() {
  const [one, other = one] = pointers.values();
  return { middle: [(one[0] + other[0]) / 2, (one[1] + other[1]) / 2], span: distance(one, other) };
}
map.onpointerdown = (event) => {
  if (event.isPrimary) pointers.clear();
  pointers.set(event.pointerId, within(event));
  travelled = pointers.size > 1 ? Infinity : 0;
  if (event.isTrusted) map.setPointerCapture(event.pointerId);
};
map.onpointermove = (event) => {
  if (!pointers.has(event.pointerId)) return;
  const before = grip();
  pointers.set(event.pointerId, within(event));
  const { middle, span } = grip();
  travelled += distance(before.middle, middle);
  move(middle[0] - before.middle[0], middle[1] - before.middle[1], before.span && span ? span / before.span : 1, middle);
  drawSoon();
};
map.onpointerup = (event) => {
  const isTap = pointers.delete(event.pointerId) && travelled < 8;
  if (isTap) show(state.view, state.drawing.choiceAt(within(event), event.pointerType === "touch" ? 24 : 12));
};
map.onpointercancel = (event) => pointers.delete(event.pointerId);

// The wheel zooms, unless the reader is only scrolling past the map.
let scrolledAt = -Infinity;
window.addEventListener("wheel", (event) => { if (!event.defaultPrevented) scrolledAt = event.timeStamp; });
map.addEventListener("wheel", (event) => {
  if (!event.ctrlKey && (event.timeStamp - scrolledAt < 400 || (event.deltaY > 0 && showsAll()))) return;
  event.preventDefault();
  const notches = event.deltaMode ? Math.sign(event.deltaY) : event.deltaY / (event.ctrlKey ? 25 : 100);
  move(0, 0, 0.8 ** Math.max(-2, Math.min(2, notches)), within(event));
  drawSoon();
}, { passive: false });

const KEYS = {
  ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60],
  "+": [0, 0, 1.6], "=": [0, 0, 1.6], "-": [0, 0, 1 / 1.6],
};
map.onkeydown = (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key === "Escape") showAll();
  else if (event.key === "Enter") show(state.view, state.drawing.choiceAt([state.frame.width / 2, state.frame.height / 2], 150));
  else if (KEYS[event.key]) move(...KEYS[event.key]);
  else return;
  event.preventDefault();
  draw();
};
byId("zoom-in").onclick = () => { move(...KEYS["+"]); draw(); };
byId("zoom-out").onclick = () => { move(...KEYS["-"]); draw(); };
byId("zoom-all").onclick = showAll;

// Finding by name pays no heed to case or accents. What is called just so comes first.
const plain = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().trim();
function* candidates() {
  const { feed } = state.view, seen = new Set();
  for (const own of [feed, ...data.lines.keys()]) {
    for (const [at, { name }] of data.lines[own].entries()) {
      if (!seen.has(name)) yield [{ of: "line", feed: own, at }, name, `line ${name}`, `Line ${name}`];
      seen.add(name);
    }
  }
  for (const of of ["stop", "zone"]) {
    const { names, ids } = data[of];
    for (const at of names.keys()) yield [{ of, feed, at }, names[at], ids[at], `${names[at]} (${of} ${ids[at]})`];
  }
}
finder.oninput = () => {
  const wanted = plain(finder.value), words = wanted.split(/\s+/), found = [];
  for (const [choice, name, id, label] of wanted ? candidates() : []) {
    const text = plain(name), isExact = text === wanted || plain(id) === wanted;
    if (isExact || words.every((word) => text.includes(word))) found.push([isExact ? 0 : text.startsWith(wanted) ? 1 : 2, choice, label]);
  }
  byId("found").replaceChildren();
  for (const [, choice, label] of found.sort((a, b) => a[0] - b[0]).slice(0, MOST_FOUND)) {
    element(byId("found"), "button", label).onclick = () => goTo(choice);
  }
  if (found.length > MOST_FOUND) byId("found").append(`and ${found.length - MOST_FOUND} more`);
  if (wanted && !found.length) byId("found").append("Nothing has that name.");
};
finder.onkeydown = (event) => {
  if (event.key === "Enter") byId("found").querySelector("button")?.click();
};

// A row's link is an ordinary one, so the browser's Back button returns to its table.
document.addEventListener("click", (event) => {
  const [of, feed, at] = event.target.closest("a[data-map]")?.dataset.map.split(" ") || [];
  if (of) goTo({ of, feed: Number(feed), at: Number(at) });
});
window.addEventListener("beforeprint", () => fillPrinted(byId("printed"), state.view, state.choice, state.frame));

for (const view of data.views) element(byId("views"), "button", view.label).onclick = () => switchTo(view);
show(state.view, null);
new ResizeObserver(draw).observe(map);
