// The words around the map: its legend, and the figures of whatever is chosen.

function element(parent, tag, text = "", properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text }, properties));
}

function table(parent, header, rows) {
  const grid = element(element(parent, "div", "", { className: "scroll" }), "table");
  [header, ...rows].forEach((cells, at) => {
    const row = element(grid, "tr");
    cells.forEach((cell, column) => element(row, at ? "td" : "th", cell, { className: column ? "" : "name" }));
  });
}

function lineButton(parent, feed, at, onChoose) {
  const line = data.lines[feed][at], button = element(parent, "button", line.name, { className: "chip" });
  button.style.borderLeftColor = "#" + line.colour;
  button.onclick = () => onChoose({ of: "line", feed, at });
  return button;
}

function fillLegend(legend, view, choice) {
  const key = (text, attributes) => {
    const entry = element(legend, "span");
    add(add(entry, "svg", { width: 22, height: 14 }), "path", attributes);
    entry.append(text);
  };
  legend.replaceChildren();
  if (choice?.of === "line") {
    element(legend, "span", "The width shows the passengers of a day, in each direction.");
  } else if (view.of === "line") {
    for (const [, width, text] of WIDTHS) key(text, { d: "M0 7h22", stroke: INK, "stroke-width": width });
    if (data.feeds.length > 1 || data.streets.length) key("no line here", { d: "M0 7h22", stroke: STREET, "stroke-width": 2 });
    if (data.lines[view.feed].some((line) => line.hops.some((hop) => data.untried.includes(hop)))) {
      key("untried: no bus drives here today", { d: "M0 7h22", stroke: UNTRIED, "stroke-width": 10 });
    }
    if (data.lines[view.feed].some((line) => line.mode !== "bus")) {
      key("not a bus", { d: "M0 7h22", stroke: INK, "stroke-width": 2, "stroke-dasharray": "7 6" });
    }
  } else {
    for (const [colour, text] of view.legend) {
      key(text, colour === "cross" ? { d: crossPath([11, 7], 4), stroke: "#000" } : { d: dotPath([11, 7], 6), fill: colour });
    }
    const zones = hasAreas ? "Each area is a zone." : "Each dot is a zone. A larger one has more passengers.";
    if (view.of === "zone") element(legend, "span", zones);
  }
}

function fillAbout(about, view, choice, onChoose) {
  about.replaceChildren();
  if (!choice) {
    const what = view.of === "line" ? "a line or a stop" : `a ${view.of}`;
    element(about, "p", `Choose ${what} to see its figures. Drag to move the map, and scroll or pinch to zoom.`, { className: "remark" });
  } else if (choice.of === "line") {
    const line = data.lines[choice.feed][choice.at], stop = (hop, end) => data.stop.names[data.hops[hop][end]];
    element(about, "h3", `Line ${line.name}` + (line.status ? ` (${line.status})` : ""));
    element(about, "p", line.caption, { id: "caption" });
    const details = element(about, "details");
    element(details, "summary", "Its passengers from stop to stop");
    table(details, ["stretch", "in a day", "most on board"],
      line.hops.map((hop, at) => [`${stop(hop, 0)} → ${stop(hop, 1)}`, ...line.loads[at].map((own) => own.toFixed(1))]));
  } else {
    const { names, ids, labels, figures } = data[choice.of];
    element(about, "h3", `${names[choice.at]} (${choice.of} ${ids[choice.at]})`);
    table(about, ["", ...data.feeds], labels.map((label, row) => [label, ...figures.map((own) => own[choice.at][row])]));
    if (choice.of === "stop") listLinesAt(about, choice.at, onChoose);
  }
}

function listLinesAt(about, stop, onChoose) {
  data.lines.forEach((lines, feed) => {
    const passing = [...lines.keys()].filter((at) => stopsOf([lines[at]]).includes(stop));
    const row = element(about, "div", `${data.feeds[feed]}: ${passing.length ? "" : "no line"}`, { className: "buttons" });
    for (const at of passing) lineButton(row, feed, at, onChoose);
  });
}

// On paper nothing can be pressed, so each view gets a map of its own, after the one that is chosen.
function fillPrinted(printed, view, choice, frame) {
  printed.replaceChildren();
  const pages = data.views.map((own) => {
    const most = own.of === "line" ? 600 : 430; // two maps of dots fit on a page
    const whole = frameAround(everything(own), 720, most), points = everything(own).map((point) => toPixels(whole, point)[1]);
    const height = Math.max(360, 70 + 2 * points.reduce((farthest, y) => Math.max(farthest, y - most / 2), 0));
    return [own, null, { ...whole, height }];
  });
  for (const [own, chosen, within] of choice ? [[view, choice, frame], ...pages] : pages) {
    const figure = element(printed, "figure");
    element(figure, "h3", own.label);
    new Drawing(add(figure, "svg", { class: "map" }), within, own, chosen);
    fillLegend(element(figure, "div", "", { className: "legend" }), own, chosen);
    if (chosen) fillAbout(element(figure, "div"), own, chosen, () => {});
  }
}
